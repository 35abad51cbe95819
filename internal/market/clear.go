package market

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

const (
	// maxProviderSteps limits providers × committed steps, which a result holds in memory several numbers for.
	maxProviderSteps = 10_000_000
	// Trials in flight together hold at most this many providers × steps of bidding state,
	providerStepsInFlight = 100_000
	// and at most this many numbers of bids, each of which is a matrix of (2·steps)².
	bidNumbersInFlight = 4_000_000
)

// Options say how a run is carried out. None has any effect on its result.
type Options struct {
	// Progress is called often, and never concurrently.
	Progress func(Progress)
	// Checkpoint is called after each step or trial, and never concurrently.
	// encode may be called during the call, and the last one also after Clear has returned an error.
	Checkpoint func(encode func() []byte)
	// Resume is a checkpoint made under the same InputsDigest. One that cannot be read is ignored.
	Resume []byte
	// Concurrency is the most trials in flight; 0 is one for each core. A big market gets fewer.
	Concurrency int
	// Window wraps each piece of work that calls providers, to retry it or make it wait. Work that fails changes nothing.
	// It is called concurrently in a study.
	Window func(ctx context.Context, work func(context.Context) error) error
}

// Progress counts the rounds, steps or trials that are done. Total is 0 where it is not known.
type Progress struct {
	Done, Total int
	Unit        string
}

func (p Progress) String() string {
	if p.Total == 0 {
		return fmt.Sprintf("%s %d", p.Unit, p.Done)
	}
	return fmt.Sprintf("%s %d of %d", p.Unit, min(p.Done+1, p.Total), p.Total)
}

// Clear carries out a run with the participants that bid for the selected providers, in the order of Groups.
// Rounds and Exchanges are set even with an error, which Explain puts into words.
func Clear(
	ctx context.Context, spec *v1alpha1.MarketRunSpec, selected []Provider, participants []auction.Responder, options Options,
) (v1alpha1.Result, error) {
	plan, err := Plan(spec)
	if err != nil {
		return v1alpha1.Result{}, err
	}
	if steps := plan.CommittedSteps(); len(selected)*steps > maxProviderSteps {
		return v1alpha1.Result{}, Invalid("%d providers × %d steps is above the %d that a result can hold: set spec.recedingHorizon.steps to at most %d",
			len(selected), steps, maxProviderSteps, maxProviderSteps/len(selected))
	}
	settings := horizon.Settings{
		Auction:     auctionSettings(spec.Clearing),
		Concurrency: concurrency(options.Concurrency, len(selected), len(participants), plan.FirstWindow().Steps()),
		Checkpoint:  options.Checkpoint, Resume: options.Resume, Attempt: options.Window,
	}
	if options.Progress != nil {
		settings.Progress = func(p horizon.Progress) {
			options.Progress(Progress{Done: p.Done, Total: p.Total, Unit: string(p.Unit)})
		}
	}
	result, err := horizon.Run(ctx, plan, participants, settings)
	if err != nil {
		return v1alpha1.Result{Rounds: int64(result.Rounds), Exchanges: int64(result.Exchanges)}, advise(err, spec.Clearing.Method, selected)
	}
	return publish(plan, selected, result), nil
}

// concurrency lowers the number of trials in flight to what a market of this size can afford.
func concurrency(wanted, providers, participants, windowSteps int) int {
	return max(1, min(
		cmp.Or(wanted, runtime.GOMAXPROCS(0)),
		providerStepsInFlight/max(1, providers*windowSteps),
		bidNumbersInFlight/max(1, participants*4*windowSteps*windowSteps),
	))
}
