package pypsa

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/manifest"
)

// files has a folder's texts by their names, less ".csv". One that is empty is absent.
type files map[string]string

var plain = files{
	"snapshots":           ",snapshot,objective,stores,generators\n0,2030-01-01 00:00:00,2.0,2.0,2.0\n1,2030-01-01 02:00:00,2.0,2.0,2.0\n",
	"buses":               "name,v_nom\na,10.0\nb,10.0\n",
	"lines":               "name,bus0,bus1,x,s_nom\nab,a,b,0.5,40.0\n",
	"generators":          "name,bus,p_nom,marginal_cost\nwind,a,100.0,\ngas,b,80.0,50.5\n",
	"generators-p_max_pu": ",wind\n0,0.25\n1,0.5\n",
	"loads":               "name,bus\ntown,b\n",
	"loads-p_set":         ",town\n0,30.0\n1,60.5\n",
}

func read(changes files, o Options) (*importer.Market, error) {
	all, folder := maps.Clone(plain), fstest.MapFS{}
	maps.Copy(all, changes)
	for name, text := range all {
		if text != "" {
			folder[name+".csv"] = &fstest.MapFile{Data: []byte(text)}
		}
	}
	return Read("net", folder, o)
}

func written(t *testing.T, m *importer.Market) []byte {
	t.Helper()
	var text bytes.Buffer
	if err := m.Write(&text, importer.Layout{Name: "a", Fleet: "a"}); err != nil {
		t.Fatal(err)
	}
	if _, err := manifest.Parse("import", text.Bytes()); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

func mustRead(t *testing.T, changes files, o Options) *importer.Market {
	t.Helper()
	m, err := read(changes, o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestAPlainNetwork(t *testing.T) {
	m := mustRead(t, nil, Options{})
	grid := &v1alpha1.GridSpec{
		Buses: []v1alpha1.Bus{{Name: "a"}, {Name: "b", LoadWeight: 45.25}},
		Lines: []v1alpha1.Line{{Ends: v1alpha1.Ends{Name: "ab", From: "a", To: "b"}, Reactance: 0.5, CapacityMW: new(40.0)}},
	}
	wind := v1alpha1.GeneratorSpec{Bus: "a", CapacityMW: new(100.0), AvailableMW: []float64{25, 50}, Cost: v1alpha1.GeneratorCost{MarginalCost: new(0.0)}}
	if !reflect.DeepEqual(m.Grid, grid) || !reflect.DeepEqual(m.Generators[0].Spec, wind) || !slices.Equal(m.Loads[0].Spec.MeanMW, []float64{30, 60.5}) ||
		m.Run.StepDuration.Duration != 2*time.Hour || m.Run.StartTime != "2030-01-01T00:00:00Z" || m.Run.PriceLimits.EnergyFloor != nil || m.Warnings != nil {
		t.Errorf("got %s and %q", written(t, m), m.Warnings)
	}
}

func TestProvidersAloneKeepTheirGridAndTheirTimes(t *testing.T) {
	m := mustRead(t, nil, Options{FleetOptions: importer.FleetOptions{ProvidersOnly: true, SurplusBound: 0.01}})
	wind, gas := m.Generators[0], m.Generators[1]
	if m.Run != nil || m.Loads != nil || m.Grid.Buses[1].LoadWeight != 45.25 || gas.Annotations != nil || gas.Spec.RiskBounds.Surplus != 0.01 ||
		wind.Annotations[importer.SeriesStartAnnotation] != "2030-01-01T00:00:00Z" || wind.Annotations[importer.SeriesStepAnnotation] != "2h" {
		t.Errorf("got %s", written(t, m))
	}
}

func TestLayoutsOfOneNetwork(t *testing.T) {
	each := func(pairs ...string) files {
		changed := files{}
		for name, text := range plain {
			changed[name] = strings.NewReplacer(pairs...).Replace(text)
		}
		return changed
	}
	const first, second = "2030-01-01 00:00:00", "2030-01-01 02:00:00"
	want := written(t, mustRead(t, nil, Options{}))
	for name, changes := range map[string]files{
		"one weight": {"snapshots": "name,weightings\n" + first + ",2\n" + second + ",2\n", "loads-p_set": "name,town\n" + second + ",60.5\n" + first + ",30\n"},
		"times for an index": {"snapshots": "snapshot,objective,generators,stores\n" + first + ",2,1,2\n" + second + ",2,1,2\n",
			"loads-p_set": "snapshot,town\n" + first + ",30\n" + second + ",60.5\n", "buses": "Bus,v_nom\na,10\nb,10\n"},
		"results":        {"generators-p": "never read", "buses-marginal_price": "never read", "lines-mu_upper": "never read", "network": "name,pypsa_version\n,0.17.1\n"},
		"Windows":        each("\n", "\r\n", "name", "\ufeffname"),
		"semicolons":     each(",", ";", ".", ","),
		"capitals":       each("p_nom", "P Nom", "name", "Name", "objective", "Objective"),
		"a title":        each("name", "Our study\n\nname", ",town", "Our study\n,town"),
		"moved columns":  {"loads": "bus,name\nb,town\n"},
		"a static p_set": {"generators": "name,bus,p_nom,marginal_cost,p_set\nwind,a,100,,5\ngas,b,80,50.5,0\n"},
		"what is off":    {"stores": "name,bus,active\ns,a,False\n", "links": "name,bus0,bus1,efficiency,active\nl,a,b,0.5,False\n"},
		"a level series": {"lines-s_max_pu": ",ab\n0,1\n1,1.0\n"},
	} {
		if m, err := read(changes, Options{}); err != nil || !bytes.Equal(written(t, m), want) || m.Warnings != nil {
			t.Errorf("%s: got %+v, %v", name, m, err)
		}
	}
}

func with(list, attributes, values string) files {
	head := map[string]string{"generators": "bus,p_nom,%s\nwind,a,10,%s\n", "storage_units": "bus,p_nom,%s\nx,a,10,%s\n", "loads": "bus,%s\ntown,b,%s\n",
		"links": "bus0,bus1,p_nom,%s\nx,a,b,10,%s\n", "lines": "bus0,bus1,x,%s\nx,a,b,1,%s\n", "transformers": "bus0,bus1,x,s_nom,%s\nx,a,b,1,10,%s\n"}
	return files{list: "name," + fmt.Sprintf(head[list], attributes, values)}
}

func TestEachGapIsRefusedByNameOrLeftOut(t *testing.T) {
	gaps := map[string]files{
		`buses.csv: carrier of "h"`:          {"buses": "name,carrier\na,AC\nb,\nh,heat\n", "loads": "name,bus\ntown,b\nbath,h\n"},
		`lines.csv: x of "ab"`:               {"lines": "name,bus0,bus1\nab,a,b\n"},
		`lines.csv: s_max_pu of "ab"`:        {"lines-s_max_pu": ",ab\n0,1\n1,0.5\n"},
		`stores.csv: "s" and 1 more`:         {"stores": "name,bus\ns,a\nt,b\n"},
		`loads-p_set.csv: "b" and 1 more`:    {"loads-p_set": ",town,b,,\n0,1,1,1,\n1,1,1,1,\n"},
		`processes.csv: "p"`:                 {"processes": "name\np\n"},
		`global_constraints.csv: "co2"`:      {"global_constraints": "name,constant\nco2,5\n"},
		`snapshots.csv: objective`:           {"snapshots": ",snapshot,objective\n0,a,1\n1,b,2\n"},
		`snapshots.csv: period`:              {"snapshots": ",period,timestep\n0,2030,a\n1,2040,a\n"},
		`snapshots.csv: stores`:              {"snapshots": ",snapshot,stores\n0,a,2\n1,b,2\n", "storage_units": "name,bus\nx,a\n"},
		`snapshots.csv: storage or ramps`:    {"snapshots": "name\n" + strings.Repeat("a\n", 337), "storage_units": "name,bus\nx,a\n", "loads-p_set": "", "generators-p_max_pu": ""},
		`generators.csv: p_min_pu, p_max_pu`: {"generators-p_max_pu": "", "generators": "name,bus,p_nom,p_min_pu,p_max_pu\nwind,a,10,-1,-0.5\n"},
		`links.csv: p_set of "x"`:            {"links": "name,bus0,bus1\nx,a,b\n", "links-p_set": ",x\n0,\n1,0\n"},
		`storage_units.csv: p_set of "x"`:    {"storage_units": "name,bus\nx,a\n", "storage_units-p_set": ",x\n0,\n1,0\n"},
		`generators.csv: up_time_before`:     with("generators", "up_time_before,ramp_limit_up", "0,0.5"),
		`storage_units.csv: spill_cost`:      with("storage_units", "spill_cost,inflow", "1,1"),
	}
	for list, settings := range map[string]string{
		"generators": "p_nom_extendable=True committable=True e_sum_min=5 e_sum_max=5 marginal_cost_quadratic=-1",
		"storage_units": "p_nom_extendable=True cyclic_state_of_charge=True state_of_charge_initial=11 inflow=-1 sign=2 marginal_cost=-1 " +
			"marginal_cost_quadratic=1 marginal_cost_storage=1 state_of_charge_set=0 p_store_set=1 p_dispatch_set=1 efficiency_store=0",
		"links": "p_nom_extendable=True efficiency=0.9 marginal_cost=1 marginal_cost_quadratic=1 committable=True p_min_pu=0.1 p_max_pu=-1 " +
			"ramp_limit_up=0.5 ramp_limit_down=0.5 bus2=a delay=1",
		"lines": "s_nom_extendable=True", "transformers": "s_nom_extendable=True", "loads": "sign=1",
	} {
		for setting := range strings.FieldsSeq(settings) {
			attribute, value, _ := strings.Cut(setting, "=")
			gaps[list+".csv: "+attribute+" of"] = with(list, attribute, value)
		}
	}
	for want, changes := range gaps {
		if _, err := read(changes, Options{}); err == nil || !strings.Contains(err.Error(), want) || strings.Count(err.Error(), "\n") != 1 {
			t.Errorf("got %v, want %q alone", err, want)
		}
		m := mustRead(t, changes, Options{LeaveOut: true})
		if written(t, m); !strings.Contains(strings.Join(m.Warnings, "\n"), want) {
			t.Errorf("got %q, want %q", m.Warnings, want)
		}
	}
}

func TestWhatLeaveOutPutsInPlace(t *testing.T) {
	m := mustRead(t, files{
		"generators":     "name,bus,p_nom,p_nom_extendable,p_nom_opt,committable,p_min_pu\nwind,a,1,True,70,False,0\ngas,b,80,False,0,True,0.5\n",
		"storage_units":  "name,bus,p_nom,cyclic_state_of_charge\nx,a,10,True\n",
		"lines-s_max_pu": ",ab\n0,1\n1,0.5\n",
	}, Options{LeaveOut: true})
	wind, gas, store := m.Generators[0].Spec, m.Generators[1].Spec, m.Batteries[0].Spec
	if *wind.CapacityMW != 70 || *gas.CapacityMW != 80 || gas.MinOutputMW != 0 || *store.InitialEnergyMWh != 5 || *store.FinalEnergyMWh != 5 || *m.Grid.Lines[0].CapacityMW != 30 {
		t.Errorf("got %s", written(t, m))
	}
}

func TestNothingIsLeftOutInSilence(t *testing.T) {
	for want, changes := range map[string]files{
		`does not use: "colour"`:  with("generators", "colour", "red"),
		`"generators-colour.csv"`: {"generators-colour": ",wind\n0,1\n1,1\n"},
		`"generator.csv"`:         {"generator": "name\n"},
		"left out phase_shift":    with("transformers", "phase_shift", "5"),
		"left out v_ang_min":      with("lines", "v_ang_max", "5"),
		"left out p_set":          with("generators", "p_set", "5"),
		"an inactive line":        with("lines", "active", "False"),
		`PyPSA "1.10.0"`:          {"network": "name,pypsa_version\n,1.10.0\n"},
		"has no startTime":        {"snapshots": ",snapshot\n0,2030-01-01\n1,2030-01-02\n"},
	} {
		if m := mustRead(t, changes, Options{}); !strings.Contains(fmt.Sprint(m.Log), want) {
			t.Errorf("got %q, want %q", m.Log, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	manyLoads := "name,bus\n"
	for i := range 2300 {
		manyLoads += fmt.Sprint(i, ",a\n")
	}
	for want, changes := range map[string]files{
		"has no buses.csv":                                  {"buses": ""},
		"buses.csv: the file is empty":                      {"buses": "\n"},
		"20001 buses, above the limit":                      {"buses": "name\n" + strings.Repeat("a\n", 20001)},
		`buses.csv: line 3: bus "a": the name is empty,`:    {"buses": "name\na\na\n"},
		`two columns are headed "v_nom"`:                    {"buses": "name,v_nom,v_nom\na,1,2\n"},
		`line "ab": its bus0 has a v_nom of 0`:              {"buses": "name,v_nom\na,0\nb,0\n"},
		`line "ab": it joins buses of the carriers`:         {"buses": "name,carrier\na,AC\nb,DC\n"},
		`lines.csv: line 2: line "ab": bus1 is "c"`:         {"lines": "name,bus0,bus1\nab,a,c\n"},
		`line "ab": both ends`:                              {"lines": "name,bus0,bus1\nab,a,a\n"},
		"add it to line_types.csv":                          with("lines", "type", "thick"),
		"num_parallel is 0":                                 with("lines", "type,num_parallel", "NAYY 4x50 SE,0"),
		"s_nom is -1: give at least":                        with("lines", "s_nom", "-1"),
		"is the base of its reactance":                      {"transformers": "name,bus0,bus1,x\nt,a,b,1\n"},
		`marginal_cost is "dear"`:                           with("generators", "marginal_cost", "dear"),
		"marginal_cost is infinite":                         with("generators", "marginal_cost", "inf"),
		"sign is 0":                                         with("generators", "sign", "0"),
		"in snapshot 1, p_min_pu is above":                  with("generators", "p_min_pu", "0.3"),
		"in snapshot 2, p_set is 90":                        {"generators-p_set": ",gas\n0,\n1,90\n"},
		"efficiency_store is 90: give at most 1":            with("storage_units", "efficiency_store", "90"),
		"no generator or storage":                           {"generators": ""},
		"generators.csv: line 2 has 2 cells":                {"generators": "name,bus,p_nom\nwind,a"},
		"loads-p_set.csv: line 2 has 3 cells":               {"loads-p_set": ",town\n0,1,5\n1,1\n"},
		"1 row for 2 snapshots":                             {"loads-p_set": ",town\n0,1\n"},
		`first column is that of load "town"`:               {"loads-p_set": "town\n1\n2\n"},
		`loads-p_set.csv: line 3: load "town": p_set is ""`: {"loads-p_set": ",town\n0,1\n1,\n"},
		`the weight in objective is "0"`:                    {"snapshots": "name,objective\na,0\n"},
		"8785 snapshots":                                    {"snapshots": "name\n" + strings.Repeat("a\n", 8785)},
		"limit of 20000000 values":                          {"snapshots": "name\n" + strings.Repeat("a\n", 8784), "loads": manyLoads, "loads-p_set": "", "generators-p_max_pu": ""},
	} {
		if _, err := read(changes, Options{LeaveOut: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever is read and written passes the product's own validation.
func FuzzRead(f *testing.F) {
	seeds := maps.Clone(plain)
	maps.Copy(seeds, with("storage_units", "max_hours,standing_loss,inflow,state_of_charge_initial,efficiency_store,p_min_pu", "2,0.1,1,5,0.9,-1"))
	maps.Copy(seeds, with("links", "p_min_pu,p_max_pu,p_nom_extendable,p_nom_opt", "-1,1,True,5"))
	maps.Copy(seeds, with("transformers", "type,tap_position,num_parallel", "40 MVA 110/20 kV,2,1"))
	maps.Copy(seeds, with("generators", "sign,ramp_limit_up,p_init,p_min_pu,marginal_cost_quadratic", "-1,0.5,3,0,0.1"))
	seeds["generators-p_set"], seeds["line_types"] = ",wind\n0,\n1,1\n", "name,x_per_length\nt,1\n"
	names := slices.Sorted(maps.Keys(seeds))
	for i, name := range names {
		f.Add(uint(i), seeds[name])
	}
	f.Fuzz(func(t *testing.T, file uint, text string) {
		changes := maps.Clone(seeds)
		changes[names[file%uint(len(names))]] = text
		var out bytes.Buffer
		if m, err := read(changes, Options{LeaveOut: true}); err != nil || m.Write(&out, importer.Layout{Name: "a", Fleet: "a"}) != nil {
			return
		}
		if _, err := manifest.Parse("import", out.Bytes()); err != nil {
			t.Error(err)
		}
	})
}
