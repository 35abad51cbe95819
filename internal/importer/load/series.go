package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// series is a column's values in a range, one for each time.
type series struct {
	column column
	spans  []span
	// period is how long a value usually holds.
	period time.Duration
}

// span is a value over a stretch of time.
type span struct {
	reading
	mw float64
}

// readSeries returns spans that hold until its next call.
func readSeries(c column, t *timeline, r timeRange, o *settings) (series, error) {
	readings := t.between(r)
	spans, err := readValues(c, t, readings, o.Duplicates)
	if err != nil {
		return series{}, err
	}
	period := cmp.Or(o.Period, periodOf(spans, readings, t.rowLength))
	if t.monthly {
		period = stamp.Day
	}
	periodSeconds := int64(period / time.Second)
	for i := range spans {
		s := &spans[i]
		isAlone := (i == 0 || s.unix-spans[i-1].unix >= periodSeconds) &&
			(i+1 == len(spans) || spans[i+1].unix-s.unix >= periodSeconds)
		if isAlone && period > s.length.duration() && period <= longestFile { // The rows between are empty.
			s.length = inSeconds(period)
		}
		if s.mw *= c.unit.MW; c.unit.Energy {
			s.mw /= s.length.duration().Hours()
		}
	}
	return series{c, spans, period}, nil
}

// periodOf returns how long one value of a column holds. That is longer than a row where,
// as in a file of quarter hours with a value each half hour, the rows between are all there and empty.
func periodOf(values []span, rows []reading, rowLength time.Duration) time.Duration {
	const fewestToShowPattern = 8
	switch {
	case len(values) >= fewestToShowPattern:
		return usualSpacing(values, func(s span) int64 { return s.unix })
	case len(rows) == 0:
		return rowLength
	}
	longest := slices.MaxFunc(rows, func(a, b reading) int { return cmp.Compare(a.length, b.length) }).length.duration()
	return min(longest, cmp.Or(usualSpacing(rows, func(x reading) int64 { return x.unix }), longest))
}

// readValues returns the value that a column has at each time, by the rule of --duplicates where it has several.
func readValues(c column, t *timeline, readings []reading, rule string) ([]span, error) {
	t.spans = slices.Grow(t.spans[:0], len(readings))
	spans := t.spans
	var group []span
	var firstUnread reading
	firstSize, unread := 0, 0
	for i, x := range readings {
		value, ok := c.value(t.row(x))
		switch l := &t.labels[x.label]; {
		case ok && l.skipped:
			return nil, fmt.Errorf("%s has a value for a time that does not exist on %s in %s: give the file's own "+
				"--time-zone, which is an offset such as -05:00 if its clock never changes",
				t.row(x), l.midnight().Format(time.DateOnly), t.zoneOf(x))
		case ok:
			group = append(group, span{x, value})
		case strings.ContainsAny(t.row(x).Cell(c.index), "123456789"):
			if unread++; unread == 1 {
				firstUnread = x
			}
		}
		if len(group) == 0 || i+1 < len(readings) && readings[i+1].unix == x.unix {
			continue
		}
		if firstSize = cmp.Or(firstSize, len(group)); rule == "sum" && len(group) != firstSize {
			return nil, t.row(group[0].reading).Errorf("%s has %s to add up, and %s has %d: "+
				"leave one out with --from and --to, or mend the file",
				t.format(x.start()), importer.Count(len(group), "value"), t.format(spans[0].start()), firstSize)
		}
		s, err := merge(group, t, rule)
		if err != nil {
			return nil, err
		}
		spans, group = append(spans, s), group[:0]
	}
	if row := t.row(firstUnread); len(spans) > 0 && 2*unread > len(readings) {
		return nil, row.Errorf("%s in column %s is no plain number, like most of its cells: "+
			"remove any unit or remark from them, or give --decimal", importer.Quote(row.Cell(c.index)), c)
	}
	return spans, nil
}

// merge makes one value of those at one time.
func merge(group []span, t *timeline, rule string) (span, error) {
	s := group[0]
	switch {
	case rule == "" && len(group) > 1:
		first, second := t.row(s.reading), t.row(group[1].reading)
		return s, fmt.Errorf("%s repeats %s, the time of %s: %s",
			second, t.format(s.start()), first, remedyForRepeat(t.source, first, second, t.clockHint(s.start())))
	case rule == "last":
		s = group[len(group)-1]
	case rule == "sum" || rule == "mean":
		for _, other := range group[1:] {
			s.mw += other.mw
		}
		if rule == "mean" {
			s.mw /= float64(len(group))
		}
	}
	return s, nil
}

// remedyForRepeat looks for a column that tells apart two rows of one time: by a text, or by counting from 0 or 1.
func remedyForRepeat(src *source, a, b table.Row, clockHint string) string {
	if columns := src.tellApart(a, b); columns != nil {
		c := slices.MaxFunc(columns, func(a, b int) int { return len(src.Distinct(a)) - len(src.Distinct(b)) })
		return fmt.Sprintf("column %s holds %s. Choose one, as in --where %s, or add them all with --duplicates sum",
			src.Columns[c], importer.List(src.Distinct(c)), importer.Quote(src.Columns[c].Name+"="+a.Cell(c)))
	}
	for c, heading := range src.Columns {
		from, isSlot := stamp.Slot(a.Cell(c))
		to, _ := stamp.Slot(b.Cell(c))
		if isSlot && from <= 1 && to == from+1 && lists.All(src.loads(), func(l column) bool { return l.index != c }) {
			return fmt.Sprintf("if column %s numbers the hours or periods, give --time-column %[1]s; "+
				"if not, choose rows with --where, or give --duplicates", heading)
		}
	}
	return "choose rows with --where, or give --duplicates first, last, mean or sum" + clockHint
}
