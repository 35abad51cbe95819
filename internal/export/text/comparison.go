package text

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/compare"
	"github.com/walras-dev/walras/internal/lists"
)

// WriteDifferences prints a comparison. A table has the providers that gain and lose most, and other formats have all.
func WriteDifferences(w io.Writer, format Format, c compare.Comparison) error {
	return buffered(w, func(out *bufio.Writer) error {
		switch format {
		case JSON, YAML:
			return writeObject(out, format, c)
		case CSV:
			rows := differenceRows(c)
			writeRows(out, format, rows[0], slices.Values(rows))
		default:
			for i, d := range c.Differences {
				fmt.Fprint(out, export.When(i > 0, "\n"))
				summary{out: out, wide: format == Wide}.writeDifference(c.Base, d)
			}
		}
		return nil
	})
}

func differenceRows(c compare.Comparison) (rows []row) {
	for _, d := range c.Differences {
		add := func(figure, provider, pairing string, change compare.Change, interval []float64) {
			rows = append(rows, row{}.text("baseRun", c.Base).text("run", d.Run).text("figure", figure).
				text("provider", provider).amount("base", change.Base).amount("value", change.Value).
				amount("change", change.Change).amount("percent", export.OrNaN(change.Percent)).
				amount("low", export.At(interval, 0)).amount("high", export.At(interval, 1)).text("pairing", pairing))
		}
		for _, f := range d.Figures {
			add(f.Name, "", "", f.Change, nil)
		}
		for i := 0; d.Study != nil && i < len(d.Study.Figures); i++ {
			f := d.Study.Figures[i]
			add(f.Name, "", export.When(!d.Study.Paired, "un")+"paired", f.Change, f.Interval)
		}
		for _, p := range d.Providers {
			add("dispatch."+d.Profit, export.Join("/", p.Kind, p.Name), "", p.Change, nil)
		}
	}
	return rows
}

func (s summary) writeDifference(base string, d compare.Difference) {
	fmt.Fprintln(s.out, oneLine("From "+base+" to "+d.Run))
	s.writeFigures(base, d.Run, d.Figures)
	if d.Study != nil {
		s.note(d.Study.Text)
		s.writeFigures(base, d.Run, d.Study.Figures)
	}
	s.writeGainsAndLosses(base, d)
	s.note(strings.Join(d.Notes, "\n"))
}

// changeColumns gives each row the decimals that suit it.
func changeColumns(base, other string, rows []compare.Change) []column {
	type change = compare.Change
	return []column{
		export.RightColumn(base, rows, func(c change) string { return likeChange(c, c.Base) }),
		export.RightColumn(other, rows, func(c change) string { return likeChange(c, c.Value) }),
		export.RightColumn("CHANGE", rows, func(c change) string { return signed(likeChange(c, c.Change)) }),
		export.RightColumn("%", rows, func(c change) string { return signed(export.Fixed(export.OrNaN(c.Percent), 2)) }),
	}
}

func likeChange(c compare.Change, v float64) string {
	return export.NumberLike(10*max(math.Abs(c.Base), math.Abs(c.Value)), v)
}

func signed(number string) string {
	return export.When(strings.Trim(number, "0.") != "" && number[0] != '-', "+") + number
}

func (s summary) writeFigures(base, other string, figures []compare.Figure) {
	type figure = compare.Figure
	writeColumns(s.out, slices.Concat(
		[]column{export.TextColumn("", figures, func(f figure) string { return f.Label })},
		changeColumns(base, other, lists.Map(figures, func(f figure) compare.Change { return f.Change })),
		[]column{export.TextColumn("95% INTERVAL", figures, func(f figure) string {
			ends := lists.Map(f.Interval, func(end float64) string { return signed(likeChange(f.Change, end)) })
			return strings.Join(ends, " to ")
		})})...)
}

func (s summary) writeGainsAndLosses(base string, d compare.Difference) {
	type provider = compare.Provider
	const mostEachWay = 5
	rows := lists.Filter(d.Providers, func(p provider) bool { return p.Change.Change != 0 || p.OnlyIn != "" })
	changed := len(rows)
	if gains := lists.Count(rows, func(p provider) bool { return p.Change.Change > 0 }); !s.wide {
		rows = slices.Concat(rows[:min(gains, mostEachWay)], rows[max(gains, changed-mostEachWay):])
	}
	if changed == 0 {
		s.note("No provider's profit changes.")
	}
	heading := map[string]string{"actualProfit": "ACTUAL ", "trialProfit.mean": "MEAN "}[d.Profit] + "PROFIT OF"
	writeColumns(s.out, slices.Concat(
		[]column{export.TextColumn(heading, rows, func(p provider) string { return export.Join(" ", p.Kind, p.Name) })},
		changeColumns(base, d.Run, lists.Map(rows, func(p provider) compare.Change { return p.Change })),
		[]column{export.TextColumn("ONLY IN", rows, func(p provider) string { return p.OnlyIn })})...)
	s.noteLeftOut(changed-len(rows), "that gain or lose less")
}
