// Package table finds the tables in a delimited file, among its titles, notes and totals, and gives each a row a time.
package table

import (
	"slices"
	"strconv"
	"strings"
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
}

// Heading returns all the labels as one text.
func (c Column) Heading() string { return strings.Join(c.Labels, " ") }

// Find returns the tables of a text, in order.
func Find(text string) ([]*Table, error) {
	rows, separator, err := split(text)
	if err != nil {
		return nil, err
	}
	var tables []*Table
	var titles []string
	var header []Row
	for _, row := range pivot(rows) {
		switch {
		case isData(row):
			if len(tables) == 0 || tables[len(tables)-1].endsAt(header, row) {
				tables = append(tables, newTable(header, titles, separator))
			}
			tables[len(tables)-1].add(row)
			header, titles = nil, nil
		case row.count(isFilled) > 1 || len(header) > 0 && row.Cells[0] == "" || len(row.Cells) == 2 && row.Cells[0] == "":
			header = append(header, row)
		default:
			titles = append(titles, row.Cells...)
		}
	}
	return tables, nil
}

// isData reports whether a row has a time or a number, other than headings that count up, like 1, 2, 3.
func isData(row Row) bool {
	if len(row.Cells) < 2 || strings.HasPrefix(row.Cells[0], "#") && !strings.HasPrefix(row.Cells[0], "##") && !isErrorValue(row.Cells[0]) {
		return false
	}
	return slices.ContainsFunc(row.Cells, isValue) && !countsUp(row)
}

func isErrorValue(cell string) bool { return cell == "#N/A" || strings.HasSuffix(cell, "!") }

func countsUp(row Row) bool {
	first := slices.IndexFunc(row.Cells, isValue)
	start, err := strconv.Atoi(row.Cells[first])
	if err != nil || first == 0 || start != 1 || row.count(isValue) < 2 {
		return false
	}
	for i, cell := range row.Cells[first:] {
		if isValue(cell) && cell != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}

// endsAt reports whether rows of text before next are the header of another table: not a note, nor t's header again.
func (t *Table) endsAt(text []Row, next Row) bool {
	if len(text) == 0 {
		return false
	}
	names := nameRow(text[max(0, len(text)-headerRows):])
	repeated := true
	for i, cell := range names.Cells {
		repeated = repeated && (cell == "" || i < len(t.Columns) && t.Columns[i].Name == cell)
	}
	return !repeated && 2*names.count(isFilled) > next.count(isFilled)
}

const headerRows = 3

func newTable(text []Row, titles []string, separator rune) *Table {
	t := &Table{Titles: titles, Separator: separator}
	if len(text) == 0 {
		return t
	}
	names := nameRow(text[max(0, len(text)-headerRows):])
	t.Width = len(names.Cells)
	t.add(names)
	t.Rows = nil
	for i, row := range text {
		// Above the names, only a row that starts over some later column can be of groups.
		if i < len(text)-headerRows || row.Line < names.Line && row.Cells[0] != "" {
			t.Titles = append(t.Titles, row.Cells...)
			continue
		}
		for c := range t.Columns {
			if cell := row.Cell(c); cell != "" {
				t.Columns[c].Labels = append(t.Columns[c].Labels, cell)
			}
		}
	}
	for c, name := range names.Cells {
		if name != "" {
			t.Columns[c].Name = name
		}
	}
	return t
}

// nameRow picks the names from the rows of a header: the last row with the most different cells that are not units.
func nameRow(header []Row) Row {
	var best Row
	bestScore := -1
	for _, row := range header {
		names := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" || isUnit(cell) })
		slices.Sort(names)
		score := len(slices.Compact(names))
		if score > bestScore || score == bestScore && !slices.ContainsFunc(row.Cells, isUnit) {
			best, bestScore = row, score
		}
	}
	return best
}

func (t *Table) add(row Row) {
	t.Rows = append(t.Rows, row)
	for len(t.Columns) < len(row.Cells) {
		t.Columns = append(t.Columns, Column{Name: strconv.Itoa(len(t.Columns) + 1)})
	}
}

const sampleRows = 200

// Sample returns filled cells of a column from all over the table, for judging what the column holds.
func (t *Table) Sample(column int) []string {
	var cells []string
	for _, row := range t.Rows {
		if cell := row.Cell(column); cell != "" {
			cells = append(cells, cell)
		}
	}
	if len(cells) <= sampleRows {
		return cells
	}
	sample := make([]string, sampleRows)
	for i := range sample {
		sample[i] = cells[i*len(cells)/sampleRows]
	}
	return sample
}
