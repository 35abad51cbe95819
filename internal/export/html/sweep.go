package html

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// sweep draws the outcomes against the swept value. It is empty unless the runs are a sweep of distinct numbers.
func sweep(views []view) section {
	valueOf := func(v view) (float64, error) { _, value := v.Swept(); return strconv.ParseFloat(value, 64) }
	x := func(v view) float64 { value, _ := valueOf(v); return value }
	field := export.SweptField(lists.Map(views, func(v view) *export.Run { return v.Run }))
	if field == "" || len(lists.Distinct(lists.Map(views, x))) < len(views) ||
		!lists.All(views, func(v view) bool { value, err := valueOf(v); return err == nil && isFinite(value) }) {
		return section{}
	}
	views = slices.SortedFunc(slices.Values(views), func(a, b view) int { return cmp.Compare(x(a), x(b)) })
	xs := lists.Map(views, x)
	const logFrom = 20
	across := &scale{Ticks: xs, IsLog: xs[0] > 0 && xs[len(xs)-1] >= logFrom*xs[0]}
	across.Name = field[strings.LastIndex(field, ".")+1:]
	across.Name += export.When(across.IsLog, ", on a log scale")
	curve := func(name, color string, of func(view) float64) series {
		return series{Name: name, Style: dots, Color: color, X: xs, Values: lists.Map(views, of)}
	}
	plot := func(title, unit string, all ...series) chart {
		return chart{Title: title, Unit: unit, Across: across, Series: all}
	}
	costName, cost := leadingCost(views)
	costs := []series{curve(costName, blue, cost)}
	risk := plot("Unserved", "MWh", curve("Unserved", red, unservedMWh))
	if lists.All(views, func(v view) bool { return v.MonteCarlo != nil }) {
		costs = []series{
			curve("Cost of the plan", blue, totalCost),
			curve("Mean cost of the trials", orange, func(v view) float64 { return v.MonteCarlo.MeanCost }),
		}
		risk = plot("Trials that fail", "%",
			curve("Trials that fail", red, func(v view) float64 { return 100 * v.MonteCarlo.FailureProbability }))
	} else if !anyUnserved(views) {
		risk = plot("Paid for risk", moneyUnit, curve("Paid for risk", orange, paidForRisk))
	}
	return section{Title: "Sweep", Note: "Each point is one value of " + field + ".", Charts: []chart{
		plot("Cost", moneyUnit, costs...), risk,
		plot("Load's payment", moneyUnit, curve("Load's payment", green, view.LoadPayment)),
		plot("Mean energy price", energyUnit,
			curve("Mean energy price", blue, func(v view) float64 { return v.Mean(v.Prices.Energy) })),
	}}
}
