package provider

import (
	"math"

	"github.com/walras-dev/walras/solver/auction"
)

// store is a valid Battery, with its defaults filled in.
type store struct {
	Battery
	deviation Deviation
}

// The blocks of a store's variables. The last two depend on the others, and are in MW·steps.
const (
	charge    = iota
	discharge // the mean is discharge − charge
	stdDev
	stored  // the energy gained since the window began
	exposed // the energy held back against the standard deviation sold so far
	storeBlocks
)

// storeProgram is a store's problem.
type storeProgram struct {
	*store
	shape      frame
	window     *window
	initialMWh float64
	// In a step, stored grows by gain·charge − drain·discharge, and exposed by exposure·stdDev.
	gain, drain, exposure float64

	positive           [stored]family
	rates              []rate
	full, empty, final family
	stages             []stage
}

// rate is a family of limits on charge, discharge and stdDev.
type rate struct {
	family
	row [storeBlocks]float64
}

func (s *store) program(w *window, initialMWh float64) (program, error) {
	z, err := w.margins(s.id(), s.RiskBounds)
	if err != nil {
		return nil, err
	}
	h, sizeMW := w.Steps(), s.sizeMW()
	b := &storeProgram{
		store: s, window: w, initialMWh: initialMWh, shape: frame{steps: h, variables: storeBlocks * h}, stages: make([]stage, h),
		gain: s.ChargeEfficiency, drain: 1 / s.DischargeEfficiency, exposure: z.store / s.DischargeEfficiency,
	}
	b.shape.opening = opening(sizeMW, s.PerMWhDischarged+s.Quadratic*sizeMW, s.deviation.Linear)
	b.shape.opening.Margin = max(z.up, z.down, b.exposure/b.gain)
	b.shape.opening.Curved = s.Quadratic != 0 || s.deviation.Quadratic != 0

	l := &b.shape.limits
	l.bounds = make([]float64, 0, 9*h+1)
	for block := range b.positive {
		b.positive[block] = l.add(h, 0, term{block * h, -1})
	}
	if slower := min(s.MaxChargeMW, s.MaxDischargeMW); slower > 0 {
		b.addRate(slower, slower/s.MaxChargeMW, slower/s.MaxDischargeMW, 0)
	} else {
		b.addRate(s.MaxChargeMW, 1, 0, 0)
		b.addRate(s.MaxDischargeMW, 0, 1, 0)
	}
	if z.up > 0 {
		b.addRate(s.MaxDischargeMW, -1, 1, z.up)
	}
	if z.down > 0 {
		b.addRate(s.MaxChargeMW, 1, -1, z.down)
	}
	if z == (margins{}) {
		b.addRate(w.spreadMW(sizeMW), 0, 0, 1)
	}
	b.full = l.add(h, (s.CapacityMWh-initialMWh)/w.StepHours, term{stored * h, 1})
	b.empty = l.add(h, (initialMWh-s.MinEnergyMWh)/w.StepHours, term{stored * h, -1}, term{exposed * h, 1})
	return b, b.addFinal()
}

func (s *store) sizeMW() float64 { return max(s.MaxChargeMW, s.MaxDischargeMW) }

func (b *storeProgram) addRate(bound, onCharge, onDischarge, onStdDev float64) {
	h := b.shape.steps
	f := b.shape.add(h, bound, term{charge * h, onCharge}, term{discharge * h, onDischarge}, term{stdDev * h, onStdDev})
	b.rates = append(b.rates, rate{f, [storeBlocks]float64{onCharge, onDischarge, onStdDev}})
}

func (b *storeProgram) addFinal() error {
	if b.FinalEnergyMWh <= b.MinEnergyMWh {
		return nil
	}
	h, hours := b.shape.steps, b.window.StepHours
	withinReach := b.initialMWh + float64(h)*hours*b.gain*b.MaxChargeMW
	if b.FinalEnergyMWh > withinReach*(1+1e-9) && !b.window.Receding {
		return contradiction(b.id(), "spec.finalEnergyMWh is %.6g, but charging at full rate reaches only %.6g MWh by step %d: "+
			"lower it, or raise spec.initialEnergyMWh or spec.maxChargeMW", b.FinalEnergyMWh, withinReach, b.window.Start+h)
	}
	b.final = b.shape.add(1, (b.initialMWh-min(b.FinalEnergyMWh, withinReach))/hours, term{stored*h + h - 1, -1})
	return nil
}

// blocks splits a vector of variables.
func (b *storeProgram) blocks(x []float64) (c, d, s, e, f []float64) {
	h := b.shape.steps
	return x[charge*h:][:h], x[discharge*h:][:h], x[stdDev*h:][:h], x[stored*h:][:h], x[exposed*h:][:h]
}

func (b *storeProgram) frame() *frame { return &b.shape }

func (b *storeProgram) guess(x []float64) { clear(x) }

func (b *storeProgram) gradient(x, g []float64) {
	c, d, s, _, _ := b.blocks(x)
	clear(g)
	gc, gd, gs, _, _ := b.blocks(g)
	for k := range c {
		marginal := 2 * b.Quadratic * (d[k] - c[k])
		gc[k], gd[k], gs[k] = -marginal, marginal+b.PerMWhDischarged, b.deviation.Linear+2*b.deviation.Quadratic*s[k]
	}
}

func (b *storeProgram) reduce(g []float64) {
	c, d, s, e, f := b.blocks(g)
	var laterStored, laterExposed float64
	for k := len(c) - 1; k >= 0; k-- {
		laterStored, laterExposed = laterStored+e[k], laterExposed+f[k]
		c[k] += b.gain * laterStored
		d[k] -= b.drain * laterStored
		s[k] += b.exposure * laterExposed
		e[k], f[k] = 0, 0
	}
}

func (b *storeProgram) addSupply(x, supply []float64) {
	addScaled(supply, 1, x[discharge*b.shape.steps:])
	addScaled(supply[:b.shape.steps], -1, x[charge*b.shape.steps:])
}

func (b *storeProgram) addPrices(scale float64, prices, g []float64) {
	addScaled(g[discharge*b.shape.steps:][:len(prices)], scale, prices)
	addScaled(g[charge*b.shape.steps:][:b.shape.steps], -scale, prices)
}

func (b *storeProgram) concavity(_, _, _ []float64) float64 { return 0 }

// dispatch nets charge against discharge, as far as the store has room for the energy that they would waste together.
// An interior point has some of both wherever that is free, but only a negative price makes it worth doing.
func (b *storeProgram) dispatch(x []float64) auction.Dispatch {
	h, hours := b.shape.steps, b.window.StepHours
	c, d, s, e, _ := b.blocks(x)
	out := auction.Dispatch{ID: b.id()}
	carve(h, &out.MeanMW, &out.StdDevMW, &out.ChargeMW, &out.EnergyMWh, &out.CostPerHour)

	room := out.EnergyMWh // the least in this step and all later ones, until it is replaced
	for k, least := h-1, math.Inf(1); k >= 0; k-- {
		least = min(least, b.shape.bounds[b.full.first]-e[k])
		room[k] = least
	}
	var saved float64
	for k, waste := 0, b.drain-b.gain; k < h; k++ {
		both := min(c[k], d[k])
		if waste > 0 && both > 0 {
			both = clamp((room[k]-saved)/waste, 0, both)
		}
		saved += waste * both
		m := clamp(d[k]-c[k], -b.MaxChargeMW, b.MaxDischargeMW)
		out.MeanMW[k], out.StdDevMW[k], out.ChargeMW[k] = m, b.window.sold(k, s[k]), clamp(c[k]-both, max(0, -m), b.MaxChargeMW)
		out.EnergyMWh[k] = clamp(b.initialMWh+hours*(e[k]+saved), b.MinEnergyMWh, b.CapacityMWh)
		out.CostPerHour[k] = b.cost(m, out.ChargeMW[k]) + b.deviation.cost(out.StdDevMW[k])
	}
	return out
}

// cost is that of an output, without deviation.
func (s *store) cost(outputMW, chargeMW float64) float64 {
	return s.Quadratic*outputMW*outputMW + s.PerMWhDischarged*(outputMW+chargeMW)
}
