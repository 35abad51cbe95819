package status

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/risk"
)

// A published result must pass an audit that allows a breach of a limit, or an imbalance, of
// 0.001 MW or 1e-4 of the market's size, whichever is less, and an error of 2e-6 in its money.
// Rounding takes a part of that, and otherwise drops all the digits it can: the last are the solver's noise.
const (
	auditMW    = 1e-3
	auditShare = 1e-4
	// The last digit of MW is worth at most these shares of the market's size, and of the provider's own.
	marketDigitShare   = 2e-6
	providerDigitShare = 1e-5
	// Rounding may unbalance a step by this share of the market's size.
	imbalanceShare = 2e-7
	// The last digit of money is a cent, unless that is outside these shares of the sum at stake.
	leastMoneyShare, mostMoneyShare = 1e-8, 3e-7
	// Where everything is free, this stands in for the highest price.
	tokenPrice = 0.1
)

// precision is how a market's, or one provider's, numbers are rounded.
type precision struct {
	mw, stdDev, money decimals
	// costlyMW is for the amounts that a provider's cost depends on, where mw would misstate that cost.
	costlyMW decimals
	// statedMW, and requiredMW in its own step, are the user's own numbers, which keep all their digits.
	statedMW, requiredMW []float64
}

// roundCostly rounds amounts that a provider's cost depends on.
func (p precision) roundCostly(series []float64) []float64 {
	series = slices.Clone(series)
	for k, mw := range series {
		series[k] = p.roundCostlyAt(k, mw)
	}
	return series
}

func (p precision) roundCostlyAt(k int, mw float64) float64 {
	digits := p.costlyMW
	if p.mw.dropsOnlyNoise(mw) {
		digits = p.mw
	}
	rounded := digits.round(mw)
	if k < len(p.requiredMW) && digits.round(p.requiredMW[k]) == rounded {
		return withoutSign(p.requiredMW[k])
	}
	if i := slices.IndexFunc(p.statedMW, func(stated float64) bool { return digits.round(stated) == rounded }); i >= 0 {
		return p.statedMW[i]
	}
	return rounded
}

// choosePrecision returns the market's precision, and that of each account.
// Small providers get more digits, and so does everyone where the rounding of thousands would add up.
func choosePrecision(plan horizon.Plan, providers providersByID, raw horizon.Result) (precision, []precision) {
	sizeMW := marketSizeMW(providers, raw)
	allowedMW := min(auditMW, auditShare*sizeMW)
	peakPrice := cmp.Or(peak(raw.EnergyPrices, raw.StdDevPrices), tokenPrice)
	stake := max(math.Abs(raw.TotalCost), plan.StepHours*peakPaidPrice(raw)*sizeMW/10)
	market := precision{mw: decimalsFor(min(allowedMW/10, marketDigitShare*sizeMW)), money: moneyDecimals(stake)}

	margin := marginsOf(plan.Distribution)
	own := make([]precision, len(raw.Accounts))
	for i, account := range raw.Accounts {
		p := providers[account.ID]
		ownMW := cmp.Or(p.SizeMW, sizeMW)
		ofMW, ofStdDev := leverage(p, plan, margin)
		least := max(market.mw, decimalsFor(providerDigitShare*ownMW))
		own[i] = precision{
			mw:     max(least, decimalsFor(allowedMW/ofMW)),
			stdDev: max(least, decimalsFor(allowedMW/2/ofStdDev)),
			money:  max(market.money, moneyDecimals(stake*10*ownMW/sizeMW)),
		}
		if g, ok := p.Object.(*v1alpha1.Generator); ok {
			own[i].statedMW = []float64{g.Spec.MinOutputMW, ptr.Deref(g.Spec.CapacityMW, 0)}
			own[i].requiredMW = g.Spec.RequiredMW
		}
	}
	// At a limit or a corner of its cost, a provider's marginal cost may be any offer in the market, and not the price.
	costlyErrorMW := mostMoneyShare * stake / (max(raw.HighOffer, peakPrice) * plan.StepHours)
	for least := market.mw; ; least++ {
		for i, account := range raw.Accounts {
			own[i].mw, own[i].stdDev = max(own[i].mw, least), max(own[i].stdDev, least)
			costly := slices.DeleteFunc(slices.Concat(account.MeanMW, account.ChargeMW), own[i].mw.dropsOnlyNoise)
			own[i].costlyMW = own[i].mw.within(costly, costlyErrorMW)
		}
		if roundingImbalanceMW(raw.Accounts, own, max(1, len(raw.Buses))) <= min(allowedMW/4, imbalanceShare*sizeMW) {
			return market, own
		}
	}
}

// peakPaidPrice leaves out the steps with no load, where the price of a next MW may be a cap that nobody pays.
func peakPaidPrice(raw horizon.Result) float64 {
	price := min(raw.HighOffer, peak(raw.EnergyPrices))
	for k, energy := range raw.EnergyPrices {
		if raw.MeanMW[k] != 0 {
			price = max(price, math.Abs(energy))
		}
	}
	return cmp.Or(max(price, peak(raw.StdDevPrices)), tokenPrice)
}

func moneyDecimals(stake float64) decimals {
	const cents = 2
	return max(decimalsFor(mostMoneyShare*stake), min(cents, decimalsFor(leastMoneyShare*stake)))
}

// marketSizeMW is the peak load, or a tenth of the largest capacity where that is more.
func marketSizeMW(providers providersByID, raw horizon.Result) float64 {
	size := peak(raw.MeanMW, raw.StdDevMW)
	for _, p := range providers {
		if g, ok := p.Object.(*v1alpha1.Generator); ok {
			size = max(size, ptr.Deref(g.Spec.CapacityMW, 0)/10)
		}
	}
	return cmp.Or(size, 1)
}

// roundingImbalanceMW is the most that rounding adds to, or takes from, the supply of any step. On a grid it also
// moves the flows, by about the root of the squares at each bus.
func roundingImbalanceMW(accounts []horizon.Account, own []precision, buses int) (mostMW float64) {
	mean, stdDev := make([]float64, buses), make([]float64, buses)
	for k := 0; len(accounts) > 0 && k < len(accounts[0].MeanMW); k++ {
		clear(mean)
		clear(stdDev)
		for i := range accounts {
			a := &accounts[i]
			mean[a.Bus] += own[i].roundCostlyAt(k, a.MeanMW[k]) - a.MeanMW[k]
			stdDev[a.Bus] += own[i].stdDev.round(a.StdDevMW[k]) - a.StdDevMW[k]
		}
		for _, mw := range [][]float64{mean, stdDev} {
			mostMW = max(mostMW, math.Abs(floats.Sum(mw)), floats.Norm(mw, 2))
		}
	}
	return mostMW
}

// leverage returns the most by which a provider's limits multiply an error in its amounts, and in its σ.
func leverage(p *resource.Provider, plan horizon.Plan, margin func(bound float64) float64) (ofMW, ofStdDev float64) {
	bounds := p.RiskBounds
	ofMW, ofStdDev = 2, max(1, margin(bounds.Shortage), margin(bounds.Surplus), margin(bounds.Ramp))
	battery, stores := p.Object.(*v1alpha1.Battery)
	if !stores {
		return ofMW, ofStdDev
	}
	summedSteps := len(plan.MeanMW)
	if plan.Receding != nil {
		summedSteps = 1
	}
	drain := plan.StepHours / cmp.Or(battery.Spec.DischargeEfficiency, 1)
	rateRatio := p.SizeMW / cmp.Or(ptr.Deref(battery.Spec.MaxChargeMW, 0), math.Inf(1))
	return ofMW + max(3*drain, rateRatio), max(ofStdDev, margin(bounds.Energy)*drain*float64(summedSteps))
}

// marginsOf returns the larger of a bound's two margins. It remembers them, as some quantiles are slow.
func marginsOf(distribution risk.Distribution) func(bound float64) float64 {
	known := map[float64]float64{}
	return func(bound float64) float64 {
		if _, ok := known[bound]; !ok {
			z, _ := distribution.Margins(risk.Bounds{Shortage: bound, Surplus: bound}) // A bound that has none was not used.
			known[bound] = max(z.Shortage, z.Surplus)
		}
		return known[bound]
	}
}
