package provider

import "gonum.org/v1/gonum/floats"

// addScaled adds scale times the start of x to y.
func addScaled(y []float64, scale float64, x []float64) { floats.AddScaled(y, scale, x[:len(y)]) }

// carve points each vector at n numbers of one new allocation, so that what is used together lies together.
func carve(n int, vectors ...*[]float64) {
	slab := make([]float64, n*len(vectors))
	for i, v := range vectors {
		*v = slab[i*n : (i+1)*n : (i+1)*n]
	}
}

func clamp(x, low, high float64) float64 { return max(low, min(x, high)) }
