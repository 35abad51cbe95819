package provider

import (
	"errors"
	"strings"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

// What keeps a plant with commitment off, or on.
const (
	Outage      Reason = "Outage"
	MinDownTime Reason = "MinDownTime"
	MinUpTime   Reason = "MinUpTime"
	MustRun     Reason = "MustRun"
	// ShutdownLimit holds a plant whose output before the window is too high for it to be off so soon.
	ShutdownLimit Reason = "ShutdownLimit"
)

// Choice is why a plant with commitment is on or off in a step. Its money is for the window, at the window's prices.
type Choice struct {
	On bool
	// The plant is so since step First of the window.
	First int
	// Hold is what leaves it no choice in this step, if anything does.
	Hold Reason
	// Locked is true where it switched in step First, and its minimum time since then covers this step.
	Locked bool
	// Other is otherwise its best schedule that differs in this step, which would earn Gain more.
	Other auction.Schedule
	Gain  float64
	// StepCost is the step's. Starts is true where that includes a start's.
	StepCost float64
	Starts   bool
	// SwitchCost is that of the starts and stops of its own schedule, and OtherSwitchCost that of Other's.
	SwitchCost, OtherSwitchCost float64
}

// Scheduled is the Explanation of a plant with commitment.
type Scheduled interface {
	Explanation
	// Choice explains step k of the window.
	Choice(k int) Choice
}

type scheduledExplanation struct {
	Explanation // of the steps on
	*rules
	stage *stagePricer
	sold  auction.Dispatch
}

func (c *committed) explain(
	m *convex.Multipliers, sold auction.Dispatch, carried, prices []float64,
) (Explanation, error) {
	w := m.Shape().Window
	stage, err := c.pricerAt(w, prices)
	if err != nil {
		return nil, err
	}
	e := &scheduledExplanation{rules: c.rulesIn(w.Window, w.Steps(), carried), stage: stage, sold: sold}
	if e.Explanation = (generatorExplanation{generatorProgram: stage.generatorProgram}); m.Shape().Variables > 0 {
		e.Explanation = m.Program.(explainer).explain(m, sold)
	}
	return e, nil
}

func (e *scheduledExplanation) Step(k int) Standing {
	if e.sold.Schedule.Off(k) {
		return Standing{IsOff: !e.out(k)}
	}
	s := e.Explanation.Step(k)
	s.IsSwitching = s.HighMW < e.highMW[k]
	return s
}

func (e *scheduledExplanation) Choice(k int) Choice {
	s := e.sold.Schedule
	c := Choice{On: s.On(k)}
	c.First, c.SwitchCost = len(strings.TrimRight(string(s[:k]), string(s[k:k+1]))), e.allSwitchCosts(s)
	leastHours := e.MinDownHours
	if c.On {
		mw, switchCost := e.sold.MeanMW[k], e.switchCosts(s)[k]
		running := e.curve.cost(mw) + at(e.stage.adders, k, 0)*mw + e.stage.deviation.cost(e.sold.StdDevMW[k])
		leastHours, c.StepCost, c.Starts = e.MinUpHours, e.stepHours*(running+switchCost), switchCost > 0
	}
	c.Locked = (c.First > 0 || c.On != e.wasOn) && k > c.First && k-c.First < e.stepsOf(leastHours)
	if c.Hold = e.holds()[k]; c.Hold != "" {
		return c
	}
	other, profit, err := e.bestOther(k)
	_, own, errOwn := e.best(e.stage, s)
	switch {
	case errors.Join(err, errOwn) == nil:
		c.Other, c.Gain, c.OtherSwitchCost = other, e.stepHours*(profit-own), e.allSwitchCosts(other)
	case c.On && e.MustRun:
		c.Hold = MustRun
	case c.On:
		c.Hold = ShutdownLimit
	default:
		c.Hold = MinDownTime
	}
	return c
}

// bestOther returns the best schedule that differs in step k. If it can, it keeps the steps that are as it makes k.
func (e *scheduledExplanation) bestOther(k int) (other auction.Schedule, profit float64, err error) {
	s := string(e.sold.Schedule)
	for _, partial := range []string{strings.ReplaceAll(s, s[k:k+1], "?"), strings.Repeat("?", len(s))} {
		switched := auction.Schedule(partial[:k]) + auction.ScheduleOf([]bool{e.sold.Schedule.Off(k)})
		if other, profit, err = e.best(e.stage, switched+auction.Schedule(partial[k+1:])); err == nil {
			break
		}
	}
	return other, profit, err
}

func (r *rules) allSwitchCosts(s auction.Schedule) (sum float64) {
	for _, cost := range r.switchCosts(s) {
		sum += r.stepHours * cost
	}
	return sum
}
