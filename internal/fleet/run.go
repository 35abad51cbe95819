package fleet

import (
	"context"
	"errors"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// maxGroups is about as many pods as a node takes. Each participant costs a dense matrix of bids,
// so more groups than this bid as one, which changes a result in its last digits at most.
const maxGroups = 100

// Run clears a run in this process, and fills in its status as the operator would.
// The error is the context's, which leaves the status alone, or else holds the message of Stalled.
func Run(ctx context.Context, run *v1alpha1.MarketRun, all []market.Provider, options market.Options) error {
	var (
		participants []auction.Responder
		result       v1alpha1.Result
	)
	selected, err := market.Select(run, all)
	if err == nil {
		participants, err = Participants(selected)
	}
	if err == nil {
		result, err = market.Clear(ctx, &run.Spec, selected, participants, options)
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	run.Status = v1alpha1.MarketRunStatus{Providers: int32(len(selected))}
	market.Finish(run, result, market.InputsDigest(run, selected), err)
	if err != nil {
		_, message := market.Explain(err)
		return errors.New(message)
	}
	return nil
}

// Participants returns bidders in this process, one for each pod that the providers would have.
func Participants(selected []market.Provider) ([]auction.Responder, error) {
	groups := market.Groups(selected)
	if len(groups) > maxGroups {
		groups = []market.Group{{Members: selected}}
	}
	participants := make([]auction.Responder, len(groups))
	for i, group := range groups {
		models, err := modelsOf(group.Members)
		if err != nil {
			return nil, err
		}
		if participants[i], err = provider.NewPool(models...); err != nil {
			return nil, err
		}
	}
	return participants, nil
}

// modelsOf returns the solver's form of each provider. It refuses users' own bidders, whose costs are not in their specs.
func modelsOf(providers []market.Provider) ([]provider.Provider, error) {
	models := make([]provider.Provider, len(providers))
	for i, p := range providers {
		if p.Service() != nil {
			return nil, market.Invalid("%s: spec.provider.service can be reached only in a cluster: apply the run there, or give the provider's costs in its place", p.ID())
		}
		models[i] = Model(p)
	}
	return models, nil
}
