package controllers

import (
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestMissingCRDsAreNamed(t *testing.T) {
	t.Parallel()
	released := meta.NewDefaultRESTMapper(nil)
	for _, kind := range []string{v1alpha1.GeneratorKind, v1alpha1.BatteryKind, v1alpha1.MarketRunKind} {
		released.Add(v1alpha1.GroupVersion.WithKind(kind), meta.RESTScopeNamespace)
	}
	if err := checkCRDs(released); err == nil || !strings.Contains(err.Error(), "no CRD for Grid, Load: apply") {
		t.Errorf("got %v", err)
	}
}
