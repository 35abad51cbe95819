package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// proximal clears a market that has estimators, by the proximal Newton method on the dual bound: estimate their slopes,
// clear with those, search the line towards the prices found, and repeat until the estimates hold there.
func (n newton) proximal(ctx context.Context, warm []float64) (*search, error) {
	a, sc := n.market, &n.scale
	sc.penaltyPrice = tuning.estimatePenalty * sc.highPrice
	guess := a.atEachBus(sc.typicalPrice)
	copy(guess, warm)
	anchor, proximal, width := a.inside(a.priceRange(), guess, 0), tuning.mostProximal, tuning.firstWidth
	for estimates := 1; ; estimates++ {
		if err := n.estimate(ctx, anchor, width, proximal); err != nil {
			return nil, err
		}
		s, err := n.searchFrom(ctx, warm)
		if err != nil {
			return nil, err
		}
		off, err := s.trueImbalance(ctx)
		if err != nil || off.mw <= max(sc.toleranceMW*max(1, sc.roughness), sc.stalledToleranceMW) {
			return s, err
		}
		// At a penalty price even a smooth supply all but jumps, so in the end a shortage need only be plain.
		last := estimates == tuning.maxEstimates || a.rounds >= sc.maxRounds
		lack, lacks := errors.AsType[*InfeasibleError](s.infeasible())
		if lacks && (off.mw < lack.MW/100 || last && off.mw < lack.MW/4) {
			return s, lack
		} else if last {
			return nil, a.notConverged(off, estimates == tuning.maxEstimates)
		}
		next, whole, err := a.lineSearch(ctx, Query{Propose: sc.relaxed}, anchor, s.prices)
		if err != nil {
			return nil, err
		}
		if whole {
			proximal = max(proximal/100, tuning.leastProximal)
		} else {
			proximal = min(proximal*10, tuning.mostProximal)
		}
		var moved float64
		for _, i := range a.traded {
			moved = max(moved, math.Abs(next[i]-anchor[i])/sc.size(next, i))
		}
		anchor, warm, width = next, next, ipm.Clamp(moved/100, tuning.leastWidth, tuning.mostWidth)
	}
}

// estimate anchors every estimator at the prices. proximal is in peak loads for a doubling of the price.
func (n newton) estimate(ctx context.Context, prices []float64, width, proximal float64) error {
	widths, slopes := make([]float64, len(prices)), make([]float64, len(prices))
	for i := range prices {
		size := n.scale.size(prices, i)
		// A share of a penalty price would span every corner of the supply.
		widths[i] = max(width*min(size, 10*n.scale.highPrice), tuning.leastWidth*size)
		slopes[i] = proximal * n.scale.peakMW / size
	}
	return n.market.exchange(ctx, len(n.participants.estimators), func(ctx context.Context, i int) error {
		e := n.participants.estimators[i]
		return e.estimate(ctx, e.site.own(prices), e.site.own(widths), e.site.own(slopes))
	})
}

func (s *search) trueImbalance(ctx context.Context) (imbalance, error) {
	estimators := s.participants.estimators
	responses := make([]Response, len(estimators))
	if err := s.market.exchange(ctx, len(responses), func(ctx context.Context, i int) (err error) {
		responses[i], err = estimators[i].actual(ctx, false)
		return err
	}); err != nil {
		return imbalance{}, err
	}
	supply := slices.Clone(s.bid.SupplyMW)
	for i, e := range estimators {
		promisedMW := e.promisedMW(e.still)
		e.site.add(supply, responses[i].SupplyMW)
		e.site.add(supply, floats.ScaleTo(promisedMW, -1, promisedMW))
	}
	off := s.imbalance(supply)
	if s.market.grid != nil { // Errors at two buses may cancel in the balances, and still move the flows.
		if moved := s.market.imbalance(s.market.traded, floats.SubTo(supply, supply, s.bid.SupplyMW)); moved.mw > off.mw {
			return moved, nil
		}
	}
	return off, nil
}

// lineSearch returns to, if the dual bound there is no lower than at from, or else the best prices that it finds
// between them. The bound is concave, so the best of some trials has the true best between its neighbours.
func (a *auction) lineSearch(ctx context.Context, q Query, from, to []float64) (_ []float64, whole bool, _ error) {
	const trials, zooms = 6, 14
	at := func(t float64) []float64 {
		between := floats.ScaleTo(make([]float64, len(to)), t, to)
		return floats.AddScaledTo(between, between, 1-t, from)
	}
	ends, _, err := a.respond(ctx, q, from, to)
	if err != nil || ends[1] >= ends[0]-1e-11*a.payment(from) {
		return to, true, err
	}
	low, high, best := 0.0, 1.0, 0.0
	for zoom := 0; zoom < zooms && high-low > best/10; zoom++ {
		ts, vectors := floats.Span(make([]float64, trials+2), low, high), make([][]float64, trials)
		for i := range vectors {
			vectors[i] = at(ts[i+1])
		}
		bounds, _, err := a.respond(ctx, q, vectors...)
		if err != nil {
			return nil, false, err
		}
		i := floats.MaxIdx(bounds)
		low, best, high = ts[i], ts[i+1], ts[i+2]
	}
	return at(best), false, nil
}
