package controllers

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// longRun has two plants and a battery clear 40 windows, or 40 trials of two.
func (w *world) longRun(name string, study bool) *v1alpha1.MarketRun {
	battery := &v1alpha1.Battery{ObjectMeta: named("store"), Spec: v1alpha1.BatterySpec{
		CapacityMWh: new(40.0), MaxChargeMW: new(10.0), MaxDischargeMW: new(10.0), Provider: v1alpha1.ProviderSpec{Pool: "west"},
	}}
	for _, provider := range []client.Object{generator("a", "west", 10), battery, generator("b", "", 12)} {
		w.must(client.IgnoreAlreadyExists(w.client.Create(w.Context(), provider)))
	}
	run := smallRun(name, 3, 40, 100)
	run.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 3}
	if study {
		run.Spec.RecedingHorizon.Steps, run.Spec.MonteCarlo = 2, &v1alpha1.MonteCarlo{Trials: 40}
	}
	return run
}

// halfway starts a long run, and makes the pods hang when it is half done. It returns the bytes that they send in a whole one.
func (w *world) halfway(study bool) (run *v1alpha1.MarketRun, whole int64) {
	return w.halfwayThrough(func(name string) *v1alpha1.MarketRun { return w.longRun(name, study) })
}

func (w *world) halfwayThrough(newRun func(name string) *v1alpha1.MarketRun) (run *v1alpha1.MarketRun, whole int64) {
	w.create(newRun("undisturbed"))
	w.awaitRun("undisturbed", v1alpha1.ReasonCleared)
	whole = w.node.valve.passed.Load()
	w.node.valve.shutAfter(whole / 2)
	run = newRun("run")
	w.create(run)
	w.node.awaitShut()
	w.awaitClearing(run)
	return run, whole
}

// finish lets a run that was stopped halfway go on, and checks that it did not start over.
func (w *world) finish(whole int64) {
	w.Helper()
	before := w.node.valve.passed.Load()
	w.node.valve.open()
	w.awaitResult("run")
	if used := w.node.valve.passed.Load() - before; used > whole*85/100 {
		w.Errorf("the second half took %d bytes, and a whole run takes %d", used, whole)
	}
	w.awaitConfigMaps("checkpoint", 0)
	w.node.awaitNoConnections()
}

func TestLongRunGoesOnAfterAFault(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		study bool
		fault func(*world, *v1alpha1.MarketRun)
	}{
		"pod killed":            {false, func(w *world, _ *v1alpha1.MarketRun) { w.node.kill("pool-west") }},
		"pod killed in a study": {true, func(w *world, _ *v1alpha1.MarketRun) { w.node.kill("pool-west") }},
		"Deployment deleted": {false, func(w *world, _ *v1alpha1.MarketRun) {
			w.delete(w.deployment("generator-b"))
			w.eventually(func() error { return expect(w.node.started("generator-b") == 2, "the Deployment is not back") })
		}},
		"suspended": {true, func(w *world, run *v1alpha1.MarketRun) {
			w.patch(run, `{"spec": {"suspend": true}}`)
			w.awaitRun("run", v1alpha1.ReasonSuspended)
			w.node.awaitNoConnections()
			w.awaitCheckpoint()
			w.patch(run, `{"spec": {"suspend": false}}`)
		}},
		"operator killed": {false, func(w *world, run *v1alpha1.MarketRun) {
			// It goes on a write at a time until a checkpoint is due.
			earlier := w.operator.writes.count("POST", "/configmaps")
			for started := time.Now(); w.operator.writes.count("POST", "/configmaps") == earlier; time.Sleep(25 * time.Millisecond) {
				w.must(expect(time.Since(started) < patience, "there is no new checkpoint"))
				w.node.valve.shutAfter(1)
			}
			w.awaitCheckpoint()
			w.awaitClearing(run, "step ", " of 40")
			w.operator.kill()
			w.operator = w.startOperator()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			run, whole := w.halfway(test.study)
			test.fault(w, run)
			w.finish(whole)
		})
	}
}

func (w *world) awaitCheckpoint() {
	w.eventually(func() error { return expect(len(w.configMaps("checkpoint")) > 0, "there is no checkpoint") })
}

func TestLeaderChanges(t *testing.T) {
	t.Parallel()
	elect := func(o *Options) { o.LeaderElection = true }
	w := newWorld(t, elect)
	_, whole := w.halfway(true)
	standby := w.startOperator(elect)
	w.eventually(func() error { return expect(standby.log.count("leader") > 0, "the standby has not started") })
	if writes := standby.writes.String(); standby.writes.count("/") > standby.writes.count("leases") {
		t.Errorf("the standby wrote:\n%s", writes)
	}
	w.operator.stop()
	w.finish(whole)
	if w.node.started("pool-west") != 1 {
		t.Error("the new leader replaced a pod")
	}
}

// This test has the API server to itself: the parallel ones wait for it.
func TestAPIServerRestarts(t *testing.T) {
	w := newWorld(t)
	w.halfway(false)
	w.expectsRefusals = true // until it has read the roles again
	w.must(cluster.Restart(func() {
		w.node.valve.open()
		w.eventually(func() error { return expect(w.operator.log.count("writing the status") > 0, "no write has failed") })
	}))
	w.awaitResult("run")
	if n := w.operator.log.count(logClearing); n != 2 {
		t.Errorf("the two runs were begun %d times", n)
	}
}

func TestChangeMidRunStopsTheWork(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	run, whole := w.halfway(false)
	hangAgain := func() {
		w.node.valve.shutAfter(whole / 4)
		w.node.awaitShut()
	}

	plant := generator("b", "", 12)
	w.delete(plant)
	w.awaitRun("run", v1alpha1.ReasonWaitingForProviders, "2 of 3")
	w.awaitRun("undisturbed", v1alpha1.ReasonWaitingForProviders, "2 of 3")
	w.node.awaitNoConnections()
	w.delete(smallRun("undisturbed", 0, 0, 0))
	w.create(plant)
	hangAgain()

	// A checkpoint of the old cost must not be taken up.
	w.patch(run, `{"spec": {"suspend": true}}`)
	w.awaitCheckpoint()
	w.patch(plant, `{"spec": {"cost": {"polynomial": [0, 15, 0.1]}}}`)
	w.awaitConfigMaps("checkpoint", 0)
	w.patch(run, `{"spec": {"suspend": false}}`)
	hangAgain()

	w.patch(plant, `{"spec": {"capacityMW": 90}}`)
	w.node.valve.open()
	w.awaitResult("run")

	w.node.valve.shutAfter(whole / 4)
	w.patch(run, `{"spec": {"recedingHorizon": {"seed": 2}}}`)
	w.node.awaitShut()
	w.awaitClearing(run)
	w.delete(run)
	w.node.awaitNoConnections()
}

func TestHungPod(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.node.valve.shutAfter(0)
	w.create(generator("plant", "", 10), within(smallRun("run", 1, 2, 50), time.Second))
	w.awaitRun("run", v1alpha1.ReasonProviderFailed, "Generator plant")

	// A new operator keeps the verdict while it tries again.
	w.operator.stop()
	w.operator = w.startOperator()
	w.eventually(func() error { return expect(w.operator.log.count("A provider failed") > 0, "it has not tried") })
	w.awaitRun("run", v1alpha1.ReasonProviderFailed, "Generator plant")
	if n := w.operator.log.count("state has changed"); n > 0 {
		t.Errorf("the run changed its state %d times", n)
	}
	w.node.valve.open()
	w.awaitResult("run")
}

func TestPodThatCannotStart(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	statuses := map[string]corev1.PodStatus{
		"Unschedulable: 0/1 nodes": {Conditions: []corev1.PodCondition{
			{Type: corev1.PodScheduled, Status: corev1.ConditionFalse, Reason: "Unschedulable", Message: "0/1 nodes are available"},
		}},
		"ImagePullBackOff: no such image": {ContainerStatuses: []corev1.ContainerStatus{{
			Name: "provider", State: corev1.ContainerState{Waiting: &corev1.ContainerStateWaiting{Reason: "ImagePullBackOff", Message: "no such image"}},
		}}},
	}
	w.create(generator("plant", "west", 10))
	for words, status := range statuses {
		mend := w.node.breakPods("pool-west", status)
		run := smallRun("run", 1, 2, 50)
		w.create(run)
		w.awaitGenerator("plant", v1alpha1.ReasonWaitingForPod, words)
		w.awaitEvent("plant", corev1.EventTypeWarning, v1alpha1.ReasonWaitingForPod)
		w.awaitRun("run", v1alpha1.ReasonWaitingForProviders, "pool west", words)
		w.patch(run, `{"spec": {"clearing": {"providerTimeout": "1s"}}}`)
		w.awaitRun("run", v1alpha1.ReasonProvidersMissing, "pool west", words)
		mend()
		w.awaitResult("run")
		w.awaitGenerator("plant", v1alpha1.ReasonServing)
		w.delete(run)
	}
}

// footprint is that of this process, which holds the pods' servers and the test as well as the operator.
type footprint struct{ goroutines, heapMiB int }

func measure() footprint {
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	return footprint{runtime.NumGoroutine(), int(memory.HeapAlloc >> 20)}
}

func (f footprint) within(base footprint, goroutines, heapMiB int) error {
	return expect(f.goroutines <= base.goroutines+goroutines && f.heapMiB <= base.heapMiB+heapMiB, "the process has grown from %+v to %+v", base, f)
}

// This test measures the process, so the parallel ones wait for it.
func TestFiftyRunsBesideAStudy(t *testing.T) {
	const runs, windows = 50, 2
	w := newWorld(t, func(o *Options) { o.MaxConcurrentWindows = windows })
	study := w.longRun("study", true)
	study.Spec.MonteCarlo.Trials = v1alpha1.MaxTrials
	w.create(smallRun("warm-up", 3, 4, 60))
	w.awaitResult("warm-up")
	w.node.awaitNoConnections()
	idle := measure()

	w.create(study)
	w.awaitClearing(study)
	// The pods hang until every run has begun, so that all are under way at once.
	w.node.valve.shutAfter(0)
	hung := time.Now()
	for i := range runs {
		w.create(smallRun(fmt.Sprint("run-", i), 3, 4, 60+float64(i)))
	}
	w.eventually(func() error { return expect(w.operator.log.count(logClearing) == runs+2, "not all have begun") })
	// A run that waits for its turn costs a goroutine. A window costs its connections too, and hands its turn on after 3 s of silence.
	busy := measure()
	begun := windows * (2 + int(time.Since(hung)/(3*time.Second)))
	w.must(busy.within(idle, 2*runs+25*begun, 32))
	w.node.valve.open()
	for i := range runs {
		w.awaitResult(fmt.Sprint("run-", i))
	}
	w.awaitRun("study", v1alpha1.ReasonClearing, "trial ", " of 100000")
	w.must(measure().within(idle, 2*runs+25*begun, 32))
	w.delete(study)
	w.eventually(func() error { return measure().within(idle, 10, 16) })
}
