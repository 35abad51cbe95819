package convex

import (
	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// Alternative is one of several Programs of which a provider may carry out any mixture.
type Alternative interface {
	Program
	// Intercept returns the value at the origin of the cost's tangent plane at x.
	Intercept(x []float64) float64
}

// mixture is the convex hull of some alternatives, after Balas. Each has a share λ, and variables y = λx:
//
//	minimise Σ λ·cost(y/λ) − p'Qy    subject to    Ay ≤ λb,    λ ≥ 0,    Σλ = 1
//
// The shares follow all other variables. They are in MW, as λ times the provider's size.
type mixture struct {
	Frame
	positive Family
	greatest *part // has the greatest pivotInverse, and takes up the others' changes of share
	rows     []float64
	supply   []float64
}

// part is an alternative's place in a mixture, and its part of the factor.
type part struct {
	Alternative
	*Frame
	variable, row, share int
	sizeMW               float64

	point []float64 // x
	// Eliminating y leaves y = K⁻¹r + byShare·share, and a pivot for the share.
	lambda, pivotInverse float64
	byShare, supply      []float64
	reduced              float64 // the share's right-hand side
}

// shareWeight scales the limit λ ≥ 0, so that easing never takes a share below 0.
const shareWeight = 1e6

// Mix returns the mixture of a provider's alternatives.
func Mix(w *Window, opening auction.Opening, alternatives []Alternative) Program {
	m := &mixture{Frame: Frame{Window: w, Steps: w.Steps(), Opening: opening, parts: make([]part, len(alternatives))}}
	var rows, mostRows int
	for i, a := range alternatives {
		p := &m.parts[i]
		*p = part{Alternative: a, Frame: a.Shape(), variable: m.Variables, row: rows, sizeMW: max(opening.SizeMW, 1e-9)}
		ipm.Alloc(p.Variables, &p.point, &p.byShare)
		p.supply = make([]float64, w.Layout.Len())
		m.Variables, rows, mostRows = m.Variables+p.Variables, rows+len(p.Bounds), max(mostRows, len(p.Bounds))
	}
	m.Bounds = make([]float64, rows, rows+len(m.parts))
	m.positive = m.Limit(len(m.parts), 0, On(m.Variables, -shareWeight))
	for i := range m.parts {
		m.parts[i].share, m.Variables = m.Variables, m.Variables+1
	}
	m.rows, m.supply = make([]float64, mostRows), make([]float64, 2*w.Layout.Len())
	return m
}

func (p *part) variablesOf(x []float64) []float64 { return x[p.variable:][:p.Variables] }

func (p *part) rowsOf(rows []float64) []float64 { return rows[p.row:][:len(p.Bounds)] }

func (p *part) addMixedProduct(x, rows []float64) {
	p.addProduct(p.variablesOf(x), p.rowsOf(rows))
	simd.AddScaled(p.rowsOf(rows), -x[p.share]/p.sizeMW, p.Bounds)
}

func (p *part) addMixedTransposed(scale float64, rows, g []float64) {
	p.AddTransposed(scale, p.rowsOf(rows), p.variablesOf(g))
	g[p.share] -= scale * simd.Dot(p.rowsOf(rows), p.Bounds) / p.sizeMW
}

// locate sets the point from the mixture's variables, and returns λ.
func (p *part) locate(x []float64) float64 {
	lambda := max(x[p.share]/p.sizeMW, 1e-15)
	floats.ScaleTo(p.point, 1/lambda, p.variablesOf(x))
	return lambda
}

func (m *mixture) Guess(x []float64) {
	lambda := 1 / float64(len(m.parts))
	for i := range m.parts {
		p := &m.parts[i]
		p.Guess(p.variablesOf(x))
		floats.Scale(lambda, p.variablesOf(x))
		x[p.share] = lambda * p.sizeMW
	}
}

func (m *mixture) Gradient(x, g []float64) {
	for i := range m.parts {
		p := &m.parts[i]
		p.locate(x)
		p.Gradient(p.point, p.variablesOf(g))
		g[p.share] = p.Intercept(p.point) / p.sizeMW
	}
}

// Reduce takes out the multiplier of Σλ = 1.
func (m *mixture) Reduce(g []float64) {
	shares := g[m.parts[0].share:]
	floats.AddConst(-floats.Sum(shares)/float64(len(shares)), shares)
}

// Factor eliminates each y. With the room r = b − Ax and d = K⁻¹A'Wr, a unit of λ moves y by x + d, and its pivot is
// r'W(r − Ad). The limits that bind have no room, so their large weights never cancel.
func (m *mixture) Factor(x, weights []float64, damping float64, flat *Curvature) {
	m.greatest = &m.parts[0]
	for i := range m.parts {
		p := &m.parts[i]
		w, scratch := p.rowsOf(weights), m.rows[:len(p.Bounds)]
		p.lambda = p.locate(x)
		p.Factor(p.point, floats.ScaleTo(scratch, p.lambda, w), damping, flat) // of λK

		floats.ScaleTo(scratch, -1, p.Bounds)
		p.addProduct(p.point, scratch)
		var pivot float64
		for j, excess := range scratch {
			scratch[j] = w[j] * excess
			pivot += scratch[j] * excess
		}
		pull := m.Window.variables[:p.Variables]
		clear(pull)
		p.AddTransposed(-1, scratch, pull)
		p.solve(floats.ScaleTo(p.byShare, 1, pull))
		pivot = max(0, pivot-simd.Dot(pull, p.byShare)) / (p.sizeMW * p.sizeMW)
		p.pivotInverse = 1 / (pivot + shareWeight*shareWeight*m.positive.Of(weights)[i])
		floats.Add(p.byShare, p.point)
		floats.Scale(1/p.sizeMW, p.byShare)
		if p.pivotInverse > m.greatest.pivotInverse {
			m.greatest = p
		}
	}
}

func (p *part) solve(r []float64) {
	p.Solve(r)
	floats.Scale(p.lambda, r)
}

func (m *mixture) Solve(r []float64) {
	for i := range m.parts {
		p := &m.parts[i]
		p.reduced = r[p.share] + simd.Dot(p.byShare, p.variablesOf(r))
		p.solve(p.variablesOf(r))
	}
	var multiplier, total, others float64
	for i := range m.parts {
		p := &m.parts[i]
		multiplier, total = multiplier+p.pivotInverse*(p.reduced-m.greatest.reduced), total+p.pivotInverse
	}
	move := func(p *part, share float64) {
		r[p.share] = share
		simd.AddScaled(p.variablesOf(r), share, p.byShare)
	}
	for i := range m.parts {
		if p := &m.parts[i]; p != m.greatest {
			move(p, p.pivotInverse*(p.reduced-m.greatest.reduced-multiplier/total))
			others += r[p.share]
		}
	}
	move(m.greatest, -others)
}

// AddSlope adds each part's own slope, and the covariance of their supplies, weighted by pivotInverse.
// That is updated one part at a time, as in West's method.
func (m *mixture) AddSlope(slope auction.Slope, scratch []float64) {
	w, n := m.Window, m.Window.Layout.Len()
	mean, apart := m.supply[:n], m.supply[n:]
	if w.slope == nil {
		w.slope = auction.NewSlope(m.Steps)
	}
	var total float64
	for i := range m.parts {
		p := &m.parts[i]
		if p.Variables > 0 {
			clear(w.slope)
			p.AddSlope(w.slope, scratch[:p.Variables])
			simd.AddScaled(slope, p.lambda, w.slope)
		}
		clear(p.supply)
		p.AddSupply(p.byShare, p.supply)
		for j, mw := range p.supply {
			apart[w.Layout.Row(j)] = mw
		}
		if i == 0 {
			copy(mean, apart)
			total = p.pivotInverse
			continue
		}
		floats.Sub(apart, mean)
		share := p.pivotInverse / (total + p.pivotInverse)
		for j, mw := range apart {
			simd.AddScaled(slope.Row(j), total*share*mw, apart)
		}
		simd.AddScaled(mean, share, apart)
		total += p.pivotInverse
	}
}

func (m *mixture) AddSupply(x, supply []float64) {
	for i := range m.parts {
		m.parts[i].AddSupply(m.parts[i].variablesOf(x), supply)
	}
}

func (m *mixture) AddPrices(scale float64, prices, g []float64) {
	for i := range m.parts {
		m.parts[i].AddPrices(scale, prices, m.parts[i].variablesOf(g))
	}
}

func (m *mixture) AddMovement(float64, bool, []float64, []float64) {}

func (m *mixture) Dispatch(x []float64) (sum auction.Dispatch) {
	ipm.Alloc(m.Steps, &sum.MeanMW, &sum.StdDevMW, &sum.CostPerHour)
	for i := range m.parts {
		p := &m.parts[i]
		lambda := p.locate(x)
		d := p.Dispatch(p.point)
		sum.ID, sum.Shares = d.ID, append(sum.Shares, lambda)
		simd.AddScaled(sum.MeanMW, lambda, d.MeanMW)
		simd.AddScaled(sum.StdDevMW, lambda, d.StdDevMW)
		simd.AddScaled(sum.CostPerHour, lambda, d.CostPerHour)
	}
	return sum
}

// Concavity is never asked of a mixture: it bids, and is no best response.
func (m *mixture) Concavity(_, _, _ []float64) float64 { return 0 }
