package auction

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// greatestDoubts returns the first of some plants by MW in doubt, which between them have a share of it all.
func (c *commitment) greatestDoubts(n *node, plants []int) []int {
	doubtMW := make([]float64, len(c.plants))
	for _, i := range plants {
		for k := range c.market.Steps() {
			doubtMW[i] += c.doubtMW(n, i, k)
		}
	}
	slices.SortStableFunc(plants, func(a, b int) int { return cmp.Compare(doubtMW[b], doubtMW[a]) })
	leftMW := tuning.diveShare * floats.Sum(doubtMW)
	for j, i := range plants {
		if leftMW -= doubtMW[i]; leftMW <= 0 {
			return plants[:j+1]
		}
	}
	return plants
}

// dive fixes the schedules of some split plants at a time, and lets the others adapt. Once that changes the cost
// little, it rounds the rest up. It ends when the relaxation promises no more than the best of those gave.
func (c *commitment) dive(ctx context.Context, n *node) (err error) {
	best := &node{cost: c.leastCost}
	for before := math.Inf(-1); n.balances() && n.bound < c.cutoff(); {
		tolerance := c.toleranceOf(n.cost)
		split := n.split(tuning.splitShare)
		if n.cost < best.cost && (len(split) == 0 || n.cost-before < 2*tolerance) {
			if up, err := c.roundUp(ctx, n); err != nil {
				return err
			} else if up.balances() && up.cost < best.cost {
				best = up
				c.reportGap(best.cost)
			}
		}
		if len(split) == 0 {
			split = n.split(0) // Some sliver of a schedule is needed.
		}
		if len(split) == 0 || n.cost >= best.cost-tolerance || c.tree.bound() >= c.cutoffBelow(best.cost+tolerance/4) {
			break
		}
		before = n.cost
		if n, err = c.fix(ctx, n, c.greatestDoubts(n, split)); err != nil {
			return err
		}
	}
	if best.columns != nil {
		err = c.try(ctx, best.leading())
	}
	return err
}

// fix relaxes the node in which some plants are rounded. While that costs much, it tries to round them otherwise.
func (c *commitment) fix(ctx context.Context, n *node, plants []int) (*node, error) {
	best := n.within(c.round(n, plants))
	err := c.relax(ctx, best, tuning.divePasses)
	for range tuning.revisions {
		if err != nil || best.failed || best.lack == nil && best.cost-n.cost < tuning.dearRounding*c.toleranceOf(n.cost) {
			break
		}
		var revised *node
		if revised, err = c.revise(ctx, n, best, plants); revised == nil {
			break
		}
		if err = c.relax(ctx, revised, tuning.divePasses); revised.failed || revised.cost >= best.cost {
			break
		}
		best = revised
	}
	return best, err
}

// revise returns the part of a node in which the rounded plants do as the prices after rounding bid them, or nil if
// that changes nothing. So that twins do not all turn at once, each must change a step that no other at its bus has.
func (c *commitment) revise(ctx context.Context, n, rounded *node, plants []int) (*node, error) {
	_, proposals, err := c.ask(ctx, n, c.market.publishable(rounded.prices, c.market.priceRange()))
	if err != nil {
		return nil, err
	}
	revised, partial, changed := rounded.within(rounded.partial), slices.Clone(rounded.partial), map[[2]int]bool{}
	for _, i := range plants {
		s, before := proposals[0][i], len(changed)
		if !n.partial[i].allows(s) {
			return nil, errProposal
		}
		settled := s
		for k := range len(s) {
			if partial[i][k] == open {
				settled = settled.with(k, open)
			} else if partial[i][k] != s[k] {
				changed[[2]int{c.plants[i].bus, k}] = true
			}
		}
		if len(changed) > before {
			revised.columns[i], partial[i] = slices.Clone(n.columns[i]), settled
			revised.add(i, s)
		}
	}
	if len(changed) == 0 {
		return nil, nil
	}
	revised.bound, revised.boundPrices = n.bound, n.boundPrices
	return revised.within(partial), nil
}

// round settles the steps in doubt for some plants, each by one of its schedules. It carries the error in MW from
// one plant to the next, so that twins with equal shares do not all round the same way.
func (c *commitment) round(n *node, plants []int) []Schedule {
	partial, excessMW := slices.Clone(n.partial), make([]float64, c.market.Steps())
	for _, i := range plants {
		least, beforeMW := math.Inf(1), excessMW
		for j, column := range n.columns[i] {
			afterMW, loss := slices.Clone(beforeMW), 0.0
			for k := range afterMW {
				if afterMW[k] -= c.plants[i].sizeMW * n.online(i, k); column.On(k) {
					afterMW[k] += c.plants[i].sizeMW
				}
				loss += max(afterMW[k], -tuning.shortfallWeight*afterMW[k])
			}
			if c.schedules != nil { // Later dives must not repeat the first.
				loss *= math.Exp(tuning.roundingNoise * c.random.NormFloat64())
			}
			if j == 0 || column.share > tuning.splitShare && loss < least {
				partial[i], least, excessMW = column.Schedule, loss, afterMW
			}
		}
		// Where it was off beyond doubt, it may yet stand in for a plant that is rounded down.
		for k := 0; k < c.market.Steps() && n.columns[i][1].share > tuning.splitShare; k++ {
			if n.online(i, k) < tuning.leastShare {
				partial[i] = partial[i].with(k, n.partial[i][k])
			}
		}
	}
	return partial
}

// covering returns the leading schedules, with more steps on where they would have fewer MW on than the mixtures.
// Plants with the greatest shares go first. The other steps of those that change are left open.
func (c *commitment) covering(n *node) []Schedule {
	partial, split, steps := n.leading(), n.split(0), c.market.Steps()
	for k := range steps {
		var shortMW float64
		for _, i := range split {
			if shortMW += c.plants[i].sizeMW * n.online(i, k); n.columns[i][0].On(k) {
				shortMW -= c.plants[i].sizeMW
			}
		}
		slices.SortStableFunc(split, func(a, b int) int { return cmp.Compare(n.online(b, k), n.online(a, k)) })
		for _, i := range split {
			if shortMW > 0 && n.columns[i][0].Off(k) && n.online(i, k) > tuning.leastShare {
				partial[i], shortMW = partial[i].with(k, on).opening(off), shortMW-c.plants[i].sizeMW
			}
		}
	}
	return partial
}

// roundUp clears the market with one schedule for each plant, which between them are seldom short.
func (c *commitment) roundUp(ctx context.Context, n *node) (*node, error) {
	up := n.within(n.partial)
	up.partial = c.covering(n)
	_, proposals, err := c.ask(ctx, up, c.market.publishable(n.prices, c.market.priceRange()))
	if err != nil {
		return nil, err
	}
	for i, s := range proposals[0] {
		up.columns[i] = []column{{Schedule: s}}
	}
	return up, c.mix(ctx, up)
}
