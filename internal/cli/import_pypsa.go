package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/load"
	"github.com/walras-dev/walras/internal/importer/pypsa"
)

func newImportPypsaCommand() *cobra.Command {
	var o pypsa.Options
	cmd := &cobra.Command{
		Use:   "pypsa FOLDER",
		Short: "Import a PyPSA network as a grid, its providers, its loads and a run",
		Long: `Pypsa reads a folder that PyPSA's export_to_csv_folder has written, as the market
that PyPSA would optimise. What would change the optimum and cannot be carried over
is refused by name, unless you give --leave-out.`,
		Example: `  # Clear a network
  walras import pypsa scigrid-de | walras run -f -

  # Take its grid and its plants alone, for use under another load
  walras import pypsa scigrid-de --name grid --providers-only --surplus-bound 0.01`,
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		Args:              oneFolder,
	}
	layoutOf := addLayoutFlags(cmd, "name of the run, and the market label and prefix of the rest")
	cmd.Flags().BoolVar(&o.LeaveOut, "leave-out", false, "leave out what cannot be carried over, with a warning")
	addFleetFlags(cmd, &o.FleetOptions)
	addTextFlags(cmd, &o.Format)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := args[0]
		whole, err := filepath.Abs(path) // It has a name, where the path is a dot.
		if err != nil {
			return err
		}
		layout := layoutOf(whole)
		if err := cmp.Or(checkLayout(layout), importer.OneOf("--decimal", o.Decimal, load.DecimalMarks)); err != nil {
			return err
		}
		return printImport(cmd, path, layout, func() (*importer.Market, error) { return pypsa.Read(path, os.DirFS(path), o) })
	}
	return cmd
}

func oneFolder(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give one FOLDER, not %q (see %s --help)", args, cmd.CommandPath())
	}
	if info, err := os.Stat(args[0]); err != nil && args[0] != "-" {
		return err
	} else if err != nil || !info.IsDir() {
		return fmt.Errorf("%s is not a folder: in PyPSA, load the network and call n.export_to_csv_folder(FOLDER)", args[0])
	}
	return nil
}
