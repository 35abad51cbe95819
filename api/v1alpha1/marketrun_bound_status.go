package v1alpha1

// NetLoadKind is the kind of a BoundCheck on one of the net load's tails.
const NetLoadKind = "NetLoad"

// BoundCheck sets one risk bound beside how often a replay passed it.
type BoundCheck struct {
	// kind is NetLoad, Generator, Battery, Line or Link.
	// +required
	Kind string `json:"kind"`

	// name is that of the provider or branch.
	// +optional
	Name string `json:"name,omitempty"`

	// limit is UpperTail or LowerTail for the net load. Otherwise it is that of a violation, with Ramp split into RampUp
	// and RampDown, and Overload into OverloadForward and OverloadReverse.
	// +required
	Limit string `json:"limit"`

	// bound is the chance that is allowed in each step. For the net load, it is the one that most providers have on
	// that side.
	// +required
	Bound float64 `json:"bound"`

	// steps counts the steps that were judged. It leaves out estimatedSteps, steps with no standard deviation, and those
	// in which the plan itself overloads the branch.
	// +required
	Steps int32 `json:"steps"`

	// passedSteps lists the judged steps, from 1, that passed the limit. For the net load, that is the bound's margin.
	// +optional
	// +listType=atomic
	PassedSteps []int32 `json:"passedSteps,omitempty"`

	// rate is the share of the steps that passed the limit.
	// +required
	Rate float64 `json:"rate"`

	// interval holds the two ends of the rate's 95% interval, which allows for errors that come in runs.
	// A bound below the lower end is broken.
	// +optional
	// +listType=atomic
	Interval []float64 `json:"interval,omitempty"`
}
