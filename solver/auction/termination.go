package auction

import (
	"errors"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// residuals say how far a search is from its optimum.
type residuals struct {
	imbalance imbalance
	// gap bounds the duality gap, and stake is the money that changes hands.
	gap, stake float64
	// excess is the largest of the relative gap, the imbalance and the primal residual, each over its tolerance.
	excess float64
	// leastBarrier is as low as is worth aiming.
	leastBarrier float64
}

// progress is what the termination check remembers of earlier rounds.
type progress struct {
	lastSupplyMW []float64
	latePrices   []float64 // of the first round that came close to the tolerances
	// These are the largest of the last round within tolerance.
	lastPriceStep, lastImbalanceMW float64
	leastExcess                    float64
	// lastLength is that of the last primal step, and relativeGap the gap before it, as a share of the stake.
	lastLength, relativeGap float64
	// Counts of rounds: since leastExcess was set, within tolerance, and with a short step in a row.
	sinceLeast, within, shortSteps int
	stall                          *Stall // set once the search is accepted beyond the tolerances
}

// errDiverging ends a search that would do better from a start further out.
var errDiverging = errors.New("the search gave up")

func (s *search) residuals() residuals {
	balances, shortMW := s.system.short(s.goal.targetMW, s.bid.SupplyMW)
	r := residuals{imbalance: s.market.imbalance(balances, shortMW), gap: s.bid.Gap()}
	sc, weight := &s.goal.scale, max(1, s.bid.Weight)
	if s.goal.lastBarrier != nil {
		r.stake = weight * s.goal.lastBarrier(s) / tuning.gapTolerance
	} else {
		s.addMoney(&r, balances, shortMW)
		// A price makes rounding error even where no load pays it.
		rounding := 3e-16 * min(ipm.MaxAbs(s.prices), sc.stakePrice) * min(sc.providerMW, sc.peakMW)
		r.leastBarrier = min(rounding, tuning.mostRoundingGap*(r.stake+sc.leastStake)/weight)
	}
	r.leastBarrier = max(r.leastBarrier, tuning.leastGap*(r.stake+sc.leastStake/100)/weight)
	gap := r.gap / (r.stake + sc.leastStake)
	if s.progress.relativeGap = gap; s.goal.lastBarrier != nil {
		s.progress.relativeGap = s.bid.Barrier() / s.goal.start.Barrier
	}
	r.excess = max(gap/tuning.gapTolerance, r.imbalance.mw/sc.toleranceMW, s.bid.Breach/tuning.primalTolerance)
	return r
}

// addMoney adds the worth of the imbalance to the gap, and that of the load and the slacks to the stake.
// A price far above any in play adds no more than those would, or it would excuse a rough result in the other steps.
func (s *search) addMoney(r *residuals, balances []int, shortMW []float64) {
	price := func(i int) float64 { return min(math.Abs(s.prices[i]), s.goal.scale.stakePrice) }
	for _, i := range balances {
		r.gap += price(i) * math.Abs(shortMW[i])
	}
	for _, i := range s.market.traded {
		r.stake += price(i) * math.Abs(s.goal.targetMW[i])
	}
	for _, b := range s.participants.branches.all { // The flows that shifters or margins force are paid for too.
		r.stake += price(b.energy) * math.Abs(s.goal.targetMW[b.energy])
		if b.x[overload] > s.goal.scale.toleranceMW && b.roomMW(b.x[flow], b.x[swing]) < 0 {
			r.stake += b.cost[overload] * b.x[overload]
		}
	}
	for _, t := range s.participants.slacks.all {
		if price := math.Abs(s.prices[t.index]); t.isOffer() {
			r.stake += math.Abs(t.price) * t.pairs[0].mw
		} else if t.pairs[0].distance < price/2 {
			r.stake += price * t.pairs[0].mw
		}
	}
}

func (s *search) checkTermination(r residuals) (done bool, err error) {
	p, sc := &s.progress, &s.goal.scale
	copy(p.lastSupplyMW, s.bid.SupplyMW)
	if p.latePrices == nil && r.excess <= tuning.lateExcess {
		p.latePrices = slices.Clone(s.prices)
	}
	outOfRounds := s.market.rounds >= sc.maxRounds
	if r.excess < sc.roughness && sc.roughness > 1 {
		return true, nil
	}
	if r.excess <= 1 {
		// With every price at 0, the gap is held against a cent for each MW.
		solved := s.pricesSettled() && s.swingsSettled() &&
			r.gap <= tuning.gapTolerance*(r.stake+min(sc.leastStake, 0.01*sc.peakMW))
		solved = solved || s.market.grid != nil && s.infeasible() != nil // Its prices will not be published.
		if p.within++; solved || s.atRounding(r) || p.within > tuning.settlingRounds || outOfRounds {
			return true, nil
		}
		p.lastPriceStep, p.lastImbalanceMW = ipm.MaxAbs(s.priceStep), r.imbalance.mw
	}

	if p.sinceLeast++; p.leastExcess == 0 || r.excess < p.leastExcess/2 {
		p.leastExcess, p.sinceLeast = r.excess, 0
	}
	almostSolved := r.excess <= tuning.stalledExcess && r.imbalance.mw <= max(sc.toleranceMW, sc.stalledToleranceMW)
	switch {
	case almostSolved && p.sinceLeast >= tuning.stallRounds/2:
		if r.excess > 1 {
			p.stall = &Stall{ImbalanceMW: r.imbalance.mw, Gap: r.gap / (r.stake + sc.leastStake), Breach: s.bid.Breach}
		}
		return true, nil
	case outOfRounds || p.sinceLeast >= 3*tuning.stallRounds:
		return false, s.market.notConverged(r.imbalance, !outOfRounds)
	case s.goal.mayRestart && s.diverging():
		return false, errDiverging
	}
	return false, nil
}

// pricesSettled reports whether the affine direction would leave every price where it is.
// The prices of a search among dispatches, or for a direction, are not published.
func (s *search) pricesSettled() bool {
	tie := s.goal.start.Tie
	moves := func(i int) bool { return math.Abs(s.priceStep[i]) > tuning.priceTolerance*s.sizeOf(i) }
	return tie != nil && tie.Aim != AnyPrices && tie.Aim != LeastRent || !slices.ContainsFunc(s.system.indices(), moves)
}

// swingsSettled does the same for the contingent flows on cones that bind. Their error is only the root of the gap.
func (s *search) swingsSettled() bool {
	return s.goal.start.Tie != nil || !slices.ContainsFunc(s.participants.branches.all, func(b *branch) bool {
		if b.cone == nil || b.roomMW(b.x[flow], b.x[swing]) > s.goal.scale.noiseMW {
			return false
		}
		return math.Abs(b.correction[swing]+b.solve(b.at(s.priceStep))[swing]) > tuning.swingTolerance*b.sizeMW
	})
}

// atRounding reports whether a search within tolerance has only rounding error left, which a round would magnify.
// Near the least barrier, that shows as an imbalance that has not fallen with it, or a price step that has grown.
func (s *search) atRounding(r residuals) bool {
	grown := ipm.MaxAbs(s.priceStep) > 10*s.progress.lastPriceStep
	stuck := s.progress.within > 1 && (r.imbalance.mw > s.goal.scale.toleranceMW/1e4 || grown)
	if s.market.grid != nil && s.progress.within > 1 && r.imbalance.mw > 10*s.progress.lastImbalanceMW &&
		r.imbalance.mw > s.goal.scale.toleranceMW/100 {
		return true // A grid's system mixes the slopes of all buses, and so loses its digits sooner.
	}
	return s.bid.Weight > 0 && s.bid.Barrier() <= 10*r.leastBarrier || stuck && s.bid.Barrier() <= 1e3*r.leastBarrier
}

func (s *search) diverging() bool {
	p, highest, expected := &s.progress, ipm.MaxAbs(s.market.layout.Buses(s.prices)), s.goal.start.PriceScale
	if s.market.grid != nil { // Some bus's price often has far to go, and short steps come with that.
		highest = max(highest, ipm.MaxAbs(s.prices)/tuning.overloadPenalty)
		return highest > tuning.runaway*max(expected, s.goal.scale.highPrice) || p.shortSteps >= tuning.stallRounds ||
			p.sinceLeast >= 2*tuning.stallRounds
	}
	return highest > tuning.runaway*max(expected, s.goal.scale.highOffer) ||
		highest > tuning.farPrices*expected && p.shortSteps >= tuning.mostShortSteps/2 ||
		p.shortSteps >= tuning.mostShortSteps || p.sinceLeast >= tuning.stallRounds
}
