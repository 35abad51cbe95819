package auction

import (
	"context"
	"errors"
	"slices"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// An interior-point method ends in the middle of the optimal set. There, each limit either binds in every optimal
// dispatch or has a multiplier of 0 at all optimal prices. That describes both sets, so further searches can choose
// within them: among dispatches with the binding limits held, and among prices with the other limits dropped. Each ends
// in the middle of its own optimal set, which the next narrows to. No cost is perturbed, so no choice costs anything.

// Tie makes a Start that of a search within the optimal set of the last one that had no Tie.
type Tie struct {
	Aim Aim
	// PriceStep is that of the affine direction from the last bid, and narrows the set to that search's optimum.
	// The first Tie needs it. Without it the set stays as it is, unless the Aim turns from dispatches to prices.
	PriceStep []float64
	// NoiseMW is the slack within which a limit counts as binding there.
	NoiseMW float64
}

// Aim is what providers want in a Tie. Their costs are then replaced, in units of the Start's PriceScale.
type Aim int

// With the first three, providers choose among their best responses, and bid the supply of those that have a choice.
// With the others they keep only the limits that bind, and bid changes of supply, in units of the Start's SizeMW.
const (
	// AnyDispatch costs nothing.
	AnyDispatch Aim = iota
	// LeastMovement costs a unit for each MW that a battery charges or discharges.
	LeastMovement
	// LeastNetMovement is its tangent at the current dispatch, where a lossless battery does not do both at once.
	LeastNetMovement
	// AnyPrices keeps each marginal cost as it is.
	AnyPrices
	// LeastRent also eases each limit by a unit, which makes the sum of their multipliers least.
	LeastRent
	// AnyDirection costs nothing, so prices become a direction in which the optimal ones have no end.
	AnyDirection
)

// AmongPrices reports whether the aim is for a search among prices, and not among dispatches.
func (a Aim) AmongPrices() bool { return a >= AnyPrices }

// roles returns that of each of a slack's pairs, at the end of the search.
func (s *search) roles(t *slack) (roles [2]ipm.Role) {
	changes := t.direction(s.priceStep)
	for i, p := range t.pairs {
		roles[i] = ipm.RoleOf(changes[i].Dual, p.mw, s.goal.scale.noiseMW, s.goal.start.SizeMW)
	}
	return roles
}

// errTieLeft ends the choice among dispatches or prices, and leaves the first answer.
var errTieLeft = errors.New("a search within the optimal set failed")

// ties runs searches within the optimal set of the first.
type ties struct {
	first        *search
	market       *auction
	scale        scales
	participants *participants // those that take part: the others keep their dispatch
	// priceStep ends a search that the providers have not yet narrowed to.
	priceStep []float64
}

func (s *search) newTies() *ties {
	t := &ties{s, s.market, s.goal.scale, s.participants.tieBreakers(), s.priceStep}
	t.scale.leastStake = 0
	s.participants.branches.end(s.priceStep, t.scale.noiseMW)
	return t
}

// goal returns that of a search with no price limits, from prices of 0.
func (t *ties) goal(targetMW []float64, barrier, priceScale, sizeMW float64) goal {
	n := len(t.market.load)
	start := Start{Prices: make([]float64, n), Barrier: barrier, PriceScale: priceScale, SizeMW: sizeMW}
	return goal{targetMW: targetMW, limits: unlimited(n), start: start, scale: t.scale}
}

func (t *ties) begin(ctx context.Context, aim Aim, system system, g goal) (*search, error) {
	g.start.Tie, t.priceStep = &Tie{Aim: aim, PriceStep: t.priceStep, NoiseMW: t.scale.noiseMW}, nil
	s := &search{market: t.market, participants: t.participants, system: system, goal: g}
	return s, tieFailure(s.begin(ctx))
}

// narrow finishes a search, so that those after it keep to its optimum.
func (t *ties) narrow(ctx context.Context, s *search) error {
	err := tieFailure(s.run(ctx))
	if err == nil {
		t.priceStep = slices.Clone(s.priceStep)
		s.participants.branches.end(s.priceStep, t.scale.noiseMW)
	}
	return err
}

func tieFailure(err error) error {
	if is[*NotConvergedError](err) || errors.Is(err, ipm.ErrNotFinite) {
		return errTieLeft
	}
	return err
}
