package horizon

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

const (
	// A difference between load and supply is noise up to this share of the peak load, and up to leastMW in any market.
	noiseShare = 1e-6
	leastMW    = 1e-9
	// X magnifies what the auction left of the standard deviation. Beyond this X, as in a replay, that is real load.
	mostExcusedX = 10
)

// realization is a value of X, and the load in each awarded step.
type realization struct {
	x      float64
	loadMW []float64
	// loadsMW has each of the plan's loads, which sum to it.
	loadsMW [][]float64
}

// outcome is an award settled against one realization.
type outcome struct {
	realization
	gridOutcome
	deliveries            []auction.Delivery // in the order of award.providers
	next                  []auction.State
	unservedMW, surplusMW []float64
	cost                  float64
	// energyPrices are paid for what is delivered beyond the mean, at each bus.
	energyPrices [][]float64
}

func (r *runner) settle(ctx context.Context, a award, states []auction.State, loads ...realization) ([]outcome, error) {
	draws, outcomes := make([]float64, len(loads)), make([]outcome, len(loads))
	for n, load := range loads {
		draws[n], outcomes[n] = load.x, outcome{realization: load, energyPrices: a.energyPrices}
		outcomes[n].deliveries = make([]auction.Delivery, 0, len(a.providers))
	}
	ask := func(ctx context.Context, i int) ([]auction.Settlement, error) {
		return deliver(ctx, r.participant(i, states), a.market.Window, a.byParticipant[i], draws)
	}
	err := parallel.InOrder(ctx, len(r.participants), len(r.participants), ask, func(settlements []auction.Settlement) {
		for n, settlement := range settlements {
			outcomes[n].deliveries = append(outcomes[n].deliveries, settlement.Deliveries...)
			outcomes[n].next = append(outcomes[n].next, settlement.Next)
		}
	})
	if err != nil {
		return nil, err
	}
	for n := range outcomes {
		o := &outcomes[n]
		if o.unservedMW, o.surplusMW = make([]float64, a.steps), make([]float64, a.steps); r.network == nil {
			o.balance(a, r.noiseMW)
		} else {
			o.balanceGrid(a, r.network, r.noiseMW)
		}
		o.cost = a.worth(o.unservedMW, a.market.Limits.EnergyCap)
		for _, delivery := range o.deliveries {
			o.cost += a.market.StepHours * delivery.Cost
		}
	}
	return outcomes, nil
}

func deliver(
	ctx context.Context, p auction.Participant, window auction.Window, sold []auction.Dispatch, draws []float64,
) ([]auction.Settlement, error) {
	settler, ok := p.Responder.(auction.Settler)
	if !ok {
		return uncut(sold, draws), nil
	}
	settlements, err := settler.Settle(ctx, window, p.State, sold, draws)
	incomplete := func(s auction.Settlement) bool {
		return !slices.EqualFunc(s.Deliveries, sold, func(delivery auction.Delivery, d auction.Dispatch) bool {
			return len(delivery.OutputMW) == len(d.MeanMW) && len(delivery.Violated) == len(d.MeanMW)
		})
	}
	switch {
	case errors.Is(err, errors.ErrUnsupported):
		return uncut(sold, draws), nil
	case err != nil:
		return nil, err
	case len(settlements) != len(draws) || slices.ContainsFunc(settlements, incomplete):
		return nil, fmt.Errorf("%s did not settle every step that was committed", sold[0].ID)
	}
	return settlements, nil
}

// uncut settles for providers that cannot: they deliver m + s·X at their expected cost, and carry no state.
func uncut(sold []auction.Dispatch, draws []float64) []auction.Settlement {
	settlements := make([]auction.Settlement, len(draws))
	for n, x := range draws {
		for _, d := range sold {
			settlements[n].Deliveries = append(settlements[n].Deliveries, auction.Delivery{
				OutputMW: floats.AddScaledTo(make([]float64, len(d.MeanMW)), d.MeanMW, x, d.StdDevMW),
				Violated: make([]auction.Limit, len(d.MeanMW)),
				Cost:     floats.Sum(d.CostPerHour),
			})
		}
	}
	return settlements
}

// balance finds the unserved and surplus load.
//
// What the solver left over is neither: the auction's last imbalance, and cuts too small to be violations.
// Both are measured, since an allowance by the fleet's size would hide the real shortfall of a small provider.
func (o *outcome) balance(a award, noiseMW float64) {
	for k := range a.steps {
		gap, residue := o.loadMW[k], noiseMW
		meanLeft := a.market.MeanMW[k] - a.cleared.UnservedMW[k] + a.cleared.SurplusMW[k]
		stdDevLeft := a.market.StdDevMW[k] - a.cleared.UncoveredStdDevMW[k]
		for i, delivery := range o.deliveries {
			mean, stdDev := a.providers[i].MeanMW[k], a.providers[i].StdDevMW[k]
			gap, meanLeft, stdDevLeft = gap-delivery.OutputMW[k], meanLeft-mean, stdDevLeft-stdDev
			residue += o.residueMW(a, i, k)
		}
		if math.Abs(gap) > residue+math.Abs(meanLeft)+min(math.Abs(o.x), mostExcusedX)*math.Abs(stdDevLeft) {
			o.unservedMW[k], o.surplusMW[k] = max(gap, 0), max(-gap, 0)
		}
	}
}

// residueMW returns a provider's cut in step k, if that is too small to be a violation.
func (o *outcome) residueMW(a award, provider, k int) float64 {
	sold, delivery := &a.providers[provider], &o.deliveries[provider]
	if delivery.Violated[k] != 0 {
		return 0
	}
	return math.Abs(sold.MeanMW[k] + o.x*sold.StdDevMW[k] - delivery.OutputMW[k])
}
