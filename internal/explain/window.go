package explain

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/model"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// A window is some steps that were cleared together, in the form of a result.
type window struct {
	*explainer
	start, steps int
	// buses has one for a market with no grid.
	buses    []v1alpha1.BusResult
	branches []v1alpha1.BranchResult
	// sold and views have one for each of Accounts. A view is nil where the provider's spec is not known.
	sold    []auction.Dispatch
	views   []provider.Explanation
	setters map[traded][]setter // see findSetters
}

// A moment is one step of a window, counted from 0.
type moment struct {
	*window
	k int
}

func (m moment) inRun() int { return m.start + m.k }

// clearings are those of one step. again has no window unless the step was redispatched.
type clearings struct{ first, again moment }

// open returns the steps from first up to end.
func (e *explainer) open(ctx context.Context, first, end int) ([]clearings, error) {
	if e.Spec.RecedingHorizon != nil && !slices.Contains(e.specs, nil) {
		return e.revisit(ctx, first, end)
	}
	w, err := e.published(ctx)
	steps := make([]clearings, end-first)
	for i := range steps {
		steps[i].first = moment{w, first + i}
	}
	return steps, err
}

// published reads the whole result as one window.
func (e *explainer) published(ctx context.Context) (*window, error) {
	w := &window{
		explainer: e, steps: e.Steps, buses: e.publishedBuses(), branches: e.Branches,
		views: make([]provider.Explanation, len(e.Accounts)),
	}
	for _, a := range e.Accounts {
		w.sold = append(w.sold, auction.Dispatch{
			MeanMW: a.MeanMW, StdDevMW: a.StdDevMW, ChargeMW: a.ChargeMW, EnergyMWh: a.EnergyMWh,
			Schedule: auction.ScheduleOf(a.Online),
		})
	}
	known := lists.Indexes(len(e.specs), func(i int) bool { return e.specs[i] != nil })
	if known == nil {
		return w, nil
	}
	plan, err := market.Plan(e.Spec)
	if err != nil {
		return nil, err
	}
	pool, err := provider.NewPool(lists.Map(known, func(i int) provider.Provider { return model.Of(e.specs[i]) })...)
	if err != nil {
		return nil, err
	}
	return w, w.view(ctx, pool, known, nil, auction.Window{
		StepHours: plan.StepHours, StdDevMW: e.NetLoad.StdDevMW,
		Distribution: plan.Distribution, Deterministic: plan.Deterministic,
	})
}

func (e *explainer) publishedBuses() []v1alpha1.BusResult {
	if len(e.Buses) > 0 {
		return e.Buses
	}
	return []v1alpha1.BusResult{
		{Prices: e.Prices, UnservedMW: e.UnservedMW, SurplusMW: e.SurplusMW, UncoveredStdDevMW: e.UncoveredStdDevMW},
	}
}

// view asks a pool, whose providers are these of the Accounts, how they see the window.
func (w *window) view(
	ctx context.Context, pool *provider.Pool, members []int, state auction.State, announced auction.Window,
) error {
	sold := lists.Map(members, func(i int) auction.Dispatch { return w.sold[i] })
	prices := lists.Map(members, func(i int) []float64 {
		at := w.buses[w.busOf[i]].Prices
		return slices.Concat(at.Energy, at.StdDev)
	})
	views, err := pool.Explain(ctx, announced, state, sold, prices)
	for j, view := range views {
		w.views[members[j]] = view
	}
	return err
}

// priceAt is that of the window. A second clearing's prices of energy are the actual ones.
func (m moment) priceAt(product Product, bus int) float64 {
	if product == StdDev {
		return m.buses[bus].Prices.StdDev[m.k]
	}
	return m.buses[bus].Prices.Energy[m.k]
}

// publishedPrice is what the parts must add up to. A window that is cleared again can differ in its last digits.
func (m moment) publishedPrice(product Product, bus int) float64 {
	prices := m.publishedBuses()[bus].Prices
	series := map[Product][]float64{Energy: prices.Energy, StdDev: prices.StdDev, ActualEnergy: prices.ActualEnergy}
	return lists.At(series[product], m.inRun(), m.priceAt(product, bus))
}

// noise is how far the solver's prices may be off at a bus, beside amounts of some size.
func (m moment) noise(bus int, size float64) float64 {
	prices := m.buses[bus].Prices
	peak := max(floats.Norm(prices.Energy, math.Inf(1)), floats.Norm(prices.StdDev, math.Inf(1)))
	return 1e-5*math.Abs(size) + 1e-6*peak + 1e-9
}

// busesToShow returns the one that was asked for, or else the dearest and, if its price differs, the cheapest.
func (m moment) busesToShow(product Product, asked int) []int {
	if asked >= 0 {
		return []int{asked}
	}
	prices := make([]float64, len(m.buses))
	for bus := range prices {
		prices[bus] = m.priceAt(product, bus)
	}
	dearest, cheapest := floats.MaxIdx(prices), floats.MinIdx(prices)
	if prices[dearest]-prices[cheapest] <= m.noise(dearest, prices[dearest]) {
		return []int{dearest}
	}
	return []int{dearest, cheapest}
}
