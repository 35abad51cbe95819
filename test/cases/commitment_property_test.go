package cases

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/test/markets"
	"github.com/walras-dev/walras/test/reference"
)

func (o outcome) hasWarning(reason string) bool {
	return slices.ContainsFunc(o.Warnings, func(w v1alpha1.Warning) bool { return w.Reason == reason })
}

// The export and the search share no model, so each checks the other.
func TestHiGHSReadsCommitmentsToTheSameCost(t *testing.T) {
	slow(t)
	documents := []string{twoBuses + northern + loadAt("town", "bus: south, meanMW: [90, 110, 160], stdDevMW: [5, 5, 5]") + runOnGrid("") +
		generator("gas", "bus: south, capacityMW: 100, minOutputMW: 40, cost: {marginalCost: 50}, commitment: {startupCosts: [{cost: 300}]}")}
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		c := markets.Committed(seed)
		documents = append(documents, manifestsOf(c, runOf(c)))
	}
	var problems []string
	for i, manifests := range documents {
		problem, err := walras(t, "export", "-f", save(t, fmt.Sprint(i, ".yaml"), manifests))
		must(t, err)
		problems = append(problems, save(t, fmt.Sprint(i, ".mps"), problem))
	}
	for i, least := range reference.LeastCosts(t, problems...) {
		t.Run(filepath.Base(problems[i]), func(t *testing.T) {
			o := run(t, parse(t, documents[i]))
			if math.IsInf(least, 1) {
				o.stalled(v1alpha1.ReasonInfeasible)
				return
			}
			gap := *o.ready().DualityGap
			o.within(gap/2+o.integerNoise(), "the middle of its cost and its bound", of(*o.TotalCost-gap/2), least)
		})
	}
}

// integerNoise is how much less HiGHS may find, as it lets an integer miss by 1e-6.
func (o outcome) integerNoise() float64 {
	return 2e-6 * max(math.Abs(*o.TotalCost), math.Abs(*o.TotalPayment), 1)
}

// TestSeededCommitmentsAgreeWithHiGHS holds the limits, the stated bound and Infeasible to an independent model.
func TestSeededCommitmentsAgreeWithHiGHS(t *testing.T) {
	slow(t)
	reference.NeedPython(t)
	var paths []string
	var outcomes []outcome
	var claims []reference.Claim
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		c, path := markets.Committed(seed), filepath.Join(t.ArtifactDir(), fmt.Sprint(seed, ".yaml"))
		write(t, path, manifestsOf(c, runOf(c)))
		// The model has no form for a market that must drop the bound on shedding.
		if o := run(t, load(t, path)); !o.hasWarning(v1alpha1.WarningShedBeyondLoad) {
			if paths, outcomes = append(paths, path), append(outcomes, o); o.TotalCost != nil {
				claims = append(claims, o.claim(path))
			}
		}
	}
	reference.Audit(t, claims...)

	var feasible, withinTarget, proved int
	for i, least := range reference.LeastCosts(t, paths...) {
		o, name := outcomes[i], filepath.Base(paths[i])
		stalled := meta.FindStatusCondition(o.Conditions, v1alpha1.ConditionStalled)
		if math.IsInf(least, 1) {
			if stalled == nil || stalled.Reason != v1alpha1.ReasonInfeasible {
				t.Errorf("%s is infeasible, and has %+v", name, o.Conditions)
			}
			continue
		}
		if feasible++; stalled != nil {
			t.Errorf("%s costs %v, and is %s: %s", name, least, stalled.Reason, stalled.Message)
			continue
		}
		cost, gap, noise := *o.TotalCost, *o.DualityGap, o.integerNoise()
		if cost < least-noise || cost-gap > least+noise {
			t.Errorf("%s costs %v with a gap of %v, and its least cost is %v", name, cost, gap, least)
		}
		if cost-least <= 1e-3*math.Abs(cost)+noise {
			withinTarget++
		}
		if gap <= 1e-3*math.Abs(cost)+noise {
			proved++
		} else if t.Logf("%s has a gap of %v in %v", name, gap, cost); !o.hasWarning(v1alpha1.WarningGapAboveTarget) {
			t.Errorf("%s lacks the warning", name)
		}
	}
	t.Logf("of %d markets, %d are feasible, %d are within the target gap, and %d say so", len(paths), feasible, withinTarget, proved)
	if 100*proved < 99*feasible || 2*feasible < len(paths) {
		t.Error("too few")
	}
}
