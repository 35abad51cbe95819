package auction

import (
	"context"
	"errors"
	"math"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/schur"
)

// participants are the sessions of a window, and the market's own slacks and branches. Each call is one exchange,
// and returns the sum of the replies, always taken in the same order.
type participants struct {
	market     *auction
	sessions   []sited
	estimators []*estimator // the sessions of those that can only Respond
	breaksTies []bool       // marks the sessions that take a Tie
	opening    Opening
	slacks     slacks
	branches   branches

	// On a grid, slopes stands in for the Slope of the bid.
	bid        Bid
	slopes     *schur.Slopes
	prediction Prediction
	// heldSensitivity is, for each index, the least ∂price/∂supply of any session that takes no Tie.
	heldSensitivity []float64
	// One of each for every session.
	bids        []Bid
	predictions []Prediction
	reaches     []Reach
	offsets     [][]float64
}

// open opens a session with each participant. The caller closes them, even after an error.
func (a *auction) open(ctx context.Context) (*participants, error) {
	n := len(a.participants)
	p := &participants{
		market: a, sessions: make([]sited, n), bids: make([]Bid, n),
		predictions: make([]Prediction, n), reaches: make([]Reach, n), offsets: make([][]float64, n),
	}
	if a.grid == nil {
		p.bid.Slope = NewSlope(a.Steps())
	}
	ipm.Alloc(len(a.load), &p.bid.SupplyMW, &p.bid.OffsetMW, &p.prediction.OffsetMW, &p.prediction.ByBarrier,
		&p.heldSensitivity)
	openings := make([]Opening, n)
	err := a.exchange(ctx, n, func(exchange context.Context, i int) error {
		session, opening, err := Session(nil), Opening{}, errors.ErrUnsupported
		if bidder, ok := a.participants[i].Responder.(Bidder); ok {
			session, opening, err = bidder.Open(ctx, a.sites[i].window, a.participants[i].State) // It outlives the exchange.
		}
		if errors.Is(err, errors.ErrUnsupported) {
			session, opening, err = a.openEstimator(exchange, i)
		}
		if err == nil {
			p.sessions[i], openings[i] = sited{session, &a.sites[i]}, opening
		}
		return err
	})
	a.quick = n <= tuning.mostInTurn
	for i, opening := range openings {
		if e, ok := p.sessions[i].Session.(*estimator); ok {
			p.estimators = append(p.estimators, e)
		}
		p.opening.Add(opening)
		p.breaksTies, a.quick = append(p.breaksTies, opening.BreaksTies), a.quick && opening.Quick
	}
	return p, err
}

// tieBreakers returns those that take a Tie, whose problems are then linear. They share the memory of these replies.
func (p *participants) tieBreakers() *participants {
	some := *p
	some.sessions, some.breaksTies, some.estimators, some.slacks, some.opening.Curved = nil, nil, nil, slacks{}, false
	for i, s := range p.sessions {
		if p.breaksTies[i] {
			some.sessions, some.breaksTies = append(some.sessions, s), append(some.breaksTies, true)
		}
	}
	return &some
}

func (p *participants) close() {
	for _, s := range p.sessions {
		if s.Session != nil {
			s.Close()
		}
	}
	p.sessions = nil
}

type call[A, R any] func(sited, context.Context, A) (R, error)

func gather[A, R any](
	ctx context.Context, p *participants, call call[A, R], arg A, replies []R, add func(*site, R),
) error {
	err := p.market.exchange(ctx, len(p.sessions), func(ctx context.Context, i int) (err error) {
		replies[i], err = call(p.sessions[i], ctx, arg)
		return err
	})
	for i := 0; err == nil && i < len(p.sessions); i++ {
		add(p.sessions[i].site, replies[i])
	}
	return err
}

// start begins a search. On a grid, its bids lack those of the branches.
func (p *participants) start(ctx context.Context, start Start, limits priceRange) (Bid, error) {
	p.slacks.start(start, limits, p.market.slackWeight())
	return gatherBids(ctx, p, sited.Start, start, start.Prices)
}

func (p *participants) step(ctx context.Context, move Move, prices []float64) (Bid, error) {
	p.slacks.step(move)
	p.branches.step(move)
	return gatherBids(ctx, p, sited.Step, move, prices)
}

func gatherBids[A any](ctx context.Context, p *participants, call call[A, Bid], arg A, prices []float64) (Bid, error) {
	if p.bid.Reset(); p.slopes != nil {
		p.slopes.Reset()
	}
	for i := range p.heldSensitivity {
		p.heldSensitivity[i] = math.Inf(1)
	}
	err := p.market.exchangeInOrder(ctx, len(p.sessions), func(ctx context.Context, i int) (err error) {
		p.bids[i], err = call(p.sessions[i], ctx, arg)
		return err
	}, func(i int) {
		p.addBid(p.sessions[i].site, &p.bids[i], p.breaksTies[i])
		p.bids[i] = Bid{}
	})
	p.slacks.bid(prices, &p.bid, p.addDiagonal)
	if err == nil && (!ipm.Finite(p.bid.SupplyMW...) || !ipm.Finite(p.bid.Gap(), p.bid.Breach)) {
		err = ipm.ErrNotFinite
	}
	return p.bid, err
}

func (p *participants) addBid(at *site, bid *Bid, breaksTies bool) {
	l := p.market.layout
	if p.slopes == nil {
		p.bid.Add(*bid)
	} else {
		at.add(p.bid.SupplyMW, bid.SupplyMW)
		at.add(p.bid.OffsetMW, bid.OffsetMW)
		p.bid.Residuals.Add(bid.Residuals)
		for i, row := range bid.rows {
			p.slopes.AddRow(at.bus(i), i%l.Width(), row)
		}
	}
	if breaksTies {
		return
	}
	for i, row := range bid.rows {
		if held := &p.heldSensitivity[l.Index(at.bus(i), l.OfRow(i%l.Width()))]; len(row) > 0 {
			*held = min(*held, 1/row[len(row)-1])
		}
	}
}

func (p *participants) addDiagonal(i int, slope float64) {
	if p.slopes != nil {
		p.slopes.AddDiagonal(i, slope)
	} else {
		row := p.market.layout.Row(i)
		p.bid.Slope.Row(row)[row] += slope
	}
}

func (p *participants) predict(ctx context.Context, priceStep []float64) (*Prediction, error) {
	sum := &p.prediction
	sum.Reset()
	err := gather(ctx, p, sited.Predict, priceStep, p.predictions, func(at *site, reply Prediction) {
		sum.addMeasures(reply)
		at.add(sum.OffsetMW, reply.OffsetMW)
		at.add(sum.ByBarrier, reply.ByBarrier)
	})
	p.slacks.predict(priceStep, sum)
	p.branches.predict(priceStep, sum)
	return sum, err
}

func (p *participants) correct(ctx context.Context, correction Correction) (Reach, error) {
	reach := p.slacks.correct(correction)
	p.branches.correct(correction, &reach)
	err := gather(ctx, p, sited.Correct, correction, p.reaches, func(_ *site, reply Reach) { reach.Add(reply) })
	return reach, err
}

func (p *participants) recenter(ctx context.Context, trial Move) ([]float64, error) {
	sum := p.prediction.OffsetMW
	clear(sum)
	err := gather(ctx, p, sited.Recenter, trial, p.offsets, func(at *site, offsetMW []float64) { at.add(sum, offsetMW) })
	p.slacks.recenter(trial, sum)
	p.branches.recenter(trial, sum)
	return sum, err
}

func (p *participants) dispatch(ctx context.Context) ([][]Dispatch, error) {
	dispatch := make([][]Dispatch, len(p.sessions))
	return dispatch, p.market.exchange(ctx, len(dispatch), func(ctx context.Context, i int) (err error) {
		dispatch[i], err = p.sessions[i].Dispatch(ctx)
		return err
	})
}
