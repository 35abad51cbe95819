package imports

import (
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/risk"
	"github.com/walras-dev/walras/test/cases"
)

// published returns the path of a public file that is kept outside the project.
func published(t *testing.T, name string) string {
	t.Helper()
	return cases.Public(t, filepath.Join("data", name))
}

// Each tolerance is half a unit of the last digit that is known, or for a cost the 1e-6 that a result promises.
func TestMatpowerCases(t *testing.T) {
	for name, want := range map[string]struct{ loadMW, cost, price, priceTolerance float64 }{
		"pglib-opf/pglib_opf_case24_ieee_rts.m": {2850, 61001.24, 49.674, 5e-4},
		"pglib-opf/pglib_opf_case30_as.m":       {283.4, 767.60, 3.3905, 5e-5},
		"pglib-opf/pglib_opf_case200_activ.m":   {1475.69, 27479.64, 6.71, 5e-3},
		"pglib-opf/pglib_opf_case2000_goc.m":    {32972.91, 942434.83, 37.8675, 5e-5},
		"rts-gmlc/RTS_GMLC.m":                   {8550, 225806.07, 34.0093, 5e-5},
	} {
		t.Run(name, func(t *testing.T) {
			status := clearMarket(t, walras(t, "", "import", "matpower", published(t, name)))
			near(t, "the load", status.NetLoad.MeanMW[0], want.loadMW, 5e-3)
			near(t, "totalCost", *status.TotalCost, want.cost, max(5e-3, 1e-6*want.cost))
			near(t, "the price", status.Prices.Energy[0], want.price, want.priceTolerance)
		})
	}
}

func TestFilesThatWereOnceMisread(t *testing.T) {
	path := func(name string) string { return cases.Public(t, filepath.Join("cases/files", name)) }
	for _, want := range []struct {
		name, flags, start string
		steps              int
		first, last        float64
	}{
		{"padded-with-tabs.txt", "--column=wind total|--time-marks=end", "", 3, 1501, 1503},
		{"zone-in-heading.csv", "--time-zone=Europe/Copenhagen", "2024-06-01T02:00:00+02:00", 3, 3000, 3002},
		{"china-standard-time.csv", "--time-zone=Asia/Shanghai", "2024-06-01T00:00:00+08:00", 3, 700, 702},
		{"date-on-first-row.csv", "--scale=1", "2024-03-04T00:00:00Z", 48, 400, 523},
		{"resolution-changes.csv", "--step=1h", "2024-09-30T22:00:00Z", 4, 400, 522},
		{"settlement-periods.csv", "--column=ND", "2023-10-28T00:00:00+01:00", 146, 20001, 20248},
		{"four-digit-times.csv", "--scale=1", "2024-01-15T00:00:00Z", 4, 800, 803},
	} {
		spec := parse(t, walras(t, "", append([]string{"import", "load", path(want.name)}, strings.Split(want.flags, "|")...)...)).Runs[0].Spec
		if mw := spec.NetLoad.MeanMW; spec.StartTime != want.start || len(mw) != want.steps || mw[0] != want.first || mw[len(mw)-1] != want.last {
			t.Errorf("%s: got %v from %q", want.name, mw, spec.StartTime)
		}
	}
	for name, cost := range map[string]float64{"shunts.m": 2000, "negative-minimum.m": 1400, "code-after-return.m": 1800} {
		near(t, "the cost of "+name, *clearMarket(t, walras(t, "", "import", "matpower", path(name))).TotalCost, cost, 1e-6*cost)
	}
}

// RTS-GMLC publishes its fleet twice: as a table of heat rates, and as a MATPOWER case with the costs worked out.
func TestTheTableOfRTSGivesTheCostsOfItsCase(t *testing.T) {
	fleet := walras(t, "", "import", "fleet", published(t, "rts-gmlc/gen.csv"), "--name", "rts", "--available", published(t, "rts-gmlc/DAY_AHEAD_wind.csv"))
	objects, totalMW, series := parse(t, fleet).Inputs, 0.0, 0
	for _, p := range resource.Providers(objects) {
		totalMW += p.SizeMW
	}
	byName := map[string]v1alpha1.GeneratorSpec{}
	for _, g := range resource.Of[v1alpha1.Generator](objects) {
		byName[g.Name], series = g.Spec, series+len(g.Spec.AvailableMW)
	}
	if len(objects) != 158 || series != 4*8784 || byName["rts-317-wind-1"].AvailableMW[2] != 773.6 {
		t.Errorf("got %d providers, and %d values of wind", len(objects), series)
	}
	near(t, "the capacity", totalMW, 14549.8, 1e-6)
	curves := 0
	for _, g := range resource.Of[v1alpha1.Generator](parse(t, walras(t, "", "import", "matpower", published(t, "rts-gmlc/RTS_GMLC.m"), "--name", "rts")).Inputs) {
		if points := byName[g.Name].Cost.Points; points != nil && g.Name != "rts-121-nuclear-1" { // The case gives that one a slope.
			curves++
			for i, want := range g.Spec.Cost.Points {
				near(t, "a cost of "+g.Name, points[i].CostPerHour, want.CostPerHour, 1e-6*want.CostPerHour)
			}
		}
	}
	if curves != 72 {
		t.Errorf("compared %d curves, want 72", curves)
	}
	status := clearMarket(t, fleet+walras(t, "time,MW\n2020-01-01 00:00,8000\n2020-01-01 01:00,9000\n", "import", "load", "-", "--fleet", "rts", "--std-dev", "2%"))
	if len(status.Dispatch) != 158 || status.UnservedMW != nil || status.SurplusMW != nil {
		t.Errorf("got %d providers, %v MW unserved and %v MW of surplus", len(status.Dispatch), status.UnservedMW, status.SurplusMW)
	}
}

func TestPglibCases(t *testing.T) {
	status := clearMarket(t, walras(t, "", "import", "pglib-uc", published(t, "pglib-uc/rts_gmlc_2020-08-12.json")))
	if len(status.Dispatch) != 73 || len(status.Prices.Energy) != 48 {
		t.Errorf("got %d generators and %d steps, want 73 and 48", len(status.Dispatch), len(status.Prices.Energy))
	}
	near(t, "totalCost", *status.TotalCost, 4777404.74, 1e-6*4777404.74)

	for name, units := range map[string]int{"ca_2014-09-01_reserves_3.json": 610, "ferc_2015-08-01_hw.json": 978} {
		status := clearMarket(t, walras(t, "", "import", "pglib-uc", published(t, "pglib-uc/"+name), "--std-dev", "2%"))
		if len(status.Dispatch) != units {
			t.Errorf("%s: got %d generators, want %d", name, len(status.Dispatch), units)
		}
		near(t, "the duality gap of "+name, *status.DualityGap, 0, 1e-6**status.TotalCost)
	}
}

const history = "CISO_2015-2020_demand-and-forecast.csv"

// importLoad takes the flags with a bar between them.
func importLoad(t *testing.T, name, flags string) []string {
	return append([]string{"import", "load", published(t, "load/"+name)}, strings.Split(flags, "|")...)
}

func TestOperatorsFiles(t *testing.T) {
	for _, want := range []struct {
		name, flags string
		steps       int
		first, sum  float64
	}{
		{"caiso-supply-2012-08-23.csv", "--column=renewables|--column=nuclear|--column=thermal|--column=imports|--column=hydro", 24, 26521, 771753},
		{"caiso-demand_20200814.csv", "--column=Current demand|--step=1h", 24, 29145.75, 849297.25},
		{"caiso-demand_20190310.csv", "--column=Current demand|--date=2019-03-10|--time-zone=America/Los_Angeles", 276, 21511, 5863206},
		{"CAISO-netdemand-20240909.csv", "--column=Net demand", 288, 28908, 7631464},
		{"CAISO-demand-20240910.csv", "--column=Demand", 288, 30880, 8989098},
		{"930-data-export_US48_2019-12.csv", "--column=Demand (MWh)", 745, 398553, 329502623},
		{history, "--column=forecast demand (MW)|--from=2019-08-15|--to=2019-08-16", 24, 42796, 805973},
		{"entsoe-CH-2023.csv", "--column=actual|--from=2023-10-29|--to=2023-10-30", 25, 7263, 174869},
		{"entsoe-CH-2023.csv", "--column=actual|--from=2023-03-26|--to=2023-03-27", 23, 6832, 154867},
		{"smard-2021.csv", "--column=Residuallast", 8760, 40257, 344795024.13},
		{"pjm-hrl_load_metered.csv", "--column=mw|--where=load_area=RTO", 744, 86913.807, 71716548.84},
	} {
		t.Run(want.name, func(t *testing.T) {
			mw := parse(t, walras(t, "", importLoad(t, want.name, want.flags)...)).Runs[0].Spec.NetLoad.MeanMW
			if len(mw) != want.steps || mw[0] != want.first {
				t.Errorf("got %d steps from %v MW, want %d from %v", len(mw), mw[0], want.steps, want.first)
			}
			near(t, "the sum", floats.Sum(mw), want.sum, 5e-3)
		})
	}
}

func TestOperatorsFilesThatNeedAFlag(t *testing.T) {
	for _, c := range []struct{ name, flags, line, flag string }{
		{"caiso-demand_20190310.csv", "--column=Current demand", "line 26", "--date and --time-zone"},
		{"caiso-demand_20190310.csv", "--column=Day ahead forecast|--date=2019-03-10", "line 39", "--fill"},
		{"entsoe-CH-2023.csv", "--column=actual", "line 903", "--fill"},
		{history, "--column=forecast", "line 8786", "--from"},
		{"pjm-hrl_load_metered.csv", "--column=mw", "line 3", "--where"},
		{"pjm-hrl_load_metered.csv", "--where=load_area=RTO|--from=2022-12-05", "line 31", "--time-column"},
	} {
		if _, stderr, status := try(t, "", importLoad(t, c.name, c.flags)...); status == 0 || !strings.Contains(stderr, c.line) || !strings.Contains(stderr, c.flag) {
			t.Errorf("%s %s: got %q, want %s and %s", c.name, c.flags, stderr, c.line, c.flag)
		}
	}
}

func TestCaliforniasErrors(t *testing.T) {
	load := parse(t, walras(t, "", importLoad(t, history,
		"--column=forecast|--actual-column=demand|--from=2019-01-01|--to=2020-01-01|--fill|--fit-from=2016-01-01|--fit-to=2019-01-01|--max-error=30%")...)).Runs[0].Spec.NetLoad
	samples := load.Distribution.Samples
	if len(load.MeanMW) != 8760 || len(samples) != 26008 {
		t.Fatalf("got %d steps and %d errors, want 8760 and 26008", len(load.MeanMW), len(samples))
	}
	near(t, "the standard deviation", load.StdDevMW[0], 862, 0.5)

	mean, stdDev := stat.PopMeanStdDev(samples, nil)
	gaussianBound := mean + stdDev*risk.Distribution{}.Quantile(0.99)
	beyond := floats.Count(func(x float64) bool { return x > gaussianBound }, samples)
	near(t, "the share beyond the Gaussian 1% bound", float64(beyond)/float64(len(samples)), 0.0144, 5e-5)
	empirical, err := risk.New(risk.Empirical, 0, samples)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the errors' own 1% point", empirical.Quantile(0.99), 2.54, 5e-3)
}
