package schur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/parallel"
)

// cholesky is L of S = L·L'. Unlike LAPACK's, it goes on past a pivot that is lost in rounding. Such a pivot belongs
// to a price that the bids leave free, and raising it slows or stops that price.
type cholesky struct {
	// lower has the rows of L, with its diagonal inverted. A row may leave out the zeros that it begins with.
	lower [][]float64
	// singular marks the pivots that are too small to have any true digits.
	singular []bool
	// raised is the share of its diagonal that a lost pivot becomes.
	raised float64
	// inflated is the share of itself that is added to each diagonal.
	inflated float64
}

// from returns row i from column first, or from where it begins, up to the diagonal; and the inverted diagonal.
func (c *cholesky) from(i, first int) (row []float64, inverse float64) {
	row = c.lower[i]
	last := len(row) - 1
	return row[max(0, first-i+last):last], row[last]
}

// eliminate turns row i of S + least·I, which it finds in lower, into that of L.
// The row is 0 before column first, and has been turned before column next.
func (c *cholesky) eliminate(i, first, next int, least float64) {
	const lost = 1e-14
	row, diagonal := c.from(i, first)
	for j := max(first, next); j < i; j++ {
		c.eliminateEntry(row, first, j)
	}
	diagonal += least
	diagonal += c.inflated * diagonal
	pivot := diagonal - floats.Dot(row, row)
	c.singular[i] = pivot < 100*lost*diagonal
	if pivot < lost*diagonal {
		pivot = c.raised * diagonal
	}
	c.lower[i][len(c.lower[i])-1] = 1 / math.Sqrt(pivot)
}

// eliminateEntry does so for column j of a row that begins at column first.
func (c *cholesky) eliminateEntry(row []float64, first, j int) {
	above, inverse := c.from(j, first)
	j -= first
	row[j] = (row[j] - floats.Dot(row[j-len(above):j], above)) * inverse
}

// eliminateRows does so for the rows from first to end, in panels. The rows of a panel share the reading of each row
// above it, a few to a thread, which changes no sum.
func (c *cholesky) eliminateRows(first, end int, least float64) {
	const byThread, threads, leastWork = 16, 4, 200
	begins := func(i int) int { return i + 1 - len(c.lower[i]) }
	for ; first < end; first += byThread * threads {
		last, next := min(first+byThread*threads, end), 0
		if len(c.lower[last-1]) > leastWork {
			next = first
			_ = parallel.Each(threads, func(thread int) error {
				from, to := min(first+thread*byThread, last), min(first+(thread+1)*byThread, last)
				for j := range next {
					for i := from; i < to; i++ {
						if j >= begins(i) {
							c.eliminateEntry(c.lower[i], begins(i), j)
						}
					}
				}
				return nil
			})
		}
		for i := first; i < last; i++ {
			c.eliminate(i, begins(i), next, least)
		}
	}
}

// forward replaces y, which is 0 before first, by L⁻¹y.
func (c *cholesky) forward(y []float64, first int) {
	for i := first; i < len(y); i++ {
		row, inverse := c.from(i, first)
		y[i] = (y[i] - floats.Dot(row, y[i-len(row):i])) * inverse
	}
}

// solve replaces y by S⁻¹y.
func (c *cholesky) solve(y []float64) {
	c.forward(y, 0)
	for i := range slices.Backward(y) {
		row, inverse := c.from(i, 0)
		y[i] *= inverse
		floats.AddScaled(y[i-len(row):i], -y[i], row)
	}
}

// markInherited also marks as singular the pivots that are lost in the rounding of those before them.
func (c *cholesky) markInherited() {
	const rounding = 1e-16
	errors := make([]float64, len(c.singular)) // of each pivot, as a share of it
	for i := range errors {
		row, inverse := c.from(i, 0)
		noise := rounding * floats.Dot(row, row)
		for j, entry := range row {
			noise += entry * entry * errors[i-len(row)+j]
		}
		errors[i] = min(1, rounding+noise*inverse*inverse)
		c.singular[i] = c.singular[i] || errors[i] > 1e-2
	}
}

// isFree reports whether a price moves in the direction of a singular pivot i, given its entry in L⁻¹ there.
func (c *cholesky) isFree(i int, entry float64) bool {
	return c.singular[i] && math.Abs(entry) > 1e-6*c.lower[i][len(c.lower[i])-1]
}
