package explain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
)

// subject has the indices of what a Question names, or −1. A provider brings its bus.
type subject struct{ provider, bus int }

func (e *explainer) resolve(q Question) (subject, error) {
	about, err := q.find(e.Steps,
		lists.Map(e.Accounts, func(a export.Account) auction.ID { return auction.ID{Kind: a.Kind, Name: a.Name} }),
		lists.Map(e.Buses, func(b v1alpha1.BusResult) string { return b.Name }))
	if about.provider >= 0 {
		about.bus = e.busOf[about.provider]
	}
	return about, err
}

// Prepare checks a question about a run that is yet to be cleared. It cuts from the run what the answer does not need:
// all trials but the first and, in a receding horizon, the steps after one that is asked about.
func Prepare(run *v1alpha1.MarketRun, inputs []resource.Object, q Question) error {
	in, err := market.Select(run, inputs)
	if err != nil {
		return nil // Clearing it will say so.
	}
	plan, err := in.Plan()
	if err != nil {
		return nil
	}
	var buses []string
	if plan.Grid() != nil {
		buses = plan.Grid().Buses
	}
	providers := lists.Map(in.Providers, func(p *resource.Provider) auction.ID { return p.ID })
	if _, err := q.find(plan.CommittedSteps(), providers, buses); err != nil {
		return err
	}
	receding := run.Spec.RecedingHorizon
	if receding == nil {
		run.Spec.MonteCarlo = nil
	} else if q.Step > 0 {
		receding.Steps, receding.ActualMW = int32(q.Step), receding.ActualMW[:min(q.Step, len(receding.ActualMW))]
	}
	if study := run.Spec.MonteCarlo; study != nil {
		study.Trials = 1
	}
	return nil
}

func (q Question) find(steps int, providers []auction.ID, buses []string) (about subject, err error) {
	about = subject{-1, -1}
	switch {
	case q.Step < 0 || q.Step > steps:
		err = fmt.Errorf("--step: there is no step %d: give one from 1 to %d", q.Step, steps)
	case q.Provider != "":
		about.provider, err = findProvider(q.Provider, providers)
	case q.Bus != "" && buses == nil:
		err = errors.New("--bus: the run has no grid, so it has one price in each step: leave the flag out")
	case q.Bus != "":
		if about.bus = slices.Index(buses, q.Bus); about.bus < 0 {
			err = fmt.Errorf("--bus: there is no bus %q: %s", q.Bus, status.Suggest(q.Bus, buses))
		}
	}
	return about, err
}

func findProvider(title string, providers []auction.ID) (int, error) {
	kind, name, hasKind := strings.Cut(title, "/")
	if !hasKind {
		name = title
	}
	found := lists.Indexes(len(providers), func(i int) bool {
		return providers[i].Name == name && (!hasKind || strings.EqualFold(providers[i].Kind, kind))
	})
	switch len(found) {
	case 0:
		names := lists.Map(providers, func(p auction.ID) string { return export.When(hasKind, p.Kind+"/") + p.Name })
		return -1, fmt.Errorf("--provider: the run has no %q: %s", title, status.Suggest(title, names))
	case 1:
		return found[0], nil
	}
	return -1, fmt.Errorf("--provider: two providers are called %s: write %s/%[1]s or %[3]s/%[1]s",
		name, providers[found[0]].Kind, providers[found[1]].Kind)
}

func (e *explainer) party(provider int) Party {
	a := e.Accounts[provider]
	return Party{a.Kind, a.Name, a.Bus}
}

// busName is empty without a grid.
func (e *explainer) busName(bus int) string {
	if len(e.Buses) == 0 {
		return ""
	}
	return e.Buses[bus].Name
}
