package cases

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/test/reference"
)

const (
	workedForecast = "meanMW: [100, 100, 100, 100, 100, 100], stdDevMW: [10, 10, 10, 10, 10, 10]"
	workedActual   = "actualMW: [110, 130, 120, 3, 105, 100]"
	workedRun      = "stepDuration: 12h, netLoad: {%s calibration: {memoryDays: 4}}, recedingHorizon: {%s estimatedSteps: [4]}"
)

// The example is that of docs/explanation/calibration.md.
func TestCalibrationByHand(t *testing.T) {
	line := grid("buses: [{name: a}, {name: b}], lines: [{name: ab, from: a, to: b, reactance: 0.1}]")
	for name, documents := range map[string]string{
		"net load":   plant + marketRun(workedRun, workedForecast+",", workedActual+","),
		"redispatch": plant + marketRun(workedRun, workedForecast+",", workedActual+", redispatch: true,"),
		"a Load on a grid": line + loadAt("town", "bus: b, "+workedForecast+", "+workedActual) + runOnGrid(workedRun, "", "") +
			generator("plant", "bus: a, capacityMW: 500, cost: {polynomial: [0, 10, 0.1]}"),
	} {
		t.Run(name, func(t *testing.T) {
			o := cleared(t, documents)
			o.within(0.005, "the mean", o.NetLoad.MeanMW, 100, 100, 132.20, 121.37, 117.87, 106.01)
			o.within(0.005, "σ", o.NetLoad.StdDevMW, 10, 10, 11.36, 18.93, 13.92, 18.93)
			o.exactly("the given forecast", o.NetLoad.ForecastMW, 100, 100, 100, 100, 100, 100)
			o.near("the mean sold", o.of("plant").MeanMW, o.NetLoad.MeanMW...)
			o.near("σ sold", o.of("plant").StdDevMW, o.NetLoad.StdDevMW...)
			o.near("the output", o.of("plant").ActualMW, 110, 130, 120, 3, 105, 100)
		})
	}
}

func TestACalibratedStepIsExplained(t *testing.T) {
	view := clearedView(t, parse(t, plant, marketRun(workedRun, workedForecast+",", workedActual+",")))
	got, step := told(t, view, explain.Question{Step: 5})
	if !strings.HasPrefix(got, "plant: Offer 33.573;") || !strings.Contains(step.Text, "117.87 ± 13.92 MW, calibrated from a forecast of 100.00") {
		t.Errorf("got %s in %q", got, step.Text)
	}
}

func TestACalibrationThatCannotWorkIsRefused(t *testing.T) {
	const load = "meanMW: [1, 2], stdDevMW: [1, 1]"
	for want, fields := range map[string]string{
		"spec.netLoad.calibration: Forbidden: one window":        "netLoad: {" + load + ", calibration: {}}",
		"spec.netLoad.stdDevGrowthMW: Forbidden: calibration":    "netLoad: {meanMW: [1], stdDevGrowthMW: 1, calibration: {}}, recedingHorizon: {}",
		"spec.netLoad.calibration.memoryDays":                    "netLoad: {" + load + ", calibration: {memoryDays: 0.5}}, recedingHorizon: {}",
		"spec.netLoad.calibration.lagSteps":                      "netLoad: {" + load + ", calibration: {lagSteps: 0}}, recedingHorizon: {}",
		"spec.recedingHorizon.estimatedSteps[0]":                 "netLoad: {" + load + "}, recedingHorizon: {estimatedSteps: [0]}",
		"estimatedSteps has 3, and the load has 2 steps":         "netLoad: {" + load + "}, recedingHorizon: {estimatedSteps: [3, 1]}",
		"a day is no whole number of steps of 7m0s: give a spec": "stepDuration: 7m, netLoad: {" + load + ", calibration: {}}, recedingHorizon: {}",
	} {
		set, err := manifest.Parse("test.yaml", []byte(marketRun("%s", fields)))
		if err == nil {
			_, err = market.Plan(&set.Runs[0].Spec)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAWindowThatCalibrationPutsOutOfReachSaysSo(t *testing.T) {
	run(t, parse(t, generator("small", "capacityMW: 140, cost: {marginalCost: 1}"), marketRun(workedRun, workedForecast+",", workedActual+","))).
		stalled(v1alpha1.ReasonInfeasible, "from step 3, whose load calibration has put at 132.2")
}

func TestCalibrationThatMakesTheForecastWorseIsAWarning(t *testing.T) {
	meanMW, actualMW := slices.Repeat([]float64{200}, 96), make([]float64, 96)
	for k := range actualMW {
		actualMW[k] = 200 + 5*math.Sin(float64(k)/8)
	}
	actualMW[36] = 0
	replay := func(estimated string) outcome {
		return cleared(t, plant, marketRun("netLoad: {meanMW: %s, stdDevMW: %s, calibration: {}}, priceLimits: {energyCap: 900, energyFloor: 0, stdDevCap: 900}, "+
			"recedingHorizon: {windowSteps: 1, actualMW: %s, estimatedSteps: [%s]}", list(meanMW...), list(slices.Repeat([]float64{5}, 96)...), list(actualMW...), estimated))
	}
	replay("").warning("Miscalibrated", "rose from 20.7", "estimatedSteps")
	replay("37").warns()
}

// The errors of the whole year need no clearing, so this is quick.
func TestCalibrationAgreesWithTheReferenceOnCalifornia(t *testing.T) {
	const program = `
import json, sys
from calibrate import replay
spec = json.load(sys.stdin)
load, horizon = spec["netLoad"], spec["recedingHorizon"]
actual = [None if k + 1 in horizon["estimatedSteps"] else mw for k, mw in enumerate(horizon["actualMW"])]
print(json.dumps(replay(load["meanMW"], load["stdDevMW"], actual, lag=load["calibration"]["lagSteps"])))`
	folder, python := filepath.Dir(Public(t, "reference/calibrate.py")), reference.PythonThatRuns(t, "import scipy", "scipy")
	for _, lag := range []string{"1h", "24h"} {
		spec := importReplay(t, "2019-01-01", "2020-01-01", "--calibrate", lag).Runs[0].Spec
		text, err := json.Marshal(spec)
		must(t, err)
		command := exec.CommandContext(t.Context(), python, "-B", "-c", program)
		command.Dir, command.Stdin = folder, strings.NewReader(string(text))
		printed, err := command.Output()
		var want [2][]float64
		must(t, errors.Join(err, json.Unmarshal(printed, &want)))

		plan, err := market.Plan(&spec)
		must(t, err)
		meanMW, stdDevMW := plan.Calibrated()
		if o := (outcome{t: t}); len(spec.RecedingHorizon.EstimatedSteps) != 38 {
			t.Errorf("estimatedSteps = %v", spec.RecedingHorizon.EstimatedSteps)
		} else {
			o.within(1e-8, fmt.Sprint("the mean at ", lag), meanMW, want[0]...)
			o.within(1e-8, fmt.Sprint("σ at ", lag), stdDevMW, want[1]...)
		}
	}
}
