// Package property clears seeded markets, and holds the results to what must be true of any.
package property

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

var (
	firstSeed = flag.Uint64("first", 0, "the first seed")
	seedCount = flag.Uint64("seeds", 600, "how many seeds to draw")
)

// eachSeed checks one in every so many of the seeds, and logs how they ended.
func eachSeed(t *testing.T, every uint64, check func(seed uint64, c markets.Case) (outcome string, rounds int, err error)) {
	t.Helper()
	rounds := map[string][]int{}
	for seed := *firstSeed; seed < *firstSeed+max(1, *seedCount/every); seed++ {
		outcome, n, err := check(seed, markets.Mixed(seed))
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		rounds[outcome] = append(rounds[outcome], n)
	}
	for _, outcome := range slices.Sorted(maps.Keys(rounds)) {
		n := slices.Sorted(slices.Values(rounds[outcome]))
		t.Logf("%s: %d markets; rounds: median %d, 99th percentile %d, most %d", outcome, len(n), n[len(n)/2], n[len(n)*99/100], n[len(n)-1])
	}
}

func clearIn(t *testing.T, market auction.Market, providers []provider.Provider, pools int, settings auction.Settings) (auction.Result, error) {
	t.Helper()
	participants, err := markets.Pools(providers, pools)
	if err != nil {
		t.Fatal(err)
	}
	return auction.Clear(t.Context(), market, participants, settings)
}

func clearCase(t *testing.T, c markets.Case) (auction.Result, error) {
	t.Helper()
	return auction.Clear(t.Context(), c.Market, participantsOf(t, c, 3), auction.Settings{})
}

func participantsOf(t *testing.T, c markets.Case, pools int) []auction.Participant {
	t.Helper()
	participants, err := markets.Pools(c.Providers(), pools)
	if err != nil {
		t.Error(err)
	}
	for i := range participants {
		participants[i].Buses = c.Buses[i*len(c.Buses)/len(participants) : (i+1)*len(c.Buses)/len(participants)]
	}
	return participants
}

func TestMixedMarketsClearOrSayWhyNot(t *testing.T) {
	eachSeed(t, 1, func(_ uint64, c markets.Case) (string, int, error) {
		result, err := clearCase(t, c)
		var infeasible *auction.InfeasibleError
		var refusal *auction.ProviderError
		switch {
		case errors.As(err, &infeasible):
			return "infeasible", result.Rounds, checkReason(t, c, infeasible)
		case errors.As(err, &refusal):
			return "contradictory", 0, checkContradiction(c, refusal)
		case err != nil:
			return "failed", result.Rounds, err
		case result.TiesLeft || result.Stall != nil:
			return fmt.Sprintf("cleared with a warning (ties left: %t)", result.TiesLeft), result.Rounds, audit(c, result)
		}
		return "cleared", result.Rounds, audit(c, result)
	})
}

// refuses reports whether an error says that a market has no answer, and not that the search for one failed.
func refuses(err error) bool {
	var infeasible *auction.InfeasibleError
	var refusal *auction.ProviderError
	return errors.As(err, &infeasible) || errors.As(err, &refusal) && refusal.Contradiction
}

// checkReason clears the market with free providers and a price limit of 1 a MW where one was missing.
// The cost is then the shortage, and the dual bound proves that it cannot be 0.
func checkReason(t *testing.T, c markets.Case, reason *auction.InfeasibleError) error {
	t.Helper()
	if set := [...]*float64{c.Limits.EnergyCap, c.Limits.EnergyFloor, c.Limits.StdDevCap, c.Limits.OverloadCap}[reason.Lacks]; set != nil {
		return fmt.Errorf("%w, but the price limit that mends that is set", reason)
	}
	c.Generators, c.Batteries, c.Convex = slices.Clone(c.Generators), slices.Clone(c.Batteries), true
	demandMW := max(0, floats.Max(c.MeanMW))
	if c.Grid != nil {
		demandMW = 10 * floats.Norm(loadsOf(c), 1)
	}
	for i := range c.Generators {
		g := &c.Generators[i]
		g.Polynomial, g.Points, g.AdderPerMWh, g.Deviation = nil, nil, nil, nil
		demandMW -= min(0, g.MinOutputMW)
	}
	for i := range c.Batteries {
		b := &c.Batteries[i]
		b.Quadratic, b.PerMWhDischarged, b.Deviation = 0, 0, nil
		demandMW += b.MaxChargeMW
	}
	// A market with a cap is infeasible only if it is so without the bound on shedding. A free plant sheds without that bound.
	for bus := 0; c.Limits.EnergyCap != nil && bus < len(demandOf(c).MeanMW); bus++ {
		if c.Grid != nil {
			c.Buses = slices.Insert(slices.Clone(c.Buses), len(c.Generators), bus)
		}
		c.Generators = append(c.Generators, provider.Generator{Name: "shedding", CapacityMW: demandMW, NoStdDev: true})
	}
	price := func(limit *float64, penalty float64) *float64 {
		if limit != nil {
			return new(0.0)
		}
		return &penalty
	}
	overloadCap := new(1.0)
	if c.Grid != nil && c.Limits.OverloadCap != nil { // Its branches then limit nothing.
		c.Grid = &grid.Grid{Buses: c.Grid.Buses, Branches: slices.Clone(c.Grid.Branches)}
		for i := range c.Grid.Branches {
			c.Grid.Branches[i].ForwardMW, c.Grid.Branches[i].ReverseMW, c.Grid.Branches[i].RiskBound = 100*demandMW+1, 100*demandMW+1, 1
		}
	}
	c.Limits = auction.PriceLimits{EnergyCap: new(1.0), EnergyFloor: price(c.Limits.EnergyFloor, -1), StdDevCap: price(c.Limits.StdDevCap, 1), OverloadCap: overloadCap}
	result, err := clearCase(t, c)
	if err != nil {
		return fmt.Errorf("%w; with every price limit: %w", reason, err)
	}
	// The stated step lacks reason.MW. Other trade-offs between steps and products may lack less in all, but not nothing.
	if least := (result.TotalCost - result.DualityGap) / c.StepHours; least < reason.MW/1000+1e-12 {
		return fmt.Errorf("%w, but only a shortage of %g MW in all is proved", reason, least)
	}
	return audit(c, result)
}

// checkContradiction looks for a level that the battery cannot hold, even if it charges all the time.
func checkContradiction(c markets.Case, refusal *auction.ProviderError) error {
	i := slices.IndexFunc(c.Batteries, func(b provider.Battery) bool { return b.Name == refusal.Provider.Name })
	if i < 0 || !refusal.Contradiction {
		return refusal
	}
	b := c.Batteries[i]
	fullestMWh := b.InitialEnergyMWh
	for k := range c.Steps() {
		fullestMWh = markets.FullestMWh(b, k, c.StepHours, fullestMWh)
		if fullestMWh < b.MinEnergyMWh && strings.Contains(refusal.Message, "spec.minEnergyMWh") {
			return nil
		}
	}
	if fullestMWh < b.FinalEnergyMWh && strings.Contains(refusal.Message, "spec.finalEnergyMWh") {
		return nil
	}
	return fmt.Errorf("%w, but that level is within reach", refusal)
}
