package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/providerpod/specs"
	"github.com/walras-dev/walras/internal/rpc/client"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/test/cases"
)

// triangle is a market on a grid. Its second group is a pool of three providers at two buses.
const triangle = "../../../test/e2e/testdata/triangle.yaml"

func TestPodsGiveTheResultOfOneProcess(t *testing.T) {
	runs := map[string]run{
		"paper":       load(samples+"paper", `{}`),
		"subgradient": load(samples+"paper", `{"clearing": {"method": "Subgradient", "toleranceMW": 0.01}}`),
		"receding":    load(samples+"paper", `{"recedingHorizon": {"windowSteps": 12}}`),
		"baseline":    load(samples+"paper", `{"recedingHorizon": {"windowSteps": 6, "steps": 6}, "riskLimiting": false}`),
		"replay":      load(samples+"paper", `{"recedingHorizon": {"windowSteps": 6, "steps": 2, "actualMW": [1400, 1200]}, "netLoad": {"distribution": {"type": "Unknown"}}}`),
		"study":       load(samples+"paper", `{"recedingHorizon": {"windowSteps": 6, "steps": 4}, "monteCarlo": {"trials": 12}}`),
		"one window":  load(samples+"paper", `{"monteCarlo": {"trials": 500}, "netLoad": {"distribution": {"type": "StudentT", "degreesOfFreedom": 5}}}`),
		"island":      load(samples+"island", `{}`),
		"island days": load(samples+"island", `{"recedingHorizon": {"windowSteps": 8, "steps": 4}, "monteCarlo": {"trials": 4}}`),
		"redispatch":  load(samples+"island", `{"recedingHorizon": {"windowSteps": 8, "steps": 8, "redispatch": true}, "riskLimiting": false}`),
		"grid":        load(triangle, `{}`),
		"starts":      load(samples+"commitment", `{}`),
		"start daily": load(samples+"commitment", `{"recedingHorizon": {"windowSteps": 6, "steps": 8, "redispatch": true}}`),
		"grid days":   load(triangle, `{"recedingHorizon": {"windowSteps": 2, "redispatch": true}}`),
	}
	// Package cases holds these to their answers in one process.
	for _, folder := range []string{"ties", "settlement", "providers", "commitment"} {
		folder = "../../../test/cases/testdata/" + folder
		for _, file := range must(os.ReadDir(folder)) {
			runs[file.Name()] = load(filepath.Join(folder, file.Name()), `{}`)
		}
	}
	for name, r := range runs {
		t.Run(name, func(t *testing.T) {
			pods, disconnect := connect(r.pods(t, &network{}))
			defer disconnect()
			got, want := must(json.Marshal(r.result(t, pods))), must(json.Marshal(r.result(t, r.inProcess())))
			if string(got) != string(want) {
				t.Errorf("through pods: %s\nin process: %s", got, want)
			}
		})
	}
}

func TestManyPodsSendFewerBytesForTheSameResult(t *testing.T) {
	var pools []string
	for i := range market.ManyGroups + 1 {
		pools = append(pools, fmt.Sprint("pool-", i))
	}
	r, n := load(cases.FleetIn(t, 4*len(pools), 48, pools...), `{}`), &network{}
	pods, disconnect := connect(r.pods(t, n))
	defer disconnect()
	got, want := r.result(t, pods), r.result(t, r.inProcess())
	if math.Abs(*got.TotalCost / *want.TotalCost - 1) > 1e-8 || !floats.EqualApprox(got.Prices.Energy, want.Prices.Energy, 1e-6) {
		t.Errorf("the cost is %v at prices %v, not %v at %v", *got.TotalCost, got.Prices, *want.TotalCost, want.Prices)
	}

	roundedBytes := n.bytes.Swap(0)
	plan, settings, err := r.Prepare(len(pods), horizon.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	settings.Auction.RoundSlopes = false
	must(horizon.Run(t.Context(), plan, pods, settings))
	if exactBytes := n.bytes.Load(); roundedBytes > exactBytes*2/3 {
		t.Errorf("%d bytes, and %d without rounding", roundedBytes, exactBytes)
	}
}

func TestMalformedBusesCostOnlyTheirCall(t *testing.T) {
	r := load(triangle, `{}`)
	pods, disconnect := connect(r.pods(t, &network{}))
	defer disconnect()
	pool := pods[1].(*client.Pod)
	at := func(buses ...int) auction.Window {
		return auction.Window{StepHours: 1, StdDevMW: []float64{1}, Buses: buses}
	}
	ask := func(buses int) auction.Query { return auction.Query{Prices: [][]float64{make([]float64, 2*buses)}} }
	wantRefusal := func(window auction.Window, err error, words string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("buses %v: got %v, want %q", window.Buses, err, words)
		}
	}
	for _, buses := range [][]int{{0, 1}, {0, 1, 1, 0}, {0, 2, 2}, {1, 1, 1}, {0, 1, 3}, {0, 1, -1}} {
		window := at(buses...)
		const words = "one for each of 3 providers, numbered from 0 with no gap"
		_, _, err := pool.Open(t.Context(), window, nil)
		wantRefusal(window, err, words)
		_, err = pool.Respond(t.Context(), window, nil, ask(window.BusCount()))
		wantRefusal(window, err, words)
	}
	good := at(0, 1, 1)
	_, err := pool.Respond(t.Context(), good, nil, ask(1))
	wantRefusal(good, err, "prices.energy has 1 entries, not 2")
	must(pool.Respond(t.Context(), good, nil, ask(2)))
}

func TestPodsFailInTheWordsOfOneProcess(t *testing.T) {
	contradictory := load(samples+"paper", `{}`)
	store := &contradictory.Providers[3].Object.(*v1alpha1.Battery).Spec
	store.MaxChargeMW, store.FinalEnergyMWh = new(1.0), new(1000.0)
	for words, r := range map[string]run{
		"MW short":          load(samples+"paper", `{"netLoad": {"meanMW": [1000, 9000]}}`),
		"Battery battery-1": contradictory,
		"spec.riskBounds":   load(samples+"paper", `{"netLoad": {"distribution": {"type": "Empirical", "samples": [1, 2, 4]}}}`),
	} {
		t.Run(words, func(t *testing.T) {
			pods, disconnect := connect(r.pods(t, &network{}))
			defer disconnect()
			_, got := r.try(t, pods)
			_, want := r.try(t, r.inProcess())
			if got == nil || want == nil || got.Error() != want.Error() || !strings.Contains(got.Error(), words) {
				t.Errorf("through pods: %v\nin process: %v", got, want)
			}
		})
	}
}

func TestBadMemberFailsOnlyTheCallsThatNameIt(t *testing.T) {
	p := new(network).host(t,
		specs.Member{Kind: "Generator", Name: "good", Spec: []byte(
			`{"capacityMW": 100, "cost": {"polynomial": [0, 10]}, "riskBounds": {"shortage": 0.01, "surplus": 1}}`)},
		specs.Member{Kind: "Generator", Name: "negative", Spec: []byte(`{"capacityMW": -1}`)},
		specs.Member{Kind: "Generator", Name: "garbled", Spec: []byte(`{"capacityMW": "a lot"}`)},
		specs.Member{Kind: "Flywheel", Name: "unknown", Spec: []byte(`{}`)},
	)
	respond := func(members ...wire.Member) ([]auction.Response, error) {
		caller := client.NewPod(p.options, members)
		defer caller.Close()
		return caller.Respond(t.Context(), auction.Window{StepHours: 1, StdDevMW: []float64{0}}, nil, auction.Query{Prices: [][]float64{{50, 0}}})
	}
	good := p.members[0]
	for _, bad := range p.members[1:] {
		_, err := respond(good, bad)
		if refusal, ok := errors.AsType[*auction.ProviderError](err); !ok || refusal.Provider != bad.ID {
			t.Errorf("with %s: got %v", bad.ID, err)
		}
	}
	if responses, err := respond(good); err != nil || responses[0].SupplyMW[0] < 99.999 {
		t.Errorf("alone: got %v, %v, want 100 MW", responses, err)
	}
}
