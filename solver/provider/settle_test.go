package provider

import (
	"bytes"
	"math"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
)

// delivered settles one step, in which a mean and a draw together ask for askedMW.
func delivered(t *testing.T, p Provider, w auction.Window, askedMW float64) auction.Delivery {
	t.Helper()
	commitment := []auction.Dispatch{{MeanMW: []float64{askedMW - 6}, StdDevMW: []float64{2}}}
	settlements, err := poolOf(t, p).Settle(t.Context(), w, nil, commitment, []float64{3})
	if err != nil {
		t.Fatal(err)
	}
	return settlements[0].Deliveries[0]
}

func TestSettlingCutsAtEachLimit(t *testing.T) {
	plant := Generator{CapacityMW: 100, MinOutputMW: 20}
	battery := func(energyMWh float64) Battery {
		return Battery{CapacityMWh: 100, InitialEnergyMWh: energyMWh, MaxChargeMW: 10, MaxDischargeMW: 20, ChargeEfficiency: 0.5, DischargeEfficiency: 0.8}
	}
	for _, c := range []struct {
		Provider
		askedMW, outputMW float64
		violated          auction.Limit
	}{
		{plant, 60, 60, 0},
		{plant, 100.0005, 100, 0},
		{plant, 100.002, 100, auction.Capacity},
		{plant, 5, 20, auction.Minimum},
		{Generator{}, 1e-9, 0, 0},
		{Generator{}, 1, 0, auction.Capacity},
		{battery(50), 25, 20, auction.Discharge},
		{battery(50), -25, -10, auction.Charge},
		{battery(10), 15, 8, auction.Empty},
		{battery(10), 25, 8, auction.Discharge | auction.Empty},
		{battery(98), -9, -4, auction.Full},
	} {
		if d := delivered(t, c.Provider, hourly(2), c.askedMW); math.Abs(d.OutputMW[0]-c.outputMW) > 1e-12 || d.Violated[0] != c.violated {
			t.Errorf("%+v: got %g MW and limits %b", c, d.OutputMW[0], d.Violated[0])
		}
	}
}

func TestSettlingCountsEveryRampAndCutsOnlyWhereAsked(t *testing.T) {
	plant := func(bound, availableMW float64) Generator {
		return Generator{
			CapacityMW: 100, AvailableMW: []float64{availableMW}, InitialOutputMW: new(50.0),
			RampUpMWPerHour: new(10.0), RampDownMWPerHour: new(20.0), RiskBounds: RiskBounds{Ramp: bound},
		}
	}
	for _, c := range []struct {
		Generator
		redispatch        bool
		askedMW, outputMW float64
		violated          auction.Limit
	}{
		{plant(0.01, 100), false, 60, 60, 0},
		{plant(0, 100), false, 75, 75, auction.Ramp},
		{plant(1, 100), false, 75, 75, auction.Ramp},
		{plant(0.01, 100), false, 75, 60, auction.Ramp},
		{plant(0, 100), true, 75, 60, auction.Ramp},
		{plant(0, 100), true, 25, 30, auction.Ramp},
		{plant(0, 55), true, 75, 55, auction.Ramp | auction.Capacity},
		{plant(0, 10), true, 10, 10, 0}, // The outage has widened the ramp to 40 MW.
		{plant(0, 10), true, 5, 10, auction.Ramp},
	} {
		w := hourly(2)
		w.Redispatch = c.redispatch
		if d := delivered(t, c.Generator, w, c.askedMW); d.OutputMW[0] != c.outputMW || d.Violated[0] != c.violated {
			t.Errorf("%+v: got %g MW and limits %b", c, d.OutputMW[0], d.Violated[0])
		}
	}
}

func TestSettlingFollowsInflowAndLeak(t *testing.T) {
	lake := Battery{CapacityMWh: 50, InitialEnergyMWh: 40, MaxDischargeMW: 100, InflowMW: &[]float64{10}, LossPerHour: 0.25}
	flooded, draining := lake, lake
	flooded.InflowMW = &[]float64{90}
	draining.InflowMW, draining.MinEnergyMWh = nil, 35
	for _, c := range []struct {
		Battery
		askedMW, outputMW, energyMWh float64
		violated                     auction.Limit
	}{
		{lake, 15, 15, 25, 0},
		{lake, 60, 40, 0, auction.Empty},
		{lake, -5, 0, 40, auction.Charge},
		{flooded, 15, 15, 50, 0},
		{draining, 0, 0, 30, 0},
		{draining, 2, 0, 30, auction.Empty},
	} {
		if d := delivered(t, c.Battery, hourly(2), c.askedMW); d.OutputMW[0] != c.outputMW || d.EnergyMWh[0] != c.energyMWh || d.Violated[0] != c.violated {
			t.Errorf("%+v: got %g MW, %g MWh and limits %b", c, d.OutputMW[0], d.EnergyMWh[0], d.Violated[0])
		}
	}
}

// Checkpoints hold states, so these bytes must open in every release.
func TestTheStateKeepsItsFormat(t *testing.T) {
	pool := poolOf(t, Generator{CapacityMW: 100}, Battery{CapacityMWh: 9, InitialEnergyMWh: 3, MaxDischargeMW: 5})
	commitment := []auction.Dispatch{{MeanMW: []float64{64}, StdDevMW: []float64{0}}, {MeanMW: []float64{1}, StdDevMW: []float64{0}}}
	want := auction.State{1, 0, 0, 0, 0, 0, 0, 0x50, 0x40, 0, 0, 0, 0, 0, 0, 0, 0x40}
	first, err := pool.Settle(t.Context(), hourly(0), nil, commitment, []float64{0})
	if err != nil || !bytes.Equal(first[0].Next, want) {
		t.Fatalf("got %+v, %v", first, err)
	}
	second, err := pool.Settle(t.Context(), hourly(0), want, commitment, []float64{0})
	if err != nil || second[0].Deliveries[1].EnergyMWh[0] != 1 {
		t.Errorf("got %+v, %v", second, err)
	}
	for _, bad := range []auction.State{want[:9], append(auction.State{2}, want[1:]...), encode([]float64{1, math.NaN()})} {
		if _, err := pool.Settle(t.Context(), hourly(0), bad, commitment, []float64{0}); err == nil {
			t.Errorf("the state %x was accepted", bad)
		}
	}
}
