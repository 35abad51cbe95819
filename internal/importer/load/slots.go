package load

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
)

// readSlots turns numbered hours and periods into times of day. Counted from 1, each names its end.
func (r *reader) readSlots(labels []label) error {
	part, number := hourRole, func(l label) int { return l.hour }
	if !r.times.has(hourRole) {
		part, number = periodRole, func(l label) int { return l.period }
	}
	if !r.times.has(part) {
		return nil
	}
	byNumber := func(a, b label) int { return number(a) - number(b) }
	lowest, highest := number(slices.MinFunc(labels, byNumber)), slices.MaxFunc(labels, byNumber)
	length, err := r.slotLength(part, number(highest), highest)
	if err != nil {
		return err
	}
	r.countsFromOne = r.startsAtOne(part, lowest, time.Duration(number(highest))*length)
	r.rowLength = r.withinHour(labels, length)
	dayLengths := map[time.Time]time.Duration{}
	for i := range labels {
		l := &labels[i]
		n := number(*l)
		if n == 25 && part == hourRole && i > 0 && i+1 < len(labels) && labels[i+1].hour == labels[i-1].hour+1 {
			n = labels[i-1].hour // the repeated hour, in its place but numbered as the day's last
		}
		if r.countsFromOne {
			n--
		}
		l.Clock += time.Duration(n) * length
		dayLengths[l.day] = max(dayLengths[l.day], time.Duration(n+1)*length)
		if r.countsFromOne {
			l.Clock += r.rowLength
		}
	}
	for i, l := range labels {
		if !l.Date.IsZero() {
			labels[i].dayLength = dayLengths[l.day]
		}
	}
	return nil
}

// slotLength returns how long a numbered slot is, given the highest number in the file.
func (r *reader) slotLength(part role, highest int, at label) (time.Duration, error) {
	heading := r.table.Columns[r.times.byRole[part]]
	hourly := part == hourRole && (highest <= 25 || at.Date.IsZero() && heading.Says("*hour hours hr stunde heure hora"))
	switch {
	case r.Period > 0 && (part == periodRole || !r.hasPartsOfHours()):
		return r.Period, nil
	case hourly:
		return time.Hour, nil
	case heading.Says("settlement settlementperiod trading 時刻コード コマ") && highest <= 50:
		return 30 * time.Minute, nil
	}
	for _, perHour := range []int{1, 2, 4, 6, 12} {
		if slices.Contains([]int{23 * perHour, 24*perHour - 1, 24 * perHour, 25 * perHour}, highest) {
			return time.Hour / time.Duration(perHour), nil
		}
	}
	return 0, fmt.Errorf("%s: column %s counts up to %d, which does not show how long a row is: give --period, such as --period 30m",
		at.row.Place(), importer.Quote(heading.Name), highest)
}

func (r *reader) hasPartsOfHours() bool {
	return r.times.has(hourRole) && (r.times.has(minuteRole) || r.times.has(periodRole))
}

// startsAtOne reports whether the first slot of a day has the number 1.
func (r *reader) startsAtOne(part role, lowest int, highest time.Duration) bool {
	heading := r.table.Columns[r.times.byRole[part]]
	switch {
	case lowest == 0:
		return false
	case r.TimeMarks != "":
		return r.TimeMarks == "end"
	case highest >= stamp.Day || part == periodRole || heading.Says(endWords):
		return true
	case heading.Says(startWords) || r.times.has(minuteRole):
		return false
	}
	r.Warn("column %s has neither hour 0 nor hour 24, and is read as hour ending, 1 to 24; for 0 to 23, give --time-marks start", importer.Quote(heading.Name))
	return true
}

// withinHour starts each label's clock with its minutes, or its numbered part of the hour. It returns the length of a row.
func (r *reader) withinHour(labels []label, slot time.Duration) time.Duration {
	if !r.hasPartsOfHours() {
		return slot
	}
	var parts []int
	for _, l := range labels {
		parts = append(parts, l.period)
	}
	slices.Sort(parts)
	parts = slices.Compact(parts)
	length := cmp.Or(r.Period, max(time.Second, (time.Hour/time.Duration(len(parts))).Round(time.Second)))
	for i, l := range labels {
		if r.times.has(minuteRole) && parts[0] == 0 {
			labels[i].Clock = time.Duration(l.period) * time.Minute
		} else { // parts of the hour by number, or by the minute at which they end
			rank, _ := slices.BinarySearch(parts, l.period)
			labels[i].Clock = time.Duration(rank) * length
		}
	}
	return length
}
