package local

import (
	"github.com/walras-dev/walras/internal/memlimit"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// largeBytes is the need from which a run's memory is worth a look.
const largeBytes = 1 << 30

// footprint is the memory that a run needs in this process. It needs the most only while it breaks ties.
type footprint struct{ leastBytes, mostBytes int64 }

func footprintOf(in market.Inputs, participants []auction.Responder) footprint {
	plan, err := in.Plan()
	if err != nil {
		return footprint{} // Clear will refuse it.
	}
	var sessions int64
	steps, grid := plan.WindowSteps(), in.GridSize()
	for i, group := range Groups(in) {
		pool := participants[i].(*provider.Pool)
		sessions += pool.SessionBytes(steps)
		if buses, _ := in.BusesOf(group); buses > 1 {
			session, _ := pool.BusBytes(steps, int(buses))
			sessions += session
		}
	}
	sessions += grid.WindowBytes(int64(steps))
	const resultBytes = 3 * 8 // for a provider and step, once as it is cleared and once as it is published
	result := 2 * resultBytes * int64(len(in.Providers)*plan.CommittedSteps())
	result += grid.ResultBytes(int64(plan.CommittedSteps()))
	return footprint{leastBytes: sessions/3 + result/2, mostBytes: sessions + result}
}

// admit refuses a run that cannot fit, and tells of a large one that may. It returns the way to end what it began.
func admit(in market.Inputs, need footprint, tell func(string, ...any)) (end func(), err error) {
	if need.mostBytes < largeBytes {
		return func() {}, nil
	}
	limit, setBy := memlimit.OfCommand()
	sizes := memlimit.GiB(need.leastBytes) + " to " + memlimit.GiB(need.mostBytes)
	remedy := "clear it in shorter windows, as with spec.recedingHorizon: {windowSteps: 24}"
	if in.Spec.RecedingHorizon != nil {
		remedy = "lower spec.recedingHorizon.windowSteps"
	}
	switch {
	case limit == 0:
		tell("it needs %s of memory", sizes)
		return func() {}, nil
	case need.leastBytes > int64(limit):
		return nil, status.TooBig("%s need %s of memory, and %s %s: %s, or use fewer providers or a larger machine",
			status.Count(len(in.Providers), "provider"), sizes, setBy, memlimit.GiB(int64(limit)), remedy)
	case need.mostBytes > int64(limit):
		tell("it needs %s of memory, and %s only %s: if it is killed, %s", sizes, setBy, memlimit.GiB(int64(limit)), remedy)
	default:
		tell("it needs %s of memory, and %s %s", sizes, setBy, memlimit.GiB(int64(limit)))
	}
	return limit.Keep(), nil
}
