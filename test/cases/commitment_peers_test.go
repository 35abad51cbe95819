package cases

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// BenchmarkCommitmentPeers times `walras run` on its way to the default gap, and gives HiGHS a looser one or none.
// The peer's model and its audit come with the public cases.
func BenchmarkCommitmentPeers(b *testing.B) {
	for _, name := range []string{"rts", "california", "ferc"} {
		b.Run(name, func(b *testing.B) { raceHiGHS(b, Public(b, "cases/commitment/"+name+".yaml"), "0.003", "600") })
	}
	for _, name := range []string{"winter", "spring"} {
		b.Run(name, func(b *testing.B) { raceHiGHS(b, hardDays[name].manifests(b), "0.001", "300") })
	}
}

func raceHiGHS(b *testing.B, path, gap, seconds string) {
	model := func(args ...string) ([]byte, error) {
		return exec.CommandContext(b.Context(), Public(b, "reference/commit"), append(args, path)...).CombinedOutput()
	}
	runs := timedRuns{cores: 2}
	for b.Loop() {
		runs.add(b, *program, path)
	}
	if printed, err := model("check", save(b, "result.json", runs.printed)); err != nil {
		b.Errorf("the audit: %v: %s", err, printed)
	}
	cost := *runs.status.TotalCost
	b.ReportMetric(1e9*runs.medianSeconds(), "ns/op")
	b.ReportMetric(cost, "cost")
	b.ReportMetric(100**runs.status.DualityGap/cost, "gap-%")

	var peer struct{ SolveSeconds, TotalCost, LowerBound float64 }
	if printed, _ := model("solve", "--brief", "--gap", gap, "--seconds", seconds); json.Unmarshal(printed, &peer) != nil {
		b.Logf("HiGHS has no schedule: %s", printed)
		return
	}
	if cost < peer.LowerBound || cost-*runs.status.DualityGap > peer.TotalCost {
		b.Errorf("the cost and its gap contradict HiGHS's %+v", peer)
	}
	b.ReportMetric(peer.SolveSeconds, "peer-s")
	b.ReportMetric(peer.TotalCost, "peer-cost")
	b.ReportMetric(100*(1-peer.LowerBound/peer.TotalCost), "peer-gap-%")
}

// hardDay is RTS-GMLC's fleet under a real day's wind, and an invented load that is low beside it.
type hardDay struct {
	month, day string
	loadMW     []float64
	// These are shares of August's output.
	sun, water float64
}

var hardDays = map[string]hardDay{
	"winter": {"1", "27", of(3262, 3215, 3220, 3274, 3468, 3950, 4380, 4390, 4200, 4120, 4080, 4050,
		4010, 3980, 3950, 3930, 4010, 4400, 4502, 4440, 4270, 3980, 3640, 3400), 0.85, 0.55},
	"spring": {"4", "3", of(3120, 3050, 3030, 3080, 3270, 3600, 3760, 3830, 3920, 3990, 4050, 4090,
		4130, 4160, 4180, 4170, 4140, 4130, 4320, 4330, 4140, 3820, 3480, 3240), 1.1, 0.9},
}

func (d hardDay) manifests(b *testing.B) string {
	read := func(name string) []byte {
		text, err := os.ReadFile(Public(b, "data/"+name))
		must(b, err)
		return text
	}
	var c map[string]any
	must(b, json.Unmarshal(read("pglib-uc/rts_gmlc_2020-08-12.json"), &c))
	wind, err := csv.NewReader(bytes.NewReader(read("rts-gmlc/DAY_AHEAD_wind.csv"))).ReadAll()
	must(b, err)
	first := slices.IndexFunc(wind, func(row []string) bool { return row[1] == d.month && row[2] == d.day })
	for k := range 48 {
		c["demand"].([]any)[k], c["reserves"].([]any)[k] = d.loadMW[k%24], 0.03*d.loadMW[k%24]
		for name, unit := range c["renewable_generators"].(map[string]any) {
			low := unit.(map[string]any)["power_output_minimum"].([]any)
			high, share := unit.(map[string]any)["power_output_maximum"].([]any), d.sun
			if strings.Contains(name, "HYDRO") {
				share = d.water
			}
			low[k], high[k] = share*low[k].(float64), share*high[k].(float64)
			if column := slices.Index(wind[0], name); column >= 0 {
				high[k], err = strconv.ParseFloat(wind[first+k][column], 64)
				must(b, err)
			}
		}
	}
	text, err := json.Marshal(c)
	must(b, err)
	manifests, err := walras(b, "import", "pglib-uc", "--commitment", save(b, fmt.Sprint("day-", d.month, ".json"), string(text)))
	must(b, err)
	return save(b, "day.yaml", manifests)
}
