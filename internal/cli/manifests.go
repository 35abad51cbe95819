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
	"github.com/walras-dev/walras/internal/whatif"
)

// manifestFlags are -f and --name.
type manifestFlags struct {
	paths []string
	name  string
	// prefersResults passes over the runs with no outcome, if any has one.
	prefersResults bool
}

func (f *manifestFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringArrayVarP(&f.paths, "filename", "f", nil,
		"a file or folder of manifests or saved results, or - for standard input; may be repeated")
	cmd.Flags().StringVar(&f.name, "name", "", "use only the MarketRun of this name")
	must(cmd.MarkFlagFilename("filename", "yaml", "yml", "json"))
}

// load reads the manifests, prints their warnings, and returns at least one run.
// The command's arguments are paths too, since a shell turns -f *.yaml into one flag and many arguments.
func (f *manifestFlags) load(cmd *cobra.Command, args []string) (inputs, error) {
	in, warnings, err := f.read(cmd, slices.Concat(f.paths, args))
	warnings()
	return in, err
}

// loadEach is load, except that paths which cannot be read as one market are read each by itself, if they can be.
func (f *manifestFlags) loadEach(cmd *cobra.Command, args []string) ([]inputs, error) {
	paths := slices.Concat(f.paths, args)
	in, warnings, err := f.read(cmd, paths)
	if err != nil && len(paths) > 1 && !slices.Contains(paths, "-") {
		if groups, errApart := f.loadApart(cmd, paths); errApart == nil {
			return groups, nil
		}
	}
	warnings()
	return []inputs{in}, err
}

// loadApart reads each path by itself. Where a run's name repeats, the paths tell them apart.
func (f *manifestFlags) loadApart(cmd *cobra.Command, paths []string) (groups []inputs, err error) {
	var all []v1alpha1.MarketRun
	var warnings []func()
	for _, path := range paths {
		in, own, err := f.read(cmd, []string{path})
		if err != nil {
			return nil, err
		}
		groups, all, warnings = append(groups, in), append(all, in.Runs...), append(warnings, own)
	}
	repeats := len(lists.Distinct(lists.Map(all, func(run v1alpha1.MarketRun) string { return run.Name }))) < len(all)
	for i, path := range paths {
		groups[i].suffix = export.When(repeats, " ("+path+")")
		warnings[i]()
	}
	return groups, nil
}

// read leaves it to the caller to print the warnings.
func (f *manifestFlags) read(cmd *cobra.Command, paths []string) (in inputs, warnings func(), err error) {
	if warnings = func() {}; len(paths) == 0 {
		return in, warnings, errors.New("no manifests given: use -f with a file, a folder, or - for standard input")
	}
	set, err := manifest.Load(paths, cmd.InOrStdin())
	if err != nil {
		return in, warnings, err
	}
	warnings = func() {
		for _, warning := range set.Warnings {
			warn(cmd, "%s", warning)
		}
		if len(set.Runs) > 0 {
			warnOfStrays(cmd, set)
		}
		dated := lists.Filter(set.Inputs, hasImportedSeries)
		for i := range in.Runs {
			warnOfShiftedSeries(cmd, &in.Runs[i], dated)
		}
	}
	if len(set.Runs) == 0 {
		return in, warnings, fmt.Errorf("%s: no MarketRun found: add one, or name its file with another -f",
			strings.Join(paths, ", "))
	}
	saved := lists.Filter(set.Runs, func(run v1alpha1.MarketRun) bool { return manifest.IsSaved(&run) })
	if f.prefersResults && saved != nil {
		set.Runs = saved
	}
	in.Market = whatif.Market{Inputs: set.Inputs}
	if in.Runs, err = runsNamed(f.name, set.Runs); err == nil {
		err = in.joinResults()
	}
	return in, warnings, err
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

// joinResults gives a run's manifest the result that was saved from it, in place of two runs of one name.
func (in *inputs) joinResults() error {
	saved := map[[2]string]*v1alpha1.MarketRun{}
	keyOf := func(run *v1alpha1.MarketRun) [2]string { return [2]string{run.Namespace, run.Name} }
	for i := range in.Runs {
		if run := &in.Runs[i]; manifest.IsSaved(run) {
			saved[keyOf(run)] = run
		}
	}
	var joined []v1alpha1.MarketRun
	for _, run := range in.Runs {
		result := saved[keyOf(&run)]
		if result == nil || manifest.IsSaved(&run) {
			joined = append(joined, run)
			continue
		}
		if run.Status, in.hasOwnResults = result.Status, true; !isOf(&run, in.Inputs) {
			return fmt.Errorf("MarketRun %s is given twice, and the saved result is not that of these manifests: "+
				"leave out one of them", run.Name)
		}
	}
	in.Runs = joined
	return nil
}
