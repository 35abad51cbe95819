package cases

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/test/reference"
)

// hack/bench.sh sets both.
var (
	program       = flag.String("walras", "walras", "the program that BenchmarkPeers times")
	paperClearing = flag.Duration("paper-clearing", 0, "how long the paper's market takes to clear, without a process")
)

// BenchmarkPeers times the whole `walras run` process against a general solver's call alone, and audits each result.
func BenchmarkPeers(b *testing.B) {
	b.Run("paper/cvxopt", func(b *testing.B) {
		peerSeconds := benchmarkPeer(b, samples+"paper", "cvxopt")
		if *paperClearing > 0 {
			b.ReportMetric(peerSeconds/paperClearing.Seconds(), "faster-clearing-alone")
		}
	})
	b.Run("seeded/clp-barrier", func(b *testing.B) { benchmarkPeer(b, Fleet(b, 1000, 48), "clp-barrier") })
	for _, c := range []struct{ name, solver string }{
		{"goc", "cvxopt"}, {"california", "clp-simplex"}, {"ferc", "clp-barrier"},
	} {
		b.Run(c.name+"/"+c.solver, func(b *testing.B) { benchmarkPeer(b, Public(b, "cases/"+c.name+".yaml"), c.solver) })
	}
}

// benchmarkPeer returns the peer's seconds.
func benchmarkPeer(b *testing.B, path, solver string) float64 {
	peer := reference.Solve(b, solver, path)
	reference.Audit(b, reference.Claim{Result: raceAgainst(b, path, peer), Manifests: path})
	return peer.SolveSeconds
}

// raceAgainst reports the program's medians beside a peer's time, and returns what the program printed.
func raceAgainst(b *testing.B, path string, peer reference.Solution) string {
	oneCore, twoCores := timedRuns{cores: 1}, timedRuns{cores: 2}
	for b.Loop() {
		oneCore.add(b, path)
		twoCores.add(b, path)
	}
	if !reflect.DeepEqual(oneCore.status, twoCores.status) {
		b.Error("one core and two give different results")
	}
	b.ReportMetric(1e9*twoCores.medianSeconds(), "ns/op")
	b.ReportMetric(peer.SolveSeconds, "peer-s")
	b.ReportMetric(peer.SolveSeconds/twoCores.medianSeconds(), "faster")
	b.ReportMetric(oneCore.medianSeconds()/twoCores.medianSeconds(), "two-cores-faster")
	b.ReportMetric(float64(twoCores.status.Rounds), "rounds")
	b.ReportMetric(float64(twoCores.status.Exchanges), "exchanges")
	return twoCores.printed
}

// timedRuns keeps the time of each run of the program, and the last one's result.
type timedRuns struct {
	cores   int
	seconds []float64
	printed string
	status  v1alpha1.MarketRunStatus
}

func (r *timedRuns) add(b *testing.B, path string) {
	command := exec.CommandContext(b.Context(), *program, "run", "-f", path, "-o", "json")
	command.Env, command.Stderr = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", r.cores)), b.Output()
	start := time.Now()
	printed, err := command.Output()
	r.seconds = append(r.seconds, time.Since(start).Seconds())
	must(b, err)

	var finished v1alpha1.MarketRun
	must(b, json.Unmarshal(printed, &finished))
	finished.Status.Conditions = nil // They hold the time of day.
	r.printed, r.status = string(printed), finished.Status
}

func (r *timedRuns) medianSeconds() float64 {
	return slices.Sorted(slices.Values(r.seconds))[len(r.seconds)/2]
}
