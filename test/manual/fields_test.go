package manual

import (
	"cmp"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	apiextensions "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/config/crd"
)

var update = flag.Bool("update", false, "rewrite the field tables in docs")

type schema = apiextensions.JSONSchemaProps

var (
	// marked is a page's place for the tables of one part of a kind, such as "Generator spec".
	marked = regexp.MustCompile(`(?s)(<!-- fields: (\w+ \w+) -->\n).*?(<!-- end of fields -->)`)

	// A comment may end with these sentences, in this order. They move to the table's columns.
	limitsSentence  = regexp.MustCompile(` Limits: (.*)\.$`)
	defaultSentence = regexp.MustCompile(` (?:Default: (.*)|Absent: (.*)|Required(, unless .*))\.$`)

	// code is a span in backquotes, or a word that can only be a field's name: camelCase, or a path with dots.
	code = regexp.MustCompile("`[^`]*`|" + `\b[a-z]+([A-Z]\w*|\.[a-z]\w*)+`)

	// kubernetesTypes are the fields whose insides Kubernetes documents.
	kubernetesTypes = map[string]string{"conditions": "list of conditions", "selector": "label selector"}

	// english prints numbers with commas between the thousands.
	english = message.NewPrinter(language.English)
)

func TestFieldTables(t *testing.T) {
	tables := fieldTables(t)
	for _, page := range docs(t, ".md") {
		text := read(t, page)
		fresh := marked.ReplaceAllStringFunc(text, func(block string) string {
			match := marked.FindStringSubmatch(block)
			begin, part, end := match[1], match[2], match[3]
			table, ok := tables[part]
			if !ok {
				t.Fatalf("%s has markers for %s, which is unknown or already has its place", page, part)
			}
			delete(tables, part)
			return begin + "<!-- make generate writes this from the comments in api/v1alpha1. -->\n\n" + table + end
		})
		switch {
		case fresh == text:
		case *update:
			must(t, os.WriteFile(filepath.Join(root, page), []byte(fresh), 0o644))
		default:
			t.Errorf("the field tables of %s are stale: run make generate", page)
		}
	}
	for part := range tables {
		t.Errorf("no page has the markers <!-- fields: %s --> and <!-- end of fields -->", part)
	}
}

// fieldTables returns the Markdown for the spec and the status of every kind.
func fieldTables(t *testing.T) map[string]string {
	files, err := fs.Glob(crd.Files, "bases/*.yaml")
	must(t, err)
	tables := map[string]string{}
	for _, file := range files {
		content, err := crd.Files.ReadFile(file)
		must(t, err)
		var definition apiextensions.CustomResourceDefinition
		must(t, yaml.Unmarshal(content, &definition))
		kind, parts := definition.Spec.Names.Kind, definition.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties
		for _, part := range []string{"spec", "status"} {
			top := field{t: t, kind: kind, path: []string{part}, schema: parts[part]}
			if fields := top.children(); len(fields) > 0 {
				tables[kind+" "+part] = sections(fields)
			}
		}
	}
	return tables
}

// sections gives one table of the plain fields, and then a section for each field that has fields of its own.
func sections(fields []field) string {
	var plain []field
	var nested strings.Builder
	for _, f := range fields {
		inner := f.descendants()
		if len(inner) == 0 {
			plain = append(plain, f)
			continue
		}
		meaning, absent, _ := f.describe()
		if strings.HasPrefix(absent, "required") {
			meaning += " This field is " + absent + "."
		} else if absent != "" {
			meaning += " Default: " + absent + "."
		}
		fmt.Fprintf(&nested, "### %s\n\n%s\n\n%s", strings.Join(f.path, "."), meaning, table(inner, len(f.path)))
	}
	return table(plain, 1) + nested.String()
}

// table names each field by its path from the given depth on. It leaves out a column that is empty.
func table(fields []field, depth int) string {
	if len(fields) == 0 {
		return ""
	}
	rows := [][]string{{"field", "type", "default", "limits", "meaning"}, slices.Repeat([]string{"---"}, 5)}
	for _, f := range fields {
		meaning, absent, limits := f.describe()
		name := "`" + strings.Join(f.path[depth:], ".") + "`"
		rows = append(rows, []string{name, f.typeName(), absent, limits, meaning})
	}
	var text strings.Builder
	for _, row := range rows {
		for column, cell := range row {
			if slices.ContainsFunc(rows[2:], func(other []string) bool { return other[column] != "" }) {
				text.WriteString("| " + strings.ReplaceAll(cell, "|", `\|`) + " ")
			}
		}
		text.WriteString("|\n")
	}
	return text.String() + "\n"
}

type field struct {
	schema
	t        *testing.T
	kind     string
	path     []string
	required bool
}

func (f field) name() string { return f.path[len(f.path)-1] }

// children lists the fields of an object, or of a list's items: the required ones first, and then by name.
func (f field) children() []field {
	if kubernetesTypes[f.name()] != "" {
		return nil
	}
	object := f.schema
	if f.Items != nil {
		object = *f.Items.Schema
	}
	var first, rest []field
	for _, name := range slices.Sorted(maps.Keys(object.Properties)) {
		// Nobody writes a status, so nothing in it is required of the reader.
		required := f.path[0] == "spec" && slices.Contains(object.Required, name)
		child := field{object.Properties[name], f.t, f.kind, append(slices.Clone(f.path), name), required}
		if required || strings.Contains(child.Description, "Required,") {
			first = append(first, child)
		} else {
			rest = append(rest, child)
		}
	}
	return append(first, rest...)
}

func (f field) descendants() (fields []field) {
	for _, child := range f.children() {
		fields = append(append(fields, child), child.descendants()...)
	}
	return fields
}

func (f field) typeName() string {
	if f.XIntOrString {
		return "string or integer"
	}
	if f.Items != nil {
		return cmp.Or(kubernetesTypes[f.name()], "list of "+f.Items.Schema.Type+"s")
	}
	return cmp.Or(kubernetesTypes[f.name()], f.Type)
}

// describe splits the field's comment into its meaning, what holds if it is absent, and its limits.
func (f field) describe() (meaning, absent, limits string) {
	where := f.kind + " " + strings.Join(f.path, ".")
	meaning, ok := strings.CutPrefix(strings.Join(strings.Fields(f.Description), " "), f.name()+" ")
	if !ok {
		f.t.Errorf("%s needs a comment that begins with its name", where)
		return "", "", ""
	}

	var stated string
	if match := defaultSentence.FindStringSubmatch(meaning); match != nil {
		meaning, stated, absent = strings.TrimSuffix(meaning, match[0]), match[1], match[1]+match[2]
		if match[3] != "" {
			absent = "required" + match[3]
		}
	}
	if f.required {
		absent = "required"
	}
	// kubectl explain shows only the comment, so the comment must repeat the marker's default.
	var applied string
	if f.Default != nil && f.Type != "object" && f.path[0] == "spec" {
		applied = strings.Trim(string(f.Default.Raw), `"`)
	}
	if stated != applied {
		f.t.Errorf("the comment of %s gives the default %q, and its marker gives %q", where, stated, applied)
	}

	limits = schemaLimits(f.schema)
	if match := limitsSentence.FindStringSubmatch(meaning); match != nil {
		meaning, limits = strings.TrimSuffix(meaning, match[0]), match[1]
	}

	meaning = quoteCode(strings.TrimPrefix(meaning, "is "))
	return strings.ToUpper(meaning[:1]) + meaning[1:], quoteCode(absent), limits
}

func quoteCode(text string) string {
	return code.ReplaceAllStringFunc(text, func(word string) string { return "`" + strings.Trim(word, "`") + "`" })
}

func schemaLimits(s schema) string {
	var limits []string
	for _, value := range s.Enum {
		limits = append(limits, "`"+strings.Trim(string(value.Raw), `"`)+"`")
	}
	if s.MaxLength != nil {
		limits = append(limits, english.Sprintf("up to %d characters", *s.MaxLength))
	}
	if s.MinItems != nil && s.MaxItems != nil {
		limits = append(limits, english.Sprintf("%d to %d items", *s.MinItems, *s.MaxItems))
	} else if s.MaxItems != nil {
		limits = append(limits, english.Sprintf("up to %d items", *s.MaxItems))
	}
	if s.Items != nil {
		if each := schemaLimits(*s.Items.Schema); each != "" {
			limits = append(limits, "each "+each)
		}
	}
	if s.Minimum != nil && s.Maximum != nil && !s.ExclusiveMinimum && !s.ExclusiveMaximum {
		return number(*s.Minimum) + " to " + number(*s.Maximum)
	}
	if s.Minimum != nil {
		limits = append(limits, map[bool]string{false: "from ", true: "above "}[s.ExclusiveMinimum]+number(*s.Minimum))
	}
	if s.Maximum != nil {
		limits = append(limits, map[bool]string{false: "up to ", true: "below "}[s.ExclusiveMaximum]+number(*s.Maximum))
	}
	return strings.Join(limits, ", ")
}

// number writes a large power of ten as a manifest would, such as 1e9.
func number(x float64) string {
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e+")
	if math.Abs(x) >= 1e6 && !strings.Contains(digits, ".") {
		return digits + "e" + strings.TrimPrefix(exponent, "0")
	}
	if x == math.Trunc(x) {
		return english.Sprint(int64(x))
	}
	return fmt.Sprint(x)
}
