package mps

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/solver/risk"
)

// bendShare of the costs is how far a point may lie above its neighbours' chord: rounding in a data file, and no more.
const bendShare = 1e-7

// checkCost refuses a cost that is not a convex quadratic or convex straight pieces.
func checkCost(g provider.Generator) error {
	var c [5]float64
	copy(c[:], g.Polynomial)
	if c[3] != 0 || c[4] != 0 {
		return errors.New("spec.cost.polynomial is above degree two, which MPS cannot express: " +
			"give the curve as spec.cost.points")
	}
	if c[2] < 0 && (g.MinOutputMW < g.CapacityMW || g.Deviation == nil) {
		return errors.New("spec.cost.polynomial is not convex, so the problem is no convex quadratic program: " +
			"give its chord in its place")
	}
	if len(g.Points) == 0 {
		return nil
	}
	corners := cornersOf(g.Points, g.MinOutputMW, g.CapacityMW)
	for i := 2; i < len(corners); i++ {
		from, middle, to := corners[i-2], corners[i-1], corners[i]
		bend := middle.CostPerHour - along(from, to, middle.MW).CostPerHour
		if bend > bendShare*max(math.Abs(from.CostPerHour), math.Abs(to.CostPerHour)) {
			return fmt.Errorf("spec.cost.points is not convex at %g MW, which a linear program cannot express: "+
				"remove or lower that point", middle.MW)
		}
	}
	return nil
}

func (b *builder) addGenerator(owner string, bus balance, g provider.Generator, z risk.Margins) error {
	if err := checkCost(g); err != nil {
		return err
	}
	var c [3]float64
	copy(c[:], g.Polynomial)
	deviation := *cmp.Or(g.Deviation, &provider.Deviation{Quadratic: c[2]}) // E[(m + sX)²] = m² + s²
	if g.Commitment != nil {
		b.addUnit(owner, bus, g, z, deviation)
		return nil
	}
	means, stdDevs := make([]*column, b.Steps()), make([]*column, b.Steps())
	for k := range b.Steps() {
		high := min(g.CapacityMW, lists.At(g.AvailableMW, k, unbounded))
		low := min(max(g.MinOutputMW, lists.At(g.RequiredMW, k, -unbounded)), high)
		mean, stdDev := b.offer(owner, bus, k, low, high, z, deviation)
		if g.NoStdDev {
			stdDev.high = 0
		}
		b.charge(mean, lists.At(g.AdderPerMWh, k, 0), 0)
		switch {
		case len(g.Points) > 0:
			b.addPieces(owner, k, mean, cornersOf(g.Points, low, high))
		case low == high:
			b.charge(b.constant, c[0]+low*(c[1]+low*c[2]), 0)
		default:
			b.charge(b.constant, c[0], 0)
			b.charge(mean, c[1], c[2])
		}
		means[k], stdDevs[k] = mean, stdDev
	}
	b.addRamps(owner, g, z, means, stdDevs)
	return nil
}

// addPieces gives each straight piece above the first corner a column. Convexity fills them in order.
func (b *builder) addPieces(owner string, k int, mean *column, corners []provider.Point) {
	b.charge(b.constant, corners[0].CostPerHour, 0)
	if len(corners) == 1 {
		return
	}
	sum := b.row(label(owner, "pieces", k), equal, corners[0].MW).add(1, mean)
	for i, to := range corners[1:] {
		piece := b.column(label(owner, fmt.Sprint("piece", i+1), k), 0, to.MW-corners[i].MW)
		b.charge(piece, (to.CostPerHour-corners[i].CostPerHour)/piece.high, 0)
		sum.add(-1, piece)
	}
}

// cornersOf returns the part of a curve from low to high.
func cornersOf(points []provider.Point, low, high float64) []provider.Point {
	corners := []provider.Point{pointAt(points, low)}
	for _, p := range points {
		if low < p.MW && p.MW < high {
			corners = append(corners, p)
		}
	}
	if low < high {
		corners = append(corners, pointAt(points, high))
	}
	return corners
}

// pointAt returns the point of a curve whose end lines run on.
func pointAt(points []provider.Point, mw float64) provider.Point {
	if len(points) == 1 {
		return provider.Point{MW: mw, CostPerHour: points[0].CostPerHour}
	}
	i := sort.Search(len(points)-2, func(i int) bool { return points[i+1].MW >= mw })
	return along(points[i], points[i+1], mw)
}

func along(from, to provider.Point, mw float64) provider.Point {
	rise := (to.CostPerHour - from.CostPerHour) * (mw - from.MW) / (to.MW - from.MW)
	return provider.Point{MW: mw, CostPerHour: from.CostPerHour + rise}
}
