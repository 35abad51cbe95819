package v1alpha1

// The kinds of a Violation on a grid.
const (
	LineKind = "Line"
	LinkKind = "Link"
)

// BusResult is what the market found at one bus.
type BusResult struct {
	// name is the bus's name.
	// +required
	Name string `json:"name"`

	// prices holds the locational marginal prices of each step.
	// +required
	Prices Prices `json:"prices"`

	// unservedMW is the load left unserved at the bus in each step. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	UnservedMW []float64 `json:"unservedMW,omitempty"`

	// surplusMW is the supply that nobody takes at the bus in each step. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	SurplusMW []float64 `json:"surplusMW,omitempty"`

	// uncoveredStdDevMW is the standard deviation left uncovered at the bus. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	UncoveredStdDevMW []float64 `json:"uncoveredStdDevMW,omitempty"`
}

// BranchResult is what one line or link carries. A flow is positive from the branch's `from` to its `to`.
type BranchResult struct {
	// name is the branch's name.
	// +required
	Name string `json:"name"`

	// from is the bus that a positive flow leaves.
	// +optional
	From string `json:"from,omitempty"`

	// to is the bus that a positive flow reaches.
	// +optional
	To string `json:"to,omitempty"`

	// meanMW is the flow in each step if the forecast comes true.
	// +optional
	// +listType=atomic
	MeanMW []float64 `json:"meanMW,omitempty"`

	// contingentMW is the further flow for each standard deviation by which the whole load passes its forecast.
	// +optional
	// +listType=atomic
	ContingentMW []float64 `json:"contingentMW,omitempty"`

	// stdDevMW is the standard deviation of the flow. It includes errors that cancel in the whole load.
	// +optional
	// +listType=atomic
	StdDevMW []float64 `json:"stdDevMW,omitempty"`

	// actualMW is the flow that the deliveries caused. Only in a receding horizon.
	// +optional
	// +listType=atomic
	ActualMW []float64 `json:"actualMW,omitempty"`

	// price is what one more MW of capacity would save in an hour: the shadow price of the branch's limit.
	// It is left out if all values are 0.
	// +optional
	// +listType=atomic
	Price []float64 `json:"price,omitempty"`

	// overloadMW is how far the planned flow and its margin pass the capacity. It is left out if all values are 0.
	// +optional
	// +listType=atomic
	OverloadMW []float64 `json:"overloadMW,omitempty"`
}
