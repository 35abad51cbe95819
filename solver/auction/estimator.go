package auction

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// estimator bids for a participant that can only Respond. Through a whole search it bids one straight line,
// which it draws from the responses to nearby prices.
type estimator struct {
	*auction
	participant Participant

	// The line passes through supplyMW at the anchor prices. Its slope is ordered like prices.
	anchor, supplyMW []float64
	slope            *mat.SymDense
	packed           Slope

	prices, direction, change []float64
}

// openEstimator finds the participant's scale from its energy at prices a factor of four apart.
func (a *auction) openEstimator(ctx context.Context, participant Participant) (*estimator, Opening, error) {
	h := a.Steps()
	e := &estimator{auction: a, participant: participant, direction: make([]float64, 2*h), change: make([]float64, 2*h)}
	var query Query
	for price := 1.0 / 256; price < 2e7; price *= 4 {
		query.Prices = append(query.Prices, slices.Concat(slices.Repeat([]float64{price}, h), make([]float64, h)))
	}
	responses, err := ask(ctx, participant, a.Window, query)
	if err != nil {
		return nil, Opening{}, err
	}
	opening := Opening{Providers: 1, Curved: true}
	enoughMW := floats.Norm(a.load, math.Inf(1))
	for i := 1; i < len(responses) && opening.SizeMW <= enoughMW; i++ {
		gainedMW := floats.Distance(responses[i].SupplyMW[:h], responses[i-1].SupplyMW[:h], math.Inf(1))
		if offer := query.Prices[i][0]; gainedMW > 1e-6*enoughMW {
			opening.Add(Opening{SizeMW: min(gainedMW, enoughMW), LowOffer: offer, TypicalOffer: offer / 2, HighOffer: offer})
		}
	}
	return e, opening, nil
}

// draw anchors the line at prices, by central differences of the given widths, in one call. It adds least to each price's own slope.
func (e *estimator) draw(ctx context.Context, prices, widths, least []float64) error {
	query, n := Query{Prices: [][]float64{prices}}, len(prices)
	var moved []int
	for i := range prices {
		if e.traded(i) {
			up, down := slices.Clone(prices), slices.Clone(prices)
			up[i], down[i] = up[i]+widths[i], down[i]-widths[i]
			query.Prices, moved = append(query.Prices, up, down), append(moved, i)
		}
	}
	responses, err := ask(ctx, e.participant, e.Window, query)
	if err != nil {
		return err
	}
	rate := func(supply, price int) float64 {
		return (responses[1+2*price].SupplyMW[moved[supply]] - responses[2+2*price].SupplyMW[moved[supply]]) / (2 * widths[moved[price]])
	}
	e.anchor, e.supplyMW, e.slope = prices, responses[0].SupplyMW, mat.NewSymDense(n, nil)
	for a, i := range moved {
		for b, j := range moved[:a+1] {
			// Of the two estimates of one entry, that from the wider difference has less rounding in it.
			e.slope.SetSym(i, j, (rate(a, b)*widths[j]+rate(b, a)*widths[i])/(widths[i]+widths[j]))
		}
	}
	if err := dropFallingDirections(e.slope); err != nil {
		return err
	}
	e.packed = NewSlope(e.Steps())
	for _, i := range moved {
		e.slope.SetSym(i, i, e.slope.At(i, i)+least[i])
		for _, j := range moved {
			if row, column := slopeIndex(i, e.Steps()), slopeIndex(j, e.Steps()); column <= row {
				e.packed.Row(row)[column] = e.slope.At(i, j)
			}
		}
	}
	return nil
}

// dropFallingDirections removes negative eigenvalues. True supply never falls with price, but differences across a corner can.
func dropFallingDirections(slope *mat.SymDense) error {
	var eigen mat.EigenSym
	if !finite(slope.RawSymmetric().Data...) || !eigen.Factorize(slope, true) {
		return errNotFinite
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if value < 0 {
			slope.SymRankOne(slope, -value, vectors.ColView(i))
		}
	}
	return nil
}

// promisedMW returns the line's supply after a step from the current prices.
func (e *estimator) promisedMW(priceStep []float64) []float64 {
	n := len(e.prices)
	distance, supply := floats.SubTo(make([]float64, n), e.prices, e.anchor), make([]float64, n)
	floats.Add(distance, priceStep)
	mat.NewVecDense(n, supply).MulVec(e.slope, mat.NewVecDense(n, distance))
	floats.Add(supply, e.supplyMW)
	return supply
}

func (e *estimator) bid() (Bid, error) {
	clear(e.direction)
	supply := e.promisedMW(e.direction)
	return Bid{SupplyMW: supply, OffsetMW: supply, Slope: e.packed}, nil
}

func (e *estimator) Start(_ context.Context, start Start) (Bid, error) {
	e.prices = slices.Clone(start.Prices)
	return e.bid()
}

func (e *estimator) Predict(_ context.Context, priceStep []float64) (Prediction, error) {
	copy(e.direction, priceStep)
	return Prediction{Longest: Lengths{MaxLength, MaxLength}, OffsetMW: e.promisedMW(priceStep), ByBarrier: make([]float64, len(priceStep))}, nil
}

func (e *estimator) Correct(_ context.Context, correction Correction) (reach Reach, err error) {
	copy(e.change, correction.PriceStep)
	reach.Reset()
	return reach, nil
}

func (e *estimator) Recenter(_ context.Context, trial Move) ([]float64, error) {
	floats.AddScaled(e.direction, trial.Share, e.change)
	return e.promisedMW(e.direction), nil
}

func (e *estimator) Step(_ context.Context, move Move) (Bid, error) {
	floats.AddScaled(e.direction, move.Share, e.change)
	floats.AddScaled(e.prices, move.Dual, e.direction)
	return e.bid()
}

// actual returns the true response to the current prices.
func (e *estimator) actual(ctx context.Context, itemize bool) (Response, error) {
	responses, err := ask(ctx, e.participant, e.Window, Query{Prices: [][]float64{e.prices}, Itemize: itemize})
	if err != nil {
		return Response{}, err
	}
	return responses[0], nil
}

func (e *estimator) Dispatch(ctx context.Context) ([]Dispatch, error) {
	response, err := e.actual(ctx, true)
	return response.Dispatch, err
}

func (e *estimator) Close() {}
