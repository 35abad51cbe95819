package convex

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

const (
	// A best response is exact once its gap is this share of the money at stake.
	responseTolerance = 1e-12
	maxOwnSteps       = 80
)

// begin puts the iterate far inside its limits, with the same s·z, at least barrier, for each.
func (it *iterate) begin(sizeMW, priceScale, barrier float64) {
	it.sizeMW, it.easing, it.needsBarrier = sizeMW, 1/(ipm.EasingPrice*priceScale), false
	barrier = max(it.weight*barrier, sizeMW*priceScale/2)
	it.Guess(it.x)
	clear(it.s)
	it.addProduct(it.x, it.s)
	for i, bound := range it.Bounds {
		it.s[i] = max(bound-it.s[i], sizeMW/4) + barrier*it.easing
		it.z[i] = barrier / it.s[i]
	}
}

// descend follows the path at fixed prices, by Mehrotra's method, no further than barrier
// and until the duality gap is below gap. It leaves the iterate linearized.
func (it *iterate) descend(prices []float64, barrier, gap float64) {
	curved := it.Opening.Curved
	var prediction auction.Prediction
	var reach auction.Reach
	for steps := 0; ; steps++ {
		it.linearize(prices)
		if it.residuals.Gap() < gap || steps == maxOwnSteps || len(it.s) == 0 {
			return
		}
		prediction.Reset()
		reach.Reset()
		it.predict(nil, &prediction)
		target := max(barrier, prediction.Barrier(it.residuals, curved))
		it.aim(target)
		it.prepare()
		it.correct(auction.Correction{}, &reach)
		it.step(reach.Best(curved).Inside(target / it.residuals.Barrier()))
	}
}

// center moves to near the point of the path at the start's barrier.
func (it *iterate) center(start auction.Start) {
	sizeMW := cmp.Or(it.Opening.SizeMW, start.SizeMW)
	it.weight = math.Sqrt(sizeMW / start.SizeMW)
	it.begin(sizeMW, max(it.Opening.HighOffer, start.PriceScale), start.Barrier)
	it.descend(start.Prices, start.Barrier, 2*start.Barrier*it.weight*float64(len(it.s)))
}

// solveAt moves to the best response.
func (it *iterate) solveAt(prices []float64) {
	sizeMW, priceScale := cmp.Or(it.Opening.SizeMW, 1), cmp.Or(max(it.Opening.HighOffer, ipm.MaxAbs(prices)), 1)
	stake := sizeMW * max(floats.Norm(prices, 1), 1e-6*priceScale)
	it.weight = 1
	it.begin(sizeMW, priceScale, 0)
	gap := responseTolerance * stake
	it.descend(prices, gap/float64(100*len(it.s)), gap)
}

func (it *iterate) respond(prices []float64, itemize bool, r *auction.Response) {
	it.solveAt(prices)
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
			energy, _ := w.Layout.Split(given)
			responses[j].SupplyMW = make([]float64, len(given))
			prices[j] = w.ownPrices(given, cmp.Or(floats.Norm(energy, 1)/float64(w.Steps()), 1))
		}
		for i := first; i < end; i++ {
			p, err := build(i, w)
			if err != nil {
				return nil, err
			}
			it := newIterate(p, p.Shape())
			for j := range responses {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				it.respond(prices[j], q.Itemize, &responses[j])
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
