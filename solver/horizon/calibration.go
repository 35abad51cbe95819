package horizon

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/calibration"
)

// Calibration makes a receding horizon correct each load's mean and standard deviation, from the errors that it has
// already seen. StdDevMW is the first guess: a step or a load without one is left as it is.
type Calibration struct {
	// LagSteps is the age of the newest error that is known when a step is cleared. It is at least 1.
	LagSteps int
	// MemoryDays is about how long an error is remembered. It is at least 1.
	MemoryDays float64
}

// Calibrated returns the mean and the standard deviation on which Run awards each step of a valid plan's first trial,
// where the plan has StdDevMW and a Receding horizon. It clears nothing.
func (p Plan) Calibrated() (meanMW, stdDevMW []float64) {
	c := p.newCalibrator(0)
	for step := range p.CommittedSteps() {
		mean, stdDev, _ := c.correct(step, 1)
		meanMW, stdDevMW = append(meanMW, mean...), append(stdDevMW, stdDev...)
	}
	return meanMW, stdDevMW
}

func (p Plan) validateCalibration() error {
	c, steps := p.Receding.Calibration, len(p.MeanMW)
	switch daySteps := 24 / p.StepHours; {
	case slices.ContainsFunc(p.Receding.EstimatedSteps, func(step int) bool { return step < 1 || step > steps }):
		return fmt.Errorf("EstimatedSteps must be from 1 to %d", steps)
	case c == nil:
		return nil
	case c.LagSteps < 1 || !(c.MemoryDays >= 1):
		return fmt.Errorf("LagSteps is %d and MemoryDays %g: neither may be below 1", c.LagSteps, c.MemoryDays)
	case p.StdDevGrowthMW != 0:
		return errors.New("a Calibration takes StdDevMW, and no StdDevGrowthMW")
	case !(daySteps > 0.5 && daySteps < math.MaxInt32 && math.Abs(daySteps-math.Round(daySteps)) < 1e-9*daySteps):
		return fmt.Errorf("a Calibration needs a day of whole steps, and StepHours is %g", p.StepHours)
	}
	return nil
}

func (p Plan) calibrates() bool {
	return p.Receding != nil && p.Receding.Calibration != nil && len(p.StdDevMW) > 0
}

// calibrator follows the loads of one trial. Those depend on nothing that the market does, so no checkpoint holds
// it: a new one catches up from the start, to the same bits.
type calibrator struct {
	plan  Plan
	trial int
	// step is the first that the learners have not been given.
	step  int
	loads []Load
	// learners has nil for a load that is left as it is.
	learners    []*calibration.Learner
	isEstimated map[int]bool
}

func (p Plan) newCalibrator(trial int) *calibrator {
	c := &calibrator{plan: p, trial: trial, loads: p.loads, isEstimated: map[int]bool{}}
	if c.loads == nil {
		c.loads = []Load{{MeanMW: p.MeanMW, StdDevMW: p.StdDevMW}}
	}
	c.learners = make([]*calibration.Learner, len(c.loads))
	for i, l := range c.loads {
		if how := p.Receding.Calibration; how != nil && l.IsUncertain() {
			c.learners[i] = calibration.New(int(math.Round(24/p.StepHours)), how.LagSteps, how.MemoryDays)
		}
	}
	for _, step := range p.Receding.EstimatedSteps {
		c.isEstimated[step-1] = true
	}
	return c
}

// catchUp gives the learners every step before one.
func (c *calibrator) catchUp(step int) {
	for ; c.step < step; c.step++ {
		actual := c.plan.actual(c.step, c.trial)
		if actual.loadsMW == nil {
			actual.loadsMW = [][]float64{actual.loadMW}
		}
		for i, l := range c.loads {
			switch learner := c.learners[i]; {
			case learner == nil:
			case c.isEstimated[c.step] || l.StdDevMW[c.step] <= leastMW:
				learner.Advance(math.NaN())
			default:
				learner.Advance((actual.loadsMW[i][0] - l.MeanMW[c.step]) / l.StdDevMW[c.step])
			}
		}
	}
}

// correct returns the net load of some steps, and the loads that it is the sum of, as known before the first.
func (c *calibrator) correct(start, steps int) (meanMW, stdDevMW []float64, f *forecast) {
	c.catchUp(start)
	meanMW, loads := make([]float64, steps), cutLoads(c.loads, start, steps)
	for i, learner := range c.learners {
		if learner != nil {
			loads[i] = loads[i].correctedBy(learner)
		}
		floats.Add(meanMW, loads[i].MeanMW)
	}
	f = newForecast(loads, c.plan.correlation)
	return meanMW, slices.Clone(f.stdDevMW), f
}

// correctedBy takes a load whose first step is the learner's next.
func (l Load) correctedBy(learner *calibration.Learner) Load {
	l.MeanMW, l.StdDevMW = slices.Clone(l.MeanMW), slices.Clone(l.StdDevMW)
	for k, guessMW := range l.StdDevMW {
		if guessMW > leastMW {
			e := learner.Estimate(k)
			l.MeanMW[k], l.StdDevMW[k] = l.MeanMW[k]+guessMW*e.Mean, guessMW*e.StdDev
		}
	}
	return l
}

func (c *calibrator) window(start int) window {
	p := c.plan
	meanMW, stdDevMW, f := c.correct(start, p.stepsFrom(start))
	market := p.market(start, meanMW, stdDevMW)
	if p.loads == nil {
		return window{market: market}
	}
	return p.place(market, f)
}
