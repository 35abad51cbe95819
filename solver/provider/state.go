package provider

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/walras-dev/walras/solver/auction"
)

// stateVersion is the first byte of a State, which checkpoints store. A little-endian float64 follows for each provider:
// a generator's last output in MW, or a battery's energy in MWh.
const stateVersion = 1

func encode(carried []float64) auction.State {
	state := append(make(auction.State, 0, 1+8*len(carried)), stateVersion)
	for _, v := range carried {
		state = binary.LittleEndian.AppendUint64(state, math.Float64bits(v))
	}
	return state
}

// withoutResidue returns the round number that an amount misses only by what the solver leaves, if there is one.
// A plan often ends exactly on a limit of the next window, which would otherwise begin a hair beyond it.
func withoutResidue(amount, size float64) float64 {
	perUnit := math.Pow10(2 - int(math.Floor(math.Log10(orOne(size)))))
	if round := math.Round(amount*perUnit) / perUnit; math.Abs(round-amount) <= 2e-7*size {
		return round
	}
	return amount
}

func (p *Pool) decode(state auction.State) ([]float64, error) {
	carried := make([]float64, len(p.members))
	if len(state) == 0 {
		for i, m := range p.members {
			carried[i] = m.initial()
		}
		return carried, nil
	}
	if state[0] != stateVersion || len(state) != 1+8*len(carried) {
		return nil, fmt.Errorf("the carried state is not version %d for %d providers", stateVersion, len(carried))
	}
	for i, m := range p.members {
		carried[i] = math.Float64frombits(binary.LittleEndian.Uint64(state[1+8*i:]))
		if !finite(carried[i]) {
			return nil, fmt.Errorf("the carried state of %s is not a finite number", m.id())
		}
	}
	return carried, nil
}
