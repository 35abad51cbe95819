package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// conclude makes a result of a finished search: with ties broken, and the tidiest prices that the dual bound proves.
func (s *search) conclude(ctx context.Context) (Result, error) {
	dispatch, err := s.participants.dispatch(ctx)
	if err != nil {
		return Result{}, err
	}
	// What is left of the first search is read here, before other searches take its memory.
	a, sc, t := s.market, &s.goal.scale, s.newTies()
	own := ownTrades{sc.withoutNoise(s.participants.slacks.suppliedMW(len(s.prices), true)), s.participants.branches}
	prices := t.newPriceTies()
	limits := priceRange{low: slices.Clone(prices.limits.low), high: slices.Clone(prices.limits.high)}
	result := a.tally(dispatch, own, sc.noiseMW)

	chosen, own, err := t.chooseDispatch(ctx, own)
	if chosen != nil && err == nil {
		dispatch = slices.Clone(dispatch)
		for i, took := range s.participants.breaksTies {
			if took {
				dispatch[i], chosen = chosen[0], chosen[1:]
			}
		}
		most := result.TotalCost + s.provenGap(s.prices) + a.StepHours*sc.highPrice*sc.toleranceMW
		sc.withoutNoise(own.slackMW)
		if other := a.tally(dispatch, own, sc.noiseMW); other.TotalCost <= most {
			result = other
		} else {
			err = errTieLeft
		}
	}
	if result.TiesLeft = errors.Is(err, errTieLeft); err != nil && !result.TiesLeft {
		return Result{}, err
	}

	lastMW, err := prices.choose(ctx)
	if errors.Is(err, errTieLeft) {
		result.TiesLeft = true
	} else if err != nil {
		return Result{}, err
	}
	taken, err := s.publish(ctx, &result, limits, append(lastMW, s.tidyPrices(), s.prices))
	result.TiesLeft = result.TiesLeft || len(lastMW) > 0 && taken >= len(lastMW)
	if err == nil && a.grid != nil {
		s.priceLimits(&result)
	}
	result.HighOffer, result.Stall = s.participants.opening.HighOffer, s.progress.stall
	return result, err
}

// publish gives the result the first prices that are proved right, or else the best, and returns their index.
func (s *search) publish(ctx context.Context, r *Result, limits priceRange, tries [][]float64) (taken int, err error) {
	a := s.market
	for i, prices := range tries {
		prices = a.publishable(prices, limits)
		bound, err := s.participants.dualBound(ctx, prices)
		if err != nil {
			return 0, err
		}
		gap, proven := max(0, r.TotalCost-a.StepHours*bound+s.roundingRent(r, prices)), s.provenGap(prices)
		// A corner that is missed only by noise is a corner, so other prices must gain more than the noise is worth.
		if i == 0 || gap < r.DualityGap-proven-a.StepHours*s.goal.scale.noiseMW*floats.Distance(prices, r.Prices, 1) {
			r.Prices, r.DualityGap, taken = prices, gap, i
		}
		if gap <= proven {
			break
		}
	}
	return taken, nil
}

func (s *search) provenGap(prices []float64) float64 {
	least := 1e-2 * (s.goal.scale.leastStake + s.goal.scale.peakMW*ipm.MaxAbs(s.market.layout.Buses(prices)))
	return tuning.provenGap * s.market.StepHours * (least + s.market.payment(prices))
}

func (s *scales) withoutNoise(slackMW []float64) []float64 {
	for i, mw := range slackMW {
		if math.Abs(mw) < s.noiseMW/float64(s.layout.Branch(0)) {
			slackMW[i] = 0
		}
	}
	return slackMW
}

func (a *auction) payment(prices []float64) (sum float64) {
	for i, price := range prices {
		sum += math.Abs(price * a.load[i])
	}
	return sum
}

// ownTrades are the market's: what the slacks sell less what they buy, and what a grid's branches carry.
type ownTrades struct {
	slackMW  []float64
	branches branches
}

// tally makes a result of a dispatch.
func (a *auction) tally(dispatch [][]Dispatch, own ownTrades, noiseMW float64) Result {
	r, soldMW, boughtMW := Result{Dispatch: dispatch}, make([]float64, len(a.load)), make([]float64, len(a.load))
	for _, d := range slices.Concat(dispatch...) {
		r.TotalCost += floats.Sum(d.CostPerHour)
	}
	for i, mw := range own.slackMW {
		if high, low := a.stated.high[i], a.stated.low[i]; mw > 0 && !math.IsInf(high, 0) {
			soldMW[i], r.TotalCost = mw, r.TotalCost+mw*high
		} else if mw < 0 && !math.IsInf(low, 0) {
			boughtMW[i], r.TotalCost = -mw, r.TotalCost+mw*low
		}
	}
	r.TotalCost *= a.StepHours
	r.UnservedMW, r.UncoveredStdDevMW = a.layout.Split(a.overBuses(soldMW))
	if r.SurplusMW, _ = a.layout.Split(a.overBuses(boughtMW)); a.grid != nil {
		a.tallyGrid(&r, own, soldMW, boughtMW, noiseMW)
	}
	return r
}

func (a *auction) overBuses(v []float64) []float64 {
	sum := make([]float64, a.layout.Width())
	for bus := range a.layout.Branch(0) {
		floats.Add(sum, a.layout.At(v, bus))
	}
	return sum
}

// publishable keeps prices within the limits, at 0 where nothing is traded, and to twelve digits. A price of standard
// deviation is rounded down: a hair above its cost, a seller without a margin would want to sell without end.
func (a *auction) publishable(prices []float64, limits priceRange) []float64 {
	out := make([]float64, len(prices))
	for _, i := range a.traded {
		price := prices[i]
		if price == 0 || price == a.stated.high[i] || price >= limits.high[i] || price <= limits.low[i] {
			out[i] = limits.clamp(i, price+0, 0)
			continue
		}
		exponent := magnitude(price) - 11
		rounded := roundTo(price, exponent)
		if !a.layout.IsEnergy(i) && rounded > price {
			rounded = roundTo(price-math.Pow10(exponent), exponent)
		}
		out[i] = limits.clamp(i, rounded, 0)
	}
	if a.grid != nil {
		a.grid.priceBranches(out, prices)
	}
	return out
}

// tidyPrices returns the prices at the end of the last affine direction, without the digits that are noise.
// One that is a round number to within its error becomes that number.
func (s *search) tidyPrices() []float64 {
	prices := slices.Clone(s.prices)
	offers := map[int]float64{}
	for _, o := range s.goal.limits.offers {
		offers[o.index] = o.price
	}
	for _, i := range s.system.indices() {
		size := s.sizeOf(i)
		noise := max(1e-9*size, min(2*math.Abs(s.priceStep[i]), 1e-5*size))
		if math.Abs(s.priceStep[i]) < noise {
			prices[i] += s.priceStep[i]
		}
		if offer, ok := offers[i]; ok && math.Abs(offer-prices[i]) <= noise {
			prices[i] = offer
		} else if limit, ok := s.goal.limits.endNear(i, prices[i], noise); ok {
			prices[i] = limit
		} else if round, ok := roundNear(prices[i], noise, 1e-6*size); ok {
			prices[i] = round
		} else if exponent := magnitude(size) - 9; s.market.layout.IsEnergy(i) {
			prices[i] = roundTo(prices[i], exponent)
		} else {
			prices[i] = roundTo(prices[i]-math.Pow10(exponent)*0.49, exponent)
		}
	}
	return prices
}

// roundNear returns a number within one of the distances of x that has too few digits to be there by chance.
func roundNear(x float64, distances ...float64) (float64, bool) {
	for spare, distance := range distances {
		if round := roundTo(x, magnitude(distance)+3+spare); math.Abs(round-x) <= distance {
			return round, true
		}
	}
	return x, false
}

// endNear returns the end of price i's range that is within distance of price, if there is one.
func (r priceRange) endNear(i int, price, distance float64) (float64, bool) {
	if r.high[i]-price <= distance {
		return r.high[i], true
	}
	return r.low[i], price-r.low[i] <= distance
}

// magnitude returns the power of ten of x's first digit.
func magnitude(x float64) int { return max(-250, int(math.Floor(math.Log10(math.Abs(x))))) }

// roundTo returns the float64 nearest to the multiple of 10^exponent that is nearest to x, and never −0.
func roundTo(x float64, exponent int) float64 {
	if exponent < 0 {
		return math.Round(x*math.Pow10(-exponent))/math.Pow10(-exponent) + 0
	}
	return math.Round(x/math.Pow10(exponent))*math.Pow10(exponent) + 0
}
