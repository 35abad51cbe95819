// Package argocd runs a health check as Argo CD does, for tests.
package argocd

import (
	"fmt"
	"os"

	lua "github.com/yuin/gopher-lua"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/yaml"
)

// Health is a check's verdict.
type Health struct{ Status, Message string }

// Check runs the script that a patch of the argocd-cm ConfigMap holds for the object's kind.
func Check(patchFile string, object map[string]any) (Health, error) {
	content, err := os.ReadFile(patchFile)
	if err != nil {
		return Health{}, err
	}
	var patch struct{ Data map[string]string }
	if err := yaml.Unmarshal(content, &patch); err != nil {
		return Health{}, err
	}
	kind := (&unstructured.Unstructured{Object: object}).GroupVersionKind()
	script := patch.Data["resource.customizations.health."+kind.Group+"_"+kind.Kind]

	// Argo CD keeps most of Lua's libraries closed, string among them.
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	lua.OpenBase(state)
	state.SetTop(0)
	state.SetGlobal("obj", toLua(state, object))
	if err := state.DoString(script); err != nil {
		return Health{}, err
	}
	verdict, ok := state.Get(-1).(*lua.LTable)
	if !ok {
		return Health{}, fmt.Errorf("%s gives no verdict on a %s", patchFile, kind.Kind)
	}
	return Health{lua.LVAsString(verdict.RawGetString("status")), lua.LVAsString(verdict.RawGetString("message"))}, nil
}

func toLua(state *lua.LState, value any) lua.LValue {
	switch value := value.(type) {
	case map[string]any:
		table := state.NewTable()
		for key, item := range value {
			table.RawSetString(key, toLua(state, item))
		}
		return table
	case []any:
		table := state.NewTable()
		for _, item := range value {
			table.Append(toLua(state, item))
		}
		return table
	case string:
		return lua.LString(value)
	case bool:
		return lua.LBool(value)
	case int64:
		return lua.LNumber(value)
	case float64:
		return lua.LNumber(value)
	}
	return lua.LNil
}
