package provider

import "github.com/walras-dev/walras/solver/auction"

// program is one provider's problem in one window: minimise cost(x) − p'Qx subject to Ax ≤ b.
// The variables come in blocks of one for each step. Every limit is scaled to MW.
type program interface {
	// frame returns what all programs have alike.
	frame() *frame
	// guess sets x to a point to begin from. It need not keep the limits.
	guess(x []float64)
	// gradient sets g to ∇cost(x).
	gradient(x, g []float64)
	// reduce folds the part of a gradient that belongs to dependent variables into the others.
	reduce(g []float64)
	// factor factors K = ∇²cost(x) + A'·diag(weights)·A + damping·I.
	factor(x, weights []float64, damping float64)
	// solve replaces r by K⁻¹r.
	solve(r []float64)
	// addSlope adds Q·K⁻¹·Q'.
	addSlope(slope auction.Slope, scratch []float64)
	// addSupply adds Qx, and addPrices adds scale·Q'p.
	addSupply(x, supply []float64)
	addPrices(scale float64, prices, g []float64)
	// flattened returns the program with a Hessian that is curvature wherever the cost bends, and 0 elsewhere. It shares the factor's memory.
	flattened(curvature float64) program
	// addMovement adds scale times the gradient of a battery's charge and discharge. If net, that is after dispatch has netted them at x.
	addMovement(scale float64, net bool, x, g []float64)
	// dispatch reads x as what the provider sells.
	dispatch(x []float64) auction.Dispatch
	// concavity returns how much more than a convex cost would allow the best profit may exceed that of x,
	// where x and the multipliers z are stationary at the prices.
	concavity(x, z, prices []float64) float64
}

// frame is the shape and scale of a program.
type frame struct {
	steps, variables int
	limits
	opening auction.Opening
}

// term is a coefficient on the variable at first, in a family's first row, and on the next variable in each next row.
type term struct {
	first       int
	coefficient float64
}

// family is a run of limits that differ only in their step and their bound.
type family struct {
	first, count int
	terms        []term
}

// of returns the family's part of a vector that has a number for each limit.
func (f family) of(rows []float64) []float64 { return rows[f.first : f.first+f.count] }

// limits is Ax ≤ b.
type limits struct {
	families []family
	bounds   []float64
}

// add appends count limits with the same bound. Terms with a zero coefficient are dropped.
func (l *limits) add(count int, bound float64, terms ...term) family {
	f := family{first: len(l.bounds), count: count, terms: make([]term, 0, len(terms))}
	for _, t := range terms {
		if t.coefficient != 0 {
			f.terms = append(f.terms, t)
		}
	}
	for range count {
		l.bounds = append(l.bounds, bound)
	}
	l.families = append(l.families, f)
	return f
}

// addProduct adds Ax to rows.
func (l *limits) addProduct(x, rows []float64) {
	for i := range l.families {
		f := &l.families[i]
		for _, t := range f.terms {
			addScaled(f.of(rows), t.coefficient, x[t.first:])
		}
	}
}

// addTransposed adds scale·A'·rows to g.
func (l *limits) addTransposed(scale float64, rows, g []float64) {
	for i := range l.families {
		l.families[i].addTransposed(scale, rows, g)
	}
}

func (f *family) addTransposed(scale float64, rows, g []float64) {
	for _, t := range f.terms {
		addScaled(g[t.first:][:f.count], scale*t.coefficient, f.of(rows))
	}
}
