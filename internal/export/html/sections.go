package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// topBars is the most bars that a chart has.
const topBars = 12

// layers returns each group's part above zero and its part below.
func (v view) layers(of func(account) []float64) (layers []series) {
	for _, g := range v.groups {
		layers = append(layers,
			newSeries(g.name, stacked, g.color, g.sum(v.Steps, of, above)),
			newSeries(g.name, stacked, g.color, g.sum(v.Steps, of, below)))
	}
	return withoutZeros(layers)
}

// netLoad shows the load of a run with no result. Its spread is often why a fleet that covers the mean falls short.
func (v view) netLoad() section {
	load := &v.Spec.NetLoad
	stdDevMW := load.StdDevMW
	if load.StdDevGrowthMW != nil {
		stdDevMW = slices.Repeat([]float64{*load.StdDevGrowthMW}, len(load.MeanMW))
		for k := range stdDevMW {
			if v.Spec.RecedingHorizon == nil { // otherwise each step is cleared one step ahead
				stdDevMW[k] *= math.Sqrt(float64(k + 1))
			}
		}
	}
	all := []series{newSeries("Net load", line, ink, load.MeanMW)}
	if len(stdDevMW) == len(load.MeanMW) && floats.Sum(stdDevMW) > 0 {
		upper := floats.AddScaledTo(make([]float64, len(stdDevMW)), load.MeanMW, 2, stdDevMW)
		all = append(all, newSeries("Plus two standard deviations", dashed, orange, upper))
	}
	return section{Title: "What was asked", Charts: []chart{v.overTime("Net load", "MW", all...)}}
}

// dispatch is the paper's Figure 3.
func (v view) dispatch() section {
	const lifts = " below zero, which lifts the stack above the load."
	hasBuyers := slices.ContainsFunc(v.byProvider.Accounts, buys)
	label, _ := v.stackLabel()
	s := section{Title: "Dispatch", Note: export.Join(" ",
		"Supply is stacked "+cmp.Or(export.When(label != "", "by "+label+"."), "from the cheapest up."),
		export.When(label == "" && slices.ContainsFunc(v.groups, func(g group) bool { return len(g.members) > 1 }),
			"Where generators are many, they form bands of about equal energy, each shown with its mean cost per MWh."),
		export.When(hasBuyers, "What providers buy is"+lifts),
		export.When(!hasBuyers && slices.ContainsFunc(v.byProvider.Accounts, draws), "Batteries charge"+lifts),
		export.When(v.isRealised() && slices.Contains(v.WarningReasons(), v1alpha1.WarningAtPriceLimit),
			"As sold, the stack misses the load by any unserved or surplus power in the plan."),
		export.When(v.isRedispatched(), "Where deliveries missed the load, the step was cleared again."),
		export.When(v.MonteCarlo != nil && v.isRealised(), "This section and those below show the first trial."))}
	imbalance := withoutZeros([]series{
		newSeries("Unserved", stacked, red, v.UnservedMW),
		newSeries("Surplus", stacked, "#f0a3ab", lists.Map(v.SurplusMW, func(mw float64) float64 { return -mw })),
	})
	sold := v.layers(func(a account) []float64 { return a.MeanMW })
	forecast := newSeries("Net load", line, ink, v.NetLoad.MeanMW)
	if !v.isRealised() {
		s.Charts = []chart{v.overTime("Mean output", "MW", slices.Concat(sold, imbalance, []series{forecast})...)}
		return s
	}
	delivered := slices.Concat(v.layers(func(a account) []float64 { return a.ActualMW }), imbalance, []series{
		newSeries("Actual net load", line, ink, v.NetLoad.ActualMW),
		newSeries(v.forecastName(), dashed, ink, v.NetLoad.MeanMW),
	})
	s.Charts = []chart{v.overTime("Mean output, as sold", "MW", append(sold, forecast)...)}
	s.Charts = append(s.Charts, v.overTime("Output, as delivered", "MW", delivered...))
	return s
}

const (
	energyUnit = "per MWh"
	stdDevUnit = "per MW and hour"
	moneyUnit  = "In the currency of the costs"
)

func sideBySide(charts ...chart) []chart {
	for i := range charts {
		charts[i].Wide = false
	}
	return charts
}

func (v view) risk() section {
	if v.IsCertain() {
		return section{}
	}
	taken := withoutZeros(append(v.layers(func(a account) []float64 { return a.StdDevMW }),
		newSeries("Uncovered", stacked, red, v.UncoveredStdDevMW),
		newSeries("Of the net load", line, ink, v.NetLoad.StdDevMW)))
	share := func(a account) float64 { return 100 * a.RiskShare }
	sellers, title := export.Largest(v.Accounts, topBars, share), v.ofTop("Share of the risk")
	bars := series{Name: title, Style: bar, Values: lists.Map(sellers, share), BarColors: lists.Map(sellers, v.colorOf)}
	return section{
		Title: "Who carries the risk",
		Note:  "Each provider sells a part of the forecast's standard deviation, and makes up that part of its error.",
		Charts: sideBySide(v.overTime("Standard deviation sold", "MW", taken...),
			barChart(title, "%", lists.Map(sellers, v.label), bars)),
	}
}

// ofTop completes the title of a chart that has no bar for most providers.
func (v view) ofTop(title string) string { return ofLargest(title, len(v.Accounts), v.noun()) }

func ofLargest(title string, n int, noun string) string {
	return title + export.When(n > topBars, fmt.Sprintf(": the largest %d of %s", topBars, count(n, noun)))
}

func (v view) stored() section {
	var levels []series
	for _, g := range v.groups {
		if slices.ContainsFunc(g.members, func(a account) bool { return len(a.EnergyMWh) > 0 }) {
			stored := g.sum(v.Steps, func(a account) []float64 { return a.EnergyMWh }, above)
			levels = append(levels, newSeries(g.name, level, g.color, stored))
		}
	}
	if len(levels) == 0 {
		return section{}
	}
	return section{Title: "Stored energy", Charts: []chart{v.overTime("At the end of each step", "MWh", levels...)}}
}
