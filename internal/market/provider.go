// Package market turns a MarketRun into work for the solver, and the solver's answer into a status.
// The operator and the command share it, so both give the same result. It never reads a cost curve.
package market

import (
	"cmp"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
)

// Provider is a Generator or a Battery: exactly one is set.
type Provider struct {
	Generator *v1alpha1.Generator
	Battery   *v1alpha1.Battery
}

// Providers points to the objects, in the order of Compare.
func Providers(generators []v1alpha1.Generator, batteries []v1alpha1.Battery) []Provider {
	all := make([]Provider, 0, len(generators)+len(batteries))
	for i := range generators {
		all = append(all, Provider{Generator: &generators[i]})
	}
	for i := range batteries {
		all = append(all, Provider{Battery: &batteries[i]})
	}
	slices.SortFunc(all, byID)
	return all
}

// Compare orders providers as a result lists them: Generators, then Batteries, each by name.
func Compare(a, b auction.ID) int {
	return cmp.Or(cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Name, b.Name))
}

func byID(a, b Provider) int { return Compare(a.ID(), b.ID()) }

func (p Provider) ID() auction.ID {
	if p.Generator != nil {
		return auction.ID{Kind: v1alpha1.GeneratorKind, Name: p.Generator.Name}
	}
	return auction.ID{Kind: v1alpha1.BatteryKind, Name: p.Battery.Name}
}

func (p Provider) Object() metav1.Object {
	if p.Generator != nil {
		return p.Generator
	}
	return p.Battery
}

// Pool is empty for a provider that is served alone.
func (p Provider) Pool() string { return p.server().Pool }

// Service is nil unless the provider is a user's own bidder.
func (p Provider) Service() *v1alpha1.ProviderService { return p.server().Service }

func (p Provider) server() v1alpha1.ProviderSpec {
	if p.Generator != nil {
		return p.Generator.Spec.Provider
	}
	return p.Battery.Spec.Provider
}

// RiskBounds returns the provider's bounds. A Generator has none on energy.
func (p Provider) RiskBounds() v1alpha1.BatteryRiskBounds {
	if p.Generator != nil {
		return v1alpha1.BatteryRiskBounds{RiskBounds: p.Generator.Spec.RiskBounds, Energy: 1}
	}
	return p.Battery.Spec.RiskBounds
}
