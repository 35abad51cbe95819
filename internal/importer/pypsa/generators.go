package pypsa

import (
	"math"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

func (it item) meta() metav1.ObjectMeta {
	meta := metav1.ObjectMeta{Name: it.name}
	if carrier := importer.Name(it.text("carrier")); carrier != "" {
		meta.Labels = map[string]string{"carrier": carrier}
	}
	return meta
}

// readGenerators turns PyPSA's power into what the bus receives, which is sign times as much.
func (r *reader) readGenerators() {
	for it := range r.items(generators) {
		b := it.bus("bus")
		if b == nil {
			continue
		}
		nominal, sign := it.nominalMW(), it.number("sign", 1)
		if sign == 0 {
			it.fail("sign is 0: give 1 for a plant, or -1 for a buyer")
		}
		g := v1alpha1.GeneratorSpec{Bus: b.name, Cost: it.cost(sign)}
		commits := it.commits(sign)
		it.setRange(&g, nominal, sign)
		if it.setRamps(&g, nominal, sign); commits {
			it.setCommitment(&g, nominal*sign)
		}
		for _, attribute := range []string{"e_sum_min", "e_sum_max"} {
			if !math.IsInf(it.unbounded(attribute, math.Inf(1)), 0) {
				it.gap(attribute, energyLimit)
			}
		}
		r.Generators = append(r.Generators, v1alpha1.Generator{ObjectMeta: it.meta(), Spec: g})
	}
}

func (it item) cost(sign float64) (cost v1alpha1.GeneratorCost) {
	perMWh := it.series("marginal_cost", 0).times(1 / sign)
	if perMWh.varies() {
		cost.AdderPerMWh, perMWh = it.inFull(perMWh), series{0}
	}
	quadratic := it.steady("marginal_cost_quadratic", 0) / (sign * sign)
	if quadratic < 0 {
		it.gap("marginal_cost_quadratic", concave)
	}
	if quadratic > 0 {
		cost.Polynomial = []float64{0, perMWh[0], quadratic}
	} else {
		cost.MarginalCost = new(perMWh[0])
	}
	return cost
}

func (it item) setRange(g *v1alpha1.GeneratorSpec, nominal, sign float64) {
	low, high := it.series("p_min_pu", 0).times(nominal), it.series("p_max_pu", 1).times(nominal)
	if it.isOn("committable") {
		low = lists.Map(low, func(p float64) float64 { return min(p, 0) })
	}
	fixed := it.setPoints()
	for step := range max(len(low), len(high), len(fixed)) {
		if least, most, p := low.at(step), high.at(step), fixed.at(step); least > most+solversNoise {
			it.fail("in snapshot %d, p_min_pu is above p_max_pu: lower it", step+1)
		} else if p < least-solversNoise || p > most+solversNoise {
			it.fail("in snapshot %d, p_set is %g, outside the limits of %g to %g: mend it, or unset it", step+1, p, least, most)
		}
	}
	lowMW, highMW := fixed.or(low).times(sign), fixed.or(high).times(sign)
	if sign < 0 {
		lowMW, highMW = highMW, lowMW
	}
	if slices.Min(highMW) < -solversNoise {
		it.gap("p_min_pu, p_max_pu or p_set", mustTake)
	}
	highMW = lists.Map(highMW, func(mw float64) float64 { return max(mw, 0) })
	g.CapacityMW, g.MinOutputMW = new(slices.Max(highMW)), min(slices.Min(lowMW), slices.Max(highMW))
	if highMW.varies() {
		g.CapacityMW, g.AvailableMW = new(max(*g.CapacityMW, nominal*sign)), it.inFull(highMW)
	}
	if lowMW.varies() {
		g.RequiredMW = it.inFull(lowMW)
	}
}

func (it item) setRamps(g *v1alpha1.GeneratorSpec, nominal, sign float64) {
	// PyPSA's limits are shares of p_nom in a snapshot. One on starting or stopping implies a limit of 1.
	limit := func(attribute, ofSwitching string) *float64 {
		share := it.steady(attribute, unset)
		if !isSet(share) && !it.hasValue(ofSwitching) {
			return nil
		}
		share = it.within(attribute, series{share}.or(series{1})[0], 0, largestMW)
		return new(share * nominal * math.Abs(sign) / it.step.Hours())
	}
	up, down := limit("ramp_limit_up", "ramp_limit_start_up"), limit("ramp_limit_down", "ramp_limit_shut_down")
	if up != nil && it.number("up_time_before", 1) <= 0 && !it.isOn("committable") {
		it.gap("up_time_before", startsOff)
	}
	if sign < 0 {
		up, down = down, up
	}
	g.Ramp = v1alpha1.Ramp{UpMWPerHour: up, DownMWPerHour: down}
	initial := it.number("p_init", unset)
	if it.number("up_time_before", 1) <= 0 {
		initial = 0
	}
	if isSet(initial) && (up != nil || down != nil) {
		g.InitialOutputMW = new(initial * sign)
	}
}
