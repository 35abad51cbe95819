package convex

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

// quickWork is the number of provider-steps that take less time than waking a thread.
const quickWork = 100

type session struct {
	window                *Window
	shards                []*shard
	prices                []float64
	priceStep, correction []float64 // go with the providers' direction, and their correction to it
	last                  call
	tie                   *auction.Tie // of the last Start
}

type call int

const (
	opened call = iota
	bid
	predicted
	corrected
)

// shard is the providers of one thread, with the sums of their replies.
type shard struct {
	window     *Window
	members    []bidding
	opening    auction.Opening
	bid        auction.Bid
	prediction auction.Prediction
	reach      auction.Reach
}

type work func(*shard, *iterate)

// Open begins the bidding of n providers.
func Open(w auction.Window, n int, build Builder) (auction.Session, auction.Opening, error) {
	if len(w.Buses) > 0 {
		b, err := newBuses(w, n)
		if err != nil {
			return nil, auction.Opening{}, err
		}
		return b.open(build)
	}
	s, opening, err := open(w, n, build, auction.NewSlope(w.Steps()))
	if err != nil {
		return nil, opening, err
	}
	return s, opening, nil
}

// open begins that of providers at one bus, whose bids will have the given memory for their slope.
func open(w auction.Window, n int, build Builder, slope auction.Slope) (*session, auction.Opening, error) {
	shards, err := inShards(w, n, func(w *Window, first, end int) (*shard, error) {
		t := &shard{window: w, bid: auction.Bid{Slope: slope}}
		if first > 0 {
			t.bid.Slope = auction.NewSlope(w.Steps())
		}
		ipm.Alloc(w.Layout.Len(), &t.bid.SupplyMW, &t.bid.OffsetMW, &t.prediction.OffsetMW, &t.prediction.ByBarrier)
		for i := first; i < end; i++ {
			p, err := build(i, w)
			if err != nil {
				return nil, err
			}
			t.members = append(t.members, bidding{own: newIterate(p, p.Shape())})
			t.opening.Add(p.Shape().Opening)
		}
		return t, nil
	})
	if err != nil {
		return nil, auction.Opening{}, err
	}
	s := &session{window: shards[0].window, shards: shards}
	ipm.Alloc(s.window.Layout.Len(), &s.priceStep, &s.correction)
	return s, joinOpenings(w, shards), nil
}

func joinOpenings(w auction.Window, shards []*shard) auction.Opening {
	opening := auction.Opening{BreaksTies: true}
	for _, t := range shards {
		opening.Add(t.opening)
	}
	opening.Quick = opening.Providers*w.Steps() <= quickWork
	return opening
}

// SessionBytes bounds the memory of a session, given the variables and limits that all its programs have for each step.
// A provider has its own iterate and up to two of ties, and a shard has a slope.
func SessionBytes(providers, steps, variables, limits int) int64 {
	const byVariable, byLimit, byProgram, fixed = 4 + 2*5, 8 + 2*9, 40, 400 // numbers
	byStep := int64(byVariable*variables + byLimit*limits + byProgram*providers)
	byStep += int64(shardCount(providers, steps) * (2*steps + 1))
	return 8 * (byStep*int64(steps) + fixed*int64(providers))
}

// advance checks that a call may follow the last one, has every search do its work, and returns the sums.
// start, where given, comes first for each provider, and may change its search.
func (s *session) advance(ctx context.Context, from, to call, start func(*bidding), work work) (*shard, error) {
	sum := s.shards[0]
	if s.last != from {
		return sum, errors.New("the bidding calls came out of order")
	}
	s.last = opened // a call that is cut short leaves nothing to go on from
	err := parallel.Each(len(s.shards), func(i int) error {
		t := s.shards[i]
		t.prediction.Reset()
		if t.reach.Reset(); to == bid {
			t.bid.Reset()
		}
		for i := range t.members {
			m := &t.members[i]
			if start != nil {
				start(m)
			}
			if m.search != nil {
				work(t, m.search)
			}
		}
		return ctx.Err()
	})
	for _, t := range s.shards[1:] {
		sum.prediction.Add(t.prediction)
		if sum.reach.Add(t.reach); to == bid {
			sum.bid.Add(t.bid)
		}
	}
	if to == bid {
		floats.Add(sum.bid.OffsetMW, sum.bid.SupplyMW)
	}
	if err == nil {
		s.last = to
	}
	return sum, err
}

func (s *session) Start(ctx context.Context, start auction.Start) (auction.Bid, error) {
	if err := cmp.Or(s.window.checkPrices(start.Prices), s.checkStart(start)); err != nil {
		return auction.Bid{}, err
	}
	turns := start.Tie != nil && (s.tie == nil || s.tie.Aim.AmongPrices() != start.Tie.Aim.AmongPrices())
	s.prices, s.tie = s.window.ownPrices(start.Prices, start.PriceScale), start.Tie
	start.Prices = s.prices
	sum, err := s.advance(ctx, s.last, bid, func(m *bidding) { m.start(start, turns) }, (*shard).addBid)
	return sum.bid, err
}

func (s *session) checkStart(start auction.Start) error {
	switch tie, scales := start.Tie, []float64{start.Barrier, start.PriceScale, start.SizeMW}; {
	case !ipm.Finite(scales...) || slices.Min(scales) <= 0:
		return fmt.Errorf("the barrier and the scales of a start must be positive and finite, not %g", scales)
	case tie == nil:
		return nil
	case tie.Aim < auction.AnyDispatch || tie.Aim > auction.AnyDirection:
		return fmt.Errorf("%d is not the aim of a tie", tie.Aim)
	case s.last == opened || tie.PriceStep == nil && s.tie == nil || tie.PriceStep != nil && s.last != bid:
		return errors.New("a tie must follow the end of a search, and the first needs its price step")
	case tie.PriceStep != nil:
		return s.window.checkPrices(tie.PriceStep)
	}
	return nil
}

func (s *session) Step(ctx context.Context, move auction.Move) (auction.Bid, error) {
	if s.last == corrected {
		ipm.AddScaled(s.priceStep, move.Share, s.correction)
		ipm.AddScaled(s.prices, move.Dual, s.priceStep)
	}
	sum, err := s.advance(ctx, corrected, bid, nil, func(t *shard, it *iterate) {
		it.step(move)
		it.linearize(s.prices)
		t.addBid(it)
	})
	return sum.bid, err
}

// addBid adds the bid of a linearized iterate. Its OffsetMW is still only a change of supply.
func (t *shard) addBid(it *iterate) {
	t.bid.Residuals.Add(it.residuals)
	it.AddSupply(it.x, t.bid.SupplyMW)
	it.AddSupply(it.correction.x, t.bid.OffsetMW)
	it.AddSlope(t.bid.Slope, t.window.variables[:len(it.x)])
}

func (s *session) Predict(ctx context.Context, priceStep []float64) (auction.Prediction, error) {
	if err := s.window.checkPrices(priceStep); err != nil {
		return auction.Prediction{}, err
	}
	copy(s.priceStep, priceStep)
	sum, err := s.advance(ctx, bid, predicted, nil, func(t *shard, it *iterate) {
		it.predict(priceStep, &t.prediction)
		it.prepare()
		it.prepareBarrier()
		it.addOffset(t.prediction.OffsetMW)
		it.AddSupply(it.xByBarrier, t.prediction.ByBarrier)
	})
	return sum.prediction, err
}

func (s *session) Correct(ctx context.Context, c auction.Correction) (auction.Reach, error) {
	if err := s.window.checkPrices(c.PriceStep); err != nil {
		return auction.Reach{}, err
	}
	copy(s.correction, c.PriceStep)
	sum, err := s.advance(ctx, predicted, corrected, nil, func(t *shard, it *iterate) { it.correct(c, &t.reach) })
	return sum.reach, err
}

func (s *session) Recenter(ctx context.Context, trial auction.Move) ([]float64, error) {
	ipm.AddScaled(s.priceStep, trial.Share, s.correction)
	sum, err := s.advance(ctx, corrected, predicted, nil, func(t *shard, it *iterate) {
		it.recenter(trial)
		it.addOffset(t.prediction.OffsetMW)
	})
	return sum.prediction.OffsetMW, err
}

func (s *session) Dispatch(context.Context) ([]auction.Dispatch, error) {
	if s.last != bid && (s.last != predicted || s.tie == nil) || s.tie != nil && s.tie.Aim.AmongPrices() {
		return nil, errors.New("a dispatch can only follow a bid for one")
	}
	parts := make([][]auction.Dispatch, len(s.shards))
	err := parallel.Each(len(parts), func(i int) error {
		for _, m := range s.shards[i].members {
			it := cmp.Or(m.search, m.ended)
			parts[i] = append(parts[i], it.Dispatch(it.x))
		}
		return nil
	})
	return slices.Concat(parts...), err
}

func (s *session) Close() {}
