package load

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/importer"
)

// Gaps are closed, or kept as steps of NaN.
const closeGaps, keepGaps = true, false

// sumColumns adds up the columns' averages in each step.
func sumColumns(columns []column, t *timeline, steps timeRange, closing bool, o *settings) ([]float64, error) {
	total := make([]float64, steps.count())
	for _, c := range columns {
		s, err := readSeries(c, t, steps, o)
		var filled []span
		if err == nil && closing {
			filled, err = fillGaps(s, t, steps, o)
		}
		if err != nil {
			return nil, err
		}
		floats.AddScaled(total, o.Scale, average(steps, s.spans, filled))
	}
	return total, nil
}

// fillGaps refuses a gap, or with --fill draws a straight line across it. At an end of the range the line is level.
func fillGaps(s series, t *timeline, r timeRange, o *settings) (filled []span, err error) {
	n := len(s.spans)
	if n == 0 {
		return nil, gapError(s.column, t, r)
	}
	var longest timeRange
	for i := range n + 1 {
		before, after := s.spans[max(i-1, 0)], s.spans[min(i, n-1)]
		from, to := before.endUnix(), after.unix
		switch i {
		case 0:
			from = r.from.Unix()
		case n:
			to = r.to.Unix()
		}
		if from >= to {
			continue
		}
		gap := timeRange{from: time.Unix(from, 0), to: time.Unix(to, 0)}
		if !o.Fill {
			return nil, gapError(s.column, t, gap)
		}
		if gap.length() > longest.length() {
			longest = gap
		}
		each := max(1, int64(min(s.period, longestFile)/time.Second))
		for at := from; at < to && len(filled) <= maxPeriods; at += each {
			share := float64(at-before.unix) / float64(max(after.unix-before.unix, 1))
			x := reading{unix: at, length: seconds(min(each, to-at))}
			filled = append(filled, span{x, before.mw + share*(after.mw-before.mw)})
		}
		if len(filled) > maxPeriods {
			return nil, fmt.Errorf("column %s lacks more than the limit of %d values: narrow --from and --to",
				s.column, maxPeriods)
		}
	}
	if filled != nil {
		o.Warn("filled %s of column %s; the longest gap is %s from %s", importer.Count(len(filled), "missing value"),
			s.column, importer.Duration(longest.length()), t.format(longest.from))
	}
	return filled, nil
}

func gapError(c column, t *timeline, gap timeRange) error {
	x := t.near(gap.from)
	problem := "follows a gap: no row is for the time"
	if x.start().Before(gap.to) {
		problem = fmt.Sprintf("has %s, so column %s has no number", importer.Quote(t.row(x).Cell(c.index)), c)
	}
	return fmt.Errorf("%s %s from %s to %s: interpolate with --fill, or leave it out with --from and --to%s",
		t.row(x), problem, t.format(gap.from), t.format(gap.to), t.clockHint(gap.from))
}

// average returns the mean over time in each step, or NaN where the spans do not cover it.
func average(r timeRange, spans ...[]span) []float64 {
	mw, covered := make([]float64, r.count()), make([]int64, r.count())
	from, length := r.from.Unix(), int64(r.step/time.Second)
	for _, some := range spans {
		for _, s := range some {
			start, end := s.unix-from, s.endUnix()-from
			for step := max(0, start/length); step < int64(len(mw)) && step*length < end; step++ {
				overlap := min(end, (step+1)*length) - max(start, step*length)
				mw[step] += s.mw * (float64(overlap) / float64(length))
				covered[step] += overlap
			}
		}
	}
	for step := range mw {
		if covered[step] < length {
			mw[step] = math.NaN()
		}
	}
	return mw
}
