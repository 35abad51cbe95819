package remote

import (
	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/rpc/client"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
)

// footprint bounds the memory of a job, in bytes.
type footprint struct {
	// held lasts as long as the job, and window is added for each that is being cleared.
	held, window int64
	// auction has the settings that window counts on.
	auction auction.Settings
}

// sizes are what a footprint depends on.
type sizes struct {
	providers, batteries, bidders, groups int64
	// specNumbers counts those in the series of the providers' specs.
	specNumbers          int64
	windowSteps, steps   int64
	receding, newton     bool
	study, studyOfWindow bool
	// calibrationNumbers counts those that a trial keeps of its loads' past errors.
	calibrationNumbers int64

	grid market.GridSize
	// groupBuses sums the buses that each group is at. No group joins steps at more than mostJoining.
	groupBuses, mostJoining int64
}

const (
	numberBytes = 8
	// Bids are asked for side by side as long as their slopes, even if dense, take no more than bidsBytes.
	bidsBytes, leastBids = 16 << 20, 8
	// mostSystemBytes is what the command allows too.
	mostSystemBytes = 1 << 30
)

func measure(in market.Inputs, budgetBytes int64) (footprint, error) {
	plan, err := in.Plan()
	if err != nil {
		return footprint{}, err
	}
	s := sizes{
		providers: int64(len(in.Providers)), groups: int64(len(in.Groups())),
		windowSteps: int64(plan.WindowSteps()), steps: int64(plan.CommittedSteps()),
		receding: plan.Receding != nil, newton: in.Spec.Clearing.Method != v1alpha1.MethodSubgradient,
		study: plan.Trials > 0, studyOfWindow: plan.Trials > 0 && plan.Receding == nil, grid: in.GridSize(),
	}
	for _, p := range in.Providers {
		if p.Service != nil {
			s.bidders++
		}
		if p.Kind == v1alpha1.BatteryKind || p.Service != nil {
			s.batteries++
		}
		for _, n := range resource.SeriesLengths(p.Object) {
			s.specNumbers += int64(n)
		}
	}
	for _, l := range in.Loads {
		s.specNumbers += int64(len(l.Spec.MeanMW) + len(l.Spec.StdDevMW) + len(l.Spec.ActualMW))
	}
	if c := in.Spec.NetLoad.Calibration; c != nil {
		const perLoad, perStepOfDay, perStepOfLag, spareRoom = 32, 3, 4, 2
		day, lag := min(s.steps, int64(24/plan.StepHours)+1), min(s.steps, int64(c.LagSteps))
		s.calibrationNumbers = (s.grid.Loads + 1) * (perLoad + spareRoom*(perStepOfDay*day+perStepOfLag*lag))
	}
	for _, group := range in.Groups() {
		buses, joining := in.BusesOf(group)
		s.groupBuses, s.mostJoining = s.groupBuses+max(1, buses), max(s.mostJoining, joining)
	}
	// How many limits bind is not known beforehand. A grid gets a share of the budget, and fails if it needs more.
	systemBytes := int64(min(s.grid.SystemBytes(s.windowSteps), float64(budgetBytes/4), mostSystemBytes))
	return footprint{
		s.heldBytes(), s.windowBytes() + systemBytes,
		auction.Settings{BidsAtOnce: int(s.bidsAtOnce()), SystemBytes: systemBytes},
	}, nil
}

// slopeBytes is a dense slope: a triangle with two rows for each step.
func (s sizes) slopeBytes() int64 {
	if !s.newton {
		return 0
	}
	return numberBytes * s.windowSteps * (2*s.windowSteps + 1)
}

// bidBytes is the slopes of the group that has the most.
func (s sizes) bidBytes() int64 { return s.slopeBytes() * max(1, s.mostJoining) }

func (s sizes) bidsAtOnce() int64 { return max(leastBids, bidsBytes/max(1, s.bidBytes())) }

// stepBytes is one step of every provider's dispatch: three numbers, and two more for a battery.
func (s sizes) stepBytes() int64 { return numberBytes * (3*s.providers + 2*s.batteries) }

func (s sizes) heldBytes() int64 {
	const (
		providerBytes, connectionBytes = 4 << 10, 128 << 10
		placeBytes                     = 1 << 10  // of a bus or a branch, with its part of the grid's factor
		marketSeries                   = 24       // of the spec and the result, and their rounded copies
		storingBytes                   = 16 << 20 // at most, to write or read one record, or one part of the result
		// A violation takes this much in a trial, and again once it is counted. A provider is taken to have one a step.
		cutBytes = 12
		// A study counts three limits, and twice trialsInFlight may wait for their turn to be counted.
		studyCutBytes, profitBytes = cutBytes * (4 + 2*trialsInFlight), 20 << 10
		// A replay has up to five checks of a provider's bounds, whose steps take the place of the counted violations.
		checksBytes = 2 << 10
	)
	branches := s.grid.Lines + s.grid.Links
	inputs := providerBytes*(s.providers+s.grid.Loads) + placeBytes*(s.grid.Buses+branches) +
		numberBytes*s.specNumbers + connectionBytes*s.groups
	result := s.steps*(s.stepBytes()+numberBytes*marketSeries) + s.grid.ResultBytes(s.steps)
	cuts := s.steps * (s.providers + branches + 6*s.bidders) // A bidder may claim all seven.
	switch {
	case s.study:
		result += studyCutBytes*cuts + min(profitBytes*s.providers, 64<<20) +
			trialsInFlight*numberBytes*s.calibrationNumbers
	case s.receding:
		result += 2*cutBytes*cuts + checksBytes*s.providers + numberBytes*s.calibrationNumbers
	}
	return inputs + result + min(4*result, storingBytes)
}

func (s sizes) windowBytes() int64 {
	const (
		vectorsByGroup = 16 // of prices and of supply, to and from it
		// A reply is in memory as it came and as it was read, and a tie may bring a second dispatch.
		bidCopies, dispatchCopies = 3, 4
		// An estimate of a bidder's slope asks for twice its size in prices, gets as much back, and takes eigenvalues.
		estimateSlopes, mostRequestBytes = 18, 10 << 20
		// A study of one window settles a batch of trials at once.
		batchTrials, batchValues, deliveryBytes, outputBytes = 64, 1 << 18, 512, 64
	)
	slope := s.slopeBytes() // The market holds the sum of them, and its factor.
	bytes := 2*slope + min(s.groups-s.bidders, s.bidsAtOnce())*bidCopies*s.bidBytes() +
		s.groupBuses*vectorsByGroup*numberBytes*2*s.windowSteps + s.grid.WindowBytes(s.windowSteps) +
		dispatchCopies*s.windowSteps*s.stepBytes() + 2*deliveryBytes*s.providers
	if s.bidders > 0 {
		bytes += client.BigReplyBytes +
			s.bidders*(estimateSlopes*slope+min(20*slope, mostRequestBytes)+4*client.SmallReplyBytes)
	}
	if s.studyOfWindow {
		bytes += min(batchTrials*s.providers, batchValues/s.windowSteps) * (deliveryBytes + outputBytes*s.windowSteps)
	}
	return bytes
}
