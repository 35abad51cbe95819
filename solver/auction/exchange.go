package auction

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

// exchange asks n participants at once. The first failure cancels the others, and is the one returned.
// A refusal waits for them: it depends on the inputs alone, so of several the same one must always be reported.
func (a *auction) exchange(ctx context.Context, n int, ask func(ctx context.Context, i int) error) error {
	a.exchanges++
	if !a.inTurn(n) {
		return parallel.UntilFailure(ctx, n, ask, is[*ProviderError])
	}
	for i := range n {
		if err := ask(ctx, i); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (a *auction) inTurn(participants int) bool { return a.quick || participants <= 1 }

// exchangeInOrder is exchange for replies that are too big to keep. Each is added as soon as those before it have been,
// and none is asked for while BidsAtOnce are unanswered or wait.
func (a *auction) exchangeInOrder(
	ctx context.Context, n int, ask func(ctx context.Context, i int) error, add func(i int),
) error {
	if a.inTurn(n) {
		return a.exchange(ctx, n, func(ctx context.Context, i int) (err error) {
			if err = ask(ctx, i); err == nil {
				add(i)
			}
			return err
		})
	}
	added := make([]chan struct{}, n)
	for i := range added {
		added[i] = make(chan struct{})
	}
	await := func(ctx context.Context, i int) error {
		if i >= 0 {
			select {
			case <-added[i]:
			case <-ctx.Done():
			}
		}
		return ctx.Err()
	}
	return a.exchange(ctx, n, func(ctx context.Context, i int) error {
		if err := await(ctx, i-cmp.Or(max(0, a.settings.BidsAtOnce), n)); err != nil {
			return err
		}
		err := ask(ctx, i)
		if err != nil && !is[*ProviderError](err) { // This ends ctx, and so every wait.
			return err
		}
		if err := await(ctx, i-1); err != nil {
			return err
		}
		if err == nil {
			add(i)
		}
		close(added[i])
		return err
	})
}

// respond returns, for each price vector, the dual bound and each participant's response.
func (a *auction) respond(ctx context.Context, asked Query, vectors ...[]float64) ([]float64, [][]Response, error) {
	return a.gatherResponses(ctx, vectors, func(ctx context.Context, i int, prices [][]float64) ([]Response, error) {
		query := asked
		query.Prices = prices
		return a.ask(ctx, i, query)
	})
}

// dualBound is respond for the prices that end a search. It asks the sessions, where they can answer.
func (p *participants) dualBound(ctx context.Context, prices []float64) (float64, error) {
	a := p.market
	bounds, _, err := a.gatherResponses(ctx, [][]float64{prices},
		func(ctx context.Context, i int, prices [][]float64) ([]Response, error) {
			session, can := p.sessions[i].Session.(SessionResponder)
			if !can {
				return a.ask(ctx, i, Query{Prices: prices})
			}
			response, err := session.Respond(ctx, prices[0])
			return []Response{response}, cmp.Or(err, a.sites[i].check(1, response))
		})
	if err != nil {
		return 0, err
	}
	return bounds[0], nil
}

// gatherResponses asks each participant with its own part of the vectors.
// The bound is what the load pays, less the most that providers, the grid and the market's own offers can earn.
// No dispatch that serves the load costs less.
func (a *auction) gatherResponses(
	ctx context.Context, vectors [][]float64, ask func(context.Context, int, [][]float64) ([]Response, error),
) ([]float64, [][]Response, error) {
	bounds, responses := make([]float64, len(vectors)), make([][]Response, len(a.participants))
	if err := a.exchange(ctx, len(responses), func(ctx context.Context, i int) (err error) {
		var own [][]float64
		for _, prices := range vectors {
			own = append(own, a.sites[i].own(prices))
		}
		responses[i], err = ask(ctx, i, own)
		return err
	}); err != nil {
		return nil, nil, err
	}
	for j, prices := range vectors {
		bound := floats.Dot(prices, a.load)
		for _, o := range a.shedding {
			bound -= o.mostMW * max(0, prices[o.index]-o.price)
		}
		for i, r := range responses {
			bound -= floats.Dot(a.sites[i].own(prices), r[j].SupplyMW) - r[j].Cost + r[j].Shortfall
		}
		if a.grid != nil {
			a.grid.eachRent(prices, a.stated.overloadPrice, func(_, _ int, rent, _ float64) { bound -= rent })
		}
		bounds[j] = bound
	}
	return bounds, responses, nil
}

// ask takes and returns participant i's own vectors.
func (a *auction) ask(ctx context.Context, i int, query Query) ([]Response, error) {
	p, at := a.participants[i], &a.sites[i]
	responses, err := p.Responder.Respond(ctx, at.window, p.State, query)
	return responses, cmp.Or(err, at.check(len(query.Prices), responses...))
}

func (s *site) check(asked int, responses ...Response) error {
	if len(responses) != asked || slices.ContainsFunc(responses, func(r Response) bool {
		return len(r.SupplyMW) != s.length() || !ipm.Finite(r.SupplyMW...) || !ipm.Finite(r.Cost, r.Shortfall)
	}) {
		return fmt.Errorf("a participant must answer each of %d price vectors with a finite cost and %d finite quantities",
			asked, s.length())
	}
	return nil
}
