package cone

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestNewIsAtTheRoomAskedFor(t *testing.T) {
	for _, a := range []float64{-3, 0, 3} {
		bound := math.Hypot(a, 4) + 0.5
		if got, want := New(a, 4, 0.5, 1).Slack(), (Matrix{bound - a, bound + a, 4}); !floats.EqualApprox(got[:], want[:], 1e-14) {
			t.Errorf("at %g, S is %v, want %v", a, got, want)
		}
	}
}

func TestStepsAddUpAndKeepTheProductsTrue(t *testing.T) {
	random, c := rand.New(rand.NewPCG(1, 1)), New(3, 4, 0.5, 2)
	draw := func() Matrix { return Matrix{random.Float64() - 0.6, random.Float64() - 0.6, 0.3 * random.Float64()} }
	for range 20 {
		s, z, w := draw(), draw(), c.Weights()
		change, want := congruence(c.p, s), c.Slack()
		floats.Add(want[:], change[:])
		if back := c.Relative(change); !floats.EqualApprox(back[:], s[:], 1e-9) {
			t.Fatalf("the change %v reads as %v", s, back)
		}
		trace := w[0]*(1+s[0])*(1+z[0]) + w[1]*(1+s[1])*(1+z[1]) + w[2]*s[2]*z[2] // of S·Z
		c.Step(s, z)
		if got := c.Slack(); !floats.EqualApprox(got[:], want[:], 1e-12) || math.Abs(c.Products[0]+c.Products[1]-trace) > 1e-12*trace {
			t.Fatalf("S is %v, want %v; the products %v should sum to %g", got, want, c.Products, trace)
		}
	}
}
