package stamp

import "strings"

var (
	isoMonth = newPattern(`^(\d{4})(?:[-/]|-?m|年 ?)(\d\d?)月?$`)
	// These could also be a name with a number, or a day with no year.
	monthThenYear = newPattern(`^(\d\d?)[-/.](\d{4})$|^(\pL{3,9})\.?[-/ ]+(\d{4}|\d\d)$`)
	yearThenMonth = newPattern(`^(\d{4})[-/ ]?(\d\d|\pL{3,9})$`)
)

// ParseMonth reads a month of a year, as its first day. Only where the text is known to be a time, it takes other
// forms than 2024-01, such as 01/2024, Jan-24 and 202401.
func ParseMonth(text string, isTime bool) (Date, bool) {
	text = strings.ToLower(text)
	var year, month string
	if m, ok := isoMonth.find(text); ok {
		year, month = m[1], m[2]
	} else if m, ok := monthThenYear.find(text); ok && isTime {
		year, month = m[2]+m[4], m[1]+m[3]
	} else if m, ok := yearThenMonth.find(text); ok && isTime {
		year, month = m[1], m[2]
	}
	d := NewDate(atoi(year), Month(month), 1)
	_, ok := d.In(YMD)
	return d, ok
}

// OnDay returns a day of the month that ParseMonth has read.
func (d Date) OnDay(day int) Date { return NewDate(int(d.fields[0]), int(d.fields[1]), day) }
