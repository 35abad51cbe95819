package horizon

import (
	"encoding/json"
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// The unit's minimum times are longer than a window, so a checkpoint must carry its hours on and off.
func runCommitted(t *testing.T, plan Plan, settings Settings) Result {
	t.Helper()
	unit := pool(t, provider.Generator{
		Name: "unit", CapacityMW: 60, MinOutputMW: 30, Polynomial: []float64{400, 12}, RampUpMWPerHour: new(20.0),
		Commitment: &provider.Commitment{
			MinUpHours: 3, MinDownHours: 3, StartupCosts: []provider.StartupCost{{Cost: 20}, {AfterHours: 4, Cost: 90}},
		},
	})
	result, err := Run(t.Context(), plan, append(participants(t), unit), settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func committedPlan(trials int) Plan {
	return Plan{
		StepHours: 1, MeanMW: []float64{140, 60, 55, 50, 45, 130, 135, 140}, StdDevGrowthMW: 3, Seed: 3, Trials: trials,
		Receding: &Receding{WindowSteps: 2, Redispatch: true},
		Limits:   auction.PriceLimits{EnergyCap: new(300.0), EnergyFloor: new(0.0)},
	}
}

var committedSchedule = []float64{1, 1, 1, 0, 0, 0, 1, 1}

func TestCommitmentResumesToTheSameBits(t *testing.T) {
	for _, plan := range []Plan{committedPlan(0), committedPlan(3)} {
		var s store
		var saved []store
		want := runCommitted(t, plan, Settings{Concurrency: 1, Increments: func(encode func(bool) Increment) {
			s.save(encode, false)
			saved = append(saved, s)
		}})
		if got := want.Accounts[2].Online; len(saved) < 3 || !slices.Equal(got, committedSchedule) {
			t.Fatalf("%d checkpoints, and the schedule %v", len(saved), got)
		}
		for i, s := range saved {
			left := 0
			got := runCommitted(t, plan, Settings{ResumeRecords: s.records(), Checkpoint: func(func() []byte) { left++ }})
			if bitsOf(got) != bitsOf(want) || left != len(saved)-1-i {
				t.Errorf("checkpoint %d left %d pieces of work, and gave\n%s\nwant\n%s", i, left, bitsOf(got), bitsOf(want))
			}
		}
	}
}

// The file lists the records of a fourth checkpoint of version 2, when the unit has been off for a step.
func TestCheckpointWithCommitmentResumes(t *testing.T) {
	var records [][]byte
	text, err := os.ReadFile("testdata/checkpoints-v2-commitment/series.json")
	if err := errors.Join(err, json.Unmarshal(text, &records)); err != nil {
		t.Fatal(err)
	}
	left := 0
	settings := Settings{ResumeRecords: slices.Values(records), Checkpoint: func(func() []byte) { left++ }}
	got, want := runCommitted(t, committedPlan(0), settings), runCommitted(t, committedPlan(0), Settings{})
	if left != 4 || !slices.Equal(got.Accounts[2].Online, committedSchedule) {
		t.Errorf("%d steps were cleared again, with the schedule %v", left, got.Accounts[2].Online)
	}
	near(t, "the unit's money", moneyOf(got.Accounts[2]), moneyOf(want.Accounts[2])...)
}

func TestProgressShowsTheGapClosing(t *testing.T) {
	plan := committedPlan(0)
	plan.Receding = nil
	var gaps []float64
	runCommitted(t, plan, Settings{Auction: auction.Settings{CommitmentGap: 1e-9}, Progress: func(p Progress) {
		if p.Gap != nil {
			gaps = append(gaps, *p.Gap)
		}
	}})
	if gaps = slices.Compact(gaps); len(gaps) < 2 || gaps[len(gaps)-1] > gaps[0]/2 || slices.Max(gaps) > gaps[0]+1e-5 {
		t.Errorf("the gaps were %v", gaps)
	}
}
