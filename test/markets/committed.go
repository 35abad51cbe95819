package markets

import (
	"fmt"
	"math"

	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/solver/risk"
)

// Committed draws a market of 2 to 6 plants with commitment and 2 to 8 steps, whose costs are linear or in convex
// pieces. Some have a plant that always runs, a battery or price limits. Most are feasible.
func Committed(seed uint64) Case {
	r := &rounder{dice: newStream(seed, 17)}
	r.Convex, r.steps, r.StepHours = true, 2+r.IntN(7), pick(r.dice, 1, 1, 1, 0.5, 2)
	r.Distribution, _ = risk.New(risk.Gaussian, 0, nil)
	if r.chance(0.5) {
		r.Limits.EnergyCap, r.Limits.EnergyFloor = r.sometimes(0.9, 300, 9000), r.sometimes(0.8, 0, -50)
		r.Limits.StdDevCap = r.sometimes(0.8, 100, 2000)
	}
	var fleetMW float64
	for i := range 2 + r.IntN(5) {
		g := r.committed()
		if i > 0 && r.chance(0.2) {
			g = pick(r.dice, r.Generators...)
		}
		g.Name = fmt.Sprint("unit-", i)
		r.Generators, fleetMW = append(r.Generators, g), fleetMW+g.CapacityMW
	}
	if r.chance(0.6) {
		r.Generators = append(r.Generators, provider.Generator{
			Name: "peaker", CapacityMW: math.Round(fleetMW * r.between(0.1, 0.8)), Polynomial: []float64{0, r.whole(60, 250)},
			RiskBounds: provider.RiskBounds{Shortage: 0.01},
		})
	}
	if r.chance(0.4) {
		r.Batteries = append(r.Batteries, r.battery("battery"))
	}
	share, uncertain := r.between(0.2, 0.6), r.chance(0.6)
	for range r.steps {
		share = min(max(share+r.between(-0.2, 0.2), 0.1), 0.75)
		meanMW, stdDevMW := math.Round(share*fleetMW), 0.0
		if uncertain && r.chance(0.9) {
			stdDevMW = math.Round(10*meanMW*r.between(0.005, 0.05)) / 10
		}
		r.MeanMW, r.StdDevMW = append(r.MeanMW, meanMW), append(r.StdDevMW, stdDevMW)
	}
	return r.Case
}

func (r *rounder) whole(low, high float64) float64 { return math.Round(r.between(low, high)) }

func (r *rounder) committed() provider.Generator {
	highMW := r.whole(20, 200)
	lowMW := math.Round(highMW * pick(r.dice, 0, 0.1, 0.2, 0.3, 0.3, 0.4, 0.5, 0.7, 1))
	within := func(p float64) *float64 { return r.sometimes(p, lowMW, r.whole(0, highMW), r.whole(lowMW, highMW)) }
	c := &provider.Commitment{
		ShutdownCost: pick(r.dice, 0, 0, r.whole(0, 500)), StartupMW: within(0.4), ShutdownMW: within(0.4),
		MinUpHours: pick(r.dice, 0, 1, 1.5, 2, 3, 4), MinDownHours: pick(r.dice, 0, 1, 1.5, 2, 3, 4),
		InitiallyOn: r.chance(0.55), InitialHours: r.sometimes(0.6, 0, 0.5, 1, 2, 3, 6), MustRun: r.chance(0.07),
	}
	for tier := (provider.StartupCost{AfterHours: r.whole(0, 1)}); len(c.StartupCosts) < 3 && r.chance(0.7); {
		tier.Cost += r.whole(0, 1500)
		c.StartupCosts, tier.AfterHours = append(c.StartupCosts, tier), tier.AfterHours+r.whole(1, 3)
	}
	g := provider.Generator{
		CapacityMW: highMW, MinOutputMW: lowMW, Commitment: c, NoStdDev: r.chance(0.1),
		AvailableMW: r.series(0.25, 0, math.Round(lowMW/2), r.whole(lowMW, highMW), highMW, highMW, highMW, highMW),
		AdderPerMWh: r.series(0.15, 0, 10, 20, -10), Deviation: r.deviation(),
		RiskBounds: provider.RiskBounds{Shortage: pick(r.dice, 0.01, 0.01, 0.2, 1), Surplus: pick(r.dice, 1, 1, 0.05)},
	}
	if c.InitiallyOn {
		g.InitialOutputMW = r.sometimes(0.7, lowMW, highMW, r.whole(lowMW, highMW))
	}
	if r.chance(0.5) {
		g.RampUpMWPerHour = r.sometimes(0.85, math.Round(highMW*r.between(0.1, 0.8)))
		g.RampDownMWPerHour = r.sometimes(0.85, math.Round(highMW*r.between(0.1, 0.8)))
		g.RiskBounds.Ramp = pick(r.dice, 0, 0.01)
	}
	noLoad, offer := pick(r.dice, 0, r.whole(0, 600)), r.whole(5, 60)
	if g.Polynomial = []float64{noLoad, offer}; r.chance(0.5) && lowMW < highMW {
		g.Polynomial, g.Points = nil, []provider.Point{{MW: lowMW, CostPerHour: noLoad + offer*lowMW}}
		for i := range 2 {
			last, widthMW := g.Points[i], (highMW-lowMW)/2
			g.Points = append(g.Points, provider.Point{MW: last.MW + widthMW, CostPerHour: last.CostPerHour + widthMW*offer})
			offer += r.whole(0, 20)
		}
	}
	return g
}
