package memlimit

import (
	"fmt"
	"math"
	"runtime/debug"

	system "github.com/KimMachineGun/automemlimit/memlimit"
)

// OfCommand returns the memory that a command may take, and what sets it. GOMEMLIMIT has the last word, since only the
// user knows of swap. It is 0 where nothing tells.
func OfCommand() (least Limit, setBy string) {
	if l := declared(); l != 0 {
		return l, "GOMEMLIMIT allows"
	}
	for _, source := range []struct {
		name  string
		bytes func() (uint64, error)
	}{
		{"this machine has", system.FromSystem}, {"this container has", system.FromCgroup}, {"ulimit allows", fromUlimit},
	} {
		bytes, err := source.bytes()
		if err == nil && bytes > 0 && bytes < math.MaxInt64 && (least == 0 || Limit(bytes) < least) {
			least, setBy = Limit(bytes), source.name
		}
	}
	return least, setBy
}

// Keep has garbage collected in time to stay within the limit, and returns the way back.
func (l Limit) Keep() (restore func()) {
	before := debug.SetMemoryLimit(l.softBytes())
	return func() { debug.SetMemoryLimit(before) }
}

// GiB writes a size for a message.
func GiB(bytes int64) string { return fmt.Sprintf("%.1f GiB", float64(bytes)/(1<<30)) }
