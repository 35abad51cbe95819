package html

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
)

// congested has coal at 20 behind a line of 100 MW, and a town with gas at 50. The line binds in step 2.
// Coal carries the town's risk, since gas asks 100 for it. The run's spec ends with more fields.
func congested(t *testing.T, more string) v1alpha1.MarketRun {
	t.Helper()
	var text string
	for _, object := range [][3]string{
		{"Grid", "grid", "buses: [{name: north}, {name: south}], lines: [{name: tie, from: south, to: north, reactance: 0.1, capacityMW: 100}]"},
		{"Load", "town", "bus: south, meanMW: [50, 150], stdDevMW: [10, 10], actualMW: [50, 180]"},
		{"Generator", "coal", "bus: north, capacityMW: 300, cost: {marginalCost: 20, deviation: {linear: 1}}"},
		{"Generator", "gas", "bus: south, capacityMW: 100, cost: {marginalCost: 50, deviation: {linear: 100}}"},
		{"MarketRun", "congested", "grid: {}, " + more},
	} {
		text += fmt.Sprintf("---\napiVersion: market.walras.dev/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", object[0], object[1], object[2])
	}
	set, err := manifest.Parse("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return clearFirst(t, set)
}

func (a article) figure(t *testing.T, label string) figure {
	t.Helper()
	return find(t, a.Figures, label, func(f figure) string { return f.Label })
}

func TestAGridHasPricesByPlace(t *testing.T) {
	a := articlesOf(congested(t, "loads: {}"))[0]
	if want := "2 steps of 1 h · 2 providers · 2 buses · 1 branch · Gaussian forecast errors"; a.Subtitle != want {
		t.Errorf("the subtitle is %q, want %q", a.Subtitle, want)
	}
	if rent, price := a.figure(t, "Congestion rent"), a.figure(t, "Mean energy price"); rent.Value != "3,000.00" || price.Note != "per MWh, buses 20.00 to 50.00" {
		t.Errorf("the figures are %v and %v", rent, price)
	}
	for i, want := range [][]float64{{20, 20}, {20, 50}, {20, 50}} {
		if s := a.section(t, "Prices").Charts[0].Series[i]; !slices.Equal(s.Values, want) {
			t.Errorf("%s: got %v, want %v", s.Name, s.Values, want)
		}
	}
	a.section(t, "Prices").expect(t, map[string][]string{"Bus": {"south", "north"}, "Highest energy price": {"50.00", "20.00"}})
	a.section(t, "Branches that bind").expect(t, map[string][]string{
		"Branch": {"tie"}, "Steps that bind": {"1"}, "Highest price": {"30.00"}, "In step": {"2"}, "Flow then": {"-76.74"}, "Std. dev. then": {"10.00"},
	})
	// At the market's price of risk, which is the south's, coal would get 717.90 for it.
	a.section(t, "Settlement").expect(t, map[string][]string{
		"Bus": {"south", "north", ""}, "Mean energy price": {"35.00", "20.00", ""}, "Paid for risk": {"0.00", "20.00", "20.00"},
	})
}

func TestOverloadsAreToldAsABranchs(t *testing.T) {
	planned := articlesOf(congested(t, "loads: {}, priceLimits: {overloadCap: 10}"))[0]
	planned.section(t, "Branches that bind").expect(t, map[string][]string{"Most overload": {"73.26"}})
	if got := planned.figure(t, "Overload").Value; got != "73.26" {
		t.Errorf("the overload is %s MWh", got)
	}
	limits := articlesOf(congested(t, "loads: {}, recedingHorizon: {windowSteps: 1}"))[0].section(t, "Limits broken")
	limits.expect(t, map[string][]string{"Provider or branch": {"tie"}, "Kind": {"Line"}, "First step": {"2"}})
	if got := limits.Charts[0].Categories[0]; got != "Overload: line tie" || !strings.Contains(limits.Note, overloadNote) {
		t.Errorf("the bar is %q, under %q", got, limits.Note)
	}
}

func TestARunThatStallsShowsNoPartOfItsLoads(t *testing.T) {
	a := articlesOf(congested(t, "loads: {expected: 2}"))[0]
	if a.Subtitle != "Steps of 1 h · 2 providers" || a.Sections != nil || !strings.Contains(a.Alert.Advice, "Grids or Loads") {
		t.Errorf("got %q, %v and %v", a.Subtitle, a.Sections, a.Alert)
	}
}

func TestAnEditedGridStillHasAPage(t *testing.T) {
	whole := congested(t, "loads: {}, recedingHorizon: {windowSteps: 1, redispatch: true}")
	type status = v1alpha1.MarketRunStatus
	for name, edit := range map[string]func(*status){
		"stored apart": func(s *status) { s.Dispatch, s.Buses, s.Branches, s.Violations = nil, nil, nil, nil },
		"a bus gone":   func(s *status) { s.Buses = s.Buses[1:] },
		"no prices":    func(s *status) { s.Buses[0].Prices, s.Prices.StdDev = v1alpha1.Prices{}, nil },
		"a long series": func(s *status) {
			s.Buses[0].Prices.Energy, s.Branches[0].Price = make([]float64, 9), []float64{0, 0, 0, 7}
		},
		"no flows":       func(s *status) { s.Branches[0].MeanMW, s.Branches[0].StdDevMW = nil, nil },
		"providers lost": func(s *status) { s.Dispatch[0].Bus, s.Dispatch[1].Bus = "", "nowhere" },
	} {
		run := *whole.DeepCopy()
		edit(&run.Status)
		if err := Write(io.Discard, saved(run, whole), ""); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if text := fmt.Sprint(articlesOf(run)[0].Figures); strings.Contains(text, "NaN") || !strings.Contains(text, "Congestion rent") {
			t.Errorf("%s: the figures are %s", name, text)
		}
	}
}
