package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/internal/run/local"
)

func newRunCommand() *cobra.Command {
	var manifests manifestFlags
	format := text.Table
	cmd := &cobra.Command{
		Use:   "run -f PATH...",
		Short: "Clear manifests in this process, with no cluster",
		Long: `Clear each MarketRun in the manifests, with the validation, defaults and solver of
the operator. Folders are read with all that is in them, and other kinds are left out.

The exit status is 0 only if every run cleared.`,
		Example: `  # Prices, providers and totals
  walras run -f market/

  # One fleet against one of several runs, as a table for a spreadsheet
  walras run -f fleet.yaml -f runs.yaml --name winter -o csv > winter.csv

  # A kustomize overlay, with the whole status
  kubectl kustomize overlays/outage | walras run -f - -o json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			in, err := manifests.load(cmd, args)
			if err != nil {
				return err
			}
			if err := in.clear(cmd); err != nil {
				return err
			}
			return errors.Join(printRuns(cmd, format, in.runs...), notReady(in.runs...))
		},
	}
	manifests.addTo(cmd)
	addOutputFlag(cmd, &format)
	return cmd
}

func addOutputFlag(cmd *cobra.Command, format *text.Format) {
	formats := text.Formats()
	cmd.Flags().VarP(format, "output", "o", "one of "+strings.Join(formats, ", ")+"; wide is table with every row")
	must(cmd.RegisterFlagCompletionFunc("output", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp)))
}

// printRuns keeps the results' warnings out of data, and in a reader's view. A table holds its own.
func printRuns(cmd *cobra.Command, format text.Format, runs ...v1alpha1.MarketRun) error {
	err := text.Write(cmd.OutOrStdout(), format, runs)
	if format.IsData() {
		for i, name := range export.Names(runs) {
			for _, w := range runs[i].Status.Warnings {
				warn(cmd, "MarketRun %s: %s: %s", name, w.Reason, w.Message)
			}
		}
	}
	return err
}

// clear fills in each run's status. It fails only when interrupted: a run that stalls says so in its status.
func (in inputs) clear(cmd *cobra.Command) error {
	for i, name := range export.Names(in.runs) {
		run := &in.runs[i]
		if run.Spec.Suspend {
			warn(cmd, "MarketRun %s: spec.suspend holds only in a cluster, so it is cleared here", name)
		}
		watch := newRunWatch(cmd.ErrOrStderr(), name)
		tell := func(format string, args ...any) { note(cmd, "MarketRun %s: %s", name, fmt.Sprintf(format, args...)) }
		err := local.RunTelling(cmd.Context(), run, in.objects, watch.settings(), tell)
		watch.erase()
		if err != nil && cmd.Context().Err() != nil {
			return err
		}
	}
	return nil
}

// notReady returns an error with a line for each run whose status does not hold the result of its spec.
func notReady(runs ...v1alpha1.MarketRun) error {
	var errs []error
	for i, name := range export.Names(runs) {
		ready := meta.FindStatusCondition(runs[i].Status.Conditions, v1alpha1.ConditionReady)
		if ready == nil {
			errs = append(errs, fmt.Errorf("MarketRun %s has no status yet: "+
				"is the operator running, and watching namespace %s?", name, runs[i].Namespace))
		} else if ready.Status != metav1.ConditionTrue {
			errs = append(errs, fmt.Errorf("MarketRun %s: %s: %s", name, ready.Reason, ready.Message))
		}
	}
	return errors.Join(errs...)
}
