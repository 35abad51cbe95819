package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// searchAndRedraw clears a market that has estimators, by the proximal Newton method on the dual bound: draw their lines,
// clear with those, move towards the prices found as far as raises the bound, and repeat until the lines hold there.
func (p *panel) searchAndRedraw(ctx context.Context, b *balance, sc scales) (*search, error) {
	const mostLines = 60
	sc.hiddenPrice = 1e3 * sc.highPrice // beyond this, differences of prices say little
	anchor, warm := p.anchor(sc), p.settings.StartPrices
	// A line has at least this slope, in peak loads for a doubling of the price, so that a flat one does not send prices to infinity.
	least, width := 1e-2, 1e-2
	for lines := 1; ; lines++ {
		if err := p.draw(ctx, anchor, width, least, sc); err != nil {
			return nil, err
		}
		s, err := p.firstToEnd(ctx, b, p.goals(sc, warm))
		if err != nil {
			return nil, err
		}
		imbalanceMW, step, err := s.trueImbalance(ctx)
		if err != nil || imbalanceMW <= max(sc.toleranceMW, sc.stalledToleranceMW) {
			return s, err
		}
		// At the hidden prices even a smooth supply all but jumps, so in the end a shortage need only be plain, and not exact.
		last := lines == mostLines || p.rounds >= sc.maxRounds
		if lack, ok := errors.AsType[*InfeasibleError](s.infeasible()); ok && (imbalanceMW < lack.MW/100 || last && imbalanceMW < lack.MW/4) {
			return nil, lack
		}
		if last {
			return nil, &NotConvergedError{Rounds: p.rounds, Stalled: lines == mostLines, ImbalanceMW: imbalanceMW, Step: step}
		}
		next, whole, err := p.climb(ctx, anchor, s.prices)
		if err != nil {
			return nil, err
		}
		if whole {
			least = max(least/100, 1e-10)
		} else {
			least = min(least*10, 1e-2)
		}
		var moved float64
		for _, i := range s.indices {
			moved = max(moved, math.Abs(next[i]-anchor[i])/sc.size(next, i))
		}
		anchor, warm, width = next, next, max(1e-8, min(moved/100, 1e-3))
	}
}

// anchor returns the prices at which the first lines are drawn.
func (p *panel) anchor(sc scales) []float64 {
	prices, limits := slices.Repeat([]float64{sc.typicalPrice}, len(p.load)), p.priceRange()
	copy(prices, p.settings.StartPrices)
	for i := range prices {
		if prices[i] = limits.clamp(i, prices[i], 0); !p.traded(i) {
			prices[i] = 0
		}
	}
	return prices
}

func (p *panel) draw(ctx context.Context, prices []float64, width, least float64, sc scales) error {
	widths, slopes := make([]float64, len(prices)), make([]float64, len(prices))
	for i := range prices {
		size := sc.size(prices, i)
		widths[i], slopes[i] = width*size, least*sc.peakMW/size
	}
	return p.exchange(ctx, len(p.estimators), func(ctx context.Context, i int) error {
		return p.estimators[i].draw(ctx, prices, widths, slopes)
	})
}

// trueImbalance returns the imbalance with the estimators' true responses in place of their lines.
func (s *search) trueImbalance(ctx context.Context) (mw float64, step int, err error) {
	responses := make([]Response, len(s.estimators))
	if err := s.exchange(ctx, len(responses), func(ctx context.Context, i int) (err error) {
		responses[i], err = s.estimators[i].actual(ctx, false)
		return err
	}); err != nil {
		return 0, 0, err
	}
	supply := slices.Clone(s.bid.SupplyMW)
	for i, e := range s.estimators {
		floats.Add(supply, responses[i].SupplyMW)
		floats.Sub(supply, e.promisedMW(make([]float64, len(supply))))
	}
	mw, step = s.imbalance(s.indices, s.targetMW, supply)
	return mw, step, nil
}

// climb returns to, if the dual bound there is no lower than at from, and otherwise the best prices that it finds between them.
// The bound is concave, so the best of some trials has the true best between its neighbours.
func (p *panel) climb(ctx context.Context, from, to []float64) (prices []float64, whole bool, err error) {
	const trials, zooms = 6, 14
	at := func(t float64) []float64 {
		between := floats.ScaleTo(make([]float64, len(to)), t, to)
		floats.AddScaled(between, 1-t, from)
		return between
	}
	ends, err := p.bounds(ctx, from, to)
	if err != nil || ends[1] >= ends[0]-1e-11*payment(from, p.load) {
		return to, true, err
	}
	low, high, best := 0.0, 1.0, 0.0
	for zoom := 0; zoom < zooms && high-low > best/10; zoom++ {
		ts := floats.Span(make([]float64, trials+2), low, high)
		vectors := make([][]float64, trials)
		for i := range vectors {
			vectors[i] = at(ts[i+1])
		}
		bounds, err := p.bounds(ctx, vectors...)
		if err != nil {
			return nil, false, err
		}
		i := floats.MaxIdx(bounds)
		low, best, high = ts[i], ts[i+1], ts[i+2]
	}
	return at(best), false, nil
}

// bounds returns the dual bound at each price vector.
func (a *auction) bounds(ctx context.Context, vectors ...[]float64) ([]float64, error) {
	responses, err := a.respond(ctx, Query{Prices: vectors})
	if err != nil {
		return nil, err
	}
	bounds := make([]float64, len(vectors))
	for i, prices := range vectors {
		bounds[i] = a.bound(prices, responses[i])
	}
	return bounds, nil
}
