package cases

import (
	"fmt"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// runs checks a plant's schedule, as a 1 for each step on and a 0 for each step off.
func (o outcome) runs(name, want string) {
	o.t.Helper()
	if got := auction.ScheduleOf(o.of(name).Online); string(got) != want {
		o.t.Errorf("%s is on in %q, want %q", name, got, want)
	}
}

func TestSmallCommitments(t *testing.T) {
	answerCases(t, "commitment", map[string]func(outcome){
		"minimum-time": func(o outcome) {
			o.runs("mid", "1110")
			o.prices(40, 20, 20, 20)
			o.exactly("make-whole payments", of(*o.of("mid").MakeWholePayment, *o.TotalMakeWholePayment), 2100, 2100)
			o.exactly("its revenue and starts", of(o.of("mid").Revenue, float64(*o.of("mid").Starts)), 3600, 1)
			if base := o.of("base"); base.Online != nil || base.MakeWholePayment != nil || base.Starts != nil {
				o.t.Errorf("a plant without commitment has %+v", base)
			}
			o.costs(11500)
		},
		"spinning": func(o outcome) {
			o.exactly("the means", of(o.Dispatch[0].MeanMW[0], o.Dispatch[1].MeanMW[0]), 70, 20)
			o.costs(2100)
		},
		"start-up": func(o outcome) {
			o.exactly("the peaker's output", o.of("peaker").MeanMW, 0, 30, 0, 0)
			o.costs(14000)
		},
	})
}

// unit is a plant of 40 to 100 MW at 20 per MWh. With anyPrice beside it, it is worth running wherever the load is 40 or more.
func unit(fields string, args ...any) string {
	return generator("unit", "capacityMW: 100, minOutputMW: 40, cost: {marginalCost: 20}, "+fields, args...)
}

var anyPrice = generator("peaker", "capacityMW: 500, cost: {marginalCost: 100}")

const dumps = "priceLimits: {energyFloor: -300}, "

func TestEachRuleOfCommitment(t *testing.T) {
	const tiers = "startupCosts: [{afterHours: 2, cost: 100}, {afterHours: 3, cost: 700}]"
	for name, c := range map[string]struct {
		unit, run string
		loadMW    []float64
		schedule  string
		outputMW  []float64
		cost      float64
	}{
		"it stops below its minimum": {"commitment: {}", "", of(50, 10, 50), "101", of(50, 0, 50), 3000},
		"a start after a short stop": {"commitment: {initiallyOn: true, " + tiers + "}", "", of(50, 0, 50), "101", of(50, 0, 50), 2100},
		"a start after a long stop":  {"commitment: {initiallyOn: true, " + tiers + "}", "", of(0, 0, 0, 50), "0001", of(0, 0, 0, 50), 1700},
		"hours off before the run":   {"commitment: {initialHours: 1, " + tiers + "}", "", of(0, 50), "01", of(0, 50), 1100},
		"long off before the run":    {"commitment: {" + tiers + "}", "", of(0, 50), "01", of(0, 50), 1700},
		"a stop's cost":              {"initialOutputMW: 50, commitment: {shutdownCost: 300}", "", of(50, 0), "10", of(50, 0), 1300},
		"a start's cost is no rate":  {"commitment: {startupCosts: [{cost: 300}]}", "stepDuration: 15m, ", of(50, 50), "11", of(50, 50), 800},
		"minimum up, rounded up":     {"commitment: {minUpHours: 2.1}", "", of(50, 50, 0, 50), "0001", of(0, 0, 0, 50), 11000},
		"minimum down":               {"commitment: {initiallyOn: true, minDownHours: 2}", "", of(50, 0, 50, 60), "1001", of(50, 0, 0, 60), 7200},
		"held on":                    {"commitment: {initiallyOn: true, initialHours: 1, minUpHours: 3}", dumps, of(30, 30, 30), "110", of(40, 40, 0), 10600},
		"held off":                   {"commitment: {initialHours: 1, minDownHours: 2}", "", of(50, 50), "01", of(0, 50), 6000},
		"must run":                   {"commitment: {mustRun: true}", dumps, of(30, 50), "11", of(40, 50), 4800},
		"limits of a start and stop": {"commitment: {startupMW: 50, shutdownMW: 60}", "", of(90, 90, 90, 0), "1110", of(50, 90, 60, 0), 11000},
		"ramps above the minimum":    {"ramp: {upMWPerHour: 25, downMWPerHour: 30}, commitment: {}", "", of(100, 100, 100, 0), "1110", of(65, 90, 70, 0), 12000},
		"too high to stop at once":   {"initialOutputMW: 100, commitment: {shutdownMW: 40}", dumps, of(0, 0), "10", of(40, 0), 12800},
		"an outage": {
			"initialOutputMW: 100, availableMW: [100, 30, 100, 100], ramp: {downMWPerHour: 1}, " +
				"commitment: {initialHours: 0, minUpHours: 9, minDownHours: 2, shutdownMW: 40, mustRun: true}",
			"", of(100, 100, 100, 100), "1001", of(100, 0, 0, 100), 24000,
		},
	} {
		t.Run(name, func(t *testing.T) {
			o := cleared(t, unit("%s", c.unit), anyPrice, marketRun("%snetLoad: {meanMW: %s}", c.run, list(c.loadMW...)))
			o.runs("unit", c.schedule)
			o.exactly("its output", o.of("unit").MeanMW, c.outputMW...)
			o.costs(c.cost)
		})
	}
}

func TestAPlantThatIsOffSellsNoStdDev(t *testing.T) {
	stiff := generator("stiff", "capacityMW: 500, cost: {marginalCost: 10, deviation: {linear: 50}}")
	for _, c := range []struct {
		stdDevMW, cost float64
		schedule       string
	}{{7, 1350, "0"}, {9, 1400, "1"}} {
		o := cleared(t, unit("commitment: {}"), stiff, marketRun("netLoad: {meanMW: [100], stdDevMW: [%v]}", c.stdDevMW))
		o.runs("unit", c.schedule)
		o.costs(c.cost)
	}
}

// With 150 MW to give, one plant costs 3,750 + 1,000 and two cost 2,625 + 2,000.
func TestCommitmentOfCurvedCosts(t *testing.T) {
	const twin = "capacityMW: 200, minOutputMW: 10, cost: {polynomial: [1000, 10, 0.1]}, commitment: {}"
	o := cleared(t, generator("a", twin), generator("b", twin), marketRun("netLoad: {meanMW: [150, 130]}"))
	o.prices(25, 36)
	o.costs(4625 + 3990)
	o.warns()
}

func TestEveryPlantOff(t *testing.T) {
	o := cleared(t, unit("commitment: {}"), marketRun("netLoad: {meanMW: [0, 0]}"))
	o.runs("unit", "00")
	o.costs(0)
}

// A plant that is partly on could give 30 MW, so only the search can prove this.
func TestNoScheduleBalances(t *testing.T) {
	load := "netLoad: {meanMW: [50, 30]}"
	run(t, parse(t, unit("commitment: {}"), marketRun("%s", load))).stalled(v1alpha1.ReasonInfeasible, "step 2", "10 MW", "spec.commitment")
	o := cleared(t, unit("commitment: {}"), marketRun("priceLimits: {energyCap: 1000, energyFloor: 0}, %s", load))
	o.exactly("the surplus", o.SurplusMW, 0, 10)
}

func TestALooseGapEndsTheSearchSooner(t *testing.T) {
	var fleet string
	for i := range 7 {
		fleet += generator(fmt.Sprint("unit-", i), "capacityMW: %d, minOutputMW: 60, cost: {polynomial: [500, %d]}, commitment: {}", 100+7*i, 20+i)
	}
	within := func(gap float64) outcome {
		return cleared(t, fleet, marketRun("clearing: {commitmentGap: %v}, netLoad: {meanMW: [130, 250, 340]}", gap))
	}
	loose, exact := within(0.2), within(0)
	if *exact.DualityGap > 1e-6**exact.TotalCost || *loose.DualityGap < 1e-3**loose.TotalCost || loose.Rounds >= exact.Rounds ||
		*loose.TotalCost-*loose.DualityGap > *exact.TotalCost {
		t.Errorf("at 20%% the cost is %v less %v in %d rounds, and at 0 it is %v less %v in %d",
			*loose.TotalCost, *loose.DualityGap, loose.Rounds, *exact.TotalCost, *exact.DualityGap, exact.Rounds)
	}
	loose.warns()
	exact.warns()
}

// No bound tells twins apart, so the tree would have to visit them all.
func TestASearchThatEndsAboveItsTargetSaysSo(t *testing.T) {
	slow(t)
	var fleet string
	for i := range 16 {
		fleet += generator(fmt.Sprint("twin-", i), "capacityMW: 100, minOutputMW: 60, cost: {polynomial: [500, 20]}, commitment: {}")
	}
	o := cleared(t, fleet, marketRun("netLoad: {meanMW: [750, 850, 650]}"))
	o.costs(24*500 + 2250*20)
	o.within(1, "the gap", of(*o.DualityGap), 1.5*500)
	if !o.hasWarning(v1alpha1.WarningGapAboveTarget) || !strings.Contains(o.Warnings[0].Message, "at most 1.32% less") {
		t.Errorf("the warnings are %v", o.Warnings)
	}
}

func TestCommitmentNeedsNewtonAndItsRounds(t *testing.T) {
	with := func(clearing string) outcome {
		return run(t, parse(t, unit("commitment: {}"), anyPrice, marketRun("clearing: {%s}, netLoad: {meanMW: [50, 30]}", clearing)))
	}
	with("method: Subgradient").stalled(v1alpha1.ReasonInvalidSpec, "Generator unit", "spec.clearing.method")
	with("maxRounds: 1").stalled(v1alpha1.ReasonNotConverged, "spec.clearing.maxRounds")
}

// The line brings 100 MW, so the south must start its plant for the rest, and the plant's minimum then frees the line.
func TestCommitmentOnAGrid(t *testing.T) {
	gas := generator("gas", "bus: south, capacityMW: 100, minOutputMW: 40, cost: {marginalCost: 50}, commitment: {startupCosts: [{cost: 300}]}")
	o := cleared(t, twoBuses, northern, gas, loadAt("town", "bus: south, meanMW: [90, 110, 160]"), runOnGrid(""))
	o.runs("gas", "011")
	o.pricesAt("south", 20, 20, 50)
	o.exactly("its make-whole payment", of(*o.of("gas").MakeWholePayment), 300+40*30)
	o.costs(260*20 + 100*50 + 300)
}

func TestMinimumTimesHoldAcrossWindows(t *testing.T) {
	const receding = "recedingHorizon: {windowSteps: 1}, netLoad: {meanMW: [50, 30, 30, 30, 50, 50, 50]}"
	rules := unit("commitment: {minUpHours: 3, minDownHours: 3, startupCosts: [{cost: 10}, {afterHours: 4, cost: 500}]}")
	o := cleared(t, rules, anyPrice, marketRun(dumps+receding))
	o.runs("unit", "1110001")
	o.prices(20, -300, -300, 100, 100, 100, 20)
	o.exactly("its cost and make-whole payment", of(o.of("unit").Cost, *o.of("unit").MakeWholePayment), 4110, 4110-100*20+80*300)

	// Without the floor, nothing can take what the plant is held to give.
	run(t, parse(t, rules, anyPrice, marketRun(receding))).stalled(v1alpha1.ReasonInfeasible, "step 2", "energyFloor", "windowSteps")
	// A window as long as the minimum time sees it coming.
	cleared(t, rules, anyPrice, marketRun("%s", strings.Replace(receding, "windowSteps: 1", "windowSteps: 3", 1))).runs("unit", "0000111")
}

func TestRedispatchStartsNoPlant(t *testing.T) {
	o := cleared(t, unit("commitment: {}"), generator("peaker", "capacityMW: 60, cost: {marginalCost: 100}"),
		marketRun("recedingHorizon: {windowSteps: 1, redispatch: true, actualMW: [90, 160]}, riskLimiting: false, "+
			"priceLimits: {energyCap: 1000}, netLoad: {meanMW: [30, 90], stdDevMW: [1, 1]}"))
	o.runs("unit", "01")
	o.exactly("its actual output", o.of("unit").ActualMW, 0, 100)
	o.exactly("the unserved load", o.UnservedMW, 30, 0)
}

// Only the second plant's start keeps the shortage to its bound.
func TestCommitmentInAStudy(t *testing.T) {
	second := generator("second", "capacityMW: 100, minOutputMW: 10, cost: {marginalCost: 30}, commitment: {startupCosts: [{cost: 100}]}")
	const study = "monteCarlo: {trials: %d}, netLoad: {meanMW: [90, 90], stdDevMW: [10, 10]}, %s"
	for form, trials := range map[string]int{"riskLimiting: true": 2000, "recedingHorizon: {windowSteps: 2}": 40} {
		o := cleared(t, unit("commitment: {}"), second, marketRun(study, trials, form))
		o.runs("second", "11")
		if o.MonteCarlo.UnclearedTrials > 0 || o.MonteCarlo.FailureProbability > 0.1 {
			t.Errorf("%s: %+v", form, o.MonteCarlo)
		}
	}
	o := cleared(t, unit("commitment: {}"), second, marketRun(study, 2000, "riskLimiting: false"))
	o.runs("second", "00")
	o.rate("failures without risk limits", o.MonteCarlo.FailureProbability, 0.1587)
}

func TestWhyAPlantIsOffOrAtALoss(t *testing.T) {
	base := generator("base", "capacityMW: 100, cost: {marginalCost: 10}")
	for name, c := range map[string]struct {
		unit   string
		loadMW []float64
		step   int
		reason explain.Reason
		words  string
	}{
		"a dear start": {
			"commitment: {startupCosts: [{cost: 5000}]}", of(150, 0), 1, explain.NotNeeded,
			"run in step 1, for 5,000.00 more in starts and stops. At these prices, that would earn it 3,000.00 more. But",
		},
		"too dear to run": {"commitment: {}", of(50, 50), 2, explain.Unprofitable, "run in step 2. At these prices, that would lose it 400.00."},
		"an outage":       {"availableMW: [30], commitment: {}", of(150), 1, provider.Outage, "30.00 MW are available, and its minimum output is 40.00"},
		"held off":        {"commitment: {initialHours: 0, minDownHours: 2}", of(150), 1, provider.MinDownTime, "must be for 2 hours after its last stop"},
		"held on":         {"commitment: {minUpHours: 2}", of(190, 90), 2, provider.Offer, "It loses 400.00 in this step. It started in step 1, and must then stay on for 2 hours."},
		"must run":        {"commitment: {mustRun: true}", of(90), 1, provider.Offer, "It loses 400.00 in this step. It has commitment.mustRun."},
		"cheaper than a start": {
			"commitment: {initiallyOn: true, startupCosts: [{cost: 1000}]}", of(250, 90, 250), 2, provider.Offer,
			"Being on still pays: to be off in step 2 would earn it 600.00 less.",
		},
	} {
		t.Run(name, func(t *testing.T) {
			view := clearedView(t, parse(t, base, unit("%s", c.unit), anyPrice, marketRun("netLoad: {meanMW: %s}", list(c.loadMW...))))
			_, step := told(t, view, explain.Question{Provider: "unit", Step: c.step})
			if got := step.Provider; got.Reason != c.reason || !strings.Contains(got.Text, c.words) {
				t.Errorf("got %s: %s\nwant %s: %s", got.Reason, got.Text, c.reason, c.words)
			}
		})
	}
}
