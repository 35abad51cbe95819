package provider

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
	"github.com/walras-dev/walras/solver/risk"
)

// generatorProgram is a generator's problem. Its variables are its supply, the means m and standard deviations s, and,
// where the envelope has several lines, the cost t above the first line, in MW at the price excessPrice.
type generatorProgram struct {
	*generator
	convex.Frame
	margins risk.Margins
	// deviation is what s costs, unless expected is set.
	deviation   Deviation
	expected    *expectation
	excessPrice float64
	outputLimits
	schedule     auction.Schedule // of a plant with commitment
	adders       []float64        // AdderPerMWh in the window's steps, or nothing
	mostStdDevMW float64          // where no margin limits s

	floor, ceiling, positive, stdDevCap convex.Family
	pieces                              []piece
	ramps                               []ramp
	tridiagonal
	stages []stage // stand in for that factor where a ramp holds a margin
}

// piece is the limits rise·m − t ≤ bound of one line.
type piece struct {
	convex.Family
	rise float64
}

func (p *generator) program(w *convex.Window, carried []float64) (convex.Program, error) {
	g, err := p.newProgram(w)
	if err != nil {
		return nil, err
	}
	within := p.reachFrom(carried[0], w.StepHours)
	for k := range g.Steps {
		g.riseMW[k], g.fallMW[k] = within.enter(g.lowMW[k], g.highMW[k])
	}
	g.addLimits(carried[0])
	return g, nil
}

// newProgram returns one with the plant's range and costs, and no limits yet.
func (p *generator) newProgram(w *convex.Window) (*generatorProgram, error) {
	h := w.Steps()
	g := &generatorProgram{generator: p, Frame: convex.Frame{Window: w, Steps: h, Variables: w.Layout.Len()}}
	if err := cmp.Or(g.setMargins(), p.covers(w.Start+h), g.priceDeviation()); err != nil {
		return nil, err
	}
	g.outputLimits = newOutputLimits(h)
	for k := range h {
		g.lowMW[k], g.highMW[k] = p.rangeMW(w.Start + k)
	}
	if p.AdderPerMWh != nil {
		g.adders = p.AdderPerMWh[w.Start:][:h]
	}
	if g.describe(); !p.NoStdDev {
		g.mostStdDevMW = w.MostStdDevMW(g.Opening.SizeMW)
	}
	return g, nil
}

func (g *generatorProgram) addLimits(previousMW float64) {
	h, m, s := g.Steps, g.Window.Layout.Energy(0), g.Window.Layout.StdDev(0)
	ipm.Alloc(h, &g.sInverse, &g.sByM, &g.tInverse, &g.tByM, &g.pivotInverse, &g.ratio)
	_, limits := g.size()
	g.Reserve(limits)
	g.ceiling = g.Limit(h, 0, convex.On(m, 1), convex.On(s, g.margins.Shortage))
	g.floor = g.Limit(h, 0, convex.On(m, -1), convex.On(s, g.margins.Surplus))
	copy(g.ceiling.Of(g.Bounds), g.highMW)
	simd.AddScaled(g.floor.Of(g.Bounds), -1, g.lowMW)
	g.positive = g.Limit(h, 0, convex.On(s, -1))
	if margin := g.margins.Shortage + g.margins.Surplus; margin == 0 || margin < 1 && g.schedule != "" {
		g.stdDevCap = g.Limit(h, g.mostStdDevMW, convex.On(s, 1))
	}
	g.addPieces()
	g.addRamps(previousMW)
	g.StepsApart = len(g.ramps) == 0
	if slices.ContainsFunc(g.ramps, func(r ramp) bool { return r.margin > 0 }) {
		g.stages = make([]stage, h)
	}
}

func (p *generator) joinsSteps() bool { return p.RampUpMWPerHour != nil || p.RampDownMWPerHour != nil }

func (p *generator) size() (variables, limits int) {
	variables, limits = 2, 4
	if len(p.Points) > 0 && len(p.curve.lines) > 1 {
		variables, limits = variables+1, limits+len(p.curve.lines)
	}
	if p.joinsSteps() {
		limits += 2
	}
	return variables, limits
}

func (g *generatorProgram) setMargins() (err error) {
	bounds := risk.Bounds(g.RiskBounds)
	bounds.Energy = 0
	if g.margins, err = g.Window.Margins(bounds); g.NoStdDev {
		g.margins = risk.Margins{}
	}
	if g.RampUpMWPerHour == nil {
		g.margins.RampUp = 0
	}
	if g.RampDownMWPerHour == nil {
		g.margins.RampDown = 0
	}
	return err
}

func (g *generatorProgram) priceDeviation() error {
	switch polynomial, law := g.curve.polynomial, &g.Window.Distribution; {
	case g.NoStdDev:
	case g.Deviation != nil:
		g.deviation = *g.Deviation
	case !polynomial.aboveQuadratic():
		g.deviation = Deviation{Quadratic: max(0, polynomial[2])}
	default:
		third, hasThird := law.Moment(3)
		fourth, hasFourth := law.Moment(4)
		if !hasThird || !hasFourth && polynomial[4] != 0 {
			return fmt.Errorf("the expectation of spec.cost.polynomial needs a moment that the run's %s "+
				"distribution lacks: set spec.cost.deviation, or choose a distribution with more moments", law.Kind())
		}
		g.expected = &expectation{polynomial, third, fourth}
	}
	return nil
}

// describe sets the opening from the marginal costs at the ends and the middle of the range.
func (g *generatorProgram) describe() {
	c := &g.curve
	_, first, _ := c.envelope(c.low)
	_, middle, _ := c.envelope((c.low + c.high) / 2)
	_, last, _ := c.envelope(c.high)
	if g.adders != nil {
		first, last = first+slices.Min(g.adders), last+slices.Max(g.adders)
		middle += floats.Sum(g.adders) / float64(g.Steps)
	}
	g.Describe(max(slices.Max(g.highMW), -slices.Min(g.lowMW)), middle, first, last, g.deviation.Linear)
	g.Opening.Margin = max(g.margins.Shortage, g.margins.Surplus, g.margins.RampUp, g.margins.RampDown)
	g.Opening.Curved = g.deviation.Quadratic != 0 || c.polynomial[2] != 0 || c.polynomial.aboveQuadratic()
	g.BendsInMean, g.BendsInStdDev = c.bends, g.expected != nil || g.deviation.Quadratic != 0
}

// addPieces makes t at least the excess of each line of the envelope over the first.
func (g *generatorProgram) addPieces() {
	lines, h := g.curve.lines, g.Steps
	if len(g.Points) == 0 || len(lines) == 1 {
		return
	}
	first, m, t := lines[0], g.Window.Layout.Energy(0), g.Variables
	g.Variables += h
	g.excessPrice = max(math.Abs(first.slope()), math.Abs(lines[len(lines)-1].slope()))
	for _, l := range lines {
		rise := (l.slope() - first.slope()) / g.excessPrice
		bound := rise*l.from.MW - (l.from.CostPerHour-first.at(l.from.MW))/g.excessPrice
		g.pieces = append(g.pieces, piece{g.Limit(h, bound, convex.On(t, -1), convex.On(m, rise)), rise})
	}
}

func (g *generatorProgram) blocks(x []float64) (m, s, t []float64) {
	m, s = g.Window.Layout.Split(x)
	return m, s, x[len(m)+len(s):]
}

func (g *generatorProgram) Guess(x []float64) {
	clear(x)
	m, _, _ := g.blocks(x)
	for k := range m {
		m[k] = (g.lowMW[k] + g.highMW[k]) / 2
	}
	g.liftToEnvelope(x)
}

// liftToEnvelope raises t to the least that the means allow.
func (g *generatorProgram) liftToEnvelope(x []float64) {
	m, _, t := g.blocks(x)
	for k := range t {
		for _, piece := range g.pieces {
			t[k] = max(t[k], piece.rise*m[k]-g.Bounds[piece.First])
		}
	}
}

// smooth returns the part of step k's cost that is neither in t nor in the adder.
func (g *generatorProgram) smooth(k int, m, s float64) local {
	if g.expected != nil && g.Window.Trades(k) {
		return g.expected.at(m, s)
	}
	d := g.deviation
	l := local{s: d.Linear + 2*d.Quadratic*s, ss: 2 * d.Quadratic}
	if g.schedule == "" || g.schedule.On(k) { // Below its minimum, the curve need not be convex.
		l.value, l.m, l.mm = g.curve.envelope(m)
	}
	return l
}

// quadratic reports whether smooth is a quadratic, the same in every step. If so, it returns it at the origin.
func (g *generatorProgram) quadratic() (local, bool) {
	c := &g.curve
	l := local{s: g.deviation.Linear, ss: 2 * g.deviation.Quadratic}
	if len(c.points) > 0 {
		l.m = c.lines[0].slope()
		return l, true
	}
	l.m, l.mm = c.polynomial[1], max(0, 2*c.polynomial[2])
	return l, len(c.lines) == 0 && !c.polynomial.aboveQuadratic()
}

func (g *generatorProgram) Gradient(x, out []float64) {
	m, s, _ := g.blocks(x)
	byM, byS, byT := g.blocks(out)
	if q, ok := g.quadratic(); ok {
		for k := range m {
			byM[k], byS[k] = q.m+q.mm*m[k], q.s+q.ss*s[k]
		}
	} else {
		for k := range m {
			l := g.smooth(k, m[k], s[k])
			byM[k], byS[k] = l.m, l.s
		}
	}
	simd.AddScaled(byM[:len(g.adders)], 1, g.adders)
	for k := range byT {
		byT[k] = g.excessPrice
	}
}

func (g *generatorProgram) Reduce([]float64) {}

func (g *generatorProgram) AddSupply(x, supply []float64) { simd.AddScaled(supply, 1, x) }

func (g *generatorProgram) AddPrices(scale float64, prices, out []float64) {
	simd.AddScaled(out[:len(prices)], scale, prices)
}

func (g *generatorProgram) AddMovement(float64, bool, []float64, []float64) {}

func (g *generatorProgram) Dispatch(x []float64) auction.Dispatch {
	means, stdDevs, _ := g.blocks(x)
	d := auction.Dispatch{ID: g.id()}
	ipm.Alloc(g.Steps, &d.MeanMW, &d.StdDevMW, &d.CostPerHour)
	for k := range means {
		m, s := ipm.Clamp(means[k], g.lowMW[k], g.highMW[k]), g.Window.Sold(k, stdDevs[k])
		if g.NoStdDev {
			s = 0
		}
		d.MeanMW[k], d.StdDevMW[k] = m, s
		if g.expected != nil {
			d.CostPerHour[k] = g.expected.at(m, s).value
		} else {
			d.CostPerHour[k] = g.curve.cost(m) + g.deviation.cost(s)
		}
		d.CostPerHour[k] += at(g.adders, k, 0) * m
	}
	return d
}

func (g *generatorProgram) Concavity(x, z, prices []float64) (missed float64) {
	means, stdDevs, _ := g.blocks(x)
	if g.expected != nil && !g.expected.convex() {
		return g.undercut(means, stdDevs, z, prices)
	}
	for k := range means {
		// Below its minimum a plant has no choice, so the envelope hides nothing there.
		if g.highMW[k] > g.lowMW[k] && len(g.curve.lines) > 0 {
			m := ipm.Clamp(means[k], g.lowMW[k], g.highMW[k])
			envelope, _, _ := g.curve.envelope(m)
			missed += max(0, g.curve.cost(m)-envelope)
		}
	}
	return missed
}

// undercut bounds the profit missed by a local optimum of an expectation that is not convex.
// With the ramps priced at their multipliers, each step is a search of its own over (m, s).
func (g *generatorProgram) undercut(m, s, z, prices []float64) (missed float64) {
	up, down := g.margins.Shortage, g.margins.Surplus
	prices = slices.Clone(prices)
	energy, stdDev := g.Window.Layout.Split(prices)
	simd.AddScaled(energy[:len(g.adders)], -1, g.adders)
	ofRamps, pulls := make([]float64, len(z)), make([]float64, g.Variables)
	for _, r := range g.ramps {
		copy(r.first.Of(ofRamps), r.first.Of(z))
		copy(r.later.Of(ofRamps), r.later.Of(z))
	}
	g.AddTransposed(1, ofRamps, pulls)
	simd.AddScaled(prices, -1, pulls)
	for k := range m {
		if !g.Window.Trades(k) {
			continue
		}
		low, high, top := g.lowMW[k], g.highMW[k], g.mostStdDevMW
		if up+down > 0 {
			top = (high - low) / (up + down)
		}
		left, right, price := corner{low + down*top, top}, corner{high - up*top, top}, corner{energy[k], stdDev[k]}
		tolerance := 1e-10 * max(high, -low) * (math.Abs(price.m) + math.Abs(price.s) + g.Opening.HighOffer)
		missed += g.expected.undercut(price, corner{ipm.Clamp(m[k], low, high), max(0, s[k])}, tolerance,
			[3]corner{{low, 0}, {high, 0}, right}, [3]corner{{low, 0}, right, left})
	}
	return missed
}
