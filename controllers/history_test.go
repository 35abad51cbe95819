package controllers

import (
	"context"
	"slices"
	"sync"

	"github.com/google/go-cmp/cmp"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/watch"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// history is every version of a world's runs. Each is checked as it comes, so no test can miss a wrong status that does not last.
type history struct {
	mu   sync.Mutex
	runs []*v1alpha1.MarketRun
}

func recordHistory(w *world) *history {
	h := &history{}
	watcher, err := cluster.Client.Watch(w.Context(), &v1alpha1.MarketRunList{},
		&client.ListOptions{Namespace: w.namespace, Raw: &metav1.ListOptions{ResourceVersion: "0"}})
	w.must(err)
	background(w.T, func(context.Context) {
		for event := range watcher.ResultChan() {
			if run, ok := event.Object.(*v1alpha1.MarketRun); ok && event.Type == watch.Modified && run.Status.ObservedGeneration == run.Generation {
				w.checkStatus(run)
				h.mu.Lock()
				h.runs = append(h.runs, run)
				h.mu.Unlock()
			}
		}
	})
	return h
}

// checkStatus holds the conditions against the table of docs/reference/marketrun.md, and a Ready result against the spec.
func (w *world) checkStatus(run *v1alpha1.MarketRun) {
	status, reason := run.Status, readiness(run).Reason
	want, listed := map[string][]string{
		v1alpha1.ReasonCleared:             {"Ready", "Finished"},
		v1alpha1.ReasonWaitingForProviders: {"Reconciling"},
		v1alpha1.ReasonClearing:            {"Reconciling"},
		v1alpha1.ReasonSuspended:           nil,
	}[reason]
	if !listed {
		want = []string{"Stalled", "Finished"}
	}
	var got []string
	for _, condition := range []string{"Ready", "Reconciling", "Stalled", "Finished"} {
		if meta.IsStatusConditionTrue(status.Conditions, condition) {
			got = append(got, condition)
		}
	}
	if !cmp.Equal(got, want) {
		w.Errorf("%s is %s with %v true, want %v", run.Name, reason, got, want)
	}
	if reason != v1alpha1.ReasonCleared {
		return
	}
	if status.TotalCost == nil || status.StoredResult == nil && len(status.Dispatch) != int(status.Providers) {
		w.Errorf("%s is Ready with a partial result: %+v", run.Name, status)
	}
	loadIsInSpec := run.Spec.RecedingHorizon == nil && run.Spec.Loads == nil
	if loadIsInSpec && !slices.Equal(status.NetLoad.MeanMW, run.Spec.NetLoad.MeanMW) {
		w.Errorf("%s is Ready with the result of another load", run.Name)
	}
}

// of returns the versions of a run that the operator has written so far.
func (h *history) of(name string) []*v1alpha1.MarketRun {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(h.runs), func(run *v1alpha1.MarketRun) bool { return run.Name != name })
}

// awaitClearing waits until this generation of a run has been Clearing, which may be over by the time that a slow machine looks.
func (w *world) awaitClearing(run *v1alpha1.MarketRun, words ...string) {
	w.Helper()
	w.eventually(func() error {
		seen := slices.ContainsFunc(w.history.of(run.Name), func(past *v1alpha1.MarketRun) bool {
			return past.UID == run.UID && matches(run, past.Status.Conditions, v1alpha1.ReasonClearing, words) == nil
		})
		return expect(seen, "%s at generation %d has not been Clearing with %q", run.Name, run.Generation, words)
	})
}

// awaitHistory returns the versions of a run, once they reach the given one.
func (w *world) awaitHistory(last *v1alpha1.MarketRun) (versions []*v1alpha1.MarketRun) {
	w.Helper()
	w.eventually(func() error {
		versions = w.history.of(last.Name)
		reached := slices.ContainsFunc(versions, func(run *v1alpha1.MarketRun) bool { return run.ResourceVersion == last.ResourceVersion })
		return expect(reached, "the watch is behind")
	})
	return versions
}
