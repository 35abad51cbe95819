package provider

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// Commitment lets a generator start and stop. While it is off, it gives and costs nothing.
type Commitment struct {
	// StartupCosts go by rising hours off. The first also holds for a shorter stop.
	StartupCosts []StartupCost
	ShutdownCost float64
	// MinUpHours and MinDownHours are rounded up to whole steps.
	MinUpHours, MinDownHours float64
	// StartupMW and ShutdownMW are the most, margin included, in the first step on and in the last. Nil is the capacity.
	StartupMW, ShutdownMW *float64
	InitiallyOn           bool
	// InitialHours is how long it has been on or off. Nil is long.
	InitialHours *float64
	// MustRun keeps it on, except where an outage or MinDownHours keeps it off.
	MustRun bool
}

// StartupCost is the cost of a start after at least so many hours off.
type StartupCost struct{ AfterHours, Cost float64 }

// longHours is longer than any minimum time.
const longHours = 1e7

// committed is a generator with commitment.
type committed struct {
	*generator
	*Commitment
}

// The numbers that it carries.
const (
	carriedMW = iota
	carriedOn
	carriedHours
)

func (p *generator) commit() (member, error) {
	c := p.Commitment
	if err := cmp.Or(
		amounts("commitment.shutdownCost", c.ShutdownCost),
		amounts("commitment.minUpHours", c.MinUpHours),
		amounts("commitment.minDownHours", c.MinDownHours),
		amounts("commitment.startupMW", given(c.StartupMW)),
		amounts("commitment.shutdownMW", given(c.ShutdownMW)),
		amounts("commitment.initialHours", given(c.InitialHours)),
	); err != nil {
		return nil, err
	}
	for i, tier := range c.StartupCosts {
		before := c.StartupCosts[max(0, i-1)]
		if amounts("", tier.AfterHours, tier.Cost) != nil || tier.Cost < before.Cost ||
			i > 0 && tier.AfterHours <= before.AfterHours {
			return nil, fmt.Errorf("spec.commitment.startupCosts[%d] is not valid: "+
				"give hours that rise and costs that do not fall, none of them negative", i)
		}
	}
	switch {
	case p.RequiredMW != nil:
		return nil, errors.New("spec.requiredMW cannot go with spec.commitment: remove one, or use commitment.mustRun")
	case p.MinOutputMW < 0:
		return nil, errors.New("spec.minOutputMW cannot be below 0 with spec.commitment: raise it, or remove commitment")
	case p.Deviation == nil && !p.NoStdDev && p.curve.polynomial.aboveQuadratic():
		return nil, errors.New("spec.cost.polynomial is above degree two, which with spec.commitment needs " +
			"spec.cost.deviation: set it, or give deviation: {} for none")
	}
	return &committed{p, c}, nil
}

func (c *committed) initial() []float64 {
	hours := *cmp.Or(c.InitialHours, new(longHours))
	if c.InitiallyOn {
		return append(c.generator.initial(), 1, hours)
	}
	return []float64{0, 0, hours}
}

func (c *committed) joinsSteps() bool { return true }

// size allows for the largest mixture. That breaks no ties, so each of its schedules takes under half the memory.
func (c *committed) size() (variables, limits int) {
	variables, limits = c.generator.size()
	return variables * auction.MostSchedules / 2, limits * auction.MostSchedules / 2
}

// rules are a plant's commitment in the steps of one window.
type rules struct {
	*committed
	stepHours float64
	// The plant has been on or off for so many steps. lastMW is NaN where it is not known.
	wasOn  bool
	since  int
	lastMW float64
	// highMW is what is available. Below the minimum output, that is an outage.
	highMW []float64
	// riseMW and fallMW are the ramps between two steps on.
	riseMW float64
	fallMW []float64
}

func (c *committed) rulesIn(w auction.Window, steps int, carried []float64) *rules {
	r := &rules{committed: c, stepHours: w.StepHours, wasOn: carried[carriedOn] == 1, lastMW: carried[carriedMW]}
	r.since = stepsSince(carried, w.StepHours)
	ipm.Alloc(steps, &r.highMW, &r.fallMW)
	aboveMW := 0.0
	if r.wasOn {
		aboveMW = r.lastMW - c.MinOutputMW
	}
	within := c.reachFrom(aboveMW, w.StepHours)
	for k := range steps {
		_, r.highMW[k] = c.rangeMW(w.Start + k)
		_, r.fallMW[k] = within.enter(0, max(0, r.highMW[k]-c.MinOutputMW))
	}
	r.riseMW = within.upMW
	return r
}

func stepsSince(carried []float64, stepHours float64) int {
	return int(min(carried[carriedHours], 2*longHours)/stepHours + 1e-9)
}

func (r *rules) stepsOf(hours float64) int {
	return int(math.Ceil(min(hours, longHours)/r.stepHours - 1e-9))
}

func (r *rules) out(k int) bool { return k < len(r.highMW) && r.highMW[k] < r.MinOutputMW }

// startCost and stopCost are per hour of the step that pays them.
func (r *rules) startCost(stepsOff int) (cost float64) {
	for i, tier := range r.StartupCosts {
		if i == 0 || stepsOff >= r.stepsOf(tier.AfterHours) {
			cost = tier.Cost
		}
	}
	return cost / r.stepHours
}

func (r *rules) stopCost() float64 { return r.ShutdownCost / r.stepHours }

func (r *rules) switchMW(limitMW *float64) float64 {
	return ipm.Clamp(*cmp.Or(limitMW, &r.CapacityMW), r.MinOutputMW, r.CapacityMW)
}

// ceilingMW is the most, margin included, in a step on that may be the first or the last.
func (r *rules) ceilingMW(k int, first, last bool) float64 {
	mw := r.highMW[k]
	if first {
		mw = min(mw, r.switchMW(r.StartupMW))
	}
	if last && !r.out(k+1) {
		mw = min(mw, r.switchMW(r.ShutdownMW))
	}
	return mw
}

// startRamps returns how far the first step on may rise from the minimum output, and fall from it.
func (r *rules) startRamps() (riseMW, fallMW float64) {
	riseMW, fallMW = math.Inf(1), math.Inf(1)
	if r.RampUpMWPerHour != nil {
		riseMW = min(r.riseMW, r.switchMW(r.StartupMW)-r.MinOutputMW)
	}
	if r.RampDownMWPerHour != nil {
		fallMW = 0
	}
	return riseMW, fallMW
}

// stopFromMW is the greatest mean from which the plant can be off in step k.
func (r *rules) stopFromMW(k int) float64 {
	if r.out(k) {
		return math.Inf(1)
	}
	return min(r.switchMW(r.ShutdownMW), r.MinOutputMW+r.reachFrom(0, r.stepHours).downMW)
}

func keepsOff(hold Reason) bool { return hold == Outage || hold == MinDownTime }

func keepsOn(hold Reason) bool { return hold == MinUpTime || hold == MustRun }

// holds returns what leaves the plant no choice in each step: the state before the window, an outage, or MustRun.
func (r *rules) holds() []Reason {
	holds, hadOutage, excused := make([]Reason, len(r.highMW)), false, 0
	for k := range holds {
		if r.out(k) && (k == 0 && r.wasOn || k > 0 && !r.out(k-1)) {
			excused = k + r.stepsOf(r.MinDownHours)
		}
		switch hadOutage = hadOutage || r.out(k); {
		case r.out(k):
			holds[k] = Outage
		case !r.wasOn && k < r.stepsOf(r.MinDownHours)-r.since:
			holds[k] = MinDownTime
		case r.wasOn && !hadOutage && k < r.stepsOf(r.MinUpHours)-r.since:
			holds[k] = MinUpTime
		case r.MustRun && k >= excused:
			holds[k] = MustRun
		}
	}
	return holds
}

// isFirst and isLast tell of a step on. Nothing is known to stop after the schedule's end.
func (r *rules) isFirst(s auction.Schedule, k int) bool {
	return k == 0 && !r.wasOn || k > 0 && s.Off(k-1)
}

func isLast(s auction.Schedule, k int) bool { return k+1 < len(s) && s.Off(k+1) }

// switchCosts returns what a schedule's starts and stops cost in each step, per hour.
func (r *rules) switchCosts(s auction.Schedule) []float64 {
	costs, on, since := make([]float64, len(s)), r.wasOn, r.since
	for k := range costs {
		switch {
		case s.On(k) == on:
			since++
			continue
		case on:
			costs[k] = r.stopCost()
		default:
			costs[k] = r.startCost(since)
		}
		on, since = !on, 1
	}
	return costs
}

// deliver cuts as any generator does, but to the limits of the schedule.
func (c *committed) deliver(w auction.Window, carried []float64, award auction.Dispatch, x float64) auction.Delivery {
	r, s := c.rulesIn(w, len(award.MeanMW), carried), award.Schedule
	lastMW, d, within := r.lastMW, newDelivery(w, len(s), c.sizeMW()), r.limitsOf(s)
	for k, switchCost := range r.switchCosts(s) {
		if d.Cost += switchCost; s.On(k) {
			c.deliverStep(&w, &d, k, award.MeanMW[k]+award.StdDevMW[k]*x, lastMW, within.at(k))
		}
		lastMW = award.MeanMW[k]
	}
	d.Schedule = s
	c.carry(carried, d.Delivery, w.StepHours)
	return d.Delivery
}

func (c *committed) carry(carried []float64, d auction.Delivery, stepHours float64) {
	c.generator.carry(carried, d, stepHours)
	on, since := carried[carriedOn] == 1, stepsSince(carried, stepHours)
	for k := range len(d.Schedule) {
		if since++; d.Schedule.On(k) != on {
			on, since = !on, 1
		}
	}
	carried[carriedOn], carried[carriedHours] = 0, float64(since)*stepHours
	if on {
		carried[carriedOn], carried[carriedMW] = 1, max(carried[carriedMW], c.MinOutputMW)
	}
}
