package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// newRoot finds the plants. Each starts with its best schedules at a very high price, a very low one, and the guess.
func (c *commitment) newRoot(ctx context.Context) (*node, error) {
	a := c.market
	root := &node{prices: a.settings.StartPrices, penalty: tuning.firstPenalty, bound: math.Inf(-1)}
	far := tuning.penalty * c.scale.highOffer
	vectors := [][]float64{a.atEachBus(far), a.atEachBus(-far)}
	if len(root.prices) > 0 {
		vectors = append(vectors, root.prices)
	}
	_, responses, err := a.respond(ctx, Query{Propose: true}, vectors...)
	if err != nil {
		return nil, err
	}
	for i, r := range responses {
		for j, s := range r[0].Schedules {
			if s != "" {
				p := plant{participant: i, provider: j}
				if buses := a.participants[i].Buses; a.grid != nil && j < len(buses) {
					p.bus = buses[j]
				}
				c.plants = append(c.plants, p)
				root.partial = append(root.partial, allOpen(a.Steps()))
				a.sites[i].window.Schedules = make([][]Schedule, len(r[0].Schedules))
			}
		}
	}
	c.others, root.columns = c.others-len(c.plants), make([][]column, len(c.plants))
	proposals, err := c.proposalsIn(responses)
	for _, schedules := range proposals {
		for i, s := range schedules {
			root.add(i, s)
		}
	}
	return root, err
}

// propose adds the plants' best schedules at the node's prices, and raises its bound by their profits.
// Prices swing from pass to pass, so it also asks halfway to those of the best bound (Wentges).
// Schedules at slightly higher prices are spares, for when another plant is rounded down.
func (c *commitment) propose(ctx context.Context, n *node) (anyNew bool, err error) {
	a := c.market
	prices := a.publishable(n.prices, a.priceRange())
	vectors := [][]float64{prices}
	if n.boundPrices != nil {
		halfway := floats.AddTo(slices.Clone(prices), prices, n.boundPrices)
		vectors = append(vectors, floats.ScaleTo(halfway, 0.5, halfway))
	}
	bounding := len(vectors)
	if n.lack == nil {
		vectors = append(vectors, floats.ScaleTo(slices.Clone(prices), tuning.sparePrice, prices))
	}
	bounds, proposals, err := c.ask(ctx, n, vectors...)
	if err != nil {
		return false, err
	}
	for j, bound := range bounds[:bounding] {
		if a.grid != nil { // The grid could gain from prices that rounding has parted from its own.
			bound -= c.scale.peakMW * floats.Norm(a.layout.Buses(c.system.grid.Drift(vectors[j])), 1)
		}
		if bound > n.bound {
			n.bound, n.boundPrices = bound, vectors[j]
		}
	}
	for j, schedules := range proposals {
		for i, s := range schedules {
			switch {
			case !n.partial[i].allows(s):
				return false, errProposal
			case j == 0:
				anyNew = n.add(i, s) || anyNew
			case len(n.columns[i]) < MostSchedules:
				n.add(i, s)
			}
		}
	}
	return anyNew, nil
}

// ask returns the plants' best schedules within a node at each price vector, and the bound that each gives.
func (c *commitment) ask(ctx context.Context, n *node, vectors ...[]float64) ([]float64, [][]Schedule, error) {
	c.offer(func(i int) []Schedule { return n.partial[i : i+1] })
	bounds, responses, err := c.market.respond(ctx, Query{Propose: true}, vectors...)
	if err != nil {
		return nil, nil, err
	}
	proposals, err := c.proposalsIn(responses)
	return bounds, proposals, err
}

// proposalsIn returns, for each price vector, a schedule for each plant.
func (c *commitment) proposalsIn(responses [][]Response) ([][]Schedule, error) {
	proposals := make([][]Schedule, len(responses[0]))
	for j := range proposals {
		for _, p := range c.plants {
			proposed := responses[p.participant][j].Schedules
			if p.provider >= len(proposed) || !proposed[p.provider].Covers(c.market.Steps()) {
				return nil, errProposal
			}
			proposals[j] = append(proposals[j], proposed[p.provider])
		}
	}
	return proposals, nil
}

var errProposal = errors.New("a participant must propose a whole schedule for each plant, within the steps left open")
