package horizon

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/provider"
)

func pool(t *testing.T, p provider.Provider) *provider.Pool {
	t.Helper()
	pool, err := provider.NewPool(p)
	if err != nil {
		t.Fatal(err)
	}
	return pool
}

// participants carry both kinds of state, break limits often, and cannot meet the load of some trials.
func participants(t *testing.T) []auction.Responder {
	t.Helper()
	return []auction.Responder{
		pool(t, provider.Generator{
			Name: "plant", CapacityMW: 160, Polynomial: []float64{0, 10, 0.1}, RampUpMWPerHour: new(40.0),
			RiskBounds: provider.RiskBounds{Shortage: 0.2},
		}),
		pool(t, provider.Battery{Name: "store", CapacityMWh: 30, InitialEnergyMWh: 10, MaxChargeMW: 10, MaxDischargeMW: 10, Quadratic: 0.05}),
	}
}

func plans() map[string]Plan {
	plan := func(receding *Receding, trials int) Plan {
		return Plan{StepHours: 1, MeanMW: []float64{100, 120, 90, 125, 140}, StdDevGrowthMW: 10, Seed: 3, Receding: receding, Trials: trials}
	}
	return map[string]Plan{
		"series":          plan(&Receding{WindowSteps: 3, Steps: 4}, 0),
		"study of series": plan(&Receding{WindowSteps: 2}, 12),
		"study of window": plan(nil, 4*batchTrials+7),
	}
}

// allPlans adds plans with redispatch, in which the market also trades at its price limits.
func allPlans() map[string]Plan {
	all := plans()
	for _, name := range []string{"series", "study of series"} {
		plan := plans()[name]
		plan.Receding.Redispatch, plan.Limits = true, auction.PriceLimits{EnergyCap: new(26.0), EnergyFloor: new(0.0)}
		all["redispatched "+name] = plan
	}
	return all
}

func gridPlans() map[string]Plan {
	series, study := plans()["series"], plans()["study of series"]
	series.Receding.Redispatch, study.Trials = true, 5
	return map[string]Plan{
		"series on a grid": onGrid(series), "study of series on a grid": onGrid(study),
		"study of window on a grid": onGrid(plans()["study of window"]),
	}
}

// onGrid puts a line between the plant and the battery, and a load that errs at each end.
func onGrid(p Plan) Plan {
	p.StdDevGrowthMW, p.Limits.OverloadCap = 0, new(5.0)
	p, loadsErr := p.WithLoads([]Load{
		{Shares: []Share{{0, 1}}, MeanMW: []float64{60, 80, 50, 85, 100}, StdDevMW: []float64{9, 9, 9, 9, 9}},
		{Shares: []Share{{1, 1}}, MeanMW: []float64{40, 40, 40, 40, 40}, StdDevMW: []float64{6, 6, 6, 6, 6}},
	}, 0.3)
	p, gridErr := p.OnGrid(&grid.Grid{
		Buses:    []string{"north", "south"},
		Branches: []grid.Branch{{Name: "tie", To: 1, Reactance: 1, ForwardMW: 38, ReverseMW: 38, RiskBound: 0.4}},
	}, [][]int{{0}, {1}})
	if err := errors.Join(loadsErr, gridErr); err != nil {
		panic(err)
	}
	return p
}

// bitsOf prints every number of a result in full.
func bitsOf(r Result) string {
	study := r.Study
	r.Study = nil
	return fmt.Sprintf("%+v %#v %+v", r, r.Accounts, study) // %v prints only an account's ID
}

func mustRun(t *testing.T, plan Plan, settings Settings) Result {
	t.Helper()
	result, err := Run(t.Context(), plan, participants(t), settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// forEachPlan gives a test each plan, and a check that a result is that of an undisturbed run.
func forEachPlan(t *testing.T, test func(t *testing.T, plan Plan, same func(Result))) {
	t.Helper()
	all := allPlans()
	maps.Copy(all, gridPlans())
	maps.Copy(all, calibratedPlans())
	for name, plan := range all {
		t.Run(name, func(t *testing.T) {
			want := mustRun(t, plan, Settings{Concurrency: 1})
			if len(want.Violations) == 0 || name == "study of series" && want.Study.UnclearedTrials == 0 ||
				plan.Limits.EnergyCap != nil && want.Caveats.Redispatched.Count == 0 {
				t.Fatalf("the plan is too easy to test much: %s", bitsOf(want))
			}
			test(t, plan, func(got Result) {
				t.Helper()
				if bitsOf(got) != bitsOf(want) {
					t.Errorf("got  %s\nwant %s", bitsOf(got), bitsOf(want))
				}
			})
		})
	}
}

func TestConcurrencyChangesNoBit(t *testing.T) {
	forEachPlan(t, func(t *testing.T, plan Plan, same func(Result)) {
		for _, concurrency := range []int{0, 3, 40} {
			same(mustRun(t, plan, Settings{Concurrency: concurrency}))
		}
	})
}

var errLost = errors.New("the pod is gone")

// fragile fails to settle whenever its context says so.
type (
	fragile struct{ *provider.Pool }
	failing struct{}
)

func (f fragile) Settle(ctx context.Context, w auction.Window, s auction.State, c []auction.Dispatch, x []float64) ([]auction.Settlement, error) {
	if ctx.Value(failing{}) != nil {
		return nil, errLost
	}
	return f.Pool.Settle(ctx, w, s, c, x)
}

func TestFailedWorkLeavesNoTrace(t *testing.T) {
	forEachPlan(t, func(t *testing.T, plan Plan, same func(Result)) {
		responders := participants(t)
		responders[1] = fragile{responders[1].(*provider.Pool)}
		if _, err := Run(context.WithValue(t.Context(), failing{}, true), plan, responders, Settings{}); !errors.Is(err, errLost) {
			t.Fatalf("without a retry, got %v", err)
		}
		result, err := Run(t.Context(), plan, responders, Settings{Attempt: func(ctx context.Context, work func(context.Context) error) error {
			_ = work(context.WithValue(ctx, failing{}, true))
			return work(ctx)
		}})
		if err != nil {
			t.Fatal(err)
		}
		same(result)
	})
}

func TestProgressRisesToItsTotal(t *testing.T) {
	for name, plan := range plans() {
		var seen []Progress
		mustRun(t, plan, Settings{Progress: func(p Progress) { seen = append(seen, p) }})
		want := Progress{Done: plan.Trials, Total: plan.Trials, Unit: Trials}
		if plan.Trials == 0 {
			want = Progress{Done: 4, Total: 4, Unit: Steps}
		}
		if seen[0].Done != 0 || seen[len(seen)-1] != want || !slices.IsSortedFunc(seen, func(a, b Progress) int { return a.Done - b.Done }) {
			t.Errorf("%s: %v", name, seen)
		}
	}
}
