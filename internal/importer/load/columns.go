package load

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// column is a column of load, and how to read it.
type column struct {
	index int
	name  string
	mark  table.Mark
	// unit has no name where nothing states one.
	unit table.Unit
}

func (c column) String() string { return importer.Quote(c.name) }

func (c column) value(row table.Row) (float64, bool) { return c.mark.Number(row.Cell(c.index)) }

func (c column) describeUnit() string {
	if c.unit.Energy {
		return c.unit.Name + " in each row's time"
	}
	return cmp.Or(c.unit.Name, "MW, since the file names no unit (--unit gives one)")
}

// findLoadColumns returns the named columns, or the only one of numbers. whole is the table before --where.
func findLoadColumns(src *source, whole *table.Table, o *settings) (mean, actual []column, err error) {
	means, errMean := src.LookUp("--column", o.Columns...)
	actuals, errActual := src.LookUp("--actual-column", o.ActualColumns...)
	if err := cmp.Or(errMean, errActual, src.CheckWidth(src.times.onRow, o.Log)); err != nil {
		return nil, nil, err
	}
	numeric := numericColumns(src, whole, o)
	if first := src.Rows[0]; means == nil {
		switch means = lists.Filter(numeric, func(c int) bool { return !slices.Contains(actuals, c) }); {
		case means == nil:
			return nil, nil, first.Errorf("no column beside the times holds plain numbers, among %s: "+
				"remove any unit from the cells, and give it with --unit", importer.List(first.Cells()))
		case len(means) > 1 && o.Each == "":
			return nil, nil, first.Errorf("several columns could be the load: %s. "+
				"Choose with --column, which adds columns up when repeated", src.List(means))
		}
	}
	chosen := slices.Concat(means, actuals)
	mark, err := src.ChooseMark(o.Decimal, chosen, whole, numeric, o.Log)
	if err != nil {
		return nil, nil, err
	}
	loads, ofTable := make([]column, len(chosen)), tableUnits(src.Table)
	for i, name := range src.Names(chosen) {
		loads[i] = column{index: chosen[i], name: name, mark: mark}
		if loads[i].unit, err = unitOf(src.Columns[chosen[i]].Heading(), ofTable, o); err != nil {
			return nil, nil, fmt.Errorf("column %s %w", loads[i], err)
		}
	}
	return loads[:len(means)], loads[len(means):], nil
}

// findWantedColumns returns the columns of a wide table. Their units are the caller's to find.
func findWantedColumns(src *source, isWanted func(column int) bool, o *settings) ([]column, error) {
	chosen := lists.Filter(src.Used(), func(c int) bool { return isWanted(c) && !slices.Contains(src.times.all, c) })
	if chosen == nil {
		return nil, fmt.Errorf("no column is named after a plant, a fuel or a technology of the fleet: rename some of %s",
			src.List(src.Used()))
	}
	mark, err := src.ChooseMark(o.Decimal, chosen, src.Table, nil, o.Log)
	columns := make([]column, len(chosen))
	for i, name := range src.Names(chosen) {
		columns[i] = column{index: chosen[i], name: name, mark: mark, unit: table.Unit{MW: 1}}
	}
	return columns, cmp.Or(src.CheckWidth(src.times.onRow, o.Log), err)
}

// numericColumns returns the columns that hold numbers, other than times, row numbers and what --where has fixed.
func numericColumns(src *source, whole *table.Table, o *settings) []int {
	others := slices.Clone(src.times.all)
	if whole.NumbersItsRows() {
		others = append(others, 0)
	}
	others = append(others, src.WhereColumns(o.Where)...)
	return lists.Filter(src.Used(), func(c int) bool { return !slices.Contains(others, c) && src.HasNumbers(c) })
}

var (
	notLoad = regexp.MustCompile(`(?i)[%°]|[€$£¥円]|/ ?[kM]Wh|\b(?:[kM]VAr?h?|p\.u\.)`)
	// A factor after the unit could multiply it or the values.
	unclearFactor = regexp.MustCompile(`(?i)wh?\)? ?[x×*/] ?10|[(\[' ]000s?\b|thousands|millions`)
	// A title states the unit in brackets, after a word for it, or alone; "Peak 45 GW" does not.
	unitInTitle = regexp.MustCompile(`(?i)[(\[].*[)\]]|(?:\b(?:units?|in|en|einheit)\b|単位).*|^\S+$`)
)

// tableUnits returns those that a column of units names, or else the titles.
func tableUnits(t *table.Table) []table.Unit {
	for i, c := range t.Columns {
		if !c.Says("unit units einheit uom 単位") {
			continue
		}
		if units := table.UnitsIn(strings.Join(t.Distinct(i), " ; ")); units != nil {
			return units
		}
	}
	return table.UnitsIn(strings.Join(lists.Map(t.Titles, unitInTitle.FindString), " ; "))
}

// unitOf looks for a column's unit in --unit, its heading, and the table's units, in that order.
func unitOf(heading string, ofTable []table.Unit, o *settings) (unit table.Unit, err error) {
	units := table.UnitsIn(heading)
	switch {
	case o.unit != nil:
		return *o.unit, nil
	case units == nil && notLoad.MatchString(heading):
		return unit, errors.New("is not in a unit of power or energy: choose another with --column, or give --unit")
	case unclearFactor.MatchString(heading):
		return unit, errors.New("has a factor in its unit: give the size of 1 in the file with --unit, such as --unit 1000kW")
	}
	if units == nil {
		units = ofTable
	}
	if len(units) > 1 {
		return unit, fmt.Errorf("could be in %s or in %s: say which with --unit", units[0].Name, units[1].Name)
	}
	return append(units, table.Unit{MW: 1})[0], nil
}
