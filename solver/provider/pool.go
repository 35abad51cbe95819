package provider

import (
	"context"
	"errors"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

// Pool is any number of providers that answer the market as one. It is an auction.Bidder and an auction.Settler,
// and is safe for concurrent use.
type Pool struct {
	members []member
	initial []float64 // what they carry into a run, one after another
	firsts  []int     // where each one's part of that begins, and where the last ends
}

type member interface {
	id() auction.ID
	// initial returns what it carries into the first window. It carries as many numbers into every other.
	initial() []float64
	// covers checks that the provider's own series reach so many steps.
	covers(steps int) error
	program(w *convex.Window, carried []float64) (convex.Program, error)
	// size returns the most variables and limits that its program has for each step.
	size() (variables, limits int)
	// joinsSteps reports whether its supply in one step may answer the prices of another.
	joinsSteps() bool
	// carry sets what is carried out of a delivery.
	carry(carried []float64, d auction.Delivery, stepHours float64)
	// deliver settles an award for one draw, and updates what is carried.
	deliver(w auction.Window, carried []float64, award auction.Dispatch, x float64) auction.Delivery
}

// NewPool returns a pool of the providers, in this order. It fails with an *auction.ProviderError for an invalid one.
func NewPool(providers ...Provider) (*Pool, error) {
	pool := &Pool{members: make([]member, len(providers)), firsts: make([]int, len(providers)+1)}
	for i, p := range providers {
		m, err := p.prepare()
		if err != nil {
			return nil, refusal(p.id(), err)
		}
		pool.members[i], pool.initial = m, append(pool.initial, m.initial()...)
		pool.firsts[i+1] = len(pool.initial)
	}
	return pool, nil
}

// Respond implements auction.Responder.
func (p *Pool) Respond(
	ctx context.Context, w auction.Window, state auction.State, query auction.Query,
) ([]auction.Response, error) {
	carried, err := p.decode(w, state)
	if err != nil {
		return nil, err
	}
	if query.Propose {
		return p.propose(ctx, w, carried, query)
	}
	for i, m := range p.members {
		if _, commits := m.(*committed); commits && len(offered(w.Schedules, i)) != 1 {
			return nil, refusal(m.id(), errors.New("spec.commitment needs the run's spec.clearing.method to be Newton"))
		}
	}
	return convex.Respond(ctx, w, len(p.members), p.builder(carried), query)
}

// Open implements auction.Bidder.
func (p *Pool) Open(_ context.Context, w auction.Window, s auction.State) (auction.Session, auction.Opening, error) {
	carried, err := p.decode(w, s)
	if err != nil {
		return nil, auction.Opening{}, err
	}
	return convex.Open(w, len(p.members), p.builder(carried))
}

// SessionBytes bounds the memory that Open takes for a window of so many steps.
func (p *Pool) SessionBytes(steps int) int64 {
	var variables, limits int
	for _, m := range p.members {
		v, l := m.size()
		variables, limits = variables+v, limits+l
	}
	return convex.SessionBytes(len(p.members), steps, variables, limits)
}

// BusBytes bounds what it adds to have the providers at several buses, and the size of a bid from there.
func (p *Pool) BusBytes(steps, buses int) (session, bid int64) {
	joining := 0
	for _, m := range p.members {
		if m.joinsSteps() {
			joining++
		}
	}
	return convex.BusBytes(steps, buses, min(buses, joining))
}

func (p *Pool) builder(carried []float64) convex.Builder {
	return func(i int, w *convex.Window) (convex.Program, error) {
		if c, ok := p.members[i].(*committed); ok {
			program, err := c.mixture(w, p.part(carried, i), offered(w.Schedules, i))
			return program, refusal(c.id(), err)
		}
		program, err := p.members[i].program(w, p.part(carried, i))
		return program, refusal(p.members[i].id(), err)
	}
}
