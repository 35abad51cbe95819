//go:build e2e

package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// frozenPool applies the paper's providers, and returns their one pod, ready and frozen.
func frozenPool(n namespace) process {
	n.t.Helper()
	n.apply(loadPaper(n.t).pooled().providers()...)
	pool := processOf(n.t, n.providerPod("pool-paper"))
	pool.freeze()
	return pool
}

// midRound holds the paper's market between its first round and its last, waiting for the pod that it returns frozen.
func midRound(n namespace) process {
	n.t.Helper()
	pool, run := frozenPool(n), loadPaper(n.t).run
	run.Spec.Clearing.Method, run.Spec.Clearing.ToleranceMW = v1alpha1.MethodSubgradient, 0.01 // for its many rounds
	n.apply(run)
	pool.creepUntil(func() bool { return strings.HasPrefix(n.progress(run.Name), "clearing: round ") })
	return pool
}

func wantStalled(t *testing.T, run *v1alpha1.MarketRun) {
	t.Helper()
	stalled := meta.FindStatusCondition(run.Status.Conditions, v1alpha1.ConditionStalled)
	if stalled == nil || stalled.Status != "True" || run.Status.TotalCost != nil {
		t.Fatalf("want a stalled run with no result, got %+v", run.Status)
	}
	t.Logf("%s: %s", stalled.Reason, stalled.Message)
}

func TestProviderKilledMidRound(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	midRound(n).kill()
	n.wantSameAsInProcess("paper")
}

func TestProviderHangs(t *testing.T) {
	t.Parallel()
	n, run := newMarket(t), loadPaper(t).run
	pool := frozenPool(n)
	run.Spec.Clearing.ProviderTimeout.Duration = 3 * time.Second
	n.apply(run)
	wantStalled(t, n.await("paper", v1alpha1.ReasonProviderFailed, "pool paper"))
	n.awaitEvent("paper", v1alpha1.ReasonProviderFailed)

	pool.thaw()
	n.await("paper", v1alpha1.ReasonCleared)
	n.wantSameAsInProcess("paper")
}

func TestProviderEditedMidRound(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	midRound(n)
	n.patch("generator/plant-2", `{"spec": {"cost": {"polynomial": [0, 40, 0.3]}}}`)
	if result := n.wantSameAsInProcess("paper"); *result.TotalCost <= 1.001*paperCost {
		t.Errorf("totalCost is %v, as if plant-2 were no dearer", *result.TotalCost)
	}
}

func TestProviderDeletedMidRound(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	midRound(n)
	n.kubectl("delete", "generator/plant-2")
	if run := n.await("paper", v1alpha1.ReasonWaitingForProviders, "4 of 5"); run.Status.TotalCost != nil {
		t.Errorf("four of five providers cleared, at %v", *run.Status.TotalCost)
	}
	n.apply(loadPaper(t).pooled().providers()...)
	wantPaperCost(t, n.wantSameAsInProcess("paper"), 1e-4)
}

func TestRunDeletedMidRound(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	pool := midRound(n)
	n.kubectl("delete", "marketrun/paper")
	pool.thaw()
	n.apply(loadPaper(t).run)
	wantPaperCost(t, n.wantSameAsInProcess("paper"), 1e-6)
}

func TestChildrenDeletedByHand(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	n.apply(loadPaper(t).pooled().all()...)
	n.result("paper")

	for i, kinds := range []string{"deployments", "configmaps,pods"} {
		n.kubectl("delete", kinds, "-l", madeByWalras, "--cascade=foreground")
		n.patch("marketrun/paper", fmt.Sprintf(`{"spec": {"netLoad": {"stdDevGrowthMW": %d}}}`, 20+i))
		n.wantSameAsInProcess("paper")
	}
}

func TestProviderCannotStart(t *testing.T) {
	installChart(t, "providers.nodeSelector.no-such-label=anywhere")
	n, paper := newNamespace(t, "restricted"), loadPaper(t).pooled()
	paper.run.Spec.Clearing.ProviderTimeout.Duration = time.Second
	n.apply(paper.all()...)
	wantStalled(t, n.await("paper", v1alpha1.ReasonProvidersMissing, "paper", "Unschedulable"))

	// The chart gives both the same image, so only a patch can break the providers' alone.
	release.command = nil
	operator(t).kubectl("patch", "deployment/walras-manager", "--type=json", "-p",
		`[{"op": "replace", "path": "/spec/template/spec/containers/0/args", "value": ["--provider-image=localhost/walras:missing"]}]`)
	wantStalled(t, n.await("paper", v1alpha1.ReasonProvidersMissing, "paper", "ImagePull"))

	installChart(t)
	n.await("paper", v1alpha1.ReasonCleared)
	n.wantSameAsInProcess("paper")
}

// A leader that hangs is the hard case: it releases no lease, and later wakes up believing that it still leads.
func TestLeaderChange(t *testing.T) {
	n := newMarket(t)
	leader := awaitOperator(t)
	standby := slices.DeleteFunc(operator(t).pods(operatorSelector), func(pod corev1.Pod) bool { return pod.Name == leader.Name })
	old := processOf(t, leader)
	t.Cleanup(func() {
		if t.Failed() {
			operator(t).kubectl("delete", "pod", leader.Name, "--grace-period=1")
		}
	})

	pool := midRound(n)
	old.freeze()
	pool.thaw()
	start := time.Now()
	awaitLeader(t, standby...)
	t.Logf("the standby led after %v", since(start))
	n.wantSameAsInProcess("paper")

	n.patch("marketrun/paper", `{"spec": {"clearing": {"method": "Newton"}, "netLoad": {"stdDevGrowthMW": 20}}}`)
	want := n.wantSameAsInProcess("paper")
	old.thaw()
	eventually(t, func() error {
		var pod corev1.Pod
		must(t, operator(t).get(leader.Name, &pod))
		if pod.Status.ContainerStatuses[0].RestartCount == leader.Status.ContainerStatuses[0].RestartCount {
			return fmt.Errorf("%s has lost the lease and still runs", pod.Name)
		}
		return nil
	})
	wantSameResult(t, n.result("paper"), want)
}
