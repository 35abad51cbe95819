package cli_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// twoPlants serves its 150 MW for 100 × 20 + 50 × 50 = 4,500.
var twoPlants = manifestOf("Generator", "coal.1, labels: {fuel: coal}", "capacityMW: 100, cost: {marginalCost: 20}") +
	manifestOf("Generator", "gas-1, labels: {fuel: gas}", "capacityMW: 200, cost: {marginalCost: 50}") +
	manifestOf("MarketRun", "day", "providers: {expected: 2}, netLoad: {meanMW: [150]}")

const gridMarket = "../../config/samples/grid"

func onTwoPlants(t *testing.T, command string, args ...string) outcome {
	return walras(t, twoPlants, append([]string{command, "-f", "-"}, args...)...)
}

func TestWhatIfs(t *testing.T) {
	for flags, cost := range map[string]string{
		"--set Generator/gas-1.cost.marginalCost=60":                                              "5,000.00",
		"--set generators/coal.1.spec.capacityMW=150":                                             "3,000.00",
		"--set Generator/[fuel=gas].cost.marginalCost=10":                                         "1,500.00",
		"--set Generator[fuel!=gas].capacityMW=0":                                                 "7,500.00",
		"--set Generator/*.cost.adderPerMWh=[1]":                                                  "4,650.00",
		"--set Generator/g*.cost.marginalCost=null --set Generator/g*.cost.polynomial=[0,30]":     "3,500.00",
		"--set Generator/gas-1.capacityMW=1 --set Generator/gas-1.capacityMW=50":                  "4,500.00",
		"--set MarketRun/day.netLoad.meanMW[0]=80":                                                "1,600.00",
		"--without Generator/coal.1":                                                              "7,500.00",
		"--without Generator/[fuel=gas] --set MarketRun/day.priceLimits.energyCap=100":            "7,000.00",
		"--without Generator/gas-1.cost.marginalCost --set Generator/gas-1.cost.polynomial=[0,0]": "0.00",
	} {
		onTwoPlants(t, "run", strings.Fields(flags)...).expect(t, 0, " "+cost+"\nTotal payment", "")
	}
	walras(t, "", "run", "-f", gridMarket, "--set", "Grid/coast.lines[hills-town].capacityMW=1000", "--table", "branches", "-o", "csv").
		expect(t, 0, "hills-town,hills,town,195,", "")
	onTwoPlants(t, "export", "--set", "Generator/gas-1.capacityMW=234").expect(t, 0, " 234\n", "")
	onTwoPlants(t, "explain", "--without", "Generator/coal.1").expect(t, 0, "its offer at 150.00 MW", "")
	onTwoPlants(t, "report", "--without", "Generator/coal.1", "--out", "-").expect(t, 0, "7,500.00", "")
	onTwoPlants(t, "run", "--set", "Generator/gas-1.capacityMW=0120").expect(t, 0, "4,500.00", "capacityMW: 0120 is read as 80")
}

func TestAWhatIfIsValidatedLikeAManifest(t *testing.T) {
	for flags, want := range map[string]string{
		"--set Generator/gas-1.capacityMw=3":                                           "Generator gas-1: spec.capacityMw: Forbidden: unknown field: spell it capacityMW",
		"--set Generator/gas-1.capacityMW=-3":                                          "should be greater than or equal to 0",
		"--set Generator/gas-1.capacityMW=1,5":                                         "write it without quotes, a unit or a comma",
		"--set Generator/gas-1.capacityMW=.nan":                                        "is not a finite number",
		"--set Generator/gas-1.capacityMW={":                                           "not valid YAML",
		"--set Generator/gas-1.cost.polynomial=[0,1]":                                  "give exactly one of",
		"--set Generator/gas-1.capacityMW.x=3":                                         "is one value",
		"--set Generator/gas-1.availableMW[0]=3":                                       "set the whole list",
		"--set MarketRun/day.netLoad.meanMW[1]=3":                                      "give an index from 0 to 0",
		"--set Generator/gas.capacityMW=3":                                             `there is no Generator "gas": use one such as "gas-1"`,
		"--set Generator/[fuel=oil].capacityMW=3":                                      "no Generator has the labels [fuel=oil]",
		"--set Generator/[fuel>x].capacityMW=3":                                        "write a selector as kubectl takes it",
		"--set Generator/fuel=gas.capacityMW=3":                                        "write it in brackets",
		"--set Plant/gas-1.capacityMW=3":                                               `there is no kind "Plant"`,
		"--set Battery/b.capacityMWh=3":                                                "there is no Battery",
		"--set Generator/gas-1=3":                                                      "name a field",
		"--set Generator/gas-1.capacityMW":                                             "write KIND/NAME.FIELD=VALUE",
		"--set Generator/gas-1.ramp=#3":                                                "write KIND/NAME.FIELD=VALUE",
		"--set Generator/gas-1.rump=null":                                              "that field is not set",
		"--set Generator/*.metadata.name=twin":                                         "there would be two of Generator twin",
		"--without Generator/gas-1.ramp":                                               "that field is not set",
		"--without Generator/gas-1=3":                                                  "write KIND/NAME",
		"--without MarketRun/day":                                                      "leaves no MarketRun",
		"--sweep Generator/gas-1.capacityMW=100,-1":                                    "should be greater than or equal to 0",
		"--sweep Generator/gas-1.capacityMW=1,000,2,000":                               "no thousands mark",
		"--sweep Generator/gas-1.capacityMW=1" + manyValues:                            "from 1 to 100 values",
		"--sweep Generator/gas-1.capacityMW=1,2 --sweep Generator/gas-1.minOutputMW=1": "as many values as the first, 2",
	} {
		onTwoPlants(t, "run", strings.Fields(flags)...).expect(t, 1, "", want)
	}
}

var manyValues = strings.Repeat(",1", 100)

func TestASweepClearsEachValueOnTheSameDraws(t *testing.T) {
	got := onTwoPlants(t, "run", "-o", "json", "--set", "MarketRun/day.netLoad.stdDevMW=[10]", "--set", "MarketRun/day.recedingHorizon={}",
		"--sweep", "Generator/gas-1.cost.marginalCost=30,42.5")
	runs := printed[v1alpha1.MarketRunList](t, got).Items
	told := lists.Map(runs, func(r v1alpha1.MarketRun) []float64 {
		return slices.Concat(r.Status.Prices.Energy, r.Status.NetLoad.ActualMW)
	})
	if len(runs) != 2 || runs[1].Name != "day-42.5" || told[0][0] != 30 || told[1][0] != 42.5 || told[0][1] != told[1][1] || told[0][1] == 150 {
		t.Fatalf("got the prices and loads %v", told)
	}
	walras(t, got.stdout, "run", "-f", "-").expect(t, 0, "2 runs for Generator/gas-1.cost.marginalCost", "")
	onTwoPlants(t, "run", "--sweep", "Generator/gas-1.capacityMW=200,10,200").expect(t, 1, "day-3  200    Cleared", "MarketRun day-2: Infeasible")
}

func TestExportedManifestsAreTheWhatIf(t *testing.T) {
	const odd = `Generator/coast-gas.metadata.annotations.note="yes, a: {b}\n# c"`
	flags := []string{"-f", gridMarket, "--without", "Generator/coast-hydro", "--set", "Load/coast-isle.meanMW[*]=0.1234567890123456", "--set", odd}
	exported := walras(t, "", slices.Concat([]string{"export", "-o", "yaml"}, flags)...)
	exported.expect(t, 0, `note: "yes, a: {b}\n# c"`, "")
	want := printed[v1alpha1.MarketRun](t, walras(t, "", slices.Concat([]string{"run", "-o", "json"}, flags)...)).Status
	got := printed[v1alpha1.MarketRun](t, walras(t, exported.stdout, "run", "-f", "-", "-o", "json")).Status
	if got.InputsDigest != want.InputsDigest || got.TotalCost == nil || strings.Contains(exported.stdout, "namespace") {
		t.Errorf("the manifests are of another market:\n%s", exported.stdout)
	}
	walras(t, exported.stdout, "export", "-f", "-", "-o", "yaml").expect(t, 0, exported.stdout, "")
}
