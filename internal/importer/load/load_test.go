package load

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/japanese"
	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/importer"
)

func read(text string, o Options) (*importer.Market, error) {
	if o.Scale == 0 {
		o.Scale = 1
	}
	return Read([]byte(text), o)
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

func check(t *testing.T, examples map[string]example) {
	t.Helper()
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			market, err := read(e.file, e.options)
			if err != nil {
				t.Fatal(err)
			}
			run, start := market.Run, ""
			if !run.Start.IsZero() {
				start = run.Start.Format("2006-01-02T15:04Z07:00")
			}
			if start != e.start || run.Step != e.step || !slices.EqualFunc(run.MeanMW, e.mw, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
				t.Errorf("got %s %v %v\nwant %s %v %v", start, run.Step, run.MeanMW, e.start, e.step, e.mw)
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

func TestOperatorsLayouts(t *testing.T) {
	tepco, err := japanese.ShiftJIS.NewEncoder().String(
		"2024/1/31 6:30 UPDATE\r\nピーク時供給力(万kW),時間帯,更新日,更新時刻\r\n3839,13:00-14:00,1/31,6:10\r\n\r\nDATE,TIME,当日実績(万kW),使用率(%)\r\n" +
			rows(0, 7, func(i int) string { return fmt.Sprintf("2024/1/31,%d:00,%.1f,80", i, 10+0.1*float64(i)) }) +
			"\r\n最大使用率(%),時間帯\r\n88,4:00-5:00\r\n\r\nDATE,TIME,当日実績(５分間隔値)(万kW)\r\n" +
			rows(0, 9, func(i int) string { return fmt.Sprintf("2024/1/31,0:%02d,%.1f", 5*i, 20+0.1*float64(i)) }))
	if err != nil {
		t.Fatal(err)
	}
	check(t, map[string]example{
		"Japanese title blocks and two tables": {tepco, pick("当日実績（万kW）"), jan31, hour, rising(100, 107), "another header"},
		"the second table":                     {tepco, pick("当日実績(5分間隔値)"), jan31, 5 * time.Minute, rising(200, 209), "another header"},
		"a unit in the title, over groups": {
			"単位[万kWh],,,供給力\nDATE,TIME,エリア需要,火力\n2024年1月31日,0:00,5,1\n2024年1月31日,0:30,6,1\n", pick("エリア需要"), jan31, half, []float64{100, 120}, "",
		},
		"ISO New England's row tags": {
			"\"C\",\"Hourly Load Report\"\n\"C\",\"Report for: 01/31/2024 - 01/31/2024\"\n\"H\",\"Date\",\"Hour Ending\",\"Total Load\"\n\"H\",\"Date\",\"HE\",\"GWh\"\n" +
				"\"D\",\"01/31/2024\",\"01\",1.5\n\"D\",\"01/31/2024\",\"02\",1.6\n\"T\",\"2 lines\"\n", Options{}, jan31, hour, []float64{1500, 1600}, "",
		},
		"IESO's backslashes": {
			"\\\\Hourly Demand Report,,\n\\\\Created at 2024-02-01 07:30:09,,\nDate,Hour,Ontario Demand\n" +
				rows(1, 24, func(i int) string { return fmt.Sprintf("2024-03-10,%d,%d", i, 100+i) }), Options{}, "2024-03-10T00:00Z", hour, rising(101, 124), "",
		},
		"AEMO's period ends": {
			"REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\nSA1,2024/01/31 00:30:00,10,5,TRADE\nSA1,2024/01/31 01:00:00,12,5,TRADE\n",
			Options{Columns: []string{"total demand"}, Step: hour}, jan31, hour, []float64{11}, "",
		},
		"AEMO's row tags": {
			"C,NEMP.WORLD,DEMAND,AEMO,PUBLIC,2024/02/01,04:30:00,0001\nI,DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,LASTCHANGED\n" +
				"D,DEMAND,ACTUAL,3,SA1,\"2024/01/31 00:30:00\",10,\"2024/01/31 00:30:02\"\nD,DEMAND,ACTUAL,3,SA1,\"2024/01/31 01:00:00\",12,\"2024/01/31 01:00:02\"\nC,\"END OF REPORT\",5\n",
			pick("operational demand"), jan31, half, []float64{10, 12}, "",
		},
		"RTE's quarter hours with a value each half hour": {
			"P\xe9rim\xe8tre\tDate\tHeures\tConsommation\tPr\xe9vision J-1\n" + rows(0, 8, func(i int) string {
				return fmt.Sprintf("France\t2024-01-31\t%02[1]d:%02[2]d\t%[4]d\t9\t\nFrance\t2024-01-31\t%02[1]d:%02[3]d\t\t9\t", i/2, i%2*30, i%2*30+15, 100+i)
			}) + "Ces valeurs peuvent \xeatre revues, sans avis.\n", pick("consommation"), jan31, half, rising(100, 108), "",
		},
		"Elia's newest first": {
			"Datetime;Resolution code;Total Load\n2024-10-27T02:00:00+01:00;PT15M;3.5\n2024-10-27T02:45:00+02:00;PT15M;3\n2024-10-27T02:30:00+02:00;PT15M;2.5\n",
			Options{}, "2024-10-27T02:30+02:00", quarter, []float64{2.5, 3, 3.5}, "",
		},
		"the EIA's API": {
			"period,respondent,value,value-units\n2024-01-31T01,CAL,2000,kilowatthours\n2024-01-31T00,CAL,1000,kilowatthours\n", Options{}, jan31, hour, []float64{1, 2}, "",
		},
		"SMARD's date, start and end": {
			"Datum;Anfang;Ende;Gesamt [MWh]\n01.02.2024;00:00;00:15;1.000,5\n01.02.2024;00:15;00:30;1.001\n", Options{}, "2024-02-01T00:00Z", quarter, []float64{4002, 4004}, "",
		},
		"year, month, day and period, over numbered areas": {
			"Year,Month,Day,Period,1,2\n" + rows(1, 24, func(i int) string { return fmt.Sprintf("2024,1,31,%d,100,%d", i, i) }),
			pick("1", "2"), jan31, hour, rising(101, 124), "",
		},
		"PSE's hours": {
			"Data;Godz.;Zapotrzebowanie KSE\n" + rows(1, 24, func(i int) string { return fmt.Sprintf("20240131;%d;%d,0", i, 100+i) }), Options{}, jan31, hour, rising(101, 124), "",
		},
		"hours under a heading that is not known": {counted("Date,Stund,MW", "2024-01-31", 24), Options{TimeColumns: []string{"stund"}}, jan31, hour, rising(101, 124), ""},
		"hour and interval": {
			"DeliveryDate,DeliveryHour,DeliveryInterval,MW\n" + rows(0, 95, func(i int) string { return fmt.Sprintf("01/31/2024,%d,%d,%d", i/4+1, i%4+1, 100+i) }),
			Options{}, jan31, quarter, rising(100, 195), "",
		},
		"hour and minute": {
			"Year,Month,Day,Hour,Minute,Load\n2024,Jan,31,0,0,5\n2024,Jan,31,0,30,6\n2024,Jan,31,1,0,7\n", Options{}, jan31, half, rising(5, 7), "",
		},
		"a day a row": {
			"Date" + across(1, 24, "HE%02d") + ",Total\n2024-01-31" + across(101, 124, "%d") + ",2700\n2024-02-01" + across(125, 148, "%d") + ",3276\n",
			Options{}, jan31, hour, rising(101, 148), "",
		},
		"a day a column": {
			"Hour" + across(1, 4, "2024-02-%02d") + "\n" + rows(0, 23, func(i int) string { return fmt.Sprintf("%d,%d,%d,%d,%d", i, 100+i, 124+i, 148+i, 172+i) }),
			Options{}, "2024-02-01T00:00Z", hour, rising(100, 195), "",
		},
		"a series a row": {
			"Demand 02/01/2024" + across(0, 23, "%02d:00") + ",00:00\nForecast" + across(1, 25, "%d") + "\nEvent,,,\nDemand" + across(101, 125, "%d") + "\n",
			pick("demand"), "", hour, rising(101, 124), "",
		},
		"a series a row, with a total, a unit and a note": {
			"Series" + across(0, 5, "%d:00") + ",Total,Unit,Note\nDemand,1,2,3,4,5,6,21,GW,checked\nDemand response,1,1,1,1,1,1,6,MW,\n",
			pick("demand (GW)"), "", hour, []float64{1000, 2000, 3000, 4000, 5000, 6000}, "",
		},
		"numbered hours of a year":         {"hour,load_kw\n" + rows(1, 30, func(i int) string { return fmt.Sprintf("%d,%d000", i, 100+i) }), Options{}, "", hour, rising(101, 130), ""},
		"no header":                        {"2024-01-31 00:00,5,1\n2024-01-31 01:00,6,1\n", pick("2"), jan31, hour, rising(5, 6), ""},
		"energy by day":                    {"Date,GWh\n2024-03-30,24\n2024-03-31,48\n2024-04-01,24\n", Options{TimeZone: "Europe/Paris"}, "2024-03-30T00:00+01:00", 24 * hour, []float64{1000, 2000, 1000}, ""},
		"load that looks like serial days": {"Time,Today,Same day last year\n00:00,30000,31000\n01:00,30001,31001\n", pick("today"), "", hour, rising(30000, 30001), ""},
	})
}

func TestWaysOfSaving(t *testing.T) {
	const body = "2024-01-31 00:00,1200.5\n2024-01-31 01:00,1300\n"
	examples := map[string]example{}
	for name, file := range map[string]string{
		"a line that names the separator": "sep=;\ntime;load\n2024-01-31 00:00;1200,5\n2024-01-31 01:00;1300\n",
		"bars and spaces":                 "| time | load |\n|---|---|\n| 31 Jan 2024 12:00 AM | 1 200,5 |\n| 31 Jan 2024 1:00 AM | 1\u00a0300 |\n",
		"lines quoted whole":              "\"time,\"\"load\"\"\"\n\"2024-01-31 00:00,\"\"1,200.5\"\"\"\n\"2024-01-31 01:00,\"\"1,300\"\"\"\n",
		"facts above":                     "Exported,2024-02-01\nSource,Meter\n\ntime,load\n" + body,
		"comments":                        "# made on 2024-02-01, 12:00\ntime,load\n" + body + "# end, 2\n",
		"a heading of two lines":          "time,\"load\n(MW)\"\n" + body,
		"two files joined":                "time,load\n2024-01-31 00:00,1200.5\nReport\ntime,load\n2024-01-31 01:00,1300\n",
		"serial days":                     "time,load\n45322,1200.5\n45322.04167,1.3E+03\n",
		"serial days and shares of a day": "date,time,load\n45322,0,1200.5\n45322,0.041666667,1300\n",
		"Unix seconds":                    "timestamp,load\n1706659200,1200.5\n1706662800,1300\n",
		"packed digits":                   "datetime,load\n2024013100,1200.5\n2024013101,1'300\n",
		"midnight left out":               "time,load\n1/31/2024,1200.5\n1/31/2024 1:00,1300\n",
		"a date with its midnight":        "day,hour,load\n1/31/2024 0:00,0,1200.5\n1/31/2024 0:00,1.00E+00,1300\n",
		"ends that look like offsets":     "time,load\n2024-01-31 00:00-01:00,1200.5\n2024-01-31 01:00-02:00,1300\n",
		"hours as ranges":                 "date,hours,load\n31-01-2024,00 - 01,1200.5\n31-01-2024,01 - 02,1300\n",
		"a unit among the facts":          "Unit,kW\nRows,2\nSource,Meter\ntime,load\n2024-01-31 00:00,1200500\n2024-01-31 01:00,1300000\n",
		"a row of units":                  "time,load\n,GW\n2024-01-31 00:00,1.2005\n2024-01-31 01:00,1.3\n",
		"aligned with spaces":             "  time              load\n  2024-01-31 00:00  1200,5  \n  2024-01-31 01:00    1300\n",
		"padded after commas":             "time,            load\n2024-01-31 00:00,   1200.5\n2024-01-31 01:00,     1300\n",
		"the index of pandas":             ",time,load\n0,2024-01-31 00:00,1200.5\n1,2024-01-31 01:00,1300\n",
		"the row names of R":              "\"\",\"time\",\"load\"\n\"1\",2024-01-31,1200.5\n\"2\",2024-01-31 01:00:00,1300\n",
		"ends on their last minute":       "time,load\n2024-01-31 00:00 - 2024-01-31 00:59,1200.5\n2024-01-31 01:00 - 2024-01-31 01:59,1300\n",
		"wide characters":                 "time,load（ＭＷ）\n2024-01-31 00:00,１２００.５\n2024-01-31 01:00,1300\n",
	} {
		examples[name] = example{file, Options{}, jan31, hour, []float64{1200.5, 1300}, ""}
	}
	examples["a total"] = example{"time,load\n" + body + "Total,2500.5\n", Options{}, jan31, hour, []float64{1200.5, 1300}, "line 4"}
	examples["a day's total"] = example{"date,hour,load\n2024-01-31,0,5\n2024-01-31,1,6\n2024-01-31,Total,11\n", Options{}, jan31, hour, rising(5, 6), "line 4"}
	examples["a note in the middle"] = example{
		"time,load\n" + rows(0, 6, hourly) + "Meter changed,by hand\n" + rows(7, 8, hourly), Options{}, jan31, hour, rising(100, 108), "",
	}
	examples["a mark shown by rows that --where drops"] = example{
		"time;area;load\n2024-01-31 00:00;A;1.200\n2024-01-31 00:00;B;0.5\n2024-01-31 01:00;A;1.300\n", Options{Where: []string{"Area=a"}}, jan31, hour, []float64{1.2, 1.3}, "",
	}
	check(t, examples)
}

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

func TestClockChanges(t *testing.T) {
	chicago, newYork := Options{TimeZone: "America/Chicago"}, Options{TimeZone: "America/New_York"}
	four := rising(101, 104)
	check(t, map[string]example{
		"hour ending with a flag": {
			numbered("OperDay,HourEnding,DSTFlag,TOTAL", "2024-11-03,%s", "01:00,N", "02:00,N", "02:00,Y", "03:00,N"), chicago, "2024-11-03T00:00-05:00", hour, four, "",
		},
		"hour ending with DST after it, and no zone": {
			numbered("Hour Ending,ERCOT", "%s", "11/02/2024 24:00", "11/03/2024 01:00", "11/03/2024 02:00", "11/03/2024 02:00 DST"), Options{}, "2024-11-02T23:00Z", hour, four, "clocks change",
		},
		"hour ending 3 skipped": {numbered("Date,HE,MW", "2024-03-10,%d", 1, 2, 4, 5), chicago, "2024-03-10T00:00-06:00", hour, four, ""},
		"hour ending 2 skipped": {numbered("Date,HE,MW", "2024-03-10,%d", 1, 3, 4, 5), newYork, "2024-03-10T00:00-05:00", hour, four, ""},
		"hour 02X":              {numbered("Date,HE,MW", "2024-11-03,%s", "01", "02", "02X", "03"), newYork, "2024-11-03T00:00-04:00", hour, four, ""},
		"hour 25 in its place":  {numbered("Date,HE,MW", "2024-11-03,%d", 1, 2, 25, 3), newYork, "2024-11-03T00:00-04:00", hour, four, ""},
		"ends with their zones": {
			numbered("Time (Hour Ending),MW", "2024-11-03 %s", "12 a.m. EDT", "1 a.m. EDT", "1 a.m. EST", "2 a.m. EST"), Options{}, "2024-11-02T23:00-04:00", hour, four, "",
		},
		"a column of zones": {
			numbered("Time Stamp,Time Zone,Load", "2024-11-03 %s", "00:00:00,EDT", "01:00:00,EDT", "01:00:00,EST", "02:00:00,EST"), Options{}, "2024-11-03T00:00-04:00", hour, four, "",
		},
		"zones only around the change": {
			numbered("MTU (CET/CEST),Load (MW)", "%s", "27/10/2024 01:00 - 27/10/2024 02:00 (CEST)", "27/10/2024 02:00 (CEST) - 27/10/2024 02:00 (CET)",
				"27/10/2024 02:00 (CET) - 27/10/2024 03:00", "27/10/2024 03:00 - 27/10/2024 04:00"), Options{}, "2024-10-27T01:00+02:00", hour, four, "",
		},
		"the repeated hour sorted by the clock": {
			"Time (CET),MW\n2024-10-27 02:00,101\n2024-10-27 02:00,103\n2024-10-27 02:30,102\n2024-10-27 02:30,104\n", Options{}, "2024-10-27T02:00+02:00", half, four, "",
		},
		"newest first, in local time": {
			"Time,MW\n2024-10-27 03:00,104\n2024-10-27 02:00,103\n2024-10-27 02:00,102\n2024-10-27 01:00,101\n", Options{TimeZone: "Europe/Zurich"}, "2024-10-27T01:00+02:00", hour, four, "",
		},
		"standard time all year": {numbered("Time (EST),MW", "2024-03-10 %d:00", 1, 2, 3, 4), Options{}, "2024-03-10T01:00-05:00", hour, four, ""},
		"50 settlement periods": {
			counted("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND", "27-OCT-2024", 50), Options{TimeZone: "Europe/London", From: "2024-10-27", To: "2024-10-28"}, "2024-10-27T00:00+01:00", half, rising(101, 150), "",
		},
		"46 settlement periods, and no zone": {
			counted("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND", "31-Mar-24", 46) + "01-Apr-24,1,147\n", Options{}, "2024-03-31T00:00Z", half, rising(101, 147), "clocks change",
		},
		"hours counted to 25": {counted("Fecha,Hora,MW", "27/10/2024", 25) + "28/10/2024,1,126\n", Options{TimeZone: "Europe/Madrid"}, "2024-10-27T00:00+02:00", hour, rising(101, 126), ""},
		"empty rows for the skipped hour of an undated day": {
			"Time,MW\n00:00,101\n01:00,102\n02:00,\n03:00,103\n04:00,104\n", Options{Date: "2024-03-10", TimeZone: "America/Denver"}, "2024-03-10T00:00-07:00", hour, four, "",
		},
		"a local day of a file in UTC": {
			"time_utc,MW\n" + rows(0, 47, hourly), Options{TimeZone: "Asia/Tokyo", From: "2024-02-01", To: "2024-02-02"}, "2024-02-01T00:00+09:00", hour, rising(115, 138), "",
		},
		"24:00 written as 00:00 of the same day": {
			"Date,Time,MW\n" + rows(1, 24, func(i int) string { return fmt.Sprintf("2024-01-31,%02d:00,%d", i%24, 100+i) }), Options{}, jan31, hour, rising(101, 124), "",
		},
	})
}

func TestRangesAndSteps(t *testing.T) {
	day, twice := "time,MW\n"+rows(0, 23, hourly), "time,MW\n"+rows(0, 1, hourly)+"2024-01-31 00:00,200\n2024-01-31 01:00,201\n"
	check(t, map[string]example{
		"scaled and averaged": {day, Options{Step: 12 * hour, Scale: 2}, jan31, 12 * hour, []float64{211, 235}, ""},
		"a range":             {day, Options{From: "2024-01-31T03:00", To: "05:00"}, "2024-01-31T03:00Z", hour, rising(103, 104), ""},
		"faults outside it":   {day + "2024-01-31 23:00,5\n2024-02-02 00:00,x\n", Options{To: "2024-01-31 02:00"}, jan31, hour, rising(100, 101), ""},
		"whole steps only":    {"time,MW\n" + rows(1, 6, hourly), Options{Step: 2 * hour}, "2024-01-31T02:00Z", 2 * hour, []float64{102.5, 104.5}, "left out 2h"},
		"uneven rows, weighted by time": {
			"time,MW\n00:00,10\n00:30,10\n00:45,50\n01:00,20\n01:30,20\n02:00,30\n02:30,30\n", Options{Step: hour}, "", hour, []float64{20, 20, 30}, "",
		},
		"a change of resolution": {
			"time,MWh\n00:00-01:00,10\n01:00-01:30,5\n01:30-02:00,6\n02:00-02:30,5\n02:30-03:00,7\n", Options{Step: hour}, "", hour, rising(10, 12), "",
		},
		"filled":        {"time,MW\n0:00,n/a\n1:00,10\n2:00,\n4:00,13\n5:00,14\n", Options{Fill: true}, "", hour, []float64{10, 10, 11, 12, 13, 14}, "filled 3"},
		"the first":     {twice, Options{Duplicates: "first"}, jan31, hour, rising(100, 101), ""},
		"the last":      {twice, Options{Duplicates: "last"}, jan31, hour, rising(200, 201), ""},
		"the mean":      {twice, Options{Duplicates: "mean"}, jan31, hour, rising(150, 151), ""},
		"the sum":       {twice, Options{Duplicates: "sum"}, jan31, hour, []float64{300, 302}, ""},
		"hours to come": {"time,MW\n0:00,10\n1:00,0\n", Options{}, "", hour, []float64{10, 0}, "--to"},
		"days that run on show the order": {
			"time,MW\n01/02/2024 23:00,1\n02/02/2024 00:00,2\n02/02/2024 01:00,3\n", Options{}, "2024-02-01T23:00Z", hour, rising(1, 3), "",
		},
	})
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
		"decimals":             {"time;MW\n00:00;1.234\n01:00;1.235\n", "line 2", "--decimal", Options{Decimal: "comma"}, 1234},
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
			if market, err := read(c.file, c.settled); err != nil || market.Run.MeanMW[0] != c.firstMW {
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

func TestReplay(t *testing.T) {
	// The errors are ±3 for five days, and then 1, with a gap and a fault in each part.
	file := "time,forecast,actual\n" + rows(0, 143, func(i int) string {
		actual := fmt.Sprint(100 + i + 1)
		switch {
		case i == 10 || i == 130:
			actual = "MISSING"
		case i == 11 || i == 135:
			actual = "5"
		case i < 120:
			actual = fmt.Sprint(100 + i + 3 - i%2*6)
		}
		return hourly(i) + "," + actual
	})
	options := Options{ActualColumns: []string{"actual"}, From: "2024-02-05", FitTo: "2024-02-05", MaxError: amount("30%"), Fill: true, Scale: 2}
	market, err := read(file, options)
	if err != nil {
		t.Fatal(err)
	}
	run, want := market.Run, rising(221, 244)
	if floats.Scale(2, want); !floats.EqualApprox(run.ActualMW, want, 1e-12) {
		t.Errorf("actual load is %v, want %v", run.ActualMW, want)
	}
	if len(run.ErrorsMW) != 118 || !slices.Equal(run.StdDevMW, slices.Repeat([]float64{6}, 24)) || run.Window() != 24 {
		t.Errorf("got %d errors, a window of %d and deviations of %v", len(run.ErrorsMW), run.Window(), run.StdDevMW)
	}

	options.FitFrom, options.StdDev = "2024-02-03", amount("10%")
	if market, err = read(file, options); err != nil || market.Run.ErrorsMW != nil || market.Run.StdDevMW[0] != 44 {
		t.Errorf("with 48 errors and --std-dev: got %+v, %v; want a Gaussian of 44 MW", market, err)
	}
}

func TestQuantilesKeepTheShape(t *testing.T) {
	if got := quantiles([]float64{9, 8, 7, 6, 5, 4, 3, 2, 1}, 3); !slices.Equal(got, []float64{2, 5, 8}) {
		t.Errorf("got %v", got)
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
		if run.Step < time.Second || len(run.MeanMW) == 0 || run.ActualMW != nil && len(run.ActualMW) != len(run.MeanMW) {
			t.Errorf("got %+v", run)
		}
	})
}
