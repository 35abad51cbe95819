package status

import (
	"cmp"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/risk"
)

type providersByID map[auction.ID]*resource.Provider

// Publish returns the status's form of a result: rounded, and with providers in the order of resource.Compare.
// It empties raw.Accounts as it goes, so that a big result is never in memory twice.
func Publish(plan horizon.Plan, selected []*resource.Provider, raw horizon.Result) v1alpha1.Result {
	providers := make(providersByID, len(selected))
	for _, p := range selected {
		providers[p.ID] = p
	}
	slices.SortFunc(raw.Accounts, func(a, b horizon.Account) int { return resource.Compare(a.ID, b.ID) })
	market, own := choosePrecision(plan, providers, raw)
	checks, ofReplay := checkBounds(plan, selected, raw)

	result := v1alpha1.Result{
		Rounds: int64(raw.Rounds), Exchanges: int64(raw.Exchanges),
		NetLoad: v1alpha1.NetLoadResult{
			MeanMW:   market.mw.roundUnlessGiven(raw.MeanMW, plan.MeanMW),
			StdDevMW: market.mw.roundUnlessGiven(raw.StdDevMW, plan.StdDevMW),
		},
		Prices: v1alpha1.Prices{
			Energy: unsigned(raw.EnergyPrices), StdDev: unsigned(raw.StdDevPrices),
			ActualEnergy: unsigned(raw.ActualEnergyPrices),
		},
		TotalCost:         new(market.money.round(raw.TotalCost)),
		DualityGap:        new(market.money.round(raw.DualityGap)),
		UnservedMW:        unlessZero(market.mw.roundAll(raw.UnservedMW)),
		SurplusMW:         unlessZero(market.mw.roundAll(raw.SurplusMW)),
		UncoveredStdDevMW: unlessZero(market.mw.roundAll(raw.UncoveredStdDevMW)),
		Violations:        violations(raw.Violations, providers, plan.Grid()),
		BoundChecks:       checks,
		MonteCarlo:        study(raw.Study, market),
		Warnings:          append(warnings(plan, providers, raw), ofReplay...),
	}
	if plan.Receding != nil {
		result.NetLoad.ActualMW = market.mw.roundUnlessGiven(raw.ActualMW, plan.Receding.ActualMW)
		result.ActualCost = new(market.money.round(raw.ActualCost))
		if plan.Receding.Calibration != nil {
			result.NetLoad.ForecastMW = lists.Map(plan.MeanMW[:len(raw.MeanMW)], func(mw float64) float64 {
				return Significant(mw, 15) // A sum of Loads has noise in its last digit.
			})
		}
	}
	keepWholeLoads(result.UnservedMW, result.NetLoad, market.mw)
	g, payment := plan.Grid(), 0.0
	if g != nil {
		addGrid(&result, g, raw, market)
	}
	for i, account := range raw.Accounts {
		d := dispatch(account, own[i])
		addActualMoney(&d, plan, account, own[i].money, raw.Caveats.Untotalled)
		if g != nil {
			d.Bus = g.Buses[account.Bus]
		}
		addCommitment(&d, account, providers[account.ID].InitiallyOn)
		result.Dispatch = append(result.Dispatch, d)
		payment += d.Revenue
		raw.Accounts[i] = horizon.Account{}
	}
	result.TotalPayment = new(market.money.round(payment))
	result.TotalMakeWholePayment = totalMakeWhole(result.Dispatch, market.money)
	return result
}

// keepWholeLoads gives a load that is shed whole its own digits, so that rounding never sheds more than there is.
func keepWholeLoads(unservedMW []float64, load v1alpha1.NetLoadResult, mw decimals) {
	loadMW := load.MeanMW
	if load.ActualMW != nil {
		loadMW = load.ActualMW
	}
	for k, unserved := range unservedMW {
		if unserved > 0 && unserved == mw.round(loadMW[k]) {
			unservedMW[k] = loadMW[k]
		}
	}
}

func dispatch(a horizon.Account, p precision) v1alpha1.Dispatch {
	revenue, cost := p.money.round(a.Revenue), p.money.round(a.Cost)
	return v1alpha1.Dispatch{
		Kind: a.Kind, Name: a.Name,
		MeanMW: p.roundCostly(a.MeanMW), StdDevMW: p.stdDev.roundAll(a.StdDevMW), ActualMW: p.mw.roundAll(a.ActualMW),
		ChargeMW: p.roundCostly(a.ChargeMW), EnergyMWh: p.mw.roundAll(a.EnergyMWh),
		Revenue: revenue, Cost: cost, Profit: p.money.round(revenue - cost),
	}
}

// addActualMoney adds what the form of the run has, less what an early checkpoint left untotalled.
func addActualMoney(d *v1alpha1.Dispatch, plan horizon.Plan, a horizon.Account, money decimals, untotalled bool) {
	if plan.Receding != nil {
		revenue, cost := money.round(a.ActualRevenue), money.round(a.ActualCost)
		d.ActualRevenue = &revenue
		if plan.Trials > 0 || !untotalled {
			d.ActualCost, d.ActualProfit = &cost, new(money.round(revenue-cost))
		}
	}
	if profit := a.TrialProfit; plan.Trials > 0 && !untotalled {
		d.TrialProfit = &v1alpha1.TrialProfit{
			Mean: money.round(profit.Mean), P05: money.round(profit.P05), P95: money.round(profit.P95),
		}
	}
}

// violations lists those of providers, and then those of branches.
func violations(raw []horizon.Violation, providers providersByID, g *grid.Grid) []v1alpha1.Violation {
	ofProviders := len(lists.Filter(raw, func(v horizon.Violation) bool { return v.Limit != auction.Overload }))
	raw = slices.Clone(raw) // The caller's is in the order of its ViolatedSteps.
	slices.SortStableFunc(raw[:ofProviders], func(a, b horizon.Violation) int {
		return resource.Compare(a.Provider, b.Provider)
	})
	overloadBounds := map[string]float64{}
	for i := 0; ofProviders < len(raw) && i < len(g.Branches); i++ {
		overloadBounds[g.Branches[i].Name] = g.Branches[i].RiskBound
	}
	var list []v1alpha1.Violation
	for _, v := range raw {
		name, bound := "Overload", overloadBounds[v.Provider.Name]
		if v.Limit != auction.Overload {
			name, bound = describe(v.Limit, providers[v.Provider].RiskBounds)
		}
		list = append(list, v1alpha1.Violation{
			Kind: v.Provider.Kind, Name: v.Provider.Name, Limit: name, Bound: cmp.Or(bound, 1),
			WorstStepRate: roundStatistic(v.WorstStepRate), MeanStepRate: roundStatistic(v.MeanStepRate),
			TrialRate: roundStatistic(v.TrialRate), WorstStep: int32(v.WorstStep),
		})
	}
	return list
}

// describe returns a limit's name, and the bound that guards it, or 0 where none does.
func describe(limit auction.Limit, bounds risk.Bounds) (name string, bound float64) {
	switch limit {
	case auction.Capacity:
		return "Capacity", bounds.Shortage
	case auction.Minimum:
		return "Minimum", bounds.Surplus
	case auction.Discharge:
		return "Discharge", bounds.Shortage
	case auction.Charge:
		return "Charge", bounds.Surplus
	case auction.Empty:
		return "Empty", bounds.Energy
	case auction.Ramp:
		return "Ramp", bounds.Ramp
	}
	return "Full", 0
}

func study(s *horizon.Study, p precision) *v1alpha1.MonteCarloResult {
	if s == nil {
		return nil
	}
	return &v1alpha1.MonteCarloResult{
		Trials: int32(s.Trials), FailedTrials: int32(s.FailedTrials), UnclearedTrials: int32(s.UnclearedTrials),
		FailureProbability: roundStatistic(s.FailureProbability),
		FailureInterval:    []float64{roundStatistic(s.FailureInterval[0]), roundStatistic(s.FailureInterval[1])},
		MeanUnservedMWh:    roundStatistic(s.MeanUnservedMWh),
		MeanCost:           p.money.round(s.MeanCost), MeanCostStdErr: p.money.round(s.MeanCostStdErr),
	}
}

func unlessZero(series []float64) []float64 {
	if peak(series) == 0 {
		return nil
	}
	return series
}
