package text

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/status"
)

// Beyond these, a table is abridged.
const maxStepRows, maxProviderRows = 48, 20

// A summary prints one run for a person to read.
type summary struct {
	*export.Run
	out  io.Writer
	wide bool
}

func writeTables(out io.Writer, runs []*export.Run, wide bool) {
	if field := export.SweptField(runs); field != "" && !wide {
		fmt.Fprintf(out, "%s for %s. -o wide prints each whole.\n", status.Count(len(runs), "run"), Printable(field))
		writeComparison(out, runs)
		return
	}
	for i, run := range runs {
		if i > 0 {
			fmt.Fprintln(out)
		}
		summary{run, out, wide}.write()
	}
	if len(runs) > 1 {
		writeComparison(out, runs)
	}
}

func (s summary) write() {
	message := s.Message
	if s.Reason != v1alpha1.ReasonCleared {
		message = s.Reason // the command's error has the rest
	}
	fmt.Fprintln(s.out, Printable(fmt.Sprintf("MarketRun %s: %s", s.Name, message)))
	if s.TotalCost == nil {
		return
	}
	if s.Reason != v1alpha1.ReasonCleared {
		fmt.Fprintln(s.out, export.StaleNote)
	}
	if s.Spec.MonteCarlo != nil && s.Spec.RecedingHorizon != nil {
		fmt.Fprintln(s.out, "Steps, providers and totals are those of the first trial.")
	}
	s.writeSteps()
	if len(s.Accounts) > 0 {
		s.writeProviders()
	}
	s.writeBottlenecks()
	s.writeTotals()
	s.writeViolations()
	s.writeBoundChecks()
	if s.MonteCarlo != nil {
		s.writeStudy()
	}
	// Warnings come last, where a terminal leaves them in view.
	warning := func(w v1alpha1.Warning) string { return "Warning: " + w.Reason + ": " + w.Message }
	s.note(strings.Join(lists.Map(s.Warnings, warning), "\n"))
}

// writeSteps shows every step or, of a long series, the first ones and the range of all.
func (s summary) writeSteps() {
	shown, layout := s.Steps, "2006-01-02 15:04"
	if s.Steps > maxStepRows && !s.wide {
		shown = maxStepRows / 2
	}
	if s.Spec.StepDuration.Duration%time.Minute != 0 {
		layout = time.DateTime
	}
	labels, times := make([]string, shown), s.StepTimes(layout)[:shown]
	for k := range labels {
		labels[k] = export.Whole(k + 1)
	}
	if shown < s.Steps {
		labels = append(labels, "...", "lowest", "mean", "highest")
	}
	series := func(heading, unit string, values []float64) column {
		if len(values) != s.Steps {
			return column{}
		}
		if shown < s.Steps {
			values = append(values[:shown:shown], math.NaN(), floats.Min(values), s.Mean(values), floats.Max(values))
		}
		return export.NumberColumn(heading, unit, values, export.NumberLike)
	}
	price := func(heading, unit string, of export.Product) []column {
		lowest, highest := s.PriceRange(of)
		return []column{
			series(heading, unit, of(s.Prices)), series("LOWEST", "bus", lowest), series("HIGHEST", "bus", highest),
		}
	}
	stdDev := price("STD DEV PRICE", "per MW, hour", export.StdDevPrices)
	if s.IsCertain() {
		stdDev = stdDev[:1] // risk has no price, and so no range
	}
	plantsOn := series("PLANTS ON", "", s.PlantsOn())
	for i, cell := range plantsOn.Cells {
		if whole, fraction, _ := strings.Cut(cell, "."); strings.Trim(fraction, "0") == "" {
			plantsOn.Cells[i] = whole
		}
	}
	writeColumns(s.out, slices.Concat(
		[]column{
			{Heading: "STEP", Cells: labels}, {Heading: "TIME", Cells: times, IsText: true},
			series("FORECAST", "MW", s.NetLoad.ForecastMW), series("NET LOAD", "MW", s.NetLoad.MeanMW),
			series("STD DEV", "MW", s.NetLoad.StdDevMW), series("ACTUAL", "MW", s.NetLoad.ActualMW),
		},
		price("ENERGY PRICE", "per MWh", export.EnergyPrices), price("ACTUAL PRICE", "per MWh", export.ActualPrices), stdDev,
		[]column{
			series("UNSERVED", "MW", s.UnservedMW), series("SURPLUS", "MW", s.SurplusMW),
			series("UNCOVERED", "MW", s.UncoveredStdDevMW), plantsOn,
		})...)
	s.noteLeftOut(s.Steps-shown, "steps")
	s.note(export.Join("\n", export.When(s.OnGrid(), export.MeanPricesNote),
		export.When(s.NetLoad.ForecastMW != nil, "The forecast is as given. The net load and its std dev are calibrated.")))
}

// providerRows has every provider or, of a big fleet, those that are paid or pay most and the sum of the rest.
// The last is the sum of all.
func (s summary) providerRows() (rows []account, leftOut int) {
	if rows = slices.Clip(s.Accounts); len(rows) > maxProviderRows+1 && !s.wide {
		rows, leftOut = export.Largest(rows, len(rows), export.Turnover), len(rows)-maxProviderRows
		rows = append(rows[:maxProviderRows], export.Sum(export.Whole(leftOut)+" others", rows[maxProviderRows:]))
	}
	return append(rows, export.Sum("all", s.Accounts)), leftOut
}

func (s summary) writeAccounts(rows []account, columns ...column) {
	writeColumns(s.out, s.WithNames(strings.ToUpper, rows, columns)...)
}

func (s summary) writeProviders() {
	rows, leftOut := s.providerRows()
	energy, basis, expected := "ENERGY", "", column{}
	if s.HasActualMoney {
		energy, basis = "DELIVERED", "actual"
		expected = numberColumn("PROFIT", "expected", rows, func(a account) float64 { return a.Profit })
	}
	s.writeAccounts(rows,
		numberColumn(energy, "MWh", rows, func(a account) float64 { return a.OutputMWh }),
		numberColumn("RISK SHARE", "%", rows, func(a account) float64 { return 100 * a.RiskShare }),
		numberColumn("REVENUE", basis, rows, func(a account) float64 { return a.Settled.Revenue }),
		numberColumn("COST", basis, rows, func(a account) float64 { return a.Settled.Cost }),
		numberColumn("PROFIT", basis, rows, func(a account) float64 { return a.Settled.Profit }),
		expected, export.RightColumn("STARTS", rows, func(a account) string { return export.Count(a.StartCount()) }),
		numberColumn("MAKE-WHOLE", "payment", rows, account.MakeWhole))
	s.noteLeftOut(leftOut, "providers, which are paid or pay less,")
	s.note(s.MoneyNote())
}

func (s summary) writeTotals() {
	var labels, values []string
	add := func(label string, value float64) {
		if !math.IsNaN(value) {
			labels, values = append(labels, label), append(values, number(value))
		}
	}
	basis := export.When(s.ActualCost != nil, ", expected")
	add("Actual cost", export.OrNaN(s.ActualCost))
	add("Actual payment", s.Actual.Revenue)
	add("Total cost"+basis, *s.TotalCost)
	add("Total payment"+basis, export.OrNaN(s.TotalPayment))
	add("Make-whole payments", export.OrNaN(s.TotalMakeWholePayment))
	add("Congestion rent"+basis, export.OrNaN(s.CongestionRent))
	if s.UnservedMW != nil {
		add("Unserved, MWh", s.MWh(s.UnservedMW))
	}
	if s.SurplusMW != nil {
		add("Surplus, MWh", s.MWh(s.SurplusMW))
	}
	add("Overload"+export.When(s.ActualCost != nil, " planned")+", MWh", s.OverloadMWh())
	add("Duality gap", export.OrNaN(s.DualityGap))
	add("Duality gap, % of cost", 100*s.GapShare())
	writeColumns(s.out, column{Cells: labels, IsText: true}, column{Cells: values})
}

func (s summary) writeStudy() {
	study := s.MonteCarlo
	failed := fmt.Sprintf("%s of %s, or %.2f%%",
		export.Whole(study.FailedTrials), export.Whole(study.Trials), 100*study.FailureProbability)
	if interval := study.FailureInterval; len(interval) == 2 {
		failed += fmt.Sprintf(" (95%% interval: %.2f%% to %.2f%%)", 100*interval[0], 100*interval[1])
	}
	cost := fmt.Sprintf("%s (standard error %s)", number(study.MeanCost), number(study.MeanCostStdErr))
	values := []string{failed, export.Whole(study.UnclearedTrials), number(study.MeanUnservedMWh) + " MWh", cost}
	labels := []string{"Failed trials", "Trials not cleared", "Mean unserved", "Mean cost"}
	writeColumns(s.out, column{Cells: labels, IsText: true}, column{Cells: values, IsText: true})
	if s.HasTrialProfit {
		rows, _ := s.providerRows()
		s.writeAccounts(rows,
			numberColumn("TRIAL PROFIT", "mean", rows, func(a account) float64 { return a.Trials.Mean }),
			numberColumn("5% BELOW", "", rows, func(a account) float64 { return a.Trials.P05 }),
			numberColumn("5% ABOVE", "", rows, func(a account) float64 { return a.Trials.P95 }))
	}
}

// rowsShown returns how much of a list that begins with its most important rows is printed.
func (s summary) rowsShown(rows int) int {
	if s.wide {
		return rows
	}
	return min(rows, maxProviderRows)
}

func (s summary) note(text string) {
	if text != "" {
		fmt.Fprintf(s.out, "\n%s\n", Printable(text))
	}
}

func (s summary) noteLeftOut(count int, what string) {
	if count > 0 {
		fmt.Fprintf(s.out, "(%s more %s are listed by -o wide)\n", export.Whole(count), what)
	}
}

// writeComparison sets several runs side by side. What was delivered comes before what was expected.
func writeComparison(out io.Writer, runs []*export.Run) {
	type run = *export.Run
	figure := func(heading, unit string, has func(run) bool, of func(run) float64) column {
		return numberColumn(heading, unit, runs, export.OnlyIf(has, of))
	}
	hasResult := func(r run) bool { return r.TotalCost != nil }
	isStudy := func(r run) bool { return hasResult(r) && r.MonteCarlo != nil }
	anyUnserved := slices.ContainsFunc(runs, func(r run) bool { return r.UnservedMW != nil })
	showsUnserved := func(r run) bool { return hasResult(r) && anyUnserved }
	isSwept := func(r run) bool { return hasResult(r) && export.SweptField(runs) != "" }
	writeColumns(out,
		export.TextColumn("RUN", runs, func(r run) string { return r.Name }),
		export.TextColumn("VALUE", runs, func(r run) string { _, value := r.Swept(); return value }),
		export.TextColumn("OUTCOME", runs, func(r run) string { return r.Reason }),
		figure("ACTUAL COST", "", hasResult, func(r run) float64 { return export.OrNaN(r.ActualCost) }),
		figure("ACTUAL PAYMENT", "", hasResult, func(r run) float64 { return r.Actual.Revenue }),
		figure("TOTAL COST", "", hasResult, func(r run) float64 { return *r.TotalCost }),
		figure("TOTAL PAYMENT", "", hasResult, func(r run) float64 { return export.OrNaN(r.TotalPayment) }),
		figure("MAKE-WHOLE", "", hasResult, func(r run) float64 { return export.OrNaN(r.TotalMakeWholePayment) }),
		figure("CONGESTION RENT", "", hasResult, func(r run) float64 { return export.OrNaN(r.CongestionRent) }),
		figure("MEAN PRICE", "per MWh", isSwept, func(r run) float64 { return r.Mean(r.Prices.Energy) }),
		figure("UNSERVED", "MWh", showsUnserved, func(r run) float64 { return r.MWh(r.UnservedMW) }),
		figure("FAILED TRIALS", "%", isStudy, func(r run) float64 { return 100 * r.MonteCarlo.FailureProbability }),
		figure("MEAN COST", "", isStudy, func(r run) float64 { return r.MonteCarlo.MeanCost }),
		export.TextColumn("WARNINGS", runs, func(r run) string { return strings.Join(r.WarningReasons(), ", ") }))
}
