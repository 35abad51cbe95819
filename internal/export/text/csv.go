package text

import (
	"bufio"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// csvHeader is a promise to users' scripts: add columns only at its end.
var csvHeader = []string{
	"run", "step", "time", "provider", "kind", "name",
	"meanMW", "stdDevMW", "actualMW", "chargeMW", "energyMWh",
	"energyPrice", "stdDevPrice", "netLoadMeanMW", "netLoadStdDevMW", "netLoadActualMW",
	"unservedMW", "surplusMW", "uncoveredStdDevMW", "actualEnergyPrice",
	"revenue", "cost", "profit", "actualRevenue", "actualCost", "actualProfit",
	"trialProfitMean", "trialProfitP05", "trialProfitP95",
}

// gridHeader follows where any run has a grid. The earlier prices are those that a provider is paid, at its bus.
var gridHeader = []string{"bus", "marketEnergyPrice", "marketStdDevPrice", "marketActualEnergyPrice"}

// writeCSV writes one row for each run, step and provider. It leaves the error of a write to out's Flush.
func writeCSV(out *bufio.Writer, runs []*export.Run) {
	w := csv.NewWriter(out)
	defer w.Flush()
	header := csvHeader
	if slices.ContainsFunc(runs, func(r *export.Run) bool { return r.OnGrid() || r.Spec.Grid != nil }) {
		header = slices.Concat(csvHeader, gridHeader)
	}
	_ = w.Write(header)
	for _, r := range runs {
		orZeros := func(series []float64) []float64 {
			if series == nil {
				return make([]float64, r.Steps)
			}
			return series
		}
		market := [][]float64{
			r.NetLoad.MeanMW, r.NetLoad.StdDevMW, r.NetLoad.ActualMW,
			orZeros(r.UnservedMW), orZeros(r.SurplusMW), orZeros(r.UncoveredStdDevMW),
		}
		totals := lists.Map(r.Accounts, moneyOf)
		for k, start := range r.StepTimes(time.RFC3339) {
			when, ofMarket := []string{asText(r.Name), strconv.Itoa(k + 1), start}, cells(k, market...)
			marketPrices := cells(k, r.Prices.Energy, r.Prices.StdDev, r.Prices.ActualEnergy)
			for i, a := range r.Accounts {
				// A spreadsheet takes the name 007 for a number and mar-1 for a date, but Generator/007 for neither.
				who := []string{asText(a.Kind + "/" + a.Name), asText(a.Kind), asText(a.Name)}
				sold := cells(k, a.MeanMW, a.StdDevMW, a.ActualMW, a.ChargeMW, a.EnergyMWh, a.Prices.Energy, a.Prices.StdDev)
				row := slices.Concat(when, who, sold, ofMarket, cells(k, a.Prices.ActualEnergy), cells(k, totals[i]...),
					[]string{asText(a.Bus)}, marketPrices)
				if w.Write(row[:len(header)]) != nil {
					return
				}
			}
		}
	}
}

// moneyOf returns a provider's totals as series of one value. They fill only its first row, so a column's sum is right.
func moneyOf(a account) [][]float64 {
	totals := []float64{
		a.Revenue, a.Cost, a.Profit, export.OrNaN(a.ActualRevenue), export.OrNaN(a.ActualCost), export.OrNaN(a.ActualProfit),
		a.Trials.Mean, a.Trials.P05, a.Trials.P95,
	}
	return lists.Map(totals, func(total float64) []float64 { return slices.DeleteFunc([]float64{total}, math.IsNaN) })
}

// cells returns step k of each series in full, and an empty cell for a series that is absent.
func cells(k int, series ...[]float64) []string {
	row := make([]string, len(series))
	for i, values := range series {
		if k < len(values) {
			row[i] = strconv.FormatFloat(values[k], 'f', -1, 64)
		}
	}
	return row
}

// asText keeps a spreadsheet from running a cell as a formula.
func asText(cell string) string {
	cell = Printable(cell)
	if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
		return "'" + cell
	}
	return cell
}
