package horizon

import (
	"math"
	"os"
	"strings"
	"testing"
)

// Each file is the second checkpoint of a plan, as version 1 wrote it. Never write them again: add a folder for a new version.
func TestReleasedCheckpointsResume(t *testing.T) {
	for name, plan := range plans() {
		checkpoint, err := os.ReadFile("testdata/checkpoints-v1/" + strings.ReplaceAll(name, " ", "-") + ".gz")
		if err != nil {
			t.Fatal(err)
		}
		left := 0
		got, want := mustRun(t, plan, Settings{Resume: checkpoint, Checkpoint: func(func() []byte) { left++ }}), mustRun(t, plan, Settings{})
		if all := len(checkpointsOf(t, plan)); left != all-2 {
			t.Errorf("%s: %d of %d pieces of work were done again", name, left, all)
		}
		if math.Abs(got.TotalCost-want.TotalCost) > 1e-6*want.TotalCost || len(got.Violations) != len(want.Violations) ||
			want.Study != nil && (got.Study.FailedTrials != want.Study.FailedTrials || math.Abs(got.Study.MeanCost-want.Study.MeanCost) > 1e-6*want.Study.MeanCost) {
			t.Errorf("%s: got  %s\nwant %s", name, bitsOf(got), bitsOf(want))
		}
	}
}
