package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// Match returns the columns that a name fits best. Case, spacing and punctuation do not count.
// Failing a whole name, it tries the part before any bracket, then how the name begins, then the column's number.
func (t *Table) Match(name string) []int {
	name = clean(name)
	want := key(name)
	for _, fits := range []func(Column) bool{
		func(c Column) bool { return strings.EqualFold(c.Name, name) },
		func(c Column) bool { return c.key == want || key(c.Heading()) == want },
		func(c Column) bool {
			return slices.ContainsFunc(c.Labels, func(l string) bool { return key(beforeBracket(l)) == want })
		},
		func(c Column) bool { return c.key == key(beforeBracket(name)) && sameUnit(c.Heading(), name) },
		func(c Column) bool { return startsWithWords(c.Name, name) || startsWithWords(c.Heading(), name) },
	} {
		found := lists.Indexes(len(t.Columns), func(c int) bool { return fits(t.Columns[c]) })
		if found != nil && want != "" {
			return found
		}
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(t.Columns) {
		return []int{n - 1}
	}
	return nil
}

// LookUp returns the column that each of a flag's values names.
func (t *Table) LookUp(flag string, names ...string) (columns []int, err error) {
	for _, name := range names {
		found := t.Match(name)
		switch {
		case found == nil:
			return nil, fmt.Errorf("%s %q matches no column: the file has %s", flag, name, t.List(t.Used()))
		case len(found) > 1:
			return nil, fmt.Errorf("%s %q matches %s: give the whole name, or the column's number, such as %d",
				flag, name, t.List(found), found[0]+1)
		case slices.Contains(columns, found[0]):
			return nil, fmt.Errorf("%s names %s twice: give it once", flag, t.Columns[found[0]])
		}
		columns = append(columns, found[0])
	}
	return columns, nil
}

// Used returns the columns that have a heading or a cell.
func (t *Table) Used() []int {
	return lists.Indexes(len(t.Columns), func(c int) bool { return t.Columns[c].Labels != nil || len(t.Sample(c)) > 0 })
}

// Names returns the names of some columns, with the rest of the heading where two are alike.
func (t *Table) Names(columns []int) []string {
	uses := map[string]int{}
	for _, c := range t.Columns {
		uses[c.Name]++
	}
	return lists.Map(columns, func(c int) string {
		if uses[t.Columns[c].Name] > 1 {
			return t.Columns[c].Heading()
		}
		return t.Columns[c].Name
	})
}

// List quotes the names of some columns, for a message.
func (t *Table) List(columns []int) string { return importer.List(t.Names(columns)) }

// Distinct returns the values of a column, in the order of their first rows. It stops at a thousand.
func (t *Table) Distinct(column int) (values []string) {
	const most = 1000
	seen := map[string]bool{}
	for i := 0; i < len(t.Rows) && len(values) < most; i++ {
		if cell := t.Rows[i].Cell(column); !seen[cell] {
			seen[cell], values = true, append(values, cell)
		}
	}
	return values
}

// Sample returns a filled cell from each stretch of a column, for judging what the column holds.
func (t *Table) Sample(column int) (sample []string) {
	const stretches = 200
	for i := range stretches {
		for _, row := range t.Rows[i*len(t.Rows)/stretches : (i+1)*len(t.Rows)/stretches] {
			if cell := row.Cell(column); !isBlankOrDitto(cell) {
				sample = append(sample, cell)
				break
			}
		}
	}
	return sample
}

// HasNumbers reports whether a column's sample has a number.
func (t *Table) HasNumbers(column int) bool { return slices.ContainsFunc(t.Sample(column), IsNumber) }

// Same reports whether a cell is the given value, whatever its case and spacing, or the spelling of its number.
func Same(cell, value string) bool {
	if value = clean(value); strings.EqualFold(cell, value) {
		return true
	}
	x, isNumber := Point.Number(cell)
	y, alsoNumber := Point.Number(value)
	return isNumber && alsoNumber && x == y
}

// Where returns a table of the rows that meet the conditions of --where.
func (t *Table) Where(conditions []string) (*Table, error) {
	kept := *t
	for _, condition := range conditions {
		name, value, ok := strings.Cut(condition, "=")
		if !ok {
			return nil, fmt.Errorf("--where is %q: give COLUMN=VALUE", condition)
		}
		c, err := kept.LookUp("--where", name)
		if err != nil {
			return nil, err
		}
		rows := lists.Filter(kept.Rows, func(row Row) bool { return Same(row.Cell(c[0]), value) })
		if rows == nil {
			return nil, fmt.Errorf("--where %q matches no row: the column holds %s",
				condition, importer.List(kept.Distinct(c[0])))
		}
		kept.Rows = rows
	}
	return &kept, nil
}

// WhereColumns returns the columns that the conditions of --where name.
func (t *Table) WhereColumns(conditions []string) (columns []int) {
	for _, condition := range conditions {
		name, _, _ := strings.Cut(condition, "=")
		columns = append(columns, t.Match(name)...)
	}
	return columns
}

func key(text string) string { return strings.Join(importer.Words(text), "") }

func beforeBracket(text string) string {
	if i := strings.IndexAny(text, "(["); i > 0 {
		return text[:i]
	}
	return text
}

// words splits a heading, also where its words are joined.
func words(text string) []string { return importer.Words(importer.Unjoin(text)) }

func startsWithWords(text, start string) bool {
	have, want := "", key(start)
	for _, word := range words(text) {
		if have += word; have == want {
			return true
		}
	}
	return false
}

func join(cells []string) string { return strings.Join(strings.Fields(strings.Join(cells, " ")), " ") }

// Words is a list of words with spaces between them. One that starts with * may end a longer word: "deliverydate".
type Words string

// The words that head a date, and those that head any time.
const (
	dateWords Words = "*date *datum day operday opday dt fecha data dato tag jour dia año" +
		" year yr jahr month mo monat mes 日付 年月日 年 月 日 날짜"
	TimeWords Words = dateWords + " *time *timestamp ts *zeit *zeitstempel *hour hours hr he *hourending heure heures" +
		" hora ora stunde uur godz godzina hodina saat timme tunti час 시간" +
		" *period periodo interval sp mtu utc gmt epoch minute 時刻 時間 時 時間帯 時刻コード コマ"
)

func (list Words) has(word string) bool {
	for want := range strings.FieldsSeq(string(list)) {
		if end, ok := strings.CutPrefix(want, "*"); word == want || ok && strings.HasSuffix(word, end) {
			return true
		}
	}
	return false
}

// Says reports whether the column's heading has one of the words.
func (c Column) Says(list Words) bool { return slices.ContainsFunc(c.words, list.has) }

// Is reports whether the column's whole name is one of the words.
func (c Column) Is(list Words) bool { return list.has(c.key) }
