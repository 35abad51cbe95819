package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/output"
)

// comparison sets runs side by side.
func comparison(views []view) article {
	a := article{Title: "Comparison", Subtitle: count(len(views), "run", "runs")}
	totals := section{Title: "Outcomes", Tables: []table{outcomes(views)}}
	cleared := slices.DeleteFunc(slices.Clone(views), func(v view) bool { return !v.isCurrent() })
	if len(cleared) < 2 {
		a.Sections = []section{totals}
		return a
	}
	totals.Note = "The change in cost is from " + cleared[0].name + "."
	studies := slices.DeleteFunc(slices.Clone(cleared), func(v view) bool { return v.MonteCarlo == nil })
	if len(studies) > 0 {
		totals.Note += " A study's figures here, and its prices, are those of its first trial."
	}
	if len(studies) > 1 {
		a.Sections = []section{{Title: "Studies", Tables: []table{studyOutcomes(studies)}, Charts: sideBySide(
			byRun("Trials that fail", "%", studies, red, func(v view) float64 { return 100 * v.MonteCarlo.FailureProbability }),
			byRun("Mean cost", moneyUnit, studies, blue, func(v view) float64 { return v.MonteCarlo.MeanCost }))}}
	} else {
		totals.Charts = sideBySide(
			byRun("Total cost", moneyUnit, cleared, blue, func(v view) float64 { return *v.TotalCost }),
			byRun("Paid for risk", moneyUnit, cleared, orange, paidForRisk))
	}
	a.Sections = append(a.Sections, totals)
	a.Sections = append(a.Sections, section{Title: "Prices", Charts: sideBySide(
		overlay("Energy price", energyUnit, cleared, func(v view) []float64 { return v.Prices.Energy }),
		overlay("Standard deviation price", stdDevUnit, cleared, func(v view) []float64 { return v.Prices.StdDev }),
	)})
	if slices.ContainsFunc(cleared, func(v view) bool { return !slices.Equal(v.NetLoad.MeanMW, cleared[0].NetLoad.MeanMW) }) {
		load := overlay("Forecast", "MW", cleared, func(v view) []float64 { return v.NetLoad.MeanMW })
		a.Sections = append(a.Sections, section{Title: "Net load", Charts: []chart{load}})
	}
	return a
}

// outcomes has no figures for a run whose result is out of date.
func outcomes(views []view) table {
	current := func(figure func(view) float64) func(view) float64 {
		return func(v view) float64 {
			if !v.isCurrent() {
				return math.NaN()
			}
			return figure(v)
		}
	}
	cost := current(func(v view) float64 { return *v.TotalCost })
	base := math.NaN()
	if first := slices.IndexFunc(views, func(v view) bool { return isFinite(cost(v)) }); first >= 0 {
		base = cost(views[first])
	}
	var unserved column
	if slices.ContainsFunc(views, func(v view) bool { return v.UnservedMW != nil }) {
		unserved = numberColumn("Unserved", "MWh", views, current(func(v view) float64 { return v.stepHours * floats.Sum(v.UnservedMW) }))
	}
	return newTable("All "+count(len(views), "run", "runs"),
		textColumn("Run", views, nameOf),
		textColumn("Outcome", views, func(v view) string { reason, _ := output.State(v.run); return reason }),
		numberColumn("Total cost", "", views, cost),
		column{Heading: "Change", Cells: collect(views, func(v view) string { return change(base, cost(v)) })},
		numberColumn("Actual cost", "", views, current(func(v view) float64 { return orNaN(v.ActualCost) })),
		numberColumn("Paid to providers", "", views, current(func(v view) float64 { return orNaN(v.TotalPayment) })),
		numberColumn("Mean energy price", energyUnit, views, current(func(v view) float64 { return v.mean(v.Prices.Energy) })),
		numberColumn("Mean std. dev. price", stdDevUnit, views, current(func(v view) float64 { return v.mean(v.Prices.StdDev) })),
		unserved)
}

func change(from, to float64) string {
	text := percent((to - from) / math.Abs(from))
	if to > from && text != "" {
		return "+" + text
	}
	return text
}

func paidForRisk(v view) float64 { return sumAccounts(v.accounts).riskRevenue }

func studyOutcomes(views []view) table {
	type study = *v1alpha1.MonteCarloResult
	studies := collect(views, func(v view) study { return v.MonteCarlo })
	return newTable("All "+count(len(views), "study", "studies"),
		textColumn("Run", views, nameOf),
		column{Heading: "Trials", Cells: collect(studies, func(s study) string { return output.Fixed(float64(s.Trials), 0) })},
		percentColumn("That fail", studies, func(s study) float64 { return s.FailureProbability }),
		column{Heading: "95% interval", Cells: collect(studies, interval)},
		numberColumn("Mean cost", "", studies, func(s study) float64 { return s.MeanCost }),
		numberColumn("Standard error", "", studies, func(s study) float64 { return s.MeanCostStdErr }),
		numberColumn("Mean unserved", "MWh", studies, func(s study) float64 { return s.MeanUnservedMWh }))
}

func nameOf(v view) string { return v.name }

func byRun(title, unit string, views []view, color string, value func(view) float64) chart {
	return chart{
		Title: title, Unit: unit, Wide: true, Categories: collect(views, nameOf),
		Series: []series{{Name: title, Look: bar, Color: color, Values: collect(views, value)}},
	}
}

// overlay draws one series of each run. Runs that start at different times are drawn from their starts.
func overlay(title, unit string, views []view, of func(view) []float64) chart {
	c := chart{Title: title, Unit: unit, Wide: true, Time: &views[0].axis}
	for i, v := range views {
		if v.axis != views[0].axis {
			c.Time = &axis{}
		}
		// Dashes let a run show through another that has the same values.
		c.Series = append(c.Series, series{Name: v.name, Look: []look{line, dashed}[min(i, 1)], Color: distinct[i%len(distinct)], StepHours: v.stepHours, Values: of(v)})
	}
	return c
}
