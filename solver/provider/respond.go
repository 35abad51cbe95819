package provider

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
)

const (
	// Limits are eased as if a breach could be bought at this many times the prices in play.
	easingPrice = 100
	// A best response is exact once its gap is this share of the money at stake.
	responseTolerance = 1e-12
	maxOwnSteps       = 80
)

// begin puts the iterate far inside its limits, with the same s·z, at least barrier, for each.
func (it *iterate) begin(sizeMW, priceScale, barrier float64) {
	it.sizeMW, it.easing, it.needsBarrier = sizeMW, 1/(easingPrice*priceScale), false
	barrier = max(it.weight*barrier, sizeMW*priceScale/2)
	it.guess(it.x)
	clear(it.s)
	it.addProduct(it.x, it.s)
	for i, bound := range it.bounds {
		it.s[i] = max(bound-it.s[i], sizeMW/4) + barrier*it.easing
		it.z[i] = barrier / it.s[i]
	}
}

// descend follows the path at fixed prices, by Mehrotra's method, no further than barrier and until the duality gap is below gap.
// It leaves the iterate linearized.
func (it *iterate) descend(prices []float64, barrier, gap float64, w *workspace) {
	curved := it.frame().opening.Curved
	var prediction auction.Prediction
	var reach auction.Reach
	for steps := 0; ; steps++ {
		it.linearize(prices, w)
		if it.residuals.Gap() < gap || steps == maxOwnSteps {
			return
		}
		prediction.Reset()
		reach.Reset()
		it.predict(nil, &prediction, w)
		target := max(barrier, prediction.Barrier(it.residuals, curved))
		it.aim(target)
		it.prepare(w)
		it.correct(auction.Correction{}, &reach, w)
		it.step(reach.Best(curved).Inside(target / it.residuals.Barrier()))
	}
}

// center moves to near the point of the path at the start's barrier.
func (it *iterate) center(start auction.Start, w *workspace) {
	own := it.frame().opening
	sizeMW := own.SizeMW
	if sizeMW == 0 {
		sizeMW = start.SizeMW
	}
	it.weight = math.Sqrt(sizeMW / start.SizeMW)
	it.begin(sizeMW, max(own.HighOffer, start.PriceScale), start.Barrier)
	it.descend(start.Prices, start.Barrier, 2*start.Barrier*it.weight*float64(len(it.s)), w)
}

// respond returns the most profitable dispatch at the prices, and a bound on the profit that it misses.
func (it *iterate) respond(prices []float64, w *workspace) (auction.Dispatch, float64) {
	own := it.frame().opening
	sizeMW, priceScale := orOne(own.SizeMW), orOne(max(own.HighOffer, floats.Norm(prices, math.Inf(1))))
	stake := sizeMW * max(floats.Norm(prices, 1), 1e-6*priceScale)
	it.weight = 1
	it.begin(sizeMW, priceScale, 0)
	gap := responseTolerance * stake
	it.descend(prices, gap/float64(100*len(it.s)), gap, w)
	// By weak duality, the Lagrangian at x and z is within these of the best profit.
	return it.dispatch(it.x), it.residuals.Gap() + it.concavity(it.x, it.z, prices)
}

// orOne stands in 1 for a scale of 0, where any would do.
func orOne(scale float64) float64 {
	if scale == 0 {
		return 1
	}
	return scale
}
