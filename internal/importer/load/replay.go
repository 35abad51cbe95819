package load

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

// fewestSamples is what an Empirical distribution needs to show the default risk bound of 1%.
const fewestSamples = 100

// makeReplay adds the actual load, and the law of the forecast's errors.
func (r *reader) makeReplay(steps grid) (err error) {
	if r.Run.ActualMW, err = r.series(r.actual, steps); err != nil {
		return err
	}
	if err := r.mendOutliers(steps); err != nil {
		return err
	}
	fit, err := r.chooseFit(steps)
	if err != nil {
		return err
	}
	errorsMW, err := r.measuredErrors(fit)
	if err != nil {
		return err
	}
	bias, stdDev := stat.PopMeanStdDev(errorsMW, nil)
	r.Note("the %s from %s to %s have a standard deviation of %.4g MW, and a mean of %.4g MW that the run leaves out",
		importer.Count(len(errorsMW), "error"), r.format(fit.from), r.format(fit.to), stdDev, bias)
	if stdDev <= 1e-9*math.Abs(bias) {
		r.Warn("the errors do not vary, so they give no standard deviation; --std-dev gives one")
		return nil
	}
	r.Run.StdDevMW = slices.Repeat([]float64{significant(stdDev)}, steps.count())
	if len(errorsMW) < fewestSamples {
		r.Warn("an Empirical distribution needs %d errors to show a risk of 1%%, so these %d give a Gaussian one; fit more with --fit-from and --fit-to",
			fewestSamples, len(errorsMW))
		return nil
	}
	r.Run.ErrorsMW = quantiles(errorsMW, v1alpha1.MaxSamples)
	return nil
}

// chooseFit returns the steps whose errors are fitted: those of the run, unless a flag says otherwise.
func (r *reader) chooseFit(steps grid) (grid, error) {
	if r.fit.from == nil && r.fit.to == nil {
		return steps, nil
	}
	fit, err := r.chooseRange(r.fit)
	fit.step = steps.step
	if r.fit.from == nil { // in line with the run's steps
		fit.from = fit.from.Add((steps.from.Sub(fit.from)%fit.step + fit.step) % fit.step)
	}
	if err == nil && fit.count() < 1 {
		err = errors.New("the fitting range holds no whole step: widen it with --fit-from and --fit-to")
	}
	return fit, err
}

// measuredErrors returns actual less forecast in the steps where the file has both, and they are not outliers.
func (r *reader) measuredErrors(fit grid) ([]float64, error) {
	asTheyAre := func(_ *column, spans []span) ([]span, error) { return spans, nil }
	mean, err := r.sum(r.mean, fit, asTheyAre)
	if err != nil {
		return nil, err
	}
	actual, err := r.sum(r.actual, fit, asTheyAre)
	if err != nil {
		return nil, err
	}
	var errorsMW []float64
	missing, outliers := 0, 0
	for i := range mean {
		switch {
		case math.IsNaN(actual[i] - mean[i]):
			missing++
		case r.isOutlier(mean[i], actual[i]):
			outliers++
		default:
			errorsMW = append(errorsMW, significant(actual[i]-mean[i]))
		}
	}
	if len(errorsMW) < 2 {
		return nil, errors.New("fewer than two steps have an error to fit: widen --fit-from and --fit-to, or raise --max-error")
	}
	if missing > 0 {
		r.Warn("the fit leaves out %s with a gap", importer.Count(missing, "step"))
	}
	if outliers > 0 {
		r.Warn("the fit leaves out %s beyond --max-error", importer.Count(outliers, "step"))
	}
	return errorsMW, nil
}

func (r *reader) isOutlier(mean, actual float64) bool {
	return r.MaxError.Given() && math.Abs(actual-mean) > r.MaxError.Of(mean)
}

// mendOutliers, given --fill, replaces actual load beyond --max-error with the forecast plus the errors on either side.
func (r *reader) mendOutliers(steps grid) error {
	mean, actual := r.Run.MeanMW, r.Run.ActualMW
	var sound, outliers []int
	for i := range mean {
		if r.isOutlier(mean[i], actual[i]) {
			outliers = append(outliers, i)
		} else {
			sound = append(sound, i)
		}
	}
	switch {
	case outliers == nil:
		if !r.MaxError.Given() {
			r.warnOfJumps(actual, steps)
		}
		return nil
	case sound == nil:
		return errors.New("every step is off by more than --max-error: raise it, or check the two columns")
	}
	count, first := importer.Count(len(outliers), "actual value"), r.format(steps.at(outliers[0]))
	if !r.Fill {
		r.Warn("the replay keeps %s beyond --max-error, first at %s; --fill replaces them", count, first)
		return nil
	}
	for _, i := range outliers {
		next, _ := slices.BinarySearch(sound, i)
		a, b := sound[max(next-1, 0)], sound[min(next, len(sound)-1)]
		share := float64(i-a) / float64(max(b-a, 1))
		actual[i] = mean[i] + (1-share)*(actual[a]-mean[a]) + share*(actual[b]-mean[b])
	}
	r.Warn("replaced %s beyond --max-error with the forecast plus the errors around them, first at %s", count, first)
	return nil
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
