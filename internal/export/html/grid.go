package html

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// gridPrices shows each price between its lowest and highest over the buses.
func (v view) gridPrices() section {
	spread := func(title, unit string, of export.Product) chart {
		all := []series{newSeries("Mean, weighted by load", line, blue, of(v.Prices))}
		if lowest, highest := v.PriceRange(of); lowest != nil {
			all = []series{
				newSeries("Lowest bus", dashed, green, lowest), all[0], newSeries("Highest bus", dashed, orange, highest),
			}
		}
		return v.overTime(title, unit, all...)
	}
	charts := []chart{spread("Energy price", energyUnit, export.EnergyPrices)}
	if !v.IsCertain() {
		charts = sideBySide(charts[0], spread("Standard deviation price", stdDevUnit, export.StdDevPrices))
	}
	if v.isRedispatched() {
		charts = append(charts, spread("Actual price", energyUnit, export.ActualPrices))
	}
	charts = withDuration(charts, charts[0].Series...)
	_, highest := v.PriceRange(export.EnergyPrices)
	_, highestActual := v.PriceRange(export.ActualPrices)
	peak := export.Highest(slices.Concat(highest, highestActual))
	s := section{Title: "Prices", Charts: charts}
	s.Note = export.Join(" ", "Each bus has prices of its own.", v.explainPrices(peak, "at a bus"))
	if len(v.Buses) > 0 {
		s.Tables = []table{v.busTable()}
	}
	return s
}

// busTable begins with the dearest bus.
func (v view) busTable() table {
	type bus = v1alpha1.BusResult
	rows := export.Largest(v.Buses, len(v.Buses), func(b bus) float64 { return v.meanIfAny(b.Prices.Energy) })
	return newTable(len(rows), "bus", slices.Concat(
		[]column{export.TextColumn("Bus", rows, func(b bus) string { return b.Name })},
		v.meanPriceColumns(lists.Map(rows, func(b bus) v1alpha1.Prices { return b.Prices })),
		[]column{
			numberColumn("Lowest energy price", energyUnit, rows, func(b bus) float64 { return export.Lowest(b.Prices.Energy) }),
			numberColumn("Highest energy price", energyUnit, rows, func(b bus) float64 {
				return export.Highest(b.Prices.Energy)
			}),
			numberColumn("Unserved", "MWh", rows, func(b bus) float64 { return v.energyIfAny(b.UnservedMW) }),
			numberColumn("Surplus", "MWh", rows, func(b bus) float64 { return v.energyIfAny(b.SurplusMW) }),
		})...)
}

// meanPriceColumns has the means over the steps of the prices at some buses.
func (v view) meanPriceColumns(rows []v1alpha1.Prices) []column {
	type prices = v1alpha1.Prices
	stdDev := func(p prices) float64 { return v.meanIfAny(p.StdDev) }
	uncertain := !v.IsCertain()
	return []column{
		numberColumn("Mean energy price", energyUnit, rows, func(p prices) float64 { return v.meanIfAny(p.Energy) }),
		numberColumn("Mean actual price", energyUnit, rows, func(p prices) float64 { return v.meanIfAny(p.ActualEnergy) }),
		numberColumn("Mean std. dev. price", stdDevUnit, rows, export.OnlyIf(func(prices) bool { return uncertain }, stdDev)),
	}
}

// meanIfAny is NaN unless the series has a value for each step.
func (v view) meanIfAny(series []float64) float64 {
	if len(series) != v.Steps {
		return math.NaN()
	}
	return v.Mean(series)
}

func (v view) bottlenecks() section {
	type branch = export.Bottleneck
	s, rows := section{Title: "Branches that bind", Note: v.BranchesNote()}, v.Bottlenecks()
	if len(rows) == 0 {
		return s
	}
	s.Note = export.Join(" ", "A branch binds where its limit has a price: what one more MW of it would save in an hour.",
		"Its worth is that price, summed over the run. A negative flow runs against the branch's own direction.",
		export.When(!v.IsCertain(), "A margin for the flow's standard deviation can keep the mean below the capacity."),
		export.When(v.OverloadMWh() > 0, "An overload is what the plan passes a limit by, at the price of overloadCap."))
	name, worth := func(b branch) string { return b.Name }, func(b branch) float64 { return b.WorthPerMW }
	title, top := ofLargest("Worth of one more MW", len(rows), "binding branch"), rows[:min(topBars, len(rows))]
	s.Charts = []chart{barChart(title, "per MW", lists.Map(top, name), newSeries(title, bar, blue, lists.Map(top, worth)))}
	s.Tables = []table{newTable(len(rows), "binding branch",
		export.TextColumn("Branch", rows, name),
		export.RightColumn("Steps that bind", rows, func(b branch) string { return export.Whole(b.Steps) }),
		numberColumn("Worth", "per MW", rows, worth),
		numberColumn("Highest price", stdDevUnit, rows, func(b branch) float64 { return b.PeakPrice }),
		export.RightColumn("In step", rows, func(b branch) string { return export.Whole(b.PeakStep) }),
		numberColumn("Flow then", "MW", rows, func(b branch) float64 { return b.FlowMW }),
		numberColumn("Std. dev. then", "MW", rows, func(b branch) float64 { return b.StdDevMW }),
		numberColumn("Most overload", "MW", rows, func(b branch) float64 { return b.MostOverloadMW }))}
	return s
}
