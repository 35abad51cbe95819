package stamp

import (
	"fmt"
	"testing"
	"time"
)

// describe writes a stamp with its date read day first.
func describe(s Stamp) string {
	text := ""
	if day, ok := s.Date.In(DMY); ok {
		text = day.Format("2006-01-02 ")
	}
	text += s.Clock.String()
	if zone, ok := Offset(s.Zone); ok {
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
	} {
		if got := fmt.Sprint(ZonesIn(heading)); got != want {
			t.Errorf("%q: got %s, want %s", heading, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, ok := Parse(text)
		if _, known := Offset(s.Zone); ok && (s.Clock < 0 || s.Clock > Day || s.Length < 0 || s.Zone != "" && !known || s.Date.IsZero() && !s.HasClock) {
			t.Errorf("got %+v", s)
		}
	})
}
