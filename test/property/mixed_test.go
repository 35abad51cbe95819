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

	"github.com/walras-dev/walras/solver/auction"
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
	return clearIn(t, c.Market, c.Providers(), 3, auction.Settings{})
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
		}
		return "cleared", result.Rounds, audit(c, result)
	})
}

// checkReason clears the market with free providers and a last resort at about 1 a MW where a limit was missing.
// The cost is then the shortage, and the dual bound proves that it cannot be 0.
func checkReason(t *testing.T, c markets.Case, reason *auction.InfeasibleError) error {
	t.Helper()
	if set := [...]*float64{c.Limits.EnergyCap, c.Limits.EnergyFloor, c.Limits.StdDevCap}[reason.Lacks]; set != nil {
		return fmt.Errorf("%w, but the price limit that mends that is set", reason)
	}
	c.Generators, c.Batteries, c.Convex = slices.Clone(c.Generators), slices.Clone(c.Batteries), true
	for i := range c.Generators {
		g := &c.Generators[i]
		g.Polynomial, g.Points, g.Deviation = nil, nil, nil
	}
	for i := range c.Batteries {
		b := &c.Batteries[i]
		b.Quadratic, b.PerMWhDischarged, b.Deviation = 0, 0, nil
	}
	const free = 1e-12
	price := func(limit *float64, hidden, set float64) *float64 {
		if limit != nil {
			return &set
		}
		return &hidden
	}
	l := c.Limits
	c.Limits = auction.PriceLimits{EnergyCap: price(l.EnergyCap, 1, 1e-6), EnergyFloor: price(l.EnergyFloor, -1, 0), StdDevCap: price(l.StdDevCap, 1, 0)}
	result, err := clearCase(t, c)
	if err != nil {
		return fmt.Errorf("%w; with a last resort: %w", reason, err)
	}
	allowed := 0.0
	if l.EnergyCap != nil {
		allowed = 1e-6 * sum(result.UnservedMW)
	}
	// The stated step lacks reason.MW. Other trade-offs between steps and products may lack less in all, but not nothing.
	if least := (result.TotalCost-result.DualityGap)/c.StepHours - allowed; least < reason.MW/1000+free {
		return fmt.Errorf("%w, but only a shortage of %g MW in all is proved", reason, least)
	}
	return audit(c, result)
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// checkContradiction looks for two steps, or the initial output and a step, that no ramp can join.
func checkContradiction(c markets.Case, refusal *auction.ProviderError) error {
	i := slices.IndexFunc(c.Generators, func(g provider.Generator) bool { return g.Name == refusal.Provider.Name })
	if i < 0 || !refusal.Contradiction || !strings.Contains(refusal.Message, "spec.ramp") {
		return refusal
	}
	g := c.Generators[i]
	for from := -1; from < c.Steps(); from++ {
		var low, high float64
		switch {
		case from >= 0:
			low, high = markets.RangeMW(g, from)
		case g.InitialOutputMW != nil:
			low, high = *g.InitialOutputMW, *g.InitialOutputMW
		default:
			continue
		}
		for to := from + 1; to < c.Steps(); to++ {
			hours := float64(to-from) * c.StepHours
			least, most := markets.RangeMW(g, to)
			if g.RampUpMWPerHour != nil && high+hours**g.RampUpMWPerHour < least || g.RampDownMWPerHour != nil && low-hours**g.RampDownMWPerHour > most {
				return nil
			}
		}
	}
	return fmt.Errorf("%w, but its ramps join every two steps", refusal)
}
