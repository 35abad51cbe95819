package manifest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/test/testenv"
)

func object(kind, spec string) string {
	return fmt.Sprintf("apiVersion: market.walras.dev/v1alpha1\nkind: %s\nmetadata: {name: x}\nspec: {%s}\n", kind, spec)
}

func generator(more string) string {
	return object("Generator", "capacityMW: 100, cost: {polynomial: [0, 10]}, "+more)
}

func costing(cost string) string { return object("Generator", "capacityMW: 100, cost: {"+cost+"}") }

func battery(more string) string {
	return object("Battery", "capacityMWh: 100, maxChargeMW: 10, maxDischargeMW: 10, "+more)
}

func run(more string) string { return object("MarketRun", "netLoad: {meanMW: [1, 2]}, "+more) }

func loading(more string) string { return object("MarketRun", "netLoad: {meanMW: [1, 2], "+more+"}") }

func line(fields string) string {
	return object("Grid", "lines: [{name: a, from: 1, to: 2, "+fields+"}]")
}

func series(n int) string { return "[" + strings.Repeat("1.5,", n) + "]" }

func risingPoints(n int) string {
	var points strings.Builder
	for i := range n {
		fmt.Fprintf(&points, "{mw: %d, costPerHour: %d},", i, i*i)
	}
	return costing("deviation: {}, points: [" + points.String() + "]")
}

// refused holds manifests that break one rule each, with the field that the message must name and a part of the message.
var refused = []struct{ manifest, field, says string }{
	{object("Grid", "riskBounds: {}"), "spec", "give buses, lines or links"},
	{line("reactance: 0"), "spec.lines[0].reactance", "merge its two buses"},
	{line("reactance: 1, capacityMW: -1"), "spec.lines[0].capacityMW", "greater than or equal to 0"},
	{object("Grid", "links: [{name: a, from: 1, to: 2}]"), "spec.links[0].capacityMW", "Required"},
	{object("Grid", "buses: [{name: a}], riskBounds: {overload: 0.7}"), "spec.riskBounds.overload", "up to 0.5"},
	{object("Load", "meanMW: [1], bus: a, area: b"), "spec.area", "exclude each other"},
	{object("Load", "meanMW: [1], stdDevMW: [1, 2]"), "spec.stdDevMW", "one value for each step"},
	{object("Load", "meanMW: [1], actualMW: [1, 2]"), "spec.actualMW", "at most one value"},
	{object("MarketRun", "grid: {}"), "spec.netLoad.meanMW", "select Loads"},
	{object("MarketRun", "loads: {correlation: 1.5}"), "spec.loads.correlation", "less than or equal to 1"},
	{object("MarketRun", "loads: {}, netLoad: {stdDevGrowthMW: 1}"), "spec.netLoad.stdDevGrowthMW", "do not walk"},
	{object("MarketRun", "loads: {}, recedingHorizon: {actualMW: [1]}"), "spec.recedingHorizon.actualMW", "its own actualMW"},
	{run("grid: {}, clearing: {method: Subgradient}"), "spec.clearing.method", "use Newton"},
	{object("Generator", "capacityMW: -1, cost: {polynomial: [0]}"), "spec.capacityMW", "greater than or equal to 0"},
	{object("Generator", "capacityMW: 1.0e+300, cost: {polynomial: [0]}"), "spec.capacityMW", "less than or equal"},
	{object("Generator", "capacityMW: 100 MW, cost: {polynomial: [0]}"), "spec.capacityMW", "type number"},
	{object("Generator", "cost: {polynomial: [0]}"), "spec.capacityMW", "Required"},
	{object("Generator", "capacityMW: 1"), "spec.cost", "marginalCost: 0"},
	{generator("capacityMw: 1"), "spec.capacityMw", "unknown field"},
	{generator("minOutputMW: 100.5"), "spec.minOutputMW", "above capacityMW"},
	{generator("availableMW: [1, -1]"), "spec.availableMW[1]", "greater than"},
	{generator("availableMW: [1, null]"), "spec.availableMW[1]", "type number"},
	{generator("availableMW: []"), "spec.availableMW", "at least 1"},
	{generator("requiredMW: []"), "spec.requiredMW", "at least 1"},
	{generator("commitment: {}, requiredMW: [1]"), "spec.requiredMW", "commitment.mustRun"},
	{generator("commitment: {}, minOutputMW: -1"), "spec.minOutputMW", "remove commitment"},
	{generator("commitment: {initiallyOn: false}, initialOutputMW: 5"), "spec.initialOutputMW", "initiallyOn"},
	{generator("commitment: {minUpHours: -1}"), "spec.commitment.minUpHours", "greater than"},
	{generator("commitment: {startupCosts: [{cost: 1}, {cost: 2}]}"), "spec.commitment.startupCosts", "afterHours must rise"},
	{generator("commitment: {startupCosts: [{cost: 2}, {afterHours: 1, cost: 1}]}"), "spec.commitment.startupCosts", "must not fall"},
	{run("clearing: {commitmentGap: 2}"), "spec.clearing.commitmentGap", "less than"},
	{generator("minOutputMW: -1.0e+10"), "spec.minOutputMW", "greater than"},
	{generator("sellsStdDev: 0"), "spec.sellsStdDev", "type boolean"},
	{generator("riskBounds: {ramp: 0}"), "spec.riskBounds.ramp", "above 0"},
	{generator("ramp: {upMWPerHour: -1}"), "spec.ramp.upMWPerHour", "greater than"},
	{generator("riskBounds: {shortage: 0.7}"), "spec.riskBounds.shortage", "up to 0.5, or 1"},
	{generator("initialOutputMW: -1.0e+10, riskBounds: {shortage: 0.7}"), "spec.riskBounds.shortage", "up to 0.5, or 1"},
	{generator("riskBounds: {surplus: 0}"), "spec.riskBounds.surplus", "above 0"},
	{generator("riskBounds: {energy: 0.1}"), "spec.riskBounds.energy", "unknown field"},
	{generator("provider: {pool: West}"), "spec.provider.pool", "should match"},
	{generator("provider: {pool: a, service: {name: b, port: 1}}"), "spec.provider.service", "remove one"},
	{generator("provider: {service: {name: a.example.com, port: 1}}"), "spec.provider.service.name", "should match"},
	{generator("provider: {service: {name: b}}"), "spec.provider.service.port", "Required"},
	{generator("provider: {service: {name: b, port: 1, caBundle: LS0tLS1C}}"), "spec.provider.service.caBundle", "PEM"},
	{generator("provider: {service: {name: b, port: 1, managedTLS: true, plainHTTP: true}}"), "spec.provider.service.managedTLS", "remove"},
	{generator("provider: {service: {name: b, port: 1, plainHTTP: true, serverName: c}}"), "spec.provider.service.plainHTTP", "TLS"},
	{costing(""), "spec.cost", "exactly one"},
	{costing("polynomial: [1], points: [{mw: 0, costPerHour: 0}], deviation: {}"), "spec.cost", "exactly one"},
	{costing("marginalCost: 0, polynomial: [1]"), "spec.cost", "exactly one"},
	{costing("adderPerMWh: [1]"), "spec.cost", "exactly one"},
	{costing("marginalCost: 0, adderPerMWh: 5"), "spec.cost.adderPerMWh", "type array"},
	{costing("polynomial: [1, 1, 1, 1, 1, 1]"), "spec.cost.polynomial", "at most 5"},
	{costing("polynomial: [1], deviation: {linear: -1}"), "spec.cost.deviation.linear", "greater than"},
	{costing("points: [{mw: 0, costPerHour: 0}]"), "spec.cost.deviation", "points needs it"},
	{costing("deviation: {}, points: [{mw: 1, costPerHour: 0}, {mw: 1.0, costPerHour: 2}]"), "spec.cost.points", "must rise"},
	{costing("deviation: {}, points: [{mw: 1, costPerHour: 0, price: 2}]"), "spec.cost.points[0].price", "unknown field"},
	{risingPoints(v1alpha1.MaxCostPoints + 1), "spec.cost.points", "at most 1000"},
	{object("Battery", "maxChargeMW: 1, maxDischargeMW: 1"), "spec.capacityMWh", "Required"},
	{object("Battery", "capacityMWh: 1, maxDischargeMW: 1"), "spec.maxChargeMW", "Required"},
	{object("Battery", "capacityMWh: 1, maxChargeMW: 1"), "spec.maxDischargeMW", "Required"},
	{battery("minEnergyMWh: 101"), "spec.minEnergyMWh", "above capacityMWh"},
	{battery("minEnergyMWh: 10, initialEnergyMWh: 5"), "spec.initialEnergyMWh", "from minEnergyMWh to capacityMWh"},
	{battery("finalEnergyMWh: 101"), "spec.finalEnergyMWh", "above capacityMWh"},
	{battery("chargeEfficiency: 0"), "spec.chargeEfficiency", "greater than 0"},
	{battery("dischargeEfficiency: 92"), "spec.dischargeEfficiency", "less than or equal to 1"},
	{battery("cost: {perMWhDischarged: -1}"), "spec.cost.perMWhDischarged", "greater than"},
	{battery("riskBounds: {energy: 0.7}"), "spec.riskBounds.energy", "up to 0.5, or 1"},
	{battery("riskBounds: {ramp: 0.01}"), "spec.riskBounds.ramp", "has no ramp"},
	{battery("inflowMW: [1, -1]"), "spec.inflowMW[1]", "greater than"},
	{battery("lossPerHour: 2"), "spec.lossPerHour", "less than or equal to 1"},
	{object("MarketRun", ""), "spec.netLoad.meanMW", "Required"},
	{loading("stdDevMW: [1]"), "spec.netLoad.stdDevMW", "each step of meanMW"},
	{loading("stdDevMW: [1, 1], stdDevGrowthMW: 0"), "spec.netLoad.stdDevGrowthMW", "remove one"},
	{loading("distribution: {type: Normal}"), "spec.netLoad.distribution.type", `"Gaussian"`},
	{loading("distribution: {type: StudentT}"), "spec.netLoad.distribution.degreesOfFreedom", "StudentT"},
	{loading("distribution: {type: StudentT, degreesOfFreedom: 2}"), "spec.netLoad.distribution.degreesOfFreedom", "greater than 2"},
	{loading("distribution: {samples: [1, 2]}"), "spec.netLoad.distribution.samples", "Empirical"},
	{object("MarketRun", "netLoad: {meanMW: "+series(v1alpha1.MaxWindowSteps+1)+"}"), "spec.netLoad.meanMW", "at most 336 steps"},
	{object("MarketRun", "recedingHorizon: {}, netLoad: {meanMW: "+series(v1alpha1.MaxSeriesSteps+1)+"}"), "spec.netLoad.meanMW", "at most 8784"},
	{run(fmt.Sprintf("recedingHorizon: {windowSteps: %d}", v1alpha1.MaxWindowSteps+1)), "spec.recedingHorizon.windowSteps", "336"},
	{run(fmt.Sprintf("providers: {expected: %d}", v1alpha1.MaxProviders+1)), "spec.providers.expected", "20000"},
	{run(fmt.Sprintf("monteCarlo: {trials: %d}", v1alpha1.MaxTrials+1)), "spec.monteCarlo.trials", "100000"},
	{run("monteCarlo: {trials: 1.5}"), "spec.monteCarlo.trials", "integer"},
	{run("monteCarlo: {seed: 1.0e+30}"), "spec.monteCarlo.seed", "integer"},
	{run("recedingHorizon: {steps: 3}"), "spec.recedingHorizon.steps", "length of spec.netLoad.meanMW"},
	{run("recedingHorizon: {actualMW: [1]}"), "spec.recedingHorizon.actualMW", "each committed step"},
	{run("recedingHorizon: {actualMW: [1, 2]}, monteCarlo: {}"), "spec.monteCarlo", "remove one"},
	{run("priceLimits: {energyCap: 5, energyFloor: 5}"), "spec.priceLimits.energyFloor", "below energyCap"},
	{run("stepDuration: 0s"), "spec.stepDuration", "such as 15m"},
	{run("stepDuration: 1d"), "spec.stepDuration", "such as 15m"},
	{run("stepDuration: 99999999h"), "spec.stepDuration", "such as 15m"},
	{run("stepDuration: 3600"), "spec.stepDuration", "type string"},
	{run("clearing: {providerTimeout: -5m}"), "spec.clearing.providerTimeout", "such as 30s"},
	{run("clearing: {toleranceMW: 0}"), "spec.clearing.toleranceMW", "greater than 0"},
	{run("startTime: 2012-08-23"), "spec.startTime", "with an offset"},
	{run("startTime: '2012-02-30T00:00:00Z'"), "spec.startTime", "with an offset"},
	{strings.Replace(run(""), "name: x", "name: Day_1", 1), "metadata.name", "lower"},
	{strings.Replace(run(""), "name: x", "name: x, label: {a: b}", 1), "metadata.label", "unknown field"},
}

// accepted holds manifests at the edges of the rules.
var accepted = []string{
	line("reactance: -0.1, capacityMW: 0"),
	object("Grid", "buses: [{name: 101, area: 1}], links: [{name: a, from: 1, to: b, capacityMW: 5, reverseCapacityMW: 0}]"),
	object("Load", "bus: 101, meanMW: [-1, 2], actualMW: [0]"),
	object("MarketRun", "grid: {}, loads: {correlation: 0}, priceLimits: {overloadCap: 1}"),
	generator("bus: 101"),
	object("Generator", "capacityMW: 0, cost: {polynomial: [-5, -500000, 0, 0, 1.0e-9]}, initialOutputMW: 0, ramp: {upMWPerHour: 0}"),
	generator("minOutputMW: 100, riskBounds: {shortage: 1, surplus: 0.5}, ramp: null"),
	object("Generator", "provider: {service: {name: my-bidder, port: 8443}}"),
	object("Battery", "provider: {service: {name: my-bidder, port: 80, plainHTTP: true}}"),
	risingPoints(v1alpha1.MaxCostPoints),
	costing("marginalCost: 0, adderPerMWh: [0, -5]"),
	generator("minOutputMW: -40, initialOutputMW: -40, requiredMW: [0, -5], sellsStdDev: false, riskBounds: {ramp: 1}"),
	battery("inflowMW: [0, 5], lossPerHour: 1"),
	object("Battery", "capacityMWh: 0, maxChargeMW: 0, maxDischargeMW: 0, initialEnergyMWh: 0, cost: {deviation: {}}"),
	run(""),
	run("riskLimiting: no, startTime: 2012-08-23T00:00:00-07:00, stepDuration: 1h30m0s, providers: {selector: {}}"),
	run("priceLimits: {energyCap: 0, energyFloor: -500000, stdDevCap: 0}, monteCarlo: {seed: 0, trials: 1.0e+5}, recedingHorizon: {}"),
	run("recedingHorizon: {steps: 1, actualMW: [-4], redispatch: true}"),
	object("MarketRun", "netLoad: {meanMW: "+series(v1alpha1.MaxWindowSteps)+"}"),
	object("MarketRun", "recedingHorizon: {}, netLoad: {meanMW: "+series(v1alpha1.MaxSeriesSteps)+
		", distribution: {type: Empirical, samples: "+series(v1alpha1.MaxSamples)+"}}"),
}

func TestRefusesByField(t *testing.T) {
	for _, c := range refused {
		_, err := Parse("m.yaml", []byte(c.manifest))
		if err == nil || !strings.Contains(err.Error(), ": "+c.field+": ") || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%.300s\ngot %v\nwant %s and %q", c.manifest, err, c.field, c.says)
		}
	}
}

func TestAgreesWithTheAPIServer(t *testing.T) {
	testenv.SkipIfShort(t)
	cluster, err := testenv.Start()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := cluster.Stop(); err != nil {
			t.Error(err)
		}
	})
	t.Run("kubectl refuses the same", func(t *testing.T) { testKubectlRefuses(t, cluster) })
	t.Run("defaults are the same", func(t *testing.T) { testSameDefaults(t, cluster) })
}

func testKubectlRefuses(t *testing.T, cluster *testenv.Cluster) {
	folder := t.TempDir()
	write(t, folder, "kubeconfig", string(cluster.Kubeconfig()))
	for i, c := range refused {
		write(t, folder, fmt.Sprintf("%03d.yaml", i), c.manifest)
	}
	kubectl := exec.CommandContext(t.Context(), filepath.Join(cluster.Env.BinaryAssetsDirectory, "kubectl"),
		"create", "--kubeconfig=kubeconfig", "--cache-dir=cache", "--dry-run=server", "-f", ".")
	kubectl.Dir = folder
	said, err := kubectl.CombinedOutput()
	if err == nil {
		t.Fatal("kubectl took them all")
	}
	for i, c := range refused {
		_, rest, _ := strings.Cut(string(said), fmt.Sprintf("%03d.yaml", i))
		if message, _, _ := strings.Cut(rest, "\n"); !strings.Contains(message, c.field) || !strings.Contains(message, c.says) {
			t.Errorf("%.300s\ngot %q\nwant %s and %q", c.manifest, message, c.field, c.says)
		}
	}
}

func testSameDefaults(t *testing.T, cluster *testenv.Cluster) {
	for _, text := range accepted {
		set, err := Parse("m.yaml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		var sent unstructured.Unstructured
		if err := yaml.Unmarshal([]byte(text), &sent); err != nil {
			t.Fatal(err)
		}
		sent.SetNamespace(cluster.Namespace(t))
		if err := cluster.Client.Create(t.Context(), &sent); err != nil {
			t.Fatalf("%.300s: %v", text, err)
		}
		hasStatus := sent.GetKind() != v1alpha1.GridKind && sent.GetKind() != v1alpha1.LoadKind
		generation, found, _ := unstructured.NestedInt64(sent.Object, "status", "observedGeneration")
		if found != hasStatus || found && generation != -1 {
			t.Errorf("a new %s has observedGeneration %d", sent.GetKind(), generation)
		}
		typed, err := cluster.Client.Scheme().New(sent.GroupVersionKind())
		if err != nil {
			t.Fatal(err)
		}
		stored := typed.(client.Object)
		// Writing back through the Go types must not turn a zero into a default.
		if err := cluster.Client.Get(t.Context(), client.ObjectKeyFromObject(&sent), stored); err != nil {
			t.Fatal(err)
		}
		if err := cluster.Client.Update(t.Context(), stored); err != nil {
			t.Fatal(err)
		}
		inCluster := Set{Inputs: []resource.Object{stored}}
		if run, ok := stored.(*v1alpha1.MarketRun); ok {
			inCluster = Set{Runs: []v1alpha1.MarketRun{*run}}
		}
		if got, want := specs(set), specs(&inCluster); !equality.Semantic.DeepEqual(got, want) {
			t.Errorf("%.300s\ngot  %.300v\nwant %.300v", text, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}

// specs returns what a market depends on.
func specs(set *Set) []any {
	var all []any
	for _, o := range set.Inputs {
		all = append(all, o.GetName(), o.GetLabels(), resource.Spec(o))
	}
	for _, o := range set.Runs {
		all = append(all, o.Name, o.Spec)
	}
	return all
}

func write(t *testing.T, folder, name, content string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
