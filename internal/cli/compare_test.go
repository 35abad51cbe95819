package cli_test

import (
	"math"
	"strings"
	"testing"

	"github.com/walras-dev/walras/internal/export/compare"
)

func figureOf(t *testing.T, figures []compare.Figure, name string) compare.Figure {
	t.Helper()
	for _, f := range figures {
		if f.Name == name {
			return f
		}
	}
	t.Fatalf("there is no %s in %+v", name, figures)
	return compare.Figure{}
}

func TestCompareARunWithItsWhatIf(t *testing.T) {
	d := printed[compare.Comparison](t, onTwoPlants(t, "compare", "--set", "Generator/gas-1.cost.marginalCost=59", "-o", "json")).Differences[0]
	for name, want := range map[string][2]float64{"totalCost": {450, 10}, "loadPayment": {1350, 18}, "meanEnergyPrice": {9, 18}, "profit": {900, 30}} {
		if f := figureOf(t, d.Figures, name); f.Change.Change != want[0] || *f.Percent != want[1] {
			t.Errorf("%s: got %+v, want %v", name, f.Change, want)
		}
	}
	if first := d.Providers[0]; first.Name != "coal.1" || first.Change.Change != 900 || d.Study != nil {
		t.Errorf("got %+v", d)
	}
	onTwoPlants(t, "compare", "--without", "Generator/coal.1", "--by", "fuel", "-o", "csv").
		expect(t, 0, "day,day (what-if),dispatch.profit,coal,3000,0,-3000,-100,,,\n", "")
	onTwoPlants(t, "compare", "--sweep", "Generator/gas-1.capacityMW=200,10,100").expect(t, 1, "From day-200 to day-100", "day-10: Infeasible")
	onTwoPlants(t, "compare").expect(t, 1, "", "there is only one run")
}

func TestCompareStudiesPairedAndSaved(t *testing.T) {
	study := strings.Replace(twoPlants, "[150]}", "[150], stdDevMW: [20]}, monteCarlo: {trials: 2000}", 1)
	dearer := strings.Replace(study, "marginalCost: 50", "marginalCost: 51", 1)
	own := printed[compare.Comparison](t, walras(t, study, "compare", "-f", "-", "--set", "Generator/gas-1.cost.marginalCost=51", "-o", "json")).Differences[0].Study
	before, after := saveResult(t, "before.json", study), saveResult(t, "after.json", dearer)
	saved := printed[compare.Comparison](t, walras(t, "", "compare", before, after, "-o", "json")).Differences[0].Study

	// Gas delivers 50 + 20·X, so the difference has a mean of 50 and a spread of 20. Each cost has a spread of 1,000.
	paired, unpaired := figureOf(t, own.Figures, "meanCost"), figureOf(t, saved.Figures, "meanCost")
	half := func(f compare.Figure) float64 { return (f.Interval[1] - f.Interval[0]) / 2 / (1.96 / math.Sqrt(2000)) }
	if !own.Paired || math.Abs(half(paired)/20-1) > 0.05 || math.Abs(paired.Change.Change-50) > 1.5 {
		t.Errorf("paired, got %+v", own)
	}
	if saved.Paired || math.Abs(half(unpaired)/math.Hypot(1000, 1020)-1) > 0.05 || math.Abs(unpaired.Change.Change-paired.Change.Change) > 0.01 {
		t.Errorf("saved, got %+v", saved)
	}
	walras(t, "", "compare", "-f", before, "-f", after).expect(t, 0, "Unpaired difference, since a saved result does not hold its trials", "")
}

func TestCompareOnAGridCountsTheRentInWhatTheLoadPays(t *testing.T) {
	d := printed[compare.Comparison](t, walras(t, "", "compare", "-f", gridMarket, "--set", "Grid/coast.lines[*].capacityMW=1000", "-o", "json")).Differences[0]
	change := func(name string) float64 { return figureOf(t, d.Figures, name).Change.Change }
	if off := change("loadPayment") - change("totalCost") - change("profit") - change("congestionRent"); math.Abs(off) > 0.05 || change("congestionRent") == 0 {
		t.Errorf("the money is off by %g: %+v", off, d.Figures)
	}
}

func TestASavedResultIsNotClearedAgain(t *testing.T) {
	saved := strings.Replace(onTwoPlants(t, "run", "-o", "json").stdout, `"profit": 3000`, `"profit": 1234`, 1)
	for _, command := range []string{"run", "get"} {
		for _, format := range []string{"table", "wide", "json", "yaml", "csv"} {
			walras(t, saved, command, "-f", "-", "-o", format).expect(t, 0, "234", "")
		}
		walras(t, saved+twoPlants, command, "-f", "-", "--table", "providers", "--by", "fuel", "-o", "csv").expect(t, 0, "day,coal,1,100,,,5000,0,5000,2000,1234,", "")
		walras(t, saved, command, "-f", "-", "--by", "fuel").expect(t, 1, "", "add the manifests of MarketRun day")
	}
	onTwoPlants(t, "get").expect(t, 1, "", "has no whole result in these files")
}

func TestTablesKeepTextAsText(t *testing.T) {
	const name = `=1+1,"x"`
	got := walras(t, "", "run", "-f", gridMarket, "--set", "Grid/coast.links[cable].name='"+name+"'", "--table", "branches", "-o", "json")
	if rows := printed[[]map[string]any](t, got); len(rows) != 6 || rows[1]["branch"] != name || rows[1]["actualMW"] != nil {
		t.Errorf("got %v", rows)
	}
	walras(t, "", "run", "-f", gridMarket, "--set", "Grid/coast.links[cable].name='"+name+"'", "--table", "branches", "-o", "csv").
		expect(t, 0, `,"'=1+1,""x""",town,isle,`, "")
	onTwoPlants(t, "run", "--set", "Generator/*.metadata.labels.cost=high", "--by", "cost", "--table", "providers", "-o", "csv").
		expect(t, 0, "run,label:cost,providers,", "")
	onTwoPlants(t, "run", "--by", "fuel", "-o", "csv").expect(t, 0, "run,step,time,fuel,providers,meanMW,", "")
	onTwoPlants(t, "run", "--table", "buses", "-o", "json").expect(t, 0, "[\n]\n", "it has no grid")
	for flags, want := range map[string]string{
		"--table bids": "use one of dispatch", "--table prices -o yaml": "not yaml", "--by fuel -o json": "--by needs --table",
		"--by fuel --table prices": "has none to sum", "--by owner": "use one of fuel",
	} {
		onTwoPlants(t, "run", strings.Fields(flags)...).expect(t, 1, "", want)
	}
}
