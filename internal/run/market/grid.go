package market

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/horizon"
)

// maxShares limits the pairs of a load and a bus that it is spread over.
const maxShares = 2_000_000

// topology is a run's Grids, joined into one.
type topology struct {
	grid.Grid
	buses []v1alpha1.Bus
	index map[v1alpha1.Name]int
	// busOwners and branchOwners name the Grid that each is in.
	busOwners, branchOwners []string
}

func (in Inputs) topology(plan horizon.Plan) (*topology, error) {
	t := &topology{index: map[v1alpha1.Name]int{}}
	for _, g := range in.Grids {
		for _, bus := range g.Spec.Buses {
			if first, taken := t.index[bus.Name]; taken {
				return nil, status.Invalid("Grid %s: the name of bus %s is used twice%s: rename or remove one",
					g.Name, bus.Name, alsoIn(t.busOwners[first], g.Name))
			}
			t.index[bus.Name], t.busOwners = len(t.buses), append(t.busOwners, g.Name)
			t.buses, t.Buses = append(t.buses, bus), append(t.Buses, string(bus.Name))
		}
		bound := grid.Branch{RiskBound: g.Spec.RiskBounds.Overload}
		if _, err := bound.Margin(plan.Distribution); err != nil && !plan.Deterministic {
			return nil, status.Invalid("Grid %s: spec.riskBounds.overload: %v", g.Name, err)
		}
	}
	if len(t.buses) == 0 {
		return nil, status.Invalid("Grid %s has no buses, nor has any other that the run selects: add spec.buses",
			in.Grids[0].Name)
	}
	if err := t.addBranches(in.Grids); err != nil {
		return nil, err
	}
	if len(t.buses) > v1alpha1.MaxBuses || len(t.Branches) > v1alpha1.MaxBranches {
		return nil, status.Invalid("the run's Grids have %d buses and %d branches, and the limits are %d and %d: "+
			"reduce the grid, or narrow spec.grid.selector",
			len(t.buses), len(t.Branches), v1alpha1.MaxBuses, v1alpha1.MaxBranches)
	}
	return t, nil
}

func alsoIn(first, owner string) string {
	if first == owner {
		return ""
	}
	return ", first in Grid " + first
}

// addBranches adds the lines of all Grids, and then the links.
func (t *topology) addBranches(grids []*v1alpha1.Grid) error {
	owners := map[v1alpha1.Name]string{}
	add := func(g *v1alpha1.Grid, ends v1alpha1.Ends, b grid.Branch) (err error) {
		b.Name, b.RiskBound = string(ends.Name), g.Spec.RiskBounds.Overload
		if first, taken := owners[ends.Name]; taken {
			return status.Invalid("Grid %s: the name of %s is used twice%s: give each line and link its own",
				g.Name, b, alsoIn(first, g.Name))
		}
		if b.From, err = t.find(ends.From); err != nil {
			return status.Invalid("Grid %s: %s: from: %v", g.Name, b, err)
		}
		if b.To, err = t.find(ends.To); err != nil {
			return status.Invalid("Grid %s: %s: to: %v", g.Name, b, err)
		}
		if b.From == b.To {
			return status.Invalid("Grid %s: %s goes from bus %s to itself: change from or to, or remove it", g.Name, b, ends.To)
		}
		owners[ends.Name], t.Branches, t.branchOwners = g.Name, append(t.Branches, b), append(t.branchOwners, g.Name)
		return nil
	}
	for _, g := range grids {
		for _, line := range g.Spec.Lines {
			capacityMW := ptr.Deref(line.CapacityMW, math.Inf(1))
			if err := add(g, line.Ends, grid.Branch{
				Reactance: line.Reactance, ShiftDegrees: line.PhaseShiftDegrees, ForwardMW: capacityMW, ReverseMW: capacityMW,
			}); err != nil {
				return err
			}
		}
	}
	for _, g := range grids {
		for _, link := range g.Spec.Links {
			if err := add(g, link.Ends, grid.Branch{
				IsLink: true, ForwardMW: link.CapacityMW, ReverseMW: ptr.Deref(link.ReverseCapacityMW, link.CapacityMW),
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *topology) find(name v1alpha1.Name) (int, error) {
	if i, ok := t.index[name]; ok {
		return i, nil
	}
	return 0, fmt.Errorf("the grid has no bus %q: %s, or add it to a Grid", name, status.Suggest(string(name), t.Buses))
}

// spread gives each load its shares.
func (t *topology) spread(all []load, loads []horizon.Load) error {
	byArea, shares := map[v1alpha1.Name][]horizon.Share{}, 0
	for i, l := range all {
		var err error
		if l.Bus != "" {
			loads[i].Shares = []horizon.Share{{Share: 1}}
			if loads[i].Shares[0].Bus, err = t.find(l.Bus); err != nil {
				return status.Invalid("%s: spec.bus: %v", l.title, err)
			}
			continue
		}
		if byArea[l.Area] == nil {
			if byArea[l.Area], err = t.weigh(l.Area); err != nil {
				return status.Invalid("%s %v", l.title, err)
			}
		}
		if loads[i].Shares, shares = byArea[l.Area], shares+len(byArea[l.Area]); shares > maxShares {
			return status.Invalid("%s brings the pairs of a load and a bus that it is spread over past the limit of %d: "+
				"sum the Loads of each area into one", l.title, maxShares)
		}
	}
	return nil
}

// weigh returns the shares of an area's buses or, for no area, of all.
func (t *topology) weigh(area v1alpha1.Name) (shares []horizon.Share, err error) {
	var areas []string
	var sum, gross float64
	for i, bus := range t.buses {
		if bus.Area != "" {
			areas = append(areas, string(bus.Area))
		}
		if bus.Area == cmp.Or(area, bus.Area) && bus.LoadWeight != 0 {
			shares = append(shares, horizon.Share{Bus: i, Share: bus.LoadWeight})
			sum, gross = sum+bus.LoadWeight, gross+math.Abs(bus.LoadWeight)
		}
	}
	switch none := math.Abs(sum) <= 1e-9*gross; {
	case area != "" && areas == nil:
		return nil, fmt.Errorf("is in area %q, and no bus has an area: give each bus its area, or the Load a bus", area)
	case area != "" && !slices.Contains(areas, string(area)):
		return nil, fmt.Errorf("is in area %q, which no bus has: %s", area, status.Suggest(string(area), areas))
	case none && area != "":
		return nil, fmt.Errorf("is spread over area %s, whose loadWeights sum to 0: "+
			"give its buses a loadWeight, or the Load a bus", area)
	case none:
		return nil, errors.New("is spread over the whole grid, whose loadWeights sum to 0: " +
			"give the buses a loadWeight, or use Loads with a bus")
	}
	for i := range shares {
		shares[i].Share /= sum
	}
	return shares, nil
}

// place puts a plan with loads on the grid, for participants that are these groups of providers.
func (t *topology) place(plan horizon.Plan, groups [][]*resource.Provider, loads []load) (horizon.Plan, error) {
	buses := make([][]int, len(groups))
	for i, group := range groups {
		for _, p := range group {
			if p.Bus == "" {
				return plan, status.Invalid("%s: spec.bus is required in a run with a grid: %s",
					p.ID, status.Suggest("", t.Buses[:1]))
			}
			bus, err := t.find(p.Bus)
			if err != nil {
				return plan, status.Invalid("%s: spec.bus: %v", p.ID, err)
			}
			buses[i] = append(buses[i], bus)
		}
	}
	plan, err := plan.OnGrid(&t.Grid, buses)
	if e, ok := errors.AsType[*grid.SingularError](err); ok {
		return plan, status.Invalid("Grid %s: the grid is singular: %v: change that reactance, or remove the line",
			t.branchOwners[e.Line], e)
	}
	if e, ok := errors.AsType[*horizon.GapError](err); ok {
		return plan, status.Invalid("no line or link with a capacity joins %s at bus %s to %s at bus %s, and errors "+
			"cannot cancel across a gap: clear the parts as separate runs, join them, or set spec.loads.correlation to 1",
			loads[e.Loads[0]].title, t.Buses[e.Buses[0]], loads[e.Loads[1]].title, t.Buses[e.Buses[1]])
	}
	if err != nil {
		return plan, status.Invalid("spec.grid: %v", err)
	}
	return plan, nil
}
