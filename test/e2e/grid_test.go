//go:build e2e

package e2e

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/test/cases"
)

const triangle = "test/e2e/testdata/triangle.yaml"

// TestSmallGrid follows a market on three buses from Flux's apply to a bidder of the user's own.
func TestSmallGrid(t *testing.T) {
	t.Parallel()
	n, manager := newMarket(t), flux()
	objects := n.objectsOf(readFile(t, triangle))
	_, err := manager.ApplyAllStaged(t.Context(), objects, ssa.DefaultApplyOptions())
	must(t, err)
	must(t, manager.Wait(objects, fluxWait))
	for _, object := range objects {
		wantHealth(t, refreshed(t, object), status.CurrentStatus, "Healthy")
	}

	result := n.result("triangle")
	wantSameResult(t, result, parseResult(t, execute(t, "walras", "run", "-f", triangle, "-o", "json")))
	binds := func(b v1alpha1.BranchResult) bool { return b.Name == "direct" && len(b.Price) > 0 }
	if len(result.Buses) != 3 || !slices.ContainsFunc(result.Branches, binds) {
		t.Errorf("want three buses and a line that binds, got %+v and %+v", result.Buses, result.Branches)
	}

	t.Run("kubectl shows columns", func(t *testing.T) { showGridColumns(n.in(t)) })
	t.Run("edits replace no pod", func(t *testing.T) { editGridAndLoad(n.in(t)) })
	t.Run("a bidder at a bus", func(t *testing.T) { bidAtABus(n.in(t)) })
}

func showGridColumns(n namespace) {
	printed := strings.Join(strings.Fields(n.kubectl("get", "grids,loads")), " ")
	wantContains(n.t, printed, "NAME FIRST BUS OVERLOAD BOUND AGE", "/triangle north 0.01 ",
		"NAME BUS AREA FIRST MW AGE", "/port 2 40 ", "/town south 90 ")
	wantContains(n.t, n.kubectl("get", "walras", "-o", "name"), "grid.market.walras.dev/", "load.market.walras.dev/")
}

func editGridAndLoad(n namespace) {
	pods := func() string {
		n.readyPods(madeByWalras, 2)
		const columns = "custom-columns=UID:.metadata.uid,GENERATION:.metadata.generation"
		return n.kubectl("get", "deployments,pods", "-o", columns)
	}
	podsBefore, cost := pods(), *n.result("triangle").TotalCost
	for _, edit := range []struct{ object, patch string }{
		{"grid/triangle", `{"spec": {"links": [{"name": "cable", "from": "north", "to": "south", "capacityMW": 5}]}}`},
		{"load/town", `{"spec": {"meanMW": [100, 250, 310, 210]}}`},
	} {
		n.patch(edit.object, edit.patch)
		after := *n.wantSameAsInProcess("triangle").TotalCost
		if after <= cost {
			n.t.Errorf("the edit of %s took the cost from %v to %v", edit.object, cost, after)
		}
		cost = after
	}
	if difference := cmp.Diff(podsBefore, pods()); difference != "" {
		n.t.Errorf("the pods changed:\n%s", difference)
	}
}

func bidAtABus(n namespace) {
	want := n.result("triangle")
	n.kubectl("delete", "generator/plant-3")
	n.applyText(exampleBidder(n.t))
	n.patch("generator/plant-3", `{"metadata": {"labels": {"market": "triangle"}}, "spec": {"bus": 2}}`)
	got := n.result("triangle")
	if difference := cmp.Diff(want.Buses, got.Buses, cmpopts.EquateApprox(0, priceTolerance)); difference != "" {
		n.t.Errorf("prices differ by over %g (-want +got):\n%s", priceTolerance, difference)
	}
	n.readyPods(madeByWalras, 1)
}

// TestGermany clears 1,461 providers and 485 Loads on 585 buses, with the chart's default memory.
func TestGermany(t *testing.T) {
	path := cases.Public(t, "cases/grid/germany.yaml")
	n := newMarket(t)
	leader := awaitOperator(t)
	leaderProcess := processOf(t, leader)

	start := time.Now()
	n.kubectl("apply", "--server-side", "-f", path)
	applied := since(start)
	run := n.awaitCleared("germany")
	t.Logf("figure: germany, apply to Ready: %v, of which kubectl took %v", since(start), applied)
	if run.Status.StoredResult == nil {
		t.Error("the result fits in the status")
	}
	wantSameResult(t, n.result("germany"), parseResult(t, execute(t, "walras", "run", "-f", path, "-o", "json")))

	pods, largestMiB := n.readyPods(madeByWalras, 5), 0.0
	for _, pod := range pods {
		largestMiB = max(largestMiB, leaderProcess.neighbour(pod).peakMemoryMiB())
	}
	// The operator's process cannot be found any more if it ran out of memory.
	t.Logf("figure: germany, peak memory: the operator %.0f MiB, the largest pod %.0f MiB",
		leaderProcess.peakMemoryMiB(), largestMiB)

	n.deleteAll(&v1alpha1.MarketRun{}, &v1alpha1.Generator{}, &v1alpha1.Battery{}, &v1alpha1.Load{})
	n.awaitEmpty()
}
