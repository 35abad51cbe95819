package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/grid"
)

// The limits of a grid, for an importer that stops as soon as it has passed one.
var (
	ErrTooManyBuses    = fmt.Errorf("there are more than the limit of %d buses: reduce the grid", v1alpha1.MaxBuses)
	ErrTooManyBranches = fmt.Errorf("there are more than the limit of %d branches: reduce the grid", v1alpha1.MaxBranches)
)

// UseLoads makes the run serve the market's Loads on its grid, in place of a net load.
func (m *Market) UseLoads() {
	if m.Loads == nil { // A run needs one, for its number of steps.
		m.AddLoad("none", v1alpha1.LoadSpec{Bus: m.Grid.Buses[0].Name, MeanMW: make([]float64, len(m.Run.NetLoad.MeanMW))})
	}
	m.Run.NetLoad.MeanMW, m.Run.NetLoad.StdDevMW = nil, nil
	m.Run.Grid, m.Run.Loads = &v1alpha1.GridSelection{}, &v1alpha1.LoadSelection{Expected: int32(len(m.Loads))}
}

func (m *Market) AddLoad(name string, spec v1alpha1.LoadSpec) {
	load := v1alpha1.Load{Spec: spec}
	load.Name = name
	m.Loads = append(m.Loads, load)
}

// NoteGrid gives the size of the grid.
func (m *Market) NoteGrid() {
	m.Note("a grid of %s, %s and %s", Count(len(m.Grid.Buses), "bus"), Count(len(m.Grid.Lines), "line"),
		Count(len(m.Grid.Links), "link"))
}

// Capacity returns that of a Line, or nil for one so great that it is no limit.
func Capacity(mw float64) *float64 {
	if mw > maxMW {
		return nil
	}
	return &mw
}

// CheckEnds refuses a branch that a Grid cannot have. The importer knows where in its file the branch stands.
func CheckEnds(ends v1alpha1.Ends) error {
	if ends.From == ends.To {
		return fmt.Errorf("both ends are at bus %s: mend one, or remove the branch", Quote(string(ends.From)))
	}
	return nil
}

// CheckReactance does the same for a reactance in per unit.
func CheckReactance(perUnit float64) error {
	const least, most = 1e-9, 1e9
	switch size := math.Abs(perUnit); {
	case size == 0:
		return errors.New("the reactance is 0: give a small one, such as 0.0001 per unit, or merge the two buses")
	case !(size >= least && size <= most):
		return fmt.Errorf("the reactance comes to %g per unit on %d MVA, outside %g to %g: check its unit",
			perUnit, grid.BaseMVA, least, most)
	}
	return nil
}

func checkGrid(g *v1alpha1.GridSpec) error {
	switch {
	case g == nil:
		return nil
	case len(g.Buses) > v1alpha1.MaxBuses:
		return ErrTooManyBuses
	case len(g.Lines)+len(g.Links) > v1alpha1.MaxBranches:
		return ErrTooManyBranches
	}
	var first error
	check := func(kind string, spec any, names ...v1alpha1.Name) {
		if err := checkSpec(spec, names...); err != nil && first == nil {
			first = fmt.Errorf("%s %s: %w", kind, Quote(string(names[0])), err)
		}
	}
	for _, b := range g.Buses {
		check("bus", b, b.Name, b.Area)
	}
	for _, l := range g.Lines {
		check("line", l, l.Name)
	}
	for _, l := range g.Links {
		check("link", l, l.Name)
	}
	return first
}

// largestGridBytes lets a plain kubectl apply take a Grid: it keeps a copy in an annotation, of at most 256 KiB.
const largestGridBytes = 200_000

// splitGrid cuts a grid into Grids that a cluster can store. A branch may end at a bus of another.
func splitGrid(g *v1alpha1.GridSpec) (parts []v1alpha1.GridSpec) {
	if g == nil {
		return nil
	}
	room := 0
	partFor := func(item any) *v1alpha1.GridSpec {
		text, _ := json.Marshal(item) // It fails only on numbers that checkGrid refuses.
		if len(text) >= room {
			parts, room = append(parts, v1alpha1.GridSpec{RiskBounds: g.RiskBounds}), largestGridBytes
		}
		room -= len(text) + len(",")
		return &parts[len(parts)-1]
	}
	for _, bus := range g.Buses {
		part := partFor(bus)
		part.Buses = append(part.Buses, bus)
	}
	for _, line := range g.Lines {
		part := partFor(line)
		part.Lines = append(part.Lines, line)
	}
	for _, link := range g.Links {
		part := partFor(link)
		part.Links = append(part.Links, link)
	}
	return parts
}
