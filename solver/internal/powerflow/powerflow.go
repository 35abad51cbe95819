// Package powerflow finds a grid's flows from the injections at its buses, by the DC power flow model.
package powerflow

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// Network is a grid, factored. It is safe for concurrent use.
type Network struct {
	*grid.Grid
	// Lines join buses into islands, and links join islands into regions. These number them, for each bus.
	Island, Region []int
	Regions        int
	// Reference is the bus of each island whose angle is 0.
	Reference []int
	// ShiftMW is the flow on each branch that phase shifters cause by themselves.
	ShiftMW []float64

	lines *laplacian
	// crossings has the islands for nodes, and the links that have a capacity for edges.
	crossings *laplacian
}

// New fails with a *grid.SingularError, or says what else is wrong with the grid.
func New(g *grid.Grid) (*Network, error) {
	if err := validate(g); err != nil {
		return nil, err
	}
	n := &Network{Grid: g}
	var lines, branches, crossings []edge
	for _, b := range g.Branches {
		if branches = append(branches, edge{from: b.From, to: b.To}); !b.IsLink {
			lines = append(lines, edge{b.From, b.To, susceptance(b)})
		}
	}
	var singular int
	n.lines, singular = newLaplacian(len(g.Buses), lines)
	n.Island, n.Reference = n.lines.part, n.lines.grounds
	if singular >= 0 {
		return nil, n.singularAt(singular)
	}
	n.Region, n.Regions = partsOf(len(g.Buses), branches)
	for _, b := range g.Branches {
		if weight := n.crossing(b); weight > 0 {
			crossings = append(crossings, edge{n.Island[b.From], n.Island[b.To], weight})
		}
	}
	n.crossings, _ = newLaplacian(len(n.Reference), crossings) // Positive weights are never singular.
	n.ShiftMW = n.shiftFlows()
	return n, nil
}

func validate(g *grid.Grid) error {
	if len(g.Buses) == 0 {
		return errors.New("a grid needs a bus")
	}
	for _, b := range g.Branches {
		switch {
		case min(b.From, b.To) < 0 || max(b.From, b.To) >= len(g.Buses) || b.From == b.To:
			return fmt.Errorf("branch %s must join two of the %d buses", b.Name, len(g.Buses))
		case !(b.ForwardMW >= 0 && b.ReverseMW >= 0) || b.IsLink && !ipm.Finite(b.ForwardMW, b.ReverseMW):
			return fmt.Errorf("branch %s needs capacities of at least 0, and a link finite ones", b.Name)
		case !b.IsLink && (b.ForwardMW != b.ReverseMW || !ipm.Finite(b.Reactance, susceptance(b), b.ShiftDegrees)):
			return fmt.Errorf("line %s needs equal capacities, a finite shift, and a finite reactance that is not 0", b.Name)
		}
	}
	return nil
}

// singularAt blames a negative reactance at a bus or, if there is none, in its island.
func (n *Network) singularAt(bus int) error {
	inIsland := func(b grid.Branch) bool { return !b.IsLink && b.Reactance < 0 && n.Island[b.From] == n.Island[bus] }
	i := slices.IndexFunc(n.Branches, func(b grid.Branch) bool { return inIsland(b) && (b.From == bus || b.To == bus) })
	if i < 0 {
		i = slices.IndexFunc(n.Branches, inIsland)
	}
	if i < 0 {
		return fmt.Errorf("the reactances around bus %s are too far apart to give flows", n.Buses[bus])
	}
	return &grid.SingularError{Line: i, Name: n.Branches[i].Name}
}

func susceptance(line grid.Branch) float64 { return grid.BaseMVA / line.Reactance }

// crossing returns the weight of a link in carrying errors between islands, and 0 for any other branch.
func (n *Network) crossing(b grid.Branch) float64 {
	if n.Island[b.From] == n.Island[b.To] {
		return 0
	}
	return max(b.ForwardMW, b.ReverseMW)
}

// Pool numbers the sets of buses among which errors can cancel: those that lines, or links with a capacity, join.
func (n *Network) Pool(bus int) int { return n.crossings.part[n.Island[bus]] }

func (n *Network) shiftFlows() []float64 {
	injections, flows := NewTable(len(n.Buses), 1), NewTable(len(n.Branches), 1)
	pushedMW := make([]float64, len(n.Branches))
	for i, b := range n.Branches {
		if !b.IsLink {
			pushedMW[i] = susceptance(b) * b.ShiftDegrees * math.Pi / 180
			injections.Data[b.From] += pushedMW[i]
			injections.Data[b.To] -= pushedMW[i]
		}
	}
	n.Lines(injections, flows)
	floats.Sub(flows.Data, pushedMW)
	return flows.Data
}

// Inject adds to the injections what the links' flows take and bring.
func (n *Network) Inject(injections, flows Table) {
	for i, b := range n.Branches {
		if b.IsLink {
			floats.Sub(injections.Row(b.From), flows.Row(i))
			floats.Add(injections.Row(b.To), flows.Row(i))
		}
	}
}

// Lines sets the flows on the lines, without ShiftMW, and uses the injections up.
// What an island leaves over goes to its Reference.
func (n *Network) Lines(injections, flows Table) {
	n.lines.solve(injections)
	for i, b := range n.Branches {
		if !b.IsLink {
			floats.Scale(susceptance(b), floats.SubTo(flows.Row(i), injections.Row(b.From), injections.Row(b.To)))
		}
	}
}

// Cross sets the flows on the links that carry injections which cancel: between islands, in proportion to capacity.
func (n *Network) Cross(injections, flows Table) {
	potentials := n.IslandSums(injections)
	n.crossings.solve(potentials)
	for i, b := range n.Branches {
		if b.IsLink {
			difference := floats.SubTo(flows.Row(i), potentials.Row(n.Island[b.From]), potentials.Row(n.Island[b.To]))
			floats.Scale(n.crossing(b), difference)
		}
	}
}

// IslandSums returns a row for each island.
func (n *Network) IslandSums(byBus Table) Table {
	sums := NewTable(len(n.Reference), byBus.Width)
	for bus, island := range n.Island {
		floats.Add(sums.Row(island), byBus.Row(bus))
	}
	return sums
}

// Shares returns each bus's share of its island's positive load, or equal shares where the island has none.
func (n *Network) Shares(loadMW Table) Table {
	shares, buses := NewTable(len(n.Buses), loadMW.Width), make([]float64, len(n.Reference))
	for i, mw := range loadMW.Data {
		shares.Data[i] = max(0, mw)
	}
	for _, island := range n.Island {
		buses[island]++
	}
	sums := n.IslandSums(shares)
	for bus, island := range n.Island {
		row := shares.Row(bus)
		for k, sum := range sums.Row(island) {
			if sum > 0 {
				row[k] /= sum
			} else {
				row[k] = 1 / buses[island]
			}
		}
	}
	return shares
}

// Balance takes what each island leaves over from its buses, by their Shares.
func (n *Network) Balance(injections, shares Table) {
	leftMW := n.IslandSums(injections)
	for bus, island := range n.Island {
		row, share := injections.Row(bus), shares.Row(bus)
		for k, mw := range leftMW.Row(island) {
			row[k] -= mw * share[k]
		}
	}
}

// ShiftFactors returns the flow on a line for a MW that enters at each bus, and leaves at the Reference.
func (n *Network) ShiftFactors(line int) []float64 {
	const noise = 1e-13
	b, factors := n.Branches[line], NewTable(len(n.Buses), 1)
	factors.Data[b.From], factors.Data[b.To] = susceptance(b), -susceptance(b)
	n.lines.solve(factors) // The Laplacian is symmetric.
	for bus, factor := range factors.Data {
		if math.Abs(factor) < noise {
			factors.Data[bus] = 0
		}
	}
	return factors.Data
}
