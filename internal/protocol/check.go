package protocol

import (
	"fmt"
	"math"
)

// largest is far above any real quantity, and low enough that sums and products stay finite.
const largest = 1e100

// checker passes received values through and keeps the first fault that it sees, named as in the JSON.
type checker struct{ err error }

func (c *checker) failf(format string, arguments ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, arguments...)
	}
}

// count reports whether a list has the length wanted.
func (c *checker) count(field string, got, want int) bool {
	if got != want {
		c.failf("%s has %d entries, not %d", field, got, want)
	}
	return got == want
}

func (c *checker) number(field string, value float64) float64 {
	if !usable(value) {
		c.failf("%s is %g", field, value)
	}
	return value
}

func (c *checker) series(field string, values []float64, length int) []float64 {
	c.count(field, len(values), length)
	for i, value := range values {
		if !usable(value) {
			c.failf("%s has %g as entry %d", field, value, i+1)
		}
	}
	return values
}

func (c *checker) optionalSeries(field string, values []float64, length int) []float64 {
	if len(values) == 0 {
		return nil
	}
	return c.series(field, values, length)
}

func usable(value float64) bool { return math.Abs(value) <= largest } // false for NaN
