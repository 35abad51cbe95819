package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Battery is a store of energy. It trades energy and standard deviation in each MarketRun that selects it.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:categories=walras
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="MW",type=number,JSONPath=`.spec.maxDischargeMW`
// +kubebuilder:printcolumn:name="MWh",type=number,JSONPath=`.spec.capacityMWh`
// +kubebuilder:printcolumn:name="Pool",type=string,JSONPath=`.spec.provider.pool`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
type Battery struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec gives the battery's limits and costs.
	// +required
	Spec BatterySpec `json:"spec"`

	// status tells whether the battery is ready to bid.
	// +optional
	// +kubebuilder:default={}
	Status ProviderStatus `json:"status,omitzero"`
}

// BatterySpec gives a battery's limits and costs.
//
// +kubebuilder:validation:XValidation:rule="has(self.capacityMWh) || has(self.provider) && has(self.provider.service)",message="give the most energy that the battery holds, in MWh",fieldPath=".capacityMWh",reason=FieldValueRequired
// +kubebuilder:validation:XValidation:rule="has(self.maxChargeMW) || has(self.provider) && has(self.provider.service)",message="give the greatest rate of charge, in MW",fieldPath=".maxChargeMW",reason=FieldValueRequired
// +kubebuilder:validation:XValidation:rule="has(self.maxDischargeMW) || has(self.provider) && has(self.provider.service)",message="give the greatest rate of discharge, in MW",fieldPath=".maxDischargeMW",reason=FieldValueRequired
// +kubebuilder:validation:XValidation:rule="!has(self.capacityMWh) || self.capacityMWh < 0.0 || self.minEnergyMWh <= self.capacityMWh",message="must not be above capacityMWh: lower it, or raise capacityMWh",fieldPath=".minEnergyMWh"
// +kubebuilder:validation:XValidation:rule="!has(self.capacityMWh) || !has(self.initialEnergyMWh) || self.minEnergyMWh <= self.initialEnergyMWh && self.initialEnergyMWh <= self.capacityMWh",message="must be from minEnergyMWh to capacityMWh; leave it out to start halfway",fieldPath=".initialEnergyMWh"
// +kubebuilder:validation:XValidation:rule="!has(self.capacityMWh) || !has(self.finalEnergyMWh) || self.finalEnergyMWh <= self.capacityMWh",message="must not be above capacityMWh: lower it, or raise capacityMWh",fieldPath=".finalEnergyMWh"
type BatterySpec struct {
	// bus is where the battery is connected. A run with a grid needs it, and one without ignores it.
	// +optional
	Bus Name `json:"bus,omitempty"`

	// capacityMWh is the most energy that the battery holds. Required, unless provider.service is set.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	CapacityMWh *float64 `json:"capacityMWh,omitempty"`

	// maxChargeMW is the most power that the battery draws from the grid. Use 0 for a reservoir without pumps.
	// Required, unless provider.service is set.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	MaxChargeMW *float64 `json:"maxChargeMW,omitempty"`

	// maxDischargeMW is the most power that the battery gives to the grid. Required, unless provider.service is set.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	MaxDischargeMW *float64 `json:"maxDischargeMW,omitempty"`

	// minEnergyMWh is the state of charge at which the battery counts as empty. Default: 0.
	// +optional
	// +kubebuilder:default=0
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	MinEnergyMWh float64 `json:"minEnergyMWh,omitempty"`

	// initialEnergyMWh is the stored energy before step 1. Absent: halfway from minEnergyMWh to capacityMWh.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	InitialEnergyMWh *float64 `json:"initialEnergyMWh,omitempty"`

	// finalEnergyMWh is the least stored energy at the end of each window. Without it, the battery may end empty.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e12
	FinalEnergyMWh *float64 `json:"finalEnergyMWh,omitempty"`

	// chargeEfficiency is the share of the energy drawn from the grid that is stored. Default: 1.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1
	ChargeEfficiency float64 `json:"chargeEfficiency,omitempty"`

	// dischargeEfficiency is the share of the energy taken from store that reaches the grid. Default: 1.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:Maximum=1
	DischargeEfficiency float64 `json:"dischargeEfficiency,omitempty"`

	// inflowMW is the power that flows into the store in each step, as a river fills a reservoir. The battery spills what
	// it does not keep, at no cost. It needs a value for each step of the run. Absent: 0.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=0
	// +kubebuilder:validation:items:Maximum=1e9
	InflowMW *[]float64 `json:"inflowMW,omitempty" series:""`

	// lossPerHour is the share of the stored energy that leaks away in an hour, from 0 to 1. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1
	LossPerHour float64 `json:"lossPerHour,omitempty"`

	// cost is the cost of using the battery, in the market's currency. Without it, use is free.
	// +optional
	Cost BatteryCost `json:"cost,omitzero"`

	// riskBounds holds the chance constraints. Each caps the chance of being asked to pass a limit in one step.
	// +optional
	// +kubebuilder:default={}
	RiskBounds BatteryRiskBounds `json:"riskBounds,omitzero"`

	// provider says which server bids for the battery in a cluster. Without it, the battery gets a pod of its own.
	// +optional
	Provider ProviderSpec `json:"provider,omitzero"`
}

// BatteryCost is the cost of using a battery.
type BatteryCost struct {
	// quadratic is the hourly cost per MW² of net output, whether charging or discharging. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e15
	Quadratic float64 `json:"quadratic,omitempty"`

	// perMWhDischarged is the cost of wear, per MWh given to the grid. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e15
	PerMWhDischarged float64 `json:"perMWhDischarged,omitempty"`

	// deviation prices a standard deviation of s MW at linear·s + quadratic·s² an hour. Absent: cost.quadratic·s².
	// +optional
	Deviation *DeviationCost `json:"deviation,omitempty"`
}

// BatteryRiskBounds adds the risk of running empty to the bounds on power.
//
// +kubebuilder:validation:XValidation:rule="!has(self.ramp)",message="a Battery has no ramp: remove it",fieldPath=".ramp",reason=FieldValueForbidden
type BatteryRiskBounds struct {
	RiskBounds `json:",inline"`

	// energy bounds the chance of running empty, even if the forecast errs the same way in every step.
	// Limits: above 0 and up to 0.5, or 1 for no bound. Default: 0.01.
	// +optional
	// +kubebuilder:default=0.01
	// +kubebuilder:validation:XValidation:rule="self > 0.0 && self <= 0.5 || self == 1.0",message="use a chance above 0 and up to 0.5, or 1 for no bound"
	Energy float64 `json:"energy,omitempty"`
}

// BatteryList is a list of Batteries.
//
// +kubebuilder:object:root=true
type BatteryList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`

	Items []Battery `json:"items"`
}

// BatteryKind is the kind of a Battery.
const BatteryKind = "Battery"

func init() { knownTypes = append(knownTypes, &Battery{}, &BatteryList{}) }
