// Package calibration learns the bias and the spread of a forecast from the errors that it has already made.
//
// An error is the actual load less the forecast, in units of the first guess of its standard deviation.
package calibration

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// spreadPerMiss turns a mean absolute miss into a standard deviation. It is 1.36 for Student's t with 5 degrees of
	// freedom, and the rest allows for the noise of the estimate. A mean of squares would follow every outlier.
	spreadPerMiss = 1.5
	leastSpread   = 0.01
	// mostCarry lets every error fade.
	mostCarry = 0.99
	// firstSquares starts the regression near 0, so that the first errors decide it.
	firstSquares = 0.01
	// debtGain is the logarithm of the widening for each pass too many, times the root of the tail's rate.
	debtGain = 0.001
)

// A tail is the errors beyond a margin on one side, which should come at a rate.
type tail struct{ side, rate, margin float64 }

var tails = func() (all [6]tail) {
	law := distuv.StudentsT{Sigma: math.Sqrt(3.0 / 5), Nu: 5}
	for i, rate := range []float64{0.05, 0.01, 0.002} {
		margin := -law.Quantile(rate)
		all[2*i], all[2*i+1] = tail{1, rate, margin}, tail{-1, rate, margin}
	}
	return all
}()

// Estimate is the mean and the standard deviation of an error.
type Estimate struct{ Mean, StdDev float64 }

// timeOfDay has the moving means of one step of the day.
type timeOfDay struct {
	bias float64
	// nearSpread is that of the miss at the shortest lead, and farSpread that of the error about the bias.
	nearSpread, farSpread float64
}

// observation is a step whose error is not yet old enough to be known.
type observation struct {
	err       float64
	committed Estimate
	// earlierResidual is the error less the bias, one lag before. It is NaN where that taught nothing.
	earlierResidual float64
}

// Learner follows one load, step by step.
type Learner struct {
	daySteps, lagSteps int
	// rate is the weight of one day in a moving mean.
	rate float64
	// step is the next to be committed, from 0.
	step int
	day  []timeOfDay
	// recent has step k at k mod lagSteps.
	recent []observation
	// products over squares is the slope of a residual on that of one lag before.
	products, squares float64
	// debts count the passes of each tail beyond those that its rate allows.
	debts [len(tails)]float64
	// lastStep is the newest that taught something, or −1.
	lastStep     int
	lastResidual float64
}

// New returns a Learner that knows an error once it is lagSteps old.
func New(daySteps, lagSteps int, memoryDays float64) *Learner {
	return &Learner{daySteps: daySteps, lagSteps: lagSteps, rate: 1 / memoryDays, squares: firstSquares, lastStep: -1}
}

// Estimate is for the step that is so many ahead of the next to be committed.
func (l *Learner) Estimate(ahead int) Estimate {
	step, age := l.step+ahead, 1.0
	if l.lastStep >= 0 {
		age = float64(step-l.lastStep) / float64(l.lagSteps)
	}
	at, carry := l.at(step), min(max(l.products/l.squares, 0), mostCarry)
	if l.squares == 0 { // Years without an error wear it down.
		carry = 0
	}
	near := math.Pow(carry, 2*(age-1))
	spread := math.Sqrt(near*at.nearSpread*at.nearSpread + (1-near)*at.farSpread*at.farSpread)
	return Estimate{at.bias + math.Pow(carry, age)*l.lastResidual, l.widening() * max(spread, leastSpread)}
}

// Advance commits the next step, and takes its error, which is NaN if it teaches nothing.
func (l *Learner) Advance(err float64) {
	if len(l.day) < l.daySteps {
		l.day = append(l.day, l.at(l.step))
	}
	if len(l.recent) < l.lagSteps {
		l.recent = append(l.recent, observation{earlierResidual: math.NaN()})
	}
	newest := &l.recent[l.step%l.lagSteps]
	newest.err, newest.committed = err, l.Estimate(0)
	if l.step++; l.step >= l.lagSteps {
		known := &l.recent[l.step%l.lagSteps]
		known.earlierResidual = l.learn(l.step-l.lagSteps, *known)
	}
}

func (l *Learner) at(step int) timeOfDay {
	if k := step % l.daySteps; k < len(l.day) {
		return l.day[k]
	}
	return timeOfDay{nearSpread: 1, farSpread: 1}
}

func (l *Learner) widening() float64 {
	most := 0.0
	for i, t := range tails {
		most = max(most, debtGain*l.debts[i]/math.Sqrt(t.rate))
	}
	return math.Exp(most)
}

func (l *Learner) learn(step int, o observation) (residual float64) {
	if math.IsNaN(o.err) {
		return math.NaN()
	}
	at := &l.day[step%l.daySteps]
	residual, miss := o.err-at.bias, o.err-o.committed.Mean
	at.bias += l.rate * residual
	at.nearSpread += l.rate * (spreadPerMiss*math.Abs(miss) - at.nearSpread)
	at.farSpread += l.rate * (spreadPerMiss*math.Abs(residual) - at.farSpread)
	if before, rate := o.earlierResidual, l.rate/float64(l.daySteps); !math.IsNaN(before) {
		l.products += rate * (residual*before - l.products)
		l.squares += rate * (before*before - l.squares)
	}
	for i, t := range tails {
		if t.side*miss > t.margin*o.committed.StdDev {
			l.debts[i]++
		}
		l.debts[i] = max(0, l.debts[i]-t.rate)
	}
	l.lastStep, l.lastResidual = step, residual
	return residual
}
