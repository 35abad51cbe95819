// Package load reads a series of load from a file as an operator publishes it.
//
// It works in the stages that readTimeline and readRun list. Where the file allows two readings,
// the error names the line and the flag of `walras import load` that settles it.
package load

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// Read returns a market with a run, perhaps with Loads, and no generators.
func Read(data []byte, options Options) (*importer.Market, error) {
	market := &importer.Market{}
	o, err := options.parse(&market.Log)
	if err != nil {
		return nil, err
	}
	sheet, err := table.Open(data, o.Format, o.Log)
	if err != nil {
		return nil, err
	}
	return market, sheet.Explain(readRun(market, sheet, o))
}

func readRun(market *importer.Market, sheet *table.Sheet, o *settings) error {
	times, err := readTimeline(sheet, o)
	if err != nil {
		return err
	}
	steps, err := chooseSteps(times, o)
	if err != nil {
		return err
	}
	if err := checkLag(steps, o); err != nil {
		return err
	}
	return makeRun(market, times, steps, o) // each column's series, averaged to the steps
}

func readTimeline(sheet *table.Sheet, o *settings) (*timeline, error) {
	src, err := readSource(sheet, o) // the table, and its columns of time and of load
	if err != nil {
		return nil, err
	}
	labels, convention, err := readLabels(src, o) // each row's time on the file's own clock
	if err != nil {
		return nil, err
	}
	return placeInTime(src, labels, convention, o) // the moment at which each row starts, and its length
}

// makeRun averages the load to the steps, and says what it read, so that a wrong column or unit shows at once.
func makeRun(market *importer.Market, t *timeline, steps timeRange, o *settings) error {
	places, err := findPlaces(t.source, steps, o)
	if err != nil {
		return err
	}
	meanMW, err := sumColumns(t.source.mean, t, steps, closeGaps, o)
	if err != nil {
		return err
	}
	loads := t.source.loads()
	for _, unit := range lists.Distinct(lists.Map(loads, column.describeUnit)) {
		alike := lists.Filter(loads, func(c column) bool { return c.describeUnit() == unit })
		o.Note("read %s as %s", importer.List(lists.Map(alike, func(c column) string { return c.name })), unit)
	}
	o.Note("%s of %s from %s, between %.6g and %.6g MW", importer.Count(steps.count(), "step"),
		importer.Duration(steps.step), t.format(steps.from), slices.Min(meanMW), slices.Max(meanMW))
	start := startTime(t, steps.from, o)
	warnOfJumps(meanMW, t, steps, o)

	whole, err := withErrors(meanMW, t.source.sum, t, steps, o)
	if err != nil {
		return err
	}
	run := importer.NewRun(steps.step, whole.NetLoad)
	market.Run, run.StartTime = run, start
	if o.AddTo {
		o.Note("the run that selects these Loads needs the same steps, a --correlation if two of all are uncertain, " +
			"and a higher spec.loads.expected if it has one")
	} else if err := chooseHorizon(run, whole.actualMW, o); err != nil {
		return err
	}
	if whole.actualMW != nil {
		if err := calibrateReplay(run, steps, o); err != nil {
			return err
		}
	}
	if o.Grid || places != nil {
		putOnGrid(run)
	}
	parts := []forecast{whole}
	if places != nil {
		if parts, err = addLoads(market, places, whole, t, steps, o); err != nil {
			return err
		}
	}
	listEstimated(run, parts, o)
	return nil
}

// forecast is a load with its errors.
type forecast struct {
	v1alpha1.NetLoad
	actualMW []float64
	// estimated has the steps, from 0, that teach a calibration nothing.
	estimated []int
	// fittedMW is the standard deviation of the measured errors, which --std-dev overrides in the NetLoad.
	fittedMW float64
}

// withErrors completes the forecast whose mean has been read from some columns.
func withErrors(meanMW []float64, from sum, t *timeline, steps timeRange, o *settings) (f forecast, err error) {
	f.MeanMW = meanMW
	switch {
	case o.isAhead():
		err = f.correct(from, t, o)
	case len(from.actual) > 0:
		err = f.replay(from, t, steps, o)
	default:
		f.StdDevMW = f.firstGuess(meanMW, o)
	}
	return f, err
}

// firstGuess returns the standard deviation of a series: that of --std-dev, or else the fitted one, or none.
func (f *forecast) firstGuess(meanMW []float64, o *settings) []float64 {
	switch {
	case o.StdDev.Given:
		return o.StdDev.Series(meanMW)
	case f.fittedMW > 0:
		return slices.Repeat([]float64{significant(f.fittedMW)}, len(meanMW))
	}
	return nil
}

// startTime returns that field of the run.
func startTime(t *timeline, from time.Time, o *settings) string {
	switch {
	case !t.dated:
		o.Note("the file has no dates, so the run has no startTime (--date gives one)")
		return ""
	case !t.zoneKnown:
		o.Note("the file names no time zone, so startTime shows its clock as UTC (--time-zone gives one)")
	}
	return t.shown(from).Format(time.RFC3339)
}

// chooseHorizon comes last, since a long series or a fit can give the run what redispatch needs.
func chooseHorizon(run *v1alpha1.MarketRunSpec, actualMW []float64, o *settings) error {
	recedes := run.RecedingHorizon != nil || o.Window > 0 || actualMW != nil
	switch hasErrors := actualMW != nil || run.NetLoad.StdDevMW != nil; {
	case o.Redispatch && !recedes:
		return errors.New("--redispatch needs a receding horizon, and this run is one window: " +
			"give --actual-column to replay a measured load, or --window and --std-dev to draw one")
	case !recedes:
		return nil
	case o.Redispatch && !hasErrors:
		o.Warn("the load never differs from its forecast, so --redispatch changes nothing; give --actual-column or --std-dev")
	case !o.Redispatch && hasErrors:
		o.Note("what a provider cannot deliver will be unserved or surplus, even beside spare capacity; " +
			"--redispatch clears such a step again")
	}
	window := int32(cmp.Or(o.Window, importer.UsualWindowSteps))
	run.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: window, ActualMW: actualMW, Redispatch: o.Redispatch}
	return nil
}

// warnOfJumps finds what exports put in place of a value, such as 0 or 99999, in a series that is otherwise smooth.
func warnOfJumps(mw []float64, t *timeline, steps timeRange, o *settings) {
	median := slices.Sorted(slices.Values(mw))[len(mw)/2]
	jumps := lists.Indexes(len(mw), func(i int) bool { return i > 0 && math.Abs(mw[i]-mw[i-1]) > 0.6*median })
	switch {
	case mw[0] > 0 && mw[len(mw)-1] == 0: // today's file, with the hours to come
		o.Warn("the load ends in 0 MW, first at %s: if those steps are not yet measured, leave them out with --to",
			t.format(steps.at(slices.Index(mw, 0))))
	case len(jumps) > 0 && 10*len(jumps) < len(mw) && !t.monthly:
		o.Warn("the load jumps from %.6g to %.6g MW at %s (%s of this size in all): check the file there",
			mw[jumps[0]-1], mw[jumps[0]], t.row(t.near(steps.at(jumps[0]))), importer.Count(len(jumps), "jump"))
	}
}
