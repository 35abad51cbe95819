package load

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
)

// timeRange is the time from one moment up to another, which may be cut into steps.
type timeRange struct {
	from, to time.Time
	step     time.Duration
}

func (r timeRange) length() time.Duration { return r.to.Sub(r.from) }

func (r timeRange) count() int { return int(r.length() / r.step) }

func (r timeRange) at(step int) time.Time { return r.from.Add(time.Duration(step) * r.step) }

// maxPeriods bounds the work of one range, which a mistyped year could stretch without end.
const maxPeriods = 5_000_000

// chooseRange returns the range that two flags ask for. An end that is not given is the file's.
func chooseRange(t *timeline, from, to bound) (r timeRange, err error) {
	first, last := t.readings[0], t.readings[len(t.readings)-1]
	if r.from, err = t.resolve(from, first.start()); err != nil {
		return r, err
	}
	switch r.to, err = t.resolve(to, last.end()); {
	case err != nil:
	case to.given && r.to.Equal(r.from):
		next := r.to.Add(t.near(r.to).length.duration())
		if !to.HasClock && t.rowLength < stamp.Day {
			next = t.local(r.to).AddDate(0, 0, 1)
		}
		err = fmt.Errorf("from %s to %s is empty, because %s is exclusive: to include that time, give %[3]s %s",
			t.format(r.from), t.format(r.to), to.flag, t.format(next))
	case to.given && from.given && r.to.Before(r.from):
		err = fmt.Errorf("%s is before %s: swap them", to.flag, from.flag)
	case r.from.Before(first.start()) || r.to.After(last.end()) || r.length() <= 0 || len(t.between(r)) == 0:
		err = fmt.Errorf("the file runs from %s (%s) to %s (%s): give %s and %s within that, around at least one row",
			t.format(first.start()), t.row(first), t.format(last.end()), t.row(last), from.flag, to.flag)
	case r.length()/t.rowLength > maxPeriods:
		err = fmt.Errorf("from %s to %s is more than the limit of %d rows of %s: narrow it with %s and %s",
			t.format(r.from), t.format(r.to), maxPeriods, importer.Duration(t.rowLength), from.flag, to.flag)
	}
	return r, err
}

// chooseSteps returns the steps of the run, and sets the history of one that lies ahead of the measurements.
func chooseSteps(t *timeline, o *settings) (timeRange, error) {
	r, err := chooseRange(t, o.from, o.to)
	if err != nil {
		return r, err
	}
	if o.Calibrate > 0 {
		var ahead timeRange
		if ahead, o.history, err = chooseStepsAhead(t, r, o); err != nil || o.isAhead() {
			return ahead, err
		}
	}
	r, period, err := withStep(r, t, o)
	if err != nil {
		return r, err
	}
	return wholeSteps(r, period, t, o)
}

// withStep gives a range the step of --step, or else its period: that of the column with the fewest values.
func withStep(r timeRange, t *timeline, o *settings) (_ timeRange, coarsest time.Duration, _ error) {
	first := t.near(r.from)
	for _, c := range t.source.loads() {
		s, err := readSeries(c, t, r, o)
		if err != nil {
			return r, 0, err
		}
		if len(s.spans) == 0 {
			return r, 0, t.row(first).Errorf("column %s has %s, and no number up to %s: choose another --column, "+
				"--decimal, or range with --from and --to", c, importer.Quote(t.row(first).Cell(c.index)), t.format(r.to))
		}
		if err := checkSpacing(s, t, o); err != nil {
			return r, 0, err
		}
		coarsest = max(coarsest, s.period)
	}
	if r.step = cmp.Or(o.Step, coarsest); t.monthly {
		o.Note("each row is a month, whose value holds in all its steps of %s (--step gives others)",
			importer.Duration(r.step))
		return r, r.step, nil
	}
	if r.step%coarsest != 0 || r.step > v1alpha1.MaxSeriesSteps*time.Hour {
		return r, 0, t.row(first).Errorf("the file has a value every %s, which cannot be averaged to steps of %s: "+
			"give a multiple as --step, or where the times drift, the length of a row as --period, with --fill",
			importer.Duration(coarsest), importer.Duration(r.step))
	}
	if late := first.start().Sub(r.from); late%t.rowLength != 0 && late < min(coarsest, t.rowLength) {
		return r, 0, fmt.Errorf("%s starts at %s, and no row at %s: give the start of a row as --from",
			t.row(first), t.format(first.start()), t.format(r.from))
	}
	return r, coarsest, nil
}

// checkSpacing refuses rows of another length than the rest, unless they are to be averaged.
func checkSpacing(s series, t *timeline, o *settings) error {
	period := int64(s.period / time.Second)
	i := slices.IndexFunc(s.spans, func(x span) bool {
		return int64(x.length) != period || (x.unix-s.spans[0].unix)%period != 0
	})
	if i < 0 || t.monthly {
		return nil
	}
	shortest, longest := s.spans[0].length, s.spans[0].length
	for _, x := range s.spans {
		shortest, longest = min(shortest, x.length), max(longest, x.length)
	}
	odd := s.spans[i]
	if o.Step != 0 {
		o.Note("the rows of column %s last from %s to %s, and each counts for its own time",
			s.column, importer.Duration(shortest.duration()), importer.Duration(longest.duration()))
		return nil
	}
	return t.row(odd.reading).Errorf("around %s the rows are not %s apart, as the others are: "+
		"average the rows with --step %s, or keep to one spacing with --from and --to",
		t.format(odd.start()), importer.Duration(s.period), importer.Duration(max(s.period, longest.duration())))
}

// onTheClock starts averaged steps at 10:00, and not at 10:35.
func onTheClock(r timeRange, period time.Duration, t *timeline, o *settings) timeRange {
	if !o.from.given && r.step > period && stamp.Day%r.step == 0 {
		hour, minute, second := t.local(r.from).Clock()
		late := time.Duration(hour*3600+minute*60+second) * time.Second % r.step
		if wait := (r.step - late) % r.step; wait%period == 0 {
			r.from = r.from.Add(wait)
		}
	}
	return r
}

// wholeSteps drops the incomplete ones at the ends.
func wholeSteps(r timeRange, period time.Duration, t *timeline, o *settings) (timeRange, error) {
	whole, step := onTheClock(r, period, t, o), importer.Duration(r.step)
	switch n := whole.count(); {
	case n < 1:
		return r, fmt.Errorf("from %s to %s is not one whole step of %s: give a shorter --step",
			t.format(r.from), t.format(r.to), step)
	case n > v1alpha1.MaxSeriesSteps:
		limit := whole.at(v1alpha1.MaxSeriesSteps)
		return r, fmt.Errorf("the series has %d steps of %s from %s, and passes the limit of %d on %s: "+
			"choose a range with --from and --to (up to %s), or a longer --step",
			n, step, t.format(whole.from), v1alpha1.MaxSeriesSteps, t.row(t.near(limit)), t.format(limit))
	}
	whole.to = whole.at(whole.count())
	if dropped := r.length() - whole.length(); dropped > 0 {
		o.Warn("left out %s at the ends, which fills no whole step of %s", importer.Duration(dropped), step)
	}
	return whole, nil
}
