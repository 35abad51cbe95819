package provider

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// Generator is a plant that sells energy and standard deviation.
type Generator struct {
	Name string
	// Below an output of 0 it buys.
	CapacityMW, MinOutputMW float64
	// AvailableMW caps the output in each step of the run's series. Nil is no cap.
	AvailableMW []float64
	// RequiredMW is a minimum output for each step, beside MinOutputMW. The cap overrides both.
	RequiredMW []float64
	// InitialOutputMW, where given, is the output that the first step ramps from.
	InitialOutputMW *float64
	// A nil ramp is no limit, and a ramp of 0 is a limit.
	RampUpMWPerHour, RampDownMWPerHour *float64
	// The cost per hour is either Polynomial, in ascending order up to degree four, or Points joined by straight lines.
	Polynomial []float64
	Points     []Point
	// AdderPerMWh is a price for each step, on top of that cost.
	AdderPerMWh []float64
	// Deviation prices the standard deviation. Without it, the cost is the expectation of Polynomial.
	Deviation *Deviation
	// NoStdDev marks a plant that sells no standard deviation.
	NoStdDev   bool
	RiskBounds RiskBounds
	// Commitment, where given, lets the plant start and stop. Without it, the plant is always on.
	Commitment *Commitment
}

// Point is a point of a cost curve.
type Point struct{ MW, CostPerHour float64 }

func (g Generator) id() auction.ID { return auction.ID{Kind: "Generator", Name: g.Name} }

type generator struct {
	Generator
	curve curve
}

func (g Generator) prepare() (member, error) {
	deviation := given(g.Deviation)
	if err := cmp.Or(
		amounts("capacityMW", g.CapacityMW),
		numbers("minOutputMW", g.MinOutputMW),
		amounts("availableMW", g.AvailableMW...),
		numbers("requiredMW", g.RequiredMW...),
		numbers("cost.adderPerMWh", g.AdderPerMWh...),
		numbers("initialOutputMW", given(g.InitialOutputMW)),
		amounts("ramp.upMWPerHour", given(g.RampUpMWPerHour)),
		amounts("ramp.downMWPerHour", given(g.RampDownMWPerHour)),
		amounts("cost.deviation", deviation.Linear, deviation.Quadratic),
		g.validateCost(),
	); err != nil {
		return nil, err
	}
	if g.MinOutputMW > g.CapacityMW {
		return nil, fmt.Errorf("spec.minOutputMW is %g, above spec.capacityMW of %g: lower the one or raise the other",
			g.MinOutputMW, g.CapacityMW)
	}
	p := &generator{Generator: g, curve: newCurve(g)}
	if g.Deviation == nil && !p.curve.polynomial.convexOn(g.MinOutputMW, g.CapacityMW) {
		return nil, fmt.Errorf("spec.cost.polynomial is not convex between %g and %g MW: "+
			"set spec.cost.deviation, and it bids its convex envelope", g.MinOutputMW, g.CapacityMW)
	}
	if g.Commitment != nil {
		return p.commit()
	}
	return p, nil
}

func (g Generator) validateCost() error {
	switch {
	case len(g.Polynomial) > len(polynomial{}) || !ipm.Finite(g.Polynomial...):
		return errors.New("spec.cost.polynomial is not valid: give up to five finite coefficients")
	case len(g.Points) > 0 && len(g.Polynomial) > 0:
		return errors.New("spec.cost has both polynomial and points: keep one")
	case len(g.Points) > 0 && g.Deviation == nil:
		return errors.New("spec.cost.points has no expectation: set spec.cost.deviation")
	}
	for i, p := range g.Points {
		before := g.Points[max(0, i-1)]
		if !ipm.Finite(p.MW, p.CostPerHour, line{before, p}.slope()) || i > 0 && p.MW <= before.MW {
			return fmt.Errorf("spec.cost.points[%d] is not valid: "+
				"give finite points, each at more MW than the one before", i)
		}
	}
	return nil
}

func (p *generator) rangeMW(step int) (low, high float64) {
	high = min(p.CapacityMW, at(p.AvailableMW, step, p.CapacityMW))
	return min(max(p.MinOutputMW, at(p.RequiredMW, step, p.MinOutputMW)), high), high
}

func (p *generator) covers(steps int) error {
	return cmp.Or(
		reaches("availableMW", p.AvailableMW, steps),
		reaches("requiredMW", p.RequiredMW, steps),
		reaches("cost.adderPerMWh", p.AdderPerMWh, steps),
	)
}

// initial is the last output in MW, or NaN where there is none.
func (p *generator) initial() []float64 {
	return []float64{*cmp.Or(p.InitialOutputMW, new(math.NaN()))}
}

// deliver counts the ramp from the carried output into the first step, and from the last mean into each later one.
func (p *generator) deliver(w auction.Window, carried []float64, award auction.Dispatch, x float64) auction.Delivery {
	lastMW, d := carried[0], newDelivery(w, len(award.MeanMW), p.sizeMW())
	within := p.reachFrom(lastMW, w.StepHours)
	for k, m := range award.MeanMW {
		var l stepLimits
		l.lowMW, l.highMW = p.rangeMW(w.Start + k)
		l.riseMW, l.fallMW = within.enter(l.lowMW, l.highMW)
		p.deliverStep(&w, &d, k, m+award.StdDevMW[k]*x, lastMW, l)
		lastMW = m
	}
	p.carry(carried, d.Delivery, w.StepHours)
	return d.Delivery
}

// deliverStep holds the ask against both the ramp and the range, so that no count depends on what is cut.
func (p *generator) deliverStep(w *auction.Window, d *delivery, k int, out, lastMW float64, l stepLimits) {
	d.OutputMW[k] = out
	d.check(k, l.lowMW, l.highMW, auction.Minimum, auction.Capacity)
	if !math.IsNaN(lastMW) {
		d.check(k, lastMW-l.fallMW, lastMW+l.riseMW, auction.Ramp, auction.Ramp)
		if w.Redispatch || p.RiskBounds.Ramp > 0 && p.RiskBounds.Ramp < 1 {
			out = ipm.Clamp(out, lastMW-l.fallMW, lastMW+l.riseMW)
		}
	}
	d.OutputMW[k] = ipm.Clamp(out, l.lowMW, l.highMW)
	d.Cost += p.curve.cost(d.OutputMW[k]) + at(p.AdderPerMWh, w.Start+k, 0)*d.OutputMW[k]
}

func (p *generator) sizeMW() float64 { return max(p.CapacityMW, -p.MinOutputMW) }

func (p *generator) carry(carried []float64, d auction.Delivery, _ float64) {
	carried[0] = withoutResidue(d.OutputMW[len(d.OutputMW)-1], p.sizeMW())
}
