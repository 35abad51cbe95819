// Package schur is the market's linear system. Eliminating the providers' variables from the Newton system leaves its
// Schur complement S in the prices, which is the sum of the bids' slopes: S·dp = load − offset.
// A System is that of one bus, and a Grid that of many.
package schur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
)

// System solves for the step of some of the prices. The others stay as they are.
type System struct {
	// Indices are those of its prices, in the order of their rows.
	Indices []int
	layout  layout.Layout
	rows    []int // of S, for each index
	cholesky
	scratch []float64
}

// Row returns row i of a lower triangle that is packed row by row.
func Row(packed []float64, i int) []float64 { return packed[i*(i+1)/2:][:i+1] }

// New allocates a System.
func New(l layout.Layout, indices []int) *System {
	n := len(indices)
	s := System{layout: l, cholesky: cholesky{make([][]float64, n), make([]bool, n), 1, 0}, scratch: make([]float64, n)}
	packed := make([]float64, n*(n+1)/2)
	for i := range s.lower {
		s.lower[i] = Row(packed, i)
	}
	return s.Over(indices)
}

// Over returns the system of some of the prices, in the same memory.
func (s System) Over(indices []int) *System {
	s.Indices, s.rows, s.scratch = slices.Clone(indices), make([]int, len(indices)), s.scratch[:len(indices)]
	for i, index := range indices {
		s.rows[i] = s.layout.Row(index)
	}
	return &s
}

// Factor factors the packed S + least·I.
func (s *System) Factor(slope []float64, least float64) {
	for i, r := range s.rows {
		from, row := Row(slope, r), s.lower[i]
		for j := range row {
			row[j] = from[s.rows[j]]
		}
		first := 0
		for first < i && row[first] == 0 {
			first++
		}
		s.eliminate(i, first, 0, least)
	}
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
	diagonal, y := make([]float64, s.layout.Len()), s.scratch
	for j, index := range s.Indices {
		clear(y)
		y[j] = 1
		s.forward(y, j)
		diagonal[index] = floats.Dot(y[j:], y[j:])
		for i := j; i < len(y); i++ {
			if s.isFree(i, y[i]) {
				diagonal[index] = math.Inf(1)
			}
		}
	}
	return diagonal
}
