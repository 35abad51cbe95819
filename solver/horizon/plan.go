package horizon

import (
	"errors"
	"fmt"
	"math"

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
	// Calibration, where given, corrects the forecast. Loads are still drawn about the one that was given.
	Calibration *Calibration
	// EstimatedSteps, counted from 1, have no sound measurement. They teach a Calibration nothing.
	EstimatedSteps []int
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
	return p.validateCalibration()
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

// stepsFrom returns the length of the window that begins at a step.
func (p Plan) stepsFrom(start int) int { return min(len(p.MeanMW)-start, p.WindowSteps()) }

func (p Plan) market(start int, meanMW, stdDevMW []float64) auction.Market {
	announced := auction.Window{
		Start: start, StepHours: p.StepHours, StdDevMW: stdDevMW,
		Distribution: p.Distribution, Deterministic: p.Deterministic,
		Receding: p.Receding != nil, Redispatch: p.Receding != nil && p.Receding.Redispatch,
	}
	return auction.Market{Window: announced, MeanMW: meanMW, Limits: p.Limits}
}

func (p Plan) window(start int, shiftMW float64) window {
	steps := p.stepsFrom(start)
	mean, stdDev := make([]float64, steps), make([]float64, steps)
	for k := range steps {
		mean[k] = p.MeanMW[start+k] + shiftMW
		stdDev[k] = p.StdDevGrowthMW * math.Sqrt(float64(k+1))
	}
	if len(p.StdDevMW) > 0 {
		copy(stdDev, p.StdDevMW[start:])
	}
	market := p.market(start, mean, stdDev)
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
