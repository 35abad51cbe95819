package auction

import (
	"cmp"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// priceRange limits each price of a vector. An infinite end is no limit.
type priceRange struct {
	low, high []float64
	// offers are tops that hold only up to an amount. Once that is sold, the price goes on.
	offers []offer
	// overloadPrice is the most that a branch's limit may be worth.
	overloadPrice float64
}

// offer is the market's own offer of up to mostMW at a price.
type offer struct {
	index         int
	price, mostMW float64
}

func unlimited(n int) priceRange {
	inf := math.Inf(1)
	return priceRange{low: slices.Repeat([]float64{-inf}, n), high: slices.Repeat([]float64{inf}, n), overloadPrice: inf}
}

func (a *auction) statedRange() priceRange {
	r, l := unlimited(a.layout.Len()), a.Limits
	for _, i := range a.traded {
		if a.layout.IsEnergy(i) {
			r.low[i], r.high[i] = *cmp.Or(l.EnergyFloor, &r.low[i]), *cmp.Or(l.EnergyCap, &r.high[i])
		} else {
			r.high[i] = *cmp.Or(l.StdDevCap, &r.high[i])
		}
	}
	r.overloadPrice = *cmp.Or(l.OverloadCap, &r.overloadPrice)
	return r
}

func (l PriceLimits) given() (limits []float64) {
	for _, limit := range []*float64{l.EnergyCap, l.EnergyFloor, l.StdDevCap, l.OverloadCap} {
		if limit != nil {
			limits = append(limits, *limit)
		}
	}
	return limits
}

// priceRange returns a copy of the limits that the market is being cleared with.
func (a *auction) priceRange() priceRange {
	r := priceRange{slices.Clone(a.stated.low), slices.Clone(a.stated.high), a.shedding, a.stated.overloadPrice}
	for _, o := range a.shedding {
		r.high[o.index] = math.Inf(1)
	}
	return r
}

// sheddingOffers returns the energy cap as an offer of what may be shed, at each bus and step.
func (a *auction) sheddingOffers() (offers []offer) {
	sheddableMW := a.Demand.SheddableMW
	if a.grid == nil {
		sheddableMW = [][]float64{a.SheddableMW}
	}
	for bus, series := range sheddableMW {
		if series == nil {
			series = a.MeanMW
		}
		for k, mw := range series {
			offers = append(offers, offer{a.layout.Index(bus, a.layout.Energy(k)), *a.Limits.EnergyCap, max(0, mw)})
		}
	}
	return offers
}

// withinLoad clears the market so that no bus sheds more than its load, by over noiseMW, unless no dispatch can.
// Few markets on one bus need the bound, so there it is left out until a result breaks it.
func (a *auction) withinLoad(noiseMW float64, method func() (Result, error)) (Result, error) {
	if a.Limits.EnergyCap == nil {
		return method()
	}
	offers := a.sheddingOffers()
	if a.grid != nil {
		a.shedding = offers
		result, err := method()
		if is[*InfeasibleError](err) {
			a.shedding = nil
			result, err = method()
			result.ShedBeyondLoad = err == nil
		}
		return result, err
	}
	free, err := method()
	beyondLoad := func(o offer) bool { return free.UnservedMW[o.index] > o.mostMW+noiseMW }
	if err != nil || !slices.ContainsFunc(offers, beyondLoad) {
		return free, err
	}
	a.shedding = offers
	bounded, err := method()
	if is[*InfeasibleError](err) || is[*NotConvergedError](err) && a.settings.Method == Subgradient {
		free.ShedBeyondLoad = true
		return free, nil // Subgradient cannot tell the one failure from the other.
	}
	return bounded, err
}

// clamp returns the nearest price i that is at least room inside the range, or as far inside as there is.
func (r priceRange) clamp(i int, price, room float64) float64 {
	room = min(room, (r.high[i]-r.low[i])/2)
	return ipm.Clamp(price, r.low[i]+room, r.high[i]-room)
}

// inside returns prices that are room inside the limits at each bus, and 0 where nothing is traded.
func (a *auction) inside(limits priceRange, prices []float64, room float64) []float64 {
	clamped := make([]float64, len(prices))
	for _, i := range a.traded {
		clamped[i] = limits.clamp(i, prices[i], room)
	}
	if a.grid != nil {
		a.grid.priceBranches(clamped, prices)
	}
	return clamped
}
