package auction

import (
	"math"

	"github.com/walras-dev/walras/solver/internal/cone"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// A branch bids in each step like a provider. It sells its two flows at its own two prices, within the limits
//
//	±flow + margin − overload ≤ capacity,    margin ≥ z·√(swing² + r²),    overload ≥ 0
//
// where swing is the contingent flow. These are its variables.
const (
	overload = iota
	margin
	swing
	flow
	branchWidth
)

// branch is one branch's point in the interior-point method, for one step.
type branch struct {
	rating
	// energy and stdDev are the indices of its prices. stdDev is −1 where it bids no swing.
	energy, stdDev int
	sizeMW, easing float64
	x, cost        ipm.Row
	rows           []row
	// cone stands for the last three rows, where r is above 0.
	cone *cone.Pair
	// held and stiffness keep what must not move in a search among ties. damping is on the diagonal of K.
	held      []ipm.Row
	stiffness float64
	damping   ipm.Row
	// In a search among prices its variables are ofChange, and overloaded tells of the point that they change.
	ofChange, overloaded bool

	k                                ipm.Stage
	direction, correction, byBarrier ipm.Row
	residuals                        Residuals
}

// row is a limit a·x ≤ bound, with its slack s and multiplier z.
type row struct {
	a            ipm.Row
	bound, slack float64
	role         ipm.Role // once the search has ended
	// product is s·z, and relative is a/s. A step dx changes s by the share excess − relative·dx.
	product, excess float64
	relative        ipm.Row
	// barrier is 1, but 0 in the cone's last row.
	barrier float64
	// Relative changes of s and z. Until a price step completes a correction, it holds an excess, and the sum of the two.
	direction, correction Lengths
}

func dot(a, b *ipm.Row) (sum float64) {
	for i := range branchWidth {
		sum += a[i] * b[i]
	}
	return sum
}

func addScaled(to *ipm.Row, scale float64, from *ipm.Row) {
	for i := range branchWidth {
		to[i] += scale * from[i]
	}
}

// linear returns the rows that are not the cone's.
func (b *branch) linear() []row {
	if b.cone == nil {
		return b.rows
	}
	return b.rows[:len(b.rows)-len(cone.Matrix{})]
}

// begin puts a branch on the central path at some flows, as if it had at least so much room there.
// With a price for it, the branch may overload.
func (b *branch) begin(flowMW, swingMW, leastRoomMW, barrier, overloadPrice float64) {
	b.x, b.damping = ipm.Row{flow: flowMW, swing: swingMW}, ipm.Row{overload: 1, margin: 1, swing: 1, flow: b.leastCurve}
	roomMW := max(b.roomMW(flowMW, swingMW), leastRoomMW)
	var over, keep float64
	if !math.IsInf(overloadPrice, 0) {
		over, b.cost[overload], b.damping[overload] = 1, b.count*overloadPrice, 0
		b.x[overload] = min(barrier/b.cost[overload], roomMW)
	}
	if b.stdDev >= 0 {
		b.damping[swing] = b.leastCurve
	}
	if b.stdDev >= 0 && b.z > 0 {
		roomMW /= 2
		keep, b.x[margin], b.damping[margin] = 1, b.marginMW(swingMW)+roomMW, 0
	}
	limit := func(a ipm.Row, bound, least float64) {
		slack := max(bound-dot(&a, &b.x), least)
		b.rows = append(b.rows, row{a: a, bound: bound, slack: slack, product: barrier, barrier: 1})
	}
	limit(ipm.Row{flow: 1, margin: keep, overload: -over}, b.forwardMW, roomMW)
	limit(ipm.Row{flow: -1, margin: keep, overload: -over}, b.reverseMW, roomMW)
	if over > 0 {
		limit(ipm.Row{overload: -1}, 0, 0)
	}
	switch {
	case b.stdDev < 0:
	case b.z == 0:
		limit(ipm.Row{swing: 1}, b.mostSwingMW, roomMW)
		limit(ipm.Row{swing: -1}, b.mostSwingMW, roomMW)
	case b.residualMW == 0:
		limit(ipm.Row{swing: b.z, margin: -1}, 0, roomMW)
		limit(ipm.Row{swing: -b.z, margin: -1}, 0, roomMW)
	default:
		b.cone = cone.New(b.z*swingMW, b.z*b.residualMW, roomMW, barrier)
		b.rows = append(b.rows, row{barrier: 1}, row{barrier: 1}, row{})
	}
}

// at returns the branch's two entries of a vector, as coefficients of its flows.
func (b *branch) at(v []float64) (entries ipm.Row) {
	if entries[flow] = v[b.energy]; b.stdDev >= 0 {
		entries[swing] = v[b.stdDev]
	}
	return entries
}

func (b *branch) addFlows(x *ipm.Row, supplyMW []float64) {
	if supplyMW[b.energy] += x[flow]; b.stdDev >= 0 {
		supplyMW[b.stdDev] += x[swing]
	}
}

// withoutRounding drops a residual that no step can remove.
func withoutRounding(residual, size float64) float64 {
	if math.Abs(residual) <= ipm.Roundoff*size {
		return 0
	}
	return residual
}

// scale writes each row in relative terms, and measures the primal residual.
func (b *branch) scale() {
	b.residuals = Residuals{}
	size := ipm.MaxAbs(b.x[:])
	for i := range b.linear() {
		r := &b.rows[i]
		residual := withoutRounding(r.bound-dot(&r.a, &b.x)-r.slack, size+r.slack)
		r.excess, r.relative = residual/r.slack, ipm.Row{}
		addScaled(&r.relative, 1/r.slack, &r.a)
		b.residuals.Breach = max(b.residuals.Breach, -residual/b.sizeMW) // A line may join with more slack than room.
	}
	if b.cone == nil {
		return
	}
	t, a := b.x[margin], b.z*b.x[swing]
	residual := cone.Matrix{t - a, t + a, b.z * b.residualMW}
	for i, slack := range b.cone.Slack() {
		residual[i] = withoutRounding(residual[i]-slack, 10*math.Abs(t))
	}
	byMargin, bySwing := b.cone.Relative(cone.Matrix{-1, -1}), b.cone.Relative(cone.Matrix{b.z, -b.z})
	products, rows := b.cone.Weights(), b.rows[len(b.linear()):]
	for i, excess := range b.cone.Relative(residual) {
		r := &rows[i]
		r.product, r.excess, r.relative = products[i], excess, ipm.Row{margin: byMargin[i], swing: bySwing[i]}
	}
	b.residuals.Breach = max(b.residuals.Breach, (b.marginMW(b.x[swing])-t)/b.sizeMW)
}

// linearize factors K = Σ product·relative·relative', prepares the affine direction, and measures the residuals.
func (b *branch) linearize(prices []float64) {
	b.scale()
	b.k = ipm.Stage{D: b.damping}
	for _, a := range b.held {
		b.k.Add(b.stiffness, a[0], a[1], a[2], a[3], 0)
	}
	gain := b.at(prices)
	addScaled(&gain, -1, &b.cost)
	gradient := gain
	for i := range b.rows {
		r := &b.rows[i]
		b.k.Add(r.product, r.relative[0], r.relative[1], r.relative[2], r.relative[3], 0)
		r.correction = Lengths{r.excess, -r.barrier}
		addScaled(&gain, r.product*r.excess, &r.relative)
		addScaled(&gradient, -r.product*r.barrier, &r.relative)
		b.residuals.Weight += r.barrier
		b.residuals.Complementarity += r.barrier * r.product
		b.residuals.Unmet += r.product * math.Abs(r.excess)
	}
	b.correction = b.solve(gain)

	// As for a provider, the dual residual counts at what a Newton step would take to repair it, if that is less.
	repair := b.solve(gradient)
	cost := math.Abs(dot(&gradient, &repair))
	for i := range b.rows {
		cost += b.rows[i].product * math.Abs(dot(&b.rows[i].relative, &repair))
	}
	b.residuals.Unmet += min(cost, b.sizeMW*ipm.MaxAbs(gradient[:]))
}

// solve returns K⁻¹r.
func (b *branch) solve(r ipm.Row) ipm.Row {
	for i := range branchWidth {
		for j := i + 1; j < branchWidth; j++ {
			r[j] -= b.k.U[i][j] * r[i]
		}
	}
	for i := branchWidth - 1; i >= 0; i-- {
		r[i] /= b.k.D[i]
		for j := i + 1; j < branchWidth; j++ {
			r[i] -= b.k.U[i][j] * r[j]
		}
	}
	return r
}

// slope returns the entries of K⁻¹ for the flow, for both, and for the swing.
func (b *branch) slope() (ofFlow, mixed, ofSwing float64) {
	ofFlow, lean := 1/b.k.D[flow], -b.k.U[swing][flow]
	return ofFlow, lean * ofFlow, 1/b.k.D[swing] + lean*lean*ofFlow
}

// complete turns the prepared correction into a direction, given the price step.
func (b *branch) complete(priceStep []float64) {
	answer := b.solve(b.at(priceStep))
	addScaled(&b.correction, 1, &answer)
	for i := range b.rows {
		c := &b.rows[i].correction
		c.Primal -= dot(&b.rows[i].relative, &b.correction)
		c.Dual -= c.Primal
	}
}

// prepare solves for the correction as it would be with no price step, and adds the flows at its end.
func (b *branch) prepare(offsetMW []float64) {
	var gain ipm.Row
	for i := range b.rows {
		r := &b.rows[i]
		addScaled(&gain, -r.product*r.correction.Dual, &r.relative)
	}
	b.correction = b.solve(gain)
	end := b.x
	addScaled(&end, 1, &b.direction)
	addScaled(&end, 1, &b.correction)
	b.addFlows(&end, offsetMW)
}

// blend returns a row's direction with a share of its correction.
func (r *row) blend(share float64) Lengths { return r.direction.plus(share, r.correction) }

// coneChanges returns the same for the cone.
func (b *branch) coneChanges(share float64) (s, z cone.Matrix) {
	for i := range s {
		change := b.rows[len(b.rows)-len(s)+i].blend(share)
		s[i], z[i] = change.Primal, change.Dual
	}
	return s, z
}

// allow shortens the lengths to what the direction allows with a share of the correction.
func (b *branch) allow(l *Lengths, share float64) {
	for i := range b.linear() {
		change := b.rows[i].blend(share)
		l.Allow(change.Primal, change.Dual)
	}
	if b.cone != nil {
		s, z := b.coneChanges(share)
		l.Allow(s.Least(), z.Least())
	}
}

// centring returns what a unit of barrier adds to a row's correction.
func (b *branch) centring(r *row) Lengths {
	if r.slack == 0 { // The cone has an interior even without easing.
		return Lengths{0, r.barrier / r.product}
	}
	return Lengths{b.easing / r.slack, 1 / r.product}
}

func (b *branch) predict(priceStep []float64, sum *Prediction) {
	b.complete(priceStep)
	b.direction = b.correction
	var gain ipm.Row
	for i := range b.rows {
		r := &b.rows[i]
		d, centring := r.correction, b.centring(r)
		r.direction, r.correction = d, Lengths{0, -d.Primal * d.Dual}
		sum.ByPrimal += r.barrier * r.product * d.Primal
		sum.ByDual += r.barrier * r.product * d.Dual
		sum.ByBoth += r.product * d.Primal * d.Dual
		addScaled(&gain, r.product*(centring.Primal-centring.Dual), &r.relative)
	}
	if b.allow(&sum.Longest, 0); b.cone != nil {
		for i, term := range b.cone.SecondOrder(b.coneChanges(0)) {
			b.rows[len(b.linear())+i].correction.Dual = -term
		}
	}
	b.prepare(sum.OffsetMW)
	b.byBarrier = b.solve(gain)
	b.addFlows(&b.byBarrier, sum.ByBarrier)
}

// correct adds a barrier to the correction, completes it, and shortens the reach to what it allows.
func (b *branch) correct(priceStep []float64, barrier float64, reach *Reach) {
	addScaled(&b.correction, barrier, &b.byBarrier)
	for i := range b.rows {
		r := &b.rows[i]
		r.correction = r.correction.plus(barrier, b.centring(r))
	}
	b.complete(priceStep)
	for i := range reach {
		b.allow(&reach[i], reach.Share(i))
	}
}

func (b *branch) recenter(trial Move, barrier float64, offsetMW []float64) {
	addScaled(&b.direction, trial.Share, &b.correction)
	for i := range b.rows {
		r := &b.rows[i]
		r.direction = r.blend(trial.Share)
		r.correction = Lengths{0, r.barrier * trial.Pull(r.product, r.direction.Primal, r.direction.Dual, barrier)}
	}
	b.prepare(offsetMW)
}

func (b *branch) step(move Move) {
	addScaled(&b.x, move.Primal, &b.direction)
	addScaled(&b.x, move.Primal*move.Share, &b.correction)
	for i := range b.linear() {
		r := &b.rows[i]
		change := r.blend(move.Share)
		r.slack *= 1 + move.Primal*change.Primal
		r.product *= (1 + move.Primal*change.Primal) * (1 + move.Dual*change.Dual)
	}
	if b.cone != nil {
		s, z := b.coneChanges(move.Share)
		for i := range s {
			s[i], z[i] = move.Primal*s[i], move.Dual*z[i]
		}
		b.cone.Step(s, z)
	}
}
