package load

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// role is the part of a time that a column holds.
type role int

const (
	noRole role = iota
	momentRole
	dateRole
	clockRole
	hourRole   // 0 to 23, or 1 to 24
	periodRole // a numbered part of the day, or of the hour
	minuteRole
	yearRole
	monthRole
	dayRole
	zoneRole
)

// timeColumns are the columns that together give a row's time.
type timeColumns struct {
	byRole map[role]int
	// all also has the columns of times that are not used.
	all []int
}

func (t timeColumns) has(part role) bool {
	_, ok := t.byRole[part]
	return ok
}

func (t timeColumns) cell(row table.Row, part role) string {
	if c, ok := t.byRole[part]; ok {
		return row.Cell(c)
	}
	return ""
}

var summary = regexp.MustCompile(`(?i)total|\bsum|average|mean|\bmax|\bmin|peak|gesamt|合計|^\d+ (?:rows|lines|records)`)

// onRow reports whether a row's time starts like one, which that of a total or a note does not.
func (t timeColumns) onRow(row table.Row) bool {
	if slices.ContainsFunc(t.all, func(c int) bool { return summary.MatchString(row.Cell(c)) }) {
		return false
	}
	for _, part := range []role{momentRole, dateRole, yearRole, clockRole, hourRole, periodRole} {
		if t.has(part) {
			cell := t.cell(row, part)
			_, isStamp := stamp.Parse(cell)
			_, isSlot := stamp.Slot(cell)
			return isStamp || isSlot || cell != "" && cell[0] >= '0' && cell[0] <= '9'
		}
	}
	return false
}

const (
	startWords  table.Words = "*start *starttime *startdate beginning begin hb from von anfang beginn début debut inicio 開始"
	endWords    table.Words = "end *ending *ended endtime enddate he to bis ende fin hasta 終了"
	periodWords table.Words = "*period periodo interval sp quarter 時刻コード コマ"
)

// roles names the parts of a date or a time that are known by their whole heading.
var roles = map[role]table.Words{
	yearRole:   "year yr yyyy jahr année año ano 年",
	monthRole:  "month mo mon mm monat mois mes 月",
	dayRole:    "day dy dd tag jour día dia 日",
	minuteRole: "minute minutes min 分",
	zoneRole:   "timezone tz zeitzone utcoffset offset",
}

// roleOf judges a column by most of its cells. Plain numbers are times only under a heading that says so, or if named.
func roleOf(t *table.Table, c int, named bool) role {
	heading, sample := t.Columns[c], t.Sample(c)
	numbers := named || heading.Says(table.TimeWords) && table.UnitsIn(heading.Heading()) == nil && !heading.Says("ahead real peak load demand forecast actual last previous")
	votes := map[role]int{}
	for _, cell := range sample {
		votes[roleOfCell(cell, heading, numbers)]++
	}
	if votes[momentRole] > 0 { // spreadsheets drop the time at midnight
		votes[momentRole], votes[dateRole] = votes[momentRole]+votes[dateRole], 0
	}
	if votes[clockRole] >= votes[hourRole] { // as a share of the day, midnight is 0 or 1
		votes[clockRole], votes[hourRole] = votes[clockRole]+votes[hourRole], 0
	}
	for part, n := range votes {
		if 2*n > len(sample) {
			return part
		}
	}
	return noRole
}

func roleOfCell(cell string, heading table.Column, numbers bool) role {
	n, isSlot := stamp.Slot(cell)
	_, isZone := stamp.Offset(cell)
	for part, fits := range map[role]bool{
		yearRole: isSlot, monthRole: isSlot || stamp.Month(cell) > 0, dayRole: isSlot, minuteRole: isSlot && n <= 60, zoneRole: isZone,
	} {
		if fits && heading.Is(roles[part]) {
			return part
		}
	}
	if !numbers && table.IsNumber(cell) {
		return noRole
	}
	s, ok := readStamp(cell)
	switch {
	case ok && s.Date.IsZero():
		return clockRole
	case ok && s.Clock == 0:
		return dateRole
	case ok:
		return momentRole
	case !numbers || !isSlot || n > 0 && heading.Says("year month day week") && !heading.Says("hour time period"):
		return noRole
	case heading.Says(periodWords):
		return periodRole
	}
	return hourRole
}

// readStamp reads a cell of a column of times, in which a number is a time too.
func readStamp(cell string) (stamp.Stamp, bool) {
	x, isNumber := table.AnyNumber(cell)
	switch {
	case !isNumber:
		return stamp.Parse(cell)
	case x > 0 && x < 1: // a spreadsheet's share of the day
		return stamp.Stamp{HasClock: true, Clock: time.Duration(math.Round(x*stamp.Day.Minutes())) * time.Minute}, true
	}
	return stamp.FromNumber(x)
}

// stampColumns returns the columns that hold times.
func stampColumns(t *table.Table) []int {
	return slices.DeleteFunc(allColumns(t), func(c int) bool { return roleOf(t, c, false) == noRole })
}

func (r *reader) findTimeColumns() error {
	named, err := r.lookUpAll("--time-column", r.TimeColumns)
	if err != nil {
		return err
	}
	var loads []int
	for _, name := range slices.Concat(r.Columns, r.ActualColumns) {
		if found := r.table.Match(name); len(found) == 1 && slices.ContainsFunc(r.table.Sample(found[0]), table.IsNumber) {
			loads = append(loads, found[0])
		}
	}
	candidates, given := map[role][]int{}, map[role][]int{}
	for c := range r.table.Columns {
		isNamed := slices.Contains(named, c)
		if !isNamed && slices.Contains(loads, c) {
			continue
		}
		part := roleOf(r.table, c, isNamed)
		switch {
		case part == noRole && isNamed:
			return fmt.Errorf("%s: --time-column names a column that holds %s, which is no date or time",
				r.table.Rows[0].Place(), importer.Quote(r.table.Rows[0].Cell(c)))
		case part == noRole:
			continue
		case isNamed:
			given[part] = append(given[part], c)
		}
		candidates[part] = append(candidates[part], c)
		r.times.all = append(r.times.all, c)
	}
	r.times.byRole = map[role]int{}
	for _, part := range neededRoles(candidates, given) {
		columns := candidates[part]
		if given[part] != nil {
			columns = given[part]
		}
		if r.times.byRole[part], err = r.chooseAmong(columns); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(r.table.Rows, r.times.onRow) {
		return fmt.Errorf("%s: no column holds dates or times that can be read: name one of %s with --time-column",
			r.table.Rows[0].Place(), importer.List(names(r.table, allColumns(r.table))))
	}
	return nil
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
		parts = first([]role{clockRole}, []role{hourRole, minuteRole, periodRole}, []role{periodRole})
		if found[dateRole] != nil {
			parts = append(parts, dateRole)
		} else if found[yearRole] != nil && found[monthRole] != nil && found[dayRole] != nil {
			parts = append(parts, yearRole, monthRole, dayRole)
		}
	}
	return slices.DeleteFunc(append(parts, zoneRole), func(part role) bool { return found[part] == nil })
}

// chooseAmong picks from columns of one role where the choice cannot change the result, and otherwise asks.
func (r *reader) chooseAmong(columns []int) (int, error) {
	heading := func(c int) table.Column { return r.table.Columns[c] }
	prefer := func(is func(c int) bool) {
		if kept := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !is(c) }); len(kept) > 0 {
			columns = kept
		}
	}
	prefer(func(c int) bool { return !heading(c).Says(endWords) })
	prefer(func(c int) bool { return heading(c).Says(startWords) })
	prefer(func(c int) bool {
		return !heading(c).Says("*update updated publish published created issued version *changed")
	})
	// One moment in two zones gives one series, but a day of --from or --to depends on the zone.
	if ranged := r.From+r.To+r.FitFrom+r.FitTo != ""; !ranged || r.zone != nil {
		prefer(r.statesOffset)
	}
	if len(columns) > 1 && !r.identical(columns) {
		return 0, fmt.Errorf("%s: several columns could be the time: %s. Choose with --time-column",
			r.table.Rows[0].Place(), importer.List(names(r.table, columns)))
	}
	return columns[0], nil
}

// statesOffset reports whether a column's times are in UTC, or say how far from it they are.
func (r *reader) statesOffset(c int) bool {
	s, _ := readStamp(r.table.Sample(c)[0])
	return s.Zone != "" || r.table.Columns[c].Says("utc gmt")
}

func (r *reader) identical(columns []int) bool {
	return !slices.ContainsFunc(r.table.Rows, func(row table.Row) bool {
		return slices.ContainsFunc(columns, func(c int) bool { return row.Cell(c) != row.Cell(columns[0]) })
	})
}
