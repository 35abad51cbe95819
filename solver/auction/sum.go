package auction

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/internal/simd"
)

// The market and a pool sum replies alike, which is why a pool looks like one provider.

var longest = Lengths{MaxLength, MaxLength}

// Add adds another response to the same prices.
func (r *Response) Add(other Response) {
	floats.Add(r.SupplyMW, other.SupplyMW)
	r.Cost += other.Cost
	r.Shortfall += other.Shortfall
	r.Dispatch = append(r.Dispatch, other.Dispatch...)
}

// Add adds the opening of other providers. It leaves Quick and BreaksTies as they are.
func (o *Opening) Add(other Opening) {
	o.Providers += other.Providers
	if o.SizeMW += other.SizeMW; o.SizeMW > 0 {
		o.TypicalOffer += (other.TypicalOffer - o.TypicalOffer) * other.SizeMW / o.SizeMW
	}
	o.LowOffer = min(cmp.Or(o.LowOffer, other.LowOffer), cmp.Or(other.LowOffer, o.LowOffer))
	o.HighOffer = max(o.HighOffer, other.HighOffer)
	o.Margin = max(o.Margin, other.Margin)
	o.Curved, o.Cycles, o.Commits = o.Curved || other.Curved, o.Cycles || other.Cycles, o.Commits || other.Commits
}

// Add adds the residuals of other providers.
func (r *Residuals) Add(other Residuals) {
	r.Weight += other.Weight
	r.Complementarity += other.Complementarity
	r.Unmet += other.Unmet
	r.Breach = max(r.Breach, other.Breach)
}

// Reset makes the bid that of no provider.
func (b *Bid) Reset() {
	clear(b.SupplyMW)
	clear(b.OffsetMW)
	clear(b.Slope)
	b.Residuals = Residuals{}
}

// Add adds the bid of other providers to one that has a Slope.
func (b *Bid) Add(other Bid) {
	floats.Add(b.SupplyMW, other.SupplyMW)
	floats.Add(b.OffsetMW, other.OffsetMW)
	if other.SparseSlope == nil {
		simd.AddScaled(b.Slope, 1, other.Slope)
	} else {
		for i, row := range other.rows {
			floats.Add(b.Slope.Row(i)[i+1-len(row):], row)
		}
	}
	b.Residuals.Add(other.Residuals)
}

// Reset makes the prediction that of no provider.
func (p *Prediction) Reset() {
	clear(p.OffsetMW)
	clear(p.ByBarrier)
	p.Longest, p.ByPrimal, p.ByDual, p.ByBoth = longest, 0, 0, 0
}

// Add adds the prediction of other providers.
func (p *Prediction) Add(other Prediction) {
	p.addMeasures(other)
	floats.Add(p.OffsetMW, other.OffsetMW)
	floats.Add(p.ByBarrier, other.ByBarrier)
}

func (p *Prediction) addMeasures(other Prediction) {
	p.Longest.shorten(other.Longest)
	p.ByPrimal += other.ByPrimal
	p.ByDual += other.ByDual
	p.ByBoth += other.ByBoth
}

// Reset makes the reach that of no provider.
func (r *Reach) Reset() { *r = Reach{longest, longest, longest} }

// Add shortens the reach to that of other providers.
func (r *Reach) Add(other Reach) {
	for i := range r {
		r[i].shorten(other[i])
	}
}

func (l *Lengths) shorten(other Lengths) {
	l.Primal, l.Dual = min(l.Primal, other.Primal), min(l.Dual, other.Dual)
}
