package provider

import (
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

func (g *generatorProgram) variables(sold auction.Dispatch) []float64 {
	x := make([]float64, g.Variables)
	m, s, _ := g.blocks(x)
	copy(m, sold.MeanMW)
	copy(s, sold.StdDevMW)
	g.liftToEnvelope(x)
	return x
}

type generatorExplanation struct {
	*generatorProgram
	m    *convex.Multipliers
	sold auction.Dispatch
}

func (g *generatorProgram) explain(m *convex.Multipliers, sold auction.Dispatch) Explanation {
	return generatorExplanation{g, m, sold}
}

// Step reads the stationarity of m(k) and of s(k).
func (g generatorExplanation) Step(k int) Standing {
	byMean, byStdDev, _ := g.blocks(g.m.Gradient)
	offer, kink := g.splitAtKink(k, byMean[k])
	s := newStanding(g.m, k, offer, byStdDev[k], !g.NoStdDev)
	s.LowMW, s.HighMW = g.lowMW[k], g.highMW[k]
	above, below := s.worth(g.m, g.ceiling, k, auction.Capacity), s.worth(g.m, g.floor, k, auction.Minimum)
	s.Energy.add(Kink, kink)
	s.addRange(above, below, g.margins.Shortage, g.margins.Surplus, soldStdDev(g.m, g.positive, g.sold, k))
	for _, r := range g.ramps {
		into := s.worth(g.m, r.first, k, auction.Ramp) + s.worth(g.m, r.later, k-1, auction.Ramp)
		s.Energy.add(Ramp, r.sign*into, k-1)
		s.Energy.add(Ramp, -r.sign*s.worth(g.m, r.later, k, auction.Ramp), k+1)
		s.StdDev.add(Ramp, r.margin*into, k-1)
	}
	s.StdDev.add(Capacity, s.worth(g.m, g.stdDevCap, k, 0))
	s.StdDev.add(Minimum, -s.worth(g.m, g.positive, k, 0))
	return s
}

// splitAtKink takes the slope of the first line of a curve of points. It returns that of the line below the output,
// and what the multipliers of the lines add to it.
func (g generatorExplanation) splitAtKink(k int, first float64) (offer, kink float64) {
	if len(g.pieces) == 0 {
		return first, 0
	}
	offer = g.Offer(k, g.sold.MeanMW[k]-2*residue*g.sizeMW())
	for _, p := range g.pieces {
		z, _ := g.m.At(p.Family, k)
		kink += z * p.rise
	}
	return offer, first + kink - offer
}

func (g generatorExplanation) Offer(k int, outputMW float64) float64 {
	_, slope, _ := g.curve.envelope(outputMW + residue*g.sizeMW())
	return slope + at(g.adders, k, 0)
}
