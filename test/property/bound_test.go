package property

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/test/markets"
)

// doubted is a Bidder whose sessions hold their best responses against fresh ones, at the market's prices and others.
type doubted struct {
	auction.Bidder
	random *rand.Rand
	faults []error // one for each comparison
}

type doubtedSession struct {
	auction.Session
	*doubted
	window  auction.Window
	opening auction.Opening
}

func (d *doubted) Open(ctx context.Context, w auction.Window, _ auction.State) (auction.Session, auction.Opening, error) {
	session, opening, err := d.Bidder.Open(ctx, w, nil)
	return doubtedSession{session, d, w, opening}, opening, err
}

func (s doubtedSession) Respond(ctx context.Context, prices []float64) (auction.Response, error) {
	// One price moves, which can take a provider off a corner where all else says that it should stay.
	others := slices.Clone(prices)
	others[s.random.IntN(len(prices))] += floats.Norm(prices, math.Inf(1)) * s.random.NormFloat64() * math.Pow(10, -8*s.random.Float64())
	var response auction.Response
	for _, p := range [][]float64{others, prices} {
		fresh, err := s.Bidder.Respond(ctx, s.window, nil, auction.Query{Prices: [][]float64{p}})
		if err != nil {
			return response, err
		}
		if response, err = s.Session.(auction.SessionResponder).Respond(ctx, p); err != nil {
			return response, err
		}
		earned, bound := floats.Dot(p, fresh[0].SupplyMW)-fresh[0].Cost, floats.Dot(p, response.SupplyMW)-response.Cost+response.Shortfall
		// A provider takes 1e-12 of its size for rounding, which costs what it offers.
		noise := max(1, s.opening.SizeMW) * (1e-9*floats.Norm(p, 1) + 1e-12*s.opening.HighOffer*float64(len(p)))
		if earned > bound+noise+1e-12*math.Abs(fresh[0].Cost) {
			err = fmt.Errorf("a profit of %.12g can be had, and the session says at most %.12g", earned, bound)
		}
		s.faults = append(s.faults, err)
	}
	return response, nil
}

func TestASessionNeverUnderstatesTheBestProfit(t *testing.T) {
	compared := 0
	eachSeed(t, 2, func(seed uint64, c markets.Case) (string, int, error) {
		pools, err := markets.Pools(c.Providers(), 1)
		if err != nil || !c.Convex {
			return "left out", 0, nil
		}
		bidder := &doubted{Bidder: pools[0].Responder.(auction.Bidder), random: rand.New(rand.NewPCG(seed, 0))}
		result, _ := auction.Clear(t.Context(), c.Market, []auction.Participant{{Responder: bidder}}, auction.Settings{})
		compared += len(bidder.faults)
		return "compared", result.Rounds, errors.Join(bidder.faults...)
	})
	if compared == 0 {
		t.Error("no session was asked")
	}
}
