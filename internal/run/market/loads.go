package market

import (
	"cmp"
	"slices"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/horizon"
)

// load is a Load, or the run's own netLoad.
type load struct {
	v1alpha1.LoadSpec
	// title is what messages call it.
	title string
}

// loads lists the run's own first, if it has one.
func (in Inputs) loads() (all []load) {
	if own := in.Spec.NetLoad; own.MeanMW != nil {
		all = []load{{v1alpha1.LoadSpec{MeanMW: own.MeanMW, StdDevMW: own.StdDevMW}, "the run's spec.netLoad"}}
		if receding := in.Spec.RecedingHorizon; receding != nil {
			all[0].ActualMW = receding.ActualMW
		}
	}
	for _, l := range in.Loads {
		all = append(all, load{l.Spec, "Load " + l.Name})
	}
	return all
}

// steps returns the length of the run's series, and what sets it.
func (in Inputs) steps() (steps int, setBy string) {
	if own := in.Spec.NetLoad.MeanMW; own != nil || len(in.Loads) == 0 {
		return len(own), "the run's spec.netLoad.meanMW"
	}
	return len(in.Loads[0].Spec.MeanMW), "the spec.meanMW of Load " + in.Loads[0].Name
}

// checkLoads applies to Loads the rules that the CRD has for a run's own series.
func (in Inputs) checkLoads() error {
	steps, setBy := in.steps()
	for _, l := range in.Loads {
		if n := len(l.Spec.MeanMW); n < steps || n > steps && in.Spec.NetLoad.MeanMW == nil {
			return status.Invalid("Load %s: spec.meanMW has %s, and %s has %d: give both the same steps",
				l.Name, status.Count(n, "value"), setBy, steps)
		}
	}
	switch receding := in.Spec.RecedingHorizon; {
	case receding == nil && steps > v1alpha1.MaxWindowSteps:
		return status.Invalid("%s has %d values, and a window has at most %d steps: shorten the Loads, "+
			"or set spec.recedingHorizon", setBy, steps, v1alpha1.MaxWindowSteps)
	case receding != nil && int(receding.Steps) > steps:
		return status.Invalid("spec.recedingHorizon.steps is %d, and %s has %s: lower it, or leave it out",
			receding.Steps, setBy, status.Count(steps, "value"))
	}
	return nil
}

// withLoads gives a plan the run's loads, spread by the layout of a grid, if there is one.
func (in Inputs) withLoads(plan horizon.Plan, on *topology) (horizon.Plan, error) {
	all, replays := in.loads(), plan.Receding != nil && plan.Trials == 0
	steps, _ := in.steps()
	loads := make([]horizon.Load, len(all))
	var uncertain []load
	for i, l := range all {
		loads[i] = horizon.Load{MeanMW: l.MeanMW[:steps], StdDevMW: l.StdDevMW[:min(steps, len(l.StdDevMW))]}
		if replays {
			loads[i].ActualMW = l.ActualMW
		}
		if loads[i].IsUncertain() {
			uncertain = append(uncertain, l)
		}
	}
	var correlation *float64
	if in.Spec.Loads != nil {
		correlation = in.Spec.Loads.Correlation
	}
	if correlation == nil && len(uncertain) > 1 {
		return plan, status.Invalid("spec.loads.correlation is required, since %s and %s are both uncertain: "+
			"give a value from 0, if their errors are independent, to 1, if they err as one",
			uncertain[0].title, uncertain[1].title)
	}
	if replays {
		if err := checkReplay(all, uncertain, cmp.Or(plan.Receding.Steps, steps)); err != nil {
			return plan, err
		}
	}
	if on != nil {
		if err := on.spread(all, loads); err != nil {
			return plan, err
		}
	}
	return plan.WithLoads(loads, ptr.Deref(correlation, 1))
}

func checkReplay(all, uncertain []load, steps int) error {
	measured := lists.Filter(all, func(l load) bool { return l.ActualMW != nil })
	if i := slices.IndexFunc(uncertain, func(l load) bool { return l.ActualMW == nil }); i >= 0 && len(measured) > 0 {
		return status.Invalid("%s is uncertain and has no actualMW, but %s has: give it to every uncertain load, "+
			"or to none; that of spec.netLoad is spec.recedingHorizon.actualMW", uncertain[i].title, measured[0].title)
	}
	for _, l := range measured {
		if len(l.ActualMW) < steps {
			return status.Invalid("%s: spec.actualMW has %s, and the run settles %d steps: give one for each, "+
				"or lower spec.recedingHorizon.steps", l.title, status.Count(len(l.ActualMW), "value"), steps)
		}
	}
	return nil
}
