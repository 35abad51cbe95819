package memlimit

import "runtime/debug"

// Tighten has garbage collected sooner while large files are read, and returns the way back. Go would otherwise let
// the heap grow to twice what is live.
func Tighten(fileBytes int) (restore func()) {
	const largeBytes, percent = 8 << 20, 10
	if fileBytes < largeBytes {
		return func() {}
	}
	before := debug.SetGCPercent(percent)
	return func() { debug.SetGCPercent(before) }
}
