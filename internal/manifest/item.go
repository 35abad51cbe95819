package manifest

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

// An item is a parsed value that may be one of our objects, a list of them, or something else.
type item struct {
	document *document
	// tree parses the text again for its line numbers, which only a message needs.
	tree  func() *yaml.Node
	value any
	path  string // from the document's root, such as "items.3."
}

func (it item) entries() []entry {
	fields, _ := it.value.(map[string]any)
	kindName, _ := fields["kind"].(string)
	apiVersion, _ := fields["apiVersion"].(string)
	values, isList := it.value.([]any)
	switch {
	case it.value == nil:
		return nil
	case isList:
		return it.listEntries("", values)
	case strings.HasSuffix(kindName, "List") && hasKey(fields, "items"):
		values, _ = fields["items"].([]any)
		return it.listEntries("items.", values)
	case kindName == "Kustomization" && strings.HasPrefix(apiVersion, "kustomize.config."),
		isKustomization(it.document.file):
		return it.kustomization(fields)
	case kindName == "" && apiVersion == "" && !hasKey(fields, "spec"):
		return it.noObject()
	}
	return it.objectEntries(fields, kindName, apiVersion)
}

func (it item) listEntries(path string, values []any) []entry {
	if len(values) > maxObjects {
		return []entry{{problems: []string{it.place("") + ": " + tooManyObjects}}}
	}
	items := make([]item, len(values))
	for i, value := range values {
		items[i] = item{document: it.document, tree: it.tree, value: value, path: it.path + path + strconv.Itoa(i) + "."}
	}
	return inParallel(items, item.entries)
}

// objectEntries admits an object of our group, and passes over one of another unless it looks like a misspelling.
func (it item) objectEntries(fields map[string]any, kindName, apiVersion string) []entry {
	ours := v1alpha1.GroupVersion.String()
	k, known := kinds[kindName]
	group, _, hasGroup := strings.Cut(strings.ToLower(apiVersion), "/")
	seemsOurs := apiVersion == "" || strings.Contains(group, "walras") ||
		known && (!hasGroup || strings.HasPrefix(group, "market"))
	var errs field.ErrorList
	switch {
	case known && apiVersion == ours:
		return it.admit(k(), fields)
	case seemsOurs:
		if apiVersion != ours {
			errs = append(errs, unsupported("apiVersion", apiVersion, ours))
		}
		if !known {
			errs = append(errs, unsupported("kind", kindName, resource.Names()...))
		}
		return it.refuse(fields, errs)
	case known:
		return []entry{{warning: fmt.Sprintf("%s: left out %s: its apiVersion is %q, not %s",
			it.place(""), title(fields), apiVersion, ours)}}
	}
	return nil
}

func (it item) admit(k *kind, fields map[string]any) []entry {
	slips := bareFields(fields["spec"], k.screen.properties["spec"], "spec")
	object, errs := k.admit(fields)
	if len(errs) > 0 {
		return it.refuse(fields, errs)
	}
	entries := []entry{{origin: origin{it.document, it.path}, kind: k.Name, object: object}}
	for _, s := range append(slips, oddCost(object)...) {
		message := fmt.Sprintf("%s: %s: %s", title(fields), s.path, s.message)
		entries = append(entries, entry{origin: origin{it.document, it.path + s.path}, warning: message})
	}
	return entries
}

func unsupported(name, value string, valid ...string) *field.Error {
	if value == "" {
		return field.Required(field.NewPath(name), "give "+strings.Join(valid, " or "))
	}
	return field.NotSupported(field.NewPath(name), value, valid)
}

func (it item) refuse(fields map[string]any, errs field.ErrorList) []entry {
	slices.SortStableFunc(errs, func(a, b *field.Error) int { return strings.Compare(a.Field, b.Field) })
	problems := make([]string, len(errs))
	for i, err := range errs {
		problems[i] = fmt.Sprintf("%s: %s: %s", it.place(err.Field), title(fields), reword(err, fields))
	}
	return []entry{{problems: slices.Compact(problems)}}
}

func (it item) noObject() []entry {
	if it.document.inFolder {
		return []entry{{warning: it.document.file + ": left out what has no apiVersion and kind"}}
	}
	return []entry{{problems: []string{it.place("") + ": this is not a manifest: it has no apiVersion and kind"}}}
}

func isKustomization(file string) bool {
	return strings.EqualFold(strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), "kustomization")
}

// kustomization warns unless reading the folder plainly gives what kustomize would.
func (it item) kustomization(fields map[string]any) []entry {
	plain := it.document.inFolder
	for key := range fields {
		plain = plain && slices.Contains([]string{"apiVersion", "kind", "metadata", "resources"}, key)
	}
	resources, _ := fields["resources"].([]any)
	for _, listed := range resources {
		path, _ := listed.(string)
		plain = plain && filepath.IsLocal(path)
	}
	if plain {
		return nil
	}
	return []entry{{overlay: true, warning: fmt.Sprintf("%s is not applied: to apply it, "+
		"use kubectl kustomize %s | walras run -f -", it.document.file, filepath.Dir(it.document.file))}}
}

// place names the line of a field, or of the nearest field around it that is written.
func (it item) place(path string) string {
	return it.document.place(lineOf(it.tree(), it.path+path))
}

// origin is a place that is looked up only if a message shows it, so that no document's tree is kept.
type origin struct {
	document *document
	path     string
}

func (o origin) String() string { return o.document.place(lineOf(o.document.parseTree(), o.path)) }

// title names an object that may be malformed.
func title(fields map[string]any) string {
	kindName, _ := fields["kind"].(string)
	metadata, _ := fields["metadata"].(map[string]any)
	name, _ := metadata["name"].(string)
	return strings.Join(strings.Fields(cmp.Or(kindName, "object")+" "+name), " ")
}

func hasKey(fields map[string]any, key string) bool {
	_, found := fields[key]
	return found
}
