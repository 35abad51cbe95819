package mps

import (
	"cmp"
	"fmt"
	"math"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/solver/risk"
)

// unit is a plant with commitment. Its rows are the tight ones of Morales-España, Latorre and Ramos.
type unit struct {
	*builder
	provider.Generator
	*provider.Commitment
	owner string
	z     risk.Margins
	// There is a column for each step.
	on, starts, stops, means, stdDevs []*column
}

func (b *builder) addUnit(owner string, bus balance, g provider.Generator, z risk.Margins, d provider.Deviation) {
	u := &unit{builder: b, Generator: g, Commitment: g.Commitment, owner: owner, z: z}
	for k := range b.Steps() {
		mean, stdDev := b.offer(owner, bus, k, 0, u.highMW(k), risk.Margins{}, d)
		u.on = append(u.on, b.column(label(owner, "on", k), 0, 1))
		u.starts = append(u.starts, b.column(label(owner, "start", k), 0, 1))
		u.stops = append(u.stops, b.column(label(owner, "stop", k), 0, 1))
		u.means, u.stdDevs, u.on[k].isInteger = append(u.means, mean), append(u.stdDevs, stdDev), true
	}
	u.addHolds()
	for k := range b.Steps() {
		u.addSwitches(k)
		u.addRange(k)
		u.addRunningCost(k)
		u.addStartCost(k)
	}
	u.addRamps()
}

func (u *unit) highMW(k int) float64 { return min(u.CapacityMW, lists.At(u.AvailableMW, k, unbounded)) }

func (u *unit) isOut(k int) bool { return u.highMW(k) < u.MinOutputMW }

func (u *unit) stepsOf(hours float64) int { return int(math.Ceil(hours/u.StepHours - 1e-9)) }

// stepsSince is how long the plant has been as it is before the first step.
func (u *unit) stepsSince() int {
	return int(min(ptr.Deref(u.InitialHours, 1e7), 1e7)/u.StepHours + 1e-9)
}

func (u *unit) switchMW(limitMW *float64) float64 {
	return min(max(ptr.Deref(limitMW, unbounded), u.MinOutputMW), u.CapacityMW)
}

// addHolds fixes the steps in which the plant has no choice.
func (u *unit) addHolds() {
	heldUntil, excusedUntil, wasOut := u.stepsOf(u.MinDownHours)-u.stepsSince(), 0, !u.InitiallyOn
	if u.InitiallyOn {
		heldUntil = u.stepsOf(u.MinUpHours) - u.stepsSince()
	}
	for k, on := range u.on {
		if u.isOut(k) && !wasOut {
			excusedUntil = k + u.stepsOf(u.MinDownHours)
		}
		if wasOut = u.isOut(k); wasOut && u.InitiallyOn {
			heldUntil = 0
		}
		if wasOut || k < heldUntil && !u.InitiallyOn {
			on.high = 0
		} else if k < heldUntil || u.MustRun && k >= excusedUntil {
			on.low = 1
		}
	}
	if !u.isOut(0) && ptr.Deref(u.InitialOutputMW, 0) > u.switchMW(u.ShutdownMW) {
		u.stops[0].high = 0
	}
}

// addSwitches ties starts and stops to the state, and keeps the minimum times.
func (u *unit) addSwitches(k int) {
	change := u.row(label(u.owner, "switch", k), equal, 0).add(1, u.on[k]).add(-1, u.starts[k]).add(1, u.stops[k])
	if k > 0 {
		change.add(-1, u.on[k-1])
	} else if u.InitiallyOn {
		change.side = 1
	}
	up := u.row(label(u.owner, "minUp", k), atMost, 0).add(-1, u.on[k]).add(1, u.starts[k])
	for j := k - 1; j >= 0 && k-j < u.stepsOf(u.MinUpHours) && !u.isOut(j+1); j-- {
		up.add(1, u.starts[j])
	}
	down := u.row(label(u.owner, "minDown", k), atMost, 1).add(1, u.on[k]).add(1, u.stops[k])
	for j := k - 1; j >= 0 && k-j < u.stepsOf(u.MinDownHours); j-- {
		down.add(1, u.stops[j])
	}
	u.charge(u.stops[k], u.ShutdownCost/u.StepHours, 0)
}

// within adds the rows that keep some terms within the part of the range from one output to another, while the plant
// is on. The first and the last step on have less of it.
func (u *unit) within(what string, k int, fromMW, toMW float64, terms func(*row)) {
	begin := func(what string) *row {
		r := u.row(label(u.owner, what, k), atMost, 0).add(fromMW-toMW, u.on[k])
		terms(r)
		return r
	}
	lostMW := func(limitMW *float64) float64 { return toMW - min(max(u.switchMW(limitMW), fromMW), toMW) }
	r := begin(what).add(lostMW(u.StartupMW), u.starts[k])
	if k+1 < u.Steps() && !u.isOut(k+1) && lostMW(u.ShutdownMW) > 0 {
		if u.stepsOf(u.MinUpHours) <= 1 { // One step may be both.
			r = begin(what + "Last")
		}
		r.add(lostMW(u.ShutdownMW), u.stops[k+1])
	}
}

func (u *unit) addRange(k int) {
	mean, stdDev := u.means[k], u.stdDevs[k]
	u.within("shortage", k, 0, u.highMW(k), func(r *row) { r.add(1, mean).add(u.z.Shortage, stdDev) })
	u.row(label(u.owner, "surplus", k), atLeast, 0).add(1, mean).add(-u.z.Surplus, stdDev).add(-u.MinOutputMW, u.on[k])
	if u.NoStdDev {
		stdDev.high = 0
	} else if u.z.Shortage+u.z.Surplus < 1 {
		u.row(label(u.owner, "stdDevCap", k), atMost, 0).add(1, stdDev).add(-u.CapacityMW, u.on[k])
	}
}

func (u *unit) addRunningCost(k int) {
	var c [3]float64
	copy(c[:], u.Polynomial)
	u.charge(u.means[k], lists.At(u.AdderPerMWh, k, 0), 0)
	switch lowMW := u.MinOutputMW; {
	case len(u.Points) == 0 && lowMW == u.CapacityMW:
		u.charge(u.on[k], c[0]+lowMW*(c[1]+lowMW*c[2]), 0)
	case len(u.Points) == 0:
		u.charge(u.on[k], c[0], 0)
		u.charge(u.means[k], c[1], c[2])
	default:
		corners := cornersOf(u.Points, lowMW, u.CapacityMW)
		u.charge(u.on[k], corners[0].CostPerHour, 0)
		sum := u.row(label(u.owner, "pieces", k), equal, 0).add(1, u.means[k]).add(-lowMW, u.on[k])
		for i, to := range corners[1:] {
			piece := u.column(label(u.owner, fmt.Sprint("piece", i+1), k), 0, to.MW-corners[i].MW)
			u.charge(piece, (to.CostPerHour-corners[i].CostPerHour)/piece.high, 0)
			sum.add(-1, piece)
			u.within(fmt.Sprint("width", i+1), k, corners[i].MW, to.MW, func(r *row) { r.add(1, piece) })
		}
	}
}

// addStartCost charges for the coldest start. A warmer one is a discount, which needs a stop that is recent enough.
func (u *unit) addStartCost(k int) {
	if len(u.StartupCosts) == 0 {
		return
	}
	coldest := u.StartupCosts[len(u.StartupCosts)-1].Cost
	u.charge(u.starts[k], coldest/u.StepHours, 0)
	var discounts *row
	for i, colder := range u.StartupCosts[1:] {
		if i == 0 {
			discounts = u.row(label(u.owner, "warmStarts", k), atMost, 0).add(-1, u.starts[k])
		}
		warm, lag := u.column(label(u.owner, fmt.Sprint("warmStart", i+1), k), 0, 1), u.stepsOf(colder.AfterHours)
		u.charge(warm, (u.StartupCosts[i].Cost-coldest)/u.StepHours, 0)
		if discounts.add(1, warm); u.InitiallyOn || k+u.stepsSince() >= lag {
			recent := u.row(label(u.owner, fmt.Sprint("recentStop", i+1), k), atMost, 0).add(1, warm)
			for _, stop := range u.stops[min(max(0, k-lag+1), k):k] {
				recent.add(-1, stop)
			}
		}
	}
}

// addRamps limits the change of the output above the minimum. A derating eases the ramp down as if the plant stayed on.
func (u *unit) addRamps() {
	lowMW := u.MinOutputMW
	up := u.StepHours * ptr.Deref(u.RampUpMWPerHour, unbounded)
	down := u.StepHours * ptr.Deref(u.RampDownMWPerHour, unbounded)
	var firstMW float64 // above the minimum
	if u.InitiallyOn {
		firstMW = *cmp.Or(u.InitialOutputMW, &lowMW) - lowMW
	}
	leastMW := firstMW
	for k := range u.Steps() {
		roomMW := max(0, u.highMW(k)-lowMW)
		// A step that is on and is no start has the whole ramp.
		ramp := func(what string, sign, margin, mostMW, atStartMW, atStopMW float64) {
			r := u.row(label(u.owner, what, k), atMost, 0).add(sign, u.means[k]).add(-sign*lowMW-mostMW, u.on[k]).
				add(margin, u.stdDevs[k]).add(mostMW-atStartMW, u.starts[k]).add(-atStopMW, u.stops[k])
			if k == 0 {
				r.side = sign * firstMW
			} else {
				r.add(-sign, u.means[k-1]).add(sign*lowMW, u.on[k-1])
			}
		}
		isKnown := k > 0 || !u.InitiallyOn || u.InitialOutputMW != nil
		if isKnown && up < unbounded {
			ramp("rampUp", 1, u.z.RampUp, up, min(up, u.switchMW(u.StartupMW)-lowMW), 0)
		}
		if isKnown && down < unbounded {
			atStopMW := min(down, u.switchMW(u.ShutdownMW)-lowMW)
			if u.isOut(k) {
				atStopMW = max(u.CapacityMW, firstMW)
			}
			ramp("rampDown", -1, u.z.RampDown, max(down, leastMW-roomMW), 0, atStopMW)
		}
		leastMW = min(max(leastMW-down, 0), roomMW)
	}
}
