package cases

import (
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func (o outcome) earned(name string, revenue, cost float64) {
	o.t.Helper()
	d := o.of(name)
	o.exactly(name+"'s actual revenue, cost and profit", of(*d.ActualRevenue, *d.ActualCost, *d.ActualProfit), revenue, cost, revenue-cost)
}

func spread(d v1alpha1.Dispatch) []float64 {
	return of(d.TrialProfit.Mean, d.TrialProfit.P05, d.TrialProfit.P95)
}

func TestProviderIsPaidForWhatItDelivers(t *testing.T) {
	unit := generator("p", "capacityMW: 115, cost: {polynomial: [4, 10, 0.1], deviation: {linear: 3}}, riskBounds: {shortage: 1}")
	o := cleared(t, unit, marketRun("stepDuration: 2h, netLoad: {meanMW: [100, 50], stdDevMW: [10, 10]}, recedingHorizon: {actualMW: [130, 40]}"))
	o.prices(30, 20)
	o.exactly("planned", of(o.of("p").Revenue, o.of("p").Cost), 2*(3000+1000+60), 2*(2004+754+60))
	o.earned("p", 2*(115*30+40*20+60), 2*(2476.5+564))
	o.exactly("the run's", of(*o.ActualCost), *o.of("p").ActualCost)
}

func TestEachFormOfRunHasItsOwnMoney(t *testing.T) {
	for form, want := range map[string][2]bool{
		"":                        {false, false},
		"recedingHorizon: {}":     {true, false},
		"monteCarlo: {trials: 2}": {false, true},
		"recedingHorizon: {}, monteCarlo: {trials: 2}": {true, true},
	} {
		d := cleared(t, plant, marketRun("netLoad: {meanMW: [100], stdDevMW: [10]}, %s", form)).of("plant")
		if (d.ActualRevenue != nil) != want[0] || (d.ActualCost != nil) != want[0] || (d.ActualProfit != nil) != want[0] || (d.TrialProfit != nil) != want[1] {
			t.Errorf("%q gave %+v", form, d)
		}
	}
}

func TestTrialProfitFollowsTheLawOfTheError(t *testing.T) {
	// At its own cost of 10 against a price of 50, it earns 40 × (80 + 10·X) in each of two steps.
	unit := generator("p", "capacityMW: 200, cost: {marginalCost: 10}, initialOutputMW: 80, ramp: {upMWPerHour: 0}")
	o := cleared(t, steady, unit, marketRun("netLoad: {meanMW: [300, 300], stdDevMW: [10, 10]}, monteCarlo: {trials: 20000}"))
	const z95, stdErrOfAPoint = 1.6448536, 800 * 0.015
	planned := o.of("p").Profit
	o.exactly("planned", of(planned), 6400)
	o.within(4*stdErrOfAPoint, "profit", spread(o.of("p")), planned, planned-800*z95, planned+800*z95)
	o.exactly("a plant at the margin", spread(o.of("steady")), 0, 0, 0)
}

func TestTrialProfitOfOneTrialIsItsActualProfit(t *testing.T) {
	set := load(t, samples+"paper")
	set.Runs[0].Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 4, Steps: 6, Redispatch: true}
	set.Runs[0].Spec.MonteCarlo = &v1alpha1.MonteCarlo{Trials: 1}
	o := run(t, set).ready()
	for _, d := range o.Dispatch {
		o.within(0.02, d.Name, spread(d), *d.ActualProfit, *d.ActualProfit, *d.ActualProfit)
	}
}

func TestTrialProfitLeavesOutTrialsThatDoNotClear(t *testing.T) {
	// X is ±1, and the second step cannot clear after +1. The constant cost is the whole loss.
	o := cleared(t, generator("p", "capacityMW: 105, cost: {polynomial: [7, 1]}"), marketRun("riskLimiting: false, "+
		"netLoad: {meanMW: [50, 100], stdDevGrowthMW: 10, distribution: {type: Empirical, samples: [-1, 1]}}, "+
		"recedingHorizon: {windowSteps: 1}, monteCarlo: {trials: 40}"))
	o.rate("uncleared", float64(o.MonteCarlo.UnclearedTrials)/40, 0.5)
	o.exactly("profit", spread(o.of("p")), -14, -14, -14)
}

func TestRampFailsATrialOnlyThroughItsCut(t *testing.T) {
	const slow = "capacityMW: 500, cost: {marginalCost: 10}, initialOutputMW: 100, ramp: {upMWPerHour: 30}, riskBounds: {%s}"
	study := marketRun("netLoad: {meanMW: [300], stdDevMW: [10]}, monteCarlo: {trials: 5000}")
	o := cleared(t, steady, generator("p", slow, ""), study)
	o.rate("with no bound", o.broke("p", "Ramp").TrialRate, 0.5)
	o.exactly("bound and failures", of(o.broke("p", "Ramp").Bound, o.MonteCarlo.FailureProbability), 1, 0)

	o = cleared(t, steady, generator("p", slow, "ramp: 0.05"), study)
	v := o.broke("p", "Ramp")
	o.rate("with a bound", v.TrialRate, 0.05)
	o.exactly("bound and failures", of(v.Bound, o.MonteCarlo.FailureProbability), 0.05, v.TrialRate)
}
