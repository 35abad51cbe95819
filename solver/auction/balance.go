package auction

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// balance solves Slope·dp = load − offset for the price step, over the products that are traded.
type balance struct {
	indices []int // of the traded products in a price vector, in the order of a Slope
	steps   int
	// lower is L of Slope = L·L', packed like a Slope, with its diagonal inverted.
	lower   Slope
	scratch []float64
	// singular marks the pivots that are too small to have any true digits.
	singular []bool
}

// slopeIndex returns the row of a Slope for index i of a price vector.
func slopeIndex(i, steps int) int { return 2*(i%steps) + i/steps }

func (a *auction) newBalance() *balance {
	indices := a.tradedIndices()
	return &balance{indices: indices, steps: a.Steps(), lower: NewSlope(a.Steps()), scratch: make([]float64, len(indices)), singular: make([]bool, len(indices))}
}

// over returns the balance of some of the products, in the same memory. The prices of the others stay as they are.
func (b *balance) over(indices []int) *balance {
	return &balance{indices: slices.Clone(indices), steps: b.steps, lower: b.lower, scratch: b.scratch[:len(indices)], singular: b.singular}
}

// factor is Cholesky's method, except that it goes on past a pivot that is lost in rounding, where LAPACK's would stop.
// Such a pivot belongs to a price that the bids leave free, and raising it keeps that price where it is.
// least is added to the diagonal.
func (b *balance) factor(slope Slope, least float64) {
	const lost = 1e-14
	rows := b.scratch
	for i, index := range b.indices {
		rows[i] = float64(slopeIndex(index, b.steps))
	}
	for i := range b.indices {
		from, row := slope.Row(int(rows[i])), b.lower.Row(i)
		first := 0
		for ; first < i && from[int(rows[first])] == 0; first++ {
			row[first] = 0
		}
		for j := first; j < i; j++ {
			above := b.lower.Row(j)
			row[j] = (from[int(rows[j])] - floats.Dot(row[first:j], above[first:j])) * above[j]
		}
		diagonal := from[len(from)-1] + least
		pivot := diagonal - floats.Dot(row[first:i], row[first:i])
		b.singular[i] = pivot < 100*lost*diagonal
		if pivot < lost*diagonal {
			pivot = diagonal
		}
		row[i] = 1 / math.Sqrt(pivot)
	}
}

// solve sets priceStep so that the supply moves from offsetMW to load. It fails where the result is not finite.
func (b *balance) solve(priceStep, load, offsetMW []float64) error {
	y := b.scratch
	for i, index := range b.indices {
		row := b.lower.Row(i)
		y[i] = (load[index] - offsetMW[index] - floats.Dot(row[:i], y[:i])) * row[i]
	}
	for i, index := range slices.Backward(b.indices) {
		row := b.lower.Row(i)
		priceStep[index] = y[i] * row[i]
		floats.AddScaled(y[:i], -y[i]*row[i], row[:i])
	}
	if !finite(priceStep...) {
		return errNotFinite
	}
	return nil
}

// looseness returns, for each price, the diagonal of the Slope's inverse: how far it moves for a MW of its own load.
// That is infinite for a price that moves in the direction of a singular pivot.
func (b *balance) looseness() []float64 {
	diagonal, y := make([]float64, 2*b.steps), b.scratch
	for j, index := range b.indices {
		y[j] = b.lower.Row(j)[j]
		free := b.singular[j]
		for i := j + 1; i < len(y); i++ {
			row := b.lower.Row(i)
			share := -floats.Dot(row[j:i], y[j:i])
			y[i], free = share*row[i], free || b.singular[i] && math.Abs(share) > 1e-6
		}
		if diagonal[index] = floats.Dot(y[j:], y[j:]); free {
			diagonal[index] = math.Inf(1)
		}
	}
	return diagonal
}
