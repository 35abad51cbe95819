package table

import (
	"cmp"
	"math"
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
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' { // as accountants write a negative
		cell = "-" + cell[1:len(cell)-1]
	}
	decimal, other := byte('.'), byte(',')
	if m == Comma {
		decimal, other = other, decimal
	}
	sign := len(cell) - len(trimSign(cell))
	end := sign // of the whole digits, with their marks
	for end < len(cell) && cell[end] != decimal && cell[end]|0x20 != 'e' {
		end++
	}
	whole, rest := cell[sign:end], cell[end:]
	if !isFraction(rest, decimal) {
		return 0, false
	}
	if trimDigits(whole) != "" {
		var ok bool
		if whole, ok = ungroup(whole, other); !ok {
			return 0, false
		}
		cell = cell[:sign] + whole + rest
	}
	if whole == "" && len(rest) < 2 {
		return 0, false
	}
	if m == Comma {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil && !math.IsInf(x, 0)
}

func trimSign(text string) string {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:]
	}
	return text
}

func trimDigits(text string) string {
	for text != "" && text[0] >= '0' && text[0] <= '9' {
		text = text[1:]
	}
	return text
}

// isFraction reports whether text is decimals, an exponent, both or neither.
func isFraction(text string, decimal byte) bool {
	if text != "" && text[0] == decimal {
		text = trimDigits(text[1:])
	}
	return text == "" || text[0]|0x20 == 'e' && trimDigits(trimSign(text[1:])) == ""
}

// ungroup returns whole digits that one kind of mark groups in threes, or commas in India's twos before the last three.
func ungroup(whole string, other byte) (string, bool) {
	lead := len(whole) - len(trimDigits(whole))
	if lead == 0 || lead > 3 || whole[0] == '0' {
		return "", false
	}
	mark := string(other)
	if whole[lead] != other {
		whole, mark = spaceLike.Replace(whole), " "
	}
	twos, threes := 0, 0
	for group := range strings.SplitSeq(strings.TrimPrefix(whole[lead:], mark), mark) {
		switch {
		case trimDigits(group) != "":
			return "", false
		case len(group) == 3:
			threes++
		case len(group) == 2 && threes == 0 && mark == "," && lead < 3:
			twos++
		default:
			return "", false
		}
	}
	return strings.ReplaceAll(whole, mark, ""), twos == 0 || threes == 1
}

var spaceLike = strings.NewReplacer("'", " ", "’", " ")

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

// ChooseMark takes the mark of --decimal, or else asks the chosen columns, and then the numeric ones of the whole table.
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
