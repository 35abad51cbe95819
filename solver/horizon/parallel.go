package horizon

import (
	"context"
	"sync"
)

// inOrder does jobs 0 to n−1, up to workers at once, and hands their results to use in that order, on the caller's goroutine.
// It stops at the first job, in that order, that fails. At most 2·workers results wait, and no job outlives the call.
func inOrder[T any](ctx context.Context, n, workers int, job func(context.Context, int) (T, error), use func(T)) error {
	type reply struct {
		value T
		err   error
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	slots := make(chan struct{}, workers)
	start := func(i int) <-chan reply {
		done := make(chan reply, 1)
		running.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			r := reply{err: ctx.Err()}
			if r.err == nil {
				r.value, r.err = job(ctx, i)
			}
			done <- r
		})
		return done
	}
	var waiting []<-chan reply
	for next := range n {
		for next+len(waiting) < n && len(waiting) < 2*workers {
			waiting = append(waiting, start(next+len(waiting)))
		}
		r := <-waiting[0]
		if r.err != nil {
			return r.err
		}
		use(r.value)
		waiting = waiting[1:]
	}
	return nil
}
