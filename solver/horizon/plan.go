package horizon

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/powerflow"
	"github.com/walras-dev/walras/solver/risk"
)

// Plan is a series of net load, and how to run a market through it.
type Plan struct {
	StepHours float64
	// MeanMW is the forecast for each step.
	MeanMW []float64
	// StdDevMW is the forecast's standard deviation in each step. Nil is 0, or leaves it to StdDevGrowthMW.
	StdDevMW []float64
	// StdDevGrowthMW is η of a load that walks at random: the standard deviation j steps ahead is η√j,
	// and each realised deviation shifts the rest of the forecast.
	StdDevGrowthMW float64
	Distribution   risk.Distribution
	// Deterministic sets every risk margin to 0.
	Deterministic bool
	Limits        auction.PriceLimits
	// Receding, where given, clears a window for each step. Otherwise the series is one window.
	Receding *Receding
	// Trials, above 0, makes the run a Monte Carlo study.
	Trials int
	// Seed picks the draws, which depend on nothing else but the trial and the step.
	Seed int64

	// These are set by WithLoads and OnGrid.
	loads       []Load
	correlation float64
	network     *powerflow.Network
	buses       [][]int
}

// Receding is a receding horizon: each step begins a window of its own, and is settled before the next is cleared.
type Receding struct {
	WindowSteps int
	// Steps is how many to award. 0 is the whole series.
	Steps int
	// ActualMW, where given, is the load of each awarded step, in place of draws.
	ActualMW []float64
	// Redispatch clears a step again, against the realised load, where the deliveries miss it or overload a branch.
	Redispatch bool
}

// Validate says why a plan cannot be run.
func (p Plan) Validate() error {
	switch {
	case len(p.MeanMW) == 0:
		return errors.New("MeanMW is empty")
	case !(p.StepHours > 0):
		return fmt.Errorf("StepHours is %g, not above 0", p.StepHours)
	case len(p.StdDevMW) > 0 && (len(p.StdDevMW) != len(p.MeanMW) || p.StdDevGrowthMW != 0):
		return errors.New("StdDevMW needs one value for each of MeanMW, and no StdDevGrowthMW")
	case p.Trials < 0:
		return fmt.Errorf("cannot run %d trials", p.Trials)
	case p.Draws() && !p.Distribution.Drawable():
		return fmt.Errorf("the distribution %s cannot be drawn from", p.Distribution.Kind())
	case p.Receding == nil:
		return nil
	case p.Receding.WindowSteps < 1:
		return fmt.Errorf("WindowSteps is %d, below 1", p.Receding.WindowSteps)
	case p.Receding.Steps < 0 || p.Receding.Steps > len(p.MeanMW):
		return fmt.Errorf("cannot commit %d steps of a series of %d", p.Receding.Steps, len(p.MeanMW))
	case p.replays() && (len(p.Receding.ActualMW) != p.CommittedSteps() || p.Trials > 0):
		return errors.New("ActualMW needs one value for each committed step, and no Trials")
	}
	return nil
}

// Draws reports whether running the plan draws from its Distribution.
func (p Plan) Draws() bool { return p.Trials > 0 || p.Receding != nil && !p.replays() }

// CommittedSteps returns the length of the result's series.
func (p Plan) CommittedSteps() int {
	if p.Receding != nil && p.Receding.Steps > 0 {
		return p.Receding.Steps
	}
	return len(p.MeanMW)
}

// WindowSteps returns the length of the longest window.
func (p Plan) WindowSteps() int {
	if p.Receding != nil {
		return min(len(p.MeanMW), p.Receding.WindowSteps)
	}
	return len(p.MeanMW)
}

// FirstWindow returns the market of the first window, which is the only one unless the plan is Receding.
func (p Plan) FirstWindow() auction.Market { return p.window(0, 0).market }

func (p Plan) replays() bool { return p.Receding != nil && len(p.Receding.ActualMW) > 0 }

// window is a market, and the loads that its own is the sum of, if the plan has any.
type window struct {
	market   auction.Market
	forecast *forecast
}

func (p Plan) window(start int, shiftMW float64) window {
	steps := min(len(p.MeanMW)-start, p.WindowSteps())
	mean, stdDev := make([]float64, steps), make([]float64, steps)
	for k := range steps {
		mean[k] = p.MeanMW[start+k] + shiftMW
		stdDev[k] = p.StdDevGrowthMW * math.Sqrt(float64(k+1))
	}
	if len(p.StdDevMW) > 0 {
		copy(stdDev, p.StdDevMW[start:])
	}
	announced := auction.Window{
		Start: start, StepHours: p.StepHours, StdDevMW: stdDev,
		Distribution: p.Distribution, Deterministic: p.Deterministic,
		Receding: p.Receding != nil, Redispatch: p.Receding != nil && p.Receding.Redispatch,
	}
	market := auction.Market{Window: announced, MeanMW: mean, Limits: p.Limits}
	switch {
	case p.loads == nil:
		return window{market: market}
	case p.StdDevGrowthMW != 0:
		return p.place(market, newForecast([]Load{{Shares: p.loads[0].Shares, MeanMW: mean, StdDevMW: stdDev}}, 1))
	}
	return p.place(market, p.forecast(start, steps))
}

// place tells a market where its load is.
func (p Plan) place(market auction.Market, f *forecast) window {
	if market.SheddableMW = f.sheddableMW(); p.network != nil {
		market.Grid, market.Demand = p.network.Grid, f.demand(p.network)
	}
	return window{market, f}
}

func (p Plan) peakMW() float64 {
	peakMW := max(p.StdDevGrowthMW, ipm.MaxAbs(p.MeanMW), ipm.MaxAbs(p.StdDevMW))
	for _, l := range p.loads { // They may cancel.
		peakMW = max(peakMW, ipm.MaxAbs(l.MeanMW))
	}
	return peakMW
}

// random returns the draws for a step of a trial. Each has a generator of its own, keyed by the three numbers,
// so no order of work can change it, and neighbouring seeds share nothing.
func (p Plan) random(trial, step int) *rand.ChaCha8 {
	var key [32]byte
	for i, n := range []int64{p.Seed, int64(trial), int64(step)} {
		binary.LittleEndian.PutUint64(key[8*i:], uint64(n))
	}
	return rand.NewChaCha8(key)
}

// uniform is never 0 or 1.
func uniform(random *rand.ChaCha8) float64 { return (float64(random.Uint64()>>12) + 0.5) / (1 << 52) }

// draw returns one X, and the load that it gives in the first steps of a window.
func (p Plan) draw(w window, trial, steps int) realization {
	random, m := p.random(trial, w.market.Start), w.market
	r := realization{x: p.Distribution.Quantile(uniform(random))}
	r.loadMW = floats.AddScaledTo(make([]float64, steps), m.MeanMW[:steps], r.x, m.StdDevMW[:steps])
	if w.forecast != nil {
		r.loadsMW = w.forecast.draw(r.x, steps, random)
	}
	return r
}

// realize returns what happens in the first step of a window.
func (p Plan) realize(w window, trial int) (r realization) {
	start, mean, stdDev := w.market.Start, w.market.MeanMW[0], w.market.StdDevMW[0]
	if !p.replays() {
		if r = p.draw(w, trial, 1); stdDev == 0 {
			r.x = 0
		}
		return r
	}
	if r.loadMW = []float64{p.Receding.ActualMW[start]}; stdDev > leastMW {
		r.x = (r.loadMW[0] - mean) / stdDev
	}
	for _, l := range p.loads {
		r.loadsMW = append(r.loadsMW, l.replayedMW()[start:][:1])
	}
	return r
}
