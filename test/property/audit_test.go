package property

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

// auditor restates the model's limits, apart from the solver's own code, and collects what a result breaks.
type auditor struct {
	markets.Case
	faults []error
}

// atMost checks a ≤ b, to within the solver's residue on something of this size.
func (a *auditor) atMost(what string, step int, value, bound, size float64) {
	if !(value <= bound+1e-6*size) {
		a.faults = append(a.faults, fmt.Errorf("%s in step %d: %.12g is above %.12g", what, step+1, value, bound))
	}
}

func (a *auditor) generator(g provider.Generator, d auction.Dispatch) {
	z, size := marginsOf(a.Case, g.RiskBounds), max(g.CapacityMW, -g.MinOutputMW, 0.05)
	rises, falls := easedRampsMW(a.Case, g)
	previous := g.InitialOutputMW
	for k, m := range d.MeanMW {
		low, high := markets.RangeMW(g, k)
		s := d.StdDevMW[k]
		a.atMost(g.Name+"'s capacity", k, m+z.up*s, high, size)
		a.atMost(g.Name+"'s minimum", k, low+z.down*s, m, size)
		if g.NoStdDev {
			a.atMost(g.Name+"'s standard deviation", k, s, 0, 0)
		}
		if previous != nil {
			a.atMost(g.Name+"'s ramp up", k, m+z.rise*s-*previous, rises[k], size)
			a.atMost(g.Name+"'s ramp down", k, *previous-m+z.fall*s, falls[k], size)
		}
		previous = &m
	}
}

func (a *auditor) battery(b provider.Battery, d auction.Dispatch) {
	z, size := marginsOf(a.Case, b.RiskBounds), b.MaxDischargeMW
	// The least and the most that can be in store: they differ by the inflow that may have been spilt.
	least, most, exposed := b.InitialEnergyMWh, b.InitialEnergyMWh, 0.0
	for k, m := range d.MeanMW {
		charge, discharge, s, energy := d.ChargeMW[k], m+d.ChargeMW[k], d.StdDevMW[k], d.EnergyMWh[k]
		kept, gain := markets.Kept(b, a.StepHours), a.StepHours*(b.ChargeEfficiency*charge-discharge/b.DischargeEfficiency)
		least, most = kept*least+gain, kept*most+gain+a.StepHours*markets.InflowMW(b, k)
		exposed += a.StepHours * s / b.DischargeEfficiency
		a.atMost(b.Name+"'s sign", k, -min(charge, discharge), 0, 0)
		if b.MaxChargeMW > 0 {
			a.atMost(b.Name+"'s rates", k, charge/b.MaxChargeMW+discharge/b.MaxDischargeMW, 1, 1)
		} else {
			a.atMost(b.Name+"'s pumping", k, charge, 0, 0)
		}
		a.atMost(b.Name+"'s discharge", k, m+z.up*s, b.MaxDischargeMW, size)
		a.atMost(b.Name+"'s charge", k, z.down*s-m, b.MaxChargeMW, size)
		a.atMost(b.Name+"'s capacity", k, energy, b.CapacityMWh, size)
		a.atMost(b.Name+"'s minimum", k, b.MinEnergyMWh+z.store*exposed, energy, size)
		a.atMost(b.Name+"'s stated energy", k, energy, most, size)
		a.atMost(b.Name+"'s energy without inflow", k, least, energy, size)
		if b.ChargeEfficiency*b.DischargeEfficiency == 1 {
			a.atMost(b.Name+"'s charge while discharging", k, min(charge, discharge), 0, 1e-6*size)
		}
		if b.InflowMW != nil {
			least, most = energy, energy
		}
	}
	a.atMost(b.Name+"'s final energy", a.Steps()-1, b.FinalEnergyMWh, d.EnergyMWh[a.Steps()-1], size)
}

// stake is what a relative duality gap divides by. Where cost and payment are both next to nothing,
// it is what the reference checker uses: a step of the market's size at its highest price, or at a cent.
func stake(c markets.Case, r auction.Result) float64 {
	var payment float64
	for i, load := range loadsOf(c) {
		payment += c.StepHours * math.Abs(r.Prices[i]*load)
	}
	return max(math.Abs(r.TotalCost), payment, c.StepHours*sizeMW(c)*max(floats.Norm(r.Prices[:len(loadsOf(c))], math.Inf(1)), 0.01))
}

// sizeMW is the market's size, as the reference checker measures it.
func sizeMW(c markets.Case) float64 {
	size := max(floats.Norm(c.MeanMW, math.Inf(1)), floats.Max(c.StdDevMW))
	size = max(size, floats.Norm(loadsOf(c), math.Inf(1)))
	for _, g := range c.Generators {
		size = max(size, g.CapacityMW/10)
	}
	return cmp.Or(size, 1)
}

// audit checks a result, whose dispatch is in the order of c.Providers.
func audit(c markets.Case, r auction.Result) error {
	a, h := &auditor{Case: c}, c.Steps()
	dispatch := slices.Concat(r.Dispatch...)
	for i, g := range c.Generators {
		a.generator(g, dispatch[i])
	}
	for i, b := range c.Batteries {
		a.battery(b, dispatch[len(c.Generators)+i])
	}
	own := auction.GridResult{UnservedMW: [][]float64{r.UnservedMW}, SurplusMW: [][]float64{r.SurplusMW}, UncoveredStdDevMW: [][]float64{r.UncoveredStdDevMW}}
	var p physics
	if c.Grid != nil {
		own, p = *r.Grid, physicsOf(c.Grid)
	}
	size, demand, cost := min(sizeMW(c), 1000), demandOf(c), 0.0
	for k := range h {
		var leftMW [2][]float64
		for bus := range demand.MeanMW {
			unservedMW, surplusMW, uncoveredMW := own.UnservedMW[bus][k], own.SurplusMW[bus][k], own.UncoveredStdDevMW[bus][k]
			leftMW = [2][]float64{append(leftMW[0], unservedMW-surplusMW-demand.MeanMW[bus][k]), append(leftMW[1], uncoveredMW-demand.StdDevMW[bus][k])}
			price, stdDevPrice := r.Prices[2*bus*h+k], r.Prices[(2*bus+1)*h+k]
			cost += a.slack("surplus", k, surplusMW, price, c.Limits.EnergyFloor, -1)
			if loadMW := demand.SheddableMW[bus][k]; c.Limits.EnergyCap != nil && !r.ShedBeyondLoad {
				a.atMost("unserved load", k, unservedMW, loadMW, size)
				if unservedMW >= loadMW-1e-6*size { // Only where the whole load is shed may the price pass the cap.
					price = min(price, *c.Limits.EnergyCap)
				}
			}
			cost += a.slack("unserved load", k, unservedMW, price, c.Limits.EnergyCap, 1)
			if c.StdDevMW[k] == 0 {
				a.atMost("the price of no standard deviation", k, math.Abs(stdDevPrice), 0, 0)
			} else {
				cost += a.slack("uncovered deviation", k, uncoveredMW, stdDevPrice, c.Limits.StdDevCap, 1)
			}
		}
		for i, d := range dispatch {
			leftMW[0][busOf(c, i)] += d.MeanMW[k]
			leftMW[1][busOf(c, i)] += d.StdDevMW[k]
			cost += d.CostPerHour[k]
			a.atMost(d.Name+"'s standard deviation", k, -d.StdDevMW[k], 0, 0)
		}
		if c.Grid != nil {
			var overloadCost float64
			leftMW, overloadCost = a.branches(p, r, k, leftMW)
			cost += overloadCost
		}
		a.atMost("the imbalance", k, floats.Norm(leftMW[0], math.Inf(1)), 0, size)
		a.atMost("the imbalance of standard deviation", k, floats.Norm(leftMW[1], math.Inf(1)), 0, size)
	}
	a.atMost("the error in the cost", h-1, math.Abs(c.StepHours*cost-r.TotalCost), 0, stake(c, r))
	if gap := r.DualityGap / stake(c, r); !(gap < 1e-6) && (c.Convex || math.IsNaN(gap)) {
		a.faults = append(a.faults, fmt.Errorf("the relative duality gap is %.3g", gap))
	}
	return errors.Join(a.faults[:min(3, len(a.faults))]...)
}

// slack returns its cost.
func (a *auditor) slack(what string, step int, mw, price float64, limit *float64, sign float64) float64 {
	a.atMost("the negative of "+what, step, -mw, 0, 0)
	if limit == nil {
		a.atMost(what, step, mw, 0, 0)
		return 0
	}
	a.atMost("the price beside "+what, step, sign*price, sign**limit, 0)
	return sign * *limit * mw
}
