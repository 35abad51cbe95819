package provider

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
)

// residue, times a provider's size, is the largest cut that counts as the solver's rounding.
const residue = 1e-5

// Settle implements auction.Settler.
func (p *Pool) Settle(
	ctx context.Context, w auction.Window, state auction.State, commitment []auction.Dispatch, draws []float64,
) ([]auction.Settlement, error) {
	carried, err := p.decode(state)
	if err != nil {
		return nil, err
	}
	if err := p.checkCommitment(w, commitment, draws); err != nil {
		return nil, err
	}
	settlements := make([]auction.Settlement, len(draws))
	next := make([]float64, len(p.members))
	for j, x := range draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		deliveries := make([]auction.Delivery, len(p.members))
		for i, m := range p.members {
			deliveries[i], next[i] = m.deliver(w, carried[i], commitment[i], x)
		}
		settlements[j] = auction.Settlement{Deliveries: deliveries, Next: encode(next)}
	}
	return settlements, nil
}

func (p *Pool) checkCommitment(w auction.Window, commitment []auction.Dispatch, draws []float64) error {
	if err := w.Validate(); err != nil {
		return err
	}
	if len(commitment) != len(p.members) || !finite(draws...) {
		return fmt.Errorf("settling needs finite draws and a commitment for each of %d providers", len(p.members))
	}
	for i, d := range commitment {
		steps := len(d.MeanMW)
		if steps == 0 || steps > w.Steps() || len(d.StdDevMW) != steps || len(d.ChargeMW) != 0 && len(d.ChargeMW) != steps ||
			!finite(d.MeanMW...) || !finite(d.StdDevMW...) || !finite(d.ChargeMW...) {
			return fmt.Errorf("the commitment of %s needs finite series of one length, from 1 to %d steps", p.members[i].id(), w.Steps())
		}
		if err := p.members[i].covers(w.Start + steps); err != nil {
			return err
		}
	}
	return nil
}

// delivery is an auction.Delivery in the making.
type delivery struct {
	auction.Delivery
	residueMW float64
}

// newDelivery measures a provider of no size against the window's standard deviation, which is all that it can have sold.
func newDelivery(w auction.Window, steps int, sizeMW float64) delivery {
	if sizeMW == 0 {
		sizeMW = orOne(slices.Max(w.StdDevMW))
	}
	return delivery{auction.Delivery{OutputMW: make([]float64, steps), Violated: make([]auction.Limit, steps)}, residue * sizeMW}
}

// cut brings step k's output between low and high, and records the limit that took more than residue from it.
func (d *delivery) cut(k int, low, high float64, below, above auction.Limit) {
	switch asked := d.OutputMW[k]; {
	case asked > high+d.residueMW:
		d.Violated[k] |= above
	case asked < low-d.residueMW:
		d.Violated[k] |= below
	}
	d.OutputMW[k] = clamp(d.OutputMW[k], low, high)
}

func (p *plant) initial() float64 {
	if p.InitialOutputMW == nil {
		return math.NaN()
	}
	return *p.InitialOutputMW
}

func (p *plant) deliver(w auction.Window, outputMW float64, commitment auction.Dispatch, x float64) (auction.Delivery, float64) {
	d := newDelivery(w, len(commitment.MeanMW), p.CapacityMW)
	for k, m := range commitment.MeanMW {
		d.OutputMW[k] = m + commitment.StdDevMW[k]*x
		low, high := p.rangeMW(w.Start + k)
		d.cut(k, low, high, auction.Minimum, auction.Capacity)
		outputMW = d.OutputMW[k]
		d.Cost += p.curve.cost(outputMW)
	}
	return d.Delivery, outputMW
}

func (s *store) initial() float64 { return s.InitialEnergyMWh }

func (s *store) covers(int) error { return nil }

// deliver keeps what the commitment had of charging and discharging at once, so that X = 0 follows the plan exactly.
// It gives that up before it runs empty.
func (s *store) deliver(w auction.Window, energyMWh float64, commitment auction.Dispatch, x float64) (auction.Delivery, float64) {
	d := newDelivery(w, len(commitment.MeanMW), s.sizeMW())
	d.EnergyMWh = make([]float64, len(d.OutputMW))
	gain, drain := s.ChargeEfficiency, 1/s.DischargeEfficiency
	for k, m := range commitment.MeanMW {
		d.OutputMW[k] = m + commitment.StdDevMW[k]*x
		d.cut(k, -s.MaxChargeMW, s.MaxDischargeMW, auction.Charge, auction.Discharge)

		above, room := (energyMWh-s.MinEnergyMWh)/w.StepHours, (s.CapacityMWh-energyMWh)/w.StepHours
		var both float64
		if len(commitment.ChargeMW) > 0 && drain > gain {
			out := d.OutputMW[k]
			both = min(commitment.ChargeMW[k]+min(0, m), s.overlapMW(out), (above-max(gain*out, drain*out))/(drain-gain))
			both = max(0, both)
		}
		wasted := both * (drain - gain)
		d.cut(k, -(room+wasted)/gain, above/drain, auction.Full, auction.Empty)

		out := d.OutputMW[k]
		energyMWh = clamp(energyMWh-w.StepHours*(max(gain*out, drain*out)+wasted), s.MinEnergyMWh, s.CapacityMWh)
		d.EnergyMWh[k] = energyMWh
		d.Cost += s.cost(out, both+max(0, -out))
	}
	return d.Delivery, energyMWh
}

// overlapMW returns how much the store can both charge and discharge within a step, on top of a net output.
func (s *store) overlapMW(outputMW float64) float64 {
	in, out := s.MaxChargeMW, s.MaxDischargeMW
	if in == 0 || out == 0 {
		return 0
	}
	return (1 - max(outputMW/out, -outputMW/in)) / (1/in + 1/out)
}
