package compare

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/horizon"
)

// upperTail is that of a 95% interval.
const upperTail = 0.975

// A Study compares the trials of two runs.
type Study struct {
	// Paired is true where each trial is set against that of the other run with the same draws.
	Paired bool   `json:"paired"`
	Text   string `json:"text"`
	// Figures has meanCost, meanUnservedMWh and failedPercent.
	Figures []Figure `json:"figures"`
}

func compareStudies(base, other Run) *Study {
	seed := func(r Run) int64 { return ptr.Deref(r.Spec.MonteCarlo.Seed, 1) }
	var why string
	switch {
	case base.Trials == nil || other.Trials == nil:
		why = "a saved result does not hold its trials. From the manifests, compare pairs them"
	case seed(base) != seed(other):
		why = "the runs draw different loads. Give both the same monteCarlo.seed"
	default:
		if study := paired(base.Trials, other.Trials); study != nil {
			return study
		}
		why = "fewer than two trials cleared in both runs"
	}
	return unpaired(base.Run, other.Run, "Unpaired difference, since "+why+".")
}

func studyFigures(cost, unserved, failed Figure) []Figure {
	cost.Name, cost.Label = "meanCost", "Mean cost"
	unserved.Name, unserved.Label = "meanUnservedMWh", "Mean unserved, MWh"
	failed.Name, failed.Label = "failedPercent", "Failed trials, %"
	return []Figure{cost, unserved, failed}
}

func within(base, value, below, above float64) Figure {
	f := Figure{Change: newChange(base, value)}
	f.Interval = []float64{export.Tidy(f.Change.Change - below), export.Tidy(f.Change.Change + above)}
	return f
}

func student(degreesOfFreedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: degreesOfFreedom}.Quantile(upperTail)
}

// paired gives Student's interval to the mean of the trials' differences. What the two runs share cancels in those.
func paired(base, other []horizon.TrialOutcome) *Study {
	type trial = horizon.TrialOutcome
	n := min(len(base), len(other))
	both := lists.Indexes(n, func(i int) bool { return base[i].Cleared && other[i].Cleared })
	if len(both) < 2 {
		return nil
	}
	mean := func(of func(trial) float64) Figure {
		from := stat.Mean(lists.Map(both, func(i int) float64 { return of(base[i]) }), nil)
		change, spread := stat.MeanStdDev(lists.Map(both, func(i int) float64 { return of(other[i]) - of(base[i]) }), nil)
		half := student(float64(len(both)-1)) * stat.StdErr(spread, float64(len(both)))
		return within(from, from+change, half, half)
	}
	text := fmt.Sprintf("Paired difference, over %s trials with the same draws.", export.Whole(n))
	if len(both) < n {
		text += fmt.Sprintf(" The means cover the %s that cleared in both runs.", export.Whole(len(both)))
	}
	return &Study{true, text, studyFigures(
		mean(func(t trial) float64 { return t.Cost }), mean(func(t trial) float64 { return t.UnservedMWh }),
		pairedFailures(base[:n], other[:n]))}
}

// pairedFailures has Bonett and Price's interval, which adds one trial to each kind of discord. So it keeps a width
// where the runs always agree.
func pairedFailures(base, other []horizon.TrialOutcome) Figure {
	count := func(test func(i int) bool) float64 { return float64(len(lists.Indexes(len(base), test))) }
	n, failed := float64(len(base)), count(func(i int) bool { return base[i].Failed })
	gained := count(func(i int) bool { return other[i].Failed && !base[i].Failed })
	lost := count(func(i int) bool { return base[i].Failed && !other[i].Failed })
	up, down := (gained+1)/(n+2), (lost+1)/(n+2)
	half := distuv.UnitNormal.Quantile(upperTail) * math.Sqrt((up+down-(up-down)*(up-down))/(n+2))
	change := (gained - lost) / n
	low, high := max(-1, up-down-half), min(1, up-down+half)
	return within(100*failed/n, 100*(failed/n+change), 100*(change-low), 100*(high-change))
}

// unpaired has Welch's interval for the cost, and Newcombe's for the failures, which joins the two Wilson intervals.
// A result has no spread of the unserved energy, so that gets none.
func unpaired(base, other *export.Run, text string) *Study {
	a, b := base.MonteCarlo, other.MonteCarlo
	cost := Figure{Change: newChange(a.MeanCost, b.MeanCost)}
	if na, nb := float64(a.Trials-a.UnclearedTrials), float64(b.Trials-b.UnclearedTrials); min(na, nb) > 1 {
		va, vb, half := a.MeanCostStdErr*a.MeanCostStdErr, b.MeanCostStdErr*b.MeanCostStdErr, 0.0
		if va+vb > 0 {
			half = student((va+vb)*(va+vb)/(va*va/(na-1)+vb*vb/(nb-1))) * math.Sqrt(va+vb)
		}
		cost = within(a.MeanCost, b.MeanCost, half, half)
	}
	pa, pb := a.FailureProbability, b.FailureProbability
	failed := Figure{Change: newChange(100*pa, 100*pb)}
	if ia, ib := a.FailureInterval, b.FailureInterval; len(ia) == 2 && len(ib) == 2 {
		failed = within(100*pa, 100*pb, 100*math.Hypot(pb-ib[0], ia[1]-pa), 100*math.Hypot(ib[1]-pb, pa-ia[0]))
	}
	return &Study{false, text, studyFigures(cost, Figure{Change: newChange(a.MeanUnservedMWh, b.MeanUnservedMWh)}, failed)}
}
