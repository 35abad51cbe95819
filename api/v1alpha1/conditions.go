package v1alpha1

// Condition types. Ready, Reconciling and Stalled follow kstatus, which Flux reads.
const (
	// ConditionReady is true when a run's status holds the result of its current inputs,
	// or when a provider's pod serves its current spec.
	ConditionReady = "Ready"
	// ConditionReconciling is true while work is under way. Its message tells the progress.
	ConditionReconciling = "Reconciling"
	// ConditionStalled is true when the work has ended without a result.
	ConditionStalled = "Stalled"
	// ConditionFinished is true when a run is Ready or Stalled, so that one wait covers both.
	ConditionFinished = "Finished"
)

// Reasons of a MarketRun that has not stalled.
const (
	ReasonCleared             = "Cleared"
	ReasonWaitingForProviders = "WaitingForProviders"
	ReasonClearing            = "Clearing"
	ReasonSuspended           = "Suspended"
)

// Reasons for Stalled that only a change of the inputs can mend.
const (
	ReasonInvalidSpec  = "InvalidSpec"
	ReasonInfeasible   = "Infeasible"
	ReasonNotConverged = "NotConverged"
)

// Reasons for Stalled after spec.clearing.providerTimeout. The operator retries these.
const (
	ReasonProvidersMissing = "ProvidersMissing"
	ReasonProviderFailed   = "ProviderFailed"
)

// ReasonInsufficientMemory is the reason for Stalled where a run does not fit the operator's memory limit, or the
// machine of walras run.
// An operator with a higher limit takes the run up by itself.
const ReasonInsufficientMemory = "InsufficientMemory"

// Reasons of a Warning.
const (
	WarningReducedAccuracy = "ReducedAccuracy"
	WarningRampEased       = "RampEased"
	WarningNoRoomBelow     = "NoRoomBelow"
	WarningShedBeyondLoad  = "ShedBeyondLoad"
	WarningAtPriceLimit    = "AtPriceLimit"
	WarningGapAboveTarget  = "GapAboveTarget"
	WarningBoundBroken     = "BoundBroken"
)

// Reasons of a Generator or Battery.
const (
	ReasonServing       = "Serving"
	ReasonWaitingForPod = "WaitingForPod"
)
