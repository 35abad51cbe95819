// Package convex is the providers' side of the interior-point method, for any model that is a Program.
// It finds best responses, bids in an auction.Session, and searches optimal sets to break ties.
package convex

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/parallel"
	"github.com/walras-dev/walras/solver/internal/simd"
	"github.com/walras-dev/walras/solver/risk"
)

// Program is one provider's problem in one window: minimise cost(x) − p'Qx subject to Ax ≤ b. It embeds a Frame.
// The variables come in blocks of one for each step. Every limit is scaled to MW.
type Program interface {
	Shape() *Frame
	// Guess sets x to a point to begin from. It need not keep the limits.
	Guess(x []float64)
	// Gradient sets g to ∇cost(x).
	Gradient(x, g []float64)
	// Reduce folds the part of a gradient that belongs to dependent variables into the others.
	Reduce(g []float64)
	// Factor factors K = ∇²cost(x) + A'·diag(weights)·A + damping·I. flat, where given, stands in for ∇²cost.
	Factor(x, weights []float64, damping float64, flat *Curvature)
	// Solve replaces r by K⁻¹r.
	Solve(r []float64)
	// AddSlope adds Q·K⁻¹·Q'.
	AddSlope(slope auction.Slope, scratch []float64)
	// AddSupply adds Qx, and AddPrices adds scale·Q'p.
	AddSupply(x, supply []float64)
	AddPrices(scale float64, prices, g []float64)
	// AddMovement adds scale times the gradient of a battery's charge and discharge: if net, once netted at x.
	AddMovement(scale float64, net bool, x, g []float64)
	// Dispatch reads x as what the provider sells.
	Dispatch(x []float64) auction.Dispatch
	// Concavity returns how much more than a convex cost would allow the best profit may exceed that of x,
	// where x and the multipliers z are stationary at the prices.
	Concavity(x, z, prices []float64) float64
}

// Curvature is a cost's second derivative in the mean and in the standard deviation.
type Curvature struct{ Mean, StdDev float64 }

// Frame is the shape and scale of a Program, and its limits.
type Frame struct {
	Window                     *Window
	Steps, Variables           int
	Opening                    auction.Opening
	BendsInMean, BendsInStdDev bool           // whether the cost is other than straight
	StepsApart                 bool           // whether the supply of a step answers no other step's prices
	Bounds                     []float64      // b
	limits                     simd.Diagonals // A
	parts                      []part         // and more of it, in a mixture
	families                   []Family
}

// Shape implements Program.
func (f *Frame) Shape() *Frame { return f }

// Describe sets the Opening from the provider's size, its typical marginal cost, and others that it has.
func (f *Frame) Describe(sizeMW, typical float64, others ...float64) {
	f.Opening = auction.Opening{Providers: 1, SizeMW: sizeMW, TypicalOffer: math.Abs(typical)}
	for _, offer := range append(others, typical) {
		f.Opening.Add(auction.Opening{LowOffer: math.Abs(offer), HighOffer: math.Abs(offer)})
	}
}

// Term is a coefficient on one variable in a Family's first row, and on the next variable in each next row.
type Term struct {
	first       int
	coefficient float64
}

// On returns a Term.
func On(first int, coefficient float64) Term { return Term{first, coefficient} }

// Family is a run of limits that differ only in their step and their bound.
type Family struct{ First, Count int }

// Of returns the family's part of a vector that has a number for each limit.
func (f Family) Of(rows []float64) []float64 { return rows[f.First : f.First+f.Count] }

// Reserve makes room for so many families of limits, of one for each step.
func (f *Frame) Reserve(families int) {
	f.Bounds, f.families = make([]float64, 0, families*f.Steps+1), make([]Family, 0, families+2)
	f.limits.Grow(2 * families)
}

// Limit appends count limits with the same bound. Terms with a zero coefficient are dropped.
func (f *Frame) Limit(count int, bound float64, terms ...Term) Family {
	family := Family{len(f.Bounds), count}
	f.Bounds = slices.Grow(f.Bounds, count)[:family.First+count]
	for i := family.First; i < len(f.Bounds); i++ {
		f.Bounds[i] = bound
	}
	for _, t := range terms {
		if t.coefficient != 0 {
			f.limits.Add(simd.Diagonal{Row: family.First, Column: t.first, Count: count, Entry: t.coefficient})
		}
	}
	f.families = append(f.families, family)
	return family
}

// addProduct adds Ax to rows.
func (f *Frame) addProduct(x, rows []float64) {
	f.limits.AddProduct(x, rows)
	for i := range f.parts {
		f.parts[i].addMixedProduct(x, rows)
	}
}

// AddTransposed adds scale·A'·rows to g.
func (f *Frame) AddTransposed(scale float64, rows, g []float64) {
	f.limits.AddTransposed(scale, rows, g)
	for i := range f.parts {
		f.parts[i].addMixedTransposed(scale, rows, g)
	}
}

// Window is an auction.Window, with what the providers of one thread share.
type Window struct {
	auction.Window
	memory
	Layout          layout.Layout
	peakStdDevMW    float64
	known           map[risk.Bounds]risk.Margins
	rows, variables []float64 // scratch memory
	slope           auction.Slope
}

// Builder returns the Program of provider i.
type Builder func(i int, w *Window) (Program, error)

// inShards divides n providers among threads, each of which works on those from first up to end.
func inShards[T any](w auction.Window, n int, work func(w *Window, first, end int) (T, error)) ([]T, error) {
	parts := make([]T, shardCount(n, w.Steps()))
	return parts, parallel.Each(len(parts), func(i int) (err error) {
		own := &Window{Window: w, Layout: layout.New(w.Steps()), peakStdDevMW: slices.Max(w.StdDevMW)}
		own.known = map[risk.Bounds]risk.Margins{}
		parts[i], err = work(own, i*n/len(parts), (i+1)*n/len(parts))
		return err
	})
}

// Each visits n providers, on several threads, with the prices at the bus of each.
func Each(w auction.Window, n int, prices []float64, visit func(i int, w *Window, prices []float64) error) error {
	_, err := inShards(w, n, func(own *Window, first, end int) (_ struct{}, err error) {
		for i, bus := first, 0; i < end && err == nil; i++ {
			if len(w.Buses) > 0 {
				bus = w.Buses[i]
			}
			err = visit(i, own, own.Layout.At(prices, bus))
		}
		return struct{}{}, err
	})
	return err
}

// shardCount depends on the sizes alone, so that sums have the same bits on any number of cores.
func shardCount(providers, steps int) int {
	const leastWork, leastProviders, most = 1000, 16, 32
	return max(1, min(providers*steps/leastWork, providers/leastProviders, most))
}

// Margins remembers its answers, as a fleet has few bounds and some quantiles are slow.
func (w *Window) Margins(bounds risk.Bounds) (m risk.Margins, err error) {
	m, ok := w.known[bounds]
	if !ok && !w.Deterministic {
		if m, err = w.Distribution.Margins(bounds); err == nil {
			w.known[bounds] = m
		}
	}
	return m, err
}

// Trades reports whether step k has a market for standard deviation.
func (w *Window) Trades(k int) bool { return w.StdDevMW[k] > 0 }

// Sold is what step k sells of the variable s.
func (w *Window) Sold(k int, s float64) float64 {
	if !w.Trades(k) {
		return 0
	}
	return max(0, s)
}

// MostStdDevMW caps a provider that no margin limits, so that its profit is finite. It is more than the market buys.
func (w *Window) MostStdDevMW(sizeMW float64) float64 {
	return cmp.Or(max(2*w.peakStdDevMW, sizeMW), 1)
}

// ownPrices returns prices as providers use them. Where no standard deviation is traded, a program still has its
// variable, and a fee drives that to 0 as fast as the other limits converge.
func (w *Window) ownPrices(prices []float64, fee float64) []float64 {
	own := slices.Clone(prices)
	for k := range w.Steps() {
		if !w.Trades(k) {
			own[w.Layout.StdDev(k)] = -fee
		}
	}
	return own
}

func (w *Window) checkPrices(prices []float64) error {
	if len(prices) != w.Layout.Len() || !ipm.Finite(prices...) {
		return fmt.Errorf("a window of %d steps needs %d finite prices", w.Steps(), w.Layout.Len())
	}
	return nil
}
