package markets

import (
	"math"

	"github.com/walras-dev/walras/solver/provider"
)

// RangeMW returns the least and the most that a generator may produce in a step.
func RangeMW(g provider.Generator, step int) (low, high float64) {
	high = g.CapacityMW
	if g.AvailableMW != nil {
		high = min(high, g.AvailableMW[step])
	}
	low = g.MinOutputMW
	if g.RequiredMW != nil {
		low = max(low, g.RequiredMW[step])
	}
	return min(low, high), high
}

// InflowMW returns the power that arrives in a battery in a step.
func InflowMW(b provider.Battery, step int) float64 {
	if b.InflowMW == nil {
		return 0
	}
	return (*b.InflowMW)[step]
}

// Kept returns the share of a battery's energy that has not leaked away after so many hours.
func Kept(b provider.Battery, hours float64) float64 { return math.Pow(1-b.LossPerHour, hours) }

// FullestMWh returns the most that a battery can hold at the end of a step that it begins with beforeMWh.
func FullestMWh(b provider.Battery, step int, hours, beforeMWh float64) float64 {
	return min(b.CapacityMWh, Kept(b, hours)*beforeMWh+hours*(b.ChargeEfficiency*b.MaxChargeMW+InflowMW(b, step)))
}
