package imports

import (
	"slices"
	"strings"
	"testing"
)

// twoUnits has a cheap unit that serves the whole load, and a dear one that stands idle.
const twoUnits = `{"demand": [50], "thermal_generators": {
	"cheap": {"power_output_minimum": 0, "power_output_maximum": 100, "piecewise_production": [{"mw": 100, "cost": 1000}]},
	"dear": {"power_output_minimum": 0, "power_output_maximum": 100, "piecewise_production": [{"mw": 100, "cost": 5000}]}}}`

func TestAnIdleUnitSellsNoDeviationUnderASurplusBound(t *testing.T) {
	status := clearMarket(t, walras(t, twoUnits, "import", "pglib-uc", "-", "--std-dev", "10", "--surplus-bound", "1%"))
	near(t, "the cheap unit's standard deviation", status.Dispatch[0].StdDevMW[0], 10, 1e-4)
	near(t, "the idle unit's", status.Dispatch[1].StdDevMW[0], 0, 1e-4)
}

func TestAFlagAddsItsLineAndIsNamedWhenAbsent(t *testing.T) {
	const bound, redispatch = "  riskBounds: {surplus: 0.01}\n", "    redispatch: true\n"
	load := []string{"load", exampleLoad, "--column", "forecast"}
	for _, c := range []struct {
		args       []string
		flag, line string
		lines      int
	}{
		{[]string{"matpower", exampleCase}, "--surplus-bound=0.01", bound, 5},
		{[]string{"matpower", exampleCase, "--providers-only"}, "--surplus-bound=0.01", bound, 5},
		{[]string{"pglib-uc", "-"}, "--surplus-bound=0.01", bound, 2},
		{append(load, "--actual-column", "actual", "--fill"), "--redispatch", redispatch, 1},
		{append(load, "--std-dev", "3%", "--window", "6"), "--redispatch", redispatch, 1},
	} {
		args := slices.Concat([]string{"import"}, c.args)
		name, _, _ := strings.Cut(c.flag, "=")
		without, note, _ := try(t, twoUnits, args...)
		with, messages, _ := try(t, twoUnits, append(args, c.flag)...)
		if strings.Count(with, c.line) != c.lines || strings.ReplaceAll(with, c.line, "") != without {
			t.Errorf("%q: %s should add %q %d times, and nothing else:\n%s", c.args, c.flag, c.line, c.lines, with)
		}
		if !strings.Contains(note, name) || strings.Contains(messages, name) {
			t.Errorf("%q: want %s named only when it is absent, got %q and %q", c.args, name, note, messages)
		}
		parse(t, with)
	}
}

func TestRedispatchIsOfferedOnlyWhereItActs(t *testing.T) {
	load := []string{"import", "load", exampleLoad, "--column", "forecast"}
	for _, flag := range []string{"--std-dev=3%", "--window=6"} {
		if _, messages, status := try(t, "", append(load, flag)...); status != 0 || strings.Contains(messages, "--redispatch") {
			t.Errorf("%s: status %d, printed %q", flag, status, messages)
		}
	}
	if _, messages, status := try(t, "", append(load, "--window=6", "--redispatch")...); status != 0 || !strings.Contains(messages, "--redispatch changes nothing") {
		t.Errorf("with no error to follow: status %d, printed %q", status, messages)
	}
}

func TestAFleetAloneIsNotWarnedOfItsRun(t *testing.T) {
	const short = "mpc.bus = [1 3 500];\nmpc.gen = [1 0 0 0 0 1 100 1 100 0];\nmpc.gencost = [2 0 0 2 10 0];\n"
	for flag, want := range map[string]bool{"--providers-only=false": true, "--providers-only": false} {
		if _, messages, status := try(t, short, "import", "matpower", "-", flag); status != 0 || strings.Contains(messages, "price limits") != want {
			t.Errorf("%s: status %d, printed %q", flag, status, messages)
		}
	}
}
