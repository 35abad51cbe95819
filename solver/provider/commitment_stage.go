package provider

import (
	"cmp"
	"math"
	"slices"
)

// convexFunction is piecewise linear, and given by its corners. It has no value beyond the first and the last.
type convexFunction []Point

// at goes on level beyond the ends.
func (f convexFunction) at(mw float64) float64 {
	for i, p := range f {
		if mw <= p.MW {
			return line{f[max(0, i-1)], p}.at(mw)
		}
	}
	return f[len(f)-1].CostPerHour
}

// lowest returns the index of the least value.
func (f convexFunction) lowest() (i int) {
	for i+1 < len(f) && f[i+1].CostPerHour < f[i].CostPerHour {
		i++
	}
	return i
}

// lower subtracts the least value, and returns it.
func (f convexFunction) lower() float64 {
	least := f[f.lowest()].CostPerHour
	for i := range f {
		f[i].CostPerHour -= least
	}
	return least
}

func (f convexFunction) leastUpTo(mw, noiseMW float64) float64 {
	if len(f) == 0 || f[0].MW > mw+noiseMW {
		return math.Inf(1)
	}
	return f.at(min(mw, f[f.lowest()].MW))
}

// A curved cost is replaced by so many tangents. n of them miss 1/4n² of its quadratic part.
const outputTangents, stdDevTangents = 32, 16

// underTangents returns the function that tangents make, at evenly spaced points from low to high.
func underTangents(n int, low, high float64, tangent func(mw float64) (value, slope float64)) convexFunction {
	lastValue, lastSlope := tangent(low)
	f, last := convexFunction{{low, lastValue}}, low
	for i := 1; i <= n && high > low; i++ {
		mw := low + (high-low)*float64(i)/float64(n)
		value, slope := tangent(mw)
		if slope > lastSlope {
			run := min(max((slope*(mw-last)-(value-lastValue))/(slope-lastSlope), 0), mw-last)
			f = append(f, Point{last + run, lastValue + lastSlope*run})
		}
		last, lastValue, lastSlope = mw, value, slope
	}
	return append(f, Point{high, lastValue})
}

// below returns a convex function that is nowhere above the curve.
func (c *curve) below() convexFunction {
	if len(c.points) == 0 {
		return underTangents(outputTangents, c.low, c.high, func(mw float64) (value, slope float64) {
			value, slope, _ = c.envelope(mw)
			return value, slope
		})
	}
	return cornersOf(c.lines)
}

func cornersOf(hull []line) convexFunction {
	f := append(make(convexFunction, 0, len(hull)+1), hull[0].from)
	for _, l := range hull {
		f = append(f, l.to)
	}
	return f
}

// stagePricer knows what one step on loses at given prices.
type stagePricer struct {
	*generatorProgram
	cost           convexFunction
	energy, stdDev []float64
	noiseMW        float64
	corners        []Point // scratch
}

// term is a convex function of m + lean·s − shiftMW, which must be from lowMW to highMW.
type term struct {
	f                            convexFunction
	lean, shiftMW, lowMW, highMW float64
}

// deviationLoss is the loss by standard deviation, up to the most that is worth selling.
func (p *stagePricer) deviationLoss(k int, mostMW float64) convexFunction {
	d, gain := p.deviation, p.stdDev[k]-p.deviation.Linear
	switch {
	case p.NoStdDev || !p.Window.Trades(k) || gain <= 0 || mostMW <= 0:
		return convexFunction{{}}
	case d.Quadratic == 0:
		return convexFunction{{}, {mostMW, -gain * mostMW}}
	}
	return underTangents(stdDevTangents, 0, min(mostMW, gain/(2*d.Quadratic)), func(s float64) (value, slope float64) {
		return s * (d.Quadratic*s - gain), 2*d.Quadratic*s - gain
	})
}

// after returns the least loss up to step k as a function of its mean m, given that up to the step before, which is nil
// where no ramp applies. It is empty where no output can be reached.
//
// The ramps keep the last mean between m + up·s − rise and m − down·s + fall. So the loss is a sum of convex functions
// of single linear forms in (m, s), and its least over s is the lower hull of the points where their corners cross.
func (p *stagePricer) after(before convexFunction, k int, ceilingMW, riseMW, fallMW float64) convexFunction {
	z, lowMW, inf := p.margins, p.MinOutputMW, math.Inf(1)
	mostMW := min(p.CapacityMW, (ceilingMW-lowMW+p.noiseMW)/(z.Shortage+z.Surplus))
	if before != nil && z.RampUp+z.RampDown > 0 {
		mostMW = min(mostMW, (riseMW+fallMW)/(z.RampUp+z.RampDown))
	}
	deviation := p.deviationLoss(k, mostMW)
	terms := append(make([]term, 0, 5),
		term{p.cost, 0, 0, -inf, inf},
		term{convexFunction{{MW: ceilingMW}}, z.Shortage, 0, -inf, ceilingMW},
		term{convexFunction{{MW: lowMW}}, -z.Surplus, 0, lowMW, inf})
	if before != nil && riseMW < inf {
		terms = append(terms, term{before[before.lowest():], z.RampUp, riseMW, -inf, before[len(before)-1].MW})
	}
	if before != nil && fallMW < inf {
		terms = append(terms, term{before[:before.lowest()+1], -z.RampDown, -fallMW, before[0].MW, inf})
	}

	p.corners = p.corners[:0]
	price, topMW := p.energy[k]-at(p.adders, k, 0), deviation[len(deviation)-1].MW
	visit := func(m, s float64) {
		for i := range terms {
			if t := &terms[i]; m+t.lean*s-t.shiftMW < t.lowMW-p.noiseMW || m+t.lean*s-t.shiftMW > t.highMW+p.noiseMW {
				return
			}
		}
		loss := deviation.at(s) - price*m
		for i := range terms {
			loss += terms[i].f.at(m + terms[i].lean*s - terms[i].shiftMW)
		}
		p.corners = append(p.corners, Point{m, loss})
	}
	for i, a := range terms {
		for _, corner := range a.f {
			mw := corner.MW + a.shiftMW
			for _, s := range deviation {
				visit(mw-a.lean*s.MW, s.MW)
			}
			for _, b := range terms[:i] {
				for j := 0; j < len(b.f) && topMW > 0 && a.lean != b.lean; j++ {
					if s := (mw - b.f[j].MW - b.shiftMW) / (a.lean - b.lean); s > 0 && s < topMW {
						visit(mw-a.lean*s, s)
					}
				}
			}
		}
	}
	return p.hull()
}

// hull returns the lower hull of the corners. Those within noise of one output count as one.
func (p *stagePricer) hull() convexFunction {
	slices.SortFunc(p.corners, func(a, b Point) int { return cmp.Compare(a.MW, b.MW) })
	apart := p.corners[:0]
	for _, c := range p.corners {
		if n := len(apart) - 1; n >= 0 && c.MW-apart[n].MW <= 4*p.noiseMW {
			apart[n].CostPerHour = min(apart[n].CostPerHour, c.CostPerHour)
		} else {
			apart = append(apart, c)
		}
	}
	if len(apart) <= 2 {
		return slices.Clone(apart)
	}
	return cornersOf(lowerHull(apart))
}

// alike reports whether two functions differ only by rounding. Without ramps, the next step sees nothing of either.
func (p *stagePricer) alike(f, g convexFunction) bool {
	if !p.joinsSteps() {
		return true
	}
	if math.Abs(f[0].MW-g[0].MW)+math.Abs(f[len(f)-1].MW-g[len(g)-1].MW) > 16*p.noiseMW {
		return false
	}
	noise := 1e-10 * (f[0].CostPerHour + f[len(f)-1].CostPerHour + p.CapacityMW*p.Opening.HighOffer)
	near := func(f, g convexFunction) bool {
		return !slices.ContainsFunc(f, func(c Point) bool { return math.Abs(g.at(c.MW)-c.CostPerHour) > noise })
	}
	return near(f, g) && near(g, f)
}
