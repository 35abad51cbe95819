package load

import (
	"cmp"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
)

// convention is how a file's labels are meant.
type convention struct {
	// rowLength is the usual time from one row to the next.
	rowLength time.Duration
	// lag is how long after its row's start a label lies: 0, or rowLength where it marks the end.
	lag            time.Duration
	dated, monthly bool
	// counted has how far the numbers of each day count, where the file numbers its hours or periods.
	counted map[int32]time.Duration
	// elapsed is true where those numbers count the time since midnight, whatever the clocks do.
	elapsed bool
}

// passMidnight moves times that follow a midnight under the same date, or under none, into the next day.
// It drops the row that closes a single undated day, which belongs to the next.
func passMidnight(labels []label, src *source, o *settings) []label {
	first, last := &labels[0], &labels[len(labels)-1]
	hasDates := !first.date.IsZero()
	for i := range labels[1:] {
		before, l := &labels[i], &labels[i+1]
		if !hasDates {
			l.day = before.day
		}
		switch {
		case l.day != before.day || before.clock-l.clock < stamp.Day-time.Hour:
		case l.clock == 0 && (hasDates && first.clock != 0 || !hasDates && l == last):
			l.clock = stamp.Day
		case !hasDates && src.tellApart(src.rowOf(before), src.rowOf(l)) == nil:
			l.day++
		}
	}
	if !hasDates && first.clock == 0 && last.clock == stamp.Day {
		o.Note("%s is the next day's midnight, and is left out", src.rowOf(last))
		return labels[:len(labels)-1]
	}
	return labels
}

func newestFirst(labels []label) bool {
	trend := 0
	for i := range labels[1:] {
		trend += cmp.Compare(labels[i+1].wall(), labels[i].wall())
	}
	return trend < 0
}

// readConvention finds how long the rows of a clock's times are, and which end of its row each time marks.
func readConvention(labels []label, src *source, o *settings) (c convention, err error) {
	first, heading := &labels[0], src.clockHeading()
	walls := lists.Map(labels, func(l label) int64 { return l.wall() })
	slices.Sort(walls)
	spacing := usualSpacing(walls, func(wall int64) int64 { return wall })
	someAt := func(clock time.Duration) bool {
		return slices.ContainsFunc(labels, func(l label) bool { return l.clock == clock })
	}
	switch c.rowLength = cmp.Or(o.Period, spacing, first.length.duration()); {
	case src.times.namesMonths() || o.Period == 0 && spacing <= longestMonth && areMonths(labels, spacing):
		return readMonths(labels, spacing, src)
	case c.rowLength == 0:
		return c, src.rowOf(first).Errorf("the file has only one time, which does not show how long a row is: " +
			"give --period, such as --period 1h")
	case c.rowLength > longestFile:
		return c, src.rowOf(first).Errorf("the rows are more than 50 years apart: check --time-column")
	case first.length > 0 || o.TimeMarks == "start": // an interval is read as its start
	case o.TimeMarks == "end":
		c.lag = c.rowLength
	case heading.Says(startWords) || c.rowLength >= stamp.Day:
	case heading.Says(endWords) || heading.Is("settlementdate intervaldatetime") || someAt(stamp.Day) && !someAt(0):
		c.lag = c.rowLength // those two names are AEMO's, which settles by the end
	case first.clock == c.rowLength && labels[len(labels)-1].clock == 0:
		o.Warn("the times run from %s to a midnight, so each is read as the end of its row; "+
			"if it is the start, give --time-marks start", undated.Add(first.clock).Format("15:04"))
		c.lag = c.rowLength
	}
	return c, nil
}

const shortestMonth, longestMonth = 28 * stamp.Day, 31 * stamp.Day

// areMonths reports whether the labels are all the first day of a month, or all the last.
func areMonths(labels []label, spacing time.Duration) bool {
	isFirst := func(after int) func(label) bool {
		return func(l label) bool { return l.clock == 0 && l.midnight().AddDate(0, 0, after).Day() == 1 }
	}
	return spacing >= shortestMonth && (lists.All(labels, isFirst(0)) || lists.All(labels, isFirst(1)))
}

// readMonths gives each label the start and the length of its month.
func readMonths(labels []label, spacing time.Duration, src *source) (convention, error) {
	if row := src.rowOf(&labels[0]); spacing > 3*longestMonth {
		return convention{}, row.Errorf("%s reads as a month, and the rows are not a month apart: "+
			"write whole dates, such as 2024-01-31", row.Quote())
	}
	for i := range labels {
		l := &labels[i]
		start := l.midnight().AddDate(0, 0, 1-l.midnight().Day())
		l.day, l.length = dayOf(start), inSeconds(start.AddDate(0, 1, 0).Sub(start))
	}
	return convention{rowLength: longestMonth, monthly: true}, nil
}

// usualSpacing returns the commonest time between sorted items, the shorter of equals, or 0 where there is none.
func usualSpacing[T any](items []T, unix func(T) int64) time.Duration {
	counts := map[int64]int{}
	var usual, last int64
	run := 0 // of the last spacing, not yet counted
	count := func() {
		if counts[last] += run; counts[last] > counts[usual] || counts[last] == counts[usual] && last < usual {
			usual = last
		}
	}
	for i := 1; i < len(items); i++ {
		switch d := unix(items[i]) - unix(items[i-1]); d {
		case 0:
		case last:
			run++
		default:
			count()
			last, run = d, 1
		}
	}
	count()
	return time.Duration(usual) * time.Second
}
