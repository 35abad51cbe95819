package property

import (
	"math"

	"github.com/walras-dev/walras/solver/grid"
)

// cone is the limit margin ≥ z·√(swing² + r²), which the model keeps by its tangents.
type cone struct {
	margin, swing linear
	z, residualMW float64
}

// addGrid adds the flows of step k: a line's by the angles at its ends, in MW on a line of reactance 0.1.
func (m *model) addGrid(k int) {
	var angles [2][]linear
	for bus, island := range islandsOf(m.Grid) {
		for product := range angles {
			var angle linear
			if island != bus && (product == 0 || m.StdDevMW[k] > 0) {
				angle = m.variable()
			}
			angles[product] = append(angles[product], angle)
		}
	}
	for i, b := range m.Grid.Branches {
		var flows [2]linear
		for product := range flows {
			if !b.IsLink {
				flows[product] = angles[product][b.From].plus(-1, angles[product][b.To]).times(0.1/b.Reactance).plus(float64(product-1), constant(shiftMW(b)))
			} else if product == 0 || m.StdDevMW[k] > 0 {
				flows[product] = m.variable()
			}
			from, to := m.index(b.From, product, k), m.index(b.To, product, k)
			m.supply[from], m.supply[to] = m.supply[from].plus(-1, flows[product]), m.supply[to].plus(1, flows[product])
		}
		if !math.IsInf(b.ForwardMW, 0) {
			m.limitBranch(b, flows[0], cone{swing: flows[1], z: marginOf(m.Case, b), residualMW: residualMW(m.Case, i, k)})
		}
	}
}

func (m *model) limitBranch(b grid.Branch, flow linear, c cone) {
	var overload linear
	if m.Limits.OverloadCap != nil {
		overload = m.amount(*m.Limits.OverloadCap)
		m.missing, m.trades = total(m.missing, overload), append(m.trades, overload)
	}
	c.margin = m.variable()
	m.atMost(total(flow, c.margin), total(constant(b.ForwardMW), overload))
	m.atMost(c.margin.plus(-1, flow), total(constant(b.ReverseMW), overload))
	m.atMost(c.swing.times(c.z), c.margin)
	m.atMost(c.swing.times(-c.z), c.margin)
	if c.z*c.residualMW > 0 {
		m.cones = append(m.cones, c)
	}
}

// keepCones adds tangents until the optimum keeps every cone, as in Kelley's method.
func (m *model) keepCones() {
	for {
		m.least(m.costPerHour)
		cut := false
		for _, c := range m.cones {
			swing := m.value(c.swing)
			if root := math.Hypot(swing, c.residualMW); !m.infeasible && c.z*root > m.value(c.margin)+2*hair {
				m.atMost(constant(c.z*c.residualMW*c.residualMW/root).plus(c.z*swing/root, c.swing), c.margin)
				cut = true
			}
		}
		if !cut {
			return
		}
	}
}
