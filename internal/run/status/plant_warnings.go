package status

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

const (
	// residueShare of a plant's size is the solver's rounding, as in settlement.
	residueShare = 1e-5
	// mostShareWithoutRoom is the share of σ that plants may sell with no room below before it is worth a warning.
	mostShareWithoutRoom = 0.1
)

// plant is a Generator's account beside its limits.
type plant struct {
	*horizon.Account
	spec      *v1alpha1.GeneratorSpec
	residueMW float64
}

// plantsOf leaves out users' own bidders, whose limits the market does not know.
func plantsOf(providers providersByID, accounts []horizon.Account) []plant {
	var plants []plant
	for i := range accounts {
		p := providers[accounts[i].ID]
		if g, ok := p.Object.(*v1alpha1.Generator); ok && p.Service == nil {
			plants = append(plants, plant{&accounts[i], &g.Spec, residueShare * p.SizeMW})
		}
	}
	return plants
}

// rangeMW returns the least and the greatest output in step k.
func (p plant) rangeMW(k int) (low, high float64) {
	low, high = p.spec.MinOutputMW, ptr.Deref(p.spec.CapacityMW, 0)
	if k < len(p.spec.AvailableMW) {
		high = min(high, p.spec.AvailableMW[k])
	}
	if k < len(p.spec.RequiredMW) {
		low = max(low, p.spec.RequiredMW[k])
	}
	return min(low, high), high
}

// easing is a step whose range lay beyond the ramp's reach from the output before it.
type easing struct {
	plant                auction.ID
	step                 int
	fromMW, toMW, rampMW float64
}

// easings returns the plant's first, and how many it has.
func (p plant) easings(stepHours float64) (first easing, steps int) {
	up := stepHours * ptr.Deref(p.spec.Ramp.UpMWPerHour, math.Inf(1))
	down := stepHours * ptr.Deref(p.spec.Ramp.DownMWPerHour, math.Inf(1))
	outputMW := p.MeanMW
	if len(p.ActualMW) > 0 {
		outputMW = p.ActualMW
	}
	last := ptr.Deref(p.spec.InitialOutputMW, math.NaN()) // NaN is within reach of everything.
	for k, mw := range outputMW {
		switch low, high := p.rangeMW(k); {
		case p.Online != nil && (p.Online[k] == 0 || last < low): // Starts and stops have their own limits.
		case low-last > up+p.residueMW:
			first, steps = cmp.Or(first, easing{p.ID, k + 1, last, low, up}), steps+1
		case last-high > down+p.residueMW:
			first, steps = cmp.Or(first, easing{p.ID, k + 1, last, high, down}), steps+1
		}
		last = mw
	}
	return first, steps
}

func rampEased(plan horizon.Plan, plants []plant) string {
	var firsts []easing
	total := 0
	for _, p := range plants {
		if first, steps := p.easings(plan.StepHours); steps > 0 {
			firsts, total = append(firsts, first), total+steps
		}
	}
	if total == 0 {
		return ""
	}
	slices.SortStableFunc(firsts, func(a, b easing) int { return a.step - b.step })
	var cases []string
	for _, e := range firsts[:min(len(firsts), mostNamed)] {
		shown := max(0, decimalsFor(peak([]float64{e.fromMW, e.toMW})*residueShare)) // so that noise around 0 is no figure
		cases = append(cases, fmt.Sprintf("%s in step %d (from %s to %s MW, with a ramp of %s MW a step)",
			e.plant, e.step, figure(shown.round(e.fromMW)), figure(e.toMW), figure(e.rampMW)))
	}
	return fmt.Sprintf("Availability or a minimum output overrode a ramp%s: %s. "+
		"Unless that is meant, as in an outage, check spec.ramp against initialOutputMW, availableMW and the minimum.",
		inShownTrial(plan), firstFew(cases, total))
}

// inShownTrial says that a finding rests on the series of one trial.
func inShownTrial(plan horizon.Plan) string {
	if plan.Receding == nil || plan.Trials == 0 {
		return ""
	}
	return " in the trial shown"
}

// soldWithoutRoomMW sums the σ that the plant sold in steps where it had less output than that to give up.
func (p plant) soldWithoutRoomMW() (sum float64) {
	if cmp.Or(p.spec.RiskBounds.Surplus, 1) < 1 {
		return 0
	}
	for k, stdDev := range p.StdDevMW {
		if low, _ := p.rangeMW(k); p.MeanMW[k]-low+p.residueMW < stdDev {
			sum += stdDev
		}
	}
	return sum
}

func noRoomBelow(plan horizon.Plan, plants []plant, stdDevMW []float64) string {
	type seller struct {
		id     auction.ID
		soldMW float64
	}
	var sellers []seller
	soldMW, allMW := 0.0, floats.Sum(stdDevMW)
	for _, p := range plants {
		if mw := p.soldWithoutRoomMW(); mw > 0 {
			sellers, soldMW = append(sellers, seller{p.ID, roundStatistic(mw)}), soldMW+mw
		}
	}
	if allMW == 0 || roundStatistic(soldMW/allMW) <= mostShareWithoutRoom {
		return ""
	}
	slices.SortStableFunc(sellers, func(a, b seller) int { return cmp.Compare(b.soldMW, a.soldMW) })
	var names []string
	for _, s := range sellers {
		names = append(names, s.id.String())
	}
	remedy := "Set spec.riskBounds.surplus on each, such as 0.01"
	if plan.Deterministic {
		remedy += ", and the run's spec.riskLimiting to true"
	}
	return fmt.Sprintf("%s sold %.0f%% of the standard deviation%s, with less output than that to give up. "+
		"A load below the forecast then asks for less than the minimum. %s.",
		firstFew(names, len(names)), 100*soldMW/allMW, inShownTrial(plan), remedy)
}
