package controllers

import (
	"slices"
	"testing"

	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// notes returns what each Event of a reason says of a run, twice for one that has been repeated.
func (w *world) notes(run, reason string) (notes []string) {
	var list eventsv1.EventList
	w.must(w.client.List(w.Context(), &list))
	for _, event := range list.Items {
		if event.Regarding.Name == run && event.Reason == reason {
			if notes = append(notes, event.Note); event.Series != nil {
				notes = append(notes, event.Note)
			}
		}
	}
	return notes
}

func TestEachWarningIsAnEventOnceForAResult(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	plant, run := generator("plant", "", 10), smallRun("run", 1, 2, 90)
	plant.Spec.AvailableMW, plant.Spec.InitialOutputMW, plant.Spec.Ramp.DownMWPerHour = []float64{60, 60}, new(100.0), new(20.0)
	run.Spec.PriceLimits = v1alpha1.PriceLimits{EnergyCap: new(900.0), StdDevCap: new(100.0)}
	run.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{ActualMW: []float64{95, 50}, Redispatch: true}
	w.create(plant, run)
	warnings := w.awaitResult("run").Status.Warnings
	w.awaitEvent("run", corev1.EventTypeWarning, v1alpha1.WarningRampEased)
	w.awaitEvent("run", corev1.EventTypeWarning, v1alpha1.WarningAtPriceLimit)

	// None of these gives a new result: a new operator, an edit that is no input, and a stall that leaves the last result in place.
	w.operator.stop()
	w.operator = w.startOperator()
	w.patch(run, `{"spec": {"clearing": {"providerTimeout": "1m"}}}`)
	w.awaitResult("run")
	w.patch(run, `{"spec": {"priceLimits": null}}`)
	w.awaitEvent("run", corev1.EventTypeWarning, v1alpha1.ReasonInfeasible)
	w.create(smallRun("later", 2, 2, 90), generator("other", "", 10))
	w.awaitEvent("later", corev1.EventTypeNormal, v1alpha1.ReasonCleared)
	for _, warning := range warnings {
		if got := w.notes("run", warning.Reason); !slices.Equal(got, []string{warning.Message}) {
			t.Errorf("the Events of %s say %q, want %q once", warning.Reason, got, warning.Message)
		}
	}

	w.patch(plant, `{"spec": {"ramp": null}}`)
	w.patch(run, `{"spec": {"providers": {"expected": 2}}}`)
	if left := w.awaitResult("run").Status.Warnings; left != nil {
		t.Errorf("a sound result has the warnings %+v", left)
	}
}

func TestResultWithoutActualMoneyIsNotClearedAgain(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	run := smallRun("run", 1, 2, 50)
	run.Spec.RecedingHorizon, run.Spec.MonteCarlo = &v1alpha1.RecedingHorizon{}, &v1alpha1.MonteCarlo{Trials: 3}
	w.create(generator("plant", "", 10), run)
	run = w.awaitResult("run")
	w.operator.stop()
	d := &run.Status.Dispatch[0]
	d.ActualRevenue, d.ActualCost, d.ActualProfit, d.TrialProfit = nil, nil, nil, nil
	w.must(w.client.Status().Update(t.Context(), run))

	w.operator = w.startOperator()
	w.create(smallRun("later", 1, 2, 60))
	w.awaitResult("later")
	if after := w.run("run"); after.ResourceVersion != run.ResourceVersion || w.operator.log.count(logClearing) != 1 {
		t.Errorf("the result was cleared again, or rewritten as %+v", after.Status)
	}
}
