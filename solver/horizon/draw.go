package horizon

import (
	"encoding/binary"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// random returns the draws for a step of a trial. Each has a generator of its own, keyed by the three numbers,
// so no order of work can change it, and neighbouring seeds share nothing.
func (p Plan) random(trial, step int) *rand.ChaCha8 {
	var key [32]byte
	for i, n := range []int64{p.Seed, int64(trial), int64(step)} {
		binary.LittleEndian.PutUint64(key[8*i:], uint64(n))
	}
	return rand.NewChaCha8(key)
}

// uniform is never 0 or 1.
func uniform(random *rand.ChaCha8) float64 { return (float64(random.Uint64()>>12) + 0.5) / (1 << 52) }

// draw returns one X, and the load that it gives in the first steps of a window.
func (p Plan) draw(w window, trial, steps int) realization {
	random, m := p.random(trial, w.market.Start), w.market
	r := realization{x: p.Distribution.Quantile(uniform(random))}
	r.loadMW = floats.AddScaledTo(make([]float64, steps), m.MeanMW[:steps], r.x, m.StdDevMW[:steps])
	if w.forecast != nil {
		r.loadsMW = w.forecast.draw(r.x, steps, random)
	}
	return r
}

// realize returns what happens in the first step of a window.
func (p Plan) realize(w window, trial int) (r realization) {
	mean, stdDev := w.market.MeanMW[0], w.market.StdDevMW[0]
	if !p.replays() && !p.calibrates() {
		if r = p.draw(w, trial, 1); stdDev == 0 {
			r.x = 0
		}
		return r
	}
	r = p.actual(w.market.Start, trial)
	if r.x = 0; stdDev > leastMW {
		r.x = (r.loadMW[0] - mean) / stdDev
	}
	return r
}

// actual returns the loads of a step: replayed, or else drawn about the plan's own MeanMW and StdDevMW.
func (p Plan) actual(step, trial int) (r realization) {
	if !p.replays() {
		given := window{market: p.market(step, p.MeanMW[step:], p.StdDevMW[step:])}
		if p.loads != nil {
			given.forecast = p.forecast(step, 1)
		}
		return p.draw(given, trial, 1)
	}
	r.loadMW = []float64{p.Receding.ActualMW[step]}
	for _, l := range p.loads {
		r.loadsMW = append(r.loadsMW, l.replayedMW()[step:][:1])
	}
	return r
}
