// Package simd holds the solver's hot loops. Where the processor has AVX2, assembly does each loop four numbers at a
// time, and the Go beside it does what is left. Elsewhere the Go does all of it.
//
// Both give the same bits. A sum is kept apart for each of the four lanes, and float64() stops a compiler from fusing
// a product with a sum.
package simd

const width = 4

// inLanes returns how many of n numbers the assembly takes.
func inLanes(n int) int {
	if hasAVX2 {
		return n &^ (width - 1)
	}
	return 0
}

// sum has a part for each lane.
type sum [width]float64

func (s *sum) add(i int, term float64) { s[i&(width-1)] += term }

func (s *sum) total() float64 { return (s[0] + s[1]) + (s[2] + s[3]) }

// lesser passes over a NaN in v, as the processor's minimum does.
func lesser(v, least float64) float64 {
	if v < least {
		return v
	}
	return least
}

func greater(v, most float64) float64 {
	if v > most {
		return v
	}
	return most
}
