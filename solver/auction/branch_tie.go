package auction

import (
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// A branch takes part in a search within the optimal set as a provider does.

// end finds the role of each limit, from the price step of the last affine direction.
func (b *branch) end(priceStep []float64, noiseMW float64) {
	b.complete(priceStep)
	for i := range b.linear() {
		r := &b.rows[i]
		r.role = ipm.RoleOf(r.correction.Dual, r.slack, noiseMW, b.sizeMW)
	}
}

// overloads reports whether the overload has room to change in the optimal set.
func (b *branch) overloads() bool {
	return slices.ContainsFunc(b.rows, func(r row) bool { return r.a == ipm.Row{overload: -1} && r.role == ipm.Inactive })
}

// anyCapacity reports whether the role of either capacity is as wanted. Their multipliers add up to the cone's.
func (b *branch) anyCapacity(wanted func(ipm.Role) bool) bool {
	return slices.ContainsFunc(b.linear(), func(r row) bool { return r.a[flow] != 0 && wanted(r.role) })
}

// amongDispatches returns a branch at the same point, which keeps to the optimal set.
func (b *branch) amongDispatches(start Start, overloadWeight float64) *branch {
	next := &branch{
		rating: b.rating, energy: b.energy, stdDev: b.stdDev, sizeMW: b.sizeMW, x: b.x, damping: b.damping,
		held: slices.Clone(b.held), stiffness: ipm.Stiffness * start.PriceScale / b.sizeMW,
	}
	if b.overloads() {
		next.cost[overload] = overloadWeight * b.count * start.PriceScale
	}
	for _, r := range b.linear() {
		if r.role == ipm.Inactive {
			r.bound, r.product = dot(&r.a, &b.x)+r.slack, start.Barrier
			next.rows = append(next.rows, r)
		} else {
			next.held = append(next.held, r.a)
		}
	}
	switch {
	case b.cone == nil:
	case b.anyCapacity(func(role ipm.Role) bool { return role != ipm.Inactive }):
		// The cone is curved, so only one point of it is optimal.
		next.held = append(next.held, ipm.Row{swing: 1}, ipm.Row{margin: 1})
	default:
		next.cone, next.rows = new(*b.cone), append(next.rows, b.rows[len(b.linear()):]...)
		next.cone.Products = [2]float64{start.Barrier, start.Barrier}
	}
	return next
}

// amongPrices returns a branch of the change from the point, which only the limits that have a price restrict.
// With hard, one that is not overloaded cannot become so.
func (b *branch) amongPrices(start Start, hard bool) *branch {
	next := &branch{rating: b.rating, energy: b.energy, stdDev: b.stdDev, sizeMW: start.SizeMW}
	next.overloaded = b.overloaded || b.overloads() && !b.ofChange
	next.ofChange, hard = true, hard && !next.overloaded
	for i := range branchWidth {
		next.damping[i] = ipm.Softness * start.PriceScale / start.SizeMW
	}
	aim, scale, priced := start.Tie.Aim, start.PriceScale, 0.0
	if aim != AnyDirection {
		prices := b.at(start.Prices)
		next.cost, scale, priced = b.cost, max(scale, ipm.MaxAbs(b.cost[:]), ipm.MaxAbs(prices[:])), 1
	}
	next.easing = 1 / (ipm.EasingPrice * scale)
	keep := func(a ipm.Row, multiplier float64, active bool) {
		if !active { // Its multiplier joins the cost, or the prices would not quite hold.
			addScaled(&next.cost, priced*multiplier, &a)
			return
		}
		slack := start.Barrier / ipm.Clamp(priced*multiplier, start.PriceScale/2, 10*scale)
		r := row{a: a, slack: slack, product: start.Barrier, barrier: 1}
		if aim == LeastRent {
			r.bound = start.SizeMW
		}
		next.rows = append(next.rows, r)
	}
	for _, r := range b.linear() {
		if hard {
			r.a[overload] = 0
		}
		keep(r.a, r.product/r.slack*(1+r.correction.Dual), r.role == ipm.Active && r.a != ipm.Row{})
	}
	if b.cone != nil { // For a small change, the cone is its tangent.
		var force ipm.Row
		for _, r := range b.rows[len(b.linear()):] {
			addScaled(&force, r.product*(r.barrier+r.correction.Dual), &r.relative)
		}
		if b.anyCapacity(func(role ipm.Role) bool { return role == ipm.Active }) && force[margin] < 0 {
			keep(ipm.Row{margin: -1, swing: -force[swing] / force[margin]}, -force[margin], true)
		} else {
			keep(force, 1, false)
		}
	}
	return next
}
