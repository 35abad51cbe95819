package text

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// split is the evening on a grid, with gas in the north and the battery in the south.
func split() v1alpha1.MarketRun {
	run := evening()
	s := &run.Status
	run.Name, run.Spec.StartTime, s.UnservedMW, s.CongestionRent = "split", "", nil, new(3000.0)
	s.Dispatch[0].Bus, s.Dispatch[1].Bus = "north", "=south"
	s.Prices = v1alpha1.Prices{Energy: []float64{25, 45}, StdDev: []float64{12, 14}}
	s.Buses = []v1alpha1.BusResult{
		{Name: "north", Prices: v1alpha1.Prices{Energy: []float64{20, 60}, StdDev: []float64{10, 11}}},
		{Name: "=south", Prices: v1alpha1.Prices{Energy: []float64{30, 40}, StdDev: []float64{13, 17}}},
	}
	s.Branches = []v1alpha1.BranchResult{
		{Name: "idle", MeanMW: []float64{1, 2}, StdDevMW: []float64{0, 0}},
		{Name: "peaky", MeanMW: []float64{10, -90}, StdDevMW: []float64{11, 12}, Price: []float64{0, 50}, OverloadMW: []float64{0, 30}},
		{Name: "steady", MeanMW: []float64{70, 80}, StdDevMW: []float64{13, 14}, Price: []float64{40, 30}},
	}
	return run
}

func TestTableOnAGrid(t *testing.T) {
	run := split()
	run.Status.Violations = []v1alpha1.Violation{{Kind: "Link", Name: "peaky", Limit: "Overload", Bound: 0.01, WorstStep: 2, MeanStepRate: 0.5}}
	expectLines(t, written(t, Table, run, evening()),
		"STEP NET LOAD STD DEV ENERGY PRICE LOWEST HIGHEST STD DEV PRICE LOWEST HIGHEST",
		"1 980.00 10.00 25.00 20.00 30.00 12.00 10.00 13.00", "2 1,225.00 30.00 45.00 40.00 60.00 14.00 11.00 17.00",
		"gas Generator north 1,100.00 75.00 5,410,000.00 22,000.00 5,388,000.00",
		"steady 2 35.00 40.00 1 70.00 13.00", "peaky 1 25.00 50.00 2 -90.00 12.00 30.00",
		"Congestion rent 3,000.00", "Overload, MWh 15.00",
		"PROVIDER OR BRANCH KIND LIMIT BROKEN BOUND OF STEPS FIRST STEP", "peaky Link Overload 1 50.00 2",
		"split Cleared 44,500.00 5,499,800.00 3,000.00 0.000", "evening Cleared 44,500.00 5,499,800.00 2.500")
}

func TestRiskIsPaidAtTheProvidersBus(t *testing.T) {
	accounts := exported(split()).Accounts
	if gas, battery := accounts[0].RiskRevenue, accounts[1].RiskRevenue; gas != (10*10+20*11)/2 || battery != 10*17/2 {
		t.Errorf("gas is paid %v for risk, and the battery %v", gas, battery)
	}
}

func TestTableAbridgesTheBranches(t *testing.T) {
	run := split()
	run.Status.Branches = nil
	for i := range 25 {
		run.Status.Branches = append(run.Status.Branches, v1alpha1.BranchResult{Name: fmt.Sprint("l", i), Price: []float64{float64(i + 1)}})
	}
	expectLines(t, written(t, Table, run), "l24 1 12.50 25.00 1", "l5 1 3.00 6.00 1", "(5 more branches that bind are listed by -o wide)")
	expectLines(t, written(t, Wide, run), "l24 1 12.50 25.00 1", "l0 1 0.50 1.00 1")
}

func TestTableTellsNoBottlenecksFromNoneKnown(t *testing.T) {
	free, partial := split(), split()
	free.Status.Branches, free.Status.ActualCost = free.Status.Branches[:1], new(1.0)
	for i := range free.Status.Dispatch {
		d := &free.Status.Dispatch[i]
		d.ActualRevenue, d.ActualCost, d.ActualProfit = new(0.0), new(0.0), new(0.0)
	}
	expectLines(t, written(t, Table, free), "No branch binds.", "No provider or branch was driven past a limit.")
	partial.Status.Dispatch, partial.Status.Buses, partial.Status.Branches = nil, nil, nil
	expectLines(t, written(t, Table, partial), "1 980.00 10.00 25.00 12.00",
		"This is only part of the result, and lacks the prices at buses and the branches that bind.", "Congestion rent 3,000.00")
}

func TestCSVOnAGrid(t *testing.T) {
	edited := split()
	edited.Status.Dispatch[0].Bus, edited.Status.Buses[1].Prices.Energy = "gone", []float64{30}
	edited.Status.Buses[1].Prices.ActualEnergy, edited.Status.Prices.ActualEnergy = []float64{31, 41}, []float64{26, 46}
	rows, err := csv.NewReader(strings.NewReader(written(t, CSV, evening(), split(), edited))).ReadAll()
	if err != nil || !slices.Equal(rows[0][:len(csvHeader)], csvHeader) {
		t.Fatal(rows, err)
	}
	for heading, want := range map[string]string{
		"bus":                     ",,,,north,'=south,north,'=south,gone,'=south,gone,'=south",
		"energyPrice":             "20,20,9000,9000,20,30,60,40,,30,,",
		"stdDevPrice":             "0,0,0.00000015,0.00000015,10,13,11,17,,13,,17",
		"actualEnergyPrice":       ",,,,,,,,,31,,41",
		"marketEnergyPrice":       "20,20,9000,9000,25,25,45,45,25,25,45,45",
		"marketStdDevPrice":       "0,0,0.00000015,0.00000015,12,12,14,14,12,12,14,14",
		"marketActualEnergyPrice": ",,,,,,,,26,26,46,46",
	} {
		var got []string
		for _, row := range rows[1:] {
			got = append(got, row[slices.Index(rows[0], heading)])
		}
		if strings.Join(got, ",") != want {
			t.Errorf("%s: got %q, want %s", heading, got, want)
		}
	}
	// A range over some of the buses would be wrong, so it is left out.
	expectLines(t, written(t, Table, edited), "STEP NET LOAD STD DEV ENERGY PRICE ACTUAL PRICE STD DEV PRICE LOWEST HIGHEST")
}

func TestNamesOnAGridDoNotSteerTheTerminal(t *testing.T) {
	run := split()
	run.Status.Dispatch[0].Bus, run.Status.Branches[2].Name = "a\x1b[2J", "b\u202e\nc"
	expectLines(t, written(t, Table, run),
		"gas Generator a\ufffd[2J 1,100.00 75.00 5,410,000.00 22,000.00 5,388,000.00", "b\ufffd c 2 35.00 40.00 1 70.00 13.00")
}
