package load

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// slots is the column that numbers the hours or periods of a day.
type slots struct {
	heading table.Column
	// Hours may be divided by another column, of minutes or of numbered parts.
	areHours, divided, byMinutes bool
}

// readSlots turns numbered hours and periods into times of day. Counted from 1, each names its end.
// The convention is zero for a file that has none.
func readSlots(labels []label, src *source, o *settings) (c convention, err error) {
	has := src.times.has
	if !has(hourRole) && !has(periodRole) {
		return c, nil
	}
	s := slots{heading: src.heading(hourRole, periodRole), areHours: has(hourRole), byMinutes: has(minuteRole)}
	s.divided = s.areHours && (s.byMinutes || has(periodRole))
	byNumber := func(a, b label) int { return s.number(a) - s.number(b) }
	lowest, highest := slices.MinFunc(labels, byNumber), slices.MaxFunc(labels, byNumber)
	length, err := s.length(&highest, src, o)
	if err != nil {
		return c, err
	}
	if c.rowLength = length; s.divided {
		c.rowLength = s.readPartsOfHours(labels, o)
	}
	first := 0
	if s.startAtOne(s.number(lowest), time.Duration(s.number(highest))*length, o) {
		first, c.lag = 1, c.rowLength
	}
	if !labels[0].date.IsZero() {
		c.counted = map[int32]time.Duration{}
	}
	ownLengths := s.lengthsByDay(labels, length, o)
	for i := range labels {
		l, n := &labels[i], s.number(labels[i])
		if n == 25 && s.areHours && i > 0 && i+1 < len(labels) && labels[i+1].hour == labels[i-1].hour+1 {
			n = int(labels[i-1].hour) // the repeated hour, in its place but numbered as the day's last
		}
		slot := cmp.Or(ownLengths[l.day], length)
		start := time.Duration(n-first) * slot
		if l.clock += start + c.lag; ownLengths != nil {
			l.length = inSeconds(slot)
		}
		if c.counted != nil {
			c.counted[l.day] = max(c.counted[l.day], start+slot)
		}
	}
	return c, nil
}

func (s slots) number(l label) int {
	if s.areHours {
		return int(l.hour)
	}
	return int(l.period)
}

// lengthsByDay finds the days that count fewer and longer periods than the rest, as before a market moved from hours
// to quarter hours. It returns nil where there are none. One such day among others has lost its last rows.
func (s slots) lengthsByDay(labels []label, usual time.Duration, o *settings) (lengths map[int32]time.Duration) {
	if s.divided || o.Period > 0 || usual >= time.Hour {
		return nil
	}
	highest := map[int32]int{}
	for _, l := range labels {
		highest[l.day] = max(highest[l.day], s.number(l))
	}
	firstDay := slices.Min(slices.Collect(maps.Keys(highest)))
	for day, count := range highest {
		own := lengthOfCount(count)
		if own > usual && (day == firstDay || own == lengthOfCount(highest[day-1]) || own == lengthOfCount(highest[day+1])) {
			if lengths == nil {
				lengths = map[int32]time.Duration{}
			}
			lengths[day] = own
		}
	}
	return lengths
}

// lengthOfCount returns the length of the slots of a whole day that count so far, or 0.
func lengthOfCount(highest int) time.Duration {
	for _, perHour := range []int{1, 2, 4, 6, 12} {
		if slices.Contains([]int{23 * perHour, 24*perHour - 1, 24 * perHour, 25 * perHour}, highest) {
			return time.Hour / time.Duration(perHour)
		}
	}
	return 0
}

// length returns how long a slot is, given the label with the highest number in the file.
func (s slots) length(last *label, src *source, o *settings) (time.Duration, error) {
	highest := s.number(*last)
	switch {
	case o.Period.Hours()*float64(highest) > longestFile.Hours():
		return 0, src.rowOf(last).Errorf("column %s counts up to %d, which is more than 50 years: give a shorter --period",
			s.heading, highest)
	case o.Period > 0 && !s.divided:
		return o.Period, nil
	case s.areHours && (highest <= 25 || last.date.IsZero() && s.heading.Says("*hour hours hr stunde heure hora")):
		return time.Hour, nil
	case s.heading.Says("settlement settlementperiod trading 時刻コード コマ") && highest <= 50:
		return settlementPeriod, nil
	case lengthOfCount(highest) > 0:
		return lengthOfCount(highest), nil
	}
	return 0, src.rowOf(last).Errorf("column %s counts up to %d, which does not show how long a row is: "+
		"give --period, such as --period 30m", s.heading, highest)
}

// startAtOne reports whether the first slot of a day has the number 1.
func (s slots) startAtOne(lowest int, highest time.Duration, o *settings) bool {
	switch {
	case lowest == 0:
		return false
	case o.TimeMarks != "":
		return o.TimeMarks == "end"
	case highest >= stamp.Day || !s.areHours || s.heading.Says(endWords):
		return true
	case s.heading.Says(startWords) || s.byMinutes:
		return false
	}
	o.Warn("column %s has neither hour 0 nor hour 24, and is read as hour ending, 1 to 24; "+
		"for 0 to 23, give --time-marks start", s.heading)
	return true
}

// readPartsOfHours starts each label's clock with its minutes or its part of the hour, and returns a row's length.
func (s slots) readPartsOfHours(labels []label, o *settings) time.Duration {
	parts := lists.Distinct(lists.Map(labels, func(l label) int16 { return l.period }))
	slices.Sort(parts)
	length := cmp.Or(o.Period, max(time.Second, (time.Hour/time.Duration(len(parts))).Round(time.Second)))
	for i := range labels {
		if l := &labels[i]; s.byMinutes && parts[0] == 0 {
			l.clock = time.Duration(l.period) * time.Minute
		} else { // parts of the hour by number, or by the minute at which they end
			rank, _ := slices.BinarySearch(parts, l.period)
			l.clock = time.Duration(rank) * length
		}
	}
	return length
}
