package matpower

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// matrix is a table of the case, or zero if it has none such. Its cells stay text: unused columns may hold formulas.
type matrix struct {
	name string
	rows []row
	// factors scale columns, where the case's own code does.
	factors map[int]float64
	// computed has, for each column that the code changes in another way, why it cannot be read.
	computed map[int]error
}

// row has a line break between its cells, which takes far less memory than a slice.
type row struct {
	text string
	line int
}

func (r row) width() int { return 1 + strings.Count(r.text, "\n") }

func (r row) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", r.line, fmt.Errorf(format, args...))
}

// numbers reads some cells of a row. Rows count from 0, and columns from 1, as in MATPOWER's manual.
func (m matrix) numbers(index int, columns ...int) ([]float64, error) {
	r, values := m.rows[index], make([]float64, len(columns))
	cells := strings.Split(r.text, "\n")
	for i, column := range columns {
		if err := m.computed[column]; err != nil {
			return nil, err
		}
		if column > len(cells) {
			return nil, r.errorf("this row of %s has %d columns, and needs %d", m.name, len(cells), column)
		}
		cell := cells[column-1]
		x, err := strconv.ParseFloat(cell, 64)
		if values[i] = x * m.factor(column); err != nil || math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
			return nil, r.errorf("column %d of %s is %s: write a finite number", column, m.name, importer.Quote(cell))
		}
	}
	return values, nil
}

// limit reads a cell that may be absent, or infinite. It is then 0, which is how a case says that there is no limit.
func (m matrix) limit(index, column int) (float64, error) {
	cells := strings.Split(m.rows[index].text, "\n")
	isNone := column > len(cells) || strings.EqualFold(strings.Trim(cells[column-1], "+-"), "Inf")
	if isNone && m.computed[column] == nil {
		return 0, nil
	}
	values, err := m.numbers(index, column)
	if err != nil {
		return 0, err
	}
	return values[0], nil
}

func (m matrix) factor(column int) float64 {
	if factor, ok := m.factors[column]; ok {
		return factor
	}
	return 1
}

// The limits of a table.
const maxRows, maxColumns = 1_000_000, 10_000

// isLiteral reports whether a statement gives its first token what stands between a pair of square or curly brackets.
func (s statement) isLiteral() bool {
	return len(s.head) > 3 && s.head[1].text == "=" && slices.Contains([]string{"[]", "{}"}, s.head[2].text+s.last.text)
}

// literal reads the table of a statement that isLiteral.
func (s statement) literal(name string) (matrix, error) {
	m := matrix{name: name, factors: map[int]float64{}, computed: map[int]error{}}
	var cells []byte
	line, width, depth, afterOperator := 0, 0, 0, false
	for t := range scan(s.text[s.head[2].at-s.head[0].at+1:], s.head[2].line) {
		continuesFormula := t.text == "(" || isOperator(t.text) || strings.ContainsAny(t.text[:1], "*/^")
		switch {
		case t.text == ";" && depth == 0 || t.text == "]" || t.text == "}":
			if width > 0 {
				m.rows = append(m.rows, row{string(cells[1:]), line})
			}
			cells, width = cells[:0], 0
		case t.text == "," && depth == 0:
		case width > 0 && (afterOperator || depth > 0 || continuesFormula):
			cells = append(cells, t.text...) // a formula is one cell
		default:
			cells, line, width = append(append(cells, '\n'), t.text...), t.line, width+1
		}
		if len(m.rows) > maxRows || width > maxColumns {
			return m, fmt.Errorf("line %d: %s passes the limit of %d rows of %d columns", t.line, name, maxRows, maxColumns)
		}
		switch t.text {
		case "(":
			depth++
		case ")":
			depth--
		}
		afterOperator = isOperator(t.text[len(t.text)-1:])
	}
	return m, nil
}

func isOperator(text string) bool { return len(text) == 1 && strings.ContainsAny(text, "+-*/^") }

// checkShapes finds a cell too many or too few, which would move the columns after it. Costs state their own length.
func (c *script) checkShapes() error {
	for _, name := range lists.Filter(c.used, func(name string) bool { return name != "gencost" }) {
		rows := c.tables[name].rows
		if len(rows) == 0 && !slices.Contains(usedByGrid, name) {
			return fmt.Errorf("the file has no mpc.%s table: give a MATPOWER case as a .m file", name)
		}
		for _, r := range rows {
			if r.width() != rows[0].width() {
				return r.errorf("this row of %s has %d columns, and that on line %d has %d: mend the one that is wrong",
					name, r.width(), rows[0].line, rows[0].width())
			}
		}
	}
	return nil
}
