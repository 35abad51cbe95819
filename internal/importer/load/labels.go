package load

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// label is a row's time as the file writes it. A file has millions, so it is small and holds no pointer.
type label struct {
	clock time.Duration
	date  stamp.Date
	// row is an index into the source's rows, and zone into its zoneNames.
	row, zone int32
	// day counts from 1970 on the file's clock.
	day int32
	// length is that of an interval, a numbered slot or a month, and otherwise 0.
	length seconds
	// hour and period are the row's numbers, where the file counts them.
	hour, period int16
	// empty is true where no chosen column has a value, and skipped for a value at a time that the clocks pass over.
	empty, skipped bool
}

// seconds is a short duration.
type seconds int32

func inSeconds(d time.Duration) seconds { return seconds(d / time.Second) }

func (s seconds) duration() time.Duration { return time.Duration(s) * time.Second }

const daySeconds = 24 * 3600

func dayOf(midnight time.Time) int32 { return int32(midnight.Unix() / daySeconds) }

// midnight is the start of the label's day, with UTC standing for the file's clock.
func (l *label) midnight() time.Time { return time.Unix(int64(l.day)*daySeconds, 0).UTC() }

// wall returns the time on the file's clock, in the seconds of Unix.
func (l *label) wall() int64 { return int64(l.day)*daySeconds + int64(l.clock/time.Second) }

func (s *source) rowOf(l *label) table.Row { return s.Rows[l.row] }

// readLabels returns the rows that have a time, oldest first.
func readLabels(src *source, o *settings) (labels []label, c convention, err error) {
	if src.times.byRole == nil {
		return countRows(src, o)
	}
	if labels, err = parseLabels(src, o); err != nil {
		return nil, c, err
	}
	if err := readDates(labels, src, o); err != nil {
		return nil, c, err
	}
	if c, err = readSlots(labels, src, o); err != nil {
		return nil, c, err
	}
	if newestFirst(labels) {
		slices.Reverse(labels)
	}
	if c.rowLength == 0 { // a clock, and not numbered slots
		labels = passMidnight(labels, src, o)
		c, err = readConvention(labels, src, o)
	}
	c.dated = !labels[0].date.IsZero() || !o.day.IsZero()
	return labels, c, err
}

// parseLabels reads the cells of each row's time, and leaves out the rows that have none.
func parseLabels(src *source, o *settings) ([]label, error) {
	labels, loads := make([]label, 0, len(src.Rows)), src.loads()
	var strays []table.Row
	var before label
	for i, row := range src.Rows {
		hasValue := slices.ContainsFunc(loads, func(c column) bool { _, ok := c.value(row); return ok })
		l := label{row: int32(i), empty: !hasValue}
		switch failed := l.parse(src, row, &before); {
		case failed == noRole:
			labels, before = append(labels, l), l
		case hasValue && src.times.onRow(row):
			return nil, row.Errorf("%s in column %s is not a time like the others: mend it, or choose another --time-column",
				importer.Quote(src.times.cell(row, failed)), src.heading(failed))
		case hasValue:
			strays = append(strays, row)
		}
	}
	if len(labels) == 0 {
		return nil, src.Rows[0].Errorf("no row has both a time and a number: check --time-column and --column")
	}
	readOffsetsAsEnds(labels, src)
	return labels, checkStrays(strays, labels, src, o)
}

// checkStrays passes totals and a few notes, but not a file in which most rows of numbers have no time.
func checkStrays(strays []table.Row, labels []label, src *source, o *settings) error {
	if strays == nil {
		return nil
	}
	first, last := src.rowOf(&labels[0]).Line, src.rowOf(&labels[len(labels)-1]).Line
	var lost []table.Row
	for _, row := range strays {
		leftOutByRange := o.From != "" && row.Line < first || o.To != "" && row.Line > last
		if !leftOutByRange && !slices.ContainsFunc(row.Cells(), isSummary) {
			lost = append(lost, row)
		}
		if len(lost) >= max(2, len(labels)) {
			return lost[0].Errorf("%s has no time, like %d of the %d rows with a number: "+
				"give each its time, or choose another --time-column",
				lost[0].Quote(), len(strays), len(strays)+len(labels))
		}
	}
	o.Warn("left out %s with no time, first on %s: %s", importer.Count(len(strays), "row"), strays[0], strays[0].Quote())
	return nil
}

// parse fills in the label from its row. It returns the first part that its cell does not hold, or noRole.
func (l *label) parse(src *source, row table.Row, before *label) role {
	var year, month int
	for part := momentRole; part <= zoneRole; part++ {
		if !src.times.has(part) {
			continue
		}
		var n int
		var ok bool
		cell := src.times.cell(row, part)
		switch part {
		case momentRole, dateRole:
			var s stamp.Stamp
			if s, ok = readStamp(cell); ok && s.Date.IsZero() && part == momentRole && !table.IsNumber(cell) {
				s.Date = before.date // Only a day's first row has it.
			}
			l.date, ok = s.Date, ok && !s.Date.IsZero()
			l.setClock(s, src)
		case yearMonthRole:
			l.date, ok = stamp.ParseMonth(cell, true)
		case clockRole, packedClockRole:
			ok = l.parseClock(cell, part, src)
		case hourRole:
			n, ok = stamp.Slot(cell)
			l.hour = int16(n)
		case periodRole, minuteRole:
			n, ok = stamp.Slot(cell)
			l.period = int16(n)
		case yearRole:
			year, ok = wholeNumber(cell)
		case monthRole:
			month, ok = wholeNumber(cell)
			l.date = stamp.NewDate(year, month, 1)
		case dayRole:
			n, ok = wholeNumber(cell)
			l.date = l.date.OnDay(n)
		default:
			if ok = stamp.IsZone(cell); ok {
				l.zone = src.zoneIndex(cell)
			}
		}
		if !ok {
			return part
		}
	}
	return noRole
}

// wholeNumber reads a part of a date, which may be a month's name.
func wholeNumber(cell string) (int, bool) {
	n := stamp.Month(strings.TrimSuffix(cell, ".0"))
	return n, n > 0
}

func (l *label) setClock(s stamp.Stamp, src *source) {
	l.clock, l.zone, l.length = s.Clock, src.zoneIndex(s.Zone), inSeconds(s.Length)
}

func (l *label) parseClock(cell string, part role, src *source) bool {
	if part == packedClockRole {
		cell = unpackClock(cell)
	}
	if x, isNumber := table.AnyNumber(cell); isNumber && (x == 0 || x == 1) { // a spreadsheet's midnights
		l.clock = time.Duration(x) * stamp.Day
		return true
	}
	s, ok := readStamp(cell)
	l.setClock(s, src)
	return ok && s.Date.IsZero()
}

// zoneIndex numbers the zones that the cells name, from 1.
func (s *source) zoneIndex(name string) int32 {
	if name == "" {
		return 0
	}
	name = strings.ToLower(name)
	if s.zoneIndexes[name] == 0 {
		s.zoneNames = append(s.zoneNames, name)
		s.zoneIndexes[name] = int32(len(s.zoneNames))
	}
	return s.zoneIndexes[name]
}

// readOffsetsAsEnds mends a column of stamps such as "2024-01-31 04:00-05:00", each of which by itself
// reads as a time with an offset. Where most offsets are the next hour or less, they are the ends of intervals.
func readOffsetsAsEnds(labels []label, src *source) {
	if len(src.zoneNames) < min(2, len(labels)) {
		return
	}
	ends, isEnd := make([]time.Duration, 1+len(src.zoneNames)), make([]bool, 1+len(src.zoneNames))
	for i, name := range src.zoneNames {
		ends[i+1], isEnd[i+1] = stamp.OffsetAsEnd(name)
	}
	length := func(l label) time.Duration { return (ends[l.zone] - l.clock + stamp.Day) % stamp.Day }
	short := 0
	for _, l := range labels {
		if isEnd[l.zone] && length(l) > 0 && length(l) <= time.Hour {
			short++
		}
	}
	for i, l := range labels {
		if 2*short > len(labels) && isEnd[l.zone] && length(l) > 0 {
			labels[i].zone, labels[i].length = 0, inSeconds(length(l))
		}
	}
}

// countRows makes each row of a table with no times a step.
func countRows(src *source, o *settings) ([]label, convention, error) {
	c := convention{rowLength: cmp.Or(o.Period, o.Step, time.Hour), dated: !o.day.IsZero()}
	if c.rowLength.Hours()*float64(len(src.Rows)) > longestFile.Hours() {
		return nil, c, src.Rows[0].Errorf("%d rows of %s last more than 50 years: give a shorter --period",
			len(src.Rows), importer.Duration(c.rowLength))
	}
	labels := make([]label, len(src.Rows))
	for i, row := range src.Rows {
		if i > 0 && row.Line > src.Rows[i-1].Line+1 {
			return nil, c, row.Errorf("this row follows a blank line or a note, and no column of times shows its step: " +
				"add one, or mend the line above")
		}
		labels[i] = label{row: int32(i), day: dayOf(cmp.Or(o.day, undated)), clock: time.Duration(i) * c.rowLength}
	}
	o.Note("the file has no times, so each row is a step of %s (--period gives another)", importer.Duration(c.rowLength))
	return labels, c, nil
}

// longestFile bounds a file that counts its rows, and does not date them.
const longestFile = 50 * 365 * stamp.Day
