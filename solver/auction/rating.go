package auction

import "math"

// rating is what limits a branch's flows in one step.
type rating struct {
	forwardMW, reverseMW float64
	// z is the margin of its risk bound, or 0 in a step with no risk, and residualMW is r.
	z, residualMW float64
	// mostSwingMW caps the contingent flow of a link that no margin limits. It is more than any market needs.
	mostSwingMW float64
	// count is how many MW are overloaded with each of its own, as a line stands for the parallel ones that fill with it.
	count float64
	// leastCurve damps a link's flows, or the slope of one with room would drown those of the providers at its ends.
	leastCurve float64
}

func (r *rating) middleMW() float64 { return (r.forwardMW - r.reverseMW) / 2 }

func (r *rating) halfMW() float64 { return (r.forwardMW + r.reverseMW) / 2 }

func (r *rating) marginMW(swingMW float64) float64 {
	return r.z * math.Sqrt(swingMW*swingMW+r.residualMW*r.residualMW)
}

// roomMW is negative for an overload.
func (r *rating) roomMW(flowMW, swingMW float64) float64 {
	return min(r.forwardMW-flowMW, r.reverseMW+flowMW) - r.marginMW(swingMW)
}

// bestRent returns the most that a branch can earn at its two prices, and the multiplier of its capacity there.
// By duality that is the least of middle·p + y·half − r·√(z²y² − q²), for y from |p| and |q|/z to the overload's price.
func (r *rating) bestRent(p, q, overloadPrice float64) (rent, multiplier float64) {
	y, q := math.Abs(p), math.Abs(q)
	if r.z == 0 {
		return r.middleMW()*p + y*r.halfMW() + q*r.mostSwingMW, y
	}
	best := q / r.z
	if filled := r.z * r.residualMW / r.halfMW(); filled >= 1 && !math.IsInf(overloadPrice, 0) {
		best = math.Inf(1)
	} else if filled > 0 {
		best /= math.Sqrt(max(1-filled*filled, 1e-16))
	}
	y = max(y, q/r.z, min(best, r.count*overloadPrice))
	return r.middleMW()*p + y*r.halfMW() - r.residualMW*math.Sqrt(max(0, r.z*r.z*y*y-q*q)), y
}
