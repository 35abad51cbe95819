package load

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
)

// column is a column of load, and how to read it.
type column struct {
	index int
	name  string
	mark  table.Mark
	// unit has no name where nothing states one.
	unit table.Unit
}

func (c *column) value(row table.Row) (float64, bool) { return c.mark.Number(row.Cell(c.index)) }

func (c *column) describeUnit() string {
	switch {
	case c.unit.Name == "":
		return "MW, since the file names no unit (--unit gives one)"
	case c.unit.Energy:
		return c.unit.Name + " in each row's time"
	}
	return c.unit.Name
}

// chooseTable takes the table that has the named columns, or the only one that is more than a title block.
func (r *reader) chooseTable(text string) error {
	tables, err := table.Find(text)
	if err != nil {
		return err
	}
	if len(tables) == 0 {
		return explainNoTable(text)
	}
	longest := slices.MaxFunc(tables, func(a, b *table.Table) int { return len(a.Rows) - len(b.Rows) })
	tables = slices.DeleteFunc(tables, func(t *table.Table) bool {
		return t != longest && t.IsShort() && isAside(t, longest)
	})
	fitting := r.tablesWithColumns(tables)
	if len(fitting) > 1 || len(fitting) == 0 && len(tables) > 1 {
		var found []string
		for _, t := range tables[:min(len(tables), 4)] {
			found = append(found, fmt.Sprintf("from %s with %s", t.Rows[0].Place(), importer.List(names(t, allColumns(t)))))
		}
		return fmt.Errorf("the file has %d tables: %s. Give --column with a name that only one of them has", len(tables), strings.Join(found, "; "))
	}
	r.table = append(fitting, longest)[0]
	r.whole = *r.table
	if i := slices.IndexFunc(tables, func(t *table.Table) bool { return t != r.table }); i >= 0 {
		r.Warn("the table from %s has another header, and is left out", tables[i].Rows[0].Place())
	}
	return nil
}

func explainNoTable(text string) error {
	const table = "a table with a column of times or numbered hours, a column of load, and commas, semicolons, tabs or bars between its cells"
	switch text = strings.TrimSpace(text); {
	case text == "":
		return errors.New("the file is empty: give " + table)
	case strings.ContainsAny(text[:1], "<[{"):
		return errors.New("the file is a web page, XML or JSON: download the data as CSV")
	}
	return errors.New("the file has no rows of times and numbers: give " + table)
}

// isAside reports whether a short table is unlike the main one, of which it could otherwise be a part that a note cut off.
func isAside(short, main *table.Table) bool {
	return !slices.Equal(stampColumns(short), stampColumns(main)) || len(short.Rows) == 1 && short.Width == 0
}

// tablesWithColumns prefers tables that have each --column letter for letter to those that have something like it.
func (r *reader) tablesWithColumns(tables []*table.Table) []*table.Table {
	var exact, near []*table.Table
	for _, t := range tables {
		matches, equal := 0, 0
		for _, name := range r.Columns {
			if found := t.Match(name); found != nil {
				matches++
				if table.Same(t.Columns[found[0]].Name, name) {
					equal++
				}
			}
		}
		if equal == len(r.Columns) {
			exact = append(exact, t)
		} else if matches == len(r.Columns) {
			near = append(near, t)
		}
	}
	if exact != nil {
		return exact
	}
	return near
}

func allColumns(t *table.Table) []int {
	var columns []int
	for i, c := range t.Columns {
		if c.Labels != nil || len(t.Sample(i)) > 0 {
			columns = append(columns, i)
		}
	}
	return columns
}

// names gives the columns' names, with the rest of the heading where two are alike.
func names(t *table.Table, columns []int) []string {
	uses := map[string]int{}
	for _, c := range t.Columns {
		uses[c.Name]++
	}
	found := make([]string, len(columns))
	for i, c := range columns {
		if found[i] = t.Columns[c].Name; uses[found[i]] > 1 {
			found[i] = t.Columns[c].Heading()
		}
	}
	return found
}

// lookUp returns the one column that a flag names.
func (r *reader) lookUp(flag, name string) (int, error) {
	switch found := r.table.Match(name); len(found) {
	case 0:
		return 0, fmt.Errorf("%s %q matches no column: the file has %s", flag, name, importer.List(names(r.table, allColumns(r.table))))
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("%s %q matches %s: give the whole name, or the column's number, such as %d",
			flag, name, importer.List(names(r.table, found)), found[0]+1)
	}
}

func (r *reader) lookUpAll(flag string, given []string) ([]int, error) {
	var columns []int
	for _, name := range given {
		c, err := r.lookUp(flag, name)
		if err != nil {
			return nil, err
		}
		if slices.Contains(columns, c) {
			return nil, fmt.Errorf("%s names %s twice: give it once", flag, importer.Quote(r.table.Columns[c].Name))
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// filterRows applies --where.
func (r *reader) filterRows() error {
	for _, condition := range r.Where {
		name, value, ok := strings.Cut(condition, "=")
		if !ok {
			return fmt.Errorf("--where is %q: give COLUMN=VALUE", condition)
		}
		c, err := r.lookUp("--where", name)
		if err != nil {
			return err
		}
		kept := slices.DeleteFunc(slices.Clone(r.table.Rows), func(row table.Row) bool { return !table.Same(row.Cell(c), value) })
		if len(kept) == 0 {
			return fmt.Errorf("--where %q matches no row: the column holds %s", condition, importer.List(r.distinct(c)))
		}
		r.table.Rows = kept
	}
	return nil
}

// distinct returns the values of a column, in the order of their first rows.
func (r *reader) distinct(column int) []string {
	var values []string
	seen := map[string]bool{}
	for _, row := range r.table.Rows {
		if cell := row.Cell(column); !seen[cell] {
			seen[cell], values = true, append(values, cell)
		}
	}
	return values
}

func (r *reader) chooseColumns() error {
	mean, err := r.lookUpAll("--column", r.Columns)
	if err != nil {
		return err
	}
	actual, err := r.lookUpAll("--actual-column", r.ActualColumns)
	if err != nil {
		return err
	}
	if err := r.checkWidth(); err != nil {
		return err
	}
	numeric := r.numericColumns()
	if mean == nil {
		mean = slices.DeleteFunc(slices.Clone(numeric), func(c int) bool { return slices.Contains(actual, c) })
		if len(mean) == 0 {
			return fmt.Errorf("%s: no column beside the times holds plain numbers, among %s: remove any unit from the cells, and give it with --unit",
				r.table.Rows[0].Place(), importer.List(r.table.Rows[0].Cells))
		}
		if len(mean) > 1 {
			return fmt.Errorf("%s: several columns could be the load: %s. Choose with --column, which adds columns up when repeated",
				r.table.Rows[0].Place(), importer.List(names(r.table, mean)))
		}
	}
	mark, err := r.chooseMark(slices.Concat(mean, actual), numeric)
	if err != nil {
		return err
	}
	if r.mean, err = r.newColumns(mean, mark); err != nil {
		return err
	}
	r.actual, err = r.newColumns(actual, mark)
	return err
}

// checkWidth catches a number that the separator has cut in two, or a lost cell. Either moves the cells after it.
func (r *reader) checkWidth() error {
	width := r.table.Width
	var short []table.Row
	for _, row := range r.table.Rows {
		if len(row.Cells) < width && r.times.onRow(row) {
			short = append(short, row)
		}
		if width > 0 && len(row.Cells) > width && slices.ContainsFunc(row.Cells[width:], table.IsNumber) && r.times.onRow(row) {
			return fmt.Errorf("%s has %d cells under a header of %d: put quotes around each number with a %q in it, or name every column",
				row.Place(), len(row.Cells), width, r.table.Separator)
		}
	}
	if len(short) > 0 && r.table.Separator == table.Spaces {
		return fmt.Errorf("%s has %d cells under a header of %d, and spaces do not show which is missing: write n/a in its place",
			short[0].Place(), len(short[0].Cells), width)
	}
	if len(short) > 0 && 10*len(short) < len(r.table.Rows) {
		r.Warn("%s has %d cells under a header of %d: check that the missing ones are its last", short[0].Place(), len(short[0].Cells), width)
	}
	return nil
}

// numericColumns returns the columns that hold numbers, other than times, row numbers and what --where has fixed.
func (r *reader) numericColumns() []int {
	var fixed []int
	if r.whole.NumbersItsRows() {
		fixed = append(fixed, 0)
	}
	for _, condition := range r.Where {
		name, _, _ := strings.Cut(condition, "=")
		fixed = append(fixed, r.table.Match(name)...)
	}
	return slices.DeleteFunc(allColumns(r.table), func(c int) bool {
		return slices.Contains(r.times.all, c) || slices.Contains(fixed, c) || !slices.ContainsFunc(r.table.Sample(c), table.IsNumber)
	})
}

// chooseMark asks the chosen columns for the decimal mark, and then the rest of the table.
func (r *reader) chooseMark(chosen, others []int) (table.Mark, error) {
	if r.Decimal != "" {
		return map[string]table.Mark{"point": table.Point, "comma": table.Comma}[r.Decimal], nil
	}
	mark, doubtful, row := r.table.MarkOf(chosen)
	if mark == "" && doubtful != "" {
		mark, _, _ = r.whole.MarkOf(others)
	}
	switch {
	case mark != "":
		return mark, nil
	case doubtful == "" || r.table.Separator == ',' && !strings.Contains(doubtful, ","):
		return table.Point, nil
	case r.table.Separator == ',': // where the comma is the decimal mark, spreadsheets do not separate with it
		r.Warn("%s: the comma in %s is read as marking thousands; if it marks decimals, give --decimal comma", row.Place(), importer.Quote(doubtful))
		return table.Point, nil
	}
	return "", fmt.Errorf("%s: the mark in %s could be for decimals or for thousands: say which marks decimals, with --decimal point or --decimal comma",
		row.Place(), importer.Quote(doubtful))
}

func (r *reader) newColumns(indexes []int, mark table.Mark) ([]*column, error) {
	var columns []*column
	for i, name := range names(r.table, indexes) {
		unit, err := r.unitOf(indexes[i])
		if err != nil {
			return nil, fmt.Errorf("column %s %w", importer.Quote(name), err)
		}
		columns = append(columns, &column{index: indexes[i], name: name, mark: mark, unit: unit})
	}
	return columns, nil
}

var (
	notLoad = regexp.MustCompile(`(?i)[%°]|[€$£¥円]|/ ?[kM]Wh|\b(?:[kM]VAr?h?|p\.u\.)`)
	// A factor after the unit could multiply it or the values.
	unclearFactor = regexp.MustCompile(`(?i)wh?\)? ?[x×*/] ?10|[(\[' ]000s?\b|thousands|millions`)
	// A title states the unit in brackets, after a word for it, or alone; "Peak 45 GW" does not.
	unitInTitle = regexp.MustCompile(`(?i)[(\[].*[)\]]|(?:\b(?:units?|in|en|einheit)\b|単位).*|^\S+$`)
)

// unitOf looks for a column's unit in --unit, its heading, a column of units, and the titles, in that order.
func (r *reader) unitOf(c int) (table.Unit, error) {
	if r.unit != nil {
		return *r.unit, nil
	}
	heading := r.table.Columns[c].Heading()
	units := table.UnitsIn(heading)
	if units == nil && notLoad.MatchString(heading) {
		return table.Unit{}, errors.New("is not in a unit of power or energy: choose another with --column, or give --unit")
	}
	if unclearFactor.MatchString(heading) {
		return table.Unit{}, errors.New("has a factor in its unit: give the size of 1 in the file with --unit, such as --unit 1000kW")
	}
	for i, other := range r.table.Columns {
		if units == nil && other.Says("unit units einheit uom 単位") {
			units = table.UnitsIn(strings.Join(r.distinct(i), " ; "))
		}
	}
	if units == nil {
		var stated []string
		for _, title := range r.table.Titles {
			stated = append(stated, unitInTitle.FindString(title))
		}
		units = table.UnitsIn(strings.Join(stated, " ; "))
	}
	if len(units) > 1 {
		return table.Unit{}, fmt.Errorf("could be in %s or in %s: say which with --unit", units[0].Name, units[1].Name)
	}
	return append(units, table.Unit{MW: 1})[0], nil
}
