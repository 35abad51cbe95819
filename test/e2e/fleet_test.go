//go:build e2e

package e2e

import (
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestThousandProviders(t *testing.T) {
	ferc := sharedFile(t, "cases/ferc.yaml")
	n := newMarket(t)
	leader := processOf(t, awaitOperator(t))

	start := time.Now()
	n.kubectl("apply", "-f", ferc)
	applied := since(start)
	run := n.await("ferc", v1alpha1.ReasonCleared)
	t.Logf("apply to Ready: %v, of which kubectl took %v", since(start), applied)

	n.readyPods(madeByWalras, 5)
	printed := execute(t, "walras", "get", "ferc", "-n", n.name, "-o", "json")
	if result := parseResult(t, printed); len(result.Dispatch) != 1000 || result.Rounds > 70 {
		t.Errorf("%d providers cleared in %d rounds, want 1000 in at most 70", len(result.Dispatch), result.Rounds)
	}

	// With the pods already serving, a second run takes only the clearing and the storing of its result.
	again := &v1alpha1.MarketRun{Spec: run.Spec}
	again.Namespace, again.Name = n.name, "again"
	start = time.Now()
	must(t, cluster.Create(t.Context(), again))
	n.await(again.Name, v1alpha1.ReasonCleared)
	throughPods := since(start)
	start = time.Now()
	inProcess := execute(t, "walras", "run", "-f", ferc, "-o", "json")
	t.Logf("clearing through pods: %v; all of `walras run`: %v", throughPods, since(start))
	wantSameResult(t, parseResult(t, printed), parseResult(t, inProcess))

	peakMiB := leader.peakMemoryMiB()
	t.Logf("the operator's peak memory: %.0f MiB", peakMiB)
	if peakMiB > 256 {
		t.Error("want at most 256 MiB")
	}
	pipe(t, printed, sharedFile(t, "reference/check"), "-", ferc)
}
