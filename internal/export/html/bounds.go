package html

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/backtest"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/risk"
)

type boundCheck = v1alpha1.BoundCheck

var tailColors = map[backtest.Tail]string{backtest.Upper: red, backtest.Lower: blue}

// boundChecks sets a replay against its own promise.
func (v view) boundChecks() section {
	if len(v.BoundChecks) == 0 {
		return section{}
	}
	rows := v.GravestChecks()
	s := section{
		Title: "Do the bounds hold?",
		Note: "A bound allows a share of the steps to pass a limit. The net load passes when its error is beyond the " +
			"margin that the bound keeps. " + v.ChecksNote(),
		Charts: []chart{v.passesOverTime(rows)},
	}
	spec, replay := v.Spec.NetLoad.Distribution, v.Replay()
	if law, err := risk.New(risk.Kind(spec.Type), spec.DegreesOfFreedom, spec.Samples); err == nil && replay.Steps() > 0 {
		s.Charts = append(sideBySide(s.Charts[0], nominalAndRealised(replay, law)), v.errorsOverTime(replay, law))
	}
	end := func(i int) func(boundCheck) float64 {
		return func(c boundCheck) float64 { return export.At(c.Interval, i) }
	}
	s.Tables = []table{newTable(len(rows), "bound",
		export.TextColumn("Of", rows, export.CheckedName),
		export.TextColumn("Kind", rows, export.CheckedKind),
		export.TextColumn("Limit", rows, func(c boundCheck) string { return c.Limit }),
		export.TextColumn("Verdict", rows, func(c boundCheck) string { return export.VerdictOn(c).String() }),
		percentColumn("Bound", rows, func(c boundCheck) float64 { return c.Bound }),
		percentColumn("Realised", rows, func(c boundCheck) float64 { return c.Rate }),
		percentColumn("95% from", rows, end(0)), percentColumn("95% to", rows, end(1)),
		export.RightColumn("Passes", rows, func(c boundCheck) string { return export.Whole(len(c.PassedSteps)) }))}
	return s
}

// passesOverTime counts them up, so that a run of errors is a jump, and a drift is a bend.
func (v view) passesOverTime(gravest []boundCheck) chart {
	colors := []string{orange, green, purple, "#6cc0c8"}
	var counts, allowed []series
	for _, c := range gravest {
		name, color := tailName(backtest.TailOf(c)), tailColors[backtest.TailOf(c)]
		if !export.IsOfNetLoad(c) {
			if len(c.PassedSteps) == 0 || len(colors) == 0 {
				continue
			}
			name, color, colors = c.Limit+": "+c.Name, colors[0], colors[1:]
		}
		passes := make([]float64, v.Steps)
		for _, step := range c.PassedSteps {
			if step >= 1 && int(step) <= v.Steps {
				passes[step-1]++
			}
		}
		counts = append(counts, newSeries(name, line, color, floats.CumSum(passes, passes)))
		name = "Allowed by " + percent(c.Bound)
		if !slices.ContainsFunc(allowed, func(s series) bool { return s.Name == name }) {
			each := slices.Repeat([]float64{c.Bound * float64(c.Steps) / float64(v.Steps)}, v.Steps)
			allowed = append(allowed, newSeries(name, dashed, ink, floats.CumSum(each, each)))
		}
	}
	return v.overTime("Passes so far", "Steps", append(counts, allowed...)...)
}

// nominalAndRealised judges the net load's tails at many bounds.
func nominalAndRealised(replay backtest.Replay, law risk.Distribution) chart {
	nominal := lists.Filter([]float64{0.1, 0.2, 0.5, 1, 2, 5, 10, 20}, func(percent float64) bool {
		return percent >= 1 || percent*float64(replay.Steps()) >= 100 // Rarer ones would not be seen.
	})
	c := chart{
		Title: "Nominal and realised rates", Unit: "Realised, % of steps",
		Across: &scale{Name: "Nominal bound, %", Ticks: nominal, IsLog: true, HasLogValues: true},
		Note:   "A point above the dashed line was passed more often than its bound allows. One never passed is left out.",
	}
	for _, tail := range []backtest.Tail{backtest.Upper, backtest.Lower} {
		realised := lists.Map(nominal, func(percent float64) float64 {
			margin, err := tail.Margin(law, percent/100)
			if err != nil {
				return math.NaN()
			}
			return cmp.Or(100*float64(len(replay.Beyond(tail, margin)))/float64(replay.Steps()), math.NaN())
		})
		c.Series = append(c.Series,
			series{Name: tailName(tail), Style: dots, Color: tailColors[tail], X: nominal, Values: realised})
	}
	c.Series = append(c.Series, series{Name: "As promised", Style: dashed, Color: ink, X: nominal, Values: nominal})
	return c
}

func tailName(tail backtest.Tail) string { return "Net load " + tail.Direction() + " its margin" }

// errorsOverTime draws the errors between the margins of the net load's checks.
func (v view) errorsOverTime(replay backtest.Replay, law risk.Distribution) chart {
	all := []series{newSeries("Error", line, "#7d8791", replay.X)}
	for _, c := range lists.Filter(v.BoundChecks, export.IsOfNetLoad) {
		tail := backtest.TailOf(c)
		if margin, err := tail.Margin(law, c.Bound); err == nil {
			all = append(all, newSeries(percent(c.Bound)+" margin "+tail.Direction(), dashed, tailColors[tail],
				slices.Repeat([]float64{float64(tail) * margin}, v.Steps)))
		}
	}
	return v.overTime("Actual load less the "+strings.ToLower(v.forecastName()), "Standard deviations", all...)
}

// calibration shows what the run learnt.
func (v view) calibration() section {
	load := v.NetLoad
	if len(load.ForecastMW) != v.Steps || len(load.MeanMW) != v.Steps || len(load.ActualMW) != v.Steps {
		return section{}
	}
	beyondForecast := func(mw []float64) []float64 { return floats.SubTo(make([]float64, v.Steps), mw, load.ForecastMW) }
	return section{
		Title: "Calibration",
		Note:  "Each step is cleared with a correction and a standard deviation that were learnt from earlier errors.",
		Charts: []chart{v.overTime("The given forecast's error, and what was learnt of it", "MW",
			newSeries("Error", line, grey, beyondForecast(load.ActualMW)),
			newSeries("Correction", line, blue, beyondForecast(load.MeanMW)),
			newSeries("Standard deviation", line, orange, load.StdDevMW))},
	}
}
