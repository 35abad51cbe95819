package auction

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// estimator bids for a participant that can only Respond. Its slope comes from the responses to nearby prices,
// and it allows a step only as far as the true supply does not overshoot that line.
type estimator struct {
	*auction
	participant Participant
	market      *balance

	start             Start
	prices            []float64
	direction, change []float64
	// width is how far to either side the slope is measured. It shrinks with the price steps, so corners are smoothed at first.
	width float64
	bid   Bid
}

func newEstimator(a *auction, participant Participant, market *balance) *estimator {
	n := len(a.load)
	return &estimator{auction: a, participant: participant, market: market, direction: make([]float64, n), change: make([]float64, n)}
}

func (e *estimator) ask(ctx context.Context, prices [][]float64) ([]Response, error) {
	return ask(ctx, e.participant, e.Window, Query{Prices: prices})
}

func (e *estimator) Start(ctx context.Context, start Start) (Bid, error) {
	e.start, e.prices, e.width = start, slices.Clone(start.Prices), start.Barrier/start.SizeMW
	return e.estimate(ctx)
}

func (e *estimator) Step(ctx context.Context, move Move) (Bid, error) {
	floats.AddScaled(e.direction, move.Share, e.change)
	floats.AddScaled(e.prices, move.Dual, e.direction)
	e.width = move.Dual * floats.Norm(e.direction, math.Inf(1)) / 4
	return e.estimate(ctx)
}

// estimate takes central differences, in one call.
func (e *estimator) estimate(ctx context.Context) (Bid, error) {
	level := max(floats.Norm(e.prices, math.Inf(1)), 1e-3*e.start.PriceScale)
	width, indices := max(e.width, 1e-7*level), e.market.indices
	queries := [][]float64{e.prices}
	for _, i := range indices {
		up, down := slices.Clone(e.prices), slices.Clone(e.prices)
		up[i], down[i] = up[i]+width, down[i]-width
		queries = append(queries, up, down)
	}
	responses, err := e.ask(ctx, queries)
	if err != nil {
		return Bid{}, err
	}
	// rate is the change of supply i with the price at position n of indices.
	rate := func(i, n int) float64 {
		return (responses[1+2*n].SupplyMW[i] - responses[2+2*n].SupplyMW[i]) / (2 * width)
	}
	e.bid = Bid{SupplyMW: responses[0].SupplyMW, OffsetMW: responses[0].SupplyMW, Slope: NewSlope(e.Steps())}
	for n, i := range indices {
		row := e.bid.Slope.Row(slopeIndex(i, e.Steps()))
		// A little slope where there is none lets the market search for a price that has some.
		row[len(row)-1] = max(0, rate(i, n))*(1+1e-6) + 1e-7*e.start.SizeMW/level
		for m, j := range indices[:n] {
			most := math.Sqrt(max(0, rate(i, n)) * max(0, rate(j, m)))
			row[slopeIndex(j, e.Steps())] = max(-most, min((rate(i, m)+rate(j, n))/2, most))
		}
	}
	return e.bid, nil
}

// expect returns the supply that the bid promises after a price step.
func (e *estimator) expect(priceStep []float64) []float64 {
	supply, h := slices.Clone(e.bid.SupplyMW), e.Steps()
	for n, i := range e.market.indices {
		row := e.bid.Slope.Row(slopeIndex(i, h))
		supply[i] += row[len(row)-1] * priceStep[i]
		for _, j := range e.market.indices[:n] {
			supply[i] += row[slopeIndex(j, h)] * priceStep[j]
			supply[j] += row[slopeIndex(j, h)] * priceStep[i]
		}
	}
	return supply
}

func (e *estimator) Predict(ctx context.Context, priceStep []float64) (Prediction, error) {
	copy(e.direction, priceStep)
	longest, err := e.trust(ctx, priceStep)
	return Prediction{Longest: longest[0], OffsetMW: e.expect(priceStep), ByBarrier: make([]float64, len(priceStep))}, err
}

func (e *estimator) Correct(ctx context.Context, correction Correction) (reach Reach, err error) {
	copy(e.change, correction.PriceStep)
	steps := make([][]float64, len(reach))
	for i := range steps {
		steps[i] = floats.AddScaledTo(make([]float64, len(e.prices)), e.direction, reach.Share(i), e.change)
	}
	longest, err := e.trust(ctx, steps...)
	copy(reach[:], longest)
	return reach, err
}

// trialLengths are the step lengths at which the true supply is compared with the bid, longest first.
var trialLengths = [...]float64{1, 0.8, 0.6, 0.4, 0.25, 0.12, 0.06, 0.02, 5e-3, 1e-3, 2e-4, 4e-5, 1e-5, 2e-6, 4e-7, 1e-7}

// trust returns, for each price step, the longest length at which supply overshoots the bid by less than half of
// what the whole market's supply was to move. Up to there, the step still raises the dual bound.
func (e *estimator) trust(ctx context.Context, priceSteps ...[]float64) ([]Lengths, error) {
	var queries [][]float64
	for _, step := range priceSteps {
		for _, length := range trialLengths {
			queries = append(queries, floats.AddScaledTo(make([]float64, len(step)), e.prices, length, step))
		}
	}
	longest := make([]Lengths, len(priceSteps))
	responses, err := e.ask(ctx, queries)
	if err != nil {
		return longest, err
	}
	for n, step := range priceSteps {
		now := floats.Dot(step, e.bid.SupplyMW)
		promised, market := floats.Dot(step, e.expect(step))-now, e.market.curvature(step)
		noise := 1e-10 * floats.Norm(step, 1) * e.start.SizeMW
		length := trialLengths[len(trialLengths)-1]
		for t, trial := range trialLengths {
			if overshoot := floats.Dot(step, responses[n*len(trialLengths)+t].SupplyMW) - now - trial*promised; overshoot <= noise+market*(1-trial/2) {
				length = trial
				break
			}
		}
		if length == 1 {
			length = MaxLength
		}
		longest[n] = Lengths{length, length}
	}
	return longest, nil
}

func (e *estimator) Recenter(_ context.Context, trial Move) ([]float64, error) {
	floats.AddScaled(e.direction, trial.Share, e.change)
	return e.expect(e.direction), nil
}

func (e *estimator) Dispatch(ctx context.Context) ([]Dispatch, error) {
	responses, err := ask(ctx, e.participant, e.Window, Query{Prices: [][]float64{e.prices}, Itemize: true})
	if err != nil {
		return nil, err
	}
	return responses[0].Dispatch, nil
}

func (e *estimator) Close() {}
