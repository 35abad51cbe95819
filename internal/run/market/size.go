package market

import (
	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

// GridSize is what the memory of a run depends on, beside its providers. Without a grid, it has only loads.
type GridSize struct {
	Buses, Lines, Links, Loads int64
	// JoiningBuses counts those with a provider that joins steps. Their slopes are dense.
	JoiningBuses int64
}

// GridSize measures the run's Grids and Loads.
func (in Inputs) GridSize() GridSize {
	s := GridSize{Loads: int64(len(in.Loads))}
	for _, g := range in.Grids {
		s.Buses += int64(len(g.Spec.Buses))
		s.Lines += int64(len(g.Spec.Lines))
		s.Links += int64(len(g.Spec.Links))
	}
	_, s.JoiningBuses = in.BusesOf(in.Providers)
	return s
}

// BusesOf counts the buses that some providers are at, and those of them at which one joins steps.
func (in Inputs) BusesOf(providers []*resource.Provider) (buses, joining int64) {
	if len(in.Grids) == 0 {
		return 0, 0
	}
	joins := map[v1alpha1.Name]bool{}
	for _, p := range providers {
		if p.JoinsSteps && !joins[p.Bus] {
			joining++
		}
		joins[p.Bus] = joins[p.Bus] || p.JoinsSteps
	}
	return int64(len(joins)), joining
}

const numberBytes = 8

// ResultBytes bounds so many steps of the series of buses and branches, as cleared and as published.
func (s GridSize) ResultBytes(steps int64) int64 {
	const copies, busSeries, branchSeries = 2, 5, 6
	return copies * numberBytes * steps * (busSeries*s.Buses + branchSeries*(s.Lines+s.Links))
}

// WindowBytes bounds what the market's side holds to clear and settle a window, but for the bids and the linear system.
func (s GridSize) WindowBytes(steps int64) int64 {
	const (
		vectors = 40 // of prices, flows and their steps
		// A bus may shed, spill and leave σ uncovered, and a link always bids. Few lines do, and the system bounds those.
		busBytes, linkBytes = 1500, 4500
		loadSeries          = 4
		// A tie has slopes of its own, and those of the last search are not yet free.
		slopeCopies = 3
	)
	return steps * (vectors*2*numberBytes*(s.Buses+s.Lines+s.Links) + busBytes*s.Buses + linkBytes*s.Links +
		loadSeries*numberBytes*s.Loads + slopeCopies*numberBytes*(2*steps+1)*s.JoiningBuses)
}

// SystemBytes bounds the linear system of a window in which every limit binds.
func (s GridSize) SystemBytes(steps int64) float64 {
	places := float64(s.Buses + s.Lines + s.Links)
	balances := 2 * float64(steps) * places
	return numberBytes * balances * (balances + places)
}
