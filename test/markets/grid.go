package markets

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/horizon"
)

// gridder spreads one case over a grid.
type gridder struct {
	dice
	Case
	round  bool
	sizeMW float64
}

// OnGrid spreads a case over a meshed grid of 2 to 9 buses, or up to 30 if it is not round. The grid may have islands,
// links, phase shifters, parallel lines, negative reactances and idle buses, and its loads may err apart.
// With round, its numbers come from short lists. The Demand is left to Planned.
func OnGrid(seed uint64, c Case, round bool) Case {
	g := &gridder{dice: newStream(seed, 7), Case: c, round: round}
	g.sizeMW = max(floats.Norm(c.MeanMW, math.Inf(1)), floats.Max(c.StdDevMW), 1e-2)
	buses := 2 + g.IntN(8)
	if !round {
		buses = int(g.across(2, 31))
	}
	g.Grid = &grid.Grid{}
	for bus := range buses {
		g.Grid.Buses = append(g.Grid.Buses, fmt.Sprint("b", bus))
	}
	joined := g.drawBranches()
	for range c.Providers() {
		g.Buses = append(g.Buses, g.IntN(pick(g.dice, joined, joined, joined, buses)))
	}
	g.drawLoads(joined)
	if c.Limits.EnergyCap != nil && g.chance(0.6) || g.chance(0.2) {
		g.Limits.OverloadCap = new(pick(g.dice, 10.0, 50, 100, 1000))
		if !round && c.Limits.EnergyCap != nil {
			g.Limits.OverloadCap = new(max(math.Abs(*c.Limits.EnergyCap), 1) * g.across(0.05, 5))
		}
	}
	return g.Case
}

// drawBranches returns how many of the first buses are joined, by lines or by links that have a capacity.
func (g *gridder) drawBranches() (joined int) {
	buses, islands := len(g.Grid.Buses), pick(g.dice, 0, 0, 0.15, 0.5)
	if joined = buses; buses > 2 && g.chance(0.2) {
		joined -= 1 + g.IntN(2)
	}
	island := make([]int, buses)
	for bus := 1; bus < buses; bus++ {
		switch other := g.IntN(bus); {
		case bus == joined:
			island[bus] = bus
		case bus > joined:
			island[bus] = joined
			g.addLine(bus, joined)
		case g.chance(islands):
			island[bus] = bus
			g.addLink(bus, other, true)
		default:
			island[bus] = island[other]
			g.addLine(bus, other)
		}
	}
	for range buses {
		switch from, to := g.IntN(joined), g.IntN(joined); {
		case from == to:
		case island[from] == island[to] && g.chance(0.85):
			g.addLine(from, to)
		case g.chance(0.5):
			g.addLink(from, to, false)
		}
	}
	return joined
}

func (g *gridder) capacityMW() float64 {
	if g.round {
		return pick(g.dice, 5.0, 10, 10, 20, 20, 30, 50, 100)
	}
	return g.sizeMW * g.across(0.08, 1.5)
}

func (g *gridder) add(b grid.Branch) {
	if g.chance(0.5) {
		b.From, b.To, b.ShiftDegrees, b.ForwardMW, b.ReverseMW = b.To, b.From, -b.ShiftDegrees, b.ReverseMW, b.ForwardMW
	}
	b.Name = fmt.Sprint("l", len(g.Grid.Branches))
	g.Grid.Branches = append(g.Grid.Branches, b)
}

func (g *gridder) riskBound() float64 {
	if g.round {
		return pick(g.dice, 0.5, 0.2, 0.2, 0.2, 1)
	}
	return pick(g.dice, 0.01, 0.01, 0.01, 0.1, 1)
}

func (g *gridder) addLine(from, to int) {
	b := grid.Branch{From: from, To: to, Reactance: g.across(0.003, 1), ForwardMW: math.Inf(1), RiskBound: g.riskBound()}
	if g.round {
		b.Reactance = pick(g.dice, 0.1, 0.1, 0.1, 0.2, 0.4)
	}
	if g.chance(0.06) {
		b.Reactance *= -pick(g.dice, 0.25, 0.25, 0.25, 1)
	}
	if g.chance(0.7) {
		b.ForwardMW = g.capacityMW()
	}
	if b.ReverseMW = b.ForwardMW; g.chance(0.1) { // It pushes a part of a capacity.
		b.ShiftDegrees = pick(g.dice, -0.5, 0.25, 1) * g.capacityMW() * b.Reactance / 100 * 180 / math.Pi
	}
	if g.add(b); g.chance(0.15) {
		b.Reactance *= pick(g.dice, 1.0, 1, 1, 1, 1, 1, 1, 2, 2, -1)
		g.add(b)
	}
}

func (g *gridder) addLink(from, to int, needed bool) {
	b := grid.Branch{From: from, To: to, IsLink: true, ForwardMW: g.capacityMW(), RiskBound: g.riskBound()}
	b.ReverseMW = pick(g.dice, b.ForwardMW, b.ForwardMW, b.ForwardMW, g.capacityMW(), 0)
	if !needed && g.chance(0.1) {
		b.ForwardMW, b.ReverseMW = 0, 0
	}
	g.add(b)
}

// drawLoads cuts the load into parts, with one more that may be negative, and that may lie on an island of its own.
func (g *gridder) drawLoads(joined int) {
	g.Correlation = pick(g.dice, 0, 0, 0.5, 1, 1)
	parts := pick(g.dice, []float64{1}, []float64{0.5, 0.5}, []float64{0.5, 0.25, 0.25}, []float64{1, 0.5, -0.5})
	for _, part := range parts {
		l := horizon.Load{MeanMW: floats.ScaleTo(make([]float64, g.Steps()), part, g.MeanMW)}
		if g.chance(0.85) {
			l.StdDevMW = floats.ScaleTo(make([]float64, g.Steps()), math.Abs(part), g.StdDevMW)
		}
		shares := pick(g.dice, []float64{1}, []float64{1}, []float64{0.5, 0.5}, []float64{0.75, 0.5, -0.25})
		shares = shares[:min(joined, len(shares))]
		for i, bus := range g.Perm(joined)[:len(shares)] {
			l.Shares = append(l.Shares, horizon.Share{Bus: bus, Share: shares[i] / floats.Sum(shares)})
		}
		g.Loads = append(g.Loads, l)
	}
	if last := len(g.Grid.Buses) - 1; joined <= last && g.chance(0.4) {
		meanMW := series(g.Steps(), func() float64 { return pick(g.dice, 0, g.capacityMW(), g.capacityMW()) })
		g.Loads = append(g.Loads, horizon.Load{Shares: []horizon.Share{{Bus: last, Share: 1}}, MeanMW: meanMW})
	}
}

// Plan returns that of a case's one window, for participants that have so many of its providers each.
func (c Case) Plan(sizes ...int) (horizon.Plan, error) {
	plan, err := horizon.Plan{
		StepHours: c.StepHours, Distribution: c.Distribution, Deterministic: c.Deterministic, Limits: c.Limits,
	}.WithLoads(c.Loads, c.Correlation)
	if err != nil || c.Grid == nil {
		return plan, err
	}
	var buses [][]int
	for rest := c.Buses; len(sizes) > 0; sizes = sizes[1:] {
		buses, rest = append(buses, rest[:sizes[0]]), rest[sizes[0]:]
	}
	return plan.OnGrid(c.Grid, buses)
}

// Planned returns a case that has Loads, with the market that they make.
func (c Case) Planned() (Case, error) {
	plan, err := c.Plan()
	if err == nil {
		c.Market = plan.FirstWindow()
	}
	return c, err
}
