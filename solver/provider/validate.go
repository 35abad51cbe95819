package provider

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
)

func invalid(id auction.ID, format string, args ...any) error {
	return &auction.ProviderError{Provider: id, Message: fmt.Sprintf(format, args...)}
}

func contradiction(id auction.ID, format string, args ...any) error {
	return &auction.ProviderError{Provider: id, Contradiction: true, Message: fmt.Sprintf(format, args...)}
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// amounts checks that a field's values are finite and not negative.
func amounts(id auction.ID, field string, values ...float64) error {
	for _, v := range values {
		if !finite(v) || v < 0 {
			return invalid(id, "spec.%s has the value %g: give a finite number that is not negative", field, v)
		}
	}
	return nil
}

// numbers checks that a field's values are finite.
func numbers(id auction.ID, field string, values ...float64) error {
	if !finite(values...) {
		return invalid(id, "spec.%s is not finite: give ordinary numbers", field)
	}
	return nil
}

// reaches checks that a series, where it is given, has so many steps.
func reaches(id auction.ID, field string, series []float64, steps int) error {
	if series != nil && len(series) < steps {
		return invalid(id, "spec.%s has %d values, but the run reaches step %d: give one for each step of the run's series", field, len(series), steps)
	}
	return nil
}

func optional(id auction.ID, field string, value *float64) error {
	if value == nil {
		return nil
	}
	return amounts(id, field, *value)
}

func (d *Deviation) validate(id auction.ID) error {
	if d == nil {
		return nil
	}
	return amounts(id, "cost.deviation", d.Linear, d.Quadratic)
}

func (g Generator) prepare() (member, error) {
	id := g.id()
	if err := cmp.Or(
		amounts(id, "capacityMW", g.CapacityMW),
		numbers(id, "minOutputMW", g.MinOutputMW),
		amounts(id, "availableMW", g.AvailableMW...),
		numbers(id, "requiredMW", g.RequiredMW...),
		numbers(id, "cost.adderPerMWh", g.AdderPerMWh...),
		numbers(id, "initialOutputMW", *cmp.Or(g.InitialOutputMW, new(0.0))),
		optional(id, "ramp.upMWPerHour", g.RampUpMWPerHour),
		optional(id, "ramp.downMWPerHour", g.RampDownMWPerHour),
		g.Deviation.validate(id),
		g.validateCost(),
	); err != nil {
		return nil, err
	}
	if g.MinOutputMW > g.CapacityMW {
		return nil, invalid(id, "spec.minOutputMW is %g, above spec.capacityMW of %g: lower the one or raise the other", g.MinOutputMW, g.CapacityMW)
	}
	p := &plant{Generator: g, curve: newCurve(g)}
	if g.Deviation == nil && !p.curve.polynomial.convexOn(g.MinOutputMW, g.CapacityMW) {
		return nil, invalid(id, "spec.cost.polynomial is not convex between %g and %g MW: set spec.cost.deviation, and it bids its convex envelope",
			g.MinOutputMW, g.CapacityMW)
	}
	return p, nil
}

func (g Generator) validateCost() error {
	switch {
	case len(g.Polynomial) > len(polynomial{}) || !finite(g.Polynomial...):
		return invalid(g.id(), "spec.cost.polynomial is not valid: give up to five finite coefficients")
	case len(g.Points) > 0 && len(g.Polynomial) > 0:
		return invalid(g.id(), "spec.cost has both polynomial and points: keep one")
	case len(g.Points) > 0 && g.Deviation == nil:
		return invalid(g.id(), "spec.cost.points has no expectation: set spec.cost.deviation")
	}
	for i, p := range g.Points {
		if !finite(p.MW, p.CostPerHour) || i > 0 && (p.MW <= g.Points[i-1].MW || !finite(line{g.Points[i-1], p}.slope())) {
			return invalid(g.id(), "spec.cost.points[%d] is not valid: give finite points, each at more MW than the one before", i)
		}
	}
	return nil
}

func (b Battery) prepare() (member, error) {
	id := b.id()
	b.ChargeEfficiency, b.DischargeEfficiency = orOne(b.ChargeEfficiency), orOne(b.DischargeEfficiency)
	inflowMW := *cmp.Or(b.InflowMW, new([]float64))
	if err := cmp.Or(
		amounts(id, "inflowMW", inflowMW...),
		amounts(id, "lossPerHour", b.LossPerHour),
		amounts(id, "capacityMWh", b.CapacityMWh),
		amounts(id, "minEnergyMWh", b.MinEnergyMWh),
		amounts(id, "initialEnergyMWh", b.InitialEnergyMWh),
		amounts(id, "finalEnergyMWh", b.FinalEnergyMWh),
		amounts(id, "maxChargeMW", b.MaxChargeMW),
		amounts(id, "maxDischargeMW", b.MaxDischargeMW),
		amounts(id, "chargeEfficiency", b.ChargeEfficiency),
		amounts(id, "dischargeEfficiency", b.DischargeEfficiency),
		amounts(id, "cost", b.Quadratic, b.PerMWhDischarged),
		b.Deviation.validate(id),
	); err != nil {
		return nil, err
	}
	switch {
	case max(b.ChargeEfficiency, b.DischargeEfficiency) > 1:
		return nil, invalid(id, "spec.chargeEfficiency or spec.dischargeEfficiency is above 1: give a share, such as 0.9")
	case b.LossPerHour > 1:
		return nil, invalid(id, "spec.lossPerHour is %g: give a share from 0 to 1, such as 0.001", b.LossPerHour)
	case b.InitialEnergyMWh < b.MinEnergyMWh || b.InitialEnergyMWh > b.CapacityMWh:
		return nil, invalid(id, "spec.initialEnergyMWh is %g: give a level from spec.minEnergyMWh to spec.capacityMWh, %g to %g",
			b.InitialEnergyMWh, b.MinEnergyMWh, b.CapacityMWh)
	case b.FinalEnergyMWh > b.CapacityMWh:
		return nil, invalid(id, "spec.finalEnergyMWh is %g: give at most spec.capacityMWh, %g", b.FinalEnergyMWh, b.CapacityMWh)
	}
	return &store{Battery: b, inflowMW: inflowMW, deviation: *cmp.Or(b.Deviation, &Deviation{Quadratic: b.Quadratic})}, nil
}
