package export

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/status"
)

// A Column of a table has a heading, a unit and cells. Unless it IsText, it aligns to the right.
type Column struct {
	Heading, Unit string
	Cells         []string
	IsText        bool
}

func TextColumn[Row any](heading string, rows []Row, cell func(Row) string) Column {
	return Column{Heading: heading, Cells: lists.Map(rows, cell), IsText: true}
}

// RightColumn has a number for each row, which cell has written.
func RightColumn[Row any](heading string, rows []Row, cell func(Row) string) Column {
	return Column{Heading: heading, Cells: lists.Map(rows, cell)}
}

// NumberColumn writes each value to suit the size of the largest that is not an empty cell.
func NumberColumn(heading, unit string, values []float64, write func(size, v float64) string) Column {
	size := floats.Norm(lists.Filter(values, func(v float64) bool { return write(0, v) != "" }), math.Inf(1))
	return Column{Heading: heading, Unit: unit, Cells: lists.Map(values, func(v float64) string { return write(size, v) })}
}

// Filled leaves out the columns with nothing in them.
func Filled(columns []Column) []Column {
	return lists.Filter(columns, func(c Column) bool { return strings.Join(c.Cells, "") != "" })
}

// OnlyIf returns a figure that is NaN, which is an empty cell, in the rows that fail a test.
func OnlyIf[Row any](test func(Row) bool, figure func(Row) float64) func(Row) float64 {
	return func(row Row) float64 {
		if !test(row) {
			return math.NaN()
		}
		return figure(row)
	}
}

func OrNaN(v *float64) float64 { return ptr.Deref(v, math.NaN()) }

// Lowest and Highest are NaN for a series that is absent, as At is for a step.
func Lowest(series []float64) float64 { return extreme(series, floats.Min) }

func Highest(series []float64) float64 { return extreme(series, floats.Max) }

func extreme(series []float64, pick func([]float64) float64) float64 {
	if len(series) == 0 {
		return math.NaN()
	}
	return pick(series)
}

func At(series []float64, k int) float64 { return lists.At(series, k, math.NaN()) }

// NumberLike writes v with two decimals, or with as many as show four digits of a small size.
func NumberLike(size, v float64) string {
	if size == 0 {
		return Fixed(v, 2)
	}
	return Fixed(v, int(min(max(3-math.Floor(math.Log10(math.Abs(size))), 2), 6)))
}

// Fixed writes v with commas between thousands, and never as -0.00. NaN is empty.
func Fixed(v float64, decimals int) string {
	if math.IsNaN(v) {
		return ""
	}
	text := strconv.FormatFloat(math.Abs(v), 'f', decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if v < 0 && strings.Trim(text, "0.") != "" {
		return "-" + text
	}
	return text
}

// Tidy drops the digits that binary arithmetic leaves, and the sign of 0.
func Tidy(v float64) float64 { return status.Significant(v, 12) }

// Whole writes a count as Fixed does.
func Whole[N int | int32 | int64](n N) string { return Fixed(float64(n), 0) }

// When returns a text that holds only under a condition, and is otherwise empty.
func When(condition bool, text string) string {
	if !condition {
		return ""
	}
	return text
}

// Join joins the texts that are not empty.
func Join(separator string, texts ...string) string {
	return strings.Join(lists.Filter(texts, func(text string) bool { return text != "" }), separator)
}

// FirstFew joins some names, and counts the rest.
func FirstFew(names []string) string {
	const shown = 5
	more := len(names) - shown
	return strings.Join(names[:min(len(names), shown)], ", ") + When(more > 0, " and "+Whole(more)+" more")
}

// Count writes a whole number, or nothing for NaN.
func Count(n float64) string { return When(!math.IsNaN(n), Fixed(n, 0)) }
