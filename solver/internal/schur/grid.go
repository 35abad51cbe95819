package schur

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/parallel"
	"github.com/walras-dev/walras/solver/internal/powerflow"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// Grid is the system of a market on a grid. It has a balance for each island, and one for each line that is watched:
// that the flow which the line bids is the one which the injections cause.
//
// Their multipliers y are the prices at the islands' reference buses and of those lines, and give all others as T·y.
// A bus has its island's price, less each line's times the shift factor. A link has the difference between its ends.
// So the system is T'·S·T·dy = T'·(load − offset), and falls into one for each region.
type Grid struct {
	Slopes *Slopes
	// Indices are those of the prices that move, and Balances those of y.
	Indices, Balances []int

	layout  layout.Layout
	network *powerflow.Network
	regions []*region
	// position is that of each bus and link among its region's places.
	position []int
	// fixed counts the Indices that are not those of lines.
	fixed int
	// byLine remembers the lines' columns of T, which are the same in every step.
	byLine map[int][]float64
	// origin is the prices that T·y is added to. Nil is 0.
	origin []float64
}

// region is the buses that branches join, and their system.
type region struct {
	places  []int // its buses, and then its links
	columns []column
	// byRow lists the columns of each product and step, by their row in a slope.
	byRow [][]int
	cholesky
	factored int // counts the columns
}

// newRegion lets the price of a lost pivot move: where limits in a loop contradict each other, that shows it.
func newRegion(places []int) *region {
	return &region{places: places, cholesky: cholesky{raised: 1e-13}}
}

// eachRow does the work of each product and step that has columns. A large region has threads share them out.
func (r *region) eachRow(work func(row int)) {
	const workByThread, mostThreads = 1 << 16, 8
	threads := min(1+len(r.columns)*len(r.places)/workByThread, mostThreads)
	_ = parallel.Each(threads, func(thread int) error {
		for step := thread; 2*step < len(r.byRow); step += threads {
			energy, stdDev := layout.Rows(step)
			for _, row := range [...]int{energy, stdDev} {
				if len(r.byRow[row]) > 0 {
					work(row)
				}
			}
		}
		return nil
	})
}

// column is one of T. It moves the prices of one product in one step.
type column struct {
	index   int // of the price that it alone moves, one for one
	byPlace []float64
	byLine  []term
}

type term struct {
	index       int
	coefficient float64
}

// NewGrid returns the system of the islands' balances. Each bus and link has the traded indices of a place.
func NewGrid(l layout.Layout, network *powerflow.Network, traded []int) *Grid {
	g := &Grid{Slopes: NewSlopes(l), layout: l, network: network, byLine: map[int][]float64{}}
	g.position = make([]int, l.Place(l.Len()))
	for range network.Regions {
		g.regions = append(g.regions, newRegion(nil))
	}
	for place := range g.position {
		if r := g.regionOf(place); !g.isLine(place) {
			g.position[place], r.places = len(r.places), append(r.places, place)
			for _, i := range traded {
				g.Indices = append(g.Indices, l.Index(place, i))
			}
		}
	}
	g.fixed = len(g.Indices)
	for island, reference := range network.Reference {
		r := g.regionOf(reference)
		byPlace := g.spread(r, func(bus int) float64 {
			if network.Island[bus] == island {
				return 1
			}
			return 0
		})
		for _, i := range traded {
			r.columns = append(r.columns, column{index: l.Index(reference, i), byPlace: byPlace})
		}
	}
	return g
}

func (g *Grid) isLine(place int) bool {
	branch := place - g.layout.Branch(0)
	return branch >= 0 && !g.network.Branches[branch].IsLink
}

func (g *Grid) regionOf(place int) *region {
	if branch := place - g.layout.Branch(0); branch >= 0 {
		place = g.network.Branches[branch].From
	}
	return g.regions[g.network.Region[place]]
}

// spread returns the prices at a region's places, given those at its buses.
func (g *Grid) spread(r *region, price func(bus int) float64) []float64 {
	byPlace := make([]float64, len(r.places))
	for i, place := range r.places {
		if branch := place - g.layout.Branch(0); branch >= 0 {
			byPlace[i] = price(g.network.Branches[branch].To) - price(g.network.Branches[branch].From)
		} else {
			byPlace[i] = price(place)
		}
	}
	return byPlace
}

// Watch makes these the only indices of lines that have a balance, and forgets the factor.
func (g *Grid) Watch(indices []int) {
	g.Indices = g.Indices[:g.fixed]
	for _, r := range g.regions {
		r.columns = slices.DeleteFunc(r.columns, func(c column) bool { return !g.layout.AtBus(c.index) })
	}
	g.WatchMore(indices)
	g.Forget()
}

// WatchMore adds balances, and keeps the factor of the others.
func (g *Grid) WatchMore(indices []int) {
	g.Indices = append(g.Indices, indices...)
	for _, i := range indices {
		place := g.layout.Place(i)
		r := g.regionOf(place)
		if g.byLine[place] == nil {
			factors := g.network.ShiftFactors(place - g.layout.Branch(0))
			g.byLine[place] = g.spread(r, func(bus int) float64 { return 0 - factors[bus] })
		}
		r.columns = append(r.columns, column{i, g.byLine[place], []term{{i, 1}}})
	}
	g.list()
}

// Forget drops the factor. The next has its balances by step, which keeps its entries near the diagonal.
func (g *Grid) Forget() {
	for _, r := range g.regions {
		r.factored = 0
		slices.SortStableFunc(r.columns, func(a, b column) int {
			return cmp.Compare(g.layout.Row(a.index), g.layout.Row(b.index))
		})
	}
	g.list()
}

func (g *Grid) list() {
	g.Balances = g.Balances[:0]
	for _, r := range g.regions {
		r.byRow = make([][]int, g.layout.Width())
		for j, c := range r.columns {
			row := g.layout.Row(c.index)
			g.Balances, r.byRow[row] = append(g.Balances, c.index), append(r.byRow[row], j)
		}
	}
}

// gather returns a vector's entries at a region's places, for one row of a slope.
func (g *Grid) gather(r *region, v []float64, row int, to []float64) []float64 {
	i, width := g.layout.OfRow(row), g.layout.Width()
	to = to[:0]
	for _, place := range r.places {
		to = append(to, v[place*width+i])
	}
	return to
}

// reduce returns T'·(load − supply) for a region.
func (g *Grid) reduce(r *region, loadMW, supplyMW []float64) []float64 {
	y, byPlace, width := make([]float64, len(r.columns)), make([]float64, len(r.places)), g.layout.Width()
	for row, columns := range r.byRow {
		if len(columns) == 0 {
			continue
		}
		i := g.layout.OfRow(row)
		for p, place := range r.places {
			byPlace[p] = loadMW[place*width+i] - supplyMW[place*width+i]
		}
		for _, j := range columns {
			y[j] = simd.Dot(r.columns[j].byPlace, byPlace)
			for _, t := range r.columns[j].byLine {
				y[j] += t.coefficient * (loadMW[t.index] - supplyMW[t.index])
			}
		}
	}
	return y
}

// expand adds T·y to v.
func (g *Grid) expand(r *region, y, v []float64) {
	byPlace, width := make([]float64, len(r.places)), g.layout.Width()
	for row, columns := range r.byRow {
		if len(columns) == 0 {
			continue
		}
		clear(byPlace)
		for _, j := range columns {
			simd.AddScaled(byPlace, y[j], r.columns[j].byPlace)
			for _, t := range r.columns[j].byLine {
				v[t.index] += t.coefficient * y[j]
			}
		}
		i := g.layout.OfRow(row)
		for p, place := range r.places {
			v[place*width+i] += byPlace[p]
		}
	}
}

// Short returns by how much each balance misses its load, at its index. The rest is 0.
func (g *Grid) Short(loadMW, supplyMW []float64) []float64 {
	shortMW := make([]float64, len(loadMW))
	for _, r := range g.regions {
		for j, mw := range g.reduce(r, loadMW, supplyMW) {
			shortMW[r.columns[j].index] = mw
		}
	}
	return shortMW
}

// Solve sets priceStep so that the supply moves from offsetMW to a balance with loadMW.
// It fails where the result is not finite.
func (g *Grid) Solve(priceStep, loadMW, offsetMW []float64) error {
	clear(priceStep)
	for _, r := range g.regions {
		y := g.reduce(r, loadMW, offsetMW)
		r.solve(y)
		g.expand(r, y, priceStep)
	}
	return checkFinite(priceStep)
}

// Drift returns the step from some prices to those that their y gives.
func (g *Grid) Drift(prices []float64) []float64 {
	moved, drift := prices, make([]float64, len(prices))
	if g.origin != nil {
		moved = floats.SubTo(make([]float64, len(prices)), prices, g.origin)
	}
	for _, r := range g.regions {
		y := make([]float64, len(r.columns))
		for j, c := range r.columns {
			y[j] = moved[c.index]
		}
		g.expand(r, y, drift)
	}
	for _, i := range g.Indices {
		drift[i] -= moved[i]
	}
	return drift
}
