package load

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// timeColumns are the columns that together give a row's time.
type timeColumns struct {
	// byRole has a column, or -1, for each role. It is nil for a table with no times.
	byRole []int
	// all also has the columns of times that are not used.
	all []int
}

func (t timeColumns) has(part role) bool { return t.byRole != nil && t.byRole[part] >= 0 }

func (t timeColumns) cell(row table.Row, part role) string {
	if t.has(part) {
		return row.Cell(t.byRole[part])
	}
	return ""
}

// namesMonths reports whether the times go no finer than a month.
func (t timeColumns) namesMonths() bool {
	return (t.has(yearMonthRole) || t.has(monthRole)) && !t.has(dayRole)
}

var summaryWords = []string{"total", "average", "mean", "peak", "gesamt", "合計"}

var summary = regexp.MustCompile(`\b(?:sum|max|min)|^\d+ (?:rows|lines|records)`)

func isSummary(cell string) bool {
	if !strings.ContainsFunc(cell, unicode.IsLetter) {
		return false
	}
	cell = strings.ToLower(cell)
	return slices.ContainsFunc(summaryWords, func(word string) bool { return strings.Contains(cell, word) }) ||
		summary.MatchString(cell)
}

// onRow reports whether a row's time starts like one, which that of a total or a note does not.
func (t timeColumns) onRow(row table.Row) bool {
	if slices.ContainsFunc(t.all, func(c int) bool { return isSummary(row.Cell(c)) }) {
		return false
	}
	for _, part := range []role{
		momentRole, dateRole, yearMonthRole, yearRole, clockRole, packedClockRole, hourRole, periodRole,
	} {
		if t.has(part) {
			cell := t.cell(row, part)
			if cell != "" && cell[0] >= '0' && cell[0] <= '9' {
				return true
			}
			_, isStamp := stamp.Parse(cell)
			_, isSlot := stamp.Slot(cell)
			_, isMonth := stamp.ParseMonth(cell, part == yearMonthRole)
			return isStamp || isSlot || isMonth
		}
	}
	return t.byRole == nil
}

const (
	startWords = "*start *starttime *startdate beginning begin hb from von anfang beginn début debut inicio 開始"
	endWords   = "end *ending *ended endtime enddate he to bis ende fin hasta 終了"
)

// stampColumns returns the columns that hold times.
func stampColumns(t *table.Table) []int {
	return lists.Filter(t.Used(), func(c int) bool { return roleOf(t, c, false) != noRole })
}

func findTimeColumns(t *table.Table, isLoad func(column int) bool, o *settings) (times timeColumns, err error) {
	named, err := t.LookUp("--time-column", o.TimeColumns...)
	if err != nil {
		return times, err
	}
	first, found, given := t.Rows[0], map[role][]int{}, map[role][]int{}
	for c := range t.Columns {
		isNamed := slices.Contains(named, c)
		if !isNamed && isLoad(c) && t.HasNumbers(c) {
			continue
		}
		part := roleOf(t, c, isNamed)
		switch {
		case part == noRole && isNamed:
			cell := importer.Quote(first.Cell(c))
			return times, first.Errorf("--time-column names a column that holds %s, which is no date or time", cell)
		case part == noRole:
			continue
		case isNamed:
			given[part] = append(given[part], c)
		}
		found[part], times.all = append(found[part], c), append(times.all, c)
	}
	if times.all == nil && o.wanted != nil && onlyCountsRows(t, isLoad) {
		return times, nil
	}
	times.byRole = slices.Repeat([]int{-1}, int(zoneRole)+1)
	for _, part := range neededRoles(found, given) {
		columns := prefer(found[part], func(c int) bool { return slices.Contains(named, c) })
		if times.byRole[part], err = chooseAmong(t, columns, o); err != nil {
			return times, err
		}
	}
	if !slices.ContainsFunc(t.Rows, times.onRow) {
		err = first.Errorf("no column holds dates or times that can be read: name one of %s with --time-column",
			t.List(t.Used()))
	}
	return times, err
}

// onlyCountsRows reports whether a table has nothing that could be a time in a form that is not understood.
func onlyCountsRows(t *table.Table, isLoad func(column int) bool) bool {
	return lists.All(t.Used(), func(c int) bool {
		hasDigits := func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) && !table.IsNumber(cell) }
		return isLoad(c) || !slices.ContainsFunc(t.Sample(c), hasDigits)
	})
}

// neededRoles picks a whole moment, or else one way to the date and one to the time of day. Named columns come first.
func neededRoles(found, given map[role][]int) []role {
	first := func(ways ...[]role) []role {
		for _, from := range []map[role][]int{given, found} {
			for _, way := range ways {
				if from[way[0]] != nil {
					return way
				}
			}
		}
		return nil
	}
	parts := []role{momentRole}
	if given[momentRole] == nil && (found[momentRole] == nil || len(given) > 0) {
		parts = first([]role{clockRole}, []role{packedClockRole},
			[]role{hourRole, minuteRole, periodRole}, []role{periodRole})
		// A month with hours and no day is a typical day of that month.
		switch hasDays := found[dayRole] != nil || parts == nil; {
		case found[dateRole] != nil && (given[yearMonthRole] == nil || given[dateRole] != nil):
			parts = append(parts, dateRole)
		case found[yearMonthRole] != nil && hasDays:
			parts = append(parts, yearMonthRole, dayRole)
		case found[yearRole] != nil && found[monthRole] != nil && hasDays:
			parts = append(parts, yearRole, monthRole, dayRole)
		}
	}
	return slices.DeleteFunc(append(parts, zoneRole), func(part role) bool { return found[part] == nil })
}

// chooseAmong picks from columns of one role where the choice cannot change the result, and otherwise asks.
func chooseAmong(t *table.Table, columns []int, o *settings) (int, error) {
	const editWords = "*update updated publish published created issued version *changed"
	columns = prefer(columns, func(c int) bool { return !t.Columns[c].Says(endWords) })
	columns = prefer(columns, func(c int) bool { return t.Columns[c].Says(startWords) })
	columns = prefer(columns, func(c int) bool { return !t.Columns[c].Says(editWords) })
	// One moment in two zones gives one series, but a day of --from or --to depends on the zone.
	if ranged := o.From+o.To+o.FitFrom+o.FitTo != ""; !ranged || o.zone != nil {
		columns = prefer(columns, func(c int) bool { // in UTC, or with an offset from it
			s, _ := readStamp(t.Sample(c)[0])
			return s.Zone != "" || t.Columns[c].Says("utc gmt")
		})
	}
	for _, c := range columns[1:] {
		if !lists.All(t.Rows, func(row table.Row) bool { return row.Cell(c) == row.Cell(columns[0]) }) {
			return 0, t.Rows[0].Errorf("several columns could be the time: %s. Choose with --time-column", t.List(columns))
		}
	}
	return columns[0], nil
}
