package status

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/horizon"
)

// Reasons of a Warning, beside those in package v1alpha1.
const (
	warningNotRedispatched = "NotRedispatched"
	warningNoSupply        = "NoSupply"
	warningTotalsMissing   = "TotalsMissing"
	warningMiscalibrated   = "Miscalibrated"
)

// mostNamed is how many providers a warning names. It counts the rest.
const mostNamed = 3

// warnings returns at most one for each reason.
func warnings(plan horizon.Plan, providers providersByID, raw horizon.Result) []v1alpha1.Warning {
	caveats, plants := raw.Caveats, plantsOf(providers, raw.Accounts)
	return withMessages([]v1alpha1.Warning{
		{Reason: v1alpha1.WarningReducedAccuracy, Message: reducedAccuracy(plan, caveats)},
		{Reason: v1alpha1.WarningGapAboveTarget, Message: gapAboveTarget(plan, caveats)},
		{Reason: v1alpha1.WarningRampEased, Message: rampEased(plan, plants)},
		{Reason: v1alpha1.WarningNoRoomBelow, Message: noRoomBelow(plan, plants, raw.StdDevMW)},
		{Reason: v1alpha1.WarningShedBeyondLoad, Message: shedBeyondLoad(plan, caveats)},
		{Reason: warningNoSupply, Message: noSupply(plan, caveats.CutOff)},
		{Reason: v1alpha1.WarningAtPriceLimit, Message: atPriceLimit(plan, caveats)},
		{Reason: warningNotRedispatched, Message: notRedispatched(plan, caveats.NotRedispatched)},
		{Reason: warningTotalsMissing, Message: totalsMissing(plan, caveats)},
	})
}

func withMessages(all []v1alpha1.Warning) []v1alpha1.Warning {
	return lists.Filter(all, func(w v1alpha1.Warning) bool { return w.Message != "" })
}

func reducedAccuracy(plan horizon.Plan, caveats horizon.Caveats) string {
	var sentences []string
	if stall := caveats.WorstStall; caveats.Stalled.Count > 0 {
		sentences = append(sentences, fmt.Sprintf("The search stalled%s, and was accepted with an imbalance "+
			"of up to %.2g MW, a duality gap of %.2g of the money at stake, and limits broken by %.2g of a provider's size.",
			inClearings(plan, caveats.Stalled), stall.ImbalanceMW, stall.Gap, stall.Breach))
	}
	if caveats.TiesLeft.Count > 0 {
		sentences = append(sentences, fmt.Sprintf("The choice among equally cheap answers failed%s. "+
			"The cost is still the least, but the dispatch and the prices may not follow the rule for ties.",
			inClearings(plan, caveats.TiesLeft)))
	}
	if sentences == nil {
		return ""
	}
	return strings.Join(sentences, " ") + " Look for sizes, costs or price limits far beyond the rest."
}

// inClearings says where something happened, unless the run has only one clearing.
func inClearings(plan horizon.Plan, when horizon.Incidence) string {
	switch {
	case plan.Receding == nil:
		return ""
	case when.Count == 1:
		return fmt.Sprintf(" in the window from step %d", when.FirstStep)
	}
	return fmt.Sprintf(" in %d clearings%s, first in the window from step %d",
		when.Count, ofAllTrials(plan), when.FirstStep)
}

func ofAllTrials(plan horizon.Plan) string {
	if plan.Trials == 0 {
		return ""
	}
	return " of all trials"
}

func shedBeyondLoad(plan horizon.Plan, caveats horizon.Caveats) string {
	when := caveats.ShedBeyondLoad
	if when.Count == 0 {
		return ""
	}
	text := fmt.Sprintf("The plan for step %d leaves more unserved than its whole load", when.FirstStep)
	if len(caveats.Buyers) > 0 {
		var names []string
		for _, id := range slices.SortedFunc(slices.Values(caveats.Buyers), resource.Compare) {
			names = append(names, id.String())
		}
		text += fmt.Sprintf(", because %s must draw power that nobody can supply", firstFew(names, len(names)))
	}
	if when.Count > 1 {
		text += fmt.Sprintf(". The bound on shedding was dropped in %d clearings%s", when.Count, ofAllTrials(plan))
	}
	return text + ". Add supply, or lower what must be bought, such as a battery's spec.finalEnergyMWh."
}

func atPriceLimit(plan horizon.Plan, caveats horizon.Caveats) string {
	planned, again := caveats.Planned, caveats.Redispatched
	if planned.Count+again.Count == 0 {
		return ""
	}
	sentences := []string{"The market traded with itself at a price limit."}
	if planned.Count > 0 {
		sentences = append(sentences, "Its plan left "+describeTrades(plan, planned)+".")
	}
	if again.Count > 0 {
		sentences = append(sentences, "Redispatch left "+describeTrades(plan, again)+".")
	}
	var remedies []string
	if planned.UnservedMWh+again.UnservedMWh > 0 {
		remedies = append(remedies, "add supply or raise energyCap")
	}
	if planned.SurplusMWh+again.SurplusMWh > 0 {
		remedies = append(remedies, "lower minimum outputs, loosen ramps or lower energyFloor")
	}
	if planned.UncoveredMWh > 0 {
		remedies = append(remedies, "add flexible capacity or raise stdDevCap")
	}
	if planned.OverloadMWh+again.OverloadMWh > 0 {
		remedies = append(remedies, "strengthen the grid or raise overloadCap")
	}
	return strings.Join(sentences, " ") + " To avoid that, " + strings.Join(remedies, "; ") + "."
}

func describeTrades(plan horizon.Plan, trades horizon.Trades) string {
	var amounts []string
	add := func(mwh float64, what string) {
		if mwh > 0 {
			amounts = append(amounts, figure(mwh)+" MWh "+what)
		}
	}
	add(trades.UnservedMWh, "unserved")
	add(trades.SurplusMWh, "of surplus")
	add(trades.UncoveredMWh, "of standard deviation uncovered")
	add(trades.OverloadMWh, "of overload")
	text := Joined(amounts)
	if plan.Receding != nil && plan.Trials > 0 {
		return fmt.Sprintf("a mean of %s in a trial, first in step %d", text, trades.FirstStep)
	}
	return text + " " + inSteps(trades.Incidence, "")
}

func inSteps(when horizon.Incidence, scope string) string {
	if when.Count == 1 {
		return fmt.Sprintf("in step %d", when.FirstStep)
	}
	return fmt.Sprintf("in %d steps%s, first in step %d", when.Count, scope, when.FirstStep)
}

func notRedispatched(plan horizon.Plan, when horizon.Incidence) string {
	if when.Count == 0 {
		return ""
	}
	remedy := "Set all three spec.priceLimits, so that a load which cannot be met in full is met in part."
	if limits := plan.Limits; limits.EnergyCap != nil && limits.EnergyFloor != nil && limits.StdDevCap != nil {
		remedy = "Raise spec.clearing.maxRounds or toleranceMW."
		if plan.Grid() != nil && limits.OverloadCap == nil {
			remedy = "Set spec.priceLimits.overloadCap, so that a branch may be overloaded at a price."
		}
	}
	return fmt.Sprintf("Redispatch found no solution %s, so the first deliveries stand there. %s",
		inSteps(when, ofAllTrials(plan)), remedy)
}

func totalsMissing(plan horizon.Plan, caveats horizon.Caveats) string {
	if !caveats.Untotalled {
		return ""
	}
	fields := "actualCost and actualProfit"
	if plan.Trials > 0 {
		fields = "trialProfit"
	}
	return fmt.Sprintf("The run went on from a checkpoint of an earlier release, "+
		"so the providers' %s cannot be totalled, and Ramp violations and other warnings miss what came before it. "+
		"For a whole result, delete the run and apply it again.", fields)
}

// firstFew joins up to mostNamed items, and counts the rest of a total.
func firstFew(items []string, total int) string {
	items = slices.Clone(items[:min(len(items), mostNamed)])
	if rest := total - len(items); rest > 0 {
		items = append(items, fmt.Sprintf("%d more", rest))
	}
	return Joined(items)
}

// Joined lists some items with commas, and an "and" before the last.
func Joined(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return items[0]
}

// figure writes a number to four digits, or to its units, and with no exponent.
func figure(x float64) string {
	return strconv.FormatFloat(max(0, decimalsFor(math.Abs(x)/1e3)).round(x), 'f', -1, 64)
}
