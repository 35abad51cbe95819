package market

import (
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

// publish returns the status's form of a result: rounded, and with providers in the order of Compare.
func publish(plan horizon.Plan, selected []Provider, raw horizon.Result) v1alpha1.Result {
	providers := make(map[auction.ID]Provider, len(selected))
	for _, p := range selected {
		providers[p.ID()] = p
	}
	slices.SortFunc(raw.Accounts, func(a, b horizon.Account) int { return Compare(a.ID, b.ID) })
	market, own := choosePrecision(plan, providers, raw)

	result := v1alpha1.Result{
		Rounds: int64(raw.Rounds), Exchanges: int64(raw.Exchanges),
		NetLoad: v1alpha1.NetLoadResult{
			MeanMW:   market.mw.roundUnlessGiven(raw.MeanMW, plan.MeanMW),
			StdDevMW: market.mw.roundUnlessGiven(raw.StdDevMW, plan.StdDevMW),
		},
		Prices:            v1alpha1.Prices{Energy: unsigned(raw.EnergyPrices), StdDev: unsigned(raw.StdDevPrices)},
		TotalCost:         new(market.money.round(raw.TotalCost)),
		DualityGap:        new(market.money.round(raw.DualityGap)),
		UnservedMW:        unlessZero(market.mw.roundAll(raw.UnservedMW)),
		SurplusMW:         unlessZero(market.mw.roundAll(raw.SurplusMW)),
		UncoveredStdDevMW: unlessZero(market.mw.roundAll(raw.UncoveredStdDevMW)),
		Violations:        violations(raw.Violations, providers),
		MonteCarlo:        study(raw.Study, market),
	}
	if plan.Receding != nil {
		result.NetLoad.ActualMW = market.mw.roundUnlessGiven(raw.ActualMW, plan.Receding.ActualMW)
		result.ActualCost = new(market.money.round(raw.ActualCost))
	}
	payment := 0.0
	for i, account := range raw.Accounts {
		result.Dispatch = append(result.Dispatch, dispatch(account, own[i]))
		payment += result.Dispatch[i].Revenue
	}
	result.TotalPayment = new(market.money.round(payment))
	return result
}

func dispatch(a horizon.Account, p precision) v1alpha1.Dispatch {
	revenue, cost := p.money.round(a.Revenue), p.money.round(a.Cost)
	return v1alpha1.Dispatch{
		Kind: a.Kind, Name: a.Name,
		MeanMW: mapped(a.MeanMW, p.roundCostly), StdDevMW: p.stdDev.roundAll(a.StdDevMW), ActualMW: p.mw.roundAll(a.ActualMW),
		ChargeMW: mapped(a.ChargeMW, p.roundCostly), EnergyMWh: p.mw.roundAll(a.EnergyMWh),
		Revenue: revenue, Cost: cost, Profit: p.money.round(revenue - cost),
	}
}

func violations(raw []horizon.Violation, providers map[auction.ID]Provider) []v1alpha1.Violation {
	slices.SortStableFunc(raw, func(a, b horizon.Violation) int { return Compare(a.Provider, b.Provider) })
	var list []v1alpha1.Violation
	for _, v := range raw {
		name, bound := describe(v.Limit, providers[v.Provider].RiskBounds())
		list = append(list, v1alpha1.Violation{
			Kind: v.Provider.Kind, Name: v.Provider.Name, Limit: name, Bound: bound, WorstStep: int32(v.WorstStep),
			WorstStepRate: roundStatistic(v.WorstStepRate), MeanStepRate: roundStatistic(v.MeanStepRate), TrialRate: roundStatistic(v.TrialRate),
		})
	}
	return list
}

// describe returns a limit's name, and the bound that guards it. None guards Full.
func describe(limit auction.Limit, bounds v1alpha1.BatteryRiskBounds) (name string, bound float64) {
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
	}
	return "Full", 1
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
