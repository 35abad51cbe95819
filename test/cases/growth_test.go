//go:build linux

package cases

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"syscall"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/test/markets"
)

// BenchmarkGrowth times the whole command at two sizes of each kind. A child's peak memory is never given as less than
// its parent's, so run each in a process of its own.
func BenchmarkGrowth(b *testing.B) {
	for _, kind := range []struct {
		name  string
		size  int
		write func(b *testing.B, size int) (path string)
	}{
		{"providers", 2000, func(b *testing.B, providers int) string { return Fleet(b, providers, 48) }},
		{"steps", 33, func(b *testing.B, steps int) string { return Fleet(b, 1000, steps) }},
		{"buses", 200, func(b *testing.B, buses int) string {
			c := markets.FleetOnGrid(1, buses, 24)
			return save(b, "grid.yaml", gridManifestsOf(c, runOf(c)))
		}},
		{"trials", 100, func(b *testing.B, trials int) string {
			set := load(b, samples+"study")
			for i := range set.Runs {
				set.Runs[i].Spec.MonteCarlo.Trials = int32(trials)
			}
			return saveSet(b, set)
		}},
	} {
		for _, times := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s-x%d", kind.name, times), func(b *testing.B) {
				path, runs := kind.write(b, times*kind.size), timedRuns{cores: 2}
				for b.Loop() {
					runs.add(b, *program, path)
				}
				b.ReportMetric(1e9*runs.medianSeconds(), "ns/op")
				b.ReportMetric(float64(runs.status.Rounds), "rounds")
				b.ReportMetric(float64(runs.first.SysUsage().(*syscall.Rusage).Maxrss)/(1<<10), "peak-MiB")
			})
		}
	}
}

// BenchmarkStudies times the longest jobs, by turns with the last release.
func BenchmarkStudies(b *testing.B) {
	if *released == "" {
		b.Skip("give -released")
	}
	race := func(b *testing.B, path string) {
		now, before := timedRuns{cores: 2}, timedRuns{cores: 2}
		for b.Loop() {
			now.add(b, *program, path)
			before.add(b, *released, path)
		}
		b.ReportMetric(1e9*now.medianSeconds(), "ns/op")
		b.ReportMetric(before.medianSeconds(), "released-s")
		b.ReportMetric(before.medianSeconds()/now.medianSeconds(), "faster")
	}
	b.Run("paper", func(b *testing.B) { race(b, samples+"study") })
	b.Run("year", func(b *testing.B) { race(b, yearOfRTS(b)) })
}

// yearOfRTS repeats the case's two days under a seasonal swing, and draws the loads that are replayed.
func yearOfRTS(b *testing.B) (path string) {
	const hours = 8760
	set, draws := load(b, Public(b, "cases/rts.yaml")), rand.New(rand.NewPCG(1, 0))
	spec := &set.Runs[0].Spec
	days, year, replay := spec.NetLoad, v1alpha1.NetLoad{}, v1alpha1.RecedingHorizon{WindowSteps: 24}
	for k := range hours {
		season := 0.9 - 0.1*math.Cos(2*math.Pi*float64(k)/hours)
		meanMW, stdDevMW := season*days.MeanMW[k%len(days.MeanMW)], season*days.StdDevMW[k%len(days.MeanMW)]
		year.MeanMW, year.StdDevMW = append(year.MeanMW, meanMW), append(year.StdDevMW, stdDevMW)
		replay.ActualMW = append(replay.ActualMW, meanMW+stdDevMW*draws.NormFloat64())
	}
	spec.NetLoad, spec.RecedingHorizon = year, &replay
	spec.Clearing = v1alpha1.Clearing{} // Loading filled in defaults that the release does not know.
	return saveSet(b, set)
}

func saveSet(b *testing.B, set *manifest.Set) (path string) {
	objects := set.Inputs
	for i := range set.Runs {
		objects = append(objects, &set.Runs[i])
	}
	text, err := json.Marshal(objects)
	must(b, err)
	return save(b, "market.json", `{"apiVersion": "v1", "kind": "List", "items": `+string(text)+"}")
}
