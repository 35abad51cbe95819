// Package model turns the resources that bid into the solver's providers. It reads cost curves, so the market's side
// never imports it.
package model

import (
	"fmt"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/provider"
)

// Of returns the solver's form of a defaulted provider.
func Of(p *resource.Provider) provider.Provider {
	switch o := p.Object.(type) {
	case *v1alpha1.Generator:
		return generator(p, &o.Spec)
	case *v1alpha1.Battery:
		return battery(p, &o.Spec)
	}
	panic(fmt.Sprintf("%s has no model", p.ID)) // A test keeps this in step with resource.Kinds.
}

func generator(p *resource.Provider, spec *v1alpha1.GeneratorSpec) provider.Generator {
	cost := spec.Cost
	g := provider.Generator{
		Name: p.Name, CapacityMW: ptr.Deref(spec.CapacityMW, 0), MinOutputMW: spec.MinOutputMW,
		AvailableMW: spec.AvailableMW, RequiredMW: spec.RequiredMW, InitialOutputMW: spec.InitialOutputMW,
		RampUpMWPerHour: spec.Ramp.UpMWPerHour, RampDownMWPerHour: spec.Ramp.DownMWPerHour,
		Polynomial: cost.Polynomial, AdderPerMWh: cost.AdderPerMWh, Deviation: (*provider.Deviation)(cost.Deviation),
		NoStdDev: !ptr.Deref(spec.SellsStdDev, true), RiskBounds: provider.RiskBounds(p.RiskBounds),
	}
	if cost.MarginalCost != nil {
		g.Polynomial = []float64{0, *cost.MarginalCost}
	}
	for _, point := range cost.Points {
		g.Points = append(g.Points, provider.Point(point))
	}
	if c := spec.Commitment; c != nil {
		g.Commitment = &provider.Commitment{
			ShutdownCost: c.ShutdownCost, MinUpHours: c.MinUpHours, MinDownHours: c.MinDownHours,
			StartupMW: c.StartupMW, ShutdownMW: c.ShutdownMW,
			InitiallyOn: p.InitiallyOn, InitialHours: c.InitialHours, MustRun: c.MustRun,
		}
		for _, tier := range c.StartupCosts {
			g.Commitment.StartupCosts = append(g.Commitment.StartupCosts, provider.StartupCost(tier))
		}
	}
	return g
}

func battery(p *resource.Provider, spec *v1alpha1.BatterySpec) provider.Battery {
	capacity := ptr.Deref(spec.CapacityMWh, 0)
	return provider.Battery{
		Name: p.Name, CapacityMWh: capacity, MinEnergyMWh: spec.MinEnergyMWh,
		InitialEnergyMWh: ptr.Deref(spec.InitialEnergyMWh, (spec.MinEnergyMWh+capacity)/2),
		FinalEnergyMWh:   ptr.Deref(spec.FinalEnergyMWh, 0),
		MaxChargeMW:      ptr.Deref(spec.MaxChargeMW, 0), MaxDischargeMW: ptr.Deref(spec.MaxDischargeMW, 0),
		ChargeEfficiency: spec.ChargeEfficiency, DischargeEfficiency: spec.DischargeEfficiency,
		InflowMW: spec.InflowMW, LossPerHour: spec.LossPerHour,
		Quadratic: spec.Cost.Quadratic, PerMWhDischarged: spec.Cost.PerMWhDischarged,
		Deviation: (*provider.Deviation)(spec.Cost.Deviation), RiskBounds: provider.RiskBounds(p.RiskBounds),
	}
}
