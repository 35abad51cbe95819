//go:build amd64 && !purego

package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// loops has a call of each function. v are vectors of one length, and k numbers.
var loops = map[string]func(v [][]float64, k []float64) any{
	"AddScaled":    func(v [][]float64, k []float64) any { AddScaled(v[0], k[0], v[1]); return nil },
	"AddProducts":  func(v [][]float64, _ []float64) any { AddProducts(v[0], v[1], v[2]); return nil },
	"Combine":      func(v [][]float64, _ []float64) any { Combine(v[0], v[1], v[2], v[3]); return nil },
	"Dot":          func(v [][]float64, _ []float64) any { return Dot(v[0], v[1]) },
	"SumAbs":       func(v [][]float64, _ []float64) any { return SumAbs(v[0]) },
	"Weigh":        func(v [][]float64, _ []float64) any { Weigh(v[0], v[1], v[2], v[3]); return nil },
	"WeighBarrier": func(v [][]float64, k []float64) any { WeighBarrier(v[0], v[1], v[2], k[0], k[1]); return nil },
	"Complete":     func(v [][]float64, _ []float64) any { Complete(v[0], v[1], v[2]); return nil },
	"Predict":      func(v [][]float64, _ []float64) any { return Predict(v[0], v[1], v[2], v[3], v[4], v[5]) },
	"Aim":          func(v [][]float64, k []float64) any { Aim(v[0], v[1], v[2], v[3], k[0], k[1]); return nil },
	"Lowest":       func(v [][]float64, _ []float64) any { return Lowest(v[0], v[1]) },
	"Step":         func(v [][]float64, k []float64) any { Step(v[0], v[1], v[2], k[0], k[1]); return nil },
	"Linearize": func(v [][]float64, k []float64) any {
		return Linearize(v[0], v[1], v[2], v[3], v[4], v[5], k[0], k[1])
	},
	"Recenter": func(v [][]float64, k []float64) any {
		Recenter(v[0], v[1], v[2], v[3], v[4], v[5], k[0], TrialAt(k[1], k[2], math.Abs(k[3])))
		return nil
	},
	"Propagate": func(v [][]float64, k []float64) any {
		Propagate(v[0], v[1], v[2], v[3], &[2][4]float64{[4]float64(k), [4]float64(k[4:])})
		return nil
	},
	"Diagonals": func(v [][]float64, k []float64) any {
		var a Diagonals
		n := len(v[0])
		a.Add(Diagonal{0, 0, n, k[0]})
		a.Add(Diagonal{n / 3, n / 4, n / 2, k[1]})
		a.AddProduct(v[0], v[1])
		a.AddTransposed(k[2], v[2], v[3])
		return nil
	},
	"SubtractProducts": func(v [][]float64, k []float64) any {
		p, y := make(Panel, len(v[0])), make(Panel, Block+1)
		for i := range p {
			for lane := range p[i] {
				p[i][lane] = v[4][i] + k[lane]
			}
		}
		SubtractProducts(y, (*[Block][]float64)(v), p)
		SubtractProduct(&y[Block], v[5], p)
		return y
	},
}

// outcome prints all that a call returns or could have written to, the numbers past each vector's end included.
func outcome(loop func([][]float64, []float64) any, n int, seed uint64) string {
	random := rand.New(rand.NewPCG(seed, uint64(n)))
	draw := func(count int) []float64 {
		numbers := make([]float64, count)
		for i := range numbers {
			numbers[i] = random.NormFloat64() * math.Exp(3*random.NormFloat64())
		}
		return numbers
	}
	var whole, vectors [][]float64
	for i := range 6 {
		if whole = append(whole, draw(n+width)); n > 0 && seed%4 == 0 && i == int(seed/4%6) {
			whole[i][random.IntN(n)] = math.NaN()
		}
		vectors = append(vectors, whole[i][:n])
	}
	return fmt.Sprint(loop(vectors, draw(PanelWidth)), whole)
}

func TestAssemblyAndGoGiveTheSameBits(t *testing.T) {
	if !hasAVX2 {
		t.Skip("this processor runs only the Go")
	}
	defer func() { hasAVX2 = true }()
	for name, loop := range loops {
		for n := range 40 {
			for seed := range uint64(24) {
				hasAVX2 = true
				assembly := outcome(loop, n, seed)
				hasAVX2 = false
				if portable := outcome(loop, n, seed); assembly != portable {
					t.Fatalf("%s of %d numbers, seed %d:\n%s\n%s", name, n, seed, assembly, portable)
				}
			}
		}
	}
}

// BenchmarkLoops runs the two hottest on numbers that fit in the first cache.
func BenchmarkLoops(b *testing.B) {
	const n = 192
	x, y := make([]float64, n), make([]float64, n)
	report := func(b *testing.B, operations int) {
		b.ReportMetric(float64(operations)*float64(b.N)/float64(b.Elapsed()), "Gflop/s")
	}
	b.Run("SubtractProducts", func(b *testing.B) {
		for p, sums := make(Panel, n), make(Panel, Block); b.Loop(); {
			SubtractProducts(sums, &[Block][]float64{x, y, x, y}, p)
		}
		report(b, 2*n*Block*PanelWidth)
	})
	b.Run("Diagonals", func(b *testing.B) {
		var a Diagonals
		for i := range 8 {
			a.Add(Diagonal{i % 4 * 48, i / 4 * 48, 48, 1})
		}
		for b.Loop() {
			a.AddProduct(x, y)
		}
		report(b, 2*8*48)
	})
}
