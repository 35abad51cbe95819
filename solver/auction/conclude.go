package auction

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// conclude turns a finished search into a result, with the tidiest prices that the providers' best responses prove right.
func (s *search) conclude(ctx context.Context) (Result, error) {
	resortMW := s.resort.suppliedMW(len(s.prices))
	if err := s.infeasible(resortMW); err != nil {
		return Result{}, err
	}
	dispatch, err := s.dispatch(ctx)
	if err != nil {
		return Result{}, err
	}
	for i, mw := range resortMW {
		if math.Abs(mw) < s.lackMW() {
			resortMW[i] = 0
		}
	}
	result := s.tally(dispatch, resortMW)
	result.HighOffer = s.opening.HighOffer

	candidates := [][]float64{s.tidyPrices(), s.prices}
	if loose := s.loosePrices(); len(loose) > 0 {
		pinned, err := s.pin(ctx, loose)
		if err != nil {
			return Result{}, err
		}
		if pinned != nil {
			candidates = slices.Insert(candidates, 0, pinned.tidyPrices(), pinned.prices)
		}
	}
	result.DualityGap = math.Inf(1)
	for _, prices := range candidates {
		prices = s.publishable(prices)
		bounds, err := s.bounds(ctx, prices)
		if err != nil {
			return Result{}, err
		}
		gap := max(0, result.TotalCost-s.StepHours*bounds[0])
		enough := provenGap * s.StepHours * (1e-2*s.leastStake + payment(prices, s.load))
		if gap < result.DualityGap-enough {
			result.Prices, result.DualityGap = prices, gap
		}
		if gap <= enough {
			break
		}
	}
	return result, nil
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
	h, limits := a.Steps(), a.priceRange()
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

// bound returns the dual bound: what the load pays at the prices, less the most that providers can earn at them.
// No dispatch that serves the load costs less.
func (a *auction) bound(prices []float64, responses []Response) float64 {
	bound := floats.Dot(prices, a.load)
	for _, r := range responses {
		bound -= floats.Dot(prices, r.SupplyMW) - r.Cost + r.Shortfall
	}
	return bound
}

// publishable keeps prices within the limits, at 0 where nothing is traded, and to twelve digits.
// A price of standard deviation is rounded down: a hair above its cost, a seller without a margin would want to sell without end.
func (a *auction) publishable(prices []float64) []float64 {
	limits, out := a.priceRange(), make([]float64, len(prices))
	for i, price := range prices {
		if !a.traded(i) {
			continue
		}
		if price == 0 || price >= limits.high[i] || price <= limits.low[i] {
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

// endNear returns the end of price i's range that is within distance of price, if there is one.
func (s *search) endNear(i int, price, distance float64) (float64, bool) {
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
