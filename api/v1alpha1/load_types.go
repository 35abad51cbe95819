package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Load is a forecast of demand, or of supply that does not bid, at a bus or over an area.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=walras
// +kubebuilder:printcolumn:name="Bus",type=string,JSONPath=`.spec.bus`
// +kubebuilder:printcolumn:name="Area",type=string,JSONPath=`.spec.area`
// +kubebuilder:printcolumn:name="First MW",type=number,JSONPath=`.spec.meanMW[0]`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Load struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec gives the load's place and its forecast.
	// +required
	Spec LoadSpec `json:"spec"`
}

// LoadSpec gives a load's place and its forecast. With neither bus nor area, it is spread over the whole grid.
//
// +kubebuilder:validation:XValidation:rule="!(has(self.bus) && has(self.area))",message="bus and area exclude each other: remove one",fieldPath=".area",reason=FieldValueForbidden
// +kubebuilder:validation:XValidation:rule="!has(self.stdDevMW) || size(self.stdDevMW) == size(self.meanMW)",message="give one value for each step of meanMW",fieldPath=".stdDevMW"
// +kubebuilder:validation:XValidation:rule="!has(self.actualMW) || size(self.actualMW) <= size(self.meanMW)",message="give at most one value for each step of meanMW",fieldPath=".actualMW"
type LoadSpec struct {
	// bus is where the load is. A run with no grid ignores it.
	// +optional
	Bus Name `json:"bus,omitempty"`

	// area spreads the load over the buses of that area, by their loadWeight. A run with no grid ignores it.
	// +optional
	Area Name `json:"area,omitempty"`

	// meanMW is the expected load in each step. It is negative for a wind farm that does not bid.
	// +required
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=-1e9
	// +kubebuilder:validation:items:Maximum=1e9
	MeanMW []float64 `json:"meanMW" series:""`

	// stdDevMW is the standard deviation of the forecast's error, with one value for each step of meanMW.
	// Without it, the load is certain.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=0
	// +kubebuilder:validation:items:Maximum=1e9
	StdDevMW []float64 `json:"stdDevMW,omitempty" series:""`

	// actualMW is the measured load, which a receding horizon replays. Give it to every uncertain Load of a run, or to
	// none. A run of one window ignores it, and so does a study.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8784
	// +kubebuilder:validation:items:Minimum=-1e9
	// +kubebuilder:validation:items:Maximum=1e9
	ActualMW []float64 `json:"actualMW,omitempty" series:""`
}

// LoadList is a list of Loads.
//
// +kubebuilder:object:root=true
type LoadList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`

	Items []Load `json:"items"`
}

// LoadKind is the kind of a Load.
const LoadKind = "Load"

func init() { knownTypes = append(knownTypes, &Load{}, &LoadList{}) }
