package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/mps"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/internal/lists"
)

func newExportCommand() *cobra.Command {
	var (
		manifests manifestFlags
		whatIf    whatIfFlags
		format    string
	)
	cmd := &cobra.Command{
		Use:   "export -f PATH...",
		Short: "Print a market as MPS for any other solver, or a what-if as manifests",
		Long: `Print the problem that one planner who knew every cost would solve, in free MPS.
Its least cost is the run's totalCost. Quadratic costs go in a QUADOBJ section.

It refuses what MPS cannot express: a cost above degree two or not convex, a
provider.service, a recedingHorizon, a monteCarlo, and a branch whose limit is a
cone because Loads err apart.

With -o yaml, it prints the runs and all that they select as manifests.`,
		Example: `  # Check a result with Clp
  walras export -f market/ > market.mps
  clp market.mps -solve

  # One of several runs
  walras export -f fleet.yaml -f runs.yaml --name winter > winter.mps

  # Keep a what-if as a scenario
  walras export -f market/ --without Generator/coal -o yaml > no-coal.yaml`,
		RunE: func(cmd *cobra.Command, args []string) error {
			write, ok := map[string]func(*cobra.Command, inputs) error{
				"mps": writeMPS, "yaml": writeManifests,
			}[strings.ToLower(format)]
			if !ok {
				return errors.New("-o: use mps or yaml")
			}
			in, err := manifests.load(cmd, args)
			if err != nil {
				return err
			}
			changed, err := whatIf.apply(cmd, in)
			if err != nil {
				return err
			}
			return write(cmd, changed[0])
		},
	}
	manifests.addTo(cmd)
	whatIf.addTo(cmd)
	cmd.Flags().StringVarP(&format, "output", "o", "mps", "mps, or yaml for the manifests")
	must(cmd.RegisterFlagCompletionFunc("output",
		cobra.FixedCompletions([]string{"mps", "yaml"}, cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func writeMPS(cmd *cobra.Command, in inputs) error {
	names := export.Names(in.Runs)
	if len(names) > 1 {
		return fmt.Errorf("an MPS file holds one run: use --name with one of %s", strings.Join(names, ", "))
	}
	warning, err := mps.Write(cmd.Context(), cmd.OutOrStdout(), &in.Runs[0], in.Inputs)
	if err != nil {
		return fmt.Errorf("MarketRun %s: %w", names[0], err)
	}
	if warning != nil {
		warn(cmd, "MarketRun %s is exported without the bound on shedding: %s: %s",
			names[0], warning.Reason, warning.Message)
	}
	return nil
}

func writeManifests(cmd *cobra.Command, in inputs) error {
	return text.WriteManifests(cmd.OutOrStdout(), lists.Filter(in.Objects(), in.Uses))
}
