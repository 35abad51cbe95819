package matpower

import (
	"reflect"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

const meshed = `function mpc = meshed
mpc.baseMVA = 50;
mpc.bus = [
	1 3 60 0 0 0 1 1 0 10;
	2 1 30 0 10 0 1 1 0 10;
	7 1 25 0 0 0 2 1 0 10;
	9 4 99 0 0 0 2 1 0 10;
];
mpc.gen = [7 0 0 0 0 1 100 1 200 0];
mpc.gencost = [2 0 0 2 20 0];
mpc.branch = [
	1 2 0 0.25 0 80 0 0 0 0 1 -360 360;
	2 7 0 0.5 0 0 0 0 1.5 -3 1 -360 360;
	1 7 0 0.5 0 50 0 0 0 0 0 -360 360;
	7 9 0 0.5 0 50 0 0 0 0 1 -360 360;
];
mpc.dcline = [1 7 1 0 0 0 0 1 1 -20 30 0 0 0 0 0 0];
`

func readMeshed(pairs ...string) (*importer.Market, error) {
	return Read([]byte(strings.NewReplacer(pairs...).Replace(meshed)), importer.FleetOptions{Network: true})
}

func TestSpellingsOfOneGrid(t *testing.T) {
	want := &v1alpha1.GridSpec{
		Buses: []v1alpha1.Bus{{Name: "1", Area: "1", LoadWeight: 60}, {Name: "2", Area: "1", LoadWeight: 40}, {Name: "7", Area: "2", LoadWeight: 25}},
		Lines: []v1alpha1.Line{
			{Ends: v1alpha1.Ends{Name: "1", From: "1", To: "2"}, Reactance: 0.5, CapacityMW: new(80.0)},
			{Ends: v1alpha1.Ends{Name: "2", From: "2", To: "7"}, Reactance: 1.5, PhaseShiftDegrees: -3},
		},
		Links: []v1alpha1.Link{{Ends: v1alpha1.Ends{Name: "dc-1", From: "1", To: "7"}, CapacityMW: 30, ReverseCapacityMW: new(20.0)}},
	}
	const ohms = `[F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, ...
		TAP, SHIFT, BR_STATUS] = idx_brch;
		Vbase = mpc.bus(1, BASE_KV) * 1e3; Sbase = mpc.baseMVA * 1e6;
		mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
		mpc.dcline`
	for name, pairs := range map[string][]string{
		"plain":           nil,
		"version 1":       {"mpc.", "", "mpc =", "[baseMVA, bus, gen, branch] =", " -360 360", ""},
		"another result":  {"mpc", "grid"},
		"ohms":            {"0.25", "0.5", "0.5", "1", "mpc.dcline", ohms},
		"an endless rate": {"0.5 0 0 0", "0.5 0 Inf 0"},
		"a huge rate":     {"0.5 0 0 0", "0.5 0 1e10 0"},
	} {
		m, err := readMeshed(pairs...)
		if err != nil || !reflect.DeepEqual(m.Grid, want) || m.Generators[0].Spec.Bus != "7" || len(m.Warnings) != 2 {
			t.Errorf("%s: got %+v, %v", name, m, err)
		}
	}
}

func TestEachBusKeepsItsLoad(t *testing.T) {
	area := func(name v1alpha1.Name, mw float64) v1alpha1.LoadSpec {
		return v1alpha1.LoadSpec{Area: name, MeanMW: []float64{mw}}
	}
	bus := func(name v1alpha1.Name, mw float64) v1alpha1.LoadSpec {
		return v1alpha1.LoadSpec{Bus: name, MeanMW: []float64{mw}}
	}
	for name, c := range map[string]struct {
		pairs []string
		want  []v1alpha1.LoadSpec
	}{
		"areas":                 {nil, []v1alpha1.LoadSpec{area("1", 100), area("2", 25)}},
		"a negative bus":        {[]string{"3 60", "3 -10"}, []v1alpha1.LoadSpec{area("1", 30), area("2", 25)}},
		"loads that cancel":     {[]string{"3 60", "3 -40"}, []v1alpha1.LoadSpec{bus("1", -40), bus("2", 40), area("2", 25)}},
		"a negative area":       {[]string{"1 25", "1 -25"}, []v1alpha1.LoadSpec{area("1", 100), bus("7", -25)}},
		"a unit that must take": {[]string{"200 0", "-5 -9"}, []v1alpha1.LoadSpec{area("1", 100), area("2", 30)}},
		"no load":               {[]string{"3 60", "3 0", "1 30", "1 -10", "1 25", "1 0"}, []v1alpha1.LoadSpec{bus("1", 0)}},
	} {
		m, err := readMeshed(c.pairs...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var got []v1alpha1.LoadSpec
		for _, l := range m.Loads {
			got = append(got, l.Spec)
		}
		if !reflect.DeepEqual(got, c.want) || m.Run.NetLoad.MeanMW != nil {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestWhatAGridCannotKeepHasAWarning(t *testing.T) {
	for want, pairs := range map[string][]string{
		"losses of 1 DC line":       {"0 0 0 0 0 0];", "0 0 0 0 0 0.01];"},
		"minimum flow of 1 DC line": {"-20 30", "5 30"},
		"costs of 1 DC line":        {"mpc.dcline", "mpc.dclinecost = [2 0 0 2 1 0];\nmpc.dcline"},
		"limits of 1 interface":     {"mpc.dcline", "mpc.if.lims = [1 -5 5];\nmpc.dcline"},
		"angmax) of 1 line":         {"-360 360", "-30 30"}, // The first line is full at 23 degrees.
		`at its buses: "2"`:         {"1 25", "1 0"},
	} {
		if m, err := readMeshed(pairs...); err != nil || len(m.Warnings) != 3 || !strings.Contains(strings.Join(m.Warnings, "\n"), want) {
			t.Errorf("got %+v, %v; want %q", m, err, want)
		}
	}
}

func TestAFaultInTheGridMattersOnlyWithIt(t *testing.T) {
	for want, pairs := range map[string][]string{
		"no mpc.baseMVA":                         {"= 50", "= base()"},
		"no mpc.branch":                          {"mpc.branch", "mpc.lines"},
		"line 5: bus 1 is in the table twice":    {"2 1 30", "1 1 30"},
		"line 5: a bus has the number 2.5":       {"2 1 30", "2.5 1 30"},
		"line 9: this row of gen is at bus 8":    {"[7 0", "[8 0"},
		"line 12: this row of branch is at bus":  {"1 2 0", "1 3 0"},
		"line 12: branch 1: both ends":           {"1 2 0", "1 1 0"},
		"line 12: branch 1: the reactance is 0":  {"0.25", "0"},
		"line 12: branch 1: the reactance comes": {"0.25", "1e-12"},
		"line 12: branch 1 has a rateA of -80":   {"80", "-80"},
		"line 13: branch 2 shifts":               {"-3 1", "-400 1"},
		"line 13: this row of branch has 14":     {"1.5", "1,5"},
		"line 17: dcline 1 has a Pmin":           {"-20 30", "40 30"},
		`line 17 computes "mpc.branch"`:          {"mpc.dcline", "mpc.branch(1, BR_STATUS) = 0; mpc.dcline"},
		`line 17 computes "mpc.dcline"`:          {"mpc.dcline =", "if x, mpc.dcline ="},
	} {
		if _, err := readMeshed(pairs...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if m, err := read([]byte(strings.NewReplacer(pairs...).Replace(meshed))); err != nil || !strings.Contains(m.Warnings[0], "--network") {
			t.Errorf("%s, without the grid: got %+v, %v", want, m, err)
		}
	}
}
