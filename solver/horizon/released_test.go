package horizon

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

func readCheckpoint(t *testing.T, folder, plan string) []byte {
	t.Helper()
	checkpoint, err := os.ReadFile("testdata/" + folder + "/" + strings.ReplaceAll(plan, " ", "-") + ".gz")
	if err != nil {
		t.Fatal(err)
	}
	return checkpoint
}

// Each file is the second checkpoint of a plan, as version 1 wrote it. Never write them again: add a folder for a new version.
func TestReleasedCheckpointsResume(t *testing.T) {
	for name, plan := range plans() {
		checkpoint := readCheckpoint(t, "checkpoints-v1", name)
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

func TestCheckpointsWithoutProfitsLeaveOutWhatTheyCannotTotal(t *testing.T) {
	for name, plan := range plans() {
		var saved [][]byte
		keep := func(encode func() []byte) { saved = append(saved, encode()) }
		got, want := mustRun(t, plan, Settings{Resume: readCheckpoint(t, "checkpoints-v1", name), Checkpoint: keep}), mustRun(t, plan, Settings{})
		if !got.Caveats.Untotalled || want.Caveats.Untotalled {
			t.Errorf("%s: resumed, it has %+v; whole, %+v", name, got.Caveats, want.Caveats)
		}
		for i, whole := range want.Accounts {
			if whole.TrialProfit = (TrialProfit{}); plan.Trials == 0 {
				whole.ActualCost = 0
			}
			near(t, name+": "+whole.Name, moneyOf(got.Accounts[i]), moneyOf(whole)...)
		}
		if again := mustRun(t, plan, Settings{Resume: saved[0]}); bitsOf(again) != bitsOf(got) {
			t.Errorf("%s: a later checkpoint gave %s\nwant %s", name, bitsOf(again), bitsOf(got))
		}
	}
}

// These are second checkpoints too, from when version 1 gained profits and caveats.
func TestCheckpointsWithProfitsResume(t *testing.T) {
	for name, plan := range allPlans() {
		left := 0
		settings := Settings{Resume: readCheckpoint(t, "checkpoints-v1-profits", name), Checkpoint: func(func() []byte) { left++ }}
		got, want := mustRun(t, plan, settings), mustRun(t, plan, Settings{})
		if all := len(checkpointsOf(t, plan)); left != all-2 || got.Caveats.Untotalled {
			t.Errorf("%s: %d of %d pieces of work were done again, with %+v", name, left, all, got.Caveats)
		}
		for i, whole := range want.Accounts {
			near(t, name+": "+whole.Name, moneyOf(got.Accounts[i]), moneyOf(whole)...)
		}
		near(t, name+": actual prices", got.ActualEnergyPrices, want.ActualEnergyPrices...)
		near(t, name+": shed", []float64{got.Caveats.Planned.UnservedMWh, got.Caveats.Redispatched.UnservedMWh},
			want.Caveats.Planned.UnservedMWh, want.Caveats.Redispatched.UnservedMWh)
	}
}

// Each file lists the records of a second checkpoint of version 2, in which a record of history has up to 20 numbers.
func TestCheckpointsWithHistoryResume(t *testing.T) {
	for name, plan := range allPlans() {
		var records [][]byte
		text, err := os.ReadFile("testdata/checkpoints-v2/" + strings.ReplaceAll(name, " ", "-") + ".json")
		if err := errors.Join(err, json.Unmarshal(text, &records)); err != nil || len(records) < 2 {
			t.Fatalf("%s: %d records, %v", name, len(records), err)
		}
		left := 0
		settings := Settings{ResumeRecords: slices.Values(records), Checkpoint: func(func() []byte) { left++ }}
		got, want := mustRun(t, plan, settings), mustRun(t, plan, Settings{})
		if all := len(checkpointsOf(t, plan)); left != all-2 || !slices.Equal(got.Violations, want.Violations) {
			t.Errorf("%s: %d of %d pieces of work were done again, with the violations %v", name, left, all, got.Violations)
		}
		for i, whole := range want.Accounts {
			near(t, name+": "+whole.Name, slices.Concat(moneyOf(got.Accounts[i]), got.Accounts[i].ActualMW), slices.Concat(moneyOf(whole), whole.ActualMW)...)
		}
	}
}

// These are second checkpoints of version 1, with the series of buses and branches.
func TestCheckpointsOnAGridResume(t *testing.T) {
	for name, plan := range gridPlans() {
		left := 0
		settings := Settings{Resume: readCheckpoint(t, "checkpoints-v1-grid", name), Checkpoint: func(func() []byte) { left++ }}
		got, want := mustRun(t, plan, settings), mustRun(t, plan, Settings{})
		if all := len(checkpointsOf(t, plan)); left != all-2 || !slices.Equal(got.Violations, want.Violations) {
			t.Errorf("%s: %d of %d pieces of work were done again, with the violations %v", name, left, all, got.Violations)
		}
		near(t, name+": flow", got.Branches[0].ActualMW, want.Branches[0].ActualMW...)
		near(t, name+": prices in the south", got.Buses[1].EnergyPrices, want.Buses[1].EnergyPrices...)
	}
}

func moneyOf(a Account) []float64 {
	return []float64{a.ActualRevenue, a.ActualCost, a.TrialProfit.Mean, a.TrialProfit.P05, a.TrialProfit.P95}
}
