package table

import (
	"slices"
	"strconv"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
)

// pivot turns a file whose times run across the page into one whose times run down it.
// Each of its rows is either a series or a day.
func pivot(rows []Row, isName func(cell string) bool) ([]Row, error) {
	for i, header := range rows[:min(len(rows), deepestHeader)] {
		header = withColons(header)
		times, labels := timeFields(header)
		if times == nil {
			continue
		}
		if slices.ContainsFunc(times, func(i int) bool { return isName(header.Cell(i)) }) {
			break
		}
		reaches := func(r Row) bool { return r.Len() > times[1] }
		hasValues := func(r Row) bool { return reaches(r) && 2*r.count(IsNumber) > len(times) }
		if !slices.ContainsFunc(rows[i+1:min(len(rows), i+1+2*deepestHeader)], hasValues) {
			continue // a row of times with its values missing
		}
		body := lists.Filter(rows[i+1:], reaches)
		if len(body)*len(times) > maxTurnedCells {
			return nil, header.Errorf("the %d times across this row have more than the limit of %d values under them: "+
				"split the file, or give each time a row", len(times), maxTurnedCells)
		}
		titles := asTitles(rows[:i], header, labels)
		if hasDays(header, body[0], labels) {
			return append(titles, unstack(header, body, times, labels)...), nil
		}
		return append(titles, transpose(header, body, times, labels)...), nil
	}
	return rows, nil
}

// withColons rewrites a header of evenly spaced times such as 0030, 0100 and 0130.
func withColons(header Row) Row {
	const fewestTimes = 12
	cells := header.Cells()
	var clocks []time.Duration
	for c, cell := range cells {
		if s, ok := stamp.Parse(stamp.WithColons(cell)); ok && len(cell) == 4 && IsNumber(cell) {
			cells[c], clocks = stamp.WithColons(cell), append(clocks, s.Clock)
		}
	}
	if len(clocks) < fewestTimes || clocks[0] > time.Hour {
		return header
	}
	for i := range clocks[1:] {
		if step := (clocks[i+1] - clocks[i] + stamp.Day) % stamp.Day; step != clocks[1]-clocks[0] || step < 5*time.Minute {
			return header
		}
	}
	return header.with(cells...)
}

// timeFields sorts a row's fields into times and labels, where it is mostly times, or numbers the hours of a day.
func timeFields(row Row) (times, labels []int) {
	const fewestTimes = 4
	isTime := isStamp
	if numbersHours(row) {
		isTime = isSlot
	} else if row.has(IsNumber) || row.count(isStamp) < max(fewestTimes, row.count(isFilled)/2+1) {
		return nil, nil
	}
	times = lists.Indexes(row.Len(), func(i int) bool { return isTime(row.Cell(i)) })
	return times, lists.Indexes(row.Len(), func(i int) bool { return !isTime(row.Cell(i)) })
}

func isSlot(cell string) bool {
	_, ok := stamp.Slot(cell)
	return ok
}

// numbersHours reports whether a row counts through a day, and never steps by more than an hour that the clocks skip.
func numbersHours(row Row) bool {
	const fewestHours = 23
	var slots []int
	for _, cell := range row.Cells() {
		if n, ok := stamp.Slot(cell); ok {
			slots = append(slots, n)
		}
	}
	n, distinct := len(slots), len(lists.Distinct(slots))
	return n >= fewestHours && distinct >= n-1 && slices.Min(slots) <= 1 && slices.Max(slots) <= distinct+1
}

// asTitles makes each cell above the times, and in the corner beside them, a row of its own.
func asTitles(above []Row, header Row, labels []int) []Row {
	var titles []Row
	for _, row := range append(slices.Clone(above), pick(header, labels)) {
		for _, cell := range row.Filled() {
			titles = append(titles, row.with(cell))
		}
	}
	return titles
}

func hasDays(header, first Row, labels []int) bool {
	return slices.ContainsFunc(labels, func(i int) bool {
		cell := first.Cell(i)
		return isStamp(cell) || IsNumber(cell) && saysTime(header.Cell(i))
	})
}

func saysTime(heading string) bool { return NewColumn(heading, heading).Says(TimeWords) }

// pick returns a row of some fields, and more cells after them.
func pick(row Row, fields []int, more ...string) Row {
	return row.with(append(lists.Map(fields, row.Cell), more...)...)
}

// timeHeading names the column that the header's times become.
func timeHeading(header Row, times []int) string {
	if !isStamp(header.Cell(times[0])) && len(times) > 25 {
		return "Period"
	}
	return "Time"
}

// transpose makes a column of each series.
func transpose(header Row, series []Row, times, labels []int) []Row {
	corner := join(pick(header, labels).Cells())
	if !saysTime(corner) {
		corner = timeHeading(header, times)
	}
	names := []string{corner}
	for i, s := range series {
		// After the times stand totals and notes, which are no part of a name, and sometimes the unit.
		inName := func(field int) bool { return field < times[0] || labels[0] > times[0] || isUnit(s.Cell(field)) }
		name := join(pick(s, lists.Filter(labels, inName)).Cells())
		if name == "" || isValue(name) {
			name = "Series " + strconv.Itoa(i+1)
		}
		names = append(names, name)
	}
	var p packer
	rows := []Row{header.with(names...)}
	for _, field := range times {
		values := lists.Map(series, func(s Row) string { return s.Cell(field) })
		rows = append(rows, p.row(slices.Insert(values, 0, header.Cell(field)), int(header.Line), field+1))
	}
	return rows
}

// unstack makes a row of each hour of each day. The day's other cells stay beside it.
func unstack(header Row, days []Row, times, labels []int) []Row {
	// Daily totals and peaks are no part of the series.
	labels = lists.Filter(labels, func(i int) bool {
		return i < times[0] || !IsNumber(days[0].Cell(i)) || saysTime(header.Cell(i))
	})
	var p packer
	rows := append(make([]Row, 0, 1+len(days)*len(times)), pick(header, labels, timeHeading(header, times), "Value"))
	for _, day := range days {
		cells := append(lists.Map(labels, day.Cell), "", day.Cell(times[0]))
		// A total has no day. Nor has a row under a merged one, but that leaves the day's own cell blank.
		if !hasDays(header, day, labels) && (day.Cell(0) != "" || isBlank(cells[:len(labels)])) {
			rows = append(rows, day.with(cells...))
			continue
		}
		for _, field := range times {
			if day.Cell(field) != "" {
				cells[len(labels)], cells[len(labels)+1] = header.Cell(field), day.Cell(field)
				rows = append(rows, p.row(cells, int(day.Line), field+1))
			}
		}
	}
	return rows
}
