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
		// Below the last term, slacks are rounding error and no longer shrink with μ.
		width := math.Sqrt((s.bid.Barrier() + 1e-11*s.providerMW*s.sizeOf(i)) * looseness[i])
		if width > 1e-3*s.sizeOf(i) || price > 1e-2*s.hiddenPrice {
			loose = append(loose, i)
		}
	}
	return loose
}

// side is the way in which a loose price's load is nudged.
type side int

const (
	asIs side = iota
	less
	more
	neither // the load can move neither way, so the price is set to the typical offer
)

// pin returns a search that ended with the loose prices at an end of their range.
// It returns none if that fails, as the prices that it began with are right too.
func (s *search) pin(ctx context.Context, loose []int) (*search, error) {
	far := max(4*floats.Norm(s.prices, math.Inf(1)), 1e3*s.highPrice)
	sides := make([]side, len(s.prices))
	for _, i := range loose {
		sides[i] = less
	}
	for {
		again, err := s.firstToEnd(ctx, s.balance, s.nudged(sides, far))
		if notConverged := (*NotConvergedError)(nil); errors.As(err, &notConverged) {
			return nil, nil //nolint:nilnil // No better prices, and no failure.
		} else if err != nil {
			return nil, err
		}
		// A nudge that only the last resort takes up asks for a MW that no provider has.
		blocked := false
		for _, i := range loose {
			price, near := again.prices[i], 1e-4*again.sizeOf(i)
			if sides[i] == less && price < max(again.limits.low[i]+near, -far/30) ||
				sides[i] == more && price > min(again.limits.high[i]-near, far/30) {
				sides[i]++
				blocked = true
			}
		}
		if !blocked {
			return again, nil
		}
	}
}

// nudged returns searches of the same market with a nudged load, in which no price goes beyond far.
// Where the prices found are ordinary, the first starts from them.
func (s *search) nudged(sides []side, far float64) []goal {
	const mostRounds = 60
	nudgeMW := min(1e-5*s.peakMW, 1e-3*s.providerMW)
	g := goal{targetMW: slices.Clone(s.load), limits: s.priceRange(), scales: s.scales}
	g.maxRounds = min(g.maxRounds, s.rounds+mostRounds)
	g.start = Start{Prices: make([]float64, len(sides)), Barrier: far * s.peakMW, PriceScale: far, SizeMW: s.providerMW}
	for _, i := range s.indices {
		g.limits.low[i], g.limits.high[i] = max(g.limits.low[i], -far), min(g.limits.high[i], far)
		switch sides[i] {
		case more:
			g.targetMW[i] += nudgeMW
		case neither:
			g.limits.low[i] = g.limits.clamp(i, s.typicalPrice, s.lowPrice/2)
			fallthrough
		case less:
			g.targetMW[i] -= nudgeMW
		case asIs:
		}
		g.start.Prices[i] = (g.limits.low[i] + g.limits.high[i]) / 2
	}
	if floats.Norm(s.prices, math.Inf(1)) > s.highOffer || slices.Max(sides) > less {
		return []goal{g}
	}
	near := g
	near.start, near.impatient = s.warmStart(s.scales, s.prices, g.limits), true
	return []goal{near, g}
}
