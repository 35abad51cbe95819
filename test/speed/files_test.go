//go:build linux

package speed

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

var command = flag.String("walras", "", "the walras program that BenchmarkLargeFiles runs")

const (
	head      = "---\napiVersion: market.walras.dev/v1alpha1\nkind: %s\nmetadata: {name: p%d}\nspec:\n"
	plantSpec = "  capacityMW: 100\n  cost: {marginalCost: %d}\n"
)

func plants(count int, more string) func(io.Writer) {
	return func(w io.Writer) {
		for i := range count {
			fmt.Fprintf(w, head+plantSpec+"%s", "Generator", i, 10+i%50, more)
		}
		fmt.Fprintf(w, head+"  netLoad: {meanMW: [500]}\n", "MarketRun", 0)
	}
}

func minutes(rows int) func(io.Writer) {
	return func(w io.Writer) {
		fmt.Fprintln(w, "time,MW")
		for i := range rows {
			fmt.Fprintf(w, "%s,%d\n", time.Unix(1262304000+60*int64(i), 0).UTC().Format("2006-01-02 15:04"), 1000+i%1440)
		}
	}
}

// BenchmarkLargeFiles times the whole command, and reads its peak resident size.
func BenchmarkLargeFiles(b *testing.B) {
	if *command == "" {
		b.Skip("give -walras")
	}
	year := "  availableMW: [" + strings.Repeat("52.5, ", 8784) + "]\n"
	for _, c := range []struct {
		name, args, refusal string
		write               func(io.Writer)
	}{
		{"list-of-5M", "run -f", "Too many", func(w io.Writer) {
			fmt.Fprintf(w, head+"  netLoad: {meanMW: [%s]}\n", "MarketRun", 0, strings.Repeat("100, ", 5_000_000))
		}},
		{"yaml-of-series-10MB", "run -f", "", plants(190, year)},
		{"yaml-of-series-100MB", "run -f", "", plants(1900, year)},
		{"yaml-of-objects-100MB", "run -f", "limit of", plants(750_000, "")},
		{"csv-of-490k-rows", "import load --step 24h", "", minutes(490_000)},
		{"csv-of-4.9M-rows", "import load --step 24h", "", minutes(4_900_000)},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "file")
			file, err := os.Create(path)
			if err != nil {
				b.Fatal(err)
			}
			w := bufio.NewWriter(file)
			c.write(w)
			if err := errors.Join(w.Flush(), file.Close()); err != nil {
				b.Fatal(err)
			}
			info, err := os.Stat(path)
			if err != nil {
				b.Fatal(err)
			}
			var peakKiB int64
			for b.Loop() {
				cmd := exec.Command(*command, append(strings.Fields(c.args), path)...)
				if out, err := cmd.CombinedOutput(); (err != nil) != (c.refusal != "") || !strings.Contains(string(out), c.refusal) {
					b.Fatalf("%v: %.500s", err, out)
				}
				peakKiB = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
			}
			b.ReportMetric(float64(info.Size())/(1<<20), "file-MiB")
			b.ReportMetric(float64(peakKiB)/(1<<10), "peak-MiB")
		})
	}
}
