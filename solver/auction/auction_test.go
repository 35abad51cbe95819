package auction_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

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

func TestBothMethodsShedAtTheCap(t *testing.T) {
	market := hourly(130)
	market.Limits.EnergyCap = new(60.0)
	for name, method := range methods {
		r, err := auction.Clear(t.Context(), market, each(t, plant(100, 0, 10, 0.1)), auction.Settings{Method: method})
		if err != nil || r.Prices[0] != 60 || math.Abs(r.UnservedMW[0]-30) > 1e-5 || math.Abs(r.TotalCost-3800) > 1e-3 {
			t.Errorf("%s: %+v, %v", name, r, err)
		}
	}
}

func TestSubgradientSaysWhenItsStepsRunOut(t *testing.T) {
	// The steps sum to 10, so an imbalance of 1 MW never lifts the price to 50.
	_, err := auction.Clear(t.Context(), hourly(1), each(t, plant(100, 0, 50, 0.1)), auction.Settings{Method: auction.Subgradient})
	var notConverged *auction.NotConvergedError
	if !errors.As(err, &notConverged) || !notConverged.Stalled || notConverged.Step != 1 || math.Abs(notConverged.ImbalanceMW-1) > 1e-6 {
		t.Errorf("got %v", err)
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

func TestAnInfeasibleMarketNamesItsFirstStep(t *testing.T) {
	mustRun := plant(100, 0, 10)
	mustRun.MinOutputMW = 30
	bothSides := plant(100, 0, 10)
	bothSides.RiskBounds.Surplus = 0.01
	wide := hourly(50)
	wide.StdDevMW[0] = 50/2.3263478740 + 7
	for want, c := range map[string]struct {
		auction.Market
		provider.Provider
	}{
		"step 2 is 13.26 MW short":                                         {hourly(90, 113.26, 150), plant(100, 0, 10)},
		"step 3 has a surplus of 35 MW":                                    {hourly(50, 50, -5), mustRun},
		"step 1 has 7 MW of standard deviation that no provider can cover": {wide, bothSides},
	} {
		_, err := auction.Clear(t.Context(), c.Market, each(t, c.Provider), auction.Settings{})
		var infeasible *auction.InfeasibleError
		if !errors.As(err, &infeasible) || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAGiantProviderLeavesASmallMarketExact(t *testing.T) {
	// Users model imports, or a slack bus, as a plant of practically endless capacity.
	for _, capacityMW := range []float64{1e3, 1e5, 1e7} {
		market := hourly(5, 12)
		market.StdDevMW = []float64{0.1, 0.2}
		r, err := auction.Clear(t.Context(), market, each(t, plant(10, 0, 20), plant(capacityMW, 0, 300)), auction.Settings{})
		if err != nil || !floats.EqualApprox(r.Prices, []float64{20, 300, 0, 0}, 1e-6) || math.Abs(r.TotalCost-900) > 900e-6 || r.DualityGap > 900e-6 {
			t.Errorf("%g MW: prices %v, cost %.9g, gap %g, %v", capacityMW, r.Prices, r.TotalCost, r.DualityGap, err)
		}
	}
}

func TestProvidersThatCanDoNothingChangeNothing(t *testing.T) {
	bounds := provider.RiskBounds{Shortage: 0.01, Surplus: 0.01, Energy: 0.01}
	market := hourly(40, 80)
	market.StdDevMW = []float64{2, 2}
	for name, idle := range map[string]provider.Provider{
		"no capacity":  plant(0, 0, 1),
		"no rates":     provider.Battery{CapacityMWh: 10, InitialEnergyMWh: 5, RiskBounds: bounds},
		"no storage":   provider.Battery{MaxChargeMW: 10, MaxDischargeMW: 10, RiskBounds: bounds},
		"no charging":  provider.Battery{CapacityMWh: 10, MaxDischargeMW: 10, RiskBounds: bounds},
		"no discharge": provider.Battery{CapacityMWh: 10, InitialEnergyMWh: 10, MaxChargeMW: 10, RiskBounds: bounds},
	} {
		const cost = 1200 + 0.1*(1600+6400+8)
		r, err := auction.Clear(t.Context(), market, each(t, plant(100, 0, 10, 0.1), idle), auction.Settings{})
		if err != nil || math.Abs(r.TotalCost-cost) > 1e-6*cost || r.DualityGap > 1e-6*cost {
			t.Errorf("%s: cost %.9g, gap %g, %v", name, r.TotalCost, r.DualityGap, err)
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
