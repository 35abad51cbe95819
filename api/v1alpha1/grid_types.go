package v1alpha1

import (
	"encoding/json"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Grid is a network of buses, lines and links, or a part of one. The Grids that a MarketRun selects join into one.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=walras
// +kubebuilder:printcolumn:name="First bus",type=string,JSONPath=`.spec.buses[0].name`
// +kubebuilder:printcolumn:name="Overload bound",type=number,JSONPath=`.spec.riskBounds.overload`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Grid struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec lists the buses and the branches between them.
	// +required
	Spec GridSpec `json:"spec"`
}

// GridSpec lists buses and branches. A branch is a line or a link, and may end at a bus of another Grid.
//
// +kubebuilder:validation:XValidation:rule="has(self.buses) || has(self.lines) || has(self.links)",message="give buses, lines or links"
type GridSpec struct {
	// buses lists the places at which power is traded. Each has prices of its own.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=20000
	Buses []Bus `json:"buses,omitempty"`

	// lines lists the AC lines and transformers. Their flows follow from the dispatch, by the DC power flow model.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=40000
	Lines []Line `json:"lines,omitempty"`

	// links lists the branches whose flow the market chooses, such as a DC line or the border between two zones.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=40000
	Links []Link `json:"links,omitempty"`

	// riskBounds holds the chance constraint of this Grid's branches.
	// +optional
	// +kubebuilder:default={}
	RiskBounds GridRiskBounds `json:"riskBounds,omitzero"`
}

// Name is that of a bus, an area or a branch. A manifest may write it as a whole number.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:validation:XIntOrString
// +kubebuilder:validation:MaxLength=253
// +kubebuilder:validation:Pattern=`^[^\x00-\x1f\x7f]+$`
type Name string

// UnmarshalJSON takes a number for its digits.
func (n *Name) UnmarshalJSON(data []byte) error {
	if len(data) > 0 && data[0] != '"' {
		return json.Unmarshal(data, (*json.Number)(n))
	}
	return json.Unmarshal(data, (*string)(n))
}

// Bus is a node of a grid.
type Bus struct {
	// name is unique among the buses of a run.
	// +required
	Name Name `json:"name"`

	// area groups buses, so that one Load can be spread over them.
	// +optional
	Area Name `json:"area,omitempty"`

	// loadWeight is the bus's part of a Load that is spread over its area or over the whole grid. It may be negative.
	// Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=-1e12
	// +kubebuilder:validation:Maximum=1e12
	LoadWeight float64 `json:"loadWeight,omitempty"`

	// longitude is in degrees east. It changes no price.
	// +optional
	// +kubebuilder:validation:Minimum=-360
	// +kubebuilder:validation:Maximum=360
	Longitude *float64 `json:"longitude,omitempty"`

	// latitude is in degrees north. It changes no price.
	// +optional
	// +kubebuilder:validation:Minimum=-90
	// +kubebuilder:validation:Maximum=90
	Latitude *float64 `json:"latitude,omitempty"`
}

// Ends names a branch and the buses that it joins.
type Ends struct {
	// name is unique among the lines and links of a run.
	// +required
	Name Name `json:"name"`

	// from is the bus that a positive flow leaves.
	// +required
	From Name `json:"from"`

	// to is the bus that a positive flow reaches.
	// +required
	To Name `json:"to"`
}

// Line is an AC line or a transformer.
type Line struct {
	Ends `json:",inline"`

	// reactance is in per unit on a base of 100 MVA. It is negative for a series capacitor.
	// Limits: 1e-9 to 1e9, of either sign.
	// +required
	// +kubebuilder:validation:XValidation:rule="self >= 1e-9 && self <= 1e9 || self <= -1e-9 && self >= -1e9",message="use a size from 1e-9 to 1e9; for a line with no reactance, give a small one such as 0.0001, or merge its two buses"
	Reactance float64 `json:"reactance"`

	// capacityMW is the most that the line carries, in either direction. Absent: no limit.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	CapacityMW *float64 `json:"capacityMW,omitempty"`

	// phaseShiftDegrees is the fixed shift of a phase-shifting transformer. A positive one lowers the flow. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=-360
	// +kubebuilder:validation:Maximum=360
	PhaseShiftDegrees float64 `json:"phaseShiftDegrees,omitempty"`
}

// Link is a branch whose flow the market chooses. It has no losses.
type Link struct {
	Ends `json:",inline"`

	// capacityMW is the most that the link carries in its own direction.
	// +required
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	CapacityMW float64 `json:"capacityMW"`

	// reverseCapacityMW is the most that it carries the other way. Absent: capacityMW.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	ReverseCapacityMW *float64 `json:"reverseCapacityMW,omitempty"`
}

// GridRiskBounds limits the chance, in each step, that a branch is asked to carry more than it can.
type GridRiskBounds struct {
	// overload bounds the chance of a flow above the capacity, for each branch and direction.
	// Limits: above 0 and up to 0.5, or 1 for no bound. Default: 0.01.
	// +optional
	// +kubebuilder:default=0.01
	// +kubebuilder:validation:XValidation:rule="self > 0.0 && self <= 0.5 || self == 1.0",message="use a chance above 0 and up to 0.5, or 1 for no bound"
	Overload float64 `json:"overload,omitempty"`
}

// GridList is a list of Grids.
//
// +kubebuilder:object:root=true
type GridList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`

	Items []Grid `json:"items"`
}

// GridKind is the kind of a Grid.
const GridKind = "Grid"

func init() { knownTypes = append(knownTypes, &Grid{}, &GridList{}) }
