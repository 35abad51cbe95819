package market

import (
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Missing returns an error whose reason is ProvidersMissing. The message says who, and why.
func Missing(message string) error { return missing("%s", message) }

// Pend writes into a run's status that it has not finished, and why. The last result stays, with the digest that it came from.
func Pend(run *v1alpha1.MarketRun, reason, message string) {
	status := &run.Status
	status.ObservedGeneration = run.Generation
	set := func(condition string, value metav1.ConditionStatus) {
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: condition, Status: value, Reason: reason, Message: Clip(message, maxMessageBytes), ObservedGeneration: run.Generation,
		})
	}
	set(v1alpha1.ConditionReady, metav1.ConditionFalse)
	set(v1alpha1.ConditionFinished, metav1.ConditionFalse)
	meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionStalled)
	if reason == v1alpha1.ReasonSuspended {
		meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionReconciling)
	} else {
		set(v1alpha1.ConditionReconciling, metav1.ConditionTrue)
	}
}

// Clip cuts a message to a number of bytes, between characters.
func Clip(message string, bytes int) string {
	return strings.ToValidUTF8(message[:min(len(message), bytes)], "")
}
