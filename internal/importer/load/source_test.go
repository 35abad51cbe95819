package load

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"golang.org/x/text/encoding/japanese"

	"github.com/walras-dev/walras/internal/importer/table"
)

func TestReadSourceSaysWhatEachColumnHolds(t *testing.T) {
	const file = "Area,Date,HE,Forecast (GW),Actual (MWh)\nN,2024-01-31,1,1.5,7\nS,2024-01-31,1,2.5,8\n"
	src, err := readSource(opened(t, file), parsed(t, Options{ActualColumns: []string{"actual"}, Where: []string{"area=S"}}))
	if err != nil {
		t.Fatal(err)
	}
	times := slices.Repeat([]int{-1}, int(zoneRole)+1)
	times[dateRole], times[hourRole] = 1, 2
	if len(src.Rows) != 1 || src.Rows[0].Line != 3 || !slices.Equal(src.times.byRole, times) {
		t.Errorf("got the rows %v and the times %v", src.Rows, src.times.byRole)
	}
	mean := column{3, "Forecast (GW)", table.Point, table.Unit{Name: "GW", MW: 1000}}
	actual := column{4, "Actual (MWh)", table.Point, table.Unit{Name: "MWh", MW: 1, Energy: true}}
	if !slices.Equal(src.mean, []column{mean}) || !slices.Equal(src.actual, []column{actual}) {
		t.Errorf("got %#v and %#v", src.mean, src.actual)
	}
}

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
