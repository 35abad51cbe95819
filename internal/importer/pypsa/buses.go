package pypsa

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

type bus struct {
	name      v1alpha1.Name
	index     int // in the Grid
	voltageKV float64
	carrier   string
}

var electricCarriers = []string{"ac", "dc", "electricity", "low voltage"}

func (r *reader) readBuses() {
	r.Grid, r.buses = &v1alpha1.GridSpec{}, map[string]*bus{}
	for it := range r.items(buses) {
		b := &bus{v1alpha1.Name(it.name), len(r.Grid.Buses), it.number("v_nom", 1), cmp.Or(it.text("carrier"), "AC")}
		if !slices.Contains(electricCarriers, strings.ToLower(b.carrier)) {
			it.gap("carrier", otherCarrier)
			r.buses[it.name] = nil
			continue
		}
		place := v1alpha1.Bus{Name: b.name, Area: v1alpha1.Name(it.text("country"))}
		// Coordinates beyond these are not in degrees.
		if x, y := it.number("x", 0), it.number("y", 0); (x != 0 || y != 0) && math.Abs(x) <= 360 && math.Abs(y) <= 90 {
			place.Longitude, place.Latitude = &x, &y
		}
		r.buses[it.name], r.Grid.Buses = b, append(r.Grid.Buses, place)
	}
	if r.Grid.Buses == nil {
		r.fail(buses.file(), errors.New("the network has no electric bus: add one, with the carrier AC or DC"))
	}
}

// bus returns the one that an attribute names, or nil if it is left out.
func (it item) bus(attribute string) *bus {
	b, isKnown := it.buses[it.text(attribute)]
	if !isKnown {
		it.fail("%s is %s, which buses.csv lacks: add the bus, or mend the name",
			attribute, importer.Quote(it.text(attribute)))
	}
	return b
}

// readLoads also weights each bus by its mean load, so that another load can be spread over the grid.
func (r *reader) readLoads() {
	for it := range r.items(loads) {
		if b := it.bus("bus"); b != nil {
			if it.number("sign", -1) != -1 {
				it.gap("sign", loadSign)
			}
			mw := it.series("p_set", 0)
			r.Grid.Buses[b.index].LoadWeight += stat.Mean(mw, nil)
			r.AddLoad(it.name, v1alpha1.LoadSpec{Bus: b.name, MeanMW: it.inFull(mw)})
		}
	}
}
