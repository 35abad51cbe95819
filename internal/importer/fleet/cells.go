package fleet

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
)

// record reads the cells of one row, and keeps the first error.
type record struct {
	*source
	row table.Row
	err error
}

func (r *record) fail(format string, args ...any) {
	r.err = cmp.Or(r.err, r.row.Errorf("%s "+format, append([]any{r.title()}, args...)...))
}

// title names the row's plant in a message.
func (r *record) title() string {
	if name := r.text(fieldName); name != "" {
		return importer.Quote(name)
	}
	return "the plant"
}

var absent = []string{"", "-", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}

func isAbsent(cell string) bool { return slices.Contains(absent, strings.ToLower(cell)) }

func (s *source) cell(row table.Row, f *field) string {
	if c := s.columns[f]; c != nil && !isAbsent(row.Cell(c.index)) {
		return row.Cell(c.index)
	}
	return ""
}

func (r *record) text(f *field) string { return table.AsName(r.cell(r.row, f)) }

// amount is a cell's number, and the unit that the cell or its column names, if any.
type amount struct {
	value float64
	unit  unit
	given bool
	from  *column
}

// read returns a column's number.
func (r *record) read(c *column) amount {
	if c == nil || isAbsent(r.row.Cell(c.index)) {
		return amount{}
	}
	cell := r.row.Cell(c.index)
	number, suffix := table.CutUnit(cell)
	x, ok := r.mark.Number(number)
	a := amount{x, c.unit, ok, c}
	if suffix != "" {
		u, rest, found := c.units.cut(plain(suffix))
		if ok = ok && currency.MatchString(strings.TrimSpace(rest)); found {
			a.unit = u
		}
	}
	if !ok {
		r.fail("has %s in column %s: write a number, or leave the cell empty", importer.Quote(cell), c.Column)
		return amount{}
	}
	return a
}

// size is read for a number that cannot be negative.
func (r *record) size(f *field) amount {
	a := r.read(r.columns[f])
	if a.value < 0 {
		r.fail("has %g in column %s: give 0 or more", a.value, a.from.Column)
	}
	return a
}

// take converts an amount in the field's usual unit, unless it names another, and notes that its column was used.
func (a amount) take(f *field, capacityMW float64) float64 {
	if !a.given {
		return 0
	}
	u, meaning := cmp.Or(a.unit, f.usual), strings.ReplaceAll(f.name, "-", " ")
	if a.unit.name == "" {
		a.from.usedAs(meaning + ", taken to be " + u.phrase() + " (--unit " + f.name + "=UNIT gives another)")
	} else {
		a.from.usedAs(meaning + ", " + u.phrase())
	}
	if u.ofCapacity {
		return a.value * u.factor * capacityMW
	}
	return a.value * u.factor
}

// share returns an efficiency up to 1, or 0 where there is none. Above 1, it can only be in percent.
func (r *record) share(f *field) float64 {
	a := r.size(f)
	if a.value > 100 {
		r.fail("has an efficiency of %g%% in column %s: give at most 100%%", a.value, a.from.Column)
	}
	if a.value > 1 {
		return a.value / 100
	}
	return a.value
}

// efficiency is share, and notes that the column was used.
func (r *record) efficiency(f *field, meaning string) float64 {
	share := r.share(f)
	if share > 0 {
		r.columns[f].usedAs(meaning)
	}
	return share
}

var (
	totalName = regexp.MustCompile(`(?i)^(?:(?:grand |sub-? ?)?totals?|sum|summe|gesamt|average|合計):?$`)
	totalWord = regexp.MustCompile(`(?i)\b(?:sub)?totals?\b`)
)

// isAside reports whether a row is a note, the title of a group, or a total.
func (s *source) isAside(row table.Row) bool {
	filled := row.Filled()
	if len(filled) == 1 && !table.IsNumber(filled[0]) || totalName.MatchString(filled[0]) {
		return true
	}
	says := func(f *field) bool { return s.cell(row, f) != "" }
	// A plant may be named Total Energies, but it then has a cost or a fuel.
	return totalWord.MatchString(filled[0]) &&
		!slices.ContainsFunc([]*field{fieldCost, fieldVariable, fieldHeatRate, fieldFuelCost, fieldTechnology}, says) &&
		(!says(fieldFuel) || s.cell(row, fieldFuel) == filled[0])
}
