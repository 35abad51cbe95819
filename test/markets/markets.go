// Package markets makes seeded markets for property tests and benchmarks.
package markets

import (
	"math"
	"math/rand/v2"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/provider"
)

// Case is a window of a market, with its providers.
type Case struct {
	auction.Market
	Generators []provider.Generator
	Batteries  []provider.Battery
	// Convex is false where a cost, or its expectation, may not be convex.
	Convex bool
	// A case on a grid has the bus of each provider, and the loads that its Demand comes from.
	Buses       []int
	Loads       []horizon.Load
	Correlation float64
}

// Providers lists the generators, then the batteries.
func (c Case) Providers() []provider.Provider {
	var all []provider.Provider
	for _, g := range c.Generators {
		all = append(all, g)
	}
	for _, b := range c.Batteries {
		all = append(all, b)
	}
	return all
}

// Pools divides providers, in order, among at most n participants.
func Pools(providers []provider.Provider, n int) ([]auction.Participant, error) {
	participants := make([]auction.Participant, min(n, len(providers)))
	for i := range participants {
		from, to := i*len(providers)/len(participants), (i+1)*len(providers)/len(participants)
		pool, err := provider.NewPool(providers[from:to]...)
		if err != nil {
			return nil, err
		}
		participants[i].Responder = pool
	}
	return participants, nil
}

// dice draws the numbers of one case.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return newStream(seed, 0) }

// newStream returns dice that leave the numbers of the seed's other streams as they are.
func newStream(seed, stream uint64) dice { return dice{rand.New(rand.NewPCG(seed, stream))} }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// across draws evenly on a logarithmic scale.
func (d dice) across(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }
