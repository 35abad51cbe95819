package horizon

import "github.com/walras-dev/walras/solver/auction"

// Result is a finished run. Its money is for all its steps, not per hour.
//
// With a receding horizon each series holds the first step of every window: in a study, of the first trial to clear.
type Result struct {
	// MeanMW and StdDevMW are the forecast on which each step was awarded.
	MeanMW, StdDevMW []float64
	// On a grid the prices are means over the buses, weighted by positive load, and the quantities are sums.
	EnergyPrices, StdDevPrices []float64
	// Accounts are in the order of the participants, and of their providers.
	Accounts []Account
	// Buses and Branches are in the order of the plan's grid, which earns CongestionRent.
	Buses          []Bus
	Branches       []Branch
	CongestionRent float64
	// UnservedMW and SurplusMW are realised with a receding horizon, and otherwise planned.
	UnservedMW, SurplusMW, UncoveredStdDevMW []float64
	// TotalCost is the expected cost of what was awarded.
	TotalCost float64
	// DualityGap and HighOffer are the largest of any window in the series.
	DualityGap, HighOffer float64
	// Effort counts every window of every trial.
	Effort
	Caveats Caveats

	// ActualMW is the realised load of a receding horizon.
	ActualMW []float64
	// ActualEnergyPrices, with Redispatch, are those of each step's second clearing, or of a first that stands.
	ActualEnergyPrices []float64
	// ActualCost is that of the realised outputs, and of unserved load at the energy cap.
	ActualCost float64
	// Violations lists each limit that was broken at least once.
	Violations []Violation
	// ViolatedSteps has the steps, counted from 1, of each of Violations. A study has none.
	ViolatedSteps [][]int32
	Study         *Study
}

// Effort counts price updates, and cycles of request and reply with the participants.
type Effort struct{ Rounds, Exchanges int }

// Account is one provider's part of a Result. With a receding horizon its EnergyMWh is realised.
type Account struct {
	auction.ID
	// Bus is the index of the one that it is paid at, on a grid.
	Bus                                   int
	MeanMW, StdDevMW, ChargeMW, EnergyMWh []float64
	// Online is 1 in the steps in which a plant with commitment is on, and 0 in the others.
	Online []float64
	// ActualMW is the realised output of a receding horizon.
	ActualMW []float64
	// Revenue and Cost are those of what was awarded.
	Revenue, Cost float64
	// ActualRevenue and ActualCost are those of the realised output of a receding horizon.
	ActualRevenue, ActualCost float64
	// TrialProfit is a study's.
	TrialProfit TrialProfit
}

// Violation says how often a provider was asked to pass one limit. For an Overload, Provider is a Line or a Link.
type Violation struct {
	Provider auction.ID
	Limit    auction.Limit
	// WorstStep, counted from 1, is the first with the highest rate. A risk bound is a promise about WorstStepRate.
	WorstStep     int
	WorstStepRate float64
	// MeanStepRate is the share of all settled steps, and TrialRate the share of trials, that broke it.
	MeanStepRate, TrialRate float64
}

// Study sums up Monte Carlo trials.
type Study struct {
	// FailedTrials broke a Capacity, Discharge or Empty limit, left load unserved, or are among UnclearedTrials.
	Trials, FailedTrials, UnclearedTrials int
	// FailureInterval is Wilson's 95% interval for FailureProbability.
	FailureProbability float64
	FailureInterval    [2]float64
	// The means are over the trials that cleared. MeanCostStdErr is 0 where there is only one.
	MeanUnservedMWh, MeanCost, MeanCostStdErr float64
}

// TrialOutcome is what one trial adds to a Study. Cost and UnservedMWh are whole only if it Cleared.
type TrialOutcome struct {
	Cleared, Failed   bool
	Cost, UnservedMWh float64
}

func (e *Effort) add(more Effort) {
	e.Rounds += more.Rounds
	e.Exchanges += more.Exchanges
}

// extended gives a series its whole length at once, since growing by append would take up to twice the memory.
func extended(series, more []float64, wholeSteps int) []float64 {
	if series == nil && len(more) > 0 {
		series = make([]float64, 0, wholeSteps)
	}
	return append(series, more...)
}

func (r *Result) addAward(a award, wholeSteps int) {
	extend := func(series *[]float64, more []float64) {
		*series = extended(*series, more[:min(a.steps, len(more))], wholeSteps)
	}
	extend(&r.MeanMW, a.market.MeanMW)
	extend(&r.StdDevMW, a.market.StdDevMW)
	extend(&r.EnergyPrices, marketPrices(a.energyPrices, a.market.Demand.MeanMW))
	extend(&r.StdDevPrices, marketPrices(a.stdDevPrices, a.market.Demand.MeanMW))
	extend(&r.UnservedMW, a.cleared.UnservedMW)
	extend(&r.SurplusMW, a.cleared.SurplusMW)
	extend(&r.UncoveredStdDevMW, a.cleared.UncoveredStdDevMW)
	if r.TotalCost += a.slackCost(); a.market.Grid != nil {
		r.addGridAward(a, extend)
	}
	if r.Accounts == nil {
		r.Accounts = make([]Account, len(a.providers))
	}
	r.DualityGap, r.HighOffer = max(r.DualityGap, a.cleared.DualityGap), max(r.HighOffer, a.cleared.HighOffer)
	for i, sold := range a.providers {
		p := &r.Accounts[i]
		p.ID, p.Bus = sold.ID, a.buses[i]
		extend(&p.MeanMW, sold.MeanMW)
		extend(&p.StdDevMW, sold.StdDevMW)
		extend(&p.ChargeMW, sold.ChargeMW)
		extend(&p.EnergyMWh, sold.EnergyMWh)
		extend(&p.Online, online(sold.Schedule))
		p.Revenue += a.revenue(i)
		p.Cost += a.cost(sold)
		r.TotalCost += a.cost(sold)
	}
}

func online(s auction.Schedule) []float64 {
	series := make([]float64, len(s))
	for k := range series {
		if s.On(k) {
			series[k] = 1
		}
	}
	return series
}

// addOutcome puts what happened in the steps last awarded beside, or in place of, what was planned.
func (r *Result) addOutcome(a award, o outcome, wholeSteps int) {
	start := len(r.ActualMW)
	r.ActualMW = append(r.ActualMW, o.loadMW...)
	r.ActualCost += o.cost
	if a.market.Redispatch {
		r.ActualEnergyPrices = append(r.ActualEnergyPrices, marketPrices(o.energyPrices, a.market.Demand.MeanMW)...)
	}
	r.addGridOutcome(a, o, start, wholeSteps)
	copy(r.UnservedMW[start:], o.unservedMW)
	copy(r.SurplusMW[start:], o.surplusMW)
	for i, delivery := range o.deliveries {
		p := &r.Accounts[i]
		p.ActualMW = extended(p.ActualMW, delivery.OutputMW, wholeSteps)
		p.ActualCost += a.market.StepHours * delivery.Cost
		if len(p.EnergyMWh) > start {
			copy(p.EnergyMWh[start:], delivery.EnergyMWh)
		}
	}
}

// payDeliveries finds each ActualRevenue from the finished series, which every checkpoint has held.
func (r *Result) payDeliveries(stepHours float64) {
	buses := r.Buses
	if buses == nil {
		buses = []Bus{{EnergyPrices: r.EnergyPrices, ActualEnergyPrices: r.ActualEnergyPrices}}
	}
	for i := range r.Accounts {
		p := &r.Accounts[i]
		prices := buses[p.Bus].EnergyPrices
		if actual := buses[p.Bus].ActualEnergyPrices; len(actual) > 0 {
			prices = actual
		}
		p.ActualRevenue = p.Revenue + deviationRevenue(stepHours, prices, p.ActualMW, p.MeanMW)
	}
}
