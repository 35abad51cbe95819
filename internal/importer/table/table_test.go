package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/walras-dev/walras/internal/importer"
)

func TestNumber(t *testing.T) {
	// What each cell is with a decimal point, and with a decimal comma.
	for cell, want := range map[string]string{
		"1234": "1234 1234", "1.234": "1.234 1234", "1,234": "1234 1.234", "0.123": "0.123 no", "1234.567": "1234.567 no",
		"44.569,25": "no 44569.25", "1'234.5": "1234.5 no", "1 234,5": "no 1234.5", "12,34,567.5": "1.2345675e+06 no",
		"-1.5E+03": "-1500 no", "(250)": "-250 -250", "1,23,4": "no no", "NaN": "no no", "Inf": "no no", "1e999": "no no",
		"0x10": "no no", "-": "no no", "": "no no", "12 MW": "no no", "86 913,807": "no 86913.807",
	} {
		show := func(m Mark) any {
			if x, ok := m.Number(cell); ok {
				return x
			}
			return "no"
		}
		if got := fmt.Sprintf("%v %v", show(Point), show(Comma)); got != want {
			t.Errorf("%q: got %s, want %s", cell, got, want)
		}
	}
}

func TestUnitsIn(t *testing.T) {
	for heading, want := range map[string]Unit{
		"Demand (MWh)": {MW: 1, Energy: true}, "load_kw": {MW: 1e-3}, "TotalLoadGW": {MW: 1e3}, "loadkWh": {MW: 1e-3, Energy: true},
		"Last [MWh/h]": {MW: 1}, "Carga MWmed": {MW: 1}, "需要(万kW)": {MW: 10}, "実績（千kWh）": {MW: 1, Energy: true}, "単位[MW平均]": {MW: 1},
		"负荷(万千瓦)": {MW: 10}, "Demand (10 MW)": {MW: 10}, "Load (10⁴ kW)": {MW: 10}, "Plant of 100 MW": {MW: 1},
		"Power (W)": {MW: 1e-6}, "megawatt-hours": {MW: 1, Energy: true}, "Нагрузка, кВт": {MW: 1e-3},
	} {
		if got := UnitsIn(heading); len(got) != 1 || !got[0].same(want) {
			t.Errorf("%q: got %+v, want %+v", heading, got, want)
		}
	}
	for _, heading := range []string{"Price (EUR/MWh)", "Network", "BMW", "W", "TW", "Gwent"} {
		if got := UnitsIn(heading); got != nil {
			t.Errorf("%q: got %+v, want none", heading, got)
		}
	}
}

func find(text string) ([]*Table, error) {
	sheet, err := Open([]byte(text), Format{}, &importer.Log{})
	if err != nil {
		return nil, err
	}
	return sheet.Tables(func(string) bool { return false })
}

// Number is a scanner, for speed. This is its grammar.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1", "-1.234,5e3", "12,34,567.5", "1 234'567", "1’234", "(5)", ".5", "1,23,456,789", "1_0", "0,123", "1e"} {
		f.Add(seed)
	}
	grammar := func(decimal, group string) *regexp.Regexp {
		return regexp.MustCompile(`^[-+]?(?:\d*|[1-9]\d{0,2}(?:(?:[ '’]\d{3})+|(?:[` + group + `]\d{3})+)|` +
			`[1-9]\d?(?:,\d\d)+,\d{3})(?:[` + decimal + `]\d*)?(?:[eE][-+]?\d+)?$`)
	}
	grammars := map[Mark]*regexp.Regexp{Point: grammar(".", ","), Comma: grammar(",", ".")}
	f.Fuzz(func(t *testing.T, cell string) {
		for mark, marks := range map[Mark][2]string{Point: {".", ","}, Comma: {",", "."}} {
			want, err := strconv.ParseFloat(strings.NewReplacer(" ", "", "'", "", "’", "", marks[1], "", marks[0], ".").Replace(cell), 64)
			valid := err == nil && grammars[mark].MatchString(cell)
			if got, ok := mark.Number(cell); !strings.HasPrefix(cell, "(") && (ok != valid || ok && got != want) {
				t.Errorf("%q with a %s: got %v, %t; want %v, %t", cell, mark, got, ok, want, valid)
			}
		}
	})
}

func TestMatch(t *testing.T) {
	tables, err := find("Time,Demand (MWh),Demand Forecast (MWh),netLoad,Wind A,Wind B\n0:00,1,2,3,4,5\n")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]int{
		"DEMAND(mwh)": {1}, "demand": {1}, "demand_forecast": {2}, "Net Load": {3}, "net": {3}, "wind": {4, 5}, "6": {5},
		"win": nil, "demand (GW)": nil, "7": nil, "": nil,
	} {
		if got := tables[0].Match(name); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", name, got, want)
		}
	}
}

func FuzzFind(f *testing.F) {
	for _, seed := range []string{"Title\n\na;b\n;MW\n0:00;1,5\n", "x,0:00,1:00,2:00,3:00\n2024-01-31,1,2,3,4\n", "sep=|\n\"a|\"\"b\"\"\"\n1|2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		tables, _ := find(text)
		for _, table := range tables {
			if len(table.Rows) == 0 || slices.ContainsFunc(table.Rows, func(r Row) bool { return r.Line < 1 || r.Len() > len(table.Columns) }) {
				t.Errorf("got %+v", table)
			}
		}
	})
}
