package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// A verdict sets a violation's rate against its bound.
type verdict struct{ text, color string }

var (
	overBound   = verdict{"Above its bound", red}
	nearBound   = verdict{"Above, within sampling error", orange}
	withinBound = verdict{"Within its bound", green}
	unbounded   = verdict{"No bound", grey}
	verdicts    = []verdict{overBound, nearBound, withinBound, unbounded} // gravest first
)

// A breach is a violation, with the rate that its bound is a promise about.
type breach struct {
	v1alpha1.Violation
	rate    float64
	verdict verdict
}

func (v view) breaches() []breach {
	breaches := collect(v.Violations, func(violation v1alpha1.Violation) breach {
		b, samples := breach{Violation: violation, rate: violation.MeanStepRate}, v.steps
		if v.MonteCarlo != nil {
			b.rate, samples = violation.WorstStepRate, int(v.MonteCarlo.Trials)
		}
		switch stdErr := math.Sqrt(b.Bound * (1 - b.Bound) / float64(samples)); {
		case b.Bound >= 1:
			b.verdict, b.Bound = unbounded, math.NaN()
		case b.rate <= b.Bound:
			b.verdict = withinBound
		case b.rate <= b.Bound+2*stdErr:
			b.verdict = nearBound
		default:
			b.verdict = overBound
		}
		return b
	})
	slices.SortStableFunc(breaches, func(a, b breach) int {
		return cmp.Or(cmp.Compare(slices.Index(verdicts, a.verdict), slices.Index(verdicts, b.verdict)), cmp.Compare(b.rate, a.rate))
	})
	return breaches
}

func (v view) limits() section {
	s := section{Title: "Limits broken"}
	breaches := v.breaches()
	if len(breaches) == 0 {
		if v.MonteCarlo == nil && !v.isRealised() {
			return section{}
		}
		s.Note = "No provider was driven past a limit."
		return s
	}
	s.Note = "A bound is a promise for each provider and step. Sampling error is two standard errors. Limits that always held are not listed."
	rate, step, trials := "Share of steps", "First step", column{}
	if v.MonteCarlo != nil {
		rate, step = "Share of trials, in the worst step", "Worst step"
		trials = percentColumn("In any step", breaches, func(b breach) float64 { return b.TrialRate })
	}
	s.Charts = []chart{breachChart(rate, breaches)}
	s.Tables = []table{newTable("All "+count(len(breaches), "broken limit", "broken limits"),
		textColumn("Provider", breaches, func(b breach) string { return b.Name }),
		textColumn("Kind", breaches, func(b breach) string { return b.Kind }),
		textColumn("Limit", breaches, func(b breach) string { return b.Limit }),
		textColumn("Verdict", breaches, func(b breach) string { return b.verdict.text }),
		percentColumn("Bound", breaches, func(b breach) float64 { return b.Bound }),
		percentColumn(rate, breaches, func(b breach) float64 { return b.rate }),
		column{Heading: step, Cells: collect(breaches, func(b breach) string { return fmt.Sprint(b.WorstStep) })},
		trials)}
	return s
}

func breachChart(title string, breaches []breach) chart {
	if len(breaches) > topBars {
		title, breaches = fmt.Sprintf("%s: the gravest %d of %d", title, topBars, len(breaches)), breaches[:topBars]
	}
	c := chart{Title: title, Unit: "%", Wide: true, Categories: collect(breaches, func(b breach) string { return b.Limit + ": " + b.Name })}
	for _, verdict := range verdicts {
		if slices.ContainsFunc(breaches, func(b breach) bool { return b.verdict == verdict }) {
			c.Series = append(c.Series, series{Name: verdict.text, Look: bar, Color: verdict.color, Values: collect(breaches, func(b breach) float64 {
				if b.verdict != verdict {
					return math.NaN()
				}
				return 100 * b.rate
			})})
		}
	}
	if breaches[0].verdict != unbounded {
		c.Series = append(c.Series, series{Name: "Bound", Look: marker, Color: ink, Values: collect(breaches, func(b breach) float64 { return 100 * b.Bound })})
	}
	return c
}
