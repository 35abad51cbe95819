package simd

import (
	"math"
	"slices"
)

// AddScaled adds scale times the start of x to y.
func AddScaled(y []float64, scale float64, x []float64) {
	if x = x[:len(y)]; hasAVX2 {
		addScaledLanes(y, x, scale)
		return
	}
	for i, v := range x {
		y[i] += float64(scale * v)
	}
}

// AddProducts adds a·x to y, entry by entry.
func AddProducts(y, a, x []float64) {
	all, n := len(y), inLanes(len(y))
	a, x = a[:all], x[:all]
	addProductsLanes(y[:n], a, x)
	for i := n; i < all; i++ {
		y[i] += float64(a[i] * x[i])
	}
}

// Combine replaces y by a·y + b·x, entry by entry.
func Combine(y, a, b, x []float64) {
	all, n := len(y), inLanes(len(y))
	a, b, x = a[:all], b[:all], x[:all]
	combineLanes(y[:n], a, b, x)
	for i := n; i < all; i++ {
		y[i] = float64(a[i]*y[i]) + float64(b[i]*x[i])
	}
}

// Propagate takes two states x and y through one step of a linear system, entry by entry. gains has what a unit of
// each adds to the outputs u and v, and to the next x and y.
func Propagate(u, v, x, y []float64, gains *[2][4]float64) {
	all, n := len(u), inLanes(len(u))
	v, x, y = v[:all], x[:all], y[:all]
	propagateLanes(u[:n], v, x, y, gains)
	for i := n; i < all; i++ {
		by := func(j int) float64 { return float64(gains[0][j]*x[i]) + float64(gains[1][j]*y[i]) }
		u[i], v[i], x[i], y[i] = u[i]+by(0), v[i]+by(1), by(2), by(3)
	}
}

// Dot returns the product of x with the start of y.
func Dot(x, y []float64) (product float64) {
	var sums [4]sum // so that an addition need not wait for the last
	n := len(x) &^ (len(sums)*width - 1)
	if y = y[:len(x)]; n > 0 {
		dotLanes(x[:inLanes(n)], y, &sums)
		for i := inLanes(n); i < n; i++ {
			sums[i/width%len(sums)].add(i, float64(x[i]*y[i]))
		}
		product = (sums[0].total() + sums[1].total()) + (sums[2].total() + sums[3].total())
	}
	for i := n; i < len(x); i++ {
		product += float64(x[i] * y[i])
	}
	return product
}

// SumAbs is the 1-norm.
func SumAbs(x []float64) float64 {
	var s sum
	n := inLanes(len(x))
	sumAbsLanes(x[:n], &s)
	for i := n; i < len(x); i++ {
		s.add(i, math.Abs(x[i]))
	}
	return s.total()
}

// Diagonal is a run of equal entries in a matrix, each one row below the last and one column to its right.
type Diagonal struct {
	Row, Column, Count int
	Entry              float64
}

// Diagonals is a sparse matrix A.
type Diagonals struct {
	all, transposed []Diagonal
	rows, columns   int
}

// Grow makes room for n more.
func (a *Diagonals) Grow(n int) {
	a.all, a.transposed = slices.Grow(a.all, n), slices.Grow(a.transposed, n)
}

// Add adds a diagonal to the matrix.
func (a *Diagonals) Add(d Diagonal) {
	if min(d.Row, d.Column, d.Count) < 0 {
		panic("a diagonal lies outside its matrix") // The assembly checks no index.
	}
	a.all, a.transposed = append(a.all, d), append(a.transposed, Diagonal{d.Column, d.Row, d.Count, d.Entry})
	a.rows, a.columns = max(a.rows, d.Row+d.Count), max(a.columns, d.Column+d.Count)
}

// AddProduct adds Ax to y.
func (a *Diagonals) AddProduct(x, y []float64) { addDiagonals(y[:a.rows], x[:a.columns], a.all, 1) }

// AddTransposed adds scale·A'y to x.
func (a *Diagonals) AddTransposed(scale float64, y, x []float64) {
	addDiagonals(x[:a.columns], y[:a.rows], a.transposed, scale)
}

func addDiagonals(y, x []float64, diagonals []Diagonal, scale float64) {
	if hasAVX2 {
		addDiagonalsLanes(y, x, diagonals, scale)
		return
	}
	for _, d := range diagonals {
		AddScaled(y[d.Row:][:d.Count], scale*d.Entry, x[d.Column:])
	}
}

// A Panel is a matrix of PanelWidth columns, row by row. It holds so many vectors side by side.
type Panel [][PanelWidth]float64

// A Panel is multiplied by Block rows at once, which keeps all their sums in registers.
const PanelWidth, Block = 8, 4

// SubtractProduct subtracts row·p from y.
func SubtractProduct(y *[PanelWidth]float64, row []float64, p Panel) {
	if p = p[:len(row)]; hasAVX2 {
		subtractProductLanes(y, row, p)
		return
	}
	y0, y1, y2, y3, y4, y5, y6, y7 := y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
	for k, v := range row {
		x := &p[k]
		y0, y1, y2, y3 = y0-float64(v*x[0]), y1-float64(v*x[1]), y2-float64(v*x[2]), y3-float64(v*x[3])
		y4, y5, y6, y7 = y4-float64(v*x[4]), y5-float64(v*x[5]), y6-float64(v*x[6]), y7-float64(v*x[7])
	}
	*y = [...]float64{y0, y1, y2, y3, y4, y5, y6, y7}
}

// SubtractProducts does so for a Block of rows, each of which is as long as p or longer.
func SubtractProducts(y Panel, rows *[Block][]float64, p Panel) {
	n := len(p)
	if hasAVX2 {
		subtractProductsLanes(y[:Block], rows[0][:n], rows[1][:n], rows[2][:n], rows[3][:n], p)
		return
	}
	for i, row := range rows {
		SubtractProduct(&y[i], row[:n], p)
	}
}
