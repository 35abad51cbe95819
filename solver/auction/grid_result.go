package auction

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/powerflow"
)

// GridResult is what a Result has by place. Each row has a number for each step.
type GridResult struct {
	// These have a row for each bus.
	UnservedMW, SurplusMW, UncoveredStdDevMW [][]float64
	// These have a row for each branch: its two flows, the multiplier of its limit, and what passes that limit.
	MeanMW, ContingentMW, Price, OverloadMW [][]float64

	// netMW is the vector of what each bus gives to the grid.
	netMW []float64
}

// tallyGrid adds the flows that a dispatch causes, and the cost of overloads.
func (a *auction) tallyGrid(r *Result, own ownTrades, soldMW, boughtMW []float64, noiseMW float64) {
	n, l, g := a.grid, a.layout, &GridResult{}
	supplyMW := floats.SubTo(make([]float64, l.Len()), soldMW, boughtMW)
	for i, dispatch := range r.Dispatch {
		for j, d := range dispatch {
			floats.Add(l.At(supplyMW, a.participants[i].Buses[j]), l.Join(d.MeanMW, d.StdDevMW))
		}
	}
	for bus := range n.Buses {
		unservedMW, uncoveredMW := l.Split(l.At(soldMW, bus))
		surplusMW, _ := l.Split(l.At(boughtMW, bus))
		g.UnservedMW, g.SurplusMW = append(g.UnservedMW, unservedMW), append(g.SurplusMW, surplusMW)
		g.UncoveredStdDevMW = append(g.UncoveredStdDevMW, uncoveredMW)
	}
	overloadMW := powerflow.NewTable(len(n.Branches), a.Steps())
	for _, b := range own.branches.all {
		b.addFlows(&b.x, supplyMW)
		if price := a.Limits.OverloadCap; price != nil && b.x[overload] > noiseMW {
			overloadMW.Row(n.branchOf(b))[l.Step(b.energy)] = b.x[overload]
			r.TotalCost += a.StepHours * *price * b.count * b.x[overload]
		}
	}
	flowMW := n.flows(a.load, supplyMW)
	for i := range n.Branches {
		meanMW, contingentMW := l.Split(l.At(flowMW, l.Branch(i)))
		g.MeanMW, g.ContingentMW = append(g.MeanMW, meanMW), append(g.ContingentMW, contingentMW)
		floats.ScaleTo(overloadMW.Row(i), n.flowRatio(i), overloadMW.Row(n.twin[i]))
	}
	g.OverloadMW, g.netMW, r.Grid = overloadMW.Rows(), floats.SubTo(supplyMW, supplyMW, a.load), g
}

// roundingRent bounds what the grid could gain, at its flows, from prices that rounding has parted from its own.
func (s *search) roundingRent(r *Result, prices []float64) (rent float64) {
	if r.Grid != nil {
		for i, drift := range s.market.layout.Buses(s.system.grid.Drift(prices)) {
			rent += math.Abs(drift * r.Grid.netMW[i])
		}
	}
	return s.market.StepHours * rent
}

// priceLimits finds the multiplier of each limit from the published prices. One with room to spare has none.
func (s *search) priceLimits(r *Result) {
	n, g, sc := s.market.grid, r.Grid, &s.goal.scale
	prices := powerflow.NewTable(len(n.Branches), n.window.Steps())
	n.eachRent(r.Prices, s.market.stated.overloadPrice, func(i, k int, _, price float64) {
		rating, ceiling := n.rating(i, k), s.market.stated.overloadPrice
		hasRoom := rating.roomMW(g.MeanMW[i][k], g.ContingentMW[i][k]) > 1e-3*max(rating.halfMW(), sc.providerMW)
		if g.OverloadMW[i][k] > 0 || price >= ceiling {
			prices.Row(i)[k] = ceiling
		} else if !hasRoom && price > 1e-8*sc.lowPrice {
			prices.Row(i)[k] = min(roundTo(price, magnitude(price)-8), ceiling)
		}
	})
	for i, twin := range n.twin {
		copy(prices.Row(i), prices.Row(twin))
	}
	g.Price = prices.Rows()
}

// locate says where on the grid a lack of step k is, and which branches are full there.
func (s *search) locate(k int, l lack) *Bottleneck {
	type full struct {
		name  string
		price float64
	}
	n, at := s.market.grid, &Bottleneck{MW: l.mostMW}
	if branch := l.place - n.layout.Branch(0); branch >= 0 {
		at.Full = []string{n.Branches[branch].String()}
		return at
	}
	prices := map[int]float64{}
	n.eachRent(s.prices, s.goal.limits.overloadPrice, func(i, step int, _, price float64) {
		if step == k && n.Region[n.Branches[i].From] == n.Region[l.place] && price > 1e-2*s.goal.scale.penaltyPrice {
			prices[i] = price
		}
	})
	var all []full
	for i, b := range n.Branches {
		if price := prices[n.twin[i]]; price > 0 {
			all = append(all, full{b.String(), price})
		}
	}
	slices.SortStableFunc(all, func(a, b full) int { return cmp.Compare(b.price, a.price) })
	for _, f := range all {
		at.Full = append(at.Full, f.name)
	}
	at.Bus, at.CutOff = n.Buses[l.place], !n.supplied[n.Region[l.place]]
	return at
}
