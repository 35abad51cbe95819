package convex

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// A search within an optimal set is a linear program in the provider's own variables, with some limits taken out.
// A limit is taken out by moving it this many sizes away.
const outOfReach = 1e20

type tie struct {
	cost    []float64 // linear
	flat    *Curvature
	held    []float64 // the weight that holds each limit where it is
	damping float64
}

func (it *iterate) costGradient(x, g []float64) {
	if it.tie != nil {
		copy(g, it.tie.cost)
	} else {
		it.Gradient(x, g)
	}
}

func (f *Frame) flat(weight float64) *Curvature {
	var c Curvature
	if f.BendsInMean {
		c.Mean = weight
	}
	if f.BendsInStdDev {
		c.StdDev = weight
	}
	return &c
}

// tied returns a new iterate of the provider with a linear cost of 0, and with every limit taken out.
func (it *iterate) tied(start auction.Start, sizeMW, weight, curvature float64) (*iterate, *tie) {
	f := *it.Frame
	f.Bounds, f.Opening.HighOffer = slices.Repeat([]float64{outOfReach * sizeMW}, len(it.s)), start.PriceScale
	next := newIterate(it.Program, &f, ipm.Alloc)
	next.tie = &tie{cost: make([]float64, len(it.x)), flat: f.flat(curvature), held: make([]float64, len(it.s))}
	next.sizeMW, next.weight = sizeMW, weight
	copy(next.s, f.Bounds)
	return next, next.tie
}

// role returns that of limit i, once a price step has completed the affine direction.
func (it *iterate) role(i int) ipm.Role {
	return ipm.RoleOf(it.correction.z[i], it.s[i], it.noiseMW, it.sizeMW)
}

// free reports whether limit i has room in the optimal set of the search that the iterate has ended.
func (it *iterate) free(i int) bool {
	return it.role(i) == ipm.Inactive && (it.tie == nil || it.tie.held[i] == 0)
}

// hasChoice reports whether that set is more than a point. If so, a force in no special direction moves it.
func (it *iterate) hasChoice() bool {
	weights, dx := it.scratch()
	for i := range weights {
		if weights[i] = ipm.Stiffness; it.free(i) {
			weights[i] = 1
		}
	}
	var random rand.PCG
	for j := range dx {
		dx[j] = 1 + float64(random.Uint64()>>11)/(1<<53)
	}
	it.Factor(it.x, weights, 0, it.flat(ipm.Stiffness))
	it.Solve(dx)
	return ipm.MaxAbs(dx) > 1e-5
}

// amongDispatches returns an iterate at the same point, which keeps to that set.
func (it *iterate) amongDispatches(start auction.Start) *iterate {
	hold := ipm.Stiffness * start.PriceScale / it.sizeMW
	next, p := it.tied(start, it.sizeMW, it.weight, hold)
	copy(next.x, it.x)
	rows, _ := it.scratch()
	clear(rows)
	next.addProduct(next.x, rows)
	for i := range next.s {
		if it.free(i) {
			next.s[i], next.Bounds[i] = it.s[i], rows[i]+it.s[i]
		} else {
			p.held[i] = hold
		}
		next.z[i] = next.weight * start.Barrier / next.s[i]
	}
	if aim := start.Tie.Aim; aim != auction.AnyDispatch {
		it.AddMovement(start.PriceScale, aim == auction.LeastNetMovement, it.x, p.cost)
	}
	return next
}

// amongPrices returns an iterate of the change from the point, which only the limits that have a price restrict.
func (it *iterate) amongPrices(start auction.Start) *iterate {
	next, p := it.tied(start, start.SizeMW, 1, 0)
	aim, scale := start.Tie.Aim, start.PriceScale
	multipliers, end := it.scratch()
	clear(multipliers)
	if aim != auction.AnyDirection {
		for i, change := range it.correction.z {
			multipliers[i] = it.z[i] * (1 + change)
		}
		it.costGradient(floats.AddTo(end, it.x, it.correction.x), p.cost)
		scale = max(scale, ipm.MaxAbs(p.cost), ipm.MaxAbs(start.Prices))
	}
	next.easing, p.damping = 1/(ipm.EasingPrice*scale), ipm.Softness*start.PriceScale/start.SizeMW
	for i, z := range multipliers {
		if it.role(i) == ipm.Active {
			multipliers[i], next.s[i], next.Bounds[i] = 0, start.Barrier/ipm.Clamp(z, start.PriceScale/2, 10*scale), 0
			if aim == auction.LeastRent {
				next.Bounds[i] = start.SizeMW
			}
		}
		next.z[i] = start.Barrier / next.s[i]
	}
	// The other multipliers join the cost, or the prices would not quite hold where nothing limits the change.
	it.AddTransposed(1, multipliers, p.cost)
	return next
}

// bidding is one provider's part in a session.
type bidding struct {
	own    *iterate // searches the provider's whole problem
	ended  *iterate // the search whose optimal set a tie keeps to
	search *iterate // the current one, or nil where a tie leaves the provider no choice
}

// start begins a search. turns says that it is the first among prices, or among dispatches.
func (b *bidding) start(start auction.Start, turns bool) {
	tie := start.Tie
	if tie == nil {
		b.ended, b.search = nil, b.own
		b.own.center(start)
		return
	}
	narrows := tie.PriceStep != nil && b.search != nil
	if narrows {
		b.search.complete(tie.PriceStep)
		b.ended, b.search.noiseMW = b.search, tie.NoiseMW
	}
	if turns {
		b.ended = b.own
	}
	switch {
	case tie.Aim.AmongPrices():
		b.search = b.ended.amongPrices(start)
	case (narrows || turns) && !b.ended.hasChoice(), b.search == nil && !turns:
		b.search = nil
		return
	default:
		b.search = b.ended.amongDispatches(start)
	}
	b.search.linearize(start.Prices)
}
