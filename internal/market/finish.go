package market

import (
	"fmt"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// maxMessageBytes keeps a message, which may quote a bidder, well within what the API server takes.
const maxMessageBytes = 4096

// Finish writes the end of a run into its status: the result and Ready, or else Stalled with the last result left in place.
func Finish(run *v1alpha1.MarketRun, result v1alpha1.Result, inputsDigest string, err error) {
	status := &run.Status
	status.ObservedGeneration, status.InputsDigest = run.Generation, inputsDigest
	if err == nil || status.TotalCost == nil {
		status.Result, status.StoredResult = result, nil
	}
	reason, message := v1alpha1.ReasonCleared, summary(&run.Spec, result)
	if err != nil {
		reason, message = Explain(err)
	}
	message = strings.ToValidUTF8(message[:min(len(message), maxMessageBytes)], "")
	set := func(condition string, value metav1.ConditionStatus) {
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: condition, Status: value, Reason: reason, Message: message, ObservedGeneration: run.Generation,
		})
	}
	meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionReconciling)
	if err == nil {
		set(v1alpha1.ConditionReady, metav1.ConditionTrue)
		meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionStalled)
	} else {
		set(v1alpha1.ConditionReady, metav1.ConditionFalse)
		set(v1alpha1.ConditionStalled, metav1.ConditionTrue)
	}
	set(v1alpha1.ConditionFinished, metav1.ConditionTrue)
}

func summary(spec *v1alpha1.MarketRunSpec, result v1alpha1.Result) string {
	how := "in " + count(int(result.Rounds), "round")
	if spec.RecedingHorizon != nil {
		how = "on a receding horizon, " + how
	}
	text := fmt.Sprintf("cleared %s %s", count(len(result.Prices.Energy), "step"), how)
	if study := result.MonteCarlo; study != nil {
		text += fmt.Sprintf("; %d of %s failed", study.FailedTrials, count(int(study.Trials), "trial"))
	}
	return text
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
