package export

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// OnGrid reports whether the result is of a grid. That of a cluster may still lack the buses and branches.
func (r *Run) OnGrid() bool { return r.CongestionRent != nil || len(r.Buses) > 0 }

// pricesAt returns a lookup of what a provider is paid. It finds no prices at a bus that the result lacks.
func (r *Run) pricesAt() func(bus string) v1alpha1.Prices {
	byName := make(map[string]v1alpha1.Prices, len(r.Buses))
	for _, bus := range r.Buses {
		byName[bus.Name] = bus.Prices
	}
	return func(bus string) v1alpha1.Prices {
		if bus == "" && !r.OnGrid() {
			return r.Prices
		}
		return byName[bus]
	}
}

// A Product picks one series of prices.
type Product func(v1alpha1.Prices) []float64

func EnergyPrices(p v1alpha1.Prices) []float64 { return p.Energy }

func StdDevPrices(p v1alpha1.Prices) []float64 { return p.StdDev }

func ActualPrices(p v1alpha1.Prices) []float64 { return p.ActualEnergy }

// PriceRange returns each step's lowest and highest price over the buses, or nothing if any bus lacks a price.
func (r *Run) PriceRange(of Product) (lowest, highest []float64) {
	all := lists.Map(r.Buses, func(bus v1alpha1.BusResult) []float64 { return of(bus.Prices) })
	if len(all) == 0 || !lists.All(all, func(prices []float64) bool { return len(prices) == r.Steps }) {
		return nil, nil
	}
	lowest, highest = slices.Clone(all[0]), slices.Clone(all[0])
	for _, prices := range all {
		for k, price := range prices {
			lowest[k], highest[k] = min(lowest[k], price), max(highest[k], price)
		}
	}
	return lowest, highest
}

// A Bottleneck is a branch whose limit has a price in some steps. It holds NaN for what does not apply.
type Bottleneck struct {
	Name  string
	Steps int
	// WorthPerMW sums the price over the hours: what one more MW of capacity would save.
	WorthPerMW float64
	// PeakStep, counted from 1, is the first with the PeakPrice. The flow is that step's.
	PeakStep                    int
	PeakPrice, FlowMW, StdDevMW float64
	MostOverloadMW              float64
}

// Bottlenecks returns the branches that bind, by descending worth.
func (r *Run) Bottlenecks() (all []Bottleneck) {
	for _, branch := range r.Branches {
		steps := lists.Count(branch.Price, func(price float64) bool { return price > 0 })
		if steps == 0 {
			continue
		}
		k := floats.MaxIdx(branch.Price)
		b := Bottleneck{
			Name: branch.Name, Steps: steps, WorthPerMW: r.StepHours * floats.Sum(branch.Price),
			PeakStep: k + 1, PeakPrice: branch.Price[k], FlowMW: At(branch.MeanMW, k),
			StdDevMW: math.NaN(), MostOverloadMW: Highest(branch.OverloadMW),
		}
		if !r.IsCertain() {
			b.StdDevMW = At(branch.StdDevMW, k)
		}
		all = append(all, b)
	}
	return Largest(all, len(all), func(b Bottleneck) float64 { return b.WorthPerMW })
}

// Rents returns a lookup of what a branch earns in a step, by buying both products at one end and selling them at the
// other. That is NaN in a result that does not name the ends.
func (r *Run) Rents() func(b v1alpha1.BranchResult, k int) float64 {
	pricesAt := r.pricesAt()
	return func(b v1alpha1.BranchResult, k int) float64 {
		from, to := pricesAt(b.From), pricesAt(b.To)
		return r.StepHours * (At(b.MeanMW, k)*(At(to.Energy, k)-At(from.Energy, k)) +
			At(b.ContingentMW, k)*(At(to.StdDev, k)-At(from.StdDev, k)))
	}
}

// OverloadMWh sums what the plan passes the branches' limits by. It is NaN where there is none.
func (r *Run) OverloadMWh() float64 {
	sum := floats.Sum(lists.Map(r.Branches, func(b v1alpha1.BranchResult) float64 { return r.MWh(b.OverloadMW) }))
	if sum == 0 {
		return math.NaN()
	}
	return sum
}

// MeanPricesNote goes with the market's prices on a grid.
const MeanPricesNote = "On a grid, the market's prices are means over the buses, weighted by load."

// BranchesNote says why a grid has no Bottlenecks.
func (r *Run) BranchesNote() string {
	if r.OnGrid() && len(r.Buses) == 0 {
		return "This is only part of the result, and lacks the prices at buses and the branches that bind."
	}
	return When(len(r.Branches) > 0 && len(r.Bottlenecks()) == 0, "No branch binds.")
}

// IsOverload tells a branch's violation from a provider's.
func IsOverload(v v1alpha1.Violation) bool {
	return v.Kind == v1alpha1.LineKind || v.Kind == v1alpha1.LinkKind
}

// Violators returns the heading of the names in the list of violations.
func (r *Run) Violators() string {
	return "Provider" + When(slices.ContainsFunc(r.Violations, IsOverload), " or branch")
}
