package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/horizon"
)

// network is the run's grid, with what has been worked out on it.
type network struct {
	*grid.Grid
	plan horizon.Plan
	// across has the flows of a MW from one end of a line to the other.
	across      map[int][]float64
	multipliers map[flowsOf][]float64
}

type flowsOf struct {
	moment
	isStdDev bool
}

// newNetwork returns nil unless the inputs have the result's grid.
func newNetwork(in market.Inputs, run *export.Run) *network {
	plan, err := in.Plan()
	g := plan.Grid()
	if err != nil || g == nil || len(g.Buses) != len(run.Buses) || len(g.Branches) != len(run.Branches) {
		return nil
	}
	return &network{g, plan, map[int][]float64{}, map[flowsOf][]float64{}}
}

// congestion splits the difference between two buses' prices by branch, the largest part first. If a MW between them
// puts t on a branch whose flow has the multiplier μ, that branch adds t·μ.
func (m moment) congestion(product Product, from, to int) (parts []Part, isJoined bool) {
	if gap := m.priceAt(product, to) - m.priceAt(product, from); from == to || m.grid == nil {
		return nil, math.Abs(gap) <= m.noise(to, m.priceAt(product, to))
	}
	flows := m.grid.plan.Transfer(from, to)
	if flows == nil {
		return nil, false
	}
	for i, multiplier := range m.multipliers(product) {
		if amount := flows[i] * multiplier; amount != 0 {
			text := m.congestionWords(product, i, flows[i], multiplier)
			parts = append(parts, Part{Reason: Congestion, Amount: amount, Branch: m.grid.Branches[i].Name, Text: text})
		}
	}
	return export.Largest(parts, len(parts), func(p Part) float64 { return math.Abs(p.Amount) }), true
}

// multipliers returns the price of each branch's flow of one product, in the branch's own direction. With y as the
// price of its limit |f| + z·√(g² + r²) ≤ capacity, that is y times the limit's slope in f or in g.
func (m moment) multipliers(product Product) []float64 {
	key := flowsOf{m, product == StdDev}
	if known, ok := m.grid.multipliers[key]; ok {
		return known
	}
	multipliers := make([]float64, len(m.grid.Branches))
	var lines []int
	var doubts []float64
	for i, b := range m.grid.Branches {
		price := lists.At(m.branches[i].Price, m.k, 0)
		if b.IsLink {
			multipliers[i] = m.priceAt(product, b.To) - m.priceAt(product, b.From)
		} else if price > 0 {
			slope, doubt := m.limitSlope(product, i)
			multipliers[i], lines, doubts = price*slope, append(lines, i), append(doubts, doubt)
		}
	}
	m.fit(product, multipliers, lines, doubts)
	m.grid.multipliers[key] = multipliers
	return multipliers
}

// limitSlope also says how far off the slope may be. Where the flow is 0, the limit has a corner, and any will do.
func (m moment) limitSlope(product Product, i int) (slope, doubt float64) {
	const leastDoubt, cornerShare = 1e-4, 1e-5
	b, flows := m.grid.Branches[i], m.branches[i]
	flowMW := lists.At(flows.MeanMW, m.k, 0)
	lengthMW, z := math.Abs(flowMW), 1.0
	if product == StdDev {
		flowMW, lengthMW = lists.At(flows.ContingentMW, m.k, 0), lists.At(flows.StdDevMW, m.k, 0)
		if z, _ = b.Margin(m.grid.plan.Distribution); m.grid.plan.Deterministic { // The run has cleared with it.
			z = 0
		}
	}
	if lengthMW <= cornerShare*b.ForwardMW {
		return 0, max(z, leastDoubt)
	}
	return z * flowMW / lengthMW, leastDoubt
}

// fit moves the multipliers of some lines as little as it can, each in units of its doubt, so that they give the
// difference of the prices across each of those lines.
func (m moment) fit(product Product, multipliers []float64, lines []int, doubts []float64) {
	n := len(lines)
	if n == 0 {
		return
	}
	effects, gaps := mat.NewDense(n, n, nil), make([]float64, n)
	for row, i := range lines {
		b := m.grid.Branches[i]
		if m.grid.across[i] == nil {
			m.grid.across[i] = m.grid.plan.Transfer(b.From, b.To)
		}
		gaps[row] = m.priceAt(product, b.To) - m.priceAt(product, b.From)
		for column, j := range lines {
			gaps[row] -= m.grid.across[i][j] * multipliers[j]
			effects.Set(row, column, m.grid.across[i][j]*doubts[column])
		}
	}
	least := slices.Min(lists.Map(lines, func(i int) float64 { return m.noise(m.grid.Branches[i].To, 0) }))
	var svd mat.SVD
	if lists.All(gaps, func(gap float64) bool { return math.Abs(gap) <= least/100 }) ||
		!svd.Factorize(effects, mat.SVDThin) || svd.Rank(1e-10) == 0 {
		return
	}
	var moves mat.VecDense
	svd.SolveVecTo(&moves, mat.NewVecDense(n, gaps), svd.Rank(1e-10))
	for column, j := range lines {
		multipliers[j] += moves.AtVec(column) * doubts[column]
	}
}
