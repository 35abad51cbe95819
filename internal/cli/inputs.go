package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/whatif"
	"github.com/walras-dev/walras/solver/horizon"
)

// inputs are the runs that a command was asked for, and the objects of other kinds that were read with them.
type inputs struct {
	whatif.Market
	// suffix sets the runs' names apart from those of other inputs.
	suffix string
	// hasOwnResults is true where a run was given both as a manifest and as a saved result.
	hasOwnResults bool
	isFromCluster bool
	// forbidden says why some kinds of a cluster's Inputs are missing, and stale which of its runs are not Ready on
	// their current inputs.
	forbidden, stale error
	// trials, where it is not nil, takes those of each study that is cleared.
	trials map[*v1alpha1.MarketRun][]horizon.TrialOutcome
}

func (in inputs) views() []*export.Run {
	runs := export.NewRuns(in.Runs)
	for _, r := range runs {
		r.Name, r.Inputs = r.Name+in.suffix, in.Inputs
	}
	return runs
}

func viewsOf(groups []inputs) []*export.Run { return slices.Concat(lists.Map(groups, inputs.views)...) }

func hasWholeOutcome(run *v1alpha1.MarketRun) bool {
	return manifest.IsSaved(run) && run.Status.StoredResult == nil
}

// forgetResults has every run cleared again.
func (in *inputs) forgetResults() {
	in.isFromCluster, in.stale = false, nil
	for i := range in.Runs {
		in.Runs[i].Status = v1alpha1.MarketRunStatus{}
	}
}

// results clears the runs that came with no outcome, unless it finds that they cannot be summed by a label.
// A run that stalls says so in its status.
func results(cmd *cobra.Command, groups []inputs, label string) ([]*export.Run, error) {
	if label != "" {
		if err := export.CheckLabel(label, viewsOf(groups)); err != nil {
			return nil, err
		}
	}
	for _, in := range groups {
		for i, name := range export.Names(in.Runs) {
			switch run := &in.Runs[i]; {
			case in.isFromCluster:
			case run.Status.StoredResult != nil && len(in.Inputs) == 0:
				return nil, fmt.Errorf("MarketRun %s: the file holds only part of its result: "+
					"save it with walras get %[1]s -o json", run.Name)
			case !hasWholeOutcome(run):
				if err := in.clear(cmd, run, name+in.suffix); err != nil {
					return nil, err
				}
			case len(in.Inputs) >= int(run.Status.Providers) && len(in.Inputs) > 0 && !isOf(run, in.Inputs):
				warn(cmd, "MarketRun %s is shown as it was saved: remove its status to clear it with these providers", name)
			}
		}
	}
	return viewsOf(groups), nil
}

// clear fills in a run's status. It fails only when interrupted.
func (in inputs) clear(cmd *cobra.Command, run *v1alpha1.MarketRun, name string) error {
	if run.Spec.Suspend {
		warn(cmd, "MarketRun %s: spec.suspend holds only in a cluster, so it is cleared here", name)
	}
	watch := newRunWatch(cmd.ErrOrStderr(), name)
	defer watch.erase()
	settings := watch.settings()
	if in.trials != nil {
		settings.Trial = func(t horizon.TrialOutcome) { in.trials[run] = append(in.trials[run], t) }
	}
	tell := func(format string, args ...any) { note(cmd, "MarketRun %s: %s", name, fmt.Sprintf(format, args...)) }
	if err := local.RunTelling(cmd.Context(), run, in.Inputs, settings, tell); err != nil && cmd.Context().Err() != nil {
		return err
	}
	return nil
}

// notReady returns an error with a line for each run whose status does not hold the result of its spec.
func notReady(runs ...*export.Run) error {
	return errors.Join(lists.Map(runs, func(r *export.Run) error { return whyNotReady(r.Name, r.Resource) })...)
}

func whyNotReady(name string, run *v1alpha1.MarketRun) error {
	switch ready := meta.FindStatusCondition(run.Status.Conditions, v1alpha1.ConditionReady); {
	case ready == nil:
		return fmt.Errorf("MarketRun %s has no status yet: is the operator running, and watching namespace %s?",
			name, run.Namespace)
	case ready.Status != metav1.ConditionTrue:
		return fmt.Errorf("MarketRun %s: %s: %s", name, ready.Reason, ready.Message)
	}
	return nil
}
