package table

import (
	"slices"
	"strconv"

	"github.com/walras-dev/walras/internal/importer/stamp"
)

// pivot turns a file whose times run across the page into one whose times run down it.
// Each of its rows is either a series or a day.
func pivot(rows []Row) []Row {
	const deepestHeader = 50
	for i, header := range rows[:min(len(rows), deepestHeader)] {
		times, labels := timeFields(header)
		if times == nil {
			continue
		}
		body := slices.DeleteFunc(slices.Clone(rows[i+1:]), func(r Row) bool { return len(r.Cells) <= times[1] })
		if !slices.ContainsFunc(body[:min(len(body), deepestHeader)], func(r Row) bool { return 2*r.count(IsNumber) > len(times) }) {
			continue // a row of times with its values missing
		}
		titles := asTitles(rows[:i], header, labels)
		if hasDays(header, body[0], labels) {
			return append(titles, unstack(header, body, times, labels)...)
		}
		return append(titles, transpose(header, body, times, labels)...)
	}
	return rows
}

// timeFields sorts a row's fields into times and labels, where it is mostly times, or numbers the hours of a day.
func timeFields(row Row) (times, labels []int) {
	const fewestTimes, fewestHours = 4, 23
	isTime := isStamp
	if row.count(isSlot) >= fewestHours && numbersHours(row) {
		isTime = isSlot
	} else if row.count(IsNumber) > 0 || row.count(isStamp) < fewestTimes || 2*row.count(isStamp) <= row.count(isFilled) {
		return nil, nil
	}
	for i, cell := range row.Cells {
		if isTime(cell) {
			times = append(times, i)
		} else {
			labels = append(labels, i)
		}
	}
	return times, labels
}

func isSlot(cell string) bool {
	_, ok := stamp.Slot(cell)
	return ok
}

// numbersHours reports whether the slots in a row never step by more than an hour that the clocks skip.
func numbersHours(row Row) bool {
	var slots []int
	for _, cell := range row.Cells {
		if n, ok := stamp.Slot(cell); ok {
			slots = append(slots, n)
		}
	}
	slices.Sort(slots)
	distinct := len(slices.Compact(slices.Clone(slots)))
	return slots[0] <= 1 && distinct >= len(slots)-1 && slots[len(slots)-1] <= distinct+1
}

// asTitles makes each cell above the times, and in the corner beside them, a row of its own.
func asTitles(above []Row, header Row, labels []int) []Row {
	var titles []Row
	for _, row := range append(slices.Clone(above), pick(header, labels)) {
		for _, cell := range row.Cells {
			titles = append(titles, Row{Cells: []string{cell}, Line: row.Line})
		}
	}
	return titles
}

func hasDays(header, first Row, labels []int) bool {
	return slices.ContainsFunc(labels, func(i int) bool {
		return isStamp(first.Cell(i)) || IsNumber(first.Cell(i)) && saysTime(header.Cell(i))
	})
}

func saysTime(heading string) bool { return Column{Labels: []string{heading}}.Says(TimeWords) }

func pick(row Row, fields []int) Row {
	picked := Row{Line: row.Line}
	for _, i := range fields {
		picked.Cells = append(picked.Cells, row.Cell(i))
	}
	return picked
}

// timeHeading names the column that the header's times become.
func timeHeading(header Row, times []int) string {
	if !isStamp(header.Cells[times[0]]) && len(times) > 25 {
		return "Period"
	}
	return "Time"
}

// transpose makes a column of each series.
func transpose(header Row, series []Row, times, labels []int) []Row {
	corner := join(pick(header, labels).Cells)
	if !saysTime(corner) {
		corner = timeHeading(header, times)
	}
	rows := []Row{{Cells: []string{corner}, Line: header.Line}}
	for i, s := range series {
		// After the times stand totals and notes, which are no part of a name, and sometimes the unit.
		name := join(pick(s, slices.DeleteFunc(slices.Clone(labels), func(field int) bool {
			return field > times[0] && labels[0] < times[0] && !isUnit(s.Cell(field))
		})).Cells)
		if name == "" || isValue(name) {
			name = "Series " + strconv.Itoa(i+1)
		}
		rows[0].Cells = append(rows[0].Cells, name)
	}
	for _, field := range times {
		row := Row{Cells: []string{header.Cells[field]}, Line: header.Line, Field: field + 1}
		for _, s := range series {
			row.Cells = append(row.Cells, s.Cell(field))
		}
		rows = append(rows, row)
	}
	return rows
}

// unstack makes a row of each hour of each day. The day's other cells stay beside it.
func unstack(header Row, days []Row, times, labels []int) []Row {
	// Daily totals and peaks are no part of the series.
	labels = slices.DeleteFunc(slices.Clone(labels), func(i int) bool { return IsNumber(days[0].Cell(i)) && i > times[0] && !saysTime(header.Cell(i)) })
	names := pick(header, labels)
	names.Cells = append(names.Cells, timeHeading(header, times), "Value")
	rows := []Row{names}
	for _, day := range days {
		if !hasDays(header, day, labels) {
			rows = append(rows, Row{Cells: append(pick(day, labels).Cells, "", day.Cell(times[0])), Line: day.Line})
			continue
		}
		for _, field := range times {
			if day.Cell(field) != "" {
				rows = append(rows, Row{Cells: append(pick(day, labels).Cells, header.Cells[field], day.Cell(field)), Line: day.Line, Field: field + 1})
			}
		}
	}
	return rows
}
