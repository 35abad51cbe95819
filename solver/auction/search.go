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
	watch
}

// goal is what a search is for, and where it starts.
type goal struct {
	targetMW []float64 // the load, perhaps nudged
	limits   priceRange
	start    Start
	// impatient lets the search give up, as there is a start further out to try.
	impatient bool
	warm      bool
	scales
}

// recentring returns how many of Gondzio's corrections a round may make, and the step below which it makes them.
// One costs two exchanges where a round costs three, so it pays only after a very short step.
// A start from the last window's prices is close to the boundary, and needs one sooner to save a third of the rounds.
func (g goal) recentring() (most int, shortStep float64) {
	if g.warm {
		return 1, 0.7
	}
	return 2, 0.3
}

// errGaveUp ends a search that is getting nowhere.
var errGaveUp = errors.New("the search gave up")

func (s *search) run(ctx context.Context) (err error) {
	n := len(s.targetMW)
	s.prices, s.priceStep, s.change, s.lastSupplyMW = slices.Clone(s.goal.start.Prices), make([]float64, n), make([]float64, n), make([]float64, n)
	if s.bid, err = s.panel.start(ctx, s.goal.start, s.limits); err != nil {
		return err
	}
	for {
		s.factor(s.bid.Slope)
		if err := s.solve(s.priceStep, s.targetMW, s.bid.OffsetMW); err != nil {
			return err
		}
		if done, err := s.judge(); done || err != nil {
			return err
		}
		move, err := s.chooseMove(ctx)
		if err != nil {
			return err
		}
		floats.AddScaled(s.priceStep, move.Share, s.change)
		floats.AddScaled(s.prices, move.Dual, s.priceStep)
		if s.bid, err = s.step(ctx, move); err != nil {
			return err
		}
		s.moved(move)
		imbalanceMW, _ := s.imbalance(s.targetMW, s.bid.SupplyMW)
		s.countRound(imbalanceMW)
	}
}

// chooseMove predicts, picks the barrier, corrects, and recentres while the step is short and that lengthens it.
func (s *search) chooseMove(ctx context.Context) (Move, error) {
	prediction, err := s.predict(ctx, s.priceStep)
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
