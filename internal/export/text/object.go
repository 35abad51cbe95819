package text

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"regexp"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
)

// tokens is compact JSON, to be laid out. A series is one token: the libraries' printers would give
// a line, or a node of a tree, to each of millions of numbers.
type tokens []byte

// objectOf returns one MarketRun, or a List as kubectl prints it.
func objectOf(runs []*export.Run) any {
	items := lists.Map(runs, func(r *export.Run) v1alpha1.MarketRun { return *r.Resource })
	for i := range items {
		items[i].SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(v1alpha1.MarketRunKind))
		items[i].ManagedFields = nil
	}
	if len(items) == 1 {
		return &items[0]
	}
	return &v1alpha1.MarketRunList{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "List"}, Items: items}
}

// WriteManifests prints objects as YAML to keep in Git: with no status, and nothing that a cluster has added.
func WriteManifests(w io.Writer, objects []resource.Object) error {
	return buffered(w, func(out *bufio.Writer) error {
		for _, object := range objects {
			meta := metav1.ObjectMeta{
				Name: object.GetName(), Labels: object.GetLabels(), Annotations: maps.Clone(object.GetAnnotations()),
				Namespace: export.When(object.GetNamespace() != metav1.NamespaceDefault, object.GetNamespace()),
			}
			delete(meta.Annotations, corev1.LastAppliedConfigAnnotation)
			fmt.Fprintln(out, "---")
			if err := writeObject(out, YAML, struct {
				APIVersion string            `json:"apiVersion"`
				Kind       string            `json:"kind"`
				Metadata   metav1.ObjectMeta `json:"metadata"`
				Spec       any               `json:"spec"`
			}{v1alpha1.GroupVersion.String(), resource.KindOf(object).Name, meta, resource.Spec(object)}); err != nil {
				return err
			}
		}
		return nil
	})
}

// writeObject writes a struct as JSON or YAML.
func writeObject(out *bufio.Writer, format Format, object any) error {
	data, err := json.Marshal(object)
	if err != nil {
		return err
	}
	if all := tokens(data); format == JSON {
		all.writeJSON(out)
	} else {
		all.next()
		all.writeMapping(out, "", "")
	}
	return nil
}

// next takes off a mark of punctuation, a scalar, an empty object or a series.
func (t *tokens) next() []byte {
	data, end := *t, 1
	switch first := data[0]; {
	case first == '"':
		for ; data[end] != '"'; end++ {
			if data[end] == '\\' {
				end++
			}
		}
		end++
	case first == '{' && data[1] == '}':
		end = 2
	case first == '[' && data[1] != '{' && data[1] != '"': // no list of ours mixes types or holds lists
		end = bytes.IndexByte(data, ']') + 1
	case !bytes.ContainsAny(data[:1], "{}[]:,"):
		end = bytes.IndexAny(data, ",}")
	}
	*t = data[end:]
	return data[:end]
}

func (t *tokens) writeJSON(out *bufio.Writer) {
	for newline := "\n"; len(*t) > 0; {
		token, before, after := t.next(), "", ""
		switch string(token) {
		case "{", "[":
			newline += "  "
			after = newline
		case "}", "]":
			newline = newline[:len(newline)-2]
			before = newline
		case ",":
			after = newline
		case ":":
			after = " "
		}
		_, _ = out.WriteString(before) // The writer keeps its error.
		_, _ = out.Write(token)
		_, _ = out.WriteString(after)
	}
	fmt.Fprintln(out)
}

// writeMapping writes the rest of an object whose brace is taken, in YAML's block style, with each series on one line.
// Its first line starts with lead. YAML 1.1 and 1.2 read the same values from it.
func (t *tokens) writeMapping(out io.Writer, lead, indent string) {
	for more := true; more; more = t.next()[0] == ',' {
		fmt.Fprintf(out, "%s%s:", lead, yamlScalar(t.next()))
		t.next()
		switch value := t.next(); string(value) {
		case "{":
			t.writeMapping(out, "\n"+indent+"  ", indent+"  ")
		case "[":
			fmt.Fprintln(out)
			t.writeSequence(out, indent)
		default:
			fmt.Fprintln(out, "", yamlScalar(value))
		}
		lead = indent
	}
}

func (t *tokens) writeSequence(out io.Writer, indent string) {
	for more := true; more; more = t.next()[0] == ',' {
		if item := t.next(); string(item) == "{" {
			t.writeMapping(out, indent+"- ", indent+"  ")
		} else {
			fmt.Fprintln(out, indent+"-", yamlScalar(item))
		}
	}
}

var (
	yamlWord     = regexp.MustCompile(`^[A-Za-z][-\w./]*$`)
	yamlKeyword  = regexp.MustCompile(`^(?i:y|yes|n|no|true|false|on|off|null)$`)
	bareExponent = regexp.MustCompile(`(^|[^.\d])(\d)e`)
)

func yamlScalar(token []byte) string {
	var text string
	if token[0] != '"' || json.Unmarshal(token, &text) != nil {
		if bytes.ContainsRune(token, 'e') {
			token = bareExponent.ReplaceAll(token, []byte("${1}${2}.0e")) // to YAML 1.1, 1e-7 is text
		}
		return strings.ReplaceAll(string(token), ",", ", ")
	}
	if yamlWord.MatchString(text) && !yamlKeyword.MatchString(text) {
		return text
	}
	return strconv.Quote(text) // YAML has all of Go's escapes
}
