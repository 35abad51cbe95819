//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestUpgradeRollsProviders(t *testing.T) {
	n := newMarket(t)
	n.apply(loadPaper(t).pooled().all()...)
	before := n.result("paper")

	installChart(t, "image.tag=next", "providers.resources.requests.memory=20Mi", "providers.labels.release=next")
	pod := n.readyPods(madeByWalras+",release=next", 1)[0]
	n.readyPods(madeByWalras, 1)
	if container := pod.Spec.Containers[0]; container.Image != repository+":next" || container.Resources.Requests.Memory().String() != "20Mi" {
		t.Errorf("the provider runs %s with %v", container.Image, container.Resources.Requests)
	}
	wantSameResult(t, n.result("paper"), before)

	n.patch("marketrun/paper", `{"spec": {"netLoad": {"stdDevGrowthMW": 20}}}`)
	n.wantSameAsInProcess("paper")
}

func TestUninstallKeepsResources(t *testing.T) {
	n := newMarket(t)
	n.apply(loadPaper(t).pooled().all()...)
	before := n.result("paper")

	uninstallChart(t)
	if deleting := execute(t, "kubectl", "get", "crds", "-o", "jsonpath={.items[*].metadata.deletionTimestamp}"); deleting != "" {
		t.Fatalf("CRDs are being deleted: %s", deleting)
	}
	wantSameResult(t, n.result("paper"), before)

	// A new installation finds them, and the pods that were left running.
	n.patch("marketrun/paper", `{"spec": {"netLoad": {"stdDevGrowthMW": 20}}}`)
	installChart(t)
	n.wantSameAsInProcess("paper")
}

func TestNamespacedInstall(t *testing.T) {
	watched, other := newNamespace(t, "restricted"), newNamespace(t, "restricted")
	installChart(t, "watchNamespaces={"+watched.name+"}", "networkPolicy.enabled=true")
	for _, n := range []namespace{other, watched} {
		n.apply(loadPaper(t).pooled().all()...)
	}
	wantPaperCost(t, watched.result("paper"), 1e-6)

	var ignored v1alpha1.MarketRun
	must(t, other.get("paper", &ignored))
	if len(ignored.Status.Conditions) > 0 || len(other.pods("")) > 0 || operatorMay(other, "list generators") {
		t.Errorf("the operator reaches into a namespace that it does not watch: %+v", ignored.Status)
	}

	// Not every cluster enforces the policy, so check at least that it speaks of the real pods.
	policy := func(path string) string {
		return watched.kubectl("get", "networkpolicy/walras-providers", "-o",
			fmt.Sprintf("go-template={{range $key, $value := %s.podSelector.matchLabels}}{{$key}}={{$value}},{{end}}!absent", path))
	}
	watched.readyPods(policy(".spec"), 1)
	operator(t).readyPods(policy("(index (index .spec.ingress 0).from 0)"), 2)
}

func TestKustomizeInstall(t *testing.T) {
	uninstallChart(t)
	overlay := t.TempDir()
	base, err := filepath.Abs("config/default")
	must(t, err)
	base, err = filepath.Rel(overlay, base)
	must(t, err)
	kustomization := fmt.Appendf(nil, "resources: [%q]\nimages: [{name: localhost/walras, newName: %q, newTag: next}]\n", base, repository)
	must(t, os.WriteFile(filepath.Join(overlay, "kustomization.yaml"), kustomization, 0o600))

	t.Cleanup(func() {
		execute(t, "kubectl", "delete", "-k", "config/manager", "--ignore-not-found", "--cascade=foreground")
		execute(t, "kubectl", "delete", "-k", "config/rbac", "--ignore-not-found")
	})
	execute(t, "kubectl", "apply", "--server-side", "--force-conflicts", "-k", overlay)
	awaitOperator(t)

	n := newNamespace(t, "restricted")
	n.apply(loadPaper(t).pooled().all()...)
	wantPaperCost(t, n.result("paper"), 1e-6)
	if image := n.providerPod("pool-paper").Spec.Containers[0].Image; image != repository+":next" {
		t.Errorf("the overlay's image did not reach the provider, which runs %s", image)
	}
}
