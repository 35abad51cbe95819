// Package v1alpha1 holds the resources of market.walras.dev: Generator, Battery and MarketRun.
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

// The kinds of this group.
const (
	GeneratorKind = "Generator"
	BatteryKind   = "Battery"
	MarketRunKind = "MarketRun"
)

// GroupVersion names this API.
var GroupVersion = schema.GroupVersion{Group: "market.walras.dev", Version: "v1alpha1"}

// AddToScheme registers the three kinds and their lists.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion,
		&Generator{}, &GeneratorList{},
		&Battery{}, &BatteryList{},
		&MarketRun{}, &MarketRunList{},
	)
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
