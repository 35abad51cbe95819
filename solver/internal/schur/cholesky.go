package schur

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/parallel"
	"github.com/walras-dev/walras/solver/internal/simd"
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
	panels   [8]panel // scratch memory
}

// from returns row i from column first, or from where it begins, up to the diagonal; and the inverted diagonal.
func (c *cholesky) from(i, first int) (row []float64, inverse float64) {
	row = c.lower[i]
	last := len(row) - 1
	return row[max(0, first-i+last):last], row[last]
}

// begins returns the column of row i's first entry.
func (c *cholesky) begins(i int) int { return i + 1 - len(c.lower[i]) }

// eliminate turns row i of S + least·I, which it finds in lower, into that of L. It has been turned before column next.
func (c *cholesky) eliminate(i, next int, least float64) {
	const lost = 1e-14
	first := c.begins(i)
	row, diagonal := c.from(i, first)
	for j := max(first, next); j < i; j++ {
		above, inverse := c.from(j, first)
		row[j-first] = (row[j-first] - simd.Dot(row[j-first-len(above):j-first], above)) * inverse
	}
	diagonal += least
	diagonal += c.inflated * diagonal
	pivot := diagonal - simd.Dot(row, row)
	c.singular[i] = pivot < 100*lost*diagonal
	if pivot < lost*diagonal {
		pivot = c.raised * diagonal
	}
	c.lower[i][len(c.lower[i])-1] = 1 / math.Sqrt(pivot)
}

// eliminateRows does so for the rows from first to end. Before its own diagonal block, a row of L is L⁻¹ times that of
// S, so rows are solved side by side in panels. Threads share out the panels, which changes no sum.
func (c *cholesky) eliminateRows(first, end int, least float64) {
	const byThread, leastWork = 2, 200
	all := &c.panels
	for first < end {
		panels, next := all[:0], first
		for ; len(panels) < len(all) && next < end; next += simd.PanelWidth {
			panels = panels[:len(panels)+1]
			panels[len(panels)-1].hold(c, next, min(next+simd.PanelWidth, end))
		}
		if first-panels[0].first > leastWork {
			_ = parallel.Each((len(panels)+byThread-1)/byThread, func(thread int) error {
				c.forwardPanels(panels[thread*byThread:min((thread+1)*byThread, len(panels))], first)
				return nil
			})
		}
		for i := range panels {
			c.forwardPanels(panels[i:i+1], first)
			last := min(first+simd.PanelWidth, end)
			panels[i].putBack(c, first, last)
			for row := first; row < last; row++ {
				c.eliminate(row, first, least)
			}
			first = last
		}
	}
}

// solve replaces y by S⁻¹y.
func (c *cholesky) solve(y []float64) {
	for i := range y {
		row, inverse := c.from(i, 0)
		y[i] = (y[i] - simd.Dot(row, y[i-len(row):i])) * inverse
	}
	for i := range slices.Backward(y) {
		row, inverse := c.from(i, 0)
		y[i] *= inverse
		simd.AddScaled(y[i-len(row):i], -y[i], row)
	}
}

// markInherited also marks as singular the pivots that are lost in the rounding of those before them.
func (c *cholesky) markInherited() {
	const rounding = 1e-16
	errors := make([]float64, len(c.singular)) // of each pivot, as a share of it
	for i := range errors {
		row, inverse := c.from(i, 0)
		noise := rounding * simd.Dot(row, row)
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
