// Package fleet turns Generators and Batteries into the solver's providers, and runs a market on them in this process.
package fleet

import (
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/market"
	"github.com/walras-dev/walras/solver/provider"
)

// Model returns the solver's form of a provider.
func Model(p market.Provider) provider.Provider {
	if p.Generator != nil {
		return Generator(p.Generator.Name, &p.Generator.Spec)
	}
	return Battery(p.Battery.Name, &p.Battery.Spec)
}

// Generator returns the solver's form of a defaulted spec.
func Generator(name string, spec *v1alpha1.GeneratorSpec) provider.Generator {
	g := provider.Generator{
		Name: name, CapacityMW: ptr.Deref(spec.CapacityMW, 0), MinOutputMW: spec.MinOutputMW,
		AvailableMW: spec.AvailableMW, RequiredMW: spec.RequiredMW, InitialOutputMW: spec.InitialOutputMW,
		RampUpMWPerHour: spec.Ramp.UpMWPerHour, RampDownMWPerHour: spec.Ramp.DownMWPerHour,
		Polynomial: spec.Cost.Polynomial, AdderPerMWh: spec.Cost.AdderPerMWh, Deviation: (*provider.Deviation)(spec.Cost.Deviation),
		NoStdDev:   !ptr.Deref(spec.SellsStdDev, true),
		RiskBounds: provider.RiskBounds{Shortage: spec.RiskBounds.Shortage, Surplus: spec.RiskBounds.Surplus, Ramp: spec.RiskBounds.Ramp},
	}
	if price := spec.Cost.MarginalCost; price != nil {
		g.Polynomial = []float64{0, *price}
	}
	for _, point := range spec.Cost.Points {
		g.Points = append(g.Points, provider.Point(point))
	}
	return g
}

// Battery returns the solver's form of a defaulted spec, and applies the default that depends on other fields.
func Battery(name string, spec *v1alpha1.BatterySpec) provider.Battery {
	capacity, bounds := ptr.Deref(spec.CapacityMWh, 0), spec.RiskBounds
	return provider.Battery{
		Name: name, CapacityMWh: capacity, MinEnergyMWh: spec.MinEnergyMWh,
		InitialEnergyMWh: ptr.Deref(spec.InitialEnergyMWh, (spec.MinEnergyMWh+capacity)/2),
		FinalEnergyMWh:   ptr.Deref(spec.FinalEnergyMWh, 0),
		MaxChargeMW:      ptr.Deref(spec.MaxChargeMW, 0), MaxDischargeMW: ptr.Deref(spec.MaxDischargeMW, 0),
		ChargeEfficiency: spec.ChargeEfficiency, DischargeEfficiency: spec.DischargeEfficiency,
		InflowMW: spec.InflowMW, LossPerHour: spec.LossPerHour,
		Quadratic: spec.Cost.Quadratic, PerMWhDischarged: spec.Cost.PerMWhDischarged, Deviation: (*provider.Deviation)(spec.Cost.Deviation),
		RiskBounds: provider.RiskBounds{Shortage: bounds.Shortage, Surplus: bounds.Surplus, Energy: bounds.Energy},
	}
}
