package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// span is a column's value over a stretch of time.
type span struct {
	reading
	length time.Duration
	mw     float64
}

func (s span) end() time.Time { return s.start.Add(s.length) }

// series returns the sum of some columns in each step, with no gap.
func (r *reader) series(columns []*column, g grid) ([]float64, error) {
	return r.sum(columns, g, func(c *column, spans []span) ([]span, error) { return r.closeGaps(c, spans, g) })
}

// sum adds up the columns' averages in each step, after mend has seen their spans. A step with a gap is NaN.
func (r *reader) sum(columns []*column, g grid, mend func(*column, []span) ([]span, error)) ([]float64, error) {
	total := make([]float64, g.count())
	for _, c := range columns {
		spans, err := r.spans(c, g)
		if err == nil {
			spans, err = mend(c, spans)
		}
		if err != nil {
			return nil, err
		}
		floats.AddScaled(total, r.Scale, average(spans, g))
	}
	return total, nil
}

// spans returns a column's values in a range, one for each time.
func (r *reader) spans(c *column, g grid) ([]span, error) {
	groups, err := r.groupByTime(c, r.between(g.from, g.to))
	if err != nil {
		return nil, err
	}
	spans, err := r.merge(groups)
	if err != nil {
		return nil, err
	}
	period := r.periodOf(spans, g)
	for i := range spans {
		s := &spans[i]
		untilNext := g.to.Sub(s.start)
		if i+1 < len(spans) {
			untilNext = spans[i+1].start.Sub(s.start)
		}
		if s.length = period; s.Length == untilNext || untilNext < period && i+1 < len(spans) {
			s.length = untilNext
		}
		if s.mw *= c.unit.MW; c.unit.Energy {
			s.mw /= s.length.Hours()
		}
	}
	return spans, nil
}

// periodOf returns how long one value of a column holds. That is longer than a row where,
// as in a file of quarter hours with a value each half hour, the rows between are all there and empty.
func (r *reader) periodOf(spans []span, g grid) time.Duration {
	var rows, values []time.Time
	for _, x := range r.between(g.from, g.to) {
		rows = append(rows, x.start)
	}
	for _, s := range spans {
		values = append(values, s.start)
	}
	const fewestToShowPattern = 8
	if len(values) < fewestToShowPattern {
		return cmp.Or(r.Period, min(r.rowLength, cmp.Or(usualSpacing(rows), r.rowLength)))
	}
	return cmp.Or(r.Period, usualSpacing(values))
}

// groupByTime returns the values that a column has at each time.
func (r *reader) groupByTime(c *column, readings []reading) ([][]span, error) {
	var groups [][]span
	for _, x := range readings {
		value, ok := c.value(x.row)
		last := len(groups) - 1
		switch {
		case !ok:
		case x.skipped:
			return nil, fmt.Errorf("%s has a value for a time that does not exist on %s in %s: give the file's own --time-zone, "+
				"which is an offset such as -05:00 if its clock never changes", x.row.Place(), x.day.Format(time.DateOnly), x.start.Location())
		case last >= 0 && groups[last][0].start.Equal(x.start):
			groups[last] = append(groups[last], span{reading: x, mw: value})
		default:
			groups = append(groups, []span{{reading: x, mw: value}})
		}
	}
	return groups, nil
}

// merge makes one value of those at each time, as --duplicates says.
func (r *reader) merge(groups [][]span) ([]span, error) {
	spans := make([]span, len(groups))
	for i, group := range groups {
		spans[i] = group[0]
		switch r.Duplicates {
		case "":
			if len(group) > 1 {
				return nil, r.duplicateError(group[0].reading, group[1].reading)
			}
		case "last":
			spans[i] = group[len(group)-1]
		case "sum", "mean":
			if r.Duplicates == "sum" && len(group) != len(groups[0]) {
				return nil, fmt.Errorf("%s: %s has %s to add up, and %s has %d: leave one out with --from and --to, or mend the file",
					group[0].row.Place(), r.format(group[0].start), importer.Count(len(group), "value"), r.format(groups[0][0].start), len(groups[0]))
			}
			for _, s := range group[1:] {
				spans[i].mw += s.mw
			}
			if r.Duplicates == "mean" {
				spans[i].mw /= float64(len(group))
			}
		}
	}
	return spans, nil
}

func (r *reader) duplicateError(first, second reading) error {
	problem := fmt.Sprintf("%s repeats %s, the time of %s", second.row.Place(), r.format(first.start), first.row.Place())
	if columns := r.tellApart(first.row, second.row); columns != nil {
		finest := slices.MaxFunc(columns, func(a, b int) int { return len(r.distinct(a)) - len(r.distinct(b)) })
		name := r.table.Columns[finest].Name
		return fmt.Errorf("%s: column %s holds %s. Choose one, as in --where %s, or add them all with --duplicates sum",
			problem, importer.Quote(name), importer.List(r.distinct(finest)), importer.Quote(name+"="+first.row.Cell(finest)))
	}
	if c := r.counterBetween(first.row, second.row); c >= 0 {
		name := importer.Quote(r.table.Columns[c].Name)
		return fmt.Errorf("%s: if column %s numbers the hours or periods, give --time-column %[2]s; if not, choose rows with --where, or give --duplicates", problem, name)
	}
	return fmt.Errorf("%s: choose rows with --where, or give --duplicates first, last, mean or sum%s", problem, r.clockHint(first.start))
}

// counterBetween returns a column, other than the load, that counts from 0 or 1 to the next number between two rows, or -1.
func (r *reader) counterBetween(a, b table.Row) int {
	for c := range r.table.Columns {
		from, isSlot := stamp.Slot(a.Cell(c))
		to, _ := stamp.Slot(b.Cell(c))
		isLoad := slices.ContainsFunc(slices.Concat(r.mean, r.actual), func(load *column) bool { return load.index == c })
		if isSlot && from <= 1 && to == from+1 && !isLoad {
			return c
		}
	}
	return -1
}

// clockHint offers the flags for a change of the clocks, where a fault at night could be one.
func (r *reader) clockHint(t time.Time) string {
	const lastHourOfChange = 3
	switch {
	case r.zoneKnown || r.local(t).Hour() > lastHourOfChange:
		return ""
	case !r.dated:
		return "; if the clocks changed then, give --date and --time-zone"
	}
	return "; if the clocks changed then, give --time-zone"
}

// closeGaps refuses a gap, or with --fill draws a straight line across it. At an end of the range the line is level.
func (r *reader) closeGaps(c *column, spans []span, g grid) ([]span, error) {
	if len(spans) == 0 {
		return nil, r.gapError(c, g.from, g.to)
	}
	period := r.periodOf(spans, g)
	var closed []span
	var longest grid
	for i := 0; i <= len(spans); i++ {
		before, after := spans[max(i-1, 0)], spans[min(i, len(spans)-1)]
		gap := grid{from: before.end(), to: after.start}
		if i == 0 {
			gap.from = g.from
		} else if i == len(spans) {
			gap.to = g.to
		}
		if gap.from.Before(gap.to) && !r.Fill {
			return nil, r.gapError(c, gap.from, gap.to)
		}
		if gap.to.Sub(gap.from) > longest.to.Sub(longest.from) {
			longest = gap
		}
		for t := gap.from; t.Before(gap.to); t = t.Add(period) {
			share := float64(t.Sub(before.start)) / float64(max(after.start.Sub(before.start), 1))
			closed = append(closed, span{reading: reading{start: t}, length: min(period, gap.to.Sub(t)), mw: before.mw + share*(after.mw-before.mw)})
		}
		if i < len(spans) {
			closed = append(closed, after)
		}
	}
	if filled := len(closed) - len(spans); filled > 0 {
		r.Warn("filled %s of column %s; the longest gap is %s from %s", importer.Count(filled, "missing value"), importer.Quote(c.name),
			importer.Duration(longest.to.Sub(longest.from)), r.format(longest.from))
	}
	return closed, nil
}

func (r *reader) gapError(c *column, from, to time.Time) error {
	x := r.near(from)
	problem := "follows a gap: no row is for the time"
	if x.start.Before(to) {
		problem = fmt.Sprintf("has %s, so column %s has no number", importer.Quote(x.row.Cell(c.index)), importer.Quote(c.name))
	}
	return fmt.Errorf("%s %s from %s to %s: interpolate with --fill, or leave it out with --from and --to%s",
		x.row.Place(), problem, r.format(from), r.format(to), r.clockHint(from))
}

// average returns the mean over time in each step, or NaN where the spans do not cover it.
func average(spans []span, g grid) []float64 {
	mw, covered := make([]float64, g.count()), make([]time.Duration, g.count())
	for _, s := range spans {
		for step := int(s.start.Sub(g.from) / g.step); step < len(mw) && g.at(step).Before(s.end()); step++ {
			overlap := min(g.step, s.end().Sub(g.at(step))) - max(0, s.start.Sub(g.at(step)))
			mw[step] += s.mw * (float64(overlap) / float64(g.step))
			covered[step] += overlap
		}
	}
	for step := range mw {
		if covered[step] < g.step {
			mw[step] = math.NaN()
		}
	}
	return mw
}
