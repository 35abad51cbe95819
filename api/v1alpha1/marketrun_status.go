package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// MarketRunStatus holds the state of a run and its last result.
type MarketRunStatus struct {
	// observedGeneration is the metadata.generation that the conditions describe, or -1 before the operator has seen the run.
	// +optional
	// +kubebuilder:default=-1
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready (the result is current), Reconciling (work is under way), Stalled and Finished (Ready or Stalled).
	// Stalled means that there is no result, and its message says why.
	// +optional
	// +listType=map
	// +listMapKey=type
	// +kubebuilder:validation:MaxItems=16
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// inputsDigest identifies the run and the providers that the last outcome came from.
	// While it stays the same, the market is not cleared again, unless a provider failed.
	// +optional
	InputsDigest string `json:"inputsDigest,omitempty"`

	// providers is how many providers the run selects.
	// +optional
	Providers int32 `json:"providers,omitempty"`

	Result `json:",inline"`

	// storedResult is set when the result is too big for the status, which then holds only part of it.
	// `walras get` prints it whole.
	// +optional
	StoredResult *StoredResult `json:"storedResult,omitempty"`
}

// StoredResult names the ConfigMaps that hold a big result.
type StoredResult struct {
	// formatVersion is the version of the stored encoding.
	// +required
	FormatVersion int32 `json:"formatVersion"`

	// sha256 is the digest of the stored bytes, in hexadecimal.
	// +required
	SHA256 string `json:"sha256"`

	// configMaps names the parts, in order. They are in the run's namespace, and the run owns them.
	// +required
	// +listType=atomic
	ConfigMaps []string `json:"configMaps"`
}

// Result is what clearing a market gives. Each series has one value a step: in a receding horizon,
// that of each window's first step, and in a Monte Carlo study, that of the first trial.
type Result struct {
	// rounds counts the price updates, over all windows.
	// +optional
	Rounds int64 `json:"rounds,omitempty"`

	// exchanges counts the cycles of request and reply with the providers.
	// +optional
	Exchanges int64 `json:"exchanges,omitempty"`

	// netLoad is the load that was cleared.
	// +optional
	NetLoad NetLoadResult `json:"netLoad,omitzero"`

	// prices holds the two prices of each step.
	// +optional
	Prices Prices `json:"prices,omitzero"`

	// totalCost is the providers' expected cost, plus what is unserved, surplus or uncovered at its price limit.
	// +optional
	TotalCost *float64 `json:"totalCost,omitempty"`

	// actualCost is the cost of the realised output, plus unserved load at energyCap. Only in a receding horizon.
	// +optional
	ActualCost *float64 `json:"actualCost,omitempty"`

	// totalPayment is the sum of the providers' revenues.
	// +optional
	TotalPayment *float64 `json:"totalPayment,omitempty"`

	// dualityGap is the most by which totalCost can exceed the least possible cost. In a receding horizon, the largest of any window.
	// +optional
	DualityGap *float64 `json:"dualityGap,omitempty"`

	// unservedMW is the load left unserved in each step, in MW. Absent where all are 0.
	// +optional
	// +listType=atomic
	UnservedMW []float64 `json:"unservedMW,omitempty"`

	// surplusMW is the supply beyond the load in each step, in MW. Absent where all are 0.
	// +optional
	// +listType=atomic
	SurplusMW []float64 `json:"surplusMW,omitempty"`

	// uncoveredStdDevMW is the standard deviation that no provider took in each step, in MW. Absent where all are 0.
	// +optional
	// +listType=atomic
	UncoveredStdDevMW []float64 `json:"uncoveredStdDevMW,omitempty"`

	// dispatch holds what each provider sold and earned.
	// +optional
	// +listType=atomic
	Dispatch []Dispatch `json:"dispatch,omitempty"`

	// violations tells how often the realised load drove a provider past a limit.
	// +optional
	// +listType=atomic
	Violations []Violation `json:"violations,omitempty"`

	// monteCarlo sums up the trials of a study.
	// +optional
	MonteCarlo *MonteCarloResult `json:"monteCarlo,omitempty"`

	// warnings lists what a careful reader would want to know of this result.
	// +optional
	// +listType=atomic
	Warnings []Warning `json:"warnings,omitempty"`
}

// Warning is something to know about a result before relying on it.
type Warning struct {
	// reason is the kind of warning, in one word, such as RampEased or AtPriceLimit.
	// +required
	Reason string `json:"reason"`

	// message says what happened, where, and what to do about it.
	// +required
	Message string `json:"message"`
}

// NetLoadResult is the load that a run faced.
type NetLoadResult struct {
	// meanMW is the forecast for each step, in MW.
	// +optional
	// +listType=atomic
	MeanMW []float64 `json:"meanMW,omitempty"`

	// stdDevMW is the standard deviation of its error, in MW.
	// +optional
	// +listType=atomic
	StdDevMW []float64 `json:"stdDevMW,omitempty"`

	// actualMW is the drawn or replayed load, in MW.
	// +optional
	// +listType=atomic
	ActualMW []float64 `json:"actualMW,omitempty"`
}

// Prices holds the clearing prices by step.
type Prices struct {
	// energy is the price of mean output, per MWh.
	// +optional
	// +listType=atomic
	Energy []float64 `json:"energy,omitempty"`

	// stdDev is the price of risk, per MW of standard deviation and hour.
	// +optional
	// +listType=atomic
	StdDev []float64 `json:"stdDev,omitempty"`

	// actualEnergy is the price, per MWh, of delivering more or less than was sold. Only with recedingHorizon.redispatch.
	// It is that of the second clearing in a step that had one, and otherwise equals energy.
	// +optional
	// +listType=atomic
	ActualEnergy []float64 `json:"actualEnergy,omitempty"`
}

// Dispatch is what one provider sold and earned.
type Dispatch struct {
	// kind is Generator or Battery.
	// +required
	Kind string `json:"kind"`

	// name is the provider's name.
	// +required
	Name string `json:"name"`

	// meanMW is the mean output sold in each step, in MW. It is negative while a battery charges or a plant buys.
	// +optional
	// +listType=atomic
	MeanMW []float64 `json:"meanMW,omitempty"`

	// stdDevMW is the standard deviation sold in each step, in MW.
	// +optional
	// +listType=atomic
	StdDevMW []float64 `json:"stdDevMW,omitempty"`

	// actualMW is the realised output in each step, in MW.
	// +optional
	// +listType=atomic
	ActualMW []float64 `json:"actualMW,omitempty"`

	// chargeMW is the power that a battery draws in each step, in MW. It discharges meanMW + chargeMW.
	// +optional
	// +listType=atomic
	ChargeMW []float64 `json:"chargeMW,omitempty"`

	// energyMWh is a battery's level at the end of each step, in MWh.
	// +optional
	// +listType=atomic
	EnergyMWh []float64 `json:"energyMWh,omitempty"`

	// revenue is what the provider is paid for its mean output and its standard deviation.
	// +required
	Revenue float64 `json:"revenue"`

	// cost is its expected cost.
	// +required
	Cost float64 `json:"cost"`

	// profit is revenue less cost.
	// +required
	Profit float64 `json:"profit"`

	// actualRevenue is revenue, plus what was delivered beyond meanMW at the price of energy: prices.actualEnergy, or else prices.energy.
	// Only in a receding horizon.
	// +optional
	ActualRevenue *float64 `json:"actualRevenue,omitempty"`

	// actualCost is the cost of the realised output. Only in a receding horizon.
	// +optional
	ActualCost *float64 `json:"actualCost,omitempty"`

	// actualProfit is actualRevenue less actualCost. Only in a receding horizon.
	// +optional
	ActualProfit *float64 `json:"actualProfit,omitempty"`

	// trialProfit describes actualProfit over the trials that cleared. Only in a study.
	// +optional
	TrialProfit *TrialProfit `json:"trialProfit,omitempty"`
}

// TrialProfit describes a provider's actual profit over the trials of a study.
type TrialProfit struct {
	// mean is the mean of the trials.
	// +required
	Mean float64 `json:"mean"`

	// p05 is the profit that 5% of the trials fall below.
	// +required
	P05 float64 `json:"p05"`

	// p95 is the profit that 95% of the trials fall below.
	// +required
	P95 float64 `json:"p95"`
}

// Violation tells how often one provider was driven past one limit.
type Violation struct {
	// kind is Generator or Battery.
	// +required
	Kind string `json:"kind"`

	// name is the provider's name.
	// +required
	Name string `json:"name"`

	// limit is Capacity, Minimum, Discharge, Charge, Empty, Full or Ramp.
	// +required
	Limit string `json:"limit"`

	// bound is the chance that the provider's riskBounds allow in each step. 1 is no bound.
	// +required
	Bound float64 `json:"bound"`

	// worstStep is the step in which the limit was broken most often, counting from 1.
	// +required
	WorstStep int32 `json:"worstStep"`

	// worstStepRate is the share of trials that broke the limit in that step. Compare this with bound.
	// +required
	WorstStepRate float64 `json:"worstStepRate"`

	// meanStepRate is the share of all settled steps, over all trials, that broke the limit.
	// Compare this with bound in a single run, where the other two rates are 0 or 1.
	// +required
	MeanStepRate float64 `json:"meanStepRate"`

	// trialRate is the share of trials that broke the limit in any step.
	// +required
	TrialRate float64 `json:"trialRate"`
}

// MonteCarloResult sums up a study.
type MonteCarloResult struct {
	// trials is how many were run.
	// +required
	Trials int32 `json:"trials"`

	// failedTrials counts those that broke a Capacity, Discharge or Empty limit, left load unserved, or could not clear.
	// +required
	FailedTrials int32 `json:"failedTrials"`

	// unclearedTrials counts those with a window that could not clear. The means leave them out.
	// +required
	UnclearedTrials int32 `json:"unclearedTrials"`

	// failureProbability is failedTrials over trials.
	// +required
	FailureProbability float64 `json:"failureProbability"`

	// failureInterval holds the two ends of its 95% confidence interval.
	// +optional
	// +listType=atomic
	FailureInterval []float64 `json:"failureInterval,omitempty"`

	// meanUnservedMWh is the mean unserved energy of a trial, in MWh.
	// +required
	MeanUnservedMWh float64 `json:"meanUnservedMWh"`

	// meanCost is the mean actualCost of a trial.
	// +required
	MeanCost float64 `json:"meanCost"`

	// meanCostStdErr is the standard error of meanCost.
	// +required
	MeanCostStdErr float64 `json:"meanCostStdErr"`
}
