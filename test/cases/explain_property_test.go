package cases

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

// clearedView returns a set's first run with its result, whether or not it cleared.
func clearedView(t *testing.T, set *manifest.Set) *export.Run {
	t.Helper()
	set.Runs[0].Status = run(t, set).MarketRunStatus
	view := export.NewRuns(set.Runs)[0]
	view.Inputs = set.Inputs
	return view
}

// An inquiry checks explanations against the market's own numbers, and counts the kinds of part that it meets.
type inquiry struct {
	*testing.T
	markets.Case
	view *export.Run
	seen map[explain.Reason]int
}

// Each price is the sum of its parts, of which under a thousandth of the prices in play is not explained. That alone
// could be had by inventing parts, so each is also held against the specs: an offer is the slope of the cost, and a
// limit that has a part is one that binds.
func TestSeededPricesAreTheSumOfTheirParts(t *testing.T) {
	short := func(seed uint64) markets.Case {
		for try := seed; ; try += 1 << 32 {
			if c := markets.Mixed(try); c.Convex && c.Steps() <= 12 {
				return c
			}
		}
	}
	receding := func(seed uint64, c markets.Case) v1alpha1.MarketRunSpec {
		spec := runOf(c)
		spec.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: int32(2 + seed%3), Redispatch: seed%2 == 0}
		return spec
	}
	lone := func(_ uint64, c markets.Case) v1alpha1.MarketRunSpec { return runOf(c) }
	ofProviders := []explain.Reason{provider.Capacity, provider.Minimum, provider.Headroom, provider.Ramp, provider.StoredEnergy, explain.PriceLimit}
	for _, family := range []struct {
		name string
		draw func(uint64) markets.Case
		spec func(uint64, markets.Case) v1alpha1.MarketRunSpec
	}{
		{"round", markets.Round, lone},
		{"mixed", markets.Mixed, lone},
		{"round grids", func(seed uint64) markets.Case { return markets.OnGrid(seed, markets.Round(seed), true) }, lone},
		{"mixed grids", func(seed uint64) markets.Case { return markets.OnGrid(seed, short(seed), false) }, lone},
		{"receding", short, receding},
		{"receding grids", func(seed uint64) markets.Case { return markets.OnGrid(seed, markets.Round(seed), true) }, receding},
	} {
		t.Run(family.name, func(t *testing.T) {
			t.Parallel()
			seen, wanted, explained := map[explain.Reason]int{}, ofProviders, 0
			for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
				c, write := family.draw(seed), manifestsOf
				if c.Grid != nil {
					write, wanted = gridManifestsOf, slices.Concat(ofProviders, []explain.Reason{explain.Congestion})
				}
				text := write(c, family.spec(seed, c))
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					t.Cleanup(func() {
						if t.Failed() && testing.Verbose() {
							t.Log(text)
						}
					})
					if view := clearedView(t, parse(t, text)); view.IsCurrent() && c.Convex {
						explained++
						inquiry{t, c, view, seen}.askAll()
					}
				})
			}
			t.Logf("%d markets explained, with the parts %v", explained, seen)
			for _, reason := range wanted {
				if seen[reason] == 0 {
					t.Errorf("no price had a part for %s", reason)
				}
			}
		})
	}
}

func (q inquiry) askAll() {
	questions := []explain.Question{{}, {Step: q.view.Steps}}
	for _, a := range q.view.Accounts[:min(len(q.view.Accounts), 6)] {
		questions = append(questions, explain.Question{Provider: a.Kind + "/" + a.Name})
	}
	for _, bus := range q.view.Buses[:min(len(q.view.Buses), 4)] {
		questions = append(questions, explain.Question{Bus: bus.Name})
	}
	for _, question := range questions {
		answer, err := explain.Explain(q.Context(), q.view, question, nil)
		must(q, err)
		for _, step := range answer.Steps {
			for _, price := range step.Prices {
				if fault := q.fault(step, price); fault != "" {
					q.Fatalf("%+v, step %d: %s: %+v", question, step.Step, fault, price)
				}
			}
		}
	}
}

func (q inquiry) fault(step explain.Step, price explain.Price) string {
	prices, k := q.view.Prices, step.Step-1
	if i := slices.IndexFunc(q.view.Buses, func(b v1alpha1.BusResult) bool { return b.Name == price.Bus }); i >= 0 {
		prices = q.view.Buses[i].Prices
	}
	published := map[explain.Product][]float64{explain.Energy: prices.Energy, explain.StdDev: prices.StdDev, explain.ActualEnergy: prices.ActualEnergy}
	if price.Price != published[price.Product][k] {
		return "this is not the published price"
	}
	party := price.Setter
	if step.Provider != nil {
		party = &step.Provider.Party
	}
	sum, size := 0.0, max(floats.Norm(prices.Energy, math.Inf(1)), floats.Norm(prices.StdDev, math.Inf(1)), 1e-3)
	for _, part := range price.Parts {
		q.seen[part.Reason]++
		sum, size = sum+part.Amount, max(size, math.Abs(part.Amount))
	}
	if math.Abs(sum-price.Price) > 1e-9*size {
		return fmt.Sprint("the parts add up to ", sum)
	}
	for _, part := range price.Parts {
		if fault := q.partFault(party, price, part, k, size); fault != "" {
			return fault
		}
	}
	return ""
}

func (q inquiry) partFault(party *explain.Party, price explain.Price, part explain.Part, k int, size float64) string {
	switch part.Reason {
	case explain.Unexplained:
		return export.When(math.Abs(part.Amount) > 1e-3*size, "a part is not explained")
	case explain.Unknown:
		return export.When(!q.view.OnGrid() && price.Product != explain.StdDev, "every spec is known")
	case explain.Congestion:
		i := slices.IndexFunc(q.view.Branches, func(b v1alpha1.BranchResult) bool { return b.Name == part.Branch })
		binds := export.At(q.view.Branches[i].Price, k) > 0 || math.Abs(part.Amount) < 1e-4*size
		return export.When(price.Product == explain.Energy && !binds, "that branch is not full")
	}
	g := slices.IndexFunc(q.Generators, func(g provider.Generator) bool { return g.Name == party.Name })
	if party.Kind != v1alpha1.GeneratorKind || price.Product == explain.ActualEnergy {
		return ""
	}
	plant, sold := q.Generators[g], outcome{*q.view.MarketRunStatus, q.T}.of(party.Name)
	if d := plant.Deviation; price.Product == explain.StdDev {
		isOff := d != nil && math.Abs(part.Amount-d.Linear-2*d.Quadratic*sold.StdDevMW[k]) > 1e-3*size+2*d.Quadratic*nearMW(plant)
		return export.When(part.Reason == provider.Offer && isOff, "that is not the slope of its cost of deviation")
	}
	return plantFault(plant, sold, part, k, size)
}

// nearMW is how close to a limit a plant must be for that to count.
func nearMW(g provider.Generator) float64 { return 2e-3*max(g.CapacityMW, -g.MinOutputMW) + 1e-4 }

func plantFault(g provider.Generator, sold v1alpha1.Dispatch, part explain.Part, k int, size float64) string {
	low, high := markets.RangeMW(g, k)
	mw, nearMW := sold.MeanMW[k], nearMW(g)
	// No margin is above that of Unknown for the tightest bound.
	keptMW := 1e3 * sold.StdDevMW[k]
	switch part.Reason {
	case provider.Capacity:
		return export.When(mw < high-nearMW || part.Amount < 0, "the plant is not at its capacity")
	case provider.Minimum:
		return export.When(mw > low+nearMW || part.Amount > 0, "the plant is not at its minimum")
	case provider.Headroom:
		return export.When(mw+keptMW < high-nearMW || part.Amount < 0, "the plant has room to spare")
	case provider.Ramp:
		return export.When(g.RampUpMWPerHour == nil && g.RampDownMWPerHour == nil, "the plant has no ramp")
	case provider.Offer:
		// It lies between the slopes of the cost on either side, which differ at a corner.
		stepMW := nearMW / 2
		slope := func(fromMW float64) float64 { return (costOf(g, k, fromMW+stepMW) - costOf(g, k, fromMW)) / stepMW }
		below, above := slope(mw-2*stepMW), slope(mw+stepMW)
		isPlain := g.Deviation != nil || len(g.Polynomial) <= 3 || sold.StdDevMW[k] == 0
		isOff := part.Amount < min(below, above)-1e-3*size || part.Amount > max(below, above)+1e-3*size
		hasChoice := g.MinOutputMW < high // Otherwise it bids the extension of its envelope.
		return export.When(isPlain && isOff && hasChoice, fmt.Sprint("its offer is from ", below, " to ", above))
	}
	return ""
}

func costOf(g provider.Generator, k int, mw float64) (cost float64) {
	for power, coefficient := range g.Polynomial {
		cost += coefficient * math.Pow(mw, float64(power))
	}
	for i := 1; i < len(g.Points); i++ {
		if from, to := g.Points[i-1], g.Points[i]; i == 1 || mw > from.MW {
			cost = from.CostPerHour + (mw-from.MW)*(to.CostPerHour-from.CostPerHour)/(to.MW-from.MW)
		}
	}
	if g.AdderPerMWh != nil {
		cost += g.AdderPerMWh[k] * mw
	}
	return cost
}
