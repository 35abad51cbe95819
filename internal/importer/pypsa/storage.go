package pypsa

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

func (r *reader) readStorage() {
	for it := range r.items(storageUnits) {
		if b := it.bus("bus"); b != nil {
			r.Batteries = append(r.Batteries, v1alpha1.Battery{ObjectMeta: it.meta(), Spec: it.battery(b)})
		}
	}
	if r.Batteries != nil && r.storesDiffer {
		r.gaps.add(snapshotsFile, "stores", "", storesWeight)
	}
	if slices.ContainsFunc(r.Batteries, canWaste) {
		r.Note("a Battery shares a step between charging and discharging, where PyPSA allows both in full: " +
			"at a price below 0, PyPSA may waste more energy that way, and cost less")
	}
}

func canWaste(b v1alpha1.Battery) bool {
	return *b.Spec.MaxChargeMW > 0 && *b.Spec.MaxDischargeMW > 0 && b.Spec.ChargeEfficiency*b.Spec.DischargeEfficiency < 1
}

func (it item) battery(at *bus) v1alpha1.BatterySpec {
	mw := it.nominalMW()
	b := v1alpha1.BatterySpec{Bus: at.name}
	b.CapacityMWh = new(mw * it.within("max_hours", it.number("max_hours", 1), 0, largestMW))
	b.MaxChargeMW, b.ChargeEfficiency = it.oneWay("efficiency_store",
		-mw*it.within("p_min_pu", it.steady("p_min_pu", -1), -largestMW, 0))
	b.MaxDischargeMW, b.DischargeEfficiency = it.oneWay("efficiency_dispatch",
		mw*it.within("p_max_pu", it.steady("p_max_pu", 1), 0, largestMW))
	b.LossPerHour = it.within("standing_loss", it.steady("standing_loss", 0), 0, 1)
	it.setInitialEnergy(&b)

	inflowMW := it.series("inflow", 0)
	if slices.Min(inflowMW) < 0 {
		it.gap("inflow", outflow)
	}
	if slices.Max(inflowMW) > 0 {
		b.InflowMW = new(it.inFull(lists.Map(inflowMW, func(mw float64) float64 { return max(mw, 0) })))
		it.mustBeZero(storageCost, "spill_cost")
	}
	perMWh := it.steady("marginal_cost", 0)
	if b.Cost.PerMWhDischarged = max(perMWh, 0); perMWh < 0 {
		it.gap("marginal_cost", storageCost)
	}
	it.mustBeZero(storageCost, "marginal_cost_quadratic", "marginal_cost_storage")
	it.mustBeUnset(fixedStorage, "p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set")
	if it.number("sign", 1) != 1 {
		it.gap("sign", storageSign)
	}
	return b
}

// oneWay returns the limit and the efficiency of charging or of discharging. A dam has 0 for both of the first.
func (it item) oneWay(attribute string, limitMW float64) (*float64, float64) {
	efficiency := it.within(attribute, it.steady(attribute, 1), 0, 1)
	if efficiency > 0 {
		return &limitMW, efficiency
	}
	if limitMW > 0 {
		it.gap(attribute, deadEnd)
	}
	return new(0.0), 1
}

func (it item) setInitialEnergy(b *v1alpha1.BatterySpec) {
	if it.isOn("cyclic_state_of_charge") {
		it.gap("cyclic_state_of_charge", cyclic)
		b.InitialEnergyMWh, b.FinalEnergyMWh = new(*b.CapacityMWh/2), new(*b.CapacityMWh/2)
		return
	}
	const attribute = "state_of_charge_initial"
	mwh := it.within(attribute, it.number(attribute, 0), 0, largestMW)
	if mwh > 0 { // A Battery leaks in the first step too, and PyPSA's storage does not.
		mwh /= math.Pow(1-b.LossPerHour, it.step.Hours())
	}
	if mwh > *b.CapacityMWh+solversNoise {
		it.gap(attribute, overfull)
	}
	b.InitialEnergyMWh = new(min(mwh, *b.CapacityMWh))
}
