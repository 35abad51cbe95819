package backtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/risk"
)

const z99 = 2.3263478740408408

func replayOf(x []float64) Replay {
	ones := slices.Repeat([]float64{1}, len(x))
	return New(v1alpha1.NetLoadResult{MeanMW: make([]float64, len(x)), StdDevMW: ones, ActualMW: x}, nil, 1)
}

// gaussian has so much of each error carry over to the next.
func gaussian(random *rand.Rand, steps int, carry float64) []float64 {
	x, last := make([]float64, steps), random.NormFloat64()
	for k := range x {
		last = carry*last + math.Sqrt(1-carry*carry)*random.NormFloat64()
		x[k] = last
	}
	return x
}

// The manual has these figures: run it with -v.
func TestTheIntervalHoldsTheTrueRate(t *testing.T) {
	const replays = 400
	random := rand.New(rand.NewPCG(1, 2))
	for _, steps := range []int{168, 720, 8760} {
		for _, carry := range []float64{0, 0.9, 0.98} {
			var above, below, naive float64
			for range replays {
				r := replayOf(gaussian(random, steps, carry))
				c := r.Check(0.01, r.Beyond(Upper, z99))
				if IsBroken(c) {
					above++
				} else if c.Interval[1] < c.Bound {
					below++
				}
				if passes := float64(len(c.PassedSteps)); lowestRate(passes, float64(steps)-passes) > c.Bound {
					naive++
				}
			}
			t.Logf("%d steps, carry %g: %.1f%% called broken, %.1f%% with independent steps; %.1f%% of intervals miss",
				steps, carry, 100*above/replays, 100*naive/replays, 100*(above+below)/replays)
			// Two standard errors above 2.5% and 5%.
			if above > 0.041*replays || above+below > 0.072*replays {
				t.Errorf("%d steps, carry %g: %g intervals are above the true rate, and %g below", steps, carry, above, below)
			}
			if carry == 0.98 && naive < 2*above {
				t.Errorf("%d steps: these runs are too short to test much", steps)
			}
		}
	}
}

func TestOneRunProvesLessThanScatteredPasses(t *testing.T) {
	together, apart := make([]float64, 1000), make([]float64, 1000)
	for i := range 30 {
		together[500+i], apart[33*i] = 3, 3
	}
	check := func(x []float64) v1alpha1.BoundCheck { r := replayOf(x); return r.Check(0.01, r.Beyond(Upper, z99)) }
	if one, many := check(together), check(apart); IsBroken(one) || !IsBroken(many) || one.Rate != 0.03 || many.Rate != 0.03 {
		t.Errorf("one run gives %v, and scattered passes %v", one.Interval, many.Interval)
	}
}

func TestEveryShortReplayHasAnInterval(t *testing.T) {
	for steps := 1; steps <= 60; steps++ {
		for passes := range steps + 1 {
			r := replayOf(append(slices.Repeat([]float64{3}, passes), make([]float64, steps-passes)...))
			c := r.Check(0.01, r.Beyond(Upper, z99))
			if !(0 <= c.Interval[0] && c.Interval[0] <= c.Rate && c.Rate <= c.Interval[1] && c.Interval[1] <= 1) || steps <= 6 && IsBroken(c) {
				t.Errorf("%d passes in %d steps give %v", passes, steps, c.Interval)
			}
		}
	}
}

func TestOnlySoundUncertainStepsAreJudged(t *testing.T) {
	load := v1alpha1.NetLoadResult{MeanMW: []float64{9, 9, 9, 9, 9}, StdDevMW: []float64{1, 0, 1, 2, 1}, ActualMW: []float64{0, 0, 0, 0, 9}}
	r := New(load, []int32{3, 3, 0, 77}, 1)
	if c := r.Check(0.01, []int32{1, 2, 3, 4}); c.Steps != 3 || !slices.Equal(c.PassedSteps, []int32{1, 4}) || !slices.Equal(r.Beyond(Lower, 5), []int32{1}) {
		t.Errorf("got %+v", c)
	}
}

func TestDiagnose(t *testing.T) {
	for name, c := range map[string]struct {
		tail Tail
		edit func(x []float64)
		want []Cause
	}{
		"bias":          {Lower, func(x []float64) { floats.AddConst(-1, x) }, []Cause{Bias}},
		"drift":         {Upper, func(x []float64) { floats.AddConst(3, x[len(x)/2:]) }, []Cause{Bias}},
		"a wild season": {Upper, func(x []float64) { floats.Scale(4, x[:len(x)/4]) }, []Cause{Spread}},
		"spread":        {Upper, func(x []float64) { floats.Scale(1.6, x) }, []Cause{Spread}},
		"tails": {Lower, func(x []float64) {
			for k := range x {
				if x[k] *= 0.3; k%20 == 0 {
					x[k] = math.Copysign(4.3, x[k])
				}
			}
		}, []Cause{Tails}},
	} {
		x := gaussian(rand.New(rand.NewPCG(3, 4)), 4000, 0.5)
		c.edit(x)
		r := replayOf(x)
		check := r.Check(0.01, r.Beyond(c.tail, z99))
		if got := r.Diagnose(check, risk.Distribution{}); !IsBroken(check) || !slices.Equal(got.Causes, c.want) {
			t.Errorf("%s: got %+v at a rate of %g", name, got, check.Rate)
		}
	}
	r := replayOf(gaussian(rand.New(rand.NewPCG(3, 4)), 4000, 0.5))
	if got := r.Diagnose(r.Check(0.01, r.Beyond(Upper, 1)), risk.Distribution{}); got.Causes != nil {
		t.Errorf("a provider with too small a margin got %+v", got)
	}
}
