package status

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/backtest"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

// usualBound judges the net load's tails where no provider has a bound on either.
const usualBound = 0.01

// checker judges the bounds of a replay.
type checker struct {
	backtest.Replay
	plan     horizon.Plan
	violated map[auction.ID]map[auction.Limit][]int32
}

// checkBounds returns the checks of a replay, and their warnings. Any other run has neither.
func checkBounds(plan horizon.Plan, selected []*resource.Provider, raw horizon.Result) (
	[]v1alpha1.BoundCheck, []v1alpha1.Warning,
) {
	if plan.Receding == nil || plan.Draws() {
		return nil, nil
	}
	load := v1alpha1.NetLoadResult{MeanMW: raw.MeanMW, StdDevMW: raw.StdDevMW, ActualMW: raw.ActualMW}
	replay := backtest.New(load, asSteps(plan.Receding.EstimatedSteps, 0), plan.StepHours)
	if replay.Steps() == 0 {
		return nil, nil
	}
	c := checker{replay, plan, map[auction.ID]map[auction.Limit][]int32{}}
	for i, v := range raw.Violations {
		if c.violated[v.Provider] == nil {
			c.violated[v.Provider] = map[auction.Limit][]int32{}
		}
		c.violated[v.Provider][v.Limit] = raw.ViolatedSteps[i]
	}
	checks := c.ofNetLoad(selected)
	for _, p := range selected {
		checks = append(checks, c.ofProvider(p)...)
	}
	for i, branch := range raw.Branches {
		checks = append(checks, c.ofBranch(i, branch)...)
	}
	return checks, withMessages([]v1alpha1.Warning{
		{Reason: warningMiscalibrated, Message: c.miscalibrated(raw)},
		{Reason: v1alpha1.WarningBoundBroken, Message: c.boundBroken(checks)},
	})
}

func asSteps(indexes []int, offset int) []int32 {
	return lists.Map(indexes, func(k int) int32 { return int32(k + offset) })
}

func isBound(chance float64) bool { return chance > 0 && chance < 1 }

func check(r backtest.Replay, id auction.ID, limit string, bound float64, passed []int32) v1alpha1.BoundCheck {
	c := r.Check(bound, passed)
	c.Kind, c.Name, c.Limit = id.Kind, id.Name, limit
	c.Rate, c.Interval = roundStatistic(c.Rate), lists.Map(c.Interval, roundStatistic)
	return c
}

func (c checker) ofNetLoad(providers []*resource.Provider) (checks []v1alpha1.BoundCheck) {
	shortage := commonBound(providers, func(p *resource.Provider) float64 { return p.RiskBounds.Shortage })
	surplus := commonBound(providers, func(p *resource.Provider) float64 { return p.RiskBounds.Surplus })
	add := func(tail backtest.Tail, bound float64) {
		if margin, err := tail.Margin(c.plan.Distribution, bound); err == nil { // Few samples have none.
			id := auction.ID{Kind: v1alpha1.NetLoadKind}
			checks = append(checks, check(c.Replay, id, tail.Limit(), bound, c.Beyond(tail, margin)))
		}
	}
	add(backtest.Upper, cmp.Or(shortage, surplus, usualBound))
	add(backtest.Lower, cmp.Or(surplus, shortage, usualBound))
	return checks
}

// commonBound returns the tightest of those that most providers have, or 0.
func commonBound(providers []*resource.Provider, of func(*resource.Provider) float64) (common float64) {
	counts := map[float64]int{}
	for _, bound := range lists.Filter(lists.Map(providers, of), isBound) {
		counts[bound]++
	}
	for _, bound := range slices.Sorted(maps.Keys(counts)) {
		if counts[bound] > counts[common] {
			common = bound
		}
	}
	return common
}

func (c checker) ofProvider(p *resource.Provider) (checks []v1alpha1.BoundCheck) {
	violated, own := c.violated[p.ID], auction.Capacity|auction.Minimum
	if p.Kind == v1alpha1.BatteryKind {
		own = auction.Discharge | auction.Charge | auction.Empty
	}
	add := func(limit string, bound float64, passed []int32) {
		if isBound(bound) {
			checks = append(checks, check(c.Replay, p.ID, limit, bound, passed))
		}
	}
	for _, limit := range []auction.Limit{
		auction.Capacity, auction.Minimum, auction.Discharge, auction.Charge, auction.Empty,
	} {
		if limit&own != 0 || violated[limit] != nil { // A user's bidder may claim any.
			name, bound := describe(limit, p.RiskBounds)
			add(name, bound, violated[limit])
		}
	}
	// The mean is within the ramp's reach, so the error's sign tells which way it was passed.
	up, down := bySign(violated[auction.Ramp], c.X)
	if add("RampUp", p.RiskBounds.Ramp, up); isBound(p.RiskBounds.Surplus) {
		add("RampDown", p.RiskBounds.Ramp, down)
	}
	return checks
}

// ofBranch has a check for each direction that was overloaded.
func (c checker) ofBranch(i int, result horizon.Branch) (checks []v1alpha1.BoundCheck) {
	b := c.plan.Grid().Branches[i]
	id := auction.ID{Kind: v1alpha1.LineKind, Name: b.Name}
	if b.IsLink {
		id.Kind = v1alpha1.LinkKind
	}
	overloads := c.violated[id][auction.Overload]
	if overloads == nil || !isBound(b.RiskBound) {
		return nil
	}
	planned := lists.Indexes(len(result.OverloadMW), func(k int) bool {
		return result.OverloadMW[k] > residueShare*(math.Abs(result.MeanMW[k])+result.StdDevMW[k])
	})
	r := c.Replay
	if planned != nil {
		r = r.Without(asSteps(planned, 1))
	}
	forward, reverse := bySign(overloads, result.ActualMW)
	for j, passed := range [][]int32{forward, reverse} {
		if r.Steps() > 0 && passed != nil {
			checks = append(checks, check(r, id, []string{"OverloadForward", "OverloadReverse"}[j], b.RiskBound, passed))
		}
	}
	return checks
}

func bySign(steps []int32, series []float64) (positive, others []int32) {
	return lists.Filter(steps, func(step int32) bool { return series[step-1] > 0 }),
		lists.Filter(steps, func(step int32) bool { return !(series[step-1] > 0) })
}
