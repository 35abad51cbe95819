package convex

import (
	"context"
	"fmt"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/parallel"
)

// Providers at different buses share nothing. Those of each bus answer as a pool of their own, at that bus's prices.

// buses lists the providers at each bus of a window.
type buses struct {
	window    auction.Window // as each bus's pool sees it
	layout    layout.Layout
	members   [][]int
	providers int
	threads   int
}

func newBuses(w auction.Window, providers int) (*buses, error) {
	b := &buses{window: w, members: make([][]int, min(w.BusCount(), providers+1)), providers: providers}
	for i, bus := range w.Buses {
		if bus < len(b.members) {
			b.members[bus] = append(b.members[bus], i)
		}
	}
	if len(w.Buses) != providers || slices.ContainsFunc(b.members, func(at []int) bool { return at == nil }) {
		return nil, fmt.Errorf("a window's buses need one for each of %d providers, numbered from 0 with no gap", providers)
	}
	b.window.Buses, b.layout = nil, layout.New(w.Steps()).OnGrid(len(b.members), 0)
	b.threads = min(shardCount(providers, w.Steps()), len(b.members))
	return b, nil
}

// BusBytes bounds the further memory of a session at so many buses, and the size of its bid. Only the buses that join
// steps have a dense slope.
func BusBytes(steps, buses, joining int) (session, bid int64) {
	const byStep, bidByStep, fixed = 48, 8, 200 // numbers
	bid = 8 * int64(steps) * int64(bidByStep*buses+joining*(2*steps+1))
	return 8*int64(buses*(byStep*steps+fixed)) + 3*bid, bid
}

func (b *buses) firstOf(thread int) int { return thread * len(b.members) / b.threads }

// each does the work of all buses. A thread takes its own in order.
func (b *buses) each(work func(thread, bus int) error) error {
	return parallel.Each(b.threads, func(thread int) (err error) {
		for bus := b.firstOf(thread); bus < b.firstOf(thread+1) && err == nil; bus++ {
			err = work(thread, bus)
		}
		return err
	})
}

func (b *buses) builder(bus int, build Builder) Builder {
	return func(i int, w *Window) (Program, error) { return build(b.members[bus][i], w) }
}

// place puts the dispatch of a bus's providers among that of all.
func (b *buses) place(all []auction.Dispatch, bus int, some []auction.Dispatch) {
	for i, d := range some {
		all[b.members[bus][i]] = d
	}
}

func (b *buses) checkLength(vectors ...[]float64) error {
	if slices.ContainsFunc(vectors, func(v []float64) bool { return len(v) != b.layout.Len() }) {
		return fmt.Errorf("%d steps at %d buses need %d prices", b.window.Steps(), len(b.members), b.layout.Len())
	}
	return nil
}

func (b *buses) respond(ctx context.Context, build Builder, q auction.Query) ([]auction.Response, error) {
	if err := b.checkLength(q.Prices...); err != nil {
		return nil, err
	}
	byBus := make([][]auction.Response, len(b.members))
	if err := b.each(func(_, bus int) (err error) {
		own := auction.Query{Itemize: q.Itemize}
		for _, prices := range q.Prices {
			own.Prices = append(own.Prices, b.layout.At(prices, bus))
		}
		byBus[bus], err = Respond(ctx, b.window, len(b.members[bus]), b.builder(bus, build), own)
		return err
	}); err != nil {
		return nil, err
	}
	responses := make([]auction.Response, len(q.Prices))
	for j := range responses {
		r := &responses[j]
		if q.Itemize {
			r.Dispatch = make([]auction.Dispatch, b.providers)
		}
		for bus, own := range byBus {
			appendBus(r, own[j])
			b.place(r.Dispatch, bus, own[j].Dispatch)
		}
	}
	return responses, nil
}

func appendBus(all *auction.Response, own auction.Response) {
	all.SupplyMW = append(all.SupplyMW, own.SupplyMW...)
	all.Cost, all.Shortfall = all.Cost+own.Cost, all.Shortfall+own.Shortfall
}

// busSessions is the sessions of all buses as one.
type busSessions struct {
	*buses
	sessions []*session
	// sums has each thread's replies without their vectors, which go straight to their place in bid and prediction.
	sums       []*shard
	bid        auction.Bid
	prediction auction.Prediction
}

func (b *buses) open(build Builder) (auction.Session, auction.Opening, error) {
	s := &busSessions{buses: b, sessions: make([]*session, len(b.members)), sums: make([]*shard, b.threads)}
	ipm.Alloc(b.layout.Len(), &s.bid.SupplyMW, &s.bid.OffsetMW, &s.prediction.OffsetMW, &s.prediction.ByBarrier)
	s.bid.SparseSlope = &auction.SparseSlope{Zeros: make([]uint32, b.layout.Len())}
	for i := range s.sums {
		// A thread's buses take turns with one dense slope.
		s.sums[i] = &shard{bid: auction.Bid{Slope: auction.NewSlope(b.window.Steps()), SparseSlope: &auction.SparseSlope{}}}
	}
	err := b.each(func(thread, bus int) (err error) {
		var opening auction.Opening
		sum := s.sums[thread]
		s.sessions[bus], opening, err = open(b.window, len(b.members[bus]), b.builder(bus, build), sum.bid.Slope)
		if err == nil {
			s.sessions[bus].slopeIsTaken = true
			sum.opening.Add(opening)
		}
		return err
	})
	if err != nil {
		return nil, auction.Opening{}, err
	}
	return s, joinOpenings(b.window, s.sums), nil
}

func (s *busSessions) gatherBids(call func(bus int) (auction.Bid, error)) (auction.Bid, error) {
	slope := s.bid.SparseSlope
	for i := range s.sums {
		sum := &s.sums[i].bid
		sum.Residuals = auction.Residuals{}
		*sum.SparseSlope = auction.SparseSlope{
			Zeros: slope.Zeros[:s.layout.Index(s.firstOf(i), 0)], Values: sum.SparseSlope.Values[:0],
		}
	}
	err := s.each(func(thread, bus int) error {
		bid, err := call(bus)
		sum := &s.sums[thread].bid
		if err != nil {
			clear(sum.Slope)
			return err
		}
		copy(s.layout.At(s.bid.SupplyMW, bus), bid.SupplyMW)
		copy(s.layout.At(s.bid.OffsetMW, bus), bid.OffsetMW)
		sum.Residuals.Add(bid.Residuals)
		s.sessions[bus].takeSlope(bid.Slope, sum.SparseSlope)
		return nil
	})
	s.bid.Residuals, slope.Values = auction.Residuals{}, slope.Values[:0]
	for i := range s.sums {
		s.bid.Residuals.Add(s.sums[i].bid.Residuals)
		slope.Values = append(slope.Values, s.sums[i].bid.SparseSlope.Values...)
	}
	return s.bid, err
}

// takeSlope appends the slope of a bid, and leaves it 0. Most buses have only each step's own block to look at.
func (s *session) takeSlope(slope auction.Slope, to *auction.SparseSlope) {
	if !s.stepsApart {
		to.Append(slope, s.window.Layout.Width())
		clear(slope)
		return
	}
	for k := range s.window.Steps() {
		m, d := layout.Rows(k)
		first, mean, stdDev := uint32(len(to.Zeros)), slope.Row(m), slope.Row(d)
		to.Zeros, to.Values = append(to.Zeros, first, first), append(to.Values, mean[m], stdDev[m], stdDev[d])
		mean[m], stdDev[m], stdDev[d] = 0, 0, 0
	}
}

func (s *busSessions) Start(ctx context.Context, start auction.Start) (auction.Bid, error) {
	narrows, vectors := start.Tie != nil && start.Tie.PriceStep != nil, [][]float64{start.Prices}
	if narrows {
		vectors = append(vectors, start.Tie.PriceStep)
	}
	if err := s.checkLength(vectors...); err != nil {
		return auction.Bid{}, err
	}
	return s.gatherBids(func(bus int) (auction.Bid, error) {
		own := start
		if own.Prices = s.layout.At(start.Prices, bus); narrows {
			own.Tie = new(*start.Tie)
			own.Tie.PriceStep = s.layout.At(start.Tie.PriceStep, bus)
		}
		return s.sessions[bus].Start(ctx, own)
	})
}

func (s *busSessions) Step(ctx context.Context, move auction.Move) (auction.Bid, error) {
	return s.gatherBids(func(bus int) (auction.Bid, error) { return s.sessions[bus].Step(ctx, move) })
}

// advance has each bus answer a call with a price step, and returns the sum of the threads' measures.
func (s *busSessions) advance(priceStep []float64, work func(sum *shard, bus int, own []float64) error) (shard, error) {
	var all shard
	if err := s.checkLength(priceStep); err != nil {
		return all, err
	}
	for i := range s.sums {
		s.sums[i].prediction.Reset()
		s.sums[i].reach.Reset()
	}
	err := s.each(func(thread, bus int) error { return work(s.sums[thread], bus, s.layout.At(priceStep, bus)) })
	all = *s.sums[0]
	for _, sum := range s.sums[1:] {
		all.prediction.Add(sum.prediction)
		all.reach.Add(sum.reach)
	}
	return all, err
}

func (s *busSessions) Predict(ctx context.Context, priceStep []float64) (auction.Prediction, error) {
	all, err := s.advance(priceStep, func(sum *shard, bus int, own []float64) error {
		p, err := s.sessions[bus].Predict(ctx, own)
		copy(s.layout.At(s.prediction.OffsetMW, bus), p.OffsetMW)
		copy(s.layout.At(s.prediction.ByBarrier, bus), p.ByBarrier)
		p.OffsetMW, p.ByBarrier = nil, nil
		sum.prediction.Add(p)
		return err
	})
	all.prediction.OffsetMW, all.prediction.ByBarrier = s.prediction.OffsetMW, s.prediction.ByBarrier
	return all.prediction, err
}

func (s *busSessions) Correct(ctx context.Context, c auction.Correction) (auction.Reach, error) {
	all, err := s.advance(c.PriceStep, func(sum *shard, bus int, own []float64) error {
		reach, err := s.sessions[bus].Correct(ctx, auction.Correction{PriceStep: own, Barrier: c.Barrier})
		sum.reach.Add(reach)
		return err
	})
	return all.reach, err
}

func (s *busSessions) Recenter(ctx context.Context, trial auction.Move) ([]float64, error) {
	return s.prediction.OffsetMW, s.each(func(_, bus int) error {
		offsetMW, err := s.sessions[bus].Recenter(ctx, trial)
		copy(s.layout.At(s.prediction.OffsetMW, bus), offsetMW)
		return err
	})
}

func (s *busSessions) Dispatch(ctx context.Context) ([]auction.Dispatch, error) {
	all := make([]auction.Dispatch, s.providers)
	return all, s.each(func(_, bus int) error {
		some, err := s.sessions[bus].Dispatch(ctx)
		s.place(all, bus, some)
		return err
	})
}

func (s *busSessions) Respond(ctx context.Context, prices []float64) (all auction.Response, err error) {
	if err := s.checkLength(prices); err != nil {
		return all, err
	}
	byBus := make([]auction.Response, len(s.sessions))
	err = s.each(func(_, bus int) (err error) {
		byBus[bus], err = s.sessions[bus].Respond(ctx, s.layout.At(prices, bus))
		return err
	})
	for _, own := range byBus {
		appendBus(&all, own)
	}
	return all, err
}

func (s *busSessions) Close() {}
