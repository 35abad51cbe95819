package export

import "math"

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
func (a Account) PlantsOn(k int) float64 {
	plants := a.Members
	if plants == nil {
		plants = []Account{a}
	}
	if on, anyScheduled := countOn(plants, k); anyScheduled {
		return on
	}
	return math.NaN()
}

// PlantsOn counts those of the run in each step. It is nil without commitment.
func (r *Run) PlantsOn() (counts []float64) {
	for k := 0; r.Commits() && k < r.Steps; k++ {
		on, _ := countOn(r.Accounts, k)
		counts = append(counts, on)
	}
	return counts
}

func countOn(accounts []Account, k int) (on float64, anyScheduled bool) {
	for i := range accounts {
		online := accounts[i].Online
		if anyScheduled = anyScheduled || k < len(online); k < len(online) && online[k] {
			on++
		}
	}
	return on, anyScheduled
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
