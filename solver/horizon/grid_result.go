package horizon

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
)

// Bus is one bus's part of a Result. Each series is as the Result's of the same name.
type Bus struct {
	EnergyPrices, StdDevPrices, ActualEnergyPrices []float64
	UnservedMW, SurplusMW, UncoveredStdDevMW       []float64
}

// Branch is one branch's part of a Result.
type Branch struct {
	// MeanMW and ContingentMW are its two flows, and StdDevMW that of its whole flow.
	MeanMW, ContingentMW, StdDevMW []float64
	// Price is the multiplier of its limit, and OverloadMW what the plan passes that limit by.
	Price, OverloadMW []float64
	// ActualMW is the realised flow of a receding horizon.
	ActualMW []float64
}

func (r *Result) gridSeries() (all []*[]float64) {
	for i := range r.Buses {
		b := &r.Buses[i]
		all = append(all, &b.EnergyPrices, &b.StdDevPrices, &b.ActualEnergyPrices, &b.UnservedMW, &b.SurplusMW,
			&b.UncoveredStdDevMW)
	}
	for i := range r.Branches {
		b := &r.Branches[i]
		all = append(all, &b.MeanMW, &b.ContingentMW, &b.StdDevMW, &b.Price, &b.OverloadMW, &b.ActualMW)
	}
	return all
}

// marketPrices returns the means of the buses' prices, weighted by positive load, or equally in a step with none.
func marketPrices(byBus, loadMW [][]float64) []float64 {
	means, weights, gaps := slices.Clone(byBus[0]), make([]float64, len(byBus)), make([]float64, len(byBus))
	for k := 0; k < len(means) && len(byBus) > 1; k++ {
		for bus, prices := range byBus {
			weights[bus], gaps[bus] = max(0, loadMW[bus][k]), prices[k]-means[k] // Equal prices keep their bits.
		}
		if floats.Sum(weights) == 0 {
			floats.AddConst(1, weights)
		}
		means[k] += floats.Dot(weights, gaps) / floats.Sum(weights)
	}
	return means
}

func (r *Result) addGridAward(a award, extend func(series *[]float64, more []float64)) {
	plan, branches := a.cleared.Grid, a.market.Grid.Branches
	if r.Buses == nil {
		r.Buses, r.Branches = make([]Bus, len(a.energyPrices)), make([]Branch, len(branches))
	}
	for i := range r.Buses {
		b := &r.Buses[i]
		extend(&b.EnergyPrices, a.energyPrices[i])
		extend(&b.StdDevPrices, a.stdDevPrices[i])
		extend(&b.UnservedMW, plan.UnservedMW[i])
		extend(&b.SurplusMW, plan.SurplusMW[i])
		extend(&b.UncoveredStdDevMW, plan.UncoveredStdDevMW[i])
	}
	stdDevMW := make([]float64, a.steps)
	for i, ends := range branches {
		for k := range a.steps {
			var residualMW float64
			if all := a.market.Demand.ResidualMW; all != nil {
				residualMW = all[i][k]
			}
			stdDevMW[k] = math.Hypot(plan.ContingentMW[i][k], residualMW)
			r.CongestionRent += a.market.StepHours *
				(plan.MeanMW[i][k]*(a.energyPrices[ends.To][k]-a.energyPrices[ends.From][k]) +
					plan.ContingentMW[i][k]*(a.stdDevPrices[ends.To][k]-a.stdDevPrices[ends.From][k]))
		}
		b := &r.Branches[i]
		extend(&b.MeanMW, plan.MeanMW[i])
		extend(&b.ContingentMW, plan.ContingentMW[i])
		extend(&b.StdDevMW, stdDevMW)
		extend(&b.Price, plan.Price[i])
		extend(&b.OverloadMW, plan.OverloadMW[i])
	}
}

func (r *Result) addGridOutcome(a award, o outcome, start, wholeSteps int) {
	for i := range r.Buses {
		b := &r.Buses[i]
		if a.market.Redispatch {
			b.ActualEnergyPrices = extended(b.ActualEnergyPrices, o.energyPrices[i], wholeSteps)
		}
		for k, mw := range o.shortMW.Row(i) {
			b.UnservedMW[start+k], b.SurplusMW[start+k] = max(0, mw), max(0, -mw)
		}
	}
	for i := range r.Branches {
		r.Branches[i].ActualMW = extended(r.Branches[i].ActualMW, o.flowMW.Row(i), wholeSteps)
	}
}

// limited names all that have limits, as a cut numbers them: the providers, and then the branches.
func (r *runner) limited(accounts []Account) (ids []auction.ID) {
	for _, a := range accounts {
		ids = append(ids, a.ID)
	}
	if r.network == nil {
		return ids
	}
	for _, b := range r.network.Branches {
		kind := "Line"
		if b.IsLink {
			kind = "Link"
		}
		ids = append(ids, auction.ID{Kind: kind, Name: b.Name})
	}
	return ids
}

// cutOff returns the buses that leave load unserved, and that no branches join to a provider.
func (r *runner) cutOff(result Result) (buses []int) {
	supplied := map[int]bool{}
	for _, bus := range slices.Concat(r.buses...) {
		supplied[r.network.Region[bus]] = true
	}
	for i, bus := range result.Buses {
		if !supplied[r.network.Region[i]] && slices.Max(bus.UnservedMW) > 0 {
			buses = append(buses, i)
		}
	}
	return buses
}
