package matpower

import (
	"math"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

// area has the buses of one that have a load, which is their loadWeight.
type area struct {
	name           v1alpha1.Name
	buses          []v1alpha1.Bus
	netMW, grossMW float64
}

// canSpread is false where the weights cancel or are negative. A share of their sum is then huge, or reversed.
func (a *area) canSpread() bool { return a.netMW > 1e-3*a.grossMW }

func areasOf(buses []v1alpha1.Bus) (areas []*area) {
	byName := map[v1alpha1.Name]*area{}
	for _, bus := range buses {
		a := byName[bus.Area]
		if a == nil {
			a = &area{name: bus.Area}
			byName[a.name], areas = a, append(areas, a)
		}
		if mw := bus.LoadWeight; mw != 0 {
			a.buses, a.netMW, a.grossMW = append(a.buses, bus), a.netMW+mw, a.grossMW+math.Abs(mw)
		}
	}
	return areas
}

// placeLoad gives the run, if any, a Load for each area. Spread by the weights, it is each bus's own load again.
func (r *reader) placeLoad() {
	var spread, unfit []string
	for _, a := range areasOf(r.Grid.Buses) {
		if a.canSpread() {
			spread = append(spread, string(a.name))
			r.AddLoad("area-"+string(a.name), v1alpha1.LoadSpec{Area: a.name, MeanMW: []float64{a.netMW}})
			continue
		}
		unfit = append(unfit, string(a.name))
		for _, bus := range a.buses {
			r.AddLoad("bus-"+string(bus.Name), v1alpha1.LoadSpec{Bus: bus.Name, MeanMW: []float64{bus.LoadWeight}})
		}
	}
	if spread != nil {
		r.Note("each bus's load is its loadWeight, which spreads a Load over the grid or over one of the areas: %s",
			importer.List(spread))
	}
	if unfit != nil {
		r.Warn("no Load can be spread over an area whose load adds up to about 0 or less, so place Loads at its buses: %s",
			importer.List(unfit))
	}
	if r.Run == nil {
		r.Loads = nil
	} else {
		r.UseLoads()
	}
}
