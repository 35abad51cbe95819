package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Where the load falls exactly on a corner of the supply curve, a whole range of prices clears the market, and an interior-point
// method ends in the middle of it. With the load exactly at capacity that range has no top. The price wanted is the cost of
// the last MW served or, where there is none, of the next. Clearing again with a little less load, or a little more, finds it.

// loosePrices returns the indices of the prices that the dispatch does not determine.
func (s *search) loosePrices() []int {
	var loose []int
	looseness := s.looseness()
	for _, i := range s.indices {
		price := math.Abs(s.prices[i])
		// The barrier lets a price wander by about √(μ·∂price/∂load), which vanishes with μ only if the price is unique.
		width := math.Sqrt(s.bid.Barrier() * looseness[i])
		if width > 3e-3*max(price, s.lowPrice) || price > 50*s.highPrice && width > 1e-5*price || price > 1e-2*hiddenPrice*s.highPrice {
			loose = append(loose, i)
		}
	}
	return loose
}

// pin returns prices with the loose ones moved to an end of their range, tidied and not. It returns none if a search fails,
// as the prices that it began with are right too.
func (s *search) pin(ctx context.Context, loose []int) ([][]float64, error) {
	nudgeMW := min(1e-5*s.peakMW, 1e-3*s.providerMW)
	far := 4 * max(floats.Norm(s.prices, math.Inf(1)), s.highPrice)
	nudges := make([]float64, len(s.prices))
	for _, i := range loose {
		nudges[i] = -nudgeMW
		if i < s.Steps() && s.prices[i] < -s.highPrice {
			nudges[i] = nudgeMW
		}
	}

	tries := make([]int, len(nudges))
	for {
		again := s.nudged(nudges, tries, far)
		if err := again.run(ctx); err != nil {
			var notConverged *NotConvergedError
			if retryable(err) || errors.As(err, &notConverged) {
				return nil, nil
			}
			return nil, err
		}
		// A nudge that only the last resort takes up asks for a MW that does not exist. Try the other side, and then neither.
		resortMW, changed := again.resort.suppliedMW(len(nudges)), false
		for _, i := range loose {
			if tries[i] < 2 && math.Abs(again.prices[i]-s.prices[i]) > 0 && math.Abs(resortMW[i]) > nudgeMW/100 && again.prices[i]*nudges[i] >= 0 && again.atEnd(i) && !s.atEnd(i) {
				nudges[i], changed = -nudges[i], true
				tries[i]++
			}
		}
		if !changed {
			return [][]float64{again.tidyPrices(), again.prices}, nil
		}
	}
}

// atEnd reports whether price i is at an end of its range.
func (s *search) atEnd(i int) bool {
	price := s.prices[i]
	return min(s.limits.high[i]-price, price-s.limits.low[i]) < 1e-4*max(math.Abs(price), s.lowPrice) && math.Abs(price) < 1e-2*hiddenPrice*s.highPrice+math.Inf(1)
}

// nudged returns a search of the same market with a nudged load, in which no price goes beyond far.
// A price whose load can move neither way is held at the typical offer.
func (s *search) nudged(nudges []float64, tries []int, far float64) *search {
	g := goal{load: slices.Clone(s.auction.load), limits: s.priceRange(), runaway: math.Inf(1), scales: s.scales}
	g.maxRounds = s.rounds + 60
	g.start = Start{Prices: make([]float64, len(nudges)), Barrier: far * s.peakMW, PriceScale: far, SizeMW: s.providerMW}
	for _, i := range s.indices {
		g.limits.low[i], g.limits.high[i] = max(g.limits.low[i], -far), min(g.limits.high[i], far)
		if tries[i] == 2 {
			g.limits.low[i] = g.limits.clamp(i, s.typicalPrice, s.lowPrice)
			nudges[i] = -math.Abs(nudges[i])
		}
		g.load[i] += nudges[i]
		g.start.Prices[i] = (g.limits.low[i] + g.limits.high[i]) / 2
	}
	return &search{panel: s.panel, balance: s.balance, goal: g}
}
