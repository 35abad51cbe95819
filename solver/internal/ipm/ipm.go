// Package ipm holds what the market's side and the providers' side of the interior-point method share.
// The rules for the barrier and the step length are methods of package auction, since any bidder may use them.
package ipm

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// EasingPrice eases limits, as if a breach could be bought at this many times the prices in play.
	EasingPrice = 100
	// In a search within an optimal set, one proximal term holds what must not move, and another damps what nothing
	// limits. These are their weights, in prices for each size of the bidder.
	Stiffness, Softness = 1e14, 1e-11
	// Roundoff is the share of the numbers that cancel in a residual which no step can remove.
	Roundoff = 4e-15
)

// ErrNotFinite stops a search whose numbers have broken down.
var ErrNotFinite = errors.New("a bid is not finite")

// Finite is false for a NaN or an infinity.
func Finite(values ...float64) bool {
	var probe float64
	for _, v := range values {
		probe += v - v // NaN for an infinity too
	}
	return !math.IsNaN(probe)
}

// Clamp projects x onto [low, high].
func Clamp(x, low, high float64) float64 { return max(low, min(x, high)) }

// MaxAbs is the infinity norm.
func MaxAbs(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

// AddScaled adds scale times the start of x to y.
func AddScaled(y []float64, scale float64, x []float64) { floats.AddScaled(y, scale, x[:len(y)]) }

// Alloc points each vector at n numbers of one new allocation, so that what is used together lies together.
func Alloc(n int, vectors ...*[]float64) {
	slab := make([]float64, n*len(vectors))
	for i, v := range vectors {
		*v = slab[i*n : (i+1)*n : (i+1)*n]
	}
}
