package horizon

import (
	"context"

	"github.com/walras-dev/walras/solver/auction"
)

// OverloadRates runs a study of one window, and returns the share of its trials that overload each branch in each
// step. A Result has only the worst step and the mean.
func OverloadRates(ctx context.Context, plan Plan, participants []auction.Responder) (Result, func(branch, step int) float64, error) {
	r := runner{plan, Settings{}.withDefaults(), participants, noiseShare * plan.peakMW()}
	a, result, err := r.loneWindow(ctx)
	counts := map[[2]int]float64{}
	for from := 0; from < plan.Trials && err == nil; from += batchTrials {
		var trials []trial
		trials, err = r.settleTrials(ctx, a, from, min(batchTrials, plan.Trials-from))
		for _, t := range trials {
			for _, c := range t.Cuts {
				counts[[2]int{int(c.Provider) - len(a.providers), int(c.Step)}]++
			}
		}
	}
	return result, func(branch, step int) float64 { return counts[[2]int{branch, step}] / float64(plan.Trials) }, err
}
