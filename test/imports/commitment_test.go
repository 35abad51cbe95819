package imports

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

func generatorsOf(t *testing.T, manifests string) map[string]v1alpha1.GeneratorSpec {
	t.Helper()
	byName := map[string]v1alpha1.GeneratorSpec{}
	for _, g := range resource.Of[v1alpha1.Generator](parse(t, manifests).Inputs) {
		byName[g.Name] = g.Spec
	}
	return byName
}

func wantJSON(t *testing.T, what string, value any, want string) {
	t.Helper()
	if got, _ := json.Marshal(value); string(got) != want {
		t.Errorf("%s is %s, want %s", what, got, want)
	}
}

const wholeCase = `{"demand": [60, 100, 60], "reserves": [0, 30, 0],
	"renewable_generators": {"wind": {"power_output_minimum": [10, 0, 10], "power_output_maximum": [30, 20, 10]}},
	"thermal_generators": {
	"base": {"power_output_minimum": 40, "power_output_maximum": 100, "unit_on_t0": 1, "power_output_t0": 50, "time_up_t0": 9,
		"piecewise_production": [{"mw": 40, "cost": 400}, {"mw": 100, "cost": 1000}]},
	"spare": {"power_output_minimum": 10, "power_output_maximum": 50, "unit_on_t0": 0, "power_output_t0": 0, "time_down_t0": 2,
		"time_up_minimum": 2, "time_down_minimum": 1, "ramp_startup_limit": 30, "ramp_shutdown_limit": 20,
		"startup": [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 700}],
		"piecewise_production": [{"mw": 10, "cost": 500}, {"mw": 50, "cost": 2500}]}}}`

// The reserves need the spare unit in step 2. A start in step 1 is still warm, and the wind gives way to it.
func TestAPglibCaseIsKeptWhole(t *testing.T) {
	manifests, messages, _ := try(t, wholeCase, "import", "pglib-uc", "-", "--name", "case", "--commitment")
	if strings.Contains(messages, "left out") {
		t.Errorf("something is left out: %s", messages)
	}
	wantJSON(t, "the spare unit's commitment", generatorsOf(t, manifests)["case-spare"].Commitment,
		`{"startupCosts":[{"afterHours":1,"cost":100},{"afterHours":3,"cost":700}],"minUpHours":2,"minDownHours":1,`+
			`"startupMW":30,"shutdownMW":20,"initiallyOn":false,"initialHours":2}`)
	status := clearMarket(t, manifests)
	wantJSON(t, "its schedule", status.Dispatch[2].Online, "[true,true,false]")
	near(t, "totalCost", *status.TotalCost, 100+2*500+10*(40+70+50), 1e-3)
}

func TestACaseWithWrongRulesIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{`"lag": 3`, `"lag": 1`, "hours that rise"},
		{`"cost": 700`, `"cost": 70`, "costs that do not fall"},
		{`"unit_on_t0": 0`, `"unit_on_t0": 2`, "unit_on_t0 is"},
		{`"time_up_minimum": 2`, `"time_up_minimum": -2`, "none may be negative"},
		{`[0, 30, 0]`, `[0, 30]`, "reserves"},
		{`[10, 0, 10]`, `[10, null, 10]`, "power_output_minimum"},
	} {
		manifests, messages, _ := try(t, strings.Replace(wholeCase, c[0], c[1], 1), "import", "pglib-uc", "-", "--commitment")
		if manifests != "" || !strings.Contains(messages, c[2]) {
			t.Errorf("%s: got %q, want %q", c[1], messages, c[2])
		}
	}
}

// HiGHS finds 5,062,686.34 in the benchmark's own model, and proves 5,060,911.59.
func TestTheBenchmarkOfRTSIsSolved(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	status := clearMarket(t, walras(t, "", "import", "pglib-uc", published(t, "pglib-uc/rts_gmlc_2020-08-12.json"), "--commitment"))
	cost, gap := *status.TotalCost, *status.DualityGap
	if cost < 5060911.59 || cost-gap > 5062686.34 || gap > 1e-3*cost {
		t.Errorf("the cost is %v, with a gap of %v", cost, gap)
	}
}

// The river alone can give 200 MW.
func TestAMatpowerCaseKeepsItsStarts(t *testing.T) {
	manifests, messages, _ := try(t, "", "import", "matpower", exampleCase, "--commitment")
	if strings.Contains(messages, "start-up") {
		t.Errorf("something is left out: %s", messages)
	}
	wantJSON(t, "the coal plant's commitment", generatorsOf(t, manifests)["valley-coal"].Commitment,
		`{"startupCosts":[{"cost":9000}],"initiallyOn":true}`)
	status := clearMarket(t, manifests, "--set", "MarketRun/*.netLoad.meanMW=[200]")
	wantJSON(t, "its schedule", status.Dispatch[0].Online, "[false]")
	near(t, "totalCost", *status.TotalCost, 6*200+0.01*200*200, 1e-3)
}

func TestATableKeepsItsStarts(t *testing.T) {
	const table = "Plant,Fuel,Capacity (MW),Minimum (MW),Cost,Min up time (h),Min down (minutes),Hot start cost,Cold start cost," +
		"Cold after (h),No-load cost,Initial output,Must run\n" +
		"Mill,Coal,300,100,25,8,360,9000,15000,24,700,150,no\nRidge,Wind,80,,0,,,,,,,,\n"
	plants := generatorsOf(t, walras(t, table, "import", "fleet", "-", "--name", "f", "--commitment"))
	wantJSON(t, "the mill", []any{plants["f-mill"].Commitment, plants["f-mill"].Cost.Polynomial, plants["f-mill"].InitialOutputMW},
		`[{"startupCosts":[{"cost":9000},{"afterHours":24,"cost":15000}],"minUpHours":8,"minDownHours":6},[700,25],150]`)
	wantJSON(t, "the wind farm's commitment", plants["f-ridge"].Commitment, "null")
	if without := walras(t, table, "import", "fleet", "-"); strings.Contains(without, "commitment") || strings.Contains(without, "700") {
		t.Errorf("without the flag:\n%s", without)
	}
}

func TestARowOfUnitsForStarts(t *testing.T) {
	const table = "Plant,Capacity (MW),Minimum,Cost,Min up time (h),Min down time,Start cost,No-load cost\n" +
		",MW,MW,$/MWh,h,min,$/start,$/h\nMill,300,100,25,8,360,9000,700\nBay,200,60,40,2,60,500,0\n"
	mill := generatorsOf(t, walras(t, table, "import", "fleet", "-", "--name", "f", "--commitment"))["f-mill"]
	wantJSON(t, "the mill", []any{mill.CapacityMW, mill.Commitment, mill.Cost.Polynomial},
		`[300,{"startupCosts":[{"cost":9000}],"minUpHours":8,"minDownHours":6,"initiallyOn":true},[700,25]]`)
}

// RTS-GMLC's table has the fuel of each start, and pglib-uc has worked out its cost.
func TestTheTableOfRTSGivesTheStartsOfItsBenchmark(t *testing.T) {
	table := generatorsOf(t, walras(t, "", "import", "fleet", published(t, "rts-gmlc/gen.csv"), "--name", "rts", "--commitment"))
	compared := 0
	for name, g := range generatorsOf(t, walras(t, "", "import", "pglib-uc", published(t, "pglib-uc/rts_gmlc_2020-08-12.json"), "--name", "rts", "--commitment")) {
		if want, got := g.Commitment, table[name].Commitment; want != nil && got != nil {
			compared++
			coldest := want.StartupCosts[len(want.StartupCosts)-1].Cost
			near(t, "the coldest start of "+name, got.StartupCosts[len(got.StartupCosts)-1].Cost, coldest, 0.01)
			near(t, "the minimum up time of "+name, got.MinUpHours, want.MinUpHours, 0.99) // The benchmark has whole hours.
		}
	}
	if compared != 73 {
		t.Errorf("compared %d units, want 73", compared)
	}
}
