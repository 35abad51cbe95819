package export

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
)

// An Account is the dispatch of one provider, or of several, summed over the steps.
type Account struct {
	v1alpha1.Dispatch
	// Prices are those that the provider is paid: on a grid, those at its bus.
	Prices v1alpha1.Prices
	// OutputMWh and Settled are of what was delivered where HasActualMoney, and otherwise of what was sold.
	OutputMWh float64
	Settled   Money
	// RiskShare is NaN where the load is certain, and RiskRevenue where the result lacks the provider's bus.
	RiskShare, RiskRevenue float64
	// Trials holds NaN for what the result lacks.
	Trials v1alpha1.TrialProfit
	// Members are the providers of a sum by label.
	Members []Account
}

// Money is what a provider is paid, what its output costs, and the difference. A buyer's first two are negative.
type Money struct{ Revenue, Cost, Profit float64 }

// addAccounts sets the run's Accounts, and what goes with them.
func (r *Run) addAccounts() {
	all := func(has func(v1alpha1.Dispatch) bool) bool { return len(r.Dispatch) > 0 && lists.All(r.Dispatch, has) }
	r.HasTrialProfit = all(func(d v1alpha1.Dispatch) bool { return d.TrialProfit != nil })
	r.HasActualMoney = all(func(d v1alpha1.Dispatch) bool {
		return d.ActualRevenue != nil && d.ActualCost != nil && d.ActualProfit != nil
	})
	nan, allRiskMW := math.NaN(), floats.Sum(r.NetLoad.StdDevMW)
	pricesAt := r.pricesAt()
	for _, d := range r.Dispatch {
		prices := pricesAt(d.Bus)
		priced := min(len(d.StdDevMW), len(prices.StdDev))
		a := Account{
			Dispatch: d, Prices: prices, OutputMWh: r.MWh(d.MeanMW), Settled: Money{d.Revenue, d.Cost, d.Profit},
			RiskShare: nan, RiskRevenue: r.StepHours * floats.Dot(d.StdDevMW[:priced], prices.StdDev[:priced]),
			Trials: ptr.Deref(d.TrialProfit, v1alpha1.TrialProfit{Mean: nan, P05: nan, P95: nan}),
		}
		if r.HasActualMoney {
			a.OutputMWh, a.Settled = r.MWh(d.ActualMW), Money{*d.ActualRevenue, *d.ActualCost, *d.ActualProfit}
		}
		if len(prices.Energy) == 0 {
			a.RiskRevenue = nan
		}
		if allRiskMW > 0 {
			a.RiskShare = floats.Sum(d.StdDevMW) / allRiskMW
		}
		r.Accounts = append(r.Accounts, a)
	}
	if r.Actual = (Money{nan, nan, nan}); r.HasActualMoney {
		r.Actual = Sum("", r.Accounts).Settled
	}
}

// Sum adds up accounts under a name. It has no series, and no percentiles, which do not add up.
func Sum(name string, accounts []Account) (sum Account) {
	sum.Name, sum.Trials.P05, sum.Trials.P95 = name, math.NaN(), math.NaN()
	for _, a := range accounts {
		sum.Revenue, sum.Cost, sum.Profit = sum.Revenue+a.Revenue, sum.Cost+a.Cost, sum.Profit+a.Profit
		s := sum.Settled
		sum.Settled = Money{s.Revenue + a.Settled.Revenue, s.Cost + a.Settled.Cost, s.Profit + a.Settled.Profit}
		sum.OutputMWh += a.OutputMWh
		sum.RiskShare += a.RiskShare
		sum.RiskRevenue += a.RiskRevenue
		sum.Trials.Mean += a.Trials.Mean
		sum.addCommitment(a)
	}
	return sum
}

// Turnover is what a provider is paid or pays. It ranks a large buyer with the large sellers.
func Turnover(a Account) float64 { return math.Abs(a.Settled.Revenue) }

// Largest returns at most n items, by descending size.
func Largest[T any](items []T, n int, size func(T) float64) []T {
	sorted := slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(size(b), size(a)) })
	return sorted[:min(n, len(sorted))]
}

// WithNames puts columns after those that say whose each account is, and where. cased writes their headings.
func (r *Run) WithNames(cased func(string) string, rows []Account, columns []Column) []Column {
	name := func(a Account) string { return a.Name }
	if r.Label != "" {
		members := func(a Account) string { return When(a.Members != nil, Whole(len(a.Members))) }
		return slices.Insert(columns, 0,
			TextColumn(cased(r.Label), rows, name), RightColumn(cased("Providers"), rows, members))
	}
	return slices.Insert(columns, 0,
		TextColumn(cased("Provider"), rows, name),
		TextColumn(cased("Kind"), rows, func(a Account) string { return a.Kind }),
		TextColumn(cased("Bus"), rows, func(a Account) string { return a.Bus }))
}

// StepRevenue is what an account is paid in one step. It holds NaN for what the result lacks.
type StepRevenue struct{ Energy, StdDev, Imbalance float64 }

// RevenueIn takes a step from 0.
func (r *Run) RevenueIn(a Account, k int) (sum StepRevenue) {
	for _, member := range a.Members {
		paid := r.RevenueIn(member, k)
		sum = StepRevenue{sum.Energy + paid.Energy, sum.StdDev + paid.StdDev, sum.Imbalance + paid.Imbalance}
	}
	if a.Members != nil {
		return sum
	}
	actual := a.Prices.ActualEnergy
	if actual == nil {
		actual = a.Prices.Energy
	}
	return StepRevenue{
		r.StepHours * At(a.Prices.Energy, k) * At(a.MeanMW, k), r.StepHours * At(a.Prices.StdDev, k) * At(a.StdDevMW, k),
		r.StepHours * At(actual, k) * (At(a.ActualMW, k) - At(a.MeanMW, k)),
	}
}
