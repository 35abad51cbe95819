package export

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/auction"
)

// NoLabel is the value of a label that a provider lacks. No label can have it.
const NoLabel = "(none)"

// Labels returns a lookup of the labels of a provider. It finds none for one whose manifest is not at hand.
func (r *Run) Labels() func(kind, name string) map[string]string {
	byID := map[auction.ID]map[string]string{}
	for _, p := range resource.Providers(r.Inputs) {
		if p.Object.GetNamespace() == r.Resource.Namespace {
			byID[p.ID] = p.Object.GetLabels()
		}
	}
	return func(kind, name string) map[string]string { return byID[auction.ID{Kind: kind, Name: name}] }
}

// LabelKeys lists the labels that any provider at hand has.
func (r *Run) LabelKeys() []string {
	keys := map[string]string{}
	for _, p := range resource.Providers(r.Inputs) {
		maps.Copy(keys, p.Object.GetLabels())
	}
	return slices.Sorted(maps.Keys(keys))
}

// CheckLabel says why some runs cannot be summed by a label. They need no results.
func CheckLabel(label string, runs []*Run) error {
	if label == "" {
		return nil
	}
	var keys []string
	for _, r := range runs {
		if len(resource.Providers(r.Inputs)) == 0 {
			return fmt.Errorf("--by: a result does not hold its providers' labels: "+
				"add the manifests of MarketRun %s with -f", r.Name)
		}
		keys = append(keys, r.LabelKeys()...)
	}
	switch {
	case keys == nil:
		return fmt.Errorf("--by: no provider has a label: give each one metadata.labels.%s", label)
	case !slices.Contains(keys, label):
		return fmt.Errorf("--by: no provider has the label %q: use one of %s",
			label, strings.Join(lists.Distinct(keys), ", "))
	}
	return nil
}

// By returns the run with one Account for each value of a label, in the order of those values, or itself for none.
func (r *Run) By(label string) *Run {
	if label == "" {
		return r
	}
	labels, members := r.Labels(), map[string][]Account{}
	for _, a := range r.Accounts {
		value := cmp.Or(labels(a.Kind, a.Name)[label], NoLabel)
		members[value] = append(members[value], a)
	}
	summed := *r
	summed.Label, summed.Accounts = label, nil
	for _, value := range slices.Sorted(maps.Keys(members)) {
		summed.Accounts = append(summed.Accounts, r.sumWithSeries(value, members[value]))
	}
	return &summed
}

// sumWithSeries has a kind only if all members have the same.
func (r *Run) sumWithSeries(name string, members []Account) Account {
	sum := Sum(name, members)
	sum.Members, sum.Kind = members, members[0].Kind
	add := func(to *[]float64, series []float64) {
		if n := min(len(series), r.Steps); n > 0 {
			*to = append(*to, make([]float64, r.Steps-len(*to))...)
			floats.Add((*to)[:n], series[:n])
		}
	}
	for _, a := range members {
		sum.Kind = When(a.Kind == sum.Kind, a.Kind)
		add(&sum.MeanMW, a.MeanMW)
		add(&sum.StdDevMW, a.StdDevMW)
		add(&sum.ActualMW, a.ActualMW)
		add(&sum.ChargeMW, a.ChargeMW)
		add(&sum.EnergyMWh, a.EnergyMWh)
	}
	return sum
}
