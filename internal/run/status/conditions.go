// Package status writes the outcome of a run into its status: the rounded result, its warnings, and the conditions.
package status

import (
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/horizon"
)

// maxMessageBytes keeps a message, which may quote a bidder, well within what the API server takes.
const maxMessageBytes = 4096

// Finish writes the end of a run into its status: the result and Ready, or else Stalled beside the last result.
func Finish(run *v1alpha1.MarketRun, result v1alpha1.Result, inputsDigest string, err error) {
	run.Status.InputsDigest = inputsDigest
	if err == nil || run.Status.TotalCost == nil {
		run.Status.Result, run.Status.StoredResult = result, nil
	}
	if err == nil {
		mark(run, v1alpha1.ReasonCleared, summary(&run.Spec, result), v1alpha1.ConditionReady, v1alpha1.ConditionFinished)
		return
	}
	reason, message := Explain(err)
	mark(run, reason, message, v1alpha1.ConditionStalled, v1alpha1.ConditionFinished)
}

// Pend says that a run has not finished, and why. The last result stays, with the digest that it came from.
func Pend(run *v1alpha1.MarketRun, reason, message string) {
	if reason == v1alpha1.ReasonSuspended {
		mark(run, reason, message)
	} else {
		mark(run, reason, message, v1alpha1.ConditionReconciling)
	}
}

func mark(run *v1alpha1.MarketRun, reason, message string, holding ...string) {
	run.Status.ObservedGeneration = run.Generation
	cause := metav1.Condition{Reason: reason, Message: Clip(message, maxMessageBytes), ObservedGeneration: run.Generation}
	Set(&run.Status.Conditions, cause, holding, v1alpha1.ConditionReady, v1alpha1.ConditionFinished)
}

// Set makes the holding conditions true, all for one cause. Of the others, those that are always shown become false.
// The rest go, which is what kstatus asks of Reconciling and Stalled.
func Set(conditions *[]metav1.Condition, cause metav1.Condition, holding []string, alwaysShown ...string) {
	for _, cause.Type = range []string{
		v1alpha1.ConditionReady, v1alpha1.ConditionStalled, v1alpha1.ConditionFinished, v1alpha1.ConditionReconciling,
	} {
		switch {
		case slices.Contains(holding, cause.Type):
			cause.Status = metav1.ConditionTrue
		case slices.Contains(alwaysShown, cause.Type):
			cause.Status = metav1.ConditionFalse
		default:
			meta.RemoveStatusCondition(conditions, cause.Type)
			continue
		}
		meta.SetStatusCondition(conditions, cause)
	}
}

// Clip cuts a message to a number of bytes, between characters.
func Clip(message string, bytes int) string {
	return strings.ToValidUTF8(message[:min(len(message), bytes)], "")
}

// Progress puts the progress of a run into words.
func Progress(p horizon.Progress) string {
	if p.Gap != nil {
		return fmt.Sprintf("%s %d, gap %s%%", p.Unit, p.Done, figure(Significant(100**p.Gap, 3)))
	}
	if p.Total == 0 {
		return fmt.Sprintf("%s %d", p.Unit, p.Done)
	}
	return fmt.Sprintf("%s %d of %d", p.Unit, min(p.Done+1, p.Total), p.Total)
}

func summary(spec *v1alpha1.MarketRunSpec, result v1alpha1.Result) string {
	how := "in " + Count(int(result.Rounds), "round")
	if spec.RecedingHorizon != nil {
		how = "on a receding horizon, " + how
	}
	text := fmt.Sprintf("cleared %s %s", Count(len(result.Prices.Energy), "step"), how)
	if study := result.MonteCarlo; study != nil {
		text += fmt.Sprintf("; %d of %s failed", study.FailedTrials, Count(int(study.Trials), "trial"))
	}
	return text
}

// Suggest names the one that differs only in case, spaces or leading zeros, or else the first that holds the name,
// or else the first.
func Suggest(name string, names []string) string {
	plain := func(s string) string { return strings.ToLower(strings.TrimLeft(strings.TrimSpace(s), "0")) }
	if i := slices.IndexFunc(names, func(other string) bool { return plain(other) == plain(name) }); i >= 0 {
		return fmt.Sprintf("write %q", names[i])
	}
	i := slices.IndexFunc(names, func(other string) bool { return strings.Contains(plain(other), plain(name)) })
	return fmt.Sprintf("use one such as %q", names[max(0, i)])
}

// Count writes a number with its noun.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
