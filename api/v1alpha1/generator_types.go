package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Generator is a power plant. It sells energy and standard deviation in each MarketRun that selects it.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:categories=walras
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="MW",type=number,JSONPath=`.spec.capacityMW`
// +kubebuilder:printcolumn:name="Pool",type=string,JSONPath=`.spec.provider.pool`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
type Generator struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec gives the plant's limits and costs.
	// +required
	Spec GeneratorSpec `json:"spec"`

	// status tells whether the plant is ready to bid.
	// +optional
	// +kubebuilder:default={}
	Status ProviderStatus `json:"status,omitzero"`
}

// GeneratorSpec gives a plant's limits and costs.
//
// +kubebuilder:validation:XValidation:rule="has(self.capacityMW) || has(self.provider) && has(self.provider.service)",message="give the greatest output, in MW",fieldPath=".capacityMW",reason=FieldValueRequired
// +kubebuilder:validation:XValidation:rule="has(self.cost) || has(self.provider) && has(self.provider.service)",message="give cost.marginalCost, cost.polynomial or cost.points; free output is marginalCost: 0",fieldPath=".cost",reason=FieldValueRequired
// +kubebuilder:validation:XValidation:rule="!has(self.capacityMW) || self.capacityMW < 0.0 || self.minOutputMW <= self.capacityMW",message="must not be above capacityMW: lower it, or raise capacityMW",fieldPath=".minOutputMW"
// +kubebuilder:validation:XValidation:rule="!has(self.commitment) || self.minOutputMW >= 0.0",message="must not be below 0 with commitment: raise it, or remove commitment",fieldPath=".minOutputMW"
// +kubebuilder:validation:XValidation:rule="!has(self.commitment) || !has(self.requiredMW)",message="cannot go with commitment: remove one, or use commitment.mustRun",fieldPath=".requiredMW"
// +kubebuilder:validation:XValidation:rule="!has(self.commitment) || !has(self.provider) || !has(self.provider.service)",message="a bidder of your own cannot have it: remove commitment or provider.service",fieldPath=".commitment"
// +kubebuilder:validation:XValidation:rule="!has(self.commitment) || !has(self.commitment.initiallyOn) || self.commitment.initiallyOn || !has(self.initialOutputMW) || self.initialOutputMW == 0.0",message="must be 0 where commitment.initiallyOn is false: remove one of them",fieldPath=".initialOutputMW"
type GeneratorSpec struct {
	// bus is where the plant is connected. A run with a grid needs it, and one without ignores it.
	// +optional
	Bus Name `json:"bus,omitempty"`

	// capacityMW is the greatest output. Required, unless provider.service is set.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	CapacityMW *float64 `json:"capacityMW,omitempty"`

	// minOutputMW is the least output while the plant runs. Without commitment it always runs, and a lower availableMW
	// overrides this.
	// Below 0, the plant can buy power, as a smelter or an export does. Default: 0.
	// +optional
	// +kubebuilder:default=0
	// +kubebuilder:validation:Minimum=-1e9
	// +kubebuilder:validation:Maximum=1e9
	MinOutputMW float64 `json:"minOutputMW,omitempty"`

	// availableMW caps the output in each step, for wind, sun or an outage.
	// It needs a value for each step of the run. Absent: capacityMW.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=0
	// +kubebuilder:validation:items:Maximum=1e9
	AvailableMW []float64 `json:"availableMW,omitempty" series:""`

	// requiredMW is a further minimum output for each step, for run-of-river or a plant that must supply heat.
	// availableMW and capacityMW override it. It needs a value for each step of the run.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=-1e9
	// +kubebuilder:validation:items:Maximum=1e9
	RequiredMW []float64 `json:"requiredMW,omitempty" series:""`

	// initialOutputMW is the output just before step 1. Without it, no ramp limits step 1.
	// +optional
	// +kubebuilder:validation:Minimum=-1e9
	// +kubebuilder:validation:Maximum=1e9
	InitialOutputMW *float64 `json:"initialOutputMW,omitempty"`

	// ramp limits how fast the mean output changes. A step's minimum output or availability overrides it.
	// +optional
	Ramp Ramp `json:"ramp,omitzero"`

	// commitment lets the plant start and stop. While it is off, it gives and costs nothing. Absent: it always runs.
	// +optional
	Commitment *Commitment `json:"commitment,omitempty"`

	// cost is the cost of running for an hour, in the market's currency.
	// Give exactly one of marginalCost, `polynomial` and `points`. Required, unless provider.service is set.
	// +optional
	Cost GeneratorCost `json:"cost,omitzero"`

	// sellsStdDev is false for a plant that follows none of the forecast's error. Absent: true.
	// +optional
	SellsStdDev *bool `json:"sellsStdDev,omitempty"`

	// riskBounds holds the chance constraints. Each caps the chance of being asked to pass a limit in one step.
	// +optional
	// +kubebuilder:default={}
	RiskBounds RiskBounds `json:"riskBounds,omitzero"`

	// provider says which server bids for the plant in a cluster. Without it, the plant gets a pod of its own.
	// +optional
	Provider ProviderSpec `json:"provider,omitzero"`
}

// Ramp limits the change of a plant's mean output from one step to the next.
type Ramp struct {
	// upMWPerHour is the fastest rise. 0 forbids any rise. Absent: no limit.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	UpMWPerHour *float64 `json:"upMWPerHour,omitempty"`

	// downMWPerHour is the fastest fall. 0 forbids any fall. Absent: no limit.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	DownMWPerHour *float64 `json:"downMWPerHour,omitempty"`
}

// GeneratorCost is a cost curve, per hour, and the price of following the forecast's error.
//
// +kubebuilder:validation:XValidation:rule="(has(self.marginalCost) ? 1 : 0) + (has(self.polynomial) ? 1 : 0) + (has(self.points) ? 1 : 0) == 1",message="give exactly one of marginalCost, polynomial and points"
// +kubebuilder:validation:XValidation:rule="!has(self.points) || has(self.deviation)",message="points needs it: give deviation.linear or deviation.quadratic, or deviation: {} for none",fieldPath=".deviation",reason=FieldValueRequired
type GeneratorCost struct {
	// marginalCost is one price per MWh for all output. It is short for `polynomial: [0, price]`.
	// +optional
	// +kubebuilder:validation:Minimum=-1e15
	// +kubebuilder:validation:Maximum=1e15
	MarginalCost *float64 `json:"marginalCost,omitempty"`

	// polynomial lists the curve's coefficients, from the constant up.
	// At an output of G MW, `[100, 10, 0.1]` costs 100 + 10·G + 0.1·G² an hour.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=5
	// +kubebuilder:validation:items:Minimum=-1e15
	// +kubebuilder:validation:items:Maximum=1e15
	Polynomial []float64 `json:"polynomial,omitempty"`

	// points lists the corners of a piecewise-linear curve, in order of rising output. The first and last segments extend
	// beyond their points. A single point is a constant cost. This form needs cost.deviation.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:XValidation:rule="self.all(i, p, i == 0 || self[i-1].mw < p.mw)",message="mw must rise from each point to the next: sort the points, and give each mw once"
	Points []CostPoint `json:"points,omitempty"`

	// adderPerMWh is a price for each step that is added to the curve, for fuel, carbon or an import.
	// It needs a value for each step of the run. Absent: 0.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=-1e15
	// +kubebuilder:validation:items:Maximum=1e15
	AdderPerMWh []float64 `json:"adderPerMWh,omitempty" series:""`

	// deviation prices a standard deviation of s MW at linear·s + quadratic·s² an hour, on top of the curve.
	// Without it, the plant's cost is the expected value of its polynomial. A curve that is not convex needs it.
	// +optional
	Deviation *DeviationCost `json:"deviation,omitempty"`
}

// CostPoint is one corner of a cost curve.
type CostPoint struct {
	// mw is the output, in MW.
	// +required
	// +kubebuilder:validation:Minimum=-1e9
	// +kubebuilder:validation:Maximum=1e9
	MW float64 `json:"mw"`

	// costPerHour is the whole cost of an hour at this point's output. It is not a price per MWh.
	// +required
	// +kubebuilder:validation:Minimum=-1e18
	// +kubebuilder:validation:Maximum=1e18
	CostPerHour float64 `json:"costPerHour"`
}

// GeneratorList is a list of Generators.
//
// +kubebuilder:object:root=true
type GeneratorList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`

	Items []Generator `json:"items"`
}

// GeneratorKind is the kind of a Generator.
const GeneratorKind = "Generator"

func init() { knownTypes = append(knownTypes, &Generator{}, &GeneratorList{}) }
