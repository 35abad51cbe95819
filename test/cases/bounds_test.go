package cases

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/backtest"
	"github.com/walras-dev/walras/internal/lists"
)

const replaySteps = 600

// tight sells all of σ, and keeps just its margin below its capacity.
var tight = generator("tight", "capacityMW: 100, cost: {marginalCost: 10}") +
	generator("rest", "capacityMW: 500, cost: {marginalCost: 50}, sellsStdDev: false")

// erring returns the series of a load of 200 ± 10 MW, whose errors are made from Gaussian ones.
func erring(change func(k int, x float64) float64) (forecast, actual string) {
	random, actualMW := rand.New(rand.NewPCG(7, 8)), make([]float64, replaySteps)
	for k := range actualMW {
		actualMW[k] = 200 + 10*change(k, random.NormFloat64())
	}
	level := func(mw float64) string { return list(slices.Repeat([]float64{mw}, replaySteps)...) }
	return fmt.Sprintf("meanMW: %s, stdDevMW: %s", level(200), level(10)), "actualMW: " + list(actualMW...)
}

func (o outcome) check(name, limit string) v1alpha1.BoundCheck {
	o.t.Helper()
	i := slices.IndexFunc(o.BoundChecks, func(c v1alpha1.BoundCheck) bool { return c.Name == name && c.Limit == limit })
	if i < 0 {
		o.t.Fatalf("no check of %s on %s among %+v", name, limit, o.BoundChecks)
	}
	return o.BoundChecks[i]
}

func (o outcome) checks(want string) {
	o.t.Helper()
	got := lists.Map(o.BoundChecks, func(c v1alpha1.BoundCheck) string { return fmt.Sprint(c.Name, " ", c.Limit, " ", c.Bound) })
	if strings.Join(got, ",") != want {
		o.t.Errorf("the checks are %q", strings.Join(got, ","))
	}
}

func TestABrokenBoundGetsItsCauseAndRemedy(t *testing.T) {
	biased := func(_ int, x float64) float64 { return x + 1.5 }
	for name, c := range map[string]struct {
		change      func(int, float64) float64
		load, other string
		want        []string
	}{
		"as promised": {change: func(_ int, x float64) float64 { return x }},
		"bias": {change: biased, want: []string{
			"above its 1% margin in 2", "Generator tight passed its 1% bound on Capacity", "bias: in steps 1 to 600, the load was on average 1.5 standard deviations above",
			"set spec.netLoad.calibration, and spec.netLoad.distribution to StudentT", "--calibrate",
		}},
		"spread": {change: func(_ int, x float64) float64 { return 2 * x }, want: []string{"below its 1% margin", "The likely cause is spread"}},
		"tails": {change: func(k int, x float64) float64 {
			if k%16 == 0 {
				return math.Copysign(3.9, x)
			}
			return x / 4
		}, want: []string{"The likely cause is heavy tails", "Gaussian"}},
		"no margins":       {change: biased, other: "riskLimiting: false", want: []string{"keeps no margins", "riskLimiting"}},
		"bias, calibrated": {change: biased, load: "calibration: {}, distribution: {type: StudentT, degreesOfFreedom: 5}"},
	} {
		t.Run(name, func(t *testing.T) {
			forecast, actual := erring(c.change)
			o := cleared(t, tight, marketRun("netLoad: {%s, %s}, recedingHorizon: {windowSteps: 1, %s}, %s", forecast, c.load, actual, c.other))
			if o.checks(" UpperTail 0.01, LowerTail 0.01,rest Capacity 0.01,tight Capacity 0.01"); c.want == nil {
				o.warns()
				return
			}
			o.warning(v1alpha1.WarningBoundBroken, c.want...)
			own := o.check("tight", "Capacity")
			if own.Rate != o.broke("tight", "Capacity").MeanStepRate || c.other == "" && !slices.Equal(own.PassedSteps, o.check("", "UpperTail").PassedSteps) {
				t.Errorf("the checks %+v do not fit each other, or the violations %+v", o.BoundChecks, o.Violations)
			}
		})
	}
}

func TestEstimatedStepsBreakNoBound(t *testing.T) {
	var estimated []float64
	forecast, actual := erring(func(k int, x float64) float64 {
		if k%10 != 0 {
			return x
		}
		estimated = append(estimated, float64(k+1))
		return 9
	})
	o := cleared(t, tight, marketRun("netLoad: {%s}, recedingHorizon: {windowSteps: 1, %s, estimatedSteps: %s}", forecast, actual, list(estimated...)))
	if o.warns(); o.check("tight", "Capacity").Steps != 540 || o.broke("tight", "Capacity").MeanStepRate < 0.1 {
		t.Errorf("got %+v and %+v", o.BoundChecks, o.Violations)
	}
}

func TestEveryBoundIsCheckedOnItsOwnSide(t *testing.T) {
	o := cleared(t, generator("slow", "capacityMW: 500, initialOutputMW: 100, ramp: {upMWPerHour: 30, downMWPerHour: 30}, cost: {marginalCost: 1}, "+
		"riskBounds: {shortage: 0.05, surplus: 0.1, ramp: 0.2}"),
		battery("store", "capacityMWh: 0, maxChargeMW: 0, maxDischargeMW: 0, riskBounds: {shortage: 0.05, surplus: 1}"),
		marketRun("netLoad: {meanMW: [100, 130, 100, 100], stdDevMW: [5, 5, 5, 5]}, recedingHorizon: {windowSteps: 1, actualMW: [150, 110, 50, 100]}"))
	o.checks(" UpperTail 0.05, LowerTail 0.1,slow Capacity 0.05,slow Minimum 0.1,slow RampUp 0.2,slow RampDown 0.2,store Discharge 0.05,store Empty 0.01")
	got := fmt.Sprint(o.check("slow", "RampUp").PassedSteps, o.check("slow", "RampDown").PassedSteps, o.check("", "LowerTail").PassedSteps)
	if got != "[1] [3] [2 3]" {
		t.Errorf("the steps are %s", got)
	}
}

func TestOnlyAReplayOfAnUncertainLoadIsChecked(t *testing.T) {
	for _, fields := range []string{
		"netLoad: {meanMW: [9], stdDevMW: [1]}", "netLoad: {meanMW: [9], stdDevMW: [1]}, recedingHorizon: {}",
		"netLoad: {meanMW: [9], stdDevMW: [1]}, monteCarlo: {trials: 2}", "netLoad: {meanMW: [9]}, recedingHorizon: {actualMW: [8]}",
	} {
		cleared(t, plant, marketRun("%s", fields)).checks("")
	}
}

// The two Loads' errors cancel, so only the line between them sees them.
func TestALineThatIsOverloadedTooOftenBreaksItsBound(t *testing.T) {
	forecast, here := erring(func(_ int, x float64) float64 { return -3 * x })
	_, there := erring(func(_ int, x float64) float64 { return 3 * x })
	o := cleared(t, grid("buses: [{name: a}, {name: b}], lines: [{name: ab, from: b, to: a, reactance: 0.1, capacityMW: 100}]"),
		loadAt("here", "bus: a, "+forecast+", "+here), loadAt("there", "bus: b, "+forecast+", "+there),
		generator("cheap", "bus: a, capacityMW: 900, cost: {marginalCost: 10}"), generator("dear", "bus: b, capacityMW: 900, cost: {marginalCost: 50}"),
		runOnGrid("loads: {correlation: 0}, recedingHorizon: {windowSteps: 1}"))
	o.warning(v1alpha1.WarningBoundBroken, "Line ab passed its 1% bound on OverloadReverse", "errors that cancel", "spec.loads.correlation")
	if broken := lists.Filter(o.BoundChecks, backtest.IsBroken); len(broken) != 1 {
		t.Errorf("got %+v", broken)
	}
}
