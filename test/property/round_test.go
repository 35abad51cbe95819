package property

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

const (
	// toleranceMW is for a sum over providers and steps, whose sizes are 10 to 100 MW.
	toleranceMW = 1e-3
	// typicalPrice is the highest offer of most round markets.
	typicalPrice = 100
)

func priceTolerance(prices []float64) float64 {
	return 1e-5 * max(typicalPrice, floats.Norm(prices, math.Inf(1)))
}

// eachRound checks one in every so many of the round markets. It logs how many had each kind of thing that check names,
// and a run of 300 or more must have met every wanted kind.
func eachRound(t *testing.T, every uint64, wanted []string, check func(seed uint64, c markets.Case) (kinds []string, err error)) {
	t.Helper()
	counts, seeds := map[string]int{}, max(1, *seedCount/every)
	var failed []uint64
	for seed := *firstSeed; seed < *firstSeed+seeds; seed++ {
		c := markets.Round(seed)
		kinds, err := check(seed, c)
		if err != nil {
			failed = append(failed, seed)
			t.Errorf("seed %d: %v\n%s", seed, err, describe(c))
		}
		for _, kind := range kinds {
			counts[kind]++
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%5d: %s", counts[kind], kind)
	}
	for _, kind := range wanted {
		if seeds >= 300 && counts[kind] == 0 {
			t.Errorf("no market had %s", kind)
		}
	}
	if failed != nil {
		t.Logf("%d of %d seeds failed: %v", len(failed), seeds, failed)
	}
}

var everyTie = []string{
	"a tie in what is missing", "a tie in what batteries move", "a tie in the surplus",
	"a tie above the cap", "a tie in energy prices", "a tie in prices of standard deviation",
}

func TestRoundMarketsAgreeWithTheOracle(t *testing.T) {
	eachRound(t, 1, everyTie, func(_ uint64, c markets.Case) ([]string, error) {
		want := solve(c)
		got, err := clearCase(t, c)
		if err != nil || want.infeasible {
			return want.kinds(), checkRefusal(want, err)
		}
		if err = errors.Join(audit(c, got), checkDispatch(want, got), checkPrices(want, got.Prices), checkTwins(c, got)); err != nil {
			err = fmt.Errorf("%w\nwant %v\ngot %s", err, &want, describeResult(got))
		}
		return want.kinds(), err
	})
}

// The oracle reads prices off the dual program. This holds them to their meaning: what a little less load in every step would save.
func TestTheOraclesPricesAreThoseOfTheLastMW(t *testing.T) {
	const lessMW = 1e-3
	eachRound(t, 1, []string{"a tie in energy prices"}, func(_ uint64, c markets.Case) ([]string, error) {
		a := solve(c)
		if a.infeasible || slices.Contains(a.signs, -1) {
			return nil, nil
		}
		c.SheddableMW, c.MeanMW = demandOf(c).SheddableMW[0], slices.Clone(c.MeanMW)
		floats.AddConst(-lessMW, c.MeanMW)
		less := newModel(c, !a.shedBeyondLoad)
		saved := (a.leastCost/c.StepHours - less.least(less.costPerHour)) / lessMW
		// Keeping a price down to the cap comes first, and can raise the others.
		if off := a.energyPrices.value - saved; less.infeasible || off < -1e-4 || off > 1e-4 && !a.aboveCap.tied {
			return nil, fmt.Errorf("less load saves %.8g a MW (infeasible: %t), but the oracle has %v", saved, less.infeasible, &a)
		}
		return a.kinds(), nil
	})
}

// checkRefusal holds an error, or the lack of one, to a window that the oracle or the solver cannot clear.
func checkRefusal(want answer, err error) error {
	var infeasible *auction.InfeasibleError
	var refusal *auction.ProviderError
	if want.contradictory && errors.As(err, &refusal) && refusal.Contradiction || want.infeasible && !want.contradictory && errors.As(err, &infeasible) {
		return nil
	}
	return fmt.Errorf("the error is %v\nwant %v", err, &want) //nolint:errorlint // It may be nil.
}

func differs(what string, got, want, tolerance float64) error {
	if math.Abs(got-want) <= tolerance {
		return nil
	}
	return fmt.Errorf("%s is %.10g, want %.10g", what, got, want)
}

func checkCost(want answer, got auction.Result) error {
	var flags error
	if got.TiesLeft || got.ShedBeyondLoad != want.shedBeyondLoad {
		flags = fmt.Errorf("TiesLeft is %t and ShedBeyondLoad %t, want false and %t", got.TiesLeft, got.ShedBeyondLoad, want.shedBeyondLoad)
	}
	tolerance := 1e-6 * stake(want.Case, got)
	if want.cones != nil { // The tangents leave each cone broken by a little, at its price.
		tolerance += 2 * hair * want.StepHours * floats.Sum(slices.Concat(got.Grid.Price...))
	}
	return errors.Join(flags, differs("the cost", got.TotalCost, want.leastCost, tolerance))
}

func checkDispatch(want answer, got auction.Result) error {
	var movedMW float64
	for _, d := range slices.Concat(got.Dispatch...) {
		if d.Kind == "Battery" {
			movedMW += 2*floats.Sum(d.ChargeMW) + floats.Sum(d.MeanMW)
		}
	}
	missingMW := floats.Sum(got.UnservedMW) + floats.Sum(got.UncoveredStdDevMW)
	if got.Grid != nil {
		missingMW += floats.Sum(slices.Concat(got.Grid.OverloadMW...))
	}
	return errors.Join(
		checkCost(want, got),
		differs("what is missing", missingMW, want.missingMW.value, toleranceMW),
		differs("what batteries move", movedMW, want.movedMW.value, toleranceMW),
		differs("the surplus", floats.Sum(got.SurplusMW), want.surplusMW.value, toleranceMW),
	)
}

func checkPrices(want answer, prices []float64) error {
	prices = prices[:len(want.supply)]
	energy, tolerance := ofProduct(want.Case, 0, prices), priceTolerance(prices)
	var aboveCap float64
	if ceiling := want.Limits.EnergyCap; ceiling != nil {
		for _, price := range energy {
			aboveCap += max(0, price-*ceiling)
		}
	}
	optimal, forms := want.duals(want.costPerHour, nil)
	err := errors.Join(
		differs("the distance from prices that clear the market", optimal.distance(forms, prices), 0, tolerance),
		differs("what prices pass the cap by", aboveCap, want.aboveCap.value, tolerance),
	)
	if !want.pricesAreRuled() {
		return errors.Join(err, checkOrdinary(want, prices))
	}
	err = errors.Join(err, differs("the signed sum of energy prices", floats.Dot(want.signs, energy), want.energyPrices.value, float64(len(energy))*tolerance))
	if math.IsInf(want.stdDevPrices.value, -1) { // Nobody sells any on some island.
		return errors.Join(err, checkOrdinary(want, prices))
	}
	return errors.Join(
		err,
		differs("the sum of prices of standard deviation", floats.Sum(ofProduct(want.Case, 1, prices)), want.stdDevPrices.value, float64(len(energy))*tolerance),
	)
}

// checkOrdinary refuses prices over ten times as large as any offer or price limit, and as some prices that clear the market.
func checkOrdinary(want answer, prices []float64) error {
	optimal, forms := want.duals(want.costPerHour, nil)
	ordinary := max(typicalPrice, optimal.distance(forms, make([]float64, len(forms))))
	for _, t := range want.costPerHour {
		if t.variable != 0 {
			ordinary = max(ordinary, math.Abs(t.factor))
		}
	}
	if largest := floats.Norm(prices, math.Inf(1)); !(largest <= 10*ordinary) {
		return fmt.Errorf("a price of size %.6g is wild, where %.6g would do", largest, ordinary)
	}
	return nil
}

func checkTwins(c markets.Case, r auction.Result) error {
	var specs []provider.Provider
	for _, g := range c.Generators {
		g.Name = ""
		specs = append(specs, g)
	}
	for _, b := range c.Batteries {
		b.Name = ""
		specs = append(specs, b)
	}
	dispatch := slices.Concat(r.Dispatch...)
	for i, d := range dispatch {
		for j, twin := range dispatch[:i] {
			if twin.ID = d.ID; reflect.DeepEqual(specs[i], specs[j]) && !reflect.DeepEqual(d, twin) {
				return fmt.Errorf("%s and %s are identical, but their dispatch is not", dispatch[j].Name, d.Name)
			}
		}
	}
	return nil
}
