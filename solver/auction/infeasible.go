package auction

import (
	"cmp"
	"math"
)

// withPenalties fills in the missing price limits, as in the big-M method, and reports whether any was missing.
//
// Earlier steps cost more, so that a shortage shows in the first step that cannot avoid it. Standard deviation costs
// more than the energy that covering it takes, so that it goes uncovered only where shedding load would not help.
// On a grid, a lack is cheapest where its cause is, and an overload is the last resort.
func (n newton) withPenalties() (limits priceRange, missing bool) {
	a, byMargin := n.market, 1+n.participants.opening.Margin
	limits = a.priceRange()
	a.boundCutOff(limits, n.scale.highPrice)
	for _, i := range a.traded {
		penalty := n.scale.penaltyPrice * (2 - float64(a.layout.Step(i))/float64(a.Steps()))
		if !a.layout.IsEnergy(i) {
			penalty *= 4 * byMargin
		} else if math.IsInf(limits.low[i], 0) {
			limits.low[i], missing = -penalty*a.elsewhere(a.load[i] < 0 || a.hasProvider(i)), true
		}
		if math.IsInf(limits.high[i], 0) {
			limits.high[i], missing = penalty*a.elsewhere(a.load[i] > 0), true
		}
	}
	if a.grid != nil && math.IsInf(limits.overloadPrice, 0) {
		limits.overloadPrice, missing = tuning.overloadPenalty*byMargin*n.scale.penaltyPrice, true
	}
	return limits, missing
}

func (a *auction) hasProvider(i int) bool {
	return a.grid == nil || a.grid.hasProvider[a.layout.Place(i)]
}

func (a *auction) elsewhere(isCause bool) float64 {
	if a.grid == nil || isCause {
		return 1
	}
	return 2
}

// lack is how much of a product the slacks at a penalty price make up in one step, and the place with the most.
type lack struct {
	mw, mostMW float64
	place      int
}

// lacks returns that of each Product in each step.
func (s *search) lacks() [][Transfer + 1]lack {
	a, limits := s.market, s.market.priceRange()
	slackMW, lacks := s.participants.slacks.suppliedMW(len(a.load), false), make([][Transfer + 1]lack, a.Steps())
	add := func(product Product, i int, limit, mw float64) {
		if l := &lacks[a.layout.Step(i)][product]; math.IsInf(limit, 0) && mw > 0 {
			if l.mw += mw; mw > l.mostMW {
				l.mostMW, l.place = mw, a.layout.Place(i)
			}
		}
	}
	for _, i := range a.traded {
		if a.layout.IsEnergy(i) {
			add(Supply, i, limits.high[i], slackMW[i])
			add(Demand, i, limits.low[i], -slackMW[i])
		} else {
			add(Cover, i, limits.high[i], slackMW[i])
		}
		if a.grid != nil && !a.layout.IsEnergy(i) {
			add(Cover, i, limits.low[i], -slackMW[i])
		}
	}
	for _, b := range s.participants.branches.all {
		add(Transfer, b.energy, limits.overloadPrice, b.x[overload])
	}
	return lacks
}

// infeasible describes the first slack that trades at a penalty price, if there is one.
func (s *search) infeasible() error {
	var first *InfeasibleError
	for k, lacks := range s.lacks() {
		step := InfeasibleError{Step: s.market.Start + k + 1}
		for product, l := range lacks {
			if l.mw > max(step.MW, s.goal.scale.noiseMW) {
				step.Lacks, step.MW = Product(product), l.mw
			}
		}
		if step.MW == 0 {
			continue
		}
		if first == nil && s.market.grid != nil {
			step.At = s.locate(k, lacks[step.Lacks])
		}
		first = cmp.Or(first, &step)
		first.Steps++
	}
	if first == nil {
		return nil
	}
	return first
}
