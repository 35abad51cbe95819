// Package schur is the market's linear system. Eliminating the providers' variables from the Newton system leaves its
// Schur complement S in the prices, which is the sum of the bids' slopes: S·dp = load − offset.
// A System is that of one bus, and a Grid that of many.
package schur

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// System solves for the step of some of the prices. The others stay as they are.
type System struct {
	// Indices are those of its prices, in the order of their rows.
	Indices []int
	layout  layout.Layout
	rows    []int // of S, for each index
	cholesky
	packed, scratch []float64
}

// Row returns row i of a lower triangle that is packed row by row.
func Row(packed []float64, i int) []float64 { return packed[i*(i+1)/2:][:i+1] }

// New allocates a System.
func New(l layout.Layout, indices []int) *System {
	n := len(indices)
	s := System{layout: l, packed: make([]float64, n*(n+1)/2), scratch: make([]float64, n)}
	s.cholesky = cholesky{lower: make([][]float64, n), singular: make([]bool, n), raised: 1}
	return s.Over(indices)
}

// Over returns the system of some of the prices, in the same memory.
func (s System) Over(indices []int) *System {
	n := len(indices)
	s.Indices, s.rows, s.scratch, s.singular = slices.Clone(indices), make([]int, n), s.scratch[:n], s.singular[:n]
	for i, index := range indices {
		s.rows[i] = s.layout.Row(index)
	}
	return &s
}

// Factor factors the packed S + least·I.
func (s *System) Factor(slope []float64, least float64) {
	for i, r := range s.rows {
		from, row := Row(slope, r), Row(s.packed, i)
		for j := range row {
			row[j] = from[s.rows[j]]
		}
		for len(row) > 1 && row[0] == 0 {
			row = row[1:]
		}
		s.lower[i] = row
	}
	s.eliminateRows(0, len(s.rows), least)
}

// LeastPivot returns that of the slope that was factored, as a share of its diagonal. It is 0 if one is singular.
func (s *System) LeastPivot(slope []float64) float64 {
	least := 1.0
	for i, r := range s.rows {
		if s.singular[i] {
			return 0
		}
		_, inverse := s.from(i, i)
		least = min(least, 1/(inverse*inverse*Row(slope, r)[r]))
	}
	return least
}

// Solve sets priceStep so that the supply moves from offsetMW to loadMW. It fails where the result is not finite.
func (s *System) Solve(priceStep, loadMW, offsetMW []float64) error {
	y := s.scratch
	for i, index := range s.Indices {
		y[i] = loadMW[index] - offsetMW[index]
	}
	s.solve(y)
	for i, index := range s.Indices {
		priceStep[index] = y[i]
	}
	return checkFinite(priceStep)
}

func checkFinite(priceStep []float64) error {
	if !ipm.Finite(priceStep...) {
		return ipm.ErrNotFinite
	}
	return nil
}

// Sensitivity returns the diagonal of S⁻¹: how far each price moves for a MW of its own load.
// That is infinite for a price that moves in the direction of a singular pivot.
func (s *System) Sensitivity() []float64 {
	diagonal, columns := make([]float64, s.layout.Len()), make([]int, len(s.Indices))
	for j := range columns {
		columns[j] = j
	}
	for some := range slices.Chunk(columns, simd.PanelWidth) {
		for i, row := range s.inversePanel(&s.panels[0], some) {
			for lane, j := range some {
				if diagonal[s.Indices[j]] += row[lane] * row[lane]; s.isFree(some[0]+i, row[lane]) {
					diagonal[s.Indices[j]] = math.Inf(1)
				}
			}
		}
	}
	return diagonal
}
