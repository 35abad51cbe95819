package load

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// undated is the day of a file that has none.
var undated = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)

func readDates(labels []label, src *source, o *settings) error {
	if labels[0].date.IsZero() {
		for i := range labels {
			labels[i].day = dayOf(cmp.Or(o.day, undated))
		}
		return nil
	}
	if o.Date != "" {
		return fmt.Errorf("%s has a date of its own: in place of --date, choose a day with --from and --to",
			src.rowOf(&labels[0]))
	}
	var days []*label // the first of each
	for i := range labels {
		if i == 0 || labels[i].date != labels[i-1].date {
			days = append(days, &labels[i])
		}
	}
	order, err := chooseOrder(days, len(days) < len(labels), src, o)
	if err != nil {
		return err
	}
	for i := range labels {
		if l := &labels[i]; i > 0 && l.date == labels[i-1].date {
			l.day = labels[i-1].day
		} else {
			midnight, _ := l.date.In(order)
			l.day = dayOf(midnight)
		}
	}
	return nil
}

// chooseOrder returns the only order of day, month and year that fits the file.
func chooseOrder(days []*label, withinDays bool, src *source, o *settings) (stamp.Order, error) {
	quote := func(row table.Row) string {
		whole := strings.Join(row.Cells(), " ")
		return importer.Quote(cmp.Or(src.times.cell(row, momentRole), src.times.cell(row, dateRole), whole))
	}
	orders := stamp.Orders
	if o.DateOrder != "" {
		orders = []stamp.Order{stamp.Order(o.DateOrder)}
	}
	for _, l := range days {
		orders = lists.Filter(orders, func(order stamp.Order) bool { _, ok := l.date.In(order); return ok })
		if row := src.rowOf(l); orders == nil {
			return "", row.Errorf("%s is no date, in the order of day and month that the rows before it "+
				"or --date-order have: mend it", quote(row))
		}
	}
	if orders[0] == stamp.DMY && days[0].date.Dotted {
		return stamp.DMY, nil
	}
	if withinDays { // rows within a day run on into the next day, not the next month
		orders = prefer(orders, func(order stamp.Order) bool { return runsDaily(days, order) })
	}
	for _, l := range days {
		one, _ := l.date.In(orders[0])
		for _, order := range orders[1:] {
			if other, _ := l.date.In(order); !other.Equal(one) {
				row := src.rowOf(l)
				return "", row.Errorf("the date in %s could be %s or %s: say which with --date-order %s or --date-order %s",
					quote(row), one.Format("2 January 2006"), other.Format("2 January 2006"), orders[0], order)
			}
		}
	}
	return orders[0], nil
}

// runsDaily reports whether, in this order, each date is next to the one before.
func runsDaily(days []*label, order stamp.Order) bool {
	for i, l := range days[1:] {
		before, _ := days[i].date.In(order)
		if day, _ := l.date.In(order); day.Sub(before).Abs() != stamp.Day {
			return false
		}
	}
	return true
}
