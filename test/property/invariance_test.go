package property

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

// sameCost clears each convex market as it is and as vary does, and compares the costs. vary returns the factor between them.
func sameCost(t *testing.T, vary func(random *rand.Rand, c markets.Case, first auction.Result) (auction.Result, float64, error)) {
	t.Helper()
	eachSeed(t, 4, func(seed uint64, c markets.Case) (string, int, error) {
		if !c.Convex {
			return "not convex", 0, nil
		}
		first, firstErr := clearCase(t, c)
		second, factor, err := vary(rand.New(rand.NewPCG(seed, 1)), c, first)
		if reflect.TypeOf(firstErr) != reflect.TypeOf(err) || err != nil && !refuses(err) {
			return "failed", second.Rounds, fmt.Errorf("first %v, then %v", firstErr, err) //nolint:errorlint // Either may be nil.
		}
		if err != nil {
			return "refused", second.Rounds, nil
		}
		if off := math.Abs(second.TotalCost/factor-first.TotalCost) / stake(c, first); !(off < 1e-6) {
			err = fmt.Errorf("the cost moved from %.12g to %.12g", first.TotalCost, second.TotalCost/factor)
		}
		return "cleared", second.Rounds, err
	})
}

func TestOrderAndPoolingKeepTheCost(t *testing.T) {
	sameCost(t, func(random *rand.Rand, c markets.Case, _ auction.Result) (auction.Result, float64, error) {
		providers := c.Providers()
		random.Shuffle(len(providers), reflect.Swapper(providers))
		result, err := clearIn(t, c.Market, providers, 1+random.IntN(30), auction.Settings{})
		return result, 1, err
	})
}

func TestStartPricesKeepTheCost(t *testing.T) {
	sameCost(t, func(random *rand.Rand, c markets.Case, first auction.Result) (auction.Result, float64, error) {
		start, spread := slices.Clone(first.Prices), math.Pow(10, -4+5*random.Float64())
		for i := range start {
			start[i] *= 1 + spread*random.NormFloat64()
		}
		result, err := clearIn(t, c.Market, c.Providers(), 3, auction.Settings{StartPrices: start})
		if err == nil {
			err = audit(c, result)
		}
		return result, 1, err
	})
}

func TestScalingScalesTheCost(t *testing.T) {
	sameCost(t, func(random *rand.Rand, c markets.Case, _ auction.Result) (auction.Result, float64, error) {
		mw, price := drawScales(random)
		result, err := clearCase(t, scaled(c, mw, price))
		return result, mw * price, err
	})
}

// This search is within tolerance two rounds before its end, with a price that never settles. One more round loses it to rounding.
func TestASearchStopsBeforeRoundingUndoesIt(t *testing.T) {
	mw, price := drawScales(rand.New(rand.NewPCG(2432, 1)))
	c := scaled(markets.Mixed(2432), mw, price)
	if result, err := clearCase(t, c); err != nil || result.Stall != nil {
		t.Errorf("the error is %v, and the stall %+v", err, result.Stall)
	}
}

func drawScales(random *rand.Rand) (mw, price float64) {
	return math.Pow(10, 4*random.Float64()-2), math.Pow(10, 4*random.Float64()-2)
}

// scaled returns the case with all MW and all prices multiplied.
func scaled(c markets.Case, mw, price float64) markets.Case {
	all := func(factor float64, values []float64) []float64 {
		values = slices.Clone(values)
		floats.Scale(factor, values)
		return values
	}
	one := func(factor float64, value *float64) *float64 {
		if value == nil {
			return nil
		}
		return new(factor * *value)
	}
	deviation := func(d *provider.Deviation) *provider.Deviation {
		if d == nil {
			return nil
		}
		return &provider.Deviation{Linear: d.Linear * price, Quadratic: d.Quadratic * price / mw}
	}
	c.MeanMW, c.StdDevMW = all(mw, c.MeanMW), all(mw, c.StdDevMW)
	l := &c.Limits
	l.EnergyCap, l.EnergyFloor, l.StdDevCap = one(price, l.EnergyCap), one(price, l.EnergyFloor), one(price, l.StdDevCap)
	c.Generators, c.Batteries = slices.Clone(c.Generators), slices.Clone(c.Batteries)
	for i := range c.Generators {
		g := &c.Generators[i]
		g.CapacityMW, g.MinOutputMW, g.AvailableMW = mw*g.CapacityMW, mw*g.MinOutputMW, all(mw, g.AvailableMW)
		g.InitialOutputMW, g.RampUpMWPerHour, g.RampDownMWPerHour = one(mw, g.InitialOutputMW), one(mw, g.RampUpMWPerHour), one(mw, g.RampDownMWPerHour)
		g.RequiredMW, g.AdderPerMWh = all(mw, g.RequiredMW), all(price, g.AdderPerMWh)
		g.Polynomial, g.Points, g.Deviation = all(price, g.Polynomial), slices.Clone(g.Points), deviation(g.Deviation)
		for degree := range g.Polynomial {
			g.Polynomial[degree] *= math.Pow(mw, float64(1-degree))
		}
		for j, p := range g.Points {
			g.Points[j] = provider.Point{MW: mw * p.MW, CostPerHour: mw * price * p.CostPerHour}
		}
	}
	for i := range c.Batteries {
		b := &c.Batteries[i]
		for _, amount := range []*float64{&b.CapacityMWh, &b.MinEnergyMWh, &b.InitialEnergyMWh, &b.FinalEnergyMWh, &b.MaxChargeMW, &b.MaxDischargeMW} {
			*amount *= mw
		}
		if b.InflowMW != nil {
			b.InflowMW = new(all(mw, *b.InflowMW))
		}
		b.Quadratic, b.PerMWhDischarged, b.Deviation = b.Quadratic*price/mw, b.PerMWhDischarged*price, deviation(b.Deviation)
	}
	return c
}

func TestTwinsGetTheSameDispatch(t *testing.T) {
	eachSeed(t, 4, func(_ uint64, c markets.Case) (string, int, error) {
		twin := c.Generators[0]
		twin.Name = "twin"
		result, err := clearIn(t, c.Market, append(c.Providers(), twin), 3, auction.Settings{})
		if refuses(err) {
			return "refused", result.Rounds, nil
		} else if err != nil {
			return "failed", result.Rounds, err
		}
		dispatch := slices.Concat(result.Dispatch...)
		if first, last := dispatch[0], dispatch[len(dispatch)-1]; !slices.Equal(first.MeanMW, last.MeanMW) || !slices.Equal(first.StdDevMW, last.StdDevMW) {
			err = errors.New("the twins differ")
		}
		return "cleared", result.Rounds, err
	})
}

func TestCoresDoNotChangeABit(t *testing.T) {
	c := markets.Fleet(1, 300, 24)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, err := clearCase(t, c)
	if err != nil {
		t.Fatal(err)
	}
	if err := audit(c, one); err != nil {
		t.Error(err)
	}
	runtime.GOMAXPROCS(7)
	if many, err := clearCase(t, c); err != nil || !reflect.DeepEqual(one, many) {
		t.Errorf("seven threads gave another result than one (error: %v)", err)
	}
}
