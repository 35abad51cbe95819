package v1alpha1

// The limits on a market's size. The validation markers repeat them, since a marker cannot name a constant.
const (
	MaxWindowSteps = 336
	MaxSeriesSteps = 8784
	MaxProviders   = 20000
	MaxTrials      = 100000
	MaxSamples     = 100000
	MaxCostPoints  = 1000
	MaxBuses       = 20000
	MaxBranches    = 40000
	MaxLoads       = 20000
)
