package export

import (
	"math"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// A Balance is a bus, with all that meets there.
type Balance struct {
	v1alpha1.BusResult
	providers []*Account
	in, out   []*v1alpha1.BranchResult
	lacksEnds bool
}

// A Trade is an amount of each product.
type Trade struct{ MeanMW, StdDevMW float64 }

// Balances has one for each bus.
func (r *Run) Balances() []Balance {
	all, byName, nowhere := make([]Balance, len(r.Buses)), map[string]*Balance{}, &Balance{}
	for i, bus := range r.Buses {
		all[i] = Balance{BusResult: bus, lacksEnds: len(r.Branches) > 0 && r.Branches[0].From == ""}
		byName[bus.Name] = &all[i]
	}
	at := func(name string) *Balance {
		if bus := byName[name]; bus != nil {
			return bus
		}
		return nowhere
	}
	for i, a := range r.Accounts {
		at(a.Bus).providers = append(at(a.Bus).providers, &r.Accounts[i])
	}
	for i, b := range r.Branches {
		at(b.From).out, at(b.To).in = append(at(b.From).out, &r.Branches[i]), append(at(b.To).in, &r.Branches[i])
	}
	return all
}

// In returns what the bus's providers sell in a step, and what stays there: that, less the flows out.
// The second is NaN in a result that does not name the branches' ends.
func (b Balance) In(k int) (supply, load Trade) {
	add := func(to *Trade, sign float64, meanMW, stdDevMW []float64) {
		*to = Trade{to.MeanMW + sign*At(meanMW, k), to.StdDevMW + sign*At(stdDevMW, k)}
	}
	for _, a := range b.providers {
		add(&supply, 1, a.MeanMW, a.StdDevMW)
	}
	if load = supply; b.lacksEnds {
		return supply, Trade{math.NaN(), math.NaN()}
	}
	for _, branch := range b.in {
		add(&load, 1, branch.MeanMW, branch.ContingentMW)
	}
	for _, branch := range b.out {
		add(&load, -1, branch.MeanMW, branch.ContingentMW)
	}
	const perMW = 1e9 // What cancels leaves the noise of binary arithmetic.
	return supply, Trade{math.Round(load.MeanMW*perMW) / perMW, math.Round(load.StdDevMW*perMW) / perMW}
}
