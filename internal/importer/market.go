// Package importer holds what the importers share: the market that they make, and how it is written as manifests.
//
// An importer fills in the API's own types. The writer finds their fields by reflection, and lists none of them.
package importer

import (
	"fmt"
	"slices"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Market is what a file gives: providers and their grid, a run and its loads, or both.
type Market struct {
	// Providers and Loads have the file's names, which Write makes valid and unique.
	Generators []v1alpha1.Generator
	Batteries  []v1alpha1.Battery
	Loads      []v1alpha1.Load
	// Grid is the whole network, which Write splits where it is large.
	Grid *v1alpha1.GridSpec
	// Run says with an empty Grid or Loads that it needs them. Write adds the selectors.
	Run *v1alpha1.MarketRunSpec
	Log
}

// The annotations of a provider with series say what times those are for. No resource's field does.
const (
	SeriesStartAnnotation = "market.walras.dev/series-start"
	SeriesStepAnnotation  = "market.walras.dev/series-step"
)

// SeriesTimes returns those annotations. start is zero for series with no dates.
func SeriesTimes(start time.Time, step time.Duration) map[string]string {
	annotations := map[string]string{SeriesStepAnnotation: Duration(step)}
	if !start.IsZero() {
		annotations[SeriesStartAnnotation] = start.Format(time.RFC3339)
	}
	return annotations
}

// MaxSeriesValues keeps the manifests of an import within the size of a file that can be read again.
const MaxSeriesValues = 20_000_000

// UsualWindowSteps is the window of a receding horizon, unless the user gives one.
const UsualWindowSteps = 24

// NewRun returns a run of a load. Its price limits let it clear where the fleet cannot follow the load,
// and it has a receding horizon if the load is too long for one window.
func NewRun(step time.Duration, load v1alpha1.NetLoad) *v1alpha1.MarketRunSpec {
	run := &v1alpha1.MarketRunSpec{NetLoad: load}
	run.StepDuration.Duration = step
	run.PriceLimits = v1alpha1.PriceLimits{EnergyCap: new(9000.0), EnergyFloor: new(0.0)}
	if load.StdDevMW != nil {
		run.PriceLimits.StdDevCap = new(2000.0)
	}
	if len(load.MeanMW) > v1alpha1.MaxWindowSteps {
		run.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: UsualWindowSteps}
	}
	return run
}

// BoundSurplus gives every generator that bound on surplus or, where none was given, notes what that risks.
func (m *Market) BoundSurplus(bound Chance) {
	if bound == 0 {
		m.Note("the generators have no bound on surplus, so in a run with a standard deviation idle ones sell " +
			"what they cannot deliver; --surplus-bound 0.01 keeps room below their output")
	}
	for i := range m.Generators {
		m.Generators[i].Spec.RiskBounds.Surplus = float64(bound)
	}
}

// Log tells the user how a file was read, in Notes, and what was left out, changed or assumed, in Warnings.
type Log struct{ Notes, Warnings []string }

func (l *Log) Note(format string, args ...any) { addOnce(&l.Notes, fmt.Sprintf(format, args...)) }

func (l *Log) Warn(format string, args ...any) { addOnce(&l.Warnings, fmt.Sprintf(format, args...)) }

// addOnce stops at mostLines, so that a fault in each of many columns does not fill the screen.
func addOnce(lines *[]string, line string) {
	const mostLines = 100
	if len(*lines) == mostLines {
		line = "and more"
	}
	if len(*lines) <= mostLines && !slices.Contains(*lines, line) {
		*lines = append(*lines, line)
	}
}

// WarnOf warns of n things, unless there are none. The format takes their Count.
func (l *Log) WarnOf(n int, noun, format string) {
	if n > 0 {
		l.Warn(format, Count(n, noun))
	}
}
