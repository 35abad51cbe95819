//go:build e2e

package e2e

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/walras-dev/walras/api/provider/v1/providerv1connect"
	"github.com/walras-dev/walras/internal/kube/pki"
)

// Every other test shows that Walras's pods pass the restricted level, provided that the cluster enforces it.
func TestRestrictedLevelIsEnforced(t *testing.T) {
	t.Parallel()
	for _, name := range []string{newMarket(t).name, operatorNamespace} {
		_, err := try("", "kubectl", "-n", name, "run", "careless", "--image", pythonImage, "--dry-run=server")
		wantContains(t, fmt.Sprint(err), `violates PodSecurity "restricted`)
	}
}

func TestOperatorHasFewRights(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	for _, action := range []string{"get secrets", "list secrets", "create pods", "update generators", "delete marketruns", "create rolebindings"} {
		if operatorMay(n, action) {
			t.Errorf("the operator may %s", action)
		}
	}
	if !operatorMay(n, "create deployments") {
		t.Error("the operator may not create deployments")
	}
}

func TestViewAndEditRoles(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	for _, role := range []string{"view", "edit", "walras-view", "walras-edit"} {
		n.kubectl("create", "rolebinding", role, "--clusterrole", role, "--user", role)
		eventually(t, func() error {
			for action, want := range map[string]bool{
				"list marketruns":                       true,
				"list grids":                            true,
				"create loads":                          strings.HasSuffix(role, "edit"),
				"create generators":                     strings.HasSuffix(role, "edit"),
				"patch marketruns --subresource=status": false,
			} {
				if may(n, role, action) != want {
					return fmt.Errorf("whether %s may %s: want %v", role, action, want)
				}
			}
			return nil
		})
	}
}

func operatorMay(n namespace, action string) bool {
	n.t.Helper()
	return may(n, "system:serviceaccount:"+operatorNamespace+":walras-manager", action)
}

func may(n namespace, user, action string) bool {
	n.t.Helper()
	answer, err := try("", append([]string{"kubectl", "-n", n.name, "--as", user, "auth", "can-i"}, strings.Fields(action)...)...)
	if err != nil && answer != "no\n" {
		n.t.Fatal(err)
	}
	return answer == "yes\n"
}

func TestOnlyTheOperatorGetsABid(t *testing.T) {
	t.Parallel()
	n := newMarket(t)
	n.apply(loadPaper(t).providers()[0])
	pod := n.providerPod("generator-plant-1")
	for _, volume := range pod.Spec.Volumes {
		if strings.HasPrefix(volume.Name, "kube-api-access") {
			t.Error("the provider's pod has an API token")
		}
	}

	var secret corev1.Secret
	must(t, operator(t).get("walras-ca", &secret))
	for _, stored := range secret.Data {
		if err := callProvider(n, pod, operatorCertificate(n, stored)); err != nil {
			t.Fatalf("the operator's own certificate is refused, so other refusals would prove nothing: %v", err)
		}
	}
	for name, certificate := range map[string]*tls.Certificate{
		"no certificate":                     {},
		"another installation's certificate": operatorCertificate(n, nil),
	} {
		if err := callProvider(n, pod, certificate); err == nil {
			t.Errorf("a client with %s got an answer", name)
		}
	}
}

// operatorCertificate is what an operator presents, given its stored authority or nil for a new one.
func operatorCertificate(n namespace, stored []byte) *tls.Certificate {
	authority, _, err := pki.Renew(stored, time.Now())
	must(n.t, err)
	config, err := authority.ClientConfig(n.name, time.Now())
	must(n.t, err)
	return &config.Certificates[0]
}

// callProvider returns nil if the pod gives any answer at all.
func callProvider(n namespace, pod corev1.Pod, certificate *tls.Certificate) error {
	caller := http.Client{Timeout: patience, Transport: &http.Transport{ForceAttemptHTTP2: true, TLSClientConfig: &tls.Config{
		InsecureSkipVerify:   true,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return certificate, nil },
	}}}
	defer caller.CloseIdleConnections()
	url := "https://" + forward(n, pod, 8443) + providerv1connect.ProviderServiceRespondProcedure
	response, err := caller.Post(url, "application/json", strings.NewReader("{}"))
	if err != nil {
		return err
	}
	return response.Body.Close()
}

// forward returns a loopback address that leads to a pod's port until the test ends.
func forward(n namespace, pod corev1.Pod, port int) (address string) {
	command := exec.CommandContext(n.t.Context(), "kubectl", "-n", n.name, "port-forward", "--address=127.0.0.1", pod.Name, fmt.Sprintf(":%d", port))
	stdout, err := command.StdoutPipe()
	must(n.t, err)
	must(n.t, command.Start())
	n.t.Cleanup(func() { _ = command.Wait() }) // killed with the test's context
	line, err := bufio.NewReader(stdout).ReadString('\n')
	must(n.t, err)
	_, err = fmt.Sscanf(line, "Forwarding from %s", &address)
	must(n.t, err)
	return address
}
