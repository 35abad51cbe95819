package pglibuc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/textfile"
)

// unitCommitment is the part of a case that is read. Pointers tell what is absent or null from 0.
type unitCommitment struct {
	Steps     *float64           `json:"time_periods"`
	Demand    series             `json:"demand"`
	Reserves  series             `json:"reserves"`
	Thermal   members[thermal]   `json:"thermal_generators"`
	Renewable members[renewable] `json:"renewable_generators"`
}

type thermal struct {
	MustRun          flag          `json:"must_run"`
	MinimumMW        *float64      `json:"power_output_minimum"`
	MaximumMW        *float64      `json:"power_output_maximum"`
	InitialMW        *float64      `json:"power_output_t0"`
	RampUpMW         *float64      `json:"ramp_up_limit"`
	RampDownMW       *float64      `json:"ramp_down_limit"`
	MinimumUpHours   float64       `json:"time_up_minimum"`
	MinimumDownHours float64       `json:"time_down_minimum"`
	StartUpMW        *float64      `json:"ramp_startup_limit"`
	ShutDownMW       *float64      `json:"ramp_shutdown_limit"`
	InitiallyOn      *initialFlag  `json:"unit_on_t0"`
	InitialUpHours   *float64      `json:"time_up_t0"`
	InitialDownHours *float64      `json:"time_down_t0"`
	StartUp          list[startUp] `json:"startup"`
	Production       list[point]   `json:"piecewise_production"`
}

type startUp struct {
	LagHours float64 `json:"lag"`
	Cost     float64 `json:"cost"`
}

type point struct {
	MW   *float64 `json:"mw"`
	Cost *float64 `json:"cost"`
}

type renewable struct {
	MinimumMW series `json:"power_output_minimum"`
	MaximumMW series `json:"power_output_maximum"`
}

// list is an array that is refused at a glance if it is far too long.
type list[T any] []T

// series has a number for each step.
type series = list[number]

// number is NaN for a null.
type number float64

func (n *number) UnmarshalJSON(data []byte) error {
	x, err := strconv.ParseFloat(string(data), 64)
	if *n = number(x); err == nil {
		return nil
	}
	*n = number(math.NaN())
	return json.Unmarshal(data, (*float64)(n)) // which leaves it so for a null, and names any other type
}

func (n number) isNull() bool { return math.IsNaN(float64(n)) }

func (l *list[T]) UnmarshalJSON(data []byte) error {
	if bytes.Count(data, []byte(",")) >= v1alpha1.MaxSeriesSteps {
		return fmt.Errorf("a list has more than the limit of %d values: split the case", v1alpha1.MaxSeriesSteps)
	}
	return json.Unmarshal(data, (*[]T)(l))
}

// flag is 0 or 1, or false or true.
type flag bool

func (f *flag) UnmarshalJSON(data []byte) error { return f.read("must_run", data) }

func (f *flag) read(field string, data []byte) error {
	*f = flag(slices.Contains([]string{"1", "1.0", "true"}, string(data)))
	if !bool(*f) && !slices.Contains([]string{"0", "0.0", "false"}, string(data)) {
		return fmt.Errorf("%s is %s: write 0 or 1", field, importer.Quote(string(data)))
	}
	return nil
}

type initialFlag flag

func (f *initialFlag) UnmarshalJSON(data []byte) error { return (*flag)(f).read("unit_on_t0", data) }

// members is a JSON object of units. Unlike a map, it loses none of two with one name.
type members[T any] []member[T]

type member[T any] struct {
	name  string
	value T
}

func byName[T any](a, b member[T]) int { return strings.Compare(a.name, b.name) }

func (m *members[T]) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, _ := decoder.Token(); open != json.Delim('{') && decoder.More() { // the caller has checked the syntax
		return errors.New("the units are not an object of names: write them as {\"name\": {…}}")
	}
	for decoder.More() {
		key, _ := decoder.Token()
		unit := member[T]{name: fmt.Sprint(key)}
		if err := decoder.Decode(&unit.value); err != nil {
			return fmt.Errorf("unit %s: %w", importer.Quote(unit.name), explain(err))
		}
		if *m = append(*m, unit); len(*m) > v1alpha1.MaxProviders {
			return importer.ErrTooManyUnits
		}
	}
	return nil
}

func parse(data []byte) (*unitCommitment, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var c unitCommitment
	err = json.Unmarshal([]byte(text), &c)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		before := text[:syntax.Offset]
		line, column := 1+strings.Count(before, "\n"), len(before)-1-strings.LastIndexByte(before, '\n')
		return nil, fmt.Errorf("line %d is not JSON, at byte %d: %w", line, column, err)
	}
	if err != nil {
		return nil, explain(err)
	}
	err = c.check()
	// By name, so that the order of the file's keys changes no pool and no sum.
	slices.SortStableFunc(c.Thermal, byName)
	slices.SortStableFunc(c.Renewable, byName)
	return &c, err
}

// explain says what is of the wrong type in the file's terms, not Go's.
func explain(err error) error {
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !ok:
		return err
	case wrong.Field == "":
		return fmt.Errorf("a JSON %s stands where the format of pglib-uc has an object", wrong.Value)
	}
	return fmt.Errorf("%s holds a JSON %s, which the format of pglib-uc does not have there", wrong.Field, wrong.Value)
}

func (c *unitCommitment) check() error {
	if len(c.Demand) == 0 || len(c.Thermal) == 0 {
		return errors.New("the file lacks demand or thermal_generators: give a case in the JSON format of pglib-uc")
	}
	steps := ptr.Deref(c.Steps, float64(len(c.Demand)))
	if err := checkSeries(c.Demand, steps); err != nil {
		return fmt.Errorf("demand %w", err)
	}
	for _, unit := range c.Renewable {
		if err := checkSeries(unit.value.MaximumMW, steps); err != nil {
			return fmt.Errorf("renewable_generators: power_output_maximum of %s %w", importer.Quote(unit.name), err)
		}
	}
	for _, unit := range c.Thermal {
		if err := unit.value.check(); err != nil {
			return fmt.Errorf("thermal_generators: unit %s %w", importer.Quote(unit.name), err)
		}
	}
	return nil
}

func checkSeries(series series, steps float64) error {
	if float64(len(series)) != steps {
		return fmt.Errorf("has %s for %g time_periods: give one for each", importer.Count(len(series), "value"), steps)
	}
	if i := slices.IndexFunc(series, number.isNull); i >= 0 {
		return fmt.Errorf("is null in step %d: give a number", i+1)
	}
	return nil
}

func (u thermal) check() error {
	switch {
	case u.MaximumMW == nil:
		return errors.New("has no power_output_maximum: give one")
	case ptr.Deref(u.MinimumMW, 0) < 0 && bool(u.MustRun):
		return errors.New("has a power_output_minimum below 0: none may be negative")
	case u.MinimumMW == nil && bool(u.MustRun):
		return errors.New("must run and has no power_output_minimum: give one")
	case len(u.Production) == 0 || !lists.All(u.Production, func(p point) bool { return p.MW != nil && p.Cost != nil }):
		return errors.New("needs piecewise_production, with mw and cost in each point")
	}
	return nil
}

func values(series series) []float64 {
	return lists.Map(series, func(x number) float64 { return float64(x) })
}
