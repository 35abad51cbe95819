//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/test/cases"
)

// The fleet is the real one where its data is at hand.
func TestThousandProviders(t *testing.T) {
	path := cases.Fleet(t, 1000, 48)
	if os.Getenv("WALRAS_SHARED") != "" {
		path = cases.Public(t, "cases/ferc.yaml")
	}
	set, err := manifest.Load([]string{path}, nil)
	must(t, err)
	n, name := newMarket(t), set.Runs[0].Name
	leader := awaitOperator(t)
	leaderProcess := processOf(t, leader)

	start := time.Now()
	n.kubectl("apply", "-f", path)
	applied := since(start)
	n.awaitCleared(name)
	t.Logf("figure: %s, apply to Ready: %v, of which kubectl took %v", name, since(start), applied)

	n.readyPods(madeByWalras, 5)
	wantFewRollouts(n)
	result := parseResult(t, execute(t, "walras", "get", name, "-n", n.name, "-o", "json"))
	if len(result.Dispatch) != 1000 || result.Rounds > 70 {
		t.Errorf("%d providers cleared in %d rounds, want 1000 in at most 70", len(result.Dispatch), result.Rounds)
	}

	awaitProviderStatuses(n)
	for i := range 3 {
		clearAgain(n, leader, set, fmt.Sprint("again-", i))
	}
	// Package cases has the independent checker prove this same result optimal.
	wantSameResult(t, result, set.Runs[0].Status.Result)

	peakMiB := leaderProcess.peakMemoryMiB()
	t.Logf("figure: fleet, the operator's peak memory: %.0f MiB", peakMiB)
	if peakMiB >= 256 {
		t.Error("want under 256 MiB")
	}

	// The results are too big for a status, so this also shows that their ConfigMaps go with their runs.
	n.deleteAll(&v1alpha1.MarketRun{}, &v1alpha1.Generator{}, &v1alpha1.Battery{})
	n.awaitEmpty()
}

// wantFewRollouts leaves room for a slow machine, on which every pause of kubectl's ends a burst of changes.
func wantFewRollouts(n namespace) {
	var pools appsv1.DeploymentList
	must(n.t, cluster.List(n.t.Context(), &pools, client.InNamespace(n.name)))
	var rollouts int64
	for _, pool := range pools.Items {
		rollouts += pool.Generation
	}
	n.t.Logf("the five pools' Deployments were written %d times", rollouts)
	if rollouts > 100 {
		n.t.Error("want at most 100 for 1,000 providers")
	}
}

func awaitProviderStatuses(n namespace) {
	eventually(n.t, func() error {
		var generators v1alpha1.GeneratorList
		must(n.t, cluster.List(n.t.Context(), &generators, client.InNamespace(n.name)))
		for _, generator := range generators.Items {
			if !meta.IsStatusConditionTrue(generator.Status.Conditions, v1alpha1.ConditionReady) {
				return fmt.Errorf("%s is not Ready: %+v", generator.Name, generator.Status)
			}
		}
		return nil
	})
}

// clearAgain times a copy of the run through pods that are serving already, and then clears the run itself in this process.
func clearAgain(n namespace, leader corev1.Pod, set *manifest.Set, name string) {
	const clearingSeconds = "walras_clearing_duration_seconds_sum"
	t, run := n.t, &set.Runs[0]
	again := &v1alpha1.MarketRun{Spec: *run.Spec.DeepCopy()}
	again.Namespace, again.Name = n.name, name

	before, start := metric(t, leader, clearingSeconds), time.Now()
	must(t, cluster.Create(t.Context(), again))
	n.awaitCleared(name)
	toReady := since(start)
	throughPods := metric(t, leader, clearingSeconds) - before

	start = time.Now()
	must(t, local.Run(t.Context(), run, set.Inputs, horizon.Settings{}))
	inProcess := time.Since(start).Seconds()
	t.Logf("figure: fleet, clearing through pods %.2fs, in process %.2fs, ratio %.2f; a new run to Ready: %v",
		throughPods, inProcess, throughPods/inProcess, toReady)
}
