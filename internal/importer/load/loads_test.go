package load

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

const twoColumns = "\n2024-01-31 00:00,10,1\n2024-01-31 01:00,20,2\n"

func specsOf(m *importer.Market) []v1alpha1.LoadSpec {
	return lists.Map(m.Loads, func(l v1alpha1.Load) v1alpha1.LoadSpec { return l.Spec })
}

func TestColumnsBecomeLoads(t *testing.T) {
	type spec = v1alpha1.LoadSpec
	first, second, each := []float64{10, 20}, []float64{1, 2}, Options{Each: "bus"}
	numbered := []spec{{Bus: "101", MeanMW: first}, {Bus: "7", MeanMW: second}}
	for _, c := range []struct {
		file string
		Options
		want []spec
	}{
		{"time,101,7" + twoColumns, each, numbered},
		{",101.0,7" + twoColumns, each, numbered},
		{"A title\nsnapshot,101,7" + twoColumns, each, numbered},
		{"Year,Month,Day,Hour,101,7\n2024,1,31,1,10,1\n2024,1,31,2,20,2\n", each, numbered},
		{"time,North (MW),South (East)_GW" + twoColumns, Options{Each: "area"}, []spec{{Area: "North", MeanMW: first}, {Area: "South (East)", MeanMW: []float64{1000, 2000}}}},
		{"time,a,b" + twoColumns, Options{Each: "area", Columns: []string{"b"}}, []spec{{Area: "b", MeanMW: second}}},
		{"time,a,b" + twoColumns, Options{Buses: []string{"x"}, Columns: []string{"a", "b"}}, []spec{{Bus: "x", MeanMW: []float64{11, 22}}}},
		{"time,a,b" + twoColumns, Options{Areas: []string{"x", "y"}, Columns: []string{"b", "a"}}, []spec{{Area: "x", MeanMW: second}, {Area: "y", MeanMW: first}}},
		{"time,a,b" + twoColumns, Options{Each: "bus", StdDev: amount("50%"), Correlation: new(0.0)},
			[]spec{{Bus: "a", MeanMW: first, StdDevMW: []float64{5, 10}}, {Bus: "b", MeanMW: second, StdDevMW: []float64{0.5, 1}}}},
	} {
		m, err := read(c.file, c.Options)
		if err != nil || !reflect.DeepEqual(specsOf(m), c.want) {
			t.Errorf("%q: got %+v, %v", c.file, m, err)
		} else if run := m.Run; run.Grid == nil || *run.PriceLimits.EnergyFloor >= 0 || run.NetLoad.MeanMW != nil || run.NetLoad.StdDevMW != nil || !reflect.DeepEqual(run.Loads.Correlation, c.Correlation) {
			t.Errorf("%q: got the run %+v", c.file, run)
		}
	}
}

func TestAPlaceWithNoNumbersIsNamed(t *testing.T) {
	const file = "time,kind,a,b,c\n2024-01-31 00:00,load,10,,n/a\n2024-01-31 01:00,load,20,,n/a\n"
	m, err := read(file, Options{Each: "bus", Where: []string{"kind=load"}})
	if err != nil || len(m.Loads) != 1 || !strings.Contains(fmt.Sprint(m.Warnings), `left out "b", "c", with no plain numbers`) {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestBusesFrom1To24AreNoHours(t *testing.T) {
	var header, row string
	for i := 1; i <= 24; i++ {
		header, row = header+fmt.Sprint(",", i), row+fmt.Sprint(",", 100+i)
	}
	m, err := read("time"+header+"\n2024-01-31 00:00"+row+"\n2024-01-31 01:00"+row+"\n", Options{Each: "bus"})
	if err != nil || len(m.Loads) != 24 || !reflect.DeepEqual(m.Loads[23].Spec, v1alpha1.LoadSpec{Bus: "24", MeanMW: []float64{124, 124}}) {
		t.Errorf("got %+v, %v", m, err)
	}
}

// The errors of a are 7·(1, -1, 1, -1). Those of b are 3 times the same, and 4·(1, 1, -1, -1): a correlation of 3/5.
func TestAReplayFitsEachLoadAndTheirCorrelation(t *testing.T) {
	const file = "time,a,b,was a,was b\n0:00,50,20,57,27\n1:00,50,20,43,21\n2:00,50,20,57,19\n3:00,50,20,43,13\n"
	m, err := read(file, Options{Each: "area", ActualColumns: []string{"was a", "was b"}})
	if err != nil {
		t.Fatal(err)
	}
	want := v1alpha1.LoadSpec{Area: "b", MeanMW: []float64{20, 20, 20, 20}, StdDevMW: []float64{5, 5, 5, 5}, ActualMW: []float64{27, 21, 19, 13}}
	if got := specsOf(m); got[0].StdDevMW[0] != 7 || !reflect.DeepEqual(got[1], want) || *m.Run.Loads.Correlation != 0.6 || m.Run.RecedingHorizon.ActualMW != nil {
		t.Errorf("got %+v in %+v", got, m.Run)
	}
}

func TestLoadsThatNeedAFlag(t *testing.T) {
	for want, c := range map[string]struct {
		header string
		Options
	}{
		"give --correlation":          {"time,a,b", Options{Each: "bus", StdDev: amount("3%")}},
		"--correlation is 2":          {"time,a,b", Options{Each: "bus", Correlation: new(2.0)}},
		"give --bus, --area":          {"time,a,b", Options{Correlation: new(1.0)}},
		"exclude each other":          {"time,a,b", Options{Each: "bus", Areas: []string{"x"}}},
		"--bus is empty":              {"time,a,b", Options{Buses: []string{""}}},
		"its own --column":            {"time,a,b", Options{Buses: []string{"x", "y"}}},
		"use one of bus, area":        {"time,a,b", Options{Each: "zone"}},
		"column 2 has no heading":     {"", Options{Each: "bus"}},
		`two columns are for bus "a"`: {"time,a (MW),a (kW)", Options{Each: "bus"}},
	} {
		if _, err := read(c.header+twoColumns, c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
