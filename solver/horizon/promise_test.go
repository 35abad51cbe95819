package horizon_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/test/cases"
)

var promiseTrials = flag.Int("trials", 1000, "the size of the studies of a real grid")

// uncut hides a provider's own settlement, so that it delivers m + s·X whatever its limits.
type uncut struct{ auction.Bidder }

// bindingRates returns how often each line and step of the RTS grid is overloaded, if its limit binds and its flow swings.
func bindingRates(t *testing.T, riskLimiting, cuts bool) (rates []float64) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	set, err := manifest.Load([]string{cases.Public(t, "cases/grid/rts.yaml")}, nil)
	must(err)
	set.Runs[0].Spec.RiskLimiting = &riskLimiting
	in, err := market.Select(&set.Runs[0], set.Inputs)
	must(err)
	plan, err := in.Plan()
	must(err)
	participants, err := local.Participants(in)
	must(err)
	if !cuts {
		participants = lists.Map(participants, func(p auction.Responder) auction.Responder { return uncut{p.(auction.Bidder)} })
	}
	plan.Trials = *promiseTrials
	result, rate, err := horizon.OverloadRates(t.Context(), plan, participants)
	must(err)
	for i, b := range plan.Grid().Branches {
		for k, price := range result.Branches[i].Price {
			if planned := result.Branches[i]; !b.IsLink && price > 0 && planned.OverloadMW[k] < 1e-6 && planned.StdDevMW[k] > 0.01*b.ForwardMW {
				rates = append(rates, rate(i, k))
			}
		}
	}
	if len(rates) < 50 {
		t.Fatalf("only %d limits bind", len(rates))
	}
	t.Logf("riskLimiting %v, cuts %v: %d lines and steps are overloaded in %.4f of the trials, from %.4f to %.4f",
		riskLimiting, cuts, len(rates), stat.Mean(rates, nil), slices.Min(rates), slices.Max(rates))
	return rates
}

func TestBindingLinesKeepTheirRiskBound(t *testing.T) {
	for riskLimiting, want := range map[bool]float64{true: 0.01, false: 0.5} {
		// One of two hundred is this far out in about one study of eighty.
		allowed := 4 * math.Sqrt(want*(1-want)/float64(*promiseTrials))
		if rates := bindingRates(t, riskLimiting, false); slices.Min(rates) < want-allowed || slices.Max(rates) > want+allowed {
			t.Errorf("want each within %.4f of %g", allowed, want)
		}
	}
	if stat.Mean(bindingRates(t, true, true), nil) > 0.02 {
		t.Error("providers' cuts double the risk")
	}
}
