package matpower

import (
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

// The models of a cost.
const piecewiseLinear, polynomial = 1, 2

const highestDegree = 4

// readCost returns the cost of a unit whose output is counted from shiftMW.
func (r *reader) readCost(i int, shiftMW float64) (cost v1alpha1.GeneratorCost, err error) {
	costs := r.tables["gencost"]
	head, err := costs.numbers(i, costModel, costStartUp, costStop, costCount)
	if err != nil {
		return cost, err
	}
	row, model, n, count := costs.rows[i], head[0], head[3], head[3]
	if model == piecewiseLinear {
		count *= 2
	} else if model != polynomial {
		return cost, row.errorf("the cost's model is %g: use 1 for points or 2 for a polynomial", model)
	}
	if given := row.width() - costCount; n != math.Trunc(n) || count < 0 || count > float64(given) {
		numbers := importer.Count(given, "number")
		return cost, row.errorf("n is %g, which does not fit the %s after it: mend column 4", n, numbers)
	}
	columns := make([]int, int(count))
	for k := range columns {
		columns[k] = costCount + 1 + k
	}
	values, err := costs.numbers(i, columns...)
	switch {
	case err != nil:
		return cost, err
	case model == polynomial || len(values) == 0:
		return polynomialCost(row, values, shiftMW)
	}
	return piecewiseCost(row, values, shiftMW)
}

// polynomialCost takes the coefficients from the highest power down.
func polynomialCost(r row, coefficients []float64, shiftMW float64) (cost v1alpha1.GeneratorCost, err error) {
	for len(coefficients) > 0 && coefficients[0] == 0 {
		coefficients = coefficients[1:]
	}
	// Those of p(x + shift), by Horner's rule again and again.
	for end := len(coefficients); shiftMW != 0 && end > 1 && end <= highestDegree+1; end-- {
		for k := 1; k < end; k++ {
			coefficients[k] += shiftMW * coefficients[k-1]
		}
	}
	slices.Reverse(coefficients)
	cost.Polynomial = coefficients
	switch degree := len(coefficients) - 1; {
	case degree > highestDegree:
		err = r.errorf("the cost has degree %d, above the limit of %d: give it as points, which is model 1",
			degree, highestDegree)
	case degree < 0:
		cost.Polynomial = []float64{0}
	case degree >= 2 && slices.Min(coefficients[2:]) < 0:
		// A negative curvature term can make the cost concave somewhere, and such a cost has no expectation to bid.
		cost.Deviation = &v1alpha1.DeviationCost{Quadratic: max(0, coefficients[2])}
	}
	return cost, err
}

// piecewiseCost takes pairs of MW and cost.
func piecewiseCost(r row, pairs []float64, shiftMW float64) (cost v1alpha1.GeneratorCost, err error) {
	var points []v1alpha1.CostPoint
	for pair := range slices.Chunk(pairs, 2) {
		points = append(points, v1alpha1.CostPoint{MW: pair[0] - shiftMW, CostPerHour: pair[1]})
	}
	points = slices.Compact(points)
	for i := 1; i < len(points); i++ {
		if mw, before := points[i].MW, points[i-1].MW; mw <= before {
			return cost, r.errorf("the cost %w", importer.PointOutOfOrder(mw, before))
		}
	}
	return v1alpha1.GeneratorCost{Points: points, Deviation: &v1alpha1.DeviationCost{}}, nil
}

// isConvex reports whether the marginal cost never falls, in a range of output, by more than rounding explains.
func isConvex(cost v1alpha1.GeneratorCost, minMW, maxMW float64) bool {
	var marginal []float64
	for i := 1; i < len(cost.Points); i++ {
		a, b := cost.Points[i-1], cost.Points[i]
		if b.MW > minMW && a.MW < maxMW {
			marginal = append(marginal, (b.CostPerHour-a.CostPerHour)/(b.MW-a.MW))
		}
	}
	const probes = 8
	for i := 0; i <= probes && cost.Points == nil; i++ {
		mw, slope := minMW+(maxMW-minMW)*float64(i)/probes, 0.0
		for power := len(cost.Polynomial) - 1; power > 0; power-- {
			slope = slope*mw + float64(power)*cost.Polynomial[power]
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
