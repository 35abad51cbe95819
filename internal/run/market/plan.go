package market

import (
	"cmp"
	"math"
	"slices"
	"time"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/risk"
)

// maxResultSteps limits providers, buses and branches × awarded steps, which a result holds several numbers for.
const maxResultSteps = 10_000_000

// Plan returns the solver's form of a defaulted spec, without its Grids and Loads.
// It checks what the CRD cannot, and what needs no other object.
func Plan(spec *v1alpha1.MarketRunSpec) (horizon.Plan, error) {
	load, law := spec.NetLoad, spec.NetLoad.Distribution
	distribution, err := risk.New(risk.Kind(law.Type), law.DegreesOfFreedom, law.Samples)
	if err != nil {
		return horizon.Plan{}, status.Invalid("spec.netLoad.distribution.%v", err)
	}
	step := cmp.Or(spec.StepDuration.Duration, time.Hour)
	plan := horizon.Plan{
		StepHours: step.Hours(),
		MeanMW:    load.MeanMW, StdDevMW: load.StdDevMW, StdDevGrowthMW: ptr.Deref(load.StdDevGrowthMW, 0),
		Distribution: distribution, Deterministic: !ptr.Deref(spec.RiskLimiting, true),
		Limits: auction.PriceLimits(spec.PriceLimits),
	}
	if receding := spec.RecedingHorizon; receding != nil {
		plan.Receding = &horizon.Receding{
			WindowSteps: int(receding.WindowSteps), Steps: int(receding.Steps),
			ActualMW: receding.ActualMW, Redispatch: receding.Redispatch,
		}
		plan.Receding.EstimatedSteps = lists.Map(receding.EstimatedSteps, func(step int32) int { return int(step) })
		plan.Seed = ptr.Deref(receding.Seed, 1)
		if plan.Receding.Calibration, err = calibration(load.Calibration, step); err != nil {
			return plan, err
		}
	}
	if study := spec.MonteCarlo; study != nil {
		plan.Trials, plan.Seed = int(study.Trials), ptr.Deref(study.Seed, 1)
	}
	if spec.Loads != nil {
		return plan, nil
	}
	return plan, checkPlan(plan, "spec.recedingHorizon.actualMW")
}

func calibration(spec *v1alpha1.Calibration, step time.Duration) (*horizon.Calibration, error) {
	switch {
	case spec == nil:
		return nil, nil
	case 24*time.Hour%step != 0:
		return nil, status.Invalid("spec.netLoad.calibration learns by the time of day, and a day is no whole number of "+
			"steps of %v: give a spec.stepDuration such as 15m or 1h, or remove it", step)
	}
	return &horizon.Calibration{LagSteps: int(spec.LagSteps), MemoryDays: spec.MemoryDays}, nil
}

// checkPlan takes the field that would make the run a replay.
func checkPlan(plan horizon.Plan, replay string) error {
	if remedy := "set "; plan.Draws() && !plan.Distribution.Drawable() {
		if plan.Trials > 0 {
			remedy = "replace spec.monteCarlo with "
		}
		return status.Invalid("spec.netLoad.distribution.type: %s cannot be drawn from: choose another type, or %s",
			plan.Distribution.Kind(), remedy+replay)
	}
	if r := plan.Receding; r != nil && len(r.EstimatedSteps) > 0 && slices.Max(r.EstimatedSteps) > len(plan.MeanMW) {
		return status.Invalid("spec.recedingHorizon.estimatedSteps has %d, and the load has %s: list only those, from 1",
			slices.Max(r.EstimatedSteps), status.Count(len(plan.MeanMW), "step"))
	}
	if err := plan.Validate(); err != nil {
		return status.Invalid("spec: %v", err)
	}
	return nil
}

// Plan is the whole of it, for one participant for each of Groups.
func (in Inputs) Plan() (horizon.Plan, error) { return in.plan(in.Groups()) }

func (in Inputs) plan(groups [][]*resource.Provider) (plan horizon.Plan, err error) {
	if plan, err = Plan(in.Spec); err != nil {
		return plan, err
	}
	var on *topology
	if in.Spec.Grid != nil {
		if on, err = in.topology(plan); err != nil {
			return plan, err
		}
	}
	if on != nil || in.Spec.Loads != nil {
		if plan, err = in.withLoads(plan, on); err != nil {
			return plan, err
		}
	}
	if on != nil {
		if plan, err = on.place(plan, groups, in.loads()); err != nil {
			return plan, err
		}
	}
	return plan, cmp.Or(checkPlan(plan, "a spec.recedingHorizon, and the Loads' actualMW"), in.checkSize(plan))
}

// checkSize refuses a plan whose result would be too big.
func (in Inputs) checkSize(plan horizon.Plan) error {
	rows, what := len(in.Providers), "providers"
	if g := plan.Grid(); g != nil {
		rows, what = rows+len(g.Buses)+len(g.Branches), "providers, buses and branches"
	}
	if steps := plan.CommittedSteps(); rows*steps > maxResultSteps {
		return status.Invalid(
			"%d %s × %d steps is above the %d that a result can hold: set spec.recedingHorizon.steps to at most %d",
			rows, what, steps, maxResultSteps, maxResultSteps/rows)
	}
	return nil
}

func tuned(settings auction.Settings, clearing v1alpha1.Clearing) auction.Settings {
	settings.ToleranceMW, settings.MaxRounds = clearing.ToleranceMW, int(clearing.MaxRounds)
	settings.StepSize, settings.StepDecay = clearing.StepSize, clearing.StepDecay
	if gap := clearing.CommitmentGap; gap != nil {
		settings.CommitmentGap = max(*gap, math.SmallestNonzeroFloat64) // The solver takes 0 for its default.
	}
	if clearing.Method == v1alpha1.MethodSubgradient {
		settings.Method = auction.Subgradient
	}
	return settings
}
