package load

import (
	"iter"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
)

// stretch is a run of rows that are evenly spaced: the gaps that follow the readings from first up to end.
type stretch struct {
	first, end, gaps int
	spacingSeconds   int64
}

func (t *timeline) stretches() iter.Seq[stretch] {
	return func(yield func(stretch) bool) {
		var s stretch
		for i := 1; i < len(t.readings); i++ {
			gap := t.readings[i].unix - t.readings[i-1].unix
			if gap == 0 {
				continue
			}
			if gap != s.spacingSeconds && s.gaps > 0 {
				if !yield(s) {
					return
				}
				s = stretch{first: s.end}
			}
			s.end, s.gaps, s.spacingSeconds = i, s.gaps+1, gap
		}
		if s.gaps > 0 {
			yield(s)
		}
	}
}

// showsResolution tells a part of the file that has a spacing of its own from rows that are missing or out of place.
func (t *timeline) showsResolution(s stretch, o *settings) bool {
	spacing, first := time.Duration(s.spacingSeconds)*time.Second, &t.labels[t.readings[s.first].label]
	fewestGaps := 4
	if s.first == 0 || t.readings[s.end].unix == t.readings[len(t.readings)-1].unix {
		fewestGaps = 2
	}
	switch {
	case spacing == t.rowLength || spacing == first.length.duration():
		return true
	case o.Period > 0 || first.length > 0 || s.gaps < fewestGaps:
		return false
	}
	return stamp.Day%spacing == 0 && first.clock%spacing == 0 && max(spacing, t.rowLength)%min(spacing, t.rowLength) == 0
}

// measureRows gives each reading its length: the resolution in its part of the file, or less if the next row comes
// sooner. Where times mark the ends of rows, it moves the starts to fit.
func (t *timeline) measureRows(o *settings) {
	resolution := inSeconds(t.rowLength)
	for s := range t.stretches() {
		if t.showsResolution(s, o) {
			resolution = seconds(s.spacingSeconds)
			break
		}
	}
	byEnds, done := t.lag > 0 && t.labels[0].length == 0, 0
	measure := func(end int, mostSeconds int64) {
		for ; done < end; done++ {
			x := &t.readings[done]
			x.length = resolution
			own := t.labels[x.label].length
			if own > 0 && (t.monthly || t.counted != nil || end == len(t.readings) || int64(own) == mostSeconds) {
				x.length = own
			}
			x.length = seconds(min(int64(x.length), mostSeconds))
		}
	}
	const unbounded = 1 << 40
	if byEnds {
		measure(t.firstAfter(0), unbounded)
	}
	for s := range t.stretches() {
		if t.showsResolution(s, o) {
			resolution = seconds(s.spacingSeconds)
		}
		if byEnds { // A gap belongs to the row after it.
			s.end = t.firstAfter(s.end)
		}
		measure(s.end, s.spacingSeconds)
	}
	measure(len(t.readings), unbounded)
	if byEnds {
		for i, x := range t.readings {
			t.readings[i].unix += int64(inSeconds(t.lag) - x.length)
		}
	}
}

// firstAfter returns the first reading that starts later than reading i.
func (t *timeline) firstAfter(i int) int {
	next := i + 1
	for next < len(t.readings) && t.readings[next].unix == t.readings[i].unix {
		next++
	}
	return next
}
