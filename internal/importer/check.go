package importer

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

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
	if err := cmp.Or(checkGrid(m.Grid), checkLoads(m.Loads)); err != nil {
		return err
	}
	for _, b := range m.Batteries {
		if err := checkSpec(b.Spec, b.Spec.Bus); err != nil {
			return fmt.Errorf("unit %s: %w", Quote(b.Name), err)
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
	}
	return cmp.Or(checkSpec(g, g.Bus), checkCommitment(g))
}

func checkCommitment(g v1alpha1.GeneratorSpec) error {
	const mostHours, mostTiers = 1e6, 20
	c := g.Commitment
	if c == nil {
		return nil
	}
	hours := []float64{c.MinUpHours, c.MinDownHours, ptr.Deref(c.InitialHours, 0)}
	others := []float64{g.MinOutputMW, c.ShutdownCost, ptr.Deref(c.StartupMW, 0), ptr.Deref(c.ShutdownMW, 0)}
	for i, tier := range c.StartupCosts {
		hours, others = append(hours, tier.AfterHours), append(others, tier.Cost)
		before := c.StartupCosts[max(0, i-1)]
		if i >= mostTiers || i > 0 && (rounded(tier.AfterHours) <= rounded(before.AfterHours) || tier.Cost < before.Cost) {
			return fmt.Errorf("its start-up cost after %g hours is out of order: "+
				"give up to %d, with hours that rise and costs that do not fall", tier.AfterHours, mostTiers)
		}
	}
	if least := min(slices.Min(hours), slices.Min(others)); least < 0 {
		return fmt.Errorf("its minimum output, or a time, cost or limit of its starts and stops, is %g: "+
			"none may be negative", least)
	} else if most := slices.Max(hours); most > mostHours {
		return fmt.Errorf("a time of its starts and stops is %g hours: give at most %g", most, mostHours)
	}
	return nil
}

func checkLoads(loads []v1alpha1.Load) error {
	if len(loads) > v1alpha1.MaxLoads {
		return fmt.Errorf("there are %d loads, above the limit of %d: add some up", len(loads), v1alpha1.MaxLoads)
	}
	for _, l := range loads {
		if err := checkSpec(l.Spec, l.Spec.Bus, l.Spec.Area); err != nil {
			return fmt.Errorf("load %s: %w", Quote(l.Name), err)
		}
	}
	return nil
}

// checkSpec checks all the numbers of a struct, and some of its names, which may be empty.
func checkSpec(spec any, names ...v1alpha1.Name) error {
	for _, name := range names {
		if err := CheckName(string(name)); err != nil {
			return err
		}
	}
	if !inRange(field{value: reflect.ValueOf(spec)}) {
		return errOutOfRange
	}
	return nil
}

// CheckName refuses a text that cannot name a bus, an area or a branch.
func CheckName(name string) error {
	const longest = 253
	if len(name) > longest || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%s cannot be a name: use up to %d bytes, and no control characters", Quote(name), longest)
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

var sizeField = regexp.MustCompile(`^(?:mw|samples|loadWeight|.*MW(?:PerHour)?|.*(?:capacity|Energy)MWh)$`)
