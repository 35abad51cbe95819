package provider

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// limitsOf returns the range and the ramps that a schedule leaves. Ramps limit the output above the minimum.
func (r *rules) limitsOf(s auction.Schedule) outputLimits {
	l := newOutputLimits(len(s))
	within, lowMW := r.reachFrom(r.lastMW, r.stepHours), r.MinOutputMW
	for k := range len(s) {
		// Where a ramp has nothing to limit, it is left loose.
		l.riseMW[k], l.fallMW[k] = r.riseMW+r.CapacityMW, r.fallMW[k]+r.CapacityMW
		switch {
		case s.On(k) && r.isFirst(s, k):
			riseMW, fallMW := r.startRamps()
			l.riseMW[k], l.fallMW[k] = riseMW+lowMW, fallMW-lowMW
		case s.On(k):
			l.riseMW[k], l.fallMW[k] = r.riseMW, r.fallMW[k]
		case k > 0 && s.On(k-1) && r.RampDownMWPerHour != nil:
			l.fallMW[k] = min(l.fallMW[k], r.stopFromMW(k))
		}
		if s.On(k) {
			l.lowMW[k], l.highMW[k] = lowMW, r.ceilingMW(k, r.isFirst(s, k), isLast(s, k))
		}
		// A stop that an earlier window planned may be out of reach by what the solver left.
		within.downMW = l.fallMW[k]
		_, l.fallMW[k] = within.enter(l.lowMW[k], l.highMW[k])
	}
	return l
}

// scheduledProgram is the problem of a plant that keeps to a schedule.
type scheduledProgram struct {
	*generatorProgram
	switchCosts []float64
	intercept   float64 // where the cost is straight
}

func (r *rules) scheduled(w *convex.Window, s auction.Schedule) (convex.Alternative, error) {
	g, err := r.newProgram(w)
	if err != nil {
		return nil, err
	}
	if !slices.Contains([]byte(s), '1') {
		return r.idle(g, s), nil
	}
	if g.outputLimits, g.schedule = r.limitsOf(s), s; !r.NoStdDev {
		g.mostStdDevMW = r.CapacityMW
	}
	g.addLimits(r.lastMW)
	for k := range g.stdDevCap.Count {
		if s.Off(k) {
			g.stdDevCap.Of(g.Bounds)[k] = 0
		}
	}
	p := &scheduledProgram{generatorProgram: g, switchCosts: r.switchCosts(s)}
	p.intercept = p.tangentAtOrigin(make([]float64, g.Variables))
	return p, nil
}

func (p *scheduledProgram) Dispatch(x []float64) auction.Dispatch {
	d := p.generatorProgram.Dispatch(x)
	for k := range d.MeanMW {
		if p.schedule.Off(k) {
			d.StdDevMW[k], d.CostPerHour[k] = 0, 0
		}
	}
	floats.Add(d.CostPerHour, p.switchCosts)
	d.Schedule = p.schedule
	return d
}

func (p *scheduledProgram) Intercept(x []float64) float64 {
	if p.Opening.Curved {
		return p.tangentAtOrigin(x)
	}
	return p.intercept
}

func (p *scheduledProgram) tangentAtOrigin(x []float64) float64 {
	means, stdDevs, _ := p.blocks(x)
	sum := floats.Sum(p.switchCosts)
	for k, m := range means {
		l, s := p.smooth(k, m, stdDevs[k]), stdDevs[k]
		if len(p.Points) > 0 { // The other lines are in t.
			l = local{value: p.curve.lines[0].at(m), m: p.curve.lines[0].slope()}
		}
		if sum -= p.deviation.Quadratic * s * s; p.schedule.On(k) {
			sum += l.value - l.m*m
		} else if _, quadratic := p.quadratic(); quadratic {
			sum -= max(0, p.curve.polynomial[2]) * m * m
		}
	}
	return sum
}

// idleProgram is that of a plant that stays off. It has no variables.
type idleProgram struct {
	convex.Frame
	sold auction.Dispatch
}

// idle takes its opening from g. Without a schedule it costs nothing.
func (r *rules) idle(g *generatorProgram, s auction.Schedule) *idleProgram {
	p := &idleProgram{Frame: convex.Frame{Window: g.Window, Steps: g.Steps, Opening: g.Opening}}
	p.sold = auction.Dispatch{ID: r.id(), Schedule: s}
	ipm.Alloc(g.Steps, &p.sold.MeanMW, &p.sold.StdDevMW, &p.sold.CostPerHour)
	copy(p.sold.CostPerHour, r.switchCosts(s))
	return p
}

func (p *idleProgram) Guess([]float64)                                       {}
func (p *idleProgram) Gradient(_, _ []float64)                               {}
func (p *idleProgram) Reduce([]float64)                                      {}
func (p *idleProgram) Factor(_, _ []float64, _ float64, _ *convex.Curvature) {}
func (p *idleProgram) Solve([]float64)                                       {}
func (p *idleProgram) AddSlope(auction.Slope, []float64)                     {}
func (p *idleProgram) AddSupply(_, _ []float64)                              {}
func (p *idleProgram) AddPrices(float64, []float64, []float64)               {}
func (p *idleProgram) AddMovement(float64, bool, []float64, []float64)       {}
func (p *idleProgram) Concavity(_, _, _ []float64) float64                   { return 0 }
func (p *idleProgram) Dispatch([]float64) auction.Dispatch                   { return p.sold }
func (p *idleProgram) Intercept([]float64) float64                           { return floats.Sum(p.sold.CostPerHour) }

// mixture returns the program of a plant that may mix some schedules. With none, it only tells its scale.
func (c *committed) mixture(w *convex.Window, carried []float64, schedules []auction.Schedule) (convex.Program, error) {
	if err := c.covers(w.Start + w.Steps()); err != nil {
		return nil, err
	}
	r := c.rulesIn(w.Window, w.Steps(), carried)
	if len(schedules) == 0 {
		return r.undecided(w)
	}
	alternatives := make([]convex.Alternative, len(schedules))
	for i, s := range schedules {
		var err error
		if !s.Covers(w.Steps()) || i >= auction.MostSchedules {
			return nil, schedulesError(w)
		} else if alternatives[i], err = r.scheduled(w, s); err != nil {
			return nil, err
		}
	}
	if len(alternatives) == 1 {
		return alternatives[0], nil
	}
	return convex.Mix(w, alternatives[0].Shape().Opening, alternatives), nil
}

// undecided counts among its offers the price at which one step on pays for a start.
func (r *rules) undecided(w *convex.Window) (*idleProgram, error) {
	g, err := r.newProgram(w)
	if err != nil {
		return nil, err
	}
	p, mw := r.idle(g, ""), cmp.Or(r.switchMW(r.StartupMW), r.CapacityMW, 1)
	offer := (math.Abs(r.curve.cost(mw)) + r.startCost(math.MaxInt) + r.stopCost()) / mw
	p.Opening.Add(auction.Opening{HighOffer: offer, Commits: true})
	return p, nil
}
