// Package resource is the table of Walras's kinds. The command, the operator and the pods learn of a kind here, and
// treat all kinds alike.
package resource

import (
	"reflect"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// The operator's rights to the kinds below.
// +kubebuilder:rbac:groups=market.walras.dev,resources=generators;batteries;grids;loads;marketruns,verbs=list;watch
// +kubebuilder:rbac:groups=market.walras.dev,resources=generators/status;batteries/status;marketruns/status,verbs=patch

// Kinds has a row for each kind. A result lists providers in this order.
var Kinds = []Kind{
	{v1alpha1.GeneratorKind, &v1alpha1.Generator{}, &v1alpha1.GeneratorList{}, viewGenerator},
	{v1alpha1.BatteryKind, &v1alpha1.Battery{}, &v1alpha1.BatteryList{}, viewBattery},
	{v1alpha1.GridKind, &v1alpha1.Grid{}, &v1alpha1.GridList{}, nil},
	{v1alpha1.LoadKind, &v1alpha1.Load{}, &v1alpha1.LoadList{}, nil},
	{v1alpha1.MarketRunKind, &v1alpha1.MarketRun{}, &v1alpha1.MarketRunList{}, nil},
}

var (
	// InputKinds are those that a run may depend on.
	InputKinds = lists.Filter(Kinds, func(k Kind) bool { return k.Name != v1alpha1.MarketRunKind })
	// ProviderKinds are those that bid.
	ProviderKinds = lists.Filter(Kinds, Kind.Bids)
)

// Kind is one row of Kinds.
type Kind struct {
	Name   string
	object Object
	list   ObjectList
	// view is nil for a kind that does not bid.
	view func(Object) Provider
}

// Object is a resource of any kind. Like ObjectList, it is what controller-runtime's client takes.
type Object interface {
	metav1.Object
	runtime.Object
}

// ObjectList is a list of one kind.
type ObjectList interface {
	metav1.ListInterface
	runtime.Object
}

// Named finds a kind.
func Named(name string) (Kind, bool) {
	if i := rank(name); i >= 0 {
		return Kinds[i], true
	}
	return Kind{}, false
}

func rank(name string) int {
	return slices.IndexFunc(Kinds, func(k Kind) bool { return k.Name == name })
}

// KindOf returns the kind of an object, which one from a client's list does not state.
func KindOf(object Object) Kind {
	return Kinds[slices.IndexFunc(Kinds, func(k Kind) bool { return k.has(object) })]
}

func (k Kind) has(object Object) bool { return reflect.TypeOf(k.object) == reflect.TypeOf(object) }

// Title names an object in a message.
func Title(object Object) string { return KindOf(object).Name + " " + object.GetName() }

// Names lists the kinds.
func Names() []string { return lists.Map(Kinds, func(k Kind) string { return k.Name }) }

// New returns an empty object.
func (k Kind) New() Object { return k.object.DeepCopyObject().(Object) }

// Bids reports whether the kind's objects are Providers.
func (k Kind) Bids() bool { return k.view != nil }

// List has fill list each of some kinds, and returns all their objects.
func List(kinds []Kind, fill func(ObjectList) error) ([]Object, error) {
	var objects []Object
	for _, kind := range kinds {
		list := kind.list.DeepCopyObject().(ObjectList)
		if err := fill(list); err != nil {
			return nil, err
		}
		_ = meta.EachListItem(list, func(item runtime.Object) error { // It fails only on what is no list.
			objects = append(objects, item.(Object))
			return nil
		})
	}
	return objects, nil
}

// Of returns shallow copies of the objects of one kind.
func Of[T any](objects []Object) []T {
	var found []T
	for _, object := range objects {
		if typed, ok := any(object).(*T); ok {
			found = append(found, *typed)
		}
	}
	return found
}
