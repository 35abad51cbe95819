package auction

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// search is one run of Mehrotra's predictor-corrector method on the whole market, from one start.
// Only the balance of supply and load joins the providers, so the market solves that, and they solve the rest.
type search struct {
	*panel
	*balance
	goal

	prices []float64
	// priceStep goes with the providers' direction, and change with their correction to it.
	priceStep, change []float64
	bid               Bid
	// prediction is that of the round under way, once it has been asked for.
	prediction *Prediction
	watch
}

// goal is what a search is for, and where it starts.
type goal struct {
	targetMW []float64 // nil keeps the supply that the search starts with
	limits   priceRange
	start    Start
	// impatient lets the search give up, as there is a start further out to try.
	impatient bool
	warm      bool
	scales

	// A search within an optimal set has no money at stake. It ends once the barrier is down to lastBarrier.
	lastBarrier func(*search) float64
	// leastSlope stands in for the bids of providers that such a search leaves out.
	leastSlope float64
}

// recentring returns how many of Gondzio's corrections a round may make, and the step below which it makes them.
// One costs two exchanges where a round costs three, so it pays only after a very short step.
// A start from the last window's prices is close to the boundary, and needs one sooner to save a third of the rounds.
func (g goal) recentring() (most int, shortStep float64) {
	if g.warm {
		return 1, 0.8
	}
	return 2, 0.3
}

// errGaveUp ends a search that is getting nowhere.
var errGaveUp = errors.New("the search gave up")

// begin takes the first bids.
func (s *search) begin(ctx context.Context) (err error) {
	n := len(s.load)
	s.prices, s.priceStep, s.change, s.lastSupplyMW = slices.Clone(s.goal.start.Prices), make([]float64, n), make([]float64, n), make([]float64, n)
	if s.bid, err = s.panel.start(ctx, s.goal.start, s.limits); err != nil {
		return err
	}
	if s.targetMW == nil {
		s.targetMW = slices.Clone(s.bid.SupplyMW)
	}
	return s.balanceBid()
}

// balanceBid finds the price step of the affine direction.
func (s *search) balanceBid() error {
	s.prediction = nil
	s.factor(s.bid.Slope, s.leastSlope)
	return s.solve(s.priceStep, s.targetMW, s.bid.OffsetMW)
}

// finish runs rounds until the search is done.
func (s *search) finish(ctx context.Context) error {
	for {
		if done, err := s.judge(); done || err != nil {
			return err
		}
		move, err := s.chooseMove(ctx)
		if err != nil {
			return err
		}
		floats.AddScaled(s.priceStep, move.Share, s.change)
		floats.AddScaled(s.prices, move.Dual, s.priceStep)
		if s.bid, err = s.step(ctx, move, s.prices); err != nil {
			return err
		}
		s.moved(move)
		imbalanceMW, _ := s.imbalance(s.indices, s.targetMW, s.bid.SupplyMW)
		s.countRound(imbalanceMW)
		if err := s.balanceBid(); err != nil {
			return err
		}
	}
}

// predicted returns the round's prediction.
func (s *search) predicted(ctx context.Context) (Prediction, error) {
	if s.prediction == nil {
		prediction, err := s.predict(ctx, s.priceStep)
		if err != nil {
			return Prediction{}, err
		}
		s.prediction = &prediction
	}
	return *s.prediction, nil
}

// chooseMove predicts, picks the barrier, corrects, and recentres while the step is short and that lengthens it.
func (s *search) chooseMove(ctx context.Context) (Move, error) {
	prediction, err := s.predicted(ctx)
	if err != nil {
		return Move{}, err
	}
	barrier := max(prediction.Barrier(s.bid.Residuals, s.opening.Curved), s.leastBarrier)
	floats.AddScaled(prediction.OffsetMW, barrier, prediction.ByBarrier)
	move, err := s.correctFrom(ctx, prediction.OffsetMW, barrier)
	if err != nil {
		return Move{}, err
	}
	most, shortStep := s.recentring()
	for n := 0; n < most && min(move.Primal, move.Dual) < shortStep; n++ {
		trial := Move{move.Share, Lengths{min(1, 1.5*move.Primal+0.2), min(1, 1.5*move.Dual+0.2)}}
		floats.AddScaled(s.priceStep, move.Share, s.change)
		offsetMW, err := s.recenter(ctx, trial)
		if err != nil {
			return Move{}, err
		}
		longer, err := s.correctFrom(ctx, offsetMW, barrier)
		if err != nil {
			return Move{}, err
		}
		if longer.progress() < 1.01*move.progress() {
			move.Share = 0
			break
		}
		move = longer
	}
	if s.bid.Weight == 0 {
		return Move{move.Share, Lengths{min(1, move.Primal), min(1, move.Dual)}}, nil
	}
	return move.Inside(barrier / s.bid.Barrier()), nil
}

// correctFrom balances the prepared correction, which leads to offsetMW, and returns the longest move that it allows.
func (s *search) correctFrom(ctx context.Context, offsetMW []float64, barrier float64) (Move, error) {
	if err := s.solve(s.change, s.targetMW, offsetMW); err != nil {
		return Move{}, err
	}
	reach, err := s.correct(ctx, Correction{PriceStep: s.change, Barrier: barrier})
	return reach.Best(s.opening.Curved), err
}
