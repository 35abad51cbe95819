package load

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
)

func read(text string, o Options) (*importer.Market, error) {
	if o.Scale == 0 {
		o.Scale = 1
	}
	return Read([]byte(text), o)
}

// parsed returns the settings that a stage takes.
func parsed(t *testing.T, o Options) *settings {
	t.Helper()
	o.Scale = 1
	s, err := o.parse(&importer.Log{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func opened(t *testing.T, file string) *table.Sheet {
	t.Helper()
	sheet, err := table.Open([]byte(file), table.Format{}, &importer.Log{})
	if err != nil {
		t.Fatal(err)
	}
	return sheet
}

func pick(names ...string) Options { return Options{Columns: names} }

func amount(text string) (a importer.Amount) {
	if err := a.Set(text); err != nil {
		panic(err)
	}
	return a
}

// rows writes a line for each number from first to last.
func rows(first, last int, line func(i int) string) string {
	var b strings.Builder
	for i := first; i <= last; i++ {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

// across is rows on one line, with a comma before each.
func across(first, last int, format string) string {
	return strings.ReplaceAll(rows(first, last, func(i int) string { return "," + fmt.Sprintf(format, i) }), "\n", "")
}

// rising returns first, first+1, … last.
func rising(first, last int) []float64 {
	return floats.Span(make([]float64, last-first+1), float64(first), float64(last))
}

// example is a file, and the run that it must give. A start is absent where the file has no dates.
type example struct {
	file    string
	options Options
	start   string
	step    time.Duration
	mw      []float64
	warning string
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func check(t *testing.T, examples map[string]example) {
	t.Helper()
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			market, err := read(e.file, e.options)
			if err != nil {
				t.Fatal(err)
			}
			start, step, mw := "", market.Run.StepDuration.Duration, market.Run.NetLoad.MeanMW
			if at, err := time.Parse(time.RFC3339, market.Run.StartTime); err == nil {
				start = at.Format("2006-01-02T15:04Z07:00")
			}
			if start != e.start || step != e.step || !slices.EqualFunc(mw, e.mw, near) {
				t.Errorf("got %s %v %v\nwant %s %v %v", start, step, mw, e.start, e.step, e.mw)
			}
			if got := strings.Join(market.Warnings, "\n"); !strings.Contains(got, e.warning) || e.warning == "" && got != "" {
				t.Errorf("warned %q, want %q", got, e.warning)
			}
		})
	}
}

const (
	hour    = time.Hour
	half    = 30 * time.Minute
	quarter = 15 * time.Minute
	jan31   = "2024-01-31T00:00Z"
)

func hourly(i int) string {
	return time.Date(2024, 1, 31, i, 0, 0, 0, time.UTC).Format("2006-01-02 15:04,") + fmt.Sprint(100+i)
}

// numbered writes a row for each label, with values that rise from 101.
func numbered(header, format string, labels ...any) string {
	return header + "\n" + rows(1, len(labels), func(i int) string { return fmt.Sprintf(format, labels[i-1]) + fmt.Sprintf(",%d", 100+i) })
}

func counted(header, day string, last int) string {
	return header + "\n" + rows(1, last, func(i int) string { return fmt.Sprintf("%s,%d,%d", day, i, 100+i) })
}

// Each file is refused with its line and a flag, and is then read with that flag.
func TestAmbiguitiesNameTheLineAndTheFlag(t *testing.T) {
	const two = "2024-01-31 00:00,%s\n2024-01-31 01:00,%s\n"
	for name, c := range map[string]struct {
		file, line, flag string
		settled          Options
		firstMW          float64
	}{
		"day and month":        {"time,MW\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n", "line 2", "--date-order", Options{DateOrder: "dmy"}, 1},
		"days or months":       {"date,MW\n01/01/2024,1\n01/02/2024,2\n", "line 3", "--date-order", Options{DateOrder: "mdy"}, 1},
		"decimals":             {"time;MW\n00:00;1.234\n01:00;1.235\n", "line 2", "--decimal", Options{Format: table.Format{Decimal: "comma"}}, 1234},
		"columns":              {"time,a,b\n" + fmt.Sprintf(two, "1,2", "3,4"), "line 2", "--column", pick(" B "), 2},
		"time columns":         {"a,b,MW\n" + fmt.Sprintf(two, "2024-02-01 00:00,1", "2024-02-01 01:00,2"), "line 2", "--time-column", Options{TimeColumns: []string{"b"}}, 1},
		"an unnamed time":      {"n,MW\n0,5\n1,6\n", "line 2", "--time-column", Options{TimeColumns: []string{"n"}}, 5},
		"a missing value":      {"time,MW\n" + fmt.Sprintf(two, "1", "N/A"), "line 3", "--fill", Options{Fill: true}, 1},
		"a missing row":        {"time,MW\n" + rows(0, 2, hourly) + hourly(4), "line 5", "--fill", Options{Fill: true}, 100},
		"areas":                {"time,area,MW\n" + fmt.Sprintf(two+two, "N,1", "N,2", "S,3", "S,4"), "line 4", `--where "area=N"`, Options{Where: []string{"area=S"}}, 3},
		"a duplicate":          {"time,MW\n" + rows(0, 2, hourly) + hourly(2), "line 5", "--duplicates", Options{Duplicates: "last"}, 100},
		"too long":             {"time,MW\n" + rows(0, 8785, hourly), "line 8786", "--to", Options{To: "2024-02-01"}, 100},
		"an odd row":           {"time,MW\n0:00,4\n1:00,4\n1:30,4\n2:00,4\n3:00,4\n4:00,4\n", "line 3", "--step 1h", Options{Step: hour}, 4},
		"periods of some day":  {"date,period,MW\n2024-01-31,1,5\n2024-01-31,2,6\n", "line 3", "--period", Options{Period: half}, 5},
		"one row":              {"time,MWh\n2024-01-31 00:00,5\n", "line 2", "--period", Options{Period: half}, 10},
		"two units":            {"time,Load kW (MWh)\n" + fmt.Sprintf(two, "1", "2"), "Load kW", "--unit", Options{Unit: "GW"}, 1000},
		"a price":              {"time,EUR/MWh\n" + fmt.Sprintf(two, "1", "2"), "EUR", "--unit", Options{Unit: "MW"}, 1},
		"a factor":             {"time,kW x 1000\n" + fmt.Sprintf(two, "1", "2"), "kW x 1000", "--unit", Options{Unit: "1000kW"}, 1},
		"an undated short day": {"time,MW\n0:00,1\n1:00,2\n3:00,3\n4:00,4\n", "line 4", "--date and --time-zone", Options{Date: "2024-03-31", TimeZone: "CET"}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := read(c.file, Options{}); err == nil || !strings.Contains(err.Error(), c.line) || !strings.Contains(err.Error(), c.flag) {
				t.Errorf("got %v, want %s and %s", err, c.line, c.flag)
			}
			if market, err := read(c.file, c.settled); err != nil || market.Run.NetLoad.MeanMW[0] != c.firstMW {
				t.Errorf("with the flag: got %+v, %v", market, err)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	day := "time,MW\n" + rows(0, 23, hourly)
	for want, c := range map[string]struct {
		file    string
		options Options
	}{
		"no rows":                           {"time,MW\n", Options{}},
		"is empty":                          {" \n", Options{}},
		"download the data as CSV":          {"<!DOCTYPE html>\n<p>Sign in</p>", Options{}},
		"\"5 MW\": remove any unit":         {"time,load\n0:00,5 MW\n1:00,6 MW\n", Options{}},
		"--time-column \"Stund\"":           {counted("Date,Stund,MW", "2024-01-31", 24) + "2024-02-01,1,125\n", pick("MW")},
		"--encoding":                        {"time,Zat\xed\x9een\xed s \xe8erp\xe1n\xedm\n0:00,5\n", pick("Zatížení s čerpáním")},
		"spaces do not show":                {"time  a  b\n0:00  1  2\n1:00     2\n", pick("a")},
		"line 3 has 3 cells":                {"time,MW\n0:00,900\n1:00,1,200\n", Options{}},
		"line 2 opens a quote":              {"time,MW,note\n0:00,1,\"oops\n1:00,2,\n2:00,3,\n", Options{}},
		"line 26: \"2024-02-30 00:00\"":     {day + "2024-02-30 00:00,1\n", Options{}},
		"line 26: \"2024-01-31 25:00\"":     {day + "2024-01-31 25:00,1\n", Options{}},
		"line 3: \"01/14/2024\" is no date": {"date,MW\n13/01/2024,1\n01/14/2024,2\n", Options{}},
		"line 4 has \"1,5\"":                {"time;MW\n0:00;1.5\n1:00;2.5\n2:00;1,5\n", Options{}},
		"line 3 has a value for a time":     {numbered("time,MW", "2024-03-31 %d:00", 1, 2, 3), Options{TimeZone: "Europe/Rome"}},
		"has 1 value to add up":             {day + hourly(0), Options{Duplicates: "sum"}},
		"give a multiple as --step":         {day, Options{Step: half}},
		"the file runs from":                {day, Options{To: "2024-02-02"}},
		"the start of a row":                {day, Options{From: "00:30"}},
		"--from is \"01/02/2024\"":          {day, Options{From: "01/02/2024"}},
		"the file names no zone":            {day, Options{From: "2024-01-31T05:00+02:00"}},
		"not a time zone":                   {day, Options{TimeZone: "Mars/Olympus"}},
		"matches no column":                 {day, pick("load")},
		"twice":                             {day, pick("mw", "MW")},
		"matches no row":                    {day, Options{Where: []string{"MW=1"}}},
		"--window is 337":                   {day, Options{Window: 337}},
		"give --actual-column":              {day, Options{FitTo: "2024-01-31"}},
		"use one of":                        {day, Options{Duplicates: "all"}},
	} {
		if _, err := read(c.file, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"time,MW\n" + rows(0, 3, hourly), counted("Date,Hour,MW", "27/10/2024", 25), "x,0:00,1:00,2:00,3:00\na,1,2,,4\n",
		"Time (CET);a;b\n27.10.2024 02:00 - 27.10.2024 03:00;1.000,5;2\n27.10.2024 02:00 - 27.10.2024 03:00;3;4\n",
		"Year,Month,Day,Hour,Minute,Load\n2024,1,31,0,0,5\n2024,1,31,0,30,6\n",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(255))
	}
	f.Fuzz(func(t *testing.T, file string, flags uint8) {
		var o Options
		for bit, set := range []func(){
			func() { o.Fill = true }, func() { o.Step = hour }, func() { o.Duplicates = "mean" }, func() { o.TimeZone = "Europe/Paris" },
			func() { o.Columns = []string{"2"} }, func() { o.ActualColumns = []string{"3"} }, func() { o.DateOrder = "dmy" }, func() { o.TimeMarks = "end" },
		} {
			if flags>>bit&1 == 1 {
				set()
			}
		}
		market, err := read(file, o)
		if err != nil {
			return
		}
		run := market.Run
		steps, actual := len(run.NetLoad.MeanMW), ptr.Deref(run.RecedingHorizon, v1alpha1.RecedingHorizon{}).ActualMW
		if run.StepDuration.Duration < time.Second || steps == 0 || actual != nil && len(actual) != steps {
			t.Errorf("got %+v", run)
		}
	})
}
