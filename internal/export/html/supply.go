package html

import (
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// A breakdown is a price, and the parts that add up to it.
type breakdown struct {
	Text, Note string
	Parts      []struct{ Amount, Text string }
}

func newBreakdown(p explain.Price) breakdown {
	b, parts := breakdown{Text: p.Text, Note: p.Note}, p.Abridged()
	for i, amount := range explain.Amounts(parts) {
		b.Parts = append(b.Parts, struct{ Amount, Text string }{amount, parts[i].Text})
	}
	return b
}

// whyThisPrice shows one step.
func (v view) whyThisPrice() section {
	s := section{Title: fmt.Sprintf("The prices of step %d", v.step+1)}
	if v.answer == nil {
		s.Note = export.When(v.IsCurrent() && len(v.Inputs) == 0,
			"A result holds no offers. For the supply curve and its explanation, give the manifests too, with another -f.")
		return s
	}
	step := v.answer.InFocus()
	s.Note, s.Breakdowns = export.Join(" ", append([]string{step.Text}, v.answer.Notes...)...), lists.Map(step.Prices, newBreakdown)
	if len(v.answer.Supply) > 0 {
		s.Charts = []chart{v.supplyCurve()}
	}
	return s
}

// supplyCurve draws each block as wide as its power and as high as its offer.
func (v view) supplyCurve() chart {
	const notSold = "Not sold"
	all := append(lists.Map(v.groups, func(g group) series { return series{Name: g.name, Style: block, Color: g.color} }),
		series{Name: notSold, Style: block, Color: "#d5dae1"})
	layer := map[[2]string]int{}
	for i, g := range v.groups {
		for _, a := range g.members {
			layer[[2]string{a.Kind, a.Name}] = i
		}
	}
	// Among equal offers, those of one layer stand together.
	blocks := slices.Clone(v.answer.Supply)
	slices.SortStableFunc(blocks, func(a, b explain.Block) int {
		place := func(b explain.Block) []float64 {
			if !b.IsSold {
				return []float64{1, b.Offer}
			}
			return []float64{0, b.Offer, float64(layer[[2]string{b.Kind, b.Name}])}
		}
		return slices.Compare(place(a), place(b))
	})
	var totalMW, soldMW float64
	for _, b := range blocks {
		s := &all[len(all)-1]
		if b.IsSold {
			s, soldMW = &all[layer[[2]string{b.Kind, b.Name}]], soldMW+b.MW
		}
		s.X, s.Values = append(s.X, totalMW, totalMW+b.MW), append(s.Values, b.Offer, b.Offer)
		s.Labels = append(s.Labels, b.Name+": "+number(b.MW)+" MW")
		totalMW += b.MW
	}
	all = lists.Filter(all, func(s series) bool { return s.X != nil })
	price, loadMW := v.Prices.Energy[v.step], v.NetLoad.MeanMW[v.step]
	c := chart{Title: "Supply curve", Unit: energyUnit, Wide: true, Range: withoutSpikes(all)}
	offers := lists.Map(blocks, func(b explain.Block) float64 { return b.Offer })
	switch whole := roundRange(slices.Min(offers), slices.Max(offers)); {
	case c.Range != nil && c.Range[1] < price && price <= whole[1]: // The offers up to the price must show.
		c.Range = nil
	case c.Range == nil && math.Abs(price) > 3*(whole[1]-whole[0]):
		c.Range = whole
	}
	endMW := max(totalMW, loadMW)
	c.Across = &scale{Name: "MW", Max: endMW, Min: min(0, loadMW)}
	c.Series = append(all,
		series{Name: export.When(v.OnGrid(), "Mean price") + export.When(!v.OnGrid(), "Price"), Style: dashed, Color: red,
			X: []float64{0, endMW}, Values: []float64{price, price}},
		series{Name: "Net load", Style: upright, Color: ink, X: []float64{loadMW}, Values: []float64{0}})
	c.Note = export.Join(" ", "What is sold comes first, and then what is not, each in the order of its offers.",
		"A battery offers at the value of its stored energy.",
		export.When(!v.IsCertain(), "Headroom that is kept for the error is left out."),
		export.When(soldMW > loadMW+1e-3*math.Abs(loadMW), "What is sold beyond the net load is bought by providers, or is surplus."),
		export.When(v.OnGrid(), "Full branches can leave a cheap offer unsold."))
	return c
}
