package importer

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/solver/provider"
)

func unit(name string) provider.Generator {
	return provider.Generator{Name: name, CapacityMW: 10, Polynomial: []float64{0, 1}}
}

func writeAndParse(t *testing.T, m *Market, layout Layout) *manifest.Set {
	t.Helper()
	var written bytes.Buffer
	if err := m.Write(&written, layout); err != nil {
		t.Fatal(err)
	}
	set, err := manifest.Parse("import", written.Bytes())
	if err != nil {
		t.Fatalf("%v in\n%s", err, &written)
	}
	return set
}

func TestNamesAreValidAndUnique(t *testing.T) {
	long := strings.Repeat("x", 70)
	got := uniqueNames("f", []string{"A_1", "a 1", "a-1-2", "Überlingen: #2", "火力", long, long + "y"})
	want := []string{"f-a-1", "f-a-1-3", "f-a-1-2", "f-uberlingen-2", "f-5", "f-" + long[:61], "f-" + long[:59] + "-2"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNamesStayText(t *testing.T) {
	for _, name := range []string{"2020", "1e3", "2020-08-12", "no", "y", "null", "0x1f", strings.Repeat("x", 63)} {
		m := &Market{Generators: []provider.Generator{unit("08")}, Run: &Run{Step: time.Hour, MeanMW: []float64{1}}}
		set := writeAndParse(t, m, Layout{Name: name, Fleet: name, Pools: 1})
		if set.Runs[0].Name != name || set.Generators[0].Labels["market"] != name || set.Runs[0].Spec.Providers.Selector.MatchLabels["market"] != name {
			t.Errorf("%q became %+v", name, set)
		}
	}
}

func TestPoolsShareTheGenerators(t *testing.T) {
	m := &Market{Generators: []provider.Generator{unit("a"), unit("b"), unit("c")}}
	for pools, want := range map[int][]string{0: {"", "", ""}, 2: {"f-1", "f-2", "f-1"}} {
		var got []string
		for _, g := range writeAndParse(t, m, Layout{Name: "f", Fleet: "f", Pools: pools}).Generators {
			got = append(got, g.Spec.Provider.Pool)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d pools: got %q, want %q", pools, got, want)
		}
	}
}

func TestALongRunRecedes(t *testing.T) {
	for steps, recedes := range map[int]bool{336: false, 337: true} {
		m := &Market{Run: &Run{Step: 90 * time.Minute, MeanMW: slices.Repeat([]float64{1e-7}, steps)}}
		spec := writeAndParse(t, m, Layout{Name: "run"}).Runs[0].Spec
		if (spec.RecedingHorizon != nil) != recedes || !slices.Equal(spec.NetLoad.MeanMW, m.Run.MeanMW) || spec.StepDuration.Duration != m.Run.Step || spec.Providers.Selector != nil {
			t.Errorf("%d steps: got %+v", steps, spec)
		}
	}
}

func TestNothingInvalidIsWritten(t *testing.T) {
	for want, m := range map[string]*Market{
		"limit of 20000":    {Generators: make([]provider.Generator, 20001)},
		"limit of 8784":     {Run: &Run{MeanMW: make([]float64, 8785)}},
		"check its unit":    {Run: &Run{MeanMW: []float64{math.NaN()}}},
		"must be finite":    {Generators: []provider.Generator{{CapacityMW: 1e10}}},
		"may be negative":   {Generators: []provider.Generator{{RampUpMWPerHour: new(-1.0)}}},
		"above its maximum": {Generators: []provider.Generator{{MinOutputMW: 1}}},
		"rising order":      {Generators: []provider.Generator{{Points: []provider.Point{{MW: 1}, {MW: 1 + 1e-15}}}}},
	} {
		var written bytes.Buffer
		if err := m.Write(&written, Layout{Name: "a", Fleet: "a"}); err == nil || !strings.Contains(err.Error(), want) || written.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %q", err, written.Len(), want)
		}
	}
}

func TestAmount(t *testing.T) {
	for text, want := range map[string]float64{"15": 15, "15 MW": 15, "2.5%": 5} {
		var a Amount
		if err := a.Set(text); err != nil || a.Of(-200) != want {
			t.Errorf("%q: got %v, %v; want %v", text, a.Of(-200), err, want)
		}
	}
	for _, text := range []string{"", "-1", "NaN", "3 GW", "2,5%"} {
		if new(Amount).Set(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestChance(t *testing.T) {
	for text, want := range map[string]Chance{"0.01": 0.01, "1%": 0.01, "1e-4": 1e-4, "0.5": 0.5, "1": 1} {
		var c Chance
		if err := c.Set(text); err != nil || c != want {
			t.Errorf("%q: got %v, %v; want %v", text, c, err, want)
		}
	}
	for _, text := range []string{"", "0", "-0.01", "0.99", "99%", "5", "NaN", "0,01"} {
		if new(Chance).Set(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
