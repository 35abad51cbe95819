package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/horizon"
)

// memoryDays is the default of a run's calibration.
const memoryDays = 14

// lastValues returns the end of the last row in which each column has a number.
func lastValues(columns []column, t *timeline) []time.Time {
	return lists.Map(columns, func(c column) time.Time {
		for _, x := range slices.Backward(t.readings) {
			if _, ok := c.value(t.row(x)); ok {
				return x.end()
			}
		}
		return t.readings[0].start()
	})
}

// chooseStepsAhead returns those of a range that come after the file's last measurement, and have a forecast.
// history has the steps before them, and is zero where the run is a replay.
func chooseStepsAhead(t *timeline, r timeRange, o *settings) (ahead, history timeRange, err error) {
	measuredTo := slices.MaxFunc(lastValues(t.source.actual, t), time.Time.Compare)
	forecastTo := slices.MinFunc(lastValues(t.source.mean, t), time.Time.Compare)
	if !measuredTo.Before(r.to) || !measuredTo.Before(forecastTo) {
		return ahead, history, nil
	}
	all, isAllAhead := r, !r.from.Before(measuredTo)
	if isAllAhead {
		if all, err = chooseRange(t, bound{flag: o.from.flag}, o.to); err != nil {
			return ahead, history, err
		}
	}
	all, period, err := withStep(all, t, o)
	if err != nil {
		return ahead, history, err
	}
	if all = onTheClock(all, period, t, o); isAllAhead {
		all.from = r.from.Add(-r.from.Sub(all.from).Truncate(all.step))
		measuredTo = r.from
	}
	stepsTo := func(moment time.Time) int { return min(all.count(), int((moment.Sub(all.from)+all.step-1)/all.step)) }
	ahead = timeRange{all.at(stepsTo(measuredTo)), all.at(all.count()), all.step}
	if !o.to.given {
		ahead.to = all.at(stepsTo(forecastTo))
	}
	switch n, from := ahead.count(), t.format(ahead.from); {
	case n < 1:
		return ahead, history, nil
	case (o.Redispatch || o.Window > 0) && isAllAhead:
		return ahead, history, errors.New("--redispatch and --window are for a replay, and these steps have no " +
			"measurement: leave them out to write one window, or give an earlier --from")
	case o.Redispatch || o.Window > 0:
		o.Warn("nothing is measured from %s on: end the replay there with --to, "+
			"or leave out --redispatch and --window to write those steps as one window", from)
		return ahead, history, nil
	case n > v1alpha1.MaxWindowSteps:
		return ahead, history, fmt.Errorf("the %d steps from %s have no measurement, and a window has at most %d: "+
			"give --to %s for one window, or --to %[2]s for a replay",
			n, from, v1alpha1.MaxWindowSteps, t.format(ahead.at(v1alpha1.MaxWindowSteps)))
	case !isAllAhead:
		o.Note("nothing is measured from %s on, so the run is one window of those steps (--to %[1]s gives a replay)", from)
	}
	return ahead, timeRange{all.from, ahead.from, all.step}, nil
}

// correct gives the steps after the history the mean and standard deviation that a replay would clear them with.
func (f *forecast) correct(from sum, t *timeline, o *settings) error {
	if err := f.fitErrors(from, t, o.history, o); err != nil {
		return err
	}
	past, err := readMeasurements(from, t, o.history, o)
	if err != nil {
		return err
	}
	known, unsound, givenMW := len(past.meanMW), past.unsound(o), f.MeanMW
	all := measurements{
		slices.Concat(past.meanMW, givenMW), slices.Concat(past.actualMW, slices.Repeat([]float64{math.NaN()}, len(givenMW))),
	}
	guessMW := f.firstGuess(all.meanMW, o)
	if all.warnOfWhatMisleads(guessMW, t, o.history, o); guessMW == nil {
		return nil
	}
	orZero := func(mw float64) float64 {
		if math.IsNaN(mw) {
			return 0
		}
		return mw
	}
	meanMW, stdDevMW := horizon.Plan{
		StepHours: o.history.step.Hours(), MeanMW: lists.Map(all.meanMW, orZero), StdDevMW: lists.Map(guessMW, orZero),
		Receding: &horizon.Receding{
			ActualMW: all.actualMW, EstimatedSteps: lists.Map(all.unsound(o), func(k int) int { return k + 1 }),
			Calibration: &horizon.Calibration{LagSteps: int(o.Calibrate / o.history.step), MemoryDays: memoryDays},
		},
	}.Calibrated()
	f.MeanMW, f.StdDevMW = lists.Map(meanMW[known:], significant), lists.Map(stdDevMW[known:], significant)

	shiftMW := floats.SubTo(make([]float64, len(givenMW)), f.MeanMW, givenMW)
	o.Note("the errors of %s before it move the forecast by %+.4g to %+.4g MW, "+
		"with a standard deviation of %.4g to %.4g MW", importer.Count(known-len(unsound), "step"),
		slices.Min(shiftMW), slices.Max(shiftMW), slices.Min(f.StdDevMW), slices.Max(f.StdDevMW))
	warnOfTooLittle(known, unsound, len(givenMW), o)
	return nil
}

// warnOfTooLittle takes the steps of the history, those of them that teach nothing, and the steps ahead.
func warnOfTooLittle(known int, unsound []int, ahead int, o *settings) {
	length := func(steps int) time.Duration { return time.Duration(steps) * o.history.step }
	if taught := length(known - len(unsound)); taught < memoryDays*stamp.Day {
		o.Warn("the calibration remembers %d days, and has errors for only %s: give more history",
			memoryDays, importer.Duration(taught))
	}
	for _, k := range slices.Backward(unsound) {
		if k == known-1 {
			known, ahead = known-1, ahead+1
		}
	}
	if lead := length(ahead); lead > 2*o.Calibrate {
		o.Warn("the window ends %s after the last measurement, and margins are tuned for a lead of %s, "+
			"so its later bounds may be passed too often; --calibrate %[1]s tunes them for its end",
			importer.Duration(lead), importer.Duration(o.Calibrate))
	}
}
