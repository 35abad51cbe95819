package cli_test

import (
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/internal/manifest"
)

// released holds a replay and a study as the first release printed them. Never write it again.
// In both, this plant moved faster than its ramp, which that release did not count.
const released = "testdata/released.yaml"

var releasedPlant = manifestOf("Generator", "coal",
	"capacityMW: 200, initialOutputMW: 60, ramp: {upMWPerHour: 10, downMWPerHour: 10}, cost: {polynomial: [0, 20]}")

func TestReleasedResultsPrintWithoutAClaimOnRamps(t *testing.T) {
	expectDoubt := func(got outcome) {
		t.Helper()
		got.expect(t, 0, "Ramps may have been broken", "")
		for _, wrong := range []string{"No provider was driven past a limit", "Actual payment", "TRIAL PROFIT", "<h2>Profit over the trials"} {
			if strings.Contains(got.stdout, wrong) {
				t.Errorf("the output has %q", wrong)
			}
		}
	}
	expectDoubt(walras(t, "", "report", "-f", released, "--out", "-"))
	for _, table := range []string{"dispatch", "providers", "prices"} {
		walras(t, "", "get", "-f", released, "--table", table, "-o", "csv").expect(t, 0, "actualRevenue", "")
	}
	walras(t, "", "compare", released).expect(t, 0, "Total cost", "")

	set, err := manifest.Load([]string{released}, nil)
	if err != nil || len(set.Runs) != 2 {
		t.Fatalf("got %+v, %v", set, err)
	}
	for _, saved := range set.Runs {
		var printed strings.Builder
		if err := text.Write(&printed, text.YAML, export.NewRuns([]v1alpha1.MarketRun{saved})); err != nil {
			t.Fatal(err)
		}
		s := newStage(t, printed.String()+releasedPlant)
		s.writeStatus(func(run *v1alpha1.MarketRun) {
			run.Status = saved.Status
			run.Status.ObservedGeneration = run.Generation
		})
		expectDoubt(s.get())
		s.get("-o", "csv").expect(t, 0, saved.Name+",1,,Generator/coal,Generator,coal,60,10,", "")
		s.walras("explain", "--step", "1").expect(t, 0, "Generator coal", "")
		s.get("-o", "json").expect(t, 0, `"name": "coal"`, "")

		walras(t, printed.String()+releasedPlant, "run", "-f", "-").expect(t, 0, "Generator  Ramp", "")
	}
}
