package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

var verdictColors = [...]string{
	export.OverBound: red, export.NearBound: orange, export.WithinBound: green, export.Unbounded: grey,
}

// A violation is one of the result's, with the rate that its bound is a promise about.
type violation struct {
	v1alpha1.Violation
	rate    float64
	verdict export.Verdict
}

// checkedVerdicts has the gravest of a replay's checks on each limit, by its kind, name and limit as a violation.
func (v view) checkedVerdicts() map[[3]string]export.Verdict {
	undirected := strings.NewReplacer("Up", "", "Down", "", "Forward", "", "Reverse", "")
	verdicts := map[[3]string]export.Verdict{}
	for _, c := range slices.Backward(v.GravestChecks()) {
		verdicts[[3]string{c.Kind, c.Name, undirected.Replace(c.Limit)}] = export.VerdictOn(c)
	}
	return verdicts
}

func (v view) violations() []violation {
	checked := v.checkedVerdicts()
	rows := lists.Map(v.Violations, func(broken v1alpha1.Violation) violation {
		b, samples, tests := violation{Violation: broken, rate: v.Rate(broken)}, v.Steps, 1
		if v.MonteCarlo != nil {
			samples, tests = int(v.MonteCarlo.Trials), v.Steps
		}
		switch verdict, isChecked := checked[[3]string{b.Kind, b.Name, b.Limit}]; {
		case isChecked:
			b.verdict = verdict
		case b.Bound >= 1:
			b.verdict, b.Bound = export.Unbounded, math.NaN()
		case b.rate <= b.Bound:
			b.verdict = export.WithinBound
		case couldBeChance(b.rate, b.Bound, samples, tests):
			b.verdict = export.NearBound
		default:
			b.verdict = export.OverBound
		}
		return b
	})
	slices.SortStableFunc(rows, func(a, b violation) int {
		return cmp.Or(cmp.Compare(a.verdict, b.verdict), cmp.Compare(b.rate, a.rate))
	})
	return rows
}

// couldBeChance reports whether a bound that holds exactly would show a rate this high, in the worst of some tests
// of that many samples, one time in twenty or more. The chances add up (Bonferroni), however the tests are related.
func couldBeChance(rate, bound float64, samples, tests int) bool {
	const significance = 0.05
	if bound <= 0 || samples < 1 {
		return false
	}
	breaks := math.Round(rate * float64(samples))
	return float64(tests)*distuv.Binomial{N: float64(samples), P: bound}.Survival(breaks-1) >= significance
}

const overloadNote = "An overload counts in either direction, after providers were cut to their own limits. " +
	"A branch's bound is for each direction before those cuts, and does not hold where the plan overloads the branch."

func (v view) limits() section {
	s := section{Title: "Limits broken", Note: v.LimitsNote()}
	rows := v.violations()
	if len(rows) == 0 {
		return s
	}
	s.Note = export.Join(" ", "A bound is a promise for each provider"+export.When(v.OnGrid(), ", branch")+" and step.",
		"Sampling error is what chance gives one time in twenty.", s.Note,
		export.When(v.isRedispatched(), "What counts is the first ask, before redispatch."),
		export.When(slices.ContainsFunc(v.Violations, export.IsOverload), overloadNote))
	rate, step, trials := "Share of steps", "First step", column{}
	if v.MonteCarlo != nil {
		rate, step = "Share of trials, in the worst step", "Worst step"
		trials = percentColumn("In any step", rows, func(b violation) float64 { return b.TrialRate })
	}
	s.Charts = []chart{violationChart(rate, rows)}
	s.Tables = []table{newTable(len(rows), "broken limit",
		export.TextColumn(v.Violators(), rows, func(b violation) string { return b.Name }),
		export.TextColumn("Kind", rows, func(b violation) string { return b.Kind }),
		export.TextColumn("Limit", rows, func(b violation) string { return b.Limit }),
		export.TextColumn("Verdict", rows, func(b violation) string { return b.verdict.String() }),
		percentColumn("Bound", rows, func(b violation) float64 { return b.Bound }),
		percentColumn(rate, rows, func(b violation) float64 { return b.rate }),
		export.RightColumn(step, rows, func(b violation) string { return export.Whole(b.WorstStep) }),
		trials)}
	return s
}

func violationChart(title string, rows []violation) chart {
	if len(rows) > topBars {
		title, rows = fmt.Sprintf("%s: the gravest %d of %d", title, topBars, len(rows)), rows[:topBars]
	}
	c := barChart(title, "%", lists.Map(rows, func(b violation) string {
		return b.Limit + ": " + export.When(export.IsOverload(b.Violation), strings.ToLower(b.Kind)+" ") + b.Name
	}))
	c.Remarks = lists.Map(rows, func(b violation) string {
		return percent(b.rate) + export.When(b.verdict != export.Unbounded, " against "+percent(b.Bound))
	})
	for i, color := range verdictColors {
		verdict := export.Verdict(i)
		if has := func(b violation) bool { return b.verdict == verdict }; slices.ContainsFunc(rows, has) {
			rates := lists.Map(rows, export.OnlyIf(has, func(b violation) float64 { return 100 * b.rate }))
			c.Series = append(c.Series, newSeries(verdict.String(), bar, color, rates))
		}
	}
	if rows[0].verdict != export.Unbounded {
		bounds := lists.Map(rows, func(b violation) float64 { return 100 * b.Bound })
		c.Series = append(c.Series, newSeries("Bound", marker, ink, bounds))
	}
	return c
}
