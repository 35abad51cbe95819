package auction

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// relax generates columns until the node's cost meets its bound, or the bound the cutoff. Mixtures that balance get
// only so many passes. Those that do not, even at the highest penalty, make the node infeasible.
func (c *commitment) relax(ctx context.Context, n *node, passes int) error {
	leastGap, narrowed := math.Inf(1), 0
	for pass := 1; pass <= tuning.mostPasses; pass++ {
		if err := c.mix(ctx, n); err != nil || n.failed {
			return err
		}
		anyNew, err := c.propose(ctx, n)
		solved := !anyNew || n.cost-n.bound <= c.toleranceOf(n.cost)
		if gap := n.cost - n.bound; gap < leastGap-c.toleranceOf(n.cost) {
			leastGap, narrowed = gap, pass
		}
		enough := pass >= passes || pass-narrowed >= tuning.idlePasses
		switch {
		case err != nil || n.bound >= c.cutoff() || n.lack == nil && (solved || enough):
			return err
		case solved && n.penalty*c.scale.highPrice < c.scale.penaltyPrice:
			n.penalty *= tuning.penaltyGrowth
		case solved:
			if n.bound = math.Inf(1); c.lack == nil || n.lack.MW < c.lack.MW {
				c.lack, n.lack.Schedules = n.lack, true
			}
			return nil
		}
	}
	return nil
}

// mix clears the market in which each plant mixes its columns. It leaves those in order of falling share.
func (c *commitment) mix(ctx context.Context, n *node) error {
	a, running := c.market, 0
	c.offer(func(i int) (schedules []Schedule) {
		n.columns[i] = slices.DeleteFunc(n.columns[i], func(c column) bool { return c.unused >= tuning.mostUnused })
		for _, c := range n.columns[i] {
			if schedules = append(schedules, c.Schedule); strings.ContainsRune(string(c.Schedule), on) {
				running++
			}
		}
		return schedules
	})
	p, err := a.open(ctx)
	defer p.close()
	if err != nil {
		return err
	}
	defer c.count(a.rounds, running)
	s, err := newton{market: a, participants: p, system: c.system, scale: c.scaleOf(n)}.leastCost(ctx, n.prices)
	n.lack, _ = errors.AsType[*InfeasibleError](err)
	failure, failed := errors.AsType[*NotConvergedError](err)
	if n.failed = failed; failed {
		if !failure.Stalled {
			c.outOfRounds = err
		}
		return nil
	} else if err != nil && n.lack == nil {
		return err
	}
	dispatch, err := p.dispatch(ctx)
	if err != nil {
		return err
	}
	if n.prices, n.cost = s.prices, s.ownCost(); a.grid != nil {
		floats.Add(n.prices, c.system.grid.Drift(n.prices))
	}
	for _, sold := range slices.Concat(dispatch...) {
		n.cost += floats.Sum(sold.CostPerHour)
	}
	for i, p := range c.plants {
		if p.provider >= len(dispatch[p.participant]) || !c.takeShares(n, i, dispatch[p.participant][p.provider]) {
			return errors.New("a participant must give a plant's share of each schedule that it mixes")
		}
	}
	return nil
}

// scaleOf lets a relaxation be rough, unless it is to prove that a node is infeasible.
func (c *commitment) scaleOf(n *node) scales {
	s := c.scale
	s.maxRounds, s.relaxed = c.market.lastRound(), true
	if penaltyPrice := n.penalty * s.highPrice; penaltyPrice < s.penaltyPrice {
		s.penaltyPrice = penaltyPrice
		s.roughness = tuning.roughGap * min(c.targetGap, tuning.commitmentGap) / tuning.gapTolerance
		s.noiseMW *= max(1, s.roughness)
	}
	return s
}

// ownCost is that of the market's slacks and overloads, penalties included.
func (s *search) ownCost() (cost float64) {
	for _, t := range s.participants.slacks.all {
		cost += t.sign * t.price * t.pairs[0].mw
	}
	for _, b := range s.participants.branches.all {
		cost += b.cost[overload] * b.x[overload]
	}
	return cost
}

func (c *commitment) takeShares(n *node, i int, sold Dispatch) (ok bool) {
	columns, shares := n.columns[i], sold.Shares
	if len(columns) == 1 {
		shares = []float64{1}
	}
	if len(shares) != len(columns) || len(sold.MeanMW) != c.market.Steps() {
		return false
	}
	for j, share := range shares {
		if columns[j].share, columns[j].unused = share, columns[j].unused+1; share > tuning.leastShare {
			columns[j].unused = 0
		}
	}
	slices.SortStableFunc(columns, func(a, b column) int { return cmp.Compare(b.share, a.share) })
	columns[0].unused = 0
	for k, mw := range sold.MeanMW {
		c.plants[i].sizeMW = max(c.plants[i].sizeMW, mw/max(n.online(i, k), tuning.leastShare), c.scale.noiseMW)
	}
	return true
}
