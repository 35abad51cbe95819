package property

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/test/markets"
)

// This file restates a grid with dense matrices, apart from the solver's own code.

// potentials solves a weighted graph's Laplacian by least squares, which needs no reference bus and no islands.
func potentials(nodes int, ends [][2]int, weights, injections []float64) (x []float64, rank int) {
	laplacian := mat.NewDense(nodes, nodes, nil)
	for i, e := range ends {
		incidence := mat.NewVecDense(nodes, nil)
		incidence.SetVec(e[0], 1)
		incidence.SetVec(e[1], incidence.AtVec(e[1])-1)
		laplacian.RankOne(laplacian, weights[i], incidence, incidence)
	}
	var svd mat.SVD
	svd.Factorize(laplacian, mat.SVDThin)
	for _, value := range svd.Values(nil) {
		if value > 1e-11*floats.Norm(weights, math.Inf(1)) {
			rank++
		}
	}
	solution := mat.NewVecDense(nodes, nil)
	if rank > 0 {
		svd.SolveVecTo(solution, mat.NewVecDense(nodes, injections), rank)
	}
	return solution.RawVector().Data, rank
}

// islandsOf returns, for each bus, the first bus that lines join it to.
func islandsOf(g *grid.Grid) []int {
	island := make([]int, len(g.Buses))
	for bus := range island {
		island[bus] = bus
	}
	for range island {
		for _, b := range g.Branches {
			if first := min(island[b.From], island[b.To]); !b.IsLink {
				island[b.From], island[b.To] = first, first
			}
		}
	}
	return island
}

func shiftMW(b grid.Branch) float64 { return 100 / b.Reactance * b.ShiftDegrees * math.Pi / 180 }

// physics holds what a MW at each bus does to each branch.
type physics struct {
	*grid.Grid
	// byLines is with the links as they are, and byErrors with the links' part in errors that cancel.
	byLines, byErrors [][]float64
	singular          bool
}

func physicsOf(g *grid.Grid) physics {
	p, n, island := physics{Grid: g}, len(g.Buses), islandsOf(g)
	var ends, crossings [][2]int
	var susceptances, capacities []float64
	for _, b := range g.Branches {
		ends, crossings = append(ends, [2]int{b.From, b.To}), append(crossings, [2]int{island[b.From], island[b.To]})
		if b.IsLink {
			susceptances, capacities = append(susceptances, 0), append(capacities, max(b.ForwardMW, b.ReverseMW))
		} else {
			susceptances, capacities = append(susceptances, 100/b.Reactance), append(capacities, 0)
		}
	}
	flows := func(ends [][2]int, weights []float64, bus int) (mw []float64, rank int) {
		unit := make([]float64, n)
		unit[bus] = 1
		x, rank := potentials(n, ends, weights, unit)
		for i, e := range ends {
			mw = append(mw, weights[i]*(x[e[0]]-x[e[1]]))
		}
		return mw, rank
	}
	for bus := range n {
		mw, rank := flows(ends, susceptances, bus)
		p.byLines = append(p.byLines, mw)
		p.singular = rank < n-len(slices.Compact(slices.Sorted(slices.Values(island))))
	}
	for bus := range n {
		unit := make([]float64, n)
		unit[bus] = 1
		onLinks, _ := flows(crossings, capacities, island[bus])
		mw, _ := p.flows(unit, onLinks, 0)
		p.byErrors = append(p.byErrors, mw)
	}
	return p
}

// flows returns those of some injections and flows on the links, and what the buses are then left with.
func (p physics) flows(injectedMW, linkMW []float64, shifted float64) (flowMW, leftMW []float64) {
	flowMW, leftMW = make([]float64, len(p.Branches)), slices.Clone(injectedMW)
	for i, b := range p.Branches {
		if flowMW[i] = linkMW[i]; !b.IsLink {
			flowMW[i] = -shifted * shiftMW(b)
		}
		leftMW[b.From], leftMW[b.To] = leftMW[b.From]-flowMW[i], leftMW[b.To]+flowMW[i]
	}
	for bus, mw := range slices.Clone(leftMW) {
		for i, b := range p.Branches {
			more := mw * p.byLines[bus][i]
			flowMW[i], leftMW[b.From], leftMW[b.To] = flowMW[i]+more, leftMW[b.From]-more, leftMW[b.To]+more
		}
	}
	return flowMW, leftMW
}

// demand works the load by bus out from the covariance matrix of the loads.
func (p physics) demand(c markets.Case) (d grid.Demand, stdDevMW []float64) {
	rows := func(n int) (rows [][]float64) {
		for range n {
			rows = append(rows, make([]float64, c.Steps()))
		}
		return rows
	}
	d = grid.Demand{MeanMW: rows(len(p.Buses)), StdDevMW: rows(len(p.Buses)), SheddableMW: rows(len(p.Buses)), ResidualMW: rows(len(p.Branches))}
	for k := range c.Steps() {
		n := len(c.Loads)
		covariance, ones := mat.NewDense(n, n, nil), mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
		covariance.Apply(func(i, j int, _ float64) float64 {
			if c.Loads[i].StdDevMW == nil || c.Loads[j].StdDevMW == nil {
				return 0
			}
			return c.Loads[i].StdDevMW[k] * c.Loads[j].StdDevMW[k] * map[bool]float64{true: 1, false: c.Correlation}[i == j]
		}, covariance)
		stdDevMW = append(stdDevMW, math.Sqrt(mat.Inner(ones, covariance, ones)))
		for i, l := range c.Loads {
			for _, s := range l.Shares {
				d.MeanMW[s.Bus][k] += s.Share * l.MeanMW[k]
				d.SheddableMW[s.Bus][k] += max(0, s.Share*l.MeanMW[k])
				d.StdDevMW[s.Bus][k] += s.Share * floats.Sum(covariance.RawRowView(i)) / cmp.Or(stdDevMW[k], 1)
			}
		}
		for branch := range p.Branches {
			h := mat.NewVecDense(n, nil)
			for i, l := range c.Loads {
				for _, s := range l.Shares {
					h.SetVec(i, h.AtVec(i)+s.Share*p.byErrors[s.Bus][branch])
				}
			}
			withX := mat.Inner(h, covariance, ones) / cmp.Or(stdDevMW[k], 1)
			if variance := mat.Inner(h, covariance, h) - withX*withX; variance > 1e-12*stdDevMW[k]*stdDevMW[k] {
				d.ResidualMW[branch][k] = math.Sqrt(variance)
			}
		}
	}
	return d, stdDevMW
}

// checkDemand holds the market that was planned to that.
func (p physics) checkDemand(c markets.Case) error {
	want, stdDevMW := p.demand(c)
	got, size := c.Demand, max(sizeMW(c), floats.Max(slices.Concat(want.SheddableMW...)))
	var errs []error
	for name, pair := range map[string][2][][]float64{
		"σ": {{c.StdDevMW}, {stdDevMW}}, "mean": {got.MeanMW, want.MeanMW}, "covariance with X": {got.StdDevMW, want.StdDevMW},
		"sheddable load": {got.SheddableMW, want.SheddableMW}, "r": {got.ResidualMW, want.ResidualMW},
	} {
		difference := slices.Concat(pair[1]...)
		floats.Sub(difference[:len(pair[0])*c.Steps()], slices.Concat(pair[0]...))
		errs = append(errs, differs("the error in the "+name, floats.Norm(difference, math.Inf(1)), 0, 2e-6*size))
	}
	return errors.Join(errs...)
}

func marginOf(c markets.Case, b grid.Branch) float64 {
	if c.Deterministic {
		return 0
	}
	above, _ := c.Distribution.MarginAbove(b.RiskBound)
	below, _ := c.Distribution.MarginBelow(b.RiskBound)
	return max(above, below)
}

func residualMW(c markets.Case, branch, k int) float64 {
	if c.Demand.ResidualMW == nil {
		return 0
	}
	return c.Demand.ResidualMW[branch][k]
}

// branches checks step k's flows, given the injections of both products. It returns what each bus is left with, and the cost of overloads.
func (a *auditor) branches(p physics, r auction.Result, k int, injectedMW [2][]float64) (leftMW [2][]float64, cost float64) {
	var flowMW [2][]float64
	size := max(sizeMW(a.Case), 10*floats.Norm(injectedMW[0], math.Inf(1)))
	for product, stated := range [][][]float64{r.Grid.MeanMW, r.Grid.ContingentMW} {
		var statedMW []float64
		for _, series := range stated {
			statedMW = append(statedMW, series[k])
		}
		flowMW[product], leftMW[product] = p.flows(injectedMW[product], statedMW, float64(1-product))
		a.atMost("the error in the stated flows", k, floats.Distance(flowMW[product], statedMW, math.Inf(1)), 0, size)
	}
	for i, b := range p.Branches {
		f, price, statedMW := flowMW[0][i], r.Grid.Price[i][k], r.Grid.OverloadMW[i][k]
		overloadMW := max(f-b.ForwardMW, -f-b.ReverseMW) + marginOf(a.Case, b)*math.Hypot(flowMW[1][i], residualMW(a.Case, i, k))
		a.atMost(b.String()+"'s overload, beside the stated one", k, math.Abs(max(0, overloadMW)-statedMW), 0, 3*size)
		if ceiling := a.Limits.OverloadCap; ceiling == nil {
			a.atMost(b.String()+"'s overload", k, statedMW, 0, 0)
		} else if a.atMost(b.String()+"'s price", k, price, *ceiling, 10**ceiling); statedMW > 1e-3*size {
			a.atMost("the cap, beside the price of overloaded "+b.String(), k, *ceiling, price, 10**ceiling)
		}
		a.atMost("the rent that "+b.String()+" forgoes", k, a.StepHours*price*min(-overloadMW, 1e9), 0, stake(a.Case, r))
		if a.Limits.OverloadCap != nil {
			cost += *a.Limits.OverloadCap * statedMW
		}
	}
	return leftMW, cost
}

// describeGrid prints what a case has beside its providers.
func describeGrid(c markets.Case) (text string) {
	if c.Grid == nil {
		return ""
	}
	for _, b := range c.Grid.Branches {
		text += fmt.Sprintf("\n  %s: %d to %d, x %g, shift %.4g, %g and %g MW, bound %g", b, b.From, b.To, b.Reactance, b.ShiftDegrees, b.ForwardMW, b.ReverseMW, b.RiskBound)
	}
	return text + fmt.Sprintf("\n  %d buses, providers at %v, loads %v, correlation %g", len(c.Grid.Buses), c.Buses, c.Loads, c.Correlation)
}
