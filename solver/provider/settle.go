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
		if steps == 0 || steps > w.Steps() || len(d.StdDevMW) != steps ||
			slices.ContainsFunc([][]float64{d.MeanMW, d.StdDevMW, d.ChargeMW, d.EnergyMWh}, func(series []float64) bool {
				return len(series) != 0 && len(series) != steps || !finite(series...)
			}) {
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

// check records the limit that step k's output passes by more than residue.
func (d *delivery) check(k int, low, high float64, below, above auction.Limit) {
	switch asked := d.OutputMW[k]; {
	case asked > high+d.residueMW:
		d.Violated[k] |= above
	case asked < low-d.residueMW:
		d.Violated[k] |= below
	}
}

// cut checks step k's output, and brings it between low and high.
func (d *delivery) cut(k int, low, high float64, below, above auction.Limit) {
	d.check(k, low, high, below, above)
	d.OutputMW[k] = clamp(d.OutputMW[k], low, high)
}

func (p *plant) initial() float64 {
	if p.InitialOutputMW == nil {
		return math.NaN()
	}
	return *p.InitialOutputMW
}

// deliver holds the ask against both the ramp and the range, so that what is counted does not depend on what is cut.
// The ramp counts from the carried output into the first step, and from the last mean into each later one.
func (p *plant) deliver(w auction.Window, lastMW float64, commitment auction.Dispatch, x float64) (auction.Delivery, float64) {
	sizeMW := max(p.CapacityMW, -p.MinOutputMW)
	d := newDelivery(w, len(commitment.MeanMW), sizeMW)
	within, keepsRamp := p.reachFrom(lastMW, w.StepHours), w.Redispatch || p.RiskBounds.Ramp > 0 && p.RiskBounds.Ramp < 1
	for k, m := range commitment.MeanMW {
		out := m + commitment.StdDevMW[k]*x
		d.OutputMW[k] = out
		low, high := p.rangeMW(w.Start + k)
		d.check(k, low, high, auction.Minimum, auction.Capacity)
		if rise, fall := within.enter(low, high); !math.IsNaN(lastMW) {
			d.check(k, lastMW-fall, lastMW+rise, auction.Ramp, auction.Ramp)
			if keepsRamp {
				out = clamp(out, lastMW-fall, lastMW+rise)
			}
		}
		out = clamp(out, low, high)
		d.OutputMW[k], lastMW = out, m
		d.Cost += p.curve.cost(out) + p.adderCost(w.Start+k, out)
	}
	return d.Delivery, withoutResidue(d.OutputMW[len(d.OutputMW)-1], sizeMW)
}

func (s *store) initial() float64 { return s.InitialEnergyMWh }

func (s *store) covers(steps int) error { return reaches(s.id(), "inflowMW", s.inflowMW, steps) }

// deliver keeps what the commitment had of charging and discharging at once, so that X = 0 follows the plan exactly.
// It gives that up before it runs empty. It spills what does not fit, and where the plan spills, what would lift it above the plan.
func (s *store) deliver(w auction.Window, energyMWh float64, commitment auction.Dispatch, x float64) (auction.Delivery, float64) {
	d := newDelivery(w, len(commitment.MeanMW), s.sizeMW())
	d.EnergyMWh = make([]float64, len(d.OutputMW))
	gain, drain, kept, plannedMWh := s.ChargeEfficiency, 1/s.DischargeEfficiency, s.keptShare(w.StepHours), energyMWh
	for k, m := range commitment.MeanMW {
		d.OutputMW[k] = m + commitment.StdDevMW[k]*x
		d.cut(k, -s.MaxChargeMW, s.MaxDischargeMW, auction.Charge, auction.Discharge)

		energyMWh *= kept
		inflowMWh := w.StepHours * s.inflowAt(w.Start+k)
		leastMWh := min(s.MinEnergyMWh, energyMWh+inflowMWh) // A leak can take it below its minimum.
		above, room := (energyMWh+inflowMWh-leastMWh)/w.StepHours, (s.CapacityMWh-energyMWh)/w.StepHours
		var both float64
		if len(commitment.ChargeMW) > 0 && drain > gain {
			out := d.OutputMW[k]
			both = min(commitment.ChargeMW[k]+min(0, m), s.overlapMW(out), (above-max(gain*out, drain*out))/(drain-gain))
			both = max(0, both)
		}
		wasted := both * (drain - gain)
		d.cut(k, -(room+wasted)/gain, above/drain, auction.Full, auction.Empty)

		out := d.OutputMW[k]
		energyMWh -= w.StepHours * (max(gain*out, drain*out) + wasted)
		if len(commitment.ChargeMW) > 0 && len(commitment.EnergyMWh) > 0 {
			in := commitment.ChargeMW[k]
			unspiltMWh := kept*plannedMWh + inflowMWh + w.StepHours*(gain*in-drain*(m+in))
			if plannedMWh = commitment.EnergyMWh[k]; unspiltMWh-plannedMWh > w.StepHours*d.residueMW {
				inflowMWh = clamp(plannedMWh-energyMWh, 0, inflowMWh)
			}
		}
		energyMWh = clamp(energyMWh+inflowMWh, leastMWh, s.CapacityMWh)
		d.EnergyMWh[k] = energyMWh
		d.Cost += s.cost(out, both+max(0, -out))
	}
	return d.Delivery, clamp(withoutResidue(energyMWh, w.StepHours*s.sizeMW()), min(s.MinEnergyMWh, energyMWh), s.CapacityMWh)
}

// overlapMW returns how much the store can both charge and discharge within a step, on top of a net output.
func (s *store) overlapMW(outputMW float64) float64 {
	in, out := s.MaxChargeMW, s.MaxDischargeMW
	if in == 0 || out == 0 {
		return 0
	}
	return (1 - max(outputMW/out, -outputMW/in)) / (1/in + 1/out)
}
