//go:build e2e

package e2e

import (
	"crypto/tls"
	"regexp"
	"testing"
)

// exampleBidder returns the sample's manifests, with an image that the cluster has.
func exampleBidder(t *testing.T) string {
	t.Helper()
	bidder := execute(t, "kubectl", "kustomize", "config/samples/bidder")
	return regexp.MustCompile(`image: .*`).ReplaceAllLiteralString(bidder, "image: "+pythonImage)
}

func TestPythonBidderInPlaceOfPlant3(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	n.kubectl("apply", "-f", paperFolder)
	want := n.result("paper")

	n.applyText(exampleBidder(t))
	got := n.result("paper")
	wantPrices(t, got, want.Prices)
	wantPaperCost(t, got, 1e-6)
	wantContains(t, execute(t, "walras", "explain", "paper", "-n", n.name, "--provider", "plant-3"),
		"The result does not say why.", "It is set by Generator plant-", "only the result tells of plant-3")

	pod := n.readyPods("app=bidder", 1)[0]
	for name, certificate := range map[string]*tls.Certificate{"no certificate": {}, "another installation's": operatorCertificate(n, nil)} {
		if err := callProvider(n, pod, certificate); err == nil {
			t.Errorf("a client with %s got an answer", name)
		}
	}
	wantContains(t, n.kubectl("logs", pod.Name), "refused: PEER_DID_NOT_RETURN_A_CERTIFICATE")

	// No pod and no spec in the cluster knows the plant's costs any more.
	n.readyPods(madeByWalras, 4)
	if cost := n.kubectl("get", "generator/plant-3", "-o", "jsonpath={.spec.cost.polynomial}"); cost != "" {
		t.Errorf("plant-3 still has the cost %s", cost)
	}
}
