// Package mps writes a market's central problem, the paper's Problem 1, as an MPS file for other solvers.
package mps

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/fleet"
	"github.com/walras-dev/walras/internal/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// maxNameLength keeps whole names within the 160 characters that Clp reads.
const maxNameLength = 100

// Write writes the problem whose least cost is the run's totalCost. It writes nothing for a run that MPS cannot express.
func Write(w io.Writer, run *v1alpha1.MarketRun, all []market.Provider) error {
	switch {
	case run.Spec.RecedingHorizon != nil:
		return errors.New("spec.recedingHorizon: MPS holds one problem, not a series of windows: remove the field to export the series as one window")
	case run.Spec.MonteCarlo != nil:
		return errors.New("spec.monteCarlo: MPS holds one problem, not a study: remove the field to export the window")
	}
	plan, err := market.Plan(&run.Spec)
	if err != nil {
		return err
	}
	selected, err := market.Select(run, all)
	if err != nil {
		return err
	}
	b := newBuilder(shorten(run.Name, 0), plan.FirstWindow())
	for i, p := range selected {
		if err := b.addProvider(p, strings.ToLower(p.ID().Kind)+"_"+shorten(p.ID().Name, i+1)); err != nil {
			return fmt.Errorf("%s: %w", p.ID(), err)
		}
	}
	return b.write(w)
}

// shorten cuts a long name, and keeps it unique by a number after a character that no name has.
func shorten(name string, number int) string {
	if len(name) <= maxNameLength {
		return name
	}
	return fmt.Sprintf("%s~%d", name[:maxNameLength], number)
}

// builder adds a market's parts to a problem.
type builder struct {
	problem
	auction.Market
	// The rows that balance each step. Their duals are the prices, times the step's hours.
	energy, stdDev []*row
	// constant is fixed at 1. Solvers disagree on the sign of the format's own constant.
	constant *column
}

func newBuilder(name string, m auction.Market) *builder {
	b := &builder{problem: problem{name: name}, Market: m}
	b.constant = b.column("constant", 1, 1)
	for k := range m.Steps() {
		b.energy = append(b.energy, b.row(label("market", "energy", k), equal, m.MeanMW[k]))
		b.stdDev = append(b.stdDev, b.row(label("market", "stdDev", k), equal, m.StdDevMW[k]))
	}
	b.addLastResort("unserved", b.energy, 1, m.Limits.EnergyCap)
	b.addLastResort("surplus", b.energy, -1, m.Limits.EnergyFloor)
	b.addLastResort("uncovered", b.stdDev, 1, m.Limits.StdDevCap)
	return b
}

// label names a row or column. No resource's name has an underscore, so labels cannot collide.
func label(owner, what string, step int) string { return fmt.Sprintf("%s_%s_%d", owner, what, step+1) }

func (b *builder) addLastResort(what string, balance []*row, sign float64, price *float64) {
	if price == nil {
		return
	}
	for k, r := range balance {
		amount := b.column(label("market", what, k), 0, unbounded)
		b.charge(amount, sign**price, 0)
		r.add(sign, amount)
	}
}

func (b *builder) addProvider(p market.Provider, owner string) error {
	if p.Service() != nil {
		return errors.New("spec.provider.service keeps the costs private, so they cannot be exported: give the provider's costs in its place")
	}
	z, err := b.marginsOf(p.RiskBounds())
	if err != nil {
		return err
	}
	if p.Battery != nil {
		b.addBattery(owner, fleet.Battery(p.Battery.Name, &p.Battery.Spec), z)
		return nil
	}
	g := fleet.Generator(p.Generator.Name, &p.Generator.Spec)
	if err := checkCost(g); err != nil {
		return err
	}
	b.addGenerator(owner, g, z)
	return nil
}

// margins are risk bounds in standard deviations.
type margins struct{ up, down, store float64 }

func (b *builder) marginsOf(bounds v1alpha1.BatteryRiskBounds) (z margins, err error) {
	if b.Deterministic {
		return z, nil
	}
	if z.up, err = b.Distribution.MarginAbove(bounds.Shortage); err != nil {
		return z, fmt.Errorf("spec.riskBounds.shortage: %w", err)
	}
	if z.down, err = b.Distribution.MarginBelow(bounds.Surplus); err != nil {
		return z, fmt.Errorf("spec.riskBounds.surplus: %w", err)
	}
	if z.store, err = b.Distribution.MarginAbove(bounds.Energy); err != nil {
		return z, fmt.Errorf("spec.riskBounds.energy: %w", err)
	}
	return z, nil
}

// charge adds a cost per hour of linear·c + quadratic·c².
func (b *builder) charge(c *column, linear, quadratic float64) {
	c.cost += b.StepHours * linear
	c.square += b.StepHours * quadratic
}

// offer adds what a provider sells in step k: a mean, and a standard deviation, that keep their margins between low and high.
func (b *builder) offer(owner string, k int, low, high float64, z margins, deviation provider.Deviation) (mean, stdDev *column) {
	mean, stdDev = b.column(label(owner, "mean", k), low, high), b.column(label(owner, "stdDev", k), 0, unbounded)
	b.energy[k].add(1, mean)
	b.stdDev[k].add(1, stdDev)
	b.charge(stdDev, deviation.Linear, deviation.Quadratic)
	if z.up > 0 {
		b.row(label(owner, "shortage", k), atMost, high).add(1, mean).add(z.up, stdDev)
	}
	if z.down > 0 {
		b.row(label(owner, "surplus", k), atLeast, low).add(1, mean).add(-z.down, stdDev)
	}
	return mean, stdDev
}
