package text

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

type (
	column  = export.Column
	account = export.Account
)

func number(v float64) string { return export.NumberLike(v, v) }

func numberColumn[Row any](heading, unit string, rows []Row, value func(Row) float64) column {
	return export.NumberColumn(heading, unit, lists.Map(rows, value), export.NumberLike)
}

// writeColumns writes columns side by side, after an empty line. None may be longer than the first.
func writeColumns(out io.Writer, columns ...column) {
	if columns = export.Filled(columns); columns == nil {
		return
	}
	lines := make([]string, 2+len(columns[0].Cells))
	for _, c := range columns {
		cells := make([]string, len(lines))
		for i, cell := range append([]string{c.Heading, c.Unit}, c.Cells...) {
			cells[i] = oneLine(cell)
		}
		width := slices.Max(lists.Map(cells, utf8.RuneCountInString))
		if c.IsText {
			width = -width
		}
		for i, cell := range cells {
			lines[i] += fmt.Sprintf("%*s  ", width, cell)
		}
	}
	fmt.Fprintln(out)
	for _, line := range lines {
		if line = strings.TrimRight(line, " "); line != "" {
			fmt.Fprintln(out, line)
		}
	}
}
