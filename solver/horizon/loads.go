package horizon

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// Load is a part of the net load that has an error of its own. Its series have a number for each step of the plan.
type Load struct {
	// Shares spread it over the buses of a grid. They sum to 1.
	Shares []Share
	// StdDevMW may be nil, for a load that is certain. ActualMW, where given, is replayed in each awarded step.
	MeanMW, StdDevMW, ActualMW []float64
}

// Share is the part of a Load that is at one bus. It may be negative.
type Share struct {
	Bus   int
	Share float64
}

// IsUncertain reports whether the load has an error in any step.
func (l Load) IsUncertain() bool { return len(l.StdDevMW) > 0 && slices.Max(l.StdDevMW) > 0 }

// WithLoads returns the plan with the sum of some loads for its own, where any two errors have that correlation.
// A plan with StdDevGrowthMW takes one load, whose error that then is.
func (p Plan) WithLoads(loads []Load, correlation float64) (Plan, error) {
	if len(loads) == 0 || !(correlation >= 0 && correlation <= 1) || p.StdDevGrowthMW != 0 && len(loads) > 1 {
		return p, fmt.Errorf("cannot sum %d loads with a correlation of %g", len(loads), correlation)
	}
	p.loads, p.correlation, p.MeanMW, p.StdDevMW = loads, correlation, make([]float64, len(loads[0].MeanMW)), nil
	actualMW, replays := make([]float64, p.CommittedSteps()), false
	for i, l := range loads {
		if steps := len(p.MeanMW); len(l.MeanMW) != steps || l.StdDevMW != nil && len(l.StdDevMW) != steps ||
			len(actualMW) > steps || l.ActualMW != nil && len(l.ActualMW) < len(actualMW) {
			return p, fmt.Errorf("load %d needs series of %d steps, and ActualMW for each that is awarded", i, steps)
		}
		floats.Add(p.MeanMW, l.MeanMW)
		simd.AddScaled(actualMW, 1, l.replayedMW())
		replays = replays || l.ActualMW != nil
	}
	if slices.ContainsFunc(loads, Load.IsUncertain) {
		p.StdDevMW = p.forecast(0, len(p.MeanMW)).stdDevMW
	}
	if p.Receding != nil && replays {
		p.Receding = new(*p.Receding)
		p.Receding.ActualMW = actualMW
	}
	return p, nil
}

func (l Load) replayedMW() []float64 {
	if l.ActualMW == nil {
		return l.MeanMW
	}
	return l.ActualMW
}

// forecast is the loads of one window. Load i errs by σᵢ·Xᵢ, and their sum by σ·X with σ² = ρ(Σσᵢ)² + (1 − ρ)Σσᵢ².
type forecast struct {
	loads       []Load
	correlation float64
	// stdDevMW is σ, and summedMW is Σσᵢ.
	stdDevMW, summedMW []float64
}

func (p Plan) forecast(start, steps int) *forecast {
	return newForecast(cutLoads(p.loads, start, steps), p.correlation)
}

// cutLoads returns loads that share some steps of their forecasts with these.
func cutLoads(loads []Load, start, steps int) []Load {
	loads = slices.Clone(loads)
	for i := range loads {
		l := &loads[i]
		if l.MeanMW = l.MeanMW[start:][:steps]; l.StdDevMW != nil {
			l.StdDevMW = l.StdDevMW[start:][:steps]
		}
	}
	return loads
}

func newForecast(loads []Load, correlation float64) *forecast {
	f := &forecast{loads: loads, correlation: correlation}
	ipm.Alloc(len(loads[0].MeanMW), &f.stdDevMW, &f.summedMW)
	for _, l := range loads {
		for k, mw := range l.StdDevMW {
			f.stdDevMW[k], f.summedMW[k] = f.stdDevMW[k]+mw*mw, f.summedMW[k]+mw
		}
	}
	for k, squares := range f.stdDevMW {
		f.stdDevMW[k] = math.Sqrt(squares + correlation*(f.summedMW[k]*f.summedMW[k]-squares))
	}
	return f
}

// withX returns a load's covariance with X in each step, which is the part of its error that providers follow.
func (f *forecast) withX(l Load) []float64 {
	covariance := make([]float64, len(l.MeanMW))
	for k, mw := range l.StdDevMW {
		if mw > 0 {
			covariance[k] = mw * ((f.correlation*f.summedMW[k] + (1-f.correlation)*mw) / f.stdDevMW[k])
		}
	}
	return covariance
}

// sheddableMW sums the positive parts of the loads.
func (f *forecast) sheddableMW() []float64 {
	sum := make([]float64, len(f.stdDevMW))
	for _, l := range f.loads {
		for k, mw := range l.MeanMW {
			sum[k] += max(0, mw)
		}
	}
	return sum
}

// knowing returns the forecast with the loads of its first step known.
func (f *forecast) knowing(loadsMW [][]float64) *forecast {
	loads := slices.Clone(f.loads)
	for i := range loads {
		l := &loads[i]
		l.MeanMW, l.StdDevMW = slices.Clone(l.MeanMW), slices.Clone(l.StdDevMW)
		if l.MeanMW[0] = loadsMW[i][0]; l.StdDevMW != nil {
			l.StdDevMW[0] = 0
		}
	}
	return newForecast(loads, f.correlation)
}

// draw returns each load in the first steps, given X. Gaussian Xᵢ = √ρ·common + √(1 − ρ)·own sum to some Y, and
// load i errs by σᵢXᵢ + cᵢ·(X − Y), so that the errors sum to σ·X whatever the law of X.
func (f *forecast) draw(x float64, steps int, random *rand.ChaCha8) (loadsMW [][]float64) {
	normal := func() float64 { return distuv.UnitNormal.Quantile(uniform(random)) }
	common, y := math.Sqrt(f.correlation)*normal(), make([]float64, steps)
	for _, l := range f.loads {
		mw := slices.Clone(l.MeanMW[:steps])
		if loadsMW = append(loadsMW, mw); l.StdDevMW != nil {
			own := common + math.Sqrt(1-f.correlation)*normal()
			simd.AddScaled(mw, own, l.StdDevMW)
			simd.AddScaled(y, own, l.StdDevMW)
		}
	}
	for i, l := range f.loads {
		for k, covariance := range f.withX(l)[:steps] {
			if covariance != 0 {
				loadsMW[i][k] += covariance * (x - y[k]/f.stdDevMW[k])
			}
		}
	}
	return loadsMW
}
