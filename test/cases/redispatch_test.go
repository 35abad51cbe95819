package cases

import (
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Coal sells all the risk, and gas stands by.
var (
	riskyCoal  = generator("coal", "capacityMW: 100, cost: {marginalCost: 20}")
	standbyGas = generator("gas", "capacityMW: 100, cost: {marginalCost: 50, deviation: {linear: 1000}}")
)

func TestRedispatchServesACutFromSpareCapacity(t *testing.T) {
	const replay = "stepDuration: 30m, netLoad: {meanMW: [60, 60], stdDevMW: [10, 10]}, recedingHorizon: {actualMW: [130, 70], redispatch: %v}"
	o := cleared(t, riskyCoal, standbyGas, marketRun(replay, false))
	o.exactly("unserved without it", o.UnservedMW, 30, 0)
	o.exactly("actual prices without it", o.Prices.ActualEnergy)

	o = cleared(t, riskyCoal, standbyGas, marketRun(replay, true))
	o.exactly("unserved", o.UnservedMW)
	o.prices(20, 20)
	o.exactly("actual prices", o.Prices.ActualEnergy, 50, 20)
	o.exactly("gas sold", o.of("gas").MeanMW, 0, 0)
	o.exactly("gas delivered", o.of("gas").ActualMW, 30, 0)
	o.earned("coal", (1200+40*50+70*20)/2, (100+70)*20/2)
	o.earned("gas", 750, 750)
	o.exactly("costs", of(*o.TotalCost, *o.ActualCost), 1200, 1700+750)
	o.exactly("the first ask's violation", of(o.broke("coal", "Capacity").MeanStepRate), 0.5)
	o.warns()
}

func TestRedispatchTakesUpASurplus(t *testing.T) {
	o := cleared(t, generator("wind", "capacityMW: 80, cost: {marginalCost: 1}, sellsStdDev: false"), riskyCoal,
		marketRun("netLoad: {meanMW: [100], stdDevMW: [10]}, recedingHorizon: {actualMW: [70], redispatch: true}"))
	o.exactly("surplus", o.SurplusMW)
	o.exactly("wind and coal", append(o.of("wind").ActualMW, o.of("coal").ActualMW...), 70, 0)
	o.exactly("actual price", o.Prices.ActualEnergy, 1)
	o.earned("coal", 400-20, 0)
}

func TestRedispatchedStateCarriesOver(t *testing.T) {
	o := cleared(t, riskyCoal,
		generator("gas", "capacityMW: 100, cost: {marginalCost: 50}, sellsStdDev: false, ramp: {downMWPerHour: 5}"),
		battery("b", "capacityMWh: 50, initialEnergyMWh: 15, maxChargeMW: 0, maxDischargeMW: 10, cost: {perMWhDischarged: 30, deviation: {linear: 1000}}"),
		marketRun("netLoad: {meanMW: [60, 130], stdDevMW: [10, 0]}, recedingHorizon: {windowSteps: 1, actualMW: [150, 130], redispatch: true}"))
	o.exactly("the battery sold", o.of("b").MeanMW, 0, 0)
	o.exactly("it delivered", o.of("b").ActualMW, 10, 0)
	o.exactly("it holds", o.of("b").EnergyMWh, 5, 5)
	o.exactly("gas, which ramps down from its redispatch", o.of("gas").ActualMW, 40, 35)
}

func TestRedispatchKeepsRamps(t *testing.T) {
	slow := generator("coal", "capacityMW: 200, cost: {marginalCost: 20}, initialOutputMW: 60, ramp: {upMWPerHour: 15}")
	const replay = "netLoad: {meanMW: [60], stdDevMW: [10]}, recedingHorizon: {actualMW: [90], redispatch: %v}"
	want := v1alpha1.Violation{Kind: "Generator", Name: "coal", Limit: "Ramp", Bound: 1, WorstStep: 1, WorstStepRate: 1, MeanStepRate: 1, TrialRate: 1}
	for redispatch, coalMW := range map[bool]float64{false: 90, true: 75} {
		o := cleared(t, slow, standbyGas, marketRun(replay, redispatch))
		o.exactly("coal and gas", append(o.of("coal").ActualMW, o.of("gas").ActualMW...), coalMW, 90-coalMW)
		if len(o.Violations) != 1 || o.Violations[0] != want {
			t.Errorf("redispatch %v: violations = %+v", redispatch, o.Violations)
		}
	}
}

func TestRedispatchReleasesTheRoomKeptForStdDev(t *testing.T) {
	const short = "netLoad: {meanMW: [110], stdDevMW: [%d]}, priceLimits: {energyCap: 900}, recedingHorizon: {actualMW: [110], redispatch: %v}"
	o := cleared(t, riskyCoal, marketRun(short, 10, false))
	o.near("unserved without it", o.UnservedMW, 10+10*z99)
	o = cleared(t, riskyCoal, marketRun(short, 10, true))
	o.exactly("unserved", o.UnservedMW, 10)
	o.exactly("actual price", o.Prices.ActualEnergy, 900)
	o.warning(v1alpha1.WarningAtPriceLimit, "Its plan left 33.26 MWh unserved in step 1", "Redispatch left 10 MWh unserved in step 1")

	once, o := cleared(t, riskyCoal, marketRun(short, 0, false)), cleared(t, riskyCoal, marketRun(short, 0, true))
	o.exactly("with no σ, the rounds of one clearing", of(float64(o.Rounds)), float64(once.Rounds))
	o.exactly("unserved, and its price", append(o.UnservedMW, o.Prices.ActualEnergy...), 10, 900)
}

func TestRedispatchWithoutStdDev(t *testing.T) {
	o := cleared(t, plant, marketRun("netLoad: {meanMW: [100, 100, 100]}, recedingHorizon: {actualMW: [104, 100, 97], redispatch: true}"))
	o.exactly("output", o.of("plant").ActualMW, 104, 100, 97)
	o.exactly("actual prices", o.Prices.ActualEnergy, 30.8, 30, 29.4)
}

func TestRedispatchShiftsARandomWalkOnce(t *testing.T) {
	o := cleared(t, riskyCoal, standbyGas,
		marketRun("netLoad: {meanMW: [60, 20, 20], stdDevGrowthMW: 5}, recedingHorizon: {actualMW: [110, 75, 75], redispatch: true}"))
	o.exactly("forecast", o.NetLoad.MeanMW, 60, 70, 75)
	o.exactly("σ", o.NetLoad.StdDevMW, 5, 5, 5)
	o.exactly("gas", o.of("gas").ActualMW, 10, 0, 0)
}

func TestRedispatchWithoutASolutionLeavesTheFirstDeliveries(t *testing.T) {
	const replay = "netLoad: {meanMW: [60, 60], stdDevMW: [10, 10]}, recedingHorizon: {actualMW: [250, 130], redispatch: true}"
	o := cleared(t, riskyCoal, standbyGas, marketRun(replay))
	o.exactly("unserved", o.UnservedMW, 150, 0)
	o.exactly("actual prices", o.Prices.ActualEnergy, 20, 50)
	o.warning("NotRedispatched", "in step 1,", "spec.priceLimits")

	o = cleared(t, riskyCoal, standbyGas, marketRun(replay+", priceLimits: {energyCap: 900}"))
	o.exactly("unserved with a cap", o.UnservedMW, 50, 0)
	o.exactly("actual prices with a cap", o.Prices.ActualEnergy, 900, 50)
	o.warns(v1alpha1.WarningAtPriceLimit)
}

func TestRedispatchInAStudy(t *testing.T) {
	// X is ±1, so coal is asked for 80 or 110 MW.
	o := cleared(t, riskyCoal, standbyGas, marketRun("riskLimiting: false, recedingHorizon: {redispatch: true}, monteCarlo: {trials: 100}, "+
		"netLoad: {meanMW: [95], stdDevMW: [15], distribution: {type: Empirical, samples: [-1, 1]}}"))
	high := o.broke("coal", "Capacity").TrialRate
	o.rate("high loads", high, 0.5)
	o.exactly("failures and unserved energy", of(o.MonteCarlo.FailureProbability, o.MonteCarlo.MeanUnservedMWh), high, 0)
	o.near("mean cost", of(o.MonteCarlo.MeanCost), high*2500+(1-high)*1600)
	o.near("coal's profit", spread(o.of("coal")), high*150, 0, 150)
}
