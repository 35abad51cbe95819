package schur

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/parallel"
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
		const workByThread, mostThreads = 1 << 16, 8
		threads := min(1+(len(r.columns)-r.factored)*len(r.places)/workByThread, mostThreads)
		_ = parallel.Each(threads, func(thread int) error {
			for row := thread; row < len(r.byRow); row += threads {
				if columns := f.fresh(row); len(columns) > 0 {
					f.addOwnStep(row, columns)
					f.addOtherSteps(row, columns)
				}
			}
			return nil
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
	// joining lists the places that join steps, and byColumn has the row of T for each of them.
	joining  []int
	byColumn [][]float64
}

func (g *Grid) newForm(r *region) *form {
	f := &form{Grid: g, region: r, rows: make([]int, len(r.columns))}
	for j, c := range r.columns {
		f.rows[j] = g.layout.Row(c.index)
	}
	for p, place := range r.places {
		if slices.ContainsFunc(g.Slopes.across[place], func(entries []float64) bool { return len(entries) > 0 }) {
			byColumn := make([]float64, len(r.columns))
			for j := range byColumn {
				byColumn[j] = r.columns[j].byPlace[p]
			}
			f.joining, f.byColumn = append(f.joining, place), append(f.byColumn, byColumn)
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
					sums[len(sums)-1-i+j] = floats.Dot(weighted, f.columns[j].byPlace) + f.onLines(slopes, i, j)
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

// addOtherSteps adds what joins them to the columns of other steps.
func (f *form) addOtherSteps(row int, columns []int) {
	last := columns[len(columns)-1]
	first, latest := last+1-len(f.lower[last]), slices.Max(f.rows[:last+1])
	slope, weighted := make([]float64, len(f.byRow)), make([]float64, last+1-first)
	for n, place := range f.joining {
		clear(slope)
		across, byColumn := f.Slopes.across[place], f.byColumn[n]
		copy(slope[firstOf(row, across[row]):], across[row])
		for later := row - row%2 + 2; later <= latest; later++ {
			if at := row - firstOf(later, across[later]); at >= 0 {
				slope[later] = across[later][at]
			}
		}
		for j := range weighted {
			weighted[j] = slope[f.rows[first+j]] * byColumn[first+j]
		}
		for _, i := range columns {
			if sums := f.lower[i]; byColumn[i] != 0 {
				floats.AddScaled(sums, byColumn[i], weighted[:len(sums)])
			}
		}
	}
}
