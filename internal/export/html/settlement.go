package html

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// A ledger is every provider's account, by turnover, and then their sum.
type ledger []account

func (v view) ledger() ledger {
	return append(export.Largest(v.Accounts, len(v.Accounts), export.Turnover), export.Sum("All", v.Accounts))
}

// money gives all amounts the same decimals. The sum is no measure of their size, since buyers cancel sellers.
func (l ledger) money(heading string, amount func(account) float64) column {
	size := 0.0
	for _, a := range l {
		size = max(size, math.Abs(a.Settled.Revenue), math.Abs(a.Settled.Cost))
	}
	return export.RightColumn(heading, l, func(a account) string { return numberLike(size, amount(a)) })
}

func (v view) ledgerTable(l ledger, columns ...column) table {
	t := newTable(len(l)-1, v.noun(), v.WithNames(capitalized, l, columns)...)
	t.Rows, t.HasTotal = len(l), true
	return t
}

// noun is what each of the Accounts is.
func (v view) noun() string { return cmp.Or(export.When(v.Label != "", "group"), "provider") }

func capitalized(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func (v view) settlement() section {
	if len(v.Accounts) == 0 {
		return section{}
	}
	l := v.ledger()
	cost, profit := func(a account) float64 { return a.Settled.Cost }, func(a account) float64 { return a.Settled.Profit }
	energy := numberColumn("Energy", "MWh", l, func(a account) float64 { return a.OutputMWh })
	share := percentColumn("Share of the risk", l, func(a account) float64 { return a.RiskShare })
	forEnergy := l.money("Paid for energy", func(a account) float64 { return a.Revenue - a.RiskRevenue })
	forRisk := l.money("Paid for risk", func(a account) float64 { return a.RiskRevenue })

	title, note := "Revenue", "Expected cost and profit add up to revenue. "+v.MoneyNote()
	columns := []column{energy, share, forEnergy, forRisk, l.money("Cost", cost), l.money("Profit", profit)}
	if v.HasActualMoney {
		title, energy.Heading = "Actual revenue", "Delivered"
		note = "Actual revenue pays for the energy and the risk that were sold, " +
			"and for the imbalance: what was delivered, less what was sold."
		columns = []column{
			energy, l.money(title, func(a account) float64 { return a.Settled.Revenue }),
			l.money("Actual cost", cost), l.money("Actual profit", profit),
			l.money("Expected profit", func(a account) float64 { return a.Profit }), share, forEnergy, forRisk,
			l.money("Paid for imbalance", func(a account) float64 { return a.Settled.Revenue - a.Revenue }),
		}
	}
	note = strings.TrimSpace("Summed over the run. " + note + export.When(slices.ContainsFunc(v.byProvider.Accounts, buys),
		" What a buyer pays is a negative revenue, and what the power is worth to it a negative cost."))
	if v.OnGrid() && v.Label == "" {
		note += " Each provider is paid the prices at its bus. The table has their means over the steps."
		columns = append(v.meanPriceColumns(lists.Map(l, func(a account) v1alpha1.Prices { return a.Prices })), columns...)
	}
	top := l[:min(topBars, len(l)-1)]
	bars := barChart(v.ofTop(title), moneyUnit, lists.Map(top, v.label), withoutZeros([]series{
		newSeries("Cost", stacked, grey, lists.Map(top, cost)),
		newSeries("Profit", stacked, green, lists.Map(lists.Map(top, profit), above)),
		newSeries("Loss", stacked, red, lists.Map(lists.Map(top, profit), below)),
	})...)
	return section{Title: "Settlement", Note: note, Charts: []chart{bars}, Tables: []table{v.ledgerTable(l, columns...)}}
}

func (v view) trialProfit() section {
	if !v.HasTrialProfit {
		return section{}
	}
	l := v.ledger()
	mean := func(a account) float64 { return a.Trials.Mean }
	low, high := func(a account) float64 { return a.Trials.P05 }, func(a account) float64 { return a.Trials.P95 }
	top := export.Largest(v.Accounts, topBars, func(a account) float64 { return max(math.Abs(low(a)), math.Abs(high(a))) })
	bars := barChart(v.ofTop("Actual profit"), moneyUnit, lists.Map(top, v.label),
		newSeries("Mean", bar, green, lists.Map(top, mean)),
		newSeries("5th percentile", marker, orange, lists.Map(top, low)),
		newSeries("95th percentile", marker, ink, lists.Map(top, high)))
	bars.Remarks = lists.Map(top, func(a account) string { return number(low(a)) + " to " + number(high(a)) })
	return section{
		Title: "Profit over the trials", Charts: []chart{bars},
		Note: "Each provider's profit on what it delivered, in the trials that cleared. Nine in ten lie between the marks.",
		Tables: []table{v.ledgerTable(l,
			l.money("Mean", mean), l.money("5th percentile", low), l.money("95th percentile", high))},
	}
}
