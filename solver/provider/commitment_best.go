package provider

import (
	"errors"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
)

// A plant's best schedule at given prices is a shortest path through its starts and stops. While it is on, the least
// loss so far is a convex function of its output, as ramps join the steps (Frangioni and Gentile). That function soon
// forgets when the plant started, so the runs that share one are advanced together.

// event is a start or a stop. A stop's step is the first one off. The state before the window is one at a step up to 0.
type event struct {
	step int
	// loss is the least up to it, per hour. That of a start is counted from the origin of its chain's function.
	loss   float64
	before *event
}

// chain is the runs whose least loss is one function of the output, but for a constant. Its least value is 0.
type chain struct {
	loss   convexFunction
	starts []event
}

// path is the search for one best schedule.
type path struct {
	*rules
	stage  *stagePricer
	chains []chain
	stops  []*event // those since which the plant may have stayed off
}

var errNoSchedule = contradiction{errors.New("it can neither stay on nor stop: spec.initialOutputMW is further from " +
	"its range than spec.ramp can make up. Give an output between minOutputMW and capacityMW")}

// best returns the most profitable schedule that a partial one allows, and its profit per hour.
// A curved cost is taken by its tangents, so the profit is never too low.
func (r *rules) best(stage *stagePricer, partial auction.Schedule) (auction.Schedule, float64, error) {
	p, holds := &path{rules: r, stage: stage}, r.holds()
	p.begin()
	for k, hold := range holds {
		mayRun, mayRest := !keepsOff(hold) && !partial.Off(k), !keepsOn(hold) && !partial.On(k)
		start := p.bestStart(k)
		if !mayRest {
			p.stops = nil
		}
		if !mayRun {
			p.chains = nil
			continue
		}
		p.advance(k, start, k+1 < len(holds) && !keepsOn(holds[k+1]) && !partial.On(k+1))
	}

	last, online := &event{loss: math.Inf(1)}, make([]bool, len(holds))
	on := false
	for _, stop := range p.stops {
		if stop.loss < last.loss {
			last = stop
		}
	}
	for _, c := range p.chains {
		for i := range c.starts {
			if c.starts[i].loss < last.loss {
				last, on = &c.starts[i], true
			}
		}
	}
	if math.IsInf(last.loss, 1) {
		return "", 0, errNoSchedule
	}
	for e, k := last, len(online)-1; e != nil; e, on = e.before, !on {
		for ; k >= max(0, e.step); k-- {
			online[k] = on
		}
	}
	return auction.ScheduleOf(online), -last.loss, nil
}

func (p *path) begin() {
	initial := event{step: -p.since}
	if !p.wasOn {
		p.stops = []*event{&initial}
		return
	}
	// What the solver left in the last output must not keep the plant from a stop that was planned.
	lowMW := p.lastMW - 2e-7*p.CapacityMW
	if p.chains = []chain{{starts: []event{initial}}}; !math.IsNaN(p.lastMW) {
		p.chains[0].loss = convexFunction{{MW: lowMW}, {MW: p.lastMW}}
	}
	if !(lowMW > p.stopFromMW(0)) {
		p.stops = []*event{{step: 0, loss: p.stopCost(), before: &initial}}
	}
}

// bestStart returns that in step k, or nil.
func (p *path) bestStart(k int) (best *event) {
	leastOff := max(1, p.stepsOf(p.MinDownHours))
	for _, stop := range p.stops {
		if k-stop.step < leastOff && stop.before != nil {
			continue
		}
		if loss := stop.loss + p.startCost(k-stop.step); best == nil || loss < best.loss {
			best = &event{k, loss, stop}
		}
	}
	return best
}

// advance takes every run through step k, and a new one from start. If the plant may be off next, it adds that stop.
func (p *path) advance(k int, start *event, mayStop bool) {
	stop := &event{step: k + 1, loss: math.Inf(1)}
	var next []chain
	through := func(c chain, first bool, riseMW, fallMW float64) {
		ceilingMW, lastCeilingMW := p.ceilingMW(k, first, false), p.ceilingMW(k, first, true)
		loss := p.stage.after(c.loss, k, ceilingMW, riseMW, fallMW)
		if ripe := p.bestToStop(c, k+1); mayStop && ripe != nil {
			last := loss
			if lastCeilingMW < ceilingMW {
				last = p.stage.after(c.loss, k, lastCeilingMW, riseMW, fallMW)
			}
			if total := ripe.loss + last.leastUpTo(p.stopFromMW(k+1), p.stage.noiseMW) + p.stopCost(); total < stop.loss {
				stop.loss, stop.before = total, new(*ripe)
			}
		}
		if len(loss) == 0 {
			return
		}
		least := loss.lower()
		for i := range c.starts {
			c.starts[i].loss += least
		}
		if i := slices.IndexFunc(next, func(c chain) bool { return p.stage.alike(c.loss, loss) }); i >= 0 {
			next[i].starts = append(next[i].starts, c.starts...)
		} else {
			next = append(next, chain{loss, c.starts})
		}
	}
	for _, c := range p.chains {
		through(c, false, p.riseMW, p.fallMW[k])
	}
	if start != nil {
		riseMW, fallMW := p.startRamps()
		through(chain{convexFunction{{MW: p.MinOutputMW}}, []event{*start}}, true, riseMW, fallMW)
	}
	if p.chains = next; stop.before != nil {
		p.stops = append(p.stops, stop)
	}
}

// bestToStop returns the start with the least loss among those that may be off in step k, or nil.
func (p *path) bestToStop(c chain, k int) (best *event) {
	leastOn := p.stepsOf(p.MinUpHours)
	for i := range c.starts {
		if e := &c.starts[i]; (k-e.step >= leastOn || e.before == nil || p.out(k)) && (best == nil || e.loss < best.loss) {
			best = e
		}
	}
	return best
}
