package controllers

import (
	"math"
	"slices"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/test/testenv"
)

// triangle creates the providers of a market on three buses, and returns the rest of it.
func (w *world) triangle() (run *v1alpha1.MarketRun, grid, port, town client.Object) {
	w.Helper()
	set, err := manifest.Load([]string{testenv.Path("test/e2e/testdata/triangle.yaml")}, nil)
	w.must(err)
	byName := map[string]client.Object{}
	for _, object := range set.Inputs {
		object.SetNamespace(w.namespace)
		if byName[object.GetName()] = object; resource.AsProvider(object) != nil {
			w.create(object)
		}
	}
	set.Runs[0].Namespace = w.namespace
	return &set.Runs[0], byName["triangle"], byName["port"], byName["town"]
}

func TestRunFollowsItsGridAndLoads(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	run, grid, port, town := w.triangle()
	w.create(run)
	w.awaitRun("triangle", v1alpha1.ReasonWaitingForProviders, "found no Grid with labels grid=triangle")
	w.create(grid)
	w.awaitRun("triangle", v1alpha1.ReasonWaitingForProviders, "found no Load with labels demand=triangle")
	w.create(port, town)
	cost := *w.awaitResult("triangle").Status.TotalCost
	pods := w.node.started("pool-triangle")

	wantCheaper := func(after string) {
		t.Helper()
		before := cost
		if cost = *w.awaitResult("triangle").Status.TotalCost; cost >= before {
			t.Errorf("%s took the cost from %v to %v", after, before, cost)
		}
	}
	w.patch(grid, `{"spec": {"riskBounds": {"overload": 0.2}}}`)
	wantCheaper("a looser bound")
	w.patch(town, `{"spec": {"meanMW": [80, 230, 290, 190]}}`)
	wantCheaper("a lower Load")
	w.delete(port)
	wantCheaper("deleting a Load")

	w.patch(town, `{"spec": {"bus": "west"}}`)
	w.awaitRun("triangle", v1alpha1.ReasonInvalidSpec, "Load town", "west")
	w.patch(town, `{"spec": {"bus": "south"}}`)
	w.awaitResult("triangle")
	w.patch(grid, `{"metadata": {"labels": null}}`)
	w.awaitRun("triangle", v1alpha1.ReasonWaitingForProviders, "found no Grid")
	if now := w.node.started("pool-triangle"); now != pods {
		t.Errorf("the edits took %d new pods", now-pods)
	}
}

func TestLongRunsOnAGrid(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	receding, grid, port, town := w.triangle()
	receding.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 2}
	study := receding.DeepCopy()
	study.Name, study.Spec.MonteCarlo = "study", &v1alpha1.MonteCarlo{Trials: 8}
	w.create(grid, port, town, receding, study)
	if branches := w.awaitResult("triangle").Status.Branches; len(branches) == 0 || len(branches[0].ActualMW) == 0 {
		t.Errorf("want actual flows, got %+v", branches)
	}
	if trials := w.awaitResult("study").Status.MonteCarlo; trials == nil || trials.Trials != 8 {
		t.Errorf("want 8 trials, got %+v", trials)
	}
}

func TestACalibratedReplayOnAGridIsSuspendedAndRestarted(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	replay, grid, port, town := w.triangle()
	for i, load := range []*v1alpha1.LoadSpec{&port.(*v1alpha1.Load).Spec, &town.(*v1alpha1.Load).Spec} {
		load.MeanMW, load.StdDevMW = slices.Repeat(load.MeanMW, 8), slices.Repeat(load.StdDevMW, 8)
		for k, mw := range load.MeanMW {
			load.ActualMW = append(load.ActualMW, 1.05*mw+9*math.Sin(float64(i+k)/2))
		}
	}
	w.create(grid, port, town)
	replay.Spec.StepDuration.Duration, replay.Spec.NetLoad.Calibration = 6*time.Hour, &v1alpha1.Calibration{LagSteps: 2}
	replay.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 2, Redispatch: true, EstimatedSteps: []int32{5}}
	run, whole := w.halfwayThrough(func(name string) *v1alpha1.MarketRun {
		run := replay.DeepCopy()
		run.Name = name
		return run
	})
	w.patch(run, `{"spec": {"suspend": true}}`)
	w.awaitRun("run", v1alpha1.ReasonSuspended)
	w.awaitCheckpoint()
	w.operator.kill()
	w.operator = w.startOperator()
	w.patch(run, `{"spec": {"suspend": false}}`)
	w.finish(whole)
	if got := w.awaitResult("run").Status; len(got.BoundChecks) == 0 || slices.Equal(got.NetLoad.MeanMW, got.NetLoad.ForecastMW) {
		t.Errorf("want checks and a corrected load, got %+v and %+v", got.BoundChecks, got.NetLoad)
	}
}
