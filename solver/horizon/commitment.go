package horizon

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
)

// commitment is the first steps of a cleared window: what providers are paid for, and must then deliver.
type commitment struct {
	market                             auction.Market
	steps                              int
	energyPrices, stdDevPrices         []float64
	unservedMW, surplusMW, uncoveredMW []float64
	dualityGap, highOffer              float64
	byParticipant                      [][]auction.Dispatch
	providers                          []auction.Dispatch // byParticipant, joined
}

func commit(market auction.Market, cleared auction.Result, steps int) commitment {
	head := func(series []float64) []float64 { return series[:min(steps, len(series))] }
	orZeros := func(series []float64) []float64 {
		if len(series) == 0 {
			return make([]float64, steps)
		}
		return head(series)
	}
	byParticipant := make([][]auction.Dispatch, len(cleared.Dispatch))
	for i, providers := range cleared.Dispatch {
		byParticipant[i] = make([]auction.Dispatch, len(providers))
		for j, d := range providers {
			byParticipant[i][j] = auction.Dispatch{
				ID: d.ID, MeanMW: head(d.MeanMW), StdDevMW: head(d.StdDevMW),
				ChargeMW: head(d.ChargeMW), EnergyMWh: head(d.EnergyMWh), CostPerHour: head(d.CostPerHour),
			}
		}
	}
	return commitment{
		market: market, steps: steps, dualityGap: cleared.DualityGap, highOffer: cleared.HighOffer,
		energyPrices: head(cleared.Prices), stdDevPrices: head(cleared.Prices[market.Steps():]),
		unservedMW: orZeros(cleared.UnservedMW), surplusMW: orZeros(cleared.SurplusMW), uncoveredMW: orZeros(cleared.UncoveredStdDevMW),
		byParticipant: byParticipant, providers: slices.Concat(byParticipant...),
	}
}

func (c commitment) revenue(sold auction.Dispatch) float64 {
	return c.market.StepHours * (floats.Dot(c.energyPrices, sold.MeanMW) + floats.Dot(c.stdDevPrices, sold.StdDevMW))
}

// deviationRevenue pays for what was delivered beyond the mean, and charges for what fell short of it.
func deviationRevenue(stepHours float64, prices, actualMW, meanMW []float64) (revenue float64) {
	for k, price := range prices {
		revenue += stepHours * price * (actualMW[k] - meanMW[k])
	}
	return revenue
}

func (c commitment) cost(sold auction.Dispatch) float64 {
	return c.market.StepHours * floats.Sum(sold.CostPerHour)
}

// lastResortCost is that of the market's own trades at its price limits.
func (c commitment) lastResortCost() float64 {
	limits := c.market.Limits
	return c.worth(c.unservedMW, limits.EnergyCap) - c.worth(c.surplusMW, limits.EnergyFloor) + c.worth(c.uncoveredMW, limits.StdDevCap)
}

// worth prices a series at a limit, and at nothing where that is not set.
func (c commitment) worth(mw []float64, limit *float64) float64 {
	if limit == nil {
		return 0
	}
	return c.market.StepHours * *limit * floats.Sum(mw)
}

func (c commitment) ids() []auction.ID {
	ids := make([]auction.ID, len(c.providers))
	for i, sold := range c.providers {
		ids[i] = sold.ID
	}
	return ids
}
