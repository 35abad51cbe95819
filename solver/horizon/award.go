package horizon

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/layout"
)

// award is the first steps of a cleared window: what providers are paid for, and must then deliver.
type award struct {
	window
	cleared auction.Result // the whole window
	steps   int            // 0 where it did not clear
	// The prices have a row for each bus, and buses has that of each provider.
	energyPrices, stdDevPrices [][]float64
	buses                      []int
	byParticipant              [][]auction.Dispatch
	providers                  []auction.Dispatch // byParticipant, joined
	// toleranceMW is the imbalance that the user allowed.
	toleranceMW float64
}

// clear clears a window, and awards its first step, or all of a lone window. A failure still leaves its effort.
// Plants keep the schedules of kept, where that is given.
func (r *runner) clear(
	ctx context.Context, w window, states []auction.State, guess []float64, kept [][]auction.Dispatch,
) (award, error) {
	participants, settings, m := make([]auction.Participant, len(r.participants)), r.Auction, w.market
	for i := range participants {
		participants[i] = r.participant(i, states)
	}
	for i, sold := range kept {
		participants[i].Schedules = auction.SchedulesOf(sold)
	}
	settings.StartPrices = guess
	cleared, err := auction.Clear(ctx, m, participants, settings)
	if err != nil {
		return award{cleared: cleared}, err
	}
	a := award{window: w, cleared: cleared, steps: m.Steps(), toleranceMW: settings.ToleranceMW}
	if m.Receding {
		a.steps = 1
	}
	cut := func(series ...*[]float64) {
		for _, s := range series {
			*s = (*s)[:min(a.steps, len(*s))]
		}
	}
	for bus, l := 0, layout.New(m.Steps()); bus < max(1, len(m.Demand.MeanMW)); bus++ {
		energy, stdDev := l.Split(l.At(cleared.Prices, bus))
		a.energyPrices, a.stdDevPrices = append(a.energyPrices, energy[:a.steps]), append(a.stdDevPrices, stdDev[:a.steps])
	}
	for _, sold := range cleared.Dispatch {
		sold = slices.Clone(sold)
		for j := range sold {
			cut(&sold[j].MeanMW, &sold[j].StdDevMW, &sold[j].ChargeMW, &sold[j].EnergyMWh, &sold[j].CostPerHour)
			sold[j].Schedule = sold[j].Schedule[:min(a.steps, len(sold[j].Schedule))]
		}
		a.byParticipant = append(a.byParticipant, sold)
	}
	if a.providers, a.buses = slices.Concat(a.byParticipant...), slices.Concat(r.buses...); r.network == nil {
		a.buses = make([]int, len(a.providers))
	}
	return a, nil
}

func (a award) effort() Effort { return Effort{a.cleared.Rounds, a.cleared.Exchanges} }

func (a award) revenue(provider int) float64 {
	sold, bus := a.providers[provider], a.buses[provider]
	return a.market.StepHours *
		(floats.Dot(a.energyPrices[bus], sold.MeanMW) + floats.Dot(a.stdDevPrices[bus], sold.StdDevMW))
}

// deviationRevenue pays for what was delivered beyond the mean, and charges for what fell short of it.
func deviationRevenue(stepHours float64, prices, actualMW, meanMW []float64) (revenue float64) {
	for k, price := range prices {
		revenue += stepHours * price * (actualMW[k] - meanMW[k])
	}
	return revenue
}

func (a award) cost(sold auction.Dispatch) float64 {
	return a.market.StepHours * floats.Sum(sold.CostPerHour)
}

func (a award) slackCost() float64 {
	r, limits := &a.cleared, a.market.Limits
	return a.worth(r.UnservedMW, limits.EnergyCap) - a.worth(r.SurplusMW, limits.EnergyFloor) +
		a.worth(r.UncoveredStdDevMW, limits.StdDevCap) + a.worth(a.overloadMW(), limits.OverloadCap)
}

// overloadMW sums that of all branches, in each awarded step.
func (a award) overloadMW() []float64 {
	sum := make([]float64, a.steps)
	if a.cleared.Grid != nil {
		for _, mw := range a.cleared.Grid.OverloadMW {
			floats.Add(sum, mw[:a.steps])
		}
	}
	return sum
}

func (a award) worth(mw []float64, limit *float64) float64 {
	if limit == nil {
		return 0
	}
	return a.market.StepHours * *limit * floats.Sum(mw[:a.steps])
}
