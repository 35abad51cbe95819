// Package diagram places the nodes of a graph on a plane: where they are on Earth, or else by their edges alone.
package diagram

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
)

type Point = r2.Vec

func neighbours(n int, edges [][2]int) [][]int {
	next := make([][]int, n)
	for _, e := range edges {
		next[e[0]], next[e[1]] = append(next[e[0]], e[1]), append(next[e[1]], e[0])
	}
	return next
}

// Project takes longitudes and latitudes, where NaN is unknown. Such a node goes beside a neighbour.
// It returns nil unless most nodes have a place, not all the same, and the rest are joined to those.
func Project(degrees []Point, edges [][2]int) []Point {
	points, isPlaced := slices.Clone(degrees), make([]bool, len(degrees))
	var placed []int
	var east, north []float64
	for i, p := range points {
		if isPlaced[i] = !math.IsNaN(p.X + p.Y); isPlaced[i] {
			placed, east, north = append(placed, i), append(east, p.X), append(north, p.Y)
		}
	}
	if 2*len(placed) <= len(points) {
		return nil
	}
	shrink := math.Cos((floats.Min(north) + floats.Max(north)) / 2 * math.Pi / 180)
	wraps := floats.Max(east)-floats.Min(east) > 300 // across the date line
	for j, i := range placed {
		if wraps && east[j] < 0 {
			east[j] += 360
		}
		points[i].X = shrink * east[j]
	}
	size := max(shrink*(floats.Max(east)-floats.Min(east)), floats.Max(north)-floats.Min(north))
	next := neighbours(len(points), edges)
	for j := 0; j < len(placed); j++ {
		for _, i := range next[placed[j]] {
			if !isPlaced[i] {
				points[i] = r2.Add(points[placed[j]], r2.Rotate(Point{X: size / 50}, float64(i), Point{}))
				isPlaced[i], placed = true, append(placed, i)
			}
		}
	}
	if size == 0 || len(placed) < len(points) {
		return nil
	}
	return points
}

// A term of the stress wants two nodes as far apart as the edges between them are many.
type term struct {
	from, to int
	hops     float64
}

// Arrange begins with classical scaling on the distances to a few pivots. It then lowers the stress of those, and of
// the distances to near nodes, by stochastic gradient descent. Its work grows as the graph does, and is seeded.
func Arrange(n int, edges [][2]int) []Point {
	const mostPivots, mostNear = 40, 24
	next := neighbours(n, edges)
	pivots, hops := choosePivots(next, min(n, mostPivots))
	points := scale(hops)
	var terms []term
	for i := range n {
		for p, pivot := range pivots {
			terms = append(terms, term{i, pivot, hops[p][i]})
		}
		terms = append(terms, nearest(next, i, mostNear)...)
	}
	descend(points, slices.DeleteFunc(terms, func(t term) bool { return t.hops == 0 }))
	return points
}

// nearest returns the terms from a node to about the most that are nearest, by a breadth-first search.
func nearest(next [][]int, from, most int) []term {
	found, seen := []term{{from, from, 0}}, map[int]bool{from: true}
	for i := 0; i < len(found) && len(found) <= most; i++ {
		for _, to := range next[found[i].to] {
			if !seen[to] && len(found) <= 2*most {
				found, seen[to] = append(found, term{from, to, found[i].hops + 1}), true
			}
		}
	}
	return found
}

// choosePivots takes each as far as can be from the others. An island counts as just beyond the rest.
func choosePivots(next [][]int, count int) (pivots []int, hops [][]float64) {
	n, farthest := len(next), 0.0
	toAny := slices.Repeat([]float64{math.Inf(1)}, n)
	for range count {
		pivot, row := floats.MaxIdx(toAny), slices.Repeat([]float64{math.Inf(1)}, n)
		for _, t := range nearest(next, pivot, n) {
			row[t.to], toAny[t.to], farthest = t.hops, min(toAny[t.to], t.hops), max(farthest, t.hops)
		}
		pivots, hops = append(pivots, pivot), append(hops, row)
	}
	for _, row := range hops {
		for i := range row {
			row[i] = min(row[i], farthest+1)
		}
	}
	return pivots, hops
}

// scale returns the two leading singular vectors of the squared distances, centred both ways.
func scale(hops [][]float64) []Point {
	k, n := len(hops), len(hops[0])
	centred, means, points := mat.NewDense(k, n, nil), make([]float64, n), make([]Point, n)
	for p, row := range hops {
		squares := floats.MulTo(centred.RawRowView(p), row, row)
		floats.AddConst(-floats.Sum(squares)/float64(n), squares)
		floats.AddScaled(means, 1/float64(k), squares)
	}
	for p := range hops {
		floats.Sub(centred.RawRowView(p), means)
	}
	var svd mat.SVD
	var vectors mat.Dense
	if k < 2 || !svd.Factorize(centred, mat.SVDThinV) {
		return points
	}
	svd.VTo(&vectors)
	size := floats.Max(hops[0]) * math.Sqrt(float64(n)) / 3
	for i := range points {
		points[i] = r2.Scale(size, Point{X: vectors.At(i, 0), Y: vectors.At(i, 1)})
	}
	return points
}

// descend moves the first node of each term towards its distance, by a share that falls from round to round.
func descend(points []Point, terms []term) {
	const rounds, firstRate, lastRate = 30, 30.0, 0.05
	random := rand.New(rand.NewPCG(1, 1))
	for i := range points { // Nodes in one place would have no direction to part in.
		points[i] = r2.Add(points[i], Point{X: random.Float64() / 10, Y: random.Float64() / 10})
	}
	random.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	for round := range rounds {
		rate := firstRate * math.Pow(lastRate/firstRate, float64(round)/(rounds-1))
		for _, t := range terms {
			apart := r2.Sub(points[t.from], points[t.to])
			share := min(0.5, rate/(t.hops*t.hops)) * (t.hops/max(math.Sqrt(r2.Norm2(apart)), 1e-9) - 1)
			points[t.from] = r2.Add(points[t.from], r2.Scale(share, apart))
		}
	}
}
