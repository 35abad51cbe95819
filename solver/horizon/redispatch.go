package horizon

import (
	"context"
	"errors"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/layout"
)

// needsRedispatch reports whether the deliveries miss the load or overload a branch, and a second clearing would not
// repeat the first.
func needsRedispatch(w window, o outcome) bool {
	missed := o.unservedMW[0] > 0 || o.surplusMW[0] > 0 || len(o.overloads) > 0
	differs := o.loadMW[0] != w.market.MeanMW[0] || w.market.StdDevMW[0] > 0
	for i, mw := range o.loadsMW {
		differs = differs || mw[0] != w.forecast.loads[i].MeanMW[0]
	}
	return w.market.Redispatch && missed && differs
}

// redispatch clears a window again from the same states, with its first step's load known, and settles that step.
// The later steps keep their forecast, even where the load walks at random, and plants keep their schedules.
// Where that has no solution, it returns an award of no steps.
func (r *runner) redispatch(ctx context.Context, first award, states []auction.State, load realization) (
	again award, o outcome, err error,
) {
	w, guess, l := first.window, slices.Clone(first.cleared.Prices), layout.New(first.market.Steps())
	m := &w.market
	m.MeanMW, m.StdDevMW = slices.Clone(m.MeanMW), slices.Clone(m.StdDevMW)
	m.MeanMW[0], m.StdDevMW[0], load.x = load.loadMW[0], 0, 0
	for i := l.StdDev(0); i < len(guess); i += l.Width() {
		guess[i] = 0
	}
	if w.forecast != nil {
		w = r.place(*m, w.forecast.knowing(load.loadsMW))
	}
	err = r.Attempt(ctx, func(ctx context.Context) (err error) {
		again, err = r.clear(ctx, w, states, guess, first.cleared.Dispatch)
		if refusal, ok := errors.AsType[*auction.ProviderError](err); doesNotClear(err) || ok && refusal.Contradiction {
			return nil
		} else if err != nil {
			return err
		}
		outcomes, err := r.settle(ctx, again, states, load)
		if err != nil {
			return err
		}
		o = outcomes[0]
		for i, sold := range again.providers {
			if len(o.deliveries[i].EnergyMWh) == 0 {
				o.deliveries[i].EnergyMWh = sold.EnergyMWh // A battery that does not settle follows its new plan.
			}
		}
		return nil
	})
	return again, o, err
}
