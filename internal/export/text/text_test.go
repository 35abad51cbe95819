package text

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	yaml12 "go.yaml.in/yaml/v3"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	yaml11 "sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
)

// evening is a result of two half-hour steps, with a plant, a battery and some load unserved.
func evening() v1alpha1.MarketRun {
	run := v1alpha1.MarketRun{ObjectMeta: metav1.ObjectMeta{Name: "evening", Namespace: "default"}}
	run.Spec.StartTime, run.Spec.StepDuration.Duration = "2026-03-29T23:30:00+02:00", 30*time.Minute
	run.Status.Conditions = []metav1.Condition{{Type: v1alpha1.ConditionReady, Reason: v1alpha1.ReasonCleared, Message: "cleared 2 steps in 7 rounds"}}
	run.Status.Result = v1alpha1.Result{
		NetLoad:    v1alpha1.NetLoadResult{MeanMW: []float64{980, 1225}, StdDevMW: []float64{10, 30}},
		Prices:     v1alpha1.Prices{Energy: []float64{20, 9000}, StdDev: []float64{0, 1.5e-7}},
		UnservedMW: []float64{0, 5},
		Dispatch: []v1alpha1.Dispatch{
			{Kind: "Generator", Name: "gas", MeanMW: []float64{1000, 1200}, StdDevMW: []float64{10, 20}, Revenue: 5410000, Cost: 22000, Profit: 5388000},
			{
				Kind: "Battery", Name: "007", MeanMW: []float64{-20, 20}, StdDevMW: []float64{0, 10},
				ChargeMW: []float64{20, 0}, EnergyMWh: []float64{10, 0}, Revenue: 89800, Profit: 89800,
			},
		},
		TotalCost: new(44500.0), TotalPayment: new(5499800.0), DualityGap: new(0.0),
	}
	return run
}

// large is a result in which provider i sells i MW, and step k has the price k.
func large(providers, steps int) v1alpha1.MarketRun {
	run := evening()
	result := v1alpha1.Result{TotalCost: new(1.0)}
	for k := range steps {
		result.Prices.Energy = append(result.Prices.Energy, float64(k+1))
	}
	for i := range providers {
		result.Dispatch = append(result.Dispatch, v1alpha1.Dispatch{
			Kind: "Generator", Name: fmt.Sprint("p", i), MeanMW: slices.Repeat([]float64{float64(i)}, steps), Revenue: float64(i),
		})
	}
	run.Status.Result = result
	return run
}

func written(t *testing.T, format Format, runs ...v1alpha1.MarketRun) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, format, export.NewRuns(runs)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// expectLines looks for lines, in order, whatever their spacing.
func expectLines(t *testing.T, text string, want ...string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if len(want) > 0 && strings.Join(strings.Fields(line), " ") == want[0] {
			want = want[1:]
		}
	}
	if len(want) > 0 {
		t.Errorf("no line %q in its place in\n%s", want[0], text)
	}
}

func TestTable(t *testing.T) {
	const want = `MarketRun evening: cleared 2 steps in 7 rounds

STEP  TIME              NET LOAD  STD DEV  ENERGY PRICE  STD DEV PRICE  UNSERVED
                              MW       MW       per MWh   per MW, hour        MW
   1  2026-03-29 23:30    980.00    10.00         20.00       0.000000     0.000
   2  2026-03-30 00:00  1,225.00    30.00      9,000.00       0.000000     5.000

PROVIDER  KIND         ENERGY  RISK SHARE       REVENUE       COST        PROFIT
                          MWh           %
gas       Generator  1,100.00       75.00  5,410,000.00  22,000.00  5,388,000.00
007       Battery        0.00       25.00     89,800.00       0.00     89,800.00
all                  1,100.00      100.00  5,499,800.00  22,000.00  5,477,800.00

Total cost        44,500.00
Total payment  5,499,800.00
Unserved, MWh         2.500
Duality gap            0.00
`
	if got := written(t, Table, evening()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestTableAbridgesALargeResultAndWideDoesNot(t *testing.T) {
	run := large(100, 1000)
	table := written(t, Table, run)
	expectLines(t, table, "lowest 1.00", "mean 500.50", "highest 1,000.00", "(976 more steps are listed by -o wide)",
		"p99 Generator 49,500.00 99.00 0.00 0.00", "80 others 1,580,000.00 3,160.00 0.00 0.00", "all 2,475,000.00 4,950.00 0.00 0.00")
	if lines := strings.Count(table, "\n"); lines > 70 {
		t.Errorf("got %d lines", lines)
	}
	expectLines(t, written(t, Wide, run), "1,000 2026-04-19 19:00 1,000.00", "p0 Generator 0.00 0.00 0.00 0.00")
}

func TestTableOfAStudy(t *testing.T) {
	run := evening()
	run.Status.Violations = []v1alpha1.Violation{
		{Kind: "Battery", Name: "007", Limit: "Full", Bound: 1, WorstStep: 1, WorstStepRate: 0.4, TrialRate: 0.5},
		{Kind: "Generator", Name: "gas", Limit: "Capacity", Bound: 0.01, WorstStep: 2, WorstStepRate: 0.012, TrialRate: 0.02},
	}
	run.Status.MonteCarlo = &v1alpha1.MonteCarloResult{
		Trials: 1000, FailedTrials: 20, FailureProbability: 0.02, FailureInterval: []float64{0.013, 0.0307}, MeanCost: 45000, MeanCostStdErr: 12,
	}
	expectLines(t, written(t, Table, run), "gas Generator Capacity 1 1.20 2 2.00", "007 Battery Full none 40.00 1 50.00",
		"Failed trials 20 of 1,000, or 2.00% (95% interval: 1.30% to 3.07%)", "Mean cost 45,000.00 (standard error 12.00)")
}

func TestTableOfRunsThatStalled(t *testing.T) {
	stale := evening()
	stale.Namespace, stale.Status.Conditions[0].Reason = "west", v1alpha1.ReasonInfeasible
	never := stale
	never.Name, never.Status.Result = "night", v1alpha1.Result{}
	expectLines(t, written(t, Table, evening(), stale, never),
		"MarketRun west/evening: Infeasible", "What follows is its last result, which may be of earlier inputs.", "MarketRun west/night: Infeasible",
		"default/evening Cleared 44,500.00 5,499,800.00 2.500", "west/night Infeasible")
}

func TestFixed(t *testing.T) {
	for v, want := range map[float64]string{
		0: "0.00", -1e-9: "0.000000", 0.012345: "0.01235", 1: "1.000", 999.999: "1,000.00", -1234567.891: "-1,234,567.89", math.NaN(): "",
	} {
		if got := number(v); got != want {
			t.Errorf("%v: got %q, want %q", v, got, want)
		}
	}
}

func TestCSV(t *testing.T) {
	const released = "run,step,time,provider,kind,name,meanMW,stdDevMW,actualMW,chargeMW,energyMWh," +
		"energyPrice,stdDevPrice,netLoadMeanMW,netLoadStdDevMW,netLoadActualMW,unservedMW,surplusMW,uncoveredStdDevMW"
	const want = released + `,actualEnergyPrice,revenue,cost,profit,actualRevenue,actualCost,actualProfit,trialProfitMean,trialProfitP05,trialProfitP95
evening,1,2026-03-29T23:30:00+02:00,Generator/gas,Generator,gas,1000,10,,,,20,0,980,10,,0,0,0,,5410000,22000,5388000,,,,,,
evening,1,2026-03-29T23:30:00+02:00,Battery/007,Battery,007,-20,0,,20,10,20,0,980,10,,0,0,0,,89800,0,89800,,,,,,
evening,2,2026-03-30T00:00:00+02:00,Generator/gas,Generator,gas,1200,20,,,,9000,0.00000015,1225,30,,5,0,0,,,,,,,,,,
evening,2,2026-03-30T00:00:00+02:00,Battery/007,Battery,007,20,10,,0,0,9000,0.00000015,1225,30,,5,0,0,,,,,,,,,,
`
	if got := written(t, CSV, evening()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// A saved status is not validated, so a name in it can be anything.
func TestNamesStayText(t *testing.T) {
	for name, want := range map[string]string{
		`=SUM(1,"2")`: `'=SUM(1,"2")`, "+1": "'+1", "\u00a0-1": "'\u00a0-1", "@a": "'@a", "\t=1": "\ufffd=1", "a\nb": "a\nb", "a\x1b[2J": "a\ufffd[2J",
	} {
		run := evening()
		run.Name, run.Status.Dispatch[0].Name = name, name
		rows, err := csv.NewReader(strings.NewReader(written(t, CSV, run))).ReadAll()
		if err != nil || len(rows) != 5 || rows[1][0] != want || rows[1][5] != want {
			t.Errorf("%q: got %q, %v", name, rows, err)
		}
		if table := written(t, Table, run); strings.ContainsAny(table, "\x1b\t") {
			t.Errorf("%q steers the terminal: %q", name, table)
		}
	}
}

func FuzzJSONAndYAMLHoldTheSameRun(f *testing.F) {
	for _, text := range []string{"", "no", "Y", "null", "1e5", "007", "2012-08-23", "<<", "a: b # c", `"]}\`, "[1]", "é\u0085\u2028\x7f\n\U0001f50b"} {
		f.Add(text, 1e-7)
	}
	f.Add("a", -1e21)
	f.Add("a", 1.25e-9)
	f.Fuzz(func(t *testing.T, text string, number float64) {
		run := evening()
		run.Annotations = map[string]string{"key" + text[:min(len(text), 60)]: text, text[:min(len(text), 60)]: ""}
		run.Finalizers, run.Spec.Providers.Selector, run.Spec.RiskLimiting = []string{text, text}, &metav1.LabelSelector{}, new(false)
		run.Status.DualityGap, run.Status.SurplusMW = &number, []float64{number, number, 1}
		for _, runs := range [][]v1alpha1.MarketRun{{run}, {run, evening()}} {
			compact, err := json.Marshal(objectOf(export.NewRuns(runs)))
			if err != nil {
				return // not finite
			}
			want, asYAML := decoded(t, compact), []byte(written(t, YAML, runs...))
			var tree any
			from11, err11 := yaml11.YAMLToJSON(asYAML)
			err12 := yaml12.Unmarshal(asYAML, &tree)
			from12, err := json.Marshal(tree)
			if err := errors.Join(err11, err12, err); err != nil {
				t.Fatalf("%v in\n%s", err, asYAML)
			}
			for _, got := range [][]byte{[]byte(written(t, JSON, runs...)), from11, from12} {
				if !reflect.DeepEqual(decoded(t, got), want) {
					t.Errorf("got  %s\nwant %s", got, compact)
				}
			}
		}
	})
}

func decoded(t *testing.T, data []byte) (value any) {
	t.Helper()
	if err := json.Unmarshal(data, &value); err != nil {
		t.Fatalf("%v in %s", err, data)
	}
	return value
}

func TestASeriesTakesOneLine(t *testing.T) {
	expectLines(t, written(t, JSON, evening()), `"kind": "MarketRun",`, `"stdDev": [0,1.5e-7]`)
	run := evening()
	run.Status.Prices.StdDev = []float64{1e-7, -2e21}
	expectLines(t, written(t, YAML, run), "kind: MarketRun", "stdDev: [1.0e-7, -2.0e+21]", "- kind: Battery", `name: "007"`)
}

func TestReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	reader.CloseWithError(bytes.ErrTooLarge)
	for _, format := range Formats() {
		if err := Write(writer, Format(format), export.NewRuns([]v1alpha1.MarketRun{evening()})); !errors.Is(err, bytes.ErrTooLarge) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}
