package text

import (
	"fmt"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// writeViolations puts first the limits that were broken most often for their bound.
func (s summary) writeViolations() {
	type violation = v1alpha1.Violation
	most := s.rowsShown(len(s.Violations))
	rows := export.Largest(s.Violations, most, func(v violation) float64 { return s.Rate(v) / v.Bound })
	rate, step, trials := "OF STEPS", "FIRST STEP", column{}
	if s.MonteCarlo != nil {
		rate, step = "IN WORST STEP", "WORST STEP"
		trials = numberColumn("IN ANY STEP", "%", rows, func(v violation) float64 { return 100 * v.TrialRate })
	}
	writeColumns(s.out,
		export.TextColumn(strings.ToUpper(s.Violators()), rows, func(v violation) string { return v.Name }),
		export.TextColumn("KIND", rows, func(v violation) string { return v.Kind }),
		export.TextColumn("LIMIT BROKEN", rows, func(v violation) string { return v.Limit }),
		column{Heading: "BOUND", Unit: "% a step", Cells: lists.Map(rows, func(v violation) string {
			if v.Bound == 1 {
				return "none"
			}
			return fmt.Sprintf("%.4g", 100*v.Bound)
		})},
		numberColumn(rate, "%", rows, func(v violation) float64 { return 100 * s.Rate(v) }),
		export.RightColumn(step, rows, func(v violation) string { return export.Whole(v.WorstStep) }),
		trials)
	s.noteLeftOut(len(s.Violations)-len(rows), "broken limits")
	s.note(s.LimitsNote())
}

func (s summary) writeBoundChecks() {
	type check = v1alpha1.BoundCheck
	rows := s.GravestChecks()[:s.rowsShown(len(s.BoundChecks))]
	tightest := export.Lowest(lists.Map(rows, func(c check) float64 { return 100 * c.Bound }))
	percents := func(heading string, share func(check) float64) column {
		return column{Heading: heading, Unit: "%", Cells: lists.Map(rows, func(c check) string {
			return export.NumberLike(10*tightest, 100*share(c)) // to a hundredth of that bound
		})}
	}
	writeColumns(s.out,
		export.TextColumn("BOUND OF", rows, export.CheckedName),
		export.TextColumn("KIND", rows, export.CheckedKind),
		export.TextColumn("LIMIT", rows, func(c check) string { return c.Limit }),
		percents("BOUND", func(c check) float64 { return c.Bound }),
		percents("REALISED", func(c check) float64 { return c.Rate }),
		percents("95% FROM", func(c check) float64 { return export.At(c.Interval, 0) }),
		percents("95% TO", func(c check) float64 { return export.At(c.Interval, 1) }),
		export.TextColumn("VERDICT", rows, func(c check) string { return export.VerdictOn(c).String() }))
	s.noteLeftOut(len(s.BoundChecks)-len(rows), "bounds")
	s.note(s.ChecksNote())
}
