package export

import (
	"math"
	"slices"
)

// Commits reports whether any plant has commitment.
func (r *Run) Commits() bool { return r.TotalMakeWholePayment != nil }

// StartCount is NaN for an account without commitment, and so are MakeWhole and PlantsOn.
func (a Account) StartCount() float64 {
	if a.Starts == nil {
		return math.NaN()
	}
	return float64(*a.Starts)
}

// MakeWhole returns the make-whole payment.
func (a Account) MakeWhole() float64 { return OrNaN(a.MakeWholePayment) }

// PlantsOn counts the plants of an account that are on in step k.
func (a Account) PlantsOn(k int) (n float64) {
	if !slices.ContainsFunc(a.Members, func(m Account) bool { return k < len(m.Online) }) && k >= len(a.Online) {
		return math.NaN()
	}
	for _, m := range append(slices.Clip(a.Members), a) {
		if k < len(m.Online) && m.Online[k] {
			n++
		}
	}
	return n
}

// PlantsOn counts those of the run in each step. It is nil without commitment.
func (r *Run) PlantsOn() (counts []float64) {
	for k := 0; r.Commits() && k < r.Steps; k++ {
		counts = append(counts, 0)
		for _, d := range r.Dispatch {
			if k < len(d.Online) && d.Online[k] {
				counts[k]++
			}
		}
	}
	return counts
}

// GapShare is the duality gap over the cost, for one window with commitment. It is otherwise NaN.
func (r *Run) GapShare() float64 {
	if !r.Commits() || r.Spec.RecedingHorizon != nil || OrNaN(r.TotalCost) == 0 {
		return math.NaN()
	}
	return OrNaN(r.DualityGap) / math.Abs(OrNaN(r.TotalCost))
}

// addCommitment adds another account's starts and make-whole payment to a sum.
func (a *Account) addCommitment(other Account) {
	if other.Starts == nil || other.MakeWholePayment == nil {
		return
	}
	if a.Starts == nil {
		a.Starts, a.MakeWholePayment = new(int32), new(float64)
	}
	*a.Starts += *other.Starts
	*a.MakeWholePayment += *other.MakeWholePayment
}
