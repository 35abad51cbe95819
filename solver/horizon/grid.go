package horizon

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/internal/powerflow"
)

// GapError says that the errors of two loads would have to cancel, and that no branches join them.
type GapError struct {
	// Loads are their indices, and Buses those of one bus of each. The loads are the same if one lies across the gap.
	Loads, Buses [2]int
}

func (e *GapError) Error() string {
	return fmt.Sprintf("no branches join the uncertain loads at buses %d and %d", e.Buses[0], e.Buses[1])
}

// OnGrid returns a plan WithLoads, on a grid. buses has, for each participant, the bus of each of its providers.
// It fails with a *grid.SingularError or a *GapError, or says what else is wrong.
func (p Plan) OnGrid(g *grid.Grid, buses [][]int) (Plan, error) {
	network, err := powerflow.New(g)
	if err != nil {
		return p, err
	}
	p.network, p.buses = network, buses
	nowhere := func(s Share) bool { return s.Bus < 0 || s.Bus >= len(g.Buses) }
	if p.loads == nil || slices.ContainsFunc(p.loads, func(l Load) bool {
		return len(l.Shares) == 0 || slices.ContainsFunc(l.Shares, nowhere)
	}) {
		return p, errors.New("a plan on a grid needs loads, each with Shares at its buses")
	}
	return p, p.checkGaps()
}

// Grid returns nil for a plan on one bus.
func (p Plan) Grid() *grid.Grid {
	if p.network == nil {
		return nil
	}
	return p.network.Grid
}

// Transfer returns the flow on each branch of a MW that enters the grid at one bus and leaves it at another.
// Between islands it takes the links, in proportion to their capacity. It is nil if nothing joins the two buses.
func (p Plan) Transfer(from, to int) []float64 {
	if p.network.Pool(from) != p.network.Pool(to) {
		return nil
	}
	injections := powerflow.NewTable(len(p.network.Buses), 1)
	injections.Data[from]++
	injections.Data[to]--
	return cancelling(p.network, injections).Data
}

func (p Plan) checkGaps() error {
	var gap *GapError
	uncertain, firstLoad, firstBus := 0, -1, 0
	for i, l := range p.loads {
		if !l.IsUncertain() {
			continue
		}
		if uncertain++; firstLoad < 0 {
			firstLoad, firstBus = i, l.Shares[0].Bus
		}
		for _, s := range l.Shares {
			if gap == nil && p.network.Pool(s.Bus) != p.network.Pool(firstBus) {
				gap = &GapError{[2]int{firstLoad, i}, [2]int{firstBus, s.Bus}}
			}
		}
	}
	if gap == nil || uncertain < 2 || p.correlation == 1 {
		return nil
	}
	return gap
}

// spread adds a load's series to the rows of its buses.
func spread(byBus powerflow.Table, l Load, mw []float64) {
	for _, s := range l.Shares {
		floats.AddScaled(byBus.Row(s.Bus), s.Share, mw[:byBus.Width])
	}
}

// spreadPositive does so with the positive parts alone.
func spreadPositive(byBus powerflow.Table, l Load, mw []float64) {
	for _, s := range l.Shares {
		for k, row := 0, byBus.Row(s.Bus); k < len(row); k++ {
			row[k] += max(0, s.Share*mw[k])
		}
	}
}

func (f *forecast) demand(n *powerflow.Network) grid.Demand {
	table := func() powerflow.Table { return powerflow.NewTable(len(n.Buses), len(f.stdDevMW)) }
	meanMW, stdDevMW, sheddableMW := table(), table(), table()
	for _, l := range f.loads {
		spread(meanMW, l, l.MeanMW)
		spread(stdDevMW, l, f.withX(l))
		spreadPositive(sheddableMW, l, l.MeanMW)
	}
	return grid.Demand{
		MeanMW: meanMW.Rows(), StdDevMW: stdDevMW.Rows(), SheddableMW: sheddableMW.Rows(), ResidualMW: f.residualMW(n),
	}
}

// cancelling returns the flows of injections that cancel, and uses those up.
func cancelling(n *powerflow.Network, injections powerflow.Table) powerflow.Table {
	flows := powerflow.NewTable(len(n.Branches), injections.Width)
	n.Cross(injections, flows)
	n.Inject(injections, flows)
	n.Lines(injections, flows)
	return flows
}

// residualMW returns r. If a MW of load i puts hᵢ on a branch, r² = ρ(Σhᵢσᵢ)² + (1 − ρ)Σhᵢ²σᵢ² − (Σhᵢcᵢ)².
func (f *forecast) residualMW(n *powerflow.Network) [][]float64 {
	const atOnce, rounding = 64, 1e-13
	uncertain := slices.DeleteFunc(slices.Clone(f.loads), func(l Load) bool { return !l.IsUncertain() })
	if len(uncertain) < 2 || f.correlation == 1 {
		return nil
	}
	steps := len(f.stdDevMW)
	common, withX := powerflow.NewTable(len(n.Buses), steps), powerflow.NewTable(len(n.Buses), steps)
	own := powerflow.NewTable(len(n.Branches), steps)
	for loads := range slices.Chunk(uncertain, atOnce) {
		shares, variances := powerflow.NewTable(len(n.Buses), len(loads)), powerflow.NewTable(len(loads), steps)
		for i, l := range loads {
			spread(common, l, l.StdDevMW)
			spread(withX, l, f.withX(l))
			floats.MulTo(variances.Row(i), l.StdDevMW, l.StdDevMW)
			for _, s := range l.Shares {
				shares.Row(s.Bus)[i] += s.Share
			}
		}
		for branch, factors := range cancelling(n, shares).Rows() {
			for i, h := range factors {
				floats.AddScaled(own.Row(branch), h*h, variances.Row(i))
			}
		}
	}
	common, withX = cancelling(n, common), cancelling(n, withX)
	for i, sum := range own.Data {
		variance := f.correlation*common.Data[i]*common.Data[i] + (1-f.correlation)*sum - withX.Data[i]*withX.Data[i]
		if stdDevMW := f.stdDevMW[i%steps]; variance > rounding*stdDevMW*stdDevMW {
			own.Data[i] = math.Sqrt(variance)
		} else {
			own.Data[i] = 0
		}
	}
	return own.Rows()
}
