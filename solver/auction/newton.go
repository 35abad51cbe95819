package auction

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// scales are the magnitudes of one market, which make one set of constants serve all.
type scales struct {
	peakMW, providerMW                float64
	lowPrice, typicalPrice, highOffer float64
	// highPrice is the highest in play: of the offers and the price limits.
	highPrice float64
	// stakePrice is the most that a MW adds to the money at stake.
	stakePrice float64
	// hiddenPrice is far above any price of a feasible market.
	hiddenPrice float64
	// leastStake stands in for the money at stake where prices or loads are 0.
	leastStake                      float64
	toleranceMW, stalledToleranceMW float64
	maxRounds                       int
}

func (a *auction) measure(o Opening) scales {
	peakMW := floats.Norm(a.load, math.Inf(1))
	s := scales{providerMW: cmp.Or(o.SizeMW/float64(max(1, o.Providers)), peakMW, 1), maxRounds: cmp.Or(a.settings.MaxRounds, 500)}
	s.peakMW = cmp.Or(peakMW, s.providerMW)
	prices := o
	for _, limit := range []*float64{a.Limits.EnergyCap, a.Limits.EnergyFloor, a.Limits.StdDevCap} {
		if limit != nil {
			prices.Add(Opening{LowOffer: math.Abs(*limit), HighOffer: math.Abs(*limit)})
		}
	}
	s.highPrice = cmp.Or(prices.HighOffer, 1)
	s.stakePrice, s.hiddenPrice = s.highPrice, 1e6*s.highPrice
	s.highOffer = cmp.Or(o.HighOffer, s.highPrice)
	s.typicalPrice = cmp.Or(o.TypicalOffer, s.highOffer)
	s.lowPrice = max(cmp.Or(prices.LowOffer, 1), 1e-8*s.typicalPrice)
	s.leastStake = 1e-2 * s.lowPrice * max(s.peakMW, 1e-2*s.providerMW)
	s.toleranceMW = cmp.Or(a.settings.ToleranceMW, min(1e-4, 1e-8*max(s.peakMW, 1e-2*s.providerMW)))
	s.toleranceMW = max(s.toleranceMW, 1e-14*s.peakMW)
	if a.settings.ToleranceMW == 0 {
		s.stalledToleranceMW = 5 * s.toleranceMW
	}
	return s
}

// size returns what an error in price i is measured against: the price, but no less than the step's price of energy or any offer.
func (s scales) size(prices []float64, i int) float64 {
	return max(math.Abs(prices[i]), math.Abs(prices[i%(len(prices)/2)]), s.lowPrice)
}

func (a *auction) newton(ctx context.Context) (Result, error) {
	p, err := a.open(ctx)
	defer p.close()
	if err != nil {
		return Result{}, err
	}
	b, sc := a.newBalance(), a.measure(p.opening)
	return a.withinLoad(sc.lackMW(), func() (Result, error) { return p.clear(ctx, b, sc) })
}

// clear finds a dispatch of least cost, and concludes from it.
func (p *panel) clear(ctx context.Context, b *balance, sc scales) (Result, error) {
	s, err := p.leastCost(ctx, b, sc)
	if err != nil {
		return Result{}, err
	}
	result, err := s.conclude(ctx)
	// The search measured its gap against the middle of a range of prices. At the end of that range, far less may be at stake.
	if err != nil || min(result.DualityGap, p.StepHours*s.bid.Gap()) <= s.enough(result.Prices) ||
		payment(result.Prices, p.load) >= payment(s.prices, p.load)/10 {
		return result, err
	}
	sc.stakePrice = floats.Norm(result.Prices, math.Inf(1))
	s, err = p.leastCost(ctx, b, sc)
	if _, ok := errors.AsType[*NotConvergedError](err); ok {
		return result, nil
	} else if err != nil {
		return Result{}, err
	}
	return s.conclude(ctx)
}

// leastCost returns a search that ended at a dispatch of least cost.
func (p *panel) leastCost(ctx context.Context, b *balance, sc scales) (s *search, err error) {
	if len(p.estimators) == 0 {
		s, err = p.firstToEnd(ctx, b, p.goals(sc, p.settings.StartPrices))
	} else {
		s, err = p.searchAndRedraw(ctx, b, sc)
	}
	if err != nil {
		return nil, err
	}
	return s, s.infeasible()
}

// firstToEnd runs searches that start further and further out, until one ends.
func (p *panel) firstToEnd(ctx context.Context, b *balance, goals []goal) (s *search, err error) {
	for _, g := range goals {
		s = &search{panel: p, balance: b, goal: g}
		if err = s.begin(ctx); err == nil {
			err = s.finish(ctx)
		}
		if !retryable(err) {
			break
		}
	}
	if errors.Is(err, errNotFinite) {
		failure := &NotConvergedError{Rounds: p.rounds, Stalled: true}
		failure.ImbalanceMW, failure.Step = p.imbalance(b.indices, p.load, s.lastSupplyMW)
		return nil, failure
	}
	return s, err
}

// retryable reports whether a search failed for its start, so that another may succeed.
func retryable(err error) bool {
	var notConverged *NotConvergedError
	return errors.Is(err, errGaveUp) || errors.Is(err, errNotFinite) || errors.As(err, &notConverged) && notConverged.Stalled
}

// goals lists the searches to try. A search is quickest from just beyond the prices that it will find, and crawls from far
// below them. So the first starts at the given prices, the next at the offers, and then one at the price limits.
// The last puts a hidden last resort wherever a limit is missing, which shows how much an infeasible market lacks.
func (p *panel) goals(s scales, warm []float64) []goal {
	limits := p.priceRange()
	hidden, missing := p.withHiddenResort(s.hiddenPrice, p.opening.Margin)
	if len(p.estimators) > 0 {
		// A line has no end, so only the last resort keeps prices from following it for ever. It even sells σ at a loss.
		limits = hidden
		for i := p.Steps(); i < len(p.load); i++ {
			if p.traded(i) {
				limits.low[i] = -s.highPrice
			}
		}
	}
	var goals []goal
	try := func(start Start, limits priceRange) {
		goals = append(goals, goal{targetMW: p.load, limits: limits, start: start, impatient: true, scales: s})
	}
	if len(warm) > 0 {
		try(p.warmStart(s, warm, limits), limits)
		goals[0].warm = len(p.estimators) == 0
	}
	cold, sizeMW := slices.Repeat([]float64{s.typicalPrice}, len(p.load)), max(s.providerMW, s.peakMW)
	try(p.startAt(s, cold, s.typicalPrice, s.typicalPrice*s.providerMW/2, limits), limits)
	if !missing || s.highPrice > 30*s.typicalPrice {
		try(p.startAt(s, cold, s.highPrice, 10*s.highPrice*sizeMW, limits), limits)
	}
	if missing {
		try(p.startAt(s, cold, s.hiddenPrice*(1+p.opening.Margin), s.hiddenPrice*sizeMW, hidden), hidden)
	}
	goals[len(goals)-1].impatient = false
	return goals
}

// startAt returns a start at the prices, moved as far inside the limits as the barrier would push them.
func (a *auction) startAt(s scales, prices []float64, priceScale, barrier float64, limits priceRange) Start {
	start := Start{Prices: make([]float64, len(prices)), Barrier: barrier, PriceScale: priceScale, SizeMW: s.providerMW}
	for i, price := range prices {
		if a.traded(i) {
			start.Prices[i] = limits.clamp(i, price, max(barrier/s.peakMW, 1e-9*s.highPrice))
		}
	}
	return start
}

// warmStart trusts the prices, and so begins with a barrier some hundreds of times lower than a cold start's.
func (a *auction) warmStart(s scales, prices []float64, limits priceRange) Start {
	level := max(floats.Norm(prices[:a.Steps()], 1)/float64(a.Steps()), s.lowPrice)
	return a.startAt(s, prices, max(s.typicalPrice, floats.Norm(prices, math.Inf(1))), 2e-3*level*s.providerMW, limits)
}

// withHiddenResort fills in the missing price limits, and reports whether any was missing.
//
// Earlier steps cost more, so that a shortage shows in the first step that cannot avoid it. Standard deviation costs more
// than the energy that covering it takes, so that it goes uncovered only where shedding load would not help.
func (a *auction) withHiddenResort(price, margin float64) (limits priceRange, missing bool) {
	limits = a.priceRange()
	h := a.Steps()
	for i := range limits.low {
		if !a.traded(i) {
			continue
		}
		tilted := price * (2 - float64(i%h)/float64(h))
		if i >= h {
			tilted *= 4 * (1 + margin)
		} else if math.IsInf(limits.low[i], 0) {
			limits.low[i], missing = -tilted, true
		}
		if math.IsInf(limits.high[i], 0) {
			limits.high[i], missing = tilted, true
		}
	}
	return limits, missing
}

// infeasible returns the first trade of the hidden last resort, if there is one.
func (s *search) infeasible() error {
	limits, h := s.priceRange(), s.Steps()
	resortMW, _ := s.resort.suppliedMW(2 * h)
	var first *InfeasibleError
	for k := range h {
		lack := InfeasibleError{Step: s.Start + k + 1}
		for product, mw := range [...]float64{
			Supply: unless(limits.high[k], resortMW[k]),
			Demand: unless(limits.low[k], -resortMW[k]),
			Cover:  unless(limits.high[h+k], resortMW[h+k]),
		} {
			if mw > max(lack.MW, s.lackMW()) {
				lack.Lacks, lack.MW = Product(product), mw
			}
		}
		if lack.MW > 0 {
			first = cmp.Or(first, &lack)
			first.Steps++
		}
	}
	if first == nil {
		return nil
	}
	return first
}

// lackMW is the least shortage that makes a market infeasible.
func (s scales) lackMW() float64 { return min(1e-4, 1e-7*s.peakMW) + 1e-12*s.peakMW }

// unless returns mw unless the limit is set.
func unless(limit, mw float64) float64 {
	if math.IsInf(limit, 0) {
		return mw
	}
	return 0
}
