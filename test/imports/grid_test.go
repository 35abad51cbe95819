package imports

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func priceRange(status v1alpha1.MarketRunStatus) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, bus := range status.Buses {
		lowest, highest = min(lowest, slices.Min(bus.Prices.Energy)), max(highest, slices.Max(bus.Prices.Energy))
	}
	return lowest, highest
}

// The tolerances are those of TestMatpowerCases.
func TestMatpowerCasesOnTheirGrids(t *testing.T) {
	for name, want := range map[string]struct{ cost, lowest, highest, priceTolerance float64 }{
		"case5_pjm":       {17479.90, 10, 39.9427, 5e-5},
		"case24_ieee_rts": {61001.24, 49.674, 49.674, 5e-4},
		"case300_ieee":    {517585.53, -3.1367, 77.4776, 5e-5},
		"case2000_goc":    {943643.97, -17.521, 77.5634, 5e-4},
	} {
		t.Run(name, func(t *testing.T) {
			status := clearMarket(t, walras(t, "", "import", "matpower", "--network", published(t, "pglib-opf/pglib_opf_"+name+".m")))
			lowest, highest := priceRange(status)
			near(t, "totalCost", *status.TotalCost, want.cost, 1e-6*want.cost)
			near(t, "the lowest price", lowest, want.lowest, want.priceTolerance)
			near(t, "the highest price", highest, want.highest, want.priceTolerance)
		})
	}
}

// twoAreas has power at 10 in area 1, at 50 in area 2, and a line of 30 MW between them.
const twoAreas = `mpc.baseMVA = 100;
mpc.bus = [1 3 10 0 0 0 1; 2 1 30 0 0 0 2];
mpc.gen = [1 0 0 0 0 1 100 1 500 0; 2 0 0 0 0 1 100 1 500 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
mpc.branch = [1 2 0 0.1 0 30 0 0 0 0 1];`

// Each way puts 20 and 60 MW on the buses, and then 8 and 24. So the hours cost 50·10 + 30·50, and 32·10.
func TestALoadGoesOnACasesGrid(t *testing.T) {
	const table = "time,1,2,sum,wind,more\n0:00,20,60,80,5,65\n1:00,8,24,32,6,30\n"
	fleet := walras(t, twoAreas, "import", "matpower", "-", "--name", "two", "--network", "--providers-only")
	for name, imports := range map[string][]string{
		"spread":     {"--grid --column sum"},
		"by heading": {"--each area --column 1 --column 2"},
		"by flag":    {"--column 2 --bus 2 --column 1 --bus 1"},
		"in parts":   {"--column 1 --area 1", "--column more --bus 2 --add-to day --name more", "--column wind --scale -1 --bus 2 --add-to day --name wind"},
	} {
		manifests := fleet + walras(t, table, slices.Concat(strings.Fields("import load - --fleet two --name day"), strings.Fields(imports[0]))...)
		for _, flags := range imports[1:] {
			manifests += walras(t, table, append([]string{"import", "load", "-"}, strings.Fields(flags)...)...)
		}
		near(t, "the cost "+name, *clearMarket(t, manifests).TotalCost, 2320, 1e-6*2320)
	}
}

func TestAReplayOfAreasOnAGrid(t *testing.T) {
	const table = "time,1,2,was 1,was 2\n0:00,20,60,21,62\n1:00,20,60,19,61\n2:00,20,60,20,57\n"
	manifests := walras(t, twoAreas, "import", "matpower", "-", "--network", "--providers-only", "--surplus-bound", "0.01") +
		walras(t, table, "import", "load", "-", "--each", "area", "--actual-column", "was 1", "--actual-column", "was 2", "--redispatch")
	if status := clearMarket(t, manifests); !slices.Equal(status.NetLoad.ActualMW, []float64{83, 80, 77}) || len(status.Buses) != 2 {
		t.Errorf("got %+v at %d buses", status.NetLoad, len(status.Buses))
	}
}

func TestASpreadsheetsPlantsStandAtTheirBuses(t *testing.T) {
	const plants = "Name,MW,Cost,Bus,Fuel,MWh\nMill,10,5,North_1,gas,\nCell,5,,101.0,battery,20\n"
	manifests := walras(t, plants, "import", "fleet", "-")
	for _, want := range []string{"  bus: \"North_1\"\n", "bus: north-1,", "  bus: \"101\"\n"} {
		if !strings.Contains(manifests, want) {
			t.Errorf("no %q in\n%s", want, manifests)
		}
	}
}
