package load

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// Options are the flags of `walras import load`, whose help describes them. All but Scale may be zero.
type Options struct {
	Columns, ActualColumns, TimeColumns, Where []string

	From, To, Date, TimeZone string
	Step                     time.Duration
	Scale                    float64
	Window                   int
	StdDev                   importer.Amount
	Redispatch               bool

	// Buses, Areas and Each place the load on a grid, as Loads. Grid spreads it over a whole one.
	Buses, Areas []string
	Each         string
	Grid         bool
	Correlation  *float64
	// AddTo is true where the Loads are for another import's run.
	AddTo bool

	Fill       bool
	Duplicates string

	FitFrom, FitTo string
	MaxError       importer.Amount
	// Calibrate is the lag of a calibration, or 0 for none.
	Calibrate time.Duration

	table.Format
	Unit, DateOrder, TimeMarks string
	Period                     time.Duration
}

// The values of the options that take one of a few.
var (
	DuplicateRules = []string{"first", "last", "mean", "sum"}
	DecimalMarks   = []string{string(table.Point), string(table.Comma)}
	DateOrders     = []string{string(stamp.DMY), string(stamp.MDY), string(stamp.YMD)}
	TimeMarks      = []string{"start", "end"}
	Places         = []string{atBus, overArea}
)

// settings are what every stage is given: the options, parsed where they need it, and the log.
type settings struct {
	Options
	*importer.Log
	zone                     *time.Location
	unit                     *table.Unit
	from, to, fitFrom, fitTo bound
	// day is the date of a file that has none.
	day time.Time
	// wanted picks the columns of a wide table, in place of Columns.
	wanted func(table.Column) bool
	// history has the steps that a run of unmeasured ones learns from.
	history timeRange
}

// isAhead reports whether the run is one window after the last measurement, and so no replay.
func (o *settings) isAhead() bool { return o.history.step > 0 }

// bound is an end of a range as it was typed.
type bound struct {
	stamp.Stamp
	// zone is the stamp's own, or nil.
	zone  *time.Location
	flag  string
	given bool
}

func (o *Options) parse(log *importer.Log) (s *settings, err error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	s = &settings{Options: *o, Log: log}
	if o.TimeZone != "" {
		if s.zone, err = s.zones().Named(o.TimeZone); err != nil {
			return nil, fmt.Errorf("--time-zone: %w", err)
		}
	}
	if o.Unit != "" {
		units := table.UnitsIn("(" + o.Unit + ")")
		if len(units) != 1 {
			return nil, fmt.Errorf("--unit %q is not a unit: use W, kW, MW or GW, or Wh, kWh, MWh or GWh", o.Unit)
		}
		s.unit = &units[0]
	}
	var day bound
	err = errors.Join(s.from.parse("--from", o.From, s), s.to.parse("--to", o.To, s),
		s.fitFrom.parse("--fit-from", o.FitFrom, s), s.fitTo.parse("--fit-to", o.FitTo, s), day.parse("--date", o.Date, s))
	if !day.given {
		day = s.from
	}
	if !day.Date.IsZero() {
		s.day, _ = day.Date.In(stamp.YMD)
	}
	return s, err
}

func (o *Options) validate() error {
	wholeSeconds := func(d time.Duration) bool {
		return d >= 0 && d%time.Second == 0 && d <= v1alpha1.MaxSeriesSteps*time.Hour
	}
	switch {
	case o.Scale == 0 || math.IsNaN(o.Scale) || math.IsInf(o.Scale, 0):
		return fmt.Errorf("--scale is %g: give a finite factor other than 0", o.Scale)
	case o.Window < 0 || o.Window > v1alpha1.MaxWindowSteps:
		return fmt.Errorf("--window is %d: give 1 to %d steps", o.Window, v1alpha1.MaxWindowSteps)
	case !wholeSeconds(o.Step) || !wholeSeconds(o.Period):
		return errors.New("--step and --period take whole seconds, from 1s up to a year, such as 15m or 1h")
	case o.ActualColumns == nil && (o.FitFrom != "" || o.FitTo != "" || o.MaxError.Given):
		return errors.New("--fit-from, --fit-to and --max-error are about the forecast's errors: give --actual-column too")
	case o.ActualColumns == nil && o.Calibrate != 0:
		return errors.New("--calibrate learns from the forecast's errors: give --actual-column too")
	}
	return errors.Join(o.validatePlaces(),
		importer.OneOf("--duplicates", o.Duplicates, DuplicateRules), importer.OneOf("--decimal", o.Decimal, DecimalMarks),
		importer.OneOf("--date-order", o.DateOrder, DateOrders), importer.OneOf("--time-marks", o.TimeMarks, TimeMarks))
}

// parse takes only dates that no order of day and month can change.
func (b *bound) parse(flag, text string, o *settings) (err error) {
	*b = bound{flag: flag, given: text != ""}
	if !b.given {
		return nil
	}
	s, ok := stamp.Parse(text)
	if !ok {
		s.Date, ok = stamp.ParseMonth(text, false)
	}
	b.Stamp = s
	if _, isSure := s.Date.Sure(); !ok || !s.Date.IsZero() && !isSure {
		return fmt.Errorf("%s is %q: give a date such as 2024-01-31, or a time such as 2024-01-31T18:00", flag, text)
	}
	if s.Zone != "" {
		if b.zone, err = o.zones().Offset(s.Zone); err != nil {
			return fmt.Errorf("%s: %w", flag, err)
		}
	}
	return nil
}
