package parallel

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestInOrderBoundsItsWorkAndStopsAtTheFirstFailure(t *testing.T) {
	const workers = 3
	var running, started atomic.Int32
	var used []int
	err := InOrder(t.Context(), 1000, workers, func(ctx context.Context, i int) (int, error) {
		started.Add(1)
		defer running.Add(-1)
		if running.Add(1) > workers {
			t.Error("too many at once")
		}
		if i >= 20 {
			return 0, fmt.Errorf("job %d", i)
		}
		return i, ctx.Err()
	}, func(i int) { used = append(used, i) })
	if fmt.Sprint(err) != "job 20" || len(used) != 20 || !slices.IsSorted(used) || running.Load() != 0 || started.Load() > 20+2*workers {
		t.Errorf("error %v, used %v, %d started, %d still running", err, used, started.Load(), running.Load())
	}
}

func TestOfErrorsThatWaitTheLowestIndexIsReturned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		err := UntilFailure(t.Context(), 2, func(ctx context.Context, i int) error {
			if i == 0 {
				synctest.Wait() // until the other has failed
			}
			return cmp.Or(ctx.Err(), fmt.Errorf("job %d", i))
		}, func(error) bool { return true })
		if fmt.Sprint(err) != "job 0" {
			t.Errorf("got %v", err)
		}
	})
}

// The market adds bids in order, so each piece may wait for any other.
func TestEachDoesEveryPieceOnceThoughAllWaitForTheLast(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		done, last := make([]int, 50), make(chan struct{})
		err := Each(len(done), func(i int) error {
			if i == len(done)-1 {
				close(last)
			}
			<-last
			done[i]++
			return nil
		})
		if err != nil || slices.Min(done) != 1 || slices.Max(done) != 1 {
			t.Errorf("got %v, %v", done, err)
		}
	})
}
