package mps

import (
	"cmp"
	"math"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/solver/risk"
)

func (b *builder) addBattery(owner string, bus balance, s provider.Battery, z risk.Margins) {
	deviation := *cmp.Or(s.Deviation, &provider.Deviation{Quadratic: s.Quadratic})
	gain, drain := b.StepHours*s.ChargeEfficiency, b.StepHours/s.DischargeEfficiency
	kept, inflowsMW := math.Pow(1-s.LossPerHour, b.StepHours), ptr.Deref(s.InflowMW, nil)
	energy := b.column(label(owner, "energy", -1), s.InitialEnergyMWh, s.InitialEnergyMWh)
	var exposed *column
	for k := range b.Steps() {
		mean, stdDev := b.offer(owner, bus, k, -s.MaxChargeMW, s.MaxDischargeMW, z, deviation)
		charge := b.column(label(owner, "charge", k), 0, s.MaxChargeMW)
		discharge := b.column(label(owner, "discharge", k), 0, s.MaxDischargeMW)
		b.charge(mean, 0, s.Quadratic)
		b.charge(discharge, s.PerMWhDischarged, 0)
		b.row(label(owner, "net", k), equal, 0).add(1, mean).add(1, charge).add(-1, discharge)
		if s.MaxChargeMW > 0 && s.MaxDischargeMW > 0 {
			b.row(label(owner, "switching", k), atMost, s.MaxDischargeMW).
				add(s.MaxDischargeMW/s.MaxChargeMW, charge).add(1, discharge)
		}

		inflowMW := lists.At(inflowsMW, k, 0)
		stored := b.row(label(owner, "stored", k), equal, b.StepHours*inflowMW).
			add(-kept, energy).add(-gain, charge).add(drain, discharge)
		if inflowMW > 0 {
			stored.add(b.StepHours, b.column(label(owner, "spill", k), 0, inflowMW))
		}
		energy = b.column(label(owner, "energy", k), s.MinEnergyMWh, s.CapacityMWh)
		stored.add(1, energy)

		if z.Energy > 0 { // exposed is the energy that an error of one σ, in every step so far, would take.
			summed := b.row(label(owner, "exposure", k), equal, 0).add(-drain, stdDev)
			if exposed != nil {
				summed.add(-1, exposed)
			}
			exposed = b.column(label(owner, "exposed", k), 0, unbounded)
			summed.add(1, exposed)
			b.row(label(owner, "empty", k), atLeast, s.MinEnergyMWh).add(1, energy).add(-z.Energy, exposed)
		}
	}
	energy.low = max(energy.low, s.FinalEnergyMWh)
}
