// Package load reads a series of load from a file as an operator publishes it.
//
// It picks the table and its columns, reads each row's time as written (labels.go), places that in real time
// (timeline.go), and averages the rows to steps (series.go). Where the file allows two readings,
// the error names the line and the flag of `walras import load` that settles it.
package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/textfile"
)

// reader holds what is known of the file so far.
type reader struct {
	Options
	settings
	importer.Market
	table *table.Table
	// whole is the table before --where.
	whole table.Table
	times timeColumns
	// mean and actual are the columns that add up to each series.
	mean, actual []*column
	timeline
}

// Read returns a market with a run and no generators.
func Read(data []byte, options Options) (*importer.Market, error) {
	settings, err := options.parse()
	if err != nil {
		return nil, err
	}
	r := &reader{Options: options, settings: settings}
	text, err := textfile.DecodeAs(data, r.Encoding)
	if err != nil {
		return nil, err
	}
	err = r.readText(text)
	if codePage := textfile.CodePage(data); codePage != "" && r.Encoding == "" {
		guess := fmt.Sprintf("the file is not in Unicode, and reads as %s (--encoding names another)", codePage)
		if err != nil && strings.ContainsFunc(err.Error(), func(c rune) bool { return c > unicode.MaxASCII }) { // it may quote garbled names
			return nil, fmt.Errorf("%w\n%s", err, guess)
		}
		r.Notes = slices.Insert(r.Notes, 0, guess)
	}
	if err != nil {
		return nil, err
	}
	return &r.Market, nil
}

func (r *reader) readText(text string) error {
	if err := r.chooseTable(text); err != nil {
		return err
	}
	for _, stage := range []func() error{r.filterRows, r.findTimeColumns, r.chooseColumns, r.readTimes, r.makeRun, r.chooseRedispatch} {
		if err := stage(); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) makeRun() error {
	steps, err := r.chooseSteps()
	if err != nil {
		return err
	}
	r.Run = &importer.Run{Step: steps.step, LimitPrices: true, WindowSteps: r.Window}
	if r.dated {
		r.Run.Start = r.label(steps.from)
	}
	if r.Run.MeanMW, err = r.series(r.mean, steps); err != nil {
		return err
	}
	r.describe(steps)
	r.warnOfJumps(r.Run.MeanMW, steps)
	if r.actual != nil {
		if err := r.makeReplay(steps); err != nil {
			return err
		}
	}
	if r.StdDev.Given() {
		r.Run.StdDevMW = r.StdDev.Series(r.Run.MeanMW)
	}
	return nil
}

// chooseRedispatch comes last, since a long series or a fit can give the run what redispatch needs.
func (r *reader) chooseRedispatch() error {
	recedes, hasErrors := r.Run.Window() > 0, r.Run.ActualMW != nil || r.Run.StdDevMW != nil
	switch {
	case r.Redispatch && !recedes:
		return errors.New("--redispatch needs a receding horizon, and this run is one window: " +
			"give --actual-column to replay a measured load, or --window and --std-dev to draw one")
	case r.Redispatch && !hasErrors:
		r.Warn("the load never differs from its forecast, so --redispatch changes nothing; give --actual-column or --std-dev")
	case !r.Redispatch && recedes && hasErrors:
		r.Note("what a provider cannot deliver will be unserved or surplus, even beside spare capacity; --redispatch clears such a step again")
	}
	r.Run.Redispatch = r.Redispatch
	return nil
}

// describe says what was read, so that a wrong column or unit shows at once.
func (r *reader) describe(steps grid) {
	var units []string
	byUnit := map[string][]string{}
	for _, c := range slices.Concat(r.mean, r.actual) {
		unit := c.describeUnit()
		if byUnit[unit] == nil {
			units = append(units, unit)
		}
		byUnit[unit] = append(byUnit[unit], c.name)
	}
	for _, unit := range units {
		r.Note("read %s as %s", importer.List(byUnit[unit]), unit)
	}
	r.Note("%s of %s from %s, between %.6g and %.6g MW", importer.Count(steps.count(), "step"), importer.Duration(steps.step),
		r.format(steps.from), slices.Min(r.Run.MeanMW), slices.Max(r.Run.MeanMW))
	switch {
	case !r.dated:
		r.Note("the file has no dates, so the run has no startTime (--date gives one)")
	case !r.zoneKnown:
		r.Note("the file names no time zone, so startTime shows its clock as UTC (--time-zone gives one)")
	}
}

// warnOfJumps finds what exports put in place of a value, such as 0 or 99999, in a series that is otherwise smooth.
func (r *reader) warnOfJumps(mw []float64, steps grid) {
	sorted := slices.Sorted(slices.Values(mw))
	median := sorted[len(sorted)/2]
	var jumps []int
	for i := 1; i < len(mw); i++ {
		if math.Abs(mw[i]-mw[i-1]) > 0.6*median {
			jumps = append(jumps, i)
		}
	}
	switch {
	case mw[0] > 0 && mw[len(mw)-1] == 0: // today's file, with the hours to come
		r.Warn("the load ends in 0 MW, first at %s: if those steps are not yet measured, leave them out with --to", r.format(steps.at(slices.Index(mw, 0))))
	case len(jumps) > 0 && 10*len(jumps) < len(mw):
		r.Warn("the load jumps from %.6g to %.6g MW at %s (%s of this size in all): check the file there",
			mw[jumps[0]-1], mw[jumps[0]], r.near(steps.at(jumps[0])).row.Place(), importer.Count(len(jumps), "jump"))
	}
}

// format writes a moment as --from and --to read it.
func (r *reader) format(t time.Time) string {
	layout := "15:04"
	if t.Second() != 0 {
		layout += ":05"
	}
	if r.dated {
		layout = "2006-01-02T" + layout
	} else if days := t.Sub(undated) / (24 * time.Hour); days > 0 {
		return fmt.Sprintf("%s of day %d", t.Format(layout), days+1)
	}
	return r.local(t).Format(layout)
}
