package load

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func repeated(mw float64, steps int) []float64 { return slices.Repeat([]float64{mw}, steps) }

func TestColumnsPaddedWithTabs(t *testing.T) {
	wind := Options{Columns: []string{"wind total"}, TimeMarks: "end"}
	hours := func(format string) string {
		return rows(1, 3, func(i int) string { return fmt.Sprintf(format, i, 100+i) })
	}
	examples := map[string]example{}
	for name, file := range map[string]string{
		"both padded":        "\tHour\t\tHYDRO\tSMALL HYDRO\tWIND TOTAL\tSOLAR\t\t\n" + hours("\t%d\t\t9\t\t2\t\t%d\t\t0"),
		"the rows alone":     "Hour\tHYDRO\tWIND TOTAL\tSOLAR\n" + hours("%d\t\t9\t\t%d\t\t0"),
		"the header alone":   "Hour\t\tHYDRO\t\tWIND TOTAL\tSOLAR\n" + hours("%d\t9\t%d\t0"),
		"one long number":    "Hour\t\tHYDRO\t\tSUN\t\tWIND TOTAL\n1\t\t9\t\t1\t\t101\n2\t\t12345.678\t12345.678\t102\n3\t\t9\t\t1\t\t103\n",
		"a row of units":     "Hour\t\tSMALL HYDRO\tWIND TOTAL\n\t\tkW\t\tMW\n" + hours("%d\t\t9\t\t%d"),
		"under a title":      "Daily output\t\t\n\nHour\tSMALL HYDRO\tWIND TOTAL\n" + hours("%d\t9\t\t%d"),
		"not padded: gaps":   "Hour\tHYDRO\tSUN\tWIND TOTAL\tSOLAR\n" + hours("%d\t\t\t%d\t0"),
		"not padded: spacer": "Hour\t\tHYDRO\t\tWIND TOTAL\n1\t\t9\t\t101\n2\t\t\t\t102\n3\t\t9\t\t103\n",
		"not padded: index":  "\tHour\tNOTE\tWIND TOTAL\n" + hours("%[1]d\t%[1]d\t\t%d"),
	} {
		examples[name] = example{file, wind, "", hour, rising(101, 103), ""}
	}
	examples["saved again with commas"] = example{"Hour,,HYDRO,SMALL HYDRO,WIND TOTAL,SOLAR,,\n" + hours("%d,,9,,2,,%d,,0"), wind, "", hour, rising(101, 103), "closed up"}
	examples["a column with no name"] = example{"Hour,NOTE,WIND TOTAL,\n" + hours("%d,,%d,7"), wind, "", hour, rising(101, 103), "no heading"}
	examples["times across"] = example{
		"Series\t\t0:00\t1:00\t2:00\t3:00\nWind total\t5\t6\t7\t8\nSun\t\t1\t1\t1\t1\n", pick("wind total"), "", hour, rising(5, 8), "",
	}
	check(t, examples)
}

func TestZonesInTheHeading(t *testing.T) {
	const body = "2024-06-01 00:00,5\n2024-06-01 01:00,6\n"
	examples := map[string]example{}
	for _, heading := range []string{"HourUTC", "DATETIMEUTC", "utctime", "timestampGMT", "All times are in UTC\nTime"} {
		examples[heading] = example{heading + ",MW\n" + body, Options{TimeZone: "Europe/Copenhagen"}, "2024-06-01T02:00+02:00", hour, rising(5, 6), ""}
	}
	examples["an offset in a title"] = example{"Time zone: UTC+01:00 Amsterdam\nTime,MW\n" + body, Options{TimeZone: "Europe/Amsterdam"}, "2024-06-01T00:00+02:00", hour, rising(5, 6), ""}
	examples["beside local time"] = example{
		"HOURDK,HOURUTC,MW\n2024-06-01 02:00,2024-06-01 00:00,5\n2024-06-01 03:00,2024-06-01 01:00,6\n", Options{}, "2024-06-01T00:00Z", hour, rising(5, 6), "",
	}
	inCells := func(zone string) string { return "time,MW\n" + strings.ReplaceAll(body, ",", " "+zone+",") }
	china := Options{TimeZone: "Asia/Shanghai"}
	examples["CST in cells"] = example{inCells("CST"), china, "2024-06-01T00:00+08:00", hour, rising(5, 6), ""}
	examples["CST in the heading"] = example{"Time (CST),MW\n" + body, china, "2024-06-01T00:00+08:00", hour, rising(5, 6), ""}
	examples["CST in a column"] = example{"time,tz,MW\n" + strings.ReplaceAll(body, ",", ",CST,"), china, "2024-06-01T00:00+08:00", hour, rising(5, 6), ""}
	examples["CST alone"] = example{inCells("CST"), Options{}, "2024-06-01T00:00-06:00", hour, rising(5, 6), "Asia/Shanghai"}
	examples["CST beside CDT"] = example{"Time (CST/CDT),MW\n" + body, Options{}, "2024-06-01T00:00-05:00", hour, rising(5, 6), ""}
	examples["IST"] = example{inCells("IST"), Options{TimeZone: "Asia/Kolkata", From: "2024-06-01 01:00 IST"}, "2024-06-01T01:00+05:30", hour, []float64{6}, ""}
	check(t, examples)
}

func TestMergedCells(t *testing.T) {
	// first is a text in the rows that start a group, and blank in the others.
	first := func(i, group int, text string) string {
		if i%group == 0 {
			return text
		}
		return ""
	}
	date := func(day int) string { return fmt.Sprintf("2024-03-%02d", 4+day) }
	examples := map[string]example{}
	for name, file := range map[string]string{
		"a date":                "Date,Time,MW\n" + rows(0, 47, func(i int) string { return fmt.Sprintf("%s,%d:00,%d", first(i, 24, date(i/24)), i%24, 100+i) }),
		"a date over hours":     "Date,HE,MW\n" + rows(0, 47, func(i int) string { return fmt.Sprintf("%s,%d,%d", first(i, 24, date(i/24)), i%24+1, 100+i) }),
		"a date after the time": "Time,Date,MW\n" + rows(0, 47, func(i int) string { return fmt.Sprintf("%d:00,%s,%d", i%24, first(i, 24, date(i/24)), 100+i) }),
		"in the time's cell":    "Time,MW\n" + rows(0, 47, func(i int) string { return fmt.Sprintf("%s%d:00,%d", first(i, 24, date(i/24)+" "), i%24, 100+i) }),
		"on a row of its own":   "Date,Time,MW\n" + rows(0, 47, func(i int) string { return fmt.Sprintf("%s,%d:00,%d", first(i, 24, date(i/24)+",,\n"), i%24, 100+i) }),
		"year, month and day": "Year,Month,Day,Hour,MW\n" + rows(0, 47, func(i int) string {
			return fmt.Sprintf("%s,%s,%s,%d,%d", first(i, 48, "2024"), first(i, 48, "Mar"), first(i, 24, fmt.Sprint(4+i/24)), i%24, 100+i)
		}),
	} {
		examples[name] = example{file, Options{}, "2024-03-04T00:00Z", hour, rising(100, 147), ""}
	}
	north := Options{Where: []string{"area=N"}}
	examples["an hour over minutes"] = example{"Date,Hour,Minute,MW\n2024-03-04,0,0,1\n,,30,2\n,1,0,3\n,,30,4\n", Options{}, "2024-03-04T00:00Z", half, rising(1, 4), ""}
	examples["a time over areas"] = example{"Time,Area,MW\n2024-03-04 00:00,S,9\n,N,1\n2024-03-04 01:00,S,9\n,N,2\n", north, "2024-03-04T00:00Z", hour, rising(1, 2), ""}
	examples["an area over times"] = example{"Area,Time,MW\nS,0:00,9\n,1:00,9\n,2:00,9\nN,0:00,1\n,1:00,2\n,2:00,3\n", north, "", hour, rising(1, 3), ""}
	examples["a total stays out"] = example{"Date,Time,MW\n2024-03-04,0:00,1\n,1:00,2\n,Total,3\n", Options{}, "2024-03-04T00:00Z", hour, rising(1, 2), "line 4"}
	examples["a date over rows of hours"] = example{
		"Date,Area" + across(1, 24, "HE%d") + "\n2024-03-04,S" + across(1, 24, "%d") + "\n,N" + across(101, 124, "%d") + "\n", north, "2024-03-04T00:00Z", hour, rising(101, 124), "",
	}
	check(t, examples)
}

func TestAResolutionThatChanges(t *testing.T) {
	// spaced writes rows of these lengths in minutes, whose MW is 100 plus the hour. mark is 1 for times that end rows.
	spaced := func(heading string, mark int, lengths ...[]int) string {
		text, minute := heading+"\n", 0
		for _, length := range slices.Concat(lengths...) {
			value := float64(100 + minute/60)
			if strings.HasSuffix(heading, "MWh") {
				value *= float64(length) / 60
			}
			text += fmt.Sprintf("%s,%g\n", time.Date(2024, 1, 31, 0, minute+mark*length, 0, 0, time.UTC).Format("2006-01-02 15:04"), value)
			minute += length
		}
		return text
	}
	of := func(minutes, count int) []int { return slices.Repeat([]int{minutes}, count) }
	examples := map[string]example{}
	for heading, mark := range map[string]int{"Time,MW": 0, "Time,MWh": 0, "Interval ending,MWh": 1} {
		for name, lengths := range map[string][][]int{
			"to finer": {of(60, 3), of(15, 36)}, "to finer at the end": {of(60, 11), of(15, 4)}, "to coarser": {of(15, 36), of(60, 3)},
			"and back": {of(5, 36), of(30, 12), of(5, 36)}, "twice": {of(60, 4), of(30, 8), of(15, 16)},
		} {
			for _, fill := range []bool{false, true} {
				examples[fmt.Sprint(heading, " ", name, " ", fill)] = example{spaced(heading, mark, lengths...), Options{Step: hour, Fill: fill}, jan31, hour, rising(100, 111), ""}
			}
		}
	}
	file := spaced("Time,MW", 0, of(60, 3), of(15, 36))
	examples["from the last long row"] = example{file, Options{Step: hour, From: "02:00", To: "04:00"}, "2024-01-31T02:00Z", hour, rising(102, 103), ""}
	examples["the long rows alone"] = example{file, Options{To: "03:00"}, jan31, hour, rising(100, 102), ""}
	examples["numbered periods"] = example{
		counted("Date,Period,MW", "2024-01-31", 24) + rows(1, 96, func(i int) string { return fmt.Sprintf("2024-02-01,%d,%d", i, 125+(i-1)/4) }),
		Options{Step: hour}, jan31, hour, rising(101, 148), "",
	}
	check(t, examples)

	withGap := strings.Replace(spaced("Time,MW", 0, of(60, 12), of(15, 8)), "2024-01-31 13:15,113\n", "", 1)
	for want, c := range map[string]example{"--step 1h": {file: file, options: Options{Fill: true}}, "follows a gap": {file: withGap, options: Options{Step: hour}}} {
		if _, err := read(c.file, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPeriodsCountFromLocalMidnight(t *testing.T) {
	const heading = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND"
	london := Options{TimeZone: "Europe/London"}
	check(t, map[string]example{
		"Britain":             {counted(heading, "29-OCT-2023", 50), Options{}, "2023-10-29T00:00+01:00", half, rising(101, 150), "Europe/London"},
		"New Zealand":         {counted("Date,Trading period,MW", "2024-04-07", 50), Options{}, "2024-04-07T00:00+13:00", half, rising(101, 150), "Pacific/Auckland"},
		"part of a long day":  {counted(heading, "29-OCT-2023", 10), london, "2023-10-29T00:00+01:00", half, rising(101, 110), ""},
		"part of a short day": {counted(heading, "26-MAR-2023", 10), london, "2023-03-26T00:00Z", half, rising(101, 110), ""},
		"blank 47 and 48": {
			counted(heading, "26-MAR-2023", 46) + "26-MAR-2023,47,\n26-MAR-2023,48,\n27-MAR-2023,1,147\n", london, "2023-03-26T00:00Z", half, rising(101, 147), "",
		},
		"numbered by the clock": {numbered(heading, "26-MAR-2023,%d", 1, 2, 5, 6), london, "2023-03-26T00:00Z", half, rising(101, 104), ""},
		"after the change": {
			counted(heading, "29-OCT-2023", 50), Options{From: "2023-10-29T01:00Z", To: "2023-10-29T02:00Z"}, "2023-10-29T01:00Z", half, rising(105, 106), "Europe/London",
		},
	})
}

func TestTimesWithoutColons(t *testing.T) {
	examples := map[string]example{}
	for _, format := range []string{"2024-01-31,%04d", "2024-01-31,%d", "2024-01-31,%04d00", "2024-01-31,%04dZ", "x,2024-01-31 %04d", "x,20240131T%04d"} {
		examples[format] = example{numbered("Date,Time,MW", format, 0, 30, 100, 130), Options{}, jan31, half, rising(101, 104), ""}
	}
	packed := func(i int) string { return fmt.Sprintf("%02d%02d", i/2, i%2*30) }
	examples["two rows"] = example{numbered("Date,Time,MW", "2024-01-31,%04d", 0, 30), Options{}, jan31, half, rising(101, 102), ""}
	examples["intervals"] = example{numbered("Date,Time,MW", "2024-01-31,%s", "0000-0030", "0030-0100"), Options{}, jan31, half, rising(101, 102), ""}
	examples["up to 2400"] = example{"Date,Hour,MW\n" + rows(1, 24, func(i int) string { return fmt.Sprintf("2024-01-31,%d00,%d", i, 100+i) }), Options{}, jan31, hour, rising(101, 124), ""}
	examples["across"] = example{
		"Date" + strings.ReplaceAll(rows(1, 48, func(i int) string { return "," + packed(i) }), "\n", "") + "\n2024-01-31" + across(101, 148, "%d") + "\n", Options{}, jan31, half, rising(101, 148), "",
	}
	for _, format := range []string{"%d.0", "%04d"} {
		file := "Date,Period,MW\n" + rows(0, 95, func(i int) string {
			return fmt.Sprintf("%s,"+format+",%d", []string{"2024-01-31", "2024-02-01"}[i/48], i%48+1, 100+i)
		})
		examples["nor are periods as "+format] = example{file, Options{}, jan31, half, rising(100, 195), ""}
	}
	examples["numbered periods are not"] = example{counted("Date,Period,MW", "2024-01-31", 288), Options{}, jan31, 5 * time.Minute, rising(101, 388), ""}
	check(t, examples)
}

func TestMonths(t *testing.T) {
	const day, jan = 24 * hour, "2024-01-01T00:00Z"
	examples := map[string]example{}
	for _, months := range [][3]string{
		{"Month", "2024-01", "2024-02"}, {"", "2024-01", "2024-02"}, {"Month", "Jan-24", "Feb-24"}, {"Period", "202401", "202402"},
		{"Date", "2024-01-01", "2024-02-01"}, {"Date", "2024-01-31", "2024-02-29"}, {"Year,Month", "2024,1", "2024,2"},
	} {
		file := fmt.Sprintf("%s,GWh\n%s,744\n%s,1392\n", months[0], months[1], months[2])
		examples[fmt.Sprint(months)] = example{file, Options{}, jan, day, append(repeated(1000, 31), repeated(2000, 29)...), ""}
	}
	examples["in hours"] = example{"Month,MW\n2024-01,5\n2024-02,6\n", Options{Step: hour, From: "2024-01-31T23:00", To: "2024-02-01T01:00"}, "2024-01-31T23:00Z", hour, rising(5, 6), ""}
	examples["with a day and an hour"] = example{"Month,Day,Hour,MW\n2024-01,31,0,5\n2024-01,31,1,6\n", Options{}, jan31, hour, rising(5, 6), ""}
	examples["beside a date"] = example{"Month,Date,Hour,MW\n2024-01,2024-01-31,0,5\n2024-01,2024-01-31,1,6\n", Options{}, jan31, hour, rising(5, 6), ""}
	examples["as a range"] = example{"time,MW\n" + rows(0, 1000, hourly), Options{From: "2024-02", To: "2024-03"}, "2024-02-01T00:00Z", hour, rising(124, 819), ""}
	check(t, examples)
}

func TestNoImportLeavesMostRowsOut(t *testing.T) {
	day := "time,MW\n" + rows(0, 23, hourly)
	for want, c := range map[string]example{
		"has no time, like 6 of the 8 rows":                          {file: "Date,MW\n2024-01-30,1\n,2\n,3\n,4\n2024-01-31,5\n,6\n,7\n,8\n"},
		"like most of its cells":                                     {file: "time,MW\n0:00,1\n1:00,2 est.\n2:00,3 est.\n3:00,4 est.\n4:00,5\n", options: Options{Fill: true}},
		"line 1002: \"2024-03-12 16:00;1100\" has another separator": {file: "time,MW\n" + rows(0, 999, hourly) + strings.ReplaceAll(rows(1000, 3000, hourly), ",", ";")},
		"short tables": {
			file: "time,MW\n" + rows(0, 5, hourly) + rows(1, 12, func(i int) string { return fmt.Sprintf("Part %d,Hours,Name %[1]d\na,b,1\nc,d,2", i) }),
		},
		"--to is exclusive: to include that time, give --to 2024-02-01T00:00": {file: day, options: Options{From: "2024-01-31", To: "2024-01-31"}},
		"give --to 2024-01-31T06:00":                                          {file: day, options: Options{From: "05:00", To: "05:00"}},
		"swap them":                                                           {file: day, options: Options{From: "05:00", To: "03:00"}},
		"IST could be":                                                        {file: "time,MW\n2024-01-31 00:00 IST,1\n2024-01-31 01:00 IST,2\n"},
		"counts from a local midnight: give --time-zone":                      {file: counted("Date,Period,MW", "2023-10-29", 100)},
		"do not show which is missing":                                        {file: "Hour\tA\tB\n1\t\t5\t\t6\n2\t\t5\t\t6\n3\t\t\t\t6\n", options: pick("a")},
		"not a month apart":                                                   {file: "Date,MW\nJan-24,1\nJan-25,2\n"},
	} {
		if _, err := read(c.file, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
