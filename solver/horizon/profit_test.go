package horizon

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// shapes are laws of profit: smooth, with heavy tails, with most trials on one value, and with only three values.
var shapes = map[string]func(*rand.Rand) float64{
	"Gaussian": (*rand.Rand).NormFloat64,
	"Cauchy":   func(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() },
	"cut":      func(r *rand.Rand) float64 { return min(0, r.NormFloat64()+1) },
	"spikes":   func(r *rand.Rand) float64 { return []float64{-9000, 20, 20, 20, 20, 20, 20, 20, 20, 9000}[r.IntN(10)] },
}

// sketch returns the summary of n draws, and the draws in order.
func sketch(t *testing.T, draw func(*rand.Rand) float64, seed uint64, n, kept int) (TrialProfit, []float64) {
	t.Helper()
	var p profits
	random, all := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range all {
		all[i] = draw(random)
		p.add(all[i], kept)
	}
	if held := len(p.Low.Sorted) + len(p.High.Sorted); held > 2*kept {
		t.Errorf("%d profits are held, for two points of %d", held, kept)
	}
	slices.Sort(all)
	return p.summary(), all
}

func TestPointsOfASmallFleetAreExact(t *testing.T) {
	for name, draw := range shapes {
		for _, n := range []int{1, 21, 1001, 10001} { // so that both points are whole ranks
			got, all := sketch(t, draw, 1, n, keptFor(1000))
			if low, high := all[(n-1)/20], all[(n-1)/20*19]; math.Abs(got.P05-low)+math.Abs(got.P95-high) > 1e-9 {
				t.Errorf("%s, %d trials: got %+v, want %v and %v", name, n, got, low, high)
			}
		}
	}
}

func TestPointsLieBetweenTheNearestRanks(t *testing.T) {
	var p profits
	p.add(300, leastKept)
	p.add(100, leastKept)
	if got, want := p.summary(), (TrialProfit{Mean: 200, P05: 110, P95: 290}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// The sampling error of a 5% point is 0.7% of the ranks with 1,000 trials, and 0.07% with 100,000.
func TestPointsOfTheLargestFleetStayNearTheirRanks(t *testing.T) {
	for _, n := range []int{1000, 100000} {
		worst := 0.0
		for _, draw := range shapes {
			for seed := range uint64(5) {
				got, all := sketch(t, draw, seed, n, keptFor(20000))
				for share, point := range map[float64]float64{lowShare: got.P05, highShare: got.P95} {
					below, _ := slices.BinarySearch(all, point)
					upTo, _ := slices.BinarySearch(all, math.Nextafter(point, math.Inf(1)))
					worst = max(worst, float64(below)/float64(n)-share, share-float64(upTo)/float64(n))
				}
			}
		}
		t.Logf("%d trials: off by at most %.2g of the ranks", n, worst)
		if worst > 0.001 {
			t.Errorf("%d trials: a point is off by %.2g of the ranks", n, worst)
		}
	}
}
