package imports

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

const onePlant = `---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata: {name: plant}
spec: {capacityMW: 500, cost: {polynomial: [0, 10, 0.1]}}
`

// Tomorrow gets what a replay clears those steps with, as long as the replay has learnt nothing from them.
func TestTomorrowIsClearedAsAReplayWouldClearIt(t *testing.T) {
	const known, ahead = 240, 24
	file := "time,forecast,actual\n"
	for k := range known + ahead {
		mw := 200 + 40*math.Sin(float64(k)*math.Pi/12)
		actual := fmt.Sprint(mw + 9 + 6*math.Sin(float64(k*k)/700))
		if k >= known || k == 100 {
			actual = ""
		}
		file += fmt.Sprintf("%s,%.1f,%s\n", time.Date(2024, 1, 1, k, 0, 0, 0, time.UTC).Format(time.DateTime), mw, actual)
	}
	for _, lag := range []string{"1h", "24h"} {
		args := strings.Fields("import load - --column forecast --actual-column actual --calibrate " + lag)
		tomorrow := clearMarket(t, onePlant+walras(t, file, args...))
		replay := clearMarket(t, onePlant+walras(t, file, append(args, "--fill", "--window", "1")...))
		if len(tomorrow.Prices.Energy) != ahead || tomorrow.ActualCost != nil {
			t.Fatalf("%s: got %+v", lag, tomorrow)
		}
		for k := range ahead {
			near(t, "the mean", tomorrow.NetLoad.MeanMW[k], replay.NetLoad.MeanMW[known+k], 2e-4)
			near(t, "σ", tomorrow.NetLoad.StdDevMW[k], replay.NetLoad.StdDevMW[known+k], 2e-4)
			near(t, "the price", tomorrow.Prices.Energy[k], replay.Prices.Energy[known+k], 2e-4)
		}
	}
}
