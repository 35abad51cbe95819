package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/whatif"
)

// whatIfFlags are --set, --without and --sweep.
type whatIfFlags struct{ whatif.Flags }

const whatIfHelp = `

--set and --without change the market before it is cleared, and no file or cluster.
In KIND/NAME, the name may be a pattern such as 'gas-*', or labels such as
'[fuel=gas]'. A field is written as in a manifest, such as cost.marginalCost or
lines[north].capacityMW.`

func (f *whatIfFlags) addTo(cmd *cobra.Command) {
	cmd.Long += whatIfHelp
	cmd.Flags().StringArrayVar(&f.Set, "set", nil, "change a field, as `KIND/NAME.FIELD=VALUE`; may be repeated")
	cmd.Flags().StringArrayVar(&f.Without, "without", nil,
		"leave out the object `KIND/NAME`, or the field KIND/NAME.FIELD; may be repeated")
}

func (f *whatIfFlags) addWithSweepTo(cmd *cobra.Command) {
	f.addTo(cmd)
	cmd.Flags().StringArrayVar(&f.Sweep, "sweep", nil,
		"clear once for each value, as `KIND/NAME.FIELD=A,B,C`; several sweeps move together")
}

// apply returns the changed inputs, whose runs are yet to be cleared. With no flags, it returns them as they are.
func (f *whatIfFlags) apply(cmd *cobra.Command, groups ...inputs) (changed []inputs, err error) {
	if !f.IsSet() {
		return groups, nil
	}
	for _, in := range groups {
		if in.forbidden != nil {
			return nil, fmt.Errorf("a what-if is cleared here, and needs every spec: %w", in.forbidden)
		}
		markets, warnings, err := f.Apply(in.Market)
		if err != nil {
			return nil, err
		}
		for _, warning := range warnings {
			warn(cmd, "%s", warning)
		}
		for _, m := range markets {
			changed = append(changed, inputs{Market: m, suffix: in.suffix})
		}
	}
	return changed, nil
}
