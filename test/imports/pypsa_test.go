package imports

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/walras-dev/walras/test/reference"
)

func TestGermanyClearsAtPyPSAsCost(t *testing.T) {
	status := clearMarket(t, walras(t, "", "import", "pypsa", published(t, "pypsa/scigrid-de")))
	near(t, "totalCost", *status.TotalCost, 6684817.32, 1e-6*6684817.32)
}

func pythonWithPyPSA(t *testing.T) string {
	t.Helper()
	return reference.PythonThatRuns(t, "import importlib.metadata as m; assert m.version('pypsa').startswith('1.1.')", "PyPSA 1.1")
}

func TestDrawnNetworksClearAsInPyPSA(t *testing.T) {
	if testing.Short() {
		t.Skip("PyPSA takes seconds for each network")
	}
	const networks = 6
	// Reading the script makes go test drop a cached result when it changes.
	script, err := os.ReadFile("networks.py")
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	draw := exec.CommandContext(t.Context(), pythonWithPyPSA(t), "-c", string(script), folder, strconv.Itoa(networks))
	if printed, err := draw.CombinedOutput(); err != nil {
		t.Fatalf("networks.py: %v\n%s", err, printed)
	}
	for seed := range networks {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { compareWithPyPSA(t, filepath.Join(folder, strconv.Itoa(seed))) })
		t.Run(fmt.Sprint("committed seed ", seed), func(t *testing.T) {
			manifests, want := importWithAnswer(t, filepath.Join(folder, fmt.Sprint("committed-", seed)), "--commitment")
			status := clearMarket(t, manifests, "--set", "MarketRun/*.clearing.commitmentGap=0")
			near(t, "totalCost", *status.TotalCost, want.Cost, 1e-6*want.Cost)
		})
	}
}

type pypsaAnswer struct {
	Cost   float64
	Prices map[string][]float64
}

func importWithAnswer(t *testing.T, network string, flags ...string) (manifests string, want pypsaAnswer) {
	t.Helper()
	if answer, err := os.ReadFile(network + ".json"); err != nil || json.Unmarshal(answer, &want) != nil {
		t.Fatalf("PyPSA's answer is %q: %v", answer, err)
	}
	manifests, messages, _ := try(t, "", append([]string{"import", "pypsa", network}, flags...)...)
	if manifests == "" || strings.Contains(messages, "left out columns") || strings.Contains(messages, "left out files") {
		t.Fatalf("the import does not know all that PyPSA writes: %s", messages)
	}
	return manifests, want
}

func compareWithPyPSA(t *testing.T, network string) {
	manifests, want := importWithAnswer(t, network)
	status := clearMarket(t, manifests)
	near(t, "totalCost", *status.TotalCost, want.Cost, 1e-6*want.Cost)
	if len(status.Buses) != len(want.Prices) {
		t.Fatalf("got %d buses, want %d", len(status.Buses), len(want.Prices))
	}
	for _, bus := range status.Buses {
		for step, price := range bus.Prices.Energy {
			near(t, fmt.Sprintf("the price at %s in step %d", bus.Name, step+1), price, want.Prices[bus.Name][step], 1e-3)
		}
	}
}
