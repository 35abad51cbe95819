// Package export works out what the tables and the report both say of a run: its accounts, its notes and its numbers.
package export

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/whatif"
)

// Run is a MarketRun, with what follows from its result. A saved one may have been edited: trust no series' length.
type Run struct {
	Name     string
	Resource *v1alpha1.MarketRun
	// Inputs are those of its providers, Grids and Loads that are at hand. A saved result has none by itself.
	Inputs []resource.Object
	Spec   *v1alpha1.MarketRunSpec
	*v1alpha1.MarketRunStatus
	// Reason and Message are those of the Ready condition.
	Reason, Message string
	Steps           int
	StepHours       float64
	// Start has the offset of spec.startTime, and is nil without one.
	Start    *time.Time
	Accounts []Account
	// Label is the one that the Accounts are summed by, if any.
	Label string
	// Actual sums the providers' money for what they delivered. It holds NaN unless HasActualMoney.
	Actual Money
	// These say whether every provider has those fields. A replay or a study by an early version has not.
	HasActualMoney, HasTrialProfit bool
}

func NewRuns(resources []v1alpha1.MarketRun) []*Run {
	runs := make([]*Run, len(resources))
	for i, name := range Names(resources) {
		r := &Run{Name: name, Resource: &resources[i], Reason: "Pending"}
		r.Spec, r.MarketRunStatus = &r.Resource.Spec, &r.Resource.Status
		r.Steps, r.StepHours = len(r.Prices.Energy), r.Spec.StepDuration.Hours()
		if ready := meta.FindStatusCondition(r.Conditions, v1alpha1.ConditionReady); ready != nil {
			r.Reason, r.Message = ready.Reason, ready.Message
		}
		// Not in Local, whose clock changes differ by machine.
		if start, err := time.ParseInLocation(time.RFC3339, r.Spec.StartTime, time.UTC); err == nil {
			r.Start = &start
		}
		r.addAccounts()
		runs[i] = r
	}
	return runs
}

// Names returns the runs' names, with their namespaces where those differ.
func Names(runs []v1alpha1.MarketRun) []string {
	alike := lists.All(runs, func(run v1alpha1.MarketRun) bool { return run.Namespace == runs[0].Namespace })
	return lists.Map(runs, func(r v1alpha1.MarketRun) string { return When(!alike, r.Namespace+"/") + r.Name })
}

// StepTimes returns when each step begins, or empty texts for a run with no Start.
func (r *Run) StepTimes(layout string) []string {
	times, t := make([]string, r.Steps), r.Start
	for i := 0; i < r.Steps && t != nil; i++ {
		times[i], t = t.Format(layout), new(t.Add(r.Spec.StepDuration.Duration))
	}
	return times
}

// StepAt reads a step's number, or a time within it, and counts from 1. A time with no offset has that of Start.
// It does not know the last step of a run that has no result yet.
func (r *Run) StepAt(text string) (int, error) {
	step, err := strconv.Atoi(text)
	if err != nil && r.Start != nil {
		for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
			at, errTime := time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), r.Start.Location())
			if errTime == nil {
				step, err = 1+int(math.Floor(float64(at.Sub(*r.Start))/float64(r.Spec.StepDuration.Duration))), nil
			}
		}
	}
	if err == nil && step >= 1 && (step <= r.Steps || r.Steps == 0) {
		return step, nil
	}
	remedy := "give a number from 1" + When(r.Steps > 0, " to "+strconv.Itoa(r.Steps))
	if r.Start != nil {
		remedy += ", or a time such as " + r.Start.Format("2006-01-02T15:04")
	}
	return 0, fmt.Errorf("--step: MarketRun %s has no step %q: %s", r.Name, text, remedy)
}

func (r *Run) MWh(seriesMW []float64) float64 { return r.StepHours * floats.Sum(seriesMW) }

// Mean returns the mean of a series over the run's steps.
func (r *Run) Mean(series []float64) float64 { return floats.Sum(series) / float64(r.Steps) }

// IsCurrent reports whether the run has a result, and that is the one of its inputs.
func (r *Run) IsCurrent() bool {
	return r.TotalCost != nil && r.Steps > 0 && r.Reason == v1alpha1.ReasonCleared
}

// LoadPayment is what the load pays for what was sold: all that the providers and the grid are paid.
func (r *Run) LoadPayment() float64 { return OrNaN(r.TotalPayment) + ptr.Deref(r.CongestionRent, 0) }

// Swept returns the field that a sweep has set in this run, and its value. Both are empty for any other run.
func (r *Run) Swept() (field, value string) {
	return r.Resource.Annotations[whatif.FieldAnnotation], r.Resource.Annotations[whatif.ValueAnnotation]
}

// SweptField returns the field of a sweep that all the runs are from, if they are.
func SweptField(runs []*Run) string {
	fields := lists.Distinct(lists.Map(runs, func(r *Run) string { field, _ := r.Swept(); return field }))
	return When(len(runs) > 1 && len(fields) == 1, strings.Join(fields, ""))
}

// IsCertain reports whether the load has no error in any step.
func (r *Run) IsCertain() bool { return floats.Sum(r.NetLoad.StdDevMW) == 0 }

// Rate returns how often a limit was broken, in the sense that its bound is a promise about.
func (r *Run) Rate(v v1alpha1.Violation) float64 {
	if r.MonteCarlo != nil {
		return v.WorstStepRate
	}
	return v.MeanStepRate
}

// WarningReasons names each kind of warning that the run has, once, in order.
func (r *Run) WarningReasons() []string {
	reasons := lists.Map(r.Warnings, func(w v1alpha1.Warning) string { return w.Reason })
	slices.Sort(reasons)
	return slices.Compact(reasons)
}

// StaleNote goes before the result of a run that is not cleared.
const StaleNote = "What follows is its last result, which may be of earlier inputs."

// MoneyNote explains a replay whose providers have only their expected money.
func (r *Run) MoneyNote() string {
	return When(r.ActualCost != nil && len(r.Dispatch) > 0 && !r.HasActualMoney,
		"The providers' energy and money are for what they sold: this result does not price what they delivered.")
}

// LimitsNote says what the list of violations leaves unsaid. It claims that limits held only as far as the run shows.
func (r *Run) LimitsNote() string {
	study := r.MonteCarlo
	switch {
	case study == nil && r.ActualCost == nil: // no load was realised
		return ""
	case r.StoredResult != nil || len(r.Dispatch) == 0:
		return "This is only part of the result, and does not tell which limits were broken."
	}
	// Ramps have been counted for as long as these amounts have. A run resumed from before then has neither in full.
	ramps := When(study == nil && !r.HasActualMoney || study != nil && !r.HasTrialProfit,
		"Ramps may have been broken: this result was begun by a version of Walras that did not count them.")
	if len(r.Violations) > 0 {
		return ramps
	}
	eased := slices.Contains(r.WarningReasons(), v1alpha1.WarningRampEased)
	ramps = Join(" ", ramps, When(eased, "A plant had to move faster than its ramp."))
	who := "provider" + When(r.OnGrid(), " or branch")
	held := cmp.Or(When(ramps != "", "No other limit of a "+who+" was broken"), "No "+who+" was driven past a limit")
	shortfalls := Join(" and ",
		When(floats.Sum(r.UnservedMW) > 0 || study != nil && study.MeanUnservedMWh > 0, "load went unserved"),
		When(study != nil && study.UnclearedTrials > 0, "not every trial cleared"))
	return Join(" ", ramps, Join(", but ", held, shortfalls)+".")
}
