package cli

import (
	"cmp"
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/compare"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/horizon"
)

type compareFlags struct {
	from   sourceFlags
	whatIf whatIfFlags
	format text.Format
	by     string
}

func newCompareCommand() *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare (RUN... | PATH... | -f PATH...)",
		Short: "Print the differences between runs: in cost, prices, risk and each provider's profit",
		Long: `Measure each run from the first. Runs come from a cluster by name, from saved results,
or from manifests, which are cleared first. Each path is a market of its own, while
those after -f join into one. With --set or --without, it compares a run with its what-if.

Studies that it clears are compared trial by trial, which gives a narrow interval.
Saved ones get the wider, unpaired interval.`,
		Example: `  # What a battery is worth
  walras compare -f market/ --without Battery/big

  # What each risk bound costs, and who pays for it
  walras compare -f market/ --sweep 'Generator/*.riskBounds.shortage=0.01,0.001' --by owner

  # Two saved results, two folders, and two runs in a cluster
  walras compare before.json after.json
  walras compare base/ outage/
  walras compare base outage --wait`,
		RunE: f.run,
	}
	f.from.addTo(cmd)
	f.whatIf.addWithSweepTo(cmd)
	addFormatFlag(cmd, &f.format, text.Formats(), "wide has every provider")
	addByFlag(cmd, &f.by)
	return cmd
}

func (f *compareFlags) run(cmd *cobra.Command, args []string) error {
	groups, err := f.read(cmd, args)
	if err != nil {
		return err
	}
	if len(viewsOf(groups)) < 2 {
		return errors.New("there is only one run: give another, or a what-if with --set, --without or --sweep")
	}
	trials := map[*v1alpha1.MarketRun][]horizon.TrialOutcome{}
	for i := range groups {
		groups[i].trials = trials
	}
	runs, err := results(cmd, groups, f.by)
	if err != nil {
		return err
	}
	// Runs that did clear are still worth comparing, as in a sweep that goes too far.
	stalled := notReady(runs...)
	cleared := lists.Map(lists.Filter(runs, (*export.Run).IsCurrent), func(r *export.Run) compare.Run {
		return compare.Run{Run: r.By(f.by), Trials: trials[r.Resource]}
	})
	if len(cleared) < 2 {
		return cmp.Or(stalled, errors.New("a saved run has no result: clear it again"))
	}
	return errors.Join(text.WriteDifferences(cmd.OutOrStdout(), f.format, compare.Compare(cleared)), stalled)
}

// read puts a run before its what-if, unless that is a sweep, whose first value is the base.
func (f *compareFlags) read(cmd *cobra.Command, args []string) (groups []inputs, err error) {
	exists := func(path string) bool { _, err := os.Stat(path); return err == nil }
	if f.from.manifests.paths == nil && len(args) > 0 && (lists.All(args, exists) || slices.ContainsFunc(args, isPath)) {
		groups, err = f.from.manifests.loadApart(cmd, args)
	} else {
		groups, err = f.from.read(cmd, args, f.whatIf.IsSet() || f.by != "")
	}
	if err != nil {
		return nil, err
	}
	if !f.whatIf.IsSet() {
		return groups, groups[0].stale
	}
	if len(viewsOf(groups)) > 1 {
		return nil, errors.New("a what-if is compared with one run: give one, or choose it with --name")
	}
	changed, err := f.whatIf.apply(cmd, groups...)
	if err != nil || f.whatIf.Sweep != nil {
		return changed, err
	}
	groups[0].forgetResults()
	changed[0].suffix += " (what-if)"
	return append(groups, changed...), nil
}
