package horizon

import (
	"context"
	"fmt"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
)

// trial is one course of the load, and how the market fares on it. It is a series' checkpoint: gob must see its fields.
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

	calibrator *calibrator
	// uncleared is why a window of a study's trial did not clear.
	uncleared error
	// cleared, where set, hears of each step's award, and of its second, which may have no steps.
	cleared func(first, again award)
	// sealedCuts counts those that are in records of history.
	sealedCuts int
	shown      lengths
}

// cut is one violation. Provider is an index into runner.limited, and Limit the position of an auction.Limit's bit.
type cut struct{ Provider, Limit, Step int32 }

func (r *runner) lengths() lengths { return lengths{whole: r.CommittedSteps()} }

func (r *runner) series(ctx context.Context) (Result, error) {
	checkpoints := resume(r, func() *trial { return &trial{Shown: &Result{}, shown: r.lengths()} })
	t := checkpoints.of
	for t.Step < r.CommittedSteps() {
		r.Progress(Progress{Done: t.Step, Total: r.CommittedSteps(), Unit: Steps})
		if err := r.advance(ctx, t, nil); err != nil {
			return Result{Effort: t.Effort}, err
		}
		checkpoints.offer()
	}
	r.Progress(Progress{Done: t.Step, Total: t.Step, Unit: Steps})
	counts := tally{Trials: 1}
	counts.addCuts(*t)
	result := *t.Shown
	result.payDeliveries(r.StepHours)
	result.Caveats = t.Caveats
	if result.Caveats.Untotalled = t.Totalled < t.Step; result.Caveats.Untotalled {
		for i := range result.Accounts {
			result.Accounts[i].ActualCost = 0
		}
	}
	limited := r.limited(result.Accounts)
	result.Effort, result.Violations, result.ViolatedSteps = t.Effort, counts.violations(limited), counts.violatedSteps()
	return result, nil
}

// advance takes a trial one step on: it clears the window, awards its first step, settles that, and may redispatch it.
// first, where given, is the first window, already cleared.
func (r *runner) advance(ctx context.Context, t *trial, first *award) error {
	shared := t.Step == 0 && first != nil
	var a award
	var outcomes []outcome
	err := r.Attempt(ctx, func(ctx context.Context) (err error) {
		if shared {
			a = *first
		} else if a, err = r.clear(ctx, r.nextWindow(t), t.States, r.shifted(t.StartPrices, t.Step), nil); err != nil {
			return err
		}
		outcomes, err = r.settle(ctx, a, t.States, r.realize(a.window, t.Index))
		return err
	})
	if doesNotClear(err) {
		t.Effort.add(a.effort())
		return r.locate(t, err)
	} else if err != nil {
		return err // It may pass, and must leave no trace in a checkpoint.
	}
	o, again, final := outcomes[0], award{}, outcome{}
	redispatches := needsRedispatch(a.window, o)
	if redispatches {
		if again, final, err = r.redispatch(ctx, a, t.States, o.realization); err != nil {
			return err
		}
	}

	// Nothing fails from here on, so the trial may change.
	if t.Effort.Exchanges++; !shared {
		t.Effort.add(a.effort())
		t.Caveats.noteWindow(a, r.noiseMW)
	}
	t.Caveats.Planned.note(a, r.noiseMW)
	t.addCuts(o)
	if t.Effort.add(again.effort()); again.steps > 0 {
		o = final
		t.Effort.Exchanges++
		t.Caveats.noteWindow(again, r.noiseMW)
		t.Caveats.Redispatched.note(again, r.noiseMW)
	} else if redispatches {
		t.Caveats.NotRedispatched.note(t.Step)
	}
	if t.cleared != nil {
		t.cleared(a, again)
	}
	t.States, t.StartPrices = o.next, a.cleared.Prices
	if r.StdDevGrowthMW > 0 {
		t.ShiftMW = o.loadMW[0] - r.MeanMW[t.Step]
	}
	t.record(a, o)
	return nil
}

func (p Plan) nextWindow(t *trial) window {
	if !p.calibrates() {
		return p.window(t.Step, t.ShiftMW)
	}
	if t.calibrator == nil {
		t.calibrator = p.newCalibrator(t.Index)
	}
	return t.calibrator.window(t.Step)
}

// locate adds what sets a window that does not clear apart from the plan's own figures.
func (p Plan) locate(t *trial, err error) error {
	switch {
	case t.Step > 0 && p.calibrates():
		m := p.nextWindow(t).market
		return fmt.Errorf("%w in the window from step %d, whose load calibration has put at %.6g ± %.6g MW",
			err, t.Step+1, m.MeanMW[0], m.StdDevMW[0])
	case t.ShiftMW != 0:
		return fmt.Errorf("%w in the window from step %d, where the realised load has moved the forecast by %+.6g MW",
			err, t.Step+1, t.ShiftMW)
	case t.Step > 0:
		return fmt.Errorf("%w in the window from step %d", err, t.Step+1)
	}
	return err
}

// shifted moves the last window's prices one step on, for the window from start. A new last step repeats the last.
func (p Plan) shifted(prices []float64, start int) (next []float64) {
	for series := range slices.Chunk(prices, p.stepsFrom(start-1)) {
		for k := range p.stepsFrom(start) {
			next = append(next, series[min(k+1, len(series)-1)])
		}
	}
	return next
}

func (t *trial) addCuts(o outcome) {
	for i, delivery := range o.deliveries {
		for k, limits := range delivery.Violated {
			for rest := uint8(limits); rest != 0; rest &= rest - 1 {
				t.Cuts = append(t.Cuts, cut{int32(i), int32(bits.TrailingZeros8(rest)), int32(t.Step + k)})
			}
		}
	}
	for _, at := range o.overloads {
		limit := bits.TrailingZeros8(uint8(auction.Overload))
		t.Cuts = append(t.Cuts, cut{int32(len(o.deliveries) + at.branch), int32(limit), int32(t.Step + at.step)})
	}
}

func (t *trial) record(a award, o outcome) {
	hours := a.market.StepHours
	t.Cost += o.cost
	t.UnservedMWh += hours * floats.Sum(o.unservedMW)
	if t.Profits == nil {
		t.Profits = make([]float64, len(a.providers))
	}
	for i, sold := range a.providers {
		d, prices := o.deliveries[i], o.energyPrices[a.buses[i]]
		t.Profits[i] += a.revenue(i) + deviationRevenue(hours, prices, d.OutputMW, sold.MeanMW) - hours*d.Cost
	}
	t.Step += a.steps
	t.Totalled += a.steps
	if t.Shown != nil {
		t.Shown.addAward(a, t.shown.whole)
		t.Shown.addOutcome(a, o, t.shown.whole)
	}
}

func (t *trial) failed() bool {
	const shortage = auction.Capacity | auction.Discharge | auction.Empty
	short := func(c cut) bool { return 1<<c.Limit&shortage != 0 }
	return t.uncleared != nil || t.UnservedMWh > 0 || slices.ContainsFunc(t.Cuts, short)
}
