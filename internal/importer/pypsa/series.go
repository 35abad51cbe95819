package pypsa

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// series has a value for each step, or one for all.
type series []float64

func (s series) at(step int) float64 { return s[min(step, len(s)-1)] }

func (s series) is(x float64) bool {
	return lists.All(s, func(y float64) bool { return y == x || !isSet(x) && !isSet(y) })
}

func (s series) varies() bool { return !s.is(s[0]) }

func (s series) times(factor float64) series {
	return lists.Map(s, func(x float64) float64 { return x * factor })
}

// or fills the steps that have no value from another series.
func (s series) or(other series) series {
	filled := make(series, max(len(s), len(other)))
	for step := range filled {
		if filled[step] = s.at(step); !isSet(filled[step]) {
			filled[step] = other.at(step)
		}
	}
	return filled
}

// series returns an attribute's column in its own file, or else its one value.
func (it item) series(attribute string, usual float64) series {
	s := it.seriesSheet(attribute)
	if s == nil || s.columns[it.name] == 0 {
		return series{it.number(attribute, usual)}
	}
	column, values := s.columns[it.name], make(series, len(s.rows))
	for step, row := range s.rows {
		x, ok := s.number(row.Cell(column))
		if !ok || math.IsInf(x, 0) || !isSet(x) && isSet(usual) {
			it.failIn(s.file, row, "%s is %s: write a finite number for each snapshot",
				attribute, importer.Quote(row.Cell(column)))
			return series{usual}
		}
		values[step] = x
	}
	return values
}

// steady returns an attribute for which the resources have no series.
func (it item) steady(attribute string, usual float64) float64 {
	s := it.series(attribute, usual)
	if !s.varies() {
		return s[0]
	}
	it.gap(attribute, varying)
	return stat.Mean(lists.Filter(s, isSet), nil)
}

// inFull gives a series the value for each step that a resource needs.
func (it item) inFull(s series) []float64 {
	if it.values += it.steps; it.values > importer.MaxSeriesValues {
		it.fail("the series pass the limit of %d values in all: export fewer snapshots", importer.MaxSeriesValues)
	}
	return slices.Repeat(s, it.steps/len(s))
}

// seriesSheet returns an attribute's file with its rows in the order of the steps, or nil.
func (c *components) seriesSheet(attribute string) *sheet {
	s, isOpen := c.seriesOf[attribute]
	if isOpen {
		return s
	}
	file := c.seriesFile(attribute)
	if s = c.open(file, func(cell string) bool { return c.names[cell] }); s != nil {
		if c.fail(file, c.checkSeries(s)); c.err != nil {
			s = nil
		} else {
			s.rows = c.inOrder(s.rows)
		}
	}
	c.seriesOf[attribute] = s
	return s
}

func (c *components) checkSeries(s *sheet) error {
	if len(s.rows) != c.steps {
		return fmt.Errorf("the file has %s for %s in %s: give a header, and one row for each",
			importer.Count(len(s.rows), "row"), importer.Count(c.steps, "snapshot"), snapshotsFile)
	}
	if c.names[s.header[0]] && !hasCell(snapshotHeadings...)(s.header[0]) {
		return fmt.Errorf("the first column is that of %s %s: put one of snapshots before it",
			c.noun, importer.Quote(s.header[0]))
	}
	for i, name := range s.header {
		if i > 0 && !c.names[name] && s.isFilled(i) {
			c.gaps.add(s.file, "", cmp.Or(name, fmt.Sprint("column ", i+1)), strayColumn)
		}
	}
	return nil
}

// inOrder sorts rows that carry the snapshots' own labels. Any others are in order already, as PyPSA takes them.
func (s *snapshots) inOrder(rows []table.Row) []table.Row {
	sorted := make([]table.Row, len(rows))
	for _, row := range rows {
		step, ok := s.stepOf[row.Cell(0)]
		if !ok || sorted[step].Len() > 0 {
			return rows
		}
		sorted[step] = row
	}
	return sorted
}
