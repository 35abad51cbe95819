package horizon

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
)

func checkpointsOf(t *testing.T, plan Plan) (saved [][]byte) {
	t.Helper()
	mustRun(t, plan, Settings{Checkpoint: func(encode func() []byte) { saved = append(saved, encode()) }})
	return saved
}

func TestEveryCheckpointResumesToTheSameBits(t *testing.T) {
	forEachPlan(t, func(t *testing.T, plan Plan, same func(Result)) {
		saved := checkpointsOf(t, plan)
		if len(saved) < 4 {
			t.Fatalf("only %d checkpoints", len(saved))
		}
		for i, checkpoint := range saved {
			left := 0
			same(mustRun(t, plan, Settings{Resume: checkpoint, Checkpoint: func(func() []byte) { left++ }}))
			if want := len(saved) - 1 - i; left != want {
				t.Errorf("checkpoint %d left %d pieces of work, want %d", i, left, want)
			}
		}
	})
}

func TestUnusableCheckpointStartsAfresh(t *testing.T) {
	forEachPlan(t, func(t *testing.T, plan Plan, same func(Result)) {
		good, other := checkpointsOf(t, plan)[1], plan
		other.Seed = 4
		flipped := slices.Clone(good)
		flipped[len(flipped)/2] ^= 1
		for _, bad := range [][]byte{[]byte("text"), good[:len(good)-1], flipped, checkpointsOf(t, other)[1]} {
			same(mustRun(t, plan, Settings{Resume: bad}))
		}
	})
}

func TestCancelledRunStopsAndResumes(t *testing.T) {
	forEachPlan(t, func(t *testing.T, plan Plan, same func(Result)) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var last func() []byte
		_, err := Run(ctx, plan, participants(t), Settings{Concurrency: 1, Checkpoint: func(encode func() []byte) {
			last = encode
			cancel()
		}})
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		same(mustRun(t, plan, Settings{Resume: last()}))
	})
}

func TestStudyKeepsNothingOfEachTrial(t *testing.T) {
	plan := plans()["study of window"]
	plan.Trials = 20000
	saved := checkpointsOf(t, plan)
	if early, last := len(saved[10]), len(saved[len(saved)-1]); last > early+100 {
		t.Errorf("the study grew from %d bytes to %d", early, last)
	}
}

// store keeps increments as a caller would.
type store struct {
	history [][]byte
	state   []byte
}

func (s *store) save(encode func(bool) Increment, fromStart bool) {
	for s.state = nil; s.state == nil; fromStart = false {
		next := encode(fromStart)
		if next.First {
			s.history = nil
		}
		if s.state = next.State; next.History != nil {
			s.history = append(slices.Clip(s.history), next.History)
		}
	}
}

func (s store) records() iter.Seq[[]byte] {
	return slices.Values(append(slices.Clip(s.history), s.state))
}

func TestIncrementsHoldEachStepOnce(t *testing.T) {
	plan := Plan{StepHours: 1, Seed: 3, Receding: &Receding{WindowSteps: 1}, Limits: auction.PriceLimits{EnergyCap: new(900.0), EnergyFloor: new(0.0)}}
	for k := range 1500 {
		plan.MeanMW, plan.StdDevMW = append(plan.MeanMW, 140+math.Sin(float64(k))), append(plan.StdDevMW, 12)
	}
	var s store
	var whole func() []byte
	steps := 0
	want := mustRun(t, plan, Settings{Checkpoint: func(encode func() []byte) { whole = encode }, Increments: func(encode func(bool) Increment) {
		if steps++; steps%100 == 0 {
			if s.save(encode, false); len(s.state) > leastHistoryBytes+1000 {
				t.Errorf("after %d steps the state has %d bytes", steps, len(s.state))
			}
		}
	}})
	if written, all := len(slices.Concat(s.history...)), len(whole()); all < 4*leastHistoryBytes || written > all*5/4 {
		t.Errorf("%d bytes of history, and the whole checkpoint has %d", written, all)
	}
	if got := mustRun(t, plan, Settings{ResumeRecords: s.records(), Attempt: nothingLeft}); bitsOf(got) != bitsOf(want) {
		t.Error("resumed, it differs")
	}
}

func nothingLeft(context.Context, func(context.Context) error) error {
	return errors.New("work was done again")
}

// With tiny records, these small plans cut every kind of history in every way.
func TestEveryIncrementResumesToTheSameBits(t *testing.T) {
	defer func(most int) { mostHistoryNumbers = most }(mostHistoryNumbers)
	mostHistoryNumbers = 7
	forEachPlan(t, func(t *testing.T, plan Plan, same func(Result)) {
		run := func(s store, settings Settings, beginAgainAt int) (saved []store) {
			settings.Increments = func(encode func(bool) Increment) {
				s.save(encode, len(saved) == beginAgainAt)
				saved = append(saved, s)
			}
			same(mustRun(t, plan, settings))
			return saved
		}
		saved := run(store{}, Settings{}, 2)
		if len(saved[1].history) < 2 {
			t.Fatalf("only %d records of history", len(saved[1].history))
		}
		for i, s := range saved {
			later := run(s, Settings{ResumeRecords: s.records()}, -1)
			if len(later) != len(saved)-1-i {
				t.Errorf("checkpoint %d left %d pieces of work", i, len(later))
			}
			if len(later) > 0 {
				run(later[0], Settings{ResumeRecords: later[0].records()}, -1)
			}
		}

		// Records follow a whole checkpoint, or replace some that have a gap.
		gap := store{saved[1].history[1:], saved[1].state}
		for wantLeft, settings := range map[int]Settings{len(saved) - 2: {Resume: checkpointsOf(t, plan)[1]}, len(saved): {ResumeRecords: gap.records()}} {
			later := run(gap, settings, -1)
			if left := run(later[0], Settings{ResumeRecords: later[0].records()}, -1); len(later) != wantLeft || len(left) != wantLeft-1 {
				t.Errorf("%d pieces of work were left, and then %d, want %d", len(later), len(left), wantLeft)
			}
		}
	})
}
