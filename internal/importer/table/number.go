package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
)

// Mark is a decimal mark. The other of the two, a space or an apostrophe may group the thousands.
type Mark string

// The decimal marks, as --decimal names them.
const (
	Point Mark = "point"
	Comma Mark = "comma"
)

// Number reads a cell as a finite number.
func (m Mark) Number(cell string) (float64, bool) {
	decimal, other := byte('.'), byte(',')
	if m == Comma {
		decimal, other = other, decimal
	}
	plain := make([]byte, 0, 32)                                     // the number as Go spells it
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' { // as accountants write a negative
		plain, cell = append(plain, '-'), cell[1:len(cell)-1]
	} else if rest := trimSign(cell); len(rest) < len(cell) {
		plain, cell = append(plain, cell[0]), rest
	}
	rest := trimDigits(cell)
	lead := cell[:len(cell)-len(rest)]
	plain = append(plain, lead...)
	if rest != "" && rest[0] != decimal && rest[0]|0x20 != 'e' {
		var ok bool
		if plain, rest, ok = ungroup(plain, lead, rest, other); !ok {
			return 0, false
		}
	}
	if rest != "" && rest[0] == decimal {
		decimals := rest[1:]
		rest = trimDigits(decimals)
		plain = append(append(plain, '.'), decimals[:len(decimals)-len(rest)]...)
	}
	if len(plain) == 0 || rest != "" && (rest[0]|0x20 != 'e' || trimDigits(trimSign(rest[1:])) != "") {
		return 0, false
	}
	x, err := strconv.ParseFloat(string(append(plain, rest...)), 64)
	return x, err == nil
}

func trimSign(text string) string {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:]
	}
	return text
}

func trimDigits(text string) string {
	i := 0
	for i < len(text) && text[i] >= '0' && text[i] <= '9' {
		i++
	}
	return text[i:]
}

// ungroup adds to plain the groups of digits that follow the lead. One kind of mark groups them in threes, or commas in
// India's twos before the last three.
func ungroup(plain []byte, lead, rest string, other byte) (_ []byte, after string, ok bool) {
	if lead == "" || len(lead) > 3 || lead[0] == '0' {
		return nil, "", false
	}
	marks, twos, threes := []string{" ", "'", "’"}, 0, 0
	if rest[0] == other {
		marks = []string{rest[:1]}
	}
	for {
		i := slices.IndexFunc(marks, func(mark string) bool { return strings.HasPrefix(rest, mark) })
		if i < 0 {
			return plain, rest, threes > 0 && (twos == 0 || threes == 1)
		}
		group := rest[len(marks[i]):]
		rest = trimDigits(group)
		switch group = group[:len(group)-len(rest)]; {
		case len(group) == 3:
			threes++
		case len(group) == 2 && threes == 0 && marks[i] == "," && len(lead) < 3:
			twos++
		default:
			return nil, "", false
		}
		plain = append(plain, group...)
	}
}

// AnyNumber reads a cell with whichever mark fits, the point first.
func AnyNumber(cell string) (float64, bool) {
	if x, ok := Point.Number(cell); ok {
		return x, true
	}
	return Comma.Number(cell)
}

// IsNumber reports whether a cell is a number with either mark.
func IsNumber(cell string) bool {
	_, ok := AnyNumber(cell)
	return ok
}

// AsName gives the bus 101 its name back where pandas has saved it as 101.0.
func AsName(cell string) string {
	if whole, ok := strings.CutSuffix(cell, ".0"); ok && IsNumber(cell) {
		return whole
	}
	return cell
}

// markOf returns the mark that most cells of the columns need, or "" where they do not show it.
// It also returns the first cell, such as 1.234, that the two marks read differently, and its row.
func (t *Table) markOf(columns []int) (mark Mark, doubtful string, row Row) {
	lead := 0 // of the point over the comma
	for _, r := range t.Rows {
		for _, c := range columns {
			cell, _ := CutUnit(r.Cell(c))
			if !strings.ContainsAny(cell, ".,") {
				continue
			}
			x, point := Point.Number(cell)
			y, comma := Comma.Number(cell)
			switch {
			case point && !comma:
				lead++
			case comma && !point:
				lead--
			case point && x != y && doubtful == "":
				doubtful, row = cell, r
			}
		}
	}
	return map[int]Mark{+1: Point, -1: Comma}[cmp.Compare(lead, 0)], doubtful, row
}

// ChooseMark takes the mark of --decimal, or else asks the chosen columns, and then the whole table's numeric ones.
func (t *Table) ChooseMark(given string, chosen []int, whole *Table, numeric []int, log *importer.Log) (Mark, error) {
	if given != "" {
		return Mark(given), nil
	}
	mark, doubtful, row := t.markOf(chosen)
	if mark == "" && doubtful != "" {
		mark, _, _ = whole.markOf(numeric)
	}
	switch {
	case mark != "" || doubtful == "" || t.Separator == ',' && !strings.Contains(doubtful, ","):
	case t.Separator == ',': // where the comma is the decimal mark, spreadsheets do not separate with it
		log.Warn("%s: the comma in %s is read as marking thousands; if it marks decimals, give --decimal comma",
			row, importer.Quote(doubtful))
	default:
		return "", row.Errorf("the mark in %s could be for decimals or for thousands: "+
			"say which marks decimals, with --decimal point or --decimal comma", importer.Quote(doubtful))
	}
	return cmp.Or(mark, Point), nil
}

// CutUnit parts a cell such as "400 MW", "85%" or "-$25" into what may be a number, and the text around it.
func CutUnit(cell string) (number, unit string) {
	const digits = "0123456789"
	first, last := strings.IndexAny(cell, digits), strings.LastIndexAny(cell, digits)
	if first < 0 || first <= 1 && last == len(cell)-1 && strings.IndexByte("-+.,"+digits, cell[0]) >= 0 || IsNumber(cell) {
		return cell, ""
	}
	if first > 0 && (cell[first-1] == '.' || cell[first-1] == ',') {
		first--
	}
	before, number, after := cell[:first], cell[first:last+1], cell[last+1:]
	if strings.Contains(before, "-") || strings.Contains(before, "(") && strings.Contains(after, ")") {
		number = "-" + number
	}
	return number, strings.Trim(before, "-( ") + strings.Trim(after, ") ")
}
