package text

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
)

// A tidyTable has a row for each thing that it is about, and a column for each figure. Every amount of money is for
// its own row alone, so that sums are right. The columns are a promise to users' scripts: add more only at the end.
// It returns the number of a run's rows, and a way to make each. Row −1 is a sample, whose figures mean nothing.
type tidyTable func(r *export.Run) (rows int, build func(to row, i int) row)

var tidyTables = map[string]tidyTable{
	"dispatch": dispatchTable, "providers": providersTable, "prices": pricesTable,
	"buses": busesTable, "branches": branchesTable, "violations": violationsTable, "bounds": boundsTable,
}

// TableNames lists what WriteTable takes.
func TableNames() []string {
	return []string{"dispatch", "providers", "prices", "buses", "branches", "violations", "bounds"}
}

// CheckTable says what is wrong with a choice of table, of format, and of a label to sum by.
func CheckTable(name string, format Format, label string) error {
	switch {
	case name == "" && label != "" && format.IsData():
		return errors.New("--by needs --table dispatch or --table providers with this format")
	case name == "":
		return nil
	case tidyTables[name] == nil:
		return fmt.Errorf("--table: there is no table %q: use one of %s", name, strings.Join(TableNames(), ", "))
	case format == YAML:
		return errors.New("--table is printed with -o csv, json or table, and not yaml")
	case label != "" && name != "dispatch" && name != "providers":
		return fmt.Errorf("--by sums providers, and --table %s has none to sum: use dispatch or providers", name)
	}
	return nil
}

// WriteTable prints one tidy table of some runs.
func WriteTable(w io.Writer, format Format, name string, runs []*export.Run) error {
	table := tidyTables[name]
	_, sample := table(runs[0])
	return buffered(w, func(out *bufio.Writer) error {
		writeRows(out, format, sample(row{}.text("run", ""), -1), func(yield func(row) bool) {
			for _, r := range runs {
				rows, build := table(r)
				for i, last := 0, (row{}); i < rows; i++ {
					if last = build(last[:0].text("run", r.Name), i); !yield(last) {
						return
					}
				}
			}
		})
		return nil
	})
}

// WhyEmpty says why a run with a result gives a table no rows, where that may surprise.
func WhyEmpty(name string, r *export.Run) string {
	switch {
	case !r.IsCurrent():
	case (name == "buses" || name == "branches") && !r.OnGrid():
		return "it has no grid, and so no " + name
	case name == "violations" && r.Violations == nil:
		return cmp.Or(r.LimitsNote(), "only a receding horizon or a study can break limits")
	case name == "bounds" && r.BoundChecks == nil:
		return "only a replay of an uncertain load checks its bounds"
	}
	return ""
}

// item is the zero value for a sample.
func item[T any](items []T, i int) (found T) {
	if i >= 0 {
		found = items[i]
	}
	return found
}

// byStep makes a table with a row for each step and item.
func byStep[T any](r *export.Run, items []T, build func(to row, item T, k int) row) (int, func(row, int) row) {
	times := r.StepTimes(time.RFC3339)
	return r.Steps * len(items), func(to row, i int) row {
		k, j := -1, -1
		if i >= 0 {
			k, j = i/len(items), i%len(items)
		}
		return build(to.count("step", k+1).text("time", item(times, k)), item(items, j), max(0, k))
	}
}

// orZero is for the series that a result leaves out where all values are 0.
func orZero(series []float64, k int) float64 {
	if series == nil {
		return 0
	}
	return export.At(series, k)
}

// withNames adds whose an account is. A label gives its name to a column, unless the table has that already.
func withNames(r *export.Run, a account, to, figures row) row {
	if r.Label == "" {
		to = to.text("provider", a.Kind+"/"+a.Name).text("kind", a.Kind).text("name", a.Name).text("bus", a.Bus)
		return append(to, figures...)
	}
	figures = append(row{}.count("providers", len(a.Members)), figures...)
	isTaken := slices.ContainsFunc(slices.Concat(to, figures), func(c cell) bool { return c.column == r.Label })
	return append(to.text(export.When(isTaken, "label:")+r.Label, a.Name), figures...)
}

func (r row) prices(prices v1alpha1.Prices, k int) row {
	return r.amount("energyPrice", export.At(prices.Energy, k)).amount("stdDevPrice", export.At(prices.StdDev, k)).
		amount("actualEnergyPrice", export.At(prices.ActualEnergy, k))
}

func dispatchTable(r *export.Run) (int, func(row, int) row) {
	var figures row
	return byStep(r, r.Accounts, func(to row, a account, k int) row {
		figures = figures[:0].amount("meanMW", export.At(a.MeanMW, k)).amount("stdDevMW", export.At(a.StdDevMW, k)).
			amount("actualMW", export.At(a.ActualMW, k)).amount("chargeMW", export.At(a.ChargeMW, k)).
			amount("energyMWh", export.At(a.EnergyMWh, k))
		if r.Label == "" {
			figures = figures.prices(a.Prices, k)
		}
		paid := r.RevenueIn(a, k)
		figures = figures.amount("energyRevenue", paid.Energy).amount("stdDevRevenue", paid.StdDev).
			amount("revenue", paid.Energy+paid.StdDev).amount("actualRevenue", paid.Energy+paid.StdDev+paid.Imbalance).
			countOrNone("online", a.PlantsOn(k))
		return withNames(r, a, to, figures)
	})
}

func providersTable(r *export.Run) (int, func(row, int) row) {
	return len(r.Accounts), func(to row, i int) row {
		a, nan := item(r.Accounts, i), math.NaN()
		actual, deliveredMWh := export.Money{Revenue: nan, Cost: nan, Profit: nan}, nan
		if r.HasActualMoney {
			actual = a.Settled
		}
		if a.ActualMW != nil {
			deliveredMWh = r.MWh(a.ActualMW)
		}
		return withNames(r, a, to, row{}.
			amount("soldMWh", r.MWh(a.MeanMW)).amount("deliveredMWh", deliveredMWh).amount("riskShare", a.RiskShare).
			amount("energyRevenue", a.Revenue-a.RiskRevenue).amount("stdDevRevenue", a.RiskRevenue).
			amount("revenue", a.Revenue).amount("cost", a.Cost).amount("profit", a.Profit).
			amount("actualRevenue", actual.Revenue).amount("actualCost", actual.Cost).amount("actualProfit", actual.Profit).
			amount("trialProfitMean", a.Trials.Mean).amount("trialProfitP05", a.Trials.P05).
			amount("trialProfitP95", a.Trials.P95).countOrNone("starts", a.StartCount()).
			amount("makeWholePayment", a.MakeWhole()))
	}
}

func (r row) imbalances(unservedMW, surplusMW, uncoveredMW []float64, k int) row {
	return r.amount("unservedMW", orZero(unservedMW, k)).amount("surplusMW", orZero(surplusMW, k)).
		amount("uncoveredStdDevMW", orZero(uncoveredMW, k))
}

func pricesTable(r *export.Run) (int, func(row, int) row) {
	rent := r.Rents()
	return byStep(r, []account{{Members: r.Accounts}}, func(to row, all account, k int) row {
		paid, rents := r.RevenueIn(all, k), 0.0
		for _, b := range r.Branches {
			rents += rent(b, k)
		}
		return to.prices(r.Prices, k).amount("netLoadMeanMW", export.At(r.NetLoad.MeanMW, k)).
			amount("netLoadStdDevMW", export.At(r.NetLoad.StdDevMW, k)).
			amount("netLoadActualMW", export.At(r.NetLoad.ActualMW, k)).
			imbalances(r.UnservedMW, r.SurplusMW, r.UncoveredStdDevMW, k).
			amount("revenue", paid.Energy+paid.StdDev).amount("actualRevenue", paid.Energy+paid.StdDev+paid.Imbalance).
			amount("congestionRent", rents).amount("loadPayment", paid.Energy+paid.StdDev+rents).
			amount("netLoadForecastMW", export.At(r.NetLoad.ForecastMW, k))
	})
}

func busesTable(r *export.Run) (int, func(row, int) row) {
	return byStep(r, r.Balances(), func(to row, b export.Balance, k int) row {
		supply, load := b.In(k)
		worth := func(t export.Trade) float64 {
			return r.StepHours * (export.At(b.Prices.Energy, k)*t.MeanMW + export.At(b.Prices.StdDev, k)*t.StdDevMW)
		}
		return to.text("bus", b.Name).prices(b.Prices, k).amount("supplyMW", supply.MeanMW).amount("loadMW", load.MeanMW).
			imbalances(b.UnservedMW, b.SurplusMW, b.UncoveredStdDevMW, k).
			amount("revenue", worth(supply)).amount("loadPayment", worth(load))
	})
}

func branchesTable(r *export.Run) (int, func(row, int) row) {
	rent := r.Rents()
	return byStep(r, r.Branches, func(to row, b v1alpha1.BranchResult, k int) row {
		return to.text("branch", b.Name).text("from", b.From).text("to", b.To).
			amount("meanMW", export.At(b.MeanMW, k)).amount("contingentMW", export.At(b.ContingentMW, k)).
			amount("stdDevMW", export.At(b.StdDevMW, k)).amount("actualMW", export.At(b.ActualMW, k)).
			amount("overloadMW", orZero(b.OverloadMW, k)).amount("price", orZero(b.Price, k)).amount("rent", rent(b, k))
	})
}

func violationsTable(r *export.Run) (int, func(row, int) row) {
	accounts, branches, rent := map[string]account{}, map[string]v1alpha1.BranchResult{}, r.Rents()
	for _, a := range r.Accounts {
		accounts[a.Kind+"/"+a.Name] = a
	}
	for _, b := range r.Branches {
		branches[b.Name] = b
	}
	return len(r.Violations), func(to row, i int) row {
		v := item(r.Violations, i)
		title, k := v.Kind+"/"+v.Name, max(0, int(v.WorstStep)-1)
		paid := r.RevenueIn(accounts[title], k)
		price, earned := export.At(accounts[title].Prices.Energy, k), paid.Energy+paid.StdDev
		if export.IsOverload(v) {
			price, earned = orZero(branches[v.Name].Price, k), rent(branches[v.Name], k)
		}
		return to.text("provider", title).text("kind", v.Kind).text("name", v.Name).text("limit", v.Limit).
			amount("bound", cmp.Or(v.Bound, 1)).amount("rate", r.Rate(v)).count("worstStep", int(v.WorstStep)).
			amount("worstStepRate", v.WorstStepRate).amount("meanStepRate", v.MeanStepRate).
			amount("trialRate", v.TrialRate).amount("worstStepPrice", price).amount("worstStepRevenue", earned)
	}
}

func boundsTable(r *export.Run) (int, func(row, int) row) {
	return len(r.BoundChecks), func(to row, i int) row {
		c := item(r.BoundChecks, i)
		return to.text("provider", export.Join("/", c.Kind, c.Name)).text("kind", c.Kind).text("name", c.Name).
			text("limit", c.Limit).amount("bound", c.Bound).count("steps", int(c.Steps)).
			count("passes", len(c.PassedSteps)).amount("rate", c.Rate).amount("rateFrom", export.At(c.Interval, 0)).
			amount("rateTo", export.At(c.Interval, 1)).text("verdict", export.VerdictOn(c).String())
	}
}
