//go:build e2e

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
)

const (
	paperFolder  = "config/samples/paper"
	podSecurity  = "pod-security.kubernetes.io/enforce"
	madeByWalras = "app.kubernetes.io/managed-by=walras"
	hostLabel    = "market.walras.dev/host"
)

// namespace is where one test keeps its market.
type namespace struct {
	t    *testing.T
	name string
}

// newMarket returns an empty namespace that an operator with the chart's defaults watches.
func newMarket(t *testing.T) namespace {
	t.Helper()
	installChart(t)
	return newNamespace(t, "restricted")
}

func newNamespace(t *testing.T, securityLevel string) namespace {
	t.Helper()
	object := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "e2e-", Labels: map[string]string{podSecurity: securityLevel}}}
	must(t, cluster.Create(t.Context(), object))
	n := namespace{t, object.Name}
	t.Cleanup(func() {
		if t.Failed() {
			n.describe()
		}
		must(t, cluster.Delete(context.WithoutCancel(t.Context()), object))
	})
	eventually(t, func() error { return n.get("default", &corev1.ServiceAccount{}) })
	return n
}

// in returns the same namespace for use in a subtest.
func (n namespace) in(t *testing.T) namespace { return namespace{t, n.name} }

func (n namespace) describe() {
	for _, argv := range [][]string{
		{"kubectl", "-n", n.name, "get", "marketruns,deployments,pods"},
		{"kubectl", "-n", n.name, "get", "events", "--field-selector", "type=Warning,reason!=MissingClusterDNS"},
		{"kubectl", "-n", n.name, "logs", "-l", madeByWalras, "--prefix", "--tail=5"},
		{"kubectl", "-n", operatorNamespace, "logs", "-l", operatorSelector, "--prefix", "--tail=30"},
	} {
		output, _ := try("", argv...) // whatever can still be read
		n.t.Logf("%s\n%.20000s", strings.Join(argv, " "), output)
	}
}

func (n namespace) kubectl(args ...string) string {
	n.t.Helper()
	return execute(n.t, append([]string{"kubectl", "-n", n.name}, args...)...)
}

func (n namespace) applyText(manifests string) {
	n.t.Helper()
	pipe(n.t, manifests, "kubectl", "-n", n.name, "apply", "-f", "-")
}

func (n namespace) apply(objects ...client.Object) {
	n.t.Helper()
	n.applyText(asList(n.t, objects...))
}

func (n namespace) patch(object, mergePatch string) {
	n.t.Helper()
	n.kubectl("patch", object, "--type=merge", "-p", mergePatch)
}

func (n namespace) get(name string, object client.Object) error {
	return cluster.Get(n.t.Context(), client.ObjectKey{Namespace: n.name, Name: name}, object)
}

func (n namespace) pods(selector string) []corev1.Pod {
	n.t.Helper()
	var list corev1.PodList
	must(n.t, cluster.List(n.t.Context(), &list, &client.ListOptions{Namespace: n.name, Raw: &metav1.ListOptions{LabelSelector: selector}}))
	return list.Items
}

// readyPods waits until the selector matches exactly count pods, all of them ready.
func (n namespace) readyPods(selector string, count int) (pods []corev1.Pod) {
	n.t.Helper()
	eventually(n.t, func() error {
		if pods = n.pods(selector); len(pods) != count {
			return fmt.Errorf("%d pods have %s, want %d", len(pods), selector, count)
		}
		for _, pod := range pods {
			if pod.DeletionTimestamp != nil || len(pod.Status.ContainerStatuses) == 0 || !pod.Status.ContainerStatuses[0].Ready {
				return fmt.Errorf("pod %s is not ready: %+v", pod.Name, pod.Status)
			}
		}
		return nil
	})
	return pods
}

func (n namespace) awaitProviders() {
	n.t.Helper()
	n.kubectl("wait", "--for=condition=Ready", "generators,batteries", "--all", "--timeout="+patience.String())
}

// providerPod waits for the pod of a Deployment such as generator-plant-1.
// It waits for the providers first: a pool's first pod may be ready with only some members, and is then replaced.
func (n namespace) providerPod(host string) corev1.Pod {
	n.t.Helper()
	n.awaitProviders()
	return n.readyPods(hostLabel+"="+host, 1)[0]
}

// await waits until a run's Ready condition has this reason and these words, for the current spec.
func (n namespace) await(name, reason string, words ...string) *v1alpha1.MarketRun {
	n.t.Helper()
	var run *v1alpha1.MarketRun
	eventually(n.t, func() error {
		run = &v1alpha1.MarketRun{}
		if err := n.get(name, run); err != nil {
			return err
		}
		ready := meta.FindStatusCondition(run.Status.Conditions, v1alpha1.ConditionReady)
		matches := ready != nil && ready.Reason == reason && run.Status.ObservedGeneration == run.Generation
		for _, word := range words {
			matches = matches && strings.Contains(ready.Message, word)
		}
		if !matches {
			return fmt.Errorf("run %s has Ready %+v, want %s %q", name, ready, reason, words)
		}
		return nil
	})
	return run
}

// awaitCleared is for a new run that is timed. It watches, since polling would take processor time from the clearing.
func (n namespace) awaitCleared(name string) *v1alpha1.MarketRun {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), patience)
	defer cancel()
	changes, err := cluster.Watch(ctx, &v1alpha1.MarketRunList{},
		client.InNamespace(n.name), client.MatchingFields{"metadata.name": name})
	must(n.t, err)
	defer changes.Stop()
	for change := range changes.ResultChan() {
		run, ok := change.Object.(*v1alpha1.MarketRun)
		if !ok || meta.IsStatusConditionTrue(run.Status.Conditions, v1alpha1.ConditionFinished) {
			break
		}
	}
	return n.await(name, v1alpha1.ReasonCleared)
}

// progress is the message of a run that must not have finished yet.
func (n namespace) progress(name string) string {
	n.t.Helper()
	var run v1alpha1.MarketRun
	must(n.t, n.get(name, &run))
	if meta.IsStatusConditionTrue(run.Status.Conditions, v1alpha1.ConditionFinished) {
		n.t.Fatalf("the run finished before it could be interrupted: %+v", run.Status.Conditions)
	}
	if reconciling := meta.FindStatusCondition(run.Status.Conditions, v1alpha1.ConditionReconciling); reconciling != nil {
		return reconciling.Message
	}
	return ""
}

func (n namespace) awaitEvent(name, reason string) {
	n.t.Helper()
	eventually(n.t, func() error {
		if n.kubectl("get", "events", "-o", "name", "--field-selector", "involvedObject.name="+name+",reason="+reason) == "" {
			return fmt.Errorf("%s has no Event %s", name, reason)
		}
		return nil
	})
}

// deleteAll takes one request for a kind, where kubectl takes one for each object.
func (n namespace) deleteAll(kinds ...client.Object) {
	n.t.Helper()
	for _, kind := range kinds {
		must(n.t, cluster.DeleteAllOf(n.t.Context(), kind, client.InNamespace(n.name)))
	}
}

// awaitEmpty waits until nothing that the operator made is left.
func (n namespace) awaitEmpty() {
	n.t.Helper()
	eventually(n.t, func() error {
		left := n.kubectl("get", "deployments,replicasets,pods,configmaps,secrets,services", "-o", "name")
		if left != "configmap/kube-root-ca.crt\n" {
			return fmt.Errorf("left behind:\n%s", left)
		}
		return nil
	})
}

// result is what `walras get --wait` prints, which must be a cleared run.
func (n namespace) result(name string) v1alpha1.Result {
	n.t.Helper()
	return parseResult(n.t, execute(n.t, "walras", "get", name, "-n", n.name, "--wait", "-o", "json"))
}

// wantSameAsInProcess waits for a run to clear, and holds its result against `walras run` on the live resources.
func (n namespace) wantSameAsInProcess(name string) v1alpha1.Result {
	n.t.Helper()
	got := n.result(name)
	live := n.kubectl("get", "generators,batteries,grids,loads,marketruns", "-o", "yaml")
	wantSameResult(n.t, got, parseResult(n.t, pipe(n.t, live, "walras", "run", "-f", "-", "--name", name, "-o", "json")))
	return got
}

// inProcess is the result of `walras run` on one run and its providers.
func inProcess(t *testing.T, objects ...client.Object) v1alpha1.Result {
	t.Helper()
	return parseResult(t, pipe(t, asList(t, objects...), "walras", "run", "-f", "-", "-o", "json"))
}

func wantSameResult(t *testing.T, got, want v1alpha1.Result) {
	t.Helper()
	if difference := cmp.Diff(want, got); difference != "" {
		t.Errorf("the results differ (-want +got):\n%.3000s", difference)
	}
}

func parseResult(t *testing.T, printed string) v1alpha1.Result {
	t.Helper()
	var run v1alpha1.MarketRun
	must(t, json.Unmarshal([]byte(printed), &run))
	if run.Status.TotalCost == nil || len(run.Status.Dispatch) == 0 {
		t.Fatalf("no result in %.2000s", printed)
	}
	return run.Status.Result
}

// asList leaves the namespace to kubectl's flag.
func asList(t *testing.T, objects ...client.Object) string {
	t.Helper()
	for _, object := range objects {
		object.SetNamespace("")
	}
	list, err := json.Marshal(map[string]any{"apiVersion": "v1", "kind": "List", "items": objects})
	must(t, err)
	return string(list)
}

// paperMarket is the paper's market, for a test to change.
type paperMarket struct {
	*manifest.Set
	run *v1alpha1.MarketRun
}

func loadPaper(t *testing.T) paperMarket {
	t.Helper()
	set, err := manifest.Load([]string{paperFolder}, nil)
	must(t, err)
	return paperMarket{set, &set.Runs[0]}
}

// pooled moves every provider into the one pod of the Deployment pool-paper.
func (m paperMarket) pooled() paperMarket { return m.pool("paper", "paper") }

func (m paperMarket) pool(generators, batteries string) paperMarket {
	for _, object := range m.Inputs {
		switch provider := object.(type) {
		case *v1alpha1.Generator:
			provider.Spec.Provider.Pool = generators
		case *v1alpha1.Battery:
			provider.Spec.Provider.Pool = batteries
		}
	}
	return m
}

func (m paperMarket) providers() (objects []client.Object) {
	for _, provider := range resource.Providers(m.Inputs) {
		objects = append(objects, provider.Object)
	}
	return objects
}

func (m paperMarket) all() []client.Object { return append(m.providers(), m.run) }
