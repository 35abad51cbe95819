package horizon

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/solver/risk"
)

func TestInvalidPlanIsRefused(t *testing.T) {
	unknown, _ := risk.New(risk.Unknown, 0, nil)
	for name, spoil := range map[string]func(*Plan){
		"no steps":        func(p *Plan) { p.MeanMW = nil },
		"no hours":        func(p *Plan) { p.StepHours = math.NaN() },
		"short σ":         func(p *Plan) { p.StdDevMW, p.StdDevGrowthMW = []float64{1}, 0 },
		"two kinds of σ":  func(p *Plan) { p.StdDevMW = p.MeanMW },
		"negative trials": func(p *Plan) { p.Trials = -1 },
		"no draws":        func(p *Plan) { p.Distribution = unknown },
		"no window":       func(p *Plan) { p.Receding.WindowSteps = 0 },
		"too many steps":  func(p *Plan) { p.Receding.Steps = 6 },
		"short replay":    func(p *Plan) { p.Receding.ActualMW = []float64{1} },
	} {
		plan := plans()["series"]
		spoil(&plan)
		if plan.Validate() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestNeighbouringDrawsAreUnrelated(t *testing.T) {
	const n = 10000
	draws := func(seed int64, trial, step int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = risk.Distribution{}.Quantile(uniform(Plan{Seed: seed}.random(trial+i/100*2, step+i%100*2)))
		}
		return x
	}
	base := draws(1, 0, 0)
	for name, other := range map[string][]float64{"seed": draws(2, 0, 0), "trial": draws(1, 1, 0), "step": draws(1, 0, 1)} {
		if r := stat.Correlation(base, other, nil); math.Abs(r) > 4/math.Sqrt(n) {
			t.Errorf("the next %s correlates at %g", name, r)
		}
	}
}
