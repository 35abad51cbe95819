package text

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// WriteAnswer prints an explanation in any format but CSV. A table has one step in full, and a wide one has all.
func WriteAnswer(w io.Writer, format Format, answer *explain.Answer) error {
	return buffered(w, func(out *bufio.Writer) error {
		if format.IsData() {
			return writeObject(out, format, answer)
		}
		s, steps := summary{out: out, wide: format == Wide}, answer.Steps
		fmt.Fprintln(out, "MarketRun", Printable(answer.Run))
		s.writeTallies(answer)
		if len(steps) > 1 && !s.wide {
			steps = []explain.Step{answer.InFocus()}
			s.note("The step with the highest price follows. Choose another with --step.")
		}
		for _, step := range steps {
			s.writeStep(step)
		}
		s.note(strings.Join(answer.Notes, "\n"))
		return nil
	})
}

func (s summary) writeTallies(answer *explain.Answer) {
	type tally = explain.Tally
	const mostOfAProduct = 8
	var rows []tally
	for _, t := range answer.Summary {
		if s.wide || len(rows) < mostOfAProduct || rows[len(rows)-mostOfAProduct].Product != t.Product {
			rows = append(rows, t)
		}
	}
	products := map[explain.Product]string{
		explain.Energy: "energy", explain.StdDev: "std dev", explain.ActualEnergy: "redispatch",
	}
	product, cause := export.TextColumn("PRICE OF", rows, func(t tally) string { return products[t.Product] }), "SET BY"
	if p := answer.Steps[0].Provider; p != nil {
		product, cause = column{}, "WHAT HOLDS "+p.Name+" BACK"
	}
	writeColumns(s.out, product,
		export.TextColumn(cause, rows, func(t tally) string { return t.Cause }),
		numberColumn("LOWEST", "price", rows, func(t tally) float64 { return t.LowestPrice }),
		numberColumn("HIGHEST", "price", rows, func(t tally) float64 { return t.HighestPrice }),
		export.TextColumn("IN STEPS", rows, func(t tally) string { return export.FirstFew(ranges(t.Steps)) }))
	s.noteLeftOut(len(answer.Summary)-len(rows), "that set a price less often")
}

// ranges writes 1, 2, 3, 5 as 1-3 and 5.
func ranges(steps []int) (texts []string) {
	for len(steps) > 0 {
		n := 1
		for n < len(steps) && steps[n] == steps[0]+n {
			n++
		}
		texts, steps = append(texts, fmt.Sprint(steps[0])+export.When(n > 1, fmt.Sprint("-", steps[n-1]))), steps[n:]
	}
	return texts
}

func (s summary) writeStep(step explain.Step) {
	s.note(step.Text)
	if step.Provider != nil {
		s.note(step.Provider.Text)
	}
	for _, price := range step.Prices {
		s.note(price.Text)
		parts := price.Parts
		if !s.wide {
			parts = price.Abridged()
		}
		amounts := explain.Amounts(parts)
		width := slices.Max(lists.Map(amounts, func(amount string) int { return len(amount) }))
		for i, part := range parts {
			fmt.Fprintf(s.out, "  %*s  %s\n", width, amounts[i], oneLine(part.Text))
		}
		if price.Note != "" {
			fmt.Fprintln(s.out, oneLine(price.Note))
		}
	}
}

func oneLine(text string) string { return strings.ReplaceAll(Printable(text), "\n", " ") }
