package schur

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// Factor factors T'·S·T + least·I, from the first balance that has no factor. Only a search among dispatches has a
// least. It reports false, and does nothing of use, if that takes more than so many numbers.
func (g *Grid) Factor(least float64, mostNumbers int) bool {
	for _, byPlace := range g.byLine {
		mostNumbers -= len(byPlace)
	}
	for _, r := range g.regions {
		f := g.newForm(r)
		mostNumbers -= len(f.joining) * len(r.columns)
		if mostNumbers -= f.allocate(mostNumbers); mostNumbers < 0 {
			return false
		}
		// Each row is summed by one thread, so the bits do not depend on their number.
		r.eachRow(func(row int) {
			if columns := f.fresh(row); len(columns) > 0 {
				f.addOwnStep(row, columns)
				f.addOtherSteps(row, columns)
			}
		})
		// A balance that nearly repeats others has a pivot of rounding error, which is greater in a larger system. If it
		// is negative, it grows in each later row. Among dispatches, many balances repeat others exactly.
		if r.inflated = min(1e-17*float64(len(r.columns)), 1e-14); least > 0 {
			r.inflated = 1e-13
		}
		r.eliminateRows(r.factored, len(r.columns), least)
		r.factored = len(r.columns)
	}
	return true
}

// form sums a region's T'·S·T into the rows of its factor.
type form struct {
	*Grid
	*region
	rows []int // that of each column in a slope
	// joining lists the places that join steps, and joined has T at those, one column after another.
	joining []int
	joined  []float64
}

func (g *Grid) newForm(r *region) *form {
	f := &form{Grid: g, region: r, rows: make([]int, len(r.columns))}
	for j, c := range r.columns {
		f.rows[j] = g.layout.Row(c.index)
	}
	for _, place := range r.places {
		if slices.ContainsFunc(g.Slopes.across[place], func(entries []float64) bool { return len(entries) > 0 }) {
			f.joining = append(f.joining, place)
		}
	}
	f.joined = make([]float64, 0, len(r.columns)*len(f.joining))
	for _, c := range r.columns {
		for _, place := range f.joining {
			f.joined = append(f.joined, c.byPlace[g.position[place]])
		}
	}
	return f
}

// fresh returns a row's columns that have no factor.
func (f *form) fresh(row int) []int {
	at, _ := slices.BinarySearch(f.byRow[row], f.factored)
	return f.byRow[row][at:]
}

// allocate gives each fresh column a row of zeros, as far back as any slope reaches, unless that passes most numbers.
// It returns how many the whole factor takes.
func (f *form) allocate(most int) (numbers int) {
	firsts := make([]int, len(f.byRow))
	for row := range firsts {
		reach := firstOf(row, nil)
		for _, place := range f.joining {
			reach = min(reach, firstOf(row, f.Slopes.across[place][row]))
		}
		firsts[row] = slices.IndexFunc(f.rows, func(other int) bool { return other >= reach })
	}
	n := len(f.columns)
	f.lower = append(f.lower, make([][]float64, max(0, n-len(f.lower)))...)
	f.singular = append(f.singular[:f.factored], make([]bool, n-f.factored)...)
	for i := 0; i < n && numbers <= most; i++ {
		if length := i + 1 - firsts[f.rows[i]]; i >= f.factored {
			f.lower[i] = append(f.lower[i][:0], make([]float64, length)...)
		}
		numbers += len(f.lower[i])
	}
	return numbers
}

// addOwnStep adds what joins some columns of one row to those of the same step.
func (f *form) addOwnStep(row int, columns []int) {
	var slope []float64
	weighted := make([]float64, len(f.places))
	for _, other := range [...]int{row - row%2, row - row%2 + 1} {
		if len(f.byRow[other]) == 0 || f.byRow[other][0] > columns[len(columns)-1] {
			continue
		}
		slopes := f.Slopes.mixed
		if other == row {
			slopes = f.Slopes.diagonal
		}
		slope = f.gather(f.region, slopes, row, slope)
		for _, i := range columns {
			floats.MulTo(weighted, slope, f.columns[i].byPlace)
			sums := f.lower[i]
			for _, j := range f.byRow[other] {
				if j <= i {
					sums[len(sums)-1-i+j] = simd.Dot(weighted, f.columns[j].byPlace) + f.onLines(slopes, i, j)
				}
			}
		}
	}
}

func (f *form) onLines(slopes []float64, i, j int) (sum float64) {
	for _, a := range f.columns[i].byLine {
		for _, b := range f.columns[j].byLine {
			if f.layout.Place(a.index) == f.layout.Place(b.index) {
				sum += a.coefficient * slopes[a.index] * b.coefficient
			}
		}
	}
	return sum
}

// addOtherSteps adds what joins them to the columns of other steps. That is a product of two matrices, which each
// have a row for every place that joins steps.
func (f *form) addOtherSteps(row int, columns []int) {
	last, joining := columns[len(columns)-1], len(f.joining)
	if joining == 0 {
		return
	}
	first, slopes := f.begins(last), f.slopesAcross(row, slices.Max(f.rows[:last+1]))
	panels := make(simd.Panel, (len(columns)+simd.PanelWidth-1)/simd.PanelWidth*joining)
	for a, i := range columns {
		for n, entry := range f.atJoining(i) {
			panels[a/simd.PanelWidth*joining+n][a%simd.PanelWidth] = entry
		}
	}
	var weighted [simd.Block][]float64
	ipm.Alloc(joining, &weighted[0], &weighted[1], &weighted[2], &weighted[3])
	for from := first; from <= last; from += simd.Block {
		for j := from; j < min(from+simd.Block, last+1); j++ {
			floats.MulTo(weighted[j-from], slopes[f.rows[j]*joining:][:joining], f.atJoining(j))
		}
		for a := 0; a < len(columns); a += simd.PanelWidth {
			var products [simd.Block][simd.PanelWidth]float64
			simd.SubtractProducts(products[:], &weighted, panels[a/simd.PanelWidth*joining:][:joining])
			for lane, i := range columns[a:min(a+simd.PanelWidth, len(columns))] {
				sums := f.lower[i]
				for k := 0; k < simd.Block && from-first+k < len(sums); k++ {
					sums[from-first+k] -= products[k][lane]
				}
			}
		}
	}
}

// slopesAcross returns what joins a row to each other one up to the latest, at each place that joins steps.
func (f *form) slopesAcross(row, latest int) []float64 {
	joining := len(f.joining)
	slopes := make([]float64, len(f.byRow)*joining)
	for n, place := range f.joining {
		across := f.Slopes.across[place]
		for k, slope := range across[row] {
			slopes[(firstOf(row, across[row])+k)*joining+n] = slope
		}
		for later := row - row%2 + 2; later <= latest; later++ {
			if at := row - firstOf(later, across[later]); at >= 0 {
				slopes[later*joining+n] = across[later][at]
			}
		}
	}
	return slopes
}

// atJoining returns a column's entries at the places that join steps.
func (f *form) atJoining(column int) []float64 {
	return f.joined[column*len(f.joining):][:len(f.joining)]
}
