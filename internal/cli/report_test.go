package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

const paperMarket = "../../config/samples/paper"

// saveResult clears manifests, and returns the path of their result.
func saveResult(t *testing.T, name, manifests string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(walras(t, manifests, "run", "-f", "-", "-o", "json").stdout), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReportOfASavedResultIsThatOfItsManifests(t *testing.T) {
	path := filepath.Join(t.TempDir(), "paper.html")
	walras(t, "", "report", "-f", paperMarket, "--out", path).expect(t, 0, "", "wrote "+path)
	page, err := os.ReadFile(path)
	if err != nil || !strings.Contains(string(page), "4,876,884") {
		t.Fatalf("the page lacks the paper's cost: %v", err)
	}
	for _, format := range []string{"json", "yaml"} {
		saved := walras(t, "", "run", "-f", paperMarket, "-o", format).stdout
		walras(t, saved, "report", "-f", "-", "-f", paperMarket, "--out", "-").expect(t, 0, string(page), "")
		alone := walras(t, saved, "report", "-f", "-", "--out", "-")
		alone.expect(t, 0, "4,876,884", "")
		alone.expect(t, 0, "For the supply curve and its explanation, give the manifests too", "")
	}
}

func TestReportComparesOneRunAcrossFiles(t *testing.T) {
	before, after := saveResult(t, "before.json", gasPlant+dayRun), saveResult(t, "after.json", gasPlant+dayRun)
	got := walras(t, "", "report", "-f", before, after, "--out", "-")
	got.expect(t, 0, "<h1>day ("+before+")</h1>", "")
	got.expect(t, 0, "<h1>day ("+after+")</h1>", "")
	got.expect(t, 0, "<h1>Comparison</h1>", "")
}

func TestReportExplainsAStallAndFails(t *testing.T) {
	walras(t, dayRun, "report", "-f", "-", "--out", "-").expect(t, 1, `<div class="alert">`, "error: MarketRun day")
}

func TestReportRefuses(t *testing.T) {
	for want, args := range map[string][]string{
		"ends in .html":          {"-f", paperMarket, "--out", "market.yaml"},
		"--out: give":            {"-f", paperMarket},
		"there is no folder":     {"-f", paperMarket, "--out", "absent/page.html"},
		"give the names of":      {"--out", "-"},
		"give it with -f":        {paperMarket, "--out", "-"},
		"give one from 1 to 24":  {"-f", paperMarket, "--step", "25", "--out", "-"},
		`has the label "owner"`:  {"-f", paperMarket, "--by", "owner", "--out", "-"},
		"there is no MarketRun ": {"-f", paperMarket, "--name", "night", "--out", "-"},
	} {
		walras(t, "", append([]string{"report"}, args...)...).expect(t, 1, "", want)
	}
}

func TestReportFromAClusterMarksAResultOfEarlierInputs(t *testing.T) {
	s := newStage(t, gasPlant+dayRun)
	report := func() outcome {
		return walras(t, "", "report", s.name, "--kubeconfig", s.kubeconfig, "-n", s.namespace, "--out", "-")
	}
	cleared := s.clear()
	report().expect(t, 0, "<h2>Settlement</h2>", "")
	report().expect(t, 0, "It is set by Generator gas.", "")
	s.edit(&v1alpha1.Generator{}, cleared.Status.Dispatch[0].Name, `{"capacityMW": 1234}`)
	report().expect(t, 1, "may be of earlier inputs", "use --wait")
}
