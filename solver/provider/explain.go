package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

// Reason names a part of a price.
type Reason string

// The reasons. All but Offer and Kink are the multipliers of limits.
const (
	// Offer is the marginal cost of the last MW sold, and Kink the rest of the price at a corner of the cost curve.
	Offer Reason = "Offer"
	Kink  Reason = "Kink"
	// Capacity is the rent of a provider that can sell no more, and Minimum the shortfall of one that can sell no less.
	Capacity Reason = "Capacity"
	Minimum  Reason = "Minimum"
	// Headroom and Footroom are the profit forgone on the room that is kept above and below the mean, for the error.
	Headroom Reason = "Headroom"
	Footroom Reason = "Footroom"
	// Ramp is what a ramp costs or saves in other steps.
	Ramp Reason = "Ramp"
	// StoredEnergy is the value of what a battery would have kept.
	StoredEnergy Reason = "StoredEnergy"
)

// Part is one term of a price.
type Part struct {
	Reason Reason
	Amount float64
	// Steps are those of the window whose prices give it its value: the other end of a ramp, or the steps in which a
	// battery could trade the same energy.
	Steps []int
}

// Marginal splits the price of one product, as one provider sees it in one step.
type Marginal struct {
	// Parts add up to the price, if the provider's dispatch is its best response. They are nil if it cannot sell.
	Parts []Part
	// Free is true if it could sell both more and less. Indifferent is true if it could do either at no loss.
	Free, Indifferent bool
}

// Standing is where a provider is among its limits in one step, and what they are worth.
type Standing struct {
	Energy, StdDev Marginal
	// LowMW and HighMW are the range of its output. Within that, it keeps HeadroomMW and FootroomMW free.
	LowMW, HighMW, HeadroomMW, FootroomMW float64
	// Touches holds the limits that it is on.
	Touches auction.Limit
	// IsOff is true for a plant that is off, though available. IsSwitching is true where a start or a stop lowers HighMW.
	IsOff, IsSwitching bool
}

// Explanation is one provider's view of a cleared window.
type Explanation interface {
	// Step returns its standing in step k of the window.
	Step(k int) Standing
	// Offer returns what its next MW beyond an output would cost it in step k, with stored energy at its value.
	Offer(k int, outputMW float64) float64
}

type explainer interface {
	// variables undoes Dispatch.
	variables(sold auction.Dispatch) []float64
	explain(m *convex.Multipliers, sold auction.Dispatch) Explanation
}

// Explain takes what each provider sold in a window, and the prices at its bus.
func (p *Pool) Explain(
	ctx context.Context, w auction.Window, state auction.State, sold []auction.Dispatch, prices [][]float64,
) ([]Explanation, error) {
	carried, err := p.decode(w, state)
	if err == nil {
		err = p.checkAward(w, sold, nil)
	}
	if err != nil {
		return nil, err
	}
	w.Schedules = nil
	for i, m := range p.members {
		d, h := sold[i], w.Steps()
		w.Schedules = append(w.Schedules, []auction.Schedule{d.Schedule})
		_, stores := m.(*battery)
		if i >= len(prices) || len(d.MeanMW) != h || stores && len(d.ChargeMW)+len(d.EnergyMWh) != 2*h {
			return nil, fmt.Errorf("explaining %s needs its prices, and its whole dispatch in all %d steps", m.id(), h)
		}
	}
	all, err := convex.FindMultipliers(ctx, w, len(p.members), p.builder(carried),
		func(i int, program convex.Program) (_, x []float64) {
			if program.Shape().Variables == 0 {
				return prices[i], nil
			}
			return prices[i], program.(explainer).variables(sold[i])
		})
	explanations := make([]Explanation, len(all))
	for i := 0; i < len(all) && err == nil; i++ {
		if c, ok := p.members[i].(*committed); ok {
			explanations[i], err = c.explain(&all[i], sold[i], p.part(carried, i), prices[i])
		} else {
			explanations[i] = all[i].Program.(explainer).explain(&all[i], sold[i])
		}
	}
	return explanations, err
}

// newStanding begins each product with its offer.
func newStanding(m *convex.Multipliers, k int, energyOffer, stdDevOffer float64, sellsStdDev bool) Standing {
	w := m.Shape().Window
	marginal := func(i int, offer float64) Marginal {
		return Marginal{[]Part{{Reason: Offer, Amount: offer}}, m.Free[i], m.Indifferent[i]}
	}
	s := Standing{Energy: marginal(w.Layout.Energy(k), energyOffer)}
	if sellsStdDev && w.Trades(k) {
		s.StdDev = marginal(w.Layout.StdDev(k), stdDevOffer)
	}
	return s
}

// add leaves out a part of 0, and joins those that are alike.
func (m *Marginal) add(reason Reason, amount float64, steps ...int) {
	i := slices.IndexFunc(m.Parts, func(p Part) bool { return p.Reason == reason && slices.Equal(p.Steps, steps) })
	switch {
	case amount == 0 || m.Parts == nil:
	case i >= 0:
		m.Parts[i].Amount += amount
	default:
		m.Parts = append(m.Parts, Part{reason, amount, steps})
	}
}

// addRange adds the multipliers of the limits above and below the output, which hold these margins.
// Where no room is kept, what matters to energy is only which way the provider is held.
func (s *Standing) addRange(above, below, marginAbove, marginBelow, stdDevMW float64) {
	s.HeadroomMW, s.FootroomMW = marginAbove*stdDevMW, marginBelow*stdDevMW
	s.StdDev.add(Headroom, marginAbove*above)
	s.StdDev.add(Footroom, marginBelow*below)
	if s.HeadroomMW > 0 {
		s.Energy.add(Headroom, above)
		above = 0
	}
	if s.FootroomMW > 0 {
		s.Energy.add(Footroom, -below)
		below = 0
	}
	s.Energy.add(Capacity, max(0, above-below))
	s.Energy.add(Minimum, min(0, above-below))
}

// worth returns the multiplier of a family's limit in step k, and records the limit if the dispatch is on it.
func (s *Standing) worth(m *convex.Multipliers, f convex.Family, k int, limit auction.Limit) float64 {
	z, touches := m.At(f, k)
	if touches {
		s.Touches |= limit
	}
	return z
}

// soldStdDev returns the standard deviation that is sold in step k, or 0 if that is only rounding.
func soldStdDev(m *convex.Multipliers, positive convex.Family, sold auction.Dispatch, k int) float64 {
	if _, none := m.At(positive, k); none {
		return 0
	}
	return sold.StdDevMW[k]
}
