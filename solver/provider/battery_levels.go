package provider

import "slices"

// addLevels limits the stored energy. It follows the most that the store can hold, to find a minimum or a final level out of reach.
func (b *storeProgram) addLevels(initialMWh float64) error {
	const residue = 1 + 1e-9
	h, w, l := b.shape.steps, b.window, &b.shape.limits
	b.full, b.empty = l.add(h, 0, term{stored * h, 1}), l.add(h, 0, term{stored * h, -1}, term{exposed * h, 1})
	fullestMWh, leftMWh, mostMWh := make([]float64, h), initialMWh, initialMWh
	for k := range h {
		leftMWh *= b.kept
		mostMWh = min(b.CapacityMWh, b.kept*mostMWh+b.mostAddedMWh(k))
		if b.MinEnergyMWh > mostMWh*residue && !w.Receding {
			return contradiction(b.id(), "spec.minEnergyMWh is %.6g, but spec.lossPerHour leaves at most %.6g MWh in step %d: "+
				"lower either, or raise spec.maxChargeMW", b.MinEnergyMWh, mostMWh, w.Start+k+1)
		}
		b.leftMWh[k], fullestMWh[k] = leftMWh, mostMWh
		l.bounds[b.full.first+k] = (b.CapacityMWh - leftMWh) / w.StepHours
		l.bounds[b.empty.first+k] = (leftMWh - min(b.MinEnergyMWh, mostMWh)) / w.StepHours
	}
	if b.FinalEnergyMWh > max(b.MinEnergyMWh, mostMWh*residue) && !w.Receding {
		return contradiction(b.id(), "spec.finalEnergyMWh is %.6g, but charging at full rate reaches only %.6g MWh by step %d: "+
			"lower it, or raise spec.initialEnergyMWh or spec.maxChargeMW", b.FinalEnergyMWh, mostMWh, w.Start+h)
	}
	levelsMWh := b.requiredLevels(fullestMWh)
	if n := len(levelsMWh); n > 0 {
		b.required = l.add(n, 0, term{stored*h + h - n, -1})
		for i, mwh := range levelsMWh {
			l.bounds[b.required.first+i] = (b.leftMWh[h-n+i] - mwh) / w.StepHours
		}
	}
	return nil
}

// mostAddedMWh is what charging at full rate and the inflow add to the store in step k of the window.
func (b *storeProgram) mostAddedMWh(k int) float64 {
	return b.window.StepHours * (b.gain*b.MaxChargeMW + b.inflowAt(b.window.Start+k))
}

// requiredLevels returns the least energy at the end of the window's last steps. Mostly that is the final level alone, or nothing.
//
// A level that can only just be reached also requires a level in the steps that lead to it. With a leak, those limits
// are spelt out: the multiplier of the one level would otherwise grow with each of them, by the inverse of the share that is kept.
func (b *storeProgram) requiredLevels(fullestMWh []float64) []float64 {
	const rounding = 1 - 1e-12
	h := len(fullestMWh)
	levelsMWh, first := slices.Repeat([]float64{-b.sizeMW() * b.window.StepHours}, h), h
	if b.FinalEnergyMWh > b.MinEnergyMWh {
		levelsMWh[h-1], first = min(b.FinalEnergyMWh, fullestMWh[h-1]), h-1
	}
	for k := h - 1; k > 0 && 0 < b.kept && b.kept < 1; k-- {
		neededMWh := min(max(levelsMWh[k], b.MinEnergyMWh), fullestMWh[k])
		justReached := fullestMWh[k] < b.CapacityMWh && neededMWh >= fullestMWh[k]*rounding
		leadsToOne := first == k && k < h-1 && neededMWh > b.MinEnergyMWh
		if justReached || leadsToOne {
			levelsMWh[k-1], first = min(fullestMWh[k-1], (neededMWh-b.mostAddedMWh(k))/b.kept), k-1
		}
	}
	return levelsMWh[first:]
}
