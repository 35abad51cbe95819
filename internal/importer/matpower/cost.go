package matpower

import (
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/solver/provider"
)

// The models of a cost.
const (
	piecewiseLinear = 1
	polynomial      = 2
)

const highestDegree = 4

func (r *reader) readCost(i int, g *provider.Generator) error {
	costs := r.tables["gencost"]
	line := costs.rows[i].line
	head, err := costs.numbers(i, costModel, costStartUp, costStop, costCount)
	if err != nil {
		return err
	}
	model, count := head[0], head[3]
	if head[1] != 0 || head[2] != 0 {
		r.startUps++
	}
	if model == piecewiseLinear {
		count *= 2
	} else if model != polynomial {
		return fmt.Errorf("line %d: the cost's model is %g: use 1 for points or 2 for a polynomial", line, model)
	}
	if given := len(costs.rows[i].cells) - costCount; head[3] != math.Trunc(head[3]) || count < 0 || count > float64(given) {
		return fmt.Errorf("line %d: n is %g, which does not fit the %s after it: mend column 4", line, head[3], importer.Count(given, "number"))
	}
	values := make([]float64, int(count))
	for k := range values {
		if values[k], err = costs.number(i, costCount+1+k); err != nil {
			return err
		}
	}
	if model == polynomial || len(values) == 0 {
		err = setPolynomial(g, values)
	} else {
		err = setPoints(g, values)
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	if !isConvex(*g) {
		r.notConvex++
	}
	return nil
}

// setPolynomial takes the coefficients from the highest power down.
func setPolynomial(g *provider.Generator, coefficients []float64) error {
	for len(coefficients) > 0 && coefficients[0] == 0 {
		coefficients = coefficients[1:]
	}
	if degree := len(coefficients) - 1; degree > highestDegree {
		return fmt.Errorf("the cost has degree %d, above the limit of %d: give it as points, which is model 1", degree, highestDegree)
	}
	slices.Reverse(coefficients)
	g.Polynomial = coefficients
	if len(coefficients) == 0 {
		g.Polynomial = []float64{0}
	}
	// A negative curvature term can make the cost concave somewhere, and such a cost has no expectation to bid.
	if len(coefficients) > 2 && slices.Min(coefficients[2:]) < 0 {
		g.Deviation = &provider.Deviation{Quadratic: max(0, coefficients[2])}
	}
	return nil
}

// setPoints takes pairs of MW and cost.
func setPoints(g *provider.Generator, pairs []float64) error {
	for pair := range slices.Chunk(pairs, 2) {
		g.Points = append(g.Points, provider.Point{MW: pair[0], CostPerHour: pair[1]})
	}
	g.Points, g.Deviation = slices.Compact(g.Points), &provider.Deviation{}
	for i := 1; i < len(g.Points); i++ {
		if g.Points[i].MW <= g.Points[i-1].MW {
			return fmt.Errorf("the cost has a point at %g MW after one at %g MW: give each once, in rising order", g.Points[i].MW, g.Points[i-1].MW)
		}
	}
	return nil
}

// isConvex reports whether the marginal cost never falls, from the minimum to the capacity, by more than rounding explains.
func isConvex(g provider.Generator) bool {
	var marginal []float64
	for i := 1; i < len(g.Points); i++ {
		a, b := g.Points[i-1], g.Points[i]
		if b.MW > g.MinOutputMW && a.MW < g.CapacityMW {
			marginal = append(marginal, (b.CostPerHour-a.CostPerHour)/(b.MW-a.MW))
		}
	}
	const probes = 8
	for i := 0; i <= probes && g.Points == nil; i++ {
		mw, slope := g.MinOutputMW+(g.CapacityMW-g.MinOutputMW)*float64(i)/probes, 0.0
		for power := len(g.Polynomial) - 1; power > 0; power-- {
			slope = slope*mw + float64(power)*g.Polynomial[power]
		}
		marginal = append(marginal, slope)
	}
	const rounding = 1e-4
	for i := 1; i < len(marginal); i++ {
		if marginal[i] < marginal[i-1]-rounding*math.Abs(marginal[i-1]) {
			return false
		}
	}
	return true
}
