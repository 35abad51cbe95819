package table

import "slices"

// isBlankOrDitto reports whether a cell stands for the one above it, in a column of merged cells.
func isBlankOrDitto(cell string) bool { return slices.Contains([]string{"", `"`, "''", "〃"}, cell) }

// LooksMerged reports whether a third or more of a column's cells are blank, as where a spreadsheet saves merged cells
// with their value in the first row alone.
func (t *Table) LooksMerged(column int) bool {
	blanks := 0
	for _, row := range t.Rows {
		if isBlankOrDitto(row.Cell(column)) {
			blanks++
		}
	}
	return 3*blanks >= len(t.Rows) && blanks < len(t.Rows)
}

// FillDown gives the blank cells of a column the value above, in the rows that want it. It returns how many it filled.
func (t *Table) FillDown(column int, wants func(Row) bool) (filled int) {
	var p packer
	above := ""
	for i, row := range t.Rows {
		if cell := row.Cell(column); !isBlankOrDitto(cell) {
			above = cell
		} else if above != "" && column < row.Len() && wants(row) {
			cells := row.Cells()
			cells[column] = above
			t.Rows[i] = p.row(cells, int(row.Line), int(row.Field))
			filled++
		}
	}
	return filled
}
