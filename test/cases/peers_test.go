package cases

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/test/reference"
)

// BenchmarkPeers times the whole `walras run` process against the fastest general solver's call alone.
func BenchmarkPeers(b *testing.B) {
	for _, name := range []string{
		"paper", "goc", "california", "ferc", "grid/rts", "grid/germany", "grid/germany-risk", "grid/goc",
	} {
		b.Run(strings.ReplaceAll(name, "/", "-"), func(b *testing.B) {
			path := Public(b, "cases/"+name+".yaml")
			runs := timeOnCores(b, path)
			if !strings.HasPrefix(name, "grid/") {
				reference.Audit(b, reference.Claim{Result: runs.printed, Manifests: path})
			} else {
				execute(b, Public(b, "reference/grid"), "check", "--quick", save(b, "result.json", runs.printed), path)
			}
			peerSeconds := fastestPeer(b, path, *runs.status.TotalCost)
			b.ReportMetric(peerSeconds, "peer-s")
			b.ReportMetric(peerSeconds/runs.medianSeconds(), "faster")
		})
	}
}

func timeOnCores(b *testing.B, path string) timedRuns {
	oneCore, twoCores := timedRuns{cores: 1}, timedRuns{cores: 2}
	for b.Loop() {
		oneCore.add(b, *program, path)
		twoCores.add(b, *program, path)
	}
	if !reflect.DeepEqual(oneCore.status, twoCores.status) {
		b.Error("one core and two give different results")
	}
	b.ReportMetric(1e9*twoCores.medianSeconds(), "ns/op")
	b.ReportMetric(oneCore.medianSeconds()/twoCores.medianSeconds(), "two-cores-faster")
	b.ReportMetric(float64(twoCores.status.Rounds), "rounds")
	return twoCores
}

func fastestPeer(b *testing.B, path string, leastCost float64) (seconds float64) {
	args := []string{"--cost", fmt.Sprint(leastCost), "--model", Public(b, "reference/grid"), path}
	if mps, err := exec.CommandContext(b.Context(), *program, "export", "-f", path).Output(); err == nil {
		args = append(args, "--mps", save(b, "market.mps", string(mps)))
	} else {
		b.Log("MPS cannot hold this market")
	}
	seconds = math.Inf(1)
	for _, a := range reference.Race(b, Public(b, "reference/python"), args...) {
		if b.Logf("%+v", a); a.Counts {
			seconds = min(seconds, a.Seconds)
		}
	}
	if math.IsInf(seconds, 1) {
		b.Fatal("no peer came near Walras's cost")
	}
	return seconds
}

const withPyPSA = `
import sys, pypsa
network = pypsa.Network(sys.argv[1])
network.optimize(solver_options={"solver": sys.argv[3], "run_crossover": "off"}, io_api="direct")
network.export_to_csv_folder(sys.argv[2])
print("\ncost", network.objective)
`

// BenchmarkPyPSA times each program from PyPSA's files to a result on disk.
func BenchmarkPyPSA(b *testing.B) {
	network, python := Public(b, "data/pypsa/scigrid-de"), Public(b, "reference/python")
	runs, peerSeconds := timedRuns{cores: 2}, map[string][]float64{}
	for b.Loop() {
		start := time.Now()
		path := save(b, "market.yaml", execute(b, *program, "import", "pypsa", network))
		imported := time.Since(start).Seconds()
		runs.add(b, *program, path)
		runs.seconds[len(runs.seconds)-1] += imported

		for _, method := range []string{"simplex", "ipm"} {
			start = time.Now()
			printed := execute(b, python, "-c", withPyPSA, network, filepath.Join(b.TempDir(), "solved"), method)
			peerSeconds[method] = append(peerSeconds[method], time.Since(start).Seconds())
			var cost float64
			_, last, _ := strings.Cut(printed, "\ncost ")
			if _, err := fmt.Sscan(last, &cost); err != nil || math.Abs(cost / *runs.status.TotalCost - 1) > 1e-6 {
				b.Fatalf("PyPSA's cost is %g, and Walras's %g: %v", cost, *runs.status.TotalCost, err)
			}
		}
	}
	simplex, interior := median(peerSeconds["simplex"]), median(peerSeconds["ipm"])
	b.ReportMetric(1e9*runs.medianSeconds(), "ns/op")
	b.ReportMetric(simplex, "simplex-s")
	b.ReportMetric(interior, "interior-s")
	b.ReportMetric(min(simplex, interior)/runs.medianSeconds(), "faster")
}

func execute(b *testing.B, program string, args ...string) string {
	b.Helper()
	command, warnings := exec.CommandContext(b.Context(), program, args...), &strings.Builder{}
	command.Stderr = warnings
	printed, err := command.Output()
	if err != nil {
		b.Fatalf("%s: %v: %s%s", program, err, printed, warnings)
	}
	return string(printed)
}
