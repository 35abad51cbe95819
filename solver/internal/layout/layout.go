// Package layout says where each product of each step lies in a vector of prices or of quantities.
package layout

import "slices"

// Layout is the order of a window's vectors: energy in each step, then standard deviation.
// On a grid a vector has that for one place after another: each bus, and then each branch.
type Layout struct{ steps, buses, branches int }

const products = 2

// New returns the layout of a window with so many steps, on one bus.
func New(steps int) Layout { return Layout{steps: steps, buses: 1} }

// OnGrid returns the layout of the same window at more places.
func (l Layout) OnGrid(buses, branches int) Layout { return Layout{l.steps, buses, branches} }

// Width is the length of one place's part of a vector.
func (l Layout) Width() int { return products * l.steps }

// Len is the length of a vector.
func (l Layout) Len() int { return l.Width() * (l.buses + l.branches) }

// Energy returns the index of step k's energy, within a place.
func (l Layout) Energy(k int) int { return k }

// StdDev returns the index of step k's standard deviation, within a place.
func (l Layout) StdDev(k int) int { return l.steps + k }

// Index returns where a place's own index i lies in a vector.
func (l Layout) Index(place, i int) int { return place*l.Width() + i }

// Branch returns the place of a branch.
func (l Layout) Branch(i int) int { return l.buses + i }

// Place returns the place of index i.
func (l Layout) Place(i int) int { return i / l.Width() }

// AtBus reports whether that place is a bus.
func (l Layout) AtBus(i int) bool { return i < l.buses*l.Width() }

// IsEnergy tells the product of index i.
func (l Layout) IsEnergy(i int) bool { return i%l.Width() < l.steps }

// Step returns the step of index i.
func (l Layout) Step(i int) int { return i % l.steps }

// At returns a place's part of a vector, in the vector's own memory. So do Buses, Branches and Split.
func (l Layout) At(v []float64, place int) []float64 {
	return v[place*l.Width():][:l.Width():l.Width()]
}

// Buses returns the parts of all buses.
func (l Layout) Buses(v []float64) []float64 { return v[:l.buses*l.Width()] }

// Branches returns the parts of all branches.
func (l Layout) Branches(v []float64) []float64 { return v[l.buses*l.Width():] }

// Split returns each product's series at the first place.
func (l Layout) Split(v []float64) (energy, stdDev []float64) {
	return v[:l.steps:l.steps], v[l.steps:l.Width()]
}

// Join undoes Split, in new memory.
func (l Layout) Join(energy, stdDev []float64) []float64 { return slices.Concat(energy, stdDev) }

// Row returns the row of index i in its place's auction.Slope, which is ordered by step to keep its entries near the
// diagonal.
func (l Layout) Row(i int) int { return products*l.Step(i) + i/l.steps%products }

// OfRow undoes Row, within a place.
func (l Layout) OfRow(row int) int { return row%products*l.steps + row/products }

// Rows returns the rows of step k in the auction.Slope of one provider.
func Rows(k int) (energy, stdDev int) { return products * k, products*k + 1 }
