package table

import "slices"

// unpad closes up the tables that are aligned with runs of tabs, and reports whether it found one.
// In any other table, two tabs in a row are an empty cell.
func unpad(rows []Row) (found bool) {
	for from := 0; from < len(rows); {
		first := from
		for first < len(rows) && !isData(rows[first]) {
			first++
		}
		end := first
		for end < len(rows) && isData(rows[end]) {
			end++
		}
		text, data := rows[max(from, first-headerRows):first], rows[first:end]
		if names := namesOf(text, data); len(data) > 0 && isPadded(names, text, data) {
			found = true
			width := data[0].count(isFilled)
			for i, row := range text { // A header may leave out the name of the first column.
				if cells := row.Filled(); len(cells) == width-1 && row.Cell(0) == "" {
					text[i] = row.with(slices.Insert(cells, 0, "")...)
				} else {
					text[i] = row.with(cells...)
				}
			}
			var p packer
			for i, row := range data {
				data[i] = p.row(row.Filled(), int(row.Line), 0)
			}
		}
		from = end
	}
	return found
}

// namesOf returns the row that the data should line up with: its header, or else its own first row.
func namesOf(text, data []Row) Row {
	if names := nameRow(text); names.count(isFilled) > 1 || len(data) == 0 {
		return names
	}
	return data[0]
}

// isPadded looks for a value under no name, in a table that has runs of tabs, and whose rows mostly have a cell for
// each name.
func isPadded(names Row, text, data []Row) bool {
	width, firstName := names.count(isFilled), names.index(0, isFilled)
	misplaced, fitting, withRuns := false, 0, 0
	for _, row := range data {
		filled := row.count(isFilled)
		if unnamed := row.index(0, isFilled) < firstName; filled != width && (!unnamed || filled != width+1) {
			continue
		}
		fitting++
		if hasRun(row) || hasRun(names) {
			withRuns++
		}
		for c := firstName; c < row.Len() && !misplaced; c++ {
			named := func(above Row) bool {
				return above.Cell(c) != "" && above.Line > names.Line && !isUnit(above.Cell(c))
			}
			misplaced = names.Cell(c) == "" && isValue(row.Cell(c)) && !slices.ContainsFunc(text, named)
		}
	}
	return misplaced && 2*fitting > len(data) && 2*withRuns > fitting
}

// hasRun reports whether a row has an empty cell before a filled one.
func hasRun(row Row) bool {
	empty := row.index(0, func(cell string) bool { return cell == "" })
	return empty >= 0 && row.index(empty, isFilled) >= 0
}
