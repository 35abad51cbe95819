package stamp

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/importer"
)

// describe writes a stamp with its date read day first.
func describe(s Stamp) string {
	text := ""
	if day, ok := s.Date.In(DMY); ok {
		text = day.Format("2006-01-02 ")
	}
	text += s.Clock.String()
	if s.Zone != "" {
		zone, _ := Zones{Log: &importer.Log{}}.Offset(s.Zone)
		text += time.Time{}.In(zone).Format(" -07:00")
	}
	if s.Length != 0 {
		text += fmt.Sprint(" for ", s.Length)
	}
	return text
}

var spellings = map[string]string{
	"2024-01-31":                          "2024-01-31 0s",
	"2024-01-31T05:30:15.000Z":            "2024-01-31 5h30m15s +00:00",
	"2024-01-31 05:30:00+05:30":           "2024-01-31 5h30m0s +05:30",
	"2024-01-31T05-08":                    "2024-01-31 5h0m0s -08:00",
	"20240131 24:00":                      "2024-01-31 24h0m0s",
	"31/1/24 12:15 AM":                    "2024-01-31 15m0s",
	"31/1/99 12 p.m. EST":                 "1999-01-31 12h0m0s -05:00",
	"Wed, 31 Jan 2024 17:00:00 GMT":       "2024-01-31 17h0m0s +00:00",
	"January 31st, 2024 at 5pm":           "2024-01-31 17h0m0s",
	"31JAN2024:05:00:00":                  "2024-01-31 5h0m0s",
	"31. März 2024 05.30 Uhr":             "2024-03-31 5h30m0s",
	"31 juil. 2024 5h30":                  "2024-07-31 5h30m0s",
	"2024年1月31日(水) 5時30分":                 "2024-01-31 5h30m0s",
	"27.10.2024 2B:15":                    "2024-10-27 2h15m0s",
	"31.01.2024 23:45 - 01.02.2024 00:00": "2024-01-31 23h45m0s for 15m0s",
	"2024-01-31T05:00Z/2024-01-31T06:00Z": "2024-01-31 5h0m0s +00:00 for 1h0m0s",
	"5:00〜5:30":                           "5h0m0s for 30m0s",
	"23:00-24:00":                         "23h0m0s for 1h0m0s",
	"05:00-05:59":                         "5h0m0s for 1h0m0s",
	"05:00:00 - 05:14:59":                 "5h0m0s for 15m0s",
	"2024-01-31 0530":                     "2024-01-31 5h30m0s",
	"20240131T053015Z":                    "2024-01-31 5h30m15s +00:00",
	"2024-01-31 0500 - 0530":              "2024-01-31 5h0m0s for 30m0s",
	"2024-01-31 05:00 - 2024-01-31 05:30": "2024-01-31 5h0m0s for 30m0s",
	"2024-01-31 05:30 HKT":                "2024-01-31 5h30m0s +08:00",
	"23 - 00":                             "23h0m0s for 1h0m0s",
}

func TestParse(t *testing.T) {
	for text, want := range spellings {
		if s, ok := Parse(text); !ok || describe(s) != want {
			t.Errorf("%q: got %q, %t; want %q", text, describe(s), ok, want)
		}
	}
	for _, text := range []string{"", "12", "1.234", "1.234.567", "3-7", "24:01", "12:60", "13:00 pm", "2024-01-31 05:00 UPDATE", "2024-01-315", "Demand 2024-01-31"} {
		if s, ok := Parse(text); ok {
			t.Errorf("%q: got %q, want no stamp", text, describe(s))
		}
	}
}

func TestFromNumber(t *testing.T) {
	for x, want := range map[float64]string{
		20240131: "2024-01-31 0s", 202401310530: "2024-01-31 5h30m0s", 45322.22917: "2024-01-31 5h30m0s",
		1706679000: "2024-01-31 5h30m0s +00:00", 1706679000000: "2024-01-31 5h30m0s +00:00",
	} {
		if s, ok := FromNumber(x); !ok || describe(s) != want {
			t.Errorf("%v: got %q, %t; want %q", x, describe(s), ok, want)
		}
	}
}

func TestZonesIn(t *testing.T) {
	for heading, want := range map[string]string{
		"Time (CET/CEST)": "[Europe/Berlin CET]", "Time (EST/EDT)": "[America/New_York EST]", "Hour (EST)": "[EST America/New_York]",
		"datetime_beginning_ept": "[America/New_York]", "Date (GMT+1)": "[UTC+01:00]", "Latest time": "[]",
		"HourUTC": "[UTC UTC]", "DATETIMEUTC": "[UTC UTC]", "utctimestamp": "[UTC UTC]", "GMTTime": "[GMT Europe/London]", "timegmt": "[GMT Europe/London]",
		"TimeUTC+8": "[UTC+08:00]", "CETTime": "[Europe/Berlin CET]", "datetimeept": "[America/New_York]",
		"Mgmt time": "[]", "Dutch time": "[]", "Outcome date": "[]", "Zeit Ist": "[]", "Request time": "[]",
	} {
		zones, err := Zones{Log: &importer.Log{}}.In(heading)
		if got := fmt.Sprint(zones); err != nil || got != want {
			t.Errorf("%q: got %s, want %s", heading, got, want)
		}
	}
}

func TestTheGivenZoneSettlesAnAbbreviation(t *testing.T) {
	for _, c := range []struct{ name, given, want, message string }{
		{"CST", "Asia/Shanghai", "+08:00", "to fit"}, {"CST", "+08:00", "+08:00", "to fit"}, {"CST", "Asia/Taipei", "+08:00", "to fit"},
		{"CST", "America/Chicago", "-06:00", ""}, {"CST", "America/Havana", "-05:00", "to fit"}, {"CST", "Australia/Darwin", "+09:30", "to fit"},
		{"CST", "America/New_York", "-06:00", "Asia/Shanghai"}, {"CST", "", "-06:00", "--time-zone"},
		{"PST", "Asia/Manila", "+08:00", "to fit"}, {"PST", "Asia/Karachi", "+05:00", "to fit"}, {"PST", "America/Vancouver", "-08:00", ""},
		{"IST", "Asia/Kolkata", "+05:30", ""}, {"IST", "Europe/Dublin", "+01:00", "to fit"}, {"IST", "Asia/Jerusalem", "+02:00", "to fit"},
		{"IST", "", "refused", ""}, {"IST", "Europe/Paris", "refused", ""},
		{"BST", "Asia/Dhaka", "+06:00", "to fit"}, {"AST", "Asia/Riyadh", "+03:00", "to fit"}, {"EST", "", "-05:00", ""},
	} {
		zones := Zones{Log: &importer.Log{}}
		if c.given != "" {
			zones.Given, _ = zones.Named(c.given)
		}
		got := "refused"
		if zone, err := zones.Offset(c.name); err == nil {
			got = time.Unix(0, 0).In(zone).Format("-07:00")
		}
		if said := strings.Join(append(zones.Notes, zones.Warnings...), ""); got != c.want || !strings.Contains(said, c.message) || c.message == "" && said != "" {
			t.Errorf("%s in %q: got %s and %q, want %s and %q", c.name, c.given, got, said, c.want, c.message)
		}
	}
}

func TestParseMonth(t *testing.T) {
	for text, needsHint := range map[string]bool{
		"2024-03": false, "2024/3": false, "2024M03": false, "2024年3月": false, "03/2024": true, "Mar-24": true, "March 2024": true, "202403": true, "2024-Mar": true,
	} {
		_, plain := ParseMonth(text, false)
		if month, ok := ParseMonth(text, true); !ok || plain == needsHint || describe(Stamp{Date: month}) != "2024-03-01 0s" {
			t.Errorf("%q: got %+v, %t, and %t without a hint", text, month, ok, plain)
		}
	}
	for _, text := range []string{"", "2024", "2024-13", "2024-00", "2023-2024", "Load 2024"} {
		if month, ok := ParseMonth(text, true); ok {
			t.Errorf("%q: got %+v", text, month)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if month, ok := ParseMonth(text, true); ok && month != month.OnDay(1) {
			t.Errorf("got the month %+v", month)
		}
		s, ok := Parse(text)
		if ok && (s.Clock < 0 || s.Clock > Day || s.Length < 0 || s.Zone != "" && !IsZone(s.Zone) || s.Date.IsZero() && !s.HasClock) {
			t.Errorf("got %+v", s)
		}
	})
}
