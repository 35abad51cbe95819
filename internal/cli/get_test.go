package cli_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/cli"
	"github.com/walras-dev/walras/internal/kube/resultstore"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/horizon"
)

// A stage is a namespace that holds one run. The test plays the operator, so it chooses when the status catches up.
type stage struct {
	t                           *testing.T
	client                      client.Client
	kubeconfig, namespace, name string
}

func newStage(t *testing.T, manifests string) stage {
	t.Helper()
	server := apiServer(t)
	set, err := manifest.Parse("stage", []byte(manifests))
	if err != nil {
		t.Fatal(err)
	}
	s := stage{t, server.Client, filepath.Join(t.TempDir(), "kubeconfig"), server.Namespace(t), set.Runs[0].Name}
	s.must(os.WriteFile(s.kubeconfig, server.Kubeconfig(), 0o600))
	s.create(&set.Runs[0])
	for _, object := range set.Inputs {
		s.create(object)
	}
	return s
}

func (s stage) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s stage) create(object client.Object) {
	s.t.Helper()
	object.SetNamespace(s.namespace)
	s.must(s.client.Create(s.t.Context(), object))
}

func (s stage) edit(object client.Object, name, spec string) {
	s.t.Helper()
	object.SetNamespace(s.namespace)
	object.SetName(name)
	s.must(s.client.Patch(s.t.Context(), object, client.RawPatch(types.MergePatchType, []byte(`{"spec": `+spec+`}`))))
}

func (s stage) writeStatus(change func(*v1alpha1.MarketRun)) *v1alpha1.MarketRun {
	s.t.Helper()
	var run v1alpha1.MarketRun
	s.must(s.client.Get(s.t.Context(), client.ObjectKey{Namespace: s.namespace, Name: s.name}, &run))
	change(&run)
	s.must(s.client.Status().Update(s.t.Context(), &run))
	return &run
}

func (s stage) clear() *v1alpha1.MarketRun {
	s.t.Helper()
	all, err := resource.List(resource.InputKinds, func(list resource.ObjectList) error {
		return s.client.List(s.t.Context(), list, client.InNamespace(s.namespace))
	})
	s.must(err)
	return s.writeStatus(func(run *v1alpha1.MarketRun) {
		if local.Run(s.t.Context(), run, all, horizon.Settings{}) == nil {
			s.must(resultstore.Store{Client: s.client, Live: s.client}.Save(s.t.Context(), run))
		}
	})
}

func (s stage) get(args ...string) outcome {
	return walras(s.t, "", append([]string{"get", s.name, "--kubeconfig", s.kubeconfig, "-n", s.namespace}, args...)...)
}

// getWhile starts get --wait, and calls act once the command has said on standard error that it is waiting for something.
func (s stage) getWhile(waitingFor string, act func()) outcome {
	s.t.Helper()
	var stdout strings.Builder
	stderr := &cue{text: waitingFor, act: act}
	args := []string{"walras", "get", s.name, "--kubeconfig", s.kubeconfig, "-n", s.namespace, "--wait", "--timeout", "8m"}
	status := cli.Main(s.t.Context(), args, nil, &stdout, stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// A cue is a stream that acts, once, when a text is written to it.
type cue struct {
	strings.Builder
	text string
	act  func()
}

func (c *cue) Write(p []byte) (int, error) {
	if act := c.act; act != nil && strings.Contains(string(p), c.text) {
		c.act = nil
		act()
	}
	return c.Builder.Write(p)
}

func TestGetPrintsWhatRunPrints(t *testing.T) {
	s := newStage(t, gasPlant+dayRun)
	s.get().expect(t, 1, "Pending", "has no status yet: is the operator running")
	s.clear()
	for _, format := range []string{"table", "csv"} {
		want := walras(t, gasPlant+dayRun, "run", "-f", "-", "-o", format).stdout
		s.get("-o", format).expect(t, 0, want, "")
		s.get("-o", format, "--wait").expect(t, 0, want, "")
	}
	walras(t, "", "__complete", "get", "--kubeconfig", s.kubeconfig, "-n", s.namespace, "").expect(t, 0, "day\n", "NoFileComp")
	s.name = "marketrun.market.walras.dev/day"
	s.get("-o", "json").expect(t, 0, `"kind": "MarketRun"`, "")
	s.name = "night"
	s.get("--wait").expect(t, 1, "", `"night" not found in namespace `+s.namespace)
}

func TestKubectlShowsALargeCostWithoutAnExponent(t *testing.T) {
	s := newStage(t, strings.Replace(gasPlant, "[100,", "[2000000.25,", 1)+dayRun)
	s.clear()
	said, err := exec.CommandContext(t.Context(), filepath.Join(apiServer(t).Env.BinaryAssetsDirectory, "kubectl"),
		"get", "marketruns", "--kubeconfig", s.kubeconfig, "-n", s.namespace, "--cache-dir", t.TempDir()).CombinedOutput()
	if want := regexp.MustCompile(`READY +REASON +PROVIDERS +ROUNDS +COST +AGE\nday +True +Cleared +1 +\d+ +4001140 `); !want.Match(said) {
		t.Errorf("got %v: %s", err, said)
	}
}

func TestGetNeverAcceptsTheResultOfEarlierInputs(t *testing.T) {
	for name, c := range map[string]struct {
		change   func(stage)
		wantCost string
	}{
		"provider edited": {func(s stage) { s.edit(&v1alpha1.Generator{}, "gas", `{"cost": {"polynomial": [600, 10, 0.1]}}`) }, "2,340.00"},
		"run edited":      {func(s stage) { s.edit(&v1alpha1.MarketRun{}, "day", `{"netLoad": {"meanMW": [50, 50]}}`) }, "1,700.00"},
		"provider added": {func(s stage) {
			s.create(&v1alpha1.Generator{
				ObjectMeta: metav1.ObjectMeta{Name: "idle"},
				Spec:       v1alpha1.GeneratorSpec{CapacityMW: new(0.0), Cost: v1alpha1.GeneratorCost{Polynomial: []float64{7}}},
			})
		}, "1,354.00"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStage(t, gasPlant+dayRun)
			s.clear()
			c.change(s)
			s.get().expect(t, 1, "1,340.00", "this result is of earlier inputs")
			s.get("--wait", "--timeout", "200ms").expect(t, 1, "", "gave up after --timeout 200ms")
			const waiting = "the operator has not yet seen the last change"
			s.getWhile(waiting, func() { s.clear() }).expect(t, 0, c.wantCost, waiting)
		})
	}
}

func TestGetFollowsGridsAndLoadsByTheirOwnLabels(t *testing.T) {
	const path = "../../test/e2e/testdata/triangle.yaml"
	manifests, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	s := newStage(t, string(manifests))
	s.clear()
	for _, format := range []string{"table", "csv"} {
		want := walras(t, "", "run", "-f", path, "-o", format)
		s.get("-o", format).expect(t, 0, want.stdout, want.stderr)
	}
	for _, change := range []func(){
		func() { s.edit(&v1alpha1.Grid{}, "triangle", `{"links": null}`) },
		func() { s.edit(&v1alpha1.Load{}, "town", `{"bus": "north"}`) },
	} {
		change()
		s.get().expect(t, 1, "cleared 4 steps", "this result is of earlier inputs")
		s.clear()
		s.get().expect(t, 0, "cleared 4 steps", "")
	}
}

func TestWaitEndsWhenWaitingCannotHelp(t *testing.T) {
	const waiting = "WaitingForProviders: found 1 of 2"
	for name, c := range map[string]struct {
		act            func(stage)
		stdout, stderr string
	}{
		"stalled":   {func(s stage) { s.clear() }, "Infeasible", "step 2 is 13.26 MW short"},
		"suspended": {func(s stage) { s.edit(&v1alpha1.MarketRun{}, "peak", `{"suspend": true}`) }, "", "is suspended"},
		"deleted": {func(s stage) {
			s.must(s.client.DeleteAllOf(s.t.Context(), &v1alpha1.MarketRun{}, client.InNamespace(s.namespace)))
		}, "", "not found"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStage(t, gasPlant+peakRun)
			s.writeStatus(func(run *v1alpha1.MarketRun) { status.Pend(run, v1alpha1.ReasonWaitingForProviders, "found 1 of 2") })
			s.getWhile(waiting, func() { c.act(s) }).expect(t, 1, c.stdout, c.stderr)
		})
	}
}

func TestWaitPassesOverAStallOfEarlierInputs(t *testing.T) {
	s := newStage(t, gasPlant+peakRun)
	s.clear()
	s.edit(&v1alpha1.Generator{}, "gas", `{"capacityMW": 200}`)
	s.getWhile("not yet seen", func() { s.clear() }).expect(t, 0, "cleared 2 steps", "not yet seen")
}

func TestWaitOutlastsARestartOfTheAPIServer(t *testing.T) {
	s := newStage(t, gasPlant+dayRun)
	waiting, result := make(chan struct{}), make(chan outcome, 1)
	go func() { result <- s.getWhile("no status yet", func() { close(waiting) }) }()
	select {
	case <-waiting:
	case early := <-result:
		t.Fatalf("got %+v", early)
	}
	s.must(apiServer(t).Restart(func() { // It stays down until a poll has met the outage.
		address, err := url.Parse(apiServer(t).Config.Host)
		s.must(err)
		standIn, err := net.Listen("tcp", address.Host)
		s.must(err)
		poll, err := standIn.Accept()
		s.must(err)
		s.must(errors.Join(standIn.Close(), poll.Close()))
	}))
	s.must(wait.PollUntilContextTimeout(t.Context(), 100*time.Millisecond, time.Minute, true, func(ctx context.Context) (bool, error) {
		return s.client.List(ctx, &v1alpha1.MarketRunList{}) == nil, nil
	}))
	s.clear()
	(<-result).expect(t, 0, "1,340.00", "waiting:")
}

func TestGetReadsAStoredResultWhole(t *testing.T) {
	manifests := manifestOf("MarketRun", "long", "recedingHorizon: {windowSteps: 1}, netLoad: {stdDevGrowthMW: 1, meanMW: ["+strings.Repeat("500,", 400)+"]}")
	for i := range 40 {
		manifests += manifestOf("Generator", fmt.Sprint("g", i), fmt.Sprintf("capacityMW: 100, cost: {polynomial: [0, 10, 0.1%d]}, provider: {pool: a}", i))
	}
	s := newStage(t, manifests)
	stored := s.clear().Status.StoredResult
	if stored == nil {
		t.Fatal("the result fits in the status")
	}
	got := printed[v1alpha1.MarketRun](t, s.get("-o", "json", "--wait")).Status
	want := printed[v1alpha1.MarketRun](t, walras(t, manifests, "run", "-f", "-", "-o", "json")).Status
	if !reflect.DeepEqual(got.Result, want.Result) || got.InputsDigest != want.InputsDigest || got.StoredResult != nil {
		t.Error("get and run print different results")
	}
	s.must(s.client.DeleteAllOf(t.Context(), &corev1.ConfigMap{}, client.InNamespace(s.namespace)))
	s.get().expect(t, 1, "", "ConfigMap "+stored.ConfigMaps[0])
	s.getWhile("is gone", func() { s.clear() }).expect(t, 0, "cleared 400 steps", "is gone")
}

// getAsViewerOf is get by the user viewer, who may read only these resources.
func (s stage) getAsViewerOf(resources ...string) (result outcome) {
	s.t.Helper()
	name := metav1.ObjectMeta{Name: "viewer"}
	s.create(&rbacv1.Role{ObjectMeta: name, Rules: []rbacv1.PolicyRule{
		{APIGroups: []string{v1alpha1.GroupVersion.Group}, Resources: resources, Verbs: []string{"get", "list"}},
	}})
	s.create(&rbacv1.RoleBinding{
		ObjectMeta: name, RoleRef: rbacv1.RoleRef{Kind: "Role", Name: "viewer"}, Subjects: []rbacv1.Subject{{Kind: "User", Name: "viewer"}},
	})
	s.must(wait.PollUntilContextTimeout(s.t.Context(), 20*time.Millisecond, time.Minute, true, func(context.Context) (bool, error) {
		result = s.get("--as", "viewer")
		return result.stdout != "", nil // the authorizer hears of a binding a moment later
	}))
	return result
}

// A role from before there were Grids and Loads is still enough for a run that has none.
func TestGetListsOnlyTheKindsThatARunUses(t *testing.T) {
	s := newStage(t, gasPlant+dayRun)
	s.clear()
	s.getAsViewerOf("marketruns", "generators", "batteries").expect(t, 0, "1,340.00", "")
}

func TestGetAsAViewerOfRunsAlone(t *testing.T) {
	s := newStage(t, gasPlant+dayRun)
	s.clear()
	s.getAsViewerOf("marketruns").expect(t, 0, "1,340.00", "warning: cannot tell whether an input has changed")
	s.get("--as", "viewer", "--wait").expect(t, 1, "", `cannot list resource "generators"`)
}
