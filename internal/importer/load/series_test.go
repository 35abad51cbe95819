package load

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestASeriesIsAveragedOverTime(t *testing.T) {
	o := parsed(t, Options{Fill: true})
	times, err := readTimeline(opened(t, "time,MWh\n0:00,5\n0:30,10\n1:00,\n1:30,20\n"), o)
	if err != nil {
		t.Fatal(err)
	}
	energy, steps := times.source.mean[0], timeRange{undated, undated.Add(2 * hour), hour}
	s, err := readSeries(energy, times, steps, o)
	if mw := average(steps, s.spans); err != nil || s.period != half || !floats.Same(mw, []float64{15, math.NaN()}) {
		t.Errorf("with its gap: got %v every %v, %v", mw, s.period, err)
	}
	filled, err := fillGaps(s, times, steps, o)
	if mw := average(steps, s.spans, filled); err != nil || !slices.Equal(mw, []float64{15, 35}) || len(o.Warnings) != 1 {
		t.Errorf("filled: got %v, %q, %v", mw, o.Warnings, err)
	}
}
