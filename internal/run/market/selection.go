package market

import (
	"cmp"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/run/status"
)

// Selection is how a run chooses its providers, its Grids or its Loads.
type Selection struct {
	// Field is that of the spec, and Noun what it chooses.
	Field, Noun string
	// Selector is nil where the run has no such field, or Err says that its selector is not valid.
	Selector labels.Selector
	Err      error

	namespace, kinds string
	expected, most   int
}

// SelectionOf returns the one that decides on an object. Any that is no Grid or Load counts as a provider.
func SelectionOf(run *v1alpha1.MarketRun, object metav1.Object) Selection {
	s := Selection{namespace: namespaceOf(run)}
	choose := func(selector *metav1.LabelSelector, expected int32) {
		s.expected = int(expected)
		if s.Selector, s.Err = metav1.LabelSelectorAsSelector(cmp.Or(selector, &metav1.LabelSelector{})); s.Err != nil {
			s.Selector, s.Err = nil, status.Invalid("spec.%s.selector: %v", s.Field, s.Err)
		}
	}
	switch spec := &run.Spec; object.(type) {
	case *v1alpha1.Grid:
		if s.Field, s.Noun, s.kinds, s.most = "grid", "Grid", "Grid", v1alpha1.MaxBuses; spec.Grid != nil {
			choose(spec.Grid.Selector, spec.Grid.Expected)
		}
	case *v1alpha1.Load:
		if s.Field, s.Noun, s.kinds, s.most = "loads", "Load", "Load", v1alpha1.MaxLoads; spec.Loads != nil {
			choose(spec.Loads.Selector, spec.Loads.Expected)
		}
	default:
		s.Field, s.Noun, s.kinds, s.most = "providers", "provider", "Generator or Battery", v1alpha1.MaxProviders
		choose(spec.Providers.Selector, spec.Providers.Expected)
	}
	return s
}

// Selects reports whether an object is one of a run's inputs.
func Selects(run *v1alpha1.MarketRun, object metav1.Object) bool {
	return SelectionOf(run, object).Matches(object)
}

// Matches reports whether it chooses an object of its own kind.
func (s Selection) Matches(object metav1.Object) bool {
	return s.Selector != nil && namespaceOf(object) == s.namespace && s.Selector.Matches(labels.Set(object.GetLabels()))
}

// namespaceOf is where kubectl puts a manifest, unless told otherwise.
func namespaceOf(object metav1.Object) string {
	return cmp.Or(object.GetNamespace(), metav1.NamespaceDefault)
}

// check says why a run cannot go on with so many that match.
func (s Selection) check(found int) error {
	if s.Selector == nil {
		return s.Err
	}
	where := "in namespace " + s.namespace
	if !s.Selector.Empty() {
		where = "with labels " + s.Selector.String() + " " + where
	}
	switch {
	case found > s.most:
		return status.Invalid("found %d %ss %s, and a run takes at most %d: narrow spec.%s.selector",
			found, s.Noun, where, s.most, s.Field)
	case found < s.expected:
		return status.Missing("found %d of %d %ss %s: add the other %d, or lower spec.%s.expected",
			found, s.expected, s.Noun, where, s.expected-found, s.Field)
	case found == 0:
		return status.Missing("found no %s %s: add one, or change spec.%s.selector", s.kinds, where, s.Field)
	case found > s.expected && s.expected > 0:
		return status.Missing("found %d %ss %s, not %d: narrow spec.%s.selector, or raise spec.%[5]s.expected",
			found, s.Noun, where, s.expected, s.Field)
	}
	return nil
}

// Forget keeps a run from waiting for an object that is gone, by lowering the number that it expects.
func Forget(run *v1alpha1.MarketRun, object metav1.Object) {
	if _, isRun := object.(*v1alpha1.MarketRun); isRun || !Selects(run, object) {
		return
	}
	expected := &run.Spec.Providers.Expected
	switch object.(type) {
	case *v1alpha1.Grid:
		expected = &run.Spec.Grid.Expected
	case *v1alpha1.Load:
		expected = &run.Spec.Loads.Expected
	}
	*expected = max(0, *expected-1)
}
