package load

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func hourOf(i int) string { return time.Date(2024, 1, 31, i, 0, 0, 0, time.UTC).Format(time.DateTime) }

// history has hourly rows from 31 January. cell may replace the forecast or the measurement of a row.
func history(last int, cell func(i int, forecast, actual *string)) string {
	return "time,forecast,actual\n" + rows(0, last, func(i int) string {
		forecast, actual := "100", fmt.Sprintf("%.3f", 104+3*math.Sin(float64(i)/5))
		cell(i, &forecast, &actual)
		return hourOf(i) + "," + forecast + "," + actual
	})
}

func measuredTo(end int) func(int, *string, *string) {
	return func(i int, _, actual *string) {
		if i >= end {
			*actual = ""
		}
	}
}

func calibrated(edit func(*Options)) Options {
	o := Options{Columns: []string{"forecast"}, ActualColumns: []string{"actual"}, Calibrate: time.Hour}
	edit(&o)
	return o
}

func TestACalibratedReplayListsWhatWasMended(t *testing.T) {
	file := history(47, func(i int, forecast, actual *string) {
		switch i {
		case 0, 20:
			*actual = "MISSING"
		case 7:
			*forecast = ""
		case 30:
			*actual = "5"
		}
	})
	m, err := read(file, calibrated(func(o *Options) { o.Calibrate, o.Fill, o.MaxError = 24*time.Hour, true, amount("30%") }))
	if err != nil {
		t.Fatal(err)
	}
	load := m.Run.NetLoad
	if law := load.Distribution; law.Type != v1alpha1.DistributionStudentT || law.DegreesOfFreedom != 5 || law.Samples != nil ||
		load.Calibration.LagSteps != 24 || math.Abs(load.StdDevMW[47]-2.1) > 0.1 || load.MeanMW[47] != 100 {
		t.Errorf("got %+v", load)
	}
	if got := m.Run.RecedingHorizon.EstimatedSteps; !slices.Equal(got, []int32{1, 8, 21, 31}) {
		t.Errorf("estimatedSteps = %v", got)
	}
}

// Each fault is small beside the sum of the two Loads.
func TestAFaultInAnyLoadIsAnEstimatedStep(t *testing.T) {
	file := "time,a,b,real a,real b\n" + rows(0, 23, func(i int) string {
		return fmt.Sprintf("%s,1000,10,%d,%d", hourOf(i), 1000+i%3, map[bool]int{false: 10 + i%2, true: 0}[i == 5])
	})
	m, err := read(file, Options{
		Columns: []string{"a", "b"}, ActualColumns: []string{"real a", "real b"}, Each: "bus", MaxError: amount("30%"), Calibrate: time.Hour,
	})
	if err != nil || !slices.Equal(m.Run.RecedingHorizon.EstimatedSteps, []int32{6}) || m.Run.NetLoad.Calibration == nil || len(m.Loads) != 2 {
		t.Errorf("got %+v, %v", m.Run, err)
	}
}

func TestUnmeasuredRowsBecomeOneWindow(t *testing.T) {
	const day = "2024-02-20" // row 480
	blankEnd := history(600, func(i int, forecast, actual *string) {
		if measuredTo(480)(i, forecast, actual); i >= 504 {
			*forecast, *actual = "-", "-"
		}
	})
	for name, c := range map[string]struct {
		file  string
		edit  func(*Options)
		start string
		steps int
	}{
		"the whole file":       {history(503, measuredTo(480)), func(*Options) {}, "T00", 24},
		"with --fill":          {history(503, measuredTo(480)), func(o *Options) { o.Fill = true }, "T00", 24},
		"a shorter history":    {history(503, measuredTo(480)), func(o *Options) { o.From = "2024-02-02" }, "T00", 24},
		"a part of them":       {history(503, measuredTo(470)), func(o *Options) { o.From, o.To = day+"T06:00", day+"T10:00" }, "T06", 4},
		"averaged, from 04:00": {history(503, measuredTo(481)), func(o *Options) { o.Step, o.Calibrate = 4*time.Hour, 4*time.Hour }, "T04", 5},
		"empty rows after":     {blankEnd, func(*Options) {}, "T00", 24},
	} {
		m, err := read(c.file, calibrated(c.edit))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		run := m.Run
		if run.RecedingHorizon != nil || run.NetLoad.Calibration != nil || run.NetLoad.Distribution.DegreesOfFreedom != 5 ||
			!strings.HasPrefix(run.StartTime, day+c.start) || len(run.NetLoad.MeanMW) != c.steps || len(run.NetLoad.StdDevMW) != c.steps ||
			slices.Min(run.NetLoad.MeanMW) < 100.5 || slices.Max(run.NetLoad.MeanMW) > 108 {
			t.Errorf("%s: got %+v", name, run)
		}
	}
}

func TestCalibrateSaysWhatIsAmiss(t *testing.T) {
	whole, ahead := history(47, measuredTo(48)), history(47, measuredTo(40))
	for want, c := range map[string]struct {
		file string
		edit func(*Options)
	}{
		"give --actual-column too":        {whole, func(o *Options) { o.ActualColumns = nil }},
		"give a multiple, such as 2h":     {whole, func(o *Options) { o.Calibrate = 90 * time.Minute }},
		"no whole number of steps of 5h":  {whole, func(o *Options) { o.Step, o.Calibrate = 5*time.Hour, 5*time.Hour }},
		"above the limit of 8784 steps":   {whole, func(o *Options) { o.Calibrate = 9000 * time.Hour }},
		"--add-to writes none":            {whole, func(o *Options) { o.AddTo, o.Buses = true, []string{"a"} }},
		"ends before any error":           {whole, func(o *Options) { o.Calibrate = 48 * time.Hour }},
		"--calibrate LAG, such as 1h":     {whole, func(o *Options) { o.Calibrate = 0 }},
		"no standard deviation":           {whole, func(o *Options) { o.StdDev = amount("0") }},
		"(--to 2024-02-01T16:00 gives a":  {ahead, func(*Options) {}},
		"--calibrate 8h tunes them":       {ahead, func(o *Options) { o.From = "2024-02-01T20:00" }},
		"empty their cells":               {strings.ReplaceAll(ahead, ",\n", ",0\n"), func(*Options) {}},
		"has errors for only 40h":         {ahead, func(*Options) {}},
		"end the replay there with --to":  {ahead, func(o *Options) { o.Redispatch, o.Fill = true, true }},
		"these steps have no measurement": {ahead, func(o *Options) { o.Redispatch, o.From = true, "2024-02-01T20:00" }},
		"a window has at most 336":        {history(400, measuredTo(40)), func(*Options) {}},
		"and no number up to":             {history(47, measuredTo(0)), func(*Options) {}},
		"give --max-error": {history(47, func(i int, _, actual *string) {
			if i == 9 {
				*actual = "999"
			}
		}), func(*Options) {}},
		"an error where it is small": {history(47, func(i int, forecast, _ *string) { *forecast = fmt.Sprint(3 * i) }), func(o *Options) { o.StdDev = amount("5%") }},
	} {
		m, err := read(c.file, calibrated(c.edit))
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(append(m.Notes, m.Warnings...), "\n")
		}
		if !strings.Contains(got, want) {
			t.Errorf("want %q in %s", want, got)
		}
	}
}
