package simd

import "math"

// These loops run over a provider's limits Ax + s = b, with multipliers z, in the interior-point method.
// ds and dz are the relative changes of s and z along the direction, and cs and cz those of a correction to it.

// Residuals measure a point. Unmet is the error in the limits, priced at z, and Breach the greatest excess.
type Residuals struct{ Complementarity, Unmet, Breach float64 }

// Linearize sets inverse to 1/(s + floor), weights to z·inverse, and cs to −1. excess is Ax − b.
// An error up to floor + roundoff·s does not count.
func Linearize(s, z, excess, inverse, weights, cs []float64, floor, roundoff float64) Residuals {
	var sums [2]sum
	all, n := len(s), inLanes(len(s))
	z, excess, inverse, weights, cs = z[:all], excess[:all], inverse[:all], weights[:all], cs[:all]
	breach := linearizeLanes(s[:n], z, excess, inverse, weights, cs, floor, roundoff, &sums)
	for i := n; i < all; i++ {
		sums[0].add(i, float64(s[i]*z[i]))
		sums[1].add(i, float64(greater(math.Abs(excess[i]+s[i])-floor-float64(roundoff*s[i]), 0)*z[i]))
		breach = greater(excess[i], breach)
		inverse[i] = 1 / (s[i] + floor)
		weights[i], cs[i] = z[i]*inverse[i], -1
	}
	return Residuals{sums[0].total(), sums[1].total(), breach}
}

// Weigh sets out to r·z·inverse.
func Weigh(out, r, z, inverse []float64) {
	all, n := len(out), inLanes(len(out))
	r, z, inverse = r[:all], z[:all], inverse[:all]
	weighLanes(out[:n], r, z, inverse)
	for i := n; i < all; i++ {
		out[i] = r[i] * z[i] * inverse[i]
	}
}

// WeighBarrier sets out to what Weigh would for a unit of the barrier, which counts weight times.
func WeighBarrier(out, z, inverse []float64, weight, easing float64) {
	all, n := len(out), inLanes(len(out))
	z, inverse = z[:all], inverse[:all]
	weighBarrierLanes(out[:n], z, inverse, weight, easing)
	for i := n; i < all; i++ {
		out[i] = weight * (1 - float64(easing*z[i])) * inverse[i]
	}
}

// Complete turns the right-hand sides in cs and cz into relative changes.
func Complete(cs, cz, inverse []float64) {
	all, n := len(cs), inLanes(len(cs))
	cz, inverse = cz[:all], inverse[:all]
	completeLanes(cs[:n], cz, inverse)
	for i := n; i < all; i++ {
		cz[i] = float64(cz[i] * inverse[i])
		cs[i] -= cz[i]
	}
}

// Prediction has the sums of s·z times ds, dz and ds·dz, and the least of 0 and all ds, and of 0 and all dz.
type Prediction struct{ ByPrimal, ByDual, ByBoth, Primal, Dual float64 }

// Predict measures a direction, and sets the right-hand sides of Mehrotra's correction.
func Predict(s, z, ds, dz, cs, cz []float64) Prediction {
	var sums [3]sum
	all, n := len(s), inLanes(len(s))
	z, ds, dz, cs, cz = z[:all], ds[:all], dz[:all], cs[:all], cz[:all]
	primal, dual := predictLanes(s[:n], z, ds, dz, cs, cz, &sums)
	for i := n; i < all; i++ {
		product, both := s[i]*z[i], ds[i]*dz[i]
		sums[0].add(i, float64(product*ds[i]))
		sums[1].add(i, float64(product*dz[i]))
		sums[2].add(i, float64(product*both))
		primal, dual = lesser(ds[i], primal), lesser(dz[i], dual)
		cs[i], cz[i] = -both, -both*s[i]
	}
	return Prediction{sums[0].total(), sums[1].total(), sums[2].total(), primal, dual}
}

// Aim adds a barrier to a correction's right-hand sides, and eases each limit.
func Aim(s, z, cs, cz []float64, barrier, eased float64) {
	all, n := len(s), inLanes(len(s))
	z, cs, cz = z[:all], cs[:all], cz[:all]
	aimLanes(s[:n], z, cs, cz, barrier, eased)
	for i := n; i < all; i++ {
		ratio := barrier / (s[i] * z[i])
		cs[i] += ratio
		cz[i] += float64(ratio*s[i]) - eased
	}
}

// Lowest returns the least of 0 and all base + share·change, for the shares 1, 2/3 and 1/3.
func Lowest(base, change []float64) [3]float64 {
	n := inLanes(len(base))
	change = change[:len(base)]
	whole, twoThirds, oneThird := lowestLanes(base[:n], change)
	for i := n; i < len(base); i++ {
		third := float64(change[i] * (1.0 / 3))
		whole = lesser(base[i]+change[i], whole)
		twoThirds = lesser(base[i]+(third+third), twoThirds)
		oneThird = lesser(base[i]+third, oneThird)
	}
	return [...]float64{whole, twoThirds, oneThird}
}

// Trial is a step that would leave each s·z from Low to High, if the direction were well centred.
type Trial struct{ Primal, Dual, Low, High float64 }

// TrialAt allows a factor of ten around the barrier.
func TrialAt(primal, dual, barrier float64) Trial {
	return Trial{primal, dual, barrier * 0.1, barrier * 10}
}

// Pull returns Gondzio's correction to a product s·z, as a share of it.
func (t *Trial) Pull(product, ds, dz float64) float64 {
	after := float64(product * (1 + float64(t.Primal*ds)) * (1 + float64(t.Dual*dz)))
	return (greater(t.Low-after, 0) + greater(lesser(t.High-after, 0), -t.High)) / product
}

// Recenter adds a share of the correction to the direction, and sets the right-hand sides of Gondzio's.
func Recenter(s, z, ds, dz, cs, cz []float64, share float64, trial Trial) {
	all, n := len(s), inLanes(len(s))
	z, ds, dz, cs, cz = z[:all], ds[:all], dz[:all], cs[:all], cz[:all]
	recenterLanes(s[:n], z, ds, dz, cs, cz, share, &trial)
	for i := n; i < all; i++ {
		ds[i] += float64(share * cs[i])
		dz[i] += float64(share * cz[i])
		cs[i] = trial.Pull(s[i]*z[i], ds[i], dz[i])
		cz[i] = cs[i] * s[i]
	}
}

// Step moves v a length along the relative changes base + share·change.
func Step(v, base, change []float64, length, share float64) {
	all, n := len(v), inLanes(len(v))
	base, change = base[:all], change[:all]
	stepLanes(v[:n], base, change, length, share)
	for i := n; i < all; i++ {
		v[i] *= 1 + float64(length*(base[i]+float64(share*change[i])))
	}
}
