package fleet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// source is the table of plants, and what its columns hold.
type source struct {
	*table.Table
	*importer.Log
	mark    table.Mark
	columns map[*field]*column
	// curve has the columns of a curve of heat rates, as RTS-GMLC gives it.
	curve []curveColumns
}

// column is one that the import reads.
type column struct {
	index int
	table.Column
	units dimension
	// unit has no name where nothing states one.
	unit unit
	// meaning says what plants have taken its values for, if any has.
	meaning []string
}

// curveColumns are a share of capacity, and the heat rate of the output that is added up to there.
type curveColumns struct{ share, heatRate *column }

// findTable looks for the row that has the most headings that are known, or that --map names.
func findTable(sheet *table.Sheet, o *settings) (*table.Table, error) {
	score := func(cells []string) int {
		const enoughToJudge = 200
		cells = cells[:min(len(cells), enoughToJudge)]
		known := lists.Count(cells, func(cell string) bool {
			for _, name := range o.mapped {
				if name != "" && table.Same(cell, name) {
					return true
				}
			}
			return cell != "" && !table.IsNumber(cell) && (!isUnit(cell) || len(cells) < 3) &&
				fieldOf(cell, o.fields()) != nil
		})
		texts := lists.Count(cells, func(cell string) bool { return cell != "" && !table.IsNumber(cell) })
		if texts < 2 || 2*lists.Count(cells, table.IsNumber) > texts {
			return 0
		}
		return 1 + known // A header with no known heading is still found, so that the error can list its columns.
	}
	t, err := sheet.Records(score, func(filled []string) bool { return lists.All(filled, isUnit) })
	if err == nil && (t == nil || len(t.Rows) == 0) {
		err = sheet.NoTable("header with plants under it",
			"give a table with headings such as Name, Capacity (MW) and Marginal cost, and a row for each plant")
	}
	return t, err
}

func newSource(whole *table.Table, o *settings) (*source, error) {
	t, err := whole.Where(o.Where)
	if err != nil {
		return nil, err
	}
	s := &source{Table: t, Log: o.Log, columns: map[*field]*column{}}
	if err := s.assignColumns(o); err != nil {
		return nil, err
	}
	if s.columns[fieldCapacity] == nil && s.columns[fieldDischarge] == nil {
		return nil, fmt.Errorf("no heading is known as a capacity in MW: name one of %s with --map capacity=COLUMN",
			s.List(s.Used()))
	}
	var numeric []int
	for _, c := range s.all() {
		if c.units != nil {
			numeric = append(numeric, c.index)
		}
	}
	if err := s.CheckWidth(func(row table.Row) bool { return !s.isAside(row) }, o.Log); err != nil {
		return nil, err
	}
	s.mark, err = s.ChooseMark(o.Decimal, numeric, whole, lists.Filter(whole.Used(), whole.HasNumbers), o.Log)
	return s, err
}

// all returns the columns that are read, in the file's order.
func (s *source) all() []*column {
	var all []*column
	for _, f := range allFields {
		if c := s.columns[f]; c != nil {
			all = append(all, c)
		}
	}
	for _, point := range s.curve {
		all = append(all, point.share, point.heatRate)
	}
	slices.SortStableFunc(all, func(a, b *column) int { return a.index - b.index })
	return all
}

func (s *source) assignColumns(o *settings) error {
	claimed := lists.Map(s.Columns, func(c table.Column) *field {
		return cmp.Or(fieldOf(headingOf(c), o.fields()), textFieldOf(c, o.fields()))
	})
	chosen := map[*field]int{}
	for _, f := range o.fields() {
		if name := o.mapped[f]; name != "" {
			found, err := s.LookUp("--map "+f.name, name)
			if err != nil {
				return err
			}
			chosen[f], claimed[found[0]] = found[0], nil
		}
	}
	for _, f := range o.fields() {
		c, isChosen := chosen[f]
		if _, isMapped := o.mapped[f]; !isMapped {
			var err error
			if c, isChosen, err = s.chooseColumn(f, claimed); err != nil {
				return err
			}
		}
		if isChosen {
			if err := s.add(f, c, o); err != nil {
				return err
			}
		}
	}
	if _, isMapped := o.mapped[fieldName]; !isMapped && s.columns[fieldName] == nil {
		s.guessName()
	}
	if _, isMapped := o.mapped[fieldHeatRate]; !isMapped {
		s.findCurve()
	}
	return nil
}

// headingOf puts the "min" of a row of units in brackets, where it can only mean minutes.
func headingOf(c table.Column) string {
	if last := len(c.Labels) - 1; last > 0 && c.Labels[last] == "min" {
		return strings.Join(c.Labels[:last], " ") + " (min)"
	}
	return c.Heading()
}

// textFieldOf passes over a dash or a remark in a row of units.
func textFieldOf(c table.Column, among []*field) *field {
	if f := fieldOf(c.Name, among); f != nil && f.units == nil {
		return f
	}
	return nil
}

// chooseColumn prefers a heading with a unit, or names that tell the plants apart, and then goes by the field's list.
// Beside a store's "Power (MW)", a bare "Capacity" is in MWh.
func (s *source) chooseColumn(f *field, claimed []*field) (c int, ok bool, err error) {
	found := lists.Indexes(len(claimed), func(c int) bool { return claimed[c] == f && len(s.Sample(c)) > 0 })
	isClear := func(c int) bool {
		_, u := f.rank(headingOf(s.Columns[c]))
		return u.name != "" || f == fieldName && s.tellsApart(c)
	}
	if clearer := lists.Filter(found, isClear); clearer != nil {
		found = clearer
	}
	if found == nil {
		return 0, false, nil
	}
	rank := func(c int) int {
		byHeading, _ := f.rank(headingOf(s.Columns[c]))
		byName, _ := f.rank(s.Columns[c].Name)
		return max(byHeading, byName)
	}
	best := slices.MinFunc(found, func(a, b int) int { return rank(a) - rank(b) })
	if tied := lists.Filter(found, func(c int) bool { return rank(c) == rank(best) }); len(tied) > 1 && f.units != nil {
		return 0, false, fmt.Errorf("several columns could be the %s: %s. "+
			"Choose with --map %[1]s=COLUMN, such as %[1]s=%[3]d",
			f.name, s.List(tied), best+1)
	}
	return best, true, nil
}

func (s *source) tellsApart(c int) bool {
	sample := s.Sample(c)
	return 2*len(sample) > min(len(s.Rows), 200) && len(lists.Distinct(sample)) == len(sample)
}

// guessName takes a first column of text that has no other use.
func (s *source) guessName() {
	c := s.Used()[0]
	if !slices.ContainsFunc(s.all(), func(other *column) bool { return other.index == c }) && s.tellsApart(c) {
		s.columns[fieldName] = &column{index: c, Column: s.Columns[c]}
	}
}

func (s *source) add(f *field, index int, o *settings) error {
	c := &column{index: index, Column: s.Columns[index], units: f.units}
	s.columns[f] = c
	if f.units == nil {
		return nil
	}
	rank, stated := f.rank(headingOf(c.Column))
	if c.unit = cmp.Or(o.units[f.name], stated); c.unit.name != "" {
		return nil
	}
	_, _, isOtherUnit := plainUnits.cut(plain(c.Heading()))
	if rank < 0 && (isOtherUnit || strings.Contains(plain(c.Heading()), "/")) {
		return fmt.Errorf("column %s is not in a unit that is known for a %s: convert it, or give --unit %[2]s=UNIT, with %s",
			c.Column, f.name, f.units.examples())
	}
	return nil
}

var (
	curveShare = regexp.MustCompile(`^output pct (\d)$`)
	curveRate  = regexp.MustCompile(`^hr (?:avg (0)|incr ([1-9]))$`)
)

func (s *source) findCurve() {
	var points [10]curveColumns
	for c, heading := range s.Columns {
		if m := curveShare.FindStringSubmatch(plain(heading.Name)); m != nil {
			k, _ := strconv.Atoi(m[1])
			points[k].share = &column{index: c, Column: heading, units: shares}
		} else if m := curveRate.FindStringSubmatch(plain(heading.Name)); m != nil {
			k, _ := strconv.Atoi(m[1] + m[2])
			points[k].heatRate = &column{index: c, Column: heading, units: heatRate, unit: btuPerKWh}
		}
	}
	for _, point := range points {
		if point.share == nil || point.heatRate == nil {
			break
		}
		s.curve = append(s.curve, point)
	}
}

// report says what was made of each column.
func (s *source) report() {
	var meanings []string
	read, names := map[int]bool{}, map[string][]string{}
	for _, c := range s.all() {
		if meaning := strings.Join(c.meaning, ", and as "); meaning != "" {
			read[c.index], meanings, names[meaning] = true, append(meanings, meaning), append(names[meaning], c.Name)
		}
	}
	for _, meaning := range lists.Distinct(meanings) {
		s.Note("read %s as %s", importer.List(names[meaning]), meaning)
	}
	if left := lists.Filter(s.Used(), func(c int) bool { return !read[c] }); left != nil {
		const most = 100
		names := lists.Map(s.Names(left[:min(len(left), most)]), importer.Quote)
		s.Warn("left out %s, which --map FIELD=COLUMN can name: %s",
			importer.Count(len(left), "column"), strings.Join(names, ", "))
	}
}

func (c *column) usedAs(meaning string) {
	if !slices.Contains(c.meaning, meaning) {
		c.meaning = append(c.meaning, meaning)
	}
}
