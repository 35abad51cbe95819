package market

import (
	"cmp"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Select returns the providers that take part in a run, in the order of Compare.
// With an error that says why the run cannot clear with them, it still returns those that match.
func Select(run *v1alpha1.MarketRun, all []Provider) ([]Provider, error) {
	selector, err := selectorOf(run)
	if err != nil {
		return nil, Invalid("spec.providers.selector: %v", err)
	}
	var selected []Provider
	for _, p := range all {
		if matches(run, selector, p.Object()) {
			selected = append(selected, p)
		}
	}
	slices.SortFunc(selected, byID)
	return selected, cmp.Or(checkCount(run, selector, len(selected)), checkSeries(run, selected))
}

// Selects reports whether a provider takes part in a run.
func Selects(run *v1alpha1.MarketRun, provider metav1.Object) bool {
	selector, err := selectorOf(run)
	return err == nil && matches(run, selector, provider)
}

func selectorOf(run *v1alpha1.MarketRun) (labels.Selector, error) {
	return metav1.LabelSelectorAsSelector(cmp.Or(run.Spec.Providers.Selector, &metav1.LabelSelector{}))
}

func matches(run *v1alpha1.MarketRun, selector labels.Selector, provider metav1.Object) bool {
	return namespaceOf(provider) == namespaceOf(run) && selector.Matches(labels.Set(provider.GetLabels()))
}

// namespaceOf is where kubectl puts a manifest, unless told otherwise.
func namespaceOf(object metav1.Object) string {
	return cmp.Or(object.GetNamespace(), metav1.NamespaceDefault)
}

func checkCount(run *v1alpha1.MarketRun, selector labels.Selector, found int) error {
	where := "in namespace " + namespaceOf(run)
	if !selector.Empty() {
		where = "with labels " + selector.String() + " " + where
	}
	switch expected := int(run.Spec.Providers.Expected); {
	case found > v1alpha1.MaxProviders:
		return Invalid("found %d providers %s, and a run takes at most %d: narrow spec.providers.selector", found, where, v1alpha1.MaxProviders)
	case found < expected:
		return missing("found %d of %d providers %s: add the other %d, or lower spec.providers.expected", found, expected, where, expected-found)
	case found == 0:
		return missing("found no Generator or Battery %s: add one, or change spec.providers.selector", where)
	case found > expected && expected > 0:
		return missing("found %d providers %s, not %d: narrow spec.providers.selector, or raise spec.providers.expected", found, where, expected)
	}
	return nil
}

// checkSeries refuses a short series now, and not when a long run comes to its end.
func checkSeries(run *v1alpha1.MarketRun, selected []Provider) error {
	steps := len(run.Spec.NetLoad.MeanMW)
	for _, p := range selected {
		for _, s := range p.series() {
			if n := len(s.values); n > 0 && n < steps {
				return Invalid("%s: spec.%s has %s, and the run's spec.netLoad.meanMW has %d: give one for each step", p.ID(), s.field, count(n, "value"), steps)
			}
		}
	}
	return nil
}

// fieldSeries is a field of a spec that has a value for each step.
type fieldSeries struct {
	field  string
	values []float64
}

func (p Provider) series() []fieldSeries {
	switch {
	case p.Service() != nil:
		return nil
	case p.Battery != nil:
		return []fieldSeries{{"inflowMW", ptr.Deref(p.Battery.Spec.InflowMW, nil)}}
	}
	spec := &p.Generator.Spec
	return []fieldSeries{{"availableMW", spec.AvailableMW}, {"requiredMW", spec.RequiredMW}, {"cost.adderPerMWh", spec.Cost.AdderPerMWh}}
}

// Group is the providers of a run that one server bids for.
type Group struct {
	// Pool is empty for a provider that is served alone.
	Pool    string
	Members []Provider
}

// Groups splits providers as their pods do: first those alone, then the pools by name, with members in the order of Compare.
// The market sums bids in this order wherever it runs, and so gets the same bits.
func Groups(selected []Provider) []Group {
	var groups []Group
	for _, p := range slices.SortedFunc(slices.Values(selected), func(a, b Provider) int {
		return cmp.Or(cmp.Compare(a.Pool(), b.Pool()), byID(a, b))
	}) {
		if len(groups) == 0 || p.Pool() == "" || p.Pool() != groups[len(groups)-1].Pool {
			groups = append(groups, Group{Pool: p.Pool()})
		}
		last := &groups[len(groups)-1]
		last.Members = append(last.Members, p)
	}
	return groups
}
