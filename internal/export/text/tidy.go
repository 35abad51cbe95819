package text

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// A cell of a tidy table is a text, a count or an amount. An amount that is not finite is empty.
type cell struct {
	column          string
	text            string
	amount          float64
	isText, isCount bool
}

type row []cell

func (r row) text(column, text string) row {
	return append(r, cell{column: column, text: text, isText: true})
}

func (r row) count(column string, n int) row { return r.countOrNone(column, float64(n)) }

func (r row) countOrNone(column string, n float64) row {
	return append(r, cell{column: column, amount: n, isCount: true})
}

func (r row) amount(column string, amount float64) row {
	return append(r, cell{column: column, amount: amount})
}

func (c cell) isEmpty() bool {
	return c.isText && c.text == "" || math.IsNaN(c.amount) || math.IsInf(c.amount, 0)
}

func (c cell) plain() string {
	switch {
	case c.isEmpty():
		return ""
	case c.isText:
		return asText(c.text)
	}
	return strconv.FormatFloat(export.Tidy(c.amount), 'f', -1, 64)
}

func (c cell) json() string {
	switch {
	case c.isEmpty():
		return "null"
	case c.isText:
		quoted, _ := json.Marshal(c.text) // It takes any string.
		return string(quoted)
	}
	return c.plain()
}

// writeRows takes a sample of the rows for their columns, since there may be none.
func writeRows(out *bufio.Writer, format Format, sample row, rows iter.Seq[row]) {
	switch format {
	case CSV:
		w := csv.NewWriter(out)
		defer w.Flush()
		_ = w.Write(lists.Map(sample, func(c cell) string { return asText(c.column) }))
		for r := range rows {
			if w.Write(lists.Map(r, cell.plain)) != nil {
				return
			}
		}
	case JSON:
		separator := "\n"
		fmt.Fprint(out, "[")
		for r := range rows {
			fields := lists.Map(r, func(c cell) string { return cell{text: c.column, isText: true}.json() + ": " + c.json() })
			if _, err := fmt.Fprintf(out, "%s  {%s}", separator, strings.Join(fields, ", ")); err != nil {
				return
			}
			separator = ",\n"
		}
		fmt.Fprintln(out, "\n]")
	default:
		writeAligned(out, sample, rows)
	}
}

// mostAlignedRows is as many as are held in memory to find the columns' widths.
const mostAlignedRows = 100_000

func writeAligned(out io.Writer, sample row, rows iter.Seq[row]) {
	var all []row
	leftOut := 0
	for r := range rows {
		if len(all) == mostAlignedRows {
			leftOut++
		} else {
			all = append(all, slices.Clone(r))
		}
	}
	if all == nil {
		fmt.Fprintln(out, "The table has no rows.")
		return
	}
	columns := make([]column, len(sample))
	for i, c := range sample {
		switch {
		case c.isText:
			columns[i] = export.TextColumn(c.column, all, func(r row) string { return r[i].text })
		case c.isCount:
			columns[i] = export.RightColumn(c.column, all, func(r row) string { return r[i].plain() })
		default:
			columns[i] = numberColumn(c.column, "", all, func(r row) float64 { return r[i].amount })
		}
	}
	writeColumns(out, columns...)
	if leftOut > 0 {
		fmt.Fprintf(out, "(%s more rows are listed by -o csv)\n", export.Whole(leftOut))
	}
}
