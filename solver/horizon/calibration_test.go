package horizon

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
)

func calibratedPlans() map[string]Plan {
	all := map[string]Plan{}
	for name, plan := range gridPlans() {
		if plan.Receding != nil {
			plan.StepHours, plan.Receding.Calibration = 12, &Calibration{LagSteps: 1, MemoryDays: 3}
			all["calibrated "+name] = plan
		}
	}
	replay := drifting(2, 9)
	replay.Receding.EstimatedSteps = []int{4}
	all["calibrated replay"] = replay
	return all
}

// drifting replays a load that leaves its forecast behind, in two steps a day.
func drifting(lagSteps, steps int) Plan {
	p := Plan{StepHours: 12, Limits: auction.PriceLimits{EnergyFloor: new(0.0)}}
	p.Receding = &Receding{WindowSteps: 3, Calibration: &Calibration{LagSteps: lagSteps, MemoryDays: 4}}
	for k := range steps {
		p.MeanMW, p.StdDevMW = append(p.MeanMW, 90), append(p.StdDevMW, 5)
		p.Receding.ActualMW = append(p.Receding.ActualMW, 90+2*float64(k%9)+8*math.Sin(float64(k)))
	}
	return p
}

func TestCalibrationNeverLooksAhead(t *testing.T) {
	const steps = 14
	for _, lag := range []int{1, 3} {
		want := mustRun(t, drifting(lag, steps), Settings{})
		for changed := range steps {
			plan := drifting(lag, steps)
			plan.Receding.ActualMW[changed] += 7
			got, unaware := mustRun(t, plan, Settings{}), min(steps, changed+lag)
			if !slices.Equal(got.MeanMW[:unaware], want.MeanMW[:unaware]) || !slices.Equal(got.StdDevMW[:unaware], want.StdDevMW[:unaware]) ||
				!slices.Equal(got.EnergyPrices[:changed+1], want.EnergyPrices[:changed+1]) {
				t.Errorf("with a lag of %d, the load of step %d changed one before step %d", lag, changed+1, unaware+1)
			}
			if unaware < steps-1 && slices.Equal(got.MeanMW[unaware:], want.MeanMW[unaware:]) {
				t.Errorf("with a lag of %d, nothing was learnt from step %d", lag, changed+1)
			}
		}
	}
}

// A later step of a window is corrected as if nothing had been measured since the first.
func TestAWindowIsCorrectedFromOneKnowledge(t *testing.T) {
	plan, windows := drifting(2, 12), 0
	err := Revisit(t.Context(), plan, participants(t), Settings{}, Position{Step: 5}, 10, func(c Clearing) {
		blind, start := drifting(2, 12), c.Market.Start
		for step := start; step <= 12; step++ { // From 1, so the first is the newest that the lag hides.
			blind.Receding.EstimatedSteps = append(blind.Receding.EstimatedSteps, step)
		}
		meanMW, stdDevMW := blind.Calibrated()
		if windows++; !slices.Equal(c.Market.MeanMW, meanMW[start:][:3]) || !slices.Equal(c.Market.StdDevMW, stdDevMW[start:][:3]) {
			t.Errorf("the window from %d has %v ± %v, want %v ± %v", start, c.Market.MeanMW, c.Market.StdDevMW, meanMW[start:][:3], stdDevMW[start:][:3])
		}
	})
	if err != nil || windows != 5 {
		t.Errorf("%d windows, %v", windows, err)
	}
}

func TestCalibrationChangesNoDraw(t *testing.T) {
	onOneBus := drifting(1, 9)
	onOneBus.Receding.ActualMW = nil
	for _, plan := range []Plan{onOneBus, calibratedPlans()["calibrated series on a grid"]} {
		got := mustRun(t, plan, Settings{})
		meanMW, stdDevMW := plan.Calibrated()
		plan.Receding.Calibration = nil
		plain := mustRun(t, plan, Settings{})
		if !slices.Equal(got.ActualMW, plain.ActualMW) || slices.Equal(got.MeanMW, plain.MeanMW) {
			t.Errorf("loads of %v about %v, and without calibration %v about %v", got.ActualMW, got.MeanMW, plain.ActualMW, plain.MeanMW)
		}
		if !slices.Equal(got.MeanMW, meanMW) || !slices.Equal(got.StdDevMW, stdDevMW) {
			t.Errorf("the run has %v ± %v, and Calibrated %v ± %v", got.MeanMW, got.StdDevMW, meanMW, stdDevMW)
		}
	}
}

// A trial costs what a replay of its own loads does.
func TestEachTrialLearnsAfresh(t *testing.T) {
	study := drifting(1, 8)
	study.Receding.ActualMW, study.Trials = nil, 4
	var costs []float64
	mustRun(t, study, Settings{Trial: func(o TrialOutcome) { costs = append(costs, o.Cost) }})
	for trial, cost := range costs {
		replay := drifting(1, 8)
		for step := range replay.MeanMW {
			replay.Receding.ActualMW[step] = study.actual(step, trial).loadMW[0]
		}
		if want := mustRun(t, replay, Settings{}).ActualCost; cost != want || trial > 0 && cost == costs[0] {
			t.Errorf("trial %d costs %v, and its replay %v", trial, cost, want)
		}
	}
}

func TestEachLoadIsCalibratedAlone(t *testing.T) {
	town, mill := drifting(1, 9), drifting(1, 9)
	mill.StdDevMW[2], mill.StdDevMW[6] = 0, 0
	slices.Reverse(mill.Receding.ActualMW)
	asLoad := func(p Plan) Load { return Load{MeanMW: p.MeanMW, StdDevMW: p.StdDevMW, ActualMW: p.Receding.ActualMW} }
	certain := Load{MeanMW: slices.Repeat([]float64{-50}, 9), ActualMW: slices.Repeat([]float64{-70}, 9)}
	sum, err := town.WithLoads([]Load{asLoad(town), asLoad(mill), certain}, 0.25)
	if err != nil {
		t.Fatal(err)
	}
	meanMW, stdDevMW := sum.Calibrated()
	aMW, a := town.Calibrated()
	bMW, b := mill.Calibrated()
	for k := range meanMW {
		near(t, "the sum", []float64{meanMW[k], stdDevMW[k]}, aMW[k]+bMW[k]-50, math.Sqrt(a[k]*a[k]+b[k]*b[k]+2*0.25*a[k]*b[k]))
	}
	if bMW[6] != 90 || b[6] != 0 || bMW[7] == 90 {
		t.Errorf("a step with no standard deviation, and the next, have %v ± %v", bMW[6:8], b[6:8])
	}
}

// With the shortest memory, a perfect forecast wears every moving mean down to 0.
func TestAPerfectForecastKeepsAStandardDeviation(t *testing.T) {
	plan := drifting(1, 3000)
	plan.StepHours, plan.Receding.Calibration.MemoryDays, plan.Receding.ActualMW = 24, 1, plan.MeanMW
	meanMW, stdDevMW := plan.Calibrated()
	near(t, "the last step", []float64{meanMW[2999], stdDevMW[2999]}, 90, 0.05)
}

func TestABadCalibrationIsRefused(t *testing.T) {
	for want, edit := range map[string]func(*Plan){
		"LagSteps":       func(p *Plan) { p.Receding.Calibration.LagSteps = 0 },
		"MemoryDays":     func(p *Plan) { p.Receding.Calibration.MemoryDays = math.NaN() },
		"StdDevGrowthMW": func(p *Plan) { p.StdDevMW, p.StdDevGrowthMW = nil, 1 },
		"whole steps":    func(p *Plan) { p.StepHours = 48 },
		"EstimatedSteps": func(p *Plan) { p.Receding.EstimatedSteps = []int{10} },
	} {
		plan := drifting(1, 9)
		if edit(&plan); plan.Validate() == nil || !strings.Contains(plan.Validate().Error(), want) {
			t.Errorf("%s: got %v", want, plan.Validate())
		}
	}
}
