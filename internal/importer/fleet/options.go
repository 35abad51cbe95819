package fleet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/load"
	"github.com/walras-dev/walras/internal/importer/table"
)

// Options are the flags of `walras import fleet`, whose help describes them. All may be zero.
type Options struct {
	table.Format
	Map, Units, Where []string
	SurplusBound      importer.Chance
	StorageHours      float64
	Commitment        bool

	Available, Prices []File
	// Times says how the times of those tables are read.
	Times load.Options
}

// File is a table of series.
type File struct {
	Name, Sheet string
	Data        []byte
}

// settings are the options, parsed where they need it, and the log.
type settings struct {
	Options
	*importer.Log
	// mapped has an empty column for a field that is to be left out.
	mapped map[*field]string
	// units is by the name of a field, or by the flag of a kind of series.
	units map[string]unit
}

func (o Options) parse(log *importer.Log) (*settings, error) {
	s := &settings{Options: o, Log: log, mapped: map[*field]string{}, units: map[string]unit{}}
	if !(o.StorageHours >= 0 && o.StorageHours <= longestStore) {
		return nil, fmt.Errorf("--storage-hours is %g: give 0 to %d", o.StorageHours, longestStore)
	}
	if err := importer.OneOf("--decimal", o.Decimal, load.DecimalMarks); err != nil {
		return nil, err
	}
	if t := o.Times; o.Available == nil && o.Prices == nil && (t.From+t.To+t.TimeZone != "" || t.Step != 0) {
		return nil, errors.New("--from, --to, --step and --time-zone are " +
			"about the tables of --available and --price: give one")
	}
	for _, pair := range o.Map {
		name, column, ok := strings.Cut(pair, "=")
		f := fieldNamed(name)
		if !ok || f == nil {
			return nil, fmt.Errorf("--map is %q: give FIELD=COLUMN, with one of %s", pair, strings.Join(FieldNames(), ", "))
		}
		if !o.Commitment && slices.Contains(commitmentFields, f) {
			return nil, fmt.Errorf("--map names %s, which is read only with --commitment: give that too", f.name)
		}
		if _, twice := s.mapped[f]; twice {
			return nil, fmt.Errorf("--map names %s twice: give it once", f.name)
		}
		s.mapped[f] = strings.TrimSpace(column)
	}
	for _, pair := range o.Units {
		if err := s.parseUnit(pair); err != nil {
			return nil, fmt.Errorf("--unit is %q: %w", pair, err)
		}
	}
	return s, nil
}

// fields returns those that are read.
func (o Options) fields() []*field {
	if o.Commitment {
		return allFields
	}
	return fields
}

func (s *settings) parseUnit(pair string) error {
	name, text, _ := strings.Cut(pair, "=")
	var units dimension
	if f := fieldNamed(name); name == availability.flag {
		units = availability.units
	} else if name == pricing.flag {
		units = pricing.units
	} else if f != nil {
		name, units = f.name, f.units
	}
	if units == nil {
		return errors.New("give FIELD=UNIT for available, price or a field of numbers, such as ramp=MW/min")
	}
	for _, spelt := range []string{text, "/" + text} {
		if u, _, ok := units.cut(plain(spelt)); ok {
			s.units[name] = u
			return nil
		}
	}
	return fmt.Errorf("use %s", units.examples())
}
