package explain

import (
	"context"
	"fmt"
	"math"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/provider"
)

// A revisitor clears windows of a receding horizon again, since a result keeps only the first step of each.
type revisitor struct {
	*explainer
	plan         horizon.Plan
	settings     horizon.Settings
	participants []auction.Responder
	// members has the indices in Accounts of each participant's providers.
	members [][]int
}

// revisit begins from the realised state. That is rounded, which at a corner of the supply curve can give another
// price. It then begins earlier, until the prices agree: at worst from the run's start, which gives the same bits.
func (e *explainer) revisit(ctx context.Context, first, end int) ([]clearings, error) {
	r, err := e.newRevisitor()
	if err != nil {
		return nil, err
	}
	for lead := 0; ; lead = max(4*lead, r.plan.WindowSteps()) {
		from := max(0, first-lead)
		steps, err := r.clear(ctx, from, first, end)
		if from == 0 || ctx.Err() != nil || err == nil && lists.All(steps, clearings.agree) {
			return steps, err
		}
	}
}

func (e *explainer) newRevisitor() (r *revisitor, err error) {
	r = &revisitor{explainer: e}
	if r.participants, err = local.Participants(e.in); err != nil {
		return nil, err
	}
	index := make(map[auction.ID]int, len(e.specs))
	for i, p := range e.specs {
		index[p.ID] = i
	}
	for _, group := range local.Groups(e.in) {
		r.members = append(r.members, lists.Map(group, func(p *resource.Provider) int { return index[p.ID] }))
	}
	r.plan, r.settings, err = e.in.Prepare(len(r.participants), horizon.Settings{Progress: e.progress})
	fits := r.plan.CommittedSteps() == e.Steps && len(index) == len(e.in.Providers) && len(index) == len(e.specs) &&
		(r.plan.Grid() == nil && !e.OnGrid() || e.grid != nil)
	if err == nil && !fits {
		return nil, errNotWhole
	}
	return r, err
}

func (r *revisitor) clear(ctx context.Context, from, first, end int) ([]clearings, error) {
	position, err := r.position(from)
	if err != nil {
		return nil, err
	}
	var cleared []horizon.Clearing
	err = horizon.Revisit(ctx, r.plan, r.participants, r.settings, position, end, func(c horizon.Clearing) {
		if c.Market.Start >= first {
			cleared = append(cleared, c)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("its windows could not be cleared again: %w", err)
	}
	steps := make([]clearings, end-first)
	for _, c := range cleared {
		w, err := r.windowOf(ctx, c)
		if err != nil {
			return nil, err
		}
		if s := &steps[w.start-first]; c.IsRedispatch {
			s.again.window = w
		} else {
			s.first.window = w
		}
	}
	return steps, nil
}

// position reads the realised state before a step from the result.
func (r *revisitor) position(step int) (p horizon.Position, err error) {
	if step == 0 {
		return p, nil
	}
	if p.Step = step; r.plan.StdDevGrowthMW > 0 {
		p.ShiftMW = r.NetLoad.MeanMW[step] - r.plan.MeanMW[step]
	}
	last := func(series []float64) []float64 { return series[min(step-1, len(series)):min(step, len(series))] }
	for i, members := range r.members {
		state, err := r.pool(i).StateAfter(lists.Map(members, func(i int) auction.Delivery {
			a := r.Accounts[i]
			schedule := auction.ScheduleOf(a.Online[:min(step, len(a.Online))])
			return auction.Delivery{OutputMW: last(a.ActualMW), EnergyMWh: last(a.EnergyMWh), Schedule: schedule}
		}), r.StepHours)
		if err != nil {
			return p, err
		}
		p.States = append(p.States, state)
	}
	return p, nil
}

func (r *revisitor) pool(i int) *provider.Pool { return r.participants[i].(*provider.Pool) }

func (r *revisitor) windowOf(ctx context.Context, c horizon.Clearing) (*window, error) {
	w := &window{
		explainer: r.explainer, start: c.Market.Start, steps: c.Market.Steps(),
		sold: make([]auction.Dispatch, len(r.specs)), views: make([]provider.Explanation, len(r.specs)),
	}
	w.readPlaces(c)
	for i, members := range r.members {
		for j, member := range members {
			w.sold[member] = c.Result.Dispatch[i][j]
		}
		var state auction.State
		if c.States != nil {
			state = c.States[i]
		}
		if err := w.view(ctx, r.pool(i), members, state, c.Market.Window); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func (w *window) readPlaces(c horizon.Clearing) {
	r, h := c.Result, w.steps
	for bus := range max(1, len(w.Buses)) {
		prices := v1alpha1.Prices{Energy: r.Prices[2*h*bus:][:h], StdDev: r.Prices[2*h*bus+h:][:h]}
		b := v1alpha1.BusResult{
			Prices: prices, UnservedMW: r.UnservedMW, SurplusMW: r.SurplusMW, UncoveredStdDevMW: r.UncoveredStdDevMW,
		}
		if g := r.Grid; g != nil {
			b.UnservedMW, b.SurplusMW, b.UncoveredStdDevMW = g.UnservedMW[bus], g.SurplusMW[bus], g.UncoveredStdDevMW[bus]
		}
		w.buses = append(w.buses, b)
	}
	for i := 0; r.Grid != nil && i < len(r.Grid.MeanMW); i++ {
		g, stdDevMW := r.Grid, math.Abs(r.Grid.ContingentMW[i][0])
		if residualMW := c.Market.Demand.ResidualMW; residualMW != nil {
			stdDevMW = math.Hypot(stdDevMW, residualMW[i][0])
		}
		w.branches = append(w.branches, v1alpha1.BranchResult{
			MeanMW: g.MeanMW[i], ContingentMW: g.ContingentMW[i], StdDevMW: []float64{stdDevMW},
			Price: g.Price[i], OverloadMW: g.OverloadMW[i],
		})
	}
}

// agree reports whether the step has got its published prices again.
func (c clearings) agree() bool {
	last := c.again
	if last.window == nil {
		last = c.first
	}
	for bus := range c.first.buses {
		for product, at := range map[Product]moment{Energy: c.first, StdDev: c.first, ActualEnergy: last} {
			if price := at.priceAt(product, bus); math.Abs(price-at.publishedPrice(product, bus)) > at.noise(bus, price)/2 {
				return false
			}
		}
	}
	return true
}
