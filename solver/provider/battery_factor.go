package provider

import (
	"cmp"
	"math"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/layout"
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
	var later stage // its states hold what the later steps add to K
	required := b.required.Of(weights)
	for k := len(b.stages) - 1; k >= 0; k-- {
		if last := len(required) - 1; last >= 0 {
			later.Add(required[last], stageRow{stored: 1}, batteryBlocks)
			required = required[:last]
		}
		later.Add(weights[b.full.First+k], stageRow{stored: 1}, batteryBlocks)
		later.Add(weights[b.empty.First+k], stageRow{stored: -1, exposed: 1}, batteryBlocks)
		if b.intakes != nil {
			b.intakes[k] = eliminateIntake(&later, weights[b.leastIntake.First+k]+weights[b.mostIntake.First+k]+damping)
		}

		s := &b.stages[k]
		*s = stage{}
		for block, f := range b.positive {
			s.D[block] = weights[f.First+k] + damping
		}
		s.D[stdDev] += cost.StdDev
		s.Add(cost.Mean, stageRow{charge: -1, discharge: 1}, stored)
		for i := range b.rates {
			s.Add(weights[b.rates[i].First+k], b.rates[i].row, stored)
		}
		mix := later.U[stored][exposed]
		s.Add(later.D[stored], stageRow{b.gain, -b.drain, mix * b.exposure, b.kept, mix}, batteryBlocks)
		s.Add(later.D[exposed], stageRow{stdDev: b.exposure, exposed: 1}, batteryBlocks)

		later.D[stored], later.D[exposed], later.U[stored] = s.D[stored], s.D[exposed], s.U[stored]
		for block := range stored {
			s.D[block] = 1 / s.D[block]
		}
	}
}

// choose solves U·(c, d, s, e, f) = (yc, yd, ys) for the choices, given the states e and f.
func choose(s *stage, yc, yd, ys, e, f float64) (c, d, sd float64) {
	u := &s.U
	sd = ys - u[stdDev][stored]*e - u[stdDev][exposed]*f
	d = yd - u[discharge][stored]*e - u[discharge][exposed]*f - u[discharge][stdDev]*sd
	c = yc - u[charge][stored]*e - u[charge][exposed]*f - u[charge][stdDev]*sd - u[charge][discharge]*d
	return c, d, sd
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
	var now effect
	for k := range c {
		c[k], d[k], s[k] = choose(&b.stages[k], c[k], d[k], s[k], now.stored, now.exposed)
		now.stored = b.kept*now.stored + (b.gain*c[k] - b.drain*d[k])
		now.exposed += b.exposure * s[k]
		if len(taken) > 0 {
			taken[k] -= b.intakes[k].take*now.stored + b.intakes[k].byExposed*now.exposed
			now.stored += taken[k]
		}
		e[k], f[k] = now.stored, now.exposed
	}
}

// effect is what a cause in one step does to the step's supply, and to the states that it ends with.
type effect struct{ mean, stdDev, stored, exposed float64 }

func (b *batteryProgram) effect(k int, yc, yd, ys, e, f float64) effect {
	c, d, sd := choose(&b.stages[k], yc, yd, ys, e, f)
	e, f = b.kept*e+b.gain*c-b.drain*d, f+b.exposure*sd
	if b.intakes != nil {
		e = b.intakes[k].keep*e - b.intakes[k].byExposed*f
	}
	return effect{d - c, sd, e, f}
}

// AddSlope reads K⁻¹ as the covariance of a Markov chain, in which each step answers the two states and adds noises
// of its own. Carrying forward the covariance of the states with all earlier supply costs O(H²).
func (b *batteryProgram) AddSlope(slope auction.Slope, scratch []float64) {
	n := b.Window.Layout.Len()
	withStored, withExposed := scratch[:n], scratch[n:][:n]
	var ee, ef, ff float64 // the states' own covariance
	first := 0             // earlier supply than this has been forgotten
	for k := range b.Steps {
		s := &b.stages[k]
		byStored, byExposed := b.effect(k, 0, 0, 0, 1, 0), b.effect(k, 0, 0, 0, 0, 1)
		mi, si := layout.Rows(k)
		mean, sd := slope.Row(mi), slope.Row(si)
		for i := first; i < mi; i++ {
			e, f := withStored[i], withExposed[i]
			mean[i] += byStored.mean*e + byExposed.mean*f
			sd[i] += byStored.stdDev*e + byExposed.stdDev*f
			withStored[i] = byStored.stored*e + byExposed.stored*f
			withExposed[i] = byStored.exposed*e + byExposed.exposed*f
		}
		for first < mi && forgotten(math.Abs(withStored[first])+math.Abs(withExposed[first])) {
			first++
		}

		// The two correlated states act as two independent causes.
		var lean float64
		if ee > 0 {
			lean = ef / ee
		}
		causes := [...]effect{
			b.effect(k, 0, 0, 0, 1, lean), byExposed,
			b.effect(k, 1, 0, 0, 0, 0), b.effect(k, 0, 1, 0, 0, 0), b.effect(k, 0, 0, 1, 0, 0),
		}
		variances := [...]float64{ee, max(0, ff-lean*ef), s.D[charge], s.D[discharge], s.D[stdDev]}
		ee, ef, ff = 0, 0, 0
		withStored[mi], withStored[si], withExposed[mi], withExposed[si] = 0, 0, 0, 0
		for i, c := range causes {
			m, d, e := variances[i]*c.mean, variances[i]*c.stdDev, variances[i]*c.stored
			mean[mi] += m * c.mean
			sd[mi] += m * c.stdDev
			sd[si] += d * c.stdDev
			withStored[mi] += m * c.stored
			withStored[si] += d * c.stored
			withExposed[mi] += m * c.exposed
			withExposed[si] += d * c.exposed
			ee, ef, ff = ee+e*c.stored, ef+e*c.exposed, ff+variances[i]*c.exposed*c.exposed
		}
		if b.intakes != nil {
			ee += b.intakes[k].variance
		}
	}
}
