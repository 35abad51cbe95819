package auction

import (
	"context"
	"errors"
	"fmt"
	"math"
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
	load   []float64
	limits priceRange
	start  Start
	// A search gives up once a price passes runaway.
	runaway float64
	// impatient makes it give up on short steps too, as a start further out will do better.
	impatient bool
	scales
}

// errGaveUp ends a search that is getting nowhere.
var errGaveUp = errors.New("the search gave up")

func (s *search) run(ctx context.Context) (err error) {
	s.prices, s.priceStep, s.change = slices.Clone(s.goal.start.Prices), make([]float64, len(s.goal.load)), make([]float64, len(s.goal.load))
	if s.bid, err = s.panel.start(ctx, s.goal.start, s.limits); err != nil {
		return err
	}
	for {
		s.factor(s.bid.Slope)
		if err := s.solve(s.priceStep, s.goal.load, s.bid.OffsetMW); err != nil {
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
		s.lastLength = move.progress()
		imbalanceMW, _ := s.imbalance(s.goal.load, s.bid.SupplyMW)
		s.countRound(imbalanceMW)
	}
}

// chooseMove predicts, picks the barrier, corrects, and recentres while the step is short and that lengthens it.
func (s *search) chooseMove(ctx context.Context) (Move, error) {
	prediction, err := s.predict(ctx, s.priceStep)
	if err != nil {
		return Move{}, err
	}
	barrier := prediction.Barrier(s.bid.Residuals, s.curved())
	floats.AddScaled(prediction.OffsetMW, barrier, prediction.ByBarrier)
	move, err := s.correctFrom(ctx, prediction.OffsetMW, barrier)
	if err != nil {
		return Move{}, err
	}
	n := 0
	for ; n < int(tGondzio) && min(move.Primal, move.Dual) < tShort; n++ {
		trial := Move{move.Share, Lengths{min(1, tTrialA*move.Primal+tTrialB), min(1, tTrialA*move.Dual+tTrialB)}}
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
	if tTrace {
		fmt.Printf("      aff %.2g sigma %.1e n %d move %.3g\n", prediction.Longest, barrier/s.bid.Barrier(), n, move)
	}
	if s.bid.Weight == 0 {
		return Move{move.Share, Lengths{min(1, move.Primal), min(1, move.Dual)}}, nil
	}
	return move.Inside(barrier / s.bid.Barrier()), nil
}

func (s *search) curved() bool { return s.opening.Curved && tCurved > 0 }

// correctFrom balances the prepared correction, which leads to offsetMW, and returns the longest move that it allows.
func (s *search) correctFrom(ctx context.Context, offsetMW []float64, barrier float64) (Move, error) {
	if err := s.solve(s.change, s.goal.load, offsetMW); err != nil {
		return Move{}, err
	}
	reach, err := s.correct(ctx, Correction{PriceStep: s.change, Barrier: barrier})
	return reach.Best(s.curved()), err
}

// sizeOf returns what an error in price i is measured against: the price, but no less than the step's price of energy or any offer.
func (s *search) sizeOf(i int) float64 {
	return max(math.Abs(s.prices[i]), math.Abs(s.prices[i%s.Steps()]), s.lowPrice)
}

// When a search is done.
const (
	gapTolerance    = 1e-8 // of the money at stake
	breachTolerance = 1e-8 // of a provider's size
	priceTolerance  = 1e-7 // of the price
	// Prices settle last. They get this many rounds once all else is within tolerance.
	settlingRounds = 5
	// A search has stalled once this many rounds have not halved its error. It is then accepted within stalledSlack times the tolerances.
	patience     = 12
	stalledSlack = 30
)

// watch follows a search's progress.
type watch struct {
	lastLength                   float64
	least                        float64
	sinceLeast, within, crawling int
}

// judge decides whether the search is done, should go on, or has failed.
func (s *search) judge() (done bool, err error) {
	imbalanceMW, step := s.imbalance(s.goal.load, s.bid.SupplyMW)
	gap, stake, unsettled := s.bid.Gap(), s.leastStake, 0.0
	for _, i := range s.indices {
		price := math.Abs(s.prices[i])
		gap += min(price, s.highPrice) * math.Abs(s.goal.load[i]-s.bid.SupplyMW[i])
		stake += min(price, s.highPrice) * math.Abs(s.goal.load[i])
		unsettled = max(unsettled, math.Abs(s.priceStep[i])/s.sizeOf(i))
	}
	for _, t := range s.resort.trades {
		if price := math.Abs(s.prices[t.index]); t.distance < price/2 {
			stake += price * t.mw
		}
	}
	excess := max(gap/stake/gapTolerance, imbalanceMW/s.toleranceMW, s.bid.Breach/breachTolerance)
	if tTrace {
		fmt.Printf("%3d imb %.1e comp %.1e unmet %.1e breach %.1e dp %.1e maxp %.3g mu %.1e\n", s.rounds, imbalanceMW/s.toleranceMW, s.bid.Complementarity/stake, s.bid.Unmet/stake, s.bid.Breach, unsettled, floats.Norm(s.prices, math.Inf(1)), s.bid.Barrier())
	}
	if excess <= 1 {
		s.within++
		if unsettled <= priceTolerance || s.within > settlingRounds {
			return true, nil
		}
	}

	s.sinceLeast++
	if s.least == 0 || excess < s.least/2 {
		s.least, s.sinceLeast = excess, 0
	}
	s.crawling++
	if s.lastLength == 0 || s.lastLength > 0.1 {
		s.crawling = 0
	}
	outOfRounds := s.rounds >= s.maxRounds
	stalled := s.sinceLeast >= patience && (s.impatient || excess < stalledSlack || s.sinceLeast >= 3*patience)
	switch {
	case outOfRounds && excess <= 1, stalled && excess <= stalledSlack && imbalanceMW <= max(s.toleranceMW, s.stalledToleranceMW):
		return true, nil
	case outOfRounds || stalled:
		return false, &NotConvergedError{Rounds: s.rounds, Stalled: !outOfRounds, ImbalanceMW: imbalanceMW, Step: step}
	case floats.Norm(s.prices, math.Inf(1)) > s.runaway, s.impatient && s.crawling >= 4:
		return false, errGaveUp
	}
	return false, nil
}
