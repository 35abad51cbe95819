package cases

import (
	"math"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// TestReplayOfCalifornia follows docs/risk.md, for a week or with -full the year.
// A provider that sells all the risk its bound allows is cut when the error passes its margin, so counting errors checks the run.
func TestReplayOfCalifornia(t *testing.T) {
	from, to := "2019-02-10", "2019-02-17"
	if *full {
		from, to = "2019-01-01", "2020-01-01"
	}
	imported, err := walras(t, "import", "load", shared(t, "data/load/CISO_2015-2020_demand-and-forecast.csv"),
		"--name", "replay", "--fleet", "replay", "--scale", "0.05", "--column", "forecast", "--actual-column", "demand",
		"--from", from, "--to", to, "--fit-from", "2016-01-01", "--fit-to", "2019-01-01", "--max-error", "30%", "--fill")
	must(t, err)
	set := load(t, samples+"replay", save(t, "replay.yaml", imported))
	empirical := set.Runs[0]
	gaussian, deterministic := empirical, empirical
	gaussian.Spec.NetLoad.Distribution = v1alpha1.Distribution{Type: v1alpha1.DistributionGaussian}
	deterministic.Spec.RiskLimiting = new(false)

	for name, form := range map[string]struct {
		run    v1alpha1.MarketRun
		margin float64
	}{"Empirical": {empirical, 2.54}, "Gaussian": {gaussian, z99}, "deterministic": {deterministic, 0}} {
		t.Run(name, func(t *testing.T) {
			o := finish(t, set, form.run).ready()
			beyond := func(margin float64) (hours float64) {
				for k, mw := range o.NetLoad.ActualMW {
					if mw-o.NetLoad.MeanMW[k] > margin*o.NetLoad.StdDevMW[k] {
						hours++
					}
				}
				return hours
			}
			// The margins are given to two decimals, and the least cuts are residue.
			least, most := beyond(form.margin+0.005), beyond(form.margin-0.005)
			broken := math.Round(o.broke("replay-hydro", "Capacity").MeanStepRate * float64(len(o.NetLoad.ActualMW)))
			if broken < least || broken > most || broken == 0 {
				t.Errorf("the hydro plant was cut in %v hours, and %v to %v errors are beyond its margin", broken, least, most)
			}
		})
	}
}
