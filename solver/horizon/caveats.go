package horizon

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/solver/auction"
)

// Caveats are what the series of a Result do not show. In a study they cover every trial that cleared.
type Caveats struct {
	// Stalled, TiesLeft and ShedBeyondLoad count the clearings whose auction.Result says so.
	Stalled, TiesLeft, ShedBeyondLoad Incidence
	// GapAboveTarget does too, and WorstGap is the largest DualityGap among those, as a share of its window's cost.
	GapAboveTarget Incidence
	WorstGap       float64
	// WorstStall has the largest of each figure.
	WorstStall auction.Stall
	// Buyers draw power in the first step of ShedBeyondLoad.
	Buyers []auction.ID
	// CutOff lists the buses that leave load unserved in the series, and that no branches join to a provider.
	CutOff []int
	// NotRedispatched counts the second clearings that had no solution.
	NotRedispatched Incidence
	// Planned are the market's own trades in the awarded steps, and Redispatched those of their second clearings.
	Planned, Redispatched Trades
	// Untotalled is true where the run resumed a checkpoint that held neither caveats nor providers' actual costs.
	// The accounts then lack their TrialProfit in a study, and otherwise their ActualCost.
	Untotalled bool
}

// Incidence says how often something happened, and the earliest step, counted from 1, in which it did.
type Incidence struct{ Count, FirstStep int }

// Trades are the market's own, at its price limits. In a study of a receding horizon they are means of the trials.
type Trades struct {
	UnservedMWh, SurplusMWh, UncoveredMWh, OverloadMWh float64
	// Incidence counts the steps with any.
	Incidence
}

// note takes a step that is counted from 0.
func (i *Incidence) note(step int) { i.add(Incidence{Count: 1, FirstStep: step + 1}) }

// add reports whether more begins earlier.
func (i *Incidence) add(more Incidence) (earlier bool) {
	if earlier = more.Count > 0 && (i.Count == 0 || more.FirstStep < i.FirstStep); earlier {
		i.FirstStep = more.FirstStep
	}
	i.Count += more.Count
	return earlier
}

func (t *Trades) note(a award, noiseMW float64) {
	energy := func(mw float64) float64 {
		if mw <= noiseMW {
			return 0
		}
		return a.market.StepHours * mw
	}
	r := &a.cleared
	for k, overloadMW := range a.overloadMW() {
		step := Trades{
			UnservedMWh: energy(r.UnservedMW[k]), SurplusMWh: energy(r.SurplusMW[k]),
			UncoveredMWh: energy(r.UncoveredStdDevMW[k]), OverloadMWh: energy(overloadMW),
		}
		if step != (Trades{}) {
			step.Incidence.note(a.market.Start + k)
			t.add(step)
		}
	}
}

func (t *Trades) add(more Trades) {
	t.UnservedMWh += more.UnservedMWh
	t.SurplusMWh += more.SurplusMWh
	t.UncoveredMWh += more.UncoveredMWh
	t.OverloadMWh += more.OverloadMWh
	t.Incidence.add(more.Incidence)
}

func (t *Trades) average(trials int) {
	n := float64(max(1, trials))
	t.UnservedMWh, t.SurplusMWh, t.UncoveredMWh = t.UnservedMWh/n, t.SurplusMWh/n, t.UncoveredMWh/n
	t.OverloadMWh /= n
}

func (c *Caveats) noteWindow(a award, noiseMW float64) {
	market, cleared, window := a.market, a.cleared, Caveats{}
	if cleared.Stall != nil {
		window.Stalled.note(market.Start)
		window.WorstStall = *cleared.Stall
	}
	if cleared.GapAboveTarget {
		window.GapAboveTarget.note(market.Start)
		window.WorstGap = cleared.DualityGap / max(math.Abs(cleared.TotalCost), cleared.DualityGap)
	}
	if cleared.TiesLeft {
		window.TiesLeft.note(market.Start)
	}
	if cleared.ShedBeyondLoad {
		k := a.stepShedBeyondLoad(noiseMW)
		window.ShedBeyondLoad.note(market.Start + k)
		for _, sold := range slices.Concat(cleared.Dispatch...) {
			if sold.MeanMW[k] < -noiseMW {
				window.Buyers = append(window.Buyers, sold.ID)
			}
		}
	}
	c.add(window)
}

func (a award) stepShedBeyondLoad(noiseMW float64) int {
	m, beyondMW := a.market, make([]float64, a.market.Steps())
	unservedMW, sheddableMW := [][]float64{a.cleared.UnservedMW}, [][]float64{m.MeanMW}
	if m.Grid != nil {
		unservedMW, sheddableMW = a.cleared.Grid.UnservedMW, m.Demand.SheddableMW
	} else if m.SheddableMW != nil {
		sheddableMW[0] = m.SheddableMW
	}
	for k := range beyondMW {
		beyondMW[k] = math.Inf(-1)
		for bus, mw := range unservedMW {
			beyondMW[k] = max(beyondMW[k], mw[k]-max(0, sheddableMW[bus][k]))
		}
		if beyondMW[k] > noiseMW {
			return k
		}
	}
	return floats.MaxIdx(beyondMW)
}

func (c *Caveats) add(more Caveats) {
	c.Stalled.add(more.Stalled)
	c.TiesLeft.add(more.TiesLeft)
	c.GapAboveTarget.add(more.GapAboveTarget)
	c.WorstGap = max(c.WorstGap, more.WorstGap)
	if c.ShedBeyondLoad.add(more.ShedBeyondLoad) {
		c.Buyers = more.Buyers
	}
	worst, other := &c.WorstStall, more.WorstStall
	worst.ImbalanceMW = max(worst.ImbalanceMW, other.ImbalanceMW)
	worst.Gap, worst.Breach = max(worst.Gap, other.Gap), max(worst.Breach, other.Breach)
	c.NotRedispatched.add(more.NotRedispatched)
	c.Planned.add(more.Planned)
	c.Redispatched.add(more.Redispatched)
}
