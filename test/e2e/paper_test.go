//go:build e2e

package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/test/reference"
)

const (
	paperCost      = 4876883.87
	priceTolerance = 0.002
)

// TestPaper follows the paper's market from apply to delete.
func TestPaper(t *testing.T) {
	n := newMarket(t)
	start := time.Now()
	n.kubectl("apply", "-f", paperFolder)
	n.kubectl("wait", "--for=condition=Ready", "marketrun/paper", "--timeout="+patience.String())
	t.Logf("figure: paper, apply to Ready: %v", since(start))

	n.readyPods(madeByWalras, 5)
	status := n.kubectl("get", "marketrun", "paper", "-o", "json")
	result := parseResult(t, status)
	wantPaperCost(t, result, 1e-6)
	if result.Rounds > 20 {
		t.Errorf("Newton took %d rounds, want at most 20", result.Rounds)
	}
	wantSameResult(t, result, parseResult(t, execute(t, "walras", "run", "-f", paperFolder, "-o", "json")))
	n.awaitEvent("paper", v1alpha1.ReasonCleared)
	t.Log("\n" + n.kubectl("get", "walras"))

	t.Run("agrees with the reference", func(t *testing.T) {
		reference.Audit(t, reference.Claim{Result: status, Manifests: paperFolder})
		wantPrices(t, result, reference.Solve(t, "cvxopt", paperFolder).Prices)
	})
	t.Run("applying again changes nothing", func(t *testing.T) { applyAgain(n.in(t)) })
	t.Run("Subgradient", func(t *testing.T) { clearBySubgradient(n.in(t)) })
	t.Run("an edit of the run", func(t *testing.T) { editRun(n.in(t)) })
	t.Run("an edit of a cost", func(t *testing.T) { editCost(n.in(t)) })
	t.Run("deleting leaves nothing", func(t *testing.T) { deleteAll(n.in(t)) })
}

func applyAgain(n namespace) {
	n.awaitProviders()
	versions := func() string {
		const columns = "custom-columns=NAME:.metadata.name,UID:.metadata.uid,VERSION:"
		return n.kubectl("get", "walras", "-o", columns+".metadata.resourceVersion") +
			n.kubectl("get", "deployments,pods,configmaps,secrets", "-o", columns+".metadata.generation")
	}
	before := versions()
	if output := n.kubectl("apply", "-f", paperFolder); strings.Count(output, " unchanged\n") != 6 {
		n.t.Errorf("want six resources unchanged, got:\n%s", output)
	}
	n.result("paper")
	if difference := cmp.Diff(before, versions()); difference != "" {
		n.t.Errorf("objects changed:\n%s", difference)
	}
}

func clearBySubgradient(n namespace) {
	run := loadPaper(n.t).run
	run.Name = "subgradient"
	run.Spec.Clearing.Method, run.Spec.Clearing.ToleranceMW = v1alpha1.MethodSubgradient, 0.01
	n.apply(run)
	wantPaperCost(n.t, n.wantSameAsInProcess(run.Name), 1e-4)

	// These steps sum to 0.5, far short of the prices.
	n.patch("marketrun/subgradient", `{"spec": {"clearing": {"stepDecay": 0.9}}}`)
	n.await(run.Name, v1alpha1.ReasonNotConverged)
	n.kubectl("delete", "marketrun", run.Name)
}

func editRun(n namespace) {
	run := n.await("paper", v1alpha1.ReasonCleared)
	var times []time.Duration
	for growthMW := 31; growthMW <= 35; growthMW++ {
		before, start := *run.Status.TotalCost, time.Now()
		edit := fmt.Appendf(nil, `{"spec": {"netLoad": {"stdDevGrowthMW": %d}}}`, growthMW)
		must(n.t, cluster.Patch(n.t.Context(), run, client.RawPatch(types.MergePatchType, edit)))
		run = n.await("paper", v1alpha1.ReasonCleared)
		times = append(times, since(start))
		if *run.Status.TotalCost <= before {
			n.t.Errorf("with more uncertainty the cost went from %v to %v", before, *run.Status.TotalCost)
		}
	}
	slices.Sort(times)
	n.t.Logf("figure: paper, an edit of the run to Ready, five times: %v", times)
}

func editCost(n namespace) {
	before, start := n.result("paper"), time.Now()
	n.patch("generator/plant-1", `{"spec": {"cost": {"polynomial": [0, 20, 0.1]}}}`)
	n.result("paper")
	n.t.Logf("figure: paper, an edit of a cost to Ready, with a new pod: %v", since(start))
	after := n.wantSameAsInProcess("paper")
	if *after.TotalCost <= *before.TotalCost {
		n.t.Errorf("with a dearer plant the cost went from %v to %v", *before.TotalCost, *after.TotalCost)
	}
}

func deleteAll(n namespace) {
	n.kubectl("delete", "-f", paperFolder)
	n.awaitEmpty()
}

func TestRunBeforeItsProviders(t *testing.T) {
	t.Parallel()
	n, paper := newMarket(t), loadPaper(t).pooled()
	n.apply(paper.run)
	n.await("paper", v1alpha1.ReasonWaitingForProviders, "market=paper", "0 of 5")

	n.apply(paper.providers()[:4]...)
	if run := n.await("paper", v1alpha1.ReasonWaitingForProviders, "4 of 5"); run.Status.TotalCost != nil {
		t.Errorf("four of five providers cleared, at %v", *run.Status.TotalCost)
	}

	n.apply(paper.providers()...)
	wantPaperCost(t, n.result("paper"), 1e-6)
}

func TestInvalidManifestsAreRefusedAlike(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	for _, test := range []struct{ field, kind, spec string }{
		{"capacityMW", "Generator", "{capacityMW: -1, cost: {polynomial: [0, 10]}}"},
		{"riskBounds.shortage", "Generator", "{capacityMW: 1, cost: {polynomial: [0, 10]}, riskBounds: {shortage: 0.7}}"},
		{"stdDevMW", "MarketRun", "{netLoad: {meanMW: [1, 2, 3], stdDevMW: [1, 2]}}"},
		{"minOutptMW", "Generator", "{capacityMW: 1, minOutptMW: 1, cost: {polynomial: [0, 10]}}"},
	} {
		text := fmt.Sprintf("apiVersion: %s\nkind: %s\nmetadata: {name: bad}\nspec: %s\n", v1alpha1.GroupVersion, test.kind, test.spec)
		for _, argv := range [][]string{{"kubectl", "-n", n.name, "apply", "-f", "-"}, {"walras", "run", "-f", "-"}} {
			if _, err := try(text, argv...); err == nil || !strings.Contains(err.Error(), test.field) {
				t.Errorf("%s: want a refusal that names %s, got %v", argv[0], test.field, err)
			}
		}
	}
}

func wantPaperCost(t *testing.T, result v1alpha1.Result, relativeTolerance float64) {
	t.Helper()
	if got := *result.TotalCost; math.Abs(got-paperCost) > relativeTolerance*paperCost {
		t.Errorf("totalCost is %.2f, want %.2f to %g", got, paperCost, relativeTolerance)
	}
}

func wantPrices(t *testing.T, result v1alpha1.Result, want v1alpha1.Prices) {
	t.Helper()
	if difference := cmp.Diff(want, result.Prices, cmpopts.EquateApprox(0, priceTolerance)); difference != "" {
		t.Errorf("prices differ by over %g (-want +got):\n%s", priceTolerance, difference)
	}
}
