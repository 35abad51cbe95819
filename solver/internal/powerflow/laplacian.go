package powerflow

import (
	"container/heap"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/walras-dev/walras/solver/internal/simd"
)

const (
	// A pivot must be this share of its node's largest weight, and survive this much cancellation.
	leastPivot, mostCancelled = 1e-2, 1e-9
	// Nodes with more neighbours than this, and than a quarter of those left, are quicker in a dense matrix.
	mostSparseDegree = 100
)

// laplacian is the factored Laplacian of a weighted graph, with one node of each part held at potential 0.
//
// It eliminates nodes by least degree, with the star-mesh transform: a pivot is the sum of its node's weights, so
// positive weights lose no digits. Negative ones may leave nodes with no safe pivot, which go to a dense LU.
type laplacian struct {
	part, grounds []int // of each node, and of each part
	stars         []star
	core          []int
	coreScale     []float64
	coreLU        blas64.General
	corePivots    []int
}

type edge struct {
	from, to int
	weight   float64
}

// arc is one end's view of an edge. gross is what its weight would be if nothing had cancelled in it.
type arc struct {
	to            int
	weight, gross float64
}

// star is an eliminated node. The weights of its arcs are divided by the pivot.
type star struct {
	node  int
	pivot float64
	arcs  []arc
}

// partsOf numbers the connected parts of a graph, in the order of their first nodes.
func partsOf(nodes int, edges []edge) (part []int, count int) {
	parent := make([]int, nodes)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			i, parent[i] = parent[i], parent[parent[i]]
		}
		return i
	}
	for _, e := range edges {
		a, b := root(e.from), root(e.to)
		parent[max(a, b)] = min(a, b)
	}
	part = make([]int, nodes)
	for i := range part {
		if part[i] = part[root(i)]; root(i) == i {
			part[i], count = count, count+1
		}
	}
	return part, count
}

// newLaplacian returns the factor. If there is none, singular is a node of the part at fault, and otherwise −1.
func newLaplacian(nodes int, edges []edge) (l *laplacian, singular int) {
	g := graph{arcs: make([][]arc, nodes), position: make([]int, nodes)}
	for _, e := range edges {
		g.arcs[e.from] = append(g.arcs[e.from], arc{e.to, e.weight, math.Abs(e.weight)})
		g.arcs[e.to] = append(g.arcs[e.to], arc{e.from, e.weight, math.Abs(e.weight)})
	}
	part, count := partsOf(nodes, edges)
	l = &laplacian{part: part, grounds: slices.Repeat([]int{-1}, count)}
	for node, arcs := range g.arcs {
		g.arcs[node] = nil
		g.join(node, -1, arcs, 1)
		if ground := &l.grounds[part[node]]; *ground < 0 || len(g.arcs[node]) > len(g.arcs[*ground]) {
			*ground = node
		}
	}
	l.eliminate(&g)
	return l, l.factorCore(&g, slices.ContainsFunc(edges, func(e edge) bool { return e.weight < 0 }))
}

type graph struct {
	arcs     [][]arc
	position []int // scratch: 1 + where a node is among the arcs at hand
}

// join adds scale times some arcs to those of a node, and drops its arc to a node that has gone.
func (g *graph) join(node, gone int, more []arc, scale float64) {
	arcs := slices.DeleteFunc(g.arcs[node], func(a arc) bool { return a.to == gone })
	for i, a := range arcs {
		g.position[a.to] = i + 1
	}
	for _, a := range more {
		if a.to == node {
			continue
		}
		if g.position[a.to] == 0 {
			arcs = append(arcs, arc{to: a.to})
			g.position[a.to] = len(arcs)
		}
		sum := &arcs[g.position[a.to]-1]
		sum.weight, sum.gross = sum.weight+scale*a.weight, sum.gross+math.Abs(scale)*a.gross
	}
	for _, a := range arcs {
		g.position[a.to] = 0
	}
	g.arcs[node] = arcs
}

func (g *graph) pivot(node int) (pivot, gross float64, safe bool) {
	var largest float64
	for _, a := range g.arcs[node] {
		pivot, gross, largest = pivot+a.weight, gross+a.gross, max(largest, math.Abs(a.weight))
	}
	return pivot, gross, math.Abs(pivot) > max(leastPivot*largest, mostCancelled*gross)
}

// byDegree is a heap of nodes. An entry is stale once its node's degree has changed.
type byDegree [][2]int

func (h byDegree) Len() int           { return len(h) }
func (h byDegree) Less(i, j int) bool { return slices.Compare(h[i][:], h[j][:]) < 0 }
func (h byDegree) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byDegree) Push(entry any)    { *h = append(*h, entry.([2]int)) }

func (h *byDegree) Pop() (last any) {
	last, *h = (*h)[len(*h)-1], (*h)[:len(*h)-1]
	return last
}

func (l *laplacian) eliminate(g *graph) {
	queue, done := &byDegree{}, make([]bool, len(g.arcs))
	for _, ground := range l.grounds {
		done[ground] = true
	}
	for node, arcs := range g.arcs {
		heap.Push(queue, [2]int{len(arcs), node})
	}
	for queue.Len() > 0 {
		entry := heap.Pop(queue).([2]int)
		node, arcs := entry[1], g.arcs[entry[1]]
		pivot, _, safe := g.pivot(node)
		if done[node] || entry[0] != len(arcs) || !safe || len(arcs) > max(mostSparseDegree, (len(done)-len(l.stars))/4) {
			continue
		}
		for _, a := range arcs {
			g.join(a.to, node, arcs, a.weight/pivot)
			heap.Push(queue, [2]int{len(g.arcs[a.to]), a.to})
		}
		for i := range arcs {
			arcs[i].weight /= pivot
		}
		l.stars, done[node] = append(l.stars, star{node, pivot, arcs}), true
	}
	for node := range done {
		if !done[node] {
			l.core = append(l.core, node)
		}
	}
}

// factorCore returns the node with the least pivot if the matrix is singular, and otherwise −1.
func (l *laplacian) factorCore(g *graph, indefinite bool) (singular int) {
	n := len(l.core)
	if n == 0 {
		return -1
	}
	a := blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}
	l.coreLU, l.corePivots, l.coreScale = a, make([]int, n), make([]float64, n)
	for i, node := range l.core {
		pivot, gross, _ := g.pivot(node)
		if gross == 0 {
			return node
		}
		a.Data[i*n+i], l.coreScale[i], g.position[node] = pivot/gross, 1/math.Sqrt(gross), i+1
	}
	for i, node := range l.core {
		for _, arc := range g.arcs[node] {
			if j := g.position[arc.to] - 1; j >= 0 {
				a.Data[i*n+j] = -arc.weight * l.coreScale[i] * l.coreScale[j]
			}
		}
	}
	if lapack64.Getrf(a, l.corePivots) &&
		(!indefinite || lapack64.Gecon(lapack.MaxColumnSum, a, 1, make([]float64, 4*n), make([]int, n)) > mostCancelled) {
		return -1
	}
	pivots := make([]float64, n)
	for i := range pivots {
		pivots[i] = math.Abs(a.Data[i*n+i])
	}
	return l.core[floats.MinIdx(pivots)]
}

// solve turns injections into potentials. Each ground takes up what its part leaves over.
func (l *laplacian) solve(x Table) {
	for _, s := range l.stars {
		for _, a := range s.arcs {
			simd.AddScaled(x.Row(a.to), a.weight, x.Row(s.node))
		}
	}
	for _, ground := range l.grounds {
		clear(x.Row(ground))
	}
	if n := len(l.core); n > 0 {
		core := NewTable(n, x.Width)
		for i, node := range l.core {
			floats.ScaleTo(core.Row(i), l.coreScale[i], x.Row(node))
		}
		lapack64.Getrs(blas.NoTrans, l.coreLU, blas64.General{Rows: n, Cols: x.Width, Stride: x.Width, Data: core.Data},
			l.corePivots)
		for i, node := range l.core {
			floats.ScaleTo(x.Row(node), l.coreScale[i], core.Row(i))
		}
	}
	for _, s := range slices.Backward(l.stars) {
		floats.Scale(1/s.pivot, x.Row(s.node))
		for _, a := range s.arcs {
			simd.AddScaled(x.Row(s.node), a.weight, x.Row(a.to))
		}
	}
}
