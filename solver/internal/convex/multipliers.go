package convex

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// These are shares of a provider's size, and of the prices in play.
const (
	// Limits are widened by this, which adds a fee on each multiplier to the dual. Of several sets, it picks the least.
	wideningShare = 1e-6
	// A published dispatch is on a limit within touchShare, and clear of it beyond clearShare.
	touchShare, clearShare = 3e-5, 1e-3
	// A multiplier is noise up to noiseShare of the highest price. It holds the provider in place beyond holdingShare
	// of the median one, which is about how far an auction's price can miss an offer at a corner.
	noiseShare, holdingShare = 1e-8, 2e-4
)

// leastWeight stands for none: a factor divides by sums of weights.
const leastWeight = 1e-30

// Multipliers say why a dispatch is a provider's best response: ∇cost(x) + A'z = Q'p.
// All best responses share their multipliers and their gradient, so these hold for whichever one the market chose.
type Multipliers struct {
	Program
	Gradient, Z []float64
	// Touches marks the limits that the dispatch is on.
	Touches []bool
	// Free marks each product and step in which the provider could sell both more and less, and stay on those limits.
	// Indifferent marks those in which it could move at least one way at no loss.
	Free, Indifferent []bool
}

// FindMultipliers takes the prices and the variables of each of n providers from sold.
func FindMultipliers(
	ctx context.Context, w auction.Window, n int, build Builder, sold func(i int, p Program) (prices, x []float64),
) ([]Multipliers, error) {
	parts, err := inShards(w, n, func(w *Window, first, end int) (all []Multipliers, _ error) {
		slope := auction.NewSlope(w.Steps())
		for i := first; i < end; i++ {
			p, err := build(i, w)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			prices, x := sold(i, p)
			if err := w.checkPrices(prices); err != nil {
				return nil, err
			}
			all = append(all, newIterate(p, p.Shape(), ipm.Alloc).multipliers(prices, x, slope))
		}
		return all, nil
	})
	return slices.Concat(parts...), err
}

func (it *iterate) multipliers(prices, x []float64, scratch auction.Slope) Multipliers {
	sizeMW, bounds := cmp.Or(it.Opening.SizeMW, 1), slices.Clone(it.Bounds)
	priceScale := cmp.Or(ipm.MaxAbs(prices), it.Opening.LowOffer, 1)
	energy, _ := it.Window.Layout.Split(prices)
	holding := holdingShare*math.Abs(slices.Sorted(slices.Values(energy))[it.Steps/2]) + 10*noiseShare*priceScale
	for i, f := range it.families { // A later family pays more, so that a capacity is named before a ramp.
		floats.AddConst(wideningShare*sizeMW*(1+float64(i)/float64(len(it.families))), f.Of(it.Bounds))
	}
	prices = it.Window.ownPrices(prices, priceScale)
	it.solveAt(prices, false)
	copy(it.Bounds, bounds)

	m := Multipliers{Program: it.Program, Gradient: make([]float64, len(x)), Z: it.z, Touches: make([]bool, len(it.z))}
	// The best response has more digits than what was published. It is no guide where the two are far apart.
	ofBest := make([]float64, len(x))
	it.Gradient(it.x, ofBest)
	it.Gradient(x, m.Gradient)
	for i, slope := range ofBest {
		if math.Abs(it.x[i]-x[i]) <= clearShare*sizeMW || math.Abs(slope-m.Gradient[i]) <= touchShare*priceScale {
			m.Gradient[i] = slope
		}
	}
	excessMW, holds := floats.ScaleTo(bounds, -1, bounds), make([]bool, len(it.z))
	it.addProduct(x, excessMW)
	for i, mw := range excessMW {
		if -mw > clearShare*sizeMW {
			m.Z[i] = 0
		}
	}
	it.refineMultipliers(m.Gradient, prices, priceScale)
	for i, mw := range excessMW {
		if m.Z[i] < noiseShare*priceScale {
			m.Z[i] = 0
		}
		holds[i] = m.Z[i] > holding
		m.Touches[i] = holds[i] || -mw <= touchShare*sizeMW
	}
	m.Free, m.Indifferent = it.movable(m.Touches, scratch), it.movable(holds, scratch)
	return m
}

// refineMultipliers takes out the rounding error that the last, ill-conditioned steps leave in z, by least squares
// on the stationarity with z itself for weights.
func (it *iterate) refineMultipliers(gradient, prices []float64, priceScale float64) {
	const passes, stiffness = 3, 1e10
	weights, g := it.scratch()
	moved := it.correction.z
	for range passes {
		copy(g, gradient)
		it.AddPrices(-1, prices, g)
		it.AddTransposed(1, it.z, g)
		it.Reduce(g)
		floats.AddConst(leastWeight, floats.ScaleTo(weights, stiffness/priceScale, it.z))
		it.Factor(it.x, weights, 1, &Curvature{})
		it.Solve(g)
		clear(moved)
		it.addProduct(g, moved)
		for i, weight := range weights {
			it.z[i] = max(0, it.z[i]-weight*moved[i])
		}
	}
}

// movable marks the supply that can change while some limits hold as equations. With their weights without end, and
// no cost, K⁻¹ projects on their null space.
func (it *iterate) movable(held []bool, slope auction.Slope) []bool {
	const endless, leastProjection = 1e13, 1e-8
	weights, scratch := it.scratch()
	for i := range weights {
		if weights[i] = leastWeight; held[i] {
			weights[i] = endless
		}
	}
	it.Factor(it.x, weights, 1, &Curvature{})
	it.AddSlope(slope, scratch)
	l := it.Window.Layout
	moves := make([]bool, l.Len())
	for i := range moves {
		diagonal := &slope.Row(l.Row(i))[l.Row(i)]
		moves[i], *diagonal = *diagonal > leastProjection, 0
	}
	return moves
}

// At returns the multiplier of a family's limit i, and whether the dispatch is on it. One that it lacks has none.
func (m *Multipliers) At(f Family, i int) (z float64, touches bool) {
	if i < 0 || i >= f.Count {
		return 0, false
	}
	return m.Z[f.First+i], m.Touches[f.First+i]
}
