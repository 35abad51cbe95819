package cases

import (
	"fmt"
	"maps"
	"math"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Each test here widens a small case to the kind of mistake that it stands for.

// law is a distribution, with figures from tables or by hand.
type law struct {
	spec string
	// above and below are its margins at 5%.
	above, below  float64
	third, fourth float64
}

// skewed has mean 0 and variance 10.5. A twentieth of it lies beyond 3, and as much beyond −1.
const skewed = "[-6, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 3, 3, 12]"

var laws = map[string]law{
	"Gaussian": {"{type: Gaussian}", 1.6448536, 1.6448536, 0, 3},
	"StudentT": {"{type: StudentT, degreesOfFreedom: 5}", 2.0150484 * math.Sqrt(0.6), 2.0150484 * math.Sqrt(0.6), 0, 9},
	"Laplace":  {"{type: Laplace}", math.Ln10 / math.Sqrt2, math.Ln10 / math.Sqrt2, 0, 6},
	"Uniform":  {"{type: Uniform}", 0.9 * math.Sqrt(3), 0.9 * math.Sqrt(3), 0, 1.8},
	"Empirical": {
		"{type: Empirical, samples: " + skewed + "}",
		3 / math.Sqrt(10.5), 1 / math.Sqrt(10.5), 77.7 / math.Pow(10.5, 1.5), 1110.3 / (10.5 * 10.5),
	},
}

func TestExpectedCostUsesTheDistributionsMoments(t *testing.T) {
	const m, s, c = 100.0, 20.0, 1e-5
	quartic := generator("plant", "capacityMW: 500, cost: {polynomial: [7, 0, 0, 0, %f]}, riskBounds: {shortage: 0.05}", c)
	for name, x := range laws {
		t.Run(name, func(t *testing.T) {
			o := cleared(t, quartic, marketRun("netLoad: {meanMW: [%g], stdDevMW: [%g], distribution: %s}", m, s, x.spec))
			o.near("cost", of(*o.TotalCost), 7+c*(m*m*m*m+6*m*m*s*s+4*m*s*s*s*x.third+s*s*s*s*x.fourth))
			o.near("price", o.Prices.Energy, c*(4*m*m*m+12*m*s*s+4*s*s*s*x.third))
			o.near("σ price", o.Prices.StdDev, c*(12*m*m*s+12*m*s*s*x.third+4*s*s*s*x.fourth))
		})
	}
	for _, lacking := range []string{"{type: Unknown}", "{type: StudentT, degreesOfFreedom: 4}"} {
		run(t, parse(t, quartic, marketRun("netLoad: {meanMW: [100], stdDevMW: [20], distribution: %s}", lacking))).
			stalled(v1alpha1.ReasonInvalidSpec, "Generator plant", "moment")
	}
}

func TestRiskIsPricedAtTheProfitGivenUp(t *testing.T) {
	all := map[string]law{"Unknown": {spec: "{type: Unknown}", above: math.Sqrt(19), below: math.Sqrt(19)}}
	maps.Copy(all, laws)
	stiff := generator("stiff", "capacityMW: 500, cost: {polynomial: [0, 40], deviation: {linear: 1000}}, riskBounds: {shortage: 1}")
	for name, x := range all {
		t.Run(name, func(t *testing.T) {
			load := marketRun("netLoad: {meanMW: [220], stdDevMW: [10], distribution: %s}", x.spec)

			o := cleared(t, stiff, load, generator("cheap", "capacityMW: 100, cost: {polynomial: [0, 10]}, riskBounds: {shortage: 0.05}"))
			o.near("held below capacity", o.of("cheap").MeanMW, 100-10*x.above)
			o.near("σ price", o.Prices.StdDev, 30*x.above)

			o = cleared(t, stiff, load,
				generator("dear", "capacityMW: 200, minOutputMW: 20, cost: {polynomial: [0, 60]}, riskBounds: {shortage: 1, surplus: 0.05}"))
			o.near("held above minimum", o.of("dear").MeanMW, 20+10*x.below)
			o.near("σ price", o.Prices.StdDev, 20*x.below)
		})
	}
}

func TestDeterministicFormKeepsNoMargin(t *testing.T) {
	set := load(t, "testdata/small/lost-profit.yaml")
	set.Runs[0].Spec.RiskLimiting = new(false)
	o := run(t, set).ready()
	o.exactly("cheap", o.of("cheap").MeanMW, 100)
	o.costs(1800)
}

func TestBatterySellsOnlyTheRiskThatItsStoreBacks(t *testing.T) {
	backup := generator("plant", "capacityMW: 500, cost: {polynomial: [0, 10, 0.1], deviation: {quadratic: 0.4}}")
	const store = "capacityMWh: 100, maxChargeMW: 50, maxDischargeMW: 50, cost: {perMWhDischarged: 99, deviation: {quadratic: 0.1}}, "

	o := cleared(t, backup, battery("b", store+"initialEnergyMWh: 0, riskBounds: {energy: 1}"), marketRun("netLoad: {meanMW: [100], stdDevMW: [10]}"))
	o.exactly("σ with no bound", o.of("b").StdDevMW, 8)
	o.exactly("σ price", o.Prices.StdDev, 1.6)

	// 5 MWh above the minimum give 4 MWh, which must last through two half hours of the same error.
	o = cleared(t, backup, battery("b", store+"minEnergyMWh: 10, initialEnergyMWh: 15, dischargeEfficiency: 0.8"),
		marketRun("stepDuration: 30m, netLoad: {meanMW: [100, 100], stdDevMW: [10, 10]}"))
	o.near("σ", o.of("b").StdDevMW, 4/z99, 4/z99)
}

func TestEndLevel(t *testing.T) {
	const store = "capacityMWh: 100, maxChargeMW: 20, maxDischargeMW: 50"
	flat := marketRun("netLoad: {meanMW: [100, 100]}")
	for fields, price := range map[string]float64{
		"initialEnergyMWh: 40":                                            26,
		"initialEnergyMWh: 40, finalEnergyMWh: 0":                         26,
		"initialEnergyMWh: 40, finalEnergyMWh: 60":                        32,
		"initialEnergyMWh: 40, finalEnergyMWh: 56, chargeEfficiency: 0.8": 32,
		"initialEnergyMWh: 40, dischargeEfficiency: 0.5":                  28,
		"minEnergyMWh: 40":                                                27, // It starts halfway, at 70.
	} {
		t.Run(fields, func(t *testing.T) {
			cleared(t, plant, battery("b", "%s, %s", store, fields), flat).prices(price, price)
		})
	}
	run(t, parse(t, plant, battery("b", store+", initialEnergyMWh: 0, finalEnergyMWh: 41"), flat)).
		stalled(v1alpha1.ReasonInfeasible, "Battery b", "finalEnergyMWh")
}

func TestRamps(t *testing.T) {
	fast := generator("fast", "capacityMW: 200, cost: {polynomial: [0, 50]}")
	for _, c := range []struct {
		name, slow, run string
		output, prices  []float64
	}{
		{"down", "ramp: {downMWPerHour: 20}", "netLoad: {meanMW: [100, 50]}", of(70, 50), of(50, -30)},
		{"absent is no limit", "ramp: {downMWPerHour: 20}", "netLoad: {meanMW: [50, 100]}", of(50, 100), of(10, 10)},
		{"zero is a limit", "ramp: {upMWPerHour: 0}", "netLoad: {meanMW: [50, 100]}", of(50, 50), of(-30, 50)},
		{"by the hour", "ramp: {upMWPerHour: 20}", "stepDuration: 15m, netLoad: {meanMW: [50, 100]}", of(50, 55), of(-30, 50)},
		{"from an output of 0", "initialOutputMW: 0, ramp: {upMWPerHour: 20}", "netLoad: {meanMW: [50, 100]}", of(20, 40), of(50, 50)},
	} {
		t.Run(c.name, func(t *testing.T) {
			o := cleared(t, fast, generator("slow", "capacityMW: 200, cost: {polynomial: [0, 10]}, %s", c.slow), marketRun("%s", c.run))
			o.exactly("slow", o.of("slow").MeanMW, c.output...)
			o.prices(c.prices...)
		})
	}
}

func TestStepLengthScalesMoneyAndEnergyAlone(t *testing.T) {
	for _, step := range []time.Duration{3 * time.Minute, 90 * time.Minute, 24 * time.Hour} {
		t.Run(step.String(), func(t *testing.T) {
			hours := step.Hours()
			o := cleared(t, plant, battery("b", "capacityMWh: 1000, initialEnergyMWh: 500, maxChargeMW: 10, maxDischargeMW: 10"),
				marketRun("stepDuration: %v, netLoad: {meanMW: [110]}", step))
			o.prices(30)
			o.near("stored", o.of("b").EnergyMWh, 500-10*hours)
			o.near("money", of(*o.TotalCost, *o.TotalPayment, o.of("b").Profit), 2000*hours, 3300*hours, 300*hours)
		})
	}
}

func TestPriceLimits(t *testing.T) {
	unit := generator("plant", "capacityMW: 100, minOutputMW: 20, cost: {polynomial: [0, 65]}")

	o := cleared(t, unit, marketRun("netLoad: {meanMW: [5]}, priceLimits: {energyFloor: -100}"))
	o.prices(-100)
	o.costs(20*65 + 15*100)

	o = cleared(t, unit, marketRun("netLoad: {meanMW: [50]}, priceLimits: {energyCap: 60}"))
	o.prices(60)
	o.exactly("unserved, as the cap is below the cost", o.UnservedMW, 30)

	o = cleared(t, unit, marketRun("netLoad: {meanMW: [90], stdDevMW: [10]}, priceLimits: {energyCap: 5000, stdDevCap: 200}"))
	o.exactly("σ price", o.Prices.StdDev, 200)
	o.near("uncovered", o.UncoveredStdDevMW, 10-10/z99)
	o.exactly("unserved", o.UnservedMW)

	o = cleared(t, unit, marketRun("netLoad: {meanMW: [50, 100, 20]}, priceLimits: {energyCap: 500000, energyFloor: -500}"))
	o.exactly("unserved and surplus under idle limits", append(o.UnservedMW, o.SurplusMW...))
	o.costs(170 * 65)
}

func TestPriceAtTheEdgeIsTheNearestOffer(t *testing.T) {
	o := cleared(t, generator("plant", "capacityMW: 100, cost: {polynomial: [0, 65]}"), marketRun("netLoad: {meanMW: [0, 100]}"))
	o.prices(65, 65)
	o.exactly("σ price", o.Prices.StdDev, 0, 0)
}

func TestInfeasibleNamesTheFirstStepTheAmountAndTheRemedy(t *testing.T) {
	for _, c := range []struct{ name, unit, run, what, remedy string }{
		{"capacity", "", "netLoad: {meanMW: [50, 50, 101.5, 180]}", "step 3 is 1.5 MW short", "energyCap"},
		{"availability", "availableMW: [100, 0]", "netLoad: {meanMW: [50, 50]}", "step 2 is 50 MW short", "energyCap"},
		{"ramp", "initialOutputMW: 10, ramp: {upMWPerHour: 15}", "netLoad: {meanMW: [50]}", "step 1 is 25 MW short", "energyCap"},
		{"the other limit", "", "netLoad: {meanMW: [120]}, priceLimits: {energyFloor: 0}", "step 1 is 20 MW short", "energyCap"},
		{"negative load", "", "netLoad: {meanMW: [50, -7]}, priceLimits: {energyCap: 99}", "step 2 has a surplus of 7 MW", "energyFloor"},
		{"risk", "availableMW: [0]", "netLoad: {meanMW: [0], stdDevMW: [4]}", "step 1 has 4 MW of standard deviation", "stdDevCap"},
		{"a later window", "", "netLoad: {meanMW: [50, 50, 50, 130]}, recedingHorizon: {windowSteps: 2}", "step 4 is 30 MW short", "energyCap"},
	} {
		t.Run(c.name, func(t *testing.T) {
			o := run(t, parse(t, generator("plant", "capacityMW: 100, cost: {polynomial: [0, 10]}, %s", c.unit), marketRun("%s", c.run)))
			o.stalled(v1alpha1.ReasonInfeasible, c.what, "spec.priceLimits."+c.remedy)
			if o.Rounds < 1 || o.Rounds > 70 {
				t.Errorf("it took %d rounds to tell", o.Rounds)
			}
		})
	}
}

func TestProviderAtFaultIsNamed(t *testing.T) {
	for _, c := range []struct{ fields, reason, field string }{
		{"requiredMW: [50], cost: {polynomial: [0]}", v1alpha1.ReasonInvalidSpec, "spec.requiredMW"},
		{"cost: {marginalCost: 0, adderPerMWh: [5]}", v1alpha1.ReasonInvalidSpec, "spec.cost.adderPerMWh"},
		{"availableMW: [100], cost: {polynomial: [0]}", v1alpha1.ReasonInvalidSpec, "spec.availableMW"},
		{"cost: {polynomial: [0, 50, -0.1]}", v1alpha1.ReasonInvalidSpec, "spec.cost.deviation"},
		{"provider: {service: {name: mine, port: 8443}}", v1alpha1.ReasonInvalidSpec, "spec.provider.service"},
	} {
		t.Run(c.field, func(t *testing.T) {
			run(t, parse(t, plant, generator("odd", "capacityMW: 100, %s", c.fields), marketRun("netLoad: {meanMW: [80, 80]}"))).
				stalled(c.reason, "Generator odd", c.field)
		})
	}
}

func TestIdleAndLimitedUnitsKeepTheirConstantCosts(t *testing.T) {
	o := cleared(t, plant, marketRun("netLoad: {meanMW: [160]}"),
		generator("idle", "capacityMW: 50, cost: {polynomial: [1, 99]}"),
		generator("nothing", "capacityMW: 0, cost: {polynomial: [2, 5]}"),
		generator("at-minimum", "capacityMW: 50, minOutputMW: 10, cost: {polynomial: [4, 99]}"),
		generator("fixed", "capacityMW: 20, minOutputMW: 20, cost: {points: [{mw: 20, costPerHour: 8}], deviation: {}}"),
		generator("at-capacity", "capacityMW: 30, cost: {points: [{mw: 5, costPerHour: 21}, {mw: 6, costPerHour: 22}], deviation: {}}"))
	o.prices(30)
	o.costs(2000 + 1 + 2 + 994 + 8 + 46)
	o.exactly("profit", of(o.of("idle").Profit, o.of("at-minimum").Profit), -1, -694)
}

func TestDearUnitAtItsMinimumKeepsTheDigitsOfItsCost(t *testing.T) {
	const unit = "capacityMW: 60, minOutputMW: %v, cost: {polynomial: [0, 400000]}"
	for _, minimumMW := range []float64{7, 6.9830564} {
		o := cleared(t, plant, generator("dear", unit, minimumMW), marketRun("netLoad: {meanMW: [400]}"))
		dear := o.of("dear")
		o.within(1e-6*dear.Cost, "the cost of the published output", of(400000*dear.MeanMW[0]), dear.Cost)
		o.exactly("output", dear.MeanMW, minimumMW)
	}
}

func TestNonConvexCostShowsItsLossInTheGap(t *testing.T) {
	o := cleared(t, marketRun("netLoad: {meanMW: [50]}"), generator("plant",
		"capacityMW: 100, cost: {points: [{mw: 0, costPerHour: 0}, {mw: 50, costPerHour: 1500}, {mw: 100, costPerHour: 2000}], deviation: {}}"))
	o.prices(20)
	o.exactly("cost and gap", of(*o.TotalCost, *o.DualityGap), 1500, 500)
}

func TestNoNameOrderOrPoolChangesATie(t *testing.T) {
	unit := func(name string, capacityMW int, provider string) string {
		return generator(name, "capacityMW: %d, cost: {polynomial: [0, 20]}, provider: {%s}", capacityMW, provider)
	}
	load := marketRun("netLoad: {meanMW: [120], stdDevMW: [9]}")
	want := cleared(t, unit("a", 100, ""), unit("b", 100, ""), unit("c", 300, ""), load).of("a")
	for name, units := range map[string][]string{
		"renamed": {unit("x", 100, ""), unit("a", 300, ""), unit("z", 100, "")},
		"pooled":  {unit("z", 100, "pool: p"), unit("x", 100, ""), unit("c", 300, "pool: p")},
	} {
		t.Run(name, func(t *testing.T) {
			o := cleared(t, append(units, load)...)
			for _, twin := range []string{"x", "z"} {
				o.near(twin, of(o.of(twin).MeanMW[0], o.of(twin).StdDevMW[0]), want.MeanMW[0], want.StdDevMW[0])
			}
		})
	}
}

func TestManyProvidersWithoutAPool(t *testing.T) {
	documents := []string{marketRun("netLoad: {meanMW: [15000]}")}
	for i := range 150 {
		documents = append(documents, generator(fmt.Sprint("unit-", i), "capacityMW: 500, cost: {polynomial: [0, 10, 0.1]}"))
	}
	o := cleared(t, documents...)
	o.prices(30)
	o.exactly("a unit", o.of("unit-149").MeanMW, 100)
}
