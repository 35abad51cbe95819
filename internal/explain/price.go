package explain

import (
	"cmp"
	"math"
	"slices"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// price explains a price at a bus as that of its setter, plus the congestion between the two.
func (m moment) price(product Product, bus int) Price {
	p := Price{Product: product, Bus: m.busName(bus), Price: m.publishedPrice(product, bus)}
	s, congestion, found := m.nearest(product, bus, m.settersOf(m.traded(product)))
	if !found {
		s, congestion, found = m.nearest(product, bus, m.nearestOffers(product))
	}
	if !found {
		p.Text = m.stated(p) + " " + m.unknownSetter(product)
		p.Parts = []Part{{Reason: Unknown, Amount: p.Price, Text: "the price in the result"}}
		return p
	}
	if s.limit == "" {
		p.Setter, p.Parts = new(m.party(s.provider)), m.providerParts(s.provider, product)
	} else {
		p.Setter, p.Parts = &Party{LimitKind, s.limit, m.busName(s.bus)}, []Part{m.limitPart(product, s)}
	}
	if s.limit == energyCap {
		p.Note = m.unsold()
	}
	p.Text = m.stated(p) + " " + setBy(*p.Setter, p.Bus, s.role)
	switch {
	case s.depth < m.farthest():
	case slices.Contains(m.views, nil):
		p.Text = m.stated(p) + " It rests on costs that are not known. " + p.Setter.String() + " passes it on."
		p.Setter = nil
	default:
		if partner, found := m.partner(product, s); found {
			p.Text += " " + m.party(partner).String() + " is marginal too, and the two settle it together."
		}
	}
	p.Parts = m.close(append(p.Parts, congestion...), p.Price, bus)
	return p
}

// priceFor splits a price as one provider sees it. It is nothing for a product that the provider cannot sell.
func (m moment) priceFor(i int, product Product) []Price {
	p := m.price(product, m.busOf[i])
	if online := m.Accounts[i].Online; m.views[i] == nil || online != nil && !online[m.inRun()] && product != StdDev {
		return []Price{p}
	}
	parts := m.providerParts(i, product)
	if parts == nil {
		return nil
	}
	if p.Note = ""; p.Setter == nil || *p.Setter != m.party(i) {
		p.Text += " For " + m.Accounts[i].Name + ", that is:"
	}
	p.Parts = m.close(parts, p.Price, m.busOf[i])
	return []Price{p}
}

// nearest returns the setter with the least congestion between it and a bus, and of several the first.
func (m moment) nearest(product Product, bus int, setters []setter) (best setter, congestion []Part, found bool) {
	const mostTried = 8
	price := m.priceAt(product, bus)
	noise := m.noise(bus, price)
	gap := func(s setter) float64 { return max(noise, math.Abs(m.priceAt(product, s.bus)-price)) }
	setters = slices.Clone(setters)
	slices.SortStableFunc(setters, func(a, b setter) int { return cmp.Compare(gap(a), gap(b)) })
	least, tried := math.Inf(1), map[int]bool{}
	for _, s := range setters {
		if gap(s) >= least || len(tried) == mostTried {
			break
		}
		if tried[s.bus] {
			continue
		}
		parts, isJoined := m.congestion(product, s.bus, bus)
		if !isJoined {
			continue
		}
		if tried[s.bus] = true; max(noise, gross(parts)) < least {
			best, congestion, least, found = s, parts, max(noise, gross(parts)), true
		}
	}
	return best, congestion, found
}

func gross(parts []Part) (sum float64) {
	for _, p := range parts {
		sum += math.Abs(p.Amount)
	}
	return sum
}

// close makes parts add up to a price. The solver's noise goes into the largest that is not the first, which is a
// number of the user's own. Anything more is shown for what it is.
func (m moment) close(parts []Part, price float64, bus int) []Part {
	if size := gross(parts); math.IsNaN(size) || math.IsInf(size, 0) {
		return []Part{{Reason: Unexplained, Amount: price, Text: unexplainedWords}}
	}
	noise := m.noise(bus, max(math.Abs(price), gross(parts)))
	parts = append(parts[:1], lists.Filter(parts[1:], func(p Part) bool { return math.Abs(p.Amount) > noise/10 })...)
	rest, largest := price, min(1, len(parts)-1)
	for i := range parts {
		parts[i].Amount = export.Tidy(parts[i].Amount)
		if rest -= parts[i].Amount; i > 0 && math.Abs(parts[i].Amount) > math.Abs(parts[largest].Amount) {
			largest = i
		}
	}
	if math.Abs(rest) > noise {
		return append(parts, Part{Reason: Unexplained, Amount: export.Tidy(rest), Text: unexplainedWords})
	}
	parts[largest].Amount = export.Tidy(parts[largest].Amount + rest)
	return parts
}
