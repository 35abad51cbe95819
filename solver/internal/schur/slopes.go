package schur

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// Slopes is the sum of the slopes that are bid at each place of a grid. Most join no two steps, and take little room.
type Slopes struct {
	layout layout.Layout
	// diagonal has an entry for each index. mixed has, at both of a step's indices, the entry that joins them.
	diagonal, mixed []float64
	// across has, for a place that joins steps, each row's entries before those of its own step.
	across [][][]float64
}

func NewSlopes(l layout.Layout) *Slopes {
	n := l.Len()
	return &Slopes{l, make([]float64, n), make([]float64, n), make([][][]float64, l.Place(n))}
}

// Reset makes them all 0.
func (s *Slopes) Reset() {
	clear(s.diagonal)
	clear(s.mixed)
	for _, rows := range s.across {
		for i := range rows {
			rows[i] = rows[i][:0]
		}
	}
}

// AddDiagonal adds to ∂supply/∂price at one index.
func (s *Slopes) AddDiagonal(i int, slope float64) { s.diagonal[i] += slope }

// AddRow adds the entries that a row of a place's slope ends with, up to the diagonal.
func (s *Slopes) AddRow(place, row int, entries []float64) {
	entries = entries[max(0, len(entries)-row-1):]
	for len(entries) > 0 && entries[0] == 0 {
		entries = entries[1:]
	}
	i, last := s.layout.Index(place, s.layout.OfRow(row)), len(entries)-1
	if last < 0 {
		return
	}
	s.diagonal[i] += entries[last]
	if row%2 == 1 && last > 0 {
		last--
		s.mixed[i] += entries[last]
		s.mixed[s.layout.Index(place, s.layout.OfRow(row-1))] += entries[last]
	}
	if last == 0 {
		return
	}
	if s.across[place] == nil {
		s.across[place] = make([][]float64, s.layout.Width())
	}
	sum := s.across[place][row]
	if had := len(sum); had < last {
		sum = slices.Grow(sum, last-had)[:last]
		copy(sum[last-had:], sum[:had])
		clear(sum[:last-had])
		s.across[place][row] = sum
	}
	floats.Add(sum[len(sum)-last:], entries[:last])
}

// firstOf returns the column at which a row's entries in across begin.
func firstOf(row int, entries []float64) int { return row - row%2 - len(entries) }

// AddProduct adds the change of supply that a price step brings.
func (s *Slopes) AddProduct(priceStep, supplyMW []float64) {
	l := s.layout
	step, change := make([]float64, l.Width()), make([]float64, l.Width()) // by row
	for place, rows := range s.across {
		prices, supply := l.At(priceStep, place), l.At(supplyMW, place)
		diagonal, mixed, steps := l.At(s.diagonal, place), l.At(s.mixed, place), l.StdDev(0)
		for m := range steps {
			supply[m] += diagonal[m]*prices[m] + mixed[m]*prices[steps+m]
			supply[steps+m] += diagonal[steps+m]*prices[steps+m] + mixed[m]*prices[m]
		}
		for row := range rows {
			step[row], change[row] = prices[l.OfRow(row)], 0
		}
		for row, entries := range rows {
			first := firstOf(row, entries)
			change[row] += simd.Dot(entries, step[first:][:len(entries)])
			simd.AddScaled(change[first:][:len(entries)], step[row], entries)
		}
		for row := range rows {
			supply[l.OfRow(row)] += change[row]
		}
	}
}
