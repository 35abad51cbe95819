package resultstore

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/test/testenv"
)

var cluster *testenv.Cluster

func TestMain(m *testing.M) { testenv.Main(m, &cluster) }

// fixture is a run on a real API server, whose limits on size are the point.
type fixture struct {
	*testing.T
	Store
	run *v1alpha1.MarketRun
}

func newFixture(t *testing.T) fixture {
	f := fixture{t, Store{Client: cluster.Client, Live: cluster.Client}, &v1alpha1.MarketRun{
		ObjectMeta: metav1.ObjectMeta{Namespace: cluster.Namespace(t), Name: strings.Repeat("r", 253)},
	}}
	f.run.Spec.NetLoad.MeanMW = []float64{1}
	f.must(f.Client.Create(t.Context(), f.run))
	return f
}

func (f fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f fixture) parts() []corev1.ConfigMap {
	var list corev1.ConfigMapList
	f.must(f.Client.List(f.Context(), &list, client.InNamespace(f.run.Namespace)))
	return list.Items
}

// replace puts a changed copy in the place of an immutable part.
func (f fixture) replace(part *corev1.ConfigMap, change func(*corev1.ConfigMap)) {
	f.must(f.Client.Delete(f.Context(), part))
	part.ResourceVersion = ""
	change(part)
	f.must(f.Client.Create(f.Context(), part))
}

func damage(part *corev1.ConfigMap) { part.BinaryData[partKey][20]++ }

// noise hardly compresses.
func noise(seed uint64, n int) []float64 {
	random, series := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range series {
		series[i] = 1 + random.Float64()
	}
	return series
}

func result(providers, steps int) v1alpha1.Result {
	series := noise(0, steps)
	r := v1alpha1.Result{
		TotalCost: new(1.5), Prices: v1alpha1.Prices{Energy: series, StdDev: series, ActualEnergy: series},
		Warnings: []v1alpha1.Warning{{Reason: v1alpha1.WarningAtPriceLimit, Message: "It stays in the status."}},
		NetLoad:  v1alpha1.NetLoadResult{MeanMW: series, StdDevMW: series, ActualMW: series}, UnservedMW: series, SurplusMW: series, UncoveredStdDevMW: series,
	}
	for i := range providers {
		series := noise(uint64(i+1), steps)
		r.Dispatch = append(r.Dispatch, v1alpha1.Dispatch{
			Kind: v1alpha1.GeneratorKind, Name: fmt.Sprint("plant-", i), MeanMW: series, StdDevMW: series,
			ActualProfit: new(0.0), TrialProfit: &v1alpha1.TrialProfit{P95: 1},
		})
	}
	return r
}

func (f fixture) save(r v1alpha1.Result) {
	f.Helper()
	f.run.Status.Result = r
	f.must(f.Save(f.Context(), f.run))
	f.must(f.Client.Status().Update(f.Context(), f.run))
}

func TestResultsOfAnySizeComeBackWhole(t *testing.T) {
	for name, test := range map[string]struct{ providers, steps, parts int }{
		"small":       {5, 24, 0},
		"one part":    {200, 48, 1},
		"two parts":   {400, 336, 2},
		"a long spec": {1, v1alpha1.MaxSeriesSteps, 1},
	} {
		t.Run(name, func(t *testing.T) {
			f, want := newFixture(t), result(test.providers, test.steps)
			f.run.Spec.NetLoad.MeanMW, f.run.Spec.NetLoad.StdDevMW = want.NetLoad.MeanMW, want.NetLoad.StdDevMW
			f.run.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{ActualMW: want.NetLoad.ActualMW}
			f.must(f.Client.Update(t.Context(), f.run))
			f.save(*want.DeepCopy())
			if status := f.run.Status; len(f.parts()) != test.parts || len(status.Prices.Energy) != test.steps || status.TotalCost == nil {
				t.Errorf("%d parts and %d prices, want %d and %d", len(f.parts()), len(status.Prices.Energy), test.parts, test.steps)
			}
			if !reflect.DeepEqual(f.run.Status.Warnings, want.Warnings) {
				t.Errorf("the status has the warnings %v", f.run.Status.Warnings)
			}
			f.must(Load(t.Context(), f.Live, f.run))
			if !reflect.DeepEqual(f.run.Status.Result, want) || f.run.Status.StoredResult != nil {
				t.Error("the result differs from the one saved")
			}
		})
	}
}

func TestBusesAndBranchesAreStoredApart(t *testing.T) {
	f, want := newFixture(t), result(3, 48)
	want.Dispatch[1].Bus = "bus-1"
	for i := range 200 {
		series := noise(uint64(i), 48)
		want.Buses = append(want.Buses, v1alpha1.BusResult{
			Name: fmt.Sprint("bus-", i), Prices: v1alpha1.Prices{Energy: series, StdDev: series}, UnservedMW: series,
		})
		want.Branches = append(want.Branches, v1alpha1.BranchResult{Name: fmt.Sprint("line-", i), MeanMW: series})
	}
	want.Branches[7].Price = noise(7, 48)
	f.save(*want.DeepCopy())
	if s := f.run.Status; s.StoredResult == nil || s.Buses != nil || s.Branches != nil || len(s.Prices.Energy) != 48 {
		t.Errorf("the status has %d buses, %d branches and %d prices", len(s.Buses), len(s.Branches), len(s.Prices.Energy))
	}
	f.must(Load(t.Context(), f.Live, f.run))
	if !reflect.DeepEqual(f.run.Status.Result, want) {
		t.Error("the result differs from the one saved")
	}
}

func TestPruningKeepsWhatTheStatusNames(t *testing.T) {
	f := newFixture(t)
	f.must(f.open("inputs").Save(t.Context(), horizon.Increment{State: []byte("kept")}))
	f.save(result(200, 48))
	f.save(result(201, 48))
	f.save(result(201, 48))
	f.must(f.PruneResults(t.Context(), f.run))
	intact, err := f.Intact(t.Context(), f.run)
	if n := len(f.parts()); n != 2 || !intact || err != nil {
		t.Errorf("%d ConfigMaps are left, want a result and a checkpoint; intact: %v, %v", n, intact, err)
	}
}

func TestSpoiltResultIsNeverReturned(t *testing.T) {
	f := newFixture(t)
	f.save(result(200, 48))
	wantError := func(run *v1alpha1.MarketRun, words string) error {
		t.Helper()
		err := Load(t.Context(), f.Live, run)
		if err == nil || !strings.Contains(err.Error(), words) || run.Status.Dispatch != nil {
			t.Errorf("got %v, want an error that says %q", err, words)
		}
		return err
	}
	later := f.run.DeepCopy()
	later.Status.StoredResult.FormatVersion++
	_ = wantError(later, "version 2")

	part := &f.parts()[0]
	f.replace(part, damage)
	_ = wantError(f.run, "checksum")

	f.must(f.Client.Delete(t.Context(), part))
	if intact, err := f.Intact(t.Context(), f.run); intact || err != nil || !errors.Is(wantError(f.run, part.Name), ErrGone) {
		t.Errorf("with a part gone, intact: %v, %v", intact, err)
	}
}

// failing refuses or fails to create ConfigMaps after the first few.
type failing struct {
	client.Client
	after *int
	err   error
}

func (c failing) Create(ctx context.Context, object client.Object, options ...client.CreateOption) error {
	if *c.after--; *c.after >= 0 {
		return c.Client.Create(ctx, object, options...)
	}
	if apierrors.IsForbidden(c.err) {
		return c.err
	}
	return errors.Join(c.Client.Create(ctx, object, options...), c.err) // Only the reply is lost.
}

var (
	errLost = errors.New("the reply was lost")
	errFull = apierrors.NewForbidden(corev1.Resource("configmaps"), "part", errors.New("exceeded quota: few"))
)

func TestFailedSaveLeavesNoPart(t *testing.T) {
	for _, failure := range []error{errLost, errFull} {
		f := newFixture(t)
		f.Client, f.run.Status.Result = failing{f.Client, new(1), failure}, result(700, 336)
		err := f.Save(t.Context(), f.run)
		if full, ok := errors.AsType[*QuotaError](err); ok && (full.Parts != 3 || full.Lacking != 2) || !ok && !errors.Is(err, errLost) {
			t.Errorf("got %#v", err)
		}
		if n := len(f.parts()); n != 0 || f.run.Status.Dispatch == nil {
			t.Errorf("%v: %d parts are left", failure, n)
		}
	}
}
