package market

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
)

func generator(name, pool string) Provider {
	return Provider{Generator: &v1alpha1.Generator{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.GeneratorSpec{CapacityMW: new(100.0), Provider: v1alpha1.ProviderSpec{Pool: pool}},
	}}
}

func battery(name, pool string) Provider {
	return Provider{Battery: &v1alpha1.Battery{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.BatterySpec{Provider: v1alpha1.ProviderSpec{Pool: pool}},
	}}
}

func names(providers []Provider) string {
	var list []string
	for _, p := range providers {
		list = append(list, p.ID().Name)
	}
	return strings.Join(list, " ")
}

func TestSelect(t *testing.T) {
	all := []Provider{battery("a", ""), generator("c", ""), generator("b", ""), generator("elsewhere", "")}
	all[1].Generator.Namespace, all[3].Generator.Namespace = "default", "other"
	all[1].Generator.Labels = map[string]string{"market": "west"}
	in := func(market string) *metav1.LabelSelector {
		return &metav1.LabelSelector{MatchLabels: map[string]string{"market": market}}
	}
	for _, c := range []struct {
		selection   v1alpha1.ProviderSelection
		names, fail string
	}{
		{v1alpha1.ProviderSelection{}, "b c a", ""},
		{v1alpha1.ProviderSelection{Selector: in("west"), Expected: 1}, "c", ""},
		{v1alpha1.ProviderSelection{Selector: in("west"), Expected: 3}, "c", "ProvidersMissing: found 1 of 3 providers with labels market=west"},
		{v1alpha1.ProviderSelection{Expected: 2}, "b c a", "ProvidersMissing: found 3 providers in namespace default, not 2"},
		{v1alpha1.ProviderSelection{Selector: in("east")}, "", "ProvidersMissing: found no Generator or Battery"},
		{v1alpha1.ProviderSelection{Selector: in("no spaces")}, "", "InvalidSpec: spec.providers.selector"},
	} {
		run := &v1alpha1.MarketRun{Spec: v1alpha1.MarketRunSpec{Providers: c.selection}}
		selected, err := Select(run, all)
		if names(selected) != c.names || (err == nil) != (c.fail == "") || !strings.HasPrefix(explained(err), c.fail) {
			t.Errorf("%+v: got %q and %q", c.selection, names(selected), explained(err))
		}
		for _, p := range all {
			if Selects(run, p.Object()) != slices.Contains(selected, p) {
				t.Errorf("%+v: Selects disagrees on %s", c.selection, p.ID())
			}
		}
	}
}

func explained(err error) string {
	if err == nil {
		return ""
	}
	reason, message := Explain(err)
	return reason + ": " + message
}

func TestLimitsAreRefusedByName(t *testing.T) {
	all := slices.Repeat([]Provider{generator("g", "")}, v1alpha1.MaxProviders+1)
	run := &v1alpha1.MarketRun{}
	if _, err := Select(run, all[1:]); err != nil {
		t.Error(err)
	}
	if _, err := Select(run, all); !strings.Contains(explained(err), "InvalidSpec: found 20001 providers") {
		t.Error(explained(err))
	}
	run.Spec.NetLoad.MeanMW, run.Spec.RecedingHorizon = make([]float64, 501), &v1alpha1.RecedingHorizon{WindowSteps: 1}
	if _, err := Clear(t.Context(), &run.Spec, all[1:], nil, Options{}); !strings.Contains(explained(err), "steps to at most 500") {
		t.Error(explained(err))
	}
}

func TestGroups(t *testing.T) {
	var got []string
	for _, group := range Groups([]Provider{
		battery("a", "west"), generator("z", "west"), battery("b", ""), generator("y", ""), generator("x", "east"), generator("w", "west"),
	}) {
		got = append(got, group.Pool+":"+names(group.Members))
	}
	if want := []string{":y", ":b", "east:x", "west:w z a"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInputsDigest(t *testing.T) {
	type change func(*v1alpha1.MarketRun, []Provider)
	digestAfter := func(apply change) string {
		run, selected := &v1alpha1.MarketRun{}, []Provider{generator("a", ""), battery("b", "")}
		apply(run, selected)
		return InputsDigest(run, selected)
	}
	base := digestAfter(func(*v1alpha1.MarketRun, []Provider) {})
	// Stored results and checkpoints are filed under it, so a new field must add nothing to the JSON of a spec that lacks it.
	if released := "7ab426c434f3906d4dbebcc2e065717f"; base != released {
		t.Errorf("the digest is %s, and was released as %s", base, released)
	}
	for name, apply := range map[string]change{
		"suspend":  func(r *v1alpha1.MarketRun, _ []Provider) { r.Spec.Suspend = true },
		"timeout":  func(r *v1alpha1.MarketRun, _ []Provider) { r.Spec.Clearing.ProviderTimeout.Duration = time.Second },
		"order":    func(_ *v1alpha1.MarketRun, p []Provider) { slices.Reverse(p) },
		"metadata": func(r *v1alpha1.MarketRun, p []Provider) { r.Generation, p[0].Generator.UID = 7, "live" },
	} {
		if digestAfter(apply) != base {
			t.Errorf("%s changed the digest", name)
		}
	}
	for name, apply := range map[string]change{
		"load":        func(r *v1alpha1.MarketRun, _ []Provider) { r.Spec.NetLoad.MeanMW = []float64{1} },
		"a ramp of 0": func(_ *v1alpha1.MarketRun, p []Provider) { p[0].Generator.Spec.Ramp.UpMWPerHour = new(0.0) },
		"a battery":   func(_ *v1alpha1.MarketRun, p []Provider) { p[1].Battery.Spec.Cost.Quadratic = 1 },
		"a name":      func(_ *v1alpha1.MarketRun, p []Provider) { p[1].Battery.Name = "c" },
	} {
		if digestAfter(apply) == base {
			t.Errorf("%s left the digest as it was", name)
		}
	}
}

func TestFinish(t *testing.T) {
	run := &v1alpha1.MarketRun{}
	run.Status.Conditions = []metav1.Condition{{Type: v1alpha1.ConditionReconciling, Status: metav1.ConditionTrue}}
	short := &auction.InfeasibleError{Step: 2, MW: 5, Steps: 1}
	const stalled = "Finished=True Ready=False Stalled=True"
	for _, c := range []struct {
		result             v1alpha1.Result
		err                error
		conditions, reason string
		rounds             int64
	}{
		{v1alpha1.Result{Rounds: 1}, short, stalled, "Infeasible", 1},
		{v1alpha1.Result{Rounds: 2, TotalCost: new(0.0)}, nil, "Finished=True Ready=True", "Cleared", 2},
		{v1alpha1.Result{Rounds: 3}, errors.New("x" + strings.Repeat("é", 40000)), stalled, "ProviderFailed", 2}, // The last result stays.
	} {
		run.Generation++
		Finish(run, c.result, "digest", c.err)
		var got []string
		for _, condition := range run.Status.Conditions {
			got = append(got, fmt.Sprintf("%s=%s", condition.Type, condition.Status))
			if condition.Reason != c.reason || condition.ObservedGeneration != run.Generation ||
				len(condition.Message) > maxMessageBytes || !utf8.ValidString(condition.Message) {
				t.Errorf("%s: %+v", c.reason, condition)
			}
		}
		slices.Sort(got)
		if strings.Join(got, " ") != c.conditions || run.Status.Rounds != c.rounds || run.Status.ObservedGeneration != run.Generation {
			t.Errorf("%s: %v, with %d rounds", c.reason, got, run.Status.Rounds)
		}
	}
}

func TestAdviceFitsTheMethodAndTheBidders(t *testing.T) {
	own := generator("mine", "")
	own.Generator.Spec.Provider.Service = &v1alpha1.ProviderService{}
	for _, c := range []struct {
		method  v1alpha1.ClearingMethod
		stalled bool
		last    Provider
		want    string
	}{
		{v1alpha1.MethodNewton, false, battery("b", ""), "raise spec.clearing.maxRounds"},
		{v1alpha1.MethodNewton, true, battery("b", ""), "raise spec.clearing.toleranceMW"},
		{v1alpha1.MethodNewton, false, own, "the supply of Generator mine"},
		{v1alpha1.MethodSubgradient, true, own, "method to Newton"},
	} {
		got := explained(advise(&auction.NotConvergedError{Stalled: c.stalled}, c.method, []Provider{generator("a", ""), c.last}))
		if !strings.HasPrefix(got, v1alpha1.ReasonNotConverged) || !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestBigMarketsGetFewerTrialsInFlight(t *testing.T) {
	for _, c := range []struct{ providers, participants, steps, want int }{{5, 5, 24, 32}, {1000, 5, 48, 2}, {5, 5, 336, 1}, {20000, 200, 336, 1}} {
		if got := concurrency(32, c.providers, c.participants, c.steps); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
