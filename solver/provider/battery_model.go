package provider

import (
	"cmp"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
	"github.com/walras-dev/walras/solver/risk"
)

// The blocks of a battery's variables. The last two depend on the others, and are in MW·steps.
// With an inflow, one more follows them: the part of it that is taken in.
const (
	charge    = iota
	discharge // the mean is discharge − charge
	stdDev
	stored  // the energy beyond what is left of the window's first
	exposed // the energy held back against the standard deviation sold so far
	batteryBlocks
)

type batteryProgram struct {
	*battery
	convex.Frame
	leftMWh []float64 // what the leak leaves of the initial state of charge after each step
	// A step takes stored to kept·stored + gain·charge − drain·discharge + intake, and adds exposure·stdDev to exposed.
	kept, gain, drain, exposure float64

	positive                [stored]convex.Family
	rates                   []rate
	full, empty, required   convex.Family
	leastIntake, mostIntake convex.Family
	stages                  []stage
	intakes                 []intake
}

type rate struct {
	convex.Family
	row [stored]float64
}

func (s *battery) size() (variables, limits int) { return batteryBlocks + 1, 11 }

func (s *battery) joinsSteps() bool { return true }

func (s *battery) program(w *convex.Window, carried []float64) (convex.Program, error) {
	h, sizeMW, bounds := w.Steps(), s.sizeMW(), risk.Bounds(s.RiskBounds)
	bounds.Ramp = 0
	z, err := w.Margins(bounds)
	if err := cmp.Or(err, s.covers(w.Start+h)); err != nil {
		return nil, err
	}
	b := &batteryProgram{
		battery: s, Frame: convex.Frame{Window: w, Steps: h, Variables: batteryBlocks * h},
		leftMWh: make([]float64, h), stages: make([]stage, h), kept: s.keptShare(w.StepHours),
		gain: s.ChargeEfficiency, drain: 1 / s.DischargeEfficiency, exposure: z.Energy / s.DischargeEfficiency,
	}
	b.Describe(sizeMW, s.PerMWhDischarged+s.Quadratic*sizeMW, s.deviation.Linear)
	b.BendsInMean, b.BendsInStdDev = s.Quadratic != 0, s.deviation.Quadratic != 0
	b.Opening.Margin = max(z.Shortage, z.Surplus, b.exposure/b.gain)
	b.Opening.Curved = b.BendsInMean || b.BendsInStdDev
	b.Opening.Cycles = s.Quadratic == 0 || b.drain > b.gain && s.PerMWhDischarged == 0

	_, limits := s.size()
	b.Reserve(limits)
	for block := range b.positive {
		b.positive[block] = b.Limit(h, 0, convex.On(block*h, -1))
	}
	if slower := min(s.MaxChargeMW, s.MaxDischargeMW); slower > 0 {
		b.addRate(slower, slower/s.MaxChargeMW, slower/s.MaxDischargeMW, 0)
	} else {
		b.addRate(s.MaxChargeMW, 1, 0, 0)
		b.addRate(s.MaxDischargeMW, 0, 1, 0)
	}
	if z.Shortage > 0 {
		b.addRate(s.MaxDischargeMW, -1, 1, z.Shortage)
	}
	if z.Surplus > 0 {
		b.addRate(s.MaxChargeMW, 1, -1, z.Surplus)
	}
	if z == (risk.Margins{}) {
		b.addRate(w.MostStdDevMW(sizeMW), 0, 0, 1)
	}
	b.addInflow()
	return b, b.addLevels(carried[0])
}

// addRate adds the limits c·charge + d·discharge + s·stdDev ≤ bound.
func (b *batteryProgram) addRate(bound, c, d, s float64) {
	h := b.Steps
	f := b.Limit(h, bound, convex.On(charge*h, c), convex.On(discharge*h, d), convex.On(stdDev*h, s))
	b.rates = append(b.rates, rate{f, [...]float64{c, d, s}})
}

func (b *batteryProgram) addInflow() {
	h, first := b.Steps, b.Variables
	if b.inflowMW == nil || slices.Max(b.inflowMW[b.Window.Start:][:h]) == 0 {
		return
	}
	b.Variables += h
	b.intakes = make([]intake, h)
	b.leastIntake, b.mostIntake = b.Limit(h, 0, convex.On(first, -1)), b.Limit(h, 0, convex.On(first, 1))
	copy(b.mostIntake.Of(b.Bounds), b.inflowMW[b.Window.Start:])
}

func (b *batteryProgram) blocks(x []float64) (c, d, s, e, f []float64) {
	h := b.Steps
	return x[charge*h:][:h], x[discharge*h:][:h], x[stdDev*h:][:h], x[stored*h:][:h], x[exposed*h:][:h]
}

// intake returns the block of the inflow taken in, which is empty without an inflow.
func (b *batteryProgram) intake(x []float64) []float64 { return x[batteryBlocks*b.Steps:] }

func (b *batteryProgram) Guess(x []float64) { clear(x) }

func (b *batteryProgram) Gradient(x, g []float64) {
	c, d, s, _, _ := b.blocks(x)
	clear(g)
	gc, gd, gs, _, _ := b.blocks(g)
	for k := range c {
		marginal := 2 * b.Quadratic * (d[k] - c[k])
		gc[k], gd[k], gs[k] = -marginal, marginal+b.PerMWhDischarged, b.deviation.Linear+2*b.deviation.Quadratic*s[k]
	}
}

func (b *batteryProgram) Reduce(g []float64) {
	c, d, s, e, f := b.blocks(g)
	taken := b.intake(g)
	var laterStored, laterExposed float64
	for k := len(c) - 1; k >= 0; k-- {
		laterStored, laterExposed = b.kept*laterStored+e[k], laterExposed+f[k]
		if len(taken) > 0 {
			taken[k] += laterStored
		}
		c[k] += b.gain * laterStored
		d[k] -= b.drain * laterStored
		s[k] += b.exposure * laterExposed
		e[k], f[k] = 0, 0
	}
}

func (b *batteryProgram) AddSupply(x, supply []float64) {
	c, d, s, _, _ := b.blocks(x)
	meanMW, stdDevMW := b.Window.Layout.Split(supply)
	simd.AddScaled(meanMW, 1, d)
	simd.AddScaled(meanMW, -1, c)
	simd.AddScaled(stdDevMW, 1, s)
}

func (b *batteryProgram) AddPrices(scale float64, prices, g []float64) {
	c, d, s, _, _ := b.blocks(g)
	energy, stdDev := b.Window.Layout.Split(prices)
	simd.AddScaled(d, scale, energy)
	simd.AddScaled(c, -scale, energy)
	simd.AddScaled(s, scale, stdDev)
}

func (b *batteryProgram) AddMovement(scale float64, net bool, x, g []float64) {
	c, d, _, _, _ := b.blocks(x)
	gc, gd, _, _, _ := b.blocks(g)
	for k := range c {
		if net && b.drain == b.gain {
			sign := math.Copysign(scale, d[k]-c[k])
			gc[k], gd[k] = gc[k]-sign, gd[k]+sign
		} else {
			gc[k], gd[k] = gc[k]+scale, gd[k]+scale
		}
	}
}

func (b *batteryProgram) Concavity(_, _, _ []float64) float64 { return 0 }

// Dispatch wastes no more energy than the plan needs to. As far as there is room, it nets charge against discharge,
// and then takes in what would be spilt. An interior point does some of each wherever that is free.
func (b *batteryProgram) Dispatch(x []float64) auction.Dispatch {
	h, w := b.Steps, b.Window
	c, d, s, e, _ := b.blocks(x)
	taken := b.intake(x)
	out := auction.Dispatch{ID: b.id()}
	ipm.Alloc(h, &out.MeanMW, &out.StdDevMW, &out.ChargeMW, &out.EnergyMWh, &out.CostPerHour)

	// room is how much more than x a step may end with, until it is replaced. Later steps can spill their intake.
	room := out.EnergyMWh
	for k, later := h-1, math.Inf(1); k >= 0; k-- {
		room[k] = min(later, b.Bounds[b.full.First+k]-e[k])
		if later = room[k]; len(taken) > 0 {
			later += taken[k]
		}
		if later /= b.kept; b.kept == 0 {
			later = math.Inf(1)
		}
	}
	var saved float64
	for k, waste := 0, b.drain-b.gain; k < h; k++ {
		var spilt float64
		if saved *= b.kept; len(taken) > 0 {
			saved, spilt = saved-taken[k], b.inflowMW[w.Start+k]
		}
		both := min(c[k], d[k])
		if waste > 0 && both > 0 {
			both = ipm.Clamp((room[k]-saved)/waste, 0, both)
		}
		saved += waste * both
		saved += ipm.Clamp(room[k]-saved, 0, spilt)
		m := ipm.Clamp(d[k]-c[k], -b.MaxChargeMW, b.MaxDischargeMW)
		out.MeanMW[k], out.StdDevMW[k] = m, w.Sold(k, s[k])
		out.ChargeMW[k] = ipm.Clamp(c[k]-both, max(0, -m), b.MaxChargeMW)
		leastMWh := b.MinEnergyMWh
		if b.LossPerHour > 0 {
			leastMWh = max(0, b.leftMWh[k]-w.StepHours*b.Bounds[b.empty.First+k]) // The minimum may have given way.
		}
		out.EnergyMWh[k] = ipm.Clamp(b.leftMWh[k]+w.StepHours*(e[k]+saved), leastMWh, b.CapacityMWh)
		out.CostPerHour[k] = b.cost(m, out.ChargeMW[k]) + b.deviation.cost(out.StdDevMW[k])
	}
	return out
}
