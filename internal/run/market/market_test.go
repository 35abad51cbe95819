package market

import (
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

func generator(name, pool string) *v1alpha1.Generator {
	return &v1alpha1.Generator{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.GeneratorSpec{CapacityMW: new(100.0), Provider: v1alpha1.ProviderSpec{Pool: pool}},
	}
}

func battery(name, pool string) *v1alpha1.Battery {
	return &v1alpha1.Battery{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.BatterySpec{Provider: v1alpha1.ProviderSpec{Pool: pool}},
	}
}

func inputs(spec v1alpha1.MarketRunSpec, all ...resource.Object) Inputs {
	return Inputs{Spec: &spec, Providers: resource.Providers(all)}
}

func names(providers []*resource.Provider) string {
	var list []string
	for _, p := range providers {
		list = append(list, p.Name)
	}
	return strings.Join(list, " ")
}

func TestSelect(t *testing.T) {
	all := []resource.Object{battery("a", ""), generator("c", ""), generator("b", ""), generator("elsewhere", "")}
	all[1].SetNamespace("default")
	all[3].SetNamespace("other")
	all[1].SetLabels(map[string]string{"market": "west"})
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
		if names(selected.Providers) != c.names || (err == nil) != (c.fail == "") || !strings.HasPrefix(explained(err), c.fail) {
			t.Errorf("%+v: got %q and %q", c.selection, names(selected.Providers), explained(err))
		}
		for _, object := range all {
			if Selects(run, object) != slices.Contains(strings.Fields(c.names), object.GetName()) {
				t.Errorf("%+v: Selects disagrees on %s", c.selection, object.GetName())
			}
		}
	}
}

func explained(err error) string {
	if err == nil {
		return ""
	}
	reason, message := status.Explain(err)
	return reason + ": " + message
}

func TestLimitsAreRefusedByName(t *testing.T) {
	all := slices.Repeat([]resource.Object{generator("g", "")}, v1alpha1.MaxProviders+1)
	run := &v1alpha1.MarketRun{}
	if _, err := Select(run, all[1:]); err != nil {
		t.Error(err)
	}
	if _, err := Select(run, all); !strings.Contains(explained(err), "InvalidSpec: found 20001 providers") {
		t.Error(explained(err))
	}
	run.Spec.NetLoad.MeanMW, run.Spec.RecedingHorizon = make([]float64, 501), &v1alpha1.RecedingHorizon{WindowSteps: 1}
	if _, err := inputs(run.Spec, all[1:]...).Clear(t.Context(), nil, horizon.Settings{}); !strings.Contains(explained(err), "steps to at most 500") {
		t.Error(explained(err))
	}
}

func TestGroups(t *testing.T) {
	var got []string
	for _, group := range inputs(v1alpha1.MarketRunSpec{},
		battery("a", "west"), generator("z", "west"), battery("b", ""), generator("y", ""), generator("x", "east"), generator("w", "west"),
	).Groups() {
		got = append(got, group[0].Pool+":"+names(group))
	}
	if want := []string{":y", ":b", "east:x", "west:w z a"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInputsDigest(t *testing.T) {
	type change func(*v1alpha1.MarketRun, []resource.Object)
	digestAfter := func(apply change) string {
		run, all := &v1alpha1.MarketRun{}, []resource.Object{generator("a", ""), battery("b", "")}
		run.Spec.NetLoad.MeanMW = []float64{7}
		apply(run, all)
		return inputs(run.Spec, all...).Digest()
	}
	base := digestAfter(func(*v1alpha1.MarketRun, []resource.Object) {})
	// Stored results and checkpoints are filed under it, so a new field must add nothing to the JSON of a spec that lacks it.
	if released := "72fd837881ea98a1a8f35b5e8e1369fa"; base != released {
		t.Errorf("the digest is %s, and was released as %s", base, released)
	}
	for name, apply := range map[string]change{
		"suspend": func(r *v1alpha1.MarketRun, _ []resource.Object) { r.Spec.Suspend = true },
		"timeout": func(r *v1alpha1.MarketRun, _ []resource.Object) {
			r.Spec.Clearing.ProviderTimeout.Duration = time.Second
		},
		"order":    func(_ *v1alpha1.MarketRun, p []resource.Object) { slices.Reverse(p) },
		"metadata": func(r *v1alpha1.MarketRun, p []resource.Object) { r.Generation = 7; p[0].SetUID("live") },
	} {
		if digestAfter(apply) != base {
			t.Errorf("%s changed the digest", name)
		}
	}
	for name, apply := range map[string]change{
		"load": func(r *v1alpha1.MarketRun, _ []resource.Object) { r.Spec.NetLoad.MeanMW = []float64{1} },
		"a ramp of 0": func(_ *v1alpha1.MarketRun, p []resource.Object) {
			p[0].(*v1alpha1.Generator).Spec.Ramp.UpMWPerHour = new(0.0)
		},
		"a battery": func(_ *v1alpha1.MarketRun, p []resource.Object) { p[1].(*v1alpha1.Battery).Spec.Cost.Quadratic = 1 },
		"a name":    func(_ *v1alpha1.MarketRun, p []resource.Object) { p[1].SetName("c") },
	} {
		if digestAfter(apply) == base {
			t.Errorf("%s left the digest as it was", name)
		}
	}
}

func TestAdviceFitsTheMethodAndTheBidders(t *testing.T) {
	own := generator("mine", "")
	own.Spec.Provider.Service = &v1alpha1.ProviderService{}
	for _, c := range []struct {
		method  v1alpha1.ClearingMethod
		stalled bool
		last    resource.Object
		want    string
	}{
		{v1alpha1.MethodNewton, false, battery("b", ""), "raise spec.clearing.maxRounds"},
		{v1alpha1.MethodNewton, true, battery("b", ""), "raise spec.clearing.toleranceMW"},
		{v1alpha1.MethodNewton, false, own, "the supply of Generator mine"},
		{v1alpha1.MethodSubgradient, true, own, "method to Newton"},
	} {
		in := inputs(v1alpha1.MarketRunSpec{Clearing: v1alpha1.Clearing{Method: c.method}}, generator("a", ""), c.last)
		got := explained(in.advise(&auction.NotConvergedError{Stalled: c.stalled}))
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
