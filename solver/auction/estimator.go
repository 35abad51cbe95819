package auction

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// estimator bids for a participant that can only Respond. Through a whole search it bids one straight line,
// whose slope it finds by finite differences.
type estimator struct {
	market      *auction
	participant int
	site        *site

	// The line passes through supplyMW at the anchor prices. Its slope is ordered like prices.
	anchor, supplyMW []float64
	slope            *mat.SymDense
	packed           Slope

	prices, direction, correction, still []float64 // still is all 0
}

// openEstimator finds the participant's scale from its energy at prices a factor of four apart.
func (a *auction) openEstimator(ctx context.Context, participant int) (*estimator, Opening, error) {
	h, e := a.Steps(), &estimator{market: a, participant: participant, site: &a.sites[participant]}
	if len(e.site.buses) > 1 {
		return nil, Opening{}, errors.New("a participant that does not bid supply functions must be at one bus")
	}
	ipm.Alloc(e.site.length(), &e.direction, &e.correction, &e.still)
	var query Query
	for price := 1.0 / 256; price < 2e7; price *= 4 {
		query.Prices = append(query.Prices, a.layout.Join(slices.Repeat([]float64{price}, h), make([]float64, h)))
	}
	responses, err := a.ask(ctx, participant, query)
	if err != nil {
		return nil, Opening{}, err
	}
	opening, enoughMW := Opening{Providers: 1, Curved: true}, a.peakMW
	for i := 1; i < len(responses) && opening.SizeMW <= enoughMW; i++ {
		before, _ := a.layout.Split(responses[i-1].SupplyMW)
		after, _ := a.layout.Split(responses[i].SupplyMW)
		offer, mw := query.Prices[i][a.layout.Energy(0)], floats.Distance(after, before, math.Inf(1))
		if mw > 1e-6*enoughMW {
			opening.Add(Opening{SizeMW: min(mw, enoughMW), LowOffer: offer, TypicalOffer: offer / 2, HighOffer: offer})
		}
	}
	return e, opening, nil
}

// estimate anchors the line at prices, by central differences of the widths, in one call, and adds a diagonal to it.
func (e *estimator) estimate(ctx context.Context, prices, widths, diagonal []float64) error {
	query, moved := Query{Prices: [][]float64{prices}}, slices.Sorted(slices.Values(e.market.products))
	for _, i := range moved {
		up, down := slices.Clone(prices), slices.Clone(prices)
		up[i], down[i] = up[i]+widths[i], down[i]-widths[i]
		query.Prices = append(query.Prices, up, down)
	}
	responses, err := e.market.ask(ctx, e.participant, query)
	if err != nil {
		return err
	}
	rate := func(supply, price int) float64 {
		up, down := responses[1+2*price].SupplyMW, responses[2+2*price].SupplyMW
		return (up[moved[supply]] - down[moved[supply]]) / (2 * widths[moved[price]])
	}
	e.anchor, e.supplyMW, e.slope = prices, responses[0].SupplyMW, mat.NewSymDense(len(prices), nil)
	for a, i := range moved {
		for b, j := range moved[:a+1] {
			// Of the two estimates of one entry, that from the wider difference has less rounding in it.
			e.slope.SetSym(i, j, (rate(a, b)*widths[j]+rate(b, a)*widths[i])/(widths[i]+widths[j]))
		}
	}
	if err := makeSemidefinite(e.slope); err != nil {
		return err
	}
	e.packed = NewSlope(e.market.Steps())
	for _, i := range moved {
		e.slope.SetSym(i, i, e.slope.At(i, i)+diagonal[i])
		for _, j := range moved {
			if row, column := e.market.layout.Row(i), e.market.layout.Row(j); column <= row {
				e.packed.Row(row)[column] = e.slope.At(i, j)
			}
		}
	}
	return nil
}

// makeSemidefinite removes negative eigenvalues. Supply never falls with price, but differences at a corner can.
func makeSemidefinite(slope *mat.SymDense) error {
	var eigen mat.EigenSym
	if !ipm.Finite(slope.RawSymmetric().Data...) || !eigen.Factorize(slope, true) {
		return ipm.ErrNotFinite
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
	supply := e.promisedMW(e.still)
	return Bid{SupplyMW: supply, OffsetMW: supply, Slope: e.packed}, nil
}

func (e *estimator) Start(_ context.Context, start Start) (Bid, error) {
	e.prices = slices.Clone(start.Prices)
	return e.bid()
}

func (e *estimator) Predict(_ context.Context, priceStep []float64) (Prediction, error) {
	copy(e.direction, priceStep)
	return Prediction{Longest: longest, OffsetMW: e.promisedMW(priceStep), ByBarrier: e.still}, nil
}

func (e *estimator) Correct(_ context.Context, correction Correction) (Reach, error) {
	copy(e.correction, correction.PriceStep)
	return Reach{longest, longest, longest}, nil
}

func (e *estimator) Recenter(_ context.Context, trial Move) ([]float64, error) {
	floats.AddScaled(e.direction, trial.Share, e.correction)
	return e.promisedMW(e.direction), nil
}

func (e *estimator) Step(_ context.Context, move Move) (Bid, error) {
	floats.AddScaled(e.direction, move.Share, e.correction)
	floats.AddScaled(e.prices, move.Dual, e.direction)
	return e.bid()
}

func (e *estimator) actual(ctx context.Context, itemize bool) (Response, error) {
	responses, err := e.market.ask(ctx, e.participant, Query{Prices: [][]float64{e.prices}, Itemize: itemize})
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
