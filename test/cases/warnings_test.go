package cases

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// warns checks the reasons of all the warnings.
func (o outcome) warns(reasons ...string) {
	o.t.Helper()
	if !slices.EqualFunc(o.Warnings, reasons, func(w v1alpha1.Warning, reason string) bool { return w.Reason == reason }) {
		o.t.Errorf("warnings = %+v, want %v", o.Warnings, reasons)
	}
}

func (o outcome) warning(reason string, phrases ...string) {
	o.t.Helper()
	i := slices.IndexFunc(o.Warnings, func(w v1alpha1.Warning) bool { return w.Reason == reason })
	if i < 0 {
		o.t.Fatalf("warnings = %+v, want %s", o.Warnings, reason)
	}
	o.t.Log(o.Warnings[i].Message)
	for _, phrase := range phrases {
		if !strings.Contains(o.Warnings[i].Message, phrase) {
			o.t.Errorf("the warning %q lacks %q", o.Warnings[i].Message, phrase)
		}
	}
}

// inEachForm clears a market as one window, as a receding horizon, and as a study of either.
func inEachForm(t *testing.T, providers, fields string, check func(outcome)) {
	t.Helper()
	for name, form := range map[string]string{
		"window": "", "study": "monteCarlo: {trials: 3}", "receding": "recedingHorizon: {}",
		"redispatched study": "recedingHorizon: {redispatch: true}, monteCarlo: {trials: 3}",
	} {
		t.Run(name, func(t *testing.T) { check(cleared(t, providers, marketRun("%s, %s", fields, form))) })
	}
}

func TestEasedRampIsAWarning(t *testing.T) {
	const slow = "capacityMW: 100, cost: {marginalCost: 1}, initialOutputMW: 100, ramp: {upMWPerHour: 20, downMWPerHour: 20}, "
	providers := steady + generator("outage", slow+"availableMW: [100, 10, 10]") + generator("river", slow+"availableMW: [90, 70, 100], requiredMW: [0, 0, 95]")
	inEachForm(t, providers, "netLoad: {meanMW: [300, 300, 300]}", func(o outcome) {
		o.warns(v1alpha1.WarningRampEased)
		o.warning(v1alpha1.WarningRampEased,
			"Generator outage in step 2 (from 80 to 10 MW, with a ramp of 20 MW a step) and Generator river in step 3 (from 70 to 95 MW")
	})
}

func TestRampThatJustReachesIsNoWarning(t *testing.T) {
	unit := generator("p", "capacityMW: 100, cost: {marginalCost: 1}, initialOutputMW: 0.3, availableMW: [0.2, 0.1, 0, 100], requiredMW: [0, 0, 0, 0.1], "+
		"ramp: {upMWPerHour: 0.3, downMWPerHour: 0.3}")
	inEachForm(t, steady+unit, "stepDuration: 20m, netLoad: {meanMW: [300, 300, 300, 300]}", func(o outcome) { o.warns() })
}

func TestRampIsEasedFromTheRealisedOutput(t *testing.T) {
	unit := generator("p", "capacityMW: 200, cost: {marginalCost: 1}, availableMW: [200, 90], ramp: {downMWPerHour: 20}")
	const replay = "netLoad: {meanMW: [100, 90], stdDevMW: [10, 0]}, recedingHorizon: {actualMW: [%d, 90]}"
	cleared(t, unit, marketRun(replay, 110)).warns()
	cleared(t, unit, marketRun(replay, 115)).warning(v1alpha1.WarningRampEased, "step 2 (from 115 to 90 MW")
}

func TestSellingRiskWithNoRoomBelowIsAWarning(t *testing.T) {
	const load = "netLoad: {meanMW: [200, 200], stdDevMW: [10, 10]}"
	idle := func(fields string) string {
		return steady + generator("idle", "capacityMW: 100, cost: {marginalCost: 60}, %s", fields)
	}
	for _, fields := range []string{"", "minOutputMW: 30", "requiredMW: [30, 40]", "minOutputMW: -30"} {
		inEachForm(t, idle(fields), load, func(o outcome) {
			o.warning(v1alpha1.WarningNoRoomBelow, "Generator idle sold 100% of the standard deviation", "spec.riskBounds.surplus")
		})
	}
	for _, fields := range []string{"riskBounds: {surplus: 0.3}", "sellsStdDev: false"} {
		cleared(t, idle(fields), marketRun(load)).warns()
	}
	// Its headroom lets it sell 1 MW of σ for each z99 of capacity.
	small := func(stdDevMW float64) string {
		return steady + generator("idle", "capacityMW: %v, cost: {marginalCost: 60}", stdDevMW*z99)
	}
	cleared(t, small(0.99), marketRun(load)).warns()
	cleared(t, small(1.2), marketRun(load)).warning(v1alpha1.WarningNoRoomBelow, "sold 12%")
	// A buyer that buys nothing can still go lower.
	cleared(t, steady, generator("smelter", "capacityMW: 0, minOutputMW: -40, cost: {marginalCost: 35}, riskBounds: {shortage: 1}"), marketRun(load)).warns()
}

func TestTradesAtAPriceLimitAreAWarning(t *testing.T) {
	unit := generator("p", "capacityMW: 100, minOutputMW: 40, cost: {marginalCost: 10}")
	const limits = "stepDuration: 30m, priceLimits: {energyCap: 900, energyFloor: -5, stdDevCap: 70}, "
	inEachForm(t, unit, limits+"netLoad: {meanMW: [50, 130, 30, 110]}", func(o outcome) {
		o.warns(v1alpha1.WarningAtPriceLimit)
		o.warning(v1alpha1.WarningAtPriceLimit, "20 MWh unserved and 5 MWh of surplus", "first in step 2", "energyCap", "energyFloor")
	})
	cleared(t, unit, marketRun(limits+"netLoad: {meanMW: [100], stdDevMW: [8]}")).
		warning(v1alpha1.WarningAtPriceLimit, "4 MWh of standard deviation uncovered in step 1", "stdDevCap")

	o := cleared(t, unit, marketRun(limits+"netLoad: {meanMW: [130]}, recedingHorizon: {actualMW: [100]}"))
	o.exactly("unserved, of a load that did not come", o.UnservedMW)
	o.warning(v1alpha1.WarningAtPriceLimit, "15 MWh unserved in step 1")

	o = cleared(t, unit, marketRun(limits+"netLoad: {meanMW: [100]}, recedingHorizon: {actualMW: [130]}"))
	o.exactly("unserved, though the plan served all", o.UnservedMW, 30)
	o.warns()
}

func TestWarningsNameAFewProvidersAndCountTheRest(t *testing.T) {
	providers := steady
	for i := range 40 {
		providers += generator(fmt.Sprintf("p%02d", i), "capacityMW: 10, cost: {marginalCost: 60}, initialOutputMW: 0, requiredMW: [2, 5], ramp: {upMWPerHour: 1}")
	}
	o := cleared(t, providers, marketRun("netLoad: {meanMW: [300, 300], stdDevMW: [10, 10]}"))
	o.warning(v1alpha1.WarningRampEased, "Generator p02 in step 1", "and 77 more")
	o.warning(v1alpha1.WarningNoRoomBelow, "Generator p00, Generator p01, Generator p02 and 37 more sold")
}

func TestSheddingBeyondTheLoadIsAWarning(t *testing.T) {
	providers := generator("p", "capacityMW: 100, availableMW: [0, 0], cost: {marginalCost: 10}") +
		battery("must-fill", "capacityMWh: 20, initialEnergyMWh: 0, finalEnergyMWh: 20, maxChargeMW: 10, maxDischargeMW: 10") +
		battery("idle", "capacityMWh: 20, initialEnergyMWh: 0, maxChargeMW: 10, maxDischargeMW: 10")
	inEachForm(t, providers, "netLoad: {meanMW: [-10, 5]}, priceLimits: {energyCap: 900}", func(o outcome) {
		o.exactly("unserved", o.UnservedMW, 0, 15)
		o.warns(v1alpha1.WarningShedBeyondLoad, v1alpha1.WarningAtPriceLimit)
		o.warning(v1alpha1.WarningShedBeyondLoad, "step 2 ", "because Battery must-fill must draw power")
	})
}

func TestSheddingBeyondTheLoadInARedispatchAloneIsAWarning(t *testing.T) {
	store := battery("b", "capacityMWh: 10, initialEnergyMWh: 0, finalEnergyMWh: 10, maxChargeMW: 10, maxDischargeMW: 10")
	const replay = "netLoad: {meanMW: [-10]}, priceLimits: {energyCap: 900}, recedingHorizon: {actualMW: [5], redispatch: %v}"
	cleared(t, store, marketRun(replay, false)).warns()
	cleared(t, store, marketRun(replay, true)).warning(v1alpha1.WarningShedBeyondLoad, "step 1 ", "Battery b")
}
