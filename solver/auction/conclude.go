package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// conclude turns a finished search into a result: with ties broken, and the tidiest prices that the providers' best responses prove right.
func (s *search) conclude(ctx context.Context) (Result, error) {
	dispatch, err := s.dispatch(ctx)
	if err != nil {
		return Result{}, err
	}
	// What is left of the first search is read here, before other searches take its memory.
	t, resortMW := s.newTies(), s.resortMW()
	prices := t.newPriceTies()
	candidates, limits := [][]float64{s.tidyPrices(), s.prices}, prices.limits.clone()
	result := s.tally(dispatch, resortMW)

	chosen, chosenMW, err := t.chooseDispatch(ctx, resortMW)
	if chosen != nil && err == nil {
		dispatch = slices.Clone(dispatch)
		for i, took := range s.breaksTies {
			if took {
				dispatch[i], chosen = chosen[0], chosen[1:]
			}
		}
		if other := s.tally(dispatch, s.withoutNoise(chosenMW)); other.TotalCost <= result.TotalCost+s.enough(s.prices)+s.StepHours*s.highPrice*s.toleranceMW {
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
	taken, err := s.publishPrices(ctx, &result, limits, slices.Concat(lastMW, candidates))
	result.TiesLeft = result.TiesLeft || len(lastMW) > 0 && taken >= len(lastMW)
	result.HighOffer, result.Stall = s.opening.HighOffer, s.stall
	return result, err
}

// publishPrices gives the result the first candidate that is proved right, or else the best, and returns its index.
func (s *search) publishPrices(ctx context.Context, result *Result, limits priceRange, candidates [][]float64) (taken int, err error) {
	for i, prices := range candidates {
		prices = s.publishable(prices, limits)
		bounds, err := s.bounds(ctx, prices)
		if err != nil {
			return 0, err
		}
		gap := max(0, result.TotalCost-s.StepHours*bounds[0])
		// A corner that is missed only by noise is a corner, so other prices must gain more than the noise is worth.
		if i == 0 || gap < result.DualityGap-s.enough(prices)-s.StepHours*s.lackMW()*floats.Distance(prices, result.Prices, 1) {
			result.Prices, result.DualityGap, taken = prices, gap, i
		}
		if gap <= s.enough(prices) {
			break
		}
	}
	return taken, nil
}

// enough returns the duality gap that proves prices right.
func (s *search) enough(prices []float64) float64 {
	return provenGap * s.StepHours * (1e-2*(s.leastStake+s.peakMW*floats.Norm(prices, math.Inf(1))) + payment(prices, s.load))
}

// resortMW returns what the last resort sells, less what it buys.
func (s *search) resortMW() []float64 {
	atEnds, offered := s.resort.suppliedMW(len(s.prices))
	return s.withoutNoise(floats.AddTo(atEnds, atEnds, offered))
}

func (s *search) withoutNoise(resortMW []float64) []float64 {
	for i, mw := range resortMW {
		if math.Abs(mw) < s.lackMW() {
			resortMW[i] = 0
		}
	}
	return resortMW
}

// provenGap is the relative duality gap that needs no second try with rougher prices.
const provenGap = 2e-7

func payment(prices, load []float64) (sum float64) {
	for i, price := range prices {
		sum += math.Abs(price * load[i])
	}
	return sum
}

// tally makes a result of a dispatch, and of what the last resort sells less what it buys.
func (a *auction) tally(dispatch [][]Dispatch, resortMW []float64) Result {
	h, limits := a.Steps(), a.statedRange()
	r := Result{Dispatch: dispatch, UnservedMW: make([]float64, h), SurplusMW: make([]float64, h), UncoveredStdDevMW: make([]float64, h)}
	for _, d := range slices.Concat(dispatch...) {
		r.TotalCost += floats.Sum(d.CostPerHour)
	}
	for i, mw := range resortMW {
		switch {
		case mw > 0 && !math.IsInf(limits.high[i], 0):
			[...][]float64{r.UnservedMW, r.UncoveredStdDevMW}[i/h][i%h] = mw
			r.TotalCost += mw * limits.high[i]
		case mw < 0 && !math.IsInf(limits.low[i], 0):
			r.SurplusMW[i] = -mw
			r.TotalCost += mw * limits.low[i]
		}
	}
	r.TotalCost *= a.StepHours
	return r
}

// bound returns the dual bound: what the load pays at the prices, less the most that providers and the market's own offers can earn at them.
// No dispatch that serves the load costs less.
func (a *auction) bound(prices []float64, responses []Response) float64 {
	bound := floats.Dot(prices, a.load)
	for _, o := range a.priceRange().offers {
		bound -= o.mostMW * max(0, prices[o.index]-o.price)
	}
	for _, r := range responses {
		bound -= floats.Dot(prices, r.SupplyMW) - r.Cost + r.Shortfall
	}
	return bound
}

// publishable keeps prices within the limits, at 0 where nothing is traded, and to twelve digits.
// A price of standard deviation is rounded down: a hair above its cost, a seller without a margin would want to sell without end.
func (a *auction) publishable(prices []float64, limits priceRange) []float64 {
	stated, out := a.statedRange(), make([]float64, len(prices))
	for i, price := range prices {
		if !a.traded(i) {
			continue
		}
		if price == 0 || price == stated.high[i] || price >= limits.high[i] || price <= limits.low[i] {
			out[i] = limits.clamp(i, price+0, 0)
			continue
		}
		exponent := magnitude(price) - 11
		rounded := roundTo(price, exponent)
		if i >= a.Steps() && rounded > price {
			rounded = roundTo(price-math.Pow10(exponent), exponent)
		}
		out[i] = limits.clamp(i, rounded, 0)
	}
	return out
}

// tidyPrices returns the prices at the end of the last affine direction, without the digits that are noise.
// One that is a round number to within its error becomes that number.
func (s *search) tidyPrices() []float64 {
	prices := slices.Clone(s.prices)
	for _, i := range s.indices {
		size := s.sizeOf(i)
		noise := max(1e-9*size, min(2*math.Abs(s.priceStep[i]), 1e-5*size))
		if math.Abs(s.priceStep[i]) < noise {
			prices[i] += s.priceStep[i]
		}
		if limit, ok := s.endNear(i, prices[i], noise); ok {
			prices[i] = limit
			continue
		}
		if round, ok := roundNear(prices[i], noise, 1e-6*size); ok {
			prices[i] = round
			continue
		}
		exponent := magnitude(size) - 9
		if i >= s.Steps() {
			prices[i] -= math.Pow10(exponent) * 0.49
		}
		prices[i] = roundTo(prices[i], exponent)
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

// endNear returns the end of price i's range, or its offer, that is within distance of price, if there is one.
func (s *search) endNear(i int, price, distance float64) (float64, bool) {
	for _, o := range s.limits.offers {
		if o.index == i && math.Abs(o.price-price) <= distance {
			return o.price, true
		}
	}
	if s.limits.high[i]-price <= distance {
		return s.limits.high[i], true
	}
	return s.limits.low[i], price-s.limits.low[i] <= distance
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
