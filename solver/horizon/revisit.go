package horizon

import (
	"context"
	"errors"

	"github.com/walras-dev/walras/solver/auction"
)

// Position is where the first trial of a receding horizon stands before a step. Its zero value is the start.
type Position struct {
	// Step counts from 0.
	Step int
	// ShiftMW is how far the realised load has moved the forecast, under StdDevGrowthMW.
	ShiftMW float64
	// States has one for each participant.
	States []auction.State
}

// Clearing is one whole window, of which a Result keeps only the first step.
type Clearing struct {
	Market auction.Market
	States []auction.State
	Result auction.Result
	// IsRedispatch marks the second clearing of a step.
	IsRedispatch bool
}

// Revisit clears and settles the steps of a receding horizon from a position up to end, as Run does in its first
// trial, and shows each clearing. Of the settings it takes Auction and Progress.
func Revisit(
	ctx context.Context, plan Plan, participants []auction.Responder, settings Settings,
	from Position, end int, visit func(Clearing),
) error {
	r, err := newRunner(plan, participants, Settings{Auction: settings.Auction, Progress: settings.Progress})
	switch {
	case err != nil:
		return err
	case plan.Receding == nil || from.Step < 0 || end > plan.CommittedSteps():
		return errors.New("only the steps of a receding horizon can be revisited")
	case from.States != nil && len(from.States) != len(participants):
		return errors.New("a position needs a state for each participant")
	}
	t := &trial{Step: from.Step, ShiftMW: from.ShiftMW, States: from.States}
	t.cleared = func(first, again award) {
		visit(Clearing{first.market, t.States, first.cleared, false})
		if again.steps > 0 {
			visit(Clearing{again.market, t.States, again.cleared, true})
		}
	}
	for t.Step < end && err == nil {
		r.Progress(Progress{Done: t.Step - from.Step, Total: end - from.Step, Unit: Steps})
		err = r.advance(ctx, t, nil)
	}
	return err
}
