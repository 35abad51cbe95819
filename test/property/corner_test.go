package property

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

// With linear costs the right price can be read off the merit order. Every load here lies exactly on one of its corners.
func TestPriceOnACornerIsThatOfTheLastMWOrElseTheNext(t *testing.T) {
	eachSeed(t, 4, func(seed uint64, _ markets.Case) (string, int, error) {
		random := rand.New(rand.NewPCG(seed, 2))
		sizeMW, offer := math.Pow(10, 3*random.Float64()-1), math.Pow(10, 5*random.Float64()-2)
		c := markets.Case{Convex: true}
		corners, prices := []float64{0}, []float64{offer}
		for i := range 1 + random.IntN(6) {
			g := provider.Generator{Name: fmt.Sprint(i), CapacityMW: sizeMW * (0.1 + random.Float64()), Polynomial: []float64{0, offer}}
			c.Generators, corners, prices = append(c.Generators, g), append(corners, corners[i]+g.CapacityMW), append(prices, offer)
			offer *= 1.1 + 3*random.Float64()
		}
		if random.IntN(2) == 0 {
			c.Limits = auction.PriceLimits{EnergyCap: new(10 * offer), EnergyFloor: new(0.0)}
		}
		var want []float64
		for range 1 + random.IntN(5) {
			corner := random.IntN(len(corners))
			c.MeanMW, want = append(c.MeanMW, corners[corner]), append(want, prices[corner])
		}
		c.StepHours, c.StdDevMW = 1, make([]float64, len(want))

		result, err := clearCase(t, c)
		if err != nil {
			return "failed", result.Rounds, err
		}
		if got := result.Prices[:len(want)]; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*b }) {
			return "wrong", result.Rounds, fmt.Errorf("prices are %v, want %v", got, want)
		}
		return "cleared", result.Rounds, audit(c, result)
	})
}
