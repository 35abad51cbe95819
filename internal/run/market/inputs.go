// Package market takes a MarketRun from its inputs to its result. The operator and the command share it, so both give
// the same bits. It never reads a cost curve.
package market

import (
	"cmp"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
)

// Inputs are all that a run's result depends on.
type Inputs struct {
	Spec *v1alpha1.MarketRunSpec
	// Providers are in the order of resource.Compare.
	Providers []*resource.Provider
	// Grids and Loads are in the order of their names.
	Grids []*v1alpha1.Grid
	Loads []*v1alpha1.Load
}

// Select picks a run's inputs. With an error that says why the run cannot clear, it still returns those that match.
func Select(run *v1alpha1.MarketRun, all []resource.Object) (Inputs, error) {
	providers := SelectionOf(run, nil)
	grids, loads := SelectionOf(run, &v1alpha1.Grid{}), SelectionOf(run, &v1alpha1.Load{})
	in := Inputs{
		Spec:      run.Spec.DeepCopy(),
		Providers: resource.Providers(lists.Filter(all, func(o resource.Object) bool { return providers.Matches(o) })),
		Grids:     selected[*v1alpha1.Grid](grids, all), Loads: selected[*v1alpha1.Load](loads, all),
	}
	return in, cmp.Or(providers.Err, grids.Err, loads.Err,
		providers.check(len(in.Providers)), grids.check(len(in.Grids)), loads.check(len(in.Loads)),
		in.checkLoads(), in.checkSeries(), in.checkMethod())
}

func selected[T resource.Object](s Selection, all []resource.Object) (found []T) {
	for _, object := range all {
		if typed, ok := object.(T); ok && s.Matches(object) {
			found = append(found, typed)
		}
	}
	slices.SortFunc(found, func(a, b T) int { return cmp.Compare(a.GetName(), b.GetName()) })
	return found
}

// checkSeries refuses a short series now, and not when a long run comes to its end.
func (in Inputs) checkSeries() error {
	steps, setBy := in.steps()
	for _, p := range in.Providers {
		for field, n := range resource.SeriesLengths(p.Object) {
			if n > 0 && n < steps && p.Service == nil {
				return status.Invalid("%s: spec.%s has %s, and %s has %d: give one for each step",
					p.ID, field, status.Count(n, "value"), setBy, steps)
			}
		}
	}
	return nil
}

func (in Inputs) checkMethod() error {
	for _, p := range in.Providers {
		if p.Commits && in.Spec.Clearing.Method == v1alpha1.MethodSubgradient {
			return status.Invalid("%s has spec.commitment, which Subgradient cannot clear: "+
				"set spec.clearing.method to Newton", p.ID)
		}
	}
	return nil
}

// Digest identifies the inputs. It leaves out suspend and providerTimeout, so that changing them costs neither a
// result nor a checkpoint.
func (in Inputs) Digest() string {
	run := &v1alpha1.MarketRun{Spec: *in.Spec}
	run.Spec.Suspend, run.Spec.Clearing.ProviderTimeout = false, metav1.Duration{}
	objects := make([]string, len(in.Providers))
	for i, p := range in.Providers {
		objects[i] = p.Digest()
	}
	for _, g := range in.Grids {
		objects = append(objects, resource.Digest(v1alpha1.GridKind, g.Name, resource.ComparableSpec(g)))
	}
	for _, l := range in.Loads {
		objects = append(objects, resource.Digest(v1alpha1.LoadKind, l.Name, resource.ComparableSpec(l)))
	}
	slices.Sort(objects)
	return resource.Digest(resource.ComparableSpec(run), objects)
}

// Groups splits the providers as their pods do: first those alone, then the pools by name.
// The market sums bids in this order wherever it runs, and so gets the same bits.
func (in Inputs) Groups() [][]*resource.Provider {
	var groups [][]*resource.Provider
	byPool := func(a, b *resource.Provider) int { return cmp.Compare(a.Pool, b.Pool) }
	for _, p := range slices.SortedStableFunc(slices.Values(in.Providers), byPool) {
		if last := len(groups) - 1; last >= 0 && p.Pool != "" && p.Pool == groups[last][0].Pool {
			groups[last] = append(groups[last], p)
		} else {
			groups = append(groups, []*resource.Provider{p})
		}
	}
	return groups
}
