package auction

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/layout"
)

// site is where a participant's providers are. It hears the prices there alone, and its vectors have only those buses.
type site struct {
	window Window
	layout layout.Layout
	// buses lists them in the participant's own order. It is nil without a grid.
	buses []int
}

func (a *auction) siteOf(p Participant) site {
	s := site{window: a.Window, layout: a.layout}
	s.window.Schedules = nil
	for _, schedule := range p.Schedules {
		s.window.Schedules = append(s.window.Schedules, slices.Repeat([]Schedule{schedule}, min(1, len(schedule))))
	}
	if s.window.Buses = nil; a.grid == nil {
		return s
	}
	s.buses = slices.Compact(slices.Sorted(slices.Values(p.Buses)))
	for i := 0; i < len(p.Buses) && len(s.buses) > 1; i++ {
		own, _ := slices.BinarySearch(s.buses, p.Buses[i])
		s.window.Buses = append(s.window.Buses, own)
	}
	return s
}

func (s *site) length() int { return s.layout.Width() * max(1, len(s.buses)) }

// own returns the participant's part of a vector of the market, which may be nil.
func (s *site) own(v []float64) []float64 {
	if s.buses == nil || v == nil {
		return v
	}
	own := make([]float64, 0, s.length())
	for _, bus := range s.buses {
		own = append(own, s.layout.At(v, bus)...)
	}
	return own
}

// add adds a vector of the participant's to one of the market.
func (s *site) add(v, own []float64) {
	if s.buses == nil {
		floats.Add(v, own)
	}
	for i, bus := range s.buses {
		floats.Add(s.layout.At(v, bus), s.layout.At(own, i))
	}
}

// bus returns the one that a participant's index i is at.
func (s *site) bus(i int) int {
	if s.buses == nil {
		return 0
	}
	return s.buses[s.layout.Place(i)]
}

// sited is a session that takes the market's vectors.
type sited struct {
	Session
	*site
}

func (s sited) Start(ctx context.Context, start Start) (Bid, error) {
	if start.Prices = s.own(start.Prices); start.Tie != nil {
		start.Tie = &Tie{Aim: start.Tie.Aim, PriceStep: s.own(start.Tie.PriceStep), NoiseMW: start.Tie.NoiseMW}
	}
	return s.Session.Start(ctx, start)
}

func (s sited) Predict(ctx context.Context, priceStep []float64) (Prediction, error) {
	return s.Session.Predict(ctx, s.own(priceStep))
}

func (s sited) Correct(ctx context.Context, c Correction) (Reach, error) {
	return s.Session.Correct(ctx, Correction{PriceStep: s.own(c.PriceStep), Barrier: c.Barrier})
}
