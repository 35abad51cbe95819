package pypsa

import (
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
)

var (
	committedBuyer = gap{"a plant with commitment only sells, and has no fixed output",
		"set committable to False", "lets it run from 0 MW, with no costs or times of starting"}
	switchLimit = gap{"a start or a stop lies within one ramp of the minimum output",
		"give a value from p_min_pu to p_min_pu plus the ramp limit; none means 1", "takes the nearest such value"}
	forcedStop = gap{"a plant whose p_max_pu falls below p_min_pu stops at once, whatever its minimum time and ramp",
		"keep p_max_pu at p_min_pu or above", "lets it"}
	upAndDown = gap{"up_time_before says that the plant was on", "set one of the two to 0", "takes it to be on"}
)

// commits reports whether a generator is to start and stop. Where it cannot as in PyPSA, that is a gap.
func (it item) commits(sign float64) bool {
	switch {
	case !it.isOn("committable"):
	case !it.keepsCommitment:
		it.gap("committable", needsFlag)
	case sign < 0 || slices.Min(it.series("p_min_pu", 0)) < 0 || it.hasValue("p_set"):
		it.gap("committable", committedBuyer)
	default:
		return true
	}
	return false
}

// setCommitment takes a spec that has its cost, its ramps and its greatest output. PyPSA's times count snapshots.
func (it item) setCommitment(g *v1alpha1.GeneratorSpec, nominalMW float64) {
	amount := func(attribute string, usual float64) float64 {
		return it.within(attribute, it.steady(attribute, usual), 0, largestCost)
	}
	hours := func(attribute string, usual float64) float64 { return it.step.Hours() * amount(attribute, usual) }
	if g.MinOutputMW = nominalMW * it.steady("p_min_pu", 0); g.MinOutputMW > *g.CapacityMW {
		g.AvailableMW, g.CapacityMW = it.inFull(it.series("p_max_pu", 1).times(nominalMW)), &g.MinOutputMW
	}
	c := &v1alpha1.Commitment{
		ShutdownCost: amount("shut_down_cost", 0),
		MinUpHours:   hours("min_up_time", 0), MinDownHours: hours("min_down_time", 0),
		StartupMW:  it.switchMW("ramp_limit_start_up", g, g.Ramp.UpMWPerHour, nominalMW),
		ShutdownMW: it.switchMW("ramp_limit_shut_down", g, g.Ramp.DownMWPerHour, nominalMW),
	}
	if cost := amount("start_up_cost", 0); cost > 0 {
		c.StartupCosts = []v1alpha1.StartupCost{{Cost: cost}}
	}
	upHours, downHours := hours("up_time_before", 1), hours("down_time_before", 0)
	if c.InitiallyOn = new(upHours > 0); upHours+downHours > 0 {
		c.InitialHours = new(upHours)
	}
	if upHours == 0 && downHours > 0 {
		c.InitialHours = &downHours
	} else if downHours > 0 && downHours < c.MinDownHours {
		it.gap("down_time_before", upAndDown)
	}
	isOut := g.AvailableMW != nil && slices.Min(g.AvailableMW) < g.MinOutputMW
	if isOut && (c.MinUpHours > it.step.Hours() || c.ShutdownMW != nil) {
		it.gap("p_max_pu", forcedStop)
	}
	if standBy := it.steady("stand_by_cost", 0); g.Cost.Polynomial != nil {
		g.Cost.Polynomial[0] = standBy
	} else if standBy != 0 {
		g.Cost.Polynomial, g.Cost.MarginalCost = []float64{standBy, *g.Cost.MarginalCost}, nil
	}
	g.Commitment = c
}

// switchMW returns the limit on a start or a stop. PyPSA's takes the place of the ramp, and a Generator's adds to it.
func (it item) switchMW(
	attribute string, g *v1alpha1.GeneratorSpec, rampMWPerHour *float64, nominalMW float64,
) *float64 {
	if rampMWPerHour == nil {
		return nil
	}
	mw := nominalMW * it.within(attribute, it.steady(attribute, 1), 0, largestMW)
	mostMW := g.MinOutputMW + *rampMWPerHour*it.step.Hours()
	if mw < g.MinOutputMW-solversNoise || mw > mostMW+solversNoise {
		it.gap(attribute, switchLimit)
	}
	return new(min(max(mw, g.MinOutputMW), mostMW))
}
