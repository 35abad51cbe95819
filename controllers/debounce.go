package controllers

import "time"

const (
	shortestQuiet = 200 * time.Millisecond
	longestQuiet  = 3 * time.Second
	// fading is the share of the quiet that outlasts a change.
	fading = 0.97
	// burstGap is the calm after which a change counts as a lone one again.
	burstGap = 10 * time.Second
	// longestHold lets a pool that never stops changing get a new pod now and then.
	longestHold = time.Minute
)

// debounce holds back a pool's new pod while its members keep changing.
// It waits for twice the longest recent pause between them, so a burst costs few pods, and a brisk one little delay.
type debounce struct {
	revision             string
	quiet                time.Duration
	changedAt, heldSince time.Time
}

// wait returns how much longer to hold back a revision that is not deployed yet.
func (d *debounce) wait(revision string, now time.Time) time.Duration {
	if revision != d.revision {
		if pause := now.Sub(d.changedAt); pause > burstGap {
			d.quiet, d.heldSince = shortestQuiet, time.Time{}
		} else {
			d.quiet = min(max(2*pause, time.Duration(fading*float64(d.quiet)), shortestQuiet), longestQuiet)
		}
		d.revision, d.changedAt = revision, now
		if d.heldSince.IsZero() {
			d.heldSince = now
		}
	}
	wait := min(d.changedAt.Add(d.quiet).Sub(now), d.heldSince.Add(longestHold).Sub(now))
	if wait <= 0 {
		d.heldSince = time.Time{}
		return 0
	}
	return wait
}
