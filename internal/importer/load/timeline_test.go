package load

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
)

func TestARepeatedHourTakesItsMomentsInTurn(t *testing.T) {
	labels := lists.Map([]time.Duration{hour, 2 * hour, 2 * hour, 3 * hour}, func(clock time.Duration) label {
		return label{day: dayOf(time.Date(2024, 10, 27, 0, 0, 0, 0, time.UTC)), clock: clock}
	})
	times := &timeline{labels: labels, convention: convention{rowLength: hour, dated: true}, zone: stamp.Region("Europe/Zurich")}
	times.place()
	starts := lists.Map(times.readings, func(x reading) string { return x.start().UTC().Format("15") })
	if !slices.Equal(starts, []string{"23", "00", "01", "02"}) || times.faults() != 0 {
		t.Errorf("got the hours %v in UTC, and %d faults", starts, times.faults())
	}
	times.zone = time.UTC
	if times.place(); times.faults() != 1 {
		t.Errorf("a zone whose clocks do not change has %d faults, want 1", times.faults())
	}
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
