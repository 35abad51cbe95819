package backtest

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/walras-dev/walras/internal/lists"
)

// eachTail is the chance that the true rate lies beyond one end of an interval.
const eachTail = 0.025

// runs says how much a series of steps is worth as evidence, given that errors come in runs.
//
// The interval is Clopper and Pearson's for an effective number of steps, as Korn and Graubard give it for clustered
// samples. The design effect, by which the number is divided, comes from overlapping batch means.
type runs struct {
	steps, batchSteps int
	// leastEffect, that of the largest errors, is for the upper end: few passes may be luck between two long runs.
	leastEffect float64
	// certainty, (z/t)², allows for an effect that rests on few batches.
	certainty float64
}

func newRuns(errors []float64, stepHours float64) runs {
	const largestShare = 0.02
	n := len(errors)
	if n < 2 {
		return runs{steps: n}
	}
	// A batch spans a day, since errors come back at the same hour, and grows with the series, to span the weather.
	r := runs{steps: n, batchSteps: int(max(1, min(max(24/stepHours, 2*math.Sqrt(float64(n))), float64(n-n/2))))}
	freedom := 1.5 * (float64(n)/float64(r.batchSteps) - 1)
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(eachTail)
	r.certainty = math.Pow(distuv.UnitNormal.Quantile(eachTail)/t, 2)

	largest := lists.Indexes(n, func(int) bool { return true })
	slices.SortStableFunc(largest, func(a, b int) int { return cmp.Compare(math.Abs(errors[b]), math.Abs(errors[a])) })
	r.leastEffect = r.designEffect(largest[:max(2, int(largestShare*float64(n)))])
	return r
}

// designEffect is the variance of a count of passes, over that which independent steps would give. It is at least 1.
func (r runs) designEffect(passes []int) float64 {
	if len(passes) == 0 || len(passes) == r.steps {
		return 1
	}
	passed := make([]float64, r.steps)
	for _, k := range passes {
		passed[k] = 1
	}
	n, batch := float64(r.steps), float64(r.batchSteps)
	rate, inBatch, squares := float64(len(passes))/n, 0.0, 0.0
	for k := range passed {
		if inBatch += passed[k]; k+1 >= r.batchSteps {
			squares += (inBatch - batch*rate) * (inBatch - batch*rate)
			inBatch -= passed[k+1-r.batchSteps]
		}
	}
	return max(1, squares/(n-batch+1)*n/(n-batch)/(batch*rate*(1-rate)))
}

// interval takes the positions of the passes among the steps.
func (r runs) interval(passes []int) (low, high float64) {
	if r.steps < 2 {
		return 0, 1
	}
	passed, held := r.certainty*float64(len(passes)), r.certainty*float64(r.steps-len(passes))
	own := r.designEffect(passes)
	either := max(own, r.leastEffect)
	return lowestRate(passed/own, held/own), 1 - lowestRate(held/either, passed/either)
}

// lowestRate is the lower end of Clopper and Pearson's interval, whose counts need not be whole.
func lowestRate(count, others float64) float64 {
	switch {
	case count == 0:
		return 0
	case others == 0:
		return math.Pow(eachTail, 1/count)
	}
	return distuv.Beta{Alpha: count, Beta: others + 1}.Quantile(eachTail)
}
