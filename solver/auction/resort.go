package auction

import "math"

// resort is the market's own bidder. It sells any amount at the top of a price range, buys any at its bottom, and makes the range's offers.
type resort struct {
	trades  []trade
	barrier float64
	aimed   bool // whether the round's barrier is in the correction
}

// trade is one end of one price's range, or one offer.
type trade struct {
	index int
	sign  float64 // 1 sells, −1 buys
	price float64
	// The first pair is the amount, and the price's distance from the trade's, so the price never passes an end of its range.
	// An offer has a second: what is left of it, and a distance that counts against the first.
	pairs []pair
	// drift is how far rounding has parted the price from those distances. The affine direction undoes it.
	drift float64
}

// pair is like a provider's s and z.
type pair struct {
	mw, distance float64
	// Relative changes of the two. Until a price step completes a correction, its Primal holds what they must add up to.
	direction, correction Lengths
}

func (p *pair) blend(share float64) Lengths {
	return Lengths{p.direction.Primal + share*p.correction.Primal, p.direction.Dual + share*p.correction.Dual}
}

// start puts each trade on the central path at the start's prices.
func (r *resort) start(start Start, limits priceRange) {
	r.trades = r.trades[:0]
	central := func(mw float64) pair { return pair{mw: mw, distance: start.Barrier / mw} }
	for i, price := range start.Prices {
		for _, t := range [...]trade{{index: i, sign: 1, price: limits.high[i]}, {index: i, sign: -1, price: limits.low[i]}} {
			if distance := t.sign * (t.price - price); !math.IsInf(distance, 0) {
				t.pairs = []pair{{mw: start.Barrier / distance, distance: distance}}
				r.trades = append(r.trades, t)
			}
		}
	}
	for _, o := range limits.offers {
		if o.mostMW == 0 {
			continue
		}
		// This solves μ/sold − μ/left = distance, where sold + left = mostMW, for the lesser of the two.
		lean := (o.price - start.Prices[o.index]) * o.mostMW / (2 * start.Barrier)
		lesser := o.mostMW / (1 + math.Abs(lean) + math.Hypot(1, lean))
		sold, left := central(lesser), central(o.mostMW-lesser)
		if lean < 0 {
			sold, left = left, sold
		}
		r.trades = append(r.trades, trade{index: o.index, sign: 1, price: o.price, pairs: []pair{sold, left}})
	}
}

// slope returns how much more the trade supplies for each unit of a price step.
func (t *trade) slope() float64 {
	first := &t.pairs[0]
	if len(t.pairs) == 1 {
		return first.mw / first.distance
	}
	return 1 / (first.distance/first.mw + t.pairs[1].distance/t.pairs[1].mw)
}

// growthMW returns how the amount changes if the price stays, and each pair's relative changes add up to sum of it.
func (t *trade) growthMW(sum func(*pair) float64) float64 {
	first := &t.pairs[0]
	if len(t.pairs) == 1 {
		return first.mw * sum(first)
	}
	return t.slope() * (first.distance*sum(first) - t.pairs[1].distance*sum(&t.pairs[1]))
}

func affine(*pair) float64 { return -1 }

func prepared(p *pair) float64 { return p.correction.Primal }

// direction returns each pair's relative changes in the affine direction.
func (t *trade) direction(priceStep []float64) [2]Lengths {
	return t.completed(affine, priceStep[t.index]+t.drift)
}

// completed returns each pair's relative changes under a step of the price.
func (t *trade) completed(sum func(*pair) float64, priceStep float64) (changes [2]Lengths) {
	step := t.sign * priceStep
	if first := &t.pairs[0]; len(t.pairs) == 1 {
		dual := -step / first.distance
		changes[0] = Lengths{sum(first) - dual, dual}
		return changes
	}
	growthMW := t.growthMW(sum) + t.slope()*step
	for i, sign := range [...]float64{1, -1} {
		primal := sign * growthMW / t.pairs[i].mw
		changes[i] = Lengths{primal, sum(&t.pairs[i]) - primal}
	}
	return changes
}

// endMW returns the supply at the end of the direction and the prepared correction.
func (t *trade) endMW() float64 {
	return t.sign * (t.pairs[0].mw*(1+t.pairs[0].direction.Primal) + t.growthMW(prepared))
}

// measureDrift ignores what is rounding error even now. More is left behind by a price that was once far larger.
func (t *trade) measureDrift(price float64) {
	distance, size := t.pairs[0].distance, math.Abs(price)+math.Abs(t.price)
	if len(t.pairs) > 1 {
		distance, size = distance-t.pairs[1].distance, size+distance
	}
	if t.drift = price - t.price + t.sign*distance; math.Abs(t.drift) < 1e-11*size {
		t.drift = 0
	}
}

// bid adds the resort's bid.
func (r *resort) bid(prices []float64, bid *Bid) {
	steps := len(bid.SupplyMW) / 2
	for i := range r.trades {
		t := &r.trades[i]
		t.measureDrift(prices[t.index])
		row := slopeIndex(t.index, steps)
		bid.Slope.Row(row)[row] += t.slope()
		bid.SupplyMW[t.index] += t.sign * t.pairs[0].mw
		bid.OffsetMW[t.index] += t.sign*(t.pairs[0].mw+t.growthMW(affine)) + t.slope()*t.drift
		for _, p := range t.pairs {
			bid.Complementarity += p.mw * p.distance
			bid.Weight++
		}
	}
}

func (r *resort) predict(priceStep []float64, sum *Prediction) {
	r.aimed = false
	for _, t := range r.trades {
		changes := t.direction(priceStep)
		for i := range t.pairs {
			p, change := &t.pairs[i], changes[i]
			product, both := p.mw*p.distance, change.Primal*change.Dual
			p.direction, p.correction = change, Lengths{Primal: -both}
			sum.Longest.Allow(change.Primal, change.Dual)
			sum.ByPrimal += product * change.Primal
			sum.ByDual += product * change.Dual
			sum.ByBoth += product * both
		}
		sum.OffsetMW[t.index] += t.endMW()
		sum.ByBarrier[t.index] += t.sign * t.growthMW(func(p *pair) float64 { return 1 / (p.mw * p.distance) })
	}
}

func (r *resort) correct(c Correction) (reach Reach) {
	reach.Reset()
	for _, t := range r.trades {
		changes := t.completed(func(p *pair) float64 {
			if r.aimed {
				return prepared(p)
			}
			return prepared(p) + c.Barrier/(p.mw*p.distance)
		}, c.PriceStep[t.index])
		for i := range t.pairs {
			p := &t.pairs[i]
			p.correction = changes[i]
			for j := range reach {
				change := p.blend(reach.Share(j))
				reach[j].Allow(change.Primal, change.Dual)
			}
		}
	}
	r.barrier, r.aimed = c.Barrier, true
	return reach
}

func (r *resort) recenter(trial Move, offsetMW []float64) {
	for _, t := range r.trades {
		for i := range t.pairs {
			p := &t.pairs[i]
			p.direction = p.blend(trial.Share)
			p.correction = Lengths{Primal: trial.Pull(p.mw*p.distance, p.direction.Primal, p.direction.Dual, r.barrier)}
		}
		offsetMW[t.index] += t.endMW()
	}
}

func (r *resort) step(move Move) {
	for _, t := range r.trades {
		for i := range t.pairs {
			p := &t.pairs[i]
			change := p.blend(move.Share)
			p.mw *= 1 + move.Primal*change.Primal
			p.distance *= 1 + move.Dual*change.Dual
		}
	}
}

// suppliedMW returns what the resort sells, less what it buys, at each index of a price vector: at the ends of the ranges, and by offers.
func (r *resort) suppliedMW(n int) (atEnds, offered []float64) {
	mw := [...][]float64{make([]float64, n), make([]float64, n)}
	for _, t := range r.trades {
		mw[len(t.pairs)-1][t.index] += t.sign * t.pairs[0].mw
	}
	return mw[0], mw[1]
}
