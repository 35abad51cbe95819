package convex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// slackFloor, times the provider's size, is added to each slack where it divides: any less is rounding error.
const slackFloor = 1e-12

// iterate is a provider's point in a primal-dual interior-point method, which follows the path
//
//	∇cost(x) − Q'p + A'z = 0,    Ax + s = b + μ·easing,    s·z = μ
//
// to μ = 0. Easing gives the path an interior even where the limits leave none, as with a minimum at the capacity.
// The multipliers of such limits then tend to 1/easing instead of growing without bound.
type iterate struct {
	Program
	*Frame
	tie            *tie // set in a search within an optimal set
	sizeMW, easing float64
	// weight multiplies the market's barrier. The root of the relative size takes the fewest rounds on real fleets.
	weight float64

	x, s, z   []float64
	residuals auction.Residuals
	inverse   []float64 // 1/(s + floor)
	// A round builds its direction as a sum of corrections. Until it is completed by a price step, a correction holds
	// its right-hand sides: in s that of the linearised s·z, divided by s·z, and in z that of the limits.
	direction, correction direction
	xByBarrier            []float64
	barrier               float64 // the target of the round, once Mehrotra's correction is complete
	needsBarrier          bool
	// offPath is set while the prices are other than those that led here.
	offPath bool
	// noiseMW is set once the search has ended: see role.
	noiseMW float64
}

// direction holds the change of x, and the relative changes ds/s and dz/z.
type direction struct{ x, s, z []float64 }

func newIterate(p Program, f *Frame, alloc func(int, ...*[]float64)) *iterate {
	it := &iterate{Program: p, Frame: f}
	d, c, w := &it.direction, &it.correction, f.Window
	alloc(f.Variables, &it.x, &d.x, &c.x, &it.xByBarrier)
	alloc(len(f.Bounds), &it.s, &it.z, &it.inverse, &d.s, &d.z, &c.s, &c.z)
	w.rows, w.variables = slices.Grow(w.rows, len(it.s)), slices.Grow(w.variables, len(it.x))
	return it
}

func (it *iterate) scratch() (rows, variables []float64) {
	return it.Window.rows[:len(it.s)], it.Window.variables[:len(it.x)]
}

// linearize factors the Newton system, prepares the affine direction, and measures the residuals.
func (it *iterate) linearize(prices []float64) {
	weights, _ := it.scratch()
	g, excess := it.correction.x, it.correction.z
	it.costGradient(it.x, g)
	it.AddPrices(-1, prices, g)
	it.AddTransposed(1, it.z, g)
	it.Reduce(g)
	floats.ScaleTo(excess, -1, it.Bounds)
	it.addProduct(it.x, excess)

	r := simd.Linearize(it.s, it.z, excess, it.inverse, weights, it.correction.s, slackFloor*it.sizeMW, ipm.Roundoff)
	noise := ipm.Roundoff * it.Opening.HighOffer
	if t := it.tie; t != nil {
		simd.AddScaled(weights, 1, t.held)
		it.Factor(it.x, weights, max(noise/it.sizeMW, t.damping), t.flat)
	} else {
		it.Factor(it.x, weights, noise/it.sizeMW, nil)
	}

	stationarity := it.sizeMW * max(0, simd.SumAbs(g)-noise*float64(it.Steps))
	if stationarity > r.Complementarity {
		stationarity = min(stationarity, it.repairCost(g))
	}
	it.residuals = auction.Residuals{Complementarity: r.Complementarity, Weight: float64(len(it.s)) * it.weight}
	it.residuals.Unmet, it.residuals.Breach = r.Unmet+stationarity, r.Breach/it.sizeMW
	floats.Scale(-1, g)
	it.solveFor(excess, g)
}

// repairCost returns what the duality gap would grow by if a Newton step removed the gradient g of the Lagrangian.
// Near the end most of g is rounding error in the multipliers of limits that bind, which is cheap to repair.
func (it *iterate) repairCost(g []float64) float64 {
	moved, dx := it.scratch()
	copy(dx, g)
	it.Solve(dx)
	clear(moved)
	it.addProduct(dx, moved)
	cost := math.Abs(simd.Dot(g, dx))
	for i, z := range it.z {
		cost += z * max(0, math.Abs(moved[i])-slackFloor*it.sizeMW)
		if it.offPath { // A multiplier that the step would take below 0 belongs to a limit that should let go.
			cost += z * max(0, moved[i]*it.inverse[i]-1) * it.sizeMW
		}
	}
	return cost
}

// solveFor replaces g by K⁻¹(g − A'·W·rhs).
func (it *iterate) solveFor(rhs, g []float64) {
	scratch, _ := it.scratch()
	simd.Weigh(scratch, rhs, it.z, it.inverse)
	it.AddTransposed(-1, scratch, g)
	it.Solve(g)
}

// complete turns the prepared correction into a direction, given the price step, which may be nil.
func (it *iterate) complete(priceStep []float64) {
	c := it.correction
	if priceStep != nil {
		_, dx := it.scratch()
		clear(dx)
		it.AddPrices(1, priceStep, dx)
		it.Solve(dx)
		simd.AddScaled(c.x, 1, dx)
	}
	it.addProduct(c.x, c.z)
	simd.Complete(c.s, c.z, it.inverse)
}

// predict completes the affine direction, adds its measures to prediction, and prepares Mehrotra's correction.
func (it *iterate) predict(priceStep []float64, prediction *auction.Prediction) {
	it.complete(priceStep)
	it.direction, it.correction = it.correction, it.direction

	p := simd.Predict(it.s, it.z, it.direction.s, it.direction.z, it.correction.s, it.correction.z)
	prediction.ByPrimal += p.ByPrimal
	prediction.ByDual += p.ByDual
	prediction.ByBoth += p.ByBoth
	prediction.Longest.Allow(p.Primal, p.Dual)
}

// prepare solves for the correction as it would be with no price step.
func (it *iterate) prepare() {
	clear(it.correction.x)
	it.solveFor(it.correction.z, it.correction.x)
}

// addOffset adds the supply at the end of the direction and the prepared correction.
func (it *iterate) addOffset(supply []float64) {
	_, end := it.scratch()
	floats.AddTo(end, it.direction.x, it.correction.x)
	simd.AddScaled(end, 1, it.x)
	it.AddSupply(end, supply)
}

// prepareBarrier solves for the correction's change with each unit of a barrier that is not yet known.
func (it *iterate) prepareBarrier() {
	scratch, _ := it.scratch()
	simd.WeighBarrier(scratch, it.z, it.inverse, it.weight, it.easing)
	clear(it.xByBarrier)
	it.AddTransposed(-1, scratch, it.xByBarrier)
	it.Solve(it.xByBarrier)
	it.needsBarrier = true
}

// aim adds the barrier to the correction's right-hand sides.
func (it *iterate) aim(barrier float64) {
	it.barrier = barrier * it.weight
	simd.Aim(it.s, it.z, it.correction.s, it.correction.z, it.barrier, it.barrier*it.easing)
}

// correct completes the correction, and shortens reach to what this provider allows.
func (it *iterate) correct(correction auction.Correction, reach *auction.Reach) {
	if it.needsBarrier {
		it.aim(correction.Barrier)
		simd.AddScaled(it.correction.x, correction.Barrier, it.xByBarrier)
		it.needsBarrier = false
	}
	it.complete(correction.PriceStep)
	primal, dual := simd.Lowest(it.direction.s, it.correction.s), simd.Lowest(it.direction.z, it.correction.z)
	for i := range reach {
		reach[i].Allow(primal[i], dual[i])
	}
}

// recenter accepts a share of the correction, and prepares Gondzio's: it moves the products s·z that the trial step
// would leave far from the barrier back towards it.
func (it *iterate) recenter(trial auction.Move) {
	d, c := &it.direction, &it.correction
	simd.AddScaled(d.x, trial.Share, c.x)
	simd.Recenter(it.s, it.z, d.s, d.z, c.s, c.z, trial.Share, simd.TrialAt(trial.Primal, trial.Dual, it.barrier))
	it.prepare()
}

func (it *iterate) step(move auction.Move) {
	simd.AddScaled(it.x, move.Primal, it.direction.x)
	simd.AddScaled(it.x, move.Primal*move.Share, it.correction.x)
	simd.Step(it.s, it.direction.s, it.correction.s, move.Primal, move.Share)
	simd.Step(it.z, it.direction.z, it.correction.z, move.Dual, move.Share)
}
