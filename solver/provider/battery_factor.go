package provider

import (
	"math"

	"github.com/walras-dev/walras/solver/auction"
)

// stage is one step of the factor of a store's K, which a Riccati recursion builds from the last step to the first.
// It is U'DU, with U unit upper triangular, in the step's three choices and the two states that the step begins with.
type stage struct {
	d [storeBlocks]float64 // once the stage is finished, the choices' entries are inverted
	u [storeBlocks - 1][storeBlocks]float64
}

// add adds weight·row·row', whose entries from width on are 0, by Gentleman's rotations without square roots.
// Unlike a Cholesky factoring of the sum, they keep their digits however far apart the weights are.
func (s *stage) add(weight float64, row [storeBlocks]float64, width int) {
	for i := range width {
		pivot := row[i]
		if pivot == 0 || weight == 0 {
			continue
		}
		sum := s.d[i] + weight*pivot*pivot
		if i == width-1 {
			s.d[i] = sum
			return
		}
		inverse := 1 / sum
		keep, take := s.d[i]*inverse, weight*pivot*inverse
		s.d[i], weight = sum, weight*keep
		for j, u := i+1, &s.u[i]; j < width; j++ {
			row[j], u[j] = row[j]-pivot*u[j], keep*u[j]+take*row[j]
		}
	}
}

func (b *storeProgram) factor(_, weights []float64, damping float64) {
	var later stage // its states hold what the later steps add to K
	if b.final.count > 0 {
		later.d[stored] = weights[b.final.first]
	}
	for k := len(b.stages) - 1; k >= 0; k-- {
		later.add(weights[b.full.first+k], [storeBlocks]float64{stored: 1}, storeBlocks)
		later.add(weights[b.empty.first+k], [storeBlocks]float64{stored: -1, exposed: 1}, storeBlocks)

		s := &b.stages[k]
		*s = stage{}
		for block, f := range b.positive {
			s.d[block] = weights[f.first+k] + damping
		}
		s.d[stdDev] += 2 * b.deviation.Quadratic
		s.add(2*b.Quadratic, [storeBlocks]float64{charge: -1, discharge: 1}, stored)
		for i := range b.rates {
			s.add(weights[b.rates[i].first+k], b.rates[i].row, stored)
		}
		mix := later.u[stored][exposed]
		s.add(later.d[stored], [storeBlocks]float64{b.gain, -b.drain, mix * b.exposure, 1, mix}, storeBlocks)
		s.add(later.d[exposed], [storeBlocks]float64{stdDev: b.exposure, exposed: 1}, storeBlocks)

		later.d[stored], later.d[exposed], later.u[stored] = s.d[stored], s.d[exposed], s.u[stored]
		for block := range stored {
			s.d[block] = 1 / s.d[block]
		}
	}
}

// choose solves U·(c, d, s, e, f) = (yc, yd, ys) for the choices, given the states e and f.
func (s *stage) choose(yc, yd, ys, e, f float64) (c, d, sd float64) {
	u := &s.u
	sd = ys - u[stdDev][stored]*e - u[stdDev][exposed]*f
	d = yd - u[discharge][stored]*e - u[discharge][exposed]*f - u[discharge][stdDev]*sd
	c = yc - u[charge][stored]*e - u[charge][exposed]*f - u[charge][stdDev]*sd - u[charge][discharge]*d
	return c, d, sd
}

func (b *storeProgram) solve(r []float64) {
	c, d, s, e, f := b.blocks(r)
	var onStored, onExposed float64
	for k := len(c) - 1; k >= 0; k-- {
		st := &b.stages[k]
		onStored, onExposed = onStored+e[k], onExposed+f[k]
		yc := c[k] + b.gain*onStored
		yd := d[k] - b.drain*onStored - st.u[charge][discharge]*yc
		ys := s[k] + b.exposure*onExposed - st.u[charge][stdDev]*yc - st.u[discharge][stdDev]*yd
		onStored -= st.u[charge][stored]*yc + st.u[discharge][stored]*yd + st.u[stdDev][stored]*ys
		onExposed -= st.u[charge][exposed]*yc + st.u[discharge][exposed]*yd + st.u[stdDev][exposed]*ys
		c[k], d[k], s[k] = yc*st.d[charge], yd*st.d[discharge], ys*st.d[stdDev]
	}
	var now effect
	for k := range c {
		c[k], d[k], s[k] = b.stages[k].choose(c[k], d[k], s[k], now.stored, now.exposed)
		now.stored += b.gain*c[k] - b.drain*d[k]
		now.exposed += b.exposure * s[k]
		e[k], f[k] = now.stored, now.exposed
	}
}

// effect is what a cause in one step does to the step's supply, and to the states that it ends with.
type effect struct{ mean, stdDev, stored, exposed float64 }

func (b *storeProgram) effect(s *stage, yc, yd, ys, e, f float64) effect {
	c, d, sd := s.choose(yc, yd, ys, e, f)
	return effect{d - c, sd, e + b.gain*c - b.drain*d, f + b.exposure*sd}
}

// addSlope reads K⁻¹ as the covariance of a Markov chain, in which each step answers the two states and adds three noises
// of its own. Carrying forward the covariance of the states with all earlier supply costs O(H²).
func (b *storeProgram) addSlope(slope auction.Slope, scratch []float64) {
	h := b.shape.steps
	withStored, withExposed := scratch[:2*h], scratch[2*h:][:2*h]
	var ee, ef, ff float64 // the states' own covariance
	first := 0             // earlier supply than this has been forgotten
	for k := range h {
		s := &b.stages[k]
		byStored, byExposed := b.effect(s, 0, 0, 0, 1, 0), b.effect(s, 0, 0, 0, 0, 1)
		mean, sd := slope.Row(2*k), slope.Row(2*k+1)
		for i := first; i < 2*k; i++ {
			e, f := withStored[i], withExposed[i]
			mean[i] += byStored.mean*e + byExposed.mean*f
			sd[i] += byStored.stdDev*e + byExposed.stdDev*f
			withStored[i], withExposed[i] = byStored.stored*e+byExposed.stored*f, byStored.exposed*e+byExposed.exposed*f
		}
		for first < 2*k && math.Abs(withStored[first])+math.Abs(withExposed[first]) < 1e-100 {
			first++
		}

		// The two correlated states act as two independent causes.
		var lean float64
		if ee > 0 {
			lean = ef / ee
		}
		causes := [...]effect{
			b.effect(s, 0, 0, 0, 1, lean), byExposed,
			b.effect(s, 1, 0, 0, 0, 0), b.effect(s, 0, 1, 0, 0, 0), b.effect(s, 0, 0, 1, 0, 0),
		}
		variances := [...]float64{ee, max(0, ff-lean*ef), s.d[charge], s.d[discharge], s.d[stdDev]}
		ee, ef, ff = 0, 0, 0
		withStored[2*k], withStored[2*k+1], withExposed[2*k], withExposed[2*k+1] = 0, 0, 0, 0
		for i, c := range causes {
			m, d, e := variances[i]*c.mean, variances[i]*c.stdDev, variances[i]*c.stored
			mean[2*k] += m * c.mean
			sd[2*k] += m * c.stdDev
			sd[2*k+1] += d * c.stdDev
			withStored[2*k] += m * c.stored
			withStored[2*k+1] += d * c.stored
			withExposed[2*k] += m * c.exposed
			withExposed[2*k+1] += d * c.exposed
			ee, ef, ff = ee+e*c.stored, ef+e*c.exposed, ff+variances[i]*c.exposed*c.exposed
		}
	}
}
