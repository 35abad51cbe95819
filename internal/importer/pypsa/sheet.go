package pypsa

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
)

// sheet is a file's one table.
type sheet struct {
	file    string
	header  []string
	columns map[string]int
	rows    []table.Row
	mark    table.Mark
}

func (s *sheet) setHeader(row table.Row) error {
	s.header, s.columns = row.Cells(), map[string]int{}
	for c, heading := range s.header {
		if _, twice := s.columns[heading]; twice && heading != "" {
			return row.Errorf("two columns are headed %s: remove one", importer.Quote(heading))
		}
		s.columns[heading] = c
	}
	return nil
}

// checkWidth finds a lost or an extra cell. Any empty one takes a default, so it would pass in silence.
func (s *sheet) checkWidth() error {
	n, headed := len(s.header), len(s.header)
	for s.header[headed-1] == "" {
		headed--
	}
	for _, row := range s.rows {
		if row.Len() < headed || row.Len() > n && strings.Join(row.Cells()[n:], "") != "" {
			return fmt.Errorf("%s has %s under a header of %d: give it one for each column, and put quotes around "+
				"any that holds the separator", row, importer.Count(row.Len(), "cell"), n)
		}
	}
	return nil
}

// respell reads a heading such as "P nom" as p_nom, which would else take its default.
func (s *sheet) respell() {
	for c, heading := range s.header {
		attribute := attributeOf(heading)
		if _, isTaken := s.columns[attribute]; !isTaken {
			s.header[c], s.columns[attribute] = attribute, c
		}
	}
}

func attributeOf(heading string) string { return strings.Join(importer.Words(heading), "_") }

func (s *sheet) isFilled(column int) bool {
	return slices.ContainsFunc(s.rows, func(row table.Row) bool { return row.Cell(column) != "" })
}

// cell is empty in a column that the sheet lacks.
func (s *sheet) cell(row table.Row, heading string) string {
	if c, ok := s.columns[heading]; ok {
		return row.Cell(c)
	}
	return ""
}

// spelt has the values that pandas and spreadsheets write as words. NaN is no value.
var spelt = map[string]float64{
	"": math.NaN(), "nan": math.NaN(), "na": math.NaN(), "n/a": math.NaN(), "#n/a": math.NaN(), "null": math.NaN(),
	"none": math.NaN(), "inf": math.Inf(1), "-inf": math.Inf(-1), "true": 1, "false": 0,
}

func (s *sheet) number(cell string) (float64, bool) {
	x, ok := s.mark.Number(cell)
	if !ok {
		x, ok = spelt[strings.ToLower(cell)]
	}
	return x, ok
}
