package auction

import (
	"context"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// preference weighs the three sums of the rule for ties. A battery's movement weighs 1 or nothing, by the aim.
type preference struct {
	missing, surplus float64
	aim              Aim
}

// rule lists the sums to make least, in order.
var rule = [...]preference{{missing: 1}, {aim: LeastMovement}, {surplus: 1}}

// anySum changes wherever one of the three does, as no market's own numbers cancel its weights.
var anySum = preference{missing: math.Sqrt2, surplus: math.Pi / 5, aim: LeastNetMovement}

type dispatchTies struct {
	*ties
	ownTrades
	flowMW []float64
	free   []slack // those that are neither 0 nor a whole offer
}

// chooseDispatch follows the rule for ties. It returns nothing if the first dispatch already does.
func (t *ties) chooseDispatch(ctx context.Context, first ownTrades) ([][]Dispatch, ownTrades, error) {
	d := &dispatchTies{ties: t, ownTrades: ownTrades{slackMW: slices.Clone(first.slackMW)}}
	d.keep(t.first)
	if len(t.participants.sessions) == 0 || !d.concerns(anySum) {
		return nil, first, nil
	}
	if s, err := d.varying(ctx, anySum); s == nil {
		return nil, first, err
	}
	for _, p := range rule {
		if !d.concerns(p) {
			continue
		}
		s, err := d.varying(ctx, p)
		if s != nil {
			err = d.narrow(ctx, s)
			d.keep(s)
		}
		if err != nil {
			return nil, first, err
		}
	}
	dispatch, err := t.participants.dispatch(ctx)
	return dispatch, d.ownTrades, err
}

// keep narrows to the optimum of a search.
func (d *dispatchTies) keep(s *search) {
	d.free, d.branches, d.flowMW = d.free[:0], s.participants.branches, s.flowMW
	for _, t := range s.participants.slacks.all {
		if s != d.first {
			d.slackMW[t.index] = t.sign * t.pairs[0].mw
		}
		if roles := s.roles(&t); roles[0] == ipm.Inactive && (!t.isOffer() || roles[1] == ipm.Inactive) {
			d.free = append(d.free, t)
		}
	}
}

// concerns reports whether any part of a sum is free to change.
func (d *dispatchTies) concerns(p preference) bool {
	weighs := func(f slack) bool { return p.weight(f) > 0 }
	return p.aim != AnyDispatch && d.participants.opening.Cycles || slices.ContainsFunc(d.free, weighs) ||
		p.missing > 0 && d.branches.overloads()
}

func (p preference) weight(f slack) float64 {
	if f.sign > 0 {
		return p.missing
	}
	return p.surplus
}

// varying begins the search for the least of a sum. It returns none if the sum is the same throughout the set.
// That takes no round: from a feasible point, the affine direction is the sum's gradient projected onto the set.
func (d *dispatchTies) varying(ctx context.Context, p preference) (*search, error) {
	sc := &d.scale
	g := d.goal(nil, sc.providerMW, 1, sc.providerMW)
	g.leastSlope, g.ended, g.flowMW, g.overloadWeight = 1e-14*sc.providerMW, &d.branches, d.flowMW, p.missing
	g.lastBarrier = func(*search) float64 { return tuning.tieBarrier * min(sc.providerMW, sc.peakMW) }
	for _, f := range d.free {
		price, mw, leftMW := f.sign*p.weight(f), f.pairs[0].mw, math.Inf(1)
		switch {
		case f.isOffer():
			leftMW = f.pairs[1].mw
			g.limits.offers = append(g.limits.offers, offer{f.index, price, mw + leftMW})
		case f.sign > 0:
			g.limits.high[f.index] = price
		default:
			g.limits.low[f.index] = price
		}
		// The price to start from is the one at which the slack trades what it does now.
		g.start.Prices[f.index] = price - f.sign*d.market.slackWeight()*g.start.Barrier*(1/mw-1/leftMW)
	}
	s, err := d.begin(ctx, p.aim, d.first.system, g)
	if err != nil {
		return nil, err
	}
	affine, err := s.predict(ctx)
	// The direction gains Σ μ·(ds/s)². The root of μ times that is the gain of a step as long as the limits allow.
	if gain := -affine.ByPrimal - affine.ByBoth; err != nil || gain*g.start.Barrier <= sc.noiseMW*sc.noiseMW {
		return nil, err
	}
	return s, nil
}
