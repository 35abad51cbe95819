package auction

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

func (a *auction) subgradient(ctx context.Context) (Result, error) {
	toleranceMW := cmp.Or(a.settings.ToleranceMW, min(5e-4, 1e-7*cmp.Or(a.peakMW, 1)))
	return a.withinLoad(toleranceMW, func() (Result, error) { return a.followImbalance(ctx, toleranceMW) })
}

// followImbalance is the paper's Algorithm 1: announce prices, sum the best responses, and move each price by
// α·(load − supply) with a shrinking α. A price at its limit stays there, and the slack takes up the difference.
func (a *auction) followImbalance(ctx context.Context, toleranceMW float64) (Result, error) {
	alpha, decay := cmp.Or(a.settings.StepSize, 0.05), cmp.Or(a.settings.StepDecay, 0.995)
	maxRounds, limits := cmp.Or(a.settings.MaxRounds, 5000), a.priceRange()
	var prices, supply, slackMW []float64
	ipm.Alloc(len(a.load), &prices, &supply, &slackMW)
	copy(prices, a.settings.StartPrices)

	for {
		prices = a.publishable(prices, limits)
		_, responses, err := a.respond(ctx, Query{}, prices)
		if err != nil {
			return Result{}, err
		}
		clear(supply)
		for _, r := range responses {
			floats.Add(supply, r[0].SupplyMW)
		}
		for i, price := range prices {
			slackMW[i] = 0
			short := a.load[i] - supply[i]
			if short > 0 && price == limits.high[i] || short < 0 && price == limits.low[i] {
				slackMW[i], supply[i] = short, a.load[i]
			}
		}
		for _, o := range limits.offers {
			if i := o.index; prices[i] >= o.price {
				if slackMW[i] = o.mostMW; prices[i] == o.price {
					slackMW[i] = max(0, min(a.load[i]-supply[i], o.mostMW))
				}
				supply[i] += slackMW[i]
			}
		}
		off := a.imbalance(a.traded, floats.SubTo(make([]float64, len(supply)), a.load, supply))
		if off.mw <= toleranceMW {
			return a.itemize(ctx, prices, slackMW)
		}
		// All the steps still to come add up to α/(1 − decay).
		stalled := alpha*off.mw <= 1e-7*(1-decay)*ipm.MaxAbs(prices)
		before := slices.Clone(prices)
		for i := range prices {
			prices[i] += alpha * (a.load[i] - supply[i])
		}
		for _, o := range limits.offers {
			if (before[o.index]-o.price)*(prices[o.index]-o.price) < 0 {
				prices[o.index] = o.price // Supply jumps here, so a price stops on its way past.
			}
		}
		if stalled = stalled || !ipm.Finite(prices...); stalled || a.rounds == maxRounds {
			return Result{}, a.notConverged(off, stalled)
		}
		alpha *= decay
		a.countRound(off)
	}
}

// itemize makes a result of the providers' best responses to prices that balance.
func (a *auction) itemize(ctx context.Context, prices, slackMW []float64) (Result, error) {
	bounds, responses, err := a.respond(ctx, Query{Itemize: true}, prices)
	if err != nil {
		return Result{}, err
	}
	dispatch := make([][]Dispatch, len(responses))
	for i, r := range responses {
		dispatch[i] = r[0].Dispatch
	}
	result := a.tally(dispatch, ownTrades{slackMW: slackMW}, 0)
	result.Prices, result.DualityGap = prices, max(0, result.TotalCost-a.StepHours*bounds[0])
	return result, nil
}
