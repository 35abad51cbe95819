package horizon

import (
	"context"
	"errors"
	"fmt"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

// One call settles up to batchTrials trials of a lone window, or as many as have batchValues outputs.
const batchTrials, batchValues = 64, 1 << 18

// study is the trials done so far, and so a study's checkpoint.
type study struct {
	Tally tally
	// Shown is the series of the first trial, if that cleared.
	Shown *Result

	// sealedBreaks are in records of history. The Tally counts only the other cuts.
	sealedBreaks cutCounts
	shown        lengths
}

func (r *runner) keep(c *checkpoints[study, *study], trials ...trial) {
	s := c.of
	for _, t := range trials {
		s.Tally.add(t)
		r.Trial(TrialOutcome{Cleared: t.uncleared == nil, Failed: t.failed(), Cost: t.Cost, UnservedMWh: t.UnservedMWh})
		if t.Shown != nil && t.uncleared == nil {
			s.Shown = t.Shown
		}
	}
	c.offer()
	r.Progress(Progress{Done: s.Tally.Trials, Total: r.Trials, Unit: Trials})
}

func (r *runner) begin() (*study, *checkpoints[study, *study]) {
	c := resume(r, func() *study { return &study{shown: r.lengths()} })
	r.Progress(Progress{Done: c.of.Tally.Trials, Total: r.Trials, Unit: Trials})
	return c.of, c
}

// conclude adds the study's findings to the series that it shows, whose caveats are those of the first window.
func (r *runner) conclude(s *study, shown Result, first award) Result {
	shown.Effort = first.effort()
	shown.add(s.Tally.Effort)
	s.Tally.Breaks, s.sealedBreaks = s.sealedBreaks.plus(s.Tally.Breaks), nil
	shown.Violations, shown.Study = s.Tally.violations(r.limited(shown.Accounts)), s.Tally.summary()
	caveats := s.Tally.Caveats
	caveats.Planned.average(s.Tally.Totalled)
	caveats.Redispatched.average(s.Tally.Totalled)
	shown.Caveats.add(caveats)
	if shown.Caveats.Untotalled = s.Tally.untotalled(); !shown.Caveats.Untotalled {
		for i := range shown.Accounts {
			shown.Accounts[i].TrialProfit = s.Tally.Profits[i].summary()
		}
	}
	return shown
}

// studyWindow clears one window, and settles all its steps against one X for each trial.
func (r *runner) studyWindow(ctx context.Context) (Result, error) {
	s, c := r.begin()
	a, result, err := r.loneWindow(ctx)
	if err != nil {
		return result, err
	}
	series := len(a.providers) + len(r.loads) + len(result.Buses) + len(result.Branches)
	done, size := s.Tally.Trials, max(1, min(batchTrials, batchValues/max(1, series*a.steps)))
	batch := func(ctx context.Context, i int) ([]trial, error) {
		from := done + i*size
		return r.settleTrials(ctx, a, from, min(size, r.Trials-from))
	}
	err = parallel.InOrder(ctx, (r.Trials-done+size-1)/size, r.Concurrency, batch, func(t []trial) { r.keep(c, t...) })
	if err != nil {
		return Result{Effort: result.Effort}, err
	}
	return r.conclude(s, result, a), nil
}

// settleTrials runs n trials of a lone window in one exchange.
func (r *runner) settleTrials(ctx context.Context, a award, from, n int) ([]trial, error) {
	loads := make([]realization, n)
	for i := range loads {
		loads[i] = r.draw(a.window, from+i, a.steps)
	}
	var outcomes []outcome
	err := r.Attempt(ctx, func(ctx context.Context) (err error) {
		outcomes, err = r.settle(ctx, a, nil, loads...)
		return err
	})
	if err != nil {
		return nil, err
	}
	trials := make([]trial, n)
	trials[0].Effort.Exchanges = 1
	for i, o := range outcomes {
		trials[i].Index = from + i
		trials[i].addCuts(o)
		trials[i].record(a, o)
	}
	return trials, nil
}

// studySeries runs a receding horizon for each trial. They all begin with the same window, which is cleared once.
func (r *runner) studySeries(ctx context.Context) (Result, error) {
	s, c := r.begin()
	first, err := r.firstWindow(ctx)
	if err != nil {
		return Result{Effort: first.effort()}, err
	}
	done := s.Tally.Trials
	job := func(ctx context.Context, i int) (trial, error) { return r.runTrial(ctx, done+i, done+i == 0, &first) }
	err = parallel.InOrder(ctx, r.Trials-done, r.Concurrency, job, func(t trial) { r.keep(c, t) })
	var shown Result
	if err == nil {
		shown, err = r.shownSeries(ctx, s, &first)
	}
	if err != nil {
		effort := first.effort()
		effort.add(s.Tally.Effort)
		return Result{Effort: effort}, err
	}
	shown.payDeliveries(r.StepHours)
	shown.Caveats.noteWindow(first, r.noiseMW)
	return r.conclude(s, shown, first), nil
}

// shownSeries returns the series of the first trial that cleared.
// Only the very first keeps its series, so any other is run again. So is one that was kept without its actual costs.
func (r *runner) shownSeries(ctx context.Context, s *study, first *award) (Result, error) {
	if s.Shown != nil && !s.Tally.untotalled() {
		return *s.Shown, nil
	}
	t, err := r.runTrial(ctx, s.Tally.FirstCleared, true, first)
	if err == nil && t.uncleared != nil {
		err = fmt.Errorf("no trial clears; in trial %d, %w", t.Index+1, t.uncleared)
	}
	return *t.Shown, err
}

func (r *runner) runTrial(ctx context.Context, index int, show bool, first *award) (trial, error) {
	t := trial{Index: index, shown: r.lengths()}
	if show {
		t.Shown = &Result{}
	}
	for t.Step < r.CommittedSteps() && t.uncleared == nil {
		if err := r.advance(ctx, &t, first); doesNotClear(err) {
			t.uncleared = err
		} else if err != nil {
			return t, err
		}
		r.TrialStep(r.CommittedSteps())
	}
	t.calibrator = nil // The trial may wait long to be counted.
	return t, nil
}

// doesNotClear tells a window's own failure, which would come again, from a participant's or the context's.
func doesNotClear(err error) bool {
	return errors.As(err, new(*auction.InfeasibleError)) || errors.As(err, new(*auction.NotConvergedError))
}
