package matpower

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/manifest"
)

const plain = `function mpc = plain
mpc.bus = [
	1 3 60;
	2 1 40;
];
mpc.gen = [
	1 0 0 0 0 1 100 1 80 10;
	2 0 0 0 0 1 100 1 50 0;
];
mpc.gencost = [
	2 0 0 3 0.1 20 5 0;
	1 0 0 2 0 0 50 1500;
];
`

var plainUnits = []v1alpha1.Generator{
	unit("1", 10, 80, v1alpha1.GeneratorCost{Polynomial: []float64{5, 20, 0.1}}),
	unit("2", 0, 50, v1alpha1.GeneratorCost{
		Points: []v1alpha1.CostPoint{{}, {MW: 50, CostPerHour: 1500}}, Deviation: &v1alpha1.DeviationCost{},
	}),
}

func unit(name string, minMW, maxMW float64, cost v1alpha1.GeneratorCost) (g v1alpha1.Generator) {
	g.Name, g.Spec = name, v1alpha1.GeneratorSpec{MinOutputMW: minMW, CapacityMW: &maxMW, Cost: cost}
	return g
}

func read(data []byte) (*importer.Market, error) { return Read(data, importer.FleetOptions{}) }

// edit replaces pairs of texts in the plain case.
func edit(pairs ...string) []byte { return []byte(strings.NewReplacer(pairs...).Replace(plain)) }

func TestSpellingsOfOneCase(t *testing.T) {
	for name, data := range map[string][]byte{
		"plain":                    edit(),
		"Windows":                  edit("function", "\ufefffunction", "\n", "\r\n"),
		"no semicolons":            edit(";", ""),
		"one line a table":         edit(";\n\t", "; ", "[\n\t", "[", ";\n]", "]"),
		"commas":                   edit("1 3 60", "1, 3,60,"),
		"continuations":            edit("80 10", "80... the rest ];\n 10", "bus = [", "bus = ...\n["),
		"comments":                 edit("60;", "60; % it's [not] closed ...\n% 3 1 500;\n# 4 1 500;"),
		"a block comment":          edit("mpc.gencost", "%{\nmpc.bus = [1 1 5];\n%}\nmpc.gencost"),
		"a percent sign in a text": edit("mpc.gen =", "mpc.note = '100% it''s ['; mpc.gen ="),
		"version 1":                edit("mpc.", "", "mpc =", "[baseMVA, bus, gen, branch, areas, gencost] ="),
		"formulas elsewhere":       edit("1 0 0 0 0 1", "1 0 Inf -Inf 12/sqrt(3) 2 - 1"),
		"load in kW":               edit("3 60", "3 6e4", "1 40", "1 40000", "mpc.gen =", "mpc.branch(:, 3) = x';\nmpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 1e3;\nmpc.gen ="),
		"a shunt":                  edit("3 60", "3 50 0 10", "1 40", "1 40 0 0"),
		"code after return":        []byte(plain + "return\nmpc.bus(:, 3) = mpc.bus(:, 3) / 2;\nmpc.gen = [\n"),
		"a second function":        []byte(plain + "end\nfunction mpc = winter\nmpc.bus = [1 3 500];\n"),
		"another struct":           []byte(plain + "old.bus = [1 3 500];\nold.bus(:, 3) = 0;\n"),
		"another result":           edit("mpc", "grid"),
		"a block that has ended":   edit("mpc.bus =", "if nargin == 0, disp('x'); end\nmpc.bus ="),
		"a named constant":         edit("3 60", "3 6e4", "1 40", "1 4e4", "mpc.gen =", "kW = 10^-3;\nmpc.bus(:, PD) = kW .* mpc.bus(:, PD);\nmpc.gen ="),
		"per unit":                 edit("3 60", "3 0.6", "1 40", "1 0.4", "mpc.gen =", "mpc.baseMVA = 100; S = mpc.baseMVA * 1e6;\nmpc.bus(:, 3:4) = mpc.bus(:, 3:4) * (S / 1e6);\nmpc.gen ="),
		"a power factor":           edit("3 60", "3 120", "1 40", "1 80", "mpc.gen =", "pf = 1 - 0.5;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));\nmpc.bus(:, PD) = mpc.bus(:, PD) * pf;\nmpc.gen ="),
		"units in kW":              edit("80 10", "8e4 1e4", "50 0;", "5e4 0;", "mpc.gencost", "k = mpc.gen(1, MBASE) * 10;\nmpc.gen(:, [PMAX PMIN]) = mpc.gen(:, [PMAX PMIN]) / k;\nmpc.gencost"),
		"leading zeros":            edit("3 0.1 20 5 0", "7 0 0 0 0 0.1 20 5"),
		"a point twice":            edit("2 0 0 50 1500", "3 0 0 50 1500 50 1500"),
	} {
		market, err := read(data)
		if err != nil || !reflect.DeepEqual(market.Generators, plainUnits) || market.Run.NetLoad.MeanMW[0] != 100 || len(market.Warnings) != 1 {
			t.Errorf("%s: got %+v, %v", name, market, err)
		}
	}
}

func TestEachOmissionHasOneWarning(t *testing.T) {
	for warning, c := range map[string]struct {
		data   []byte
		units  int
		loadMW float64
	}{
		"1 unit out of service":    {edit("1 50 0", "0 Inf 0", "3 60", "3 20"), 1, 60},
		"1 isolated node":          {edit("2 1 40", "2 4 40"), 1, 60},
		"start-up and shut-down":   {edit("2 0 0 3", "2 9 0 3", "1 0 0 2", "1 0 9 2"), 2, 100},
		"2 rows of reactive power": {edit("1500;", "1500;\n2 0 0 1 7;\n2 0 0 1 7;"), 2, 100},
		"ramp rates of 1 unit":     {edit("80 10", "80 10 0 0 0 0 0 0 0 0 5", "50 0;", "50 0 0 0 0 0 0 0 0 0 0;"), 2, 100},
		"1 DC line":                {edit("mpc.gen =", "mpc.dcline = [1 2 1];\nmpc.gen ="), 2, 100},
		"2 units is not convex":    {edit("0.1 20", "-0.1 20", "2 0 0 50 1500", "3 0 0 25 1000 50 1500"), 2, 100},
		"does not cover the load":  {edit("3 60", "3 600"), 2, 640},
	} {
		market, err := read(c.data)
		if err != nil {
			t.Fatalf("%s: %v", warning, err)
		}
		if strings.Count(strings.Join(market.Warnings, "\n"), warning) != 1 || len(market.Generators) != c.units || market.Run.NetLoad.MeanMW[0] != c.loadMW {
			t.Errorf("%s: got %d units, %v MW and %q", warning, len(market.Generators), market.Run.NetLoad.MeanMW, market.Warnings)
		}
	}
}

func TestAUnitThatBuysKeepsItsRangeAndItsCost(t *testing.T) {
	for limits, want := range map[string]struct {
		unit   v1alpha1.Generator
		loadMW float64
	}{
		"80 -10": {unit("1", -10, 80, v1alpha1.GeneratorCost{Polynomial: []float64{5, 20, 0.1}}), 100},
		"0 -30":  {unit("1", -30, 0, v1alpha1.GeneratorCost{Polynomial: []float64{5, 20, 0.1}}), 100},
		// It must take 10 MW. At an output of G - 10, it costs 5 + 20·(G - 10) + 0.1·(G - 10)².
		"-10 -30": {unit("1", -20, 0, v1alpha1.GeneratorCost{Polynomial: []float64{-185, 18, 0.1}}), 110},
	} {
		market, err := read(edit("80 10", limits))
		if err != nil || !reflect.DeepEqual(market.Generators[0], want.unit) || market.Run.NetLoad.MeanMW[0] != want.loadMW {
			t.Errorf("%s: got %+v, %v", limits, market, err)
		}
	}
}

func TestConcaveCostGetsADeviation(t *testing.T) {
	market, err := read(edit("3 0.1 20 5 0", "4 -0.01 0.1 20 5"))
	if err != nil || !reflect.DeepEqual(market.Generators[0].Spec.Cost.Deviation, &v1alpha1.DeviationCost{Quadratic: 0.1}) {
		t.Errorf("got %+v, %v", market, err)
	}
}

func TestUnitsKeepTheirNames(t *testing.T) {
	market, err := read(edit("mpc.gencost", "mpc.gen_name = {'Old Mill' 'CT'; '' 'CT'};\nmpc.gencost"))
	if err != nil || market.Generators[0].Name != "Old Mill" || market.Generators[1].Name != "2" {
		t.Errorf("got %+v, %v", market, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, data := range map[string][]byte{
		"no mpc.bus":                          nil,
		"no mpc.gencost":                      edit("gencost", "other"),
		"no generator in service":             edit("100 1", "100 0"),
		"gencost has 3 rows":                  edit("1500;", "1500;\n2 0 0 1 7;"),
		"line 10 starts something":            edit("1500;\n];", "15"),
		"line 4: this row of bus has 4":       edit("1 40", "1 40,5"),
		"line 3: column 3 of bus":             edit("3 60", "3 30 * 2"),
		"line 7: column 9 of gen":             edit("80 10", "NaN 10"),
		"line 7: Pmin":                        edit("80 10", "80 90"),
		"line 11: the cost's model is 3":      edit("2 0 0 3", "3 0 0 3"),
		"line 11: n is 9":                     edit("2 0 0 3", "2 0 0 9"),
		"line 11: the cost has degree 5":      edit("3 0.1", "6 1 1 1 0.1"),
		"line 12: the cost has a point":       edit("0 0 50 1500", "60 0 50 1500"),
		"line 14 computes \"mpc.gen\"":        []byte(plain + "mpc.gen(1, PMAX) = 500;\n"),
		"line 14 computes \"mpc\"":            []byte(plain + "mpc = scale_load(2, mpc);\n"),
		"line 15 computes \"mpc.bus\"":        []byte(plain + "if big\nmpc.bus(:, PD) = mpc.bus(:, PD) * 2;\nend\n"),
		"line 16 computes \"mpc.bus\"":        []byte(plain + "k = 2;\nif big, k = 3; end\nmpc.bus(:, PD) = mpc.bus(:, PD) * k;\n"),
		"line 17 computes \"mpc.bus\"":        []byte(plain + "if big\nreturn\nend\nmpc.bus(:, PD) = mpc.bus(:, PD) * 2;\n"),
		"line 14 computes \"mpc.bus\", and":   []byte(plain + "mpc.bus(:, PD) = mpc.bus(:, PD) + 2;\n"),
		"line 14 computes \"mpc.bus\", and M": []byte(plain + "if n == 1 mpc.bus(1, PD) = 2; end\n"),
		"line 14 computes \"mpc.gen\", and":   []byte(plain + "mpc.gen(:, PG) = [];\n"),
		"line 6 computes \"mpc.gen\", and":    edit("50 0;\n];", "50 0;\n]';"),
	} {
		if _, err := read(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever is read and written passes the product's own validation.
func FuzzRead(f *testing.F) {
	f.Add(edit())
	f.Add([]byte(plain + "k = -sqrt(2)^2 + mpc.bus(1, 3);\nif k, return; end\nmpc.gen(:, 9:PMIN) = k * mpc.gen(:, 9:10);"))
	f.Add(edit("mpc.gencost", "mpc.bus(:,3) = mpc.bus(:,3) * 2; mpc.gen_name = {'a'; 'A'} % x\nmpc.gencost"))
	f.Add([]byte(meshed))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, o := range []importer.FleetOptions{{}, {Network: true}} {
			var written bytes.Buffer
			if market, err := Read(data, o); err != nil || market.Write(&written, importer.Layout{Name: "a", Fleet: "a", Pools: 1}) != nil {
				continue
			}
			if _, err := manifest.Parse("import", written.Bytes()); err != nil {
				t.Error(err)
			}
		}
	})
}
