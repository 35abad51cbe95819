// Package horizon runs a market through time and measures its risk: one window, a receding (or rolling) horizon
// (the paper's Algorithm 2), and Monte Carlo trials of either.
package horizon

import (
	"context"
	"fmt"
	"iter"
	"runtime"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
)

// Settings say how a Plan is carried out. Only Auction has any effect on the result.
type Settings struct {
	// Auction tunes the clearing of each window. Run sets its StartPrices, Progress and GapProgress.
	Auction auction.Settings
	// Concurrency is the most trials in flight at once. 0 is one for each core.
	Concurrency int
	// Progress is called after each round of a lone window, step of a series, or trial of a study. Calls never overlap.
	Progress func(Progress)
	// TrialStep is called after each step of each trial in a study with a receding horizon, whose trials can be long.
	// steps is the number in a trial. Calls overlap.
	TrialStep func(steps int)
	// Trial is called with each trial of a study, in their order, but not with those that a checkpoint holds.
	Trial func(TrialOutcome)
	// Checkpoint is called whenever there is more work to keep. Calls never overlap.
	// encode may be called during the call, and the last one also after Run has returned an error.
	Checkpoint func(encode func() []byte)
	// Resume is a checkpoint of the same plan, participants and Auction, which the caller must ensure.
	// Run goes on from it to the same bits. One that is damaged, or of another version, is ignored.
	Resume []byte
	// Increments is Checkpoint for a caller that would store each step's history once. encode goes on from its last
	// call, or from the checkpoint that the run resumed, unless it is told to begin again.
	Increments func(encode func(fromStart bool) Increment)
	// ResumeRecords takes the place of Resume. It yields each History since the First, and then the last State.
	ResumeRecords iter.Seq[[]byte]
	// Attempt wraps each piece of work that calls participants, so that a caller can retry it or make it wait its turn.
	// Work that fails changes nothing. Calls overlap in a study.
	Attempt func(ctx context.Context, work func(context.Context) error) error
}

// Unit is what Progress counts.
type Unit string

// The units of progress.
const (
	Rounds Unit = "round"
	Steps  Unit = "step"
	Trials Unit = "trial"
)

// Progress says how much of a run is done. Total is 0 where it is not known.
type Progress struct {
	Done, Total int
	Unit        Unit
	// Gap is the share of the cost that a lone window's best schedules may still be off by. It is nil until there are any.
	Gap *float64
}

// Run carries out a plan. The same arguments give the same bits on any number of cores.
//
// It fails as auction.Clear does, or with the error of Plan.Validate. Rounds and Exchanges are set even then.
// A study with a receding horizon counts the trials that do not clear, and fails only if none does.
func Run(ctx context.Context, plan Plan, participants []auction.Responder, settings Settings) (Result, error) {
	r, err := newRunner(plan, participants, settings)
	if err != nil {
		return Result{}, err
	}
	result, err := r.run(ctx)
	result.Caveats.CutOff = r.cutOff(result)
	return result, err
}

func newRunner(plan Plan, participants []auction.Responder, settings Settings) (*runner, error) {
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	if plan.network != nil && len(plan.buses) != len(participants) {
		return nil, fmt.Errorf("the plan has buses for %d participants, not %d", len(plan.buses), len(participants))
	}
	return &runner{plan, settings.withDefaults(), participants, max(noiseShare*plan.peakMW(), leastMW)}, nil
}

func (r *runner) run(ctx context.Context) (Result, error) {
	switch {
	case r.Trials > 0 && r.Receding != nil:
		return r.studySeries(ctx)
	case r.Trials > 0:
		return r.studyWindow(ctx)
	case r.Receding != nil:
		return r.series(ctx)
	}
	progress := Progress{Unit: Rounds}
	r.Auction.GapProgress = func(gap float64) { progress.Gap = &gap }
	r.Auction.Progress = func(round int, _ float64) {
		progress.Done = round
		r.Progress(progress)
	}
	_, result, err := r.loneWindow(ctx)
	return result, err
}

// runner is one call of Run. Trials share it, so nothing in it changes.
type runner struct {
	Plan
	Settings
	participants []auction.Responder
	noiseMW      float64
}

func (s Settings) withDefaults() Settings {
	if s.Concurrency <= 0 {
		s.Concurrency = runtime.GOMAXPROCS(0)
	}
	if s.TrialStep == nil {
		s.TrialStep = func(int) {}
	}
	if s.Trial == nil {
		s.Trial = func(TrialOutcome) {}
	}
	if s.Progress == nil {
		s.Progress = func(Progress) {}
	}
	if s.Checkpoint == nil {
		s.Checkpoint = func(func() []byte) {}
	}
	if s.Increments == nil {
		s.Increments = func(func(bool) Increment) {}
	}
	if s.ResumeRecords == nil {
		s.ResumeRecords = slices.Values([][]byte{s.Resume})
	}
	if s.Attempt == nil {
		s.Attempt = func(ctx context.Context, work func(context.Context) error) error { return work(ctx) }
	}
	s.Auction.Progress, s.Auction.GapProgress = nil, nil
	return s
}

// participant returns one with its state. states is nil at the start of a run.
func (r *runner) participant(i int, states []auction.State) (p auction.Participant) {
	if p.Responder = r.participants[i]; states != nil {
		p.State = states[i]
	}
	if r.network != nil {
		p.Buses = r.buses[i]
	}
	return p
}

func (r *runner) firstWindow(ctx context.Context) (first award, err error) {
	err = r.Attempt(ctx, func(ctx context.Context) (err error) {
		first, err = r.clear(ctx, r.window(0, 0), nil, nil, nil)
		return err
	})
	return first, err
}

func (r *runner) loneWindow(ctx context.Context) (award, Result, error) {
	whole, err := r.firstWindow(ctx)
	result := Result{Effort: whole.effort()}
	if err == nil {
		result.addAward(whole, whole.steps)
		result.Caveats.noteWindow(whole, r.noiseMW)
		result.Caveats.Planned.note(whole, r.noiseMW)
		result.TotalCost = whole.cleared.TotalCost // the very number that DualityGap was measured from
	}
	return whole, result, err
}
