package auction

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func (a *auction) subgradient(ctx context.Context) (Result, error) {
	toleranceMW := cmp.Or(a.settings.ToleranceMW, min(5e-4, 1e-7*cmp.Or(floats.Norm(a.load, math.Inf(1)), 1)))
	return a.withinLoad(toleranceMW, func() (Result, error) { return a.followImbalance(ctx, toleranceMW) })
}

// followImbalance is the paper's Algorithm 1: announce prices, sum the best responses, and move each price by α·(load − supply)
// with a shrinking α. A price at its limit stays there, and the last resort takes up the difference.
func (a *auction) followImbalance(ctx context.Context, toleranceMW float64) (Result, error) {
	alpha, decay := cmp.Or(a.settings.StepSize, 0.05), cmp.Or(a.settings.StepDecay, 0.995)
	maxRounds := cmp.Or(a.settings.MaxRounds, 5000)
	limits, indices := a.priceRange(), a.tradedIndices()
	prices, supply, resortMW := make([]float64, len(a.load)), make([]float64, len(a.load)), make([]float64, len(a.load))
	copy(prices, a.settings.StartPrices)

	for {
		prices = a.publishable(prices, limits)
		responses, err := a.respond(ctx, Query{Prices: [][]float64{prices}})
		if err != nil {
			return Result{}, err
		}
		clear(supply)
		for _, r := range responses[0] {
			floats.Add(supply, r.SupplyMW)
		}
		for i, price := range prices {
			resortMW[i] = 0
			if short := a.load[i] - supply[i]; short > 0 && price == limits.high[i] || short < 0 && price == limits.low[i] {
				resortMW[i], supply[i] = short, a.load[i]
			}
		}
		for _, o := range limits.offers {
			if i := o.index; prices[i] >= o.price {
				if resortMW[i] = o.mostMW; prices[i] == o.price {
					resortMW[i] = max(0, min(a.load[i]-supply[i], o.mostMW))
				}
				supply[i] += resortMW[i]
			}
		}
		imbalanceMW, step := a.imbalance(indices, a.load, supply)
		if imbalanceMW <= toleranceMW {
			return a.itemize(ctx, prices, resortMW)
		}
		// All the steps still to come add up to α/(1 − decay).
		stalled := alpha*imbalanceMW <= 1e-7*(1-decay)*floats.Norm(prices, math.Inf(1))
		before := slices.Clone(prices)
		for i := range prices {
			prices[i] += alpha * (a.load[i] - supply[i])
		}
		for _, o := range limits.offers {
			if (before[o.index]-o.price)*(prices[o.index]-o.price) < 0 {
				prices[o.index] = o.price // Supply jumps here, so a price stops on its way past.
			}
		}
		if stalled = stalled || !finite(prices...); stalled || a.rounds == maxRounds {
			return Result{}, &NotConvergedError{Rounds: a.rounds, Stalled: stalled, ImbalanceMW: imbalanceMW, Step: step}
		}
		alpha *= decay
		a.countRound(imbalanceMW)
	}
}

// itemize makes a result of the providers' best responses to prices that balance.
func (a *auction) itemize(ctx context.Context, prices, resortMW []float64) (Result, error) {
	answers, err := a.respond(ctx, Query{Prices: [][]float64{prices}, Itemize: true})
	if err != nil {
		return Result{}, err
	}
	responses := answers[0]
	dispatch := make([][]Dispatch, len(responses))
	for i, r := range responses {
		dispatch[i] = r.Dispatch
	}
	result := a.tally(dispatch, resortMW)
	result.Prices, result.DualityGap = prices, max(0, result.TotalCost-a.StepHours*a.bound(prices, responses))
	return result, nil
}
