package cases

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

// clearsWithin wants Clarabel's cost from a linear system of so many bytes.
// A search that fails, and starts again from far out, watches most lines and needs more.
func clearsWithin(t *testing.T, set *manifest.Set, systemBytes int64, cost float64) {
	t.Helper()
	must(t, local.Run(t.Context(), &set.Runs[0], set.Inputs, horizon.Settings{Auction: auction.Settings{SystemBytes: systemBytes}}))
	o := outcome{set.Runs[0].Status, t}
	o.within(1e-6*cost, "cost", of(*o.TotalCost), cost)
	o.accurate()
}

// Shedding takes prices far above the offers.
func TestScarcityOnARealGridWatchesFewLines(t *testing.T) {
	t.Parallel()
	set := load(t, Public(t, "cases/grid/rts.yaml"))
	for _, object := range set.Inputs {
		if l, ok := object.(*v1alpha1.Load); ok {
			floats.Scale(1.25, l.Spec.MeanMW)
		}
	}
	clearsWithin(t, set, 32<<20, 11295830.54)
}

// So many lines bind that some balances nearly repeat others, and rounding decides the sign of their pivots.
func TestATightRealGridClears(t *testing.T) {
	t.Parallel()
	set := load(t, Public(t, "cases/grid/rts.yaml"))
	for _, object := range set.Inputs {
		switch o := object.(type) {
		case *v1alpha1.Grid:
			for _, line := range o.Spec.Lines {
				*line.CapacityMW *= 0.7
			}
		case *v1alpha1.Load:
			o.Spec.MeanMW, o.Spec.StdDevMW = o.Spec.MeanMW[:24], o.Spec.StdDevMW[:24]
			for k, mw := range o.Spec.MeanMW {
				o.Spec.StdDevMW[k] = math.Round(30*math.Abs(mw)) / 1000
			}
		}
	}
	set.Runs[0].Spec.Loads.Correlation = new(0.9)
	set.Runs[0].Spec.PriceLimits = v1alpha1.PriceLimits{EnergyCap: new(9000.0), EnergyFloor: new(-500.0), StdDevCap: new(2000.0)}
	clearsWithin(t, set, 8<<20, 5416844.22)
}
