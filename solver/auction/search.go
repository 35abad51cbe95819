package auction

import (
	"cmp"
	"context"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// search is one run of Mehrotra's predictor-corrector method on the whole market, from one start.
type search struct {
	goal         goal
	market       *auction
	participants *participants // hold the primal variables, and the multipliers of their own limits
	system       system
	progress     progress

	// prices are the multipliers of the balance, and bid is the participants' optimality conditions, linearised there.
	prices []float64
	bid    Bid
	// priceStep goes with the participants' direction, and correction with their correction to it.
	priceStep, correction []float64
	prediction            *Prediction // of the round under way, once it has been asked for
	// flowMW has the flows that the bid's supply causes on a grid's branches.
	flowMW []float64
}

type goal struct {
	targetMW   []float64 // nil keeps the supply that the search starts with
	limits     priceRange
	start      Start
	scale      scales
	recentring recentring // where it is not that of a cold start
	mayRestart bool       // whether there is a start further out to try
	// A search within an optimal set has no money at stake. It ends once the barrier is down to lastBarrier.
	lastBarrier func(*search) float64
	// leastSlope stands in for the bids of providers that such a search leaves out.
	leastSlope float64
	// On a grid, such a search keeps to the optimum of these branches, and starts from these flows.
	ended          *branches
	flowMW         []float64
	overloadWeight float64 // its cost in a search among dispatches
	hardLimits     bool    // whether a search among prices is without the overloads' price limit
}

func (s *search) begin(ctx context.Context) (err error) {
	s.prices = slices.Clone(s.goal.start.Prices)
	ipm.Alloc(len(s.prices), &s.priceStep, &s.correction, &s.progress.lastSupplyMW)
	if s.market.grid != nil {
		s.beginBranches()
	}
	if s.bid, err = s.participants.start(ctx, s.goal.start, s.goal.limits); err != nil {
		return err
	}
	return s.factor()
}

func (s *search) run(ctx context.Context) error {
	for {
		r := s.residuals()
		if done, err := s.checkTermination(r); done || err != nil {
			return err
		}
		// The predictor is the affine direction. How far it gets sets the barrier.
		affine, err := s.predict(ctx)
		if err != nil {
			return err
		}
		barrier := max(affine.Barrier(s.bid.Residuals, s.participants.opening.Curved), r.leastBarrier)

		// The corrector adds the second-order term, and centres towards the barrier.
		simd.AddScaled(affine.OffsetMW, barrier, affine.ByBarrier)
		move, err := s.correct(ctx, affine.OffsetMW, barrier)
		if err != nil {
			return err
		}
		if move, err = s.recenter(ctx, move, barrier); err != nil {
			return err
		}
		if err := s.step(ctx, move, barrier); err != nil {
			return err
		}
	}
}

// factor factors the Schur complement of a new bid, and solves for the price step of the affine direction.
func (s *search) factor() error {
	s.prediction = nil
	if s.market.grid != nil {
		return s.factorOnGrid()
	}
	if s.goal.targetMW == nil {
		s.goal.targetMW = slices.Clone(s.bid.SupplyMW)
	}
	s.system.bus.Factor(s.bid.Slope, s.goal.leastSlope)
	return s.system.solve(s.priceStep, s.goal.targetMW, s.bid.OffsetMW)
}

// predict completes the affine direction, once in a round.
func (s *search) predict(ctx context.Context) (_ *Prediction, err error) {
	if s.prediction == nil {
		s.prediction, err = s.participants.predict(ctx, s.priceStep)
	}
	return s.prediction, err
}

// correct balances the prepared correction, which leads to offsetMW, and returns the longest move that it allows.
func (s *search) correct(ctx context.Context, offsetMW []float64, barrier float64) (Move, error) {
	if err := s.system.solve(s.correction, s.goal.targetMW, offsetMW); err != nil {
		return Move{}, err
	}
	reach, err := s.participants.correct(ctx, Correction{PriceStep: s.correction, Barrier: barrier})
	return reach.Best(s.participants.opening.Curved), err
}

// recenter adds Gondzio's centrality corrections, while the move is short and they lengthen it.
func (s *search) recenter(ctx context.Context, move Move, barrier float64) (Move, error) {
	allowed := cmp.Or(s.goal.recentring, tuning.cold)
	trial := func(length float64) float64 { return min(1, tuning.trialScale*length+tuning.trialExtra) }
	for n := 0; n < allowed.most && min(move.Primal, move.Dual) < allowed.below; n++ {
		simd.AddScaled(s.priceStep, move.Share, s.correction)
		offsetMW, err := s.participants.recenter(ctx, Move{move.Share, Lengths{trial(move.Primal), trial(move.Dual)}})
		if err != nil {
			return Move{}, err
		}
		longer, err := s.correct(ctx, offsetMW, barrier)
		if err != nil || longer.progress() < tuning.trialGain*move.progress() {
			return Move{0, move.Lengths}, err
		}
		move = longer
	}
	return move, nil
}

// step moves all variables, short of the boundary if there is one, and linearises there.
func (s *search) step(ctx context.Context, move Move, barrier float64) (err error) {
	if s.bid.Weight == 0 {
		move.Lengths = Lengths{min(1, move.Primal), min(1, move.Dual)}
	} else {
		move = move.Inside(barrier / s.bid.Barrier())
	}
	simd.AddScaled(s.priceStep, move.Share, s.correction)
	simd.AddScaled(s.prices, move.Dual, s.priceStep)
	if s.market.settings.RoundSlopes && s.system.bus != nil && s.goal.lastBarrier == nil && s.bid.Weight > 0 {
		length := min(move.Primal, move.Dual)
		s.allowSlopeErrors(min(1, 1-length+length*barrier/s.bid.Barrier()))
	}
	if s.bid, err = s.participants.step(ctx, move, s.prices); err != nil {
		return err
	}
	if s.progress.shortSteps++; move.progress() > tuning.shortStep {
		s.progress.shortSteps = 0
	}
	s.progress.lastLength, err = move.Primal, s.factor()
	s.market.countRound(s.imbalance(s.bid.SupplyMW))
	return err
}

// allowSlopeErrors keeps them far below the least pivot of the next system. Slopes are ratios of slacks and
// multipliers, so that may fall with the square of the share of the barrier that is left.
func (s *search) allowSlopeErrors(left float64) {
	share := tuning.slopeError * s.system.bus.LeastPivot(s.bid.Slope) * left * left
	for _, session := range s.participants.sessions {
		if rounder, can := session.Session.(SlopeRounder); can {
			rounder.AllowSlopeError(share)
		}
	}
}

func (s *search) imbalance(supplyMW []float64) imbalance {
	return s.market.imbalance(s.system.short(s.goal.targetMW, supplyMW))
}

func (s *search) sizeOf(i int) float64 { return s.goal.scale.size(s.prices, i) }
