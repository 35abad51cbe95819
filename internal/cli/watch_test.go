package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/solver/horizon"
)

// logOf runs work against a clock that it moves on itself.
func logOf(work func(settings horizon.Settings, wait func(time.Duration))) string {
	var log strings.Builder
	watch := newRunWatch(&log, "year")
	now := watch.start
	watch.now = func() time.Time { return now }
	work(watch.settings(), func(d time.Duration) { now = now.Add(d) })
	return log.String()
}

func TestALogHearsOfALongStudyBeforeItsFirstTrialEnds(t *testing.T) {
	log := logOf(func(s horizon.Settings, wait func(time.Duration)) {
		s.Progress(horizon.Progress{Total: 100_000, Unit: horizon.Trials})
		for range 2000 {
			wait(10 * time.Millisecond)
			s.TrialStep(8784)
		}
	})
	// At 3 s and at 12 s. 8,784 × 100,000 steps of 10 ms take 101.7 days.
	if want := strings.Repeat("progress: MarketRun year: trial 1 of 100000, about 102 days left\n", 2); log != want {
		t.Errorf("got %q", log)
	}
}

func TestALogHearsNothingOfAShortRun(t *testing.T) {
	log := logOf(func(s horizon.Settings, wait func(time.Duration)) {
		for step := range 100 {
			wait(100 * time.Millisecond)
			s.Progress(horizon.Progress{Done: step, Total: 100, Unit: horizon.Steps})
		}
	})
	if log != "" {
		t.Errorf("got %q", log)
	}
}
