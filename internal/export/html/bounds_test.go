package html

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
)

// drifting replays three weeks of a load that rises above its forecast in the second.
func drifting(t *testing.T, calibration *v1alpha1.Calibration) v1alpha1.MarketRun {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	return sample(t, "tutorial", func(spec *v1alpha1.MarketRunSpec) {
		load := &spec.NetLoad
		load.MeanMW, load.StdDevMW = slices.Repeat([]float64{300}, 504), slices.Repeat([]float64{10}, 504)
		load.Calibration, load.Distribution = calibration, v1alpha1.Distribution{Type: v1alpha1.DistributionStudentT, DegreesOfFreedom: 5}
		spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 1}
		for k := range load.MeanMW {
			driftMW := 25 * min(max(float64(k-168)/168, 0), 1)
			spec.RecedingHorizon.ActualMW = append(spec.RecedingHorizon.ActualMW, 300+driftMW+8*random.NormFloat64())
		}
	})
}

func TestTheChartsOfABoundAgreeWithItsCheck(t *testing.T) {
	run := drifting(t, nil)
	upper, charts := run.Status.BoundChecks[0], newView(saved(run)[0], providerColors{}).boundChecks().Charts
	passes, allowed, rates := charts[0].Series[0].Values, charts[0].Series[len(charts[0].Series)-1].Values, charts[1].Series[0]
	first := upper.PassedSteps[0]
	if passes[503] != float64(len(upper.PassedSteps)) || passes[first-2] != 0 || passes[first-1] != 1 || math.Abs(allowed[503]-5.04) > 1e-9 {
		t.Errorf("the passes are %v, and %v are allowed", passes, allowed[503])
	}
	if got := rates.Values[slices.Index(rates.X, 1)]; math.Abs(got-100*upper.Rate) > 1e-3 {
		t.Errorf("at 1%% the chart has %v%%, and the check %v", got, upper.Rate)
	}
}

// Steps that are taken as independent would call this rate broken.
func TestAViolationHasTheVerdictOfItsCheck(t *testing.T) {
	run := invented(1, 1000)
	run.Status.Violations = []v1alpha1.Violation{{Kind: "Generator", Name: "unit-0", Limit: "Ramp", Bound: 0.01, MeanStepRate: 0.03}}
	run.Status.BoundChecks = []v1alpha1.BoundCheck{
		{Kind: "Generator", Name: "unit-0", Limit: "RampUp", Bound: 0.01, Rate: 0.001, Interval: []float64{0, 0.01}},
		{Kind: "Generator", Name: "unit-0", Limit: "RampDown", Bound: 0.01, Rate: 0.029, Interval: []float64{0.005, 0.1}},
	}
	if got := newView(saved(run)[0], providerColors{}).violations()[0].verdict; got != export.NearBound {
		t.Errorf("got %v", got)
	}
}
