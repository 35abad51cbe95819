package provider

import "github.com/walras-dev/walras/solver/auction"

// rampRiskProgram is the problem of a plant whose ramps hold a margin. That joins s(k) to m(k−1), so a chain cannot factor its K.
// A recursion like a store's does, from the last step to the first, with the last mean as its one state.
type rampRiskProgram struct {
	*plantProgram
	stages []stage
}

// The order of a step's variables in its stage.
const (
	ownStdDev = iota
	ownMean
	lastMean
	rampWidth
)

func (g *rampRiskProgram) factor(x, weights []float64, damping float64) {
	h, variance := g.shape.steps, g.pivotInverse
	g.eliminatePieces(weights, variance)
	cost, constant := g.curvature()
	var later float64 // what the later steps add to K in m(k)
	for k := h - 1; k >= 0; k-- {
		b := g.block(k, weights, variance[k]+later, damping)
		if !constant {
			cost = convexified(g.smooth(k, x[k], x[h+k]))
		}
		s := &g.stages[k]
		*s = stage{}
		s.d[ownStdDev], s.d[ownMean] = b.ss, b.mm+cost.mm
		if cost.ss > 0 {
			lean := cost.ms / cost.ss
			s.d[ownMean] = b.mm + max(0, cost.mm-lean*cost.ms)
			s.add(cost.ss, stageRow{ownStdDev: 1, ownMean: lean}, rampWidth)
		}
		s.add(b.ceiling, stageRow{ownStdDev: b.up, ownMean: 1}, rampWidth)
		s.add(b.floor, stageRow{ownStdDev: b.down, ownMean: -1}, rampWidth)
		for i := range g.ramps {
			r := &g.ramps[i]
			s.add(r.weight(k, weights), stageRow{ownStdDev: r.margin, ownMean: r.sign, lastMean: -r.sign}, rampWidth)
		}
		s.d[ownStdDev], s.d[ownMean], later = 1/s.d[ownStdDev], 1/s.d[ownMean], s.d[lastMean]
	}
}

func (g *rampRiskProgram) flattened(curvature float64) program {
	return &rampRiskProgram{g.withFlat(curvature), g.stages}
}

func (g *rampRiskProgram) solve(r []float64) {
	h := g.shape.steps
	m, s, t := r[:h], r[h:][:h], r[2*h:]
	for k, rt := range t {
		m[k] += g.tByM[k] * rt
	}
	var carried float64
	for k := h - 1; k >= 0; k-- {
		st := &g.stages[k]
		ys := s[k]
		ym := m[k] + carried - st.u[ownStdDev][ownMean]*ys
		carried = -st.u[ownStdDev][lastMean]*ys - st.u[ownMean][lastMean]*ym
		m[k], s[k] = ym*st.d[ownMean], ys*st.d[ownStdDev]
	}
	var last float64
	for k := range h {
		u := &g.stages[k].u
		m[k] -= u[ownMean][lastMean] * last
		s[k] -= u[ownStdDev][ownMean]*m[k] + u[ownStdDev][lastMean]*last
		last = m[k]
	}
	for k, rt := range t {
		t[k] = g.tInverse[k]*rt + g.tByM[k]*m[k]
	}
}

// addSlope reads K⁻¹ as the covariance of a Markov chain, and carries forward that of the last mean with all earlier supply.
func (g *rampRiskProgram) addSlope(slope auction.Slope, withLast []float64) {
	var variance float64 // of the last mean
	first := 0           // earlier supply than this has been forgotten
	for k := range g.shape.steps {
		s := &g.stages[k]
		meanByLast, stdDevByMean := -s.u[ownMean][lastMean], -s.u[ownStdDev][ownMean]
		stdDevByLast := stdDevByMean*meanByLast - s.u[ownStdDev][lastMean]
		mean, sd := slope.Row(2*k), slope.Row(2*k+1)
		for i := first; i < 2*k; i++ {
			mean[i] += meanByLast * withLast[i]
			sd[i] += stdDevByLast * withLast[i]
			withLast[i] *= meanByLast
		}
		for first < 2*k && forgotten(withLast[first]) {
			first++
		}
		withLast[2*k] = meanByLast*meanByLast*variance + s.d[ownMean]
		withLast[2*k+1] = stdDevByLast*meanByLast*variance + stdDevByMean*s.d[ownMean]
		mean[2*k] += withLast[2*k]
		sd[2*k] += withLast[2*k+1]
		sd[2*k+1] += stdDevByLast*stdDevByLast*variance + stdDevByMean*stdDevByMean*s.d[ownMean] + s.d[ownStdDev]
		variance = withLast[2*k]
	}
}
