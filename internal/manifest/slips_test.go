package manifest

import (
	"strings"
	"testing"
)

func TestWarnsOfSlips(t *testing.T) {
	for text, want := range map[string]string{
		costing("polynomial: [42]"):                          "m.yaml:4: Generator x: spec.cost.polynomial: [42] is a fixed cost of 42 an hour, and the energy is free",
		costing("polynomial: [0.01, 20, 100]"):               "write [100, 20, 0.01]",
		costing("polynomial: [0.1, 10, 0]"):                  "write [0, 10, 0.1]",
		costing("polynomial: [0, 20, 500]"):                  "write [500, 20, 0]",
		costing("polynomial: [42, 0]"):                       "write [0, 42]",
		run("monteCarlo: "):                                  "m.yaml:4: MarketRun x: spec.monteCarlo: has no value, and is read as if it were not there: write monteCarlo: {}",
		day + "  recedingHorizon:\n":                         "m.yaml:6: MarketRun day: spec.recedingHorizon: has no value",
		generator("ramp: {upMWPerHour: }"):                   "spec.ramp.upMWPerHour: has no value",
		generator("minOutputMW: 0120"):                       "m.yaml:4: spec.minOutputMW: 0120 is read as 80",
		asList(generator("requiredMW: [1, -012]")):           "spec.requiredMW: -012 is read as -10",
		generator("requiredMW: [1, 2, 3, 4, 5, 6, 7, 010]"):  "010 is read as 8",
		generator("minOutputMW: 007, requiredMW: [09, 0.5]"): "",
		costing("polynomial: [0]"):                           "",
		costing("polynomial: [100, 20, 0.01]"):               "",
		costing("polynomial: [0, 10, 0.1]"):                  "",
		costing("polynomial: [0.5, 20, 0.01]"):               "",
		costing("polynomial: [0, 0, 5]"):                     "",
		costing("polynomial: [5, 20, 0]"):                    "",
		run("monteCarlo: {}"):                                "",
		"apiVersion: v1\nkind: Pod\nspec: {mode: 0644, a: }": "",
	} {
		if got := strings.Join(mustParse(t, text).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s\ngot %q, want %q", text, got, want)
		}
	}
}

func TestRefusalsGiveTheRemedy(t *testing.T) {
	series := func(text string) string { return strings.Replace(day, "{meanMW: [100, 200]}", text, 1) }
	for text, want := range map[string]string{
		series("{meanMW: [1], stdDevMW: 5}"):                         "spec.netLoad.stdDevMW: must be of type array: give a list with one number for each step, as in [5, 5, 5]",
		series("{meanMW: [100 200]}"):                                "with commas between its numbers, as in [100, 200]",
		series("{meanMW: [1; 2; 3; 4]}"):                             "as in [1, 2, 3, …]",
		series("\n    meanMW: 100, 200"):                             "write a list in brackets",
		series("{meanMW: [1 200]}"):                                  "must be of type number, not text",
		costing("polynomial: 42"):                                    "use marginalCost",
		strings.Replace(plant, "name: plant", "name: Gas_1", 1):      `metadata.name: Invalid value: "Gas_1": use lowercase letters, digits and dashes, such as gas-1`,
		run("startTime: 2024-01-31 18:00:00+01:00"):                  "write 2024-01-31T18:00:00+01:00",
		run("startTime: '2024-01-31 18:00:00+0000'"):                 "write 2024-01-31T18:00:00+00:00",
		run("startTime: 2024-01-31 18:00:00"):                        "write 2024-01-31T18:00:00Z for UTC",
		series("{meanMW: [" + strings.Repeat("1,", 9000) + "]}"):     "spec.netLoad.meanMW: Too many: 9000: must have at most 8784",
		series("{meanMW: [" + strings.Repeat("1, ", 200_000) + "]}"): "m.yaml:5: MarketRun day: spec.netLoad.meanMW: Too many: 200000: must have at most 8784",
	} {
		if _, err := Parse("m.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\ngot %v, want %q", text, err, want)
		}
	}
}
