// Package cone is a pair of slack and multiplier for the limit t ≥ √(a² + r²), in an interior-point method.
//
// The limit says that S = [t−a r; r t+a] is positive semidefinite, and its multiplier Z is such a matrix too. They are
// kept under Nesterov and Todd's scaling, as S = P·P' and Z = P⁻ᵀ·diag(Products)·P⁻¹, which loses no digits near the
// boundary. There the cone acts as three linear limits: two on the diagonal, and one off it that has no barrier.
package cone

import "math"

// Matrix is a symmetric one: the two entries of its diagonal, and then the other.
type Matrix [3]float64

// Pair is S and Z. A change of S is P·D·P' and one of Z is P⁻ᵀ·Λ·D·Λ·P⁻¹, for a relative change D and Λ² = Products.
type Pair struct {
	// Products are the eigenvalues of S·Z.
	Products    [2]float64
	p           [2][2]float64
	determinant float64 // of P, which its entries would give with few digits
}

// New returns the pair on the central path at t = √(a² + r²) + room.
func New(a, r, room, barrier float64) *Pair {
	least := math.Hypot(a, r)
	large, determinant := least+room+math.Abs(a), math.Sqrt(room*(2*least+room))
	root := math.Sqrt(large)
	c := &Pair{[2]float64{barrier, barrier}, [2][2]float64{{root, 0}, {r / root, determinant / root}}, determinant}
	if a > 0 {
		c.p[0], c.p[1], c.determinant = c.p[1], c.p[0], -determinant
	}
	return c
}

// Slack returns S.
func (c *Pair) Slack() Matrix { return congruence(c.p, Matrix{1, 1, 0}) }

// Relative returns the relative change that a change of S is.
func (c *Pair) Relative(change Matrix) Matrix {
	p, d := c.p, c.determinant
	return congruence([2][2]float64{{p[1][1] / d, -p[0][1] / d}, {-p[1][0] / d, p[0][0] / d}}, change)
}

// congruence returns P·M·P'.
func congruence(p [2][2]float64, m Matrix) Matrix {
	form := func(x, y [2]float64) float64 {
		return x[0]*y[0]*m[0] + x[1]*y[1]*m[1] + (x[0]*y[1]+x[1]*y[0])*m[2]
	}
	return Matrix{form(p[0], p[0]), form(p[1], p[1]), form(p[0], p[1])}
}

// Weights returns what stands for s·z in each of the three limits.
func (c *Pair) Weights() Matrix {
	return Matrix{c.Products[0], c.Products[1], 2 * math.Sqrt(c.Products[0]*c.Products[1])}
}

// SecondOrder returns what stands for the product of the relative changes, in Mehrotra's correction.
func (c *Pair) SecondOrder(s, z Matrix) Matrix {
	a, b := math.Sqrt(c.Products[0]), math.Sqrt(c.Products[1])
	return Matrix{
		s[0]*z[0] + b/a*s[2]*z[2],
		s[1]*z[1] + a/b*s[2]*z[2],
		((a*s[0]+b*s[1])*z[2] + (a*z[0]+b*z[1])*s[2]) / (a + b),
	}
}

// Least returns the lesser eigenvalue. That of a relative change limits a step, as the change of a linear limit does.
func (m Matrix) Least() float64 { return (m[0]+m[1])/2 - math.Hypot((m[0]-m[1])/2, m[2]) }

// Step makes the relative changes, each of which must leave its matrix positive definite.
func (c *Pair) Step(s, z Matrix) {
	// I + s = L·L', so that P·L scales the new S. The rotation Q then makes the new Z diagonal.
	l00 := math.Sqrt(1 + s[0])
	l10 := s[2] / l00
	l11 := math.Sqrt(1 + s[1] - l10*l10)
	w := c.Weights()
	next := congruence([2][2]float64{{l00, l10}, {0, l11}}, Matrix{w[0] * (1 + z[0]), w[1] * (1 + z[1]), w[2] / 2 * z[2]})
	sin, cos := math.Sincos(math.Atan2(2*next[2], next[0]-next[1]) / 2)
	greater := (next[0]+next[1])/2 + math.Hypot((next[0]-next[1])/2, next[2])
	product := w[0] * w[1] * ((1+z[0])*(1+z[1]) - z[2]*z[2]) * l00 * l00 * l11 * l11
	for i, row := range c.p {
		x, y := row[0]*l00+row[1]*l10, row[1]*l11
		c.p[i] = [2]float64{x*cos + y*sin, y*cos - x*sin}
	}
	c.Products, c.determinant = [2]float64{greater, product / greater}, c.determinant*l00*l11
}
