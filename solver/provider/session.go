package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

// quickWork is the number of provider-steps that take less time than waking a thread.
const quickWork = 100

// session is a pool's auction.Session.
type session struct {
	window            *window
	teams             []*team
	prices            []float64
	direction, change []float64 // the price steps that go with the providers' direction and correction
	last              call
	// tie is that of the last Start.
	tie *auction.Tie
}

// call names the methods of a session.
type call int

const (
	opened call = iota
	bid
	predicted
	corrected
)

// team is the providers of one span, with their sums.
type team struct {
	members    []bidding
	workspace  workspace
	bid        auction.Bid
	prediction auction.Prediction
	reach      auction.Reach
	opening    auction.Opening
}

// Open implements auction.Bidder.
func (p *Pool) Open(_ context.Context, w auction.Window, state auction.State) (auction.Session, auction.Opening, error) {
	carried, err := p.decode(state)
	if err != nil {
		return nil, auction.Opening{}, err
	}
	if err := w.Validate(); err != nil {
		return nil, auction.Opening{}, err
	}
	spans := p.spans(w.Steps())
	s := &session{window: newWindow(w), teams: make([]*team, len(spans))}
	carve(2*w.Steps(), &s.direction, &s.change)
	err = parallel.Each(len(spans), func(i int) (err error) {
		s.teams[i], err = p.newTeam(spans[i], newWindow(w), carried)
		return err
	})
	if err != nil {
		return nil, auction.Opening{}, err
	}
	var opening auction.Opening
	for _, t := range s.teams {
		opening.Add(t.opening)
	}
	opening.Quick, opening.BreaksTies = len(p.members)*w.Steps() <= quickWork, true
	return s, opening, nil
}

func (p *Pool) newTeam(s span, w *window, carried []float64) (*team, error) {
	t := &team{bid: auction.Bid{Slope: auction.NewSlope(w.Steps())}}
	carve(2*w.Steps(), &t.bid.SupplyMW, &t.bid.OffsetMW, &t.prediction.OffsetMW, &t.prediction.ByBarrier)
	for i := s.first; i < s.end; i++ {
		program, err := p.members[i].program(w, carried[i])
		if err != nil {
			return nil, err
		}
		t.members = append(t.members, bidding{own: newIterate(program)})
		t.opening.Add(program.frame().opening)
	}
	return t, nil
}

// advance checks that a call may follow the last one, and has every team do its part.
// prepare, where given, comes first for each provider, and may change its search.
func (s *session) advance(ctx context.Context, from, to call, reset func(*team), prepare func(*team, *bidding), work func(*team, *iterate)) error {
	if s.last != from {
		return errors.New("the bidding calls came out of order")
	}
	s.last = opened // a call that is cut short leaves nothing to go on from
	err := parallel.Each(len(s.teams), func(i int) error {
		t := s.teams[i]
		reset(t)
		for i := range t.members {
			m := &t.members[i]
			if prepare != nil {
				prepare(t, m)
			}
			if m.search != nil {
				work(t, m.search)
			}
		}
		return ctx.Err()
	})
	if err == nil {
		s.last = to
	}
	return err
}

func (s *session) Start(ctx context.Context, start auction.Start) (auction.Bid, error) {
	if err := checkPrices(s.window.Steps(), start.Prices); err != nil {
		return auction.Bid{}, err
	}
	if scales := []float64{start.Barrier, start.PriceScale, start.SizeMW}; !finite(scales...) || slices.Min(scales) <= 0 {
		return auction.Bid{}, fmt.Errorf("the barrier and the scales of a start must be positive and finite, not %g", scales)
	}
	if err := s.checkTie(start.Tie); err != nil {
		return auction.Bid{}, err
	}
	turns := start.Tie != nil && (s.tie == nil || s.tie.Aim.AmongPrices() != start.Tie.Aim.AmongPrices())
	s.prices, s.tie = s.window.ownPrices(start.Prices, start.PriceScale), start.Tie
	start.Prices = s.prices
	return s.bid(ctx, s.last, func(t *team, m *bidding) { m.start(start, turns, &t.workspace) })
}

func (s *session) checkTie(tie *auction.Tie) error {
	switch {
	case tie == nil:
		return nil
	case tie.Aim < auction.AnyDispatch || tie.Aim > auction.AnyDirection:
		return fmt.Errorf("%d is not the aim of a tie", tie.Aim)
	case s.last == opened || tie.PriceStep == nil && s.tie == nil || tie.PriceStep != nil && s.last != bid:
		return errors.New("a tie must follow the end of a search, and the first needs its price step")
	case tie.PriceStep == nil:
		return nil
	}
	return checkPrices(s.window.Steps(), tie.PriceStep)
}

func (s *session) Step(ctx context.Context, move auction.Move) (auction.Bid, error) {
	if s.last == corrected {
		addScaled(s.direction, move.Share, s.change)
		addScaled(s.prices, move.Dual, s.direction)
	}
	return s.bid(ctx, corrected, func(t *team, m *bidding) {
		if m.search != nil {
			m.search.step(move)
			m.search.linearize(s.prices, &t.workspace)
		}
	})
}

// bid sums the providers' bids from where move leaves them, linearized.
func (s *session) bid(ctx context.Context, from call, move func(*team, *bidding)) (auction.Bid, error) {
	err := s.advance(ctx, from, bid, func(t *team) { t.bid.Reset() }, move, func(t *team, it *iterate) {
		t.bid.Residuals.Add(it.residuals)
		it.addSupply(it.x, t.bid.SupplyMW)
		it.addSupply(it.correction.x, t.bid.OffsetMW)
		_, scratch := t.workspace.fit(it.frame())
		it.addSlope(t.bid.Slope, scratch)
	})
	sum := &s.teams[0].bid
	for _, t := range s.teams[1:] {
		sum.Add(t.bid)
	}
	floats.Add(sum.OffsetMW, sum.SupplyMW)
	return *sum, err
}

func (s *session) Predict(ctx context.Context, priceStep []float64) (auction.Prediction, error) {
	if err := checkPrices(s.window.Steps(), priceStep); err != nil {
		return auction.Prediction{}, err
	}
	copy(s.direction, priceStep)
	err := s.advance(ctx, bid, predicted, func(t *team) { t.prediction.Reset() }, nil, func(t *team, it *iterate) {
		it.predict(priceStep, &t.prediction, &t.workspace)
		it.prepare(&t.workspace)
		it.prepareBarrier(&t.workspace)
		it.addOffset(t.prediction.OffsetMW, &t.workspace)
		it.addSupply(it.xByBarrier, t.prediction.ByBarrier)
	})
	return s.sumPredictions(), err
}

func (s *session) sumPredictions() auction.Prediction {
	sum := &s.teams[0].prediction
	for _, t := range s.teams[1:] {
		sum.Add(t.prediction)
	}
	return *sum
}

func (s *session) Correct(ctx context.Context, correction auction.Correction) (auction.Reach, error) {
	if err := checkPrices(s.window.Steps(), correction.PriceStep); err != nil {
		return auction.Reach{}, err
	}
	copy(s.change, correction.PriceStep)
	err := s.advance(ctx, predicted, corrected, func(t *team) { t.reach.Reset() }, nil, func(t *team, it *iterate) {
		it.correct(correction, &t.reach, &t.workspace)
	})
	sum := s.teams[0].reach
	for _, t := range s.teams[1:] {
		sum.Add(t.reach)
	}
	return sum, err
}

func (s *session) Recenter(ctx context.Context, trial auction.Move) ([]float64, error) {
	addScaled(s.direction, trial.Share, s.change)
	err := s.advance(ctx, corrected, predicted, func(t *team) { t.prediction.Reset() }, nil, func(t *team, it *iterate) {
		it.recenter(trial, &t.workspace)
		it.addOffset(t.prediction.OffsetMW, &t.workspace)
	})
	return s.sumPredictions().OffsetMW, err
}

func (s *session) Dispatch(context.Context) ([]auction.Dispatch, error) {
	if s.last != bid && (s.last != predicted || s.tie == nil) || s.tie != nil && s.tie.Aim.AmongPrices() {
		return nil, errors.New("a dispatch can only follow a bid for one")
	}
	parts := make([][]auction.Dispatch, len(s.teams))
	err := parallel.Each(len(s.teams), func(i int) error {
		for _, m := range s.teams[i].members {
			parts[i] = append(parts[i], m.dispatch())
		}
		return nil
	})
	return slices.Concat(parts...), err
}

func (s *session) Close() {}
