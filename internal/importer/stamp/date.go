package stamp

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Order is the order of day, month and year in a date.
type Order string

const (
	DMY Order = "dmy"
	MDY Order = "mdy"
	YMD Order = "ymd"
)

var Orders = []Order{DMY, MDY, YMD}

// Date is three numbers whose Order may not be known yet. The zero value is no date.
type Date struct {
	fields [3]int16
	// first is the first letter of the order, where the spelling shows it.
	first byte
	// Dotted is true of a date spelt like 31.01.2024, as no country that puts the month first does.
	Dotted bool
}

// NewDate returns a date of known order.
func NewDate(year, month, day int) Date { return newDate(YMD[0], year, month, day) }

func newDate(first byte, fields ...int) Date {
	d := Date{first: first}
	for i, n := range fields {
		d.fields[i] = int16(max(-1, min(n, math.MaxInt16)))
	}
	return d
}

func (d Date) IsZero() bool { return d == Date{} }

// In returns the date's midnight in UTC, and whether there is such a day.
// It uses order only where the spelling leaves that open.
func (d Date) In(order Order) (time.Time, bool) {
	for _, shown := range Orders {
		if shown[0] == d.first {
			order = shown
		}
	}
	field := func(letter byte) int { return int(d.fields[strings.IndexByte(string(order), letter)]) }
	year, month, day := field('y'), time.Month(field('m')), field('d')
	switch {
	case year < 69: // the rule of POSIX
		year += 2000
	case year < 100:
		year += 1900
	}
	t := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	return t, t.Month() == month && t.Day() == day && year >= 1900 && year < 2150
}

var (
	weekday     = newPattern(`^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? `)
	numericDate = newPattern(`^(\d{4}|\d\d?)([-/.年년]) ?(\d\d?)[-/.月월] ?(\d{4}|\d\d?)[日일.]?`)
	namedDates  = []struct {
		pattern *pattern
		order   Order
	}{
		{newPattern(`^(\d{4})(\d\d)(\d\d)`), YMD},
		{newPattern(`^(\d{4})[-/. ](\pL{3,})[-/. ]+(\d\d?)`), YMD},
		{newPattern(`^(\d\d?)(?:st|nd|rd|th)?[-/. ]*(\pL{3,})[-/., ]*(\d{4}|\d\d)`), DMY},
		{newPattern(`^(\pL{3,})[-/. ]+(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)`), MDY},
	}
)

// cutDate splits text after the date that it starts with. The Date is zero where there is none.
func cutDate(text string) (Date, string) {
	if text != "" && !isDigit(text[0]) {
		m, _ := weekday.find(text)
		text = text[len(m[0]):]
	}
	if m, ok := numericDate.find(text); ok {
		d := newDate(0, atoi(m[1]), atoi(m[3]), atoi(m[4]))
		if d.Dotted = m[2] == "."; len(m[1]) == 4 || m[2] == "年" || m[2] == "년" {
			d.first = YMD[0]
		}
		return d, text[len(m[0]):]
	}
	for _, spelling := range namedDates {
		if m, ok := spelling.pattern.find(text); ok {
			d := newDate(spelling.order[0], Month(m[1]), Month(m[2]), Month(m[3]))
			if _, ok := d.In(spelling.order); ok {
				return d, text[len(m[0]):]
			}
		}
	}
	return Date{}, text
}

// monthNames holds how each month begins in English, German, French, Spanish, Italian, Portuguese and Dutch.
var monthNames = [][]string{
	{"jan", "jän", "ene", "gen"}, {"feb", "fév", "fev"}, {"mar", "mär", "mrz", "maa", "mrt"}, {"apr", "avr", "abr"},
	{"may", "mai", "mag", "mei"}, {"jun", "juin", "giu"}, {"jul", "juil", "lug"}, {"aug", "aoû", "aou", "ago"},
	{"sep", "set"}, {"oct", "okt", "ott", "out"}, {"nov"}, {"dec", "déc", "dez", "dic"},
}

// Month returns the number that text is, or that of the month that it names, or else 0.
func Month(text string) int {
	if n, err := strconv.Atoi(text); err == nil {
		return n
	}
	text = strings.ToLower(text)
	return 1 + slices.IndexFunc(monthNames, func(starts []string) bool {
		return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(text, start) })
	})
}

// FromNumber reads a time that is written as a number: 20240131 with or without hour, minute and second,
// a spreadsheet's serial day, or the seconds or milliseconds of Unix.
func FromNumber(x float64) (Stamp, bool) {
	if s, ok := fromDigits(x); ok {
		return s, true
	}
	const serialOf1970 = 25569
	switch {
	case x >= serialOf1970 && x < 80000:
		minutes := math.Round((x - serialOf1970) * Day.Minutes()) // spreadsheets keep too few digits for seconds
		return fromTime(time.Unix(60*int64(minutes), 0), ""), true
	case x >= 5e8 && x < 5e9:
		return fromTime(time.Unix(int64(x), 0), "utc"), true
	case x >= 5e11 && x < 5e12:
		return fromTime(time.Unix(int64(x/1000), 0), "utc"), true
	}
	return Stamp{}, false
}

func fromDigits(x float64) (Stamp, bool) {
	for _, missing := range []float64{1e6, 1e4, 1e2, 1} { // of the digits of YYYYMMDDhhmmss
		if whole := x * missing; x == math.Trunc(x) && whole >= 1900e10 && whole < 2150e10 {
			digits := strconv.FormatInt(int64(whole), 10)
			return Parse(digits[:8] + " " + digits[8:])
		}
	}
	return Stamp{}, false
}

func fromTime(t time.Time, zone string) Stamp {
	t = t.UTC()
	year, month, day := t.Date()
	return Stamp{Date: NewDate(year, int(month), day), HasClock: true, Clock: t.Sub(t.Truncate(Day)), Zone: zone}
}

// Sure returns the midnight of a date that no order of day and month can change.
func (d Date) Sure() (time.Time, bool) {
	first, _ := d.In(YMD)
	for _, order := range Orders {
		if day, valid := d.In(order); !valid || !day.Equal(first) {
			return time.Time{}, false
		}
	}
	return first, true
}
