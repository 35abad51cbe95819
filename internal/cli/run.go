package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

func newRunCommand() *cobra.Command {
	var (
		manifests manifestFlags
		whatIf    whatIfFlags
		output    outputFlags
	)
	cmd := &cobra.Command{
		Use:   "run -f PATH...",
		Short: "Clear manifests in this process, with no cluster",
		Long: `Clear each MarketRun in the manifests, with the validation, defaults and solver of
the operator. Folders are read with all that is in them, and other kinds are left out.
A saved result is printed as it is, if it comes alone or beside its own manifests.

The exit status is 0 only if every run cleared.`,
		Example: `  # Prices, providers and totals
  walras run -f market/

  # With a plant out and dearer gas. walras export -o yaml prints such a market.
  walras run -f market/ --without Generator/coal --set 'Generator/[fuel=gas].cost.marginalCost=90'

  # Three risk bounds, side by side
  walras run -f market/ --sweep 'Generator/*.riskBounds.shortage=0.05,0.01,0.001'

  # One fleet against one of several runs, as a table for a spreadsheet
  walras run -f fleet.yaml -f runs.yaml --name winter --table dispatch --by fuel -o csv > winter.csv

  # A kustomize overlay, with the whole status
  kubectl kustomize overlays/outage | walras run -f - -o json`,
		PreRunE: func(*cobra.Command, []string) error { return output.check() },
		RunE: func(cmd *cobra.Command, args []string) error {
			in, err := manifests.load(cmd, args)
			if err != nil {
				return err
			}
			if len(in.Inputs) > 0 && !in.hasOwnResults {
				in.forgetResults()
			}
			groups, err := whatIf.apply(cmd, in)
			if err != nil {
				return err
			}
			runs, err := results(cmd, groups, output.by)
			if err != nil {
				return err
			}
			return errors.Join(output.print(cmd, runs), notReady(runs...))
		},
	}
	manifests.addTo(cmd)
	whatIf.addWithSweepTo(cmd)
	output.addTo(cmd)
	return cmd
}
