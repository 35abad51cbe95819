package importer

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

// chain returns a market whose buses stand in a row.
func chain(names ...v1alpha1.Name) *Market {
	m := &Market{Generators: []v1alpha1.Generator{unit("a")}, Grid: &v1alpha1.GridSpec{}, Run: runOf(time.Hour, 1)}
	for i, name := range names {
		m.Grid.Buses = append(m.Grid.Buses, v1alpha1.Bus{Name: name, Area: name})
		if ends := (v1alpha1.Ends{Name: name, From: names[max(i-1, 0)], To: name}); i%2 == 1 {
			m.Grid.Lines = append(m.Grid.Lines, v1alpha1.Line{Ends: ends, Reactance: 0.25})
		} else if i > 0 {
			m.Grid.Links = append(m.Grid.Links, v1alpha1.Link{Ends: ends, ReverseCapacityMW: new(0.0)})
		}
	}
	m.UseLoads()
	return m
}

func TestAGridIsSplitToFitAndKeepsItsNames(t *testing.T) {
	names := []v1alpha1.Name{"007", "1e3", "no", "a, b", "{c}", "d: e", "# f", `"g\`, "Zürich\u2028", " ", "*h"}
	for i := range 5000 {
		names = append(names, v1alpha1.Name(fmt.Sprint("bus ", i)))
	}
	m := chain(names...)
	set := writeAndParse(t, m, Layout{Name: "day", Fleet: "f"})
	grids, joined := resource.Of[v1alpha1.Grid](set.Inputs), &v1alpha1.GridSpec{}
	for _, g := range grids {
		if text, err := json.Marshal(g); err != nil || len(text) > 256<<10 || g.Labels["market"] != "f" {
			t.Errorf("Grid %s has %d bytes and the labels %v: %v", g.Name, len(text), g.Labels, err)
		}
		joined.Buses, joined.Lines = append(joined.Buses, g.Spec.Buses...), append(joined.Lines, g.Spec.Lines...)
		joined.Links = append(joined.Links, g.Spec.Links...)
	}
	if run := set.Runs[0].Spec; len(grids) < 3 || int(run.Grid.Expected) != len(grids) || run.Loads.Expected != 1 {
		t.Errorf("got %d Grids, for a run that has %+v and %+v", len(grids), run.Grid, run.Loads)
	}
	if !reflect.DeepEqual(joined, m.Grid) {
		t.Errorf("the Grids do not join into the whole, whose buses start %v", joined.Buses[:11])
	}
}

func TestARunOfAnyFleetStillAsksForAGrid(t *testing.T) {
	m := &Market{Run: runOf(time.Hour, 1)}
	m.Run.Grid = &v1alpha1.GridSelection{}
	if got := writeAndParse(t, m, Layout{Name: "day"}).Runs[0].Spec.Grid; got == nil || got.Selector != nil {
		t.Errorf("got %+v", got)
	}
}

func TestNoInvalidGridIsWritten(t *testing.T) {
	for want, edit := range map[string]func(*Market){
		"limit of 20000 buses":      func(m *Market) { m.Grid.Buses = make([]v1alpha1.Bus, 20001) },
		"limit of 40000 branches":   func(m *Market) { m.Grid.Lines = make([]v1alpha1.Line, 40000) },
		"20001 loads":               func(m *Market) { m.Loads = make([]v1alpha1.Load, 20001) },
		`bus "a": its numbers`:      func(m *Market) { m.Grid.Buses[0].LoadWeight = math.NaN() },
		`link "c": its numbers`:     func(m *Market) { m.Grid.Links[0].CapacityMW = 1e10 },
		`load "none": its numbers`:  func(m *Market) { m.Loads[0].Spec.MeanMW[0] = math.Inf(1) },
		`unit "a": "\x01" cannot b`: func(m *Market) { m.Generators[0].Spec.Bus = "\x01" },
	} {
		m := chain("a", "b", "c")
		edit(m)
		if err := m.Write(io.Discard, Layout{Name: "a", Fleet: "a"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
