package importer

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// Layout says how a market's resources are named and grouped.
type Layout struct {
	// Name is the run's. Fleet is the market label that the generators carry and the run selects; empty selects all.
	// Both are valid names.
	Name, Fleet string
	// Pools is the number of pods that serve the generators, or 0 for a pod each.
	Pools int
}

// Write prints the market as manifests. It prints nothing of a market that the resources cannot hold.
func (m *Market) Write(w io.Writer, layout Layout) error {
	if err := m.check(); err != nil {
		return err
	}
	out, labels := bufio.NewWriter(w), map[string]string{"market": layout.Fleet}
	units := slices.Concat(lists.Map(m.Generators, func(g v1alpha1.Generator) metav1.ObjectMeta { return g.ObjectMeta }),
		lists.Map(m.Batteries, func(b v1alpha1.Battery) metav1.ObjectMeta { return b.ObjectMeta }))
	names := uniqueNames(layout.Fleet, lists.Map(units, func(unit metav1.ObjectMeta) string { return unit.Name }))
	for i, unit := range units {
		meta := metav1.ObjectMeta{Name: names[i], Labels: maps.Clone(labels), Annotations: unit.Annotations}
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
	if m.Run != nil {
		meta, spec := metav1.ObjectMeta{Name: layout.Name}, *m.Run
		if layout.Fleet != "" {
			meta.Labels, spec.Providers.Expected = labels, int32(len(names))
			spec.Providers.Selector = &metav1.LabelSelector{MatchLabels: labels}
		}
		writeManifest(out, v1alpha1.MarketRunKind, meta, spec)
	}
	return out.Flush()
}

// The largest magnitudes that the resources take.
const maxMW, maxCost = 1e9, 1e15

var (
	// ErrTooManyUnits lets an importer stop as soon as it has passed the limit.
	ErrTooManyUnits = fmt.Errorf("the file has more units than the limit of %d providers in a run: split it",
		v1alpha1.MaxProviders)
	errOutOfRange = fmt.Errorf("its numbers must be finite: up to %g for MW and %g for costs", maxMW, maxCost)
)

// check refuses what the resources cannot hold, so that no import prints an invalid manifest.
func (m *Market) check() error {
	if len(m.Generators)+len(m.Batteries) > v1alpha1.MaxProviders {
		return ErrTooManyUnits
	}
	for _, b := range m.Batteries {
		if !inRange(field{value: reflect.ValueOf(b.Spec)}) {
			return fmt.Errorf("unit %s: %w", Quote(b.Name), errOutOfRange)
		}
	}
	for _, g := range m.Generators {
		if err := checkGenerator(g.Spec); err != nil {
			return fmt.Errorf("unit %s: %w", Quote(g.Name), err)
		}
	}
	if m.Run == nil {
		return nil
	}
	if n, limit := len(m.Run.NetLoad.MeanMW), v1alpha1.MaxSeriesSteps; n > limit {
		return fmt.Errorf("the file has %d steps, above the limit of %d in a series: split it", n, limit)
	}
	if !inRange(field{value: reflect.ValueOf(*m.Run)}) {
		return fmt.Errorf("the load or its standard deviation passes the limit of %g MW: check its unit", maxMW)
	}
	return nil
}

func checkGenerator(g v1alpha1.GeneratorSpec) error {
	sizes := []*float64{g.CapacityMW, g.InitialOutputMW, g.Ramp.UpMWPerHour, g.Ramp.DownMWPerHour}
	if least := slices.Min(lists.Map(sizes, func(mw *float64) float64 { return ptr.Deref(mw, 0) })); least < 0 {
		return fmt.Errorf("a capacity, an initial output or a ramp is %g MW: none may be negative", least)
	}
	points := g.Cost.Points
	for i := 1; i < len(points); i++ {
		if mw, before := points[i].MW, points[i-1].MW; rounded(mw) <= rounded(before) {
			return fmt.Errorf("its cost %w", PointOutOfOrder(mw, before))
		}
	}
	switch capacityMW := *g.CapacityMW; {
	case g.MinOutputMW > capacityMW:
		return fmt.Errorf("its minimum of %g MW is above its maximum of %g MW: mend one of them", g.MinOutputMW, capacityMW)
	case len(points) > v1alpha1.MaxCostPoints:
		return fmt.Errorf("its cost has %d points, above the limit of %d: use fewer", len(points), v1alpha1.MaxCostPoints)
	case !inRange(field{value: reflect.ValueOf(g)}):
		return errOutOfRange
	}
	return nil
}

// PointOutOfOrder is what is wrong with a cost whose points do not rise.
func PointOutOfOrder(mw, beforeMW float64) error {
	return fmt.Errorf("has a point at %g MW after one at %g MW: give each once, in rising order", mw, beforeMW)
}

// inRange reports whether every number in a field is within the limit for the unit that its name shows.
func inRange(f field) bool {
	limit := maxCost
	if sizeField.MatchString(f.name) {
		limit = maxMW
	}
	within := func(x float64) bool { return math.Abs(x) <= limit }
	if series, isSeries := reflect.TypeAssert[[]float64](f.value); isSeries {
		return lists.All(series, within)
	}
	if f.value.CanFloat() {
		return within(f.value.Float())
	}
	return lists.All(f.parts(), inRange)
}

var sizeField = regexp.MustCompile(`^(?:mw|samples|.*MW(?:PerHour)?|.*(?:capacity|Energy)MWh)$`)
