// Package auction is the market's side of one window. It sees prices and quantities, never a cost curve or a limit.
package auction

import (
	"cmp"
	"context"
	"math"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
)

// Market is one window's demand.
type Market struct {
	Window
	// MeanMW is the net load's mean in each step. It may be negative.
	MeanMW []float64
	// SheddableMW is the most that may go unserved in each step. Nil is MeanMW, or 0 where that is negative.
	SheddableMW []float64
	Limits      PriceLimits
	// Grid, where given, spreads the market over its buses. Demand is then the load by bus, which must sum to the above.
	Grid   *grid.Grid
	Demand grid.Demand
}

// PriceLimits are the prices at which the market itself supplies what is missing, or takes a surplus.
// EnergyCap is the value of lost load, and OverloadCap the price of overloading a branch of a grid. Nil is no limit.
type PriceLimits struct{ EnergyCap, EnergyFloor, StdDevCap, OverloadCap *float64 }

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
	// BidsAtOnce limits the bids that are asked for and not yet summed, and so their memory. 0 is no limit.
	// It has no effect on the result.
	BidsAtOnce int
	// RoundSlopes lets each SlopeRounder drop the digits that a round has no use for. A result keeps its tolerances,
	// but may differ in its last digits.
	RoundSlopes bool
	// SystemBytes limits the memory of a grid's linear system. 0 is 1 GiB. It has no effect on a result that is found.
	SystemBytes int64
	// Progress is called after each round.
	Progress func(round int, imbalanceMW float64)
	// CommitmentGap is the share of the cost at which the search for schedules may stop. 0 is 0.001.
	// That search clears many markets, and MaxRounds holds for each.
	CommitmentGap float64
	// GapProgress is called with that share, from time to time once there are schedules.
	GapProgress func(gap float64)
}

// Result is a cleared window. Its money is for the whole window, not per hour.
type Result struct {
	// Prices holds energy in each step, then standard deviation. They are already rounded for publication.
	// On a grid it holds that for each bus, and then the prices of each branch's two flows.
	Prices []float64
	// Dispatch holds, for each participant, that of its providers.
	Dispatch [][]Dispatch
	// What the market itself sells or buys at its price limits, in each step.
	UnservedMW, SurplusMW, UncoveredStdDevMW []float64
	// Grid is nil for a market on one bus.
	Grid      *GridResult
	TotalCost float64
	// DualityGap is TotalCost less the lower bound that the best responses to Prices give: the providers', and the grid's.
	// With commitment the bound is the best of the search, and holds for all schedules.
	DualityGap float64
	// HighOffer is the greatest of any Opening: the most that a MWh of error can cost. Subgradient leaves it 0.
	HighOffer float64
	// ShedBeyondLoad is true where no dispatch could keep UnservedMW within the load, so that bound was dropped.
	ShedBeyondLoad bool
	// Stall is set where the search stalled, and was accepted beyond the usual tolerances.
	Stall *Stall
	// TiesLeft is true where a search among equally good answers failed: the cost is least, but a tie may stand.
	TiesLeft bool
	// GapAboveTarget is true where the search for schedules ended with a DualityGap above Settings.CommitmentGap.
	GapAboveTarget bool
	// Rounds counts price updates, and Exchanges cycles of request and reply.
	Rounds, Exchanges int
}

// Stall says how close a stalled search came.
type Stall struct {
	// ImbalanceMW is the largest of any step.
	ImbalanceMW float64
	// Gap is the duality gap as a share of the money at stake, and Breach the primal residual, as in Residuals.
	Gap, Breach float64
}

// Clear finds the prices at which supply meets the load's mean and standard deviation in every step.
//
// It fails with an *InfeasibleError, a *NotConvergedError, a *TooLargeError, a *grid.SingularError, the context's
// error or a participant's, such as a *ProviderError. Rounds and Exchanges are set even then.
// The same arguments give the same bits on any number of cores.
func Clear(ctx context.Context, market Market, participants []Participant, settings Settings) (Result, error) {
	if err := cmp.Or(market.Validate(), market.validate()); err != nil {
		return Result{}, err
	}
	a, err := newAuction(market, participants, settings)
	if err != nil {
		return Result{}, err
	}
	method := a.newton
	if settings.Method == Subgradient {
		method = a.subgradient
	}
	result, err := method(ctx)
	result.Rounds, result.Exchanges = a.rounds, a.exchanges
	return result, err
}

type auction struct {
	Market
	participants []Participant
	sites        []site // one for each participant
	settings     Settings
	grid         *network // nil for one bus
	layout       layout.Layout
	load         []float64
	peakMW       float64
	// products are a place's indices that have a market, in the order of a Slope: all but a standard deviation of 0.
	// traded has them for each bus.
	products, traded []int
	stated           priceRange // Limits, for each index
	quick            bool       // whether participants are best called in turn
	shedding         []offer    // takes the place of the energy cap, while no more may go unserved than may be shed

	rounds, exchanges int
}

func newAuction(market Market, participants []Participant, settings Settings) (a *auction, err error) {
	a = &auction{Market: market, participants: participants, settings: settings, layout: layout.New(market.Steps())}
	if a.Grid == nil {
		a.load, a.Limits.OverloadCap = a.layout.Join(a.MeanMW, a.StdDevMW), nil
		a.peakMW = ipm.MaxAbs(a.load)
	} else if a.grid, err = newNetwork(market, participants); err == nil {
		a.layout, a.load, a.peakMW = a.grid.layout, a.grid.load(), a.grid.peakMW()
	} else {
		return nil, err
	}
	for _, p := range participants {
		a.sites = append(a.sites, a.siteOf(p))
	}
	for k, stdDevMW := range a.StdDevMW {
		if a.products = append(a.products, a.layout.Energy(k)); stdDevMW > 0 {
			a.products = append(a.products, a.layout.StdDev(k))
		}
	}
	for bus := range a.layout.Branch(0) {
		for _, i := range a.products {
			a.traded = append(a.traded, a.layout.Index(bus, i))
		}
	}
	a.stated = a.statedRange()
	return a, settings.validate(a.layout, a.grid != nil)
}

// imbalance is the largest difference between load and supply, and its step, counted from 1 in the series.
type imbalance struct {
	mw   float64
	step int
}

func (a *auction) imbalance(indices []int, shortMW []float64) imbalance {
	worst := imbalance{0, a.Start + 1}
	for _, i := range indices {
		if mw := math.Abs(shortMW[i]); mw > worst.mw {
			worst = imbalance{mw, a.Start + a.layout.Step(i) + 1}
		}
	}
	return worst
}

func (a *auction) countRound(off imbalance) {
	if a.rounds++; a.settings.Progress != nil {
		a.settings.Progress(a.rounds, off.mw)
	}
}

func (a *auction) notConverged(off imbalance, stalled bool) error {
	return &NotConvergedError{Rounds: a.rounds, Stalled: stalled, ImbalanceMW: off.mw, Step: off.step}
}
