package horizon

import (
	"context"
	"fmt"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
)

// trial is one course of the load, and how the market fares on it. It is a series' checkpoint, so gob must see its fields.
type trial struct {
	Index int

	// What the next window starts from.
	Step        int
	ShiftMW     float64
	States      []auction.State
	StartPrices []float64

	// What has happened so far.
	Effort            Effort
	Cost, UnservedMWh float64
	Cuts              []cut
	// Profits, by provider, and Caveats cover the last Totalled steps. The earliest checkpoints hold none.
	Totalled int
	Profits  []float64
	Caveats  Caveats
	// Shown holds the series, where they are wanted.
	Shown *Result

	// uncleared is why a window of a study's trial did not clear.
	uncleared error
}

// cut is one violation. Provider is an index into commitment.providers, and Limit the position of an auction.Limit's bit.
type cut struct{ Provider, Limit, Step int }

// series runs a receding horizon once.
func (r *runner) series(ctx context.Context) (Result, error) {
	t := resume(r, trial{Shown: &Result{}})
	for t.Step < r.CommittedSteps() {
		r.Progress(Progress{Done: t.Step, Total: r.CommittedSteps(), Unit: Steps})
		if err := r.advance(ctx, &t, nil); err != nil {
			return Result{Effort: t.Effort}, err
		}
		r.Checkpoint(func() []byte { return encode(r, t) })
	}
	r.Progress(Progress{Done: t.Step, Total: t.Step, Unit: Steps})
	counts := tally{Trials: 1}
	counts.addCuts(t)
	result := *t.Shown
	result.payDeliveries(r.StepHours)
	result.Caveats = t.Caveats
	result.Caveats.Untotalled = t.Totalled < t.Step
	ids := make([]auction.ID, len(result.Accounts))
	for i, account := range result.Accounts {
		ids[i] = account.ID
		if result.Caveats.Untotalled {
			result.Accounts[i].ActualCost = 0
		}
	}
	result.Effort, result.Violations = t.Effort, counts.violations(ids)
	return result, nil
}

// advance takes a trial one step on: it clears the window, commits its first step, settles that, and may redispatch it.
// first, where given, is the first window, already cleared.
func (r *runner) advance(ctx context.Context, t *trial, first *auction.Result) error {
	market, settings := r.market(t.Step, t.ShiftMW), r.Auction
	settings.StartPrices = shifted(t.StartPrices, market.Steps())
	shared := t.Step == 0 && first != nil
	var (
		cleared  auction.Result
		effort   Effort
		c        commitment
		outcomes []outcome
	)
	err := r.Attempt(ctx, func(ctx context.Context) (err error) {
		if shared {
			cleared = *first
		} else {
			cleared, err = r.clear(ctx, market, t.States, settings)
			effort = effortOf(cleared)
		}
		if err == nil {
			c = commit(market, cleared, 1)
			outcomes, err = r.settle(ctx, c, t.States, []realization{r.realize(market, t.Index)})
		}
		return err
	})
	if doesNotClear(err) {
		t.Effort.add(effort)
		return t.locate(err)
	} else if err != nil {
		return err // It may pass, and must leave no trace in a checkpoint.
	}
	o := outcomes[0]
	var again *redispatch
	if needsRedispatch(market, o) {
		if again, err = r.redispatch(ctx, market, t.States, cleared.Prices, o.loadMW); err != nil {
			return err
		}
	}

	// Nothing fails from here on, so the trial may change.
	effort.Exchanges++
	t.Effort.add(effort)
	if !shared {
		t.Caveats.noteWindow(market, cleared, r.noiseMW)
	}
	t.Caveats.Planned.note(c, r.noiseMW)
	t.addCuts(o)
	if again != nil {
		o = t.addRedispatch(again, o, r.noiseMW)
	}
	t.States, t.StartPrices = o.next, cleared.Prices
	if r.StdDevGrowthMW > 0 {
		t.ShiftMW = o.loadMW[0] - r.MeanMW[t.Step]
	}
	t.record(c, o)
	return nil
}

// locate adds what sets a window that does not clear apart from the plan's own figures.
func (t *trial) locate(err error) error {
	switch {
	case t.ShiftMW != 0:
		return fmt.Errorf("%w in the window from step %d, where the realised load has moved the forecast by %+.6g MW", err, t.Step+1, t.ShiftMW)
	case t.Step > 0:
		return fmt.Errorf("%w in the window from step %d", err, t.Step+1)
	}
	return err
}

// shifted moves a window's prices one step on, to start a window of the given length. A new last step repeats the one before.
func shifted(prices []float64, steps int) []float64 {
	if len(prices) == 0 {
		return nil
	}
	before := len(prices) / 2
	next := make([]float64, 2*steps)
	for k := range steps {
		from := min(k+1, before-1)
		next[k], next[steps+k] = prices[from], prices[before+from]
	}
	return next
}

// addCuts adds the violations of the steps that are about to be recorded.
func (t *trial) addCuts(o outcome) {
	for i, delivery := range o.deliveries {
		for k, limits := range delivery.Violated {
			for rest := uint8(limits); rest != 0; rest &= rest - 1 {
				t.Cuts = append(t.Cuts, cut{Provider: i, Limit: bits.TrailingZeros8(rest), Step: t.Step + k})
			}
		}
	}
}

// record adds settled steps to the trial's history.
func (t *trial) record(c commitment, o outcome) {
	hours := c.market.StepHours
	t.Cost += o.cost
	t.UnservedMWh += hours * floats.Sum(o.unservedMW)
	if t.Profits == nil {
		t.Profits = make([]float64, len(c.providers))
	}
	for i, sold := range c.providers {
		delivery := o.deliveries[i]
		t.Profits[i] += c.revenue(sold) + deviationRevenue(hours, o.energyPrices, delivery.OutputMW, sold.MeanMW) - hours*delivery.Cost
	}
	t.Step += c.steps
	t.Totalled += c.steps
	if t.Shown != nil {
		t.Shown.addCommitment(c)
		t.Shown.addOutcome(c, o)
	}
}

func (t *trial) failed() bool {
	for _, c := range t.Cuts {
		if auction.Limit(1)<<c.Limit&(auction.Capacity|auction.Discharge|auction.Empty) != 0 {
			return true
		}
	}
	return t.uncleared != nil || t.UnservedMWh > 0
}
