package auction

// tuning holds the numbers that tune Newton. Each is relative to the market's scales, unless it has a unit.
// A change to one changes results.
var tuning = struct {
	// When a search has converged.
	gapTolerance, primalTolerance, priceTolerance, imbalanceShare, mostImbalanceMW float64
	lateExcess, leastGap, mostRoundingGap                                          float64
	maxRounds, settlingRounds                                                      int
	// When it has stalled, or is diverging.
	stalledExcess, stalledImbalance, shortStep, farPrices, runaway float64
	stallRounds, mostShortSteps                                    int
	// How far a round moves.
	leastCentring, shareGain, mostRoom, leastRoom, trialScale, trialExtra, trialGain float64
	cold, warm                                                                       recentring
	// Where a search starts, and how it is carried out.
	warmBarrier, farLimits, penalty, provenGap, slopeError float64
	mostInTurn                                             int
	// Searches that break ties.
	tieBarrier, tieToleranceMW, roughTieToleranceMW, uniquePrice, movingPrice float64
	// A grid, and the lines that are watched.
	joinRoom, dropRoom, fadedPrice, startRoom, lookAhead, firstLength float64
	slackWeight, lowGridPrice, overloadPenalty, cutOffPenalty         float64
	swingTolerance, leastCurve, gridPenalty                           float64
	allWatched, mostJoining, watchPasses, mostDrops                   int
	systemBytes                                                       int64
	// Slopes by finite differences, for a bidder that only responds.
	estimatePenalty, mostProximal, leastProximal, firstWidth, mostWidth, leastWidth float64
	maxEstimates                                                                    int
	// The search for schedules.
	commitmentGap, relaxedGap, roughGap, firstPenalty, penaltyGrowth, sparePrice      float64
	leastShare, splitShare, diveShare, shortfallWeight, roundingNoise, neighbourShare float64
	dearRounding, plungeShare, gapPerFailure, widestGap                               float64
	mostPasses, idlePasses, revisions, divePasses, neighbourhoodPasses, mostUnused    int
	roundWork, treeWork, neighbourhoodWork, neighbourhoodDives                        int
}{
	gapTolerance:    1e-8,  // of the money at stake
	primalTolerance: 1e-8,  // of a provider's size
	priceTolerance:  1e-7,  // of the price, for the next price step
	imbalanceShare:  1e-8,  // of the peak load
	mostImbalanceMW: 1e-4,  // however large the market
	maxRounds:       500,   // several times what the hardest markets take
	settlingRounds:  8,     // Prices settle last, and get these once all else is within tolerance.
	lateExcess:      1e3,   // From this multiple of the tolerances on, a unique price hardly moves.
	leastGap:        1e-14, // Below this, rounding would undo what a lower barrier gains.
	mostRoundingGap: 1e-10, // The allowance for rounding stays far below the tolerance.

	stallRounds:      12,  // A search has stalled once so many rounds have not halved its error.
	stalledExcess:    30,  // It is then accepted within this multiple of the tolerances,
	stalledImbalance: 5,   // and this multiple of the default imbalance.
	shortStep:        0.1, // A start far below the prices shows as steps this short:
	mostShortSteps:   4,   // so many in a row,
	farPrices:        10,  // or half as many with prices this far above the start's.
	runaway:          1e3, // Prices this far above every offer are diverging.

	leastCentring: 1e-6, // Mehrotra's σ stays above 0, and so the iterates inside their limits.
	shareGain:     1.1,  // A part of a correction must beat the whole by this factor.
	mostRoom:      1e-2, // A step stops this share short of the boundary,
	leastRoom:     1e-4, // and this share near the end, for fast convergence.
	trialScale:    1.5,  // Gondzio's trial step is this multiple of the step so far,
	trialExtra:    0.2,  // plus this,
	trialGain:     1.01, // and his correction is dropped unless it lengthens the step by this factor.

	cold: recentring{2, 0.3}, // A correction costs two exchanges and a round three, so it pays only after a short step.
	warm: recentring{1, 0.8}, // Close to the boundary, one that comes sooner saves a third of the rounds.

	warmBarrier: 2e-3, // Given prices are trusted with some hundreds of times less barrier than a cold start.
	farLimits:   30,   // Price limits this far above the typical offer get a start of their own.
	penalty:     1e6,  // far above any price of a feasible market
	provenGap:   2e-7, // This duality gap needs no second try with rougher prices.
	slopeError:  1e-6, // of the least pivot. The next round makes up for it.
	mostInTurn:  16,   // So many quick participants still take less time than waking a thread.

	tieBarrier:          1e-9, // ends a search within the optimal set, which has no money at stake
	tieToleranceMW:      1e-7, // for the change of 1 MW that picks among prices
	roughTieToleranceMW: 1e-5, // likewise, once stalled or where only a direction is sought
	uniquePrice:         1e-4, // The barrier lets a unique price wander by less than this at the end,
	movingPrice:         1e-3, // and at the start of a search among prices.

	allWatched:      200,     // So few limits in a window are all watched from the start.
	joinRoom:        0.02,    // A line joins if it has less than this share of its capacity left,
	lookAhead:       1.5,     // now or after a step this many times as long as the last,
	firstLength:     0.25,    // for which this stands in at first.
	mostJoining:     10,      // So many join in a step,
	watchPasses:     2,       // so many times in a round,
	startRoom:       0.1,     // each as if it had up to this share left.
	dropRoom:        0.05,    // One with this share left is dropped,
	fadedPrice:      0.05,    // once its multiplier is below this share of the prices.
	mostDrops:       3,       // so many times in a search.
	slackWeight:     0.5,     // The barrier of a slack falls with this power of the number of buses.
	lowGridPrice:    1e-2,    // No price is measured against less than this share of the typical offer.
	gridPenalty:     1e4,     // The square of a penalty parts the slopes of one system, which must keep some digits.
	overloadPenalty: 30,      // times the penalty price, as a line's multiplier may be many times the prices that it parts
	cutOffPenalty:   100,     // times the highest price, in a region where price limits alone make the prices
	swingTolerance:  1e-7,    // of the capacity, for the next step of a contingent flow
	leastCurve:      1e-11,   // keeps the slope of a link within this factor of the market's
	systemBytes:     1 << 30, // about 16,000 balances, if batteries or ramps join all steps

	maxEstimates:    60,    // A supply with sharp corners may never be matched.
	estimatePenalty: 1e3,   // Beyond this, differences of prices say little.
	mostProximal:    1e-2,  // The slope added to a flat estimate, so that it does not send prices to infinity,
	leastProximal:   1e-10, // falls to this while whole steps succeed.
	firstWidth:      1e-2,  // The first finite differences see past nearby corners.
	mostWidth:       1e-3,  // Later ones shrink with the step,
	leastWidth:      1e-8,  // until rounding would take over.

	commitmentGap:   1e-3, // of the cost
	relaxedGap:      0.1,  // of that gap: a relaxation need not be nearer its bound,
	roughGap:        0.01, // and nor need each of its clearings.
	firstPenalty:    10,   // A mild penalty keeps prices, and so proposals, sensible.
	penaltyGrowth:   100,
	sparePrice:      1.1,  // times the prices. Without spares, most passes of a dive are short.
	leastShare:      1e-3, // A rough clearing leaves up to this much to a schedule that it does not need.
	splitShare:      1e-2,
	diveShare:       0.5,  // of the MW in doubt, in each pass
	shortfallWeight: 2,    // A MW too few costs more than a MW too many.
	roundingNoise:   0.5,  // in the logarithm of the error
	neighbourShare:  0.4,  // of the plants
	dearRounding:    3,    // times relaxedGap
	plungeShare:     0.25, // of the gap
	gapPerFailure:   1e-4, // The wider the gap, the more neighbourhoods in a row may bring nothing,
	widestGap:       1e-2, // up to this gap.

	mostPasses:          60,
	idlePasses:          3, // A plant that needs more than MostSchedules goes round in circles.
	revisions:           3,
	divePasses:          2,
	neighbourhoodPasses: 6,
	mostUnused:          2,   // clearings, before a schedule leaves its mixture
	roundWork:           50,  // the steps that take as long as the rest of a round
	treeWork:            5e6, // A million take about a second.
	neighbourhoodWork:   6e7,
	neighbourhoodDives:  2, // A large market gets this many times the work that it has had.
}

// recentring allows a round so many of Gondzio's corrections, while its step is shorter than below.
type recentring struct {
	most  int
	below float64
}
