package importer

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
)

func unit(name string) (g v1alpha1.Generator) {
	g.Name, g.Spec.CapacityMW, g.Spec.Cost.Polynomial = name, new(10.0), []float64{0, 1}
	return g
}

func runOf(step time.Duration, meanMW ...float64) *v1alpha1.MarketRunSpec {
	return NewRun(step, v1alpha1.NetLoad{MeanMW: meanMW})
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
		m := &Market{Generators: []v1alpha1.Generator{unit("08")}, Run: runOf(time.Hour, 1)}
		set := writeAndParse(t, m, Layout{Name: name, Fleet: name, Pools: 1})
		if set.Runs[0].Name != name || set.Inputs[0].GetLabels()["market"] != name || set.Runs[0].Spec.Providers.Selector.MatchLabels["market"] != name {
			t.Errorf("%q became %+v", name, set)
		}
	}
}

func TestPoolsShareTheGenerators(t *testing.T) {
	m := &Market{Generators: []v1alpha1.Generator{unit("a"), unit("b"), unit("c")}}
	for pools, want := range map[int][]string{0: {"", "", ""}, 2: {"f-1", "f-2", "f-1"}} {
		var got []string
		for _, g := range resource.Of[v1alpha1.Generator](writeAndParse(t, m, Layout{Name: "f", Fleet: "f", Pools: pools}).Inputs) {
			got = append(got, g.Spec.Provider.Pool)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d pools: got %q, want %q", pools, got, want)
		}
	}
}

func TestALongRunRecedes(t *testing.T) {
	for steps, recedes := range map[int]bool{336: false, 337: true} {
		m := &Market{Run: runOf(90*time.Minute, slices.Repeat([]float64{1e-7}, steps)...)}
		spec := writeAndParse(t, m, Layout{Name: "run"}).Runs[0].Spec
		if (spec.RecedingHorizon != nil) != recedes || !slices.Equal(spec.NetLoad.MeanMW, m.Run.NetLoad.MeanMW) || spec.StepDuration.Duration != 90*time.Minute || spec.Providers.Selector != nil {
			t.Errorf("%d steps: got %+v", steps, spec)
		}
	}
}

// The writer lists no field, so this holds for one that is added later.
func TestEveryFieldIsWritten(t *testing.T) {
	for _, want := range []any{&v1alpha1.GeneratorSpec{}, &v1alpha1.BatterySpec{}, &v1alpha1.MarketRunSpec{}, &v1alpha1.GridSpec{}, &v1alpha1.LoadSpec{}} {
		spec := reflect.ValueOf(want).Elem()
		fill(spec)
		var written bytes.Buffer
		writeManifest(&written, "Kind", metav1.ObjectMeta{Name: "a"}, spec.Interface())
		got := struct{ Spec any }{reflect.New(spec.Type()).Interface()}
		if err := yaml.Unmarshal(written.Bytes(), &got); err != nil || !reflect.DeepEqual(got.Spec, want) {
			t.Errorf("got %+v, %v; want %+v from\n%s", got.Spec, err, want, &written)
		}
	}
}

// fill gives every field a value other than zero, and every list more items than fit on a line.
func fill(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 13, 13))
		for _, item := range v.Seq2() {
			fill(item)
		}
	case reflect.Map:
		v.Set(reflect.ValueOf(map[string]string{"a": "no", "b": "1"}))
	case reflect.String:
		v.SetString("text")
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(2.5).Convert(v.Type()))
	}
}

func TestNothingInvalidIsWritten(t *testing.T) {
	type spec = v1alpha1.GeneratorSpec
	edited := func(edit func(*spec)) *Market {
		g := unit("a")
		edit(&g.Spec)
		return &Market{Generators: []v1alpha1.Generator{g}}
	}
	for want, m := range map[string]*Market{
		"limit of 20000":    {Generators: make([]v1alpha1.Generator, 20001)},
		"limit of 8784":     {Run: runOf(time.Hour, make([]float64, 8785)...)},
		"check its unit":    {Run: runOf(time.Hour, math.NaN())},
		"must be finite":    edited(func(g *spec) { g.CapacityMW = new(1e10) }),
		"for MW":            edited(func(g *spec) { g.AvailableMW = []float64{1, 1e10} }),
		"for costs":         edited(func(g *spec) { g.Cost.Polynomial[1] = 1e16 }),
		"may be negative":   edited(func(g *spec) { g.Ramp.UpMWPerHour = new(-1.0) }),
		"above its maximum": edited(func(g *spec) { g.MinOutputMW = 11 }),
		"rising order":      edited(func(g *spec) { g.Cost.Points = []v1alpha1.CostPoint{{MW: 1}, {MW: 1 + 1e-15}} }),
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
