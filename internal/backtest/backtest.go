// Package backtest judges risk bounds by how often a replay passed them.
package backtest

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/risk"
)

// A Tail is one side of the net load's error. Its value is the error's sign.
type Tail float64

const (
	Upper Tail = 1
	Lower Tail = -1
)

// Limit is that of the tail's check.
func (t Tail) Limit() string {
	if t == Upper {
		return "UpperTail"
	}
	return "LowerTail"
}

// TailOf takes a check of the net load.
func TailOf(c v1alpha1.BoundCheck) Tail {
	if c.Limit == Upper.Limit() {
		return Upper
	}
	return Lower
}

// Direction is where the load lies from the forecast.
func (t Tail) Direction() string {
	if t == Upper {
		return "above"
	}
	return "below"
}

// Margin returns the standard deviations that a law keeps for a bound.
func (t Tail) Margin(law risk.Distribution, bound float64) (float64, error) {
	if t == Upper {
		return law.MarginAbove(bound)
	}
	return law.MarginBelow(bound)
}

// IsBroken reports whether chance cannot explain a rate.
func IsBroken(c v1alpha1.BoundCheck) bool { return lists.At(c.Interval, 0, 0) > c.Bound }

// Replay is the steps that bounds are judged on. All steps count from 1.
type Replay struct {
	// X is each step's error in standard deviations, and NaN in one that is not judged.
	X         []float64
	stepHours float64
	judged    []int32
	runs
}

// New leaves out the estimated steps, and those with no standard deviation, of which no bound makes a promise.
func New(load v1alpha1.NetLoadResult, estimated []int32, stepHours float64) Replay {
	const leastMW = 1e-9
	r := Replay{X: make([]float64, len(load.ActualMW)), stepHours: stepHours}
	for k, mw := range load.ActualMW {
		if r.X[k] = math.NaN(); lists.At(load.StdDevMW, k, 0) > leastMW {
			r.X[k] = (mw - lists.At(load.MeanMW, k, math.NaN())) / load.StdDevMW[k]
		}
	}
	return r.Without(estimated)
}

// Without leaves out more steps.
func (r Replay) Without(steps []int32) Replay {
	r.X, r.judged = slices.Clone(r.X), nil
	for _, step := range lists.Filter(steps, r.isJudged) {
		r.X[step-1] = math.NaN()
	}
	for k, x := range r.X {
		if !math.IsNaN(x) {
			r.judged = append(r.judged, int32(k+1))
		}
	}
	r.runs = newRuns(r.errors(), r.stepHours)
	return r
}

func (r Replay) isJudged(step int32) bool {
	return step >= 1 && int(step) <= len(r.X) && !math.IsNaN(r.X[step-1])
}

func (r Replay) errors() []float64 {
	return lists.Map(r.judged, func(step int32) float64 { return r.X[step-1] })
}

// Steps counts those that are judged.
func (r Replay) Steps() int { return len(r.judged) }

// Beyond returns the steps whose error passed a margin.
func (r Replay) Beyond(tail Tail, margin float64) []int32 {
	return lists.Filter(r.judged, func(step int32) bool { return float64(tail)*r.X[step-1] > margin })
}

// Check judges a bound by the steps that passed its limit. The replay must have Steps.
func (r Replay) Check(bound float64, passed []int32) v1alpha1.BoundCheck {
	passed = lists.Filter(passed, r.isJudged)
	low, high := r.interval(lists.Map(passed, func(step int32) int {
		position, _ := slices.BinarySearch(r.judged, step)
		return position
	}))
	return v1alpha1.BoundCheck{
		Bound: bound, Steps: int32(r.Steps()), PassedSteps: passed,
		Rate: float64(len(passed)) / float64(r.Steps()), Interval: []float64{low, high},
	}
}
