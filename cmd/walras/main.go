// Command walras clears markets with no cluster, reads results from one, and imports and exports data.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/walras-dev/walras/internal/cli"
)

// grace is how long an interrupted command has to tidy up. One that is reading a terminal or a pipe never would.
const grace = 500 * time.Millisecond

// heapFloorBytes count as live and are never touched. They spare a small heap the many collections that reading
// manifests would cause, without letting a large one grow as a higher GOGC does.
const heapFloorBytes = 24 << 20

func main() {
	heapFloor := make([]byte, heapFloorBytes)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(grace)
		os.Exit(cli.ExitInterrupted)
	})
	status := cli.Main(ctx, os.Args, os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(heapFloor)
	os.Exit(status)
}
