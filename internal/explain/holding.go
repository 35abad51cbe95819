package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

var holdingWords = map[Reason]string{
	provider.Capacity:     "its capacity or availability",
	provider.Headroom:     "headroom for the error",
	provider.Ramp:         "its ramp",
	provider.StoredEnergy: "its stored energy",
	provider.Offer:        "an offer above the price",
	Marginal:              "nothing: it is marginal",
	provider.Outage:       "off: an outage",
	provider.MinDownTime:  "off: its minimum down time",
	Unprofitable:          "off: running would lose money",
	NotNeeded:             "off: the market does not need it",
	Unknown:               "not known",
}

func (m moment) stores(i int) bool { return m.Accounts[i].Kind == v1alpha1.BatteryKind }

func (m moment) holding(i int) Holding {
	a, k := m.Accounts[i], m.inRun()
	h := Holding{Party: m.party(i), MeanMW: a.MeanMW[k], StdDevMW: a.StdDevMW[k], Reason: Unknown}
	why := "The result does not say why."
	switch choice, commits := m.choice(i); {
	case commits && !choice.On:
		h.Reason, why = m.whyOff(i, choice)
	case m.views[i] != nil:
		standing := m.views[i].Step(m.k)
		h.Reason = m.holds(i, standing)
		if why = m.holdingText(i, standing, h.Reason); commits {
			why += m.whyAtALoss(i, choice)
		}
	case a.Online != nil && !a.Online[k]:
		why = "It is off. " + why
	}
	trades := "sells " + number(h.MeanMW)
	if h.MeanMW < 0 {
		trades = "buys " + number(-h.MeanMW)
	}
	h.Text = fmt.Sprintf("%s %s MW%s. %s", h.Party, trades,
		export.When(h.StdDevMW > 1e-4*m.NetLoad.StdDevMW[k], ", and "+export.When(h.MeanMW < 0, "sells ")+number(h.StdDevMW)+
			" MW of standard deviation"), why)
	return h
}

// holds returns the first thing that keeps a provider from selling another MW.
func (m moment) holds(i int, s provider.Standing) Reason {
	price := m.priceAt(Energy, m.busOf[i])
	noise := m.noise(m.busOf[i], price)
	gains := func(p provider.Part) bool { return p.Reason == provider.Ramp && p.Amount > noise }
	switch atTop := s.Touches&(auction.Capacity|auction.Discharge) != 0; {
	case atTop && s.HeadroomMW > 0:
		return provider.Headroom
	case atTop:
		return provider.Capacity
	case m.stores(i) && s.Touches&auction.Empty != 0:
		return provider.StoredEnergy
	case s.Energy.Free && (m.stores(i) || len(s.Energy.Parts) == 1):
		return Marginal
	case m.stores(i) && partOf(s.Energy, provider.StoredEnergy).Amount > noise:
		return provider.StoredEnergy
	case m.nextOffer(i) > price+noise:
		return provider.Offer
	case slices.ContainsFunc(s.Energy.Parts, gains):
		return provider.Ramp
	}
	return Marginal
}

func partOf(m provider.Marginal, reason Reason) provider.Part {
	if i := slices.IndexFunc(m.Parts, func(p provider.Part) bool { return p.Reason == reason }); i >= 0 {
		return m.Parts[i]
	}
	return provider.Part{}
}

func (m moment) nextOffer(i int) float64 {
	return m.views[i].Offer(m.k, m.meanMW(i))
}

// meanMW is without the solver's noise around 0.
func (m moment) meanMW(i int) float64 {
	if mw := m.sold[i].MeanMW[m.k]; math.Abs(mw) > 1e-6*m.specs[i].SizeMW {
		return mw
	}
	return 0
}

func (m moment) holdingText(i int, s provider.Standing, reason Reason) string {
	price := number(m.priceAt(Energy, m.busOf[i]))
	switch reason {
	case provider.Capacity:
		return "That is " + m.capacityWords(i, s) + "."
	case provider.Headroom:
		return fmt.Sprintf("It keeps the other %s MW of its %s free, to follow the forecast's error.",
			number(s.HeadroomMW), number(s.HighMW))
	case provider.Ramp:
		return fmt.Sprintf("Its next MW would cost only %s, but its ramp holds it back.", number(m.nextOffer(i)))
	case provider.Offer:
		return fmt.Sprintf("Its next MW would cost %s, which is above the price of %s.", number(m.nextOffer(i)), price)
	case provider.StoredEnergy:
		if s.Touches&auction.Empty != 0 {
			return "It ends the step with no energy to spare."
		}
		return fmt.Sprintf("Its energy is worth more in store: it would sell at %s, and the price is %s.",
			number(m.nextOffer(i)), price)
	}
	return "It is marginal: its next MW would cost as much as the price, and the load needs no more."
}

func (m moment) capacityWords(i int, s provider.Standing) string {
	switch g, isPlant := m.specs[i].Object.(*v1alpha1.Generator); {
	case !isPlant:
		return "its fastest discharge"
	case s.IsSwitching:
		return "the most that it can give in a step in which it starts, or after which it stops"
	case s.HighMW < *g.Spec.CapacityMW:
		return "all that is available of its " + number(*g.Spec.CapacityMW) + " MW"
	}
	return "its whole capacity"
}

// unsold says what became of the power that providers did not sell, although load is shed.
func (m moment) unsold() string {
	const unavailable, off = "unavailable", "off"
	unsoldMW, soldMW := map[Reason]float64{}, 0.0
	for i, view := range m.views {
		if soldMW += m.sold[i].MeanMW[m.k]; view == nil {
			return ""
		}
		s := view.Step(m.k)
		unsoldMW[provider.Headroom] += s.HeadroomMW
		if reason := m.holds(i, s); reason != provider.Capacity && reason != provider.Headroom {
			unsoldMW[reason] += s.HighMW - s.HeadroomMW - m.sold[i].MeanMW[m.k]
		}
		if g, isPlant := m.specs[i].Object.(*v1alpha1.Generator); isPlant && (s.IsOff || s.IsSwitching) {
			unsoldMW[off] += *g.Spec.CapacityMW - s.HighMW
		} else if isPlant {
			unsoldMW[unavailable] += *g.Spec.CapacityMW - s.HighMW
		}
	}
	unsoldMW[provider.Offer] += unsoldMW[Marginal]
	var rest []string
	for _, kind := range []struct {
		reason Reason
		words  string
	}{
		{unavailable, "are not available"}, {provider.Headroom, "are kept free for the error"},
		{off, "are in plants that are off, starting or stopping"},
		{provider.Ramp, "are beyond the reach of ramps"}, {provider.StoredEnergy, "lack stored energy"},
		{provider.Offer, "cost more than the price" + export.When(m.OnGrid(), " at their own bus")},
	} {
		if mw := unsoldMW[kind.reason]; mw > 1e-5*math.Abs(soldMW) {
			rest = append(rest, number(mw)+" MW "+kind.words)
		}
	}
	if rest == nil {
		return fmt.Sprintf("Providers sell %s MW, which is all that they have.", number(soldMW))
	}
	return fmt.Sprintf("Providers sell %s MW. Of the rest, %s.", number(soldMW), status.Joined(rest))
}
