package argocd

import (
	"fmt"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestHealth(t *testing.T) {
	const (
		unseen = "the operator has not seen this spec yet"
		ready  = `{type: Ready, status: "True", message: cleared}`
	)
	for name, test := range map[string]struct {
		status string
		want   Health
	}{
		"no status":             {`null`, Health{"Progressing", unseen}},
		"new":                   {`{observedGeneration: -1}`, Health{"Progressing", unseen}},
		"ready for an old spec": {`{observedGeneration: 1, conditions: [` + ready + `]}`, Health{"Progressing", unseen}},
		"no conditions":         {`{observedGeneration: 2}`, Health{"Progressing", ""}},
		"ready":                 {`{observedGeneration: 2, conditions: [{type: Stalled, status: "False"}, ` + ready + `]}`, Health{"Healthy", "cleared"}},
		"clearing": {
			`{observedGeneration: 2, conditions: [{type: Ready, status: "False"}, {type: Reconciling, status: "True", message: round 3}]}`,
			Health{"Progressing", "round 3"},
		},
		"stalled": {
			`{observedGeneration: 2, conditions: [{type: Ready, status: "False"}, {type: Stalled, status: "True", message: short}]}`,
			Health{"Degraded", "short"},
		},
		"suspended": {
			`{observedGeneration: 2, conditions: [{type: Ready, status: "False", reason: ` + v1alpha1.ReasonSuspended + `, message: paused}]}`,
			Health{"Suspended", "paused"},
		},
	} {
		for _, kind := range []string{v1alpha1.MarketRunKind, v1alpha1.GeneratorKind, v1alpha1.BatteryKind} {
			var object map[string]any
			text := fmt.Appendf(nil, "{apiVersion: %s, kind: %s, metadata: {generation: 2}, status: %s}", v1alpha1.GroupVersion, kind, test.status)
			if err := yaml.Unmarshal(text, &object); err != nil {
				t.Fatal(err)
			}
			if got, err := Check("../../config/argocd/health.yaml", object); err != nil || got != test.want {
				t.Errorf("%s, %s: got %v, %v, want %v", kind, name, got, err, test.want)
			}
		}
	}
}

func TestKindsWithNoStatusAreHealthy(t *testing.T) {
	for _, kind := range []string{v1alpha1.GridKind, v1alpha1.LoadKind} {
		object := map[string]any{"apiVersion": v1alpha1.GroupVersion.String(), "kind": kind}
		if got, err := Check("../../config/argocd/health.yaml", object); err != nil || got.Status != "Healthy" {
			t.Errorf("%s: got %v, %v", kind, got, err)
		}
	}
}
