// Package pglibuc reads a unit-commitment case of the IEEE PES Power Grid Library as a market of hourly steps.
package pglibuc

import (
	"cmp"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// Read returns the case's market: its thermal units, and its demand less all that the renewables can give.
func Read(data []byte, o importer.FleetOptions) (*importer.Market, error) {
	c, err := parse(data)
	if err != nil {
		return nil, err
	}
	if o.Commitment {
		return readWhole(c, o)
	}
	m := &importer.Market{Generators: lists.Map(c.Thermal, generator)}
	warnOfOmissions(c, &m.Log)
	if o.ProvidersOnly {
		keepFleetAlone(m, c)
	} else {
		addRun(m, c, o.StdDev)
	}
	m.BoundSurplus(o.SurplusBound)
	return m, nil
}

func keepFleetAlone(m *importer.Market, c *unitCommitment) {
	for i := range m.Generators {
		m.Generators[i].Spec.InitialOutputMW = nil
	}
	m.Note("%s, without initial outputs: those belong to the case's own day", importer.Count(len(c.Thermal), "generator"))
	m.WarnOf(len(c.Renewable), "unit", "left out the renewables (%s): give this fleet a load that is net of wind and sun")
}

// netLoadMW is the demand less all that the renewables can give.
func netLoadMW(c *unitCommitment) []float64 {
	meanMW := values(c.Demand)
	for _, unit := range c.Renewable {
		floats.Sub(meanMW, values(unit.value.MaximumMW))
	}
	// The difference of large sums keeps their noise.
	return lists.Map(meanMW, func(mw float64) float64 { return importer.Round(mw, 10) })
}

func hasReserves(c *unitCommitment) bool {
	return slices.ContainsFunc(c.Reserves, func(mw number) bool { return mw != 0 && !mw.isNull() })
}

func addRun(m *importer.Market, c *unitCommitment, stdDev importer.Amount) {
	moved := 0
	for _, g := range m.Generators {
		if start := g.Spec.InitialOutputMW; start != nil && *start != startInReach(g.Spec) {
			*start = startInReach(g.Spec)
			moved++
		}
	}
	m.WarnOf(moved, "unit", "moved power_output_t0 of %s into the range in which the unit runs")
	meanMW := netLoadMW(c)
	m.Run = importer.NewRun(time.Hour, v1alpha1.NetLoad{MeanMW: meanMW, StdDevMW: stdDev.Series(meanMW)})
	m.Note("%s and %s", importer.Count(len(m.Generators), "generator"), importer.Count(len(meanMW), "hourly step"))
	m.WarnOf(len(c.Renewable), "unit",
		"left out the minimum output of the renewables (%s): all their output can be curtailed, as surplus at a price of 0")
}

func warnOfOmissions(c *unitCommitment, log *importer.Log) {
	units := lists.Map(c.Thermal, func(unit member[thermal]) thermal { return unit.value })
	costs := func(s startUp) bool { return s.Cost != 0 }
	relaxed := lists.Count(units, func(u thermal) bool { return !bool(u.MustRun) })
	startUps := lists.Count(units, func(u thermal) bool { return slices.ContainsFunc(u.StartUp, costs) })
	minimumTimes := lists.Count(units, func(u thermal) bool { return u.MinimumUpHours > 1 || u.MinimumDownHours > 1 })
	log.WarnOf(relaxed, "unit", "left out the choice of on or off, and so the minimum output, of %s: "+
		"each bids the convex hull of being off and its points")
	log.WarnOf(startUps, "unit", "left out the start-up costs of %s")
	log.WarnOf(minimumTimes, "unit", "left out the minimum up and down times of %s")
	if hasReserves(c) {
		log.Warn("left out the reserves: here --std-dev is what holds capacity back")
	}
}

type costPoint = v1alpha1.CostPoint

func (u thermal) points() []costPoint {
	return lists.Map(u.Production, func(p point) costPoint { return costPoint{MW: *p.MW, CostPerHour: *p.Cost} })
}

func generator(unit member[thermal]) v1alpha1.Generator {
	u := unit.value
	if !u.MustRun {
		return withLimits(unit, lowerHull(append(u.points(), costPoint{})))
	}
	g := withLimits(unit, slices.Compact(u.points()))
	g.Spec.MinOutputMW = *u.MinimumMW
	return g
}

func withLimits(unit member[thermal], points []costPoint) (g v1alpha1.Generator) {
	u := unit.value
	g.Name, g.Spec.CapacityMW, g.Spec.InitialOutputMW = unit.name, u.MaximumMW, u.InitialMW
	g.Spec.Ramp = v1alpha1.Ramp{UpMWPerHour: u.RampUpMW, DownMWPerHour: u.RampDownMW}
	g.Spec.Cost = v1alpha1.GeneratorCost{Points: points, Deviation: &v1alpha1.DeviationCost{}}
	return g
}

// startInReach returns the initial output, moved if the first hour's ramp cannot reach the unit's range from it,
// as where a unit that must run starts from off. The case lets it, by a start-up ramp that the market lacks.
func startInReach(g v1alpha1.GeneratorSpec) float64 {
	start := min(*g.InitialOutputMW, *g.CapacityMW)
	if g.Ramp.UpMWPerHour != nil && start+*g.Ramp.UpMWPerHour < g.MinOutputMW {
		return g.MinOutputMW
	}
	return start
}

// lowerHull returns the corners of the greatest convex function that lies under the points (Andrew's monotone chain).
func lowerHull(points []costPoint) (hull []costPoint) {
	slices.SortFunc(points, func(a, b costPoint) int {
		return cmp.Or(cmp.Compare(a.MW, b.MW), cmp.Compare(a.CostPerHour, b.CostPerHour))
	})
	slope := func(a, b costPoint) float64 { return (b.CostPerHour - a.CostPerHour) / (b.MW - a.MW) }
	sameMW := func(a, b costPoint) bool { return importer.Number(a.MW) == importer.Number(b.MW) }
	for _, p := range slices.CompactFunc(points, sameMW) {
		for n := len(hull); n >= 2 && slope(hull[n-2], hull[n-1]) >= slope(hull[n-1], p); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, p)
	}
	return hull
}
