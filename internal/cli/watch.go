package cli

import (
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/horizon"
)

// pace estimates the time left from the work done since the first report, which leaves out what came before it.
type pace struct {
	since     time.Time
	firstDone float64
}

// secondsLeft is a float, since a study can outlast a time.Duration. It is NaN until there is something to go by.
func (p *pace) secondsLeft(done, total float64, now time.Time) float64 {
	if p.since.IsZero() && done > 0 {
		p.since, p.firstDone = now, done
	}
	if total == 0 || done <= p.firstDone {
		return math.NaN()
	}
	return now.Sub(p.since).Seconds() / (done - p.firstDone) * max(0, total-done)
}

// roughly writes a time in the largest unit that it holds twice.
func roughly(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"year", 365 * 86400}, {"day", 86400}, {"hour", 3600}, {"minute", 60}} {
		if seconds >= 2*unit.seconds {
			return status.Count(int(math.Round(seconds/unit.seconds)), unit.name)
		}
	}
	return status.Count(int(math.Round(seconds)), "second")
}

// briefly is for a terminal's one line.
func briefly(seconds float64) string {
	if days := seconds / 86400; days >= 2 {
		return fmt.Sprintf("%.0fd", days)
	}
	return (time.Duration(math.Round(seconds)) * time.Second).String()
}

// A runWatch shows how far a run is: as a bar on a terminal, and now and then in a log, if the run is long.
type runWatch struct {
	*progressLine
	name string
	now  func() time.Time

	mutex    sync.Mutex
	progress horizon.Progress
	pace     pace
	// trialSteps counts those done in all trials, and stepsInTrial is 0 unless the trials have steps.
	trialSteps, stepsInTrial float64
	nextLog                  time.Duration // from the start
}

const (
	firstLog, longestLogInterval = 3 * time.Second, 10 * time.Minute
	// worthLoggingSeconds is the least time left that a log hears of.
	worthLoggingSeconds = 10
)

func newRunWatch(out io.Writer, name string) *runWatch {
	return &runWatch{progressLine: newProgressLine(out), name: name, now: time.Now, nextLog: firstLog}
}

func (w *runWatch) settings() horizon.Settings {
	return horizon.Settings{
		Progress: func(p horizon.Progress) {
			w.update(func() {
				if p.Unit != w.progress.Unit {
					w.pace = pace{}
				}
				w.progress = p
			})
		},
		TrialStep: func(steps int) { w.update(func() { w.trialSteps, w.stepsInTrial = w.trialSteps+1, float64(steps) }) },
	}
}

func (w *runWatch) update(change func()) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	change()
	p, now := w.progress, w.now()
	done, total := float64(p.Done), float64(p.Total)
	if w.stepsInTrial > 0 { // A trial that does not clear skips its last steps.
		done, total = max(w.trialSteps, done*w.stepsInTrial), total*w.stepsInTrial
	}
	left, elapsed := w.pace.secondsLeft(done, total, now), now.Sub(w.start)
	isLong := left >= worthLoggingSeconds || p.Total == 0 && elapsed.Seconds() >= worthLoggingSeconds
	if !w.due() && (w.width > 0 || !isLong || elapsed < w.nextLog) {
		return
	}
	message := status.Progress(p)
	switch {
	case math.IsNaN(left):
	case w.width > 0:
		message += ", " + briefly(left) + " left"
	default:
		message += ", about " + roughly(left) + " left"
	}
	if w.width == 0 {
		fmt.Fprintf(w.out, "progress: MarketRun %s: %s\n", w.name, message)
		w.nextLog = elapsed + min(3*elapsed, longestLogInterval)
		return
	}
	if total > 0 {
		message = fmt.Sprintf("[%-*s] %s", barWidth, strings.Repeat("=", int(barWidth*min(1, done/total))), message)
	}
	w.show(w.name + " " + message)
}
