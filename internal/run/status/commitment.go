package status

import (
	"cmp"
	"fmt"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/horizon"
)

// addCommitment adds what a plant with commitment has to a dispatch that has its profits.
func addCommitment(d *v1alpha1.Dispatch, a horizon.Account, wasOn bool) {
	if len(a.Online) == 0 {
		return
	}
	d.Starts, d.MakeWholePayment = new(int32), new(max(0, -*cmp.Or(d.ActualProfit, &d.Profit)))
	for _, share := range a.Online {
		on := share == 1
		if on && !wasOn {
			*d.Starts++
		}
		d.Online, wasOn = append(d.Online, on), on
	}
}

func totalMakeWhole(dispatch []v1alpha1.Dispatch, money decimals) (total *float64) {
	for _, d := range dispatch {
		if d.MakeWholePayment != nil {
			total = new(ptr.Deref(total, 0) + *d.MakeWholePayment)
		}
	}
	if total != nil {
		*total = money.round(*total)
	}
	return total
}

func gapAboveTarget(plan horizon.Plan, caveats horizon.Caveats) string {
	if caveats.GapAboveTarget.Count == 0 {
		return ""
	}
	return fmt.Sprintf("The search for the plants' schedules ended above spec.clearing.commitmentGap%s. "+
		"The schedules keep every limit, and others could cost at most %s%% less. "+
		"To accept that, and stop sooner, raise commitmentGap above %s.",
		inClearings(plan, caveats.GapAboveTarget), figure(Significant(100*caveats.WorstGap, 3)),
		figure(Significant(caveats.WorstGap, 3)))
}
