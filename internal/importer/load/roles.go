package load

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// role is the part of a time that a column holds. A row's parts are read in this order.
type role int

const (
	noRole role = iota
	momentRole
	dateRole
	yearMonthRole // as 2024-01
	clockRole
	packedClockRole // as 0030
	hourRole        // 0 to 23, or 1 to 24
	periodRole      // a numbered part of the day, or of the hour
	minuteRole
	yearRole
	monthRole
	dayRole
	zoneRole
)

const periodWords = "*period periodo interval sp quarter 時刻コード コマ"

// hints are what a column's heading says of its cells.
type hints struct {
	// whole is the role that the whole heading names. The parts of a date, minutes and zones are known by nothing else.
	whole role
	// numbers is true where plain numbers are times, and slot is then the role of small ones.
	numbers, ofCalendar bool
	slot                role
}

var roleNames = map[role]table.Words{
	yearRole: "year yr yyyy jahr année año ano 年", monthRole: "month mo mon mm monat mois mes 月",
	dayRole: "day dy dd tag jour día dia 日", minuteRole: "minute minutes min 分",
	zoneRole: "timezone tz zeitzone utcoffset offset",
}

func hintsOf(heading table.Column, named bool) hints {
	h := hints{slot: hourRole}
	for part, names := range roleNames {
		if heading.Is(names) {
			h.whole = part
		}
	}
	h.numbers = named || heading.Says(table.TimeWords) && table.UnitsIn(heading.Heading()) == nil &&
		!heading.Says("ahead real peak load demand forecast actual last previous")
	h.ofCalendar = heading.Says("year *month day week") && !heading.Says("hour time period")
	if heading.Says(periodWords) {
		h.slot = periodRole
	}
	return h
}

// roleOf judges a column by most of its cells. Plain numbers are times only under a heading that says so, or if named.
func roleOf(t *table.Table, c int, named bool) role {
	h, sample := hintsOf(t.Columns[c], named), t.Sample(c)
	if h.numbers && h.whole == noRole && !h.ofCalendar && arePackedClocks(sample) {
		return packedClockRole
	}
	var votes [zoneRole + 1]int
	for _, cell := range sample {
		votes[roleOfCell(cell, h)]++
	}
	if votes[momentRole] > 0 { // spreadsheets drop the time at midnight
		votes[momentRole], votes[dateRole] = votes[momentRole]+votes[dateRole], 0
	}
	if votes[clockRole] >= votes[hourRole] { // as a share of the day, midnight is 0 or 1
		votes[clockRole], votes[hourRole] = votes[clockRole]+votes[hourRole], 0
	}
	part := role(max(0, slices.IndexFunc(votes[:], func(n int) bool { return 2*n > len(sample) })))
	if part == clockRole {
		if first, _ := stamp.Parse(sample[0]); first.HasClock && !first.Date.IsZero() {
			return momentRole // The date stands only with the first time of its day.
		}
	}
	return part
}

func roleOfCell(cell string, h hints) role {
	if h.whole == noRole && !h.numbers && table.IsNumber(cell) {
		return noRole
	}
	n, isSlot := stamp.Slot(cell)
	s, isStamp := readStamp(cell)
	_, isMonth := stamp.ParseMonth(cell, h.numbers)
	switch {
	case isMonth && !isStamp:
		return yearMonthRole
	case h.whole == monthRole && (isSlot || !isStamp && stamp.Month(cell) > 0), h.whole == zoneRole && stamp.IsZone(cell),
		isSlot && (h.whole == yearRole || h.whole == dayRole || h.whole == minuteRole && n <= 60):
		return h.whole
	case !h.numbers && table.IsNumber(cell):
		return noRole
	case !isStamp: // it may be a numbered slot
	case s.Date.IsZero():
		return clockRole
	case s.Clock == 0:
		return dateRole
	default:
		return momentRole
	}
	if !h.numbers || !isSlot || n > 0 && h.ofCalendar {
		return noRole
	}
	return h.slot
}

// arePackedClocks tells times such as 0030 and 0100, or 30 and 100 once a spreadsheet has saved them, from numbered
// hours and periods. Those would pass through 60 on their way to 100.
func arePackedClocks(sample []string) bool {
	clocks, pastAnHour, padded, fives := 0, false, false, true
	for _, cell := range sample {
		unpacked := unpackClock(cell)
		s, ok := stamp.Parse(unpacked)
		switch {
		case ok && !strings.HasPrefix(cell, unpacked):
			clocks, fives = clocks+1, fives && s.Clock%(5*time.Minute) == 0
			pastAnHour, padded = pastAnHour || s.Clock >= time.Hour, padded || s.Clock > 0 && strings.HasPrefix(cell, "00")
		case table.IsNumber(cell):
			return false
		}
	}
	return 2*clocks > len(sample) && (fives && (pastAnHour || padded) || pastAnHour && clocks > 60)
}

// unpackClock writes 30, 0030, 003000, 0030Z or 0030-0100 with colons.
func unpackClock(cell string) string {
	cell = strings.TrimSuffix(cell, ".0")
	if n := len(cell); n > 0 && (n < 4 || n == 5) && strings.Trim(cell, "0123456789") == "" {
		cell = "000"[:max(1, 4-n)] + cell
	}
	return stamp.WithColons(cell)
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
