// Package compare finds the differences between results: in the whole market, for each provider, and over trials.
package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/horizon"
)

// A Comparison is also the JSON that the command prints, so its fields are a promise to users' programs.
type Comparison struct {
	// Base names the run that the others are measured from.
	Base        string       `json:"base"`
	Differences []Difference `json:"differences"`
}

// A Difference is that of one run from the base.
type Difference struct {
	Run     string   `json:"run"`
	Figures []Figure `json:"figures"`
	// Study is nil unless both runs are studies.
	Study *Study `json:"study,omitempty"`
	// Profit names the field of a dispatch that Providers compares. They go from the greatest gain to the greatest loss.
	Profit    string     `json:"profit"`
	Providers []Provider `json:"providers,omitempty"`
	Notes     []string   `json:"notes,omitempty"`
}

// A Change is that of one number. It has no Percent from a base of 0.
type Change struct {
	Base    float64  `json:"base"`
	Value   float64  `json:"value"`
	Change  float64  `json:"change"`
	Percent *float64 `json:"percent,omitempty"`
}

// A Figure is a number of the whole market.
type Figure struct {
	Name  string `json:"name"`
	Label string `json:"label"`
	Change
	// Interval holds the two ends of the 95% interval of a study's change.
	Interval []float64 `json:"interval,omitempty"`
}

// A Provider has a profit of 0 in a run that lacks it. OnlyIn then names the other.
type Provider struct {
	Kind string `json:"kind,omitempty"`
	Name string `json:"name"`
	Change
	OnlyIn string `json:"onlyIn,omitempty"`
}

// A Run is a result, with its trials if those are known.
type Run struct {
	*export.Run
	Trials []horizon.TrialOutcome
}

// Compare measures each run from the first. All must have a result.
func Compare(runs []Run) Comparison {
	base := runs[0]
	return Comparison{base.Name, lists.Map(runs[1:], func(r Run) Difference {
		d := Difference{Run: r.Name, Figures: figures(base.Run, r.Run), Notes: cautions(base.Run, r.Run)}
		d.Profit, d.Providers = providers(base.Run, r.Run)
		if base.MonteCarlo != nil && r.MonteCarlo != nil {
			d.Study = compareStudies(base, r)
		}
		return d
	})}
}

func newChange(base, value float64) Change {
	c := Change{Base: export.Tidy(base), Value: export.Tidy(value)}
	// The difference has no digits that are finer than those of its terms.
	if unit := math.Pow10(int(math.Floor(math.Log10(max(math.Abs(base), math.Abs(value), 1e-99)))) - 11); base != value {
		c.Change = export.Tidy(math.Round((value-base)/unit) * unit)
	}
	if base != 0 {
		c.Percent = new(export.Tidy(100 * c.Change / math.Abs(base)))
	}
	return c
}

type run = *export.Run

// A measure is NaN where a run lacks it. One that is optional is left out where it is 0 in both runs.
type measure struct {
	name, label string
	isOptional  bool
	of          func(run) float64
}

var measures = []measure{
	{"actualCost", "Actual cost", false, func(r run) float64 { return export.OrNaN(r.ActualCost) }},
	{"actualPayment", "Actual payment to providers", false, func(r run) float64 { return r.Actual.Revenue }},
	{"totalCost", "Total cost", false, func(r run) float64 { return export.OrNaN(r.TotalCost) }},
	{"loadPayment", "Load's payment", false, run.LoadPayment},
	{"riskPayment", "Paid for risk", true, func(r run) float64 { return export.Sum("", r.Accounts).RiskRevenue }},
	{"congestionRent", "Congestion rent", true, func(r run) float64 { return *cmp.Or(r.CongestionRent, new(0.0)) }},
	{"makeWholePayment", "Make-whole payments", true, func(r run) float64 {
		return *cmp.Or(r.TotalMakeWholePayment, new(0.0))
	}},
	{"profit", "Providers' profit", false, func(r run) float64 { return export.Sum("", r.Accounts).Profit }},
	{"meanEnergyPrice", "Mean energy price", false, func(r run) float64 { return r.Mean(r.Prices.Energy) }},
	{"highestEnergyPrice", "Highest energy price", false, func(r run) float64 { return export.Highest(r.Prices.Energy) }},
	{"meanActualEnergyPrice", "Mean actual price", false, export.OnlyIf(
		func(r run) bool { return r.Prices.ActualEnergy != nil },
		func(r run) float64 { return r.Mean(r.Prices.ActualEnergy) })},
	{"meanStdDevPrice", "Mean std dev price", true, func(r run) float64 { return r.Mean(r.Prices.StdDev) }},
	{"unservedMWh", "Unserved, MWh", false, func(r run) float64 { return r.MWh(r.UnservedMW) }},
	{"surplusMWh", "Surplus, MWh", true, func(r run) float64 { return r.MWh(r.SurplusMW) }},
	{"uncoveredPercent", "Risk left uncovered, %", true, func(r run) float64 {
		return 100 * floats.Sum(r.UncoveredStdDevMW) / cmp.Or(floats.Sum(r.NetLoad.StdDevMW), 1)
	}},
	{"limitsBroken", "Limits broken, times", false, export.OnlyIf(
		func(r run) bool { return r.ActualCost != nil && r.MonteCarlo == nil }, limitsBroken)},
}

func limitsBroken(r run) (times float64) {
	for _, v := range r.Violations {
		times += math.Round(v.MeanStepRate * float64(r.Steps))
	}
	return times
}

func figures(base, other run) (all []Figure) {
	for _, m := range measures {
		from, to := m.of(base), m.of(other)
		if !math.IsNaN(from+to) && (!m.isOptional || from != 0 || to != 0) {
			all = append(all, Figure{Name: m.name, Label: m.label, Change: newChange(from, to)})
		}
	}
	return all
}

// providers compares the profit that tells most, of those that both runs have.
func providers(base, other run) (field string, all []Provider) {
	field, profit := "profit", func(a export.Account) float64 { return a.Profit }
	if base.HasTrialProfit && other.HasTrialProfit {
		field, profit = "trialProfit.mean", func(a export.Account) float64 { return a.Trials.Mean }
	} else if base.HasActualMoney && other.HasActualMoney {
		field, profit = "actualProfit", func(a export.Account) float64 { return a.Settled.Profit }
	}
	index := map[[2]string]int{}
	keyOf := func(a export.Account) [2]string { return [2]string{export.When(a.Members == nil, a.Kind), a.Name} }
	for i, a := range base.Accounts {
		key := keyOf(a)
		index[key], all = i, append(all, Provider{key[0], a.Name, newChange(profit(a), 0), base.Name})
	}
	for _, a := range other.Accounts {
		key := keyOf(a)
		if i, found := index[key]; found {
			all[i] = Provider{key[0], a.Name, newChange(all[i].Base, profit(a)), ""}
		} else {
			all = append(all, Provider{key[0], a.Name, newChange(0, profit(a)), other.Name})
		}
	}
	slices.SortStableFunc(all, func(a, b Provider) int { return cmp.Compare(b.Change.Change, a.Change.Change) })
	return field, all
}

// couldBeCheaper reports whether a run costs more than another by less than its search for schedules left open.
func couldBeCheaper(r, other run) bool {
	const rounding = 1e-6
	more := export.OrNaN(r.TotalCost) - export.OrNaN(other.TotalCost)
	return r.GapShare() > rounding && more > 0 && more < *r.DualityGap
}

// cautions says what makes a difference less than it seems.
func cautions(base, other run) (notes []string) {
	add := func(holds bool, format string, args ...any) {
		if holds {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	hours := func(r run) float64 { return r.StepHours * float64(r.Steps) }
	add(hours(base) != hours(other), "%s covers %g hours and %s %g, so their sums are not alike.",
		base.Name, hours(base), other.Name, hours(other))
	add((base.MonteCarlo == nil) != (other.MonteCarlo == nil), "Only one run is a study, so no trials are compared.")
	add((base.ActualCost == nil) != (other.ActualCost == nil),
		"Only one run has a receding horizon. Its unserved energy is actual, and the other's is planned.")
	add(couldBeCheaper(base, other) || couldBeCheaper(other, base), "The change in total cost is within a duality gap, "+
		"so better schedules could undo it. Lower spec.clearing.commitmentGap.")
	for _, r := range []run{base, other} {
		add(r.MonteCarlo != nil && r.ActualCost != nil, "The plain figures of %s are those of its first trial.", r.Name)
		isShort := r.ActualCost != nil && r.UnservedMW != nil || r.MonteCarlo != nil && r.MonteCarlo.MeanUnservedMWh > 0
		add(isShort && r.Spec.PriceLimits.EnergyCap == nil,
			"%s has no priceLimits.energyCap, so its cost leaves out the load that it does not serve.", r.Name)
		add(r.Warnings != nil, "%s has warnings: %s.", r.Name, export.FirstFew(r.WarningReasons()))
	}
	return notes
}
