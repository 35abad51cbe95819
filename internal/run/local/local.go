// Package local clears a run in this process, with no cluster.
package local

import (
	"context"
	"errors"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/model"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/provider"
)

// Run clears a run, and fills in its status as the operator would.
// The error is the context's, which leaves the status alone, or else holds the message of Stalled.
func Run(ctx context.Context, run *v1alpha1.MarketRun, all []resource.Object, settings horizon.Settings) error {
	return RunTelling(ctx, run, all, settings, func(string, ...any) {})
}

// RunTelling is Run for a caller that would hear, before a large run starts, how much memory it needs.
func RunTelling(
	ctx context.Context, run *v1alpha1.MarketRun, all []resource.Object, settings horizon.Settings,
	tell func(format string, args ...any),
) error {
	var (
		participants []auction.Responder
		result       v1alpha1.Result
	)
	in, err := market.Select(run, all)
	if err == nil {
		participants, err = Participants(in)
	}
	var end func()
	if err == nil {
		end, err = admit(in, footprintOf(in, participants), tell)
	}
	if err == nil {
		result, err = in.Clear(ctx, participants, settings)
		end()
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	run.Status = v1alpha1.MarketRunStatus{Providers: int32(len(in.Providers))}
	status.Finish(run, result, in.Digest(), err)
	if err != nil {
		_, message := status.Explain(err)
		return errors.New(message)
	}
	return nil
}

// Participants returns bidders in this process, one for each pod that the providers would have.
// It refuses users' own bidders, whose costs are not in their specs.
func Participants(in market.Inputs) (participants []auction.Responder, err error) {
	for _, group := range Groups(in) {
		models := make([]provider.Provider, len(group))
		for i, p := range group {
			if p.Service != nil {
				return nil, status.Invalid("%s: spec.provider.service can be reached only in a cluster: "+
					"apply the run there, or give the provider's costs in its place", p.ID)
			}
			models[i] = model.Of(p)
		}
		pool, err := provider.NewPool(models...)
		if err != nil {
			return nil, err
		}
		participants = append(participants, pool)
	}
	return participants, nil
}

// Groups has the providers of each of the Participants.
func Groups(in market.Inputs) [][]*resource.Provider {
	if groups := in.Groups(); len(groups) <= market.ManyGroups {
		return groups
	}
	return [][]*resource.Provider{in.Providers}
}
