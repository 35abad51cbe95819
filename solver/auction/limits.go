package auction

import (
	"errors"
	"math"
	"slices"
)

// priceRange limits each price of a vector. An infinite end is no limit.
type priceRange struct {
	low, high []float64
	// offers are tops that hold only up to an amount. Once that is sold, the price goes on.
	offers []offer
}

// offer is the market's own offer of up to mostMW at a price.
type offer struct {
	index         int
	price, mostMW float64
}

// unlimited returns the range of n prices that have no limits.
func unlimited(n int) priceRange {
	return priceRange{low: slices.Repeat([]float64{math.Inf(-1)}, n), high: slices.Repeat([]float64{math.Inf(1)}, n)}
}

// statedRange spells out the market's price limits.
func (a *auction) statedRange() priceRange {
	h := a.Steps()
	r := unlimited(2 * h)
	set := func(end *float64, limit *float64) {
		if limit != nil {
			*end = *limit
		}
	}
	for k := range h {
		set(&r.low[k], a.Limits.EnergyFloor)
		set(&r.high[k], a.Limits.EnergyCap)
		if a.traded(h + k) {
			set(&r.high[h+k], a.Limits.StdDevCap)
		}
	}
	return r
}

// priceRange returns the limits that the market is being cleared with.
func (a *auction) priceRange() priceRange {
	r := a.statedRange()
	if a.boundsShedding {
		for k := range a.Steps() {
			r.offers = append(r.offers, offer{k, r.high[k], a.sheddableMW(k)})
			r.high[k] = math.Inf(1)
		}
	}
	return r
}

// sheddableMW is the most load that may go unserved in step k.
func (a *auction) sheddableMW(k int) float64 { return max(0, a.MeanMW[k]) }

// withinLoad clears the market so that no step sheds more than its load, by over noiseMW, unless no dispatch can keep to that.
// Few markets need the bound, so it is left out until a result breaks it.
func (a *auction) withinLoad(noiseMW float64, method func() (Result, error)) (Result, error) {
	free, err := method()
	for k, mw := range free.UnservedMW {
		a.boundsShedding = a.boundsShedding || mw > a.sheddableMW(k)+noiseMW
	}
	if err != nil || !a.boundsShedding {
		return free, err
	}
	bounded, err := method()
	_, infeasible := errors.AsType[*InfeasibleError](err)
	_, notConverged := errors.AsType[*NotConvergedError](err)
	if free.ShedBeyondLoad = infeasible || notConverged && a.settings.Method == Subgradient; free.ShedBeyondLoad {
		return free, nil // Subgradient cannot tell the one failure from the other.
	}
	return bounded, err
}

func (r priceRange) clone() priceRange {
	return priceRange{slices.Clone(r.low), slices.Clone(r.high), slices.Clone(r.offers)}
}

// clamp returns the nearest price i that is at least room inside the range, or as far inside as there is.
func (r priceRange) clamp(i int, price, room float64) float64 {
	room = min(room, (r.high[i]-r.low[i])/2)
	return max(r.low[i]+room, min(price, r.high[i]-room))
}
