package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
)

// manifestFlags are -f and --name.
type manifestFlags struct {
	paths []string
	name  string
}

// inputs are the runs that a command was asked for, and the objects of other kinds that were read with them.
type inputs struct {
	runs    []v1alpha1.MarketRun
	objects []resource.Object
}

func (f *manifestFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringArrayVarP(&f.paths, "filename", "f", nil,
		"a file or folder of manifests, or - for standard input; may be repeated")
	cmd.Flags().StringVar(&f.name, "name", "", "use only the MarketRun of this name")
	must(cmd.MarkFlagFilename("filename", "yaml", "yml", "json"))
}

// load reads the manifests, prints their warnings, and returns at least one run.
// The command's arguments are paths too, since a shell turns -f *.yaml into one flag and many arguments.
func (f *manifestFlags) load(cmd *cobra.Command, args []string) (inputs, error) {
	paths := slices.Concat(f.paths, args)
	if len(paths) == 0 {
		return inputs{}, errors.New("no manifests given: use -f with a file, a folder, or - for standard input")
	}
	set, err := manifest.Load(paths, cmd.InOrStdin())
	if err != nil {
		return inputs{}, err
	}
	for _, warning := range set.Warnings {
		warn(cmd, "%s", warning)
	}
	if len(set.Runs) == 0 {
		return inputs{}, fmt.Errorf("%s: no MarketRun found: add one, or name its file with another -f",
			strings.Join(paths, ", "))
	}
	warnOfStrays(cmd, set)
	runs, err := runsNamed(f.name, set.Runs)
	dated := lists.Filter(set.Inputs, hasImportedSeries)
	for i := range runs {
		warnOfShiftedSeries(cmd, &runs[i], dated)
	}
	return inputs{runs, set.Inputs}, err
}

// runsNamed keeps the runs called NAME or NAMESPACE/NAME, or all of them for no name.
func runsNamed(name string, runs []v1alpha1.MarketRun) ([]v1alpha1.MarketRun, error) {
	named := slices.DeleteFunc(slices.Clone(runs), func(run v1alpha1.MarketRun) bool {
		return name != "" && name != run.Name && name != run.Namespace+"/"+run.Name
	})
	if len(named) == 0 {
		return nil, fmt.Errorf("--name: there is no MarketRun %q: use one of %s",
			name, strings.Join(export.Names(runs), ", "))
	}
	return named, nil
}
