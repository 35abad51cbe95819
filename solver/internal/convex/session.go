package convex

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/parallel"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// quickWork is the number of provider-steps that take less time than waking a thread.
const quickWork = 100

type session struct {
	window     *Window
	shards     []*shard
	prices     []float64
	priceStep  []float64          // goes with the providers' direction
	correction auction.Correction // the last to that
	move       auction.Move       // the last step or trial
	last       call
	tie        *auction.Tie // of the last Start
	stepsApart bool         // as in each provider's Frame
	// slopeIsTaken is set where the caller leaves the slope of each bid as 0.
	slopeIsTaken bool
}

type call int

const (
	opened call = iota
	bid
	predicted
	corrected
	closed
)

var errOutOfOrder = errors.New("the bidding calls came out of order")

// shard is the providers of one thread, with the sums of their replies.
type shard struct {
	window     *Window
	members    []bidding
	opening    auction.Opening
	bid        auction.Bid
	prediction auction.Prediction
	reach      auction.Reach
}

type work func(*session, *shard, *bidding)

// inSearch makes work for the providers that have a search.
func inSearch(do func(*session, *shard, *iterate)) work {
	return func(s *session, t *shard, m *bidding) {
		if m.search != nil {
			do(s, t, m.search)
		}
	}
}

var (
	stepping = inSearch(func(s *session, t *shard, it *iterate) {
		it.step(s.move)
		it.linearize(s.prices)
		t.addBid(it)
	})
	predicting = inSearch(func(s *session, t *shard, it *iterate) {
		it.predict(s.priceStep, &t.prediction)
		it.prepare()
		it.prepareBarrier()
		it.addOffset(t.prediction.OffsetMW)
		it.AddSupply(it.xByBarrier, t.prediction.ByBarrier)
	})
	correcting  = inSearch(func(s *session, t *shard, it *iterate) { it.correct(s.correction, &t.reach) })
	recentering = inSearch(func(s *session, t *shard, it *iterate) {
		it.recenter(s.move)
		it.addOffset(t.prediction.OffsetMW)
	})
)

// Open begins the bidding of n providers.
func Open(w auction.Window, n int, build Builder) (auction.Session, auction.Opening, error) {
	if len(w.Buses) > 0 {
		b, err := newBuses(w, n)
		if err != nil {
			return nil, auction.Opening{}, err
		}
		return b.open(build)
	}
	s, opening, err := open(w, n, build, nil)
	if err != nil {
		return nil, opening, err
	}
	return s, opening, nil
}

// open begins that of providers at one bus, whose bids will have any memory that is given for their slope.
func open(w auction.Window, n int, build Builder, slope auction.Slope) (*session, auction.Opening, error) {
	shards, err := inShards(w, n, func(w *Window, first, end int) (*shard, error) {
		t := &shard{window: w, bid: auction.Bid{Slope: slope}}
		if rows := w.Layout.Len(); first > 0 || slope == nil {
			w.Alloc(rows*(rows+1)/2, (*[]float64)(&t.bid.Slope))
		}
		w.Alloc(w.Layout.Len(), &t.bid.SupplyMW, &t.bid.OffsetMW, &t.prediction.OffsetMW, &t.prediction.ByBarrier)
		for i := first; i < end; i++ {
			p, err := build(i, w)
			if err != nil {
				return nil, err
			}
			t.members = append(t.members, bidding{own: newIterate(p, p.Shape(), w.Alloc)})
			t.opening.Add(p.Shape().Opening)
		}
		return t, nil
	})
	if err != nil {
		return nil, auction.Opening{}, err
	}
	s := &session{window: shards[0].window, shards: shards}
	ipm.Alloc(s.window.Layout.Len(), &s.priceStep, &s.correction.PriceStep)
	s.stepsApart = !slices.ContainsFunc(shards, func(t *shard) bool {
		return slices.ContainsFunc(t.members, func(m bidding) bool { return !m.own.StepsApart })
	})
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
// The call's arguments are in the session, so that work need not be made anew for each.
func (s *session) advance(ctx context.Context, from, to call, work work) (sum *shard, err error) {
	if sum = s.shards[0]; s.last != from || from == closed {
		return sum, errOutOfOrder
	}
	s.last = opened // a call that is cut short leaves nothing to go on from
	if len(s.shards) == 1 {
		err = s.advanceShard(ctx, 0, to, work)
	} else {
		err = parallel.Each(len(s.shards), func(i int) error { return s.advanceShard(ctx, i, to, work) })
	}
	for _, t := range s.shards[1:] {
		sum.prediction.Add(t.prediction)
		if sum.reach.Add(t.reach); to == bid {
			sum.bid.Add(t.bid)
		}
	}
	if to == bid {
		simd.AddScaled(sum.bid.OffsetMW, 1, sum.bid.SupplyMW)
	}
	if err == nil {
		s.last = to
	}
	return sum, err
}

func (s *session) advanceShard(ctx context.Context, i int, to call, work work) error {
	t := s.shards[i]
	t.prediction.Reset()
	if t.reach.Reset(); to == bid {
		t.resetBid(s.slopeIsTaken && i == 0)
	}
	for i := range t.members {
		work(s, t, &t.members[i])
	}
	return ctx.Err()
}

func (s *session) Start(ctx context.Context, start auction.Start) (auction.Bid, error) {
	if err := cmp.Or(s.window.checkPrices(start.Prices), s.checkStart(start)); err != nil {
		return auction.Bid{}, err
	}
	turns := start.Tie != nil && (s.tie == nil || s.tie.Aim.AmongPrices() != start.Tie.Aim.AmongPrices())
	s.prices, s.tie = s.window.ownPrices(start.Prices, start.PriceScale), start.Tie
	start.Prices = s.prices
	sum, err := s.advance(ctx, s.last, bid, func(_ *session, t *shard, m *bidding) {
		if m.start(start, turns); m.search != nil {
			t.addBid(m.search)
		}
	})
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
		simd.AddScaled(s.priceStep, move.Share, s.correction.PriceStep)
		simd.AddScaled(s.prices, move.Dual, s.priceStep)
	}
	s.move = move
	sum, err := s.advance(ctx, corrected, bid, stepping)
	return sum.bid, err
}

func (t *shard) resetBid(keepSlope bool) {
	slope := t.bid.Slope
	if keepSlope {
		t.bid.Slope = nil
	}
	t.bid.Reset()
	t.bid.Slope = slope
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
	sum, err := s.advance(ctx, bid, predicted, predicting)
	return sum.prediction, err
}

func (s *session) Correct(ctx context.Context, c auction.Correction) (auction.Reach, error) {
	if err := s.window.checkPrices(c.PriceStep); err != nil {
		return auction.Reach{}, err
	}
	copy(s.correction.PriceStep, c.PriceStep)
	s.correction.Barrier = c.Barrier
	sum, err := s.advance(ctx, predicted, corrected, correcting)
	return sum.reach, err
}

func (s *session) Recenter(ctx context.Context, trial auction.Move) ([]float64, error) {
	simd.AddScaled(s.priceStep, trial.Share, s.correction.PriceStep)
	s.move = trial
	sum, err := s.advance(ctx, corrected, predicted, recentering)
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

// Close keeps the memory of a small session for the next. A pod counts on getting that of a large one back.
func (s *session) Close() {
	if s.last = closed; len(s.shards) == 1 {
		s.window.giveBack()
	}
}
