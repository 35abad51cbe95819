package table

import (
	"fmt"

	"github.com/walras-dev/walras/internal/importer"
)

// CheckWidth catches a number that the separator has cut in two, or a lost cell. Either moves the cells after it.
// It passes over the rows that are not data, such as totals.
func (t *Table) CheckWidth(isData func(Row) bool, log *importer.Log) error {
	describe := func(row Row) string {
		return fmt.Sprintf("%s has %d cells under a header of %d", row, row.Len(), t.Width)
	}
	var firstShort Row
	short := 0
	for _, row := range t.Rows {
		switch {
		case t.Width > 0 && row.index(t.Width, IsNumber) >= 0 && isData(row):
			if t.Separator == Spaces || t.Separator == '\t' {
				return fmt.Errorf("%s: name every column, and put one tab between any two cells", describe(row))
			}
			return fmt.Errorf("%s: put quotes around each number with a %q in it, or name every column",
				describe(row), t.Separator)
		case row.Len() < t.Width && isData(row):
			if short++; short == 1 {
				firstShort = row
			}
		}
	}
	if short > 0 && t.Separator == Spaces {
		return fmt.Errorf("%s, and runs of tabs or spaces do not show which is missing: write n/a in its place",
			describe(firstShort))
	}
	if short > 0 && 10*short < len(t.Rows) {
		log.Warn("%s: check that the missing ones are its last", describe(firstShort))
	}
	return nil
}
