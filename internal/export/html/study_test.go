package html

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/whatif"
	"github.com/walras-dev/walras/solver/horizon"
)

// withSpecs clears a what-if of a sample, and explains each run as the command does.
func withSpecs(t *testing.T, name string, flags whatif.Flags) (runs []Run) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	set, err := manifest.Load([]string{"../../../config/samples/" + name}, nil)
	must(err)
	markets, _, err := flags.Apply(whatif.Market{Runs: set.Runs, Inputs: set.Inputs})
	must(err)
	for _, m := range markets {
		must(local.Run(t.Context(), &m.Runs[0], m.Inputs, horizon.Settings{}))
		run := Run{Run: export.NewRuns(m.Runs)[0]}
		run.Inputs = m.Inputs
		run.Answer, err = explain.Explain(t.Context(), run.Run, explain.Question{IsBrief: true}, nil)
		must(err)
		runs = append(runs, run)
	}
	return runs
}

// scarce sheds 3.26 MW in step 19, at 9,000.
func scarce(t *testing.T) []Run {
	return withSpecs(t, "tutorial", whatif.Flags{
		Without: []string{"Generator/imports"}, Set: []string{"Generator/coal.capacityMW=330", "MarketRun/day.priceLimits.energyCap=9000"},
	})
}

func bounds(t *testing.T) []Run {
	return withSpecs(t, "tutorial", whatif.Flags{
		Without: []string{"Battery/battery"}, Set: []string{"MarketRun/day.monteCarlo.trials=100"},
		Sweep: []string{"Generator/hydro.riskBounds.shortage=0.01,0.05,0.001"},
	})
}

func names(all []series) []string {
	return slices.Compact(lists.Map(all, func(s series) string { return s.Name }))
}

func TestStacksGoByFuel(t *testing.T) {
	run := withSpecs(t, "tutorial", whatif.Flags{
		Set: []string{"Generator/imports.metadata.labels.fuel=Hard-Coal"}, Without: []string{"Battery/battery.metadata.labels.fuel"},
	})[0]
	layers := articles(run)[0].section(t, "Dispatch").Charts[0].Series
	if got, want := names(layers), []string{"hydro", "coal", "Hard-Coal", "storage, with no fuel", "Net load"}; !slices.Equal(got, want) {
		t.Fatalf("got the layers %q, want %q", got, want)
	}
	if coal := fuelOf("coal").color; layers[1].Color != coal || layers[2].Color == coal || layers[3].Color != purple {
		t.Errorf("got the colours %s, %s and %s", layers[1].Color, layers[2].Color, layers[3].Color)
	}
	for name, like := range map[string]string{
		"brown-coal": "lignite", "natural-gas": "gas", "NG": "gas", "biogas": "biomass", "storage-hydro": "hydro", "run-of-river": "hydro",
		"pumped-hydro": "phs", "wind-offshore": "offwind", "solar-pv": "solar", "boiler": "", "hydrogen": "",
	} {
		if got, want := fuelOf(name).color, fuelOf(like).color; got != want {
			t.Errorf("%s is %q, and %s is %q", name, got, like, want)
		}
	}
}

func TestAReportByALabelSumsEveryPart(t *testing.T) {
	run := withSpecs(t, "tutorial", whatif.Flags{Set: []string{"Generator/[fuel!=imports].metadata.labels.owner=acme"}})[0]
	run.By = "owner"
	a := articles(run)[0]
	a.section(t, "Settlement").expect(t, map[string][]string{
		"Owner": {"acme", "(none)", "All"}, "Providers": {"2", "2", ""}, "Profit": {"258,000", "7,000", "265,000"},
	})
	if got := names(a.section(t, "Dispatch").Charts[0].Series); !slices.Equal(got, []string{"acme", "(none)", "Net load"}) {
		t.Errorf("got the layers %q", got)
	}
}

func TestOnlyASpikeIsLeftOffTheScale(t *testing.T) {
	day := func(more ...float64) []float64 { return append(slices.Repeat([]float64{30, 45}, 10), more...) }
	for _, c := range []struct{ prices, want []float64 }{
		{day(), nil}, {day(125, 200, -20), nil}, {[]float64{0, 0, 0}, nil}, {[]float64{9000}, nil},
		{day(9000), []float64{0, 50, 10}}, {day(125, 9000, 9000, 9000), []float64{0, 140, 20}}, {day(-5000), []float64{0, 50, 10}},
		{append(make([]float64, 100), 40, 50, 9000), []float64{0, 60, 10}},
	} {
		if got := withoutSpikes([]series{{Values: c.prices}}); !slices.Equal(got, c.want) {
			t.Errorf("for %v, got the range %v, want %v", slices.Compact(c.prices), got, c.want)
		}
	}
}

func TestThePriceDurationCurve(t *testing.T) {
	got := byDuration(series{Values: []float64{20, 90, 20, 50}})
	if !slices.Equal(got.X, []float64{0, 25, 25, 50, 50, 75, 75, 100}) || !slices.Equal(got.Values, []float64{90, 90, 50, 50, 20, 20, 20, 20}) {
		t.Errorf("got %v at %v", got.Values, got.X)
	}
}

func TestTheSupplyCurveMeetsTheLoadAtThePrice(t *testing.T) {
	s := articles(withSpecs(t, "tutorial", whatif.Flags{})...)[0].section(t, "The prices of step 19")
	var got []string
	for _, s := range s.Charts[0].Series {
		got = append(got, fmt.Sprintf("%s %.0f at %.0f", s.Name, s.X, s.Values[0]))
	}
	want := []string{
		"hydro [0 177] at 10", "coal [177 477] at 45", "imports [527 560] at 125", "battery [477 527] at 55",
		"Not sold [560 727] at 125", "Price [0 727] at 125", "Net load [560] at 0",
	}
	if !slices.Equal(got, want) || !strings.Contains(s.Breakdowns[0].Text, "set by Generator imports") {
		t.Errorf("got %q and %+v", got, s.Breakdowns)
	}
}

func TestASweepIsDrawnInTheOrderOfItsValues(t *testing.T) {
	cost := articles(bounds(t)...)[0].section(t, "Sweep").Charts[0].Series[0]
	if !slices.Equal(cost.X, []float64{0.001, 0.01, 0.05}) || !floats.EqualApprox(cost.Values, []float64{303796.69, 294935.64, 287030.30}, 1e-7) {
		t.Errorf("got %v at %v", cost.Values, cost.X)
	}
	words := withSpecs(t, "tutorial", whatif.Flags{Sweep: []string{"MarketRun/day.netLoad.distribution.type=Gaussian,Laplace"}})
	if first := articles(words...)[0].Sections[0]; first.Title != "Outcomes" || first.Charts == nil {
		t.Errorf("a sweep of words begins with %s, and should have bars", first.Title)
	}
}

func TestAGridIsAMapWhereItHasCoordinates(t *testing.T) {
	a := articles(withSpecs(t, "grid", whatif.Flags{Set: []string{
		"Grid/coast.buses=[{name: hills, longitude: 10, latitude: 61}, {name: town, longitude: 12, latitude: 59}, {name: isle}]",
	}})...)[0]
	c := a.section(t, "The grid").Charts[0]
	if m := c.Map; !strings.HasPrefix(c.Title, "Map") || math.Abs(m.X[1]-m.X[0]-1) > 1e-9 || m.Y[0] != 61 ||
		math.Hypot(m.X[2]-m.X[1], m.Y[2]-m.Y[1]) > 0.1 {
		t.Errorf("%s has the places %v, %v", c.Title, m.X, m.Y)
	}
	if step := c.Map.Steps[c.Map.Chosen]; !slices.Equal(step.Prices, []float64{10, 50, 120}) || len(step.Full) != 2 {
		t.Errorf("got %+v", step)
	}
	a.section(t, "Branches by rent").expect(t, map[string][]string{"Branch": {"hills-town", "cable"}, "Rent": {"12,000", "2,176"}})
	if title := articles(withSpecs(t, "grid", whatif.Flags{})...)[0].section(t, "The grid").Charts[0].Title; !strings.HasPrefix(title, "Diagram") {
		t.Errorf("with no coordinates, got %s", title)
	}
}
