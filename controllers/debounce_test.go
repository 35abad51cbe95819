package controllers

import (
	"fmt"
	"testing"
	"time"
)

func TestDebounce(t *testing.T) {
	for _, test := range []struct {
		changes   int
		every     time.Duration
		mostRolls int
		// mostDelay is from the last change to its pod.
		mostDelay time.Duration
	}{
		{1, time.Second, 1, shortestQuiet},
		{3, time.Minute, 3, shortestQuiet},
		{1000, 20 * time.Millisecond, 1, shortestQuiet},
		{1000, 150 * time.Millisecond, 3, 300 * time.Millisecond},
		{200, time.Second, 5, 2 * time.Second},
		{100, 2 * time.Second, 5, longestQuiet},
	} {
		var (
			d                debounce
			wanted, deployed string
			rolls, made      int
			delay, changedAt time.Duration
		)
		start := time.Unix(1e9, 0)
		for clock := time.Duration(0); made < test.changes || wanted != deployed; clock += 10 * time.Millisecond {
			if made < test.changes && clock%test.every == 0 {
				made++
				wanted, changedAt = fmt.Sprint(made), clock
			}
			if wanted != deployed && d.wait(wanted, start.Add(clock)) == 0 {
				deployed, delay = wanted, clock-changedAt
				rolls++
			}
		}
		if rolls > test.mostRolls || delay > test.mostDelay {
			t.Errorf("%+v: %d rolls, the last after %v", test, rolls, delay)
		}
		if least := int(time.Duration(test.changes-1) * test.every / (2 * longestHold)); rolls <= least {
			t.Errorf("%+v: only %d rolls, so a busy pool starves", test, rolls)
		}
	}
}
