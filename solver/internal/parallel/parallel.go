// Package parallel runs independent pieces of work at once.
package parallel

import (
	"cmp"
	"context"
	"sync"
)

// Each calls work(0) to work(n−1) concurrently. Of several errors it returns that of the lowest index, whichever came first.
func Each(n int, work func(i int) error) error {
	if n == 1 {
		return work(0)
	}
	errs := make([]error, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { errs[i] = work(i) })
	}
	group.Wait()
	return cmp.Or(errs...)
}

// UntilFailure is like Each, but an error that is not patient cancels the other calls and is returned.
func UntilFailure(ctx context.Context, n int, work func(ctx context.Context, i int) error, patient func(error) bool) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var first sync.Once
	var failure error
	err := Each(n, func(i int) error {
		err := work(ctx, i)
		if err != nil && !patient(err) {
			first.Do(func() { failure = err; cancel() })
		}
		return err
	})
	return cmp.Or(failure, err, ctx.Err())
}
