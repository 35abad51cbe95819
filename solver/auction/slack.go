package auction

import "math"

// slacks are the slack variables of the balances, with which the market bids like a provider: it sells any amount
// at the top of a price range, buys any at its bottom, and makes the range's offers.
type slacks struct {
	all     []slack
	weight  float64 // multiplies the market's barrier
	barrier float64
	aimed   bool // whether the round's barrier is in the correction
}

// slack is one end of one price's range, or one offer.
type slack struct {
	index int
	sign  float64 // 1 sells, −1 buys
	price float64
	// The first pair is the amount, and the price's distance from the slack's, so the price stays within its range.
	// An offer has a second: what is left of it, and a distance that counts against the first.
	pairs []pair
	// drift is how far rounding has parted the price from those distances. The affine direction undoes it.
	drift float64
}

// pair is like a provider's s and z.
type pair struct {
	mw, distance float64
	// Relative changes of the two. Until a price step completes a correction, its Primal holds their sum.
	direction, correction Lengths
}

func (p *pair) blend(share float64) Lengths { return p.direction.plus(share, p.correction) }

// slackWeight keeps the slacks of many buses from outweighing the providers.
func (a *auction) slackWeight() float64 {
	return math.Pow(float64(a.layout.Branch(0)), -tuning.slackWeight)
}

// start puts each slack on the central path at the start's prices.
func (s *slacks) start(start Start, limits priceRange, weight float64) {
	s.all, s.weight, start.Barrier = s.all[:0], weight, weight*start.Barrier
	central := func(mw float64) pair { return pair{mw: mw, distance: start.Barrier / mw} }
	for i, price := range start.Prices {
		sells, buys := slack{index: i, sign: 1, price: limits.high[i]}, slack{index: i, sign: -1, price: limits.low[i]}
		for _, t := range [...]slack{sells, buys} {
			if distance := t.sign * (t.price - price); !math.IsInf(distance, 0) {
				t.pairs = []pair{{mw: start.Barrier / distance, distance: distance}}
				s.all = append(s.all, t)
			}
		}
	}
	for _, o := range limits.offers {
		if o.mostMW == 0 {
			continue
		}
		// This solves μ/sold − μ/left = distance, where sold + left = mostMW, for the lesser of the two.
		tilt := (o.price - start.Prices[o.index]) * o.mostMW / (2 * start.Barrier)
		lesser := o.mostMW / (1 + math.Abs(tilt) + math.Hypot(1, tilt))
		sold, left := central(lesser), central(o.mostMW-lesser)
		if tilt < 0 {
			sold, left = left, sold
		}
		s.all = append(s.all, slack{index: o.index, sign: 1, price: o.price, pairs: []pair{sold, left}})
	}
}

func (t *slack) isOffer() bool { return len(t.pairs) > 1 }

// slope returns how much more the slack supplies for each unit of a price step.
func (t *slack) slope() float64 {
	first := &t.pairs[0]
	if !t.isOffer() {
		return first.mw / first.distance
	}
	return 1 / (first.distance/first.mw + t.pairs[1].distance/t.pairs[1].mw)
}

// growthMW returns how the amount changes if the price stays, and each pair's relative changes add up to sum of it.
func (t *slack) growthMW(sum func(*pair) float64) float64 {
	first := &t.pairs[0]
	if !t.isOffer() {
		return first.mw * sum(first)
	}
	return t.slope() * (first.distance*sum(first) - t.pairs[1].distance*sum(&t.pairs[1]))
}

func affine(*pair) float64 { return -1 }

func prepared(p *pair) float64 { return p.correction.Primal }

func (t *slack) direction(priceStep []float64) [2]Lengths {
	return t.completed(affine, priceStep[t.index]+t.drift)
}

// completed returns each pair's relative changes under a step of the price.
func (t *slack) completed(sum func(*pair) float64, priceStep float64) (changes [2]Lengths) {
	step := t.sign * priceStep
	if first := &t.pairs[0]; !t.isOffer() {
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
func (t *slack) endMW() float64 {
	return t.sign * (t.pairs[0].mw*(1+t.pairs[0].direction.Primal) + t.growthMW(prepared))
}

// measureDrift ignores what is rounding error even now. More is left behind by a price that was once far larger.
func (t *slack) measureDrift(price float64) {
	distance, size := t.pairs[0].distance, math.Abs(price)+math.Abs(t.price)
	if t.isOffer() {
		distance, size = distance-t.pairs[1].distance, size+distance
	}
	if t.drift = price - t.price + t.sign*distance; math.Abs(t.drift) < 1e-11*size {
		t.drift = 0
	}
}

func (s *slacks) bid(prices []float64, bid *Bid, addDiagonal func(i int, slope float64)) {
	for i := range s.all {
		t := &s.all[i]
		t.measureDrift(prices[t.index])
		addDiagonal(t.index, t.slope())
		bid.SupplyMW[t.index] += t.sign * t.pairs[0].mw
		bid.OffsetMW[t.index] += t.sign*(t.pairs[0].mw+t.growthMW(affine)) + t.slope()*t.drift
		for _, p := range t.pairs {
			bid.Complementarity += p.mw * p.distance
			bid.Weight += s.weight
		}
	}
}

func (s *slacks) predict(priceStep []float64, sum *Prediction) {
	s.aimed = false
	for _, t := range s.all {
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
		sum.ByBarrier[t.index] += t.sign * t.growthMW(func(p *pair) float64 { return s.weight / (p.mw * p.distance) })
	}
}

func (s *slacks) correct(c Correction) (reach Reach) {
	reach.Reset()
	c.Barrier *= s.weight
	for _, t := range s.all {
		changes := t.completed(func(p *pair) float64 {
			if s.aimed {
				return prepared(p)
			}
			return prepared(p) + c.Barrier/(p.mw*p.distance)
		}, c.PriceStep[t.index])
		for i := range t.pairs {
			t.pairs[i].correction = changes[i]
			for j := range reach {
				change := t.pairs[i].blend(reach.Share(j))
				reach[j].Allow(change.Primal, change.Dual)
			}
		}
	}
	s.barrier, s.aimed = c.Barrier, true
	return reach
}

func (s *slacks) recenter(trial Move, offsetMW []float64) {
	for _, t := range s.all {
		for i := range t.pairs {
			p := &t.pairs[i]
			p.direction = p.blend(trial.Share)
			p.correction = Lengths{Primal: trial.Pull(p.mw*p.distance, p.direction.Primal, p.direction.Dual, s.barrier)}
		}
		offsetMW[t.index] += t.endMW()
	}
}

func (s *slacks) step(move Move) {
	for _, t := range s.all {
		for i := range t.pairs {
			p := &t.pairs[i]
			change := p.blend(move.Share)
			p.mw *= 1 + move.Primal*change.Primal
			p.distance *= 1 + move.Dual*change.Dual
		}
	}
}

// suppliedMW returns what is sold, less what is bought, at each of n indices.
func (s *slacks) suppliedMW(n int, withOffers bool) []float64 {
	mw := make([]float64, n)
	for _, t := range s.all {
		if withOffers || !t.isOffer() {
			mw[t.index] += t.sign * t.pairs[0].mw
		}
	}
	return mw
}
