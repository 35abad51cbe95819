package auction

import "math"

// priceRange limits each price of a vector. An infinite end is no limit.
type priceRange struct{ low, high []float64 }

// priceRange spells out the market's price limits.
func (a *auction) priceRange() priceRange {
	h := a.Steps()
	r := priceRange{make([]float64, 2*h), make([]float64, 2*h)}
	or := func(limit *float64, none int) float64 {
		if limit == nil {
			return math.Inf(none)
		}
		return *limit
	}
	for k := range h {
		r.low[k], r.high[k] = or(a.Limits.EnergyFloor, -1), or(a.Limits.EnergyCap, 1)
		r.low[h+k], r.high[h+k] = math.Inf(-1), math.Inf(1)
		if a.traded(h + k) {
			r.high[h+k] = or(a.Limits.StdDevCap, 1)
		}
	}
	return r
}

// clamp returns the nearest price i that is at least room inside the range, or as far inside as there is.
func (r priceRange) clamp(i int, price, room float64) float64 {
	room = min(room, (r.high[i]-r.low[i])/2)
	return max(r.low[i]+room, min(price, r.high[i]-room))
}

// resort is the market's own bidder, which sells any amount at the top of a price range and buys any at its bottom.
type resort struct {
	trades  []trade
	barrier float64
	aimed   bool // whether the round's barrier is in the correction
}

// trade is one end of one price's range. Its quantity and the price's distance from that end are a pair like a provider's
// s and z, so the price never leaves the range.
type trade struct {
	index                 int
	sign                  float64 // 1 sells, −1 buys
	mw, distance          float64
	direction, correction Lengths // relative changes of mw and of distance
}

func (r *resort) start(start Start, limits priceRange) {
	r.trades = r.trades[:0]
	for i, price := range start.Prices {
		for _, t := range [...]trade{{index: i, sign: 1, distance: limits.high[i] - price}, {index: i, sign: -1, distance: price - limits.low[i]}} {
			if !math.IsInf(t.distance, 0) {
				t.mw = start.Barrier / t.distance
				r.trades = append(r.trades, t)
			}
		}
	}
}

// bid adds the resort's bid. Its offset is 0, as the affine direction at a fixed price ends with no trade.
func (r *resort) bid(bid *Bid) {
	steps := len(bid.SupplyMW) / 2
	for _, t := range r.trades {
		row := slopeIndex(t.index, steps)
		bid.Slope.Row(row)[row] += t.mw / t.distance
		bid.SupplyMW[t.index] += t.sign * t.mw
		bid.Complementarity += t.mw * t.distance
	}
	bid.Weight += float64(len(r.trades))
}

// completed returns the relative changes that a price step makes, where together they must add up to sum.
func (t *trade) completed(sum float64, priceStep []float64) Lengths {
	dual := -t.sign * priceStep[t.index] / t.distance
	return Lengths{sum - dual, dual}
}

// endMW returns the supply at the end of the direction and the prepared correction.
func (t *trade) endMW() float64 {
	return t.sign * t.mw * (1 + t.direction.Primal + t.correction.Primal)
}

func (t *trade) blend(share float64) Lengths {
	return Lengths{t.direction.Primal + share*t.correction.Primal, t.direction.Dual + share*t.correction.Dual}
}

func (r *resort) predict(priceStep []float64, p *Prediction) {
	r.aimed = false
	for i := range r.trades {
		t := &r.trades[i]
		t.direction = t.completed(-1, priceStep)
		product, both := t.mw*t.distance, t.direction.Primal*t.direction.Dual
		t.correction = Lengths{Primal: -both}
		p.Longest.Allow(t.direction.Primal, t.direction.Dual)
		p.ByPrimal += product * t.direction.Primal
		p.ByDual += product * t.direction.Dual
		p.ByBoth += product * both
		p.OffsetMW[t.index] += t.endMW()
		p.ByBarrier[t.index] += t.sign / t.distance
	}
}

func (r *resort) correct(c Correction) (reach Reach) {
	reach.Reset()
	for i := range r.trades {
		t := &r.trades[i]
		if !r.aimed {
			t.correction.Primal += c.Barrier / (t.mw * t.distance)
		}
		t.correction = t.completed(t.correction.Primal, c.PriceStep)
		for j := range reach {
			change := t.blend(reach.Share(j))
			reach[j].Allow(change.Primal, change.Dual)
		}
	}
	r.barrier, r.aimed = c.Barrier, true
	return reach
}

func (r *resort) recenter(trial Move, offsetMW []float64) {
	for i := range r.trades {
		t := &r.trades[i]
		t.direction = t.blend(trial.Share)
		t.correction = Lengths{Primal: trial.Pull(t.mw*t.distance, t.direction.Primal, t.direction.Dual, r.barrier)}
		offsetMW[t.index] += t.endMW()
	}
}

func (r *resort) step(move Move) {
	for i := range r.trades {
		t := &r.trades[i]
		change := t.blend(move.Share)
		t.mw *= 1 + move.Primal*change.Primal
		t.distance *= 1 + move.Dual*change.Dual
	}
}

// suppliedMW returns what the resort sells, less what it buys, at each index of a price vector.
func (r *resort) suppliedMW(n int) []float64 {
	mw := make([]float64, n)
	for _, t := range r.trades {
		mw[t.index] += t.sign * t.mw
	}
	return mw
}
