package status

import (
	"fmt"
	"math"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/horizon"
)

// addGrid adds what a result has by place.
func addGrid(result *v1alpha1.Result, g *grid.Grid, raw horizon.Result, market precision) {
	// The amounts of many buses add up, and so does their rounding.
	mw := market.mw + decimals(math.Round(math.Log10(float64(len(g.Buses)))/2))
	for i, bus := range raw.Buses {
		result.Buses = append(result.Buses, v1alpha1.BusResult{
			Name: g.Buses[i],
			Prices: v1alpha1.Prices{
				Energy: unsigned(bus.EnergyPrices), StdDev: unsigned(bus.StdDevPrices),
				ActualEnergy: unsigned(bus.ActualEnergyPrices),
			},
			UnservedMW: unlessZero(mw.roundAll(bus.UnservedMW)), SurplusMW: unlessZero(mw.roundAll(bus.SurplusMW)),
			UncoveredStdDevMW: unlessZero(mw.roundAll(bus.UncoveredStdDevMW)),
		})
		raw.Buses[i] = horizon.Bus{}
	}
	for i, branch := range raw.Branches {
		if mw = market.mw; g.Branches[i].IsLink { // The lines' flows follow from those of links.
			mw++
		}
		result.Branches = append(result.Branches, v1alpha1.BranchResult{
			Name: g.Branches[i].Name, From: g.Buses[g.Branches[i].From], To: g.Buses[g.Branches[i].To],
			MeanMW: mw.roundAll(branch.MeanMW), ContingentMW: mw.roundAll(branch.ContingentMW),
			StdDevMW: mw.roundAll(branch.StdDevMW), ActualMW: mw.roundAll(branch.ActualMW),
			Price: unlessZero(branch.Price), OverloadMW: unlessZero(mw.roundAll(branch.OverloadMW)),
		})
		raw.Branches[i] = horizon.Branch{}
	}
	result.CongestionRent = new(market.money.round(raw.CongestionRent))
	for _, means := range []*[]float64{&result.Prices.Energy, &result.Prices.StdDev, &result.Prices.ActualEnergy} {
		*means = lists.Map(*means, func(price float64) float64 { return Significant(price, priceDigits) })
	}
}

// priceDigits is as many as the auction publishes.
const priceDigits = 12

func noSupply(plan horizon.Plan, buses []int) string {
	if len(buses) == 0 {
		return ""
	}
	names := lists.Map(buses, func(i int) string { return "bus " + plan.Grid().Buses[i] })
	return fmt.Sprintf("Load goes unserved at %s, which no line or link joins to a provider. "+
		"Add the missing branch, or a provider there.", firstFew(names, len(names)))
}
