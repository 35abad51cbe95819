package auction

import (
	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/schur"
)

// system is the market's linear system: that of one bus, or else that of a grid.
type system struct {
	bus  *schur.System
	grid *schur.Grid
}

func (a *auction) newSystem() system {
	if a.grid != nil {
		return system{grid: schur.NewGrid(a.layout, a.grid.Network, a.products)}
	}
	return system{bus: schur.New(a.layout, a.traded)}
}

// indices are those of the prices that it moves.
func (s system) indices() []int {
	if s.grid != nil {
		return s.grid.Indices
	}
	return s.bus.Indices
}

// short returns by how much the supply misses the load in each balance, and the indices that those are at.
func (s system) short(loadMW, supplyMW []float64) (balances []int, shortMW []float64) {
	if s.grid != nil {
		return s.grid.Balances, s.grid.Short(loadMW, supplyMW)
	}
	return s.bus.Indices, floats.SubTo(make([]float64, len(loadMW)), loadMW, supplyMW)
}

func (s system) solve(priceStep, loadMW, offsetMW []float64) error {
	if s.grid != nil {
		return s.grid.Solve(priceStep, loadMW, offsetMW)
	}
	return s.bus.Solve(priceStep, loadMW, offsetMW)
}

func (s system) sensitivity() []float64 {
	if s.grid != nil {
		return s.grid.Sensitivity()
	}
	return s.bus.Sensitivity()
}

// over returns the system that moves only some prices, away from an origin. A grid may let fewer of them move.
func (s system) over(indices []int, origin []float64) system {
	if s.grid != nil {
		return system{grid: s.grid.Over(indices, origin)}
	}
	return system{bus: s.bus.Over(indices)}
}
