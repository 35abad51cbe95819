// Package pglibuc reads a unit-commitment case of the IEEE PES Power Grid Library as a market of hourly steps.
package pglibuc

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/solver/provider"
)

// reader turns a case into a market, and counts what it leaves out.
type reader struct {
	importer.Market
	*unitCommitment
	relaxed, startUps, minimumTimes, movedStarts int
}

// Read returns the case's market: its thermal units, and its demand less all that the renewables can give.
func Read(data []byte, stdDev importer.Amount) (*importer.Market, error) {
	r, err := readUnits(data)
	if err != nil {
		return nil, err
	}
	for i := range r.Generators {
		r.keepStartInReach(&r.Generators[i])
	}
	r.warnOf(r.movedStarts, "moved power_output_t0 of %s into the range in which the unit runs")
	meanMW := values(r.Demand)
	for _, unit := range r.Renewable {
		floats.Sub(meanMW, values(unit.value.MaximumMW))
	}
	for i, mw := range meanMW {
		meanMW[i] = importer.Round(mw, 10) // the difference of large sums keeps their noise
	}
	r.Run = &importer.Run{Step: time.Hour, MeanMW: meanMW, StdDevMW: stdDev.Series(meanMW), LimitPrices: true}
	r.Note("%s and %s", importer.Count(len(r.Generators), "generator"), importer.Count(len(meanMW), "hourly step"))
	r.warnOf(len(r.Renewable), "left out the minimum output of the renewables (%s): all their output can be curtailed, as surplus at a price of 0")
	return &r.Market, nil
}

// ReadFleet returns the case's thermal units, and no run. They have no initial outputs, which belong to the case's own day.
func ReadFleet(data []byte) (*importer.Market, error) {
	r, err := readUnits(data)
	if err != nil {
		return nil, err
	}
	for i := range r.Generators {
		r.Generators[i].InitialOutputMW = nil
	}
	r.Note("%s, without initial outputs: those belong to the case's own day", importer.Count(len(r.Generators), "generator"))
	r.warnOf(len(r.Renewable), "left out the renewables (%s): give this fleet a load that is net of wind and sun")
	return &r.Market, nil
}

func readUnits(data []byte) (*reader, error) {
	c, err := parse(data)
	if err != nil {
		return nil, err
	}
	r := &reader{unitCommitment: c}
	for _, unit := range c.Thermal {
		g, err := r.generator(unit.name, unit.value)
		if err != nil {
			return nil, fmt.Errorf("thermal_generators: unit %s %w", importer.Quote(unit.name), err)
		}
		r.Generators = append(r.Generators, g)
	}
	// By name, so that the order of the file's keys changes no pool and no sum.
	slices.SortStableFunc(r.Generators, func(a, b provider.Generator) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortStableFunc(c.Renewable, func(a, b member[renewable]) int { return cmp.Compare(a.name, b.name) })
	r.warnOfOmissions()
	return r, nil
}

func (r *reader) generator(name string, u thermal) (provider.Generator, error) {
	if err := u.check(); err != nil {
		return provider.Generator{}, err
	}
	g := provider.Generator{
		Name: name, CapacityMW: *u.MaximumMW, InitialOutputMW: u.InitialMW,
		RampUpMWPerHour: u.RampUpMW, RampDownMWPerHour: u.RampDownMW, Deviation: &provider.Deviation{},
	}
	for _, p := range u.Production {
		g.Points = append(g.Points, provider.Point{MW: *p.MW, CostPerHour: *p.Cost})
	}
	if u.MustRun {
		g.MinOutputMW, g.Points = *u.MinimumMW, slices.Compact(g.Points)
	} else {
		g.Points = lowerHull(append(g.Points, provider.Point{}))
		r.relaxed++
	}
	if slices.ContainsFunc(u.StartUp, func(s startUp) bool { return s.Cost != 0 }) {
		r.startUps++
	}
	if u.MinimumUpHours > 1 || u.MinimumDownHours > 1 {
		r.minimumTimes++
	}
	return g, nil
}

// keepStartInReach moves an initial output from which the first hour's ramp cannot reach the unit's range,
// as where a unit that must run starts from off. The case lets it, by a start-up ramp that the market lacks.
func (r *reader) keepStartInReach(g *provider.Generator) {
	if g.InitialOutputMW == nil {
		return
	}
	start := min(*g.InitialOutputMW, g.CapacityMW)
	if g.RampUpMWPerHour != nil && start+*g.RampUpMWPerHour < g.MinOutputMW {
		start = g.MinOutputMW
	}
	if start != *g.InitialOutputMW {
		g.InitialOutputMW = &start
		r.movedStarts++
	}
}

// lowerHull returns the corners of the greatest convex function that lies under the points (Andrew's monotone chain).
func lowerHull(points []provider.Point) []provider.Point {
	slices.SortFunc(points, func(a, b provider.Point) int {
		return cmp.Or(cmp.Compare(a.MW, b.MW), cmp.Compare(a.CostPerHour, b.CostPerHour))
	})
	slope := func(a, b provider.Point) float64 { return (b.CostPerHour - a.CostPerHour) / (b.MW - a.MW) }
	var hull []provider.Point
	for _, p := range slices.CompactFunc(points, func(a, b provider.Point) bool { return importer.Number(a.MW) == importer.Number(b.MW) }) {
		for n := len(hull); n >= 2 && slope(hull[n-2], hull[n-1]) >= slope(hull[n-1], p); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, p)
	}
	return hull
}

func (r *reader) warnOfOmissions() {
	r.warnOf(r.relaxed, "left out the choice of on or off, and so the minimum output, of %s: each bids the convex hull of being off and its points")
	r.warnOf(r.startUps, "left out the start-up costs of %s")
	r.warnOf(r.minimumTimes, "left out the minimum up and down times of %s")
	if slices.ContainsFunc(r.Reserves, func(mw float64) bool { return mw != 0 }) {
		r.Warn("left out the reserves: here --std-dev is what holds capacity back")
	}
}

func (r *reader) warnOf(units int, format string) {
	if units > 0 {
		r.Warn(format, importer.Count(units, "unit"))
	}
}
