// Package parallel runs independent pieces of work at once.
package parallel

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
)

// Each calls work(0) to work(n−1) concurrently. Of several errors it returns that of the lowest index.
//
// The caller takes pieces too, so work that is short is over before another thread has woken for it. Work may still
// wait for other work, as there is a goroutine for each piece.
func Each(n int, work func(i int) error) error {
	if n == 1 {
		return work(0)
	}
	var pieces struct {
		taken atomic.Int64
		left  sync.WaitGroup
	}
	errs := make([]error, n)
	take := func() {
		for i := int(pieces.taken.Add(1)) - 1; i < n; i = int(pieces.taken.Add(1)) - 1 {
			errs[i] = work(i)
			pieces.left.Done()
		}
	}
	pieces.left.Add(n)
	for range n { // One is spare: the scheduler keeps the last for this thread.
		go take()
	}
	take()
	pieces.left.Wait()
	return cmp.Or(errs...)
}

// UntilFailure is like Each, but an error cancels the other calls and is returned, unless it waits for them.
func UntilFailure(ctx context.Context, n int, work func(context.Context, int) error, waits func(error) bool) error {
	running, cancel := context.WithCancel(ctx)
	defer cancel()
	var once sync.Once
	var failure error
	err := Each(n, func(i int) error {
		err := work(running, i)
		if err != nil && !waits(err) {
			once.Do(func() { failure = err })
			cancel()
		}
		return err
	})
	return cmp.Or(failure, err, ctx.Err())
}

// InOrder does jobs 0 to n−1, up to workers at once, and uses their results in that order, on the caller's goroutine.
// It stops at the first job, in that order, that fails. At most 2·workers results wait, and no job outlives the call.
func InOrder[T any](ctx context.Context, n, workers int, job func(context.Context, int) (T, error), use func(T)) error {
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
