package cli_test

import (
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
)

func TestExplainRefuses(t *testing.T) {
	for flags, want := range map[string]string{
		"--step 2": "give one from 1 to 1", "--step noon": "give a number from 1", "--bus a": "the run has no grid",
		"--provider GAS-1": `write "gas-1"`, "--provider gas-1 --bus a": "none of the others can be", "-o csv": "use json",
		"--set Generator/gas-1.capacityMW=1": "Infeasible",
	} {
		onTwoPlants(t, "explain", strings.Fields(flags)...).expect(t, 1, "", want)
	}
	walras(t, gasPlant+dayRun+peakRun, "explain", "-f", "-").expect(t, 1, "", "use --name with one of day, peak")
	saved := walras(t, gasPlant+dayRun, "run", "-f", "-", "-o", "json").stdout
	dearer := strings.Replace(gasPlant, "10,", "11,", 1)
	walras(t, saved+dearer, "explain", "-f", "-").expect(t, 1, "", "its result is not that of these specs")
	walras(t, strings.ReplaceAll(saved, "[30,50]", "[30]"), "explain", "-f", "-").expect(t, 1, "", "is not whole")
}

func TestExplainTakesAStepByItsTime(t *testing.T) {
	for _, at := range []string{"2", "2026-01-15T17:00", "2026-01-15 17:59", "2026-01-15T18:30:00+01:00"} {
		got := printed[explain.Answer](t, walras(t, "", "explain", "-f", gridMarket, "--step", at, "--bus", "town", "-o", "json"))
		if len(got.Steps) != 1 || got.Steps[0].Step != 2 || got.Steps[0].Prices[0].Setter.Name != "coast-gas" {
			t.Errorf("%s: got %+v", at, got)
		}
	}
}

func (s stage) walras(command string, args ...string) outcome {
	return walras(s.t, "", append([]string{command, s.name, "--kubeconfig", s.kubeconfig, "-n", s.namespace}, args...)...)
}

func TestQuestionsToACluster(t *testing.T) {
	s := newStage(t, twoPlants)
	s.walras("explain").expect(t, 1, "", "has no status yet")
	s.clear()
	s.walras("explain").expect(t, 0, onTwoPlants(t, "explain").stdout, "")
	s.walras("get", "--by", "fuel", "--table", "providers", "-o", "csv").expect(t, 0, "day,gas,1,50,", "")
	s.walras("compare", "--without", "Generator/coal.1").expect(t, 0, "+3,000.00", "")

	s.getAsViewerOf("marketruns")
	s.walras("explain", "--as", "viewer").expect(t, 0, "The specs of coal.1, gas-1 are not at hand", "warning: cannot tell")
	s.walras("explain", "--as", "viewer", "--without", "Generator/gas-1").expect(t, 1, "", "needs every spec")

	s.edit(&v1alpha1.Generator{}, "gas-1", `{"cost": {"marginalCost": 70}}`)
	s.walras("explain").expect(t, 1, "", "use --wait")
	s.walras("explain", "--set", "Generator/coal.1.capacityMW=10").expect(t, 0, "70.00  its offer at 140.00 MW", "")
}
