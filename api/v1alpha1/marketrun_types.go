package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// MarketRun clears a forecast of net load against Generators and Batteries. Its status holds prices and dispatch.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:categories=walras
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Providers",type=integer,JSONPath=`.status.providers`
// +kubebuilder:printcolumn:name="Rounds",type=integer,JSONPath=`.status.rounds`
// +kubebuilder:printcolumn:name="Cost",type=integer,JSONPath=`.status.totalCost`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
type MarketRun struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec says who takes part, what load they serve, and how the market is cleared.
	// +required
	Spec MarketRunSpec `json:"spec"`

	// status holds the last result. The Ready condition tells whether it is that of the current inputs.
	// +optional
	// +kubebuilder:default={}
	Status MarketRunStatus `json:"status,omitzero"`
}

// MarketRunSpec describes a market.
//
// +kubebuilder:validation:XValidation:rule="has(self.recedingHorizon) || !has(self.netLoad) || !has(self.netLoad.meanMW) || size(self.netLoad.meanMW) <= 336",message="a window has at most 336 steps: shorten the series, or set spec.recedingHorizon",fieldPath=".netLoad.meanMW"
// +kubebuilder:validation:XValidation:rule="!has(self.recedingHorizon) || !has(self.recedingHorizon.steps) || !has(self.netLoad) || !has(self.netLoad.meanMW) || self.recedingHorizon.steps <= size(self.netLoad.meanMW)",message="must not be above the length of spec.netLoad.meanMW; leave it out to commit the whole series",fieldPath=".recedingHorizon.steps"
// +kubebuilder:validation:XValidation:rule="!has(self.recedingHorizon) || !has(self.recedingHorizon.actualMW) || !has(self.netLoad) || !has(self.netLoad.meanMW) || size(self.recedingHorizon.actualMW) == (has(self.recedingHorizon.steps) ? self.recedingHorizon.steps : size(self.netLoad.meanMW))",message="give one value for each committed step: as many as recedingHorizon.steps or, without it, as spec.netLoad.meanMW has",fieldPath=".recedingHorizon.actualMW"
// +kubebuilder:validation:XValidation:rule="!(has(self.monteCarlo) && has(self.recedingHorizon) && has(self.recedingHorizon.actualMW))",message="monteCarlo draws the load and recedingHorizon.actualMW replays it: remove one",fieldPath=".monteCarlo",reason=FieldValueForbidden
// +kubebuilder:validation:XValidation:rule="has(self.loads) || has(self.netLoad) && has(self.netLoad.meanMW)",message="give the expected load in each step, or select Loads with spec.loads",fieldPath=".netLoad.meanMW",reason=FieldValueRequired
// +kubebuilder:validation:XValidation:rule="!has(self.loads) || !has(self.netLoad) || !has(self.netLoad.stdDevGrowthMW)",message="Loads do not walk at random: give stdDevMW in its place, or remove spec.loads",fieldPath=".netLoad.stdDevGrowthMW",reason=FieldValueForbidden
// +kubebuilder:validation:XValidation:rule="!has(self.loads) || !has(self.recedingHorizon) || !has(self.recedingHorizon.actualMW) || has(self.netLoad) && has(self.netLoad.meanMW)",message="it replays spec.netLoad.meanMW, which is absent: give each Load its own actualMW",fieldPath=".recedingHorizon.actualMW",reason=FieldValueForbidden
// +kubebuilder:validation:XValidation:rule="!has(self.grid) || self.clearing.method != 'Subgradient'",message="Subgradient clears one bus alone: use Newton, or remove spec.grid",fieldPath=".clearing.method",reason=FieldValueForbidden
// +kubebuilder:validation:XValidation:rule="has(self.recedingHorizon) || !has(self.netLoad) || !has(self.netLoad.calibration)",message="one window has no past errors to learn from: set spec.recedingHorizon, or remove this",fieldPath=".netLoad.calibration",reason=FieldValueForbidden
type MarketRunSpec struct {
	// providers chooses the Generators and Batteries that take part, from the run's namespace.
	// +optional
	Providers ProviderSelection `json:"providers,omitzero"`

	// grid chooses the Grids that the market is cleared on, from the run's namespace. Without it, there is one bus.
	// +optional
	Grid *GridSelection `json:"grid,omitempty"`

	// loads chooses the Loads to serve, from the run's namespace. Without it, spec.netLoad is the whole load.
	// +optional
	Loads *LoadSelection `json:"loads,omitempty"`

	// stepDuration is the length of a step, such as 15m. Prices and costs stay per hour, whatever the length.
	// Limits: 1s to 8784h. Default: 1h.
	// +optional
	// +kubebuilder:default="1h"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]{1,8}([.][0-9]{1,9})?(h|m|s|ms))+$') && duration(self) >= duration('1s') && duration(self) <= duration('8784h')",message="use a duration from 1s to 8784h, in h, m and s, such as 15m or 1h30m"
	StepDuration metav1.Duration `json:"stepDuration,omitzero"`

	// startTime is when step 1 begins, with its offset from UTC, such as 2012-08-23T00:00:00-07:00.
	// It labels the steps in tables and reports, and changes no result.
	// +optional
	// +kubebuilder:validation:MaxLength=40
	// +kubebuilder:validation:XValidation:rule="self.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[-+][0-9]{2}:[0-9]{2})$') && timestamp(self) >= timestamp('0001-01-01T00:00:00Z')",message="use a date and time with an offset, such as 2012-08-23T00:00:00-07:00"
	StartTime string `json:"startTime,omitempty"`

	// netLoad is the forecast of the load, less any supply that does not bid.
	// On a grid it is spread over all buses, by their loadWeight. Required, unless spec.loads is set.
	// +optional
	NetLoad NetLoad `json:"netLoad,omitzero"`

	// priceLimits sets the prices at which the market accepts an imbalance.
	// If a run cannot balance and lacks the matching limit, it is Infeasible.
	// +optional
	PriceLimits PriceLimits `json:"priceLimits,omitzero"`

	// riskLimiting makes providers keep the margins that their riskBounds ask for.
	// False drops all margins, which gives the deterministic baseline. Default: true.
	// +optional
	// +kubebuilder:default=true
	RiskLimiting *bool `json:"riskLimiting,omitempty"`

	// clearing tunes the auction that finds the prices.
	// +optional
	// +kubebuilder:default={}
	Clearing Clearing `json:"clearing,omitzero"`

	// recedingHorizon makes the run a rolling horizon. For each step, it clears a window and settles that step against the
	// actual load. Without it, the whole series is one window.
	// +optional
	RecedingHorizon *RecedingHorizon `json:"recedingHorizon,omitempty"`

	// monteCarlo repeats the run against drawn loads, to measure how often each limit is broken and at what cost.
	// +optional
	MonteCarlo *MonteCarlo `json:"monteCarlo,omitempty"`

	// suspend stops the operator's work on this run, and keeps the last result.
	// A resumed run continues from its checkpoint. Default: false.
	// +optional
	// +kubebuilder:default=false
	Suspend bool `json:"suspend,omitempty"`
}

// ProviderSelection chooses providers from the run's namespace.
type ProviderSelection struct {
	// selector matches the labels of Generators and Batteries. Absent: all of them.
	// +optional
	// +kubebuilder:validation:XValidation:rule="(!has(self.matchLabels) || size(self.matchLabels) <= 64) && (!has(self.matchExpressions) || size(self.matchExpressions) <= 64)",message="give at most 64 matchLabels and 64 matchExpressions"
	Selector *metav1.LabelSelector `json:"selector,omitempty"`

	// expected makes the run wait until exactly this many providers match, so that a half-applied folder does not clear.
	// Without it, the run clears with the providers that it finds.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=20000
	Expected int32 `json:"expected,omitempty"`
}

// GridSelection chooses Grids from the run's namespace.
type GridSelection struct {
	// selector matches the labels of Grids. Absent: all of them.
	// +optional
	// +kubebuilder:validation:XValidation:rule="(!has(self.matchLabels) || size(self.matchLabels) <= 64) && (!has(self.matchExpressions) || size(self.matchExpressions) <= 64)",message="give at most 64 matchLabels and 64 matchExpressions"
	Selector *metav1.LabelSelector `json:"selector,omitempty"`

	// expected makes the run wait until exactly this many Grids match. Without it, the run takes those that it finds.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=20000
	Expected int32 `json:"expected,omitempty"`
}

// LoadSelection chooses Loads from the run's namespace.
type LoadSelection struct {
	// selector matches the labels of Loads. Absent: all of them.
	// +optional
	// +kubebuilder:validation:XValidation:rule="(!has(self.matchLabels) || size(self.matchLabels) <= 64) && (!has(self.matchExpressions) || size(self.matchExpressions) <= 64)",message="give at most 64 matchLabels and 64 matchExpressions"
	Selector *metav1.LabelSelector `json:"selector,omitempty"`

	// expected makes the run wait until exactly this many Loads match. Without it, the run takes those that it finds.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=20000
	Expected int32 `json:"expected,omitempty"`

	// correlation is that between the errors of any two Loads: 0 if they err independently, and 1 if they err as one.
	// Required where two or more are uncertain.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1
	Correlation *float64 `json:"correlation,omitempty"`
}

// NetLoad is a forecast: in each step the load is the mean plus the standard deviation times a random error.
//
// +kubebuilder:validation:XValidation:rule="!has(self.stdDevMW) || has(self.meanMW) && size(self.stdDevMW) == size(self.meanMW)",message="give one value for each step of meanMW",fieldPath=".stdDevMW"
// +kubebuilder:validation:XValidation:rule="!(has(self.stdDevMW) && has(self.stdDevGrowthMW))",message="stdDevMW and stdDevGrowthMW exclude each other: remove one",fieldPath=".stdDevGrowthMW",reason=FieldValueForbidden
// +kubebuilder:validation:XValidation:rule="!(has(self.calibration) && has(self.stdDevGrowthMW))",message="calibration takes stdDevMW as its first guess: give that in its place, or remove calibration",fieldPath=".stdDevGrowthMW",reason=FieldValueForbidden
type NetLoad struct {
	// meanMW is the expected net load in each step. Without recedingHorizon, it has at most 336 steps.
	// Required, unless spec.loads is set. It is then one more Load.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=-1e9
	// +kubebuilder:validation:items:Maximum=1e9
	MeanMW []float64 `json:"meanMW,omitempty"`

	// stdDevMW is the standard deviation of the forecast's error, with one value for each step of meanMW.
	// With neither this nor stdDevGrowthMW, the load is certain.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=0
	// +kubebuilder:validation:items:Maximum=1e9
	StdDevMW []float64 `json:"stdDevMW,omitempty"`

	// stdDevGrowthMW is an alternative to stdDevMW. The error k steps ahead has a standard deviation of this times √k.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	StdDevGrowthMW *float64 `json:"stdDevGrowthMW,omitempty"`

	// distribution is the shape of the error, for the Loads too. Walras scales it to mean 0 and standard deviation 1.
	// +optional
	// +kubebuilder:default={type: Gaussian}
	Distribution Distribution `json:"distribution,omitzero"`

	// calibration makes a receding horizon learn the forecast's bias and spread from the errors so far, and clear with the
	// corrected mean and standard deviation. It holds for each Load too, and stdDevMW is its first guess.
	// A day must be a whole number of steps. Use it with StudentT and 5 degrees of freedom.
	// +optional
	Calibration *Calibration `json:"calibration,omitempty"`
}

// Calibration says which past errors a forecast is corrected from.
type Calibration struct {
	// lagSteps is the age of the newest error that is known when a step is cleared.
	// In hourly steps, 24 is a day-ahead market. Default: 1.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=8784
	LagSteps int32 `json:"lagSteps,omitempty" laterDefault:"1"`

	// memoryDays is about how long an error is remembered. Default: 14.
	// +optional
	// +kubebuilder:default=14
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=10000
	MemoryDays float64 `json:"memoryDays,omitempty" laterDefault:"14"`
}

// DistributionType names a family of distributions.
//
// +kubebuilder:validation:Enum=Gaussian;StudentT;Laplace;Uniform;Empirical;Unknown
type DistributionType string

// The families of distributions.
const (
	DistributionGaussian  DistributionType = "Gaussian"
	DistributionStudentT  DistributionType = "StudentT"
	DistributionLaplace   DistributionType = "Laplace"
	DistributionUniform   DistributionType = "Uniform"
	DistributionEmpirical DistributionType = "Empirical"
	DistributionUnknown   DistributionType = "Unknown"
)

// Distribution is the shape of the forecast's error.
//
// +kubebuilder:validation:XValidation:rule="has(self.degreesOfFreedom) == (self.type == 'StudentT')",message="give it with type StudentT, and with no other type",fieldPath=".degreesOfFreedom"
// +kubebuilder:validation:XValidation:rule="has(self.samples) == (self.type == 'Empirical')",message="give it with type Empirical, and with no other type",fieldPath=".samples"
type Distribution struct {
	// type is the family of distributions. Unknown keeps margins that hold for every distribution. No load can be drawn
	// from Unknown, so it rules out monteCarlo, and a receding horizon needs actualMW. Default: Gaussian.
	// +optional
	// +kubebuilder:default=Gaussian
	Type DistributionType `json:"type,omitempty"`

	// degreesOfFreedom is the parameter that StudentT needs. The lower it is, the heavier the tails.
	// +optional
	// +kubebuilder:validation:Minimum=2
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1e9
	DegreesOfFreedom float64 `json:"degreesOfFreedom,omitempty"`

	// samples lists the past errors that Empirical needs: actual less forecast, in any one unit.
	// A risk bound of 0.01 needs at least 100 of them, and one of 0.001 at least 1,000.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=2
	// +kubebuilder:validation:MaxItems=100000
	// +kubebuilder:validation:items:Minimum=-1e15
	// +kubebuilder:validation:items:Maximum=1e15
	Samples []float64 `json:"samples,omitempty"`
}

// PriceLimits holds the prices at which the market itself makes up what providers do not.
//
// +kubebuilder:validation:XValidation:rule="!has(self.energyCap) || !has(self.energyFloor) || self.energyFloor < self.energyCap",message="must be below energyCap: lower it, or raise energyCap",fieldPath=".energyFloor"
type PriceLimits struct {
	// energyCap is the value of lost load, per MWh. Load that would cost more is shed, and shows in unservedMW.
	// The price can pass this cap only where a step's whole load is shed, or at a bus that has no load left to shed.
	// +optional
	// +kubebuilder:validation:Minimum=-1e12
	// +kubebuilder:validation:Maximum=1e12
	EnergyCap *float64 `json:"energyCap,omitempty"`

	// energyFloor is the lowest energy price, per MWh. Supply that nobody takes at this price shows in surplusMW.
	// +optional
	// +kubebuilder:validation:Minimum=-1e12
	// +kubebuilder:validation:Maximum=1e12
	EnergyFloor *float64 `json:"energyFloor,omitempty"`

	// stdDevCap is the highest price of standard deviation, per MW and hour.
	// Standard deviation that would cost more shows in uncoveredStdDevMW.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	StdDevCap *float64 `json:"stdDevCap,omitempty"`

	// overloadCap is the price of overloading a line or link, per MW and hour. An overload that is worth more shows in
	// overloadMW. Without it, the limits of the branches are hard.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1e12
	OverloadCap *float64 `json:"overloadCap,omitempty"`
}

// ClearingMethod names a way to find the prices.
//
// +kubebuilder:validation:Enum=Newton;Subgradient
type ClearingMethod string

// The clearing methods.
const (
	MethodNewton      ClearingMethod = "Newton"
	MethodSubgradient ClearingMethod = "Subgradient"
)

// Clearing tunes the auction.
type Clearing struct {
	// method is the way to find the prices. Newton clears a convex market in tens of rounds.
	// Subgradient moves each price in proportion to the imbalance, and needs strictly convex costs. Default: Newton.
	// +optional
	// +kubebuilder:default=Newton
	Method ClearingMethod `json:"method,omitempty"`

	// toleranceMW is the imbalance at which a step counts as cleared. Absent: in proportion to the load.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1e9
	ToleranceMW float64 `json:"toleranceMW,omitempty"`

	// maxRounds is the most price updates in a window, or in each of its clearings where plants have commitment.
	// A run that needs more is NotConverged.
	// Absent: 500 for Newton, 5,000 for Subgradient.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=10000000
	MaxRounds int32 `json:"maxRounds,omitempty"`

	// commitmentGap is the share of the cost at which the search for the plants' schedules may stop. Default: 0.001.
	// +optional
	// +kubebuilder:default=0.001
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1
	CommitmentGap *float64 `json:"commitmentGap,omitempty" laterDefault:"0.001"`

	// stepSize is Subgradient's first change of price per MW of imbalance. Default: 0.05.
	// +optional
	// +kubebuilder:default=0.05
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1e9
	StepSize float64 `json:"stepSize,omitempty"`

	// stepDecay multiplies Subgradient's stepSize after each round. Default: 0.995.
	// +optional
	// +kubebuilder:default=0.995
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1
	StepDecay float64 `json:"stepDecay,omitempty"`

	// providerTimeout is how long the operator waits for a missing or silent provider before the run stalls.
	// Limits: 100ms to 168h. Default: 5m.
	// +optional
	// +kubebuilder:default="5m"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]{1,8}([.][0-9]{1,9})?(h|m|s|ms))+$') && duration(self) >= duration('100ms') && duration(self) <= duration('168h')",message="use a duration from 100ms to 168h, in h, m, s and ms, such as 30s or 5m"
	ProviderTimeout metav1.Duration `json:"providerTimeout,omitzero"`
}

// RecedingHorizon describes a walk through the series.
type RecedingHorizon struct {
	// windowSteps is the number of steps in a window. Windows are shorter at the end of the series. Default: 24.
	// +optional
	// +kubebuilder:default=24
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=336
	WindowSteps int32 `json:"windowSteps,omitempty"`

	// steps is how many steps to clear and settle. Absent: the whole series.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=8784
	Steps int32 `json:"steps,omitempty"`

	// seed fixes the drawn load. In a study, monteCarlo.seed replaces it. Default: 1.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=9007199254740991
	Seed *int64 `json:"seed,omitempty"`

	// actualMW is a measured net load to replay in place of a drawn one. Give one value for each step that is settled.
	// It is that of spec.netLoad alone, and cannot be combined with monteCarlo.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=-1e9
	// +kubebuilder:validation:items:Maximum=1e9
	ActualMW []float64 `json:"actualMW,omitempty"`

	// estimatedSteps lists the steps, from 1, whose measured load is missing or faulty. They are settled like any other,
	// but they teach a calibration nothing, and count in no check of a bound.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=1
	// +kubebuilder:validation:items:Maximum=8784
	EstimatedSteps []int32 `json:"estimatedSteps,omitempty"`

	// redispatch clears a step a second time when the deliveries miss the actual load, so that spare capacity can make up
	// the difference, or when they overload a branch. Without it, the difference is unserved or surplus. Absent: false.
	// +optional
	Redispatch bool `json:"redispatch,omitempty"`
}

// MonteCarlo describes a study over drawn loads.
type MonteCarlo struct {
	// trials is how many times the load is drawn. Default: 1000.
	// +optional
	// +kubebuilder:default=1000
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=100000
	Trials int32 `json:"trials,omitempty"`

	// seed fixes the draws. Two runs with the same seed face the same loads. Default: 1.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=9007199254740991
	Seed *int64 `json:"seed,omitempty"`
}

// MarketRunList is a list of MarketRuns.
//
// +kubebuilder:object:root=true
type MarketRunList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`

	Items []MarketRun `json:"items"`
}

// MarketRunKind is the kind of a MarketRun.
const MarketRunKind = "MarketRun"

func init() { knownTypes = append(knownTypes, &MarketRun{}, &MarketRunList{}) }
