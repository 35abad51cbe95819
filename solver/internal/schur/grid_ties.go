package schur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/simd"
)

// Sensitivity returns the diagonal of T·(T'·S·T)⁻¹·T', which is to a Grid what the same method is to a System.
func (g *Grid) Sensitivity() []float64 {
	diagonal := make([]float64, g.layout.Len())
	for _, r := range g.regions {
		r.markInherited()
		r.eachRow(func(row int) { g.addSensitivity(r, row, diagonal) })
	}
	return diagonal
}

func (g *Grid) addSensitivity(r *region, row int, diagonal []float64) {
	columns := r.byRow[row]
	inverse, gram := r.inverseColumns(columns), make([][]float64, len(columns)) // and their products
	for a, j := range columns {
		gram[a] = make([]float64, a+1)
		for b := range gram[a] {
			gram[a][b] = simd.Dot(inverse[a][j:], inverse[b][j:])
		}
	}
	// An entry of a singular pivot's row of L⁻¹ says how far that column moves with it.
	var singular []int
	var moves [][]float64
	for i := columns[0]; i < len(r.columns); i++ {
		if r.singular[i] {
			entries := make([]float64, len(columns))
			for a := range entries {
				entries[a] = inverse[a][i]
			}
			singular, moves = append(singular, i), append(moves, entries)
		}
	}
	indices, rowsOfT := g.block(r, row)
	for n, t := range rowsOfT {
		var sum float64
		for a, products := range gram {
			sum += t[a] * (2*simd.Dot(products[:a], t[:a]) + products[a]*t[a])
		}
		for k, i := range singular {
			if r.isFree(i, simd.Dot(moves[k], t)) {
				sum = math.Inf(1)
			}
		}
		diagonal[indices[n]] = max(0, sum)
	}
}

// block returns the indices that the columns of one product and step move, and the row of T for each.
// Those of the region's places come first, in order.
func (g *Grid) block(r *region, row int) (indices []int, rowsOfT [][]float64) {
	columns := r.byRow[row]
	all := make([]float64, len(r.places)*len(columns))
	for p, place := range r.places {
		t := all[p*len(columns):][:len(columns)]
		for a, j := range columns {
			t[a] = r.columns[j].byPlace[p]
		}
		indices, rowsOfT = append(indices, g.layout.Index(place, g.layout.OfRow(row))), append(rowsOfT, t)
	}
	for a, j := range columns {
		for _, t := range r.columns[j].byLine {
			n := slices.Index(indices[len(r.places):], t.index) + len(r.places)
			if n < len(r.places) {
				n, indices, rowsOfT = len(indices), append(indices, t.index), append(rowsOfT, make([]float64, len(columns)))
			}
			rowsOfT[n][a] = t.coefficient
		}
	}
	return indices, rowsOfT
}

// Over returns the system of those moves away from the origin that change only some of the prices.
// Its Indices are the ones that such moves reach. It shares the Slopes.
func (g *Grid) Over(indices []int, origin []float64) *Grid {
	loose := make([]bool, g.layout.Len())
	for _, i := range indices {
		loose[i] = true
	}
	over := &Grid{Slopes: g.Slopes, layout: g.layout, position: g.position, origin: slices.Clone(origin)}
	for _, r := range g.regions {
		part, moves, reached := newRegion(r.places), make([][]column, len(r.byRow)), make([][]int, len(r.byRow))
		r.eachRow(func(row int) { moves[row], reached[row] = g.moves(r, row, loose) })
		part.columns, over.Indices = slices.Concat(moves...), append(over.Indices, slices.Concat(reached...)...)
		if len(part.columns) > 0 {
			over.regions = append(over.regions, part)
		}
	}
	over.Forget()
	return over
}

// moves returns a basis of the moves in one product and step that keep all but the loose prices, and the indices
// that they reach. Gaussian elimination spends a column on each price that is kept, the largest entry first.
func (g *Grid) moves(r *region, row int, loose []bool) (basis []column, reached []int) {
	const noise = 1e-9
	indices, rowsOfT := g.block(r, row)
	if !slices.ContainsFunc(indices, func(i int) bool { return loose[i] }) {
		return nil, nil
	}
	spent := make([]bool, len(r.byRow[row]))
	for {
		largest, pivot, column := noise, []float64(nil), 0
		for n, t := range rowsOfT {
			if loose[indices[n]] {
				continue
			}
			for a, entry := range t {
				if math.Abs(entry) > largest {
					largest, pivot, column = math.Abs(entry), t, a
				}
			}
		}
		if pivot == nil {
			break
		}
		pivot, spent[column] = floats.ScaleTo(make([]float64, len(pivot)), 1/pivot[column], pivot), true
		for _, t := range rowsOfT {
			simd.AddScaled(t, -t[column], pivot)
			t[column] = 0
		}
	}
	moves := func(entry float64) bool { return math.Abs(entry) > noise }
	for a, j := range r.byRow[row] {
		c := column{index: r.columns[j].index, byPlace: make([]float64, len(r.places))}
		for n, t := range rowsOfT {
			if moves(t[a]) && n < len(r.places) {
				c.byPlace[n] = t[a]
			} else if moves(t[a]) {
				c.byLine = append(c.byLine, term{indices[n], t[a]})
			}
		}
		if !spent[a] {
			basis = append(basis, c)
		}
	}
	for n, t := range rowsOfT {
		if slices.ContainsFunc(t, moves) {
			reached = append(reached, indices[n])
		}
	}
	return basis, reached
}
