package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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
	s.Note = export.Join(" ", step.Text, strings.Join(v.answer.Notes, " "))
	s.Breakdowns = lists.Map(step.Prices, newBreakdown)
	if len(v.answer.Supply) > 0 {
		s.Charts = []chart{v.supplyCurve()}
	}
	return s
}

func (v view) supplyCurve() chart {
	blocks, soldMW, totalMW := v.supplyBlocks()
	price, loadMW := v.Prices.Energy[v.step], v.NetLoad.MeanMW[v.step]
	across := &scale{Name: "MW", Min: min(0, loadMW), Max: max(totalMW, loadMW)}
	priceName := cmp.Or(export.When(v.OnGrid(), "Mean price"), "Price")
	return chart{
		Title: "Supply curve", Unit: energyUnit, Wide: true, Across: across, Range: offerRange(blocks, price),
		Series: append(blocks,
			series{Name: priceName, Style: dashed, Color: red, X: values{0, across.Max}, Values: values{price, price}},
			series{Name: "Net load", Style: upright, Color: ink, X: values{loadMW}, Values: values{0}}),
		Note: export.Join(" ", "What is sold comes first, and then what is not, each in the order of its offers.",
			export.When(slices.ContainsFunc(v.byProvider.Accounts, stores),
				"A battery offers at the value of its stored energy."),
			export.When(!v.IsCertain(), "Headroom that is kept for the error is left out."),
			export.When(soldMW > loadMW+1e-3*math.Abs(loadMW),
				"What is sold beyond the net load is bought by providers, or is surplus."),
			"Ramps"+export.When(v.OnGrid(), ", full branches")+" and minimum outputs can put a dear offer before a cheap one."),
	}
}

// supplyBlocks makes each block as wide as its power and as high as its offer. A series has those of one layer.
func (v view) supplyBlocks() (all []series, soldMW, totalMW float64) {
	layers := map[[2]string]int{}
	for i, g := range v.groups {
		all = append(all, series{Name: g.name, Style: block, Color: g.color})
		for _, a := range g.members {
			layers[[2]string{a.Kind, a.Name}] = i
		}
	}
	unsold := len(all)
	all = append(all, series{Name: "Not sold", Style: block, Color: "#d5dae1"})
	layerOf := func(b explain.Block) int {
		if !b.IsSold {
			return unsold
		}
		return layers[[2]string{b.Kind, b.Name}]
	}
	for _, b := range slices.SortedStableFunc(slices.Values(v.answer.Supply), func(a, b explain.Block) int {
		if a.IsSold != b.IsSold {
			return layerOf(a) - layerOf(b)
		}
		return cmp.Or(cmp.Compare(a.Offer, b.Offer), layerOf(a)-layerOf(b))
	}) {
		s := &all[layerOf(b)]
		s.X, s.Values = append(s.X, totalMW, totalMW+b.MW), append(s.Values, b.Offer, b.Offer)
		s.Labels = append(s.Labels, b.Name+": "+number(b.MW)+" MW")
		if totalMW += b.MW; b.IsSold {
			soldMW = totalMW
		}
	}
	return lists.Filter(all, func(s series) bool { return s.X != nil }), soldMW, totalMW
}

// offerRange shows all offers up to the price. It leaves out a few far above it, or a price far beyond them all.
func offerRange(blocks []series, price float64) []float64 {
	offers := slices.Concat(lists.Map(blocks, func(s series) values { return s.Values })...)
	usual, whole := withoutSpikes(blocks), roundRange(slices.Min(offers), slices.Max(offers))
	switch {
	case usual != nil && usual[1] < price && price <= whole[1]:
		return nil
	case usual == nil && math.Abs(price) > 3*(whole[1]-whole[0]):
		return whole
	}
	return usual
}
