package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/mps"
)

func newExportCommand() *cobra.Command {
	var manifests manifestFlags
	cmd := &cobra.Command{
		Use:   "export -f PATH...",
		Short: "Print a market's central problem as MPS, for any other solver",
		Long: `Print the problem that one planner who knew every cost would solve, in free MPS.
Its least cost is the run's totalCost. Quadratic costs go in a QUADOBJ section.

It refuses what MPS cannot express: a cost above degree two or not convex, a
provider.service, a recedingHorizon, a monteCarlo, and a branch whose limit is a
cone because Loads err apart.`,
		Example: `  # Check a result with Clp
  walras export -f market/ > market.mps
  clp market.mps -solve

  # One of several runs
  walras export -f fleet.yaml -f runs.yaml --name winter > winter.mps`,
		RunE: func(cmd *cobra.Command, args []string) error {
			in, err := manifests.load(cmd, args)
			if err != nil {
				return err
			}
			names := export.Names(in.runs)
			if len(names) > 1 {
				return fmt.Errorf("an MPS file holds one run: use --name with one of %s", strings.Join(names, ", "))
			}
			warning, err := mps.Write(cmd.Context(), cmd.OutOrStdout(), &in.runs[0], in.objects)
			if err != nil {
				return fmt.Errorf("MarketRun %s: %w", names[0], err)
			}
			if warning != nil {
				warn(cmd, "MarketRun %s is exported without the bound on shedding: %s: %s",
					names[0], warning.Reason, warning.Message)
			}
			return nil
		},
	}
	manifests.addTo(cmd)
	return cmd
}
