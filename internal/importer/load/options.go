package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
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

	Fill       bool
	Duplicates string

	FitFrom, FitTo string
	MaxError       importer.Amount

	Encoding, Decimal, Unit, DateOrder, TimeMarks string
	Period                                        time.Duration
}

// The values of the options that take one of a few.
var (
	DuplicateRules = []string{"first", "last", "mean", "sum"}
	DecimalMarks   = []string{"point", "comma"}
	DateOrders     = []string{string(stamp.DMY), string(stamp.MDY), string(stamp.YMD)}
	TimeMarks      = []string{"start", "end"}
)

// settings are the options that need parsing.
type settings struct {
	zone *time.Location
	unit *table.Unit
	// run and fit are the ranges that were asked for.
	run, fit bounds
	// day is the date of a file that has none.
	day time.Time
}

// bounds are the ends of a range as typed, and the flags that they came from. An end that was not given is nil.
type bounds struct {
	from, to         *stamp.Stamp
	fromFlag, toFlag string
}

func (o *Options) parse() (s settings, err error) {
	if err := o.validate(); err != nil {
		return s, err
	}
	if o.TimeZone != "" {
		if s.zone, err = stamp.Zone(o.TimeZone); err != nil {
			return s, fmt.Errorf("--time-zone: %w", err)
		}
	}
	if o.Unit != "" {
		units := table.UnitsIn("(" + o.Unit + ")")
		if len(units) != 1 {
			return s, fmt.Errorf("--unit %q is not a unit: use W, kW, MW or GW, or Wh, kWh, MWh or GWh", o.Unit)
		}
		s.unit = &units[0]
	}
	s.run, s.fit = bounds{fromFlag: "--from", toFlag: "--to"}, bounds{fromFlag: "--fit-from", toFlag: "--fit-to"}
	var day *stamp.Stamp
	err = errors.Join(
		parseBound(&s.run.from, "--from", o.From), parseBound(&s.run.to, "--to", o.To),
		parseBound(&s.fit.from, "--fit-from", o.FitFrom), parseBound(&s.fit.to, "--fit-to", o.FitTo),
		parseBound(&day, "--date", o.Date))
	if day == nil {
		day = s.run.from
	}
	if day != nil && !day.Date.IsZero() {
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
	case o.ActualColumns == nil && (o.FitFrom != "" || o.FitTo != "" || o.MaxError.Given()):
		return errors.New("--fit-from, --fit-to and --max-error are about the forecast's errors: give --actual-column too")
	}
	return errors.Join(oneOf("--duplicates", o.Duplicates, DuplicateRules), oneOf("--decimal", o.Decimal, DecimalMarks),
		oneOf("--date-order", o.DateOrder, DateOrders), oneOf("--time-marks", o.TimeMarks, TimeMarks))
}

func oneOf(flag, value string, values []string) error {
	if value == "" || slices.Contains(values, value) {
		return nil
	}
	return fmt.Errorf("%s is %q: use one of %s", flag, value, strings.Join(values, ", "))
}

// parseBound takes only dates that no order of day and month can change.
func parseBound(bound **stamp.Stamp, flag, text string) error {
	if text == "" {
		return nil
	}
	s, ok := stamp.Parse(text)
	if !ok || !s.Date.IsZero() && !sameInEveryOrder(s.Date) {
		return fmt.Errorf("%s is %q: give a date such as 2024-01-31, or a time such as 2024-01-31T18:00", flag, text)
	}
	*bound = &s
	return nil
}

func sameInEveryOrder(date stamp.Date) bool {
	first, _ := date.In(stamp.YMD)
	return !slices.ContainsFunc(stamp.Orders, func(order stamp.Order) bool {
		day, valid := date.In(order)
		return !valid || !day.Equal(first)
	})
}
