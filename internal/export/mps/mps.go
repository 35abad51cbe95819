// Package mps writes a market's central problem, the paper's Problem 1, as an MPS file for other solvers.
package mps

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/model"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/solver/risk"
)

// maxNameLength keeps whole names within the 160 characters that Clp reads.
const maxNameLength = 100

// Write writes the problem whose least cost is the run's totalCost. It writes nothing where MPS cannot express that.
//
// Where the market clears only without the bound on shedding, the problem leaves that out, and the warning is returned.
func Write(
	ctx context.Context, w io.Writer, run *v1alpha1.MarketRun, all []resource.Object,
) (*v1alpha1.Warning, error) {
	b, err := build(run, all)
	if err != nil {
		return nil, err
	}
	warning, err := b.boundShedding(ctx, run, all)
	if err != nil {
		return nil, err
	}
	return warning, b.write(w)
}

func build(run *v1alpha1.MarketRun, all []resource.Object) (*builder, error) {
	switch {
	case run.Spec.RecedingHorizon != nil:
		return nil, errors.New("spec.recedingHorizon: MPS holds one problem, not a series of windows: " +
			"remove the field to export the series as one window")
	case run.Spec.MonteCarlo != nil:
		return nil, errors.New("spec.monteCarlo: MPS holds one problem, not a study: remove the field to export the window")
	}
	in, err := market.Select(run, all)
	if err != nil {
		return nil, err
	}
	plan, err := in.Plan()
	if err != nil {
		return nil, err
	}
	b, err := newBuilder(plain(run.Name, 0), plan.FirstWindow())
	if err != nil {
		return nil, err
	}
	for i, p := range in.Providers {
		if err := b.addProvider(p, strings.ToLower(p.Kind)+"_"+plain(p.Name, i+1)); err != nil {
			return nil, fmt.Errorf("%s: %w", p.ID, err)
		}
	}
	return b, nil
}

// boundShedding keeps what is unserved within the load, unless the market cannot. One problem cannot say "unless",
// so the run is cleared to find out. That is needed only where a provider can draw power, or a branch's limit is hard.
func (b *builder) boundShedding(
	ctx context.Context, run *v1alpha1.MarketRun, all []resource.Object,
) (*v1alpha1.Warning, error) {
	if b.Limits.EnergyCap != nil && (b.canDraw || b.Grid != nil && b.Limits.OverloadCap == nil) {
		cleared := v1alpha1.MarketRun{ObjectMeta: run.ObjectMeta, Spec: run.Spec}
		if err := local.Run(ctx, &cleared, all, horizon.Settings{}); err != nil && ctx.Err() != nil {
			return nil, err // a run that stalls is exported with the bound
		}
		for _, warning := range cleared.Status.Warnings {
			if warning.Reason == v1alpha1.WarningShedBeyondLoad {
				return &warning, nil
			}
		}
	}
	for _, at := range b.balances {
		for k, amount := range at.unserved {
			amount.high = max(at.sheddableMW[k], 0)
		}
	}
	return nil, nil
}

// awkward finds what some reader of MPS would not take in a name. A bus or a branch may have any printable character.
var awkward = regexp.MustCompile(`[^\w.-]`)

// plain cuts a long name and replaces what is awkward. It then keeps the name unique by a number, after a character
// that no plain name has.
func plain(name string, number int) string {
	safe := awkward.ReplaceAllString(name, "-")
	if safe = safe[:min(len(safe), maxNameLength)]; safe == name {
		return name
	}
	return fmt.Sprintf("%s~%d", safe, number)
}

// builder adds a market's parts to a problem.
type builder struct {
	problem
	auction.Market
	// balances has one for each bus. With no grid it has only one, and busIndex is empty.
	balances []balance
	busIndex map[string]int
	// constant is fixed at 1. Solvers disagree on the sign of the format's own constant.
	constant *column
	// canDraw tells whether any provider's mean may be negative.
	canDraw bool
}

func newBuilder(name string, m auction.Market) (*builder, error) {
	b := &builder{problem: problem{name: name}, Market: m, busIndex: map[string]int{}}
	b.constant = b.column("constant", 1, 1)
	if m.Grid != nil {
		return b, b.addGrid()
	}
	if m.SheddableMW == nil {
		m.SheddableMW = m.MeanMW
	}
	b.addBalance("market", m.MeanMW, m.StdDevMW, m.SheddableMW)
	return b, nil
}

// label names a row or column. Neither what nor an owner's kind has an underscore, so labels cannot collide.
func label(owner, what string, step int) string { return fmt.Sprintf("%s_%s_%d", owner, what, step+1) }

func (b *builder) addProvider(p *resource.Provider, owner string) error {
	if p.Service != nil {
		return errors.New("spec.provider.service keeps the costs private, so they cannot be exported: " +
			"give the provider's costs in its place")
	}
	z, err := b.Distribution.Margins(p.RiskBounds)
	if b.Deterministic {
		z = risk.Margins{}
	} else if err != nil {
		return err
	}
	bus := b.balances[b.busIndex[string(p.Bus)]]
	switch m := model.Of(p).(type) {
	case provider.Generator:
		return b.addGenerator(owner, bus, m, z)
	case provider.Battery:
		b.addBattery(owner, bus, m, z)
		return nil
	}
	return errors.New("its kind has no form in MPS")
}

// charge adds a cost per hour of linear·c + quadratic·c².
func (b *builder) charge(c *column, linear, quadratic float64) {
	c.cost += b.StepHours * linear
	c.square += b.StepHours * quadratic
}

// offer adds the mean and the standard deviation that a provider sells in step k, with their margins from low to high.
func (b *builder) offer(
	owner string, bus balance, k int, low, high float64, z risk.Margins, deviation provider.Deviation,
) (mean, stdDev *column) {
	mean, stdDev = b.column(label(owner, "mean", k), low, high), b.column(label(owner, "stdDev", k), 0, unbounded)
	b.canDraw = b.canDraw || low < 0
	bus.energy[k].add(1, mean)
	bus.stdDev[k].add(1, stdDev)
	b.charge(stdDev, deviation.Linear, deviation.Quadratic)
	if z.Shortage > 0 {
		b.row(label(owner, "shortage", k), atMost, high).add(1, mean).add(z.Shortage, stdDev)
	}
	if z.Surplus > 0 {
		b.row(label(owner, "surplus", k), atLeast, low).add(1, mean).add(-z.Surplus, stdDev)
	}
	return mean, stdDev
}
