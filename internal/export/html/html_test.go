package html

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/horizon"
)

// sample clears the first run of a folder in config/samples, after edit has seen its spec.
func sample(t *testing.T, name string, edit func(*v1alpha1.MarketRunSpec)) v1alpha1.MarketRun {
	t.Helper()
	set, err := manifest.Load([]string{"../../../config/samples/" + name}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if edit != nil {
		edit(&set.Runs[0].Spec)
	}
	return clearFirst(t, set)
}

func clearFirst(t *testing.T, set *manifest.Set) v1alpha1.MarketRun {
	t.Helper()
	run := set.Runs[0]
	_ = local.Run(t.Context(), &run, set.Inputs, horizon.Settings{}) // a stall is in the status
	return run
}

// saved returns results as they are without their manifests.
func saved(runs ...v1alpha1.MarketRun) []Run {
	return lists.Map(export.NewRuns(runs), func(r *export.Run) Run { return Run{Run: r} })
}

func articlesOf(runs ...v1alpha1.MarketRun) []article { return articles(saved(runs...)...) }

func study(t *testing.T) v1alpha1.MarketRun {
	t.Helper()
	return sample(t, "study", func(spec *v1alpha1.MarketRunSpec) { spec.MonteCarlo.Trials, spec.RecedingHorizon.WindowSteps = 10, 4 })
}

func stalled(t *testing.T) v1alpha1.MarketRun {
	t.Helper()
	return sample(t, "paper", func(spec *v1alpha1.MarketRunSpec) { spec.NetLoad.MeanMW[3] = 1e5 })
}

// invented returns a balanced result of any size without clearing it. Every fifth provider is a battery, and every seventh is idle.
func invented(providers, steps int) v1alpha1.MarketRun {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(low, high float64) []float64 {
		return lists.Map(make([]float64, steps), func(float64) float64 { return low + (high-low)*random.Float64() })
	}
	result := v1alpha1.Result{
		NetLoad: v1alpha1.NetLoadResult{MeanMW: draw(0, 0), StdDevMW: draw(0, 0)}, Prices: v1alpha1.Prices{Energy: draw(20, 90), StdDev: draw(0, 9)}, TotalCost: new(1e6),
	}
	for i := range providers {
		d := v1alpha1.Dispatch{Kind: v1alpha1.GeneratorKind, Name: fmt.Sprint("unit-", i), MeanMW: draw(0, 100), StdDevMW: draw(0, 3)}
		switch {
		case i%5 == 4:
			d.Kind, d.MeanMW, d.EnergyMWh = v1alpha1.BatteryKind, draw(-20, 20), draw(0, 80)
		case i%7 == 6:
			d.MeanMW = draw(0, 0)
		}
		d.Revenue, d.Cost = floats.Dot(d.MeanMW, result.Prices.Energy), 50*random.Float64()*floats.Sum(d.MeanMW)
		d.Profit = d.Revenue - d.Cost
		floats.Add(result.NetLoad.MeanMW, d.MeanMW)
		floats.Add(result.NetLoad.StdDevMW, d.StdDevMW)
		result.Dispatch = append(result.Dispatch, d)
	}
	var run v1alpha1.MarketRun
	run.Namespace, run.Name = "default", "invented"
	run.Spec.StepDuration.Duration, run.Spec.StartTime = time.Hour, "2019-01-01T00:00:00-08:00"
	status.Finish(&run, result, "", nil)
	return run
}

func find[T any](t *testing.T, all []T, name string, nameOf func(T) string) T {
	t.Helper()
	i := slices.Index(lists.Map(all, nameOf), name)
	if i < 0 {
		t.Fatalf("there is no %q among %q", name, lists.Map(all, nameOf))
	}
	return all[i]
}

func (a article) section(t *testing.T, title string) section {
	t.Helper()
	return find(t, a.Sections, title, func(s section) string { return s.Title })
}

func (s section) cells(t *testing.T, heading string) []string {
	t.Helper()
	return find(t, s.Tables[0].Columns, heading, func(c column) string { return c.Heading }).Cells
}

func TestEachStackAddsUpToItsLine(t *testing.T) {
	for name, run := range map[string]v1alpha1.MarketRun{
		"paper": sample(t, "paper", nil), "island": sample(t, "island", nil), "study": study(t), "bands": invented(300, 5),
		"buyer": withBuyer(t), "redispatch": replay(t, true),
		"short": sample(t, "paper", func(spec *v1alpha1.MarketRunSpec) {
			spec.NetLoad.MeanMW[3], spec.PriceLimits = 1e4, v1alpha1.PriceLimits{EnergyCap: new(9000.0), StdDevCap: new(50.0)}
		}),
	} {
		a := articlesOf(run)[0]
		for _, c := range append(a.section(t, "Dispatch").Charts, a.section(t, "Who carries the risk").Charts[0]) {
			want := find(t, c.Series, string(line), func(s series) string { return string(s.Style) }).Values
			sum := make([]float64, len(want))
			for _, s := range c.Series {
				if s.Style != stacked {
					continue
				}
				if floats.Add(sum, s.Values); floats.Min(s.Values) < 0 && floats.Max(s.Values) > 0 {
					t.Errorf("%s, %s: %s is on both sides of zero", name, c.Title, s.Name)
				}
			}
			if off := floats.Distance(sum, want, math.Inf(1)); off > 0.05 {
				t.Errorf("%s, %s: the stack is %g MW off its line", name, c.Title, off)
			}
		}
	}
}

func TestThePapersSettlement(t *testing.T) {
	a := articlesOf(sample(t, "paper", nil))[0]
	if a.Figures[0] != (figure{"Total cost", "4,876,884", "expected"}) || a.Alert != nil {
		t.Errorf("got %v and %v", a.Figures, a.Alert)
	}
	for heading, want := range map[string]string{"Provider": "All", "Energy": "38,588", "Share of the risk": "100.00%", "Cost": "4,876,884"} {
		if cells := a.section(t, "Settlement").cells(t, heading); len(cells) != 6 || cells[5] != want {
			t.Errorf("%s: got %q, want a total of %s", heading, cells, want)
		}
	}
}

func TestEnergyAndMoneyCountTheLengthOfAStep(t *testing.T) {
	run := invented(1, 2)
	run.Spec.StepDuration.Duration, run.Status.Prices.StdDev = 15*time.Minute, []float64{4, 8}
	run.Status.Dispatch[0] = v1alpha1.Dispatch{Name: "a", MeanMW: []float64{100, 60}, StdDevMW: []float64{10, 5}, Revenue: 1000}
	for heading, want := range map[string]string{"Energy": "40.00", "Paid for risk": "20.00", "Paid for energy": "980.00"} {
		if got := articlesOf(run)[0].section(t, "Settlement").cells(t, heading)[0]; got != want {
			t.Errorf("%s: got %s, want %s", heading, got, want)
		}
	}
}

func TestAThousandProvidersMakeFewLayersAndAWholeTable(t *testing.T) {
	a := articlesOf(invented(1000, 48))[0]
	for _, s := range a.Sections {
		for _, c := range s.Charts {
			if len(c.Series) > 12 || len(c.Categories) > topBars {
				t.Errorf("%s has %d series and %d bars", c.Title, len(c.Series), len(c.Categories))
			}
		}
	}
	if ledger := a.section(t, "Settlement").Tables[0]; ledger.Rows != 1001 || !ledger.Folded() {
		t.Errorf("the table has %d rows", ledger.Rows)
	}
}

func TestVerdicts(t *testing.T) {
	run := invented(1, 24)
	run.Status.MonteCarlo = &v1alpha1.MonteCarloResult{Trials: 1000}
	run.Status.Violations = []v1alpha1.Violation{
		{Bound: 1, WorstStepRate: 0.5}, {Bound: 0.01, WorstStepRate: 0.01}, {Bound: 0.01, WorstStepRate: 0.018}, {Bound: 0.01, WorstStepRate: 0.025},
	}
	first := articlesOf(run)[0].Sections[0]
	if got, want := first.cells(t, "Verdict"), []string{"Above its bound", "Above, within sampling error", "Within its bound", "No bound"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := first.Charts[0].Remarks, []string{"2.50% against 1.00%", "1.80% against 1.00%", "1.00% against 1.00%", "50.00%"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// The worst of 24 steps is nearly always above a bound that binds in all of them, and that is no breach.
func TestABoundThatHoldsIsSeldomCalledBroken(t *testing.T) {
	const bound, trials, steps, studies = 0.01, 1000, 24, 400
	breaks, alarms := distuv.Binomial{N: trials, P: bound, Src: rand.NewPCG(1, 2)}, 0
	for range studies {
		worst := floats.Max(lists.Map(make([]int, steps), func(int) float64 { return breaks.Rand() }))
		if !couldBeChance(worst/trials, bound, trials, steps) {
			alarms++
		}
	}
	if alarms == 0 || alarms > studies*7/100 {
		t.Errorf("%d of %d studies raise an alarm, want a little under one in twenty", alarms, studies)
	}
}

func TestAStalledRunShowsWhyAndWhatWasAsked(t *testing.T) {
	a := articlesOf(stalled(t))[0]
	if a.Alert == nil || a.Alert.Reason != v1alpha1.ReasonInfeasible || !strings.Contains(a.Alert.Message, "step 4") || a.Figures != nil {
		t.Fatalf("got %+v and %v", a.Alert, a.Figures)
	}
	if got := a.section(t, "What was asked").Charts[0].Series[1].Values[3]; got != 1e5+2*30*2 {
		t.Errorf("in step 4, the load plus two standard deviations is %g MW", got)
	}
}

func TestAComparisonLeavesOutWhatIsNotCurrent(t *testing.T) {
	base, dearer, stale := invented(3, 4), invented(3, 4), invented(3, 4)
	base.Name, dearer.Status.TotalCost, dearer.Status.UnservedMW = "base", new(1.25e6), []float64{0, 20, 0, 0}
	status.Pend(&stale, v1alpha1.ReasonClearing, "round 3")
	all := articlesOf(stale, base, dearer)
	outcomes := all[0].section(t, "Outcomes")
	for heading, want := range map[string][]string{
		"Outcome": {"Clearing", "Cleared", "Cleared"}, "Change": {"", "0.00%", "+25.00%"}, "Unserved": {"", "0.00", "20.00"},
	} {
		if got := outcomes.cells(t, heading); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", heading, got, want)
		}
	}
	if len(outcomes.Charts[0].Categories) != 2 || !strings.Contains(all[1].Alert.Advice, "earlier inputs") {
		t.Errorf("got %v and %v", outcomes.Charts[0].Categories, all[1].Alert)
	}
}

func TestAProviderKeepsItsColourAcrossRuns(t *testing.T) {
	before, after := invented(4, 2), invented(4, 2)
	after.Status.Dispatch[0].Name, after.Status.Dispatch[1].Cost = "newcomer", 1e9
	colors, names := map[string]string{}, map[string]string{}
	for i, a := range articlesOf(before, after)[1:] {
		for _, s := range a.section(t, "Dispatch").Charts[0].Series {
			if was, seen := colors[s.Name]; seen && was != s.Color || names[fmt.Sprint(i, s.Color)] != "" {
				t.Errorf("%s is %s in run %d, after %v", s.Name, s.Color, i+1, colors)
			}
			colors[s.Name], names[fmt.Sprint(i, s.Color)] = s.Color, s.Name
		}
	}
}

// A saved result can be edited, so no series may be trusted to have its length.
func TestRaggedResultsStillMakeAPage(t *testing.T) {
	random, whole := rand.New(rand.NewPCG(3, 4)), study(t)
	for range 100 {
		run := whole.DeepCopy()
		s := &run.Status
		s.Prices.ActualEnergy = s.Prices.Energy
		all := []*[]float64{&s.NetLoad.MeanMW, &s.NetLoad.StdDevMW, &s.NetLoad.ActualMW, &s.Prices.Energy, &s.Prices.StdDev, &s.Prices.ActualEnergy, &s.UnservedMW, &s.MonteCarlo.FailureInterval}
		s.Dispatch, s.MonteCarlo.Trials = s.Dispatch[:random.IntN(6)], random.Int32N(3)
		for i := range s.Dispatch {
			d := &s.Dispatch[i]
			all = append(all, &d.MeanMW, &d.StdDevMW, &d.ActualMW, &d.EnergyMWh)
		}
		for _, series := range all {
			*series = [][]float64{nil, {0}, *series, *series, slices.Concat(*series, *series)}[random.IntN(5)]
		}
		if err := Write(io.Discard, saved(*run, whole), ""); err != nil {
			t.Fatal(err)
		}
	}
}

func TestTheChartLibraryIsAsPublished(t *testing.T) {
	const published = "61f13280aba3161f77fc801bf5f9c786f55f10432153a0683fc5cc0700b013d5" // echarts 6.1.0, dist/echarts.common.min.js
	if got := fmt.Sprintf("%x", sha256.Sum256([]byte(library))); got != published {
		t.Errorf("its SHA-256 is %s: see echarts/README.md", got)
	}
}
