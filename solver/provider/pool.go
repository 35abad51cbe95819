package provider

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

// Pool is any number of providers that answer the market as one. It is an auction.Bidder and an auction.Settler,
// and is safe for concurrent use.
type Pool struct{ members []member }

// member is a valid provider. What it carries from window to window is one number.
type member interface {
	id() auction.ID
	initial() float64
	// covers checks that the provider's own series reach so many steps.
	covers(steps int) error
	program(w *window, carried float64) (program, error)
	deliver(w auction.Window, carried float64, commitment auction.Dispatch, x float64) (auction.Delivery, float64)
}

// NewPool returns a pool of the providers, in this order. It fails with an *auction.ProviderError for an invalid one.
func NewPool(providers ...Provider) (*Pool, error) {
	pool := &Pool{members: make([]member, len(providers))}
	for i, p := range providers {
		var err error
		if pool.members[i], err = p.prepare(); err != nil {
			return nil, err
		}
	}
	return pool, nil
}

// span is a run of a pool's members, from first up to end, that one thread serves.
type span struct{ first, end int }

// spans divides the pool by its size and the window's alone, so that sums have the same bits on any number of cores.
func (p *Pool) spans(steps int) []span {
	const leastWork, leastMembers, most = 1000, 16, 32
	n := len(p.members)
	spans := make([]span, max(1, min(n*steps/leastWork, n/leastMembers, most)))
	for i := range spans {
		spans[i] = span{i * n / len(spans), (i + 1) * n / len(spans)}
	}
	return spans
}

// Respond implements auction.Responder.
func (p *Pool) Respond(ctx context.Context, w auction.Window, state auction.State, query auction.Query) ([]auction.Response, error) {
	carried, err := p.decode(state)
	if err != nil {
		return nil, err
	}
	if err := w.Validate(); err != nil {
		return nil, err
	}
	if err := checkPrices(w.Steps(), query.Prices...); err != nil {
		return nil, err
	}
	spans := p.spans(w.Steps())
	parts := make([][]auction.Response, len(spans))
	err = parallel.Each(len(spans), func(i int) (err error) {
		parts[i], err = p.respond(ctx, spans[i], newWindow(w), carried, query)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, part := range parts[1:] {
		for j := range part {
			parts[0][j].Add(part[j])
		}
	}
	return parts[0], nil
}

func (p *Pool) respond(ctx context.Context, s span, w *window, carried []float64, query auction.Query) ([]auction.Response, error) {
	h := w.Steps()
	responses, prices := make([]auction.Response, len(query.Prices)), make([][]float64, len(query.Prices))
	for j := range responses {
		responses[j].SupplyMW = make([]float64, 2*h)
		prices[j] = w.ownPrices(query.Prices[j], orOne(floats.Norm(query.Prices[j][:h], 1)/float64(h)))
	}
	var scratch workspace
	for i := s.first; i < s.end; i++ {
		program, err := p.members[i].program(w, carried[i])
		if err != nil {
			return nil, err
		}
		it := newIterate(program)
		for j := range responses {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			r := &responses[j]
			d, shortfall := it.respond(prices[j], &scratch)
			floats.Add(r.SupplyMW[:h], d.MeanMW)
			floats.Add(r.SupplyMW[h:], d.StdDevMW)
			r.Cost += floats.Sum(d.CostPerHour)
			r.Shortfall += shortfall
			if query.Itemize {
				r.Dispatch = append(r.Dispatch, d)
			}
		}
	}
	return responses, nil
}

func checkPrices(steps int, vectors ...[]float64) error {
	if slices.ContainsFunc(vectors, func(prices []float64) bool { return len(prices) != 2*steps || !finite(prices...) }) {
		return fmt.Errorf("a window of %d steps needs %d finite prices", steps, 2*steps)
	}
	return nil
}
