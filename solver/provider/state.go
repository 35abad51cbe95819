package provider

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/internal/ipm"
)

// stateVersion is the first byte of a State, which checkpoints store.
// The numbers that each provider carries follow, as little-endian float64s.
const stateVersion = 1

func encode(carried []float64) auction.State {
	state, _ := binary.Append([]byte{stateVersion}, binary.LittleEndian, carried) // It takes any []float64.
	return state
}

// StateAfter returns the state that the providers carry out of a step in which each made one of the deliveries.
func (p *Pool) StateAfter(deliveries []auction.Delivery, stepHours float64) (auction.State, error) {
	carried := slices.Clone(p.initial)
	for i, m := range p.members {
		if _, commits := m.(*committed); commits && i < len(deliveries) && deliveries[i].Schedule == "" {
			return nil, fmt.Errorf("the state of %s needs its schedule since the start of the run", m.id())
		}
		if _, stores := m.(*battery); i >= len(deliveries) || len(deliveries[i].OutputMW) == 0 ||
			stores && len(deliveries[i].EnergyMWh) == 0 {
			return nil, fmt.Errorf("the state of %s needs its output, and any stored energy", m.id())
		}
		m.carry(p.part(carried, i), deliveries[i], stepHours)
	}
	return encode(carried), nil
}

func (p *Pool) part(carried []float64, i int) []float64 { return carried[p.firsts[i]:p.firsts[i+1]] }

// decode returns the numbers that are carried into a window, which it also checks. The caller must not change them.
func (p *Pool) decode(w auction.Window, state auction.State) ([]float64, error) {
	if len(state) == 0 {
		return p.initial, w.Validate()
	}
	carried := make([]float64, len(p.initial))
	n, err := binary.Decode(state[1:], binary.LittleEndian, carried)
	if err != nil || state[0] != stateVersion || len(state) != 1+n {
		return nil, fmt.Errorf("the carried state is not version %d for %d providers", stateVersion, len(p.members))
	}
	for i, m := range p.members {
		if !ipm.Finite(p.part(carried, i)...) {
			return nil, fmt.Errorf("the carried state of %s is not a finite number", m.id())
		}
	}
	return carried, w.Validate()
}
