package matpower

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/textfile"
)

var (
	// used lists the tables that the market is made from. Any change to one of them must be understood.
	used = []string{"bus", "gen", "gencost"}
	// noted lists those that only give names, or are counted.
	noted = []string{"gen_name", "dcline", "reserves.req", "storage"}
	// A grid adds these to the two lists.
	usedByGrid, notedByGrid = []string{"branch", "dcline"}, []string{"dclinecost", "if.lims"}
)

// script is the state of a case's code, as far as it has been followed.
type script struct {
	used, noted []string
	tables      map[string]matrix
	constants   map[string]float64
	// result is the struct that the case's function returns. It is empty where there is none, as in version 1.
	result string
	// blocks counts those that are open, such as an if. mayHaveReturned is true after a return in one.
	blocks          int
	mayHaveReturned bool
}

// parse follows a case to its end. Its tables are then those that it assigns, by the name of their field.
func parse(data []byte, withGrid bool) (*script, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	c := &script{used: used, noted: noted, tables: map[string]matrix{}, constants: map[string]float64{"pi": math.Pi}}
	if withGrid {
		c.used, c.noted = slices.Concat(used, usedByGrid), slices.Concat(noted, notedByGrid)
	}
	first := true
	for s, err := range statements(text) {
		if err != nil {
			return nil, err
		}
		word := s.head[0].text
		if word == "function" && !first || word == "return" && c.blocks == 0 {
			break // What follows never runs, unless it is called, and calls are refused.
		}
		if err := c.follow(s); err != nil {
			return nil, err
		}
		first = false
	}
	return c, c.checkShapes()
}

func (c *script) follow(s statement) error {
	equals := slices.IndexFunc(s.head, func(t token) bool { return t.text == "=" })
	switch word := s.head[0].text; word {
	case "function":
		if outputs := strings.Trim(joined(s.head[1:max(1, equals)]), "[]"); isWord(outputs) {
			c.result = outputs
		}
	case "if", "for", "parfor", "while", "switch", "try":
		c.blocks++
		return c.followAfterKeyword(s)
	case "else", "elseif", "case", "otherwise", "catch":
		return c.followAfterKeyword(s)
	case "end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch":
		c.blocks = max(0, c.blocks-1)
	case "return":
		c.mayHaveReturned = true
	default:
		if equals > 0 {
			return c.assign(s, equals)
		}
	}
	return nil
}

var assignment = regexp.MustCompile(`[^=<>~!]=[^=]`)

// followAfterKeyword finds an assignment that shares a statement with a keyword, as in "else mpc.bus(1, PD) = 0".
func (c *script) followAfterKeyword(s statement) error {
	c.mayHaveReturned = c.mayHaveReturned || s.last.text == "return"
	for i, t := range s.head {
		if !assignment.MatchString(joined(s.head[i:])) {
			break
		}
		if delete(c.constants, t.text); slices.Contains(c.used, c.field(t.text)) {
			return notRun(t)
		}
	}
	return nil
}

// field returns the name of the table that a variable such as mpc.bus is, or "" for that of another struct.
func (c *script) field(variable string) string {
	owner, field, isField := strings.Cut(variable, ".")
	switch {
	case !isField && c.result == "":
		return variable
	case isField && (owner == c.result || c.result == ""):
		return field
	}
	return ""
}

func (c *script) assign(s statement, equals int) (err error) {
	target, conditional := s.head[0], c.blocks > 0 || c.mayHaveReturned
	name, left, right := c.field(target.text), s.head[:equals], s.head[equals+1:]
	isUsed, isWhole := slices.Contains(c.used, name), len(s.head) < longestHead
	value, known := c.evaluate(joined(right))
	known = known && isWhole && !conditional
	switch {
	case s.isLiteral() && (isUsed && !conditional || !isUsed && slices.Contains(c.noted, name)):
		c.tables[name], err = s.literal(name)
		return err
	case isUsed:
		return c.change(left, value, known, joined(right) == "[]")
	case len(c.tables) > 0 && slices.ContainsFunc(left, c.isResult):
		return notRun(target)
	}
	for _, t := range left {
		delete(c.constants, t.text)
	}
	if equals == 1 && known && value.columns == nil {
		c.constants[target.text] = value.factor
	}
	return nil
}

// baseMVA is 0 where the case gives none that is known.
func (c *script) baseMVA() float64 {
	return cmp.Or(c.constants[cmp.Or(c.result, "mpc")+".baseMVA"], c.constants["baseMVA"])
}

func (c *script) isResult(t token) bool { return t.text == cmp.Or(c.result, "mpc") }

// change applies a statement such as mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3, by which distribution cases
// turn kW into MW. Any other change to some columns matters only if one of them is read.
func (c *script) change(left []token, value quantity, known, deletes bool) error {
	name, rows, columns, ok := c.selection(joined(left))
	if !ok || deletes {
		return notRun(left[0])
	}
	m := c.tables[name]
	for _, column := range columns {
		if known && rows == ":" && value.table == name && slices.Equal(value.columns, columns) {
			m.factors[column] = m.factor(column) * value.factor
		} else if m.computed[column] == nil {
			m.computed[column] = notRun(left[0])
		}
	}
	return nil
}

func notRun(target token) error {
	return fmt.Errorf("line %d computes %s, and MATLAB code is not run: "+
		"load the case in MATPOWER, and import what savecase writes", target.line, importer.Quote(target.text))
}

// joined writes tokens as one text, with a comma where a space parts two words.
func joined(tokens []token) string {
	var text strings.Builder
	for i, t := range tokens {
		if i > 0 && isWord(t.text) && isWord(tokens[i-1].text) {
			text.WriteString(",")
		}
		text.WriteString(t.text)
	}
	return text.String()
}

var isWord = regexp.MustCompile(`^\w+$`).MatchString
