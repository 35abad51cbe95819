//go:build linux

package server

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/providerpod/specs"
	"github.com/walras-dev/walras/test/cases"
)

// BenchmarkTraffic clears 20,000 providers through 200 programs on loopback. This process is the market's side alone.
func BenchmarkTraffic(b *testing.B) {
	var pools []string
	for i := range 200 {
		pools = append(pools, fmt.Sprint("pool-", i))
	}
	program := filepath.Join(b.TempDir(), "provider")
	if printed, err := exec.Command("go", "build", "-o", program, "../../../cmd/provider").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, printed)
	}
	fleet, n := load(cases.FleetIn(b, 20_000, 48, pools...), `{}`), &network{}
	var pods []pod
	for _, members := range fleet.specs() {
		pods = append(pods, n.spawn(b, program, members))
	}
	before, rounds, exchanges := processorSeconds(), 0, 0
	for b.Loop() {
		participants, disconnect := connect(pods)
		rounds, exchanges = fleet.clear(b, participants)
		disconnect()
	}
	b.ReportMetric((processorSeconds()-before)/float64(b.N), "market-cpu-s")
	b.ReportMetric(float64(n.bytes.Load())/1e6/float64(b.N), "MB")
	b.ReportMetric(float64(rounds), "rounds")
	b.ReportMetric(float64(exchanges), "exchanges")
}

func processorSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for a wrong argument.
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// spawn is host with a program of its own.
func (n *network) spawn(b *testing.B, program string, members []specs.Member) pod {
	folder, options := writeKeys(b)
	for i, part := range must(specs.Encode(members)) {
		if err := os.WriteFile(filepath.Join(folder, specs.PartName(i)), part, 0o600); err != nil {
			b.Fatal(err)
		}
	}
	command := exec.CommandContext(b.Context(), program,
		"--specs", folder, "--tls", folder, "--listen", "127.0.0.1:0", "--health", "127.0.0.1:0")
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	log := bufio.NewReader(must(command.StderrPipe()))
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = command.Wait() })
	var serving struct{ Address string }
	if line := must(log.ReadBytes('\n')); json.Unmarshal(line, &serving) != nil || serving.Address == "" {
		b.Fatalf("the provider said %s", line)
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	options.Address, options.Dial = serving.Address, n.counted(new(net.Dialer).DialContext)
	return pod{options, wireMembers(members)}
}
