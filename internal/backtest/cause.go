package backtest

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/risk"
)

// A Cause is a way in which errors differ from the law that the margins were made for.
type Cause int

const (
	// Bias is a mean other than 0.
	Bias Cause = iota
	// Spread is a standard deviation above 1.
	Spread
	// Tails is more large errors than the law has, at their own mean and standard deviation.
	Tails
)

// A Period is the judged steps from First to Last, with the mean and the standard deviation of their X.
type Period struct {
	First, Last  int32
	Mean, StdDev float64
	errors       []float64
}

// Diagnosis says why a bound was broken.
type Diagnosis struct {
	// Causes has the likeliest first. It is empty where the net load's errors do not account for the passes.
	Causes []Cause
	Tail   Tail
	// MostBiased leans furthest toward the Tail.
	MostBiased, Widest Period
}

// periods are about two weeks long. Over a whole year, a bias that comes and goes would look like spread.
func (r Replay) periods() []Period {
	const hours, fewestSteps = 336, 336
	errors := r.errors()
	all := make([]Period, max(1, int(float64(len(errors))/max(hours/r.stepHours, fewestSteps))))
	for i := range all {
		from, to := i*len(errors)/len(all), (i+1)*len(errors)/len(all)
		all[i] = Period{First: r.judged[from], Last: r.judged[to-1], errors: errors[from:to]}
		all[i].Mean, all[i].StdDev = stat.PopMeanStdDev(all[i].errors, nil)
	}
	return all
}

// Diagnose takes away each period's bias, and then its spread, and sees how many passes of the bound's margin go
// with each. Those that are left above the bound are due to the tails.
func (r Replay) Diagnose(c v1alpha1.BoundCheck, law risk.Distribution) Diagnosis {
	// A cause is named if it accounts for this share of the passes beyond the bound.
	const leastShare = 0.25
	d, periods := Diagnosis{Tail: Upper}, r.periods()
	if 2*lists.Count(c.PassedSteps, func(step int32) bool { return r.X[step-1] < 0 }) > len(c.PassedSteps) {
		d.Tail = Lower
	}
	side := float64(d.Tail)
	d.MostBiased = slices.MaxFunc(periods, func(a, b Period) int { return cmp.Compare(side*a.Mean, side*b.Mean) })
	d.Widest = slices.MaxFunc(periods, func(a, b Period) int { return cmp.Compare(a.StdDev, b.StdDev) })

	margin, err := d.Tail.Margin(law, c.Bound)
	excess := func(limit func(Period) float64) float64 {
		passes := 0
		for _, p := range periods {
			passes += lists.Count(p.errors, func(x float64) bool { return side*x > limit(p) })
		}
		return max(0, float64(passes)/float64(r.Steps())-c.Bound)
	}
	all := excess(func(Period) float64 { return margin })
	if err != nil || all <= leastShare*(c.Rate-c.Bound) {
		return d
	}
	unbiased := excess(func(p Period) float64 { return max(0, side*p.Mean) + margin })
	scaled := excess(func(p Period) float64 { return max(0, side*p.Mean) + margin*max(1, p.StdDev) })
	parts := [...]float64{Bias: all - unbiased, Spread: unbiased - scaled, Tails: scaled}
	d.Causes = lists.Filter([]Cause{Bias, Spread, Tails}, func(c Cause) bool { return parts[c] >= leastShare*all })
	slices.SortStableFunc(d.Causes, func(a, b Cause) int { return cmp.Compare(parts[b], parts[a]) })
	return d
}
