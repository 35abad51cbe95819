package auction

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
)

// panel is all the sessions of a window, and the market's last resort. Each of its calls is one exchange,
// and returns the sum of the replies, always taken in the same order.
type panel struct {
	*auction
	sessions []Session
	// estimators are the sessions of the participants that can only Respond.
	estimators []*estimator
	// breaksTies marks the sessions that take a Tie.
	breaksTies []bool
	opening    Opening
	resort     resort

	bid        Bid
	prediction Prediction
	// One of each for every session.
	bids        []Bid
	predictions []Prediction
	reaches     []Reach
	offsets     [][]float64
}

// errNotFinite stops a search whose numbers have broken down.
var errNotFinite = errors.New("a bid is not finite")

func (a *auction) newPanel(sessions []Session) *panel {
	n, size := len(sessions), len(a.load)
	return &panel{
		auction: a, sessions: sessions,
		bid:        Bid{SupplyMW: make([]float64, size), OffsetMW: make([]float64, size), Slope: NewSlope(a.Steps())},
		prediction: Prediction{OffsetMW: make([]float64, size), ByBarrier: make([]float64, size)},
		bids:       make([]Bid, n), predictions: make([]Prediction, n), reaches: make([]Reach, n), offsets: make([][]float64, n),
	}
}

// open opens a session with each participant. The caller closes the panel, even after an error.
func (a *auction) open(ctx context.Context) (*panel, error) {
	n := len(a.participants)
	p, openings := a.newPanel(make([]Session, n)), make([]Opening, n)
	err := a.exchange(ctx, n, func(exchange context.Context, i int) error {
		participant := a.participants[i]
		if bidder, ok := participant.Responder.(Bidder); ok {
			session, opening, err := bidder.Open(ctx, a.Window, participant.State) // a session outlives the exchange
			if err == nil {
				p.sessions[i], openings[i] = session, opening
			}
			if !errors.Is(err, errors.ErrUnsupported) {
				return err
			}
		}
		estimator, opening, err := a.openEstimator(exchange, participant)
		if err == nil {
			p.sessions[i], openings[i] = estimator, opening
		}
		return err
	})
	a.quick = n <= mostInTurn
	for i, opening := range openings {
		if e, ok := p.sessions[i].(*estimator); ok {
			p.estimators = append(p.estimators, e)
		}
		p.opening.Add(opening)
		p.breaksTies = append(p.breaksTies, opening.BreaksTies)
		a.quick = a.quick && opening.Quick
	}
	return p, err
}

// tieBreakers returns a panel of the sessions that take a Tie, whose problems are then linear. It shares the memory of this one's sums.
func (p *panel) tieBreakers() *panel {
	some := *p
	some.sessions, some.estimators, some.resort, some.opening.Curved = nil, nil, resort{}, false
	for i, s := range p.sessions {
		if p.breaksTies[i] {
			some.sessions = append(some.sessions, s)
		}
	}
	n := len(some.sessions)
	some.bids, some.predictions, some.reaches, some.offsets = p.bids[:n], p.predictions[:n], p.reaches[:n], p.offsets[:n]
	return &some
}

// mostInTurn is how many quick participants together still take less time than waking a thread.
const mostInTurn = 16

func (p *panel) close() {
	for _, s := range p.sessions {
		if s != nil {
			s.Close()
		}
	}
}

// gather puts one call to every session.
func gather[Reply any](ctx context.Context, p *panel, replies []Reply, call func(context.Context, Session) (Reply, error)) error {
	return p.exchange(ctx, len(p.sessions), func(ctx context.Context, i int) (err error) {
		replies[i], err = call(ctx, p.sessions[i])
		return err
	})
}

func (p *panel) start(ctx context.Context, start Start, limits priceRange) (Bid, error) {
	p.resort.start(start, limits)
	return p.sumBids(start.Prices, gather(ctx, p, p.bids, func(ctx context.Context, s Session) (Bid, error) { return s.Start(ctx, start) }))
}

// step moves to the given prices.
func (p *panel) step(ctx context.Context, move Move, prices []float64) (Bid, error) {
	p.resort.step(move)
	return p.sumBids(prices, gather(ctx, p, p.bids, func(ctx context.Context, s Session) (Bid, error) { return s.Step(ctx, move) }))
}

func (p *panel) sumBids(prices []float64, err error) (Bid, error) {
	if err != nil {
		return Bid{}, err
	}
	p.bid.Reset()
	for _, bid := range p.bids {
		p.bid.Add(bid)
	}
	p.resort.bid(prices, &p.bid)
	if !finite(p.bid.SupplyMW...) || !finite(p.bid.Gap(), p.bid.Breach) {
		return Bid{}, errNotFinite
	}
	return p.bid, nil
}

func (p *panel) predict(ctx context.Context, priceStep []float64) (Prediction, error) {
	err := gather(ctx, p, p.predictions, func(ctx context.Context, s Session) (Prediction, error) { return s.Predict(ctx, priceStep) })
	if err != nil {
		return Prediction{}, err
	}
	p.prediction.Reset()
	for _, prediction := range p.predictions {
		p.prediction.Add(prediction)
	}
	p.resort.predict(priceStep, &p.prediction)
	return p.prediction, nil
}

func (p *panel) correct(ctx context.Context, correction Correction) (Reach, error) {
	err := gather(ctx, p, p.reaches, func(ctx context.Context, s Session) (Reach, error) { return s.Correct(ctx, correction) })
	reach := p.resort.correct(correction)
	for _, other := range p.reaches {
		reach.Add(other)
	}
	return reach, err
}

func (p *panel) recenter(ctx context.Context, trial Move) ([]float64, error) {
	err := gather(ctx, p, p.offsets, func(ctx context.Context, s Session) ([]float64, error) { return s.Recenter(ctx, trial) })
	if err != nil {
		return nil, err
	}
	sum := p.prediction.OffsetMW
	clear(sum)
	for _, offset := range p.offsets {
		floats.Add(sum, offset)
	}
	p.resort.recenter(trial, sum)
	return sum, nil
}

func (p *panel) dispatch(ctx context.Context) ([][]Dispatch, error) {
	dispatch := make([][]Dispatch, len(p.sessions))
	return dispatch, gather(ctx, p, dispatch, func(ctx context.Context, s Session) ([]Dispatch, error) { return s.Dispatch(ctx) })
}
