package importer

import (
	"cmp"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// The layout is for people to read and edit, where the libraries would give each number of a series a line.
// A struct is a block of fields in the order of their declaration, unless these lists say otherwise.
var (
	onOneLine = []string{"deviation", "riskBounds", "provider", "priceLimits"}
	// Long series come last, so that the settings beside them stay in view.
	writtenLast = []string{"netLoad", "recedingHorizon", "actualMW", "availableMW", "adderPerMWh"}
)

func writeManifest(out io.Writer, kind string, meta metav1.ObjectMeta, spec any) {
	fmt.Fprintf(out, "---\napiVersion: %s\nkind: %s\n", v1alpha1.GroupVersion, kind)
	field{"metadata", reflect.ValueOf(meta)}.writeBlock(out, "")
	field{"spec", reflect.ValueOf(spec)}.writeBlock(out, "")
}

// field is a value in a resource, with its name in a manifest. The items of a list have the list's name.
type field struct {
	name  string
	value reflect.Value
}

// parts returns a list's items, a map's entries, or the fields of a struct that are set or required.
func (f field) parts() (parts []field) {
	switch f.value.Kind() {
	case reflect.Slice:
		parts = make([]field, f.value.Len())
		for i := range parts {
			parts[i] = field{f.name, f.value.Index(i)}
		}
	case reflect.Map:
		for key, value := range f.value.Seq2() {
			parts = append(parts, field{key.String(), value})
		}
		slices.SortFunc(parts, func(a, b field) int { return cmp.Compare(a.name, b.name) })
	case reflect.Struct:
		for declared, value := range f.value.Fields() {
			// A deviation shows its zeros, since a cost of 0 is not the same as none.
			name, omit, _ := strings.Cut(declared.Tag.Get("json"), ",")
			if declared.Anonymous {
				parts = append(parts, field{f.name, value}.parts()...)
			} else if !value.IsZero() || omit == "" || f.name == "deviation" && value.CanFloat() {
				parts = append(parts, field{name, reflect.Indirect(value)})
			}
		}
		rank := func(f field) int { return slices.Index(writtenLast, f.name) }
		slices.SortStableFunc(parts, func(a, b field) int { return rank(a) - rank(b) })
	}
	return parts
}

func (f field) writeBlock(out io.Writer, indent string) {
	switch t := f.value.Type(); {
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Struct:
		fmt.Fprintf(out, "%s%s:\n", indent, f.name)
		for _, item := range f.parts() {
			fmt.Fprintf(out, "%s- %s\n", indent, item.flow(indent))
		}
	case t.Kind() == reflect.Struct && t != reflect.TypeFor[metav1.Duration]() && !slices.Contains(onOneLine, f.name) &&
		!f.value.IsZero(): // An empty block would read as absent.
		fmt.Fprintf(out, "%s%s:\n", indent, f.name)
		for _, part := range f.parts() {
			part.writeBlock(out, indent+"  ")
		}
	default:
		fmt.Fprintf(out, "%s%s: %s\n", indent, f.name, f.flow(indent))
	}
}

// flow returns the value in YAML's flow style.
func (f field) flow(indent string) string {
	if d, ok := reflect.TypeAssert[metav1.Duration](f.value); ok {
		return Duration(d.Duration)
	}
	if name, ok := reflect.TypeAssert[v1alpha1.Name](f.value); ok {
		return strconv.Quote(string(name)) // It is any text, and may stand between braces.
	}
	switch f.value.Kind() {
	case reflect.Float64:
		return Number(f.value.Float())
	case reflect.String:
		return scalar(f.value.String())
	case reflect.Slice:
		return sequence(lists.Map(f.parts(), func(item field) string { return item.flow(indent) }), indent+"  ")
	case reflect.Map, reflect.Struct:
		entries := lists.Map(f.parts(), func(part field) string { return part.name + ": " + part.flow(indent) })
		return "{" + strings.Join(entries, ", ") + "}"
	}
	return fmt.Sprint(f.value)
}

// scalar quotes a text that YAML would read as a number, a date or a truth value.
func scalar(text string) string {
	plain, err := yaml.Marshal(text)
	if err != nil || text == "" || text[0] <= '9' {
		return strconv.Quote(text)
	}
	return strings.TrimSpace(string(plain))
}

// sequence writes a list on one line, or a long one as twelve items a line: half a day of hours.
func sequence(items []string, indent string) string {
	const perLine = 12
	if len(items) <= perLine {
		return "[" + strings.Join(items, ", ") + "]"
	}
	lines := lists.Map(slices.Collect(slices.Chunk(items, perLine)), func(line []string) string {
		return "\n" + indent + strings.Join(line, ", ")
	})
	return "[" + strings.Join(lines, ",") + "]"
}
