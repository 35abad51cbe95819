package whatif

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"k8s.io/apimachinery/pkg/runtime"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/status"
)

var pathStep = regexp.MustCompile(`\[[^\]]*\]|[^.\[]+`)

// fieldPath splits a field such as lines[north].capacityMW, which lies in the spec unless it says otherwise.
func fieldPath(field string) []string {
	steps := pathStep.FindAllString(field, -1)
	if len(steps) > 0 && (steps[0] == "spec" || steps[0] == "metadata") {
		return steps
	}
	return append([]string{"spec"}, steps...)
}

// An edit sets one field of a manifest, or removes it for a value of nil.
type edit struct {
	path  []string
	value any
	// removed counts the values that it took out.
	removed int
}

// apply returns what node becomes, which lies at a depth of the path.
func (e *edit) apply(node any, depth int) (any, error) {
	if depth == len(e.path) {
		if node != nil && e.value == nil {
			e.removed++
		}
		return runtime.DeepCopyJSONValue(e.value), nil
	}
	key := strings.Trim(e.path[depth], "[]")
	at := strings.ReplaceAll(strings.Join(e.path[:depth], "."), ".[", "[")
	switch node := node.(type) {
	case []any:
		return e.applyToItems(node, depth, key, at)
	case map[string]any:
		child, err := e.apply(node[key], depth+1)
		if node[key] = child; child == nil {
			delete(node, key)
		}
		return node, err
	case nil:
		if e.value == nil {
			return nil, nil
		}
		if key != e.path[depth] && e.path[0] == "spec" && e.path[depth-1] != "matchLabels" {
			return nil, fmt.Errorf("%s is not set, so it has no item %s: set the whole list, as in [5, 5, 5]", at, key)
		}
		return e.apply(map[string]any{}, depth)
	}
	return nil, fmt.Errorf("%s is one value, with no %s in it: set %[1]s itself", at, key)
}

func (e *edit) applyToItems(items []any, depth int, key, at string) (_ any, err error) {
	names := lists.Map(items, func(item any) string {
		fields, _ := item.(map[string]any)
		name, _ := fields["name"].(string)
		return name
	})
	hasNames := len(names) > 0 && names[0] != ""
	chosen := lists.Indexes(len(items), func(i int) bool {
		return key == "*" || hasNames && names[i] == key || !hasNames && strconv.Itoa(i) == key
	})
	switch {
	case chosen == nil && hasNames:
		return nil, fmt.Errorf("%s has none called %q: %s", at, key, status.Suggest(key, names))
	case chosen == nil:
		return nil, fmt.Errorf("%s has no item %s: give an index from 0 to %d, or *", at, key, len(items)-1)
	}
	for _, i := range chosen {
		if items[i], err = e.apply(items[i], depth+1); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(items, func(item any) bool { return item == nil }), nil
}
