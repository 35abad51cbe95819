// Package remote carries out runs in the background, against providers on the network.
//
// A Job outlives the pods that it calls. Its owner tells it where they are, and a window that fails is cleared again.
package remote

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/walras-dev/walras/internal/memlimit"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/internal/run/status"
)

// silence is how long a window keeps its turn without hearing from a provider.
const silence = 3 * time.Second

// Runner lets jobs take turns, a window at a time and in the order that they asked.
// So a long study delays another run by one window at most. It keeps jobs and windows within the operator's memory.
type Runner struct {
	turns  *semaphore.Weighted
	limit  memlimit.Limit
	memory budget
	// observe learns of each call to a provider.
	observe func(call string, elapsed time.Duration, err error)

	mu     sync.Mutex
	ctx    context.Context // ends at shutdown
	cancel context.CancelFunc
	jobs   sync.WaitGroup
}

// NewRunner returns a Runner that clears at most so many windows at once.
func NewRunner(windows int, limit memlimit.Limit, observe func(string, time.Duration, error)) *Runner {
	ctx, cancel := context.WithCancel(context.Background())
	return &Runner{
		turns: semaphore.NewWeighted(int64(windows)), limit: limit, memory: budget{bytes: limit.BudgetBytes()},
		observe: observe, ctx: ctx, cancel: cancel,
	}
}

// Check refuses inputs that could never fit, and names the limit that they need.
func (r *Runner) Check(in market.Inputs) error {
	f, err := measure(in, r.limit.BudgetBytes())
	if needed := f.held + f.window; err == nil && needed > r.limit.BudgetBytes() {
		for larger := r.limit; needed > larger.BudgetBytes(); needed = f.held + f.window {
			larger = memlimit.For(needed) // A grid's share grows with the limit.
			f, _ = measure(in, larger.BudgetBytes())
		}
		return status.TooBig("this run needs a memory limit of %s, and the operator has %s: "+
			"raise operator.resources.limits.memory, or run fewer steps or providers at once", memlimit.For(needed), r.limit)
	}
	return err
}

// Start waits for ctx to end. It then pauses every job, and returns once their checkpoints are saved.
func (r *Runner) Start(ctx context.Context) error {
	<-ctx.Done()
	r.mu.Lock()
	r.cancel()
	r.mu.Unlock()
	r.jobs.Wait()
	return nil
}

// spawn does nothing after shutdown.
func (r *Runner) spawn(work func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() == nil {
		r.jobs.Go(work)
	}
}

// inTurn does work when its turn comes. Work whose count of replies stands still goes on without its turn,
// or a few runs with a hung provider would hold up all the others until providerTimeout.
func (r *Runner) inTurn(ctx context.Context, replies func() int64, work func(context.Context) error) error {
	if err := r.turns.Acquire(ctx, 1); err != nil {
		return err
	}
	done := make(chan struct{})
	defer close(done)
	go func() {
		defer r.turns.Release(1)
		for heard := int64(-1); heard != replies(); {
			heard = replies()
			select {
			case <-done:
				return
			case <-time.After(silence):
			}
		}
	}()
	return work(ctx)
}
