//go:build e2e

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/test/cases"
)

// TestUpgradeFromTheRelease goes through every pairing of an operator and pods of the two versions, while runs clear.
func TestUpgradeFromTheRelease(t *testing.T) {
	released := releasedTree(t)
	releasedChart, releasedCommand := filepath.Join(released, chart), filepath.Join(released, "bin/walras")
	oldImage, newImage := repository+":released", repository+":dev"
	uninstallChart(t)
	operator(t).kubectl("delete", "secret", "walras-ca", "--ignore-not-found") // for the release to write its own
	execute(t, "kubectl", "delete", "crds", "grids.market.walras.dev", "loads.market.walras.dev", "--ignore-not-found")
	installChartFrom(t, releasedChart, "image.tag=released")

	big, study, busy := newNamespace(t, "restricted"), newNamespace(t, "restricted"), newNamespace(t, "restricted")
	for _, n := range []namespace{big, study, busy} {
		n.forbidSetbacks()
	}
	flow := startTraffic(busy)
	flow.awaitRunThrough(oldImage)

	t.Log("the old operator calls new pods")
	setProviderImage(t, newImage)
	flow.awaitRunThrough(newImage)

	t.Log("the release clears a big run, and suspends a study")
	installChartFrom(t, releasedChart, "image.tag=released")
	flow.awaitRunThrough(oldImage)
	fleet := cases.Fleet(t, 200, 120)
	big.kubectl("apply", "-f", fleet)
	suspendedAt := suspendStudy(study)
	stored := big.await("fleet", v1alpha1.ReasonCleared).Status.StoredResult
	if stored == nil {
		t.Fatal("the big run's result fits in its status")
	}

	t.Log("the upgrade")
	installChart(t)
	flow.awaitRunThrough(newImage)
	study.awaitImage(newImage)
	resumeStudy(study, suspendedAt)
	big.awaitImage(newImage)
	wantSameResult(t, big.result("fleet"), parseResult(t, execute(t, releasedCommand, "run", "-f", fleet, "-o", "json")))
	if difference := cmp.Diff(stored, big.await("fleet", v1alpha1.ReasonCleared).Status.StoredResult); difference != "" {
		t.Errorf("the big run's result was stored again:\n%s", difference)
	}
	if again := big.clearings(); len(again) > 0 {
		t.Errorf("the new operator cleared the big run again: %+v", again)
	}
	big.deleteAll(&v1alpha1.MarketRun{}, &v1alpha1.Generator{}, &v1alpha1.Battery{}) // five pods fewer to replace

	t.Log("the upgrade has brought the kinds that the release lacks")
	big.kubectl("apply", "-f", triangle)
	big.wantSameAsInProcess("triangle")
	big.deleteAll(&v1alpha1.MarketRun{}, &v1alpha1.Generator{}, &v1alpha1.Battery{})

	t.Log("the new operator calls old pods")
	setProviderImage(t, oldImage)
	flow.awaitRunThrough(oldImage)
	flow.stop()
	t.Logf("%d runs cleared meanwhile", flow.cleared.Load())
}

// releasedTree is the folder into which hack/e2e.sh has put the last release.
func releasedTree(t *testing.T) string {
	const lack = "WALRAS_E2E_RELEASED is not set: `make test-e2e` sets it, in a clone that has the released commit"
	folder := os.Getenv("WALRAS_E2E_RELEASED")
	if folder == "" && os.Getenv("CI") != "" {
		t.Fatal(lack)
	}
	if folder == "" {
		t.Skip(lack)
	}
	return folder
}

func studyRun(t *testing.T) *v1alpha1.MarketRun {
	run := loadPaper(t).run
	run.Spec.RecedingHorizon = &v1alpha1.RecedingHorizon{Steps: 3}
	run.Spec.MonteCarlo = &v1alpha1.MonteCarlo{Trials: 100}
	return run
}

// suspendStudy starts a study, suspends it part of the way through, and returns the share that was done.
func suspendStudy(n namespace) (share float64) {
	pool := frozenPool(n)
	run := studyRun(n.t)
	run.Spec = *resource.ComparableSpec(run).(*v1alpha1.MarketRunSpec) // The release does not know the later defaults.
	n.apply(run)
	pool.creepUntil(func() bool { share = shareDone(n.progress("paper")); return share >= 0.3 })
	n.patch("marketrun/paper", `{"spec": {"suspend": true}}`)
	n.await("paper", v1alpha1.ReasonSuspended)
	pool.thaw()
	return share
}

// resumeStudy holds the pod back, so that a study which began again could not pass for one that went on.
func resumeStudy(n namespace, suspendedAt float64) {
	pool := processOf(n.t, n.providerPod("pool-paper"))
	pool.freeze()
	n.patch("marketrun/paper", `{"spec": {"suspend": false}}`)
	var share float64
	pool.creepUntil(func() bool { share = shareDone(n.progress("paper")); return share > 0 })
	pool.thaw()
	n.t.Logf("the study was suspended at %.0f%%, and first seen again at %.0f%%", 100*suspendedAt, 100*share)
	if share < suspendedAt {
		n.t.Error("it has lost work")
	}
	wantSameOptimum(n.t, n.result("paper"), inProcess(n.t, append(loadPaper(n.t).pooled().providers(), studyRun(n.t))...))
	if taken := n.clearings(); len(taken) != 1 || !resumed(taken[0]) {
		n.t.Errorf("want the study taken up once, from its checkpoint, got %+v", taken)
	}
}

// wantSameOptimum is for work that two versions have shared. Each takes its own path to the accuracy that a result
// promises, and the newer reports more, so their results are not equal digit for digit.
func wantSameOptimum(t *testing.T, got, want v1alpha1.Result) {
	t.Helper()
	totals := func(r v1alpha1.Result) []any {
		study := ptr.Deref(r.MonteCarlo, v1alpha1.MonteCarloResult{})
		return []any{
			r.TotalCost, r.ActualCost, r.NetLoad,
			study.Trials, study.FailedTrials, study.UnclearedTrials, study.MeanCost,
		}
	}
	if difference := cmp.Diff(totals(want), totals(got), cmpopts.EquateApprox(1e-6, 0)); difference != "" {
		t.Errorf("the results differ (-want +got):\n%.3000s", difference)
	}
	wantPrices(t, got, want.Prices)
}
