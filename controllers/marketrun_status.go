package controllers

import (
	"context"
	"errors"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/run/remote"
	"github.com/walras-dev/walras/internal/run/status"
)

// messageInterval spaces out writes that change only the message, as when a thousand providers arrive one by one.
const messageInterval = time.Second

// publish is the one place that writes a run's status, and only where it differs.
// It reports whether the API server now holds that status. If not, another pass is on its way.
func (r *runReconciler) publish(ctx context.Context, memory *runMemory, before, run *v1alpha1.MarketRun) (bool, error) {
	if equality.Semantic.DeepEqual(before.Status, run.Status) {
		memory.countAs(readiness(run).Reason)
		return true, nil
	}
	news := readiness(run).Reason != readiness(before).Reason || run.Status.InputsDigest != before.Status.InputsDigest
	sameSpec := run.Status.ObservedGeneration == before.Status.ObservedGeneration
	if wait := messageInterval - time.Since(memory.writtenAt); wait > 0 && !news && sameSpec {
		r.queue.AddAfter(request(run.Namespace, run.Name), wait)
		return false, nil
	}
	written := run.DeepCopy() // Decoding the reply reuses the slices that the status shares with the job.
	if wrote, err := patchStatus(ctx, r.client, before, written, "the status"); !wrote {
		return false, err
	}
	if written.ResourceVersion != before.ResourceVersion {
		memory.overwritten = before.ResourceVersion
	}
	memory.writtenAt = time.Now()
	memory.countAs(readiness(run).Reason)
	if news {
		r.announce(ctx, memory, run)
	}
	return true, nil
}

// prune removes the results and checkpoints that a written status has no use for.
func (r *runReconciler) prune(ctx context.Context, memory *runMemory, run *v1alpha1.MarketRun) error {
	resumable := memory.digest
	if isFinal(readiness(run).Reason) {
		resumable = ""
	}
	return errors.Join(r.store.PruneResults(ctx, run), r.store.PruneCheckpoints(ctx, run, resumable))
}

// announce puts a new outcome with its warnings, a suspension or a provider's failure in Events, the log and metrics.
func (r *runReconciler) announce(ctx context.Context, memory *runMemory, run *v1alpha1.MarketRun) {
	ready := readiness(run)
	var state remote.State
	if memory.job != nil {
		state = memory.job.State()
	}
	finished := isFinished(run)
	kind := corev1.EventTypeWarning
	switch {
	case ready.Status == metav1.ConditionTrue || ready.Reason == v1alpha1.ReasonSuspended:
		kind = corev1.EventTypeNormal
	case !finished && state.Failure == nil:
		return
	}
	record := func(kind, reason, message string) {
		r.events.Eventf(run, nil, kind, reason, "Clear", "%s", status.Clip(message, maxNoteBytes))
	}
	record(kind, ready.Reason, ready.Message)
	if ready.Status == metav1.ConditionTrue { // Otherwise they are an earlier result's.
		for _, warning := range run.Status.Warnings {
			record(corev1.EventTypeWarning, warning.Reason, warning.Message)
		}
	}
	log.FromContext(ctx).Info("The run's state has changed", "reason", ready.Reason, "message", ready.Message)
	if finished {
		observeOutcome(ready.Reason, state.Outcome)
	}
}

// showState writes how a job is doing into the conditions.
func showState(run *v1alpha1.MarketRun, digest string, state remote.State) {
	switch {
	case state.Stalled:
		status.Finish(run, v1alpha1.Result{}, digest, state.Failure)
	case state.Failure != nil:
		status.Pend(run, v1alpha1.ReasonWaitingForProviders, "trying again: "+state.Failure.Error())
	case state.Progress != "":
		status.Pend(run, v1alpha1.ReasonClearing, "clearing: "+state.Progress)
	default:
		status.Pend(run, v1alpha1.ReasonClearing, "clearing")
	}
}

// unready makes sure that an error which keeps a job from starting leaves no verdict on earlier inputs standing.
func unready(run *v1alpha1.MarketRun, digest string, err error) error {
	if run.Status.InputsDigest != digest || isFinal(readiness(run).Reason) {
		status.Pend(run, v1alpha1.ReasonClearing, "trying again: "+err.Error())
	}
	return err
}

// reaffirm carries a verdict over to a generation that changed nothing it depends on.
func reaffirm(run *v1alpha1.MarketRun) {
	run.Status.ObservedGeneration = run.Generation
	for i := range run.Status.Conditions {
		run.Status.Conditions[i].ObservedGeneration = run.Generation
	}
}

// readiness returns the Ready condition, whose reason is the run's state. It is zero before the first write.
func readiness(run *v1alpha1.MarketRun) metav1.Condition {
	return ptr.Deref(meta.FindStatusCondition(run.Status.Conditions, v1alpha1.ConditionReady), metav1.Condition{})
}

// isFinal reports whether only a change of the inputs ends a state.
func isFinal(reason string) bool {
	switch reason {
	case v1alpha1.ReasonCleared, v1alpha1.ReasonInvalidSpec, v1alpha1.ReasonInfeasible, v1alpha1.ReasonNotConverged:
		return true
	}
	return false
}

// isStalled reports whether this very spec has stalled for a reason, so that a new leader need not wait again.
func isStalled(run *v1alpha1.MarketRun, digest, reason string) bool {
	return readiness(run).Reason == reason && run.Status.InputsDigest == digest &&
		run.Status.ObservedGeneration == run.Generation
}
