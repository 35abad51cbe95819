package load

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
)

// calibratedLaw is the one that kept the bounds best.
var calibratedLaw = v1alpha1.Distribution{Type: v1alpha1.DistributionStudentT, DegreesOfFreedom: 5}

// checkLag fits --calibrate to the run's steps.
func checkLag(steps timeRange, o *settings) error {
	switch lag, step := importer.Duration(o.Calibrate), importer.Duration(steps.step); {
	case o.Calibrate == 0:
	case stamp.Day%steps.step != 0:
		return fmt.Errorf("--calibrate learns by the time of day, and a day is no whole number of steps of %s: "+
			"give another --step", step)
	case o.Calibrate%steps.step != 0:
		return fmt.Errorf("--calibrate %s is no whole number of steps of %s: give a multiple, such as %s",
			lag, step, importer.Duration(o.Calibrate.Truncate(steps.step)+steps.step))
	case o.Calibrate/steps.step > v1alpha1.MaxSeriesSteps:
		return fmt.Errorf("--calibrate %s is above the limit of %d steps of %s: give a shorter lag",
			lag, v1alpha1.MaxSeriesSteps, step)
	}
	return nil
}

// calibrateReplay makes a replay learn from its errors, or else says that it could.
func calibrateReplay(run *v1alpha1.MarketRunSpec, steps timeRange, o *settings) error {
	switch lag := int(o.Calibrate / steps.step); {
	case lag == 0 && o.AddTo:
		o.Note("--calibrate on the run's import holds for these Loads too; add any steps mended here to its estimatedSteps")
	case lag == 0:
		o.Note("the margins stay as fitted, even if the forecast drifts; --calibrate LAG, such as 1h, or 24h for a " +
			"day-ahead market, makes them follow the errors")
	case o.AddTo:
		return errors.New("a replay's calibration is set in its run, and --add-to writes none: " +
			"give --calibrate to the run's import, where it holds for these Loads too")
	default:
		run.NetLoad.Calibration = &v1alpha1.Calibration{LagSteps: int32(lag)}
		o.Note("each step learns the bias and spread from errors that are at least %s old", importer.Duration(o.Calibrate))
		if lag >= steps.count() {
			o.Warn("the run ends before any error is that old, so --calibrate changes nothing; give a shorter lag")
		}
	}
	return nil
}

// listEstimated tells a calibrated run of the steps that were mended, or left faulty, in any of its loads.
func listEstimated(run *v1alpha1.MarketRunSpec, loads []forecast, o *settings) {
	if run.NetLoad.Calibration == nil {
		return
	}
	var steps []int32
	for _, f := range loads {
		steps = append(steps, lists.Map(f.estimated, func(k int) int32 { return int32(k + 1) })...)
	}
	slices.Sort(steps)
	if run.RecedingHorizon.EstimatedSteps = slices.Compact(steps); steps != nil {
		o.Note("estimatedSteps lists %s with a gap or a fault, from which the calibration learns nothing",
			importer.Count(len(run.RecedingHorizon.EstimatedSteps), "step"))
	}
}

// measurements are a forecast and its measured load as the file has them, with NaN in the gaps.
type measurements struct{ meanMW, actualMW []float64 }

func readMeasurements(from sum, t *timeline, steps timeRange, o *settings) (m measurements, err error) {
	if m.meanMW, err = sumColumns(from.mean, t, steps, keepGaps, o); err == nil {
		m.actualMW, err = sumColumns(from.actual, t, steps, keepGaps, o)
	}
	return m, err
}

func (m measurements) errorMW(k int) float64 { return m.actualMW[k] - m.meanMW[k] }

// unsound returns the steps, from 0, that have a gap or are beyond --max-error.
func (m measurements) unsound(o *settings) []int {
	return lists.Indexes(len(m.meanMW), func(k int) bool {
		return math.IsNaN(m.errorMW(k)) || o.isOutlier(m.meanMW[k], m.actualMW[k])
	})
}

// warnOfWhatMisleads looks for errors that are huge beside the first guess. One of those moves the steps after it.
func (m measurements) warnOfWhatMisleads(guessMW []float64, t *timeline, steps timeRange, o *settings) {
	const faultInMedians, widestRatio = 20, 10
	guesses := lists.Filter(guessMW, func(mw float64) bool { return mw > 0 })
	if guesses == nil {
		o.Warn("with no standard deviation as its first guess, --calibrate changes nothing; --std-dev gives one")
		return
	}
	if least, most := slices.Min(guesses), slices.Max(guesses); most > widestRatio*least {
		o.Warn("the first guess runs from %.4g to %.4g MW, and an error where it is small can upset the calibration; "+
			"leave out --std-dev, or give it in MW", least, most)
	}
	if o.MaxError.Given {
		return
	}
	measured := lists.Indexes(len(m.meanMW), func(k int) bool { return !math.IsNaN(m.errorMW(k)) })
	size := func(k int) float64 { return math.Abs(m.errorMW(k)) }
	medianMW := lists.At(slices.Sorted(slices.Values(lists.Map(measured, size))), len(measured)/2, 0)
	faults := lists.Filter(measured, func(k int) bool { return size(k) > faultInMedians*medianMW })
	if faults != nil && medianMW > 0 {
		o.Warn("the calibration learns from %s over %d times the median, first at %s; "+
			"if those are faults in the data, give --max-error, such as 30%%",
			importer.Count(len(faults), "error"), faultInMedians, t.format(steps.at(faults[0])))
	}
}
