package auction

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// A region that no provider is in may have nothing that can move, and then nothing that bounds its prices.

func (a *auction) isCutOff(i int) bool {
	return a.grid != nil && !a.grid.supplied[a.grid.Region[a.layout.Place(i)]]
}

// boundCutOff gives such prices the limits that they lack, far from the stated ones. A trade there shows a lack.
func (a *auction) boundCutOff(limits priceRange, highPrice float64) {
	for _, i := range a.traded {
		if a.isCutOff(i) && math.IsInf(limits.low[i], 0) {
			limits.low[i] = -tuning.cutOffPenalty * highPrice
		}
		if a.isCutOff(i) && math.IsInf(limits.high[i], 0) {
			limits.high[i] = tuning.cutOffPenalty * highPrice * a.elsewhere(a.load[i] > 0)
		}
	}
}

// idleProviders returns, for each such region and product, a branch that stands for a provider of no size and no cost.
// A search among prices then has one to go by, and ends as near to 0 as the rule for ties allows.
func (a *auction) idleProviders() (idle []*branch) {
	seen := slices.Clone(a.grid.supplied)
	for bus, region := range a.grid.Region {
		for n := 0; n < len(a.products) && !seen[region]; n++ {
			idle = append(idle, &branch{energy: a.layout.Index(bus, a.products[n]), stdDev: -1, rows: []row{
				{a: ipm.Row{flow: 1}, slack: 1, role: ipm.Active}, {a: ipm.Row{flow: -1}, slack: 1, role: ipm.Active},
			}})
		}
		seen[region] = true
	}
	return idle
}
