package auction

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// commitment searches for the plants' schedules, by branch and price. A relaxation, in which each plant mixes some
// schedules, gives prices. The plants' best schedules at those prices give a lower bound, and more to mix.
// The market sees schedules, and never the rules or costs behind them. Money here is per hour.
type commitment struct {
	market *auction
	system system
	scale  scales
	// targetGap is a share of the cost.
	targetGap float64
	plants    []plant
	others    int // the providers that are not among them

	root *node
	tree tree
	// best is the market cleared with the best schedules so far, which cost leastCost.
	best      Result
	schedules []Schedule
	leastCost float64
	// lack is the least of any node that no dispatch balances.
	lack *InfeasibleError
	// outOfRounds is that of a relaxation which more rounds might have cleared.
	outOfRounds error
	// work counts the steps of all programs in all rounds.
	work   int
	random *rand.Rand
}

// plant is the place of a provider with commitment, and the most that it has been seen to give.
type plant struct {
	participant, provider, bus int
	sizeMW                     float64
}

func (n newton) commit(ctx context.Context) (Result, error) {
	a := n.market
	c := &commitment{
		market: a, system: n.system, scale: n.scale, others: n.participants.opening.Providers,
		targetGap: cmp.Or(a.settings.CommitmentGap, tuning.commitmentGap),
		leastCost: math.Inf(1), random: rand.New(rand.NewPCG(0, 0)),
	}
	defer func(sites []site) { a.sites = sites }(a.sites)
	a.sites = slices.Clone(a.sites)
	if err := c.search(ctx); err != nil {
		return Result{}, err
	}
	switch bound := c.tree.bound(); {
	case c.schedules != nil:
		c.best.DualityGap = max(c.best.DualityGap, a.StepHours*(c.leastCost-bound))
		c.best.GapAboveTarget = bound < c.cutoff()
		return c.best, nil
	case math.IsInf(bound, 1):
		return Result{}, c.lack
	case c.outOfRounds != nil:
		return Result{}, c.outOfRounds
	}
	return Result{}, &NotConvergedError{Rounds: a.rounds, Stalled: true, Step: a.Start + 1, NoSchedule: true}
}

func (c *commitment) search(ctx context.Context) (err error) {
	if c.root, err = c.newRoot(ctx); err != nil {
		return err
	}
	if err := c.relax(ctx, c.root, tuning.mostPasses); err != nil {
		return err
	}
	c.tree = tree{open: []*node{c.root.within(c.root.partial)}, closed: math.Inf(1)}
	if c.root.isInfeasible() {
		c.tree.open = nil
		return nil
	}
	if err := c.dive(ctx, c.root.within(c.root.partial)); err != nil {
		return err
	}
	return c.closeGap(ctx)
}

// closeGap shares its work between the tree, which raises the bound, and the neighbourhoods, which lower the cost.
func (c *commitment) closeGap(ctx context.Context) (err error) {
	var treeWork, nearWork, failures int
	mostNearWork := max(tuning.neighbourhoodWork, tuning.neighbourhoodDives*c.work)
	for err == nil && c.tree.bound() < c.cutoff() && len(c.tree.open) > 0 {
		c.reportGap(c.leastCost)
		before, cost := c.work, c.leastCost
		branches := treeWork < tuning.treeWork
		mostFailures := min(c.gapOf(c.leastCost), tuning.widestGap) / tuning.gapPerFailure
		looksNear := nearWork < mostNearWork && float64(failures) < mostFailures
		switch {
		case looksNear && (!branches || nearWork <= treeWork):
			err = c.improve(ctx)
			if nearWork, failures = nearWork+c.work-before, failures+1; c.leastCost < cost-c.toleranceOf(cost) {
				failures = 0
			}
		case branches:
			err = c.branch(ctx)
			treeWork += c.work - before
		default:
			return nil
		}
	}
	return err
}

// cutoff is the bound at which a node can hold nothing that is better by the target gap.
func (c *commitment) cutoff() float64 { return c.cutoffBelow(c.leastCost) }

func (c *commitment) cutoffBelow(cost float64) float64 {
	if math.IsInf(cost, 1) {
		return cost
	}
	return cost - c.targetGap*math.Abs(cost) - c.noise()
}

// noise is the gap that an ordinary clearing may leave.
func (c *commitment) noise() float64 {
	return tuning.provenGap * (c.scale.leastStake + c.market.payment(c.root.prices))
}

// toleranceOf is a difference in cost that is small beside the target gap.
func (c *commitment) toleranceOf(cost float64) float64 {
	return tuning.relaxedGap*min(c.targetGap, tuning.commitmentGap)*math.Abs(cost) + c.noise()/2
}

func (c *commitment) reportGap(cost float64) {
	if report := c.market.settings.GapProgress; report != nil && !math.IsInf(cost, 1) {
		report(c.gapOf(cost))
	}
}

// gapOf returns the share of a cost that lies above the bound.
func (c *commitment) gapOf(cost float64) float64 {
	if math.IsInf(cost, 1) {
		return cost
	}
	return max(0, cost-c.tree.bound()) / max(math.Abs(cost), c.noise())
}

// offer sets the schedules that the participants hear of.
func (c *commitment) offer(of func(plant int) []Schedule) {
	for i := range c.market.sites {
		w := &c.market.sites[i].window
		w.Schedules = slices.Clone(w.Schedules) // A session may still hold the last.
	}
	for i, p := range c.plants {
		c.market.sites[p.participant].window.Schedules[p.provider] = of(i)
	}
}

// try clears the market with one schedule for each plant, and keeps the result if it is the best.
func (c *commitment) try(ctx context.Context, schedules []Schedule) error {
	if slices.Equal(schedules, c.schedules) {
		return nil
	}
	a := c.market
	c.offer(func(i int) []Schedule { return schedules[i : i+1] })
	p, err := a.open(ctx)
	defer p.close()
	if err != nil {
		return err
	}
	rounds := a.rounds
	result, err := newton{market: a, participants: p, system: c.system, scale: a.measure(p.opening)}.clear(ctx)
	c.count(rounds, len(schedules))
	if is[*InfeasibleError](err) || is[*NotConvergedError](err) {
		return nil
	}
	if cost := result.TotalCost / a.StepHours; err == nil && cost < c.leastCost {
		c.best, c.schedules, c.leastCost = result, schedules, cost
	}
	return err
}

// count adds the work of the rounds since some earlier one, with so many schedules.
func (c *commitment) count(rounds, schedules int) {
	a := c.market
	c.work += (1 + a.rounds - rounds) * (tuning.roundWork + a.Steps()*(schedules+c.others+a.layout.Branch(0)))
}
