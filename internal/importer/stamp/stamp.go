// Package stamp reads dates and times of day in the many ways that operators and spreadsheets spell them.
package stamp

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
)

// Day is the length of a day on which the clocks do not change.
const Day = 24 * time.Hour

// Stamp is a date, a time of day, or both, as written. An interval is its start and its Length.
type Stamp struct {
	Date     Date
	HasClock bool
	// Clock is the time since midnight, up to 24:00.
	Clock time.Duration
	// Zone is a name or an offset that Zones.Offset reads, or empty.
	Zone   string
	Length time.Duration
}

const longestStamp = 100

// Parse reads one cell, and reports whether all of it is a stamp.
func Parse(text string) (Stamp, bool) {
	if len(text) > longestStamp || !strings.ContainsAny(text, "0123456789") {
		return Stamp{}, false
	}
	text = strings.ToLower(text)
	if s, ok := parseMoment(text); ok {
		return s, true
	}
	return parseInterval(text)
}

var afterDate = newPattern(`^(?: ?\(\pL+\))?(?:[ ,_:t]+(?:at )?|$)`)

func parseMoment(text string) (Stamp, bool) {
	date, rest := cutDate(text)
	if date.IsZero() {
		return parseClock(text, false)
	}
	gap, ok := afterDate.find(rest)
	if !ok {
		return Stamp{}, false
	}
	if gap[0] == rest {
		return Stamp{Date: date}, true
	}
	s, ok := parseClock(WithColons(rest[len(gap[0]):]), true)
	s.Date = date
	return s, ok
}

// The repeated hour of a long day is marked as 2A and 2B, or with X, * or DST. The order of the rows says as much.
var clockPattern = newPattern(`^(\d\d?)[ab]?(?:([:h.時])(\d\d)?分?(?:[:.](\d\d)(?:[.,]\d+)?)?)?` +
	`(?: ?([ap])\.? ?m\.?)?(?: ?(?:uhr|hrs|dst|x|\*))?(?: ?[(\[]?([a-z]{1,5}|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?)[)\]]?)?$`)

func parseClock(text string, dated bool) (Stamp, bool) {
	m, ok := clockPattern.find(text)
	if !ok {
		return Stamp{}, false
	}
	hour, mark, minute, second, half, zone := atoi(m[1]), m[2], atoi(m[3]), atoi(m[4]), m[5], m[6]
	if !dated && (half == "" && (mark == "" || mark == ".") || strings.HasPrefix(zone, "-")) {
		return Stamp{}, false // a number, or an interval
	}
	if half != "" {
		if hour > 12 {
			return Stamp{}, false
		}
		hour = hour%12 + 12*strings.Count(half, "p")
	}
	clock := time.Duration(hour*3600+minute*60+second) * time.Second
	valid := minute < 60 && second < 60 && clock <= Day && (zone == "" || IsZone(zone))
	return Stamp{HasClock: true, Clock: clock, Zone: zone}, valid
}

var packedClock = newPattern(`^(\d\d)(\d\d)(\d\d)?(\D.*)?$`)

// WithColons rewrites a time that starts like 0030 or 003000. Only its date or its column shows that it is one.
func WithColons(text string) string {
	m, ok := packedClock.find(text)
	if !ok {
		return text
	}
	return m[1] + ":" + m[2] + ":" + cmp.Or(m[3], "00") + m[4]
}

var (
	dashes    = []string{"-", "–", "—", "~", "〜", "/", " to ", " bis "}
	hourRange = newPattern(`^(\d\d?) ?[-–] ?(\d\d?)$`)
)

func parseInterval(text string) (Stamp, bool) {
	if m, ok := hourRange.find(text); ok {
		from, to := time.Duration(atoi(m[1]))*time.Hour, time.Duration(atoi(m[2]))*time.Hour
		return Stamp{HasClock: true, Clock: from, Length: time.Hour}, from < Day && (from+time.Hour)%Day == to%Day
	}
	for _, dash := range dashes {
		// The middle dash is the likeliest to part two times that have their own.
		for _, at := range middleFirst(text, dash) {
			start, ok := parseMoment(strings.TrimSuffix(text[:at], " "))
			if !ok || !start.HasClock {
				continue
			}
			rest := strings.TrimPrefix(text[at+len(dash):], " ")
			end, ok := parseMoment(rest)
			if !ok {
				end, ok = parseClock(WithColons(rest), false)
			}
			if ok && end.HasClock {
				start.Length = withLastMoment((end.Clock - start.Clock + Day) % Day)
				return start, true
			}
		}
	}
	return Stamp{}, false
}

// middleFirst returns where text has a part: from the middle one to the last, and then the rest.
func middleFirst(text, part string) []int {
	n := strings.Count(text, part)
	places := make([]int, n)
	for i, from := 0, 0; i < n; i++ {
		at := from + strings.Index(text[from:], part)
		places[(i+n-n/2)%n], from = at, at+len(part)
	}
	return places
}

// withLastMoment completes an interval that ends on its last second or minute, as 05:00-05:59 does.
func withLastMoment(length time.Duration) time.Duration {
	for _, moment := range []time.Duration{time.Second, time.Minute} {
		if (length+moment)%(5*time.Minute) == 0 {
			return length + moment
		}
	}
	return length
}

// OffsetAsEnd reads a zone such as -05:00 as a time of day. By itself, "2024-01-31 04:00-05:00" is a time with an
// offset, and only its column shows that it is an interval.
func OffsetAsEnd(zone string) (clock time.Duration, ok bool) {
	end, ok := parseClock(WithColons(strings.TrimPrefix(zone, "-")), false)
	return end.Clock, ok
}

var slotPattern = newPattern(`(?i)^(?:he|hr|h|hour(?: ending)?|hora|ora|sp|p|period)?[ _]?` +
	`(\d{1,4})(?:[.,]0+)? ?(?:[x*ab]|dst|시)?$`)

// Slot reads the number of an hour or a period, such as 7, HE07 or 02X.
func Slot(text string) (int, bool) {
	if m, ok := slotPattern.find(text); ok {
		return atoi(m[1]), true
	}
	x, err := strconv.ParseFloat(text, 64) // as 1.00E+00
	if err != nil || !(x >= 0 && x < 1e4) || x != math.Trunc(x) {
		return 0, false
	}
	return int(x), true
}

// atoi reads digits that a pattern has matched; none are 0.
func atoi(digits string) (n int) {
	for i := range len(digits) {
		n = 10*n + int(digits[i]-'0')
	}
	return n
}
