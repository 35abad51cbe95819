package market

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

const (
	// Trials in flight together hold at most this many providers × steps of bidding state,
	providerStepsInFlight = 100_000
	// and at most this many numbers of bids, each of which is a matrix of (2·steps)².
	bidNumbersInFlight = 4_000_000
)

// ManyGroups is about as many pods as a node takes. Each participant costs a dense matrix of bids, so more than this
// bid as one in a process, and round their bids on a network. Either changes a result in its last digits at most.
const ManyGroups = 100

// Clear carries out the run with one participant for each of Groups, or one for all Providers. It takes the auction's
// tuning from the spec, and lowers settings.Concurrency for a big market.
// Rounds and Exchanges are set even with an error.
func (in Inputs) Clear(
	ctx context.Context, participants []auction.Responder, settings horizon.Settings,
) (v1alpha1.Result, error) {
	plan, settings, err := in.Prepare(len(participants), settings)
	if err != nil {
		return v1alpha1.Result{}, err
	}
	result, err := horizon.Run(ctx, plan, participants, settings)
	if err != nil {
		return v1alpha1.Result{Rounds: int64(result.Rounds), Exchanges: int64(result.Exchanges)}, in.advise(err)
	}
	return status.Publish(plan, in.Providers, result), nil
}

// Prepare returns what Clear gives the solver.
func (in Inputs) Prepare(participants int, settings horizon.Settings) (horizon.Plan, horizon.Settings, error) {
	groups := in.Groups()
	if participants == 1 {
		groups = [][]*resource.Provider{in.Providers}
	}
	plan, err := in.plan(groups)
	providers := len(in.Providers)
	if g := plan.Grid(); g != nil { // A bus takes about as much memory as a provider.
		providers += len(g.Buses)
	}
	settings.Auction = tuned(settings.Auction, in.Spec.Clearing)
	settings.Auction.RoundSlopes = participants > ManyGroups
	settings.Concurrency = concurrency(settings.Concurrency, providers, participants, plan.WindowSteps())
	return plan, settings, err
}

// concurrency lowers the number of trials in flight to what a market of this size can afford.
func concurrency(wanted, providers, participants, windowSteps int) int {
	return max(1, min(
		cmp.Or(wanted, runtime.GOMAXPROCS(0)),
		providerStepsInFlight/max(1, providers*windowSteps),
		bidNumbersInFlight/max(1, participants*4*windowSteps*windowSteps),
	))
}

// advise adds the remedy for an auction that did not converge, which depends on the method and on who bids.
func (in Inputs) advise(err error) error {
	e, ok := errors.AsType[*auction.NotConvergedError](err)
	own := slices.IndexFunc(in.Providers, func(p *resource.Provider) bool { return p.Service != nil })
	switch subgradient := in.Spec.Clearing.Method == v1alpha1.MethodSubgradient; {
	case !ok:
		return err
	case e.NoSchedule:
		return fmt.Errorf("%w: set energyCap, energyFloor and stdDevCap in spec.priceLimits, "+
			"so that any schedules clear and the result shows what they miss", err)
	case own >= 0 && !subgradient:
		return fmt.Errorf("%w: the supply of %s, a bidder of your own, must be continuous in both prices: "+
			"give its cost a quadratic term in the mean and in the standard deviation, "+
			"or raise spec.clearing.maxRounds", err, in.Providers[own].ID)
	case !e.Stalled:
		return fmt.Errorf("%w: raise spec.clearing.maxRounds or toleranceMW", err)
	case subgradient:
		return fmt.Errorf("%w: set spec.clearing.method to Newton, or change stepSize and stepDecay", err)
	}
	return fmt.Errorf("%w: raise spec.clearing.toleranceMW, and look for sizes or costs far beyond the rest", err)
}
