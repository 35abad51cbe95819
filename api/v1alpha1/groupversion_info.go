// Package v1alpha1 holds the resources of market.walras.dev: Generator, Battery, Grid, Load and MarketRun.
//
// Validation and defaults are markers, which reach both the API server and the walras command through the
// generated CRDs. A field is a pointer where zero and absent mean different things. Where zero is not a valid
// value, zero means absent.
//
// +kubebuilder:object:generate=true
// +groupName=market.walras.dev
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion names this API.
var GroupVersion = schema.GroupVersion{Group: "market.walras.dev", Version: "v1alpha1"}

// knownTypes has each kind and its list. A kind's own file adds them.
var knownTypes []runtime.Object

// AddToScheme registers every kind and its list.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion, knownTypes...)
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
