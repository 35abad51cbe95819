package provider

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/convex"
)

// started returns a session of three steps, in which ramps and storage join the steps, its first bid and its programs.
func started(t *testing.T, copies int) (auction.Session, auction.Bid, []convex.Program) {
	t.Helper()
	bounds := RiskBounds{Shortage: 0.01, Surplus: 0.05, Energy: 0.01}
	pool := poolOf(t, slices.Repeat([]Provider{
		Generator{CapacityMW: 100, Polynomial: []float64{0, 10, 0.1, 1e-4}, RampUpMWPerHour: new(9.0), RiskBounds: bounds},
		Generator{CapacityMW: 80, Points: []Point{{0, 0}, {40, 600}, {80, 1800}}, Deviation: &Deviation{Linear: 1}, RampDownMWPerHour: new(5.0)},
		Battery{CapacityMWh: 40, InitialEnergyMWh: 20, FinalEnergyMWh: 15, MaxChargeMW: 15, MaxDischargeMW: 20, ChargeEfficiency: 0.9, RiskBounds: bounds},
		Generator{
			CapacityMW: 90, Polynomial: []float64{0, 12, 0.1, 1e-4}, InitialOutputMW: new(40.0), RampUpMWPerHour: new(9.0), RampDownMWPerHour: new(7.0),
			RiskBounds: RiskBounds{Shortage: 0.01, Surplus: 0.05, Ramp: 0.02},
		},
		Battery{CapacityMWh: 30, InitialEnergyMWh: 9, MaxDischargeMW: 20, InflowMW: &[]float64{8, 0, 30}, LossPerHour: 0.1, RiskBounds: bounds},
	}, copies)...)
	programs := make([]convex.Program, len(pool.members))
	session, _, err := convex.Open(hourly(3, 4, 5), len(programs), func(i int, w *convex.Window) (convex.Program, error) {
		var err error
		programs[i], err = pool.builder(pool.initial)(i, w)
		return programs[i], err
	})
	if err != nil {
		t.Fatal(err)
	}
	bid, err := session.Start(t.Context(), auction.Start{Prices: []float64{15, 30, 20, 2, 3, 4}, Barrier: 5, PriceScale: 20, SizeMW: 70})
	if err != nil {
		t.Fatal(err)
	}
	return session, bid, programs
}

// The slope is summed by recursions of its own, so it is held against the solver that moves the providers.
func TestTheSlopeIsHowSupplyAnswersAPriceStep(t *testing.T) {
	_, bid, programs := started(t, 1)
	row := func(i int) int { return 2*(i%3) + i/3 }
	for j := range 6 {
		priceStep, supplyMW := make([]float64, 6), make([]float64, 6)
		priceStep[j] = 1
		for _, p := range programs {
			var dx []float64
			switch p := p.(type) {
			case *generatorProgram:
				dx = make([]float64, p.Variables)
			case *batteryProgram:
				dx = make([]float64, p.Variables)
			}
			p.AddPrices(1, priceStep, dx)
			p.Solve(dx)
			p.AddSupply(dx, supplyMW)
		}
		for i, want := range supplyMW {
			if got := bid.Slope.Row(max(row(i), row(j)))[min(row(i), row(j))]; math.Abs(got-want) > 1e-10 {
				t.Errorf("supply %d by price %d: the slope has %g, want %g", i, j, got, want)
			}
		}
	}
}

func TestCallsOutOfOrderAreRefused(t *testing.T) {
	session, _, _ := started(t, 1)
	if _, err := session.Step(t.Context(), auction.Move{}); err == nil {
		t.Error("Step was accepted before Correct")
	}
	if _, err := session.Predict(t.Context(), make([]float64, 5)); err == nil {
		t.Error("a short price step was accepted")
	}
	if _, err := session.Predict(t.Context(), make([]float64, 6)); err != nil {
		t.Fatal(err)
	}
	if _, err := session.Dispatch(t.Context()); err == nil {
		t.Error("Dispatch was accepted within a round")
	}
}

func TestBadTiesAreRefused(t *testing.T) {
	start := func(session auction.Session, tie auction.Tie) error {
		_, err := session.Start(t.Context(), auction.Start{Prices: make([]float64, 6), Barrier: 1, PriceScale: 1, SizeMW: 1, Tie: &tie})
		return err
	}
	for name, tie := range map[string]auction.Tie{
		"no price step":      {},
		"a short price step": {PriceStep: make([]float64, 5)},
		"an unknown aim":     {PriceStep: make([]float64, 6), Aim: auction.AnyDirection + 1},
	} {
		if session, _, _ := started(t, 1); start(session, tie) == nil {
			t.Errorf("a first tie with %s was accepted", name)
		}
	}
	session, _, _ := started(t, 1)
	if err := start(session, auction.Tie{PriceStep: make([]float64, 6), Aim: auction.AnyPrices}); err != nil {
		t.Fatal(err)
	}
	if _, err := session.Dispatch(t.Context()); err == nil {
		t.Error("a search among prices gave a dispatch")
	}
}

func TestProvidersAllocateNothingInARound(t *testing.T) {
	ctx, still := t.Context(), make([]float64, 6)
	allocations := func(copies int) float64 {
		session, _, _ := started(t, copies)
		return testing.AllocsPerRun(5, func() {
			_, _ = session.Predict(ctx, still)
			_, _ = session.Correct(ctx, auction.Correction{PriceStep: still, Barrier: 1})
			if _, err := session.Step(ctx, auction.Move{Share: 1, Lengths: auction.Lengths{Primal: 1e-3, Dual: 1e-3}}); err != nil {
				t.Fatal(err)
			}
		})
	}
	// Handing each call to the pool's threads takes a few closures.
	if few, many := allocations(1), allocations(50); many != few {
		t.Errorf("a round allocates %g times with 5 providers, and %g times with 250", few, many)
	}
}

// The dual bound rests on this, so it must hold at prices far from the session's own, too.
func TestASessionFindsTheBestResponseFromWhereItIs(t *testing.T) {
	profit := func(session auction.Session, prices []float64) (least, most float64) {
		r, err := session.(auction.SessionResponder).Respond(t.Context(), prices)
		if err != nil {
			t.Fatal(err)
		}
		least = floats.Dot(prices, r.SupplyMW) - r.Cost
		return least, least + r.Shortfall
	}
	moved, _, _ := started(t, 1)
	for _, prices := range [][]float64{
		{15, 30, 20, 2, 3, 4}, {15, 30, 20, 2, 3, 4}, {15.0001, 30, 19.9999, 2, 3, 4}, {-50, 900, 0, 0, 70, 1},
	} {
		fresh, _, _ := started(t, 1)
		least, most := profit(moved, prices)
		if want, _ := profit(fresh, prices); math.Abs(least-want) > 1e-9*want || math.Abs(most-want) > 1e-9*want {
			t.Errorf("at %v the profit is from %v to %v, and from afar %v", prices, least, most, want)
		}
	}
}
