package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// Where the load falls exactly on a corner of the supply curve, a whole range of prices clears the market.
// Only the limits that bind matter to a small change of load, so a search among prices clears such a change
// with those alone. Less load finds the least prices.

type priceTies struct {
	*ties
	// loose holds the indices of the prices that may still move, within limits.
	loose  []int
	limits priceRange
	// prices are optimal, and tidy is the same without noise.
	prices, tidy []float64
	branches     branches
}

func (t *ties) newPriceTies() *priceTies {
	p := &priceTies{ties: t, loose: t.first.loosePrices(), limits: t.market.priceRange()}
	p.prices, p.tidy = slices.Clone(t.first.prices), slices.Clone(t.first.prices)
	if p.keep(t.first); t.market.grid != nil {
		p.branches.all = slices.Concat(p.branches.all, t.market.idleProviders())
	}
	return p
}

// choose returns the prices of the last MW served, tidied and as found, or none if no others clear the market.
func (p *priceTies) choose(ctx context.Context) ([][]float64, error) {
	if len(p.participants.sessions)+len(p.branches.all) == 0 || len(p.loose) == 0 {
		return nil, nil
	}
	rounds := p.market.rounds
	for _, choose := range []func(context.Context) error{p.leastBeyondCap, p.leastEnergy, p.leastStdDev, p.leastRent} {
		if err := choose(ctx); err != nil {
			return nil, err
		}
	}
	if p.market.rounds == rounds {
		return nil, nil
	}
	return [][]float64{p.tidy, p.prices}, nil
}

// loosePrices returns the indices of the prices that the dispatch may not determine.
func (s *search) loosePrices() []int {
	sensitivity := s.system.sensitivity()
	held := slices.Contains(s.participants.breaksTies, false)
	return slices.DeleteFunc(slices.Clone(s.system.indices()), func(i int) bool {
		// A price that moved far at the very end was decided by next to no MW, such as the noise in a carried state.
		late := math.Abs(s.prices[i] - s.progress.latePrices[i])
		// A bidder that takes no part in ties holds each price that its own supply answers.
		if held {
			sensitivity[i], late = min(sensitivity[i], s.participants.heldSensitivity[i]), 0
		}
		// The barrier lets a price wander by about √(μ·∂price/∂load), which vanishes with μ only if it is unique.
		// Below the last term, slacks are rounding error and no longer shrink with μ.
		width := math.Sqrt((s.bid.Barrier() + 1e-11*s.goal.scale.providerMW*s.sizeOf(i)) * sensitivity[i])
		return max(width, late/10) <= tuning.uniquePrice*s.sizeOf(i) &&
			math.Abs(s.prices[i]) <= 1e-2*s.goal.scale.penaltyPrice
	})
}

// keep narrows the loose prices and their limits to the optimum of a search, and moves to it.
func (p *priceTies) keep(s *search) {
	tidy, fixed := s.tidyPrices(), map[int]bool{}
	for _, i := range s.system.indices() {
		p.prices[i], p.tidy[i] = s.prices[i]+s.priceStep[i], tidy[i]
	}
	for _, t := range s.participants.slacks.all {
		i, roles := t.index, s.roles(&t)
		switch isOffer, below := t.isOffer(), roles[0] == ipm.Active; {
		case isOffer && below:
			p.limits.high[i] = t.price
		case isOffer && roles[1] == ipm.Active:
			p.limits.low[i] = t.price
		case isOffer || !below && (t.price == p.limits.low[i] || t.price == p.limits.high[i]):
			fixed[i] = true
			p.tidy[i], p.limits.low[i], p.limits.high[i] = t.price, t.price, t.price
		}
	}
	p.branches = s.participants.branches
	p.fix(func(i int) bool { return fixed[i] })
}

// fix keeps some prices where they are, and with them any that a grid lets move only with those.
func (p *priceTies) fix(fixed func(i int) bool) {
	p.loose = p.first.system.over(slices.DeleteFunc(p.loose, fixed), nil).indices()
}

// perturbed returns the goal of clearing a change of load.
func (p *priceTies) perturbed(changeMW []float64) goal {
	var largest float64
	for _, i := range p.loose {
		largest = max(largest, p.scale.size(p.prices, i))
	}
	g := p.goal(changeMW, largest, largest, 1)
	copy(g.start.Prices, p.prices)
	g.ended = &p.branches
	g.scale.toleranceMW, g.scale.stalledToleranceMW = tuning.tieToleranceMW, tuning.roughTieToleranceMW
	g.lastBarrier = func(s *search) float64 {
		least := math.Inf(1)
		for _, i := range s.system.indices() {
			least = min(least, s.sizeOf(i))
		}
		return tuning.tieBarrier * least
	}
	for _, i := range p.loose {
		g.limits.low[i], g.limits.high[i] = p.limits.low[i], p.limits.high[i]
		g.start.Prices[i] = g.limits.clamp(i, p.prices[i], largest/10)
	}
	return g
}

// beginIfLoose begins a search, unless none of the prices that matter can move. That takes no round.
func (p *priceTies) beginIfLoose(ctx context.Context, aim Aim, g goal, matters func(i int) bool) (*search, error) {
	if !slices.ContainsFunc(p.loose, matters) {
		return nil, nil
	}
	s, err := p.begin(ctx, aim, p.first.system.over(p.loose, p.prices), g)
	if err != nil {
		return nil, err
	}
	sensitivity := s.system.sensitivity()
	least := tuning.movingPrice * g.start.PriceScale
	moves := func(i int) bool { return math.Sqrt(g.start.Barrier*sensitivity[i]) > least }
	if slices.ContainsFunc(p.loose, func(i int) bool { return matters(i) && moves(i) }) {
		return s, nil
	}
	if !slices.ContainsFunc(p.loose, moves) {
		p.loose = nil // No later search need look again.
	}
	return nil, nil
}

func (p *priceTies) narrowTo(ctx context.Context, aim Aim, g goal, matters func(i int) bool) error {
	s, err := p.beginIfLoose(ctx, aim, g, matters)
	if s == nil {
		return err
	}
	if err = p.narrow(ctx, s); errors.Is(err, errTieLeft) { // A start further out is slower, and surer.
		g.start.PriceScale = max(100*g.start.PriceScale, p.scale.highPrice/100)
		g.start.Barrier = 100 * g.start.PriceScale
		if s, err = p.begin(ctx, aim, s.system, g); err == nil {
			err = p.narrow(ctx, s)
		}
	}
	if err != nil {
		return err
	}
	p.keep(s)
	return nil
}

// leastBeyondCap lets a price pass the cap only as far as it must.
func (p *priceTies) leastBeyondCap(ctx context.Context) error {
	if p.market.shedding == nil {
		return nil
	}
	ceiling, changeMW := *p.market.Limits.EnergyCap, make([]float64, len(p.prices))
	mayPass := func(i int) bool { return p.isEnergy(i) && p.limits.high[i] > ceiling }
	g := p.perturbed(changeMW)
	for _, i := range p.loose {
		switch {
		case !mayPass(i):
		case p.limits.low[i] == ceiling:
			changeMW[i] = -1
		default:
			g.limits.offers = append(g.limits.offers, offer{i, ceiling, 1})
		}
	}
	if err := p.narrowTo(ctx, AnyPrices, g, mayPass); err != nil {
		return err
	}
	// What could not move stays on its side of the cap.
	p.fix(func(i int) bool { return mayPass(i) && p.limits.low[i] < ceiling })
	return nil
}

// isEnergy and isStdDev tell the prices at buses, which the rule for ties is about.
func (p *priceTies) isEnergy(i int) bool {
	return p.market.layout.AtBus(i) && p.market.layout.IsEnergy(i)
}

func (p *priceTies) isStdDev(i int) bool {
	return p.market.layout.AtBus(i) && !p.market.layout.IsEnergy(i)
}

// leastEnergy finds the price of the last MW in each step or, where no provider can give less, of the next.
func (p *priceTies) leastEnergy(ctx context.Context) error {
	changeMW := make([]float64, len(p.prices))
	if s, err := p.beginIfLoose(ctx, AnyPrices, p.perturbed(changeMW), p.isEnergy); s == nil {
		return err
	}
	// Providers cannot give less where, but for its limits, a price could fall for ever and no other of energy rise.
	falls := unlimited(len(p.prices))
	for _, i := range p.loose {
		if p.isEnergy(i) {
			changeMW[i], falls.high[i] = -1, 0
			if p.market.shedding != nil && p.limits.low[i] == *p.market.Limits.EnergyCap {
				falls.low[i] = 0
			}
		}
	}
	if _, err := p.turn(ctx, changeMW, falls); err != nil {
		return err
	}
	return p.clearWhatCanBe(ctx, changeMW)
}

// clearWhatCanBe narrows to the prices of a change of load, once that asks for no MW which nobody has.
func (p *priceTies) clearWhatCanBe(ctx context.Context, changeMW []float64) (err error) {
	for turned := true; turned && err == nil; {
		turned, err = p.turn(ctx, changeMW, p.limits)
	}
	if err != nil {
		return err
	}
	return p.narrowTo(ctx, AnyPrices, p.perturbed(changeMW), func(i int) bool { return changeMW[i] != 0 })
}

// turn finds the prices that a change of load leaves unbounded within the limits, since nobody has the MW that it
// asks for. Their steps turn from less load to more, or from more to no change.
func (p *priceTies) turn(ctx context.Context, changeMW []float64, limits priceRange) (turned bool, err error) {
	g := p.goal(changeMW, 1, 1, 1)
	g.ended, g.hardLimits = &p.branches, math.IsInf(limits.overloadPrice, 0)
	g.scale.toleranceMW, g.lastBarrier = tuning.roughTieToleranceMW, func(*search) float64 { return 1e-7 }
	// The search is for a direction, in which a price moves by up to 1 towards an end that is open.
	open := func(end float64) float64 {
		if math.IsInf(end, 0) {
			return math.Copysign(1, end)
		}
		return 0
	}
	closed := func(i int) bool { return open(limits.low[i]) == open(limits.high[i]) }
	system, driven := p.first.system.over(slices.DeleteFunc(slices.Clone(p.loose), closed), nil), false
	for _, i := range system.indices() {
		low, high := open(limits.low[i]), open(limits.high[i])
		driven = driven || max(changeMW[i]*low, changeMW[i]*high) > 0
		g.limits.low[i], g.limits.high[i], g.start.Prices[i] = low, high, (low+high)/2
	}
	if !driven {
		return false, nil
	}
	s, err := p.begin(ctx, AnyDirection, system, g)
	if err == nil {
		err = tieFailure(s.run(ctx))
	}
	const moves = 1e-3
	if err != nil || floats.Dot(changeMW, s.prices) <= moves {
		return false, err
	}
	for _, i := range system.indices() {
		if changeMW[i]*s.prices[i] > moves/10 {
			changeMW[i], turned = max(0, -changeMW[i]), true
		}
	}
	return turned, nil
}

// leastStdDev finds the price of the last MW of standard deviation. On one bus, a provider can always sell less of it.
func (p *priceTies) leastStdDev(ctx context.Context) error {
	changeMW := make([]float64, len(p.prices))
	for _, i := range p.loose {
		if p.isStdDev(i) {
			changeMW[i] = -1
		}
	}
	if p.market.grid != nil {
		return p.clearWhatCanBe(ctx, changeMW)
	}
	return p.narrowTo(ctx, AnyPrices, p.perturbed(changeMW), p.isStdDev)
}

// leastRent takes the remaining prices that are nearest to the offers. The middle of the set could be anywhere.
// It suits branches, though: those that bind in a row share their price.
func (p *priceTies) leastRent(ctx context.Context) error {
	return p.narrowTo(ctx, LeastRent, p.perturbed(make([]float64, len(p.prices))), p.market.layout.AtBus)
}
