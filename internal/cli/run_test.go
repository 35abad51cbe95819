package cli_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/cli"
	"github.com/walras-dev/walras/test/testenv"
)

func manifestOf(kind, metadata, spec string) string {
	return fmt.Sprintf("---\napiVersion: market.walras.dev/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", kind, metadata, spec)
}

// gasPlant serves G MW at a price of 10 + 0.2·G. It serves dayRun for 490 + 850 = 1,340.
var (
	gasPlant = manifestOf("Generator", "gas", "capacityMW: 100, cost: {polynomial: [100, 10, 0.1]}")
	dayRun   = manifestOf("MarketRun", "day", "netLoad: {meanMW: [30, 50]}")
	peakRun  = manifestOf("MarketRun", "peak", "netLoad: {meanMW: [30, 113.26]}")
)

func printed[T any](t *testing.T, o outcome) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(o.stdout), &value); err != nil {
		t.Fatalf("%v: %+v", err, o)
	}
	return value
}

func TestRunClearsThePaper(t *testing.T) {
	folder := testenv.Path("config/samples/paper")
	walras(t, "", "run", "-f", folder).expect(t, 0, "MarketRun paper: cleared 24 steps", "")
	result := walras(t, "", "run", "-f", folder, "-o", "json")
	if cost := *printed[v1alpha1.MarketRun](t, result).Status.TotalCost; math.Abs(cost/4876883.87-1) > 1e-6 {
		t.Errorf("got total cost %v", cost)
	}
	files, err := filepath.Glob(filepath.Join(folder, "*.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	asFromAShell := walras(t, "", append([]string{"run", "-o", "json", "-f"}, files...)...)
	if got, want := printed[v1alpha1.MarketRun](t, asFromAShell), printed[v1alpha1.MarketRun](t, result); *got.Status.TotalCost != *want.Status.TotalCost {
		t.Errorf("-f *.yaml gives %v, and the folder %v", *got.Status.TotalCost, *want.Status.TotalCost)
	}
}

func TestRunPrintsEveryRunAndFailsIfOneStalls(t *testing.T) {
	result := walras(t, gasPlant+peakRun+dayRun, "run", "-f", "-", "-o", "json")
	result.expect(t, 1, `"kind": "List"`, "error: MarketRun peak: Infeasible: step 2 is 13.26 MW short: add capacity")
	runs := printed[v1alpha1.MarketRunList](t, result).Items
	if !meta.IsStatusConditionTrue(runs[0].Status.Conditions, v1alpha1.ConditionStalled) || math.Abs(*runs[1].Status.TotalCost-1340) > 1e-3 {
		t.Errorf("got %+v", runs)
	}
}

func TestRunClearsASavedResultAgainOnlyWithProviders(t *testing.T) {
	for _, format := range []string{"json", "yaml"} {
		saved := walras(t, gasPlant+dayRun, "run", "-f", "-", "-o", format).stdout
		dearer := strings.Replace(gasPlant, "[100,", "[600,", 1)
		walras(t, saved+dearer, "run", "-f", "-").expect(t, 0, "2,340.00", "")
		walras(t, saved, "run", "-f", "-").expect(t, 0, "1,340.00", "")
		walras(t, saved+dearer+dayRun, "run", "-f", "-").expect(t, 1, "", "the saved result is not that of these manifests")
	}
}

func TestRunByName(t *testing.T) {
	manifests := gasPlant + dayRun + peakRun
	walras(t, manifests, "run", "-f", "-", "--name", "day").expect(t, 0, "1,340.00", "")
	walras(t, manifests, "run", "-f", "-", "--name", "default/day").expect(t, 0, "1,340.00", "")
	walras(t, manifests, "run", "-f", "-", "--name", "night").expect(t, 1, "", `no MarketRun "night": use one of day, peak`)
}

func TestRunSaysWhatItCannotDo(t *testing.T) {
	bidder := manifestOf("Generator", "own", "provider: {service: {name: own, port: 8443}}")
	stray := manifestOf("Generator", "far, namespace: west", "capacityMW: 1, cost: {polynomial: [0]}")
	for _, c := range []struct {
		manifests      string
		status         int
		stdout, stderr string
	}{
		{gasPlant, 1, "", "no MarketRun found"},
		{strings.Replace(gasPlant, "100,", "-1,", 1) + dayRun, 1, "", "stdin:5: Generator gas: spec.capacityMW"},
		{manifestOf("Generator", `"a\e[2J"`, ""), 1, "", "Generator a\ufffd[2J"},
		{bidder + dayRun, 1, "InvalidSpec", "Generator own: spec.provider.service can be reached only in a cluster"},
		{gasPlant + stray + dayRun, 0, "1,340.00", "warning: namespace west has no MarketRun"},
		{gasPlant + strings.Replace(dayRun, "netLoad", "suspend: true, netLoad", 1), 0, "1,340.00", "warning: MarketRun day: spec.suspend"},
	} {
		walras(t, c.manifests, "run", "-f", "-").expect(t, c.status, c.stdout, c.stderr)
	}
}

func TestRunPrintsNoResultOnceInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	execute(ctx, gasPlant+dayRun, "walras", "run", "-f", "-").expect(t, cli.ExitInterrupted, "", "interrupted")
}

// outage overrides a ramp, which makes a warning.
var outage = manifestOf("Generator", "coal", "capacityMW: 30, availableMW: [30, 0], initialOutputMW: 30, ramp: {downMWPerHour: 5}, cost: {marginalCost: 1}")

func TestWarningsStayOutOfData(t *testing.T) {
	manifests := gasPlant + outage + dayRun
	s := newStage(t, manifests)
	s.clear()
	for format, inData := range map[string]string{"table": "", "wide": "", "json": `"reason": "RampEased"`, "yaml": "- reason: RampEased", "csv": "run,step"} {
		for _, got := range []outcome{walras(t, manifests, "run", "-f", "-", "-o", format), s.get("-o", format)} {
			if inData == "" {
				got.expect(t, 0, "\nWarning: RampEased: ", "")
				continue
			}
			got.expect(t, 0, inData, "warning: MarketRun day: RampEased: ")
			if strings.Contains(strings.ToLower(got.stdout), "warning: ") {
				t.Errorf("-o %s holds a message:\n%s", format, got.stdout)
			}
		}
	}
}
