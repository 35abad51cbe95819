package provider

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// residue, times a provider's size, is the largest cut that counts as the solver's rounding.
const residue = 1e-5

// Settle implements auction.Settler.
func (p *Pool) Settle(
	ctx context.Context, w auction.Window, state auction.State, award []auction.Dispatch, draws []float64,
) ([]auction.Settlement, error) {
	carried, err := p.decode(w, state)
	if err != nil {
		return nil, err
	}
	if err := p.checkAward(w, award, draws); err != nil {
		return nil, err
	}
	settlements := make([]auction.Settlement, len(draws))
	next := make([]float64, len(carried))
	for j, x := range draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		copy(next, carried)
		deliveries := make([]auction.Delivery, len(p.members))
		for i, m := range p.members {
			deliveries[i] = m.deliver(w, p.part(next, i), award[i], x)
		}
		settlements[j] = auction.Settlement{Deliveries: deliveries, Next: encode(next)}
	}
	return settlements, nil
}

func (p *Pool) checkAward(w auction.Window, award []auction.Dispatch, draws []float64) error {
	if len(award) != len(p.members) || !ipm.Finite(draws...) {
		return fmt.Errorf("settling needs finite draws and a commitment for each of %d providers", len(p.members))
	}
	for i, d := range award {
		steps := len(d.MeanMW)
		bad := func(series []float64) bool { return len(series) != 0 && len(series) != steps || !ipm.Finite(series...) }
		if steps == 0 || steps > w.Steps() || len(d.StdDevMW) != steps ||
			bad(d.MeanMW) || bad(d.StdDevMW) || bad(d.ChargeMW) || bad(d.EnergyMWh) {
			return fmt.Errorf("the commitment of %s needs finite series of one length, from 1 to %d steps",
				p.members[i].id(), w.Steps())
		}
		if _, commits := p.members[i].(*committed); commits && !d.Schedule.Covers(steps) {
			return fmt.Errorf("the commitment of %s needs a schedule of %d steps", p.members[i].id(), steps)
		}
		if err := p.members[i].covers(w.Start + steps); err != nil {
			return refusal(p.members[i].id(), err)
		}
	}
	return nil
}

type delivery struct {
	auction.Delivery
	residueMW float64
}

// newDelivery measures a provider of no size against the window's standard deviation: all that it can have sold.
func newDelivery(w auction.Window, steps int, sizeMW float64) delivery {
	if sizeMW == 0 {
		sizeMW = cmp.Or(slices.Max(w.StdDevMW), 1)
	}
	d := auction.Delivery{OutputMW: make([]float64, steps), Violated: make([]auction.Limit, steps)}
	return delivery{d, residue * sizeMW}
}

// check records the limit that step k's output passes by more than residue.
func (d *delivery) check(k int, low, high float64, below, above auction.Limit) {
	switch asked := d.OutputMW[k]; {
	case asked > high+d.residueMW:
		d.Violated[k] |= above
	case asked < low-d.residueMW:
		d.Violated[k] |= below
	}
}

// cut checks step k's output, and brings it between low and high.
func (d *delivery) cut(k int, low, high float64, below, above auction.Limit) {
	d.check(k, low, high, below, above)
	d.OutputMW[k] = ipm.Clamp(d.OutputMW[k], low, high)
}

// withoutResidue returns the round number that an amount misses only by what the solver leaves, if there is one.
// A plan often ends exactly on a limit of the next window, which would otherwise begin a hair beyond it.
func withoutResidue(amount, size float64) float64 {
	perUnit := math.Pow10(2 - int(math.Floor(math.Log10(cmp.Or(size, 1)))))
	if round := math.Round(amount*perUnit) / perUnit; math.Abs(round-amount) <= 2e-7*size {
		return round
	}
	return amount
}
