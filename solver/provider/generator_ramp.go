package provider

import (
	"cmp"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// stepLimits are a step's range, and how far output may rise and fall into it.
type stepLimits struct{ lowMW, highMW, riseMW, fallMW float64 }

// outputLimits has those of each step.
type outputLimits struct{ lowMW, highMW, riseMW, fallMW []float64 }

func newOutputLimits(steps int) (l outputLimits) {
	ipm.Alloc(steps, &l.lowMW, &l.highMW, &l.riseMW, &l.fallMW)
	return l
}

func (l outputLimits) at(k int) stepLimits {
	return stepLimits{l.lowMW[k], l.highMW[k], l.riseMW[k], l.fallMW[k]}
}

// reach follows the outputs that a plant can get to, step by step.
type reach struct {
	upMW, downMW    float64 // the ramps over one step
	leastMW, mostMW float64
}

// reachFrom begins at the last output, or anywhere if that is NaN.
func (p *generator) reachFrom(previousMW, stepHours float64) reach {
	perStep := func(mwPerHour *float64) float64 { return *cmp.Or(mwPerHour, new(math.Inf(1))) * stepHours }
	r := reach{perStep(p.RampUpMWPerHour), perStep(p.RampDownMWPerHour), previousMW, previousMW}
	if math.IsNaN(previousMW) {
		r.leastMW, r.mostMW = -math.MaxFloat64, math.MaxFloat64
	}
	return r
}

// enter moves into a step, and returns how far output may rise and fall on the way.
// A ramp gives way just as far as the step's range forces it to.
func (r *reach) enter(lowMW, highMW float64) (riseMW, fallMW float64) {
	riseMW, fallMW = max(r.upMW, lowMW-r.mostMW), max(r.downMW, r.leastMW-highMW)
	r.leastMW, r.mostMW = ipm.Clamp(r.leastMW-r.downMW, lowMW, highMW), ipm.Clamp(r.mostMW+r.upMW, lowMW, highMW)
	return riseMW, fallMW
}

// addRamps limits the change of the output from step to step, beginning at previousMW unless that is NaN.
func (g *generatorProgram) addRamps(previousMW float64) {
	if !g.joinsSteps() {
		return
	}
	h, m, s := g.Steps, g.Window.Layout.Energy(0), g.Window.Layout.StdDev(0)

	// Without a margin, a ramp that spans the whole range cannot bind.
	span := slices.Max(g.highMW) - slices.Min(g.lowMW)
	add := func(sign, margin float64, changes []float64, room float64) {
		r := ramp{sign: sign, margin: margin}
		if h > 1 && (margin > 0 || slices.Min(changes[1:]) < span) {
			r.later = g.Limit(h-1, 0, convex.On(m+1, sign), convex.On(m, -sign), convex.On(s+1, margin))
			copy(r.later.Of(g.Bounds), changes[1:])
		}
		if !math.IsNaN(previousMW) && (margin > 0 || changes[0] < room) {
			r.first = g.Limit(1, changes[0]+sign*previousMW, convex.On(m, sign), convex.On(s, margin))
		}
		if r.first.Count+r.later.Count > 0 {
			g.ramps = append(g.ramps, r)
		}
	}
	add(1, g.margins.RampUp, g.riseMW, g.highMW[0]-previousMW)
	add(-1, g.margins.RampDown, g.fallMW, previousMW-g.lowMW[0])
}

// ramp is the limits sign·(m(k) − m(k−1)) + margin·s(k) ≤ change: in the first step, and in the later ones.
type ramp struct {
	sign, margin float64
	first, later convex.Family
}

func (r *ramp) weight(k int, weights []float64) float64 {
	switch {
	case k == 0 && r.first.Count > 0:
		return weights[r.first.First]
	case k > 0 && r.later.Count > 0:
		return weights[r.later.First+k-1]
	}
	return 0
}
