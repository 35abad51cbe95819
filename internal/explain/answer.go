// Package explain says who sets each price of a result, what the price is made of, and why a provider sells no more.
//
// A provider's dispatch is its best response to the prices. So each price is its marginal cost, plus the multipliers
// of the limits that hold it. Those come from the provider's own spec, on the user's side: the market sees none.
package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/provider"
)

// A Question narrows what is explained. Its zero value is the whole run.
type Question struct {
	// Step counts from 1.
	Step int
	// Provider is NAME or KIND/NAME.
	Provider, Bus string
	// IsBrief asks for the step with the highest price alone, where there is no Step.
	IsBrief bool
}

// An Answer is also the JSON that the command prints, so its fields are a promise to users' programs.
type Answer struct {
	Run string `json:"run"`
	// Focus is the step that was asked for, or else the one with the highest price of energy.
	Focus int `json:"focus"`
	// Summary counts who sets the prices or, for a provider, what holds it. A single step has none.
	Summary []Tally  `json:"summary,omitempty"`
	Steps   []Step   `json:"steps"`
	Notes   []string `json:"notes,omitempty"`
	// Supply has the blocks of the supply curve in the Focus, by provider.
	Supply []Block `json:"-"`
}

// A Tally is the steps that have a price's setter, or a provider's reason, in common.
type Tally struct {
	Product      Product `json:"product"`
	Cause        string  `json:"cause"`
	Steps        []int   `json:"steps"`
	LowestPrice  float64 `json:"lowestPrice"`
	HighestPrice float64 `json:"highestPrice"`
}

// A Step has the prices that were asked about.
type Step struct {
	Step      int     `json:"step"`
	Time      string  `json:"time,omitempty"`
	NetLoadMW float64 `json:"netLoadMW"`
	StdDevMW  float64 `json:"stdDevMW"`
	Text      string  `json:"text"`
	// Provider is the one that was asked about. The Prices are then split as it sees them.
	Provider *Holding `json:"provider,omitempty"`
	Prices   []Price  `json:"prices"`
}

// Product is named as its series in a result's prices.
type Product string

const (
	Energy       Product = "energy"
	StdDev       Product = "stdDev"
	ActualEnergy Product = "actualEnergy"
)

// A Price is the sum of its Parts.
type Price struct {
	Product Product `json:"product"`
	Bus     string  `json:"bus,omitempty"`
	Price   float64 `json:"price"`
	// Setter is nil where that cannot be told.
	Setter *Party `json:"setter,omitempty"`
	Text   string `json:"text"`
	Parts  []Part `json:"parts"`
	// Note says, where load is shed, what became of the power that was not sold.
	Note string `json:"note,omitempty"`
}

// A Party is a provider, or one of the run's price limits.
type Party struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	Bus  string `json:"bus,omitempty"`
}

// LimitKind is that of a Party whose Name is a field of spec.priceLimits.
const LimitKind = "PriceLimit"

func (p Party) String() string {
	if p.Kind == LimitKind {
		return "priceLimits." + p.Name
	}
	return p.Kind + " " + p.Name
}

// Reason is one of provider's, or one of those below.
type Reason = provider.Reason

const (
	PriceLimit Reason = "PriceLimit"
	Congestion Reason = "Congestion"
	// Unknown stands for what the specs at hand cannot tell.
	Unknown Reason = "Unknown"
	// Unexplained is what is left where a dispatch is not quite the best response to the prices.
	Unexplained Reason = "Unexplained"
	// Marginal is a Holding's alone: the provider would sell more at this price, and the load needs no more.
	Marginal Reason = "Marginal"
	// Unprofitable is that of a plant that is off by choice, and would lose money by running.
	Unprofitable Reason = "Unprofitable"
	// NotNeeded is that of one that would gain at these prices, and still would not lower the market's cost.
	NotNeeded Reason = "NotNeeded"
)

// A Part is one term of a Price.
type Part struct {
	Reason Reason  `json:"reason"`
	Amount float64 `json:"amount"`
	// Step is the other one that gives it its value, and Branch the one that is full.
	Step   int    `json:"step,omitempty"`
	Branch string `json:"branch,omitempty"`
	Text   string `json:"text"`
}

// A Holding says why a provider sells no more energy.
type Holding struct {
	Party
	MeanMW   float64 `json:"meanMW"`
	StdDevMW float64 `json:"stdDevMW"`
	Reason   Reason  `json:"reason"`
	Text     string  `json:"text"`
}

// A Block is some power of one provider, at one offer.
type Block struct {
	Party
	MW, Offer float64
	IsSold    bool
}

// InFocus returns the step of the Focus.
func (a *Answer) InFocus() Step { return a.Steps[a.Focus-a.Steps[0].Step] }

// Abridged returns the Parts, with the smaller ones of congestion summed.
func (p Price) Abridged() []Part {
	const mostBranches, leastShare = 4, 0.01
	isCongestion := func(part Part) bool { return part.Reason == Congestion }
	branches := lists.Filter(p.Parts, isCongestion)
	least := leastShare * gross(branches)
	shown := min(mostBranches, lists.Count(branches, func(part Part) bool { return math.Abs(part.Amount) >= least }))
	if len(branches) <= shown+1 {
		return p.Parts
	}
	rest := Part{Reason: Congestion, Text: fmt.Sprintf("congestion on %d more branches", len(branches)-shown)}
	for _, part := range branches[shown:] {
		rest.Amount += part.Amount
	}
	first := slices.IndexFunc(p.Parts, isCongestion)
	return slices.Concat(p.Parts[:first+shown], []Part{rest}, p.Parts[first+len(branches):])
}
