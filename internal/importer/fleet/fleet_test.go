package fleet

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/load"
	"github.com/walras-dev/walras/internal/manifest"
)

func mustRead(t *testing.T, file string, o Options) *importer.Market {
	t.Helper()
	market, err := Read([]byte(file), o)
	if err != nil {
		t.Fatalf("%s\n%v", file, err)
	}
	var written bytes.Buffer
	if err := market.Write(&written, importer.Layout{Name: "a", Fleet: "a"}); err != nil {
		t.Fatal(err)
	}
	if set, err := manifest.Parse("import", written.Bytes()); err != nil || set.Warnings != nil {
		t.Fatalf("%s\n%+v, %v", &written, set, err)
	}
	return market
}

func said(m *importer.Market) string { return strings.Join(slices.Concat(m.Notes, m.Warnings), "\n") }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(b) }

// Each file has one plant of 400 MW, with a minimum of 100 MW, a ramp of 120 MW an hour, and a cost of 31.
func TestSpellingsOfOnePlant(t *testing.T) {
	for file, o := range map[string]Options{
		"Name,Capacity (MW),Minimum (MW),Ramp (MW/h),Marginal cost ($/MWh)\nA,400,100,120,31":                               {},
		"name,p_nom,p_min_pu,ramp_limit_up,marginal_cost\nA,400,0.25,0.3,31":                                                {},
		"name,capacityMW,minOutputMW,rampMWPerHour,marginalCost\nA,400,100,120,31":                                          {},
		"plant,capacity_kw,min_load_pct,ramp_mw_per_min,cost_usd_per_mwh\nA,400000,25,2,31":                                 {},
		"Kraftwerk;Leistung [GW];Mindestlast [%];Ramp [%/min];Grenzkosten [ct/kWh]\nA;0,4;25;0,5;3,1":                       {},
		"Plants of 2025\n\nUnit,Pmax,Pmin,Ramp rate,SRMC\n,MW,MW,MW/min,€/MWh\nA,400,100,2,31\nTotal,400,100,,\nSource: us": {},
		"Name,Capacity,Min,Ramp,Cost\nA,400 MW,25%,2 MW/min,$31.00":                                                         {},
		"Name,MW,Min MW,MW/min,$/MWh\nA,400,100,2,31":                                                                       {},
		"Name\t\tCapacity\tMin\tRamp MW/h\tCost\nA\t\t400\t\t100\t120\t\t31":                                                {},
		"Name,MW,Min,Ramp MW/h,Heat rate (Btu/kWh),Fuel price ($/MMBtu),VOM ($/MWh)\nA,400,100,120,7000,4,3":                {},
		"Name,MW,Min,Ramp MW/h,Heat rate,Fuel price,Variable O&M,Hours\nA,400,100,120,7000,4,3,3500":                        {},
		"Name,MW,Min,Ramp MW/h,Heat rate,Fuel cost,Variable cost\nA,400,100,120,7,4,3":                                      {},
		"Name,MW,Min,Ramp MW/h,Heat rate (GJ/MWh),Fuel price (EUR/MWh_th),VOM\nA,400,100,120,7.2,14,3":                      {},
		"Name,MW,Min,Ramp MW/h,Heat rate (kJ/kWh),Fuel price (A$/GJ),VOM\nA,400,100,120,7000,4,3":                           {},
		"Name,MW,Min,Ramp MW/h,Heat rate (MMBtu/MWh),Fuel price (p/therm),VOM\nA,400,100,120,7,40,3":                        {},
		"Name,MW,Min,Ramp MW/h,Efficiency (%),Fuel price (€/MWh),VOM\nA,400,100,120,50,14,3":                                {},
		"Name,MW,Min,Ramp MW/h,Efficiency,Fuel price (€/GJ)\nA,400,100,120,0.36,3.1":                                        {},
		"Name,MW,Min,Ramp MW/h,Heat rate,Fuel cost ($/MWh),VOM\nA,400,100,120,7000,28,3":                                    {},
		"Name,MW,Min,Ramp MW/h,Cost,Heat rate,Fuel price\nA,400,100,120,n/a,7.75,4":                                         {},
		"Name,MW,Min,Ramp MW/h,Cost,VOM,Cost ($/kW),Capacity factor,Energy (GWh),Fuel\nA,400,100,120,31,3,900,0.5,1700,gas": {},
		"Name,Summer capacity,Nameplate capacity,Min,Ramp MW/h,Cost\nA,380,400,100,120,31":                                  {},
		"Who,Big,Min level,Quick,Dear\nA,400,0.25,2,31": {
			Map: []string{"name=who", "capacityMW=Big", "min=3", "ramp=Quick", "marginal-cost=Dear"}, Units: []string{"minimum=pu", "ramp=MW/min"},
		},
		"Name,Status,MW,Min,Ramp MW/h,Cost\nB,retired,?,,,\nA,open,400,100,120,31": {Where: []string{"status=open"}},
	} {
		m := mustRead(t, file, o)
		g := m.Generators[0]
		got := []float64{*g.Spec.CapacityMW, g.Spec.MinOutputMW, ptr.Deref(g.Spec.Ramp.UpMWPerHour, 0), ptr.Deref(g.Spec.Cost.MarginalCost, 0), g.Spec.RiskBounds.Surplus}
		if len(m.Generators) != 1 || g.Name != "A" || !slices.EqualFunc(got, []float64{400, 100, 120, 31, 0.01}, near) {
			t.Errorf("%s\ngot %s with %v\n%s", file, g.Name, got, said(m))
		}
	}
}

// Each file has one store of 50 MW and 200 MWh, which keeps 90% each way.
func TestSpellingsOfOneStore(t *testing.T) {
	for file, o := range map[string]Options{
		"Name,Type,Capacity (MW),Capacity (MWh),Efficiency\nA,Battery,50,200,0.81":                   {},
		"Name,Power (MW),Energy (MWh),Round-trip efficiency (%)\nA,50,200,81":                        {},
		"Name,Technology,Fuel,MW,Duration (h),RTE\nA,Pumped hydro,Water,50,4,81%":                    {},
		"name,carrier,p_nom,max_hours,efficiency_store,efficiency_dispatch\nA,PHS,50,4,0.9,0.9":      {},
		"Name,Fuel,Discharge MW,Charge MW,Storage (GWh),Efficiency,Cost\nA,storage,50,50,0.2,81,0\n": {},
		"Name,Type,Capacity,Power (MW),Hours,Efficiency\nA,BESS,200,50,4,81":                         {},
		"Name,Fuel,MW,Efficiency\nA,Li-ion,50,81":                                                    {StorageHours: 4},
	} {
		m := mustRead(t, file, o)
		if len(m.Batteries) != 1 || m.Generators != nil {
			t.Fatalf("%s\ngot %+v", file, m)
		}
		b := m.Batteries[0].Spec
		if got := []float64{*b.MaxDischargeMW, *b.MaxChargeMW, *b.CapacityMWh, b.ChargeEfficiency, b.DischargeEfficiency}; !slices.EqualFunc(got, []float64{50, 50, 200, 0.9, 0.9}, near) {
			t.Errorf("%s\ngot %v", file, got)
		}
	}
}

func TestTextsBecomeLabels(t *testing.T) {
	m := mustRead(t, "Gen ID,GEN UID,MW,Cost,Fuel type,Technology,Company,Zone,Bus ID\n1,x,1,2,Natural Gas,CCGT,\"Énergie, Inc.\",no,007\n1,y,1,2,,,,,101.0\n", Options{})
	want := map[string]string{"fuel": "natural-gas", "technology": "ccgt", "owner": "energie-inc", "area": "no", "bus": "007"}
	if g := m.Generators; g[0].Name != "x" || !reflect.DeepEqual(g[0].Labels, want) || !reflect.DeepEqual(g[1].Labels, map[string]string{"bus": "101"}) {
		t.Errorf("got %+v", g)
	}
}

func TestACurveOfHeatRates(t *testing.T) {
	m := mustRead(t, "Name,PMax MW,Fuel Price $/MMBTU,VOM,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2\nA,100,2,1,0.5,1,NA,12000,8000,NA", Options{})
	if want := []v1alpha1.CostPoint{{MW: 50, CostPerHour: 1250}, {MW: 100, CostPerHour: 2100}}; !slices.Equal(m.Generators[0].Spec.Cost.Points, want) {
		t.Errorf("got %+v, want %+v", m.Generators[0].Spec.Cost, want)
	}
}

func TestSaysWhatCouldMislead(t *testing.T) {
	for want, file := range map[string]string{
		`read "MW" as capacity, in MW`:       "Name,MW,Cost\nA,1,2",
		`left out 1 column, which --map`:     "Name,MW,Cost,Built\nA,1,2,1990",
		`can name: "VOM"`:                    "Name,MW,Cost,VOM\nA,1,2,3",
		"if it is MW a minute":               "Name,MW,Cost,Ramp\nA,1,2,3",
		"a ramp of 0":                        "Name,MW,Cost,Ramp MW/h\nA,1,2,0",
		"flat out day and night: 5 MW":       "Name,MW,Fuel\nA,5,Wind",
		"gave a cost of 0 to 1 plant":        "Name,MW,Fuel\nA,5,Hydro",
		"is 2 MW that always runs":           "Name,MW,Cost,Min\nA,5,1,2",
		"give --unit minimum=pu":             "Name,MW,Cost,Min\nA,50,1,0.4",
		"can therefore hold none":            "Name,MW,Type\nA,5,Battery",
		"will lose nothing":                  "Name,MW,MWh\nA,5,10",
		"if its energy is a yearly output":   "Name,MW,Energy GWh\nA,5,30",
		"added a number to the name of 1":    "Name,MW,Cost\nA,1,2\na,1,2",
		"numbered 1 provider":                "Name,MW,Cost\n火力,1,2",
		`first on line 3: "Total thermal 1"`: "Name,MW,Cost\nTotal Energies,1,2\nTotal thermal,1,",
		`"火力" in column "Fuel" gives none`:   "Name,MW,Cost,Fuel\nA,1,2,火力",
	} {
		if got := said(mustRead(t, file, Options{})); !strings.Contains(got, want) {
			t.Errorf("%s\ngot %s\nwant %s", file, got, want)
		}
	}
}

const plants = "Name,Fuel,MW,Cost,Heat rate,Fuel price,VOM\nNorth 1,Wind,100,,,,\nSouth,Wind,300,,,,\nMill,Gas,200,,8,3,2\nLink,Import,50,40,,,\n"

func tables(files ...string) (tables []File) {
	for i, file := range files {
		tables = append(tables, File{Name: fmt.Sprint("table", i+1), Data: []byte(file)})
	}
	return tables
}

func TestAvailableOutput(t *testing.T) {
	const first, second = "2024-01-31 00:00,", "\n2024-01-31 01:00,"
	for name, o := range map[string]Options{
		"in MW":             {Available: tables("time,north_1,South,East\n" + first + "50,150,1" + second + "25,75,1")},
		"per unit":          {Available: tables("time,North 1,South\n" + first + "0.5,0.5" + second + "0.25,0.25")},
		"each in its way":   {Available: tables("time,North 1,South\n" + first + "0.5,150" + second + "0.25,75")},
		"units in headings": {Available: tables("time,North 1 (%),South [GW]\n" + first + "50,0.15" + second + "25,0.075")},
		"by a flag":         {Available: tables("time,wind\n" + first + "50" + second + "25"), Units: []string{"available=%"}},
		"a fuel per unit":   {Available: tables("time,Wind CF\n" + first + "0.5" + second + "0.25")},
		"a fuel in MW":      {Available: tables("time,Wind MW\n" + first + "200" + second + "100")},
		"a plant first":     {Available: tables("time,Wind,South\n" + first + "200,150" + second + "100,75")},
		"no times":          {Available: tables("North 1,South\n50,150\n25,75")},
		"one column":        {Available: tables("wind\n0.5\n0.25")},
		"numbered steps":    {Available: tables("step,wind\n1,0.5\n2,0.25")},
		"two files that overlap": {
			Available: tables("time,South\n2024-01-30 23:00,9\n"+first+"150"+second+"75", "time,North 1\n"+first+"50"+second+"25\n2024-01-31 02:00,9"),
		},
		"averaged": {
			Available: tables("time,Wind (MWh)\n0:00,90\n0:30,110\n1:00,50\n1:30,50\n2:00,9"), Times: load.Options{Step: time.Hour, To: "02:00"},
		},
	} {
		g := mustRead(t, plants, o).Generators
		if !slices.Equal(g[0].Spec.AvailableMW, []float64{50, 25}) || !slices.Equal(g[1].Spec.AvailableMW, []float64{150, 75}) || g[2].Spec.AvailableMW != nil {
			t.Errorf("%s: got %v, %v and %v", name, g[0].Spec.AvailableMW, g[1].Spec.AvailableMW, g[2].Spec.AvailableMW)
		}
	}
}

func TestPlantsMayBeNamedLikePeriods(t *testing.T) {
	file, heading, row := "Name,MW,Cost\n", "time", ""
	for i := 1; i <= 24; i++ {
		file, heading, row = file+fmt.Sprintf("P%d,50,1\n", i), heading+fmt.Sprintf(",P%d", i), row+fmt.Sprint(",", i+1)
	}
	g := mustRead(t, file, Options{Available: tables(heading + "\n0:00" + row + "\n1:00" + row)}).Generators
	if !slices.Equal(g[23].Spec.AvailableMW, []float64{25, 25}) {
		t.Errorf("got %v", g[23].Spec.AvailableMW)
	}
}

func TestPrices(t *testing.T) {
	costs := func(g v1alpha1.Generator) []float64 {
		costs := slices.Clone(g.Spec.Cost.AdderPerMWh)
		floats.AddConst(*g.Spec.Cost.MarginalCost, costs)
		return costs
	}
	const wind = "time,wind\n2024-01-31 22:00,1\n2024-01-31 23:00,1\n2024-02-01 00:00,1"
	for name, c := range map[string]struct {
		prices     string
		mill, link []float64
	}{
		"by the day":   {"Date,Gas,Link\n2024-01-30,9,9\n2024-01-31,4,60\n2024-02-01,5,-5", []float64{34, 34, 42}, []float64{60, 60, -5}},
		"by the month": {"Month,Gas price ($/MMBtu),Import ($/MWh)\n2024-01,4,60\n2024-02,5,70", []float64{34, 34, 42}, []float64{60, 60, 70}},
		"per GJ":       {"Date,Gas (€/GJ)\n2024-01-31,1\n2024-02-01,0", []float64{10.440447, 10.440447, 2}, nil},
		"its own":      {"Date,Mill,Gas\n2024-01-31,70,4\n2024-02-01,80,4", []float64{70, 70, 80}, nil},
		"its own fuel": {"Date,Mill $/MMBtu\n2024-01-31,4\n2024-02-01,5", []float64{34, 34, 42}, nil},
	} {
		g := mustRead(t, plants, Options{Available: tables(wind), Prices: tables(c.prices)}).Generators
		if !slices.EqualFunc(costs(g[2]), c.mill, near) || !slices.Equal(costs(g[3]), c.link) || g[2].Annotations[importer.SeriesStartAnnotation] != "2024-01-31T22:00:00Z" {
			t.Errorf("%s: got %v and %v, with %v", name, costs(g[2]), costs(g[3]), g[2].Annotations)
		}
	}
}

func TestAPriceUnderAFuelsNameIsThatFuels(t *testing.T) {
	g := mustRead(t, "Name,Fuel,MW,Heat rate\nGas,Gas,1,8\nOld,Gas,1,10\n", Options{Prices: tables("Gas\n3\n4")}).Generators
	if !slices.Equal(g[0].Spec.Cost.AdderPerMWh, []float64{24, 32}) || !slices.Equal(g[1].Spec.Cost.AdderPerMWh, []float64{30, 40}) {
		t.Errorf("got %+v and %+v", g[0].Spec.Cost, g[1].Spec.Cost)
	}
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		file string
		Options
	}{
		"the file is empty":                          {},
		"no header with plants":                      {file: "Name,MW\n"},
		`name one of "Who", "Big" with --map`:        {file: "Who,Big\nA,1"},
		"Choose with --map capacity=COLUMN":          {file: "Name,Capacity kW,Capacity MW,Cost\nA,1,2,3"},
		`line 3: "B" has no capacity`:                {file: "Name,MW,Cost\nA,1,2\nB,,2"},
		`"A" has "lots" in column "MW"`:              {file: "Name,MW,Cost\nA,lots,2"},
		`"A" has "5 MWh" in column "MW"`:             {file: "Name,MW,Cost\nA,5 MWh,2"},
		`"A" has "10-20" in column "Cost"`:           {file: "Name,MW,Cost\nA,5,10-20"},
		"give 0 or more":                             {file: "Name,MW,Cost\nA,-1,2"},
		`"A" has no cost`:                            {file: "Name,MW,Fuel,Cost ($/kW)\nA,1,Gas,900"},
		"no price for its fuel":                      {file: "Name,MW,Heat rate,Fuel price ($/t),VOM\nA,1,9,80,2"},
		"per MMBtu, and no heat rate":                {file: "Name,MW,Fuel price $/MMBtu\nA,1,3"},
		"which is an efficiency of":                  {file: "Name,MW,Heat rate (Btu/kWh),Fuel price\nA,1,7,3"},
		"above its capacity":                         {file: "Name,MW,Min,Cost\nA,10,40,2"},
		"give at most 100%":                          {file: "Name,MW,MWh,Efficiency\nA,1,2,120"},
		"line 2 has 4 cells":                         {file: "Name,MW,Cost\nA,1,200,30"},
		"--decimal":                                  {file: "Name;MW;Cost\nA;1.200;30"},
		"not in a unit that is known":                {"Name,MW,Cost ($/h)\nA,1,2", Options{Map: []string{"cost=3"}}},
		"give FIELD=COLUMN, with one of name":        {plants, Options{Map: []string{"colour=Name"}}},
		`--map capacity "Size" matches no column`:    {plants, Options{Map: []string{"capacity=Size"}}},
		"use one of MW/min":                          {plants, Options{Units: []string{"ramp=fast"}}},
		"about the tables of --available":            {plants, Options{Times: load.Options{From: "2024-01-31"}}},
		"table1: no column is named after a plant":   {plants, Options{Available: tables("time,East\n0:00,1\n1:00,1")}},
		`table1: line 3 has "", so column "South"`:   {plants, Options{Available: tables("time,South\n0:00,1\n1:00,\n2:00,1")}},
		"follows a blank line":                       {plants, Options{Available: tables("South\n1\n\n2")}},
		`are both for "South"`:                       {plants, Options{Available: tables("South\n1\n2", "south\n1\n2")}},
		"give tables of the same days":               {plants, Options{Prices: tables("date,Gas\n2024-01-30,1\n2024-01-31,1", "date,Link\n2024-02-27,1\n2024-02-28,1")}},
		`"Link" has a price of fuel per GJ, and no `: {plants, Options{Prices: tables("Import $/GJ\n1\n2")}},
	} {
		if _, err := Read([]byte(c.file), c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever is read and written passes the product's own validation.
func FuzzRead(f *testing.F) {
	f.Add(plants, "time,wind\n0:00,0.5\n1:00,1", "Gas\n1\n2")
	f.Add("Name;Type;MW;MWh;Efficiency;Min;Ramp\n;;;;%;%;%/min\nA;Battery;5;1,5;81;;\nB;Solar;5;;;1;1", "", "")
	f.Add("Name,Fuel,PMax,Fuel Price,Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1\nA,Gas,100,2,0.5,1,12000,8000", "Month,A\n2024-01,5", "Date,Gas $/GJ\n2024-01-30,1\n2024-01-31,2")
	f.Fuzz(func(t *testing.T, file, available, prices string) {
		var o Options
		if available != "" {
			o.Available = tables(available)
		}
		if prices != "" {
			o.Prices = tables(prices)
		}
		var written bytes.Buffer
		if market, err := Read([]byte(file), o); err != nil || market.Write(&written, importer.Layout{Name: "a", Fleet: "a", Pools: 1}) != nil {
			return
		}
		if _, err := manifest.Parse("import", written.Bytes()); err != nil {
			t.Error(err)
		}
	})
}
