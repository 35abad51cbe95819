package property

import (
	"math"
	"slices"
)

// linear is a sum of terms. Variable 0 is the constant 1.
type linear []term

type term struct {
	variable int
	factor   float64
}

func constant(value float64) linear { return linear{{0, value}} }

func total(parts ...linear) linear { return slices.Concat(parts...) }

func (l linear) times(factor float64) linear {
	l = slices.Clone(l)
	for i := range l {
		l[i].factor *= factor
	}
	return l
}

func (l linear) plus(factor float64, other linear) linear { return total(l, other.times(factor)) }

const (
	// A coefficient below leastPivot is taken for 0.
	leastPivot = 1e-9
	// A limit that is missed or cleared by less than hair is taken to be just met. A realised state carries that much of the solver's residue.
	hair = 1e-5
)

type domain int

const (
	fixed domain = iota
	free
	notNegative
)

// simplex is a linear program as a dense dictionary, which gives each basic variable in terms of the others.
// It stays feasible as limits are added, and Bland's rule keeps it from cycling on degenerate ones.
type simplex struct {
	domains         []domain
	basic, nonbasic []int
	rows            [][]float64
	// infeasible is set by the first limit that cannot be met.
	infeasible bool
}

func newSimplex() *simplex { return &simplex{domains: []domain{fixed}, nonbasic: []int{0}} }

// variable adds one of either sign.
func (s *simplex) variable() linear {
	s.nonbasic, s.domains = append(s.nonbasic, len(s.domains)), append(s.domains, free)
	for i := range s.rows {
		s.rows[i] = append(s.rows[i], 0)
	}
	return linear{{len(s.domains) - 1, 1}}
}

// express returns l in terms of the nonbasic variables. The first entry is its present value.
func (s *simplex) express(l linear) []float64 {
	row := make([]float64, len(s.nonbasic))
	for _, t := range l {
		if j := slices.Index(s.nonbasic, t.variable); j >= 0 {
			row[j] += t.factor
		} else {
			addRow(row, t.factor, s.rows[slices.Index(s.basic, t.variable)])
		}
	}
	return row
}

func (s *simplex) value(l linear) float64 { return s.express(l)[0] }

// require adds the limit l ≥ 0, and raises l until it holds.
func (s *simplex) require(l linear) {
	row, slack := s.express(l), len(s.domains)
	s.rows, s.basic, s.domains = append(s.rows, row), append(s.basic, slack), append(s.domains, free)
	for !s.infeasible && row[0] < 0 {
		j, sign := s.entering(row, 1)
		if j < 0 {
			s.infeasible, row[0] = row[0] < -hair, 0
			break
		}
		i, step := s.leaving(j, sign)
		if step*math.Abs(row[j]) >= -row[0] {
			s.pivot(len(s.rows)-1, j)
			break
		}
		s.pivot(i, j)
	}
	s.domains[slack] = notNegative
}

func (s *simplex) requireZero(l linear) {
	s.require(l)
	s.require(l.times(-1))
}

// least returns the minimum of l, which may be −∞. Rounding can still make it cycle, and it then stops where it is.
func (s *simplex) least(l linear) float64 {
	const mostPivots = 100_000
	for pivots := 0; ; pivots++ {
		row := s.express(l)
		j, sign := s.entering(row, -1)
		if j < 0 || pivots == mostPivots {
			return row[0]
		}
		i, _ := s.leaving(j, sign)
		if i < 0 {
			return math.Inf(-1)
		}
		s.pivot(i, j)
	}
}

func (s *simplex) most(l linear) float64 { return -s.least(l.times(-1)) }

// optimum is the least value of a sum. It is tied where the sum could have been greater.
type optimum struct {
	value float64
	tied  bool
}

// keepLeast minimises l and, if it has a minimum, keeps only the points that reach it.
func (s *simplex) keepLeast(l linear) optimum {
	most, least := s.most(l), s.least(l)
	if !math.IsInf(least, 0) {
		for j, reducedCost := range s.express(l) {
			if reducedCost > leastPivot {
				s.domains[s.nonbasic[j]] = fixed
			}
		}
	}
	return optimum{least, most > least+100*hair}
}

// distance returns how near the forms can come to the values, by the largest difference.
func (s *simplex) distance(forms []linear, values []float64) float64 {
	off := s.variable()
	s.require(off)
	for i, form := range forms {
		difference := total(form, constant(-values[i]))
		s.require(off.plus(1, difference))
		s.require(off.plus(-1, difference))
	}
	return s.least(off)
}

// entering returns the column of the first variable that can move a row in a direction, and which way it must go. It is −1 if there is none.
func (s *simplex) entering(row []float64, direction float64) (column int, sign float64) {
	column = -1
	for j, v := range s.nonbasic {
		gain := direction * row[j]
		helps := s.domains[v] != fixed && gain > leastPivot || s.domains[v] == free && gain < -leastPivot
		if helps && (column < 0 || v < s.nonbasic[column]) {
			column, sign = j, math.Copysign(1, gain)
		}
	}
	return column, sign
}

// leaving returns the row of the first variable to reach 0 as a column moves, and how far that is. It is −1 if there is none.
func (s *simplex) leaving(column int, sign float64) (row int, step float64) {
	row, step = -1, math.Inf(1)
	for i, v := range s.basic {
		if fall := -sign * s.rows[i][column]; s.domains[v] == notNegative && fall > 100*leastPivot {
			if room := max(0, s.rows[i][0]) / fall; room < step || room == step && v < s.basic[row] {
				row, step = i, room
			}
		}
	}
	return row, step
}

func (s *simplex) pivot(i, j int) {
	solved, factor := s.rows[i], s.rows[i][j]
	solved[j] = -1
	for n := range solved {
		solved[n] /= -factor
	}
	for n, row := range s.rows {
		if weight := row[j]; n != i && weight != 0 {
			row[j] = 0
			addRow(row, weight, solved)
		}
	}
	s.basic[i], s.nonbasic[j] = s.nonbasic[j], s.basic[i]
}

// addRow adds a multiple of another row. What cancels but for rounding becomes 0, so that a degenerate corner stays one.
func addRow(row []float64, weight float64, other []float64) {
	for j, v := range other {
		if v == 0 {
			continue
		}
		if row[j] += weight * v; math.Abs(row[j]) < 1e-11*math.Abs(weight*v) {
			row[j] = 0
		}
	}
}
