package auction

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
)

// newton clears a window by the interior-point method: it runs searches until one ends, and concludes from that.
// Its methods take it by value, so a change to the scales lasts for one call.
type newton struct {
	market       *auction
	participants *participants
	system       system
	scale        scales
}

// scales are the magnitudes of one market, which make one tuning serve all.
type scales struct {
	layout                            layout.Layout
	peakMW, providerMW                float64
	lowPrice, typicalPrice, highOffer float64
	highPrice                         float64 // of the offers and the price limits
	stakePrice                        float64 // the most that a MW adds to the money at stake
	leastStake                        float64 // stands in for that money where prices or loads are 0
	penaltyPrice                      float64 // stands in for a price limit that is missing
	toleranceMW, stalledToleranceMW   float64
	noiseMW                           float64 // any more of a shortage makes a market infeasible
	maxRounds                         int
	// A relaxation is penalised from its first search on, and may stop at this multiple of the tolerances.
	relaxed   bool
	roughness float64
}

func (a *auction) measure(o Opening) scales {
	s := scales{layout: a.layout, providerMW: cmp.Or(o.SizeMW/float64(max(1, o.Providers)), a.peakMW, 1)}
	s.peakMW, s.maxRounds = cmp.Or(a.peakMW, s.providerMW), a.lastRound()
	prices, sizeMW := o, max(s.peakMW, 1e-2*s.providerMW)
	for _, limit := range a.Limits.given() {
		prices.Add(Opening{LowOffer: math.Abs(limit), HighOffer: math.Abs(limit)})
	}
	s.highPrice = cmp.Or(prices.HighOffer, 1)
	s.stakePrice, s.penaltyPrice = s.highPrice, tuning.penalty*s.highPrice
	s.highOffer = cmp.Or(o.HighOffer, s.highPrice)
	s.typicalPrice = cmp.Or(o.TypicalOffer, s.highOffer)
	s.lowPrice = max(cmp.Or(prices.LowOffer, 1), 1e-8*s.typicalPrice)
	if a.grid != nil { // A bus's price is a sum of many, and has their rounding even where it is 0.
		s.lowPrice = max(s.lowPrice, tuning.lowGridPrice*s.typicalPrice)
		s.penaltyPrice = tuning.gridPenalty * s.highPrice
	}
	s.leastStake, s.noiseMW = 1e-2*s.lowPrice*sizeMW, min(1e-4, 1e-7*s.peakMW)+1e-12*s.peakMW
	s.toleranceMW = cmp.Or(a.settings.ToleranceMW, min(tuning.mostImbalanceMW, tuning.imbalanceShare*sizeMW))
	s.toleranceMW = max(s.toleranceMW, 1e-14*s.peakMW)
	if a.settings.ToleranceMW == 0 {
		s.stalledToleranceMW = tuning.stalledImbalance * s.toleranceMW
	}
	return s
}

// lastRound returns the one at which a clearing that begins now must stop.
func (a *auction) lastRound() int {
	return a.rounds + min(cmp.Or(a.settings.MaxRounds, tuning.maxRounds), math.MaxInt-a.rounds)
}

// size returns what an error in price i is measured against: no less than the step's price of energy, or any offer.
func (s *scales) size(prices []float64, i int) float64 {
	l := s.layout
	if !l.AtBus(i) {
		return max(math.Abs(prices[i]), s.lowPrice)
	}
	return max(math.Abs(prices[i]), math.Abs(prices[l.Index(l.Place(i), l.Energy(l.Step(i)))]), s.lowPrice)
}

func (a *auction) newton(ctx context.Context) (Result, error) {
	p, err := a.open(ctx)
	defer p.close()
	if err != nil {
		return Result{}, err
	}
	n := newton{market: a, participants: p, system: a.newSystem(), scale: a.measure(p.opening)}
	if a.grid != nil {
		a.grid.boundLinks(p.opening.SizeMW+n.scale.peakMW, tuning.leastCurve*n.scale.typicalPrice/n.scale.peakMW)
	}
	solve := n.clear
	if p.opening.Commits {
		p.close()
		solve = n.commit
	}
	return a.withinLoad(n.scale.noiseMW, func() (Result, error) { return solve(ctx) })
}

func (n newton) clear(ctx context.Context) (Result, error) {
	s, err := n.leastCost(ctx, n.market.settings.StartPrices)
	if err != nil {
		return Result{}, err
	}
	result, err := s.conclude(ctx)
	// The search measured its gap against the middle of a range of prices. At its end, far less may be at stake.
	if err != nil || min(result.DualityGap, n.market.StepHours*s.bid.Gap()) <= s.provenGap(result.Prices) ||
		n.market.payment(result.Prices) >= n.market.payment(s.prices)/10 {
		return result, err
	}
	n.scale.stakePrice = ipm.MaxAbs(n.market.layout.Buses(result.Prices))
	if s, err = n.leastCost(ctx, n.market.settings.StartPrices); is[*NotConvergedError](err) {
		return result, nil
	} else if err != nil {
		return Result{}, err
	}
	return s.conclude(ctx)
}

// leastCost returns the search even with an *InfeasibleError.
func (n newton) leastCost(ctx context.Context, warm []float64) (*search, error) {
	find := n.searchFrom
	if len(n.participants.estimators) > 0 {
		find = n.proximal
	}
	s, err := find(ctx, warm)
	if err != nil {
		return s, err
	}
	return s, s.infeasible()
}

// searchFrom runs searches that start further and further out, until one does not fail for its start.
func (n newton) searchFrom(ctx context.Context, warm []float64) (s *search, err error) {
	a := n.market
	for _, g := range n.goals(warm) {
		s = &search{market: a, participants: n.participants, system: n.system, goal: g}
		if err = s.begin(ctx); err == nil {
			err = s.run(ctx)
		}
		failure, stopped := errors.AsType[*NotConvergedError](err)
		if !errors.Is(err, errDiverging) && !errors.Is(err, ipm.ErrNotFinite) && (!stopped || !failure.Stalled) {
			break
		}
	}
	if errors.Is(err, ipm.ErrNotFinite) {
		return nil, a.notConverged(s.imbalance(s.progress.lastSupplyMW), true)
	}
	return s, err
}

// goals lists the searches to try. A search is quickest from just beyond the prices that it will find, and slow from
// far below them. So the first starts at the given prices, the next at the offers, and then one at the price limits.
// The last puts a penalty price wherever a limit is missing, which shows how much an infeasible market lacks.
func (n newton) goals(warm []float64) (goals []goal) {
	a, s, exact := n.market, n.scale, len(n.participants.estimators) == 0
	limits := a.priceRange()
	penalised, missing := n.withPenalties()
	if s.relaxed {
		limits = penalised
	}
	if !exact {
		// An estimate is a line without end, which prices could follow for ever. The slack even buys σ at a loss.
		limits = penalised
		for _, i := range a.traded {
			if a.layout.IsEnergy(i) || a.isCutOff(i) {
				continue
			}
			if limits.low[i] = -s.highPrice; a.grid != nil { // There, σ may truly be worth less than nothing.
				limits.low[i] = -s.penaltyPrice
			}
		}
	}
	a.boundCutOff(limits, s.highPrice)
	// A search starts as far inside the limits as the barrier would push its prices.
	try := func(prices []float64, priceScale, barrier float64, limits priceRange) {
		prices = a.inside(limits, prices, max(barrier/s.peakMW, 1e-9*s.highPrice))
		start := Start{Prices: prices, Barrier: barrier, PriceScale: priceScale, SizeMW: s.providerMW}
		goals = append(goals, goal{targetMW: a.load, limits: limits, start: start, scale: s, mayRestart: true})
	}
	if len(warm) > 0 {
		level, highest := max(a.meanEnergyPrice(warm), s.lowPrice), ipm.MaxAbs(a.layout.Buses(warm))
		try(warm, max(s.typicalPrice, highest), tuning.warmBarrier*level*s.providerMW, limits)
		if exact {
			goals[0].recentring = tuning.warm
		}
	}
	cold, sizeMW := a.atEachBus(s.typicalPrice), max(s.providerMW, s.peakMW)
	try(cold, s.typicalPrice, s.typicalPrice*s.providerMW/2, limits)
	farLimits := s.highPrice > tuning.farLimits*s.typicalPrice
	if a.grid != nil && farLimits { // The next start's barrier overloads most lines, and each then needs a balance.
		try(cold, s.highPrice, s.highPrice*s.providerMW/2, limits)
	}
	if !missing || farLimits {
		try(cold, s.highPrice, 10*s.highPrice*sizeMW, limits)
	}
	if missing {
		try(cold, s.penaltyPrice*(1+n.participants.opening.Margin), s.penaltyPrice*sizeMW, penalised)
	}
	goals[len(goals)-1].mayRestart = false
	return goals
}

// atEachBus returns a vector with one price for all products, steps and buses.
func (a *auction) atEachBus(price float64) []float64 {
	prices := make([]float64, len(a.load))
	floats.AddConst(price, a.layout.Buses(prices))
	return prices
}

func (a *auction) meanEnergyPrice(prices []float64) (magnitude float64) {
	buses := a.layout.Branch(0)
	for bus := range buses {
		energy, _ := a.layout.Split(a.layout.At(prices, bus))
		magnitude += floats.Norm(energy, 1)
	}
	return magnitude / float64(a.Steps()*buses)
}
