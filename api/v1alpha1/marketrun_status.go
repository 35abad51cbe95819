package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// MarketRunStatus holds the state of a run and its last result.
type MarketRunStatus struct {
	// observedGeneration is the metadata.generation that the conditions describe.
	// It is -1 until the operator has seen the run.
	// +optional
	// +kubebuilder:default=-1
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready (the result is current), Reconciling (work is under way), Stalled (work ended without a
	// result) and Finished (Ready or Stalled).
	// +optional
	// +listType=map
	// +listMapKey=type
	// +kubebuilder:validation:MaxItems=16
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// inputsDigest identifies the run, providers, Grids and Loads that the last outcome came from.
	// While it stays the same, the operator does not clear the run again, unless a provider failed.
	// +optional
	InputsDigest string `json:"inputsDigest,omitempty"`

	// providers is how many providers the run selects.
	// +optional
	Providers int32 `json:"providers,omitempty"`

	Result `json:",inline"`

	// storedResult names the ConfigMaps that hold a result above 256 KiB.
	// The status then lacks the dispatch, buses, branches, violations and checks. `walras get` prints the whole result.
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

	// prices holds the two prices of each step. On a grid they are the means over the buses, weighted by positive load.
	// +optional
	Prices Prices `json:"prices,omitzero"`

	// totalCost is the providers' expected cost, plus anything unserved, surplus, uncovered or overloaded, at its price
	// limit.
	// +optional
	TotalCost *float64 `json:"totalCost,omitempty"`

	// actualCost is the cost of the actual output, plus unserved load at energyCap. Only in a receding horizon.
	// +optional
	ActualCost *float64 `json:"actualCost,omitempty"`

	// totalPayment is the sum of the providers' revenues.
	// +optional
	TotalPayment *float64 `json:"totalPayment,omitempty"`

	// totalMakeWholePayment is the sum of the plants' make-whole payments. It is not in totalPayment.
	// Only where a plant has commitment.
	// +optional
	TotalMakeWholePayment *float64 `json:"totalMakeWholePayment,omitempty"`

	// congestionRent is what the grid earns by carrying both products from bus to bus. Only on a grid.
	// +optional
	CongestionRent *float64 `json:"congestionRent,omitempty"`

	// dualityGap is the most by which totalCost can exceed the least possible cost.
	// In a receding horizon, it is the largest gap of any window.
	// +optional
	DualityGap *float64 `json:"dualityGap,omitempty"`

	// unservedMW is the load left unserved in each step. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	UnservedMW []float64 `json:"unservedMW,omitempty"`

	// surplusMW is the supply beyond the load in each step. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	SurplusMW []float64 `json:"surplusMW,omitempty"`

	// uncoveredStdDevMW is the standard deviation that nobody sold in each step. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	UncoveredStdDevMW []float64 `json:"uncoveredStdDevMW,omitempty"`

	// dispatch lists what each provider sold and earned.
	// +optional
	// +listType=atomic
	Dispatch []Dispatch `json:"dispatch,omitempty"`

	// buses lists the prices at each bus. Only on a grid.
	// +optional
	// +listType=atomic
	Buses []BusResult `json:"buses,omitempty"`

	// branches lists the flows on each line, and then on each link. Only on a grid.
	// +optional
	// +listType=atomic
	Branches []BranchResult `json:"branches,omitempty"`

	// violations lists each limit that the actual load drove a provider or a branch past, and how often.
	// +optional
	// +listType=atomic
	Violations []Violation `json:"violations,omitempty"`

	// boundChecks sets each risk bound beside how often it was passed: the net load's two tails, then every provider's
	// bounds, then those of the branches that were overloaded. Only in a replay of an uncertain load.
	// +optional
	// +listType=atomic
	BoundChecks []BoundCheck `json:"boundChecks,omitempty"`

	// monteCarlo sums up the trials of a study.
	// +optional
	MonteCarlo *MonteCarloResult `json:"monteCarlo,omitempty"`

	// warnings lists what you should know before you rely on this result.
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
	// meanMW is the forecast for each step. With calibration, it is the corrected one.
	// +optional
	// +listType=atomic
	MeanMW []float64 `json:"meanMW,omitempty"`

	// forecastMW is the forecast as it was given. Only with calibration.
	// +optional
	// +listType=atomic
	ForecastMW []float64 `json:"forecastMW,omitempty"`

	// stdDevMW is the standard deviation of the error about meanMW.
	// +optional
	// +listType=atomic
	StdDevMW []float64 `json:"stdDevMW,omitempty"`

	// actualMW is the drawn or replayed load.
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

	// stdDev is the price of standard deviation, per MW and hour.
	// +optional
	// +listType=atomic
	StdDev []float64 `json:"stdDev,omitempty"`

	// actualEnergy is the imbalance price, per MWh. It comes from a step's second clearing, and equals prices.energy in a
	// step that had none. Only with recedingHorizon.redispatch.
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

	// bus is where the provider is paid. Only on a grid.
	// +optional
	Bus string `json:"bus,omitempty"`

	// online says whether the plant runs in each step. Only for a plant with commitment.
	// +optional
	// +listType=atomic
	Online []bool `json:"online,omitempty"`

	// starts counts the plant's starts, one in step 1 included. Only for a plant with commitment.
	// +optional
	Starts *int32 `json:"starts,omitempty"`

	// meanMW is the mean output sold in each step. It is negative while a battery charges or a plant buys.
	// +optional
	// +listType=atomic
	MeanMW []float64 `json:"meanMW,omitempty"`

	// stdDevMW is the standard deviation sold in each step.
	// +optional
	// +listType=atomic
	StdDevMW []float64 `json:"stdDevMW,omitempty"`

	// actualMW is the output delivered in each step.
	// +optional
	// +listType=atomic
	ActualMW []float64 `json:"actualMW,omitempty"`

	// chargeMW is the power that a battery draws in each step. The battery discharges meanMW + chargeMW.
	// +optional
	// +listType=atomic
	ChargeMW []float64 `json:"chargeMW,omitempty"`

	// energyMWh is a battery's state of charge at the end of each step.
	// +optional
	// +listType=atomic
	EnergyMWh []float64 `json:"energyMWh,omitempty"`

	// revenue is what the provider is paid for its mean output and its standard deviation.
	// +required
	Revenue float64 `json:"revenue"`

	// cost is the provider's expected cost, with that of its starts and stops.
	// +required
	Cost float64 `json:"cost"`

	// profit is revenue less cost.
	// +required
	Profit float64 `json:"profit"`

	// actualRevenue is the revenue, plus payment for delivering more than meanMW, less payment for delivering less.
	// Only in a receding horizon.
	// +optional
	ActualRevenue *float64 `json:"actualRevenue,omitempty"`

	// actualCost is the cost of the output delivered. Only in a receding horizon.
	// +optional
	ActualCost *float64 `json:"actualCost,omitempty"`

	// actualProfit is actualRevenue less actualCost. Only in a receding horizon.
	// +optional
	ActualProfit *float64 `json:"actualProfit,omitempty"`

	// makeWholePayment covers the plant's loss: that of profit, or of actualProfit in a receding horizon.
	// It is not in revenue. Only for a plant with commitment.
	// +optional
	MakeWholePayment *float64 `json:"makeWholePayment,omitempty"`

	// trialProfit describes actualProfit over the trials that cleared. Only in a study.
	// +optional
	TrialProfit *TrialProfit `json:"trialProfit,omitempty"`
}

// TrialProfit describes a provider's actual profit over the trials of a study.
type TrialProfit struct {
	// mean is the mean profit of the trials.
	// +required
	Mean float64 `json:"mean"`

	// p05 is the profit that 5% of the trials fall below.
	// +required
	P05 float64 `json:"p05"`

	// p95 is the profit that 95% of the trials fall below.
	// +required
	P95 float64 `json:"p95"`
}

// Violation tells how often one provider or branch was driven past one limit.
type Violation struct {
	// kind is Generator, Battery, Line or Link.
	// +required
	Kind string `json:"kind"`

	// name is that of the provider or branch.
	// +required
	Name string `json:"name"`

	// limit is Capacity, Minimum, Discharge, Charge, Empty, Full, Ramp or Overload.
	// +required
	Limit string `json:"limit"`

	// bound is the chance that its riskBounds allow in each step. 1 is no bound.
	// +required
	Bound float64 `json:"bound"`

	// worstStep is the step in which the limit was broken most often, counting from 1.
	// +required
	WorstStep int32 `json:"worstStep"`

	// worstStepRate is the share of trials that broke the limit in that step. In a study, compare it with the bound.
	// +required
	WorstStepRate float64 `json:"worstStepRate"`

	// meanStepRate is the share of all settled steps, over all trials, that broke the limit.
	// In a single run, compare it with the bound: the other two rates are then 0 or 1.
	// +required
	MeanStepRate float64 `json:"meanStepRate"`

	// trialRate is the share of trials that broke the limit in any step.
	// +required
	TrialRate float64 `json:"trialRate"`
}

// MonteCarloResult sums up a study.
type MonteCarloResult struct {
	// trials is how many trials were run.
	// +required
	Trials int32 `json:"trials"`

	// failedTrials counts trials that broke a Capacity, Discharge or Empty limit, left load unserved or did not clear.
	// +required
	FailedTrials int32 `json:"failedTrials"`

	// unclearedTrials counts trials with a window that did not clear. The means leave them out.
	// +required
	UnclearedTrials int32 `json:"unclearedTrials"`

	// failureProbability is failedTrials divided by the number of trials.
	// +required
	FailureProbability float64 `json:"failureProbability"`

	// failureInterval holds the two ends of the 95% Wilson interval of failureProbability.
	// +optional
	// +listType=atomic
	FailureInterval []float64 `json:"failureInterval,omitempty"`

	// meanUnservedMWh is the mean unserved energy of a trial.
	// +required
	MeanUnservedMWh float64 `json:"meanUnservedMWh"`

	// meanCost is the mean actualCost of a trial.
	// +required
	MeanCost float64 `json:"meanCost"`

	// meanCostStdErr is the standard error of meanCost.
	// +required
	MeanCostStdErr float64 `json:"meanCostStdErr"`
}
