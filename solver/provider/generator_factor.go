package provider

import (
	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// tridiagonal is the factor of a generator's K. Eliminating s and t from each step leaves a tridiagonal system in m,
// coupled by the ramps. Each pivot is kept as its excess over the next coupling, so nothing large is subtracted,
// and no digits are lost when the weights of the limits are twenty orders of magnitude apart.
type tridiagonal struct {
	sInverse, sByM []float64 // s = sInverse·r + sByM·m
	tInverse, tByM []float64 // likewise
	pivotInverse   []float64
	ratio          []float64 // m(k) = pivotInverse·r + ratio·m(k+1)
}

func (g *generatorProgram) Factor(x, weights []float64, damping float64, flat *convex.Curvature) {
	m, s, _ := g.blocks(x)
	own, coupling := g.pivotInverse, g.ratio // until they are replaced
	g.eliminatePieces(weights, own)
	cost, constant := g.quadratic()
	if flat != nil {
		cost, constant = local{mm: flat.Mean, ss: flat.StdDev}, true
	}
	if g.stages != nil {
		g.factorStages(m, s, weights, damping, cost, constant)
		return
	}
	clear(coupling)
	for i := range g.ramps {
		r := &g.ramps[i]
		own[0] += r.weight(0, weights)
		simd.AddScaled(coupling[:r.later.Count], 1, r.later.Of(weights))
	}

	var passed float64
	for k := range m {
		var b block
		g.fill(&b, k, weights, own[k], damping)
		if !constant {
			cost = b.convexify(g.smooth(k, m[k], s[k]))
		}
		ss, ms, determinant := b.with(cost)
		g.sInverse[k] = 1 / ss
		g.sByM[k] = -ms * g.sInverse[k]
		excess := determinant*g.sInverse[k] + passed
		g.pivotInverse[k] = 1 / (excess + coupling[k])
		g.ratio[k] = coupling[k] * g.pivotInverse[k]
		passed = g.ratio[k] * excess
	}
}

// eliminatePieces eliminates t, which leaves on m the weighted variance of the pieces' rises.
func (g *generatorProgram) eliminatePieces(weights, variance []float64) {
	clear(variance)
	if len(g.pieces) == 0 {
		return
	}
	total, mean := g.tInverse, g.tByM
	copy(total, g.pieces[0].Of(weights))
	clear(mean)
	for _, piece := range g.pieces[1:] {
		for k, w := range piece.Of(weights) {
			share, distance := w/(total[k]+w), piece.rise-mean[k]
			variance[k] += total[k] * share * distance * distance
			mean[k] += share * distance
			total[k] += w
		}
	}
	for k := range total {
		g.tInverse[k] = 1 / total[k]
	}
}

// block is what the limits of one step add to K in (m, s): diag(mm, ss), and the weights of its ceiling and floor.
type block struct{ up, down, ceiling, floor, mm, ss float64 }

// fill makes b step k's block, with mm added to m's own entry. Returning a block would copy it, in the hottest loop.
func (g *generatorProgram) fill(b *block, k int, weights []float64, mm, damping float64) {
	b.up, b.down = g.margins.Shortage, g.margins.Surplus
	b.ceiling, b.floor = weights[g.ceiling.First+k], weights[g.floor.First+k]
	b.mm, b.ss = mm+damping, weights[g.positive.First+k]+damping
	if g.stdDevCap.Count > 0 {
		b.ss += weights[g.stdDevCap.First+k]
	}
}

// with adds the cost's Hessian, and returns two entries and the determinant, expanded so that the weights never cancel.
func (b *block) with(cost local) (ss, ms, determinant float64) {
	mm, ss, ms := b.mm+cost.mm, b.ss+cost.ss, cost.ms
	determinant = mm*ss - ms*ms +
		b.ceiling*(ss+b.up*(b.up*mm-2*ms)) +
		b.floor*(ss+b.down*(b.down*mm+2*ms)) +
		b.ceiling*b.floor*(b.up+b.down)*(b.up+b.down)
	return ss + b.up*b.up*b.ceiling + b.down*b.down*b.floor, ms + b.up*b.ceiling - b.down*b.floor, determinant
}

// convexify returns the cost's Hessian if the block stays well positive definite with it, or else a convex one.
func (b *block) convexify(cost local) local {
	shifted := convexified(cost)
	if shifted == cost {
		return cost
	}
	_, _, safe := b.with(shifted)
	if ss, _, determinant := b.with(cost); ss > 0 && determinant > safe/100 {
		return cost
	}
	return shifted
}

// convexified shifts a Hessian, if need be, until it is positive semidefinite.
func convexified(cost local) local {
	if least := cost.leastCurvature(); least < 0 {
		cost.mm, cost.ss = cost.mm-1.01*least, cost.ss-1.01*least
	}
	return cost
}

func (g *generatorProgram) Solve(r []float64) {
	m, s, t := g.blocks(r)
	h := len(m)
	sByM, sInverse, pivotInverse, ratio := g.sByM[:h], g.sInverse[:h], g.pivotInverse[:h], g.ratio[:h]
	simd.AddProducts(m[:len(t)], g.tByM, t)
	switch s := s[:h]; {
	case g.stages != nil:
		g.solveStages(m, s)
	case len(g.ramps) == 0:
		simd.AddProducts(m, sByM, s)
		floats.Mul(m, pivotInverse)
		simd.Combine(s, sInverse, sByM, m)
	default:
		var carried float64
		for k := range m {
			sum := m[k] + sByM[k]*s[k] + carried
			m[k], carried = sum*pivotInverse[k], sum*ratio[k]
		}
		for k := h - 1; k >= 0; k-- {
			carried = m[k] + ratio[k]*carried
			m[k], s[k] = carried, sInverse[k]*s[k]+sByM[k]*carried
		}
	}
	simd.Combine(t, g.tInverse, g.tByM, m)
}

// AddSlope walks each row of the tridiagonal matrix's inverse away from the diagonal, until it has decayed to nothing.
func (g *generatorProgram) AddSlope(slope auction.Slope, scratch []float64) {
	if g.stages != nil {
		g.addStagesSlope(slope, scratch)
		return
	}
	var diagonal float64
	for j := g.Steps - 1; j >= 0; j-- {
		diagonal = g.pivotInverse[j] + g.ratio[j]*g.ratio[j]*diagonal
		m, s := layout.Rows(j)
		mean, stdDev, own := slope.Row(m), slope.Row(s), g.sByM[j]
		mean[m] += diagonal
		stdDev[m] += own * diagonal
		stdDev[s] += own*own*diagonal + g.sInverse[j]
		entry, negligible := diagonal, 1e-16*diagonal
		for k := j - 1; k >= 0; k-- {
			if entry *= g.ratio[k]; entry <= negligible {
				break
			}
			m, s := layout.Rows(k)
			across := entry * g.sByM[k]
			mean[m] += entry
			mean[s] += across
			stdDev[m] += own * entry
			stdDev[s] += own * across
		}
	}
}

// A margin in a ramp joins s(k) to m(k−1), so K is no longer tridiagonal in m. A Riccati recursion like a battery's
// factors it, from the last step to the first, with the last mean as its one state.

// The order of a step's variables in its stage.
const (
	ownStdDev = iota
	ownMean
	lastMean
)

// factorStages needs the pieces eliminated. cost is the Hessian, if that is constant.
func (g *generatorProgram) factorStages(m, sd, weights []float64, damping float64, cost local, constant bool) {
	variance := g.pivotInverse
	var later float64 // what the later steps add to K in m(k)
	for k := len(m) - 1; k >= 0; k-- {
		var b block
		g.fill(&b, k, weights, variance[k]+later, damping)
		if !constant {
			cost = convexified(g.smooth(k, m[k], sd[k]))
		}
		s := &g.stages[k]
		*s = stage{}
		s.D[ownStdDev], s.D[ownMean] = b.ss, b.mm+cost.mm
		if cost.ss > 0 {
			lean := cost.ms / cost.ss
			s.D[ownMean] = b.mm + max(0, cost.mm-lean*cost.ms)
			s.AddFirstThree(cost.ss, 1, lean, 0)
		}
		s.AddFirstThree(b.ceiling, b.up, 1, 0)
		s.AddFirstThree(b.floor, b.down, -1, 0)
		for i := range g.ramps {
			r := &g.ramps[i]
			s.AddFirstThree(r.weight(k, weights), r.margin, r.sign, -r.sign)
		}
		s.D[ownStdDev], s.D[ownMean], later = 1/s.D[ownStdDev], 1/s.D[ownMean], s.D[lastMean]
	}
}

func (g *generatorProgram) solveStages(m, s []float64) {
	var carried float64
	for k := len(m) - 1; k >= 0; k-- {
		st := &g.stages[k]
		ys := s[k]
		ym := m[k] + carried - st.U[ownStdDev][ownMean]*ys
		carried = -st.U[ownStdDev][lastMean]*ys - st.U[ownMean][lastMean]*ym
		m[k], s[k] = ym*st.D[ownMean], ys*st.D[ownStdDev]
	}
	var last float64
	for k := range m {
		u := &g.stages[k].U
		m[k] -= u[ownMean][lastMean] * last
		s[k] -= u[ownStdDev][ownMean]*m[k] + u[ownStdDev][lastMean]*last
		last = m[k]
	}
}

// addStagesSlope reads K⁻¹ as the covariance of a Markov chain, as a battery does.
func (g *generatorProgram) addStagesSlope(slope auction.Slope, withLast []float64) {
	var variance float64 // of the last mean
	first := 0           // earlier supply than this has been forgotten
	for k := range g.Steps {
		s := &g.stages[k]
		meanByLast, stdDevByMean := -s.U[ownMean][lastMean], -s.U[ownStdDev][ownMean]
		stdDevByLast := stdDevByMean*meanByLast - s.U[ownStdDev][lastMean]
		m, d := layout.Rows(k)
		mean, sd := slope.Row(m), slope.Row(d)
		for i := first; i < m; i++ {
			mean[i] += meanByLast * withLast[i]
			sd[i] += stdDevByLast * withLast[i]
			withLast[i] *= meanByLast
		}
		for first < m && forgotten(withLast[first]) {
			first++
		}
		withLast[m] = meanByLast*meanByLast*variance + s.D[ownMean]
		withLast[d] = stdDevByLast*meanByLast*variance + stdDevByMean*s.D[ownMean]
		mean[m] += withLast[m]
		sd[m] += withLast[d]
		sd[d] += stdDevByLast*stdDevByLast*variance + stdDevByMean*stdDevByMean*s.D[ownMean] + s.D[ownStdDev]
		variance = withLast[m]
	}
}
