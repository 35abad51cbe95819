package export

import (
	"cmp"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/backtest"
	"github.com/walras-dev/walras/internal/lists"
)

// A Verdict sets a rate against its bound. The gravest is the lowest.
type Verdict int

const (
	OverBound Verdict = iota
	NearBound
	WithinBound
	Unbounded
)

func (v Verdict) String() string {
	return [...]string{"Above its bound", "Above, within sampling error", "Within its bound", "No bound"}[v]
}

func VerdictOn(c v1alpha1.BoundCheck) Verdict {
	switch {
	case backtest.IsBroken(c):
		return OverBound
	case c.Rate > c.Bound:
		return NearBound
	}
	return WithinBound
}

func IsOfNetLoad(c v1alpha1.BoundCheck) bool { return c.Kind == v1alpha1.NetLoadKind }

// GravestChecks puts the net load's first, and then the others by their verdict and their rate for their bound.
func (r *Run) GravestChecks() []v1alpha1.BoundCheck {
	others := lists.Filter(r.BoundChecks, func(c v1alpha1.BoundCheck) bool { return !IsOfNetLoad(c) })
	slices.SortStableFunc(others, func(a, b v1alpha1.BoundCheck) int {
		return cmp.Or(cmp.Compare(VerdictOn(a), VerdictOn(b)), cmp.Compare(b.Rate/b.Bound, a.Rate/a.Bound))
	})
	return append(lists.Filter(r.BoundChecks, IsOfNetLoad), others...)
}

// CheckedName is that of the provider or branch, or else says that the check is the net load's.
func CheckedName(c v1alpha1.BoundCheck) string { return cmp.Or(c.Name, "net load") }

// CheckedKind is empty for the net load, whose name says it all.
func CheckedKind(c v1alpha1.BoundCheck) string { return When(!IsOfNetLoad(c), c.Kind) }

// Replay returns the steps that the run's bounds were judged on.
func (r *Run) Replay() backtest.Replay {
	var estimated []int32
	if r.Spec.RecedingHorizon != nil {
		estimated = r.Spec.RecedingHorizon.EstimatedSteps
	}
	return backtest.New(r.NetLoad, estimated, r.StepHours)
}

// ChecksNote says what the checks rest on.
func (r *Run) ChecksNote() string {
	if len(r.BoundChecks) == 0 {
		return ""
	}
	judged := int(r.BoundChecks[0].Steps)
	return "The 95% interval allows for errors that come in runs." + When(judged < r.Steps,
		" The rates are of the "+Whole(judged)+" steps that have a sound measurement and a standard deviation.")
}
