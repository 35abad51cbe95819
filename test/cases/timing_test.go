package cases

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// hack/bench.sh sets both.
var (
	program  = flag.String("walras", "walras", "the program that the benchmarks time")
	released = flag.String("released", "", "the last release's program, which BenchmarkStudies times beside it")
)

// timedRuns keeps the time of each `walras run`, and the last one's result.
type timedRuns struct {
	cores   int
	seconds []float64
	first   *os.ProcessState
	printed string
	status  v1alpha1.MarketRunStatus // of the first run in the manifests
}

func (r *timedRuns) add(b *testing.B, program, path string) {
	// A file, because this process would take a core to read a pipe.
	output, err := os.CreateTemp(b.TempDir(), "")
	must(b, err)
	defer output.Close()
	command, warnings := exec.CommandContext(b.Context(), program, "run", "-f", path, "-o", "json"), &bytes.Buffer{}
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", r.cores)), output, warnings
	start := time.Now()
	if err := command.Run(); err != nil {
		b.Fatalf("%v: %s", err, warnings)
	}
	if r.seconds = append(r.seconds, time.Since(start).Seconds()); r.first == nil {
		r.first = command.ProcessState
	}

	printed, err := os.ReadFile(output.Name())
	must(b, err)
	var finished struct {
		Status v1alpha1.MarketRunStatus
		Items  []v1alpha1.MarketRun
	}
	if must(b, json.Unmarshal(printed, &finished)); finished.Items != nil {
		finished.Status = finished.Items[0].Status
	}
	finished.Status.Conditions = nil // They hold the time of day.
	r.printed, r.status = string(printed), finished.Status
}

func (r *timedRuns) medianSeconds() float64 { return median(r.seconds) }

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
