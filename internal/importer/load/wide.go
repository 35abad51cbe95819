package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// Wide is a table of times with a column for each of several things, such as plants.
type Wide struct {
	// Wanted are the columns that were asked for, and LeftOut the other columns of numbers.
	Wanted, LeftOut []table.Column
	// Log is of this file alone.
	importer.Log

	name     string
	times    *timeline
	settings *settings
	extent   timeRange
}

// ReadWide reads a table's times as Read does. One with none has a step in each row. name is for messages.
func ReadWide(name string, data []byte, options Options, wanted func(table.Column) bool) (w *Wide, err error) {
	w = &Wide{name: name}
	options.Scale = 1
	if w.settings, err = options.parse(&w.Log); err != nil {
		return nil, err
	}
	w.settings.wanted = wanted
	if err := w.read(data); err != nil {
		return nil, &importer.FileError{Name: name, Err: err}
	}
	return w, nil
}

func (w *Wide) read(data []byte) (err error) {
	o := w.settings
	sheet, err := table.Open(data, o.Format, o.Log)
	if err != nil {
		return err
	}
	if w.times, err = readTimeline(sheet, o); err != nil {
		return sheet.Explain(err)
	}
	src := w.times.source
	w.Wanted = lists.Map(src.mean, func(c column) table.Column { return src.Columns[c.index] })
	for _, c := range numericColumns(src, src.Table, o) {
		if !o.wanted(src.Columns[c]) {
			w.LeftOut = append(w.LeftOut, src.Columns[c])
		}
	}
	if w.extent, err = chooseRange(w.times, o.from, o.to); err != nil {
		return err
	}
	first, err := readSeries(src.mean[0], w.times, w.extent, o)
	w.extent.step = first.period
	if first := w.times.readings[0]; w.times.labels[first.label].date.IsZero() && w.times.dated && o.Date == "" {
		o.Warn("the file has no dates, so its first row is taken for %s; if it is another day's, give that as --date",
			w.times.format(first.start()))
	}
	return err
}

// Steps are those that the series of several tables share.
type Steps struct {
	// Start is zero where no table has dates.
	Start  time.Time
	Length time.Duration
	Count  int
}

// start returns when the table begins, as a run's startTime would show it.
func (w *Wide) start() time.Time { return w.times.shown(w.extent.from) }

// rangeFrom returns the table's own times from a start on. A table with no dates starts with any other.
func (w *Wide) rangeFrom(start time.Time) timeRange {
	r := w.extent
	switch {
	case !w.times.dated:
	case w.times.zoneKnown:
		r.from = start
	default: // start shows the file's clock as UTC.
		r.from = inZone(start.UTC(), w.times.zone)
	}
	return r
}

// Align returns the steps that all the tables cover: those of --step, or else of the table with the shortest rows.
func Align(tables []*Wide, log *importer.Log) (s Steps, err error) {
	lead := slices.MinFunc(tables, func(a, b *Wide) int { return cmp.Compare(a.extent.step, b.extent.step) })
	period, dated := lead.extent.step, lists.Filter(tables, func(w *Wide) bool { return w.times.dated })
	if dated != nil {
		s.Start = slices.MaxFunc(dated, func(a, b *Wide) int { return a.start().Compare(b.start()) }).start()
		if !lead.times.dated {
			lead = dated[0]
		}
	}
	lengths := lists.Map(tables, func(w *Wide) time.Duration { return w.rangeFrom(s.Start).length() })
	if slices.Min(lengths) <= 0 {
		early := tables[slices.Index(lengths, slices.Min(lengths))]
		return s, &importer.FileError{Name: early.name, Err: fmt.Errorf(
			"it ends at %s, before another table starts at %s: give tables of the same days",
			early.times.format(early.extent.to), s.Start.Format(time.RFC3339))}
	}
	shared := lead.rangeFrom(s.Start)
	shared.to, shared.step = shared.from.Add(slices.Min(lengths)), cmp.Or(lead.settings.Step, period)
	if shared, err = wholeSteps(shared, period, lead.times, lead.settings); err != nil {
		return s, &importer.FileError{Name: lead.name, Err: err}
	}
	if s.Length, s.Count = shared.step, shared.count(); dated != nil {
		s.Start = lead.times.shown(shared.from)
	}
	for _, w := range tables {
		if w.extent.length() >= shared.length()+2*max(s.Length, w.extent.step) {
			log.Warn("%s is longer than another table, and is cut to the time that they share", w.name)
		}
		if !w.times.dated && dated != nil {
			w.Warn("the file has no dates, so its first step is taken for %s", s.Start.Format(time.RFC3339))
		}
		if w.times.dated && !w.times.zoneKnown {
			w.Note("the file names no time zone, so its clock is taken for UTC (--time-zone gives one)")
		}
	}
	return s, nil
}

// Series returns the average of wanted column i in each step. A value holds through its row's time.
func (w *Wide) Series(i int, unit table.Unit, steps Steps) ([]float64, error) {
	r := w.rangeFrom(steps.Start)
	r.to, r.step = r.from.Add(time.Duration(steps.Count)*steps.Length), steps.Length
	c := w.times.source.mean[i]
	c.unit = unit
	series, err := sumColumns([]column{c}, w.times, r, closeGaps, w.settings)
	if err != nil {
		return nil, &importer.FileError{Name: w.name, Err: err}
	}
	return series, nil
}

// Peak returns the greatest number in wanted column i, in the whole file.
func (w *Wide) Peak(i int) float64 {
	peak := math.Inf(-1)
	for _, x := range w.times.readings {
		if value, ok := w.times.source.mean[i].value(w.times.row(x)); ok {
			peak = max(peak, value)
		}
	}
	return peak
}

// Titles returns the text above the table, which may name its unit.
func (w *Wide) Titles() []string { return w.times.source.Titles }
