package auction

import (
	"context"
	"slices"

	"github.com/walras-dev/walras/solver/risk"
)

// Window is what the market announces of the steps that it is about to clear.
//
// A vector of prices or of supply in a window of H steps has 2H numbers: energy in each step, then standard deviation.
// Money is per hour, summed over the steps, unless its name says otherwise.
type Window struct {
	// Start is the index of the window's first step in the run's series, from 0.
	Start int
	// StepHours is the length of a step.
	StepHours float64
	// StdDevMW is the net load's standard deviation in each step. None is traded where it is 0.
	StdDevMW []float64
	// Distribution is the law of the standardised error X.
	Distribution risk.Distribution
	// Deterministic sets every risk margin to 0.
	Deterministic bool
	// Receding marks a window of a receding horizon. A battery then eases a minimum or final energy out of its reach.
	Receding bool
	// Redispatch clears a step again if its deliveries miss the load. Settling then cuts each output to its ramp.
	Redispatch bool
	// Buses is set by the market, for a Responder whose providers are at several buses of a grid. It has the bus of each,
	// numbered from 0 with no gap. A vector then has the numbers of one bus after another.
	Buses []int
	// Schedules is set by the market, for a Responder that has plants with commitment. It has some for each provider.
	// A plant keeps to its only one, and in a Session it bids any mixture of several, up to MostSchedules.
	Schedules [][]Schedule
}

// BusCount returns how many buses a vector has.
func (w Window) BusCount() int {
	if len(w.Buses) == 0 {
		return 1
	}
	return slices.Max(w.Buses) + 1
}

// Steps returns H, the length of the window.
func (w Window) Steps() int { return len(w.StdDevMW) }

// State is what a Responder carries between windows. The market hands it back unread. Empty is the start of a run.
type State []byte

// ID names a provider.
type ID struct{ Kind, Name string }

func (id ID) String() string { return id.Kind + " " + id.Name }

// Dispatch is what one provider sells in each step.
type Dispatch struct {
	ID
	MeanMW, StdDevMW []float64
	// ChargeMW, and EnergyMWh at the end of each step, are a battery's alone.
	ChargeMW, EnergyMWh []float64
	// CostPerHour is the expected cost in each step. One that knows only its total spreads it evenly.
	CostPerHour []float64
	// A plant with commitment has the Schedule that it keeps to, or else the Shares of those that it mixes.
	Schedule Schedule
	Shares   []float64
}

// Query asks what providers would sell at each of several price vectors.
type Query struct {
	Prices [][]float64
	// Itemize asks for each provider's Dispatch too.
	Itemize bool
	// Propose asks each plant with commitment for its most profitable schedule, among those that its own in the Window
	// allow, or among all if it can keep to none of those. It supplies nothing, and that profit is taken off the Cost.
	Propose bool
}

// Response is the most profitable supply at one price vector, summed over a Responder's providers.
type Response struct {
	SupplyMW []float64
	Cost     float64
	// Shortfall bounds the profit that this supply may miss: revenue − Cost + Shortfall is never below the best.
	// It is 0 for an exact response.
	Shortfall float64
	// Dispatch lists the providers in the Responder's own order, where the Query asks.
	Dispatch []Dispatch
	// Schedules has one for each provider, where the Query proposes and any has commitment.
	Schedules []Schedule
}

// Responder is one provider, or a pool of them, that answers prices with quantities. It is safe for concurrent use.
type Responder interface {
	// Respond returns one Response for each price vector.
	Respond(ctx context.Context, window Window, state State, query Query) ([]Response, error)
}

// Bidder is a Responder that also bids supply functions, so that Newton need not estimate them.
type Bidder interface {
	Responder
	// Open begins the bidding for one window. errors.ErrUnsupported makes the market fall back on Respond.
	Open(ctx context.Context, window Window, state State) (Session, Opening, error)
}

// Participant is a Responder with the state that it brings to a window.
type Participant struct {
	Responder Responder
	State     State
	// Buses has the index of the bus of each of its providers. Only a market on a grid reads it.
	Buses []int
	// Schedules, where given, has one for each of its providers. Plants with commitment then keep to theirs.
	Schedules []Schedule
}

// Limit is a set of physical limits.
type Limit uint8

// The limits that settling can find broken.
const (
	Capacity Limit = 1 << iota
	Minimum
	Discharge
	Charge
	Empty
	Full
	Ramp
	// Overload is a branch's, and never a provider's.
	Overload
)

// Delivery is what one provider really does in each awarded step.
type Delivery struct {
	OutputMW []float64
	// EnergyMWh, at the end of each step, is a battery's alone.
	EnergyMWh []float64
	// Violated holds the limits that the ask broke by more than the solver's rounding: 1e-5 of the provider's size.
	Violated []Limit
	// Cost is that of the realised output, without the cost of deviation, per hour and summed over the steps.
	Cost float64
	// Schedule is that of the award. The market does not read it.
	Schedule Schedule
}

// Settlement is the outcome of one draw of X.
type Settlement struct {
	// Deliveries are in the order of the award.
	Deliveries []Delivery
	// Next is the state after the last awarded step.
	Next State
}

// Settler is a Responder that knows its physical limits and carries state between windows.
type Settler interface {
	// Settle delivers m + s·X in the awarded steps, cut to what is possible, once for each draw of X.
	// The award has one Dispatch for each provider, in order, cut to the first steps of the window.
	// errors.ErrUnsupported means that the award is delivered uncut, at its expected cost.
	Settle(ctx context.Context, window Window, state State, award []Dispatch, draws []float64) ([]Settlement, error)
}
