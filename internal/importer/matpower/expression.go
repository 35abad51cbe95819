package matpower

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/lists"
)

// quantity is a number, or whole columns of a table times that number.
type quantity struct {
	factor  float64
	table   string
	columns []int
}

// columnNames are those that MATPOWER's idx_bus, idx_gen, idx_cost and idx_brch define, in their order.
var columnNames = map[string][]string{
	"bus": strings.Fields("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN"),
	"gen": strings.Fields("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX " +
		"RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"),
	"gencost": strings.Fields("MODEL STARTUP SHUTDOWN NCOST COST"),
	"branch": strings.Fields("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX " +
		"PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX"),
}

var selected = regexp.MustCompile(`^([\w.]+)\(([^,()]+|[^,]+\)),\[?([\w,:+]+)\]?\)$`)

// selection reads a part of a table, such as mpc.bus(:,[PD,QD]).
func (c *script) selection(text string) (table, rows string, columns []int, ok bool) {
	parts := selected.FindStringSubmatch(text)
	if parts == nil || c.tables[c.field(parts[1])].name == "" {
		return "", "", nil, false
	}
	table = c.field(parts[1])
	for names := range strings.SplitSeq(parts[3], ",") {
		first, last, isRange := strings.Cut(names, ":")
		from, to := c.column(table, first), c.column(table, last)
		if !isRange {
			to = from
		}
		if from < 1 || to < from || len(columns)+to-from > maxColumns {
			return "", "", nil, false
		}
		for column := from; column <= to; column++ {
			columns = append(columns, column)
		}
	}
	return table, parts[2], columns, len(lists.Distinct(columns)) == len(columns)
}

// column returns the number of one that is written as 3, PD or COST+1, or 0.
func (c *script) column(table, text string) (number int) {
	for term := range strings.SplitSeq(text, "+") {
		n, err := strconv.Atoi(term)
		if x, isConstant := c.constants[term]; isConstant && x == math.Trunc(x) && math.Abs(x) < maxColumns {
			n = int(x)
		} else if err != nil {
			n = 1 + slices.Index(columnNames[table], term)
		}
		if n < 1 || n > maxColumns {
			return 0
		}
		number += n
	}
	return number
}

// evaluate works out arithmetic on numbers, named constants, single cells, and whole columns that are only scaled.
func (c *script) evaluate(text string) (quantity, bool) {
	const longest = 1000
	if len(text) > longest {
		return quantity{}, false
	}
	e := expression{script: c, rest: elementwise.Replace(text)}
	q := e.sum()
	return q, !e.failed && e.rest == "" && !math.IsNaN(q.factor) && !math.IsInf(q.factor, 0)
}

var elementwise = strings.NewReplacer(".*", "*", "./", "/", ".^", "^")

// expression is read by recursive descent.
type expression struct {
	*script
	rest   string
	failed bool
}

// take returns the operator that comes next, if it is one of some, or else 0.
func (e *expression) take(operators string) (operator byte) {
	if e.rest != "" && strings.IndexByte(operators, e.rest[0]) >= 0 {
		operator, e.rest = e.rest[0], e.rest[1:]
	}
	return operator
}

func (e *expression) number(q quantity) float64 {
	e.failed = e.failed || q.columns != nil
	return q.factor
}

func (e *expression) sum() quantity {
	q := e.product()
	for e.rest != "" && (e.rest[0] == '+' || e.rest[0] == '-') { // The sign is the next term's.
		q = quantity{factor: e.number(q) + e.number(e.product())}
	}
	return q
}

func (e *expression) product() quantity {
	q := e.signed(e.power)
	for operator := e.take("*/"); operator != 0; operator = e.take("*/") {
		switch other := e.signed(e.power); {
		case operator == '/':
			q.factor /= e.number(other)
		case other.columns != nil:
			other.factor *= e.number(q)
			q = other
		default:
			q.factor *= other.factor
		}
	}
	return q
}

func (e *expression) signed(operand func() quantity) quantity {
	sign := e.take("+-")
	q := operand()
	if sign == '-' {
		q.factor = -q.factor
	}
	return q
}

func (e *expression) power() quantity {
	q := e.operand()
	for e.take("^") != 0 {
		q = quantity{factor: math.Pow(e.number(q), e.number(e.signed(e.operand)))}
	}
	return q
}

var (
	numeral   = regexp.MustCompile(`^(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`)
	reference = regexp.MustCompile(`^([A-Za-z][\w.]*)(\([^()]*,[^()]*\))?`)
	functions = map[string]func(float64) float64{"": func(x float64) float64 { return x }, "sqrt": math.Sqrt,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "acos": math.Acos, "abs": math.Abs}
)

func (e *expression) operand() quantity {
	if digits := numeral.FindString(e.rest); digits != "" {
		x, _ := strconv.ParseFloat(digits, 64) // Too large a one is infinite, which evaluate refuses.
		e.rest = e.rest[len(digits):]
		return quantity{factor: x}
	}
	name := ""
	if m := reference.FindStringSubmatch(e.rest); m != nil {
		if name, e.rest = m[1], e.rest[len(m[0]):]; m[2] != "" {
			return e.cells(m[0])
		}
	}
	if x, isConstant := e.constants[name]; isConstant {
		return quantity{factor: x}
	}
	if functions[name] == nil || e.take("(") == 0 {
		e.failed = true
		return quantity{}
	}
	q := e.sum()
	if e.failed = e.take(")") == 0 || e.failed; name != "" {
		q = quantity{factor: functions[name](e.number(q))}
	}
	return q
}

// cells reads whole columns, or the number in one cell.
func (e *expression) cells(text string) quantity {
	table, rows, columns, ok := e.selection(text)
	if ok && rows == ":" {
		return quantity{1, table, columns}
	}
	if n, _ := strconv.Atoi(rows); ok && len(columns) == 1 && n >= 1 && n <= len(e.tables[table].rows) {
		if values, err := e.tables[table].numbers(n-1, columns...); err == nil {
			return quantity{factor: values[0]}
		}
	}
	e.failed = true
	return quantity{}
}
