package manual

import (
	"regexp"
	"strings"
	"testing"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/test/reference"
)

// Each table has the columns that its page lists, and pandas finds the same money in all of them.
func TestPandasReadsEveryTable(t *testing.T) {
	python, r := reference.PythonThatRuns(t, "import pandas", "pandas"), newReader(t)
	r.shell(t, "walras run -f config/samples/grid -o json --set MarketRun/coast.recedingHorizon.redispatch=true "+
		"--set MarketRun/coast.riskLimiting=false --set MarketRun/coast.monteCarlo.trials=20 > result.json")
	rows := regexp.MustCompile("(?m)^\\| `(\\w+)` \\| (step)?[^|]*\\| (.*) \\|$").FindAllStringSubmatch(read(t, "docs/reference/tables.md"), -1)
	if len(rows) != len(text.TableNames()) {
		t.Fatalf("the page has %d tables", len(rows))
	}
	for _, row := range rows {
		want := "run," + export.When(row[2] != "", "step,time,") + strings.NewReplacer("`", "", " ", "").Replace(row[3])
		got := r.shell(t, "walras get -f result.json -o csv --table "+row[1]+" > "+row[1]+".csv; head -1 "+row[1]+".csv")[0]
		if strings.TrimSpace(got) != want {
			t.Errorf("%s has the columns %sand the page lists %s", row[1], got, want)
		}
	}
	r.shell(t, python+` - <<'END'
import json, math, pandas as pd
result = json.load(open("result.json"))["status"]
paid, rent = result["totalPayment"], result["congestionRent"]
actual = sum(d["actualRevenue"] for d in result["dispatch"])
assert rent > 0 and abs(actual - paid) > 1
for table, column, want in [
    ("dispatch", "revenue", paid), ("providers", "revenue", paid), ("prices", "revenue", paid), ("buses", "revenue", paid),
    ("dispatch", "actualRevenue", actual), ("providers", "actualRevenue", actual), ("prices", "actualRevenue", actual),
    ("branches", "rent", rent), ("prices", "congestionRent", rent),
    ("prices", "loadPayment", paid + rent), ("buses", "loadPayment", paid + rent),
    ("buses", "loadMW", sum(result["netLoad"]["meanMW"])),
]:
    got = pd.read_csv(table + ".csv")[column].sum()
    assert math.isclose(got, want, rel_tol=1e-5), (table, column, got, want)
violations = pd.read_csv("violations.csv")
assert len(violations) == len(result["violations"]) > 0 and violations["worstStepRevenue"].notna().all()
END`)
}
