package property

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

// margins are a provider's risk bounds, in standard deviations.
type margins struct{ up, down, store, rise, fall float64 }

func marginsOf(c markets.Case, b provider.RiskBounds) (z margins) {
	if c.Deterministic {
		return z
	}
	z.up, _ = c.Distribution.MarginAbove(b.Shortage)
	z.down, _ = c.Distribution.MarginBelow(b.Surplus)
	z.store, _ = c.Distribution.MarginAbove(b.Energy)
	z.rise, _ = c.Distribution.MarginAbove(b.Ramp)
	if z.down > 0 {
		z.fall, _ = c.Distribution.MarginBelow(b.Ramp)
	}
	return z
}

// easedRampsMW returns the most that output may rise and fall into each step. A ramp gives way as far as the step's range forces it to.
func easedRampsMW(c markets.Case, g provider.Generator) (rises, falls []float64) {
	up, down := math.Inf(1), math.Inf(1)
	if g.RampUpMWPerHour != nil {
		up = c.StepHours * *g.RampUpMWPerHour
	}
	if g.RampDownMWPerHour != nil {
		down = c.StepHours * *g.RampDownMWPerHour
	}
	least, most := markets.RangeMW(g, c.Start)
	if g.InitialOutputMW != nil {
		least, most = *g.InitialOutputMW, *g.InitialOutputMW
	}
	for k := range c.Steps() {
		low, high := markets.RangeMW(g, c.Start+k)
		rises, falls = append(rises, max(up, low-most)), append(falls, max(down, least-high))
		least, most = max(low, min(least-down, high)), max(low, min(most+up, high))
	}
	return rises, falls
}

// model states a window whose costs are linear or piecewise linear as a linear program, apart from the solver's own code.
type model struct {
	markets.Case
	*simplex
	// contradictory is true where some provider cannot keep its own limits.
	contradictory bool
	// limits are each at least 0, and supply equals the load. It is ordered like prices.
	limits, supply []linear
	costPerHour    linear
	// trades are the market's own, at its price limits.
	trades []linear
	// The three sums of the rule for ties.
	missing, moved, surplus linear
	// sales holds each provider's first step.
	sales []sale
	// bus is that of the provider being added.
	bus   int
	cones []cone
}

type sale struct{ mean, stdDev, charge linear }

// demandOf returns a case's load by bus, with one row where it has no grid.
func demandOf(c markets.Case) grid.Demand {
	if c.Grid != nil {
		return c.Demand
	}
	sheddableMW := slices.Clone(c.SheddableMW)
	for _, mw := range c.MeanMW[len(sheddableMW):] {
		sheddableMW = append(sheddableMW, max(mw, 0))
	}
	return grid.Demand{MeanMW: [][]float64{c.MeanMW}, StdDevMW: [][]float64{c.StdDevMW}, SheddableMW: [][]float64{sheddableMW}}
}

// loadsOf returns it in the order of prices.
func loadsOf(c markets.Case) (mw []float64) {
	d := demandOf(c)
	for bus := range d.MeanMW {
		mw = slices.Concat(mw, d.MeanMW[bus], d.StdDevMW[bus])
	}
	return mw
}

func busOf(c markets.Case, provider int) int {
	if c.Grid == nil {
		return 0
	}
	return c.Buses[provider]
}

// ofProduct returns a vector's energy, for product 0, or its standard deviation, at one bus after another.
func ofProduct[T any](c markets.Case, product int, vector []T) (part []T) {
	for bus := range demandOf(c).MeanMW {
		part = append(part, vector[(2*bus+product)*c.Steps():][:c.Steps()]...)
	}
	return part
}

func (m *model) index(bus, product, step int) int { return (2*bus+product)*m.Steps() + step }

// newModel bounds what is shed at each bus in each step, if it is bounded.
func newModel(c markets.Case, bounded bool) *model {
	m := &model{Case: c, simplex: newSimplex(), supply: make([]linear, len(loadsOf(c)))}
	for i, g := range c.Generators {
		m.bus = busOf(c, i)
		m.generator(g)
	}
	for i, b := range c.Batteries {
		m.bus = busOf(c, len(c.Generators)+i)
		m.battery(b)
	}
	m.contradictory = m.infeasible
	for k := range c.Steps() {
		for bus, sheddableMW := range demandOf(c).SheddableMW {
			unserved := m.trade(m.index(bus, 0, k), 1, c.Limits.EnergyCap)
			if bounded {
				m.atMost(unserved, constant(sheddableMW[k]))
			}
			m.missing, m.surplus = total(m.missing, unserved), total(m.surplus, m.trade(m.index(bus, 0, k), -1, c.Limits.EnergyFloor))
			if c.StdDevMW[k] > 0 {
				m.missing = total(m.missing, m.trade(m.index(bus, 1, k), 1, c.Limits.StdDevCap))
			}
		}
		if c.Grid != nil {
			m.addGrid(k)
		}
	}
	for i, loadMW := range loadsOf(c) {
		m.requireZero(total(m.supply[i], constant(-loadMW)))
	}
	if m.cones != nil && !m.infeasible {
		m.keepCones()
	}
	return m
}

func (m *model) atMost(value, bound linear) {
	limit := bound.plus(-1, value)
	m.limits = append(m.limits, limit)
	m.require(limit)
}

// amount adds a variable that is not negative, and costs a price.
func (m *model) amount(price float64) linear {
	v := m.variable()
	m.atMost(nil, v)
	m.costPerHour = m.costPerHour.plus(price, v)
	return v
}

func (m *model) trade(product int, sign float64, limit *float64) linear {
	if limit == nil {
		return nil
	}
	mw := m.amount(sign * *limit)
	m.trades, m.supply[product] = append(m.trades, mw), m.supply[product].plus(sign, mw)
	return mw
}

func (m *model) stdDev(step int, cost *provider.Deviation) linear {
	switch {
	case m.StdDevMW[step] == 0:
		return nil
	case cost == nil:
		return m.amount(0)
	}
	return m.amount(cost.Linear)
}

func (m *model) sell(step int, s sale) {
	mean, stdDev := m.index(m.bus, 0, step), m.index(m.bus, 1, step)
	m.supply[mean], m.supply[stdDev] = total(m.supply[mean], s.mean), total(m.supply[stdDev], s.stdDev)
	if step == 0 {
		m.sales = append(m.sales, s)
	}
}

func (m *model) generator(g provider.Generator) {
	z := marginsOf(m.Case, g.RiskBounds)
	rises, falls := easedRampsMW(m.Case, g)
	var previous linear
	if g.InitialOutputMW != nil {
		previous = constant(*g.InitialOutputMW)
	}
	for k := range m.Steps() {
		s := sale{mean: m.variable()}
		if !g.NoStdDev {
			s.stdDev = m.stdDev(k, g.Deviation)
		}
		low, high := markets.RangeMW(g, m.Start+k)
		m.atMost(s.mean.plus(z.up, s.stdDev), constant(high))
		m.atMost(constant(low), s.mean.plus(-z.down, s.stdDev))
		if previous != nil && g.RampUpMWPerHour != nil {
			m.atMost(s.mean.plus(z.rise, s.stdDev), total(previous, constant(rises[k])))
		}
		if previous != nil && g.RampDownMWPerHour != nil {
			m.atMost(total(previous, constant(-falls[k])), s.mean.plus(-z.fall, s.stdDev))
		}
		m.costPerHour = total(m.costPerHour, m.curve(g, s.mean))
		if g.AdderPerMWh != nil {
			m.costPerHour = m.costPerHour.plus(g.AdderPerMWh[m.Start+k], s.mean)
		}
		m.sell(k, s)
		previous = s.mean
	}
}

func (m *model) curve(g provider.Generator, output linear) linear {
	if g.Points == nil {
		return constant(g.Polynomial[0]).plus(g.Polynomial[1], output)
	}
	cost := m.variable()
	for i, to := range g.Points[1:] {
		from := g.Points[i]
		slope := (to.CostPerHour - from.CostPerHour) / (to.MW - from.MW)
		m.atMost(constant(from.CostPerHour-slope*from.MW).plus(slope, output), cost)
	}
	return cost
}

func (m *model) battery(b provider.Battery) {
	z, hours := marginsOf(m.Case, b.RiskBounds), m.StepHours
	energy, fullestMWh := constant(b.InitialEnergyMWh), b.InitialEnergyMWh
	var exposed linear
	for k := range m.Steps() {
		s, discharge := sale{stdDev: m.stdDev(k, b.Deviation)}, m.amount(b.PerMWhDischarged)
		if b.MaxChargeMW > 0 {
			s.charge = m.amount(0)
			m.atMost(discharge.plus(b.MaxDischargeMW/b.MaxChargeMW, s.charge), constant(b.MaxDischargeMW))
		}
		s.mean = discharge.plus(-1, s.charge)
		m.atMost(s.mean.plus(z.up, s.stdDev), constant(b.MaxDischargeMW))
		m.atMost(constant(-b.MaxChargeMW), s.mean.plus(-z.down, s.stdDev))

		energy = energy.times(markets.Kept(b, hours)).plus(hours*b.ChargeEfficiency, s.charge).plus(-hours/b.DischargeEfficiency, discharge)
		if inflowMW := markets.InflowMW(b, m.Start+k); inflowMW > 0 {
			stored := m.amount(0)
			m.atMost(stored, constant(inflowMW))
			energy = energy.plus(hours, stored)
		}
		exposed = exposed.plus(hours/b.DischargeEfficiency, s.stdDev)
		fullestMWh = markets.FullestMWh(b, m.Start+k, hours, fullestMWh)
		m.atMost(energy, constant(b.CapacityMWh))
		m.atMost(m.level(b.MinEnergyMWh, fullestMWh).plus(z.store, exposed), energy)
		m.moved = total(m.moved, s.charge, discharge)
		m.sell(k, s)
	}
	m.atMost(m.level(b.FinalEnergyMWh, fullestMWh), energy)
}

// level returns what a battery must hold. In a receding horizon, a level that is out of reach gives way.
func (m *model) level(wantedMWh, fullestMWh float64) linear {
	if m.Receding {
		return constant(min(wantedMWh, fullestMWh))
	}
	return constant(wantedMWh)
}

// duals returns the prices that support the model's present point, which must be of least cost, as the variables of a new program.
// It leaves out the absent trades. With no cost, it gives the directions in which those prices can go on for ever.
func (m *model) duals(cost linear, absent []linear) (dual *simplex, prices []linear) {
	dual = newSimplex()
	gradient := make([]linear, len(m.domains)) // of the Lagrangian, by variable
	add := func(multiplier, form linear) {
		for _, t := range form {
			gradient[t.variable] = gradient[t.variable].plus(t.factor, multiplier)
		}
	}
	add(constant(-1), cost)
	prices = make([]linear, len(m.supply))
	for i, supply := range m.supply {
		if i/m.Steps()%2 == 0 || m.StdDevMW[i%m.Steps()] > 0 {
			prices[i] = dual.variable()
			add(prices[i], supply)
		}
	}
	for _, limit := range m.limits {
		if m.value(limit) < hair {
			multiplier := dual.variable()
			dual.require(multiplier)
			add(multiplier, limit)
		}
	}
	for _, trade := range absent {
		gradient[trade[0].variable] = nil
	}
	for _, slope := range gradient[1:] {
		if slope != nil {
			dual.requireZero(slope)
		}
	}
	return dual, prices
}
