package output

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Beyond these, a table is abridged.
const (
	maxStepRows     = 48
	maxProviderRows = 20
)

// A page prints one run for a person to read.
type page struct {
	out  io.Writer
	run  *v1alpha1.MarketRun
	wide bool
}

func writeTables(out io.Writer, runs []v1alpha1.MarketRun, wide bool) {
	for i, name := range Names(runs) {
		if i > 0 {
			fmt.Fprintln(out)
		}
		page{out: out, run: &runs[i], wide: wide}.write(name)
	}
	if len(runs) > 1 {
		writeComparison(out, runs)
	}
}

func (p page) write(name string) {
	reason, message := State(p.run)
	if reason != v1alpha1.ReasonCleared {
		message = reason // the command's error has the rest
	}
	fmt.Fprintln(p.out, Printable(fmt.Sprintf("MarketRun %s: %s", name, message)))
	if p.run.Status.TotalCost == nil {
		return
	}
	if reason != v1alpha1.ReasonCleared {
		fmt.Fprintln(p.out, "What follows is its last result, which may be of earlier inputs.")
	}
	if p.run.Spec.MonteCarlo != nil && p.run.Spec.RecedingHorizon != nil {
		fmt.Fprintln(p.out, "Steps, providers and totals are those of the first trial.")
	}
	p.writeSteps()
	p.writeProviders()
	p.writeTotals()
	p.writeViolations()
	p.writeStudy()
}

// writeSteps shows every step or, of a long series, the first ones and the range of all.
func (p page) writeSteps() {
	r := &p.run.Status.Result
	steps := len(r.Prices.Energy)
	shown := steps
	if steps > maxStepRows && !p.wide {
		shown = maxStepRows / 2
	}
	labels, times := make([]string, shown), make([]string, shown)
	for k := range labels {
		labels[k] = whole(k + 1)
	}
	if all := StepTimes(p.run); all != nil {
		layout := "2006-01-02 15:04"
		if p.run.Spec.StepDuration.Duration%time.Minute != 0 {
			layout = time.DateTime
		}
		times = each(all[:shown], func(t time.Time) string { return t.Format(layout) })
	}
	if shown < steps {
		labels, times = append(labels, "...", "lowest", "mean", "highest"), append(times, "", "", "", "")
	}
	series := func(heading, unit string, values []float64) column {
		if len(values) != steps {
			return column{}
		}
		if shown < steps {
			values = append(values[:shown:shown], math.NaN(), floats.Min(values), floats.Sum(values)/float64(steps), floats.Max(values))
		}
		return numberColumn(heading, unit, values)
	}
	writeGrid(p.out, column{heading: "STEP", cells: labels}, textColumn("TIME", times),
		series("NET LOAD", "MW", r.NetLoad.MeanMW), series("STD DEV", "MW", r.NetLoad.StdDevMW), series("ACTUAL", "MW", r.NetLoad.ActualMW),
		series("ENERGY PRICE", "per MWh", r.Prices.Energy), series("STD DEV PRICE", "per MW, hour", r.Prices.StdDev),
		series("UNSERVED", "MW", r.UnservedMW), series("SURPLUS", "MW", r.SurplusMW), series("UNCOVERED", "MW", r.UncoveredStdDevMW))
	p.noteLeftOut(steps-shown, "steps")
}

// An account sums a provider's dispatch over the steps, or that of several providers.
type account struct {
	name, kind                                  string
	energyMWh, riskShare, revenue, cost, profit float64
}

func (p page) accounts() []account {
	allRisk := floats.Sum(p.run.Status.NetLoad.StdDevMW)
	return each(p.run.Status.Dispatch, func(d v1alpha1.Dispatch) account {
		a := account{name: d.Name, kind: d.Kind, energyMWh: p.energyMWh(d.MeanMW), riskShare: math.NaN(), revenue: d.Revenue, cost: d.Cost, profit: d.Profit}
		if allRisk > 0 {
			a.riskShare = floats.Sum(d.StdDevMW) / allRisk
		}
		return a
	})
}

func (p page) energyMWh(seriesMW []float64) float64 {
	return floats.Sum(seriesMW) * p.run.Spec.StepDuration.Hours()
}

func sumAccounts(name string, accounts []account) account {
	sum := account{name: name}
	for _, a := range accounts {
		sum.energyMWh += a.energyMWh
		sum.riskShare += a.riskShare
		sum.revenue += a.revenue
		sum.cost += a.cost
		sum.profit += a.profit
	}
	return sum
}

// writeProviders shows every provider or, of a big fleet, those that are paid most and the sum of the rest.
func (p page) writeProviders() {
	rows, leftOut := p.accounts(), 0
	total := sumAccounts("all", rows)
	if len(rows) > maxProviderRows+1 && !p.wide {
		slices.SortStableFunc(rows, func(a, b account) int { return cmp.Compare(b.revenue, a.revenue) })
		leftOut = len(rows) - maxProviderRows
		rows = append(rows[:maxProviderRows], sumAccounts(whole(leftOut)+" others", rows[maxProviderRows:]))
	}
	rows = append(rows, total)
	writeGrid(p.out,
		textColumn("PROVIDER", each(rows, func(a account) string { return a.name })),
		textColumn("KIND", each(rows, func(a account) string { return a.kind })),
		numberColumn("ENERGY", "MWh", each(rows, func(a account) float64 { return a.energyMWh })),
		percentColumn("RISK SHARE", each(rows, func(a account) float64 { return a.riskShare })),
		numberColumn("REVENUE", "", each(rows, func(a account) float64 { return a.revenue })),
		numberColumn("COST", "", each(rows, func(a account) float64 { return a.cost })),
		numberColumn("PROFIT", "", each(rows, func(a account) float64 { return a.profit })))
	p.noteLeftOut(leftOut, "providers, with less revenue,")
}

func (p page) writeTotals() {
	r := &p.run.Status.Result
	var labels, values []string
	add := func(label, value string) {
		if value != "" {
			labels, values = append(labels, label), append(values, value)
		}
	}
	add("Total cost", number(orNaN(r.TotalCost)))
	add("Actual cost", number(orNaN(r.ActualCost)))
	add("Total payment", number(orNaN(r.TotalPayment)))
	if r.UnservedMW != nil {
		add("Unserved, MWh", number(p.energyMWh(r.UnservedMW)))
	}
	if r.SurplusMW != nil {
		add("Surplus, MWh", number(p.energyMWh(r.SurplusMW)))
	}
	add("Duality gap", number(orNaN(r.DualityGap)))
	writeGrid(p.out, textColumn("", labels), column{cells: values})
}

// writeViolations puts first the limits that were broken most often for their bound.
func (p page) writeViolations() {
	rows, isStudy := slices.Clone(p.run.Status.Violations), p.run.Status.MonteCarlo != nil
	if len(rows) == 0 && (isStudy || p.run.Status.ActualCost != nil) {
		fmt.Fprintln(p.out, "\nNo provider was driven past a limit.")
	}
	rate := func(v v1alpha1.Violation) float64 {
		if isStudy {
			return v.WorstStepRate
		}
		return v.MeanStepRate
	}
	slices.SortStableFunc(rows, func(a, b v1alpha1.Violation) int { return cmp.Compare(rate(b)/b.Bound, rate(a)/a.Bound) })
	if !p.wide {
		rows = rows[:min(len(rows), maxProviderRows)]
	}
	bounds := column{heading: "BOUND", unit: "% a step", cells: each(rows, func(v v1alpha1.Violation) string {
		if v.Bound == 1 {
			return "none"
		}
		return fmt.Sprintf("%.4g", 100*v.Bound)
	})}
	columns := []column{
		textColumn("PROVIDER", each(rows, func(v v1alpha1.Violation) string { return v.Name })),
		textColumn("KIND", each(rows, func(v v1alpha1.Violation) string { return v.Kind })),
		textColumn("LIMIT BROKEN", each(rows, func(v v1alpha1.Violation) string { return v.Limit })),
		bounds,
	}
	steps := each(rows, func(v v1alpha1.Violation) string { return whole(v.WorstStep) })
	if isStudy {
		columns = append(columns, percentColumn("IN WORST STEP", each(rows, rate)), column{heading: "WORST STEP", cells: steps},
			percentColumn("IN ANY STEP", each(rows, func(v v1alpha1.Violation) float64 { return v.TrialRate })))
	} else {
		columns = append(columns, percentColumn("OF STEPS", each(rows, rate)), column{heading: "FIRST STEP", cells: steps})
	}
	writeGrid(p.out, columns...)
	p.noteLeftOut(len(p.run.Status.Violations)-len(rows), "broken limits")
}

func (p page) writeStudy() {
	study := p.run.Status.MonteCarlo
	if study == nil {
		return
	}
	failed := fmt.Sprintf("%s of %s, or %.2f%%", whole(study.FailedTrials), whole(study.Trials), 100*study.FailureProbability)
	if interval := study.FailureInterval; len(interval) == 2 {
		failed += fmt.Sprintf(" (95%% interval: %.2f%% to %.2f%%)", 100*interval[0], 100*interval[1])
	}
	writeGrid(p.out,
		textColumn("", []string{"Failed trials", "Trials not cleared", "Mean unserved", "Mean cost"}),
		textColumn("", []string{
			failed, whole(study.UnclearedTrials), number(study.MeanUnservedMWh) + " MWh",
			fmt.Sprintf("%s (standard error %s)", number(study.MeanCost), number(study.MeanCostStdErr)),
		}))
}

func (p page) noteLeftOut(count int, what string) {
	if count > 0 {
		fmt.Fprintf(p.out, "(%s more %s are listed by -o wide)\n", whole(count), what)
	}
}

// writeComparison sets several runs side by side.
func writeComparison(out io.Writer, runs []v1alpha1.MarketRun) {
	figure := func(of func(v1alpha1.Result) *float64) []float64 {
		return each(runs, func(run v1alpha1.MarketRun) float64 { return orNaN(of(run.Status.Result)) })
	}
	ofStudy := func(of func(*v1alpha1.MonteCarloResult) float64) []float64 {
		return figure(func(r v1alpha1.Result) *float64 {
			if r.MonteCarlo == nil {
				return nil
			}
			return new(of(r.MonteCarlo))
		})
	}
	writeGrid(out, textColumn("RUN", Names(runs)),
		textColumn("OUTCOME", each(runs, func(run v1alpha1.MarketRun) string { reason, _ := State(&run); return reason })),
		numberColumn("TOTAL COST", "", figure(func(r v1alpha1.Result) *float64 { return r.TotalCost })),
		numberColumn("TOTAL PAYMENT", "", figure(func(r v1alpha1.Result) *float64 { return r.TotalPayment })),
		numberColumn("ACTUAL COST", "", figure(func(r v1alpha1.Result) *float64 { return r.ActualCost })),
		percentColumn("FAILED TRIALS", ofStudy(func(s *v1alpha1.MonteCarloResult) float64 { return s.FailureProbability })),
		numberColumn("MEAN COST", "", ofStudy(func(s *v1alpha1.MonteCarloResult) float64 { return s.MeanCost })))
}

func orNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}
