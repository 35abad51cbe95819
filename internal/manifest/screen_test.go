package manifest

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/defaulting"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/config/crd"
	"github.com/walras-dev/walras/internal/resource"
)

// complete holds valid objects that, between them, set every field.
var complete = []string{
	object("Generator", `bus: 1, capacityMW: 100, minOutputMW: 1, availableMW: [1], initialOutputMW: 1, ramp: {upMWPerHour: 1, downMWPerHour: 1},
		cost: {polynomial: [0, 1], deviation: {linear: 1, quadratic: 1}}, provider: {pool: a}`),
	object("Generator", `cost: {points: [{mw: 0, costPerHour: 0}, {mw: 2, costPerHour: 1}], deviation: {}},
		provider: {service: {name: a, port: 1, plainHTTP: false, managedTLS: false, serverName: a, caBundle: -----BEGIN CERTIFICATE-----}}`),
	battery("bus: a, minEnergyMWh: 1, initialEnergyMWh: 2, finalEnergyMWh: 2, cost: {quadratic: 1, perMWhDischarged: 1, deviation: {}}"),
	object("MarketRun", `netLoad: {meanMW: [1, 2], stdDevMW: [1, 2], distribution: {type: StudentT, degreesOfFreedom: 3}},
		providers: {expected: 1, selector: {matchLabels: {a: b}, matchExpressions: [{key: a, operator: In, values: [b]}]}},
		startTime: "2012-08-23T00:00:00Z", priceLimits: {energyCap: 2, energyFloor: 1, stdDevCap: 1},
		clearing: {toleranceMW: 1, maxRounds: 1}, recedingHorizon: {steps: 2, actualMW: [1, 2]}`),
	object("MarketRun", "netLoad: {meanMW: [1], stdDevGrowthMW: 1, distribution: {type: Empirical, samples: [1, 2]}}, monteCarlo: {}"),
	object("MarketRun", "grid: {expected: 1, selector: {matchLabels: {a: b}}}, loads: {expected: 1, correlation: 0.5, selector: {}}"),
	object("Grid", `buses: [{name: a, area: 1, loadWeight: 1, longitude: 1, latitude: 1}], riskBounds: {overload: 0.1},
		lines: [{name: 1, from: a, to: 2, reactance: -1, capacityMW: 1, phaseShiftDegrees: 1}],
		links: [{name: a, from: 2, to: a, capacityMW: 1, reverseCapacityMW: 1}]`),
	object("Load", "bus: 1, meanMW: [1], stdDevMW: [1], actualMW: [1]"),
	object("Load", "area: a, meanMW: [1]"),
}

// substitutes returns values of every type, and those on both sides of each of a field's bounds.
func substitutes(s *screen) []any {
	values := []any{
		nil, true, int64(0), int64(1), int64(3), 0.5, 0.7, -0.5, 1e30, int64(1 << 53),
		"", "a", "A", "1h", "0s", "9999h", "Newton", "Unknown", "2012-02-30T00:00:00Z", strings.Repeat("a", 254),
		[]any{}, []any{int64(1)}, []any{0.5, 1.5, 2.5, 3.5, 4.5, 5.5}, []any{nil}, map[string]any{},
	}
	for _, bound := range []*float64{s.Minimum, s.Maximum} {
		if bound != nil {
			values = append(values, int64(*bound), int64(*bound)-1, int64(*bound)+1, math.Nextafter(*bound, 1e300), math.Nextafter(*bound, -1e300))
		}
	}
	return values
}

// vary calls try with each field of an object in turn left out, and replaced by each substitute.
func vary(s *screen, value any, try func()) {
	switch v := value.(type) {
	case []any:
		for i, item := range v {
			for _, v[i] = range substitutes(s.members) {
				try()
			}
			v[i] = item
			vary(s.members, item, try)
		}
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			field, property := v[name], cmp.Or(s.properties[name], s.members)
			for _, v[name] = range substitutes(property) {
				try()
			}
			delete(v, name)
			try()
			v[name] = field
			vary(property, field, try)
		}
	}
}

func TestTheScreenPassesOnlyWhatTheAPIServersValidatorsDo(t *testing.T) {
	for _, text := range complete {
		root, _, err := document{text: text}.parse()
		if err != nil {
			t.Fatal(err)
		}
		fields := root.(map[string]any)
		k := kinds[fields["kind"].(string)]()
		prepare := func() map[string]any {
			prepared := runtime.DeepCopyJSON(fields)
			defaulting.PruneNonNullableNullsWithoutDefaults(prepared, k.structural)
			defaulting.Default(prepared, k.structural)
			return prepared
		}
		if fields = prepare(); !k.screen.passes(new(any(prepare()))) {
			t.Errorf("a valid object takes the slow way: %s", text)
		}
		vary(k.screen.properties["spec"], fields["spec"], func() {
			screened := prepare()
			passes, errs := k.screen.passes(new(any(screened))), k.validate(prepare())
			if passes && len(errs) > 0 || len(k.validate(screened)) != len(errs) {
				t.Errorf("%v: passes is %v, and the validators say %v", fields["spec"], passes, errs)
			}
		})
	}
}

func TestAScreenPassesNothingUnderAKeywordThatItCannotCheck(t *testing.T) {
	even := &schema.Structural{Generic: schema.Generic{Type: "number"}, ValueValidation: &schema.ValueValidation{}}
	if !newScreen(even).passes(new(any(3.0))) {
		t.Error("a plain number takes the slow way")
	}
	if even.ValueValidation.MultipleOf = new(2.0); newScreen(even).passes(new(any(3.0))) {
		t.Error("multipleOf went unheeded")
	}
}

func TestAListWithKeysIsLeftToTheValidators(t *testing.T) {
	const definition = `{type: object, properties: {spec: {type: object, properties: {buses: {
		type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [name],
		items: {type: object, required: [name], properties: {name: {type: string}}}}}}}}`
	var props apiextensionsv1.JSONSchemaProps
	if err := yaml.Unmarshal([]byte(definition), &props); err != nil {
		t.Fatal(err)
	}
	k, err := compileSchema(resource.Kinds[0], &props)
	if err != nil {
		t.Fatal(err)
	}
	for second, want := range map[string]string{"south": "[]", "north": "spec.buses[1]: Duplicate value"} {
		buses := []any{map[string]any{"name": "north"}, map[string]any{"name": second}}
		_, errs := k.admit(map[string]any{"metadata": map[string]any{"name": "a"}, "spec": map[string]any{"buses": buses}})
		if got := fmt.Sprint(errs); !strings.Contains(got, want) {
			t.Errorf("north and %s: got %s, want %s", second, got, want)
		}
	}
}

func TestACRDLosesItsStatusAndNothingElse(t *testing.T) {
	paths, _ := fs.Glob(crd.Files, "bases/*.yaml")
	if len(paths) != len(resource.Kinds) {
		t.Fatalf("the CRDs are %v", paths)
	}
	for _, path := range paths {
		data, _ := crd.Files.ReadFile(path)
		var want, got apiextensionsv1.CustomResourceDefinition
		if err := cmp.Or(yaml.Unmarshal(data, &want), yaml.Unmarshal(withoutStatus(data), &got)); err != nil {
			t.Fatal(err)
		}
		delete(want.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties, "status")
		if !reflect.DeepEqual(want, got) {
			t.Errorf("%s keeps its status, or loses more", path)
		}
	}
}
