package v1alpha1

// Commitment gives the costs and the rules of a plant's starts and stops.
type Commitment struct {
	// startupCosts lists what a start costs, by how long the plant has been off. The first also holds for a shorter stop.
	// Absent: a start is free.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=20
	// +kubebuilder:validation:XValidation:rule="self.all(i, c, i == 0 || self[i-1].afterHours < c.afterHours)",message="afterHours must rise from each entry to the next: sort the entries, and give each afterHours once"
	// +kubebuilder:validation:XValidation:rule="self.all(i, c, i == 0 || self[i-1].afterHours >= c.afterHours || self[i-1].cost <= c.cost)",message="cost must not fall as afterHours rises: a colder start costs at least as much"
	StartupCosts []StartupCost `json:"startupCosts,omitempty"`

	// shutdownCost is the cost of a stop. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e15
	ShutdownCost float64 `json:"shutdownCost,omitempty"`

	// minUpHours is how long the plant stays on after a start, rounded up to whole steps. Absent: one step.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e6
	MinUpHours float64 `json:"minUpHours,omitempty"`

	// minDownHours is how long the plant stays off after a stop, rounded up to whole steps. Absent: one step.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e6
	MinDownHours float64 `json:"minDownHours,omitempty"`

	// startupMW is the most output in the first step on, margin included. Less than minOutputMW counts as that.
	// Absent: capacityMW.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	StartupMW *float64 `json:"startupMW,omitempty"`

	// shutdownMW is the most output in the last step on, margin included. Less than minOutputMW counts as that.
	// Absent: capacityMW.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	ShutdownMW *float64 `json:"shutdownMW,omitempty"`

	// initiallyOn says whether the plant runs just before step 1. Absent: true if initialOutputMW is above 0.
	// +optional
	InitiallyOn *bool `json:"initiallyOn,omitempty"`

	// initialHours is how long the plant has been on, or off, before step 1. Absent: longer than any minimum time.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e9
	InitialHours *float64 `json:"initialHours,omitempty"`

	// mustRun keeps the plant on, except where an outage or minDownHours keeps it off. Absent: false.
	// +optional
	MustRun bool `json:"mustRun,omitempty"`
}

// StartupCost is the cost of a start after some time off.
type StartupCost struct {
	// afterHours is the time off from which this cost holds. Default: 0.
	// +optional
	// +kubebuilder:default=0
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e6
	AfterHours float64 `json:"afterHours,omitempty" laterDefault:"0"`

	// cost is that of one start, in the market's currency.
	// +required
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e15
	Cost float64 `json:"cost"`
}
