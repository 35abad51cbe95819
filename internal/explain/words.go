package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

const unexplainedWords = "not explained: the dispatch is not quite the best answer of these specs to this price"

// decimalsOf is two, or as many as show two digits.
func decimalsOf(v float64) int {
	if size := math.Abs(v); size < 0.1 && size >= 1e-5 {
		return int(1 - math.Floor(math.Log10(size)))
	}
	return 2
}

func number(v float64) string { return export.Fixed(v, decimalsOf(v)) }

// Amounts writes some parts so that, as written, they add up to their sum. The one that rounding moves most gives way.
func Amounts(parts []Part) []string {
	amounts := lists.Map(parts, func(p Part) float64 { return p.Amount })
	decimals := decimalsOf(floats.Norm(amounts, math.Inf(1)))
	units := floats.ScaleTo(make([]float64, len(amounts)), math.Pow10(decimals), amounts)
	rounded := lists.Map(units, math.Round)
	for short := math.Round(floats.Sum(units)) - floats.Sum(rounded); short != 0 && math.Abs(short) < 100; {
		unit := math.Copysign(1, short)
		errors := floats.SubTo(make([]float64, len(units)), units, rounded)
		floats.Scale(unit, errors)
		rounded[floats.MaxIdx(errors)] += unit
		short -= unit
	}
	return lists.Map(rounded, func(n float64) string { return export.Fixed(n/math.Pow10(decimals), decimals) })
}

func (e *explainer) describeStep(k int, about subject) string {
	text := fmt.Sprintf("Step %d", k+1)
	if e.Start != nil {
		text += ", from " + strings.Replace(e.times[k][:len("2006-01-02T15:04")], "T", " ", 1)
	}
	text += ": the net load is " + number(e.NetLoad.MeanMW[k])
	text += export.When(e.NetLoad.StdDevMW[k] > 0, " ± "+number(e.NetLoad.StdDevMW[k])) + " MW"
	if k < len(e.NetLoad.ForecastMW) {
		text += ", calibrated from a forecast of " + number(e.NetLoad.ForecastMW[k])
	}
	if k < len(e.NetLoad.ActualMW) {
		text += ", and turns out " + number(e.NetLoad.ActualMW[k])
	}
	return text + "." + export.When(e.OnGrid() && about.bus < 0,
		" Energy costs "+number(e.Prices.Energy[k])+" per MWh, in the mean over the buses.")
}

// stated is the sentence that gives a price.
func (m moment) stated(p Price) string {
	what, unit := "energy", "per MWh"
	switch p.Product {
	case StdDev:
		what, unit = "standard deviation", "per MW and hour"
	case ActualEnergy:
		what = "energy in redispatch"
	}
	text := export.When(p.Bus != "", "at bus "+p.Bus+", ") + what
	return fmt.Sprintf("%s%s costs %s %s.", strings.ToUpper(text[:1]), text[1:], number(p.Price), unit)
}

func setBy(p Party, bus string, how role) string {
	who := p.String() + export.When(p.Bus != bus, ", at bus "+p.Bus)
	switch how {
	case lastOffer, lastAtCost:
		return "It is set by " + who + ", which sells the last MW."
	case nextOffer:
		return "It is set by " + who + ", which would sell the next MW."
	case nearestOffer:
		return "No provider is marginal. The nearest offer is that of " + who + "."
	}
	return "It is set by " + who + "."
}

// unknownSetter names the providers that may set a price, for all that the result shows.
func (m moment) unknownSetter(product Product) string {
	unknown := lists.Indexes(len(m.views), func(i int) bool { return m.views[i] == nil })
	if unknown == nil && (m.grid != nil || !m.OnGrid()) {
		return "No provider that could sell it is joined to this bus."
	} else if unknown == nil {
		return "No provider is marginal at this price."
	}
	soldMW := func(i int) float64 {
		if product == StdDev {
			return m.sold[i].StdDevMW[m.k]
		}
		return m.sold[i].MeanMW[m.k]
	}
	if len(unknown) > 1 {
		return "No provider whose costs are known sets it."
	}
	return fmt.Sprintf("No provider whose costs are known sets it. %s sells %s MW.",
		m.party(unknown[0]), number(soldMW(unknown[0])))
}

func (m moment) limitPart(product Product, s setter) Part {
	words := map[string][2]string{
		energyCap:   {"the value of lost load", "go unserved"},
		energyFloor: {"the lowest price allowed", "are surplus"},
		stdDevCap:   {"the highest price allowed", "are left uncovered"},
	}[s.limit]
	text := words[0] + export.When(s.tradedMW > 0, ": "+number(s.tradedMW)+" MW "+words[1])
	text += export.When(s.tradedMW > 0 && m.OnGrid(), " at bus "+m.busName(s.bus))
	return Part{Reason: PriceLimit, Amount: m.priceAt(product, s.bus), Text: text}
}

func (m moment) congestionWords(product Product, i int, flowMW, multiplier float64) string {
	b, state, effect := m.grid.Branches[i], "full", "takes %s MW of it"
	if lists.At(m.branches[i].OverloadMW, m.k, 0) > 0 {
		state = "overloaded"
	}
	if flowMW*multiplier < 0 {
		effect = "frees %s MW of it"
	}
	// A MW of standard deviation takes a margin's worth of the branch.
	price := cmp.Or(lists.At(m.branches[i].Price, m.k, 0), math.Abs(multiplier))
	if product != StdDev {
		price = math.Abs(multiplier)
	}
	return fmt.Sprintf("congestion: %s is %s, and each MW to this bus "+effect+", at %s",
		b, state, number(math.Abs(flowMW*multiplier)/price), number(price))
}

// providerParts puts a provider's parts of a price into words. They are nil if it cannot sell the product.
func (m moment) providerParts(i int, product Product) []Part {
	s := m.views[i].Step(m.k)
	return lists.Map(m.traded(product).of(s).Parts, func(p provider.Part) Part {
		part := Part{Reason: p.Reason, Amount: p.Amount}
		switch {
		case product == StdDev:
			part.Text = m.stdDevWords(i, s, p)
		case p.Reason == provider.Ramp:
			part.Step, part.Text = m.start+p.Steps[0]+1, m.rampWords(p)
		case p.Reason == provider.StoredEnergy:
			part.Step, part.Text = m.storeWords(i, s, p)
		default:
			part.Text = m.energyWords(i, s, p)
		}
		return part
	})
}

func (m moment) energyWords(i int, s provider.Standing, p provider.Part) string {
	meanMW := m.meanMW(i)
	switch {
	case p.Reason == provider.Offer && m.stores(i):
		return "its own cost of " + cmp.Or(export.When(meanMW < 0, "charging"), "discharging")
	case p.Reason == provider.Offer:
		return "its offer at " + number(meanMW) + " MW"
	case p.Reason == provider.Kink:
		return "its margin at a corner of its cost curve, where the next MW costs " + number(m.nextOffer(i))
	case p.Reason == provider.Headroom:
		return "headroom: to sell more energy, it would have to sell less standard deviation"
	case p.Reason == provider.Footroom:
		return "room below: more output lets it sell more standard deviation"
	case p.Reason == provider.Capacity && m.stores(i) && meanMW < 0:
		return "its margin, as it would rather not charge"
	case p.Reason == provider.Capacity:
		return "its margin at " + m.capacityWords(i, s)
	case m.stores(i) && meanMW < 0:
		return "its margin at its fastest charge"
	case meanMW == 0:
		return "what the price falls short by"
	}
	return "what the price falls short by, at its least output"
}

func (m moment) stdDevWords(i int, s provider.Standing, p provider.Part) string {
	room := func(side string, roomMW float64, worth string) string {
		if roomMW == 0 {
			return side + " that each MW would take"
		}
		margin := roomMW / m.sold[i].StdDevMW[m.k]
		return fmt.Sprintf("%s: each MW takes %s MW of room, and each of those %s %s",
			side, number(margin), worth, number(p.Amount/margin))
	}
	switch p.Reason {
	case provider.Offer:
		return "its own cost of following the error"
	case provider.Headroom:
		return room("headroom forgone", s.HeadroomMW, "could earn")
	case provider.Footroom:
		return room("room below", s.FootroomMW, "runs at a loss of")
	case provider.Ramp:
		return "the part of its ramp that it keeps free for the error"
	case provider.StoredEnergy:
		return "the value of the stored energy that it holds back for the error"
	case provider.Capacity:
		return "its margin, as it can sell no more"
	}
	return "what the price falls short by"
}

// rampWords tells the four cases apart by the other step, and by whether more output now would help or hurt.
func (m moment) rampWords(p provider.Part) string {
	other := m.start + p.Steps[0] + 1
	before := cmp.Or(export.When(other == 0, "its initial output"), fmt.Sprintf("step %d", other))
	switch isLater := p.Steps[0] > m.k; {
	case isLater && p.Amount > 0:
		return fmt.Sprintf("a ramp: it falls as fast as it can into step %d, so a MW more now is a MW more then", other)
	case isLater:
		return fmt.Sprintf("a ramp: it rises as fast as it can into step %d, so a MW more now is a MW more then", other)
	case p.Amount > 0:
		return "a ramp: it rises as fast as it can from " + before
	}
	return "a ramp: it falls as fast as it can from " + before
}

// storeWords names the step that gives stored energy its value: one in which the battery is marginal, or else the
// next in which it discharges.
func (m moment) storeWords(i int, s provider.Standing, p provider.Part) (step int, text string) {
	m.settersOf(m.traded(Energy))
	other, isMarginal := m.otherStep(m.k, p)
	if !isMarginal {
		later := slices.IndexFunc(m.sold[i].MeanMW[m.k+1:], func(mw float64) bool { return mw > 1e-4*m.specs[i].SizeMW })
		switch {
		case p.Amount < 0:
			return 0, "stored energy: it takes room that the store needs"
		case s.Touches&auction.Empty != 0:
			return 0, "stored energy: it has none to spare"
		case later < 0:
			return 0, "stored energy: it must keep that in store"
		}
		other = m.k + 1 + later
	}
	then := moment{m.window, other}
	verb := cmp.Or(export.When(then.meanMW(i) < 0, "buys"), export.When(then.meanMW(i) > 0, "sells"), "could trade")
	text = fmt.Sprintf("stored energy, which it %s in step %d at %s%s", verb, then.inRun()+1,
		export.When(m.Spec.RecedingHorizon != nil, "an expected "), number(then.priceAt(Energy, m.busOf[i])))
	if yield := p.Amount / then.priceAt(Energy, m.busOf[i]); isMarginal && math.Abs(yield-1) > 1e-3 {
		text += ", with its losses and costs"
	}
	return then.inRun() + 1, text
}
