// Package imports tests the import command end to end: from a file, through validation, to a cleared market.
package imports

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/cli"
	"github.com/walras-dev/walras/internal/manifest"
)

func try(t *testing.T, stdin string, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, messages bytes.Buffer
	status = cli.Main(t.Context(), append([]string{"walras"}, args...), strings.NewReader(stdin), &out, &messages)
	return out.String(), messages.String(), status
}

func walras(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	stdout, stderr, status := try(t, stdin, args...)
	if status != 0 {
		t.Fatalf("walras %q: %s", args, stderr)
	}
	return stdout
}

func parse(t *testing.T, manifests string) *manifest.Set {
	t.Helper()
	set, err := manifest.Parse("import", []byte(manifests))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func clearMarket(t *testing.T, manifests string, flags ...string) v1alpha1.MarketRunStatus {
	t.Helper()
	var run v1alpha1.MarketRun
	if err := json.Unmarshal([]byte(walras(t, manifests, append([]string{"run", "-f", "-", "-o", "json"}, flags...)...)), &run); err != nil {
		t.Fatal(err)
	}
	return run.Status
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g ± %g", what, got, want, tolerance)
	}
}

const (
	exampleCase = "../../docs/examples/valley.m"
	exampleLoad = "../../docs/examples/valley-load.csv"
)

// At 700 MW the river runs flat out, and coal and the combined cycle share 480 MW: coal at its 350, so the price is 34 + 0.1·130.
func TestACaseClearsAsItIs(t *testing.T) {
	status := clearMarket(t, walras(t, "", "import", "matpower", exampleCase))
	near(t, "the price", status.Prices.Energy[0], 47, 1e-4)
}

func TestTheManualsWalkThrough(t *testing.T) {
	fleet := walras(t, "", "import", "matpower", exampleCase, "--providers-only", "--surplus-bound", "0.01")
	day := walras(t, "", "import", "load", exampleLoad, "--fleet", "valley", "--name", "tuesday",
		"--column", "forecast", "--from", "2024-10-22", "--to", "2024-10-23", "--std-dev", "3%")
	if status := clearMarket(t, fleet+day); len(status.Dispatch) != 5 || len(status.Prices.Energy) != 24 || status.UnservedMW != nil {
		t.Errorf("the day: got %+v", status)
	}
	week := walras(t, "", "import", "load", exampleLoad, "--fleet", "valley", "--name", "week", "--column", "forecast", "--actual-column", "actual", "--fill", "--redispatch")
	if status := clearMarket(t, fleet+week); len(status.NetLoad.ActualMW) != 7*24+1 || status.ActualCost == nil {
		t.Errorf("the week: got %+v", status.NetLoad)
	}
	page := filepath.Join(t.TempDir(), "valley.html")
	walras(t, fleet+day, "report", "-f", "-", "--out", page)
	if html, err := os.ReadFile(page); err != nil || !bytes.Contains(html, []byte("valley-combined-cycle")) {
		t.Errorf("the report lacks the fleet: %v", err)
	}
}

func TestAFleetClearsUnderALoadThatItCannotFollow(t *testing.T) {
	const slow = `{"demand": [1], "thermal_generators": {"a": {"must_run": 1, "power_output_minimum": 50, "power_output_maximum": 100,
		"power_output_t0": 50, "ramp_up_limit": 10, "ramp_down_limit": 100, "piecewise_production": [{"mw": 50, "cost": 500}, {"mw": 100, "cost": 1000}]}}}`
	status := clearMarket(t, walras(t, slow, "import", "pglib-uc", "-", "--providers-only")+walras(t, "time,MW\n0:00,110\n1:00,20\n", "import", "load", "-"))
	// From the case's own initial output, the unit would reach only 60 MW.
	near(t, "unserved load", status.UnservedMW[0], 10, 1e-4)
	near(t, "surplus", status.SurplusMW[1], 30, 1e-4)
}

func TestARefusalPrintsNoManifest(t *testing.T) {
	for want, args := range map[string][]string{
		"name a format":             {},
		"give one FILE":             {"load"},
		"give one FOLDER":           {"pypsa"},
		"export_to_csv_folder(":     {"pypsa", exampleCase},
		"has no buses.csv":          {"pypsa", "."},
		"--add-to is":               {"load", exampleLoad, "--bus", "1", "--add-to", "a: b"},
		"no such file":              {"load", "absent.csv"},
		`such as "my-grid"`:         {"matpower", exampleCase, "--name", "My Grid"},
		"--pools is -1":             {"matpower", exampleCase, "--pools", "-1"},
		"such as 0.01 or 1%":        {"matpower", exampleCase, "--surplus-bound", "5"},
		"or --window and --std-dev": {"load", exampleLoad, "--column", "forecast", "--std-dev", "3%", "--redispatch"},
		"--fleet is":                {"load", exampleLoad, "--fleet", "a: b"},
		"share of the load":         {"load", exampleLoad, "--std-dev", "lots"},
		"line 87 has \"n/a\"":       {"load", exampleLoad, "--column", "actual"},
	} {
		if stdout, stderr, status := try(t, "", append([]string{"import"}, args...)...); status == 0 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, printed %q and %q; want %q", args, status, stdout, stderr, want)
		}
	}
}
