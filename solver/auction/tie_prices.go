package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/indicator"
)

// Where the load falls exactly on a corner of the supply curve, a whole range of prices clears the market. Only the limits that bind
// matter to a small change of load, so a search among prices clears such a change with those alone. Less load finds the least prices.

// priceTies chooses among the prices that clear the market.
type priceTies struct {
	*ties
	// loose holds the indices of the prices that may still move, within limits.
	loose  []int
	limits priceRange
	// prices are optimal, and tidy is the same without noise.
	prices, tidy []float64
}

func (t *ties) newPriceTies() *priceTies {
	first := t.first
	p := &priceTies{ties: t, loose: first.loosePrices(), limits: t.priceRange(), prices: slices.Clone(first.prices), tidy: first.tidyPrices()}
	p.keep(first)
	return p
}

// choose returns the prices of the last MW served: tidied, and as found. It returns none if no other prices clear the market.
func (p *priceTies) choose(ctx context.Context) ([][]float64, error) {
	if len(p.sessions) == 0 || len(p.loose) == 0 {
		return nil, nil
	}
	rounds := p.rounds
	for _, choose := range []func(context.Context) error{p.leastBeyondCap, p.leastEnergy, p.leastStdDev, p.leastRent} {
		if err := choose(ctx); err != nil {
			return nil, err
		}
	}
	if p.rounds == rounds {
		return nil, nil
	}
	return [][]float64{p.tidy, p.prices}, nil
}

// loosePrices returns the indices of the prices that the dispatch may not determine.
func (s *search) loosePrices() []int {
	looseness := s.looseness()
	return slices.DeleteFunc(slices.Clone(s.indices), func(i int) bool {
		// A price that moved far at the very end was decided by next to no MW, such as the noise in a carried state.
		late := math.Abs(s.prices[i] - s.latePrices[i])
		// A bidder that takes no part in ties holds each price that its own supply answers.
		for j, bid := range s.bids {
			if row := slopeIndex(i, s.Steps()); !s.breaksTies[j] {
				looseness[i] = min(looseness[i], 1/bid.Slope.Row(row)[row])
				late = 0
			}
		}
		// The barrier lets a price wander by about √(μ·∂price/∂load), which vanishes with μ only if the price is unique.
		// Below the last term, slacks are rounding error and no longer shrink with μ.
		width := math.Sqrt((s.bid.Barrier() + 1e-11*s.providerMW*s.sizeOf(i)) * looseness[i])
		return max(width, late/10) <= 1e-4*s.sizeOf(i) && math.Abs(s.prices[i]) <= 1e-2*s.hiddenPrice
	})
}

// keep narrows the loose prices and their limits to the optimum of a search, and moves to it.
func (p *priceTies) keep(s *search) {
	tidy := s.tidyPrices()
	for _, i := range s.indices {
		p.prices[i], p.tidy[i] = s.prices[i]+s.priceStep[i], tidy[i]
	}
	for _, t := range s.resort.trades {
		i, roles := t.index, s.roles(&t)
		isOffer, below := len(t.pairs) > 1, roles[0] == indicator.Priced
		switch {
		case isOffer && below:
			p.limits.high[i] = t.price
		case isOffer && roles[1] == indicator.Priced:
			p.limits.low[i] = t.price
		case isOffer || !below && (t.price == p.limits.low[i] || t.price == p.limits.high[i]):
			p.loose = slices.DeleteFunc(p.loose, func(j int) bool { return j == i })
			p.tidy[i], p.limits.low[i], p.limits.high[i] = t.price, t.price, t.price
		}
	}
}

// scale returns the size of the largest loose price.
func (p *priceTies) scale() (largest float64) {
	for _, i := range p.loose {
		largest = max(largest, p.first.size(p.prices, i))
	}
	return largest
}

// nudged returns the goal of clearing a change of load.
func (p *priceTies) nudged(changeMW []float64) goal {
	g := goal{targetMW: changeMW, limits: unlimited(len(changeMW)), scales: p.first.scales}
	g.start = Start{Prices: slices.Clone(p.prices), Barrier: p.scale(), PriceScale: p.scale(), SizeMW: 1}
	g.toleranceMW, g.stalledToleranceMW = 1e-7, 1e-5
	g.lastBarrier = func(s *search) float64 {
		least := math.Inf(1)
		for _, i := range s.indices {
			least = min(least, s.sizeOf(i))
		}
		return 1e-9 * least
	}
	for _, i := range p.loose {
		g.limits.low[i], g.limits.high[i] = p.limits.low[i], p.limits.high[i]
		g.start.Prices[i] = g.limits.clamp(i, p.prices[i], g.start.PriceScale/10)
	}
	return g
}

// beginIfLoose begins a search, unless none of the prices that matter can move. That takes no round.
func (p *priceTies) beginIfLoose(ctx context.Context, aim Aim, g goal, matters func(i int) bool) (*search, error) {
	if !slices.ContainsFunc(p.loose, matters) {
		return nil, nil //nolint:nilnil // No search, and no failure.
	}
	s, err := p.begin(ctx, aim, p.first.over(p.loose), g)
	if err != nil {
		return nil, err
	}
	looseness := s.looseness()
	moves := func(i int) bool { return math.Sqrt(g.start.Barrier*looseness[i]) > 1e-3*g.start.PriceScale }
	if slices.ContainsFunc(p.loose, func(i int) bool { return matters(i) && moves(i) }) {
		return s, nil
	}
	if !slices.ContainsFunc(p.loose, moves) {
		p.loose = nil // No later search need look again.
	}
	return nil, nil //nolint:nilnil // Likewise.
}

// narrowTo narrows the prices to the optimum of a goal.
func (p *priceTies) narrowTo(ctx context.Context, aim Aim, g goal, matters func(i int) bool) error {
	s, err := p.beginIfLoose(ctx, aim, g, matters)
	if s == nil {
		return err
	}
	if err = p.narrow(ctx, s); errors.Is(err, errTieLeft) { // A start further out is slower, and surer.
		g.start.PriceScale = max(100*g.start.PriceScale, g.highPrice/100)
		g.start.Barrier = 100 * g.start.PriceScale
		if s, err = p.begin(ctx, aim, s.balance, g); err == nil {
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
	if !p.boundsShedding {
		return nil
	}
	ceiling, changeMW := *p.Limits.EnergyCap, make([]float64, len(p.prices))
	mayPass := func(i int) bool { return p.isEnergy(i) && p.limits.high[i] > ceiling }
	g := p.nudged(changeMW)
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
	for _, i := range p.loose {
		if mayPass(i) && p.limits.low[i] < ceiling {
			p.loose = slices.DeleteFunc(slices.Clone(p.loose), func(j int) bool { return j == i })
		}
	}
	return nil
}

func (p *priceTies) isEnergy(i int) bool { return i < p.Steps() }

// leastEnergy finds the price of the last MW in each step or, where no provider can give less, of the next.
func (p *priceTies) leastEnergy(ctx context.Context) error {
	changeMW := make([]float64, len(p.prices))
	if s, err := p.beginIfLoose(ctx, AnyPrices, p.nudged(changeMW), p.isEnergy); s == nil {
		return err
	}
	// Providers cannot give less where, but for the price limits, the price could fall for ever while no other of energy rose.
	falls := unlimited(len(p.prices))
	for _, i := range p.loose {
		if p.isEnergy(i) {
			changeMW[i], falls.high[i] = -1, 0
		}
		if p.isEnergy(i) && p.boundsShedding && p.limits.low[i] == *p.Limits.EnergyCap {
			falls.low[i] = 0
		}
	}
	_, err := p.turn(ctx, changeMW, falls)
	for turned := true; turned && err == nil; {
		turned, err = p.turn(ctx, changeMW, p.limits)
	}
	if err != nil {
		return err
	}
	return p.narrowTo(ctx, AnyPrices, p.nudged(changeMW), func(i int) bool { return changeMW[i] != 0 })
}

// turn finds the prices that a change of load would drive for ever within the limits, since nobody has the MW that it asks for.
// Their steps turn from less load to more, or from more to no change.
func (p *priceTies) turn(ctx context.Context, changeMW []float64, limits priceRange) (turned bool, err error) {
	n := len(p.prices)
	g := goal{targetMW: changeMW, limits: unlimited(n), scales: p.first.scales}
	g.start = Start{Prices: make([]float64, n), Barrier: 1, PriceScale: 1, SizeMW: 1}
	g.toleranceMW, g.lastBarrier = 1e-5, func(*search) float64 { return 1e-7 }
	// The search is for a direction, in which a price moves by up to 1 towards an end that is open.
	open := func(end float64) float64 {
		if math.IsInf(end, 0) {
			return math.Copysign(1, end)
		}
		return 0
	}
	var indices []int
	for _, i := range p.loose {
		low, high := open(limits.low[i]), open(limits.high[i])
		if low < high {
			indices = append(indices, i)
			g.limits.low[i], g.limits.high[i], g.start.Prices[i] = low, high, (low+high)/2
		}
	}
	if !slices.ContainsFunc(indices, func(i int) bool { return max(changeMW[i]*g.limits.low[i], changeMW[i]*g.limits.high[i]) > 0 }) {
		return false, nil
	}
	s, err := p.begin(ctx, AnyDirection, p.first.over(indices), g)
	if err == nil {
		err = tieFailure(s.finish(ctx))
	}
	const moves = 1e-3
	if err != nil || floats.Dot(changeMW, s.prices) <= moves {
		return false, err
	}
	for _, i := range indices {
		if changeMW[i]*s.prices[i] > moves/10 {
			changeMW[i], turned = max(0, -changeMW[i]), true
		}
	}
	return turned, nil
}

// leastStdDev finds the price of the last MW of standard deviation, of which a provider can always sell less.
func (p *priceTies) leastStdDev(ctx context.Context) error {
	changeMW := make([]float64, len(p.prices))
	for _, i := range p.loose {
		if !p.isEnergy(i) {
			changeMW[i] = -1
		}
	}
	return p.narrowTo(ctx, AnyPrices, p.nudged(changeMW), func(i int) bool { return !p.isEnergy(i) })
}

// leastRent takes, of the prices that remain, those nearest to the providers' own offers. The middle of the set could be anywhere.
func (p *priceTies) leastRent(ctx context.Context) error {
	return p.narrowTo(ctx, LeastRent, p.nudged(make([]float64, len(p.prices))), func(int) bool { return true })
}
