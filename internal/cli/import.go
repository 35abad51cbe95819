package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/matpower"
	"github.com/walras-dev/walras/internal/importer/pglibuc"
	"github.com/walras-dev/walras/internal/memlimit"
	"github.com/walras-dev/walras/internal/textfile"
)

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import",
		Short: "Turn a fleet, a grid or a load from another format into manifests",
		Long: `Import prints manifests that clear as they are. What it read, and what it left out
or assumed, goes to standard error. FILE may be - for standard input.`,
		Example: `  # A spreadsheet's plants under an operator's load
  walras import fleet plants.xlsx --name grid > fleet.yaml
  walras import load demand.csv --fleet grid --std-dev 3% > load.yaml
  walras run -f fleet.yaml -f load.yaml`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("name a format: fleet, load, matpower, pglib-uc or pypsa")
		},
	}
	cmd.AddCommand(newImportFleetCommand(), newImportMatpowerCommand(), newImportPglibCommand(), newImportLoadCommand(),
		newImportPypsaCommand())
	return cmd
}

func newImportMatpowerCommand() *cobra.Command {
	var o importer.FleetOptions
	cmd := withFleetFlags(&cobra.Command{
		Use:   "matpower FILE",
		Short: "Import a MATPOWER case as generators and a run of one step",
		Long: `Each unit in service becomes a Generator, and the buses' total load a MarketRun
of one step. With --network, the case also gives a Grid by MATPOWER's DC model,
and each bus keeps its own load.`,
		Example: `  # Clear a case
  walras import matpower case30.m | walras run -f -

  # Clear it on its grid, with a price at each bus
  walras import matpower case30.m --network | walras run -f -

  # Take its fleet alone, to be served by four pods
  walras import matpower case2000.m --name grid --pools 4 --providers-only --surplus-bound 0.01`,
		ValidArgsFunction: cobra.FixedCompletions([]string{"m"}, cobra.ShellCompDirectiveFilterFileExt),
	}, matpower.Read, &o)
	cmd.Flags().BoolVar(&o.Network, "network", false, "print the Grid too, and put the generators and the load on it")
	return cmd
}

func newImportPglibCommand() *cobra.Command {
	var o importer.FleetOptions
	cmd := withFleetFlags(&cobra.Command{
		Use:   "pglib-uc FILE",
		Short: "Import a pglib-uc case as generators and a run of its hours",
		Long: `Each thermal unit becomes a Generator with its ramps, and demand less the
renewables' maximum a MarketRun. Start-up costs, minimum times and reserves are
left out. With --commitment, the whole case is kept.`,
		Example: `  # Clear a case whose net load is uncertain by 3%
  walras import pglib-uc 2020-08-12.json --name rts --std-dev 3% --surplus-bound 0.01 |
    walras run -f -

  # Solve the benchmark itself
  walras import pglib-uc 2020-08-12.json --name rts --commitment | walras run -f -`,
		ValidArgsFunction: cobra.FixedCompletions([]string{"json"}, cobra.ShellCompDirectiveFilterFileExt),
	}, pglibuc.Read, &o)
	cmd.Flags().Var(&o.StdDev, "std-dev", "standard deviation of the net load, in MW or as a percentage of it")
	cmd.MarkFlagsMutuallyExclusive("std-dev", "providers-only")
	return cmd
}

type reader[Options any] func([]byte, Options) (*importer.Market, error)

// withFleetFlags completes a command that imports generators and their run, or the generators alone.
func withFleetFlags(cmd *cobra.Command, read reader[importer.FleetOptions], o *importer.FleetOptions) *cobra.Command {
	layout := addLayoutFlags(cmd, "name of the run, and the generators' market label and prefix")
	addFleetFlags(cmd, o)
	cmd.Args = oneFile
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return importFile(cmd, args[0], layout(args[0]), read, *o)
	}
	return cmd
}

func addFleetFlags(cmd *cobra.Command, o *importer.FleetOptions) {
	flags := cmd.Flags()
	flags.BoolVar(&o.ProvidersOnly, "providers-only", false, "leave out the run and its load, for use under another load")
	flags.BoolVar(&o.Commitment, "commitment", false, commitmentUsage)
	flags.Var(&o.SurplusBound, "surplus-bound", surplusBoundUsage+", such as 0.01 (default: no bound)")
}

const (
	surplusBoundUsage = "bound each generator's chance of being asked for less than its minimum"
	commitmentUsage   = "let plants start and stop, with the costs and times that the file gives"
)

// addLayoutFlags adds --name and --pools. It returns what they make of a fleet from a file.
func addLayoutFlags(cmd *cobra.Command, nameUsage string) func(path string) importer.Layout {
	name := cmd.Flags().String("name", "", nameUsage+" (default: the file's name)")
	pools := cmd.Flags().Int("pools", 1, "number of pods that serve the providers in a cluster; 0 gives each its own")
	return func(path string) importer.Layout {
		fleet := cmp.Or(*name, nameAfter(path), "fleet")
		return importer.Layout{Name: fleet, Fleet: fleet, Pools: *pools}
	}
}

func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give one FILE, or - for standard input, not %q (see %s --help)", args, cmd.CommandPath())
	}
	return nil
}

func nameAfter(path string) string {
	return importer.Name(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

func checkLayout(layout importer.Layout) error {
	if layout.Pools < 0 {
		return fmt.Errorf("--pools is %d: give a number of pods, or 0 for a pod each", layout.Pools)
	}
	// A fleet's name is also a label's value, which is the shorter of the two.
	if validation.IsDNS1123Subdomain(layout.Name) != nil || validation.IsValidLabelValue(layout.Name) != nil {
		return fmt.Errorf("--name is %q: use up to 63 small letters, digits and dashes, such as %q",
			layout.Name, cmp.Or(importer.Name(layout.Name), "grid"))
	}
	if validation.IsValidLabelValue(layout.Fleet) != nil {
		return fmt.Errorf("--fleet is %q: give the value of the providers' market label, "+
			"which is the --name of their import", layout.Fleet)
	}
	if validation.IsValidLabelValue(layout.AddTo) != nil {
		return fmt.Errorf("--add-to is %q: give the name of a run, which is the --name of its import", layout.AddTo)
	}
	return nil
}

func importFile[O any](cmd *cobra.Command, path string, layout importer.Layout, read reader[O], options O) error {
	if err := checkLayout(layout); err != nil {
		return err
	}
	data, err := readImport(path, cmd.InOrStdin())
	if err != nil {
		return err
	}
	defer memlimit.Tighten(len(data))()
	return printImport(cmd, path, layout, func() (*importer.Market, error) { return read(data, options) })
}

// printImport prints the market that is read from a path, and what there is to say of it.
func printImport(cmd *cobra.Command, path string, layout importer.Layout, read func() (*importer.Market, error)) error {
	market, err := read()
	if err == nil {
		err = market.Write(cmd.OutOrStdout(), layout)
	}
	if _, isOfOther := errors.AsType[*importer.FileError](err); isOfOther {
		return err
	} else if err != nil {
		return &importer.FileError{Name: path, Err: err}
	}
	for _, line := range market.Notes {
		note(cmd, "%s", line)
	}
	for _, warning := range market.Warnings {
		warn(cmd, "%s", warning)
	}
	return nil
}

func readImport(path string, stdin io.Reader) ([]byte, error) {
	if path == "-" {
		return textfile.ReadAll(stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := textfile.ReadAll(file)
	if _, namesPath := errors.AsType[*os.PathError](err); err != nil && !namesPath {
		err = &importer.FileError{Name: path, Err: err}
	}
	return data, err
}
