package fleet

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/load"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// seriesKind is what a table of --available or of --price holds.
type seriesKind struct {
	flag    string
	units   dimension
	ofFuels bool
	// apply gives some plants a column's series, and says what it was taken for.
	apply func(c seriesColumn) (string, error)
}

var (
	availability = &seriesKind{"available", slices.Concat(energy, powerOrShare), false, limitOutput}
	pricing      = &seriesKind{"price", anyPrice, true, followPrices}
)

// seriesColumn is a column of such a table, and the plants that it is for.
type seriesColumn struct {
	*seriesFile
	index int
	// group is all that it names, and plants those of them that have no closer column.
	group, plants []*plant
	// by is fieldName, or the label that the plants share.
	by    *field
	unit  unit
	steps load.Steps
	// peak is the greatest number in a column of available output that names no unit.
	peak float64
}

type seriesFile struct {
	*load.Wide
	kind *seriesKind
	name string
	// inMW is true where some number in it is too large for a share.
	inMW bool
}

// addSeries reads the tables of --available and --price, and gives the plants their series.
func addSeries(plants []*plant, o *settings) error {
	if len(o.Available)+len(o.Prices) == 0 {
		return nil
	}
	index := indexPlants(plants)
	var files []*seriesFile
	for i, file := range slices.Concat(o.Available, o.Prices) {
		f := &seriesFile{kind: availability, name: file.Name}
		if i >= len(o.Available) {
			f.kind = pricing
		}
		options := o.Times
		options.Format = table.Format{Encoding: o.Encoding, Decimal: o.Decimal, Sheet: file.Sheet}
		options.SheetFlag = "--" + f.kind.flag + "-sheet"
		wanted := func(c table.Column) bool { plants, _, _ := index.find(c, f.kind); return plants != nil }
		var err error
		if f.Wide, err = load.ReadWide(file.Name, file.Data, options, wanted); err != nil {
			return err
		}
		files = append(files, f)
	}
	steps, err := load.Align(lists.Map(files, func(f *seriesFile) *load.Wide { return f.Wide }), o.Log)
	if err != nil {
		return err
	}
	columns, err := shareOut(files, index, steps, o)
	if err != nil {
		return err
	}
	if err := applyAll(columns); err != nil {
		return err
	}
	for _, f := range files {
		f.report(o.Log)
	}
	stampSeries(plants, steps, o.Log)
	return nil
}

// shareOut gives each plant at most one column of each kind: its own, or else its technology's, or else its fuel's.
func shareOut(files []*seriesFile, index plantIndex, steps load.Steps, o *settings) ([]seriesColumn, error) {
	var columns []seriesColumn
	for _, f := range files {
		inTitle, _, _ := f.kind.units.cut(plain(strings.Join(f.Titles(), " ; ")))
		for i, heading := range f.Wanted {
			c := seriesColumn{seriesFile: f, index: i, steps: steps}
			c.group, c.by, c.unit = index.find(heading, f.kind)
			if c.unit = cmp.Or(o.units[f.kind.flag], c.unit, inTitle); c.unit.name == "" && f.kind == availability {
				c.peak = f.Peak(i)
				f.inMW = f.inMW || c.peak > mostPerUnit
			}
			columns = append(columns, c)
		}
	}
	slices.SortStableFunc(columns, func(a, b seriesColumn) int {
		return slices.Index(groupFields, a.by) - slices.Index(groupFields, b.by)
	})
	type use struct {
		*plant
		*seriesKind
	}
	taken, values := map[use]*seriesColumn{}, 0
	for i := range columns {
		c := &columns[i]
		if other := taken[use{c.group[0], c.kind}]; other != nil && other.by == c.by {
			return nil, fmt.Errorf("column %s of %s and column %s of %s are both for %s: leave one out",
				other.heading(), other.name, c.heading(), c.name, c.group[0].title())
		}
		c.plants = lists.Filter(c.group, func(p *plant) bool { return taken[use{p, c.kind}] == nil })
		for _, p := range c.plants {
			taken[use{p, c.kind}] = c
		}
		if values += len(c.plants) * steps.Count; values > importer.MaxSeriesValues {
			return nil, fmt.Errorf("the plants' series of %d steps have more than the limit of %d values in all: "+
				"choose a range with --from and --to, or a longer --step", steps.Count, importer.MaxSeriesValues)
		}
	}
	return columns, nil
}

func (c seriesColumn) heading() table.Column { return c.Wanted[c.index] }

// applyAll notes together the columns that were read alike.
func applyAll(columns []seriesColumn) error {
	type reading struct {
		*seriesFile
		meaning string
	}
	var readings []reading
	headings := map[reading][]string{}
	for _, c := range columns {
		if c.plants == nil {
			c.LeftOut = append(c.LeftOut, c.heading())
			continue
		}
		meaning, err := c.kind.apply(c)
		if err != nil {
			return err
		}
		r := reading{c.seriesFile, meaning}
		if headings[r] == nil {
			readings = append(readings, r)
		}
		headings[r] = append(headings[r], c.heading().Name)
	}
	for _, r := range readings {
		r.Note("read %s as %s", importer.List(headings[r]), r.meaning)
	}
	return nil
}

func (f *seriesFile) report(log *importer.Log) {
	if f.LeftOut != nil {
		f.Warn("left out %s that no plant of the fleet takes: %s", importer.Count(len(f.LeftOut), "column"),
			importer.List(lists.Map(f.LeftOut, func(c table.Column) string { return c.Name })))
	}
	for _, note := range f.Notes {
		log.Note("%s: %s", f.name, note)
	}
	for _, warning := range f.Warnings {
		log.Warn("%s: %s", f.name, warning)
	}
}

// stampSeries records when the series start, since a run takes their first value for its own first step.
func stampSeries(plants []*plant, steps load.Steps, log *importer.Log) {
	annotations, from := importer.SeriesTimes(steps.Start, steps.Length), ""
	if !steps.Start.IsZero() {
		from = " from " + steps.Start.Format(time.RFC3339)
	}
	for _, p := range plants {
		if p.Spec.AvailableMW != nil || p.Spec.Cost.AdderPerMWh != nil {
			p.Annotations = annotations
		}
	}
	log.Note("the series have %s of %s%s: give the run the same start and step",
		importer.Count(steps.Count, "step"), importer.Duration(steps.Length), from)
}
