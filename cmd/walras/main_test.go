//go:build unix

package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/walras-dev/walras/internal/cli"
)

// TestMain is the command itself when it is started under one of the command's names.
func TestMain(m *testing.M) {
	if name := filepath.Base(os.Args[0]); name == "walras" || name == "kubectl-walras" {
		main()
	}
	os.Exit(m.Run())
}

// command returns this program under a name, to be run in an empty folder.
func command(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self, args...)
	cmd.Args[0], cmd.Dir, cmd.Env = name, t.TempDir(), append(os.Environ(), "TERM=xterm")
	return cmd
}

func market(run string) string {
	return `apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata: {name: gas}
spec: {capacityMW: 100, cost: {polynomial: [0, 10, 0.1]}}
---
apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata: {name: day}
spec: ` + run
}

func TestWorksOutsideTheCheckout(t *testing.T) {
	cmd := command(t, "kubectl-walras", "run", "-f", "-")
	cmd.Stdin = strings.NewReader(market("{netLoad: {meanMW: [50]}}"))
	if said, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(said), "750.00") {
		t.Errorf("got %v: %s", err, said)
	}
}

func TestShowsProgressOnATerminalUntilCtrlC(t *testing.T) {
	const columns = 70
	cmd := command(t, "walras", "run", "-f", "study.yaml")
	study := market("{monteCarlo: {trials: 100000}, recedingHorizon: {}, netLoad: {stdDevGrowthMW: 1, meanMW: [" + strings.Repeat("50,", 24) + "]}}")
	if err := os.WriteFile(filepath.Join(cmd.Dir, "study.yaml"), []byte(study), 0o600); err != nil {
		t.Fatal(err)
	}
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: columns})
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()

	screen, bar := bufio.NewReader(terminal), regexp.MustCompile(`day \[=* *\] trial \d+ of 100000, \w+ left`)
	for line := ""; !bar.MatchString(line); {
		if line, err = screen.ReadString('\r'); err != nil {
			t.Fatalf("no bar was drawn: %v after %q", err, line)
		}
		if text := strings.Trim(line, "\x1b[K\r"); len(text) >= columns {
			t.Errorf("%q would wrap", text)
		}
	}
	if _, err := terminal.WriteString("\x03"); err != nil {
		t.Fatal(err)
	}
	rest, _ := io.ReadAll(screen) // Linux ends a terminal's output with an error
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != cli.ExitInterrupted || strings.Contains(string(rest), "MarketRun") {
		t.Errorf("got %v after %q", err, rest)
	}
}

func TestCtrlCEndsTheReadingOfAPipe(t *testing.T) {
	cmd := command(t, "walras", "run", "-f", "-")
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// This is more than a pipe holds, so the command is reading by the time it returns.
	if _, err := io.WriteString(stdin, strings.Repeat("\n", 2<<20)); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != cli.ExitInterrupted {
		t.Errorf("got %v", err)
	}
}
