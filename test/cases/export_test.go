package cases

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/cli"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
	"github.com/walras-dev/walras/test/reference"
)

// clp exports manifests, and returns what Clp prints as it solves them.
func clp(t *testing.T, path string, more ...string) string {
	t.Helper()
	reference.NeedClp(t)
	problem, err := walras(t, "export", "-f", path)
	must(t, err)
	log, err := exec.CommandContext(t.Context(), "clp", append([]string{save(t, "market.mps", problem), "-solve"}, more...)...).CombinedOutput()
	must(t, err)
	return string(log)
}

// numberIn returns the number that a pattern's group finds in Clp's output.
func numberIn(t *testing.T, log, pattern string) float64 {
	t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(log)
	if found == nil {
		t.Fatalf("clp printed nothing like %q:\n%s", pattern, log)
	}
	number, err := strconv.ParseFloat(found[1], 64)
	must(t, err)
	return number
}

const optimal = `Optimal objective (\S+)`

func agreesWithClp(t *testing.T, path string) {
	t.Helper()
	optimum := numberIn(t, clp(t, path), optimal)
	o := run(t, load(t, path)).ready()
	o.within(1e-6*math.Abs(optimum), "totalCost", of(*o.TotalCost), optimum)
}

func TestExportHasTheSameOptimum(t *testing.T) {
	t.Run("paper", func(t *testing.T) { agreesWithClp(t, samples+"paper") })
	t.Run("seeded fleet", func(t *testing.T) { agreesWithClp(t, Fleet(t, 50, 24)) })
	t.Run("rts", func(t *testing.T) { agreesWithClp(t, Public(t, "cases/rts.yaml")) })
	for _, name := range []string{"empty-battery", "end-level", "lost-profit", "negative-price", "quarter-hour", "shed-and-curtail", "textbook"} {
		t.Run(name, func(t *testing.T) { agreesWithClp(t, "testdata/small/"+name+".yaml") })
	}
	long := strings.Repeat("long.", 50)
	for _, riskLimiting := range []bool{true, false} {
		t.Run("every limit, riskLimiting "+strconv.FormatBool(riskLimiting), func(t *testing.T) {
			agreesWithClp(t, save(t, "market.yaml",
				generator(long+"a", "capacityMW: 90, minOutputMW: 30, availableMW: [90, 90, 20, 60], riskBounds: {surplus: 0.05}, cost: {deviation: {linear: 2}, "+
					"points: [{mw: 40, costPerHour: 900}, {mw: 50, costPerHour: 1000}, {mw: 70, costPerHour: 1800}]}"),
				generator(long+"b", "capacityMW: 80, initialOutputMW: 10, ramp: {upMWPerHour: 40, downMWPerHour: 10}, cost: {polynomial: [55, 25]}"),
				generator("fixed", "capacityMW: 5, minOutputMW: 5, cost: {points: [{mw: 5, costPerHour: 70}], deviation: {linear: 900}}"),
				battery("lossy", "capacityMWh: 30, minEnergyMWh: 4, finalEnergyMWh: 12, maxChargeMW: 25, maxDischargeMW: 15, chargeEfficiency: 0.8, "+
					"dischargeEfficiency: 0.9, cost: {perMWhDischarged: 3}, riskBounds: {surplus: 0.1}"),
				battery("sink", "capacityMWh: 4, maxChargeMW: 3, maxDischargeMW: 0"),
				marketRun("stepDuration: 30m, riskLimiting: %v, priceLimits: {energyCap: 700, energyFloor: -200, stdDevCap: 300}, "+
					"netLoad: {meanMW: [-20, 120, 150, 60], stdDevMW: [3, 9, 12, 0], distribution: {type: Laplace}}", riskLimiting)))
		})
	}
}

// Each field is set so that it changes the least cost: an export that ignored it would disagree.
func TestExportKnowsEveryKindOfProvider(t *testing.T) {
	const hot = "capacityMW: 200, cost: {marginalCost: 10}, "
	const ramped = hot + "initialOutputMW: 60, ramp: {upMWPerHour: 40, downMWPerHour: 40}"
	const lake = "capacityMWh: 10, maxChargeMW: 0, maxDischargeMW: 15, initialEnergyMWh: 2, dischargeEfficiency: 0.9"
	const store = "capacityMWh: 60, maxChargeMW: 40, maxDischargeMW: 40"
	const smelter = "capacityMW: 0, minOutputMW: -40, cost: {marginalCost: 70}"
	for name, c := range map[string]struct{ kind, without, field string }{
		"buyer":    {"Generator", "capacityMW: 10, cost: {marginalCost: 70}", "minOutputMW: -40"},
		"its ramp": {"Generator", smelter + ", ramp: {upMWPerHour: 10, downMWPerHour: 10}", "initialOutputMW: -5"},
		"buyer on points": {
			"Generator", "capacityMW: 20, cost: {points: [{mw: -20, costPerHour: -1500}, {mw: 0, costPerHour: 0}, {mw: 20, costPerHour: 1900}], " +
				"deviation: {}, adderPerMWh: [-9, 0, 3, 5]}", "minOutputMW: -30",
		},
		"required":         {"Generator", "capacityMW: 50, minOutputMW: 5, availableMW: [50, 50, 20, 50], cost: {marginalCost: 150}", "requiredMW: [0, 60, 30, 10]"},
		"no deviation":     {"Generator", "capacityMW: 200, cost: {marginalCost: 10}", "sellsStdDev: false"},
		"ramp up in risk":  {"Generator", ramped, "riskBounds: {ramp: 0.01}"},
		"both ramps":       {"Generator", ramped, "riskBounds: {ramp: 0.01, surplus: 0.3}"},
		"outage":           {"Generator", hot + "minOutputMW: 30, ramp: {upMWPerHour: 10, downMWPerHour: 10}", "availableMW: [90, 0, 90, 90]"},
		"sudden minimum":   {"Generator", hot + "initialOutputMW: 0, ramp: {upMWPerHour: 10}", "requiredMW: [0, 50, 0, 0]"},
		"above its range":  {"Generator", "capacityMW: 50, cost: {marginalCost: 150}, ramp: {downMWPerHour: 10}", "initialOutputMW: 90"},
		"inflow and spill": {"Battery", lake, "inflowMW: [80, 0, 4, 0]"},
		"leak":             {"Battery", store + ", finalEnergyMWh: 20", "lossPerHour: 0.2"},
		"whole leak":       {"Battery", store, "lossPerHour: 1"},
	} {
		t.Run(name, func(t *testing.T) {
			market := func(fields string) string {
				return generator("gas", "capacityMW: 400, cost: {marginalCost: 50, adderPerMWh: [0, 10, 40, -5], deviation: {linear: 30}}") +
					document(c.kind, "new", "%s", fields) +
					marketRun("stepDuration: 30m, netLoad: {meanMW: [70, 90, 120, 40], stdDevMW: [3, 9, 12, 5], distribution: {type: Empirical, samples: %s}}", lopsided)
			}
			with := market(c.without + ", " + c.field)
			agreesWithClp(t, save(t, "market.yaml", with))
			if before, after := *cleared(t, market(c.without)).TotalCost, *cleared(t, with).TotalCost; math.Abs(after-before) < 1 {
				t.Errorf("%s leaves the cost at %v", c.field, after)
			}
		})
	}
}

// lopsided has tails of different lengths, so that a margin taken from the wrong one shows.
var lopsided = func() string {
	samples := make([]float64, 200)
	for i := range samples {
		samples[i] = float64(i * i)
	}
	return list(samples...)
}()

func TestExportBoundsSheddingWhereTheMarketDoes(t *testing.T) {
	const capped = "netLoad: {meanMW: [10, -5]}, priceLimits: {energyCap: 100}"
	for name, c := range map[string]struct {
		provider string
		cost     float64
		dropped  bool
	}{
		// It would buy 40 MW of unserved load in each step, and gets only the 5 MW that are spare.
		"a buyer above the cap": {generator("smelter", "capacityMW: 0, minOutputMW: -40, cost: {marginalCost: 300}"), 10*100 - 5*300, false},
		// Of the 30 MWh that it must take, 5 are spare.
		"a battery that must fill": {
			battery("empty", "capacityMWh: 30, initialEnergyMWh: 0, finalEnergyMWh: 30, maxChargeMW: 30, maxDischargeMW: 30"), (10 + 25) * 100, true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, "market.yaml", c.provider, marketRun(capped))
			agreesWithClp(t, path)
			if got := numberIn(t, clp(t, path), optimal); math.Abs(got-c.cost) > 1e-6 {
				t.Errorf("the least cost is %v, want %v", got, c.cost)
			}
			var messages strings.Builder
			cli.Main(t.Context(), []string{"walras", "export", "-f", path}, nil, io.Discard, &messages)
			if strings.Contains(messages.String(), "without the bound on shedding: ShedBeyondLoad") != c.dropped {
				t.Errorf("the command says %q", messages.String())
			}
		})
	}
}

func TestDualsAreThePricesTimesTheHours(t *testing.T) {
	log := clp(t, "testdata/small/quarter-hour.yaml", "-printingOptions", "rows", "-solution", "$")
	for row, price := range map[string]float64{"market_energy_1": 30, "market_stdDev_1": 2} {
		if dual := numberIn(t, log, row+` +\S+ +(\S+)`); math.Abs(dual-price/4) > 1e-5 {
			t.Errorf("the dual of %s is %v, want %v", row, dual, price/4)
		}
	}
}

// TestRandomLinearMarketsAgreeWithClp also has a second solver confirm each Infeasible.
func TestRandomLinearMarketsAgreeWithClp(t *testing.T) {
	eachMarket(t, func(c markets.Case) bool { return c.Convex && wellPosed(c) }, func(t *testing.T, c markets.Case) {
		path := save(t, "market.yaml", manifestsOf(linearized(c), runOf(c)))
		o, log := run(t, load(t, path)), clp(t, path)
		if o.TotalCost == nil {
			o.stalled(v1alpha1.ReasonInfeasible)
			if !strings.Contains(log, "PrimalInfeasible") {
				t.Errorf("%s, but:\n%s", o.Conditions[0].Message, log)
			}
			return
		}
		stake := max(math.Abs(*o.TotalCost), math.Abs(*o.TotalPayment), 1)
		// totalCost is published to the digits that the peak load at the peak price leaves.
		peak := func(series ...[]float64) float64 { return floats.Norm(slices.Concat(series...), math.Inf(1)) }
		rounding := 1.5e-8 * c.StepHours * peak(o.Prices.Energy, o.Prices.StdDev) * peak(c.MeanMW, c.StdDevMW)
		o.within(2e-6*stake+rounding, "totalCost", of(*o.TotalCost), numberIn(t, log, optimal))
	})
}

// linearized drops the terms above degree one.
func linearized(c markets.Case) markets.Case {
	flatten := func(d *provider.Deviation) {
		if d != nil {
			d.Quadratic = 0
		}
	}
	for i := range c.Generators {
		g := &c.Generators[i]
		g.Polynomial = g.Polynomial[:min(2, len(g.Polynomial))]
		flatten(g.Deviation)
	}
	for i := range c.Batteries {
		c.Batteries[i].Quadratic = 0
		flatten(c.Batteries[i].Deviation)
	}
	return c
}

func TestExportOfPublicGrids(t *testing.T) {
	for _, name := range []string{"loop", "risk-on-a-line", "two-buses", "zones"} {
		t.Run(name, func(t *testing.T) { agreesWithClp(t, Public(t, "cases/grid/small/"+name+".yaml")) })
	}
	t.Run("cut-off", func(t *testing.T) {
		if log := clp(t, Public(t, "cases/grid/small/cut-off.yaml")); !strings.Contains(log, "PrimalInfeasible") {
			t.Error(log)
		}
	})
	t.Run("rts, erring as one", func(t *testing.T) {
		rts, err := os.ReadFile(Public(t, "cases/grid/rts.yaml"))
		must(t, err)
		agreesWithClp(t, save(t, "rts.yaml", strings.Replace(string(rts), "correlation: 0.2", "correlation: 1", 1)))
	})
	t.Run("germany", func(t *testing.T) {
		const ofPyPSA = 6_684_817.32
		if got := numberIn(t, clp(t, Public(t, "cases/grid/germany.yaml")), optimal); math.Abs(got-ofPyPSA) > 0.01 {
			t.Errorf("the least cost is %v, want %v", got, ofPyPSA)
		}
	})
}

// triangle has a cheap plant at a, a dear one at b, and uncertain load at b and c. The first line ends with more fields.
func triangle(first, grid, run string) string {
	return document("Grid", "grid", "buses: [{name: a}, {name: b}, {name: c}, {name: isle}], lines: [{name: ac, from: a, to: c, reactance: 0.1, %s}, "+
		"{name: ab, from: a, to: b, reactance: 0.2}, {name: cb, from: c, to: b, reactance: 0.1, capacityMW: 90}], %s", first, grid) +
		generator("cheap", "bus: a, capacityMW: 300, cost: {marginalCost: 10}") +
		generator("dear", "bus: b, capacityMW: 300, cost: {marginalCost: 40, deviation: {linear: 200}}") +
		generator("diesel", "bus: isle, capacityMW: 50, cost: {marginalCost: 90}") +
		document("Load", "town", "bus: c, meanMW: [100, 60], stdDevMW: [6, 0]") +
		document("Load", "mill", "bus: b, meanMW: [20, 30], stdDevMW: [2, 0]") +
		document("Load", "isle", "bus: isle, meanMW: [10, 20]") +
		marketRun("stepDuration: 30m, grid: {}, %s", run)
}

// Each part is set so that it changes the least cost: an export that ignored it would disagree.
func TestExportKnowsEveryPartOfAGrid(t *testing.T) {
	const line, asOne = "capacityMW: 50", "loads: {correlation: 1}"
	plain := *cleared(t, triangle(line, "", asOne)).TotalCost
	for name, market := range map[string]string{
		"no limit":          triangle("", "", asOne),
		"a phase shifter":   triangle(line+", phaseShiftDegrees: 2", "", asOne),
		"shifted back":      triangle(line+", phaseShiftDegrees: -1", "", asOne),
		"a link in a loop":  triangle(line, "links: [{name: dc, from: c, to: a, capacityMW: 50, reverseCapacityMW: 7}]", asOne),
		"a link to an isle": triangle(line, "links: [{name: dc, from: a, to: isle, capacityMW: 12, reverseCapacityMW: 0}]", asOne),
		"a looser bound":    triangle(line, "riskBounds: {overload: 0.2}", asOne),
		"no bound":          triangle(line, "riskBounds: {overload: 1}", "loads: {correlation: 0}"),
		"risk not limited":  triangle(line, "", "loads: {correlation: 0}, riskLimiting: false"),
		"a lopsided error":  triangle(line, "", asOne+", netLoad: {distribution: {type: Empirical, samples: "+lopsided+"}}"),
		"overloadCap":       triangle(line, "", asOne+", priceLimits: {overloadCap: 15}"),
		"shedding":          triangle(line, "", asOne+", priceLimits: {energyCap: 35}"),
		"uncovered":         triangle(line, "", asOne+", priceLimits: {stdDevCap: 20}"),
		"surplus":           triangle(line, "", asOne+", priceLimits: {energyFloor: 5}") + document("Load", "wind", "bus: isle, meanMW: [-30, 0]"),
	} {
		t.Run(name, func(t *testing.T) {
			agreesWithClp(t, save(t, "market.yaml", market))
			if cost := *cleared(t, market).TotalCost; math.Abs(cost-plain) < 1 {
				t.Errorf("the cost stays at %v", cost)
			}
		})
	}
}

func TestExportBoundsSheddingByTheLoads(t *testing.T) {
	// Shedding is worth more than it costs to a buyer, who gets the 10 MW of wind, although the net load is only 20.
	buyer := generator("smelter", "capacityMW: 0, minOutputMW: -90, cost: {marginalCost: 300}") +
		document("Load", "town", "meanMW: [30]") + document("Load", "wind", "meanMW: [-10]") + marketRun("loads: {}, priceLimits: {energyCap: 100}")
	// The shifter drives 17.45 MW round the loop, which only a flow from a bus with nothing on it can bring down to 10.
	loop := document("Grid", "grid", "buses: [{name: a}, {name: b}], lines: [{name: one, from: a, to: b, reactance: 0.1, capacityMW: 10}, "+
		"{name: two, from: a, to: b, reactance: 0.1, phaseShiftDegrees: 2}]") + generator("plant", "bus: a, capacityMW: 90, cost: {marginalCost: 1}") +
		document("Load", "town", "bus: a, meanMW: [50]") + marketRun("grid: {}, loads: {}, priceLimits: {energyCap: 100}")
	reliefMW := 2 * (1000*math.Pi/180 - 10)
	for market, want := range map[string]float64{buyer: 30*100 - 10*300, loop: 100*reliefMW + 50 - reliefMW} {
		path := save(t, "market.yaml", market)
		agreesWithClp(t, path)
		if got := numberIn(t, clp(t, path), optimal); math.Abs(got-want) > 1e-5 {
			t.Errorf("the least cost is %v, want %v", got, want)
		}
	}
}

func TestExportKeepsOddNamesApart(t *testing.T) {
	long := strings.Repeat("é", 120)
	market := strings.NewReplacer("name: ac", `name: "x y"`, "name: ab", "name: x-y", "name: cb", `name: "x$y"`,
		": a}", ": "+long+"1}", ": a,", ": "+long+"1,", ": b}", ": "+long+"2}", ": b,", ": "+long+"2,", ": c}", ": c_1}", ": c,", ": c_1,",
	).Replace(triangle("capacityMW: 50", "", "loads: {correlation: 1}"))
	path := save(t, "market.yaml", market)
	agreesWithClp(t, path)
	o, log := cleared(t, market), clp(t, path, "-printingOptions", "rows", "-solution", "$")
	o.near("the price at c_1", o.Buses[2].Prices.Energy[:1], 2*numberIn(t, log, `bus_c_1_energy_1 +\S+ +(\S+)`))
}

// seededGrid has islands, links, parallel lines, phase shifters, idle buses, and some of the price limits.
func seededGrid(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 8))
	n, sometimes := 2+random.IntN(6), func(format string, args ...any) string {
		return []string{"", fmt.Sprintf(format, args...)}[random.IntN(2)]
	}
	each := func(n int, item func(i int) string) (all []string) {
		for i := range n {
			all = append(all, item(i))
		}
		return all
	}
	ends := func() string {
		from := random.IntN(n)
		return fmt.Sprintf("from: b%d, to: b%d", from, (from+1+random.IntN(n-1))%n)
	}
	series := func(low, high int) string {
		return "[" + strings.Join(each(2, func(int) string { return strconv.Itoa(low + random.IntN(high-low)) }), ", ") + "]"
	}
	buses := each(n, func(i int) string { return fmt.Sprintf("{name: b%d}", i) })
	lines := each(random.IntN(2*n), func(i int) string {
		return fmt.Sprintf("{name: l%d, %s, reactance: %g%s%s}", i, ends(), 0.05+random.Float64(),
			sometimes(", capacityMW: %d", random.IntN(60)), sometimes(", phaseShiftDegrees: %d", random.IntN(9)-4))
	})
	links := each(random.IntN(3), func(i int) string {
		return fmt.Sprintf("{name: k%d, %s, capacityMW: %d%s}", i, ends(), 10*random.IntN(4), sometimes(", reverseCapacityMW: %d", 10*random.IntN(3)))
	})
	objects := each(n, func(i int) string {
		return generator(fmt.Sprint("g", i), "bus: b%d, capacityMW: %d, cost: {marginalCost: %d, deviation: {linear: %d}}%s",
			random.IntN(n), 50+random.IntN(150), 5+random.IntN(90), random.IntN(40), sometimes(", minOutputMW: %d", random.IntN(20)-10)) +
			document("Load", fmt.Sprint("d", i), "bus: b%d, meanMW: %s%s", random.IntN(n), series(-10, 60), sometimes(", stdDevMW: %s", series(0, 6)))
	})
	return document("Grid", "grid", "buses: [%s], lines: [%s], links: [%s]", strings.Join(buses, ", "), strings.Join(lines, ", "), strings.Join(links, ", ")) +
		strings.Join(objects, "") + marketRun("grid: {}, loads: {correlation: 1}, priceLimits: {%s%s%s%s}",
		sometimes("energyCap: 500, "), sometimes("energyFloor: -50, "), sometimes("stdDevCap: 300, "), sometimes("overloadCap: 80"))
}

func TestSeededGridsAgreeWithClp(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			path := save(t, "market.yaml", seededGrid(seed))
			if o := run(t, load(t, path)); o.TotalCost != nil {
				agreesWithClp(t, path)
			} else if o.stalled(v1alpha1.ReasonInfeasible); !strings.Contains(clp(t, path), "PrimalInfeasible") {
				t.Errorf("%s, but Clp solves it", o.Conditions[0].Message)
			}
		})
	}
}

func TestExportRefusesByName(t *testing.T) {
	const load = "netLoad: {meanMW: [50]}"
	longer := marketRun("netLoad: {meanMW: [50, 50, 50]}")
	bent := "points: [{mw: 0, costPerHour: 0}, {mw: 40, costPerHour: 900}, {mw: 90, costPerHour: 1000}]"
	for want, manifests := range map[string]string{
		"Generator odd: spec.cost.polynomial is above degree two": generator("odd", "capacityMW: 90, cost: {polynomial: [0, 1, 0, 1]}") + marketRun(load),
		"Generator odd: spec.cost.polynomial is not convex":       generator("odd", "capacityMW: 90, cost: {polynomial: [0, 9, -1], deviation: {}}") + marketRun(load),
		"Generator odd: spec.cost.points is not convex at 40 MW":  generator("odd", "capacityMW: 90, cost: {%s, deviation: {}}", bent) + marketRun(load),
		"Battery odd: spec.provider.service":                      battery("odd", "provider: {service: {name: mine, port: 1}}") + marketRun(load),
		"Generator odd: spec.requiredMW has 2 values":             generator("odd", "capacityMW: 90, requiredMW: [1, 1], cost: {marginalCost: 1}") + longer,
		"Generator odd: spec.cost.adderPerMWh has 2 values":       generator("odd", "capacityMW: 90, cost: {marginalCost: 1, adderPerMWh: [1, 1]}") + longer,
		"Battery odd: spec.inflowMW has 2 values":                 battery("odd", "capacityMWh: 1, maxChargeMW: 0, maxDischargeMW: 1, inflowMW: [1, 1]") + longer,
		"MarketRun test: spec.recedingHorizon":                    plant + marketRun(load+", recedingHorizon: {}"),
		"MarketRun test: spec.monteCarlo":                         plant + marketRun(load+", monteCarlo: {}"),
		"found 1 of 2 providers":                                  plant + marketRun(load+", providers: {expected: 2}"),
		"the limit of line ac in step 1 is a cone":                triangle("capacityMW: 50", "", "loads: {correlation: 0.5}"),
		"--name": plant + marketRun(load) + document("MarketRun", "other", load),
	} {
		t.Run(want, func(t *testing.T) {
			out, err := walras(t, "export", "-f", save(t, "market.yaml", manifests))
			if err == nil || !strings.Contains(err.Error(), want) || out != "" {
				t.Errorf("got the error %v, and %d bytes of output", err, len(out))
			}
		})
	}
}
