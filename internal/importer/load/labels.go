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
)

// undated is the day of a file that has none.
var undated = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)

// label is a row's time as the file writes it.
type label struct {
	stamp.Stamp
	row table.Row
	// day is the date's midnight, with UTC standing for the file's clock.
	day time.Time
	// hour and period are the row's numbers, where the file counts them.
	hour, period int
	// dayLength is how far the numbers of the row's day count, or 0 for a clock.
	dayLength time.Duration
	// empty is true where no chosen column has a value.
	empty bool
}

// wall returns the time on the file's clock.
func (l label) wall() time.Time { return l.day.Add(l.Clock) }

// readLabels returns the rows that have a time, oldest first.
func (r *reader) readLabels() ([]label, error) {
	var labels []label
	var stamps []stamp.Stamp
	var strays []table.Row
	for _, row := range r.table.Rows {
		l, err := r.readLabel(row)
		switch {
		case err == nil:
			labels, stamps = append(labels, l), append(stamps, l.Stamp)
		case r.times.onRow(row) && !l.empty:
			return nil, fmt.Errorf("%s: %w: mend it, or choose another --time-column", row.Place(), err)
		case !l.empty:
			strays = append(strays, row)
		}
	}
	if len(labels) == 0 {
		return nil, fmt.Errorf("%s: no row has both a time and a number: check --time-column and --column", r.table.Rows[0].Place())
	}
	if strays != nil {
		r.Warn("left out %s with no time, first on %s: %s", importer.Count(len(strays), "row"), strays[0].Place(), importer.Quote(strings.Join(strays[0].Cells, " ")))
	}
	stamp.ReadOffsetsAsEnds(stamps)
	for i := range labels {
		labels[i].Stamp = stamps[i]
	}
	if err := r.readDates(labels); err != nil {
		return nil, err
	}
	if err := r.readSlots(labels); err != nil {
		return nil, err
	}
	if newestFirst(labels) {
		slices.Reverse(labels)
	}
	return r.passMidnight(labels), nil
}

func (r *reader) readLabel(row table.Row) (label, error) {
	l := label{row: row, empty: !slices.ContainsFunc(slices.Concat(r.mean, r.actual), func(c *column) bool {
		_, ok := c.value(row)
		return ok
	})}
	var ymd [3]int
	for part := momentRole; part <= zoneRole; part++ {
		if !r.times.has(part) {
			continue
		}
		cell := r.times.cell(row, part)
		if part >= yearRole && part <= dayRole {
			ymd[part-yearRole] = stamp.Month(strings.TrimSuffix(cell, ".0"))
			l.Date = stamp.NewDate(ymd[0], ymd[1], ymd[2])
			if ymd[part-yearRole] > 0 {
				continue
			}
		} else if l.read(part, cell) {
			continue
		}
		return l, fmt.Errorf("%s in column %s is not a time like the others", importer.Quote(cell), importer.Quote(r.table.Columns[r.times.byRole[part]].Name))
	}
	return l, nil
}

// read adds one cell to the label, and reports whether it holds its part.
func (l *label) read(part role, cell string) (ok bool) {
	var s stamp.Stamp
	switch part {
	case momentRole, dateRole:
		l.Stamp, ok = readStamp(cell)
		return ok && !l.Date.IsZero()
	case clockRole:
		if x, isNumber := table.AnyNumber(cell); isNumber && (x == 0 || x == 1) { // a spreadsheet's midnights
			l.Clock = time.Duration(x) * stamp.Day
			return true
		}
		s, ok = readStamp(cell)
		l.Clock, l.Zone, l.Length = s.Clock, s.Zone, s.Length
		return ok && s.Date.IsZero()
	case hourRole:
		l.hour, ok = stamp.Slot(cell)
	case periodRole, minuteRole:
		l.period, ok = stamp.Slot(cell)
	default:
		l.Zone = cell
		_, ok = stamp.Offset(cell)
	}
	return ok
}

// readDates gives each label its day.
func (r *reader) readDates(labels []label) error {
	if labels[0].Date.IsZero() {
		r.dated = !r.day.IsZero()
		for i := range labels {
			labels[i].day = cmp.Or(r.day, undated)
		}
		return nil
	}
	if r.Date != "" {
		return fmt.Errorf("%s has a date of its own: in place of --date, choose a day with --from and --to", labels[0].row.Place())
	}
	r.dated = true
	order, err := r.chooseOrder(labels)
	if err != nil {
		return err
	}
	for i, l := range labels {
		labels[i].day, _ = l.Date.In(order)
	}
	return nil
}

// chooseOrder returns the only order of day, month and year that fits the file.
func (r *reader) chooseOrder(labels []label) (stamp.Order, error) {
	days := slices.CompactFunc(slices.Clone(labels), func(a, b label) bool { return a.Date == b.Date })
	orders := stamp.Orders
	if r.DateOrder != "" {
		orders = []stamp.Order{stamp.Order(r.DateOrder)}
	}
	for _, l := range days {
		orders = slices.DeleteFunc(slices.Clone(orders), func(order stamp.Order) bool {
			_, ok := l.Date.In(order)
			return !ok
		})
		if len(orders) == 0 {
			return "", fmt.Errorf("%s: %s is no date, in the order of day and month that the rows before it or --date-order have: mend it",
				l.row.Place(), r.quoteDate(l))
		}
	}
	if orders[0] == stamp.DMY && days[0].Date.Dotted() {
		return stamp.DMY, nil
	}
	if len(days) < len(labels) { // rows within a day run on into the next day, not the next month
		if running := slices.DeleteFunc(slices.Clone(orders), func(order stamp.Order) bool { return !runsDaily(days, order) }); len(running) > 0 {
			orders = running
		}
	}
	for _, l := range days {
		one, _ := l.Date.In(orders[0])
		for _, order := range orders[1:] {
			if other, _ := l.Date.In(order); !other.Equal(one) {
				return "", fmt.Errorf("%s: the date in %s could be %s or %s: say which with --date-order %s or --date-order %s",
					l.row.Place(), r.quoteDate(l), one.Format("2 January 2006"), other.Format("2 January 2006"), orders[0], order)
			}
		}
	}
	return orders[0], nil
}

func (r *reader) quoteDate(l label) string {
	return importer.Quote(cmp.Or(r.times.cell(l.row, momentRole), r.times.cell(l.row, dateRole), strings.Join(l.row.Cells, " ")))
}

// runsDaily reports whether, in this order, each date is next to the one before.
func runsDaily(days []label, order stamp.Order) bool {
	for i := 1; i < len(days); i++ {
		before, _ := days[i-1].Date.In(order)
		day, _ := days[i].Date.In(order)
		if day.Sub(before).Abs() != stamp.Day {
			return false
		}
	}
	return true
}

func newestFirst(labels []label) bool {
	trend := 0
	for i := 1; i < len(labels); i++ {
		trend += labels[i].wall().Compare(labels[i-1].wall())
	}
	return trend < 0
}

// passMidnight moves times that follow a midnight under the same date, or under none, into the next day.
// It drops the row that closes a single undated day, which belongs to the next.
func (r *reader) passMidnight(labels []label) []label {
	if r.times.has(hourRole) || r.times.has(periodRole) {
		return labels
	}
	hasDates := !labels[0].Date.IsZero()
	for i := 1; i < len(labels); i++ {
		l, before := &labels[i], labels[i-1]
		if !hasDates {
			l.day = before.day
		}
		if !l.day.Equal(before.day) || before.Clock-l.Clock < stamp.Day-time.Hour {
			continue
		}
		switch {
		case l.Clock == 0 && (hasDates && labels[0].Clock != 0 || !hasDates && i == len(labels)-1):
			l.Clock = stamp.Day
		case !hasDates && r.isOneSeries(before.row, l.row):
			l.day = l.day.Add(stamp.Day)
		}
	}
	if last := len(labels) - 1; !hasDates && labels[0].Clock == 0 && labels[last].Clock == stamp.Day {
		r.Note("%s is the next day's midnight, and is left out", labels[last].row.Place())
		return labels[:last]
	}
	return labels
}

func (r *reader) isOneSeries(a, b table.Row) bool { return r.tellApart(a, b) == nil }

// tellApart returns the columns of text in which two rows differ, such as their area.
func (r *reader) tellApart(a, b table.Row) []int {
	var columns []int
	for c := range r.table.Columns {
		isText := func(cell string) bool { return cell != "" && !table.IsNumber(cell) }
		if a.Cell(c) != b.Cell(c) && isText(a.Cell(c)) && isText(b.Cell(c)) && !slices.Contains(r.times.all, c) {
			columns = append(columns, c)
		}
	}
	return columns
}
