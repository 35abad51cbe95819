package resource

import (
	"cmp"
	"slices"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// Provider is what the market's side knows of an object that bids. That includes nothing of its costs.
type Provider struct {
	auction.ID
	v1alpha1.ProviderSpec
	Object     Object
	Status     *v1alpha1.ProviderStatus
	RiskBounds risk.Bounds
	Bus        v1alpha1.Name
	// SizeMW is the most that it can sell or buy, and 0 where the spec does not tell.
	SizeMW float64
	// JoinsSteps is true where its supply in one step may answer the prices of another.
	JoinsSteps bool
	// Commits is true for a plant with commitment, and InitiallyOn where that runs before the first step.
	Commits, InitiallyOn bool
}

func viewGenerator(object Object) Provider {
	g := object.(*v1alpha1.Generator)
	bounds, c := g.Spec.RiskBounds, g.Spec.Commitment
	return Provider{
		ProviderSpec: g.Spec.Provider, Status: &g.Status, Bus: g.Spec.Bus,
		RiskBounds: risk.Bounds{Shortage: bounds.Shortage, Surplus: bounds.Surplus, Ramp: bounds.Ramp},
		SizeMW:     max(ptr.Deref(g.Spec.CapacityMW, 0), -g.Spec.MinOutputMW),
		JoinsSteps: g.Spec.Ramp != v1alpha1.Ramp{} || g.Spec.Provider.Service != nil || c != nil,
		Commits:    c != nil, InitiallyOn: c != nil && ptr.Deref(c.InitiallyOn, ptr.Deref(g.Spec.InitialOutputMW, 0) > 0),
	}
}

func viewBattery(object Object) Provider {
	b := object.(*v1alpha1.Battery)
	bounds := b.Spec.RiskBounds
	return Provider{
		ProviderSpec: b.Spec.Provider, Status: &b.Status, Bus: b.Spec.Bus,
		RiskBounds: risk.Bounds{Shortage: bounds.Shortage, Surplus: bounds.Surplus, Energy: bounds.Energy},
		SizeMW:     max(ptr.Deref(b.Spec.MaxChargeMW, 0), ptr.Deref(b.Spec.MaxDischargeMW, 0)),
		JoinsSteps: true,
	}
}

// AsProvider returns nil for an object that does not bid.
func AsProvider(object Object) *Provider {
	for _, kind := range ProviderKinds {
		if kind.has(object) {
			p := kind.view(object)
			p.ID, p.Object = auction.ID{Kind: kind.Name, Name: object.GetName()}, object
			return &p
		}
	}
	return nil
}

// Providers returns the objects that bid, in the order of Compare.
func Providers(objects []Object) []*Provider {
	var providers []*Provider
	for _, object := range objects {
		if p := AsProvider(object); p != nil {
			providers = append(providers, p)
		}
	}
	slices.SortFunc(providers, func(a, b *Provider) int { return Compare(a.ID, b.ID) })
	return providers
}

// Compare orders providers as a result lists them: by their row of Kinds, and then by name.
func Compare(a, b auction.ID) int {
	return cmp.Or(cmp.Compare(rank(a.Kind), rank(b.Kind)), cmp.Compare(a.Name, b.Name))
}

// Digest identifies a provider's kind, name and spec.
func (p *Provider) Digest() string { return Digest(p.String(), ComparableSpec(p.Object)) }
