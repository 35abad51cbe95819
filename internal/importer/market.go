// Package importer holds what the importers share: the market that they make, and how it is written as manifests.
package importer

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/provider"
)

// Market is what a file gives: generators, a run, or both.
type Market struct {
	// Generators have the file's names, which Write makes valid and unique.
	Generators []provider.Generator
	Run        *Run
	// Notes say how the file was read, and Warnings what was left out, changed or assumed.
	Notes, Warnings []string
}

// Run is the load of a market.
type Run struct {
	Step time.Duration
	// Start is zero where the file has no dates.
	Start                      time.Time
	MeanMW, StdDevMW, ActualMW []float64
	// ErrorsMW, where given, are the samples of an Empirical distribution.
	ErrorsMW []float64
	// LimitPrices lets the run clear where the fleet cannot follow the load.
	LimitPrices bool
	// WindowSteps is 0 to leave the window to the length of the series.
	WindowSteps int
	// Redispatch needs a receding horizon.
	Redispatch bool
}

// Warn adds a warning.
func (m *Market) Warn(format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
}

// Note adds a note.
func (m *Market) Note(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

// BoundSurplus gives every generator that bound on surplus or, where none was given, notes what that risks.
func (m *Market) BoundSurplus(bound Chance) {
	if bound == 0 {
		m.Note("the generators have no bound on surplus, so in a run with a standard deviation idle ones sell what they cannot deliver; --surplus-bound 0.01 keeps room below their output")
	}
	for i := range m.Generators {
		m.Generators[i].RiskBounds.Surplus = float64(bound)
	}
}

// Window returns the steps in each window of a receding horizon, or 0 for a run that needs none.
func (r *Run) Window() int {
	const usualWindow = 24
	if r.WindowSteps == 0 && (r.ActualMW != nil || len(r.MeanMW) > v1alpha1.MaxWindowSteps) {
		return usualWindow
	}
	return r.WindowSteps
}

// The largest magnitudes that the resources take.
const (
	maxMW   = 1e9
	maxCost = 1e15
)

// check refuses what the resources cannot hold, so that no import prints an invalid manifest.
func (m *Market) check() error {
	if n := len(m.Generators); n > v1alpha1.MaxProviders {
		return fmt.Errorf("the file has %d units, above the limit of %d providers in a run: split it", n, v1alpha1.MaxProviders)
	}
	for _, g := range m.Generators {
		if err := checkGenerator(g); err != nil {
			return fmt.Errorf("unit %s: %w", Quote(g.Name), err)
		}
	}
	if m.Run == nil {
		return nil
	}
	if n := len(m.Run.MeanMW); n > v1alpha1.MaxSeriesSteps {
		return fmt.Errorf("the file has %d steps, above the limit of %d in a series: split it", n, v1alpha1.MaxSeriesSteps)
	}
	if !within(maxMW, slices.Concat(m.Run.MeanMW, m.Run.StdDevMW, m.Run.ActualMW, m.Run.ErrorsMW)...) {
		return fmt.Errorf("the load or its standard deviation passes the limit of %g MW: check its unit", maxMW)
	}
	return nil
}

func checkGenerator(g provider.Generator) error {
	sizes, costs := []float64{g.CapacityMW, g.MinOutputMW}, slices.Clone(g.Polynomial)
	for _, optional := range []*float64{g.InitialOutputMW, g.RampUpMWPerHour, g.RampDownMWPerHour} {
		if optional != nil {
			sizes = append(sizes, *optional)
		}
	}
	if slices.Min(sizes) < 0 {
		return fmt.Errorf("an output or a ramp is %g MW: none may be negative", slices.Min(sizes))
	}
	for i, p := range g.Points {
		if i > 0 && rounded(p.MW) <= rounded(g.Points[i-1].MW) {
			return fmt.Errorf("its cost has a point at %g MW after one at %g MW: give each once, in rising order", p.MW, g.Points[i-1].MW)
		}
		sizes, costs = append(sizes, p.MW), append(costs, p.CostPerHour)
	}
	switch {
	case g.MinOutputMW > g.CapacityMW:
		return fmt.Errorf("its minimum of %g MW is above its maximum of %g MW: mend one of them", g.MinOutputMW, g.CapacityMW)
	case len(g.Points) > v1alpha1.MaxCostPoints:
		return fmt.Errorf("its cost has %d points, above the limit of %d: use fewer", len(g.Points), v1alpha1.MaxCostPoints)
	case !within(maxMW, sizes...) || !within(maxCost, costs...):
		return fmt.Errorf("its numbers must be finite: up to %g for MW and %g for costs", maxMW, maxCost)
	}
	return nil
}

func within(limit float64, values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) <= limit) })
}
