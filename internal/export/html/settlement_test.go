package html

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
)

// written clears a run with generators. Each is given as its name, and the fields of its spec.
func written(t *testing.T, name, spec string, generators map[string]string) v1alpha1.MarketRun {
	t.Helper()
	const document = "---\napiVersion: market.walras.dev/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n"
	text := fmt.Sprintf(document, v1alpha1.MarketRunKind, name, spec)
	for name, spec := range generators {
		text += fmt.Sprintf(document, v1alpha1.GeneratorKind, name, spec)
	}
	set, err := manifest.Parse("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return clearFirst(t, set)
}

// replay asks coal for 130 MW in step 1, where it sold 60 and has 100. In step 2 it is out, whatever its ramp.
func replay(t *testing.T, redispatch bool) v1alpha1.MarketRun {
	t.Helper()
	return written(t, fmt.Sprint("redispatch-", redispatch), fmt.Sprintf("netLoad: {meanMW: [60, 40], stdDevMW: [10, 0]}, priceLimits: {energyCap: 9000}, "+
		"recedingHorizon: {windowSteps: 1, actualMW: [130, 40], redispatch: %v}", redispatch), map[string]string{
		"coal": "capacityMW: 100, availableMW: [100, 0], initialOutputMW: 60, ramp: {upMWPerHour: 50, downMWPerHour: 50}, cost: {marginalCost: 20}",
		"gas":  "capacityMW: 100, cost: {marginalCost: 50, deviation: {linear: 5}}",
	})
}

// withBuyer has a smelter that takes 40, 20 and 0 MW, at prices of 20, 35 and 50.
func withBuyer(t *testing.T) v1alpha1.MarketRun {
	t.Helper()
	return written(t, "buyer", "netLoad: {meanMW: [50, 80, 120], stdDevMW: [0, 0, 1]}", map[string]string{
		"coal":    "capacityMW: 100, cost: {marginalCost: 20}",
		"gas":     "capacityMW: 100, cost: {marginalCost: 50}",
		"smelter": "capacityMW: 0, minOutputMW: -40, cost: {marginalCost: 35}",
	})
}

func (s section) expect(t *testing.T, columns map[string][]string) {
	t.Helper()
	for heading, want := range columns {
		if got := s.cells(t, heading); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", heading, got, want)
		}
	}
}

func TestAReplayLeadsWithWhatWasDelivered(t *testing.T) {
	all := articlesOf(replay(t, false), replay(t, true))
	// Without redispatch, 30 MW go unserved at 9,000. With it, gas gives them at 50.
	all[0].section(t, "Outcomes").expect(t, map[string][]string{
		"Actual cost": {"274,000", "5,500"}, "Change": {"0.00%", "-97.99%"}, "Actual payment": {"4,000.00", "6,700.00"}, "Unserved": {"30.00", "0.00"},
	})
	for i, want := range []figure{{"Actual cost", "274,000", "with unserved load at the cap"}, {"Actual cost", "5,500.00", "of the realised output"}} {
		if got := all[i+1].Figures[0]; got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	all[2].section(t, "Settlement").expect(t, map[string][]string{
		"Provider":           {"gas", "coal", "All"},
		"Delivered":          {"70.00", "100.00", "170.00"},
		"Actual revenue":     {"3,500.00", "3,200.00", "6,700.00"},
		"Actual profit":      {"0.00", "1,200.00", "1,200.00"},
		"Paid for imbalance": {"1,500.00", "2,000.00", "3,500.00"},
	})
	if got := all[2].section(t, "Prices").Charts[0].Series[1].Values; !slices.Equal(got, values{50, 50}) {
		t.Errorf("the actual prices are %v", got)
	}
}

func TestRunsAreComparedByACostThatAllHave(t *testing.T) {
	outcomes := articlesOf(replay(t, true), withBuyer(t))[0].section(t, "Outcomes")
	outcomes.expect(t, map[string][]string{"Total cost": {"3,200.00", "4,700.00"}, "Change": {"0.00%", "+46.88%"}})
}

func TestABuyerPays(t *testing.T) {
	articlesOf(withBuyer(t))[0].section(t, "Settlement").expect(t, map[string][]string{
		"Provider": {"coal", "smelter", "gas", "All"}, "Energy": {"290.00", "-60.00", "20.00", "250.00"},
		"Paid for energy": {"10,300", "-1,500", "1,000", "9,800"}, "Profit": {"4,500", "600", "0", "5,100"},
	})
}

func TestBuyersAreNotIdleInALargeFleet(t *testing.T) {
	run := invented(20, 2)
	run.Status.Dispatch[0].MeanMW, run.Status.Dispatch[1].MeanMW = []float64{-30, 0}, []float64{-5, 5.1}
	layers := articlesOf(run)[0].section(t, "Dispatch").Charts[0].Series
	layers = slices.DeleteFunc(layers, func(s series) bool { return s.Name != "2 buyers" })
	if got := fmt.Sprint(lists.Map(layers, func(s series) values { return s.Values })); got != "[[0 5.1] [-35 0]]" {
		t.Errorf("the buyers' layers are %s", got)
	}
}

func TestANewKindIsShownAsAGeneratorIs(t *testing.T) {
	var pages [2]strings.Builder
	for i, kind := range []string{v1alpha1.GeneratorKind, "Electrolyser"} {
		run := withBuyer(t)
		for k := range run.Status.Dispatch {
			run.Status.Dispatch[k].Kind = kind
		}
		if err := Write(&pages[i], saved(run), ""); err != nil {
			t.Fatal(err)
		}
	}
	if strings.ReplaceAll(pages[1].String(), "Electrolyser", v1alpha1.GeneratorKind) != pages[0].String() {
		t.Error("the pages differ in more than the name of the kind")
	}
}

func TestAPriceAboveTheCapIsExplained(t *testing.T) {
	for price, want := range map[float64]bool{100: false, 100.001: false, 300: true} {
		run := invented(1, 2)
		run.Spec.PriceLimits.EnergyCap, run.Status.Prices.Energy[1] = new(100.0), price
		if note := articlesOf(run)[0].section(t, "Prices").Note; strings.Contains(note, "passes its cap of 100.00") != want {
			t.Errorf("at %v, the note is %q", price, note)
		}
	}
}

func TestProfitOverTheTrials(t *testing.T) {
	run := invented(2, 1)
	run.Status.MonteCarlo = &v1alpha1.MonteCarloResult{Trials: 100}
	run.Status.Dispatch = []v1alpha1.Dispatch{
		{Name: "a", Revenue: 900, TrialProfit: &v1alpha1.TrialProfit{Mean: 40, P05: -10, P95: 600}},
		{Name: "b", Revenue: 100, TrialProfit: &v1alpha1.TrialProfit{Mean: 2, P05: 1, P95: 9}},
	}
	articlesOf(run)[0].section(t, "Profit over the trials").expect(t, map[string][]string{
		"Mean": {"40.00", "2.00", "42.00"}, "5th percentile": {"-10.00", "1.00", ""}, "95th percentile": {"600.00", "9.00", ""},
	})
}
