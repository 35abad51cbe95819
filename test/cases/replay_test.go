package cases

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
)

// TestReplayOfCalifornia follows docs/explanation/evidence.md, for a week or with -full the year.
func TestReplayOfCalifornia(t *testing.T) {
	from, to := "2019-02-10", "2019-02-17"
	if *full {
		from, to = "2019-01-01", "2020-01-01"
	}
	sets := map[bool]*manifest.Set{false: importReplay(t, from, to), true: importReplay(t, from, to, "--redispatch")}
	empirical := func(*v1alpha1.MarketRunSpec) {}
	gaussian := func(s *v1alpha1.MarketRunSpec) {
		s.NetLoad.Distribution = v1alpha1.Distribution{Type: v1alpha1.DistributionGaussian}
	}
	deterministic := func(s *v1alpha1.MarketRunSpec) { s.RiskLimiting = new(false) }

	for _, form := range []struct {
		name       string
		edit       func(*v1alpha1.MarketRunSpec)
		margin     float64
		redispatch bool
		// The manual's figures for the year.
		unservedMWh, surplusMWh, millions float64
	}{
		{"Empirical", empirical, 2.54, false, 2488, 3872, 290},
		{"Gaussian", gaussian, z99, false, 2802, 7642, 291},
		{"deterministic", deterministic, 0, false, 37646, 191222, 588},
		{"Empirical", empirical, 2.54, true, 0, 0, 264},
		{"Gaussian", gaussian, z99, true, 0, 0, 261},
		{"deterministic", deterministic, 0, true, 0, 0, 243},
	} {
		t.Run(fmt.Sprintf("%s, redispatch %v", form.name, form.redispatch), func(t *testing.T) {
			set := sets[form.redispatch]
			replay := set.Runs[0]
			form.edit(&replay.Spec)
			o := finish(t, set, replay).ready()
			o.cutsHydroBeyond(form.margin)

			// The fleet always has capacity to spare, so redispatch serves whatever the cuts leave.
			unservedMWh, surplusMWh := floats.Sum(o.UnservedMW), floats.Sum(o.SurplusMW)
			if form.redispatch != (unservedMWh == 0) || form.redispatch && surplusMWh != 0 {
				t.Errorf("%v MWh are unserved, and %v MWh surplus", unservedMWh, surplusMWh)
			}
			deliveredMWh := 0.0
			for _, d := range o.Dispatch {
				deliveredMWh += floats.Sum(d.ActualMW)
			}
			loadMWh := floats.Sum(o.NetLoad.ActualMW)
			o.within(1e-6*loadMWh, "the energy delivered", of(deliveredMWh), loadMWh-unservedMWh+surplusMWh)
			if *full {
				o.warning(v1alpha1.WarningBoundBroken, "replay-")
				o.within(0.5, "unserved, surplus and cost", of(unservedMWh, surplusMWh, *o.ActualCost/1e6), form.unservedMWh, form.surplusMWh, form.millions)
			}
		})
	}
}

// TestCalibratedReplayOfCalifornia has the manual's figures. Those with redispatch need -full.
func TestCalibratedReplayOfCalifornia(t *testing.T) {
	for _, form := range []struct {
		lag                               string
		redispatch                        bool
		unservedMWh, surplusMWh, millions float64
	}{
		{"1h", false, 1237, 326, 261}, {"24h", false, 3177, 1314, 301}, {"1h", true, 0, 0, 249}, {"24h", true, 0, 0, 271},
	} {
		if form.redispatch && !*full {
			continue
		}
		t.Run(fmt.Sprintf("%s, redispatch %v", form.lag, form.redispatch), func(t *testing.T) {
			t.Parallel()
			o := run(t, importReplay(t, "2019-01-01", "2020-01-01", "--calibrate", form.lag, fmt.Sprint("--redispatch=", form.redispatch))).ready()
			o.warns()
			over := lists.Filter(o.BoundChecks, func(c v1alpha1.BoundCheck) bool { return c.Rate > c.Bound })
			if over != nil || len(o.BoundChecks) != 11 || o.check("replay-peaker", "Minimum").Rate == 0 {
				t.Errorf("of %d bounds, these were passed too often: %+v", len(o.BoundChecks), over)
			}
			o.within(0.5, "unserved, surplus and cost", of(floats.Sum(o.UnservedMW), floats.Sum(o.SurplusMW), *o.ActualCost/1e6), form.unservedMWh, form.surplusMWh, form.millions)
		})
	}
}

func importReplay(t *testing.T, from, to string, flags ...string) *manifest.Set {
	t.Helper()
	imported, err := walras(t, append([]string{
		"import", "load", Public(t, "data/load/CISO_2015-2020_demand-and-forecast.csv"),
		"--name", "replay", "--fleet", "replay", "--scale", "0.05", "--column", "forecast", "--actual-column", "demand",
		"--from", from, "--to", to, "--fit-from", "2016-01-01", "--fit-to", "2019-01-01", "--max-error", "30%", "--fill",
	}, flags...)...)
	must(t, err)
	return load(t, samples+"replay", save(t, "replay.yaml", imported))
}

// A provider that sells all the risk its bound allows is cut when the error passes its margin, so counting errors checks the run.
func (o outcome) cutsHydroBeyond(margin float64) {
	o.t.Helper()
	beyond := func(margin float64) (hours float64) {
		for k, mw := range o.NetLoad.ActualMW {
			if mw-o.NetLoad.MeanMW[k] > margin*o.NetLoad.StdDevMW[k] {
				hours++
			}
		}
		return hours
	}
	// The margins are given to two decimals, and the least cuts are residue.
	least, most := beyond(margin+0.005), beyond(margin-0.005)
	broken := math.Round(o.broke("replay-hydro", "Capacity").MeanStepRate * float64(len(o.NetLoad.ActualMW)))
	if broken < least || broken > most || broken == 0 {
		o.t.Errorf("the hydro plant was cut in %v hours, and %v to %v errors are beyond its margin", broken, least, most)
	}
}
