package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/internal/lists"
)

type explainFlags struct {
	from     sourceFlags
	whatIf   whatIfFlags
	format   text.Format
	step     string
	question explain.Question
}

func newExplainCommand() *cobra.Command {
	var f explainFlags
	cmd := &cobra.Command{
		Use:   "explain (RUN | -f PATH...)",
		Short: "Say who sets a price, what it is made of, and why a provider sells no more",
		Long: `Split each price into its parts: an offer, headroom forgone, a ramp, the value of
stored energy, congestion on named branches, or a price limit. They add up to it.

It works from the result and the specs that you can read. The run comes from a cluster
by name, or from -f: manifests, which are cleared first, or a saved result beside them.`,
		Example: `  # Who sets the prices, and why the highest is so high
  walras explain -f market/

  # One step, at one bus, of a run in a cluster
  walras explain winter --step 18 --bus north

  # Why a plant does not sell more, without clearing again
  walras explain -f result.json -f market/ --provider gas --step 2026-01-15T17:00`,
		RunE: f.run,
	}
	f.from.addTo(cmd)
	f.whatIf.addTo(cmd)
	addStepFlag(cmd, &f.step)
	cmd.Flags().StringVar(&f.question.Provider, "provider", "", "explain the dispatch of one, given as NAME or KIND/NAME")
	cmd.Flags().StringVar(&f.question.Bus, "bus", "", "explain the prices at one bus (default: the dearest and cheapest)")
	cmd.MarkFlagsMutuallyExclusive("provider", "bus")
	formats := lists.Filter(text.Formats(), func(name string) bool { return name != string(text.CSV) })
	addFormatFlag(cmd, &f.format, formats, "wide has every step")
	return cmd
}

func addStepFlag(cmd *cobra.Command, step *string) {
	cmd.Flags().StringVar(step, "step", "", "the step to explain: its number from 1, or a time (default: the dearest)")
}

func (f *explainFlags) run(cmd *cobra.Command, args []string) error {
	if f.format == text.CSV {
		return errors.New("-o: an explanation is no table: use json, or walras run --table prices -o csv")
	}
	groups, err := f.from.read(cmd, args, true)
	if err == nil {
		groups, err = f.whatIf.apply(cmd, groups...)
	}
	if err != nil {
		return err
	}
	in := groups[0]
	if in.stale != nil {
		return in.stale
	}
	if runs := viewsOf(groups); len(runs) > 1 {
		names := lists.Map(runs, func(r *export.Run) string { return r.Name })
		return fmt.Errorf("explain takes one run: give one, or use --name with one of %s", strings.Join(names, ", "))
	}
	if f.question.Step, err = stepOf(in.views()[0], f.step); err != nil {
		return err
	}
	if !in.isFromCluster && !hasWholeOutcome(&in.Runs[0]) {
		if err := explain.Prepare(&in.Runs[0], in.Inputs, f.question); err != nil {
			return fmt.Errorf("MarketRun %s: %w", in.Runs[0].Name, err)
		}
	}
	runs, err := results(cmd, groups, "")
	if err != nil {
		return err
	}
	run := runs[0]
	if err := notReady(run); err != nil {
		return err
	}
	answer, err := explainRun(cmd, run, f.question)
	if err != nil {
		return err
	}
	return text.WriteAnswer(cmd.OutOrStdout(), f.format, answer)
}

// stepOf is 0 where no step was asked for.
func stepOf(run *export.Run, step string) (int, error) {
	if step == "" {
		return 0, nil
	}
	return run.StepAt(step)
}

func explainRun(cmd *cobra.Command, run *export.Run, q explain.Question) (*explain.Answer, error) {
	watch := newRunWatch(cmd.ErrOrStderr(), run.Name)
	defer watch.erase()
	answer, err := explain.Explain(cmd.Context(), run, q, watch.settings().Progress)
	if err != nil {
		return nil, fmt.Errorf("MarketRun %s: %w", run.Name, err)
	}
	return answer, nil
}
