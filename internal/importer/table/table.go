// Package table finds the tables in a delimited file or a workbook, among its titles, notes and totals.
package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// Table is a run of rows under one header.
type Table struct {
	Columns []Column
	// Rows may include totals and notes that have a number in them.
	Rows []Row
	// Titles holds the cells above the header.
	Titles    []string
	Separator rune
	// Width is the number of cells in the header, or 0 where there is none.
	Width int
}

// Column is the heading of a column.
type Column struct {
	// Name is the column's number where it has no heading.
	Name string
	// Labels holds its cell in every row of the header, such as a group, its name and a unit.
	Labels []string
	// key is that of the name, and words are those of the labels.
	key   string
	words []string
}

// NewColumn returns the heading with a name and labels.
func NewColumn(name string, labels ...string) Column {
	return Column{name, labels, key(name), words(strings.Join(labels, " "))}
}

// String quotes the column's name, for a message.
func (c Column) String() string { return importer.Quote(c.Name) }

// Heading returns all the labels as one text.
func (c Column) Heading() string { return strings.Join(c.Labels, " ") }

// IsShort reports whether the table could be a title block: a few facts about the next.
func (t *Table) IsShort() bool { return len(t.Rows) <= titleBlockRows }

// NumbersItsRows reports whether the first column is an index, as pandas and R write it: a count with no heading.
func (t *Table) NumbersItsRows() bool {
	first, err := strconv.Atoi(t.Rows[0].Cell(0))
	if err != nil || t.Width == 0 || t.Columns[0].Labels != nil {
		return false
	}
	for i, row := range t.Rows {
		if row.Cell(0) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// Tables returns those of a sheet, in order. Tables with one header, as in files joined end to end, are one.
// They take over the sheet's rows. isName tells headings such as P1 and P2, which are then no numbered periods.
func (s *Sheet) Tables(isName func(cell string) bool) ([]*Table, error) {
	rows, err := pivot(s.Rows, isName)
	if err != nil {
		return nil, err
	}
	var tables []*Table
	var current *Table
	var titles []string
	var header []Row
	byHeader := map[string]*Table{}
	oneColumn := !slices.ContainsFunc(rows, func(row Row) bool { return row.Len() > 1 })
	for i, row := range rows {
		switch {
		case row.Len() > maxColumns:
			return nil, tooWide(row)
		case isData(row) || oneColumn && row.has(IsNumber):
			if current == nil || current.endsAt(header, row) {
				next := newTable(header, append(current.asTitles(), titles...), s.Separator)
				if current = byHeader[next.key()]; current == nil {
					// The newest table grows over the rows that have been read, and the others must leave those alone.
					if n := len(tables); n > 0 {
						tables[n-1].Rows = slices.Clip(tables[n-1].Rows)
					}
					next.Rows = rows[i:i]
					current, byHeader[next.key()], tables = next, next, append(tables, next)
				}
			}
			if len(tables) > maxTables {
				return nil, row.Errorf("the file has more than the limit of %d tables: give its rows one header", maxTables)
			}
			current.add(row)
			header, titles = nil, nil
		case row.count(isFilled) > 1 || row.Cell(0) == "" || oneColumn:
			header = append(header[max(0, len(header)-mostTitles):], row)
		case hasOtherSeparator(row.Cell(0)):
			if s.Uncut++; s.Uncut == 1 {
				s.FirstUncut = row
			}
		case len(titles) < mostTitles:
			titles = append(titles, row.Cell(0))
		}
	}
	return tables, nil
}

// FindNumberedHeader is for a table whose headings may be numbers, as those of buses are. It marks the row above the
// first time as a header, where Tables would take it for data.
func (s *Sheet) FindNumberedHeader() {
	above := slices.IndexFunc(s.Rows, func(row Row) bool { return isStamp(row.Cell(0)) && row.has(IsNumber) }) - 1
	if above >= 0 && isData(s.Rows[above]) && !isValue(s.Rows[above].Cell(0)) {
		s.Rows[above] = s.Rows[above].with(append([]string{"time"}, s.Rows[above].Cells()[1:]...)...)
	}
}

// hasOtherSeparator reports whether a lone cell is a time and a number, with another separator than the file's.
func hasOtherSeparator(cell string) bool {
	for _, separator := range []string{";", "|", ",", " "} { // A tab has become a space.
		if i := strings.LastIndex(cell, separator); i > 0 && IsNumber(strings.TrimSpace(cell[i+1:])) {
			if first, _, _ := strings.Cut(cell, separator); isStamp(strings.Trim(first, `" `)) {
				return true
			}
		}
	}
	return false
}

func tooWide(row Row) error {
	return row.Errorf("the table has more than the limit of %d columns: leave some out", maxColumns)
}

// isData reports whether a row has a time, or has a number and is no header whose columns are numbered.
func isData(row Row) bool {
	if row.Len() < 2 || isComment(row.Cell(0)) {
		return false
	}
	return row.has(IsNumber) && !row.has(headsTime) || row.has(isStamp)
}

var comment = regexp.MustCompile(`^#(?:$|[^#A-Z]|[A-Z][a-z])`)

// isComment tells "# note" from a spreadsheet's #N/A or #VALUE!.
func isComment(cell string) bool { return strings.HasPrefix(cell, "#") && comment.MatchString(cell) }

func headsTime(cell string) bool {
	if cell == "" || cell[0] <= '9' || !strings.ContainsAny(cell, "eEuU") { // as each of these names has
		return false
	}
	name, names := key(cell), []string{"time", "timestamp", "date", "datum", "settlementdate", "year", "hour", "period"}
	return strings.HasSuffix(name, "datetime") || slices.Contains(names, name)
}

// endsAt reports whether the rows of text before next are the header of another table, and not a note.
func (t *Table) endsAt(text []Row, next Row) bool {
	if len(text) == 0 {
		return false
	}
	names := nameRow(text)
	unlike := t.IsShort() || next.Len() != t.Rows[len(t.Rows)-1].Len() || saysTime(join(names.Cells()))
	return unlike && 2*names.count(isFilled) > next.count(isFilled)
}

// asTitles returns the text of a title block, which is about the table after it.
func (t *Table) asTitles() []string {
	if t == nil || !t.IsShort() {
		return nil
	}
	titles := slices.Clone(t.Titles[max(0, len(t.Titles)-mostTitles):])
	for _, c := range t.Columns {
		titles = append(titles, c.Labels...)
	}
	for _, row := range t.Rows {
		titles = append(titles, row.Filled()...)
	}
	return titles
}

func (t *Table) key() string {
	return strings.TrimRight(strings.Join(lists.Map(t.Columns, Column.Heading), "\n"), "\n")
}

// deepestHeader is how many rows are searched for a header.
const deepestHeader = 50

// The most rows of a header and of a title block, and the most titles that are kept.
const headerRows, titleBlockRows, mostTitles = 3, 5, 200

func newTable(text []Row, titles []string, separator rune) *Table {
	t := &Table{Titles: titles, Separator: separator}
	if len(text) > 0 {
		t.setHeader(nameRow(text), text)
	}
	return t
}

// setHeader takes the rows of text above the data, one of which has the names.
func (t *Table) setHeader(names Row, text []Row) {
	t.Width = names.Len()
	labels := make([][]string, t.Width)
	for i, row := range text {
		// Above the names, only a row that starts over some later column can be of groups.
		if i < len(text)-headerRows || row.Line < names.Line && row.Cell(0) != "" {
			t.Titles = append(t.Titles, row.Filled()...)
			continue
		}
		for c := range labels {
			if cell := row.Cell(c); cell != "" {
				labels[c] = append(labels[c], cell)
			}
		}
	}
	for c, name := range names.Cells() {
		t.Columns = append(t.Columns, NewColumn(cmp.Or(name, strconv.Itoa(c+1)), labels[c]...))
	}
}

// nameRow picks the names from the last rows of text: the last row with the most different cells that are not units.
func nameRow(text []Row) (best Row) {
	bestScore := -1
	for _, row := range text[max(0, len(text)-headerRows):] {
		score := lists.Count(lists.Distinct(row.Cells()), func(cell string) bool { return cell != "" && !isUnit(cell) })
		if score > bestScore || score == bestScore && !row.has(isUnit) {
			best, bestScore = row, score
		}
	}
	return best
}

func (t *Table) add(row Row) {
	t.Rows = append(t.Rows, row)
	for len(t.Columns) < row.Len() {
		t.Columns = append(t.Columns, NewColumn(strconv.Itoa(len(t.Columns)+1)))
	}
}
