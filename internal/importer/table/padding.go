package table

import (
	"slices"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// unpad closes up the tables that are aligned with runs of tabs, and reports whether it found one.
// In any other table, two tabs in a row are an empty cell. A spreadsheet saves such runs with its own separator.
func unpad(rows []Row, separator rune, log *importer.Log) (found bool) {
	const mostRowsResaved = 100_000
	if separator != '\t' && len(rows) > mostRowsResaved || !slices.ContainsFunc(rows, hasRun) {
		return false
	}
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
		from = end
		if len(data) == 0 {
			continue
		}
		switch misplaced := misplacedByPadding(namesOf(text, data), text, data); {
		case misplaced == 0 || separator != '\t' && len(text) == 0:
			continue
		case separator == '\t':
			log.Note("the table from %s is aligned with runs of tabs, which count as one", data[0])
		case misplaced == 1:
			log.Warn("the table from %s has numbers under no heading, and a heading over no numbers: "+
				"check that its columns line up", data[0])
			continue
		default:
			log.Warn("the numbers from %s on do not stand under their headings, so the empty cells are closed up", data[0])
		}
		closeUp(text, data)
		found = true
	}
	return found
}

func closeUp(text, data []Row) {
	width := data[0].count(isFilled)
	for i, row := range text {
		cells := row.Filled()
		if len(cells) == width-1 && row.Cell(0) == "" { // It leaves out the name of the first column.
			cells = slices.Insert(cells, 0, "")
		}
		text[i] = row.with(cells...)
	}
	var p packer
	for i, row := range data {
		data[i] = p.row(row.Filled(), int(row.Line), 0)
	}
}

// namesOf returns the row that the data should line up with: its header, or else its own first row.
func namesOf(text, data []Row) Row {
	if names := nameRow(text); names.count(isFilled) > 1 {
		return names
	}
	return data[0]
}

// misplacedByPadding returns the most values that a row has under no name, in a table that has runs of separators, and
// whose rows mostly have a cell for each name. In any other it returns 0.
func misplacedByPadding(names Row, text, data []Row) (most int) {
	width, firstName, namesHaveRun := names.count(isFilled), names.index(0, isFilled), hasRun(names)
	isNamed := func(c int) bool {
		return names.Cell(c) != "" || slices.ContainsFunc(text, func(below Row) bool {
			return below.Line > names.Line && below.Cell(c) != "" && !isUnit(below.Cell(c))
		})
	}
	var unnamed []int
	fitting, withRuns, checked := 0, 0, firstName
	for _, row := range data {
		filled := row.count(isFilled)
		if hasIndex := row.index(0, isFilled) < firstName; filled != width && (!hasIndex || filled != width+1) {
			continue
		}
		if fitting++; namesHaveRun || hasRun(row) {
			withRuns++
		}
		for ; checked < row.Len(); checked++ {
			if !isNamed(checked) {
				unnamed = append(unnamed, checked)
			}
		}
		within, _ := slices.BinarySearch(unnamed, row.Len())
		most = max(most, lists.Count(unnamed[:within], func(c int) bool { return isValue(row.Cell(c)) }))
	}
	if 2*fitting <= len(data) || 2*withRuns <= fitting {
		return 0
	}
	return most
}

// hasRun reports whether a row has an empty cell before a filled one.
func hasRun(row Row) bool {
	empty := row.index(0, func(cell string) bool { return cell == "" })
	return empty >= 0 && row.index(empty, isFilled) >= 0
}
