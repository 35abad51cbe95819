package provider

import (
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

func (b *batteryProgram) variables(sold auction.Dispatch) []float64 {
	x := make([]float64, b.Variables)
	c, d, s, e, f := b.blocks(x)
	var lastStored, lastExposed float64
	for k := range c {
		c[k], d[k], s[k] = sold.ChargeMW[k], sold.MeanMW[k]+sold.ChargeMW[k], sold.StdDevMW[k]
		e[k], f[k] = (sold.EnergyMWh[k]-b.leftMWh[k])/b.Window.StepHours, lastExposed+b.exposure*s[k]
		if taken := b.intake(x); len(taken) > 0 {
			taken[k] = e[k] - b.kept*lastStored - b.gain*c[k] + b.drain*d[k]
		}
		lastStored, lastExposed = e[k], f[k]
	}
	return x
}

type batteryExplanation struct {
	*batteryProgram
	m    *convex.Multipliers
	sold auction.Dispatch
	// value is that of a MWh in store at the end of each step, and heldValue that of one held back from then on.
	value, heldValue []float64
	// spell numbers the runs of steps within which energy can be moved, as no level between them has a multiplier.
	spell []int
}

func (b *batteryProgram) explain(m *convex.Multipliers, sold auction.Dispatch) Explanation {
	h := b.Steps
	e := batteryExplanation{b, m, sold, make([]float64, h+1), make([]float64, h+1), make([]int, h+1)}
	for k := h - 1; k >= 0; k-- {
		empty, _ := m.At(b.empty, k)
		full, _ := m.At(b.full, k)
		required, _ := m.At(b.required, k-h+b.required.Count)
		e.value[k], e.heldValue[k] = b.kept*e.value[k+1]+empty+required-full, e.heldValue[k+1]+empty
		if e.spell[k] = e.spell[k+1]; empty+required+full > 0 {
			e.spell[k]++
		}
	}
	return e
}

// Step reads the stationarity of s(k), and of the charge while the battery draws power, or else of the discharge.
func (b batteryExplanation) Step(k int) Standing {
	byCharge, byDischarge, byStdDev, _, _ := b.blocks(b.m.Gradient)
	side, sign, offer, yield := discharge, 1.0, byDischarge[k], b.drain
	if _, none := b.m.At(b.positive[charge], k); !none && b.sold.MeanMW[k] < 0 {
		side, sign, offer, yield = charge, -1, -byCharge[k], b.gain
	}
	s := newStanding(b.m, k, offer, byStdDev[k], true)
	s.LowMW, s.HighMW = -b.MaxChargeMW, b.MaxDischargeMW
	s.Energy.add(StoredEnergy, yield*b.value[k], b.alternatives(k)...)
	s.StdDev.add(StoredEnergy, b.exposure*b.heldValue[k])
	s.worth(b.m, b.empty, k, auction.Empty)
	s.worth(b.m, b.full, k, auction.Full)

	stdDevMW := soldStdDev(b.m, b.positive[stdDev], b.sold, k)
	var above, below, marginAbove, marginBelow, rate float64
	for _, r := range b.rates {
		switch row := r.row; {
		case row[stdDev] == 0:
			limit := auction.Discharge
			if side == charge {
				limit = auction.Charge
			}
			if row[side] > 0 {
				rate += sign * row[side] * s.worth(b.m, r.Family, k, limit)
			}
		case row[discharge] > 0:
			above, marginAbove = s.worth(b.m, r.Family, k, auction.Discharge), row[stdDev]
		case row[charge] > 0:
			below, marginBelow = s.worth(b.m, r.Family, k, auction.Charge), row[stdDev]
		default:
			s.StdDev.add(Capacity, s.worth(b.m, r.Family, k, 0))
		}
	}
	s.addRange(above, below, marginAbove, marginBelow, stdDevMW)
	rate -= sign * s.worth(b.m, b.positive[side], k, 0)
	s.Energy.add(Capacity, max(0, rate))
	s.Energy.add(Minimum, min(0, rate))
	s.StdDev.add(Minimum, -s.worth(b.m, b.positive[stdDev], k, 0))
	return s
}

// alternatives returns the other steps of k's spell in which the battery could trade more or less at no loss.
func (b batteryExplanation) alternatives(k int) (steps []int) {
	for j := slices.Index(b.spell, b.spell[k]); j < b.Steps && b.spell[j] == b.spell[k]; j++ {
		if j != k && b.m.Indifferent[b.Window.Layout.Energy(j)] {
			steps = append(steps, j)
		}
	}
	return steps
}

func (b batteryExplanation) Offer(k int, outputMW float64) float64 {
	if outputMW < 0 {
		return 2*b.Quadratic*outputMW + b.gain*b.value[k]
	}
	return 2*b.Quadratic*outputMW + b.PerMWhDischarged + b.drain*b.value[k]
}
