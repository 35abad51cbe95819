package horizon

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/powerflow"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// gridOutcome is what an outcome has by place.
type gridOutcome struct {
	// shortMW is what is unserved at each bus, or less than 0 for a surplus, and flowMW what each branch carries.
	shortMW, flowMW powerflow.Table
	overloads       []branchStep
}

type branchStep struct{ branch, step int }

// balanceGrid is balance on a grid: it finds the flows too.
//
// What the plan left unserved, surplus or uncovered stays at its bus. The rest of an island's imbalance is shared in
// proportion to its buses' positive load.
func (o *outcome) balanceGrid(a award, n *powerflow.Network, noiseMW float64) {
	plan, table := a.cleared.Grid, func() powerflow.Table { return powerflow.NewTable(len(n.Buses), a.steps) }
	loadMW, positiveMW, injectedMW, residueMW := table(), table(), table(), table()
	for i, l := range a.forecast.loads {
		spread(loadMW, l, o.loadsMW[i])
		spreadPositive(positiveMW, l, o.loadsMW[i])
	}
	o.shortMW, o.flowMW = table(), o.linkFlows(a, n, loadMW)
	for bus := range n.Buses {
		short := o.shortMW.Row(bus)
		for k, mw := range positiveMW.Row(bus) {
			unservedMW := plan.UnservedMW[bus][k]
			if !a.cleared.ShedBeyondLoad {
				unservedMW = min(unservedMW, mw)
			}
			short[k] = unservedMW - plan.SurplusMW[bus][k] + o.x*plan.UncoveredStdDevMW[bus][k]
		}
	}
	floats.SubTo(injectedMW.Data, o.shortMW.Data, loadMW.Data)
	n.Inject(injectedMW, o.flowMW)
	for i, d := range o.deliveries {
		floats.Add(injectedMW.Row(a.buses[i]), d.OutputMW)
		for k, row := 0, residueMW.Row(a.buses[i]); k < a.steps; k++ {
			row[k] += o.residueMW(a, i, k)
		}
	}

	shares, leftMW, allowedMW := n.Shares(loadMW), n.IslandSums(injectedMW), n.IslandSums(residueMW)
	for i := range allowedMW.Data {
		allowedMW.Data[i] += noiseMW + a.toleranceMW*(1+min(math.Abs(o.x), mostExcusedX))
	}
	for bus, island := range n.Island {
		for k, short := 0, o.shortMW.Row(bus); k < a.steps; k++ {
			if mw := leftMW.Row(island)[k]; math.Abs(mw) > allowedMW.Row(island)[k] {
				short[k] -= mw * shares.Row(bus)[k]
			}
			o.unservedMW[k], o.surplusMW[k] = o.unservedMW[k]+max(0, short[k]), o.surplusMW[k]+max(0, -short[k])
		}
	}
	n.Balance(injectedMW, shares)
	n.Lines(injectedMW, o.flowMW)
	for i, b := range n.Branches {
		floats.AddConst(n.ShiftMW[i], o.flowMW.Row(i))
		for k, mw := range o.flowMW.Row(i) {
			if max(mw-b.ForwardMW, -mw-b.ReverseMW) > allowedMW.Row(n.Island[b.From])[k] {
				o.overloads = append(o.overloads, branchStep{i, k})
			}
		}
	}
}

// linkFlows returns a table in which each link has f + g·X, and its share of the errors that cancel.
func (o *outcome) linkFlows(a award, n *powerflow.Network, loadMW powerflow.Table) powerflow.Table {
	demand, plan := a.market.Demand, a.cleared.Grid
	apartMW, flowMW := powerflow.NewTable(len(n.Buses), a.steps), powerflow.NewTable(len(n.Branches), a.steps)
	for bus := range n.Buses {
		row := floats.SubTo(apartMW.Row(bus), demand.MeanMW[bus][:a.steps], loadMW.Row(bus))
		simd.AddScaled(row, o.x, demand.StdDevMW[bus])
	}
	keepWhatCancels(n, apartMW)
	n.Cross(apartMW, flowMW)
	for i, b := range n.Branches {
		if b.IsLink {
			simd.AddScaled(flowMW.Row(i), 1, plan.MeanMW[i])
			simd.AddScaled(flowMW.Row(i), o.x, plan.ContingentMW[i])
		}
	}
	return flowMW
}

// keepWhatCancels scales down the greater side of errors that do not sum to 0, as in the replay of a certain load.
func keepWhatCancels(n *powerflow.Network, errorsMW powerflow.Table) {
	side := func(mw float64) int { return int(math.Float64bits(mw) >> 63) }
	sumsMW := make([][2]float64, len(n.Reference))
	for k := range errorsMW.Width {
		clear(sumsMW)
		for bus := range n.Buses {
			mw := errorsMW.Row(bus)[k]
			sumsMW[n.Pool(bus)][side(mw)] += math.Abs(mw)
		}
		for bus := range n.Buses {
			if mw, sums := &errorsMW.Row(bus)[k], sumsMW[n.Pool(bus)]; *mw != 0 {
				*mw *= min(sums[0], sums[1]) / sums[side(*mw)]
			}
		}
	}
}
