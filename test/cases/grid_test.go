package cases

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func grid(fields string, args ...any) string { return document("Grid", "grid", fields, args...) }

func loadAt(name, fields string) string { return document("Load", name, "%s", fields) }

func runOnGrid(fields string, args ...any) string {
	if fields = fmt.Sprintf(fields, args...); !strings.Contains(fields, "loads:") {
		fields = "loads: {}, " + fields
	}
	return marketRun("grid: {}, %s", fields)
}

var (
	twoBuses = grid("buses: [{name: north}, {name: south}], lines: [{name: tie, from: north, to: south, reactance: 0.1, capacityMW: 100}]")
	northern = generator("coal", "bus: north, capacityMW: 300, cost: {marginalCost: 20}")
	southern = generator("gas", "bus: south, capacityMW: 300, cost: {marginalCost: 50}")
	// stiffSouthern leaves the errors to the north.
	stiffSouthern = generator("gas", "bus: south, capacityMW: 300, cost: {marginalCost: 50, deviation: {linear: 100}}")
)

func (o outcome) at(bus string) v1alpha1.BusResult {
	o.t.Helper()
	i := slices.IndexFunc(o.Buses, func(b v1alpha1.BusResult) bool { return b.Name == bus })
	if i < 0 {
		o.t.Fatalf("no result for bus %s", bus)
	}
	return o.Buses[i]
}

func (o outcome) on(branch string) v1alpha1.BranchResult {
	o.t.Helper()
	i := slices.IndexFunc(o.Branches, func(b v1alpha1.BranchResult) bool { return b.Name == branch })
	if i < 0 {
		o.t.Fatalf("no result for branch %s", branch)
	}
	return o.Branches[i]
}

func (o outcome) pricesAt(bus string, want ...float64) {
	o.t.Helper()
	o.exactly("energy prices at "+bus, o.at(bus).Prices.Energy, want...)
}

func TestAFullLinePartsThePrices(t *testing.T) {
	o := cleared(t, twoBuses, northern, southern, loadAt("town", "bus: south, meanMW: [150]"), runOnGrid(""))
	o.exactly("flow", o.on("tie").MeanMW, 100)
	o.exactly("the line's price", o.on("tie").Price, 30)
	o.pricesAt("north", 20)
	o.pricesAt("south", 50)
	o.prices(50)
	o.exactly("rent and payment", of(*o.CongestionRent, *o.TotalPayment), 3000, 4500)
	if bus := o.of("coal").Bus; bus != "north" {
		t.Errorf("coal is paid at %q", bus)
	}
}

func TestAPriceInALoopIsAboveEveryOffer(t *testing.T) {
	o := cleared(t, grid(`buses: [{name: a}, {name: b}, {name: c}], lines: [{name: ab, from: a, to: b, reactance: 0.1},
		{name: bc, from: b, to: c, reactance: 0.1}, {name: ac, from: a, to: c, reactance: 0.1, capacityMW: 50}]`),
		generator("cheap", "bus: a, capacityMW: 300, cost: {marginalCost: 10}"),
		generator("dear", "bus: b, capacityMW: 300, cost: {marginalCost: 30}"),
		loadAt("town", "bus: c, meanMW: [90]"), runOnGrid(""))
	o.exactly("outputs", append(o.of("cheap").MeanMW, o.of("dear").MeanMW...), 60, 30)
	o.pricesAt("c", 50)
}

func TestALineKeepsRoomForTheErrorsThatCrossIt(t *testing.T) {
	o := cleared(t, twoBuses, northern, stiffSouthern, loadAt("town", "bus: south, meanMW: [150], stdDevMW: [10]"), runOnGrid(""))
	o.near("flow", o.on("tie").MeanMW, 100-10*z99)
	o.exactly("σ price in the north", o.at("north").Prices.StdDev, 0)
	o.near("σ price in the south", o.at("south").Prices.StdDev, 30*z99)
}

func TestErrorsThatCancelStillSwingALine(t *testing.T) {
	o := cleared(t, twoBuses, northern, southern, runOnGrid("loads: {correlation: 0}"),
		loadAt("port", "bus: north, meanMW: [50], stdDevMW: [10]"), loadAt("town", "bus: south, meanMW: [150], stdDevMW: [10]"))
	half := 5 * math.Sqrt2
	o.near("σ", o.NetLoad.StdDevMW, 2*half)
	o.near("σ sold", append(o.of("coal").StdDevMW, o.of("gas").StdDevMW...), half, half)
	o.near("the line's swing", o.on("tie").StdDevMW, half)
	o.near("flow", o.on("tie").MeanMW, 100-z99*half)
}

func TestALinkHasACapacityEachWay(t *testing.T) {
	o := cleared(t,
		grid("buses: [{name: west}, {name: east}], links: [{name: border, from: west, to: east, capacityMW: 60, reverseCapacityMW: 20}]"),
		loadAt("west", "bus: west, meanMW: [10, 150]"), loadAt("east", "bus: east, meanMW: [100, 100]"),
		generator("hydro", "bus: west, capacityMW: 100, cost: {marginalCost: 20}"),
		generator("oil", "bus: west, capacityMW: 100, cost: {marginalCost: 90}"),
		generator("gas", "bus: east, capacityMW: 300, cost: {marginalCost: 40}"), runOnGrid(""))
	o.exactly("flow", o.on("border").MeanMW, 60, -20)
	o.pricesAt("west", 20, 90)
	o.pricesAt("east", 40, 40)
}

func TestLoadBehindAFullLine(t *testing.T) {
	town := loadAt("town", "bus: south, meanMW: [80, 130]")
	run(t, parse(t, twoBuses, northern, town, runOnGrid(""))).
		stalled(v1alpha1.ReasonInfeasible, "step 2", "bus south", "30 MW short", "line tie")

	o := cleared(t, twoBuses, northern, town, runOnGrid("priceLimits: {energyCap: 1000}"))
	o.exactly("unserved", o.at("south").UnservedMW, 0, 30)
	o.pricesAt("south", 20, 1000)

	o = cleared(t, twoBuses, northern, town, runOnGrid("priceLimits: {energyCap: 1000, overloadCap: 100}"))
	o.exactly("overload", o.on("tie").OverloadMW, 0, 30)
	o.pricesAt("south", 20, 120)
	o.costs(210*20 + 30*100)
}

func TestLoadOnAnIslandWithNoSupply(t *testing.T) {
	apart := []string{
		grid("buses: [{name: north}, {name: isle}]"), northern,
		loadAt("town", "bus: north, meanMW: [80]"), loadAt("village", "bus: isle, meanMW: [5]"),
	}
	run(t, parse(t, append(apart, runOnGrid(""))...)).stalled(v1alpha1.ReasonInfeasible, "bus isle", "5 MW short", "energyCap")
	o := cleared(t, append(apart, runOnGrid("priceLimits: {energyCap: 1000}"))...)
	o.exactly("unserved", o.at("isle").UnservedMW, 5)
	o.pricesAt("north", 20)
	if text := fmt.Sprint(o.Warnings); !strings.Contains(text, "NoSupply") || !strings.Contains(text, "bus isle") {
		t.Errorf("the warnings are %s", text)
	}
}

func TestAGridsFaultsAreNamed(t *testing.T) {
	const line = "{name: %s, from: %s, to: %s, reactance: %g}"
	lines := func(each ...string) string {
		return grid("buses: [{name: north, area: up}, {name: south}], lines: [%s]", strings.Join(each, ", "))
	}
	tie, town := fmt.Sprintf(line, "tie", "north", "south", 0.1), loadAt("town", "bus: south, meanMW: [50], stdDevMW: [1]")
	port := loadAt("port", "bus: north, meanMW: [50], stdDevMW: [1]")
	for _, c := range []struct {
		documents, run string
		says           []string
	}{
		{lines(fmt.Sprintf(line, "tie", "north", "South", 0.1)) + town, "", []string{"Grid grid: line tie: to", `write "south"`}},
		{lines(tie) + loadAt("town", "bus: east, meanMW: [1]"), "", []string{"Load town: spec.bus", `no bus "east"`, "add it to a Grid"}},
		{lines(tie) + town + generator("gas", "bus: east, capacityMW: 1, cost: {marginalCost: 1}"), "", []string{"Generator gas: spec.bus", `no bus "east"`}},
		{lines(tie) + town + plant, "", []string{"Generator plant: spec.bus is required", `"north"`}},
		{lines(tie, tie) + town, "", []string{"Grid grid", "line tie is used twice", "give each"}},
		{lines(tie) + document("Grid", "more", "buses: [{name: south}]") + town, "", []string{"Grid more", "bus south is used twice, first in Grid grid", "rename"}},
		{lines(fmt.Sprintf(line, "tie", "north", "north", 0.1)) + town, "", []string{"line tie goes from bus north to itself", "remove it"}},
		{lines(tie, fmt.Sprintf(line, "back", "north", "south", -0.1)) + town, "", []string{"Grid grid", "singular", "line back", "change that reactance"}},
		{lines(tie) + loadAt("town", "area: up, meanMW: [1]"), "", []string{"Load town", "area up", "give its buses a loadWeight"}},
		{lines(tie) + loadAt("town", "area: down, meanMW: [1]"), "", []string{"Load town", `area "down"`, `"up"`}},
		{lines(tie) + town, "netLoad: {meanMW: [1]}", []string{"spec.netLoad is spread over the whole grid", "loadWeight"}},
		{lines(tie) + town + port, "", []string{"spec.loads.correlation is required", "Load port and Load town"}},
		{lines() + town + port, "loads: {correlation: 0.5}", []string{"Load port at bus north", "Load town at bus south", "separate runs"}},
		{lines(tie) + town + loadAt("works", "bus: north, meanMW: [1, 2]"), "", []string{"Load works", "has 2 values", "Load town has 1"}},
		{
			lines(tie) + town + loadAt("port", "bus: north, meanMW: [50], stdDevMW: [1], actualMW: [51]"),
			"loads: {correlation: 0}, recedingHorizon: {}", []string{"Load town is uncertain and has no actualMW, but Load port has"},
		},
	} {
		run(t, parse(t, c.documents, northern, runOnGrid("%s", c.run))).stalled(v1alpha1.ReasonInvalidSpec, c.says...)
	}
}

func TestNumbersNameBuses(t *testing.T) {
	o := cleared(t,
		grid(`buses: [{name: 1, area: 7, loadWeight: 3}, {name: "2", area: "7", loadWeight: -1}, {name: 4000000000}],
			lines: [{name: 12, from: "1", to: 2, reactance: 1}, {name: 23, from: 2, to: "4000000000", reactance: 1}]`),
		loadAt("area", "area: 7, meanMW: [100]"),
		generator("plant", "bus: 4000000000, capacityMW: 200, cost: {marginalCost: 5}"), runOnGrid(""))
	o.exactly("flows", append(o.on("12").MeanMW, o.on("23").MeanMW...), -150, -100)
}

func TestLoadsAddUpOnOneBus(t *testing.T) {
	o := cleared(t, plant, marketRun("netLoad: {meanMW: [20]}, loads: {correlation: 0.5}"),
		loadAt("town", "bus: ignored, meanMW: [130], stdDevMW: [5]"), loadAt("wind", "meanMW: [-50], stdDevMW: [3]"))
	o.exactly("net load", append(o.NetLoad.MeanMW, o.NetLoad.StdDevMW...), 100, 7)
	o.prices(30)
	if o.Buses != nil || o.CongestionRent != nil {
		t.Error("one bus has the results of a grid")
	}
}

func TestAReplayOverloadsALineAndRedispatchClearsIt(t *testing.T) {
	documents := []string{
		twoBuses, northern, stiffSouthern,
		loadAt("town", "bus: south, meanMW: [150, 150, 150], stdDevMW: [10, 10, 10], actualMW: [160, 180, 150]"),
	}
	const planned = 100 - 10*z99
	o := cleared(t, append(documents, runOnGrid("recedingHorizon: {windowSteps: 2}"))...)
	o.near("flow", o.on("tie").ActualMW, planned+10, planned+30, planned)
	if v := o.broke("tie", "Overload"); v.Kind != "Line" || v.WorstStep != 2 || v.Bound != 0.01 || len(o.Violations) != 1 {
		t.Errorf("the violations are %+v", o.Violations)
	}

	o = cleared(t, append(documents, runOnGrid("recedingHorizon: {windowSteps: 2, redispatch: true}"))...)
	o.near("flow after redispatch", o.on("tie").ActualMW, planned+10, 100, planned)
	o.near("gas", o.of("gas").ActualMW, 150-planned, 80, 150-planned)
	o.exactly("actual prices in the north", o.at("north").Prices.ActualEnergy, 20, 20, 20)
	o.exactly("actual prices in the south", o.at("south").Prices.ActualEnergy, 50, 50, 50)
}

func TestABatteryBehindALineCarriesItsEnergyFromWindowToWindow(t *testing.T) {
	o := cleared(t, twoBuses, northern, southern, loadAt("town", "bus: south, meanMW: [70, 150, 70, 150]"),
		battery("store", "bus: south, capacityMWh: 40, initialEnergyMWh: 0, maxChargeMW: 40, maxDischargeMW: 40"),
		runOnGrid("recedingHorizon: {windowSteps: 2}"))
	o.exactly("flow", o.on("tie").MeanMW, 100, 100, 100, 100)
	o.exactly("battery", o.of("store").MeanMW, -30, 30, -30, 30)
	o.costs(400*20 + 40*50)
}

func TestAStudyOverloadsALineAsOftenAsItsBoundSays(t *testing.T) {
	// The errors are equal and independent, so the whole swing is from those that cancel.
	documents := []string{
		grid(`buses: [{name: north}, {name: south}], riskBounds: {overload: 0.1},
			lines: [{name: tie, from: north, to: south, reactance: 0.1, capacityMW: 100}]`), northern, southern,
		loadAt("port", "bus: north, meanMW: [50, 50], stdDevMW: [10, 10]"), loadAt("town", "bus: south, meanMW: [150, 150], stdDevMW: [10, 10]"),
	}
	for fields, trials := range map[string]float64{"": 20000, "recedingHorizon: {windowSteps: 1}": 300} {
		o := cleared(t, append(documents, runOnGrid("loads: {correlation: 0}, monteCarlo: {trials: %g}, %s", trials, fields))...)
		o.within(3*math.Sqrt(0.1*0.9/trials), "rate of overload", of(o.broke("tie", "Overload").MeanStepRate), 0.1)
		if o.MonteCarlo.FailedTrials > 0 {
			t.Errorf("overloads failed %d trials", o.MonteCarlo.FailedTrials)
		}
	}
}

func TestAGridOfTenThousandBuses(t *testing.T) {
	slow(t)
	t.Parallel()
	// A torus, with a plant at every tenth bus. The dearer half of them is needed only because lines are full.
	const side = 100
	var documents []string
	for row := range side {
		var buses, lines []string
		for bus := row * side; bus < (row+1)*side; bus++ {
			buses = append(buses, fmt.Sprintf("{name: %d, loadWeight: 1}", bus))
			for i, to := range []int{row*side + (bus+1)%side, (bus + side) % (side * side)} {
				lines = append(lines, fmt.Sprintf("{name: %d, from: %d, to: %d, reactance: 0.01, capacityMW: 20}", 2*bus+i, bus, to))
			}
			if bus%10 == row%10 {
				documents = append(documents, generator(fmt.Sprint("unit-", bus),
					"bus: %d, capacityMW: 25, cost: {polynomial: [0, %g, 0.1]}, provider: {pool: all}", bus, 10+float64(row)/4))
			}
		}
		documents = append(documents, document("Grid", fmt.Sprint("row-", row), "buses: [%s], lines: [%s]", strings.Join(buses, ", "), strings.Join(lines, ", ")))
	}
	o := cleared(t, append(documents, marketRun("grid: {}, netLoad: {meanMW: [10000]}"))...)
	mostMW := 0.0
	for _, line := range o.Branches {
		mostMW = max(mostMW, math.Abs(line.MeanMW[0]))
	}
	o.near("the greatest flow", of(mostMW), 20)
	o.within(1e-6**o.TotalCost, "duality gap", of(*o.DualityGap), 0)
}

// realGrids has the cost of each, from a general solver.
var realGrids = map[string]float64{"rts": 5148438.41, "germany": 6684817.32, "germany-risk": 7098070, "goc": 18046015}

func TestRealGrids(t *testing.T) {
	t.Parallel()
	for name, cost := range realGrids {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := run(t, load(t, Public(t, "cases/grid/"+name+".yaml"))).ready()
			o.within(1e-6*cost, "cost and duality gap", of(*o.TotalCost, *o.DualityGap), cost, 0)
			o.accurate()
		})
	}
}

func (o outcome) accurate() {
	o.t.Helper()
	if strings.Contains(fmt.Sprint(o.Warnings), v1alpha1.WarningReducedAccuracy) {
		o.t.Errorf("it warns: %v", o.Warnings)
	}
}

func TestTiesAreBrokenInEachWindowOnRealGrids(t *testing.T) {
	t.Parallel()
	for name, steps := range map[string]int32{"rts": 12, "germany-risk": 1} {
		set := load(t, Public(t, "cases/grid/"+name+".yaml"))
		set.Runs[0].Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 12, Steps: steps, Redispatch: true}
		run(t, set).ready().accurate()
	}
}

func TestCoresChangeNoBitOnARealGrid(t *testing.T) {
	set := load(t, Public(t, "cases/grid/rts.yaml"))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := run(t, set).ready()
	runtime.GOMAXPROCS(5)
	if !reflect.DeepEqual(alone.Result, run(t, set).Result) {
		t.Error("one core and five give different results")
	}
}
