package html

import (
	"math"
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// comparison sets runs side by side.
func comparison(views []view) article {
	a := article{Title: "Comparison", Subtitle: count(len(views), "run")}
	for _, v := range views {
		if v.IsCurrent() && len(v.Warnings) > 0 {
			reasons := strings.Join(v.WarningReasons(), ", ")
			a.Warnings = append(a.Warnings, v1alpha1.Warning{Reason: reasons, Message: "See " + v.Name + ", below."})
		}
	}
	totals := section{Title: "Outcomes", Tables: []table{outcomes(views)}}
	cleared := lists.Filter(views, view.IsCurrent)
	if len(cleared) < 2 {
		a.Sections = []section{totals}
		return a
	}
	costName, cost := leadingCost(views)
	studies := lists.Filter(cleared, func(v view) bool { return v.MonteCarlo != nil })
	totals.Note = "The change in " + strings.ToLower(costName) + " is from " + cleared[0].Name + "." +
		export.When(studies != nil, " A study's figures here, and its prices, are those of its first trial.")
	if len(studies) > 1 {
		a.Sections = []section{{Title: "Studies", Tables: []table{studyOutcomes(studies)}, Charts: sideBySide(
			byRun("Trials that fail", "%", studies, red, func(v view) float64 { return 100 * v.MonteCarlo.FailureProbability }),
			byRun("Mean cost", moneyUnit, studies, blue, func(v view) float64 { return v.MonteCarlo.MeanCost }))}}
	} else {
		second := byRun("Paid for risk", moneyUnit, cleared, orange, paidForRisk)
		if anyUnserved(cleared) { // a run that serves less may cost less
			second = byRun("Unserved", "MWh", cleared, red, unservedMWh)
		}
		totals.Charts = sideBySide(byRun(costName, moneyUnit, cleared, blue, cost), second)
	}
	if curves := sweep(cleared); !curves.isEmpty() {
		totals.Charts = nil
		for i := range a.Sections {
			a.Sections[i].Charts = nil
		}
		a.Sections = slices.Insert(a.Sections, 0, curves)
	}
	a.Sections = append(a.Sections, totals)
	prices := sideBySide(
		overlay("Energy price", energyUnit, cleared, func(v view) []float64 { return v.Prices.Energy }),
		overlay("Standard deviation price", stdDevUnit, cleared, func(v view) []float64 { return v.Prices.StdDev }))
	if slices.ContainsFunc(cleared, view.isRedispatched) {
		prices = append(prices, overlay("Actual price", energyUnit, cleared, view.actualPrices))
	}
	note := export.When(slices.ContainsFunc(cleared, view.OnGrid), export.MeanPricesNote)
	prices = withDuration(prices, prices[0].Series...)
	a.Sections = append(a.Sections, section{Title: "Prices", Note: note, Charts: prices})
	if !lists.All(cleared, func(v view) bool { return slices.Equal(v.NetLoad.MeanMW, cleared[0].NetLoad.MeanMW) }) {
		load := overlay("Forecast", "MW", cleared, func(v view) []float64 { return v.NetLoad.MeanMW })
		a.Sections = append(a.Sections, section{Title: "Net load", Charts: []chart{load}})
	}
	return a
}

// leadingCost is the cost that runs are compared by: the actual one, if every current result has it.
func leadingCost(views []view) (name string, cost func(view) float64) {
	if slices.ContainsFunc(views, func(v view) bool { return v.IsCurrent() && v.ActualCost == nil }) {
		return "Total cost", totalCost
	}
	return "Actual cost", actualCost
}

func totalCost(v view) float64 { return export.OrNaN(v.TotalCost) }

func actualCost(v view) float64 { return export.OrNaN(v.ActualCost) }

func unservedMWh(v view) float64 { return v.MWh(v.UnservedMW) }

func anyUnserved(views []view) bool {
	return slices.ContainsFunc(views, func(v view) bool { return v.UnservedMW != nil })
}

// outcomes has no figures for a run whose result is out of date.
func outcomes(views []view) table {
	figure := func(heading, unit string, of func(view) float64) column {
		return numberColumn(heading, unit, views, export.OnlyIf(view.IsCurrent, of))
	}
	costName, cost := leadingCost(views)
	cost = export.OnlyIf(view.IsCurrent, cost)
	base := append(lists.Filter(lists.Map(views, cost), isFinite), math.NaN())[0]
	var unserved column
	if anyUnserved(views) {
		unserved = figure("Unserved", "MWh", unservedMWh)
	}
	columns := []column{
		export.TextColumn("Run", views, nameOf),
		export.TextColumn("Outcome", views, func(v view) string { return v.Reason }),
		figure("Actual cost", "", actualCost),
		figure("Actual payment", "", func(v view) float64 { return v.Actual.Revenue }),
		figure("Actual profit", "", func(v view) float64 { return v.Actual.Profit }),
		figure("Total cost", "", totalCost),
		figure("Paid to providers", "", func(v view) float64 { return export.OrNaN(v.TotalPayment) }),
		figure("Make-whole payments", "", func(v view) float64 { return export.OrNaN(v.TotalMakeWholePayment) }),
		figure("Congestion rent", "", func(v view) float64 { return export.OrNaN(v.CongestionRent) }),
		figure("Mean energy price", energyUnit, func(v view) float64 { return v.Mean(v.Prices.Energy) }),
		figure("Mean std. dev. price", stdDevUnit, func(v view) float64 { return v.Mean(v.Prices.StdDev) }),
		unserved,
	}
	after := 1 + slices.IndexFunc(columns, func(c column) bool { return c.Heading == costName })
	changes := export.RightColumn("Change", views, func(v view) string { return change(base, cost(v)) })
	return newTable(len(views), "run", slices.Insert(columns, after, changes)...)
}

func change(from, to float64) string {
	text := percent((to - from) / math.Abs(from))
	return export.When(to > from && text != "", "+") + text
}

func paidForRisk(v view) float64 { return export.Sum("", v.Accounts).RiskRevenue }

func studyOutcomes(views []view) table {
	return newTable(len(views), "study",
		export.TextColumn("Run", views, nameOf),
		export.RightColumn("Trials", views, func(v view) string { return export.Whole(v.MonteCarlo.Trials) }),
		percentColumn("That fail", views, func(v view) float64 { return v.MonteCarlo.FailureProbability }),
		export.RightColumn("95% interval", views, view.interval),
		numberColumn("Mean cost", "", views, func(v view) float64 { return v.MonteCarlo.MeanCost }),
		numberColumn("Standard error", "", views, func(v view) float64 { return v.MonteCarlo.MeanCostStdErr }),
		numberColumn("Mean unserved", "MWh", views, func(v view) float64 { return v.MonteCarlo.MeanUnservedMWh }))
}

func nameOf(v view) string { return v.Name }

func byRun(title, unit string, views []view, color string, value func(view) float64) chart {
	return barChart(title, unit, lists.Map(views, nameOf), newSeries(title, bar, color, lists.Map(views, value)))
}

// overlay draws one series of each run. Runs that start at different times are drawn from their starts.
func overlay(title, unit string, views []view, of func(view) []float64) chart {
	c := chart{Title: title, Unit: unit, Wide: true, Time: &views[0].axis}
	for i, v := range views {
		if v.axis != views[0].axis {
			c.Time = &axis{}
		}
		// Dashes let a run show through another that has the same values.
		s := newSeries(v.Name, []style{line, dashed}[min(i, 1)], distinct[i%len(distinct)], of(v))
		s.StepHours = v.StepHours
		c.Series = append(c.Series, s)
	}
	return c
}
