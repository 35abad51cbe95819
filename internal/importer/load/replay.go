package load

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// replay gives a forecast its measured load, and the risk of its errors.
func (f *forecast) replay(from sum, t *timeline, steps timeRange, o *settings) (err error) {
	if f.actualMW, err = readActual(f.MeanMW, from, t, steps, o); err != nil {
		return err
	}
	if err := f.fitErrors(from, t, steps, o); err != nil {
		return err
	}
	if f.StdDevMW = f.firstGuess(f.MeanMW, o); o.Calibrate == 0 {
		return nil
	}
	m, err := readMeasurements(from, t, steps, o)
	if err != nil {
		return err
	}
	f.estimated = m.unsound(o)
	m.warnOfWhatMisleads(f.StdDevMW, t, steps, o)
	if last := steps.count() - 1; m.actualMW[last] == 0 && m.meanMW[last] != 0 {
		o.Warn("the measured load ends in 0 MW: if those steps are not yet measured, empty their cells, " +
			"and the run will be one window of them")
	}
	return nil
}

// readActual returns the measured load. Given --fill, it replaces what is beyond --max-error
// with the forecast plus the errors on either side.
func readActual(mean []float64, from sum, t *timeline, steps timeRange, o *settings) ([]float64, error) {
	actual, err := sumColumns(from.actual, t, steps, closeGaps, o)
	if err != nil {
		return nil, err
	}
	outliers := lists.Indexes(len(mean), func(i int) bool { return o.isOutlier(mean[i], actual[i]) })
	sound := lists.Indexes(len(mean), func(i int) bool { return !o.isOutlier(mean[i], actual[i]) })
	switch count := importer.Count(len(outliers), "actual value"); {
	case !o.MaxError.Given:
		warnOfJumps(actual, t, steps, o)
	case outliers == nil:
	case sound == nil:
		return nil, errors.New("every step is off by more than --max-error: raise it, or check the two columns")
	case !o.Fill:
		o.Warn("the replay keeps %s beyond --max-error, first at %s; --fill replaces them",
			count, t.format(steps.at(outliers[0])))
	default:
		for _, i := range outliers {
			next, _ := slices.BinarySearch(sound, i)
			a, b := sound[max(next-1, 0)], sound[min(next, len(sound)-1)]
			share := float64(i-a) / float64(max(b-a, 1))
			actual[i] = mean[i] + (1-share)*(actual[a]-mean[a]) + share*(actual[b]-mean[b])
		}
		o.Warn("replaced %s beyond --max-error with the forecast plus the errors around them, first at %s",
			count, t.format(steps.at(outliers[0])))
	}
	return actual, nil
}

func (o *settings) isOutlier(mean, actual float64) bool {
	return o.MaxError.Given && math.Abs(actual-mean) > o.MaxError.Of(mean)
}

// fewestSamples is what an Empirical distribution needs to show the default risk bound of 1%.
const fewestSamples = 100

// fitErrors gives a forecast the standard deviation and the distribution of its errors.
func (f *forecast) fitErrors(from sum, t *timeline, steps timeRange, o *settings) error {
	fit, err := chooseFit(t, steps, o)
	if err != nil {
		return err
	}
	errorsMW, err := measuredErrors(from, t, fit, o)
	if err != nil {
		return err
	}
	bias, stdDev := stat.PopMeanStdDev(errorsMW, nil)
	use := "that the run leaves out"
	if o.Calibrate > 0 {
		use, f.Distribution = "that is left to the calibration", calibratedLaw
	}
	o.Note("the %s from %s to %s have a standard deviation of %.4g MW, and a mean of %.4g MW %s",
		importer.Count(len(errorsMW), "error"), t.format(fit.from), t.format(fit.to), stdDev, bias, use)
	switch {
	case stdDev <= 1e-9*math.Abs(bias):
		o.Warn("the errors do not vary, so they give no standard deviation; --std-dev gives one")
		return nil
	case o.Calibrate > 0:
	case len(errorsMW) < fewestSamples:
		o.Warn("an Empirical distribution needs %d errors to show a risk of 1%%, so these %d give a Gaussian one; "+
			"fit more with --fit-from and --fit-to", fewestSamples, len(errorsMW))
	default:
		f.Distribution.Type = v1alpha1.DistributionEmpirical
		f.Distribution.Samples = quantiles(errorsMW, v1alpha1.MaxSamples)
	}
	f.fittedMW = stdDev
	return nil
}

// chooseFit returns the steps whose errors are fitted: those of the run, unless a flag says otherwise.
func chooseFit(t *timeline, steps timeRange, o *settings) (timeRange, error) {
	if !o.fitFrom.given && !o.fitTo.given {
		return steps, nil
	}
	fit, err := chooseRange(t, o.fitFrom, o.fitTo)
	fit.step = steps.step
	if !o.fitFrom.given { // in line with the run's steps
		fit.from = fit.from.Add((steps.from.Sub(fit.from)%fit.step + fit.step) % fit.step)
	}
	if err == nil && fit.count() < 1 {
		err = errors.New("the fitting range holds no whole step: widen it with --fit-from and --fit-to")
	}
	return fit, err
}

// measuredErrors returns actual less forecast in the steps where the file has both, and they are not outliers.
func measuredErrors(from sum, t *timeline, fit timeRange, o *settings) (errorsMW []float64, err error) {
	m, err := readMeasurements(from, t, fit, o)
	if err != nil {
		return nil, err
	}
	missing := 0
	for i, meanMW := range m.meanMW {
		if math.IsNaN(m.errorMW(i)) {
			missing++
		} else if !o.isOutlier(meanMW, m.actualMW[i]) {
			errorsMW = append(errorsMW, significant(m.errorMW(i)))
		}
	}
	if len(errorsMW) < 2 {
		return nil, errors.New("fewer than two steps have an error to fit: " +
			"widen --fit-from and --fit-to, or raise --max-error")
	}
	o.WarnOf(missing, "step", "the fit leaves out %s with a gap")
	o.WarnOf(fit.count()-missing-len(errorsMW), "step", "the fit leaves out %s beyond --max-error")
	return errorsMW, nil
}

// quantiles returns the samples in order, or that many evenly spaced ones where there are more than most.
func quantiles(samples []float64, most int) []float64 {
	slices.Sort(samples)
	kept := make([]float64, min(len(samples), most))
	for i := range kept {
		kept[i] = samples[(2*i+1)*len(samples)/(2*len(kept))]
	}
	return kept
}

// significant keeps the seven digits that an estimate can use.
func significant(x float64) float64 { return importer.Round(x, 7) }
