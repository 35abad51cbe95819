package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

// propose answers a Query that asks the plants with commitment for their best schedules.
func (p *Pool) propose(
	ctx context.Context, w auction.Window, carried []float64, query auction.Query,
) ([]auction.Response, error) {
	partials := w.Schedules
	w.Schedules = nil // They then sell nothing here.
	responses, err := convex.Respond(ctx, w, len(p.members), p.builder(carried), query)
	if err != nil {
		return nil, err
	}
	for j, prices := range query.Prices {
		schedules, profits := make([]auction.Schedule, len(p.members)), make([]float64, len(p.members))
		err := convex.Each(w, len(p.members), prices, func(i int, own *convex.Window, prices []float64) (err error) {
			if c, ok := p.members[i].(*committed); ok && ctx.Err() == nil {
				schedules[i], profits[i], err = c.propose(own, p.part(carried, i), prices, offered(partials, i))
			}
			return refusal(p.members[i].id(), err)
		})
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		responses[j].Schedules = schedules
		for _, profit := range profits {
			responses[j].Cost -= profit
		}
	}
	return responses, nil
}

func offered(schedules [][]auction.Schedule, i int) []auction.Schedule {
	if i >= len(schedules) {
		return nil
	}
	return schedules[i]
}

func (c *committed) propose(
	w *convex.Window, carried, prices []float64, partials []auction.Schedule,
) (best auction.Schedule, mostProfit float64, _ error) {
	stage, err := c.pricerAt(w, prices)
	if err != nil {
		return "", 0, err
	}
	r := c.rulesIn(w.Window, w.Steps(), carried)
	for i, partial := range partials {
		if len(partial) != w.Steps() || i >= auction.MostSchedules {
			return "", 0, schedulesError(w)
		}
		if s, profit, err := r.best(stage, partial); err == nil && (best == "" || profit > mostProfit) {
			best, mostProfit = s, profit
		}
	}
	if best == "" { // The market cannot know which steps go together.
		return r.best(stage, auction.Schedule(strings.Repeat("?", w.Steps())))
	}
	return best, mostProfit, nil
}

func schedulesError(w *convex.Window) error {
	return fmt.Errorf("the market must give up to %d schedules of %d steps", auction.MostSchedules, w.Steps())
}

func (c *committed) pricerAt(w *convex.Window, prices []float64) (*stagePricer, error) {
	g, err := c.newProgram(w)
	if err != nil {
		return nil, err
	}
	stage := &stagePricer{generatorProgram: g, cost: c.curve.below(), noiseMW: 1e-12 * max(c.CapacityMW, 1e-9)}
	stage.energy, stage.stdDev = w.Layout.Split(prices)
	return stage, nil
}
