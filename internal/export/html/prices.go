package html

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// prices is the paper's Figure 4.
func (v view) prices() section {
	if v.OnGrid() {
		return v.gridPrices()
	}
	energy := []series{newSeries("Energy price", line, blue, v.Prices.Energy)}
	if v.isRedispatched() {
		energy = append(energy, newSeries("Actual price", dashed, ink, v.Prices.ActualEnergy))
	}
	charts := []chart{v.overTime("Energy price", energyUnit, energy...)}
	if !v.IsCertain() {
		stdDev := newSeries("Standard deviation price", line, orange, v.Prices.StdDev)
		charts = sideBySide(charts[0], v.overTime(stdDev.Name, stdDevUnit, stdDev))
	}
	highest := max(floats.Max(v.Prices.Energy), floats.Max(v.actualPrices()))
	return section{Title: "Prices", Charts: withDuration(charts, energy...), Note: v.explainPrices(highest, "in a step")}
}

// explainPrices takes the highest price of energy, and where such a price holds.
func (v view) explainPrices(highest float64, where string) string {
	const rounding = 1e-4
	limit := export.OrNaN(v.Spec.PriceLimits.EnergyCap)
	return export.Join(" ",
		export.When(v.isRedispatched(),
			"The actual price is that of a step's second clearing. It pays for what is delivered beyond what was sold."),
		export.When(v.IsCurrent() && highest > limit+rounding*math.Abs(limit),
			"The price passes its cap of "+number(limit)+" "+where+" that has no more load to shed."),
		export.When(v.IsCertain(), "The load is certain, so risk has no price."))
}

// withDuration adds the price-duration curve of some series to charts of prices, and keeps spikes from flattening any.
func withDuration(charts []chart, prices ...series) []chart {
	if slices.ContainsFunc(prices, func(s series) bool { return len(s.Values) > 1 }) {
		charts = append(charts, chart{
			Title: "Price duration", Unit: energyUnit, Series: lists.Map(prices, byDuration), Wide: true,
			Across: &scale{Name: "Share of the time with this price or more, %", Max: 100},
		})
	}
	for i := range charts {
		charts[i].Range = withoutSpikes(charts[i].Series)
	}
	return charts
}

// byDuration puts the highest price first, and gives each the width of its steps. A level stretch has a point at each
// whole percent, for the mouse to find.
func byDuration(s series) series {
	sorted := slices.Sorted(slices.Values(s.Values))
	slices.Reverse(sorted)
	s.X, s.Values = nil, nil
	for i, price := range sorted {
		if i == 0 || price != sorted[i-1] || 100*i/len(sorted) > 100*(i-1)/len(sorted) {
			s.X, s.Values = append(s.X, 100*float64(i)/float64(len(sorted)), 0), append(s.Values, price, price)
		}
		s.X[len(s.X)-1] = 100 * float64(i+1) / float64(len(sorted))
	}
	return s
}

// withoutSpikes returns the range of the usual values, or nil if the whole range shows those well enough.
// A spike is further beyond the middle half of the values than several times their own size.
func withoutSpikes(all []series) []float64 {
	const spike, usual = 5, 3
	var sorted []float64
	for _, s := range all {
		sorted = append(sorted, lists.Filter(s.Values, func(v float64) bool { return isFinite(v) && v != 0 })...)
	}
	if slices.Sort(sorted); len(sorted) < 3 {
		return nil
	}
	last := len(sorted) - 1
	low, high := min(0, sorted[(last+3)/4]), max(0, sorted[3*last/4])
	size := high - low
	if sorted[last] <= high+spike*size && sorted[0] >= low-spike*size {
		return nil
	}
	kept := lists.Filter(sorted, func(v float64) bool { return low-usual*size <= v && v <= high+usual*size })
	return roundRange(kept[0], kept[len(kept)-1])
}

// roundRange returns two ends that take in 0 and leave some room, and the interval of their ticks.
func roundRange(low, high float64) []float64 {
	const mostTicks = 6
	low, high = min(0, low), max(0, high)
	size := cmp.Or(high-low, 1)
	power := math.Pow10(int(math.Floor(math.Log10(size / mostTicks))))
	ticks := []float64{power, 2 * power, 5 * power, 10 * power}
	tick := ticks[slices.IndexFunc(ticks, func(tick float64) bool { return (mostTicks+0.5)*tick >= size })]
	return []float64{tick * math.Floor(1.1*low/tick), tick * math.Ceil((high+0.1*size)/tick), tick}
}
