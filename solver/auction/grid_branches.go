package auction

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/schur"
)

// branches are the grid's part in a search: every link in every step, and the lines that are watched.
// The zero value is that of one bus.
type branches struct {
	all []*branch
	// watched marks their indices of energy. drops counts how often each line was dropped, which must have an end.
	watched []bool
	drops   map[int]int
	// overloadPrice is what a line that joins may overload at.
	overloadPrice float64
	barrier       float64
	aimed         bool // whether the round's barrier is in the correction
}

func (n *network) newBranch(i, k int, start Start) *branch {
	b := &branch{rating: n.rating(i, k)}
	if b.energy, b.stdDev = n.indices(i, k); n.window.StdDevMW[k] == 0 || b.z == 0 && !n.Branches[i].IsLink {
		b.stdDev = -1
	}
	if b.sizeMW = max(b.halfMW(), 1e-3*start.SizeMW); b.halfMW() == 0 {
		b.sizeMW = start.SizeMW
	}
	if start.Tie == nil { // A search among ties starts inside.
		b.easing = 1 / (ipm.EasingPrice * start.PriceScale)
	}
	return b
}

// startBranches puts the links, and the lines that have a price, near their best response to the start's prices.
func (n *network) startBranches(start Start, overloadPrice float64) branches {
	s := branches{watched: make([]bool, len(start.Prices)), drops: map[int]int{}, overloadPrice: overloadPrice}
	for i, line := range n.Branches {
		for k := 0; k < n.window.Steps() && n.twin[i] == i && !math.IsInf(line.ForwardMW, 0); k++ {
			energy, stdDev := n.indices(i, k)
			if n.watchesAll() || line.IsLink || start.Prices[energy] != 0 || start.Prices[stdDev] != 0 {
				s.add(n.newBranch(i, k, start)).respond(start, overloadPrice)
			}
		}
	}
	return s
}

func (s *branches) add(b *branch) *branch {
	s.all, s.watched[b.energy] = append(s.all, b), true
	return b
}

// respond begins a branch near its best response to the start's prices.
func (b *branch) respond(start Start, overloadPrice float64) {
	prices := b.at(start.Prices)
	p, q := prices[flow], prices[swing]
	_, multiplier := b.bestRent(p, q, overloadPrice)
	roomMW := min(b.sizeMW, 2*start.Barrier/multiplier) + start.Barrier*b.easing
	var swingMW float64
	if rest := b.z*b.z*multiplier*multiplier - q*q; rest > 0 {
		swingMW = ipm.Clamp(b.residualMW*q/math.Sqrt(rest), -b.halfMW()/b.z/2, b.halfMW()/b.z/2)
	}
	flowMW := b.middleMW() + math.Copysign(max(0, b.halfMW()-b.marginMW(swingMW)-roomMW), p)
	b.begin(flowMW, swingMW, roomMW, start.Barrier, overloadPrice)
}

// lineIndices returns those of the prices of the lines among some branches.
func (n *network) lineIndices(some []*branch) (indices []int) {
	for _, b := range some {
		if n.isLine(b) {
			if indices = append(indices, b.energy); b.stdDev >= 0 {
				indices = append(indices, b.stdDev)
			}
		}
	}
	return indices
}

func (n *network) branchOf(b *branch) int { return n.layout.Place(b.energy) - n.layout.Branch(0) }

func (n *network) isLine(b *branch) bool { return !n.Branches[n.branchOf(b)].IsLink }

// bidAll adds the bids of some branches.
func (n *network) bidAll(some []*branch, prices []float64, bid *Bid, slopes *schur.Slopes) {
	for _, b := range some {
		b.linearize(prices)
		b.addFlows(&b.x, bid.SupplyMW)
		b.addFlows(&b.x, bid.OffsetMW)
		b.addFlows(&b.correction, bid.OffsetMW)
		bid.Residuals.Add(b.residuals)
		ofFlow, mixed, ofSwing := b.slope()
		if slopes.AddDiagonal(b.energy, ofFlow); b.stdDev >= 0 {
			slopes.AddRow(n.layout.Place(b.stdDev), n.layout.Row(b.stdDev), []float64{mixed, ofSwing})
		}
	}
}

func (s *branches) predict(priceStep []float64, sum *Prediction) {
	s.aimed = false
	for _, b := range s.all {
		b.predict(priceStep, sum)
	}
}

func (s *branches) correct(c Correction, reach *Reach) {
	barrier := c.Barrier
	if s.aimed {
		barrier = 0
	}
	for _, b := range s.all {
		b.correct(c.PriceStep, barrier, reach)
	}
	s.barrier, s.aimed = c.Barrier, true
}

func (s *branches) recenter(trial Move, offsetMW []float64) {
	for _, b := range s.all {
		b.recenter(trial, s.barrier, offsetMW)
	}
}

func (s *branches) step(move Move) {
	for _, b := range s.all {
		b.step(move)
	}
}

// end finds the roles of their limits, once a search has ended.
func (s *branches) end(priceStep []float64, noiseMW float64) {
	for _, b := range s.all {
		b.end(priceStep, noiseMW)
	}
}

func (s *branches) overloads() bool { return slices.ContainsFunc(s.all, (*branch).overloads) }

// tied returns the branches of a search within the optimal set of one that has ended. next may leave one out.
func (s *branches) tied(next func(*branch) *branch) branches {
	tied := branches{watched: make([]bool, len(s.watched)), drops: map[int]int{}, overloadPrice: math.Inf(1)}
	for _, b := range s.all {
		if b = next(b); b != nil {
			tied.add(b)
			tied.drops[b.energy] = tuning.mostDrops
		}
	}
	return tied
}
