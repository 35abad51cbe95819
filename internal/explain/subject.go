package explain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/status"
)

// subject has the indices of what a Question names, or −1. A provider brings its bus.
type subject struct{ provider, bus int }

func (e *explainer) resolve(q Question) (about subject, err error) {
	about = subject{-1, -1}
	switch {
	case q.Step < 0 || q.Step > e.Steps:
		err = fmt.Errorf("there is no step %d: give one from 1 to %d", q.Step, e.Steps)
	case q.Provider != "":
		if about.provider, err = e.findProvider(q.Provider); err == nil {
			about.bus = e.busOf[about.provider]
		}
	case q.Bus != "" && !e.OnGrid():
		err = errors.New("--bus: the run has no grid, so it has one price in each step: leave the flag out")
	case q.Bus != "":
		names := lists.Map(e.Buses, func(b v1alpha1.BusResult) string { return b.Name })
		if about.bus = slices.Index(names, q.Bus); about.bus < 0 {
			err = fmt.Errorf("--bus: there is no bus %q: %s", q.Bus, status.Suggest(q.Bus, names))
		}
	}
	return about, err
}

func (e *explainer) findProvider(title string) (int, error) {
	kind, name, hasKind := strings.Cut(title, "/")
	if !hasKind {
		name = title
	}
	found := lists.Indexes(len(e.Accounts), func(i int) bool {
		return e.Accounts[i].Name == name && (!hasKind || strings.EqualFold(e.Accounts[i].Kind, kind))
	})
	switch len(found) {
	case 0:
		names := lists.Map(e.Accounts, func(a export.Account) string { return export.When(hasKind, a.Kind+"/") + a.Name })
		return 0, fmt.Errorf("--provider: there is no %q in the result: %s", title, status.Suggest(title, names))
	case 1:
		return found[0], nil
	}
	return 0, fmt.Errorf("--provider: two providers are called %s: write %s/%[1]s or %[3]s/%[1]s",
		name, e.Accounts[found[0]].Kind, e.Accounts[found[1]].Kind)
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
