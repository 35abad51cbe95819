// Package provider models generators and batteries: their best responses, their bids and their settling.
//
// Each kind has a file that declares, checks and settles it, one for its model in a window, one for its factor,
// and one that explains its dispatch.
package provider

import (
	"cmp"

	"github.com/walras-dev/walras/solver/auction"
)

// Provider is a Generator or a Battery.
type Provider interface {
	id() auction.ID
	prepare() (member, error)
}

// Deviation is the cost per hour Linear·s + Quadratic·s² of selling a standard deviation of s MW.
type Deviation struct{ Linear, Quadratic float64 }

func (d Deviation) cost(s float64) float64 { return s * (d.Linear + s*d.Quadratic) }

// RiskBounds are chance constraints: they limit the chance, in each step, of being asked for the impossible.
// Each is up to 0.5; 0 or 1 is no bound.
type RiskBounds struct {
	// Shortage is for more than the capacity or the discharge rate.
	Shortage float64
	// Surplus is for less than the minimum output or the charge rate.
	Surplus float64
	// Energy is for a battery running empty.
	Energy float64
	// Ramp is for a generator moving faster than its ramp.
	Ramp float64
}

// given returns an optional value, or its zero.
func given[T any](value *T) T { return *cmp.Or(value, new(T)) }

func at(series []float64, step int, otherwise float64) float64 {
	if series == nil {
		return otherwise
	}
	return series[step]
}
