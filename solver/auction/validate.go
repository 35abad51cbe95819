package auction

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

func finite(values ...float64) bool {
	var probe float64
	for _, v := range values {
		probe += v - v // NaN for an infinity too
	}
	return !math.IsNaN(probe)
}

// Validate checks that a window has steps of positive length, with finite standard deviations that are not negative.
func (w Window) Validate() error {
	if w.Steps() == 0 || w.Start < 0 || !finite(w.StepHours) || w.StepHours <= 0 || !finite(w.StdDevMW...) || slices.Min(w.StdDevMW) < 0 {
		return errors.New("a window needs at least one step, a positive step length, and finite standard deviations that are not negative")
	}
	return nil
}

func (m Market) validate() error {
	if err := m.Validate(); err != nil {
		return err
	}
	if len(m.MeanMW) != m.Steps() || !finite(m.MeanMW...) {
		return fmt.Errorf("MeanMW needs a finite value for each of the %d in StdDevMW", m.Steps())
	}
	l := m.Limits
	for _, limit := range []*float64{l.EnergyCap, l.EnergyFloor, l.StdDevCap} {
		if limit != nil && !finite(*limit) {
			return errors.New("a price limit must be finite: leave it nil for no limit")
		}
	}
	if l.EnergyCap != nil && l.EnergyFloor != nil && *l.EnergyFloor >= *l.EnergyCap {
		return errors.New("EnergyFloor must be below EnergyCap")
	}
	return nil
}

func (s Settings) validate(steps int) error {
	numbers := []float64{s.ToleranceMW, float64(s.MaxRounds), s.StepSize, s.StepDecay}
	switch {
	case s.Method != Newton && s.Method != Subgradient:
		return errors.New("the method must be Newton or Subgradient")
	case !finite(numbers...) || slices.Min(numbers) < 0 || s.StepDecay > 1:
		return errors.New("settings must be finite and not negative, with StepDecay at most 1")
	case len(s.StartPrices) != 0 && len(s.StartPrices) != 2*steps || !finite(s.StartPrices...):
		return fmt.Errorf("StartPrices needs %d finite prices, or none", 2*steps)
	}
	return nil
}
