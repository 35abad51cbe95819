package wire

import (
	"fmt"
	"math"

	"github.com/walras-dev/walras/solver/auction"
)

// largest is far above any real quantity, and low enough that sums and products stay finite.
const largest = 1e100

// Decoder reads messages about one window, and keeps the first fault that it sees, named as in the JSON.
// The solver thus sees only finite numbers, in the shapes that it asked for.
type Decoder struct {
	// Buses is 0 for one.
	Steps, Buses int
	Members      []auction.ID
	Err          error
}

func (d *Decoder) failf(format string, arguments ...any) {
	if d.Err == nil {
		d.Err = fmt.Errorf(format, arguments...)
	}
}

// Count reports whether a list has the length wanted.
func (d *Decoder) Count(field string, got, want int) bool {
	if got != want {
		d.failf("%s has %d entries, not %d", field, got, want)
	}
	return got == want
}

func (d *Decoder) number(field string, value float64) float64 {
	if !usable(value) {
		d.failf("%s is %g", field, value)
	}
	return value
}

// Numbers reads a list of a given length.
func (d *Decoder) Numbers(field string, values []float64, length int) []float64 {
	d.Count(field, len(values), length)
	for i, value := range values {
		if !usable(value) {
			d.failf("%s has %g as entry %d", field, value, i+1)
		}
	}
	return values
}

// series reads one number for each step.
func (d *Decoder) series(field string, values []float64) []float64 {
	return d.Numbers(field, values, d.Steps)
}

// Vector reads one number for each product, step and bus.
func (d *Decoder) Vector(field string, values []float64) []float64 {
	return d.Numbers(field, values, d.vectorLength())
}

func (d *Decoder) vectorLength() int { return 2 * d.Steps * max(1, d.Buses) }

// optional reads what may be absent.
func optional(read func(string, []float64) []float64, field string, values []float64) []float64 {
	if len(values) == 0 {
		return nil
	}
	return read(field, values)
}

func usable(value float64) bool { return math.Abs(value) <= largest } // false for NaN
