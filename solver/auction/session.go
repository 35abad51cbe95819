package auction

import (
	"context"
	"math"
	"slices"

	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/schur"
)

// Session is a Bidder's part in Newton's method, for one window.
//
// A provider minimises cost(x) − p'Qx subject to Ax + s = b and s ≥ 0, and supplies Qx. It keeps x, the slacks s and
// their multipliers z to itself. Each Newton direction is affine in the price step dp, and so is the supply at its end:
// an offset plus Slope·dp. That line is all the market needs to balance the step.
//
// The calls come one at a time, in this order, and Start may begin again after any Bid:
//
//	Start (Predict Correct (Recenter Correct)* Step)* Dispatch
//
// After a Start with a Tie, Start and Dispatch may also follow Predict.
//
// What a call returns may be overwritten by the next.
type Session interface {
	// Start moves to the providers' best response to the prices, smoothed by the barrier, and bids from there.
	Start(ctx context.Context, start Start) (Bid, error)
	// Predict completes the affine direction with the price step, and prepares Mehrotra's correction to it.
	Predict(ctx context.Context, priceStep []float64) (Prediction, error)
	// Correct completes the prepared correction, and says how far the direction reaches with each share of it.
	Correct(ctx context.Context, correction Correction) (Reach, error)
	// Recenter adds a share of the correction to the direction, and prepares one of Gondzio's for a longer, trial step.
	// It returns the supply at the end of the direction so corrected, in MW.
	Recenter(ctx context.Context, trial Move) ([]float64, error)
	// Step adds a share of the correction to the direction, moves along it, and bids from there.
	Step(ctx context.Context, move Move) (Bid, error)
	// Dispatch lists what each provider sells at the current point.
	Dispatch(ctx context.Context) ([]Dispatch, error)
	// Close frees the session. It may come at any time.
	Close()
}

// SessionResponder is a Session that can find best responses from where its search ended, which is quicker than a
// Responder's fresh start. Only Start may follow.
type SessionResponder interface {
	Respond(ctx context.Context, prices []float64) (Response, error)
}

// SlopeRounder is a Session across a network, which takes fewer bytes for a Slope with fewer digits.
type SlopeRounder interface {
	// AllowSlopeError lets the next Step err in each entry by a share of the root of its two diagonals.
	AllowSlopeError(share float64)
}

// Opening tells the market the scale of a Bidder's providers, so that one set of constants serves kW and GW alike.
type Opening struct {
	Providers int
	// SizeMW is the sum of their sizes.
	SizeMW float64
	// The magnitudes of their marginal costs: the least above 0 (0 if there is none), the mean by size, and the greatest.
	LowOffer, TypicalOffer, HighOffer float64
	// Margin is the most MW of energy that one of them gives up for a MW of standard deviation.
	Margin float64
	// Curved is true unless every cost is piecewise linear.
	Curved bool
	// Quick is true where a reply costs less than waking another thread for it. It is never true across a network.
	Quick bool
	// BreaksTies is true where Start takes a Tie.
	BreaksTies bool
	// Cycles is true where one of them is a battery whose charge and discharge its costs may leave open.
	Cycles bool
	// Commits is true where one of them has commitment, and no schedule in the Window. The session is then of no use.
	Commits bool
}

// Start is where the bidding begins.
type Start struct {
	Prices []float64
	// Barrier is μ, the product s·z for each limit of a provider of SizeMW.
	Barrier float64
	// PriceScale and SizeMW are the magnitudes of a price and of a provider that the market expects.
	PriceScale, SizeMW float64
	// Tie is sent only to a Bidder that BreaksTies.
	Tie *Tie
}

// Bid is a supply function, with how far the providers are from their own optimum.
type Bid struct {
	// SupplyMW is the current supply, and OffsetMW that at the end of the affine direction if prices stay.
	SupplyMW, OffsetMW []float64
	Slope              Slope
	// SparseSlope, where it is set, takes the place of Slope.
	SparseSlope *SparseSlope
	Residuals
}

// Residuals say how far providers are from their best response to the current prices.
type Residuals struct {
	// Complementarity is Σ s·z over all limits. On the central path it is the barrier times Weight.
	Complementarity, Weight float64
	// Unmet is the dual residual, in money: what the error in ∇cost − Q'p + A'z = 0 could add to the duality gap.
	// It includes the error in Ax + s = b, priced at z.
	Unmet float64
	// Breach is the primal residual: the most by which a limit is broken, as a share of its provider's size.
	Breach float64
}

// Slope is the symmetric matrix ∂supply/∂price: its lower triangle, row by row. Unlike a vector of prices,
// it is ordered by step: row 2k is the energy of step k, and row 2k+1 its standard deviation.
// Rows begin with zeros as far as the steps are independent.
type Slope []float64

// NewSlope returns the zero Slope of a window of so many steps.
func NewSlope(steps int) Slope {
	n := layout.New(steps).Len()
	return make(Slope, n*(n+1)/2)
}

// Row returns the first i+1 numbers of row i.
func (s Slope) Row(i int) []float64 { return schur.Row(s, i) }

// SparseSlope is a Slope without the zeros that its rows begin with.
// A Bidder at several buses bids one, with a block on the diagonal for each bus.
type SparseSlope struct {
	// Zeros counts them for each row, and Values holds the rest of one row after another.
	Zeros  []uint32
	Values []float64
}

// Append adds a slope of so many rows, as the next block on the diagonal.
func (s *SparseSlope) Append(slope Slope, rows int) {
	first, values := len(s.Zeros), 0
	for i := range rows {
		row := slope.Row(i)
		for len(row) > 0 && math.Float64bits(row[0]) == 0 { // by its bits, so that −0 is kept
			row = row[1:]
		}
		s.Zeros, values = append(s.Zeros, uint32(first+i+1-len(row))), values+len(row)
	}
	s.Values = slices.Grow(s.Values, values)
	for i, zeros := range s.Zeros[first:] {
		s.Values = append(s.Values, slope.Row(i)[int(zeros)-first:]...)
	}
}

// rows yields what is left of each row of a bid's slope, which ends on the diagonal.
func (b *Bid) rows(yield func(int, []float64) bool) {
	sparse, from := b.SparseSlope, 0
	for i := range b.SupplyMW {
		var row []float64
		if sparse == nil {
			row = b.Slope.Row(i)
		} else {
			row = sparse.Values[from:][:i+1-int(sparse.Zeros[i])]
			from += len(row)
		}
		if !yield(i, row) {
			return
		}
	}
}

// Lengths measures a step along a direction: Primal for quantities, Dual for prices and multipliers.
type Lengths struct{ Primal, Dual float64 }

func (l Lengths) plus(share float64, more Lengths) Lengths {
	return Lengths{l.Primal + share*more.Primal, l.Dual + share*more.Dual}
}

// Prediction describes the affine direction.
type Prediction struct {
	// Longest is the step at which a slack or a multiplier reaches 0, up to MaxLength.
	Longest Lengths
	// After a step of lengths (a, b), Complementarity has grown by a·ByPrimal + b·ByDual + a·b·ByBoth.
	ByPrimal, ByDual, ByBoth float64
	// With barrier μ and no further price step, the corrected direction ends at the supply OffsetMW + μ·ByBarrier.
	OffsetMW, ByBarrier []float64
}

// MaxLength is the longest step that is reported.
const MaxLength = 2

// Correction completes a correction. Barrier counts after Predict alone, and stays as the target of Recenter.
type Correction struct {
	PriceStep []float64
	Barrier   float64
}

// Reach holds the longest step with all of the correction, and with two thirds and one third of it.
type Reach [3]Lengths

// Share returns the share of the correction that Reach[i] is for.
func (r Reach) Share(i int) float64 { return 1 - float64(i)/float64(len(r)) }

// Move is a step along the direction, once Share of the last correction is added to it.
type Move struct {
	Share float64
	Lengths
}
