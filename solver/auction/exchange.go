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
	if !a.quick && n > 1 {
		return parallel.UntilFailure(ctx, n, ask, is[*ProviderError])
	}
	for i := range n {
		if err := ask(ctx, i); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// exchangeInOrder is exchange for replies that are too big to keep. Each is added as soon as those before it have been,
// and none is asked for while BidsAtOnce are unanswered or wait.
func (a *auction) exchangeInOrder(
	ctx context.Context, n int, ask func(ctx context.Context, i int) (add func(), err error),
) error {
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
		add, err := ask(ctx, i)
		if err != nil && !is[*ProviderError](err) { // This ends ctx, and so every wait.
			return err
		}
		if err := await(ctx, i-1); err != nil {
			return err
		}
		if err == nil {
			add()
		}
		close(added[i])
		return err
	})
}

// respond returns, for each price vector, the dual bound and each participant's response.
// The bound is what the load pays, less the most that providers, the grid and the market's own offers can earn.
// No dispatch that serves the load costs less.
func (a *auction) respond(ctx context.Context, asked Query, vectors ...[]float64) ([]float64, [][]Response, error) {
	bounds, responses := make([]float64, len(vectors)), make([][]Response, len(a.participants))
	if err := a.exchange(ctx, len(responses), func(ctx context.Context, i int) (err error) {
		query := asked
		for _, prices := range vectors {
			query.Prices = append(query.Prices, a.sites[i].own(prices))
		}
		responses[i], err = a.ask(ctx, i, query)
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
	if err == nil && (len(responses) != len(query.Prices) || slices.ContainsFunc(responses, func(r Response) bool {
		return len(r.SupplyMW) != at.length() || !ipm.Finite(r.SupplyMW...) || !ipm.Finite(r.Cost, r.Shortfall)
	})) {
		err = fmt.Errorf("a participant must answer each of %d price vectors with a finite cost and %d finite quantities",
			len(query.Prices), at.length())
	}
	return responses, err
}
