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
	set := setter(run, reason, message)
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

// Pend writes into a run's status that it has not finished, and why. The last result stays, with the digest that it came from.
func Pend(run *v1alpha1.MarketRun, reason, message string) {
	status := &run.Status
	status.ObservedGeneration = run.Generation
	set := setter(run, reason, message)
	set(v1alpha1.ConditionReady, metav1.ConditionFalse)
	set(v1alpha1.ConditionFinished, metav1.ConditionFalse)
	meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionStalled)
	if reason == v1alpha1.ReasonSuspended {
		meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionReconciling)
	} else {
		set(v1alpha1.ConditionReconciling, metav1.ConditionTrue)
	}
}

// setter returns a function that sets conditions, all with one reason and message.
func setter(run *v1alpha1.MarketRun, reason, message string) func(condition string, value metav1.ConditionStatus) {
	return func(condition string, value metav1.ConditionStatus) {
		meta.SetStatusCondition(&run.Status.Conditions, metav1.Condition{
			Type: condition, Status: value, Reason: reason, Message: Clip(message, maxMessageBytes), ObservedGeneration: run.Generation,
		})
	}
}

// Clip cuts a message to a number of bytes, between characters.
func Clip(message string, bytes int) string {
	return strings.ToValidUTF8(message[:min(len(message), bytes)], "")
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
