// Package grid describes a transmission grid, and the load at its buses. Both are public: the market's side holds them.
//
// Flows follow the DC power flow model. Both products flow: the mean f, and the contingent flow g for each unit of X.
// Errors that cancel in the whole load add a flow of standard deviation r, which no dispatch changes. A branch keeps
//
//	|f| + z·√(g² + r²) ≤ capacity
//
// where z is the margin of its risk bound.
package grid

import (
	"cmp"
	"fmt"

	"github.com/walras-dev/walras/solver/risk"
)

// BaseMVA is the base on which a reactance is per unit.
const BaseMVA = 100

// Grid is buses, and the branches between them. It may fall into islands.
type Grid struct {
	// Buses are their names. Everything else knows a bus by its index here.
	Buses    []string
	Branches []Branch
}

// Branch is a line, whose flow follows from the injections, or a link, whose flow the market chooses.
type Branch struct {
	Name string
	// A positive flow goes From one bus To another.
	From, To int
	IsLink   bool
	// Reactance and ShiftDegrees are a line's. Its flow is (BaseMVA/Reactance)·(θfrom − θto − shift).
	Reactance, ShiftDegrees float64
	// ForwardMW and ReverseMW are the capacities. A line's are equal, and infinite where it has no limit.
	ForwardMW, ReverseMW float64
	// RiskBound is the most chance of an overload in each direction and step. 0 or 1 is no bound.
	RiskBound float64
}

// String calls it a line or a link.
func (b Branch) String() string {
	if b.IsLink {
		return "link " + b.Name
	}
	return "line " + b.Name
}

// Margin returns z: the greater of the two margins that a distribution has for the branch's RiskBound.
func (b Branch) Margin(d risk.Distribution) (float64, error) {
	above, errAbove := d.MarginAbove(cmp.Or(b.RiskBound, 1))
	below, errBelow := d.MarginBelow(cmp.Or(b.RiskBound, 1))
	return max(above, below), cmp.Or(errAbove, errBelow)
}

// Demand is what a window's load asks of a grid. Each row has a number for each step.
type Demand struct {
	// MeanMW, StdDevMW and SheddableMW have a row for each bus. StdDevMW is the covariance of the bus's load with X, and
	// SheddableMW the most that may go unserved there.
	MeanMW, StdDevMW, SheddableMW [][]float64
	// ResidualMW is r, with a row for each branch. Nil is 0.
	ResidualMW [][]float64
}

// SingularError says that negative reactances cancel the others, so that the injections do not determine the flows.
type SingularError struct {
	// Line is the index of a branch with a negative reactance, and Name its name.
	Line int
	Name string
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("the negative reactance of line %s cancels that of the lines around it, "+
		"so the flows have no single answer", e.Name)
}
