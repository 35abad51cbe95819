package horizon

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/walras-dev/walras/solver/auction"
)

// tally sums up trials in a space that does not grow with their number. Adding them in order fixes its bits.
type tally struct {
	Trials, Failed, Cleared int
	FirstCleared            int
	Effort                  Effort
	UnservedMWh             float64
	// MeanCost and CostSquares, the sum of squared distances from it, are updated by Welford's method.
	MeanCost, CostSquares float64
	// Reached counts the trials that settled each step.
	Reached []int
	Breaks  cutCounts
	// Profits, by provider, and Caveats cover the last Totalled trials that cleared. The earliest checkpoints hold none.
	Totalled int
	Profits  []profits
	Caveats  Caveats
}

// limitOf is one limit of one provider, numbered as in a cut.
type limitOf struct{ Provider, Limit int32 }

type cutCounts map[limitOf]*breaks

type breaks struct {
	Trials int
	ByStep map[int32]int32
}

func (c cutCounts) of(key limitOf) *breaks {
	if c[key] == nil {
		c[key] = &breaks{ByStep: map[int32]int32{}}
	}
	return c[key]
}

func (c cutCounts) keys() []limitOf {
	return slices.SortedFunc(maps.Keys(c), func(a, b limitOf) int {
		return int(cmp.Or(a.Provider-b.Provider, a.Limit-b.Limit))
	})
}

func (y *tally) add(t trial) {
	y.Trials++
	y.Effort.add(t.Effort)
	y.addCuts(t)
	if t.failed() {
		y.Failed++
	}
	if t.uncleared != nil {
		return
	}
	if y.Cleared++; y.Cleared == 1 {
		y.FirstCleared = t.Index
	}
	y.UnservedMWh += t.UnservedMWh
	distance := t.Cost - y.MeanCost
	y.MeanCost += distance / float64(y.Cleared)
	y.CostSquares += distance * (t.Cost - y.MeanCost)

	if y.Totalled++; y.Profits == nil {
		y.Profits = make([]profits, len(t.Profits))
	}
	kept := keptFor(len(t.Profits))
	for i, profit := range t.Profits {
		y.Profits[i].add(profit, kept)
	}
	y.Caveats.add(t.Caveats)
}

func (y *tally) untotalled() bool { return y.Totalled < y.Cleared }

func (y *tally) addCuts(t trial) {
	y.Reached = append(y.Reached, make([]int, max(0, t.Step-len(y.Reached)))...)
	for k := range t.Step {
		y.Reached[k]++
	}
	if y.Breaks == nil {
		y.Breaks = cutCounts{}
	}
	seen := map[limitOf]bool{}
	for _, c := range t.Cuts {
		key := limitOf{c.Provider, c.Limit}
		y.Breaks.of(key).ByStep[c.Step]++
		if !seen[key] {
			seen[key] = true
			y.Breaks[key].Trials++
		}
	}
}

func (y *tally) violations(limited []auction.ID) []Violation {
	settled := 0
	for _, trials := range y.Reached {
		settled += trials
	}
	var list []Violation
	for _, key := range y.Breaks.keys() {
		b, cuts := y.Breaks[key], 0
		v := Violation{Provider: limited[key.Provider], Limit: 1 << key.Limit, TrialRate: share(b.Trials, y.Trials)}
		for _, step := range slices.Sorted(maps.Keys(b.ByStep)) {
			cuts += int(b.ByStep[step])
			if rate := share(int(b.ByStep[step]), y.Reached[step]); rate > v.WorstStepRate {
				v.WorstStep, v.WorstStepRate = int(step)+1, rate
			}
		}
		v.MeanStepRate = share(cuts, settled)
		list = append(list, v)
	}
	return list
}

// violatedSteps is in the order of violations.
func (y *tally) violatedSteps() (all [][]int32) {
	for _, key := range y.Breaks.keys() {
		steps := slices.Sorted(maps.Keys(y.Breaks[key].ByStep))
		for i := range steps {
			steps[i]++
		}
		all = append(all, steps)
	}
	return all
}

// summary needs at least one trial that cleared.
func (y *tally) summary() *Study {
	n := float64(y.Cleared)
	return &Study{
		Trials: y.Trials, FailedTrials: y.Failed, UnclearedTrials: y.Trials - y.Cleared,
		FailureProbability: share(y.Failed, y.Trials), FailureInterval: wilson(y.Failed, y.Trials),
		MeanUnservedMWh: y.UnservedMWh / n, MeanCost: y.MeanCost,
		MeanCostStdErr: math.Sqrt(y.CostSquares / max(n-1, 1) / n),
	}
}

// wilson returns the 95% score interval of a proportion, which keeps a width where nothing, or everything, failed.
func wilson(count, of int) [2]float64 {
	z, n := distuv.UnitNormal.Quantile(0.975), float64(of)
	low := func(k float64) float64 { return k * k / n / (k + z*z/2 + z*math.Sqrt(k*(n-k)/n+z*z/4)) } // 0 at k = 0
	return [2]float64{low(float64(count)), 1 - low(float64(of-count))}
}

func share(count, of int) float64 { return float64(count) / float64(of) }
