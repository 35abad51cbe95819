// Package speed holds benchmarks of the whole command.
package speed

import (
	"flag"
	"io"
	"testing"

	"github.com/walras-dev/walras/internal/cli"
)

var manifests = flag.String("f", "../../config/samples/paper", "what BenchmarkRun clears")

// BenchmarkRun is `walras run -o json` in this process, where it can be profiled.
func BenchmarkRun(b *testing.B) {
	for b.Loop() {
		if cli.Main(b.Context(), []string{"walras", "run", "-f", *manifests, "-o", "json"}, nil, io.Discard, io.Discard) != 0 {
			b.Fatal("the run failed")
		}
	}
}
