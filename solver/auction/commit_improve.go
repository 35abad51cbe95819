package auction

import (
	"context"
	"slices"
)

// neighbourhood returns the schedules that differ from the best only in some steps, or only for some plants.
func (c *commitment) neighbourhood() *node {
	steps, partial := c.market.Steps(), slices.Clone(c.schedules)
	if partial == nil {
		partial = c.root.leading()
	}
	first, end, share := 0, steps, tuning.neighbourShare
	if c.random.IntN(2) == 0 {
		middle, reach := c.random.IntN(steps), 1+steps/12+c.random.IntN(1+steps/8)
		first, end, share = max(0, middle-reach), min(steps, middle+reach), 1
	}
	n := c.root.within(c.root.partial)
	for i, s := range partial {
		if n.add(i, s); c.random.Float64() < share {
			partial[i] = s[:first] + allOpen(end-first) + s[end:]
		}
		for j := range n.columns[i] {
			n.columns[i][j].unused = 0
		}
	}
	return n.within(partial)
}

// improve dives in a neighbourhood.
func (c *commitment) improve(ctx context.Context) error {
	n := c.neighbourhood()
	if err := c.relax(ctx, n, tuning.neighbourhoodPasses); err != nil {
		return err
	}
	return c.dive(ctx, n)
}
