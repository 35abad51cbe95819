package compare

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/horizon"
)

// study costs 1000 + slope·X + extra in each trial, and fails where X passes a margin.
func study(draws []float64, slope, extra, margin float64) Run {
	trials := lists.Map(draws, func(x float64) horizon.TrialOutcome {
		return horizon.TrialOutcome{Cleared: true, Failed: x > margin, Cost: 1000 + slope*x + extra}
	})
	n, failed := float64(len(draws)), float64(lists.Count(trials, func(t horizon.TrialOutcome) bool { return t.Failed }))
	mean, spread := stat.MeanStdDev(lists.Map(trials, func(t horizon.TrialOutcome) float64 { return t.Cost }), nil)
	const z = 1.96
	middle, half := (failed+z*z/2)/(n+z*z), z*math.Sqrt(failed*(n-failed)/n+z*z/4)/(n+z*z)
	var run v1alpha1.MarketRun
	run.Spec.MonteCarlo, run.Status.MonteCarlo = &v1alpha1.MonteCarlo{}, &v1alpha1.MonteCarloResult{
		Trials: int32(n), MeanCost: mean, MeanCostStdErr: spread / math.Sqrt(n),
		FailureProbability: failed / n, FailureInterval: []float64{middle - half, middle + half},
	}
	return Run{export.NewRuns([]v1alpha1.MarketRun{run})[0], trials}
}

func TestIntervalsHoldTheTruthNineteenTimesInTwenty(t *testing.T) {
	const repeats, trials = 1000, 300
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() []float64 {
		return lists.Map(make([]int, trials), func(int) float64 { return random.NormFloat64() })
	}
	truths := map[string]float64{"meanCost": 5, "failedPercent": 100 * (distuv.UnitNormal.Survival(1) - distuv.UnitNormal.Survival(1.5))}
	widths := map[bool]float64{}
	for _, isPaired := range []bool{true, false} {
		held := map[string]int{}
		for range repeats {
			draws := draw()
			base, other := study(draws, 100, 0, 1.5), study(draws, 110, 5, 1)
			if !isPaired {
				other = Run{Run: study(draw(), 110, 5, 1).Run}
			}
			s := compareStudies(base, other)
			if s.Paired != isPaired {
				t.Fatal(s.Text)
			}
			widths[isPaired] += s.Figures[0].Interval[1] - s.Figures[0].Interval[0]
			for _, f := range s.Figures {
				if truth, known := truths[f.Name]; known && f.Interval[0] <= truth && truth <= f.Interval[1] {
					held[f.Name]++
				}
			}
		}
		for name := range truths {
			if held[name] < 930 || held[name] > 970 {
				t.Errorf("paired %v: the interval of %s held in %d of %d", isPaired, name, held[name], repeats)
			}
		}
	}
	if widths[true] > widths[false]/10 {
		t.Errorf("pairing should narrow the interval, and the widths are %v", widths)
	}
}

func TestWhatCannotBePaired(t *testing.T) {
	draws := []float64{-1, 0, 1, 2}
	base, other := study(draws, 1, 0, 9), study(draws, 1, 7, 9)
	other.Trials[3] = horizon.TrialOutcome{Failed: true}
	s := compareStudies(base, other)
	if s.Figures[0].Change.Change != 7 || s.Figures[2].Change.Change != 25 || !strings.Contains(s.Text, "the 3 that cleared in both") {
		t.Errorf("got %+v", s)
	}
	if other.Spec.MonteCarlo.Seed = new(int64(2)); !strings.Contains(compareStudies(base, other).Text, "same monteCarlo.seed") {
		t.Error("runs with different seeds were paired")
	}
	if one := compareStudies(study(draws[:1], 1, 0, 9), study(draws[:1], 1, 7, 9)); one.Paired || one.Figures[0].Interval != nil {
		t.Errorf("one trial gave %+v", one)
	}
}
