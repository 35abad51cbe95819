//go:build e2e

package e2e

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestLongRunsSurviveTheOperator(t *testing.T) {
	receding, study := loadPaper(t), loadPaper(t).pooled()
	receding.run.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{}
	study.run.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{Steps: 3}
	study.run.Spec.MonteCarlo = &v1alpha1.MonteCarlo{Trials: 100}
	calibrated := loadPaper(t).pooled()
	spec := &calibrated.run.Spec
	spec.StepDuration.Duration, spec.RecedingHorizon = 6*time.Hour, &v1alpha1.RecedingHorizon{Redispatch: true}
	spec.NetLoad.StdDevGrowthMW, spec.NetLoad.Calibration = nil, &v1alpha1.Calibration{}
	for k, mw := range spec.NetLoad.MeanMW {
		spec.NetLoad.StdDevMW = append(spec.NetLoad.StdDevMW, 20)
		spec.RecedingHorizon.ActualMW = append(spec.RecedingHorizon.ActualMW, mw+float64(10*(k%7)))
	}

	for _, test := range []struct {
		name   string
		market paperMarket
		host   string
	}{
		{"24 steps in five pods", receding, "generator-plant-1"},
		{"a calibrated replay in a pool", calibrated, "pool-paper"},
		{"100 trials in a pool", study, "pool-paper"},
	} {
		t.Run(test.name, func(t *testing.T) {
			n := newMarket(t)
			n.apply(test.market.providers()...)
			provider := processOf(t, n.providerPod(test.host))
			provider.freeze()
			n.apply(test.market.run)
			provider.creepUntil(func() bool { return shareDone(n.progress("paper")) >= 0.3 })
			t.Logf("deleting the operator at %q", n.progress("paper"))
			operator(t).kubectl("delete", "pods", "-l", operatorSelector)
			provider.thaw()
			interrupted := n.wantSameAsInProcess("paper")

			if !slices.ContainsFunc(n.clearings(), resumed) {
				t.Error("the new operator did not go on from a checkpoint")
			}

			test.market.run.Name = "undisturbed"
			n.apply(test.market.run)
			wantSameResult(t, n.result("undisturbed"), interrupted)
		})
	}
}

// shareDone reads a message such as "clearing: step 7 of 24". It is 0 for any other.
func shareDone(message string) float64 {
	var unit string
	var current, total float64
	if _, err := fmt.Sscanf(message, "clearing: %s %g of %g", &unit, &current, &total); err != nil {
		return 0
	}
	return current / total
}
