package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// source is the table that the load is read from, and what its columns hold.
type source struct {
	*table.Table
	times timeColumns
	sum
	// zoneNames are those in the cells of times. zoneIndexes numbers them from 1.
	zoneNames   []string
	zoneIndexes map[string]int32
}

// sum has the columns that add up to a forecast, and to what was measured.
type sum struct{ mean, actual []column }

func (s *source) loads() []column { return slices.Concat(s.mean, s.actual) }

// heading returns that of the first of some parts of a time that the table has.
func (s *source) heading(parts ...role) table.Column {
	if i := slices.IndexFunc(parts, s.times.has); i >= 0 {
		return s.Columns[s.times.byRole[parts[i]]]
	}
	return table.Column{}
}

// clockHeading returns the heading of the column that has the time of day.
func (s *source) clockHeading() table.Column {
	return s.heading(momentRole, clockRole, packedClockRole, hourRole, periodRole, dateRole)
}

func readSource(sheet *table.Sheet, o *settings) (*source, error) {
	whole, err := chooseTable(sheet, o)
	if err != nil {
		return nil, err
	}
	loads := lists.Map(whole.Columns, func(c table.Column) bool { return o.wanted != nil && o.wanted(c) })
	for _, name := range slices.Concat(o.Columns, o.ActualColumns) {
		if matches := whole.Match(name); len(matches) == 1 {
			loads[matches[0]] = true
		}
	}
	isLoad := func(c int) bool { return loads[c] }
	unmerge(whole, isLoad, o)
	src := &source{zoneIndexes: map[string]int32{}}
	if src.Table, err = whole.Where(o.Where); err != nil {
		return nil, err
	}
	if src.times, err = findTimeColumns(src.Table, isLoad, o); err != nil {
		return nil, err
	}
	if o.wanted != nil {
		src.mean, err = findWantedColumns(src, isLoad, o)
	} else {
		src.mean, src.actual, err = findLoadColumns(src, whole, o)
	}
	return src, err
}

// chooseTable takes the table that has the named columns, or the only one that is more than a title block.
func chooseTable(sheet *table.Sheet, o *settings) (*table.Table, error) {
	if o.Each != "" {
		sheet.FindNumberedHeader()
	}
	all, err := sheet.Tables(o.isName)
	if err != nil || len(all) == 0 {
		return nil, cmp.Or(err, sheet.NoTable("rows of times and numbers", "give a table with a column of times or "+
			"numbered hours, a column of values, and commas, semicolons, tabs or bars between its cells"))
	}
	longest := slices.MaxFunc(all, func(a, b *table.Table) int { return len(a.Rows) - len(b.Rows) })
	longestStamps, asideRows := stampColumns(longest), 0
	tables := lists.Filter(all, func(t *table.Table) bool {
		aside := t != longest && isAside(t, longestStamps)
		if aside {
			asideRows += len(t.Rows)
		}
		return !aside
	})
	const mostFacts = 20
	if asideRows > max(len(longest.Rows), mostFacts) {
		return nil, all[1].Rows[0].Errorf("here starts one of %d short tables, which hold most of the file's rows: "+
			"give the rows one header, and remove the text between them", len(all))
	}
	if row := sheet.FirstUncut; sheet.Uncut >= len(longest.Rows) {
		return nil, row.Errorf("%s has another separator than %s, like %s in all: give them all the same",
			row.Quote(), longest.Rows[0], importer.Count(sheet.Uncut, "row"))
	} else if sheet.Uncut > 0 {
		o.Warn("left out %s with another separator, first on %s: %s", importer.Count(sheet.Uncut, "row"), row, row.Quote())
	}
	fitting := withColumns(tables, o.Columns)
	if len(fitting) > 1 || len(fitting) == 0 && len(tables) > 1 {
		found := lists.Map(tables[:min(len(tables), 4)], func(t *table.Table) string {
			return fmt.Sprintf("from %s with %s", t.Rows[0], t.List(t.Used()))
		})
		remedy := "Give --column with a name that only one of them has"
		if o.wanted != nil {
			remedy = "Give each a file of its own"
		}
		return nil, fmt.Errorf("the file has %d tables: %s. %s", len(tables), strings.Join(found, "; "), remedy)
	}
	chosen := append(fitting, longest)[0]
	if i := slices.IndexFunc(tables, func(t *table.Table) bool { return t != chosen }); i >= 0 {
		o.Warn("the table from %s has another header, and is left out", tables[i].Rows[0])
	}
	return chosen, nil
}

// isName reports whether a heading such as 7 or P7 names a thing, and so does not number an hour.
func (o *settings) isName(cell string) bool {
	if o.wanted != nil {
		return o.wanted(table.NewColumn(cell, cell))
	}
	_, isSlot := stamp.Slot(cell)
	_, isStamp := stamp.Parse(cell)
	return o.Each != "" && isSlot && !isStamp
}

// isAside reports whether a table is short and unlike the main one. Else it could be a part that a note cut off.
func isAside(t *table.Table, mainStamps []int) bool {
	return t.IsShort() && (!slices.Equal(stampColumns(t), mainStamps) || len(t.Rows) == 1 && t.Width == 0)
}

// withColumns prefers tables that have each name letter for letter to those that have something like it.
func withColumns(tables []*table.Table, names []string) []*table.Table {
	near := lists.Filter(tables, func(t *table.Table) bool {
		return lists.All(names, func(name string) bool { return t.Match(name) != nil })
	})
	return prefer(near, func(t *table.Table) bool {
		return lists.All(names, func(name string) bool { return table.Same(t.Columns[t.Match(name)[0]].Name, name) })
	})
}

// prefer returns the choices that pass a test, or all if none does.
func prefer[T any](choices []T, test func(T) bool) []T {
	if kept := lists.Filter(choices, test); kept != nil {
		return kept
	}
	return choices
}

// tellApart returns the columns of text in which two rows differ, such as their area.
func (s *source) tellApart(a, b table.Row) []int {
	isText := func(cell string) bool { return cell != "" && !table.IsNumber(cell) }
	return lists.Indexes(len(s.Columns), func(c int) bool {
		return a.Cell(c) != b.Cell(c) && isText(a.Cell(c)) && isText(b.Cell(c)) && !slices.Contains(s.times.all, c)
	})
}
