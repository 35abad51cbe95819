package convex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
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
	// noiseMW is set once the search has ended: see role.
	noiseMW float64
}

// direction holds the change of x, and the relative changes ds/s and dz/z.
type direction struct{ x, s, z []float64 }

func newIterate(p Program, f *Frame) *iterate {
	it := &iterate{Program: p, Frame: f}
	d, c, w := &it.direction, &it.correction, f.Window
	ipm.Alloc(f.Variables, &it.x, &d.x, &c.x, &it.xByBarrier)
	ipm.Alloc(len(f.Bounds), &it.s, &it.z, &it.inverse, &d.s, &d.z, &c.s, &c.z)
	w.rows, w.variables = slices.Grow(w.rows, len(it.s)), slices.Grow(w.variables, len(it.x))
	return it
}

func (it *iterate) scratch() (rows, variables []float64) {
	return it.Window.rows[:len(it.s)], it.Window.variables[:len(it.x)]
}

// rows cuts the vectors of the limits to the length of s, which spares their loops a check of each index.
func (it *iterate) rows() (z, ds, dz, cs, cz []float64) {
	n := len(it.s)
	return it.z[:n], it.direction.s[:n], it.direction.z[:n], it.correction.s[:n], it.correction.z[:n]
}

// linearize factors the Newton system, prepares the affine direction, and measures the residuals.
func (it *iterate) linearize(prices []float64) {
	weights, _ := it.scratch()
	g, excess := it.correction.x, it.correction.z
	it.costGradient(it.x, g)
	it.AddPrices(-1, prices, g)
	it.addTransposed(1, it.z, g)
	it.Reduce(g)
	floats.ScaleTo(excess, -1, it.Bounds)
	it.addProduct(it.x, excess)

	var complementarity, dual, primal float64
	n, floor := len(it.s), slackFloor*it.sizeMW
	z, inverse, relative := it.z[:n], it.inverse[:n], it.correction.s[:n]
	excess, weights = excess[:n], weights[:n]
	for i, s := range it.s {
		complementarity += s * z[i]
		if off := math.Abs(excess[i]+s) - floor - ipm.Roundoff*s; off > 0 {
			dual += off * z[i]
		}
		if excess[i] > primal {
			primal = excess[i]
		}
		inverse[i] = 1 / (s + floor)
		weights[i] = z[i] * inverse[i]
		relative[i] = -1
	}
	noise := ipm.Roundoff * it.Opening.HighOffer
	if t := it.tie; t != nil {
		floats.Add(weights, t.held)
		it.Factor(it.x, weights, max(noise/it.sizeMW, t.damping), t.flat)
	} else {
		it.Factor(it.x, weights, noise/it.sizeMW, nil)
	}

	stationarity := it.sizeMW * max(0, floats.Norm(g, 1)-noise*float64(it.Steps))
	if stationarity > complementarity {
		stationarity = min(stationarity, it.repairCost(g))
	}
	it.residuals = auction.Residuals{Complementarity: complementarity, Weight: float64(n) * it.weight}
	it.residuals.Unmet, it.residuals.Breach = dual+stationarity, primal/it.sizeMW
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
	cost := math.Abs(floats.Dot(g, dx))
	for i, z := range it.z {
		cost += z * max(0, math.Abs(moved[i])-slackFloor*it.sizeMW)
	}
	return cost
}

// solveFor replaces g by K⁻¹(g − A'·W·rhs).
func (it *iterate) solveFor(rhs, g []float64) {
	n := len(rhs)
	z, inverse, scratch := it.z[:n], it.inverse[:n], it.Window.rows[:n]
	for i, r := range rhs {
		scratch[i] = r * z[i] * inverse[i]
	}
	it.addTransposed(-1, scratch, g)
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
		ipm.AddScaled(c.x, 1, dx)
	}
	it.addProduct(c.x, c.z)
	ds, dz := c.s[:len(it.inverse)], c.z[:len(it.inverse)]
	for i, inverse := range it.inverse {
		dz[i] *= inverse
		ds[i] -= dz[i]
	}
}

// predict completes the affine direction, adds its measures to prediction, and prepares Mehrotra's correction.
func (it *iterate) predict(priceStep []float64, prediction *auction.Prediction) {
	it.complete(priceStep)
	it.direction, it.correction = it.correction, it.direction

	var byPrimal, byDual, byBoth, primal, dual float64
	z, ds, dz, cs, cz := it.rows()
	for i, s := range it.s {
		product, both := s*z[i], ds[i]*dz[i]
		byPrimal += product * ds[i]
		byDual += product * dz[i]
		byBoth += product * both
		if ds[i] < primal {
			primal = ds[i]
		}
		if dz[i] < dual {
			dual = dz[i]
		}
		cs[i], cz[i] = -both, -both*s
	}
	prediction.ByPrimal += byPrimal
	prediction.ByDual += byDual
	prediction.ByBoth += byBoth
	prediction.Longest.Allow(primal, dual)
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
	floats.Add(end, it.x)
	it.AddSupply(end, supply)
}

// prepareBarrier solves for the correction's change with each unit of a barrier that is not yet known.
func (it *iterate) prepareBarrier() {
	scratch, _ := it.scratch()
	for i, z := range it.z {
		scratch[i] = it.weight * (1 - it.easing*z) * it.inverse[i]
	}
	clear(it.xByBarrier)
	it.addTransposed(-1, scratch, it.xByBarrier)
	it.Solve(it.xByBarrier)
	it.needsBarrier = true
}

// aim adds the barrier to the correction's right-hand sides.
func (it *iterate) aim(barrier float64) {
	barrier *= it.weight
	it.barrier = barrier
	eased := barrier * it.easing
	z, _, _, cs, cz := it.rows()
	for i, s := range it.s {
		ratio := barrier / (s * z[i])
		cs[i] += ratio
		cz[i] += ratio*s - eased
	}
}

// correct completes the correction, and shortens reach to what this provider allows.
func (it *iterate) correct(correction auction.Correction, reach *auction.Reach) {
	if it.needsBarrier {
		it.aim(correction.Barrier)
		ipm.AddScaled(it.correction.x, correction.Barrier, it.xByBarrier)
		it.needsBarrier = false
	}
	it.complete(correction.PriceStep)
	primal, dual := lowest(it.direction.s, it.correction.s), lowest(it.direction.z, it.correction.z)
	for i := range reach {
		reach[i].Allow(primal[i], dual[i])
	}
}

// lowest returns the least of 0 and all base + share·change, for each share of an auction.Reach.
func lowest(base, change []float64) [len(auction.Reach{})]float64 {
	var all, twoThirds, oneThird float64
	change = change[:len(base)]
	for i, b := range base {
		third := change[i] * (1.0 / 3)
		if v := b + change[i]; v < all {
			all = v
		}
		if v := b + 2*third; v < twoThirds {
			twoThirds = v
		}
		if v := b + third; v < oneThird {
			oneThird = v
		}
	}
	return [...]float64{all, twoThirds, oneThird}
}

// recenter accepts a share of the correction, and prepares Gondzio's: it moves the products s·z that the trial step
// would leave far from the barrier back towards it.
func (it *iterate) recenter(trial auction.Move) {
	ipm.AddScaled(it.direction.x, trial.Share, it.correction.x)
	z, ds, dz, cs, cz := it.rows()
	for i, s := range it.s {
		ds[i] += trial.Share * cs[i]
		dz[i] += trial.Share * cz[i]
		pull := trial.Pull(s*z[i], ds[i], dz[i], it.barrier)
		cs[i], cz[i] = pull, pull*s
	}
	it.prepare()
}

func (it *iterate) step(move auction.Move) {
	ipm.AddScaled(it.x, move.Primal, it.direction.x)
	ipm.AddScaled(it.x, move.Primal*move.Share, it.correction.x)
	s := it.s
	z, ds, dz, cs, cz := it.rows()
	for i := range s {
		s[i] *= 1 + move.Primal*(ds[i]+move.Share*cs[i])
		z[i] *= 1 + move.Dual*(dz[i]+move.Share*cz[i])
	}
}
