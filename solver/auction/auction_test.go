package auction_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

var methods = map[string]auction.Method{"Newton": auction.Newton, "Subgradient": auction.Subgradient}

func hourly(meanMW ...float64) auction.Market {
	return auction.Market{Window: auction.Window{StepHours: 1, StdDevMW: make([]float64, len(meanMW))}, MeanMW: meanMW}
}

func plant(capacityMW float64, polynomial ...float64) provider.Generator {
	return provider.Generator{Name: "plant", CapacityMW: capacityMW, Polynomial: polynomial, RiskBounds: provider.RiskBounds{Shortage: 0.01}}
}

func each(t *testing.T, providers ...provider.Provider) []auction.Participant {
	t.Helper()
	participants := make([]auction.Participant, len(providers))
	for i, p := range providers {
		pool, err := provider.NewPool(p)
		if err != nil {
			t.Fatal(err)
		}
		participants[i].Responder = pool
	}
	return participants
}

// responder is a participant that can only Respond.
type responder func(ctx context.Context, prices []float64) (auction.Response, error)

func (r responder) Respond(ctx context.Context, _ auction.Window, _ auction.State, query auction.Query) ([]auction.Response, error) {
	responses := make([]auction.Response, len(query.Prices))
	for i, prices := range query.Prices {
		var err error
		if responses[i], err = r(ctx, prices); err != nil {
			return nil, err
		}
	}
	return responses, nil
}

func TestBothMethodsEqualiseMarginalCosts(t *testing.T) {
	// 10 + 0.2·a = 20 + 0.4·b with a + b = 200, and 0.2·s = 0.4·(9 − s).
	market := hourly(200)
	market.StdDevMW[0] = 9
	for name, method := range methods {
		r, err := auction.Clear(t.Context(), market, each(t, plant(500, 0, 10, 0.1), plant(500, 0, 20, 0.2)), auction.Settings{Method: method})
		if err != nil {
			t.Fatal(name, err)
		}
		const cost = 1500 + 2250 + 1000 + 500 + 3.6 + 1.8
		if math.Abs(r.Prices[0]-40) > 1e-4 || math.Abs(r.Prices[1]-1.2) > 1e-4 || math.Abs(r.TotalCost-cost) > 1e-6*cost || r.DualityGap > 1e-6*cost {
			t.Errorf("%s: prices %v, cost %g, gap %g", name, r.Prices, r.TotalCost, r.DualityGap)
		}
	}
}

func TestMaxRoundsIsKept(t *testing.T) {
	for name, method := range methods {
		var reported int
		settings := auction.Settings{Method: method, MaxRounds: 2, Progress: func(round int, _ float64) { reported = round }}
		r, err := auction.Clear(t.Context(), hourly(70, 90), each(t, plant(100, 0, 10, 0.1), plant(40, 0, 25)), settings)
		var notConverged *auction.NotConvergedError
		if !errors.As(err, &notConverged) || notConverged.Stalled || r.Rounds != 2 || reported != 2 {
			t.Errorf("%s: %d rounds, %d reported, %v", name, r.Rounds, reported, err)
		}
	}
}

func TestAMalformedResponseIsAnError(t *testing.T) {
	for name, method := range methods {
		for _, bad := range []auction.Response{{SupplyMW: []float64{math.NaN(), 0}}, {SupplyMW: []float64{1}}, {SupplyMW: []float64{1, 0}, Cost: math.Inf(1)}} {
			answer := responder(func(context.Context, []float64) (auction.Response, error) { return bad, nil })
			if _, err := auction.Clear(t.Context(), hourly(1), []auction.Participant{{Responder: answer}}, auction.Settings{Method: method}); err == nil {
				t.Errorf("%s accepted %+v", name, bad)
			}
		}
	}
}

func TestOneFailureEndsTheWaitForTheOthers(t *testing.T) {
	broken := errors.New("broken")
	participants := []auction.Participant{
		{Responder: responder(func(ctx context.Context, _ []float64) (auction.Response, error) {
			<-ctx.Done()
			return auction.Response{}, ctx.Err()
		})},
		{Responder: responder(func(context.Context, []float64) (auction.Response, error) { return auction.Response{}, broken })},
	}
	for name, method := range methods {
		if _, err := auction.Clear(t.Context(), hourly(1), participants, auction.Settings{Method: method}); !errors.Is(err, broken) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCancellingStopsWithinARound(t *testing.T) {
	for name, method := range methods {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := auction.Clear(ctx, hourly(70), each(t, plant(100, 0, 10, 0.1)), auction.Settings{Method: method, Progress: func(int, float64) { cancel() }})
		if cancel(); !errors.Is(err, context.Canceled) || r.Rounds != 1 {
			t.Errorf("%s: %d rounds, %v", name, r.Rounds, err)
		}
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*auction.Market, *auction.Settings){
		"no steps":       func(m *auction.Market, _ *auction.Settings) { m.MeanMW, m.StdDevMW = nil, nil },
		"unequal series": func(m *auction.Market, _ *auction.Settings) { m.MeanMW = []float64{1, 2} },
		"NaN load":       func(m *auction.Market, _ *auction.Settings) { m.MeanMW[0] = math.NaN() },
		"negative σ":     func(m *auction.Market, _ *auction.Settings) { m.StdDevMW[0] = -1 },
		"no step length": func(m *auction.Market, _ *auction.Settings) { m.StepHours = 0 },
		"floor above cap": func(m *auction.Market, _ *auction.Settings) {
			m.Limits.EnergyFloor, m.Limits.EnergyCap = new(9.0), new(1.0)
		},
		"unknown method":    func(_ *auction.Market, s *auction.Settings) { s.Method = 7 },
		"growing steps":     func(_ *auction.Market, s *auction.Settings) { s.StepDecay = 1.1 },
		"short start price": func(_ *auction.Market, s *auction.Settings) { s.StartPrices = []float64{1} },
	} {
		market, settings := hourly(1), auction.Settings{}
		spoil(&market, &settings)
		if r, err := auction.Clear(t.Context(), market, each(t, plant(100, 0, 10)), settings); err == nil || r.Exchanges > 0 {
			t.Errorf("%s: %d exchanges, %v", name, r.Exchanges, err)
		}
	}
}

// watched is a bidder that notes how many bids are asked for and not yet summed. The first is the slowest to come.
type watched struct {
	auction.Bidder
	auction.Session
	first      bool
	open, most *atomic.Int64
}

func (w watched) Open(ctx context.Context, window auction.Window, state auction.State) (auction.Session, auction.Opening, error) {
	session, opening, err := w.Bidder.Open(ctx, window, state)
	w.Session, opening.Quick = session, false
	return w, opening, err
}

func (w watched) Step(ctx context.Context, move auction.Move) (auction.Bid, error) {
	if w.open.Add(1); w.first {
		synctest.Wait()
		w.most.Store(max(w.most.Load(), w.open.Load()))
	}
	return w.Session.Step(ctx, move)
}

func (w watched) Predict(ctx context.Context, priceStep []float64) (auction.Prediction, error) {
	w.open.Store(0)
	return w.Session.Predict(ctx, priceStep)
}

func TestFewBidsWaitForASlowOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var results []auction.Result
		for atOnce, want := range map[int]int64{0: 12, 3: 3} {
			var participants []auction.Participant
			var open, most atomic.Int64
			for i := range 12 {
				bidder := each(t, plant(100, 0, 10, 0.1+float64(i)/7))[0].Responder.(auction.Bidder)
				participants = append(participants, auction.Participant{Responder: watched{Bidder: bidder, first: i == 0, open: &open, most: &most}})
			}
			r, err := auction.Clear(t.Context(), hourly(700, 300), participants, auction.Settings{BidsAtOnce: atOnce})
			if results = append(results, r); err != nil || most.Load() != want {
				t.Errorf("with a limit of %d, %d bids were open at once: %v", atOnce, most.Load(), err)
			}
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Error("the limit changes the result")
		}
	})
}

// The responder gives λ MW at a price of λ. With the unit on at its minimum, 60 MW would cost 1,300 + 200.
func TestCommitmentBesideABidderThatOnlyResponds(t *testing.T) {
	unit := plant(100, 500, 20)
	unit.MinOutputMW, unit.Commitment = 40, &provider.Commitment{}
	own := responder(func(_ context.Context, prices []float64) (r auction.Response, _ error) {
		r.SupplyMW = make([]float64, len(prices))
		r.Dispatch = []auction.Dispatch{{MeanMW: r.SupplyMW[:2], StdDevMW: r.SupplyMW[2:], CostPerHour: make([]float64, 2)}}
		for k := range 2 {
			r.SupplyMW[k] = min(max(prices[k], 0), 500)
			r.Dispatch[0].CostPerHour[k] = r.SupplyMW[k] * r.SupplyMW[k] / 2
			r.Cost += r.Dispatch[0].CostPerHour[k]
		}
		return r, nil
	})
	result, err := auction.Clear(t.Context(), hourly(60, 45), append(each(t, unit), auction.Participant{Responder: own}), auction.Settings{})
	if err != nil || result.Dispatch[0][0].Schedule != "10" || math.Abs(result.TotalCost-1500-45*45/2.0) > 0.01 {
		t.Errorf("got %+v, %v", result, err)
	}
}
