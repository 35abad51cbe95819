package manifest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

const (
	plant = `apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: plant
  labels: {day: 2012-08-23}
spec:
  capacityMW: 1500
  cost:
    polynomial: [0, 10, 0.1]
  riskBounds: {shortage: 0.05, surplus: 0.05}
`
	day = `apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata: {name: day}
spec:
  netLoad: {meanMW: [100, 200]}
`
	clean = plant + "---\n" + day
)

func mustParse(t *testing.T, text string) *Set {
	t.Helper()
	set, err := Parse("m.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func asJSON(t *testing.T, text string) string {
	t.Helper()
	compact, err := yaml.YAMLToJSON([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	indented, err := json.MarshalIndent(json.RawMessage(compact), "", "\t")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(indented), "/", `\/`)
}

func asList(objects ...string) string {
	var list strings.Builder
	list.WriteString("apiVersion: v1\nkind: List\nitems:\n")
	for _, o := range objects {
		list.WriteString("- " + strings.ReplaceAll(strings.TrimSpace(o), "\n", "\n  ") + "\n")
	}
	return list.String()
}

func TestDefaults(t *testing.T) {
	set := mustParse(t, battery("")+"---\n"+run("recedingHorizon: {}, monteCarlo: {}"))
	wantBattery := v1alpha1.BatterySpec{
		CapacityMWh: new(100.0), MaxChargeMW: new(10.0), MaxDischargeMW: new(10.0), ChargeEfficiency: 1, DischargeEfficiency: 1,
		RiskBounds: v1alpha1.BatteryRiskBounds{RiskBounds: v1alpha1.RiskBounds{Shortage: 0.01, Surplus: 1}, Energy: 0.01},
	}
	wantRun := v1alpha1.MarketRunSpec{
		NetLoad:         v1alpha1.NetLoad{MeanMW: []float64{1, 2}, Distribution: v1alpha1.Distribution{Type: "Gaussian"}},
		RiskLimiting:    new(true),
		Clearing:        v1alpha1.Clearing{Method: "Newton", StepSize: 0.05, StepDecay: 0.995, CommitmentGap: new(0.001)},
		RecedingHorizon: &v1alpha1.RecedingHorizon{WindowSteps: 24, Seed: new(int64(1))},
		MonteCarlo:      &v1alpha1.MonteCarlo{Trials: 1000, Seed: new(int64(1))},
	}
	wantRun.StepDuration.Duration, wantRun.Clearing.ProviderTimeout.Duration = time.Hour, 5*time.Minute
	if got := resource.Of[v1alpha1.Battery](set.Inputs)[0].Spec; !reflect.DeepEqual(got, wantBattery) {
		t.Errorf("got %+v, want %+v", got, wantBattery)
	}
	if got := set.Runs[0]; !reflect.DeepEqual(got.Spec, wantRun) || got.Namespace != "default" {
		t.Errorf("got %+v, want %+v in namespace default", got, wantRun)
	}
}

func TestReadsFilesAsPeopleSaveThem(t *testing.T) {
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	if err != nil {
		t.Fatal(err)
	}
	fromKubectl := strings.Replace(plant, "  name: plant\n", `  name: plant
  namespace: default
  creationTimestamp: "2026-01-02T03:04:05Z"
  generation: 3
  resourceVersion: "77"
  uid: 0b5c3c3e-5b0a-4a55-9d0e-3c1f0f3b7a11
  managedFields: [{manager: kubectl, operation: Update, fieldsType: FieldsV1, fieldsV1: {"f:spec": {}}}]
  annotations:
    note: |
      ---
      text
`, 1) + "status: {observedGeneration: 3, fromANewerVersion: true}\n"
	for name, text := range map[string]string{
		"BOM":               "\ufeff" + clean,
		"joined with BOMs":  "\ufeff" + plant + "---\n\ufeff" + day,
		"CRLF":              windows,
		"UTF-16":            utf16,
		"Windows-1252":      "# co\xfbt\n" + clean,
		"empty documents":   "---\n---\n# nothing\n--- # plant\n" + plant + "---\n\n---\nnull\n---   \n" + day + "---",
		"directive and end": "%YAML 1.2\n---\n" + plant + "...\n%YAML 1.2\n---\n" + day + "...\n",
		"anchors":           strings.Replace(clean, "{shortage: 0.05, surplus: 0.05}", "{<<: {shortage: &e 0.05, surplus: 1}, surplus: *e}", 1),
		"other numbers":     strings.NewReplacer("1500", "1.5e3", "0.1]", ".1,]", "200", "+200.").Replace(clean),
		"List":              asList(plant, day),
		"List in a List":    asList(asList(plant), asList(), day),
		"JSON List":         asJSON(t, asList(plant, day)),
		"JSON stream":       asJSON(t, plant) + "\n" + asJSON(t, day),
		"JSON array":        "[" + asJSON(t, plant) + "," + asJSON(t, day) + "]",
		"JSON among YAML":   plant + "--- " + asJSON(t, day),
		"kubectl get":       asList(fromKubectl, day),
		"other kinds":       "apiVersion: v1\nkind: Namespace\nmetadata: {name: plant}\n---\n" + clean,
	} {
		t.Run(name, func(t *testing.T) {
			set := mustParse(t, text)
			if got, want := specs(set), specs(mustParse(t, clean)); !reflect.DeepEqual(got, want) || set.Warnings != nil {
				t.Errorf("got %+v with warnings %q, want %+v", got, set.Warnings, want)
			}
		})
	}
}

func TestErrorsNameThePlaceAndCause(t *testing.T) {
	swap := func(old, replacement string) string { return strings.Replace(day+"---\n"+plant, old, replacement, 1) }
	bomb := "a: &a [1,1,1,1,1,1,1,1,1]\n"
	for name := 'b'; name < 'p'; name++ {
		bomb += fmt.Sprintf("%c: &%[1]c [%s]\n", name, strings.Repeat("*"+string(name-1)+",", 9))
	}
	for _, c := range []struct{ text, want string }{
		{swap("1500", "-1"), "m.yaml:13: Generator plant: spec.capacityMW: Invalid value: -1: should be greater than or equal to 0"},
		{asList(day, strings.Replace(plant, "1500", "-1", 1)), "m.yaml:15: Generator plant: spec.capacityMW"},
		{asJSON(t, day) + "\n" + strings.ReplaceAll(asJSON(t, strings.Replace(plant, "1500", "-1", 1)), `\/`, "/"), "m.yaml:26: Generator plant: spec.capacityMW"},
		{swap("1500", "1,500"), "m.yaml:13: Generator plant: spec.capacityMW: must be of type number, not text"},
		{swap("polynomial", "Polynomial"), "m.yaml:15: Generator plant: spec.cost.Polynomial: Forbidden: unknown field: spell it polynomial"},
		{swap("polynomial", "polynom"), "unknown field: use one of adderPerMWh, deviation, marginalCost, points, polynomial"},
		{swap("1500", ".inf"), "m.yaml:13: Generator plant: spec.capacityMW: Invalid value: +Inf is not a finite number"},
		{swap("200", ".nan"), "m.yaml:5: MarketRun day: spec.netLoad.meanMW[1]: Invalid value: NaN is not a finite number"},
		{swap("  cost:", "  capacityMW: 1\n  cost:"), `m.yaml:14: mapping key "capacityMW" already defined at line 13: keep one`},
		{strings.Replace(asJSON(t, day), "{", `{"kind": "Battery",`, 1), `m.yaml:1: duplicate field "kind"`},
		{day + plant, "put a line of --- between two objects"},
		{clean + "---\n" + plant, "m.yaml:18: Generator plant: metadata.name: duplicate of m.yaml:1"},
		{swap("kind: Generator", "kind: Genrator"), `m.yaml:8: Genrator plant: kind: Unsupported value: "Genrator"`},
		{swap("kind: MarketRun\n", ""), "kind: Required value"},
		{swap("/v1alpha1", "/v1"), `MarketRun day: apiVersion: Unsupported value: "market.walras.dev/v1"`},
		{swap("market.walras.dev/", "market.walrus.dev/"), "MarketRun day: apiVersion"},
		{swap("market.walras.dev/", ""), "MarketRun day: apiVersion"},
		{swap("apiVersion", "apiversion"), "apiVersion: Required value"},
		{swap("{name: day}", "{}"), "metadata.name: Required value"},
		{swap("2012-08-23", "2012"), "put quotes around"},
		{swap("  capacityMW", "\tcapacityMW"), "indent YAML with spaces"},
		{swap("[100, 200]", "&load [100]") + "  availableMW: *load\n", "an anchor reaches only to the next ---"},
		{swap("200]", "200"), "not valid YAML"},
		{asJSON(t, day) + "}", "m.yaml:15: invalid character '}'"},
		{bomb, "excessive aliasing"},
		{"time,load\n1,2\n", "m.yaml:1: this is not a manifest"},
		{day + "status: {totalCost: much}\n", "MarketRun day: status"},
		{generator("availableMW: [" + strings.Repeat("-1,", maxProblems+5) + "]"), "\nand 5 more"},
	} {
		if _, err := Parse("m.yaml", []byte(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.400s\ngot  %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestKeepsTheOrderOfObjectsAndProblems(t *testing.T) {
	var text strings.Builder
	for i := range maxProblems {
		text.WriteString(strings.Replace(plant, "name: plant", fmt.Sprint("name: p", i), 1) + "---\n")
	}
	set := mustParse(t, text.String())
	_, err := Parse("m.yaml", []byte(strings.ReplaceAll(text.String(), "1500", "-1")))
	problems := strings.Split(fmt.Sprint(err), "\n")
	for i := range maxProblems {
		if name := fmt.Sprint("p", i); set.Inputs[i].GetName() != name || !strings.Contains(problems[i], name+":") {
			t.Errorf("place %d holds %s and %q", i, set.Inputs[i].GetName(), problems[i])
		}
	}
}

func TestANameMayRepeatInAnotherKindOrNamespace(t *testing.T) {
	elsewhere := strings.Replace(generator(""), "name: x", "name: x, namespace: west", 1)
	if set := mustParse(t, asList(generator(""), battery(""), elsewhere)); len(set.Inputs) != 3 {
		t.Errorf("got %+v", set)
	}
}

func TestKeepsASavedResult(t *testing.T) {
	if cost := mustParse(t, day+"status: {totalCost: 12}\n").Runs[0].Status.TotalCost; cost == nil || *cost != 12 {
		t.Errorf("got total cost %v, want 12", cost)
	}
}

func TestLoadsFolders(t *testing.T) {
	folder := t.TempDir()
	plantFile := write(t, folder, "fleet/gas/PLANT.YML", plant)
	write(t, folder, "kustomization.yaml", "resources: [fleet]")
	write(t, folder, "README.md", "# a: b: c")
	write(t, folder, "._plant.yaml", "\x00\x05\x16\x07")
	write(t, folder, ".git/old.yaml", plant)
	write(t, folder, "empty.json", "")
	if err := os.Symlink(folder, filepath.Join(folder, "fleet", "loop")); err != nil {
		t.Fatal(err)
	}
	set, err := Load([]string{folder, plantFile, "-"}, strings.NewReader(day))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := specs(set), specs(mustParse(t, clean)); !reflect.DeepEqual(got, want) || set.Warnings != nil {
		t.Errorf("got %+v with warnings %q, want %+v", got, set.Warnings, want)
	}
	for path, want := range map[string]string{filepath.Join(folder, "absent"): "absent: no such file", t.TempDir(): "no .yaml, .yml or .json file"} {
		if _, err := Load([]string{path}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWarnsOfWhatItLeavesOut(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"kustomization.yaml", "resources: [day.yaml]\nnamePrefix: b-", "kubectl kustomize"},
		{"kustomization.yaml", "resources: [../base]", "kubectl kustomize"},
		{"values.yaml", "replicas: 2", "values.yaml: left out"},
		{"other.yaml", "apiVersion: example.org/v1\nkind: Generator", `apiVersion is "example.org/v1"`},
	} {
		folder := t.TempDir()
		write(t, folder, "day.yaml", day)
		write(t, folder, c.name, c.text)
		if set, err := Load([]string{folder}, nil); err != nil || len(set.Warnings) != 1 || !strings.Contains(set.Warnings[0], c.want) {
			t.Errorf("%s: got %+v, %v, want a warning with %s", c.name, set, err, c.want)
		}
	}
}

func TestWarnsOfACommaInsideANumber(t *testing.T) {
	for series, want := range map[string]string{
		"[1, 0,5]": "m.yaml:5: 0,5 is read as two", "[1,326.5, 980]": "1,326.5 is read as two", "[1,2,\n    3]": "", "[1, 2,-3]": "", "[1, 2]": "",
	} {
		got := strings.Join(mustParse(t, strings.Replace(day, "[100, 200]", series, 1)).Warnings, "")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", series, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{clean, asList(plant, day), battery(""), `[{"kind": "List", "items": [1]}]`, "--- &a [*a]", "? [a]\n: b"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		set, err := Parse("m.yaml", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "m.yaml") {
				t.Errorf("the error names no file: %v", err)
			}
		} else if _, err := json.Marshal(set); err != nil {
			t.Errorf("accepted what JSON cannot hold: %v", err)
		}
	})
}

func BenchmarkParseThousand(b *testing.B) {
	var text []byte
	for i := range 1000 {
		text = fmt.Appendf(text, "%s---\n", strings.Replace(risingPoints(4), "name: x", fmt.Sprint("name: p", i), 1))
	}
	for b.Loop() {
		if _, err := Parse("m.yaml", text); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	for b.Loop() {
		if _, err := compile(kinds[v1alpha1.MarketRunKind]().Kind); err != nil {
			b.Fatal(err)
		}
	}
}
