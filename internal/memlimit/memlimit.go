// Package memlimit divides a container's memory among the program, the garbage collector and the work that is admitted.
package memlimit

import (
	"fmt"
	"math"
	"runtime/debug"
)

// Limit is a container's, in bytes. 0 is none.
type Limit int64

// Adopt takes GOMEMLIMIT for the container's limit, which is how a pod tells it, and lowers Go's own soft limit to
// leave room for what Go does not count.
func Adopt() Limit {
	l := declared()
	if l != 0 {
		debug.SetMemoryLimit(l.softBytes())
	}
	return l
}

// declared is what GOMEMLIMIT says.
func declared() Limit {
	if bytes := debug.SetMemoryLimit(-1); bytes != math.MaxInt64 {
		return Limit(bytes)
	}
	return 0
}

// softBytes leaves out the program's code, the kernel's buffers, and what a burst adds before a collection ends.
func (l Limit) softBytes() int64 { return int64(l - min(l/4, 48<<20+l/10)) }

// BudgetBytes is what admitted work may hold. The rest is for garbage, without which the collector would never pause.
func (l Limit) BudgetBytes() int64 {
	if l == 0 {
		return math.MaxInt64 / 2
	}
	return l.softBytes() / 3 * 2
}

// For returns the least limit, in steps of 32 MiB, whose budget has room for so many bytes.
func For(bytes int64) Limit {
	const step = 32 << 20
	l := Limit(bytes/step+1) * step
	for l.BudgetBytes() < bytes {
		l += step
	}
	return l
}

// String writes it as a manifest would.
func (l Limit) String() string { return fmt.Sprintf("%dMi", l>>20) }
