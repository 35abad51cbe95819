//go:build e2e

package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/polling"
	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"
	ssautils "github.com/fluxcd/pkg/ssa/utils"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/test/argocd"
)

const (
	scenarios  = "config/samples/scenarios"
	argoHealth = "config/argocd/health.yaml"
)

var fluxWait = ssa.WaitOptions{Interval: 200 * time.Millisecond, Timeout: patience, FailFast: true}

// flux is the library with which Flux's kustomize-controller applies and waits.
func flux() *ssa.ResourceManager {
	poller := polling.NewStatusPoller(cluster, cluster.RESTMapper(), polling.Options{})
	return ssa.NewResourceManager(cluster, poller, ssa.Owner{Field: "kustomize-controller", Group: "kustomize.toolkit.fluxcd.io"})
}

func (n namespace) kustomize(folder string) []*unstructured.Unstructured {
	n.t.Helper()
	return n.objectsOf(execute(n.t, "kubectl", "kustomize", folder))
}

func (n namespace) objectsOf(manifests string) []*unstructured.Unstructured {
	n.t.Helper()
	objects, err := ssautils.ReadObjects(strings.NewReader(manifests))
	must(n.t, err)
	for _, object := range objects {
		object.SetNamespace(n.name)
	}
	return objects
}

// wantHealth holds a live object against the verdicts of Flux and of Argo CD.
func wantHealth(t *testing.T, object *unstructured.Unstructured, forFlux status.Status, forArgo string) {
	t.Helper()
	computed, err := status.Compute(object)
	must(t, err)
	health, err := argocd.Check(argoHealth, object.Object)
	must(t, err)
	if computed.Status != forFlux || health.Status != forArgo {
		t.Errorf("%s is %s and %s, want %s and %s: %v", object.GetName(), computed.Status, health.Status, forFlux, forArgo, object.Object["status"])
	}
}

func refreshed(t *testing.T, object *unstructured.Unstructured) *unstructured.Unstructured {
	t.Helper()
	live := object.DeepCopy()
	must(t, cluster.Get(t.Context(), client.ObjectKeyFromObject(object), live))
	return live
}

func TestScenariosSideBySideInAnyOrder(t *testing.T) {
	t.Parallel()
	n, manager := newMarket(t), flux()
	objects := n.kustomize(scenarios)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(objects), func(i, j int) { objects[i], objects[j] = objects[j], objects[i] })
	for _, object := range objects {
		_, err := manager.Apply(t.Context(), object, ssa.DefaultApplyOptions())
		must(t, err)
	}
	must(t, manager.Wait(objects, fluxWait))

	for _, object := range objects {
		live := refreshed(t, object)
		if live.GetKind() != v1alpha1.MarketRunKind {
			continue
		}
		wantHealth(t, live, status.CurrentStatus, "Healthy")
		alone := execute(t, "kubectl", "kustomize", scenarios+"/"+live.GetLabels()["market"])
		wantSameResult(t, parseResult(t, execute(t, "walras", "get", live.GetName(), "-n", n.name, "-o", "json")),
			parseResult(t, pipe(t, alone, "walras", "run", "-f", "-", "-o", "json")))
	}

	changes, err := manager.ApplyAllStaged(t.Context(), objects, ssa.DefaultApplyOptions())
	must(t, err)
	for _, change := range changes.Entries {
		if change.Action != ssa.UnchangedAction {
			t.Errorf("drift on the second apply: %s", change)
		}
	}
}

func TestHealthFollowsTheRun(t *testing.T) {
	t.Parallel()
	n, manager := newMarket(t), flux()
	objects := n.kustomize(scenarios + "/base")
	run := objects[len(objects)-1]
	apply := func(objects ...*unstructured.Unstructured) {
		_, err := manager.ApplyAllStaged(t.Context(), objects, ssa.DefaultApplyOptions())
		must(t, err)
	}

	// A dry run shows each object as it is before the operator has seen it.
	for _, object := range objects {
		unseen := object.DeepCopy()
		must(t, cluster.Create(t.Context(), unseen, client.DryRunAll))
		wantHealth(t, unseen, status.InProgressStatus, "Progressing")
	}

	apply(run)
	n.await(run.GetName(), v1alpha1.ReasonWaitingForProviders)
	wantHealth(t, refreshed(t, run), status.InProgressStatus, "Progressing")

	apply(objects...)
	must(t, manager.Wait(objects, fluxWait))
	for _, object := range objects {
		wantHealth(t, refreshed(t, object), status.CurrentStatus, "Healthy")
	}

	unstructured.RemoveNestedField(run.Object, "spec", "priceLimits")
	must(t, unstructured.SetNestedField(run.Object, map[string]any{"meanMW": []any{int64(5000)}}, "spec", "netLoad"))
	apply(run)
	wantContains(t, fmt.Sprint(manager.Wait(objects, fluxWait)), "stalled", run.GetName())
	wantHealth(t, refreshed(t, run), status.FailedStatus, "Degraded")
}

// Only providers change, so the run's generation does not. Flux waits for them first, as dependsOn has it do.
func TestFluxSeesARepairOfTheFleet(t *testing.T) {
	t.Parallel()
	n, manager, paper := newMarket(t), flux(), loadPaper(t).pooled()
	n.apply(paper.run)
	for _, capacityMW := range []float64{100, 1500, 100} {
		for _, object := range paper.Inputs {
			if generator, ok := object.(*v1alpha1.Generator); ok {
				generator.Spec.CapacityMW = &capacityMW
			}
		}
		objects := n.objectsOf(asList(t, paper.all()...))
		fleet, run := objects[:len(objects)-1], objects[len(objects)-1:]
		n.apply(paper.providers()...)
		must(t, manager.Wait(fleet, fluxWait))
		if err := manager.Wait(run, fluxWait); (err == nil) != (capacityMW == 1500) {
			t.Errorf("with plants of %g MW, Flux finds: %v", capacityMW, err)
		}
	}
}

func TestArgoCDPatchApplies(t *testing.T) {
	t.Parallel()
	n := newNamespace(t, "restricted")
	n.kubectl("create", "configmap", "argocd-cm", "--from-literal=url=kept")
	patched := n.kubectl("patch", "configmap", "argocd-cm", "--patch-file", argoHealth, "-o", "yaml")
	wantContains(t, patched, "url: kept", "walras.dev_MarketRun: |", "walras.dev_Generator: |", "walras.dev_Battery: |",
		"walras.dev_Grid: |", "walras.dev_Load: |")
}

func TestPipelineRecipe(t *testing.T) {
	t.Parallel()
	n, paper := newMarket(t), loadPaper(t).pooled()
	recipe := func() (string, error) {
		return try(asList(t, paper.all()...), "config/samples/pipeline/clear.sh", "-", "paper", "-n", n.name)
	}
	printed, err := recipe()
	must(t, err)
	wantPaperCost(t, parseResult(t, printed), 1e-6)

	// Only providers change, so for a moment the run still shows Ready for the earlier inputs.
	for _, object := range paper.Inputs {
		if generator, ok := object.(*v1alpha1.Generator); ok {
			generator.Spec.CapacityMW = new(100.0)
		}
	}
	_, err = recipe()
	wantContains(t, fmt.Sprint(err), "exit status 1", "step 1 is", "MW short")
}
