// Package auction is the market's side of one window. It sees prices and quantities, never a cost curve or a limit.
package auction

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/parallel"
)

// Market is one window's demand.
type Market struct {
	Window
	// MeanMW is the net load's mean in each step. It may be negative.
	MeanMW []float64
	Limits PriceLimits
}

// PriceLimits make the market a seller or buyer of last resort. Nil is no limit.
type PriceLimits struct{ EnergyCap, EnergyFloor, StdDevCap *float64 }

// Method is a rule for moving prices.
type Method int

// The methods.
const (
	// Newton is a primal-dual interior-point method in which providers bid supply functions.
	Newton Method = iota
	// Subgradient is the paper's Algorithm 1.
	Subgradient
)

// Settings tune an auction. The zero value of each field is its default.
type Settings struct {
	Method Method
	// ToleranceMW is the largest imbalance accepted in any step.
	ToleranceMW float64
	MaxRounds   int
	// StepSize and StepDecay are Subgradient's: round n moves prices by StepSize·StepDecayⁿ for each MW of imbalance.
	StepSize, StepDecay float64
	// StartPrices is a guess at the result's Prices, such as the last window's.
	StartPrices []float64
	// Progress is called after each round.
	Progress func(round int, imbalanceMW float64)
}

// Result is a cleared window. Its money is for the whole window, not per hour.
type Result struct {
	// Prices holds energy in each step, then standard deviation. They are already rounded for publication.
	Prices []float64
	// Dispatch holds, for each participant, that of its providers.
	Dispatch [][]Dispatch
	// What the market itself sells or buys at its price limits, in each step.
	UnservedMW, SurplusMW, UncoveredStdDevMW []float64
	TotalCost                                float64
	// DualityGap is TotalCost less the lower bound that the providers' best responses to Prices give.
	DualityGap float64
	// HighOffer is the greatest of any Opening: the most that an error of one MWh in Dispatch can cost. Subgradient leaves it 0.
	HighOffer float64
	// ShedBeyondLoad is true where no dispatch could keep UnservedMW within the load, so that the window was cleared without that bound.
	ShedBeyondLoad bool
	// Stall is set where the search stalled, and was accepted beyond the usual tolerances.
	Stall *Stall
	// TiesLeft is true where a search among equally good answers failed. The result is then of least cost, but may break the rule for ties.
	TiesLeft bool
	// Rounds counts price updates, and Exchanges cycles of request and reply.
	Rounds, Exchanges int
}

// Stall says how close a stalled search came.
type Stall struct {
	// ImbalanceMW is the largest of any step.
	ImbalanceMW float64
	// Gap is the duality gap as a share of the money at stake, and Breach the most by which a limit is broken, as a share of its provider's size.
	Gap, Breach float64
}

// Clear finds the prices at which supply meets the load's mean and standard deviation in every step.
//
// It fails with an *InfeasibleError, a *NotConvergedError, a participant's own error (such as a *ProviderError), or the context's.
// Rounds and Exchanges are set even then. The same arguments give the same bits on any number of cores.
func Clear(ctx context.Context, market Market, participants []Participant, settings Settings) (Result, error) {
	if err := cmp.Or(market.validate(), settings.validate(market.Steps())); err != nil {
		return Result{}, err
	}
	a := &auction{Market: market, participants: participants, settings: settings, load: slices.Concat(market.MeanMW, market.StdDevMW)}
	method := a.newton
	if settings.Method == Subgradient {
		method = a.subgradient
	}
	result, err := method(ctx)
	result.Rounds, result.Exchanges = a.rounds, a.exchanges
	return result, err
}

// auction is one call of Clear.
type auction struct {
	Market
	participants []Participant
	settings     Settings
	load         []float64 // ordered like prices
	quick        bool      // whether participants are best called in turn
	// boundsShedding is true while no more may go unserved than a step's load.
	boundsShedding bool

	rounds, exchanges int
}

// exchange asks n participants at once. The first failure cancels the others, and is the one returned.
func (a *auction) exchange(ctx context.Context, n int, ask func(ctx context.Context, i int) error) error {
	a.exchanges++
	if !a.quick && n > 1 {
		return parallel.UntilFailure(ctx, n, ask, isRefusal)
	}
	for i := range n {
		if err := ask(ctx, i); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// isRefusal picks the errors that depend on the inputs alone. Of several, the same one must always be reported.
func isRefusal(err error) bool {
	var refusal *ProviderError
	return errors.As(err, &refusal)
}

// respond returns, for each price vector of the query, each participant's response.
func (a *auction) respond(ctx context.Context, query Query) ([][]Response, error) {
	responses := make([][]Response, len(query.Prices))
	for j := range responses {
		responses[j] = make([]Response, len(a.participants))
	}
	err := a.exchange(ctx, len(a.participants), func(ctx context.Context, i int) error {
		answers, err := ask(ctx, a.participants[i], a.Window, query)
		for j, answer := range answers {
			responses[j][i] = answer
		}
		return err
	})
	return responses, err
}

// ask puts a query to one participant, and checks the answer.
func ask(ctx context.Context, p Participant, window Window, query Query) ([]Response, error) {
	responses, err := p.Responder.Respond(ctx, window, p.State, query)
	if err != nil {
		return nil, err
	}
	if len(responses) != len(query.Prices) || slices.ContainsFunc(responses, func(r Response) bool {
		return len(r.SupplyMW) != 2*window.Steps() || !finite(r.SupplyMW...) || !finite(r.Cost, r.Shortfall)
	}) {
		return nil, fmt.Errorf("a participant must answer each of %d price vectors with a finite cost and %d finite quantities",
			len(query.Prices), 2*window.Steps())
	}
	return responses, nil
}

// traded reports whether index i of a price vector has a market. A standard deviation of 0 has none.
func (a *auction) traded(i int) bool { return i < a.Steps() || a.load[i] > 0 }

// tradedIndices lists those indices, in the order of a Slope.
func (a *auction) tradedIndices() (indices []int) {
	for k := range a.Steps() {
		if indices = append(indices, k); a.traded(a.Steps() + k) {
			indices = append(indices, a.Steps()+k)
		}
	}
	return indices
}

// imbalance returns the largest difference between load and supply at the indices, and its step, counted from 1 in the series.
func (a *auction) imbalance(indices []int, load, supply []float64) (mw float64, step int) {
	step = a.Start + 1
	for _, i := range indices {
		if off := math.Abs(load[i] - supply[i]); off > mw {
			mw, step = off, a.Start+i%a.Steps()+1
		}
	}
	return mw, step
}

// countRound records a price update.
func (a *auction) countRound(imbalanceMW float64) {
	a.rounds++
	if a.settings.Progress != nil {
		a.settings.Progress(a.rounds, imbalanceMW)
	}
}
