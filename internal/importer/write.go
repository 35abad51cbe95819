package importer

import (
	"bufio"
	"cmp"
	"io"
	"maps"
	"slices"
	"strconv"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// Layout says how a market's resources are named and grouped.
type Layout struct {
	// Name is the run's. Fleet is the market label that the providers and Grids carry and the run selects;
	// empty selects all. Both are valid names.
	Name, Fleet string
	// AddTo names another run, which is to select the Loads. The market's own is then not written.
	AddTo string
	// Pools is the number of pods that serve the generators, or 0 for a pod each.
	Pools int
}

func (l Layout) fleetLabels() map[string]string { return map[string]string{"market": l.Fleet} }

// loadLabels tie Loads to one run, so that the runs of a fleet can share a namespace.
func (l Layout) loadLabels() map[string]string {
	return map[string]string{"run": cmp.Or(l.AddTo, l.Name)}
}

// Write prints the market as manifests. It prints nothing of a market that the resources cannot hold.
func (m *Market) Write(w io.Writer, layout Layout) error {
	if err := m.check(); err != nil {
		return err
	}
	out, grids := bufio.NewWriter(w), splitGrid(m.Grid)
	for i, grid := range grids {
		meta := metav1.ObjectMeta{Name: layout.Fleet, Labels: layout.fleetLabels()}
		if len(grids) > 1 {
			meta.Name = withSuffix(layout.Fleet, "-"+strconv.Itoa(i+1))
		}
		writeManifest(out, v1alpha1.GridKind, meta, grid)
	}
	m.writeProviders(out, layout)
	for i, name := range uniqueNames(layout.Name, lists.Map(m.Loads, func(l v1alpha1.Load) string { return l.Name })) {
		writeManifest(out, v1alpha1.LoadKind, metav1.ObjectMeta{Name: name, Labels: layout.loadLabels()}, m.Loads[i].Spec)
	}
	if m.Run != nil && layout.AddTo == "" {
		m.writeRun(out, layout, len(grids))
	}
	return out.Flush()
}

func (m *Market) writeProviders(out io.Writer, layout Layout) {
	units := slices.Concat(lists.Map(m.Generators, func(g v1alpha1.Generator) metav1.ObjectMeta { return g.ObjectMeta }),
		lists.Map(m.Batteries, func(b v1alpha1.Battery) metav1.ObjectMeta { return b.ObjectMeta }))
	names := uniqueNames(layout.Fleet, lists.Map(units, func(unit metav1.ObjectMeta) string { return unit.Name }))
	for i, unit := range units {
		meta := metav1.ObjectMeta{Name: names[i], Labels: layout.fleetLabels(), Annotations: unit.Annotations}
		maps.Copy(meta.Labels, unit.Labels)
		var served v1alpha1.ProviderSpec
		if layout.Pools > 0 {
			served.Pool = withSuffix(layout.Fleet, "-"+strconv.Itoa(i%layout.Pools+1))
		}
		if n := len(m.Generators); i < n {
			spec := m.Generators[i].Spec
			spec.Provider = served
			writeManifest(out, v1alpha1.GeneratorKind, meta, spec)
		} else {
			spec := m.Batteries[i-n].Spec
			spec.Provider = served
			writeManifest(out, v1alpha1.BatteryKind, meta, spec)
		}
	}
}

func (m *Market) writeRun(out io.Writer, layout Layout, grids int) {
	meta, spec := metav1.ObjectMeta{Name: layout.Name}, *m.Run.DeepCopy()
	if layout.Fleet != "" {
		meta.Labels = layout.fleetLabels()
		fleet := &metav1.LabelSelector{MatchLabels: meta.Labels}
		spec.Providers = v1alpha1.ProviderSelection{Selector: fleet, Expected: int32(len(m.Generators) + len(m.Batteries))}
		if spec.Grid != nil {
			spec.Grid = &v1alpha1.GridSelection{Selector: fleet, Expected: int32(grids)}
		}
	}
	if spec.Loads != nil {
		spec.Loads.Selector = &metav1.LabelSelector{MatchLabels: layout.loadLabels()}
	}
	writeManifest(out, v1alpha1.MarketRunKind, meta, spec)
}
