package cases

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/test/reference"
)

const paperCost = 4876883.87

func TestPapersMarket(t *testing.T) {
	set := load(t, samples+"paper")
	o := run(t, set).ready()
	o.within(1e-6*paperCost, "cost", of(*o.TotalCost), paperCost)
	if o.Rounds > 11 || math.Abs(*o.DualityGap) > 1e-6*paperCost {
		t.Errorf("%d rounds left a gap of %g", o.Rounds, *o.DualityGap)
	}

	clearing := &set.Runs[0].Spec.Clearing
	clearing.Method, clearing.ToleranceMW = v1alpha1.MethodSubgradient, 0.01
	o = run(t, set).ready()
	o.within(1e-4*paperCost, "Subgradient's cost", of(*o.TotalCost), paperCost)
}

func TestNotConvergedGivesTheRemedy(t *testing.T) {
	dear := generator("plant", "capacityMW: 100, cost: {polynomial: [0, 50, 0.1]}")
	run(t, parse(t, dear, marketRun("netLoad: {meanMW: [1]}, clearing: {method: Subgradient}"))).
		stalled(v1alpha1.ReasonNotConverged, "stalled", "step 1", "Newton")
	run(t, parse(t, dear, marketRun("netLoad: {meanMW: [1]}, clearing: {maxRounds: 1}"))).
		stalled(v1alpha1.ReasonNotConverged, "spec.clearing.maxRounds")
}

func TestSamplesShareANamespace(t *testing.T) {
	set := load(t, samples+"paper", samples+"island", samples+"study", samples+"replay", samples+"grid", samples+"commitment")
	for _, sample := range set.Runs {
		t.Run(sample.Name, func(t *testing.T) {
			sample.Spec.RecedingHorizon, sample.Spec.MonteCarlo = nil, nil
			finish(t, set, sample).ready()
		})
	}
}

func TestPapersMarketPassesTheAudit(t *testing.T) { auditFleet(t, samples+"paper") }

func TestSeededFleetPassesTheAudit(t *testing.T) {
	slow(t)
	t.Parallel()
	auditFleet(t, Fleet(t, 1000, 48))
}

func TestRealFleets(t *testing.T) {
	t.Parallel()
	for name, cost := range map[string]float64{
		"rts": 4796567.56, "goc": 17913015.52, "california": 47055.94, "ferc": 45227871.21,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := auditFleet(t, Public(t, "cases/"+name+".yaml"))
			o.within(1e-6*cost, "cost", of(*o.TotalCost), cost)
		})
	}
}

func auditFleet(t *testing.T, path string) outcome {
	t.Helper()
	o := run(t, load(t, path)).ready()
	if o.Rounds > 70 {
		t.Errorf("it took %d rounds", o.Rounds)
	}
	reference.Audit(t, o.claim(path))
	return o
}

// TestRoundingPassesTheAuditAtEveryScale uses wide margins and long steps, which magnify what rounding loses.
func TestRoundingPassesTheAuditAtEveryScale(t *testing.T) {
	var claims []reference.Claim
	folder := t.ArtifactDir()
	for _, c := range []struct{ mw, price float64 }{{1e-4, 100}, {1e-2, 1e-2}, {1, 1}, {300, 1e3}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			mean, stdDev := make([]float64, 24), make([]float64, 24)
			for k := range mean {
				mean[k], stdDev[k] = c.mw*(100+150*random.Float64()), c.mw*random.Float64()
			}
			documents := []string{
				marketRun("stepDuration: 6h, netLoad: {meanMW: %s, stdDevMW: %s, distribution: {type: Unknown}}", list(mean...), list(stdDev...)),
				battery("b", "capacityMWh: %f, maxChargeMW: %f, maxDischargeMW: %f, dischargeEfficiency: 0.7", 900*c.mw, 2*c.mw, 40*c.mw),
			}
			for i := range 8 {
				documents = append(documents, generator(fmt.Sprint("unit-", i), "capacityMW: %f, cost: {polynomial: %s, deviation: {linear: %f}}",
					c.mw*(30+40*random.Float64()), list(0, c.price*50*random.Float64(), c.price/c.mw*random.Float64()), c.price*400))
			}
			claims = append(claims, claimIn(t, folder, documents...))
		})
	}
	reference.Audit(t, claims...)
}
