package importer

import (
	"bufio"
	_ "embed"
	"io"
	"strconv"
	"strings"
	"text/template"

	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/provider"
)

// Layout says how a market's resources are named and grouped.
type Layout struct {
	// Name is the run's. Fleet is the market label that the generators carry and the run selects; empty selects all.
	// Both are valid names.
	Name, Fleet string
	// Pools is the number of pods that serve the generators, or 0 for a pod each.
	Pools int
}

//go:embed manifests.tmpl
var manifestsText string

var manifests = template.Must(template.New("").Funcs(template.FuncMap{
	"apiVersion": v1alpha1.GroupVersion.String,
	"number":     Number,
	"numbers":    numbers,
	"duration":   Duration,
	"text":       scalar,
}).Parse(manifestsText))

type pooledGenerator struct {
	provider.Generator
	Pool string
}

// Write prints the market as manifests. It prints nothing of a market that the resources cannot hold.
func (m *Market) Write(w io.Writer, layout Layout) error {
	if err := m.check(); err != nil {
		return err
	}
	units := make([]string, len(m.Generators))
	for i, g := range m.Generators {
		units[i] = g.Name
	}
	generators := make([]pooledGenerator, len(units))
	for i, name := range uniqueNames(layout.Fleet, units) {
		generators[i].Generator = m.Generators[i]
		generators[i].Name = name
		if layout.Pools > 0 {
			generators[i].Pool = withSuffix(layout.Fleet, "-"+strconv.Itoa(i%layout.Pools+1))
		}
	}
	buffered := bufio.NewWriter(w)
	if err := manifests.Execute(buffered, map[string]any{"Name": layout.Name, "Fleet": layout.Fleet, "Generators": generators, "Run": m.Run}); err != nil {
		return err
	}
	return buffered.Flush()
}

// scalar quotes a name that YAML would read as a number, a date or a truth value.
func scalar(name string) (string, error) {
	if name[0] <= '9' {
		return strconv.Quote(name), nil
	}
	text, err := yaml.Marshal(name)
	return strings.TrimSpace(string(text)), err
}

// numbers writes a list on one line, or a long one as twelve values a line: half a day of hours.
func numbers(indent int, values []float64) string {
	const perLine = 12
	var b strings.Builder
	for i, x := range values {
		if i > 0 {
			b.WriteString(",")
		}
		if len(values) > perLine && i%perLine == 0 {
			b.WriteString("\n" + strings.Repeat(" ", indent))
		} else if i > 0 {
			b.WriteString(" ")
		}
		b.WriteString(Number(x))
	}
	return "[" + b.String() + "]"
}
