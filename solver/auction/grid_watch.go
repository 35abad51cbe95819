package auction

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// Few lines ever bind, so a search watches only those that come near their limits. One that joins has a price of 0, and
// so moves no other: what it lacks of optimality is a residual, which the next steps remove.

func (n *network) watchesAll() bool { return len(n.limited)*n.window.Steps() <= tuning.allWatched }

// watches reports whether lines may join. A change of prices within the optimal set concerns only those that bind.
func (s *search) watches() bool {
	tie := s.goal.start.Tie
	return s.market.grid != nil && (tie == nil || !tie.Aim.AmongPrices())
}

func (s *search) beginBranches() {
	p, g, start := s.participants, &s.goal, s.goal.start
	p.slopes, s.progress.relativeGap = s.system.grid.Slopes, 1
	switch {
	case start.Tie == nil:
		p.branches, s.progress.lastLength = s.market.grid.startBranches(start, g.limits.overloadPrice), tuning.firstLength
	case start.Tie.Aim.AmongPrices():
		loose := make([]bool, len(start.Prices))
		for _, i := range s.system.indices() {
			loose[i] = true
		}
		p.branches = g.ended.tied(func(b *branch) *branch {
			if loose[b.energy] || b.stdDev >= 0 && loose[b.stdDev] {
				return b.amongPrices(start, g.hardLimits)
			}
			return nil
		})
	default:
		p.branches = g.ended.tied(func(b *branch) *branch { return b.amongDispatches(start, g.overloadWeight) })
	}
}

// keepSupply makes the first supply the target, and takes the lines that do not bid to carry what they did.
func (s *search) keepSupply() {
	n := s.market.grid
	s.goal.targetMW = slices.Clone(s.bid.SupplyMW)
	for _, line := range n.limited {
		for k := range n.window.Steps() {
			if energy, stdDev := n.indices(line, k); !s.participants.branches.watched[energy] {
				s.goal.targetMW[energy], s.goal.targetMW[stdDev] = s.goal.flowMW[energy], s.goal.flowMW[stdDev]
			}
		}
	}
}

// dropSlackLines stops watching the lines that are well within their limits, and whose multipliers have faded.
func (s *search) dropSlackLines() {
	n, set := s.market.grid, &s.participants.branches
	set.all = slices.DeleteFunc(set.all, func(b *branch) bool {
		energy, stdDev := n.indices(n.branchOf(b), n.layout.Step(b.energy))
		if !n.isLine(b) || n.watchesAll() || set.drops[energy] >= tuning.mostDrops {
			return false
		}
		roomMW := min(b.roomMW(b.x[flow], b.x[swing]), b.roomMW(s.flowMW[energy], s.flowMW[stdDev]))
		_, multiplier := b.bestRent(s.prices[energy], s.prices[stdDev], set.overloadPrice)
		if roomMW <= tuning.dropRoom*b.halfMW() || multiplier > tuning.fadedPrice*s.goal.start.PriceScale {
			return false
		}
		s.prices[energy], s.prices[stdDev], set.watched[energy] = 0, 0, false
		set.drops[energy]++
		return true
	})
}

// watchFullLines adds the lines that are nearly full a share of the way to some other flows, the fullest first.
// It returns them, with their bids added.
func (s *search) watchFullLines(share float64, towardsMW []float64) []*branch {
	type candidate struct {
		line    int
		loading float64
	}
	n, set := s.market.grid, &s.participants.branches
	byStep := make([][]candidate, n.window.Steps())
	for _, line := range n.limited {
		for k := range byStep {
			r := n.rating(line, k)
			energy, stdDev := n.indices(line, k)
			between := func(i int) float64 { return s.flowMW[i] + share*(towardsMW[i]-s.flowMW[i]) }
			roomMW := min(r.roomMW(between(energy), between(stdDev)), r.roomMW(s.flowMW[energy], s.flowMW[stdDev]))
			if roomMW <= tuning.joinRoom*r.halfMW() && !set.watched[energy] {
				byStep[k] = append(byStep[k], candidate{line, -roomMW / max(r.halfMW(), s.goal.scale.noiseMW)})
			}
		}
	}
	from, barrier := len(set.all), cmp.Or(s.bid.Barrier(), s.goal.start.Barrier)
	leastRoom := min(tuning.startRoom, math.Sqrt(s.progress.relativeGap))
	for k, candidates := range byStep {
		slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.loading, a.loading) })
		for _, c := range candidates[:min(len(candidates), tuning.mostJoining)] {
			b := set.add(n.newBranch(c.line, k, s.goal.start))
			flows := b.at(s.flowMW)
			roomMW := max(leastRoom*b.sizeMW, -b.roomMW(flows[flow], flows[swing]))
			b.begin(flows[flow], flows[swing], roomMW, barrier, set.overloadPrice)
		}
	}
	n.bidAll(set.all[from:], s.prices, &s.bid, s.system.grid.Slopes)
	return set.all[from:]
}

// unwatchedBreach returns the most by which a line that is not watched passes its limit, as a share of that.
func (s *search) unwatchedBreach() (breach float64) {
	n := s.market.grid
	for _, line := range n.limited {
		for k := range n.window.Steps() {
			r := n.rating(line, k)
			energy, stdDev := n.indices(line, k)
			if roomMW := r.roomMW(s.flowMW[energy], s.flowMW[stdDev]); roomMW < 0 && !s.participants.branches.watched[energy] {
				breach = max(breach, -roomMW/max(r.halfMW(), s.goal.scale.noiseMW))
			}
		}
	}
	return breach
}

// factorOnGrid is factor for a grid. The branches bid here, once it is known which of them do.
func (s *search) factorOnGrid() error {
	n, system, set := s.market.grid, s.system.grid, &s.participants.branches
	if s.watches() && s.flowMW != nil {
		s.dropSlackLines()
	}
	n.bidAll(set.all, s.prices, &s.bid, system.Slopes)
	if s.goal.targetMW == nil {
		s.keepSupply()
	}
	if !s.watches() {
		system.Forget()
		return s.solveAffine()
	}
	s.flowMW = n.flows(s.goal.targetMW, s.bid.SupplyMW)
	system.Watch(n.lineIndices(set.all))
	for pass := 0; ; pass++ {
		if err := s.solveAffine(); err != nil || pass == tuning.watchPasses {
			s.bid.Breach = max(s.bid.Breach, s.unwatchedBreach())
			return err
		}
		endMW := slices.Clone(s.bid.OffsetMW)
		system.Slopes.AddProduct(s.priceStep, endMW)
		joined := s.watchFullLines(min(1, tuning.lookAhead*s.progress.lastLength), n.flows(s.goal.targetMW, endMW))
		if len(joined) == 0 {
			return nil
		}
		system.WatchMore(n.lineIndices(joined))
	}
}

// solveAffine factors what is new in the system, and solves for the price step of the affine direction.
// That also undoes the drift of the prices from those that the balances' multipliers give.
func (s *search) solveAffine() error {
	system, mostBytes := s.system.grid, cmp.Or(s.market.settings.SystemBytes, tuning.systemBytes)
	if !system.Factor(s.goal.leastSlope, int(mostBytes/8)) {
		return &TooLargeError{Balances: len(system.Balances), Bytes: mostBytes}
	}
	drift, offsetMW := system.Drift(s.prices), s.bid.OffsetMW
	if ipm.MaxAbs(drift) <= 1e-13*ipm.MaxAbs(s.prices) {
		return system.Solve(s.priceStep, s.goal.targetMW, offsetMW)
	}
	offsetMW = slices.Clone(offsetMW)
	system.Slopes.AddProduct(drift, offsetMW)
	err := system.Solve(s.priceStep, s.goal.targetMW, offsetMW)
	floats.Add(s.priceStep, drift)
	return err
}
