// Command walras clears markets with no cluster, reads results from one, and imports and exports data.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/walras-dev/walras/internal/cli"
)

// grace is how long an interrupted command has to tidy up. One that is reading a terminal or a pipe never would.
const grace = 500 * time.Millisecond

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(grace)
		os.Exit(cli.ExitInterrupted)
	})
	os.Exit(cli.Main(ctx, os.Args, os.Stdin, os.Stdout, os.Stderr))
}
