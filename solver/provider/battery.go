package provider

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// Battery is a store of energy that sells energy and standard deviation.
type Battery struct {
	Name                                        string
	CapacityMWh, MinEnergyMWh, InitialEnergyMWh float64
	// FinalEnergyMWh is the least that is stored at the end of each window.
	FinalEnergyMWh              float64
	MaxChargeMW, MaxDischargeMW float64
	// An efficiency is up to 1; 0 stands for 1.
	ChargeEfficiency, DischargeEfficiency float64
	// InflowMW arrives in the store in each step of the run's series, and what is not kept is spilt.
	// It is a pointer so that a Battery stays comparable.
	InflowMW *[]float64
	// LossPerHour is the share of the stored energy that leaks away in an hour.
	LossPerHour float64
	// The cost per hour of a net output m, of which d is discharge, is Quadratic·m² + PerMWhDischarged·d.
	Quadratic, PerMWhDischarged float64
	// Deviation prices the standard deviation s. Without it, that costs Quadratic·s².
	Deviation  *Deviation
	RiskBounds RiskBounds
}

func (b Battery) id() auction.ID { return auction.ID{Kind: "Battery", Name: b.Name} }

type battery struct {
	Battery
	deviation Deviation
	inflowMW  []float64
}

// keptShare is what the leak leaves of the stored energy after a step.
func (s *battery) keptShare(stepHours float64) float64 { return math.Pow(1-s.LossPerHour, stepHours) }

func (b Battery) prepare() (member, error) {
	b.ChargeEfficiency, b.DischargeEfficiency = cmp.Or(b.ChargeEfficiency, 1), cmp.Or(b.DischargeEfficiency, 1)
	inflowMW, deviation := given(b.InflowMW), *cmp.Or(b.Deviation, &Deviation{Quadratic: b.Quadratic})
	if err := cmp.Or(
		amounts("inflowMW", inflowMW...),
		amounts("lossPerHour", b.LossPerHour),
		amounts("capacityMWh", b.CapacityMWh),
		amounts("minEnergyMWh", b.MinEnergyMWh),
		amounts("initialEnergyMWh", b.InitialEnergyMWh),
		amounts("finalEnergyMWh", b.FinalEnergyMWh),
		amounts("maxChargeMW", b.MaxChargeMW),
		amounts("maxDischargeMW", b.MaxDischargeMW),
		amounts("chargeEfficiency", b.ChargeEfficiency),
		amounts("dischargeEfficiency", b.DischargeEfficiency),
		amounts("cost", b.Quadratic, b.PerMWhDischarged),
		amounts("cost.deviation", deviation.Linear, deviation.Quadratic),
	); err != nil {
		return nil, err
	}
	switch {
	case max(b.ChargeEfficiency, b.DischargeEfficiency) > 1:
		return nil, errors.New("spec.chargeEfficiency or spec.dischargeEfficiency is above 1: give a share, such as 0.9")
	case b.LossPerHour > 1:
		return nil, fmt.Errorf("spec.lossPerHour is %g: give a share from 0 to 1, such as 0.001", b.LossPerHour)
	case b.InitialEnergyMWh < b.MinEnergyMWh || b.InitialEnergyMWh > b.CapacityMWh:
		return nil, fmt.Errorf("spec.initialEnergyMWh is %g: give a level from spec.minEnergyMWh "+
			"to spec.capacityMWh, %g to %g", b.InitialEnergyMWh, b.MinEnergyMWh, b.CapacityMWh)
	case b.FinalEnergyMWh > b.CapacityMWh:
		return nil, fmt.Errorf("spec.finalEnergyMWh is %g: give at most spec.capacityMWh, %g",
			b.FinalEnergyMWh, b.CapacityMWh)
	}
	return &battery{b, deviation, inflowMW}, nil
}

func (s *battery) sizeMW() float64 { return max(s.MaxChargeMW, s.MaxDischargeMW) }

// cost is that of an output, without deviation.
func (s *battery) cost(outputMW, chargeMW float64) float64 {
	return s.Quadratic*outputMW*outputMW + s.PerMWhDischarged*(outputMW+chargeMW)
}

// initial is the state of charge in MWh.
func (s *battery) initial() []float64 { return []float64{s.InitialEnergyMWh} }

func (s *battery) covers(steps int) error { return reaches("inflowMW", s.inflowMW, steps) }

// deliver keeps what the award had of charging and discharging at once, so that X = 0 follows the plan exactly.
// It gives that up before it runs empty. It spills what does not fit and, where the plan spills, what is above it.
func (s *battery) deliver(w auction.Window, carried []float64, award auction.Dispatch, x float64) auction.Delivery {
	d, energyMWh := newDelivery(w, len(award.MeanMW), s.sizeMW()), carried[0]
	d.EnergyMWh = make([]float64, len(d.OutputMW))
	gain, drain, kept, plannedMWh := s.ChargeEfficiency, 1/s.DischargeEfficiency, s.keptShare(w.StepHours), energyMWh
	for k, m := range award.MeanMW {
		d.OutputMW[k] = m + award.StdDevMW[k]*x
		d.cut(k, -s.MaxChargeMW, s.MaxDischargeMW, auction.Charge, auction.Discharge)

		energyMWh *= kept
		inflowMWh := w.StepHours * at(s.inflowMW, w.Start+k, 0)
		leastMWh := min(s.MinEnergyMWh, energyMWh+inflowMWh) // A leak can take it below its minimum.
		above, room := (energyMWh+inflowMWh-leastMWh)/w.StepHours, (s.CapacityMWh-energyMWh)/w.StepHours
		var both float64
		if len(award.ChargeMW) > 0 && drain > gain {
			out := d.OutputMW[k]
			both = min(award.ChargeMW[k]+min(0, m), s.overlapMW(out), (above-max(gain*out, drain*out))/(drain-gain))
			both = max(0, both)
		}
		wasted := both * (drain - gain)
		d.cut(k, -(room+wasted)/gain, above/drain, auction.Full, auction.Empty)

		out := d.OutputMW[k]
		energyMWh -= w.StepHours * (max(gain*out, drain*out) + wasted)
		if len(award.ChargeMW) > 0 && len(award.EnergyMWh) > 0 {
			in := award.ChargeMW[k]
			unspiltMWh := kept*plannedMWh + inflowMWh + w.StepHours*(gain*in-drain*(m+in))
			if plannedMWh = award.EnergyMWh[k]; unspiltMWh-plannedMWh > w.StepHours*d.residueMW {
				inflowMWh = ipm.Clamp(plannedMWh-energyMWh, 0, inflowMWh)
			}
		}
		energyMWh = ipm.Clamp(energyMWh+inflowMWh, leastMWh, s.CapacityMWh)
		d.EnergyMWh[k] = energyMWh
		d.Cost += s.cost(out, both+max(0, -out))
	}
	s.carry(carried, d.Delivery, w.StepHours)
	return d.Delivery
}

func (s *battery) carry(carried []float64, d auction.Delivery, stepHours float64) {
	energyMWh := d.EnergyMWh[len(d.EnergyMWh)-1]
	roundMWh := withoutResidue(energyMWh, stepHours*s.sizeMW())
	carried[0] = ipm.Clamp(roundMWh, min(s.MinEnergyMWh, energyMWh), s.CapacityMWh)
}

// overlapMW returns how much the store can both charge and discharge within a step, on top of a net output.
func (s *battery) overlapMW(outputMW float64) float64 {
	in, out := s.MaxChargeMW, s.MaxDischargeMW
	if in == 0 || out == 0 {
		return 0
	}
	return (1 - max(outputMW/out, -outputMW/in)) / (1/in + 1/out)
}
