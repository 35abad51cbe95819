package auction

import (
	"github.com/walras-dev/walras/solver/internal/ipm"
	"github.com/walras-dev/walras/solver/internal/simd"
)

// These rules pick the barrier and the step. The market applies them to the sum of all bids,
// and a provider to its own when it works out a best response.

// Gap bounds the duality gap of the providers' own problems.
func (r Residuals) Gap() float64 { return r.Complementarity + r.Unmet }

// Barrier returns the weighted mean of s·z.
func (r Residuals) Barrier() float64 {
	if r.Weight == 0 {
		return 0
	}
	return r.Complementarity / r.Weight
}

// usable makes the lengths equal where a cost is curved, or prices would part from marginal costs.
func (l Lengths) usable(curved bool) Lengths {
	if curved {
		both := min(l.Primal, l.Dual)
		return Lengths{both, both}
	}
	return l
}

func (l Lengths) progress() float64 { return (min(1, l.Primal) + min(1, l.Dual)) / 2 }

// Barrier returns Mehrotra's target: the further the affine direction gets by itself, the less centring is needed.
func (p Prediction) Barrier(now Residuals, curved bool) float64 {
	if now.Complementarity == 0 {
		return 0
	}
	l := p.Longest.usable(curved)
	a, b := min(1, l.Primal), min(1, l.Dual)
	left := ipm.Clamp(1+(a*p.ByPrimal+b*p.ByDual+a*b*p.ByBoth)/now.Complementarity, 0, 1)
	return now.Barrier() * max(left*left*left*left, tuning.leastCentring)
}

// Best returns the share of the correction that allows the longest step, preferring the whole.
func (r Reach) Best(curved bool) Move {
	best := Move{Share: 1, Lengths: r[0].usable(curved)}
	for i, l := range r {
		if l = l.usable(curved); l.progress() > tuning.shareGain*best.progress() {
			best = Move{Share: r.Share(i), Lengths: l}
		}
	}
	return best
}

// Inside stops the move short of the boundary: the less so, the smaller the share of the barrier that it leaves.
func (m Move) Inside(left float64) Move {
	fraction := 1 - ipm.Clamp(left, tuning.leastRoom, tuning.mostRoom)
	m.Primal, m.Dual = min(1, fraction*m.Primal), min(1, fraction*m.Dual)
	return m
}

// Allow shortens the lengths to where a slack and a multiplier with these relative changes reach 0.
func (l *Lengths) Allow(primal, dual float64) {
	if primal*l.Primal < -1 {
		l.Primal = -1 / primal
	}
	if dual*l.Dual < -1 {
		l.Dual = -1 / dual
	}
}

// Pull returns Gondzio's correction to a product s·z with these relative changes, as a share of it.
// It brings what a step of these lengths would leave to within a factor of ten of the barrier.
func (l Lengths) Pull(product, primal, dual, barrier float64) float64 {
	trial := simd.TrialAt(l.Primal, l.Dual, barrier)
	return trial.Pull(product, primal, dual)
}
