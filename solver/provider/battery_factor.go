package provider

import (
	"cmp"
	"math"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// intake is the factor of the inflow that a step takes in, which is chosen once its other choices have moved the
// states. Then stored ends at keep·stored − byExposed·exposed, plus variance times the force on it. keep + take is 1.
type intake struct{ keep, take, byExposed, variance float64 }

func eliminateIntake(later *stage, weight float64) intake {
	variance := 1 / (weight + later.D[stored])
	in := intake{keep: weight * variance, take: later.D[stored] * variance, variance: variance}
	in.byExposed = in.take * later.U[stored][exposed]
	later.D[stored] *= in.keep
	return in
}

func (b *batteryProgram) Factor(_, weights []float64, damping float64, flat *convex.Curvature) {
	cost := *cmp.Or(flat, &convex.Curvature{Mean: 2 * b.Quadratic, StdDev: 2 * b.deviation.Quadratic})
	// A step's own limits come first. No step waits for another there, so the processor overlaps them.
	clear(b.stages)
	for block, f := range b.positive {
		for k, weight := range f.Of(weights) {
			b.stages[k].D[block] = weight + damping
		}
	}
	for k := range b.stages {
		b.stages[k].D[stdDev] += cost.StdDev
		b.stages[k].AddFirstThree(cost.Mean, -1, 1, 0)
	}
	for _, r := range b.rates {
		for k, weight := range r.Of(weights) {
			b.stages[k].AddFirstThree(weight, r.row[charge], r.row[discharge], r.row[stdDev])
		}
	}

	var later stage // its states hold what the later steps add to K
	required := b.required.Of(weights)
	for k := len(b.stages) - 1; k >= 0; k-- {
		if last := len(required) - 1; last >= 0 {
			later.AddLastTwo(required[last], 1, 0)
			required = required[:last]
		}
		later.AddLastTwo(weights[b.full.First+k], 1, 0)
		later.AddLastTwo(weights[b.empty.First+k], -1, 1)
		if b.intakes != nil {
			b.intakes[k] = eliminateIntake(&later, weights[b.leastIntake.First+k]+weights[b.mostIntake.First+k]+damping)
		}

		s, mix := &b.stages[k], later.U[stored][exposed]
		s.Add(later.D[stored], b.gain, -b.drain, mix*b.exposure, b.kept, mix)
		s.Add(later.D[exposed], 0, 0, b.exposure, 0, 1)

		later.D[stored], later.D[exposed], later.U[stored][exposed] = s.D[stored], s.D[exposed], s.U[stored][exposed]
		for block := range stored {
			s.D[block] = 1 / s.D[block]
		}
	}
}

func (b *batteryProgram) Solve(r []float64) {
	c, d, s, e, f := b.blocks(r)
	taken := b.intake(r)
	var onStored, onExposed float64
	for k := len(c) - 1; k >= 0; k-- {
		st := &b.stages[k]
		onStored, onExposed = onStored+e[k], onExposed+f[k]
		if len(taken) > 0 {
			in := &b.intakes[k]
			force := taken[k] + onStored
			onStored, onExposed = in.keep*onStored-in.take*taken[k], onExposed-in.byExposed*force
			taken[k] = in.variance * force
		}
		yc := c[k] + b.gain*onStored
		yd := d[k] - b.drain*onStored - st.U[charge][discharge]*yc
		ys := s[k] + b.exposure*onExposed - st.U[charge][stdDev]*yc - st.U[discharge][stdDev]*yd
		onStored = b.kept*onStored - (st.U[charge][stored]*yc + st.U[discharge][stored]*yd + st.U[stdDev][stored]*ys)
		onExposed -= st.U[charge][exposed]*yc + st.U[discharge][exposed]*yd + st.U[stdDev][exposed]*ys
		c[k], d[k], s[k] = yc*st.D[charge], yd*st.D[discharge], ys*st.D[stdDev]
	}
	var energy, exposure float64
	for k := range c {
		u := &b.stages[k].U
		s[k] = s[k] - u[stdDev][stored]*energy - u[stdDev][exposed]*exposure
		d[k] = d[k] - u[discharge][stored]*energy - u[discharge][exposed]*exposure - u[discharge][stdDev]*s[k]
		c[k] = c[k] - u[charge][stored]*energy - u[charge][exposed]*exposure - u[charge][stdDev]*s[k] -
			u[charge][discharge]*d[k]
		energy = b.kept*energy + (b.gain*c[k] - b.drain*d[k])
		exposure += b.exposure * s[k]
		if len(taken) > 0 {
			taken[k] -= b.intakes[k].take*energy + b.intakes[k].byExposed*exposure
			energy += taken[k]
		}
		e[k], f[k] = energy, exposure
	}
}

// effect is what a cause in one step does to the step's supply, and to the states that it ends with.
type effect struct{ mean, stdDev, stored, exposed float64 }

// effect completes the back-substitution of a stage, from what the cause itself adds to each choice and state.
func (b *batteryProgram) effect(u *[4]ipm.Row, c, d, sd, e, f float64) effect {
	d -= u[discharge][stdDev] * sd
	c = c - u[charge][stdDev]*sd - u[charge][discharge]*d
	return effect{d - c, sd, e + b.gain*c - b.drain*d, f + b.exposure*sd}
}

// causes finds the effects of a unit of each choice and state.
func (b *batteryProgram) causes(k int, all *[batteryBlocks]effect) {
	u := &b.stages[k].U
	all[stored] = b.effect(u, -u[charge][stored], -u[discharge][stored], -u[stdDev][stored], b.kept, 0)
	all[exposed] = b.effect(u, -u[charge][exposed], -u[discharge][exposed], -u[stdDev][exposed], 0, 1)
	all[charge] = effect{-1, 0, b.gain, 0}
	all[discharge], all[stdDev] = b.effect(u, 0, 1, 0, 0, 0), b.effect(u, 0, 0, 1, 0, 0)
	for i := 0; b.intakes != nil && i < len(all); i++ {
		all[i].stored = b.intakes[k].keep*all[i].stored - b.intakes[k].byExposed*all[i].exposed
	}
}

// AddSlope reads K⁻¹ as the covariance of a Markov chain, in which each step answers the two states and adds noises
// of its own. Carrying forward the covariance of the states with all earlier supply costs O(H²).
func (b *batteryProgram) AddSlope(slope auction.Slope, scratch []float64) {
	n := b.Window.Layout.Len()
	withStored, withExposed := scratch[:n], scratch[n:][:n]
	var ee, ef, ff float64 // the states' own covariance
	first := 0             // earlier supply than this has been forgotten
	var causes [batteryBlocks]effect
	for k := range b.Steps {
		b.causes(k, &causes)
		byStored, byExposed := &causes[stored], &causes[exposed]
		mi, si := layout.Rows(k)
		mean, sd := slope.Row(mi), slope.Row(si)
		simd.Propagate(mean[first:mi], sd[first:], withStored[first:], withExposed[first:], &[2][4]float64{
			{byStored.mean, byStored.stdDev, byStored.stored, byStored.exposed},
			{byExposed.mean, byExposed.stdDev, byExposed.stored, byExposed.exposed},
		})
		for first < mi && forgotten(math.Abs(withStored[first])+math.Abs(withExposed[first])) {
			first++
		}

		// The two correlated states act as two independent causes.
		var lean float64
		if ee > 0 {
			lean = ef / ee
		}
		*byStored = effect{
			byStored.mean + lean*byExposed.mean, byStored.stdDev + lean*byExposed.stdDev,
			byStored.stored + lean*byExposed.stored, byStored.exposed + lean*byExposed.exposed,
		}
		variances := b.stages[k].D
		variances[stored], variances[exposed] = ee, max(0, ff-lean*ef)
		var mm, ms, ss, me, se, mf, sf float64
		ee, ef, ff = 0, 0, 0
		for i := range causes {
			c, variance := &causes[i], variances[i]
			m, s, e := variance*c.mean, variance*c.stdDev, variance*c.stored
			mm, ms, ss = mm+m*c.mean, ms+m*c.stdDev, ss+s*c.stdDev
			me, se, mf, sf = me+m*c.stored, se+s*c.stored, mf+m*c.exposed, sf+s*c.exposed
			ee, ef, ff = ee+e*c.stored, ef+e*c.exposed, ff+variance*c.exposed*c.exposed
		}
		mean[mi], sd[mi], sd[si] = mean[mi]+mm, sd[mi]+ms, sd[si]+ss
		withStored[mi], withStored[si], withExposed[mi], withExposed[si] = me, se, mf, sf
		if b.intakes != nil {
			ee += b.intakes[k].variance
		}
	}
}
