package convex

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/parallel"
	"github.com/walras-dev/walras/solver/internal/simd"
)

const (
	// A best response is exact once its gap is this share of the money at stake.
	responseTolerance = 1e-12
	maxOwnSteps       = 80
	// A point whose gap is below this share is a good start, for so many steps.
	nearShare, maxNearSteps = 1e-4, 8
)

// begin puts the iterate far inside its limits, with the same s·z, at least barrier, for each.
func (it *iterate) begin(sizeMW, priceScale, barrier float64) {
	it.sizeMW, it.easing, it.needsBarrier = sizeMW, 1/(ipm.EasingPrice*priceScale), false
	share := 1.0 / 2
	if it.Opening.Curved { // Its marginal cost can meet a price, which leaves less to the multipliers.
		share = 1.0 / 16
	}
	barrier = max(it.weight*barrier, sizeMW*priceScale*share)
	it.Guess(it.x)
	clear(it.s)
	it.addProduct(it.x, it.s)
	for i, bound := range it.Bounds {
		it.s[i] = max(bound-it.s[i], sizeMW/4) + barrier*it.easing
		it.z[i] = barrier / it.s[i]
	}
}

// descend follows the path at fixed prices, by Mehrotra's method, no further than barrier
// and until the duality gap is below gap. The iterate is linearized before and after.
func (it *iterate) descend(prices []float64, barrier, gap float64, steps int) {
	curved := it.Opening.Curved
	var prediction auction.Prediction
	var reach auction.Reach
	for ; steps > 0 && len(it.s) > 0 && !(it.residuals.Gap() < gap); steps-- {
		prediction.Reset()
		reach.Reset()
		it.predict(nil, &prediction)
		target := max(barrier, prediction.Barrier(it.residuals, curved))
		it.aim(target)
		it.prepare()
		it.correct(auction.Correction{}, &reach)
		it.step(reach.Best(curved).Inside(target / it.residuals.Barrier()))
		it.linearize(prices)
	}
}

// center moves to near the point of the path at the start's barrier.
func (it *iterate) center(start auction.Start) {
	sizeMW := cmp.Or(it.Opening.SizeMW, start.SizeMW)
	it.weight = math.Sqrt(sizeMW / start.SizeMW)
	it.begin(sizeMW, max(it.Opening.HighOffer, start.PriceScale), start.Barrier)
	it.linearize(start.Prices)
	it.descend(start.Prices, start.Barrier, 2*start.Barrier*it.weight*float64(len(it.s)), maxOwnSteps)
}

// solveAt moves to the best response. An iterate that was at the optimum of other prices tries from there first.
func (it *iterate) solveAt(prices []float64, fromHere bool) {
	sizeMW, priceScale := cmp.Or(it.Opening.SizeMW, 1), cmp.Or(max(it.Opening.HighOffer, ipm.MaxAbs(prices)), 1)
	stake := sizeMW * max(simd.SumAbs(prices), 1e-6*priceScale)
	gap := responseTolerance * stake
	barrier := gap / float64(100*len(it.s))
	if it.weight, it.offPath = 1, fromHere; fromHere {
		if it.linearize(prices); it.residuals.Gap() < nearShare*stake {
			it.descend(prices, barrier, gap, maxNearSteps)
		}
		if it.offPath = false; it.residuals.Gap() < gap {
			return
		}
	}
	it.begin(sizeMW, priceScale, 0)
	it.linearize(prices)
	it.descend(prices, barrier, gap, maxOwnSteps)
}

// addResponse adds the best response, which the iterate has been moved to.
func (it *iterate) addResponse(prices []float64, itemize bool, r *auction.Response) {
	// By weak duality, the Lagrangian at x and z is within these of the best profit.
	r.Shortfall += it.residuals.Gap() + it.Concavity(it.x, it.z, prices)
	d := it.Dispatch(it.x)
	meanMW, stdDevMW := it.Window.Layout.Split(r.SupplyMW)
	floats.Add(meanMW, d.MeanMW)
	floats.Add(stdDevMW, d.StdDevMW)
	if r.Cost += floats.Sum(d.CostPerHour); itemize {
		r.Dispatch = append(r.Dispatch, d)
	}
}

func (w *Window) responsePrices(prices []float64) []float64 {
	energy, _ := w.Layout.Split(prices)
	return w.ownPrices(prices, cmp.Or(simd.SumAbs(energy)/float64(w.Steps()), 1))
}

// Respond implements auction.SessionResponder.
func (s *session) Respond(ctx context.Context, prices []float64) (auction.Response, error) {
	if err := s.window.checkPrices(prices); err != nil || s.last == closed {
		return auction.Response{}, cmp.Or(err, errOutOfOrder)
	}
	s.last, prices = opened, s.window.responsePrices(prices)
	parts := make([]auction.Response, len(s.shards))
	err := parallel.Each(len(parts), func(i int) error {
		parts[i].SupplyMW = make([]float64, len(prices))
		for _, m := range s.shards[i].members {
			m.own.solveAt(prices, m.own.sizeMW > 0)
			m.own.addResponse(prices, false, &parts[i])
		}
		return ctx.Err()
	})
	for _, part := range parts[1:] {
		parts[0].Add(part)
	}
	return parts[0], err
}

// Respond returns the sum of n providers' best responses to each price vector.
func Respond(ctx context.Context, w auction.Window, n int, build Builder, q auction.Query) ([]auction.Response, error) {
	if len(w.Buses) > 0 {
		b, err := newBuses(w, n)
		if err != nil {
			return nil, err
		}
		return b.respond(ctx, build, q)
	}
	parts, err := inShards(w, n, func(w *Window, first, end int) ([]auction.Response, error) {
		responses, prices := make([]auction.Response, len(q.Prices)), make([][]float64, len(q.Prices))
		for j, given := range q.Prices {
			if err := w.checkPrices(given); err != nil {
				return nil, err
			}
			responses[j].SupplyMW, prices[j] = make([]float64, len(given)), w.responsePrices(given)
		}
		for i := first; i < end; i++ {
			p, err := build(i, w)
			if err != nil {
				return nil, err
			}
			it := newIterate(p, p.Shape(), ipm.Alloc)
			for j := range responses {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				it.solveAt(prices[j], false)
				it.addResponse(prices[j], q.Itemize, &responses[j])
			}
		}
		return responses, nil
	})
	if err != nil {
		return nil, err
	}
	for _, part := range parts[1:] {
		for j := range part {
			parts[0][j].Add(part[j])
		}
	}
	return parts[0], nil
}
