package pglibuc

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// reserveBound is the risk bound at which a standard deviation keeps the case's reserves free.
const reserveBound = 0.01

// readWhole returns the benchmark's own model. It has no price limits, and so the run has none.
func readWhole(c *unitCommitment, o importer.FleetOptions) (*importer.Market, error) {
	m := &importer.Market{Generators: lists.Map(c.Thermal, committed)}
	if o.ProvidersOnly {
		for _, g := range m.Generators {
			g.Spec.Commitment.InitialHours = nil
		}
		keepFleetAlone(m, c)
		m.BoundSurplus(o.SurplusBound)
		return m, nil
	}
	demandMW := values(c.Demand)
	m.Note("%s with commitment, and %s", importer.Count(len(c.Thermal), "generator"),
		importer.Count(len(demandMW), "hourly step"))
	load := v1alpha1.NetLoad{MeanMW: demandMW, StdDevMW: o.StdDev.Series(netLoadMW(c))}
	if hasReserves(c) && o.StdDev.Given {
		m.Warn("left out the reserves: --std-dev takes their place")
	} else if hasReserves(c) {
		if err := checkSeries(c.Reserves, float64(len(demandMW))); err != nil {
			return nil, fmt.Errorf("reserves %w", err)
		} else if slices.Min(c.Reserves) < 0 {
			return nil, fmt.Errorf("reserves has %g: none may be negative", slices.Min(c.Reserves))
		}
		z := distuv.UnitNormal.Quantile(1 - reserveBound)
		load.StdDevMW = lists.Map(values(c.Reserves), func(mw float64) float64 { return mw / z })
		for i := range m.Generators {
			m.Generators[i].Spec.RiskBounds = v1alpha1.RiskBounds{Shortage: reserveBound, Ramp: reserveBound}
		}
		m.Note("the standard deviation is the reserves over %.3f, so that bounds of 1%% on shortage and ramp hold them", z)
	}
	if o.SurplusBound != 0 || o.StdDev.Given {
		m.BoundSurplus(o.SurplusBound)
	}
	m.Run = importer.NewRun(time.Hour, load)
	m.Run.PriceLimits = v1alpha1.PriceLimits{}
	return m, addRenewables(m, c)
}

func committed(unit member[thermal]) (g v1alpha1.Generator) {
	u := unit.value
	g = withLimits(unit, slices.Compact(u.points()))
	rules := &v1alpha1.Commitment{
		MinUpHours: u.MinimumUpHours, MinDownHours: u.MinimumDownHours, MustRun: bool(u.MustRun),
		StartupMW: u.StartUpMW, ShutdownMW: u.ShutDownMW, InitialHours: u.InitialDownHours,
		InitiallyOn: new(bool(ptr.Deref(u.InitiallyOn, ptr.Deref(u.InitialMW, 0) > 0))),
	}
	if *rules.InitiallyOn {
		rules.InitialHours = u.InitialUpHours
	} else {
		g.Spec.InitialOutputMW = nil
	}
	for _, s := range u.StartUp {
		rules.StartupCosts = append(rules.StartupCosts, v1alpha1.StartupCost{AfterHours: s.LagHours, Cost: s.Cost})
	}
	g.Spec.MinOutputMW, g.Spec.Commitment = ptr.Deref(u.MinimumMW, 0), rules
	return g
}

// addRenewables joins them in one Generator, since they all cost nothing and hold no reserves.
func addRenewables(m *importer.Market, c *unitCommitment) error {
	if len(c.Renewable) == 0 {
		return nil
	}
	leastMW, mostMW := make([]float64, len(c.Demand)), make([]float64, len(c.Demand))
	for _, unit := range c.Renewable {
		if floats.Add(mostMW, values(unit.value.MaximumMW)); unit.value.MinimumMW == nil {
			continue
		}
		if err := checkSeries(unit.value.MinimumMW, float64(len(leastMW))); err != nil {
			return fmt.Errorf("renewable_generators: power_output_minimum of %s %w", importer.Quote(unit.name), err)
		}
		floats.Add(leastMW, values(unit.value.MinimumMW))
	}
	if k := floats.MinIdx(mostMW); mostMW[k] < 0 {
		return fmt.Errorf("renewable_generators: power_output_maximum is below 0 in step %d: give 0 or more", k+1)
	}
	g := v1alpha1.Generator{Spec: v1alpha1.GeneratorSpec{
		CapacityMW: new(slices.Max(mostMW)), AvailableMW: mostMW, SellsStdDev: new(false),
		Cost: v1alpha1.GeneratorCost{MarginalCost: new(0.0)},
	}}
	if g.Name = "renewables"; slices.Max(leastMW) > 0 {
		g.Spec.RequiredMW = leastMW
	}
	m.Generators = append(m.Generators, g)
	m.Note("one more generator holds the least and the most output of %s",
		importer.Count(len(c.Renewable), "renewable unit"))
	return nil
}
