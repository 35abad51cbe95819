package explain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

// mostWindows limits the steps of a receding horizon that one answer covers, as each is cleared again.
const mostWindows = 48

// ErrOtherInputs says that the specs at hand are not those that the result came from.
var ErrOtherInputs = errors.New("its result is not that of these specs: give those that it came from, " +
	"or leave the saved result out to clear again")

var errNotWhole = errors.New("its result is not whole: clear it again, or save it with walras get -o json")

// explainer is a result, with the specs that are at hand.
type explainer struct {
	*export.Run
	in       market.Inputs
	progress func(horizon.Progress)
	// specs has one for each of Accounts, which is nil where the provider's costs are not known.
	specs []*resource.Provider
	// busOf has the index of each one's bus.
	busOf []int
	grid  *network // nil on one bus, or without the run's Grids and Loads
	times []string
	notes []string
}

// Explain answers a question about a result. The run's Inputs may be all of those that it came from, some, or none.
// progress, which may be nil, hears of steps that are cleared again.
func Explain(ctx context.Context, run *export.Run, q Question, progress func(horizon.Progress)) (*Answer, error) {
	e, err := newExplainer(run, progress)
	if err != nil {
		return nil, err
	}
	about, err := e.resolve(q)
	if err != nil {
		return nil, err
	}
	focus, first, end := e.choose(q, about)
	steps, err := e.open(ctx, first, end)
	if err != nil {
		return nil, err
	}
	answer := &Answer{Run: run.Name, Focus: focus + 1, Supply: steps[focus-first].first.supply()}
	for _, s := range steps {
		answer.Steps = append(answer.Steps, e.step(s, about))
	}
	if len(steps) > 1 {
		answer.Summary = summarize(answer.Steps)
	}
	if about.provider >= 0 {
		e.noteMakeWhole(about.provider)
	}
	answer.Notes = e.notes
	return answer, nil
}

func newExplainer(run *export.Run, progress func(horizon.Progress)) (*explainer, error) {
	if err := checkWhole(run); err != nil {
		return nil, err
	}
	e := &explainer{Run: run, progress: progress, times: run.StepTimes(time.RFC3339)}
	in, errSelect := market.Select(run.Resource, run.Inputs)
	byID, busIndex := map[auction.ID]*resource.Provider{}, map[string]int{}
	for _, p := range in.Providers {
		byID[p.ID] = p
	}
	for i, bus := range run.Buses {
		busIndex[bus.Name] = i
	}
	var unread, own []string
	for _, a := range run.Accounts {
		p := byID[auction.ID{Kind: a.Kind, Name: a.Name}]
		if p == nil {
			unread = append(unread, a.Name)
		} else if p.Service != nil {
			own, p = append(own, a.Name), nil
		}
		e.specs, e.busOf = append(e.specs, p), append(e.busOf, busIndex[a.Bus])
	}
	hasGrid := len(in.Grids) > 0 && (run.Spec.Loads == nil || len(in.Loads) > 0)
	isWhole := unread == nil && errSelect == nil
	if isWhole && run.InputsDigest != in.Digest() {
		return nil, ErrOtherInputs
	}
	if e.in = in; run.OnGrid() && hasGrid {
		e.grid = newNetwork(in, run)
	}
	e.noteGaps(unread, own, isWhole)
	return e, nil
}

// checkWhole makes sure that every series has each step.
func checkWhole(run *export.Run) error {
	series := [][]float64{run.Prices.StdDev, run.NetLoad.MeanMW, run.NetLoad.StdDevMW}
	for _, a := range run.Accounts {
		if series = append(series, a.MeanMW, a.StdDevMW, a.Prices.Energy); a.Online != nil && len(a.Online) != run.Steps {
			return errNotWhole
		}
	}
	for _, bus := range run.Buses {
		series = append(series, bus.Prices.Energy, bus.Prices.StdDev)
	}
	isWhole := func(s []float64) bool { return len(s) == run.Steps }
	if run.Steps == 0 || len(run.Accounts) == 0 || !lists.All(series, isWhole) {
		return errNotWhole
	}
	return nil
}

// noteGaps says what cannot be explained. A window can be cleared again only with all of its inputs.
func (e *explainer) noteGaps(unread, own []string, isWhole bool) {
	if unread != nil {
		e.note("The specs of %s are not at hand, so only the result tells of them. "+
			"They come from manifests after -f, or from a cluster that lets you list them.", export.FirstFew(unread))
	}
	if own != nil {
		e.note("A bidder of your own keeps its costs to itself, so only the result tells of %s.", export.FirstFew(own))
	}
	if e.OnGrid() && e.grid == nil {
		e.note("Congestion cannot be traced to branches without the run's Grids and Loads.")
	}
	switch canClear := isWhole && own == nil; {
	case e.Spec.RecedingHorizon == nil:
	case canClear && e.MonteCarlo != nil:
		e.note("These are the steps of the study's first trial.")
	case !canClear && slices.ContainsFunc(e.specs, func(p *resource.Provider) bool { return p != nil }):
		clear(e.specs)
		e.note("A window of a receding horizon cannot be cleared again without every spec, so no provider's is used.")
	}
}

func (e *explainer) note(format string, args ...any) {
	e.notes = append(e.notes, fmt.Sprintf(format, args...))
}

// choose returns the step in focus, and the range of those to explain, all from 0.
func (e *explainer) choose(q Question, about subject) (focus, first, end int) {
	if focus = q.Step - 1; q.Step == 0 {
		focus = DearestStep(e.Run, about.bus)
	}
	switch {
	case q.Step > 0 || q.IsBrief:
		return focus, focus, focus + 1
	case e.Spec.RecedingHorizon == nil || e.Steps <= mostWindows:
		return focus, 0, e.Steps
	}
	first = min(max(0, focus-mostWindows/2), e.Steps-mostWindows)
	e.note("Of %s steps, this covers the %d around the highest price. Choose another with --step.",
		export.Whole(e.Steps), mostWindows)
	return focus, first, first + mostWindows
}

// DearestStep returns the first step, from 0, with the highest price of energy at a bus, or at any if that is below 0.
func DearestStep(run *export.Run, bus int) int {
	all := []v1alpha1.Prices{run.Prices}
	if bus >= 0 && len(run.Buses) > 0 {
		all = []v1alpha1.Prices{run.Buses[bus].Prices}
	} else if len(run.Buses) > 0 {
		all = lists.Map(run.Buses, func(b v1alpha1.BusResult) v1alpha1.Prices { return b.Prices })
	}
	none := math.Inf(-1)
	highest := slices.Repeat([]float64{none}, run.Steps)
	for _, prices := range all {
		for k := range highest {
			highest[k] = max(highest[k], lists.At(prices.Energy, k, none), lists.At(prices.ActualEnergy, k, none))
		}
	}
	peak := floats.Max(highest)
	return max(0, slices.IndexFunc(highest, func(price float64) bool { return price >= peak-1e-7*math.Abs(peak) }))
}

func (e *explainer) step(s clearings, about subject) Step {
	k := s.first.inRun()
	step := Step{Step: k + 1, Time: e.times[k], NetLoadMW: e.NetLoad.MeanMW[k], StdDevMW: e.NetLoad.StdDevMW[k]}
	step.Text = e.describeStep(k, about)
	products := []Product{Energy}
	if step.StdDevMW > 0 {
		products = append(products, StdDev)
	}
	if s.again.window != nil {
		products = append(products, ActualEnergy)
	}
	if about.provider >= 0 {
		step.Provider = new(s.first.holding(about.provider))
	}
	for _, product := range products {
		at := s.first
		if product == ActualEnergy {
			at = s.again
		}
		if about.provider >= 0 {
			step.Prices = append(step.Prices, at.priceFor(about.provider, product)...)
			continue
		}
		for _, bus := range at.busesToShow(product, about.bus) {
			step.Prices = append(step.Prices, at.price(product, bus))
		}
	}
	return step
}

// summarize puts the most frequent causes of each product first.
func summarize(steps []Step) (tallies []Tally) {
	add := func(step int, p Price, cause string) {
		i := slices.IndexFunc(tallies, func(t Tally) bool { return t.Product == p.Product && t.Cause == cause })
		if i < 0 {
			i, tallies = len(tallies), append(tallies, Tally{p.Product, cause, nil, p.Price, p.Price})
		}
		t := &tallies[i]
		t.Steps = slices.Compact(append(t.Steps, step))
		t.LowestPrice, t.HighestPrice = min(t.LowestPrice, p.Price), max(t.HighestPrice, p.Price)
	}
	for _, s := range steps {
		if s.Provider != nil {
			add(s.Step, s.Prices[0], holdingWords[s.Provider.Reason])
			continue
		}
		for _, p := range s.Prices {
			if p.Setter == nil {
				add(s.Step, p, "not known")
			} else {
				add(s.Step, p, p.Setter.String())
			}
		}
	}
	order := []Product{Energy, StdDev, ActualEnergy}
	slices.SortStableFunc(tallies, func(a, b Tally) int {
		return cmp.Or(slices.Index(order, a.Product)-slices.Index(order, b.Product), len(b.Steps)-len(a.Steps))
	})
	return tallies
}
