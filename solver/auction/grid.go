package auction

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/grid"
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
	"github.com/walras-dev/walras/solver/internal/powerflow"
)

// network is a window's grid, with all that the market knows of it before anyone bids.
type network struct {
	*powerflow.Network
	window Window
	demand grid.Demand
	layout layout.Layout
	// ratings lacks what differs by step. limited lists the lines whose limits stand for all that have one.
	ratings []rating
	limited []int
	// twin is the limited line that a line fills with, or else the branch itself.
	twin []int
	// hasProvider marks buses, and supplied marks the regions that have such a bus.
	hasProvider, supplied []bool
	// shares is where an imbalance is taken to lie.
	shares powerflow.Table
}

func newNetwork(m Market, participants []Participant) (*network, error) {
	flows, err := powerflow.New(m.Grid)
	if err != nil {
		return nil, err
	}
	buses, branches := len(m.Grid.Buses), len(m.Grid.Branches)
	n := &network{Network: flows, window: m.Window, demand: m.Demand}
	n.hasProvider, n.supplied = make([]bool, buses), make([]bool, n.Regions)
	n.layout = layout.New(m.Steps()).OnGrid(buses, branches)
	if err := cmp.Or(n.checkDemand(), n.rate()); err != nil {
		return nil, err
	}
	for _, p := range participants {
		if len(p.Buses) == 0 || slices.Min(p.Buses) < 0 || slices.Max(p.Buses) >= buses {
			return nil, fmt.Errorf("each participant needs Buses, among the grid's %d", buses)
		}
		for _, bus := range p.Buses {
			n.hasProvider[bus], n.supplied[n.Region[bus]] = true, true
		}
	}
	weights := powerflow.NewTable(buses, n.layout.Width())
	for bus, mw := range n.demand.SheddableMW {
		copy(weights.Row(bus), n.layout.Join(mw, mw))
	}
	n.shares = n.Shares(weights)
	return n, nil
}

func (n *network) checkDemand() error {
	fits := func(rows [][]float64, count int, least float64) bool {
		return len(rows) == count && !slices.ContainsFunc(rows, func(row []float64) bool {
			return len(row) != n.window.Steps() || !ipm.Finite(row...) || slices.Min(row) < least
		})
	}
	d, buses, anyMW := n.demand, len(n.Buses), math.Inf(-1)
	if !fits(d.MeanMW, buses, anyMW) || !fits(d.StdDevMW, buses, anyMW) || !fits(d.SheddableMW, buses, 0) ||
		d.ResidualMW != nil && !fits(d.ResidualMW, len(n.Branches), 0) {
		return fmt.Errorf("the Demand needs %d finite values for each bus, and no negative SheddableMW or ResidualMW",
			n.window.Steps())
	}
	return nil
}

// rate finds each branch's margin, and gives one limit to parallel lines that fill together.
func (n *network) rate() error {
	margins, parallel := map[float64]float64{}, map[[2]int][]int{}
	for i, b := range n.Branches {
		z, known := margins[b.RiskBound]
		if !known && !n.window.Deterministic {
			var err error
			if z, err = b.Margin(n.window.Distribution); err != nil {
				return fmt.Errorf("%s: %w", b, err)
			}
			margins[b.RiskBound] = z
		}
		n.ratings = append(n.ratings, rating{forwardMW: b.ForwardMW, reverseMW: b.ReverseMW, z: z, count: 1})
		if n.twin = append(n.twin, i); b.IsLink || math.IsInf(b.ForwardMW, 0) {
			continue
		}
		ends := [2]int{min(b.From, b.To), max(b.From, b.To)}
		if j := slices.IndexFunc(parallel[ends], func(j int) bool { return fillTogether(b, n.Branches[j]) }); j >= 0 {
			n.twin[i] = parallel[ends][j]
			n.ratings[n.twin[i]].count += n.flowRatio(i)
		} else {
			n.limited, parallel[ends] = append(n.limited, i), append(parallel[ends], i)
		}
	}
	return nil
}

// fillTogether reports whether two parallel lines reach their limits at the same angle.
func fillTogether(a, b grid.Branch) bool {
	if a.From != b.From {
		b.ShiftDegrees = -b.ShiftDegrees
	}
	angle := a.ForwardMW * math.Abs(a.Reactance)
	return a.ShiftDegrees == b.ShiftDegrees && a.RiskBound == b.RiskBound &&
		math.Abs(b.ForwardMW*math.Abs(b.Reactance)-angle) <= 1e-13*angle
}

// flowRatio returns how many MW a branch carries for each that its twin does.
func (n *network) flowRatio(i int) float64 {
	if n.twin[i] == i {
		return 1
	}
	return math.Abs(n.Branches[n.twin[i]].Reactance / n.Branches[i].Reactance)
}

// boundLinks lowers the capacities that are far beyond the whole market, as a search starts in the middle of a range.
func (n *network) boundLinks(marketMW, leastCurve float64) {
	const beyond = 10
	for i, b := range n.Branches {
		if r := &n.ratings[i]; b.IsLink {
			r.mostSwingMW, r.leastCurve = beyond*slices.Max(n.window.StdDevMW), leastCurve
			mostMW := beyond * (marketMW + r.z*slices.Max(n.window.StdDevMW))
			r.forwardMW, r.reverseMW = min(r.forwardMW, mostMW), min(r.reverseMW, mostMW)
		}
	}
}

func (n *network) rating(branch, k int) rating {
	r := n.ratings[branch]
	if n.window.StdDevMW[k] == 0 {
		r.z = 0
	} else if n.demand.ResidualMW != nil {
		r.residualMW = n.demand.ResidualMW[branch][k]
	}
	return r
}

// indices returns those of a branch's energy and standard deviation in step k.
func (n *network) indices(branch, k int) (energy, stdDev int) {
	l := n.layout
	return l.Index(l.Branch(branch), l.Energy(k)), l.Index(l.Branch(branch), l.StdDev(k))
}

// load returns the demand as a vector. A line's balance takes the flow that phase shifters cause for its load.
func (n *network) load() []float64 {
	load := make([]float64, 0, n.layout.Len())
	for bus, meanMW := range n.demand.MeanMW {
		load = append(append(load, meanMW...), n.demand.StdDevMW[bus]...)
	}
	load = load[:n.layout.Len()]
	for i, mw := range n.ShiftMW {
		energy, _ := n.layout.Split(n.layout.At(load, n.layout.Branch(i)))
		floats.AddConst(mw, energy)
	}
	return load
}

// peakMW is the most that the buses draw and give in any step.
func (n *network) peakMW() float64 {
	grossMW := make([]float64, n.window.Steps())
	for _, meanMW := range n.demand.MeanMW {
		for k, mw := range meanMW {
			grossMW[k] += math.Abs(mw)
		}
	}
	return max(slices.Max(grossMW), slices.Max(n.window.StdDevMW))
}

// flows returns a vector that has, at each branch, the flows that a supply at the buses and on the links causes.
func (n *network) flows(loadMW, supplyMW []float64) []float64 {
	l := n.layout
	flowMW := floats.SubTo(make([]float64, len(loadMW)), supplyMW, loadMW)
	injections := powerflow.Table{Data: l.Buses(flowMW), Width: l.Width()}
	branches := powerflow.Table{Data: l.Branches(flowMW), Width: l.Width()}
	n.Inject(injections, branches)
	n.Balance(injections, n.shares)
	n.Lines(injections, branches)
	floats.Add(branches.Data, l.Branches(loadMW))
	return flowMW
}

// priceBranches gives each link the difference between the prices at its ends, and each line its own from other prices.
func (n *network) priceBranches(prices, others []float64) {
	l := n.layout
	for i, b := range n.Branches {
		if b.IsLink {
			floats.SubTo(l.At(prices, l.Branch(i)), l.At(prices, b.To), l.At(prices, b.From))
		}
	}
	for _, line := range n.limited {
		for k := range n.window.Steps() {
			energy, stdDev := n.indices(line, k)
			if prices[energy] = others[energy]; n.rating(line, k).z > 0 {
				prices[stdDev] = others[stdDev]
			}
		}
	}
}

// eachRent visits each limit in each step, with its best rent at some prices and its multiplier.
func (n *network) eachRent(prices []float64, overloadPrice float64, visit func(branch, k int, rent, price float64)) {
	for i, b := range n.Branches {
		for k := 0; k < n.window.Steps() && n.twin[i] == i && !math.IsInf(b.ForwardMW, 0); k++ {
			r := n.rating(i, k)
			energy, stdDev := n.indices(i, k)
			rent, multiplier := r.bestRent(prices[energy], prices[stdDev], overloadPrice)
			visit(i, k, rent, multiplier/r.count)
		}
	}
}
