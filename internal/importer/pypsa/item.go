package pypsa

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// components are those of one kind.
type components struct {
	*reader
	*kind
	*sheet
	names map[string]bool
	// furtherBuses are the headings of a link's third bus, and so on.
	furtherBuses []string
	// seriesOf has the file of each attribute that has been asked for, or nil.
	seriesOf map[string]*sheet
}

// item is one component.
type item struct {
	*components
	row  table.Row
	name string
}

// items yields the active components of a kind, up to the first fault.
func (r *reader) items(k *kind) iter.Seq[item] {
	return func(yield func(item) bool) {
		s := r.open(k.file(), hasCell(append([]string{strings.ReplaceAll(k.noun, " ", "")}, k.read...)...))
		if s == nil {
			return
		}
		c := &components{reader: r, kind: k, sheet: s, names: map[string]bool{}, seriesOf: map[string]*sheet{}}
		inactive := 0
		for _, it := range c.all() {
			if it.number("active", 1) == 0 {
				inactive++
			} else if r.err != nil || !yield(it) {
				return
			}
		}
		if inactive > 0 {
			r.Note("left out %s with active False", importer.Count(inactive, k.noun))
		}
		if inactive > 0 && (k == lines || k == transformers) {
			r.Warn("PyPSA 1.1.2 holds the ends of an inactive %s at one angle, so its own optimum may cost more", k.noun)
		}
	}
}

// all checks the headings and the names.
func (c *components) all() (items []item) {
	if len(c.rows) > c.most {
		c.fail(c.sheet.file, fmt.Errorf("the file has %s, above the limit of %d: cluster the network",
			importer.Count(len(c.rows), c.noun), c.most))
		return nil
	}
	c.respell()
	nameColumn := c.columns["name"] // Or else it is the first.
	var unknown []string
	for i, heading := range c.header {
		if i != nameColumn && !c.knows(heading) && c.isFilled(i) {
			unknown = append(unknown, heading)
		} else if isPort(heading) && strings.HasPrefix(heading, "bus") {
			c.furtherBuses = append(c.furtherBuses, heading)
		}
	}
	if unknown != nil {
		c.Note("%s: left out columns that PyPSA 1.1 does not use: %s", c.sheet.file, importer.List(unknown))
	}
	for _, row := range c.rows {
		it := item{c, row, row.Cell(nameColumn)}
		if err := importer.CheckName(it.name); err != nil {
			it.fail("%w", err)
		} else if it.name == "" || c.names[it.name] {
			it.fail("the name is empty, or used twice: give each %s its own", c.noun)
		}
		c.names[it.name], items = true, append(items, it)
	}
	return items
}

func (it item) fail(format string, args ...any) { it.failIn(it.sheet.file, it.row, format, args...) }

func (it item) failIn(file string, row table.Row, format string, args ...any) {
	if it.err == nil {
		it.reader.fail(file, row.Errorf("%s %s: %w", it.noun, importer.Quote(it.name), fmt.Errorf(format, args...)))
	}
}

func (it item) gap(attribute string, g gap) { it.gaps.add(it.sheet.file, attribute, it.name, g) }

func (it item) text(attribute string) string { return it.cell(it.row, attribute) }

// unset is the default of an attribute that may have no value.
var unset = math.NaN()

func isSet(x float64) bool { return !math.IsNaN(x) }

// unbounded returns an attribute that may be infinite.
func (it item) unbounded(attribute string, usual float64) float64 {
	x, ok := it.sheet.number(it.text(attribute))
	if !ok {
		it.fail("%s is %s: write a number, or True or False for a switch", attribute, importer.Quote(it.text(attribute)))
	}
	if !ok || !isSet(x) {
		return usual
	}
	return x
}

// number returns an attribute's finite value, or its default.
func (it item) number(attribute string, usual float64) float64 {
	x := it.unbounded(attribute, usual)
	if math.IsInf(x, 0) {
		it.fail("%s is infinite: give a finite number", attribute)
		return usual
	}
	return x
}

func (it item) isOn(attribute string) bool { return it.number(attribute, 0) != 0 }

// within checks the value of an attribute, and returns one that is in range.
func (it item) within(attribute string, x, least, most float64) float64 {
	switch {
	case x < least:
		it.fail("%s is %g: give at least %g", attribute, x, least)
	case x > most:
		it.fail("%s is %g: give at most %g", attribute, x, most)
	}
	return min(max(x, least), most)
}

// The largest are what the resources take. solversNoise is how far the results of an earlier optimum may pass a limit.
const largestMW, largestCost, solversNoise = 1e9, 1e15, 1e-6

// nominal returns the attribute that holds an item's size: p_nom or s_nom, or the optimised one where it is extendable.
func (it item) nominal(attribute string) string {
	if !it.isOn(attribute + "_extendable") {
		return attribute
	}
	it.gap(attribute+"_extendable", extendable)
	if it.text(attribute+"_opt") != "" {
		return attribute + "_opt"
	}
	return attribute
}

func (it item) nominalMW() float64 {
	attribute := it.nominal("p_nom")
	return max(0, it.within(attribute, it.number(attribute, 0), -solversNoise, largestMW))
}

// mustBeUnset and mustBeZero find the gaps that are an attribute's having any other value, in any step.
func (it item) mustBeUnset(g gap, attributes ...string) {
	for _, attribute := range lists.Filter(attributes, it.hasValue) {
		it.gap(attribute, g)
	}
}

func (it item) mustBeZero(g gap, attributes ...string) {
	for _, attribute := range attributes {
		if !it.series(attribute, 0).is(0) {
			it.gap(attribute, g)
		}
	}
}

func (it item) hasValue(attribute string) bool {
	if attribute == "p_set" {
		return slices.ContainsFunc(it.setPoints(), isSet)
	}
	return slices.ContainsFunc(it.series(attribute, unset), isSet)
}

// setPoints returns the power that is fixed. PyPSA looks at p_set only where some component of the kind has a series.
func (it item) setPoints() series {
	if it.has(it.seriesFile("p_set")) {
		return it.series("p_set", unset)
	}
	if mw := it.number("p_set", 0); mw != 0 {
		it.Note("%s: left out p_set, which PyPSA's optimiser takes only beside %s", it.sheet.file, it.seriesFile("p_set"))
	}
	return series{unset}
}
