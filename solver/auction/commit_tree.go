package auction

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// tree is the nodes of a branch and bound, which between them hold every schedule.
type tree struct {
	open []*node
	// closed is the least bound of those that need no more work, or can get none.
	closed float64
	// plunges is true where the last open node is a child of the last one solved.
	plunges bool
}

func (t *tree) bound() float64 {
	bound := t.closed
	for _, n := range t.open {
		bound = min(bound, n.bound)
	}
	return bound
}

// next takes the node with the least bound. While it is not far above that, a child of the last goes first,
// as that leads to schedules sooner.
func (t *tree) next(cutoff float64) *node {
	i := len(t.open) - 1
	if least := t.bound(); !t.plunges || t.open[i].bound-least > tuning.plungeShare*(cutoff-least) {
		i = slices.Index(t.open, slices.MinFunc(t.open, func(a, b *node) int { return cmp.Compare(a.bound, b.bound) }))
	}
	n := t.open[i]
	t.open, t.plunges = slices.Delete(t.open, i, i+1), false
	return n
}

// branch solves a node, and closes it or splits it where the most MW are in doubt.
func (c *commitment) branch(ctx context.Context) error {
	n := c.tree.next(c.cutoff())
	if n.bound < c.cutoff() {
		if err := c.relax(ctx, n, tuning.mostPasses); err != nil {
			return err
		}
	}
	solved := n.bound >= c.cutoff()
	if !solved && !n.failed && len(n.split(tuning.splitShare)) == 0 {
		if err := c.try(ctx, n.leading()); err != nil {
			return err
		}
		solved = n.bound >= c.cutoff()
	}
	plant, k := c.mostInDoubt(n)
	if solved || plant < 0 {
		c.tree.closed = min(c.tree.closed, n.bound)
		return nil
	}
	letters := []byte{off, on}
	if n.columns[plant][0].Off(k) {
		slices.Reverse(letters)
	}
	for _, letter := range letters {
		partial := slices.Clone(n.partial)
		partial[plant] = partial[plant].with(k, letter)
		c.tree.open, c.tree.plunges = append(c.tree.open, n.within(partial)), true
	}
	return nil
}

// mostInDoubt returns a step in which a plant's columns differ, or −1 for the plant if there is none.
func (c *commitment) mostInDoubt(n *node) (plant, step int) {
	plant, mostMW := -1, math.Inf(-1)
	for i, columns := range n.columns {
		for k := 0; k < c.market.Steps() && len(columns) > 1; k++ {
			differs := slices.ContainsFunc(columns, func(c column) bool { return c.On(k) != columns[0].On(k) })
			if mw := c.doubtMW(n, i, k); differs && mw > mostMW {
				plant, step, mostMW = i, k, mw
			}
		}
	}
	return plant, step
}

func (c *commitment) doubtMW(n *node, plant, k int) float64 {
	share := n.online(plant, k)
	return c.plants[plant].sizeMW * min(share, 1-share)
}
