package horizon

import (
	"context"
	"errors"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
)

// redispatch is the second clearing of a window, and what came of its first step.
type redispatch struct {
	cleared    auction.Result
	commitment commitment
	outcome    outcome
	// unsolved is true where it had no solution. Only the effort in cleared is then set.
	unsolved bool
}

// needsRedispatch reports whether the deliveries miss the load, and a second clearing would be more than the first over again.
func needsRedispatch(market auction.Market, o outcome) bool {
	missed := o.unservedMW[0] > 0 || o.surplusMW[0] > 0
	return market.Redispatch && missed && (o.loadMW[0] != market.MeanMW[0] || market.StdDevMW[0] > 0)
}

// redispatch clears a window again from the same states, with its first step's load known, and settles that step.
// The later steps keep their forecast, even where the load walks at random.
func (r *runner) redispatch(ctx context.Context, market auction.Market, states []auction.State, prices, loadMW []float64) (*redispatch, error) {
	settings := r.Auction
	market.MeanMW, market.StdDevMW, settings.StartPrices = slices.Clone(market.MeanMW), slices.Clone(market.StdDevMW), slices.Clone(prices)
	market.MeanMW[0], market.StdDevMW[0], settings.StartPrices[market.Steps()] = loadMW[0], 0, 0

	var again redispatch
	err := r.Attempt(ctx, func(ctx context.Context) error {
		cleared, err := r.clear(ctx, market, states, settings)
		if hasNoSolution(err) {
			again = redispatch{cleared: cleared, unsolved: true}
			return nil
		} else if err != nil {
			return err
		}
		c := commit(market, cleared, 1)
		outcomes, err := r.settle(ctx, c, states, []realization{{loadMW: loadMW}})
		if err != nil {
			return err
		}
		again = redispatch{cleared: cleared, commitment: c, outcome: outcomes[0]}
		for i, sold := range c.providers {
			if delivery := &again.outcome.deliveries[i]; len(delivery.EnergyMWh) == 0 {
				delivery.EnergyMWh = sold.EnergyMWh // A battery that does not settle follows its new plan.
			}
		}
		return nil
	})
	return &again, err
}

func hasNoSolution(err error) bool {
	refusal, refused := errors.AsType[*auction.ProviderError](err)
	return doesNotClear(err) || refused && refusal.Contradiction
}

// addRedispatch counts a second clearing, and returns the outcome that stands.
func (t *trial) addRedispatch(again *redispatch, first outcome, noiseMW float64) outcome {
	t.Effort.add(effortOf(again.cleared))
	if again.unsolved {
		t.Caveats.NotRedispatched.note(t.Step)
		return first
	}
	t.Effort.Exchanges++
	t.Caveats.noteWindow(again.commitment.market, again.cleared, noiseMW)
	t.Caveats.Redispatched.note(again.commitment, noiseMW)
	return again.outcome
}
