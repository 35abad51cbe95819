package status

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/lists"
)

// decimals is how many digits a number keeps after the point. Below 0 it rounds to tens, hundreds and so on.
type decimals int

// decimalsFor returns the fewest decimals whose last is worth no more than quantum.
func decimalsFor(quantum float64) decimals {
	const most = 100 // for a quantum of 0
	return decimals(min(math.Ceil(-math.Log10(quantum)-1e-9), most))
}

// round never returns −0.
func (d decimals) round(x float64) float64 {
	power := math.Pow10(int(max(d, -d)))
	switch {
	case d < 0:
		x = math.Round(x/power) * power
	case math.Abs(x)*power < 1<<52: // Otherwise x has no digits that fine.
		x = math.Round(x*power) / power
	}
	return withoutSign(x)
}

func (d decimals) roundAll(series []float64) []float64 { return lists.Map(series, d.round) }

// within returns the fewest decimals, from d on, that move a series by no more than allowed in all.
func (d decimals) within(series []float64, allowed float64) decimals {
	for floats.Distance(series, d.roundAll(series), 1) > allowed {
		d++
	}
	return d
}

// dropsOnlyNoise reports whether x is closer to its rounded value than chance explains, given that value's few digits.
func (d decimals) dropsOnlyNoise(x float64) bool {
	const chance = 1e-4
	rounded := d.round(x)
	return rounded == 0 ||
		(d+1).round(x) == rounded && decimalsFor(math.Abs(x-rounded)/chance).round(rounded) == rounded
}

// roundUnlessGiven leaves a series that the user gave as it was given.
func (d decimals) roundUnlessGiven(series, given []float64) []float64 {
	if len(given) >= len(series) && slices.Equal(series, given[:len(series)]) {
		return unsigned(series)
	}
	return d.roundAll(series)
}

// roundStatistic keeps six significant digits, so that no rare event becomes 0.
func roundStatistic(x float64) float64 { return Significant(x, 6) }

// Significant keeps so many digits, and never returns −0.
func Significant(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return withoutSign(x)
}

func unsigned(series []float64) []float64 { return lists.Map(series, withoutSign) }

// withoutSign turns −0 into 0.
func withoutSign(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x
}

// peak returns the largest magnitude in any of the series.
func peak(series ...[]float64) float64 {
	largest := 0.0
	for _, s := range series {
		for _, x := range s {
			largest = max(largest, math.Abs(x))
		}
	}
	return largest
}
