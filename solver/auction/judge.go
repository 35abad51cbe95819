package auction

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	gapTolerance    = 1e-8 // of the money at stake
	breachTolerance = 1e-8 // of a provider's size
	priceTolerance  = 1e-7 // of the price
	// Prices settle last. They get settlingRounds once all else is within tolerance, unless the gap is down to rounding.
	settlingRounds = 8
	roundingGap    = 1e-13
	// A search has stalled once so many rounds have not halved its error. It is then accepted within stalledSlack times the tolerances.
	patience     = 12
	stalledSlack = 30
	// Steps shorter than this are a crawl.
	crawlLength = 0.1
)

// watch follows a search's progress.
type watch struct {
	lastSupplyMW []float64
	leastExcess  float64
	// lastPriceStep is the largest of the last round within tolerance.
	lastPriceStep float64
	// Counts of rounds: since leastExcess was set, within tolerance, and crawling in a row.
	sinceLeast, within, crawling int
	// leastBarrier is as low as is worth aiming: beyond it, rounding would undo what has been gained.
	leastBarrier float64
	// latePrices are those of the first round that came close to the tolerances.
	latePrices []float64
	// stall is set once the search is accepted beyond the tolerances.
	stall *Stall
}

func (w *watch) moved(move Move) {
	w.crawling++
	if move.progress() > crawlLength {
		w.crawling = 0
	}
}

// judge decides whether the search is done, should go on, or has failed.
func (s *search) judge() (done bool, err error) {
	imbalanceMW, step := s.imbalance(s.indices, s.targetMW, s.bid.SupplyMW)
	copy(s.lastSupplyMW, s.bid.SupplyMW)
	gap, stake := s.gapAndStake()
	if s.lastBarrier != nil {
		gap, stake, s.leastStake = s.bid.Gap(), max(1, s.bid.Weight)*s.lastBarrier(s)/gapTolerance, 0
	}
	excess := max(gap/(stake+s.leastStake)/gapTolerance, imbalanceMW/s.toleranceMW, s.bid.Breach/breachTolerance)
	s.leastBarrier = roundingGap / 10 * (stake + s.leastStake/100) / max(1, s.bid.Weight)
	if s.lastBarrier == nil { // A price makes rounding error even where no load pays it.
		rounding := 3e-16 * min(floats.Norm(s.prices, math.Inf(1)), s.stakePrice) * min(s.providerMW, s.peakMW)
		s.leastBarrier = max(s.leastBarrier, min(rounding, gapTolerance/100*(stake+s.leastStake)/max(1, s.bid.Weight)))
	}
	if s.latePrices == nil && excess <= 1e3 {
		s.latePrices = slices.Clone(s.prices)
	}
	outOfRounds := s.rounds >= s.maxRounds
	if excess <= 1 {
		s.within++
		// With every price at 0, the gap is held against a cent for each MW.
		if s.settled() && gap <= gapTolerance*(stake+min(s.leastStake, 0.01*s.peakMW)) || s.atRounding(imbalanceMW) || s.within > settlingRounds || outOfRounds {
			return true, nil
		}
		s.lastPriceStep = floats.Norm(s.priceStep, math.Inf(1))
	}

	s.sinceLeast++
	if s.leastExcess == 0 || excess < s.leastExcess/2 {
		s.leastExcess, s.sinceLeast = excess, 0
	}
	nearly := excess <= stalledSlack && imbalanceMW <= max(s.toleranceMW, s.stalledToleranceMW)
	switch {
	case s.sinceLeast >= patience/2 && nearly:
		if excess > 1 {
			s.stall = &Stall{ImbalanceMW: imbalanceMW, Gap: gap / (stake + s.leastStake), Breach: s.bid.Breach}
		}
		return true, nil
	case outOfRounds || s.sinceLeast >= 3*patience:
		return false, &NotConvergedError{Rounds: s.rounds, Stalled: !outOfRounds, ImbalanceMW: imbalanceMW, Step: step}
	case s.impatient && s.hopeless():
		return false, errGaveUp
	}
	return false, nil
}

// atRounding reports whether a search within tolerance is left with only rounding error, which another round would magnify.
// Near the least barrier, that shows as an imbalance that has not fallen with it, or a price step that has grown.
func (s *search) atRounding(imbalanceMW float64) bool {
	stuck := s.within > 1 && (imbalanceMW > s.toleranceMW/1e4 || floats.Norm(s.priceStep, math.Inf(1)) > 10*s.lastPriceStep)
	return s.bid.Weight > 0 && s.bid.Barrier() <= 10*s.leastBarrier || stuck && s.bid.Barrier() <= 1e3*s.leastBarrier
}

// hopeless reports whether a start further out would do better: prices are running away from this one, or it crawls or stalls.
func (s *search) hopeless() bool {
	highest, expected := floats.Norm(s.prices, math.Inf(1)), s.goal.start.PriceScale
	return highest > 1e3*max(expected, s.highOffer) || highest > 10*expected && s.crawling >= 2 || s.crawling >= 4 || s.sinceLeast >= patience
}

// gapAndStake returns a bound on the duality gap, and the money that changes hands.
// A price far above any in play adds no more than those would, or it would excuse a rough result in the other steps.
func (s *search) gapAndStake() (gap, stake float64) {
	gap = s.bid.Gap()
	for _, i := range s.indices {
		price := min(math.Abs(s.prices[i]), s.stakePrice)
		gap += price * math.Abs(s.targetMW[i]-s.bid.SupplyMW[i])
		stake += price * math.Abs(s.targetMW[i])
	}
	for _, t := range s.resort.trades {
		if price := math.Abs(s.prices[t.index]); len(t.pairs) > 1 {
			stake += math.Abs(t.price) * t.pairs[0].mw
		} else if t.pairs[0].distance < price/2 {
			stake += price * t.pairs[0].mw
		}
	}
	return gap, stake
}

// settled reports whether the affine direction would leave every price where it is.
// The prices of a search among dispatches, or for a direction, are not published.
func (s *search) settled() bool {
	if tie := s.goal.start.Tie; tie != nil && tie.Aim != AnyPrices && tie.Aim != LeastRent {
		return true
	}
	for _, i := range s.indices {
		if math.Abs(s.priceStep[i]) > priceTolerance*s.sizeOf(i) {
			return false
		}
	}
	return true
}

func (s *search) sizeOf(i int) float64 { return s.size(s.prices, i) }
