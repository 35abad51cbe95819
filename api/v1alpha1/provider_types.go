package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ProviderSpec says which server bids for a Generator or Battery.
//
// +kubebuilder:validation:XValidation:rule="!(has(self.pool) && has(self.service))",message="pool and service exclude each other: remove one",fieldPath=".service",reason=FieldValueForbidden
type ProviderSpec struct {
	// pool names a shared pod. It serves every provider in the namespace that gives the same name.
	// Use pools for more than a few dozen providers.
	// +optional
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9]*[a-z0-9])?$`
	Pool string `json:"pool,omitempty"`

	// service names a bidder that you run yourself, so that its costs stay out of the cluster.
	// The rest of spec is then optional, and only riskBounds is used: the bidder is sent the margins that it gives.
	// +optional
	Service *ProviderService `json:"service,omitempty"`
}

// ProviderService is a Service, in the provider's own namespace, that speaks the provider protocol.
//
// +kubebuilder:validation:XValidation:rule="!(has(self.plainHTTP) && self.plainHTTP && (has(self.caBundle) || has(self.serverName)))",message="plainHTTP turns TLS off: remove it, or remove caBundle and serverName",fieldPath=".plainHTTP",reason=FieldValueForbidden
type ProviderService struct {
	// name is the Service's name. A Service of type ExternalName is refused.
	// +required
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9]*[a-z0-9])?$`
	Name string `json:"name"`

	// port is the Service's port number.
	// +required
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=65535
	Port int32 `json:"port"`

	// caBundle holds, as PEM text, the certificates that the bidder's own must chain to.
	// The bidder is not called until this or plainHTTP is set.
	// +optional
	// +kubebuilder:validation:MaxLength=65536
	// +kubebuilder:validation:XValidation:rule="self.contains('-----BEGIN CERTIFICATE-----')",message="must be PEM text: paste the certificate file as it is, without base64 on top"
	CABundle string `json:"caBundle,omitempty"`

	// serverName is the name that the bidder's certificate must bear. Absent: NAME.NAMESPACE.svc.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$`
	ServerName string `json:"serverName,omitempty"`

	// plainHTTP calls the bidder without TLS. Whoever can see the traffic can then read and change its bids.
	// +optional
	PlainHTTP bool `json:"plainHTTP,omitempty"`
}

// DeviationCost prices a standard deviation of s MW at linear·s + quadratic·s² an hour.
type DeviationCost struct {
	// linear is the cost per MW of standard deviation and hour. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e15
	Linear float64 `json:"linear,omitempty"`

	// quadratic is the cost per MW² of variance and hour. Absent: 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1e15
	Quadratic float64 `json:"quadratic,omitempty"`
}

// RiskBounds limits the chance, in each step, that a provider is asked for power that it cannot give.
type RiskBounds struct {
	// shortage bounds the chance of being asked for more than the capacity or the discharge rate. Above 0 and up to 0.5, or 1 for no bound.
	// Default: 0.01.
	// +optional
	// +kubebuilder:default=0.01
	// +kubebuilder:validation:XValidation:rule="self > 0.0 && self <= 0.5 || self == 1.0",message="use a chance above 0 and up to 0.5, or 1 for no bound"
	Shortage float64 `json:"shortage,omitempty"`

	// surplus bounds the chance of being asked for less than the minimum output, or to charge above the rate.
	// Above 0 and up to 0.5, or 1 for no bound. Default: 1.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:XValidation:rule="self > 0.0 && self <= 0.5 || self == 1.0",message="use a chance above 0 and up to 0.5, or 1 for no bound"
	Surplus float64 `json:"surplus,omitempty"`

	// ramp bounds the chance that a Generator is asked to move faster than its ramp allows. A Battery has no ramp, and refuses it.
	// Above 0 and up to 0.5, or 1 for no bound. Absent: no bound.
	// +optional
	// +kubebuilder:validation:XValidation:rule="self > 0.0 && self <= 0.5 || self == 1.0",message="use a chance above 0 and up to 0.5, or 1 for no bound"
	Ramp float64 `json:"ramp,omitempty"`
}

// ProviderStatus is the state of a Generator's or Battery's server.
type ProviderStatus struct {
	// observedGeneration is the metadata.generation that this status describes, or -1 before the operator has seen the object.
	// +optional
	// +kubebuilder:default=-1
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready, which is true once a pod serves the current spec.
	// +optional
	// +listType=map
	// +listMapKey=type
	// +kubebuilder:validation:MaxItems=16
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}
