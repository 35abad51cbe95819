// Package ipm holds what the market's side and the providers' side of the interior-point method share.
// The rules for the barrier and the step length are methods of package auction, since any bidder may use them.
package ipm

import (
	"errors"
	"math"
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
func Finite(values ...float64) bool { return MaxAbs(values) <= math.MaxFloat64 }

// Clamp projects x onto [low, high].
func Clamp(x, low, high float64) float64 { return max(low, min(x, high)) }

// MaxAbs is the infinity norm, or NaN if x holds one.
func MaxAbs(x []float64) float64 {
	var most uint64 // Without their sign, numbers are in the order of their bits, and NaNs come last.
	for _, v := range x {
		most = max(most, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(most >> 1)
}

// Alloc points each vector at n numbers of one new allocation, so that what is used together lies together.
func Alloc(n int, vectors ...*[]float64) {
	slab := make([]float64, n*len(vectors))
	for i, v := range vectors {
		*v = slab[i*n : (i+1)*n : (i+1)*n]
	}
}
