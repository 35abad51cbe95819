package markets

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/provider"
)

// Fleet draws a market like a real one: ramp-limited plants with piecewise-linear costs, and one lossy battery in
// fifty, under an hourly load with a daily swing.
func Fleet(seed uint64, providers, steps int) Case {
	d, c := newDice(seed), Case{Convex: true}
	bounds := provider.RiskBounds{Shortage: 0.01, Surplus: 0.01, Energy: 0.01}
	var capacityMW float64
	for i := range providers {
		name, sizeMW := fmt.Sprint("p", i), d.across(20, 800)
		if i%50 == 49 {
			c.Batteries = append(c.Batteries, provider.Battery{
				Name: name, CapacityMWh: 4 * sizeMW, InitialEnergyMWh: 2 * sizeMW, FinalEnergyMWh: 2 * sizeMW,
				MaxChargeMW: sizeMW, MaxDischargeMW: sizeMW, ChargeEfficiency: 0.94, DischargeEfficiency: 0.92,
				PerMWhDischarged: d.between(1, 4), RiskBounds: bounds,
			})
			continue
		}
		price, rampMW, pieces := d.across(8, 150), sizeMW*d.across(0.15, 1.5), 1+d.IntN(3)
		g := provider.Generator{
			Name: name, CapacityMW: sizeMW, MinOutputMW: sizeMW * pick(d, 0, 0, 0, 0.3),
			RampUpMWPerHour: &rampMW, RampDownMWPerHour: &rampMW,
			Points: []provider.Point{{}}, Deviation: &provider.Deviation{Linear: price / 10}, RiskBounds: bounds,
		}
		for n := range pieces {
			last, width := g.Points[n], sizeMW/float64(pieces)
			g.Points = append(g.Points, provider.Point{MW: last.MW + width, CostPerHour: last.CostPerHour + width*price})
			price *= d.between(1.02, 1.3)
		}
		c.Generators, capacityMW = append(c.Generators, g), capacityMW+sizeMW
	}
	c.StepHours = 1
	c.Limits.EnergyCap, c.Limits.EnergyFloor, c.Limits.StdDevCap = new(9000.0), new(0.0), new(2000.0)
	for k := range steps {
		meanMW := capacityMW * (0.5 - 0.2*math.Cos(2*math.Pi*float64(k-4)/24) + d.between(-0.02, 0.02))
		c.MeanMW, c.StdDevMW = append(c.MeanMW, meanMW), append(c.StdDevMW, 0.03*meanMW)
	}
	return c
}

// FleetOnGrid spreads a Fleet over a square mesh with a load at each bus, and a provider for every four.
// The loads err together, and the same share of the lines is weak at any size.
func FleetOnGrid(seed uint64, buses, steps int) Case {
	d, c := newStream(seed, 1), Fleet(seed, buses/4, steps)
	c.Grid, c.Correlation, c.Limits.OverloadCap = &grid.Grid{}, 1, new(2000.0)
	c.Loads = []horizon.Load{{MeanMW: c.MeanMW, StdDevMW: c.StdDevMW}}
	side, busMW := int(math.Sqrt(float64(buses))), floats.Max(c.MeanMW)/float64(buses)
	join := func(from, to int) {
		capacityMW := 50 * busMW
		if d.chance(0.02) {
			capacityMW = d.between(1, 4) * busMW
		}
		c.Grid.Branches = append(c.Grid.Branches, grid.Branch{
			Name: fmt.Sprint("l", len(c.Grid.Branches)), From: from, To: to, Reactance: d.across(0.02, 0.2),
			ForwardMW: capacityMW, ReverseMW: capacityMW, RiskBound: 0.01,
		})
	}
	for bus := range buses {
		c.Grid.Buses = append(c.Grid.Buses, fmt.Sprint("b", bus))
		c.Loads[0].Shares = append(c.Loads[0].Shares, horizon.Share{Bus: bus, Share: 1 / float64(buses)})
		if bus%side > 0 {
			join(bus-1, bus)
		}
		if bus >= side {
			join(bus-side, bus)
		}
	}
	for range c.Providers() {
		c.Buses = append(c.Buses, d.IntN(buses))
	}
	return c
}
