//go:build e2e

package e2e

import (
	"regexp"
	"strconv"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestLongRunsSurviveTheOperator(t *testing.T) {
	n, paper := newMarket(t), loadPaper(t)
	n.apply(paper.providers()...)
	plant := processOf(t, n.providerPod("generator-plant-1"))

	receding := paper.run.DeepCopy()
	receding.Name, receding.Spec.RecedingHorizon = "receding", &v1alpha1.RecedingHorizon{}
	study := paper.run.DeepCopy()
	study.Name, study.Spec.RecedingHorizon = "study", &v1alpha1.RecedingHorizon{Steps: 3}
	study.Spec.MonteCarlo = &v1alpha1.MonteCarlo{Trials: 100}

	for _, test := range []struct {
		run   *v1alpha1.MarketRun
		pulse time.Duration
	}{{receding, 20 * time.Millisecond}, {study, 300 * time.Millisecond}} {
		t.Run(test.run.Name, func(t *testing.T) {
			n, plant := n.in(t), process{plant.helper.in(t), plant.container}
			plant.freeze()
			n.apply(test.run)
			for progress(n, test.run.Name) < 0.3 {
				plant.pulse(test.pulse)
			}
			operator(t).kubectl("delete", "pods", "-l", operatorSelector)
			plant.thaw()
			t.Logf("the operator was deleted at %.0f%% or a little later", 100*progress(n, test.run.Name))
			n.wantSameAsInProcess(test.run.Name)
		})
	}
}

var doneOfTotal = regexp.MustCompile(`(?:step|trial) (\d+) of (\d+)`)

// progress is the share of an unfinished run that its status reports as done.
func progress(n namespace, name string) float64 {
	n.t.Helper()
	var run v1alpha1.MarketRun
	must(n.t, n.get(name, &run))
	if meta.IsStatusConditionTrue(run.Status.Conditions, v1alpha1.ConditionFinished) {
		n.t.Fatalf("the run finished before it could be interrupted: %+v", run.Status.Conditions)
	}
	reconciling := meta.FindStatusCondition(run.Status.Conditions, v1alpha1.ConditionReconciling)
	if reconciling == nil {
		return 0
	}
	match := doneOfTotal.FindStringSubmatch(reconciling.Message)
	if match == nil {
		return 0
	}
	done, _ := strconv.ParseFloat(match[1], 64) // both are digits
	total, _ := strconv.ParseFloat(match[2], 64)
	return done / total
}
