package property

import (
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/test/markets"
)

// answer is what the rules for ties and for prices make of a window.
type answer struct {
	// model is left with the dispatches that keep the rule for ties.
	*model
	shedBeyondLoad bool
	leastCost      float64
	// The rule for ties, in its order.
	missingMW, movedMW, surplusMW optimum

	// dual is left with the prices that keep the rule for prices.
	dual   *simplex
	prices []linear
	// signs is −1 for a step whose load cannot fall, and otherwise 1.
	signs []float64
	// The rule for prices, in its order: what they pass the cap by, the signed sum for energy, and the sum for standard deviation.
	aboveCap, energyPrices, stdDevPrices optimum
}

// solve is the oracle. Where the answer is infeasible, it says only whether it is contradictory too.
func solve(c markets.Case) answer {
	var a answer
	if a.model = newModel(c, true); a.infeasible {
		a.model, a.shedBeyondLoad = newModel(c, false), true
	}
	if a.infeasible {
		return a
	}
	a.leastCost = c.StepHours * a.keepLeast(a.costPerHour).value
	if a.cones != nil {
		return a
	}
	a.findSigns()
	a.missingMW = a.keepLeast(a.missing)
	a.movedMW = a.keepLeast(a.moved)
	a.surplusMW = a.keepLeast(a.surplus)
	a.choosePrices()
	return a
}

// findSigns looks for the steps whose price could fall for ever with no other rising, were it not for price limits
// at which no dispatch of least cost trades. In those, no provider can give less.
func (a *answer) findSigns() {
	absent := slices.DeleteFunc(slices.Clone(a.trades), func(mw linear) bool { return a.most(mw) > hair })
	directions, moves := a.duals(nil, absent)
	for _, move := range ofProduct(a.Case, 0, moves) {
		directions.require(move.times(-1))
	}
	for _, move := range ofProduct(a.Case, 0, moves) {
		sign := 1.0
		if math.IsInf(directions.least(move), -1) {
			sign = -1
		}
		a.signs = append(a.signs, sign)
	}
}

func (a *answer) choosePrices() {
	a.dual, a.prices = a.duals(a.costPerHour, nil)
	var aboveCap, signed linear
	energy := ofProduct(a.Case, 0, a.prices)
	for k, sign := range a.signs {
		signed = signed.plus(sign, energy[k])
		if a.Limits.EnergyCap != nil {
			ceiling := a.dual.variable()
			a.dual.require(ceiling.plus(-1, energy[k]))
			a.dual.require(total(ceiling, constant(-*a.Limits.EnergyCap)))
			aboveCap = total(aboveCap, ceiling, constant(-*a.Limits.EnergyCap))
		}
	}
	// The ceilings can always rise, so it takes the prices themselves to show a tie.
	for _, price := range energy {
		a.aboveCap.tied = a.aboveCap.tied || a.Limits.EnergyCap != nil && a.dual.most(price) > max(*a.Limits.EnergyCap, a.dual.least(price))+hair
	}
	a.aboveCap.value = a.dual.keepLeast(aboveCap).value
	if a.energyPrices = a.dual.keepLeast(signed); a.pricesAreRuled() {
		a.stdDevPrices = a.dual.keepLeast(total(ofProduct(a.Case, 1, a.prices)...))
	}
}

// pricesAreRuled is false where the signed sum has no least value, as in a step that can move neither way and has no cap.
func (a *answer) pricesAreRuled() bool { return !math.IsInf(a.energyPrices.value, -1) }

// kinds names what the window puts to the test.
func (a *answer) kinds() (kinds []string) {
	if a.infeasible {
		return []string{"infeasible"}
	}
	for kind, is := range map[string]bool{
		"feasible": true, "shed beyond the load": a.shedBeyondLoad, "a step whose load cannot fall": slices.Contains(a.signs, -1),
		"a tie in what is missing": a.missingMW.tied, "a tie in what batteries move": a.movedMW.tied, "a tie in the surplus": a.surplusMW.tied,
		"a price that must pass the cap": a.aboveCap.value > hair, "a tie above the cap": a.aboveCap.tied,
		"a tie in energy prices": a.energyPrices.tied && a.pricesAreRuled(), "a tie in prices of standard deviation": a.stdDevPrices.tied,
		"prices that the rule leaves open": !a.pricesAreRuled(),
	} {
		if is {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

func (a *answer) String() string {
	if a.infeasible {
		return fmt.Sprintf("infeasible (a provider's contradiction: %t)", a.contradictory)
	}
	var prices []float64
	for _, price := range a.prices {
		prices = append(prices, a.dual.value(price))
	}
	return fmt.Sprintf("cost %.8g, missing %.6g, moved %.6g, surplus %.6g, shed beyond the load %t, signs %v, prices such as %.6g",
		a.leastCost, a.missingMW.value, a.movedMW.value, a.surplusMW.value, a.shedBeyondLoad, a.signs, prices)
}
