package auction

import (
	"errors"
	"fmt"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/layout"
)

// Validate checks that a window has steps of positive length, with finite standard deviations that are not negative.
func (w Window) Validate() error {
	if w.Steps() == 0 || w.Start < 0 || !ipm.Finite(w.StepHours) || w.StepHours <= 0 ||
		!ipm.Finite(w.StdDevMW...) || slices.Min(w.StdDevMW) < 0 {
		return errors.New("a window needs at least one step, a positive step length, " +
			"and finite standard deviations that are not negative")
	}
	if len(w.Buses) > 0 && slices.Min(w.Buses) < 0 {
		return errors.New("a window's buses are numbered from 0")
	}
	return nil
}

func (m Market) validate() error {
	switch l := m.Limits; {
	case len(m.MeanMW) != m.Steps() || !ipm.Finite(m.MeanMW...):
		return fmt.Errorf("MeanMW needs a finite value for each of the %d in StdDevMW", m.Steps())
	case m.SheddableMW != nil && (len(m.SheddableMW) != m.Steps() || !(slices.Min(m.SheddableMW) >= 0)):
		return errors.New("SheddableMW needs a value of at least 0 for each step, or none")
	case l.OverloadCap != nil && !(*l.OverloadCap > 0):
		return errors.New("OverloadCap must be above 0")
	case !ipm.Finite(l.given()...):
		return errors.New("a price limit must be finite: leave it nil for no limit")
	case l.EnergyCap != nil && l.EnergyFloor != nil && *l.EnergyFloor >= *l.EnergyCap:
		return errors.New("EnergyFloor must be below EnergyCap")
	}
	return nil
}

func (s Settings) validate(l layout.Layout, onGrid bool) error {
	numbers := []float64{s.ToleranceMW, float64(s.MaxRounds), s.StepSize, s.StepDecay, s.CommitmentGap}
	switch {
	case s.Method != Newton && s.Method != Subgradient:
		return errors.New("the method must be Newton or Subgradient")
	case s.Method != Newton && onGrid:
		return errors.New("only Newton clears a market on a grid")
	case !ipm.Finite(numbers...) || slices.Min(numbers) < 0 || s.StepDecay > 1:
		return errors.New("settings must be finite and not negative, with StepDecay at most 1")
	case len(s.StartPrices) != 0 && len(s.StartPrices) != l.Len() || !ipm.Finite(s.StartPrices...):
		return fmt.Errorf("StartPrices needs %d finite prices, or none", l.Len())
	}
	return nil
}
