package mps

import (
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/grid"
)

// addGrid adds a balance for each bus, and the branches between them.
func (b *builder) addGrid() error {
	buses := make([]string, len(b.Grid.Buses))
	for i, name := range b.Grid.Buses {
		buses[i], b.busIndex[name] = "bus_"+plain(name, i+1), i
		b.addBalance(buses[i], b.Demand.MeanMW[i], b.Demand.StdDevMW[i], b.Demand.SheddableMW[i])
	}
	margins, err := b.branchMargins()
	if err != nil {
		return err
	}
	references := referencesOf(b.Grid)
	for k := range b.Steps() {
		mean := network{"mean", "angle", 1, func(at balance) *row { return at.energy[k] }}
		contingent := network{"contingent", "contingentAngle", 0, func(at balance) *row { return at.stdDev[k] }}
		means, contingents := b.addFlows(mean, k, buses, references), make([]*column, len(margins))
		if b.StdDevMW[k] > 0 { // a certain step has no contingent flows
			contingents = b.addFlows(contingent, k, buses, references)
		}
		for i, z := range margins {
			b.addLimit(i, k, z, means[i], contingents[i])
		}
	}
	return nil
}

// A network carries one of the two products.
type network struct {
	// flow and angle name its columns.
	flow, angle string
	// shifted is 1 where phase shifters move the flow, and otherwise 0.
	shifted float64
	rowOf   func(balance) *row
}

// addFlows returns the flow on each branch in step k. A link's is free, and a line's follows the angles at its ends.
func (b *builder) addFlows(n network, k int, buses []string, references []int) (flows []*column) {
	angles := make([]*column, len(buses))
	angle := func(bus int) *column {
		if angles[bus] == nil {
			angles[bus] = b.column(label(buses[bus], n.angle, k), -unbounded, unbounded)
			if references[bus] == bus {
				angles[bus].low, angles[bus].high = 0, 0
			}
		}
		return angles[bus]
	}
	for i, branch := range b.Grid.Branches {
		flow := b.column(label(b.branchOwner(i), n.flow, k), -unbounded, unbounded)
		n.rowOf(b.balances[branch.From]).add(-1, flow)
		n.rowOf(b.balances[branch.To]).add(1, flow)
		if flows = append(flows, flow); !branch.IsLink {
			mwPerRadian, shift := grid.BaseMVA/branch.Reactance, n.shifted*branch.ShiftDegrees*math.Pi/180
			b.row(label(b.branchOwner(i), n.flow+"Law", k), equal, -mwPerRadian*shift).
				add(1, flow).add(-mwPerRadian, angle(branch.From)).add(mwPerRadian, angle(branch.To))
		}
	}
	return flows
}

// addLimit keeps |mean| + z·|contingent| within a branch's capacity and overload, by a row for each pair of signs.
func (b *builder) addLimit(i, k int, z float64, mean, contingent *column) {
	branch, owner := b.Grid.Branches[i], b.branchOwner(i)
	if branch.ForwardMW == unbounded {
		return
	}
	var rows []*row
	direction := func(what string, sign, capacityMW float64) {
		limit := func(what string) *row { return b.row(label(owner, what, k), atMost, capacityMW).add(sign, mean) }
		if z == 0 || contingent == nil {
			rows = append(rows, limit(what))
		} else {
			rows = append(rows, limit(what+"High").add(sign*z, contingent), limit(what+"Low").add(-sign*z, contingent))
		}
	}
	direction("forward", 1, branch.ForwardMW)
	direction("reverse", -1, branch.ReverseMW)
	if price := b.Limits.OverloadCap; price != nil {
		overload := b.column(label(owner, "overload", k), 0, unbounded)
		b.charge(overload, *price, 0)
		for _, r := range rows {
			r.add(-1, overload)
		}
	}
}

// branchMargins returns each branch's z. It refuses a limit that is a cone.
func (b *builder) branchMargins() (margins []float64, err error) {
	margins = make([]float64, len(b.Grid.Branches))
	for i, branch := range b.Grid.Branches {
		if b.Deterministic || branch.ForwardMW == unbounded {
			continue
		}
		if margins[i], err = branch.Margin(b.Distribution); err != nil {
			return nil, fmt.Errorf("%s: %w", branch, err)
		}
		if margins[i] == 0 || b.Demand.ResidualMW == nil {
			continue
		}
		if k := slices.IndexFunc(b.Demand.ResidualMW[i], func(mw float64) bool { return mw > 0 }); k >= 0 {
			return nil, fmt.Errorf("the limit of %s in step %d is a cone, which MPS cannot express, because the Loads "+
				"err apart: set spec.loads.correlation to 1, or spec.riskLimiting to false", branch, k+1)
		}
	}
	return margins, nil
}

func (b *builder) branchOwner(i int) string {
	branch, kind := b.Grid.Branches[i], "line_"
	if branch.IsLink {
		kind = "link_"
	}
	return kind + plain(branch.Name, i+1)
}

// referencesOf returns the first bus of each bus's island of lines. Its angle is fixed, so that the others are unique.
func referencesOf(g *grid.Grid) []int {
	first := lists.Indexes(len(g.Buses), func(int) bool { return true })
	find := func(bus int) int {
		for first[bus] != bus {
			bus, first[bus] = first[bus], first[first[bus]]
		}
		return bus
	}
	for _, branch := range g.Branches {
		if from, to := find(branch.From), find(branch.To); !branch.IsLink {
			first[max(from, to)] = min(from, to)
		}
	}
	return lists.Map(first, find)
}
