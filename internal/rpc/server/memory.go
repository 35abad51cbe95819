package server

import (
	"context"
	"math/rand/v2"
	"time"

	"connectrpc.com/connect"
	"golang.org/x/sync/semaphore"

	"github.com/walras-dev/walras/internal/memlimit"
	"github.com/walras-dev/walras/internal/rpc/wire"
)

// memory is the room that a pod has for sessions.
type memory struct {
	limit     memlimit.Limit
	heldBytes int64
	free      *semaphore.Weighted
}

func newMemory(limit memlimit.Limit, heldBytes int64) *memory {
	return &memory{limit, heldBytes, semaphore.NewWeighted(limit.BudgetBytes() - heldBytes)}
}

// sessionBytes adds to the pool's own the copies of a bid, or of the dispatch, that are made to send it.
// Only a chain of ties nears the pool's bound, so a quarter of that is left to the room that a limit keeps for garbage.
func sessionBytes(to selection, steps, buses int) (int64, error) {
	const least, copies = 64 << 10, 3
	bytes, reply := least+to.pool.SessionBytes(steps)/4*3, int64(8*steps*max(2*steps+1, 5*len(to.members)))
	if buses > 1 {
		session, bid := to.pool.BusBytes(steps, buses)
		if most := int64(wire.PodBytes(len(to.members))); bid > most {
			return 0, errorf(connect.CodeOutOfRange, "its bids for %d buses and %d steps may take %d MiB, and the limit "+
				"is %d: split the pool or shorten the window", buses, steps, bid>>20, most>>20)
		}
		bytes, reply = bytes+session, max(reply, bid)
	}
	return bytes + copies*reply, nil
}

// acquire makes room for a session. A caller that may wait joins a queue, but only for a short and random time:
// runs that each held a part of several pods would otherwise wait on each other for ever.
func (m *memory) acquire(ctx context.Context, bytes int64, mayWait bool) error {
	if needed := m.heldBytes + bytes; needed > m.limit.BudgetBytes() {
		return errorf(connect.CodeOutOfRange, "this window needs a limit of %s, and its pod has %s: "+
			"raise providers.resources.limits.memory, split the pool or shorten the window", memlimit.For(needed), m.limit)
	}
	if m.free.TryAcquire(bytes) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second/2+rand.N(time.Second/2))
	defer cancel()
	if mayWait && m.free.Acquire(ctx, bytes) == nil {
		return nil
	}
	return errorf(connect.CodeResourceExhausted, "its pod has no room for another window: "+
		"raise providers.resources.limits.memory, or clear fewer runs at once")
}
