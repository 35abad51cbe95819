package property

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

var gridCount = flag.Uint64("grids", 1000, "how many grids to draw of each of the two families")

// roundGrid and mixedGrid are the two families. The second has costs that are convex, and up to 12 steps.
func roundGrid(seed uint64) markets.Case { return markets.OnGrid(seed, markets.Round(seed), true) }

func mixedGrid(seed uint64) markets.Case {
	for try := seed; ; try += 1 << 32 {
		if c := markets.Mixed(try); c.Convex && c.Steps() <= 12 {
			return markets.OnGrid(seed, c, false)
		}
	}
}

// eachGrid checks one in every so many of a family, on all cores. A run of 300 or more must meet each wanted kind of thing.
func eachGrid(t *testing.T, family func(uint64) markets.Case, every uint64, wanted []string, check func(seed uint64, c markets.Case) (kinds []string, err error)) {
	t.Helper()
	seeds := max(1, *gridCount/every)
	if testing.Short() {
		seeds = max(1, seeds/10)
	}
	var mu sync.Mutex
	var group sync.WaitGroup
	counts, failed, turns := map[string]int{}, []uint64{}, make(chan struct{}, 4)
	for seed := *firstSeed; seed < *firstSeed+seeds; seed++ {
		turns <- struct{}{}
		group.Go(func() {
			defer func() { <-turns }()
			c, err := family(seed).Planned()
			kinds := []string{"a singular grid"}
			if _, singular := errors.AsType[*grid.SingularError](err); singular != physicsOf(c.Grid).singular {
				err = fmt.Errorf("singular is %t, and by its rank it is not: %w", singular, err)
			} else if singular {
				err = nil
			} else if err == nil {
				kinds, err = check(seed, c)
			}
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				failed = append(failed, seed)
				t.Errorf("seed %d: %v\n%s", seed, err, describe(c))
			}
			for _, kind := range kinds {
				counts[kind]++
			}
		})
	}
	group.Wait()
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%5d: %s", counts[kind], kind)
	}
	for _, kind := range wanted {
		if seeds >= 300 && counts[kind] == 0 {
			t.Errorf("no grid had %s", kind)
		}
	}
	if slices.Sort(failed); len(failed) > 0 {
		t.Logf("%d of %d seeds failed: %v", len(failed), seeds, failed)
	}
}

var everyFeature = []string{
	"a singular grid", "several islands", "a link that binds", "a phase shifter that binds", "parallel lines that bind",
	"a negative reactance", "an idle bus", "a cone that binds", "an overload", "a region with no provider",
}

// features names what a grid that cleared puts to the test.
func features(c markets.Case, r auction.Result) []string {
	has := map[string]bool{"several islands": slices.Max(islandsOf(c.Grid)) > 0}
	used := slices.Clone(c.Buses)
	for _, l := range c.Loads {
		for _, s := range l.Shares {
			used = append(used, s.Bus)
		}
	}
	last := len(c.Grid.Buses) - 1
	has["an idle bus"] = len(slices.Compact(slices.Sorted(slices.Values(used)))) <= last
	has["a region with no provider"] = !slices.Contains(c.Buses, last)
	for i, b := range c.Grid.Branches {
		k := floats.MaxIdx(r.Grid.Price[i])
		binds := r.Grid.Price[i][k] > 0
		for feature, is := range map[string]bool{
			"a branch that binds": binds, "a link that binds": binds && b.IsLink, "a phase shifter that binds": binds && b.ShiftDegrees != 0,
			"parallel lines that bind": binds && i > 0 && areTwins(b, c.Grid.Branches[i-1]), "a negative reactance": b.Reactance < 0,
			"a cone that binds": binds && marginOf(c, b)*residualMW(c, i, k) > 0, "an overload": floats.Max(r.Grid.OverloadMW[i]) > 0,
		} {
			has[feature] = has[feature] || is
		}
		has["a region with no provider"] = has["a region with no provider"] && b.From != last && b.To != last
	}
	maps.DeleteFunc(has, func(_ string, is bool) bool { return !is })
	return slices.Collect(maps.Keys(has))
}

func areTwins(a, b grid.Branch) bool {
	if a.From != b.From {
		b = reversed(b)
	}
	a.Name = b.Name
	return a == b && !a.IsLink
}

func reversed(b grid.Branch) grid.Branch {
	b.From, b.To, b.ShiftDegrees, b.ForwardMW, b.ReverseMW = b.To, b.From, -b.ShiftDegrees, b.ReverseMW, b.ForwardMW
	return b
}

func checkParallelLines(c markets.Case, r auction.Result) error {
	for i, b := range c.Grid.Branches {
		if i > 0 && areTwins(b, c.Grid.Branches[i-1]) && !slices.Equal(r.Grid.Price[i], r.Grid.Price[i-1]) {
			return fmt.Errorf("%s has the prices %v, and its twin %v", b, r.Grid.Price[i], r.Grid.Price[i-1])
		}
	}
	return nil
}

func TestRoundGridsAgreeWithTheOracle(t *testing.T) {
	eachGrid(t, roundGrid, 1, slices.Concat(everyFeature, everyTie), func(_ uint64, c markets.Case) ([]string, error) {
		want := solve(c)
		got, err := clearCase(t, c)
		if err != nil || want.infeasible {
			return want.kinds(), checkRefusal(want, err)
		}
		err = errors.Join(physicsOf(c.Grid).checkDemand(c), audit(c, got), checkParallelLines(c, got))
		if want.cones == nil {
			err = errors.Join(err, checkDispatch(want, got), checkPrices(want, got.Prices))
		} else { // Tangents say nothing exact of ties.
			err = errors.Join(err, checkCost(want, got))
		}
		if err != nil {
			err = fmt.Errorf("%w\nwant %v\ngot %s", err, &want, describeResult(got))
		}
		return append(want.kinds(), features(c, got)...), err
	})
}

func TestMixedGridsClearOrSayWhyNot(t *testing.T) {
	eachGrid(t, mixedGrid, 1, append(everyFeature, "infeasible"), func(_ uint64, c markets.Case) ([]string, error) {
		got, err := clearCase(t, c)
		if lack, ok := errors.AsType[*auction.InfeasibleError](err); ok {
			return []string{"infeasible"}, checkReason(t, c, lack)
		} else if refusal, ok := errors.AsType[*auction.ProviderError](err); ok {
			return []string{"contradictory"}, checkContradiction(c, refusal)
		} else if err != nil {
			return nil, err
		}
		outcome := "cleared"
		if got.TiesLeft || got.Stall != nil {
			outcome = fmt.Sprintf("cleared with a warning (ties left: %t)", got.TiesLeft)
		}
		return append(features(c, got), outcome), errors.Join(physicsOf(c.Grid).checkDemand(c), audit(c, got), checkParallelLines(c, got))
	})
}

// unlimited returns the case on one island whose lines have no limits, and on one bus.
func unlimited(c markets.Case) (onGrid, oneBus markets.Case, err error) {
	c.Grid = &grid.Grid{Buses: c.Grid.Buses, Branches: slices.Clone(c.Grid.Branches)}
	for bus := 1; bus < len(c.Grid.Buses); bus++ {
		c.Grid.Branches = append(c.Grid.Branches, grid.Branch{Name: fmt.Sprint("join", bus), From: bus - 1, To: bus, Reactance: 0.1})
	}
	c.Grid.Branches = slices.DeleteFunc(c.Grid.Branches, func(b grid.Branch) bool { return b.IsLink || b.Reactance < 0 })
	for i := range c.Grid.Branches {
		c.Grid.Branches[i].ForwardMW, c.Grid.Branches[i].ReverseMW, c.Grid.Branches[i].RiskBound = math.Inf(1), math.Inf(1), 1
	}
	onGrid, err = c.Planned()
	oneBus = onGrid
	oneBus.Grid, oneBus.Buses, oneBus.Demand, oneBus.SheddableMW = nil, nil, grid.Demand{}, make([]float64, c.Steps())
	for _, mw := range onGrid.Demand.SheddableMW {
		floats.Add(oneBus.SheddableMW, mw)
	}
	return onGrid, oneBus, err
}

func TestAGridWithNoLimitsGivesThePricesOfOneBus(t *testing.T) {
	eachGrid(t, roundGrid, 2, []string{"a tie in energy prices"}, func(_ uint64, c markets.Case) ([]string, error) {
		onGrid, oneBus, err := unlimited(c)
		if err != nil {
			return nil, err
		}
		want := solve(oneBus)
		got, err := clearCase(t, onGrid)
		if err != nil || want.infeasible {
			return want.kinds(), checkRefusal(want, err)
		}
		errs, first := []error{checkDispatch(want, got)}, got.Prices[:2*c.Steps()]
		for bus := range c.Grid.Buses {
			off := floats.Distance(got.Prices[bus*len(first):][:len(first)], first, math.Inf(1))
			errs = append(errs, differs(fmt.Sprint("the most that prices differ at bus ", bus), off, 0, 1e-3*priceTolerance(first)))
		}
		return want.kinds(), errors.Join(append(errs, checkPrices(want, first))...)
	})
}

// rewritten returns the case with its buses and branches in another order, and half of the branches turned round.
// Bus i has become bus moved[i].
func rewritten(c markets.Case, random *rand.Rand) (_ markets.Case, moved []int, err error) {
	moved = random.Perm(len(c.Grid.Buses))
	c.Grid = &grid.Grid{Buses: c.Grid.Buses, Branches: slices.Clone(c.Grid.Branches)}
	random.Shuffle(len(c.Grid.Branches), reflect.Swapper(c.Grid.Branches))
	for i, b := range c.Grid.Branches {
		if b.From, b.To = moved[b.From], moved[b.To]; random.IntN(2) == 0 {
			b = reversed(b)
		}
		c.Grid.Branches[i] = b
	}
	c.Buses, c.Loads = slices.Clone(c.Buses), slices.Clone(c.Loads)
	for i, bus := range c.Buses {
		c.Buses[i] = moved[bus]
	}
	for i := range c.Loads {
		c.Loads[i].Shares = slices.Clone(c.Loads[i].Shares)
		for j, s := range c.Loads[i].Shares {
			c.Loads[i].Shares[j].Bus = moved[s.Bus]
		}
	}
	c, err = c.Planned()
	return c, moved, err
}

// sameOnGrid clears a case as it is and as vary does, and compares the costs, and the prices that the oracle finds unique.
func sameOnGrid(t *testing.T, family func(uint64) markets.Case, linear bool, vary func(*rand.Rand, markets.Case, auction.Result) (r auction.Result, moved []int, err error)) {
	t.Helper()
	eachGrid(t, family, 4, []string{"cleared"}, func(seed uint64, c markets.Case) ([]string, error) {
		first, firstErr := clearCase(t, c)
		second, moved, err := vary(rand.New(rand.NewPCG(seed, 1)), c, first)
		if reflect.TypeOf(firstErr) != reflect.TypeOf(err) || err != nil && !refuses(err) {
			return nil, fmt.Errorf("first %v, then %v", firstErr, err) //nolint:errorlint // Either may be nil.
		} else if err != nil {
			return []string{"refused"}, nil
		}
		errs := []error{differs("the cost", second.TotalCost, first.TotalCost, 1e-6*stake(c, first))}
		if moved == nil || !linear {
			return []string{"cleared"}, errs[0]
		}
		want := solve(c)
		optimal, prices := want.duals(want.costPerHour, nil)
		for i := 0; i < len(prices) && want.cones == nil; i++ {
			if width := 2 * c.Steps(); optimal.most(prices[i]) < optimal.least(prices[i])+hair {
				errs = append(errs, differs(fmt.Sprint("price ", i), second.Prices[moved[i/width]*width+i%width], first.Prices[i], priceTolerance(first.Prices)))
			}
		}
		return []string{"cleared"}, errors.Join(errs...)
	})
}

func TestHowAGridIsWrittenChangesNeitherCostNorUniquePrices(t *testing.T) {
	vary := func(random *rand.Rand, c markets.Case, _ auction.Result) (r auction.Result, moved []int, err error) {
		if c, moved, err = rewritten(c, random); err == nil {
			r, err = clearCase(t, c)
		}
		return r, moved, err
	}
	sameOnGrid(t, roundGrid, true, vary)
	sameOnGrid(t, mixedGrid, false, vary)
}

// The auction watches every limit of a small grid. Many more, which cannot bind, make it choose.
func TestLinesThatAreWatchedLateKeepTheCost(t *testing.T) {
	vary := func(_ *rand.Rand, c markets.Case, _ auction.Result) (auction.Result, []int, error) {
		c.Grid = &grid.Grid{Buses: c.Grid.Buses, Branches: slices.Clone(c.Grid.Branches)}
		// These are parallel to a line, and carry next to nothing.
		i := slices.IndexFunc(c.Grid.Branches, func(b grid.Branch) bool { return !b.IsLink })
		for n := 0; i >= 0 && n < 201; n++ {
			b := c.Grid.Branches[i]
			b.Reactance, b.ForwardMW, b.ReverseMW = 1e12*b.Reactance, float64(n+1)*sizeMW(c), float64(n+1)*sizeMW(c)
			c.Grid.Branches = append(c.Grid.Branches, b)
		}
		c, err := c.Planned()
		if err != nil {
			return auction.Result{}, nil, err
		}
		r, err := clearCase(t, c)
		if err == nil {
			err = audit(c, r)
		}
		moved := make([]int, len(c.Grid.Buses))
		for bus := range moved {
			moved[bus] = bus
		}
		return r, moved, err
	}
	sameOnGrid(t, roundGrid, true, vary)
	sameOnGrid(t, mixedGrid, false, vary)
}

func TestStartPricesAndPoolingKeepAGridsCost(t *testing.T) {
	sameOnGrid(t, mixedGrid, false, func(random *rand.Rand, c markets.Case, first auction.Result) (auction.Result, []int, error) {
		start, spread := slices.Clone(first.Prices), math.Pow(10, -4+4*random.Float64())
		for i := range start {
			start[i] *= 1 + spread*random.NormFloat64()
		}
		r, err := auction.Clear(t.Context(), c.Market, participantsOf(t, c, 1+random.IntN(10)), auction.Settings{StartPrices: start})
		if err == nil {
			err = audit(c, r)
		}
		return r, nil, err
	})
}

func TestABidderThatOnlyRespondsClearsAGrid(t *testing.T) {
	family := func(seed uint64) markets.Case {
		for try := seed; ; try += 1 << 16 {
			if c := mixedGrid(try); c.Steps() <= 3 {
				// Strictly convex costs make its supply continuous in price.
				g, offer := &c.Generators[0], 30.0
				if len(g.Polynomial) > 1 && g.Polynomial[1] > 0 {
					offer = g.Polynomial[1]
				}
				bend := offer / max(g.CapacityMW, 1)
				g.Points, g.Polynomial, g.Deviation = nil, []float64{0, offer, bend}, &provider.Deviation{Quadratic: bend}
				return c
			}
		}
	}
	eachGrid(t, family, 10, nil, func(_ uint64, c markets.Case) ([]string, error) {
		want, wantErr := clearCase(t, c)
		if wantErr != nil {
			return []string{"refused"}, nil
		}
		participants := participantsOf(t, c, len(c.Buses))
		participants[0].Responder = respondOnly{participants[0].Responder}
		got, err := auction.Clear(t.Context(), c.Market, participants, auction.Settings{})
		if err != nil {
			return nil, err
		}
		return []string{"cleared"}, errors.Join(audit(c, got), differs("the cost", got.TotalCost, want.TotalCost, 1e-6*stake(c, want)))
	})
}
