package imports

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

const (
	examplePlants    = "../../docs/examples/valley-plants.csv"
	exampleAvailable = "../../docs/examples/valley-available.csv"
)

func TestTheManualsSpreadsheet(t *testing.T) {
	tuesday := []string{"--time-zone", "Europe/Zurich", "--from", "2024-10-22", "--to", "2024-10-23"}
	fleet := []string{"import", "fleet", examplePlants, "--name", "valley", "--available", exampleAvailable}
	day := walras(t, "", slices.Concat([]string{"import", "load", exampleLoad, "--fleet", "valley", "--column", "forecast"}, tuesday)...)
	manifests := walras(t, "", slices.Concat(fleet, tuesday)...) + day
	status := clearMarket(t, manifests)
	// Coal sets the price at night, at 11.4 / 0.38 + 4, and the better gas plant at the peak, at 33.6 / 0.56 + 2.5.
	near(t, "the lowest price", slices.Min(status.Prices.Energy), 34, 1e-4)
	near(t, "the highest price", slices.Max(status.Prices.Energy), 62.5, 1e-4)
	for text, warns := range map[string]bool{manifests: false, walras(t, "", fleet...) + day: true} {
		if _, messages, _ := try(t, text, "run", "-f", "-"); strings.Contains(messages, "paired step by step") != warns {
			t.Errorf("want a warning of shifted series only for the whole week's wind, got %q", messages)
		}
	}
}

func TestAWorkbookGivesWhatItsSheetsDoAsCSV(t *testing.T) {
	first := time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC)
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "study.xlsx")
	for sheet, rows := range map[string][][]any{
		"Plants": {{"Our plants"}, {}, {"Name", "MW", "Cost", "Fuel"}, {"Ridge", 100, 0.125}, {"Mill", 200.5, 30, "Gas"}},
		"Hours":  {{nil, "Ridge", "Load"}, {first, 0.5, 120}, {first.Add(time.Hour), 0.25, 130.123}},
	} {
		if _, err := book.NewSheet(sheet); err != nil {
			t.Fatal(err)
		}
		for i, row := range rows {
			cell, _ := excelize.CoordinatesToCellName(2, i+1)
			if err := book.SetSheetRow(sheet, cell, &row); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := book.SaveAs(path); err != nil {
		t.Fatal(err)
	}
	const plants, hours = "Name,MW,Cost,Fuel\nRidge,100,0.125,\nMill,200.5,30,Gas\n", ",Ridge,Load\n2024-02-01 00:00,0.5,120\n2024-02-01 01:00,0.25,130.123\n"
	for _, c := range []struct {
		csv           string
		ofBook, ofCSV []string
	}{
		{hours, []string{"load", path, "--sheet", "hours", "--column", "load"}, []string{"load", "-", "--column", "load"}},
		{plants, []string{"fleet", path, "--sheet", "Plants"}, []string{"fleet", "-"}},
		{hours, []string{"fleet", path, "--sheet", "Plants", "--available", path, "--available-sheet", "Hours"}, []string{"fleet", path, "--sheet", "Plants", "--available", "-"}},
	} {
		got := walras(t, "", slices.Concat([]string{"import"}, c.ofBook, []string{"--name", "a"})...)
		if want := walras(t, c.csv, slices.Concat([]string{"import"}, c.ofCSV, []string{"--name", "a"})...); got != want {
			t.Errorf("%q: got\n%s\nwant\n%s", c.ofBook, got, want)
		}
	}
}
