// Package horizon runs a market through time and measures its risk: one window, a receding horizon
// (the paper's Algorithm 2), and Monte Carlo trials of either.
package horizon

import (
	"context"
	"runtime"

	"github.com/walras-dev/walras/solver/auction"
)

// Settings say how a Plan is carried out. Only Auction has any effect on the result.
type Settings struct {
	// Auction tunes the clearing of each window. Run sets its StartPrices and Progress.
	Auction auction.Settings
	// Concurrency is the most trials in flight at once. 0 is one for each core.
	Concurrency int
	// Progress is called after each round of a lone window, each step of a series, or each trial of a study. Calls never overlap.
	Progress func(Progress)
	// Checkpoint is called whenever there is more work to keep. Calls never overlap.
	// encode may be called during the call, and the last one also after Run has returned an error.
	Checkpoint func(encode func() []byte)
	// Resume is a checkpoint of the same plan, participants and Auction, which the caller must ensure.
	// Run goes on from it to the same bits. One that is damaged, or of another version, is ignored.
	Resume []byte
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
}

// Run carries out a plan. The same arguments give the same bits on any number of cores.
//
// It fails as auction.Clear does, or with the error of Plan.Validate. Rounds and Exchanges are set even then.
// A study with a receding horizon counts the trials that do not clear, and fails only if none does.
func Run(ctx context.Context, plan Plan, participants []auction.Responder, settings Settings) (Result, error) {
	if err := plan.Validate(); err != nil {
		return Result{}, err
	}
	r := runner{Plan: plan, Settings: settings.withDefaults(), participants: participants, noiseMW: max(noiseShare*plan.peakMW(), leastMW)}
	switch {
	case plan.Trials > 0 && plan.Receding != nil:
		return r.studySeries(ctx)
	case plan.Trials > 0:
		return r.studyWindow(ctx)
	case plan.Receding != nil:
		return r.series(ctx)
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
	if s.Progress == nil {
		s.Progress = func(Progress) {}
	}
	if s.Checkpoint == nil {
		s.Checkpoint = func(func() []byte) {}
	}
	if s.Attempt == nil {
		s.Attempt = func(ctx context.Context, work func(context.Context) error) error { return work(ctx) }
	}
	s.Auction.StartPrices, s.Auction.Progress = nil, nil
	return s
}

// clear clears one window. states is nil at the start of a run.
func (r *runner) clear(ctx context.Context, market auction.Market, states []auction.State, settings auction.Settings) (auction.Result, error) {
	participants := make([]auction.Participant, len(r.participants))
	for i, responder := range r.participants {
		participants[i].Responder = responder
		if states != nil {
			participants[i].State = states[i]
		}
	}
	return auction.Clear(ctx, market, participants, settings)
}

// firstWindow clears the window that no draw has touched yet.
func (r *runner) firstWindow(ctx context.Context) (cleared auction.Result, err error) {
	settings := r.Auction
	if r.Trials == 0 {
		settings.Progress = func(round int, _ float64) { r.Progress(Progress{Done: round, Unit: Rounds}) }
	}
	err = r.Attempt(ctx, func(ctx context.Context) (err error) {
		cleared, err = r.clear(ctx, r.market(0, 0), nil, settings)
		return err
	})
	return cleared, err
}

// loneWindow clears the whole series as one window, and commits all of it.
func (r *runner) loneWindow(ctx context.Context) (commitment, Result, error) {
	cleared, err := r.firstWindow(ctx)
	result := Result{Effort: effortOf(cleared)}
	if err != nil {
		return commitment{}, result, err
	}
	whole := commit(r.market(0, 0), cleared, len(r.MeanMW))
	result.addCommitment(whole)
	result.Caveats.noteWindow(whole.market, cleared, r.noiseMW)
	result.Caveats.Planned.note(whole, r.noiseMW)
	result.TotalCost = cleared.TotalCost // the very number that DualityGap was measured from
	return whole, result, nil
}
