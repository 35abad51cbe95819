package html

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/html/diagram"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/market"
)

// A gridMap is what map.js draws.
type gridMap struct {
	Buses []string `json:"buses"`
	// X runs east, and Y north.
	X        values      `json:"x"`
	Y        values      `json:"y"`
	Branches []mapBranch `json:"branches"`
	Steps    []mapStep   `json:"steps"`
	// Chosen is an index into Steps.
	Chosen int `json:"chosen"`
}

type mapBranch struct {
	Name string `json:"name"`
	From int    `json:"from"`
	To   int    `json:"to"`
}

type mapStep struct {
	Title  string `json:"title"`
	Prices values `json:"prices"`
	// Full has, for each branch that binds, its index, its price and its flow.
	Full []values `json:"full"`
}

// mostMapPrices limits buses × steps. Beyond it, a map has the chosen step alone.
const mostMapPrices = 200_000

func (v view) gridMap() section {
	if len(v.Buses) == 0 {
		return section{}
	}
	s := section{Title: "The grid"}
	m, places, isWhole := v.topology()
	if !isWhole {
		s.Note = "This result does not say where its branches lie. For a map, clear it again."
		return s
	}
	edges := lists.Map(m.Branches, func(b mapBranch) [2]int { return [2]int{b.From, b.To} })
	title, points := "Map", diagram.Project(places, edges)
	if points == nil {
		title, points = "Diagram", diagram.Arrange(len(m.Buses), edges)
		s.Note = "A diagram sets buses by their branches alone. A map needs each bus's longitude and latitude" +
			export.When(len(v.Inputs) == 0, ", from the manifests") + "."
	}
	for _, p := range points {
		m.X, m.Y = append(m.X, p.X), append(m.Y, p.Y)
	}
	first, end, times := 0, v.Steps, v.StepTimes("2006-01-02 15:04")
	if v.Steps*len(v.Buses) > mostMapPrices {
		first, end = v.step, v.step+1
	}
	m.Chosen = v.step - first
	for k := first; k < end; k++ {
		m.Steps = append(m.Steps, v.mapStep(k, times[k]))
	}
	title += " of the energy price, and the branches that are full"
	s.Charts = []chart{{Title: title, Unit: energyUnit, Map: m, Wide: true}}
	return s
}

func (v view) mapStep(k int, time string) mapStep {
	step := mapStep{Title: fmt.Sprintf("Step %d", k+1) + export.When(time != "", ", from "+time), Full: []values{}}
	step.Prices = lists.Map(v.Buses, func(b v1alpha1.BusResult) float64 { return export.At(b.Prices.Energy, k) })
	for i, b := range v.Branches {
		if price := export.At(b.Price, k); price > 0 {
			step.Full = append(step.Full, values{float64(i), price, export.At(b.MeanMW, k)})
		}
	}
	return step
}

// topology takes the branches' ends from the result, and the buses' coordinates from the Grids. NaN is none.
func (v view) topology() (m *gridMap, places []diagram.Point, isWhole bool) {
	m, index := &gridMap{Branches: []mapBranch{}}, map[string]int{}
	for i, bus := range v.Buses {
		m.Buses, index[bus.Name] = append(m.Buses, bus.Name), i
	}
	places = slices.Repeat([]diagram.Point{{X: math.NaN(), Y: math.NaN()}}, len(v.Buses))
	in, _ := market.Select(v.Resource, v.Inputs) // Whatever else is missing, the Grids that are there will do.
	for _, g := range in.Grids {
		for _, bus := range g.Spec.Buses {
			if i, found := index[string(bus.Name)]; found {
				places[i] = diagram.Point{X: export.OrNaN(bus.Longitude), Y: export.OrNaN(bus.Latitude)}
			}
		}
	}
	for _, b := range v.Branches {
		from, hasFrom := index[b.From]
		to, hasTo := index[b.To]
		if !hasFrom || !hasTo {
			return nil, nil, false
		}
		m.Branches = append(m.Branches, mapBranch{b.Name, from, to})
	}
	return m, places, true
}

func (v view) rents() section {
	type earner struct {
		v1alpha1.BranchResult
		rent float64
	}
	rentOf, byStep := v.Rents(), make([]float64, v.Steps)
	rows := lists.Map(v.Branches, func(b v1alpha1.BranchResult) earner {
		for k := range byStep {
			byStep[k] = rentOf(b, k)
		}
		return earner{b, floats.Sum(byStep)}
	})
	rent := func(e earner) float64 { return e.rent }
	least := 1e-8 * math.Abs(export.OrNaN(v.TotalPayment))
	rows = export.Largest(lists.Filter(rows, func(e earner) bool { return math.Abs(e.rent) > least }), len(rows), rent)
	if len(rows) == 0 {
		return section{}
	}
	name, top := func(e earner) string { return e.Name }, rows[:min(topBars, len(rows))]
	title := ofLargest("Congestion rent", len(rows), "branch")
	return section{
		Title: "Branches by rent",
		Note: "A branch earns its flows times the differences of the prices at its ends. In a loop, one that is not full " +
			"has a rent too, which is negative where power flows to a cheaper bus. Those with none are left out.",
		Charts: []chart{barChart(title, moneyUnit, lists.Map(top, name), newSeries(title, bar, blue, lists.Map(top, rent)))},
		Tables: []table{newTable(len(rows), "earning branch",
			export.TextColumn("Branch", rows, name),
			export.TextColumn("From", rows, func(e earner) string { return e.From }),
			export.TextColumn("To", rows, func(e earner) string { return e.To }),
			numberColumn("Rent", "", rows, rent),
			numberColumn("Mean flow", "MW", rows, func(e earner) float64 { return v.meanIfAny(e.MeanMW) }),
			export.RightColumn("Steps that bind", rows, func(e earner) string {
				return export.Whole(lists.Count(e.Price, func(price float64) bool { return price > 0 }))
			}))},
	}
}
