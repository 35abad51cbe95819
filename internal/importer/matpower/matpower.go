// Package matpower reads a MATPOWER case as a market of one step: the units in service, the buses' load,
// and on request the grid.
package matpower

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

// Columns of the tables, from 1.
const (
	busNumber, busType, busLoad, busShunt       = 1, 2, 3, 5
	genBus, genStatus, genMax, genMin           = 1, 8, 9, 10
	genRampAGC, genRamp30                       = 17, 19
	costModel, costStartUp, costStop, costCount = 1, 2, 3, 4
)

const isolatedBus = 4

// reader turns a case's tables into a market, and counts what it leaves out.
type reader struct {
	importer.Market
	tables   map[string]matrix
	isolated map[float64]bool
	// buses finds a bus of the Grid by its number. It is nil without a grid.
	buses   map[float64]int
	commits bool

	// shuntMW is what the shunts draw at a voltage of 1. firmMW is what dispatchable loads must take in any case.
	shuntMW, firmMW float64

	outOfService, buyers, startUps, ramps, notConvex int
}

func Read(data []byte, o importer.FleetOptions) (*importer.Market, error) {
	script, err := parse(data, o.Network)
	if err != nil {
		return nil, err
	}
	r := &reader{tables: script.tables, isolated: map[float64]bool{}, commits: o.Commitment}
	loadMW, err := r.readLoad()
	if err != nil {
		return nil, err
	}
	if o.Network {
		if err := r.readGrid(script.baseMVA()); err != nil {
			return nil, err
		}
	}
	if err := r.readUnits(); err != nil {
		return nil, err
	}
	loadMW += r.shuntMW + r.firmMW
	r.Note("%s and %.6g MW of load", importer.Count(len(r.Generators), "generator"), loadMW)
	r.noteDemand(o.ProvidersOnly)
	r.BoundSurplus(o.SurplusBound)
	r.warnOfOmissions()
	if !o.ProvidersOnly {
		r.addRun(loadMW)
	}
	if o.Network {
		r.placeLoad()
	}
	return &r.Market, nil
}

// noteDemand tells of the load that is not in the buses' Pd.
func (r *reader) noteDemand(providersOnly bool) {
	if r.shuntMW != 0 && !providersOnly {
		r.Note("the load includes %.6g MW that the buses' shunts (Gs) draw", r.shuntMW)
	}
	if r.buyers > 0 {
		r.Note("%s with a Pmin below 0 can buy power", importer.Count(r.buyers, "unit"))
	}
	if r.firmMW > 0 && providersOnly {
		r.Warn("units with a Pmax below 0 must take %.6g MW, which their Generators do not: add it to your load", r.firmMW)
	} else if r.firmMW > 0 {
		r.Note("the load includes %.6g MW that units with a Pmax below 0 must take; their Generators buy the rest", r.firmMW)
	}
}

// addRun keeps the price limits only for a case that balances by what is left out, such as its losses.
func (r *reader) addRun(loadMW float64) {
	r.Run = importer.NewRun(time.Hour, v1alpha1.NetLoad{MeanMW: []float64{loadMW}})
	var lowMW, highMW float64
	for _, g := range r.Generators {
		if highMW += *g.Spec.CapacityMW; g.Spec.Commitment == nil {
			lowMW += g.Spec.MinOutputMW
		}
	}
	if loadMW < lowMW || loadMW > highMW {
		r.Warn("the units give %.6g to %.6g MW, which does not cover the load: "+
			"the run has price limits, and will show the difference", lowMW, highMW)
	} else {
		r.Run.PriceLimits = v1alpha1.PriceLimits{}
	}
}

func (r *reader) readLoad() (totalMW float64, err error) {
	buses := r.tables["bus"]
	for i := range buses.rows {
		columns := []int{busNumber, busType, busLoad}
		if buses.rows[i].width() >= busShunt {
			columns = append(columns, busShunt)
		}
		bus, err := buses.numbers(i, columns...)
		if err != nil {
			return 0, err
		}
		if number, kind, loadMW := bus[0], bus[1], bus[2]; kind == isolatedBus {
			r.isolated[number] = true
		} else {
			totalMW, r.shuntMW = totalMW+loadMW, r.shuntMW+floats.Sum(bus[3:])
		}
	}
	return totalMW, nil
}

func (r *reader) readUnits() error {
	units, costs := r.tables["gen"], r.tables["gencost"]
	if costs.name == "" {
		return errors.New("the case has no mpc.gencost, so its units have nothing to bid: " +
			"use a case for optimal power flow, or add the costs")
	}
	if n := len(units.rows); len(costs.rows) != n && len(costs.rows) != 2*n {
		return fmt.Errorf("gencost has %s for the %d of gen: give one a unit, or two with reactive costs",
			importer.Count(len(costs.rows), "row"), n)
	}
	for i := range units.rows {
		if err := r.readUnit(i); err != nil {
			return err
		}
		if len(r.Generators) > v1alpha1.MaxProviders {
			return importer.ErrTooManyUnits
		}
	}
	if len(r.Generators) == 0 {
		return errors.New("the case has no generator in service: set the status in column 8 of gen to 1")
	}
	return nil
}

func (r *reader) readUnit(i int) error {
	units := r.tables["gen"]
	state, err := units.numbers(i, genBus, genStatus)
	if err != nil {
		return err
	}
	if bus, status := state[0], state[1]; status <= 0 || r.isolated[bus] {
		r.outOfService++
		return nil
	}
	limits, err := units.numbers(i, genMin, genMax)
	if err != nil {
		return err
	}
	minMW, maxMW := limits[0], limits[1]
	if minMW > maxMW {
		return units.rows[i].errorf("Pmin is %g MW, above the Pmax of %g MW: mend one of them", minMW, maxMW)
	}
	if minMW < 0 {
		r.buyers++
	}
	shiftMW := min(0, maxMW) // A Generator's capacity is never below 0.
	minMW, maxMW, r.firmMW = minMW-shiftMW, maxMW-shiftMW, r.firmMW-shiftMW
	for column := genRampAGC; column <= genRamp30; column++ {
		if ramp, err := units.numbers(i, column); err == nil && ramp[0] > 0 { // the columns are optional
			r.ramps++
			break
		}
	}
	var g v1alpha1.Generator
	if r.Grid != nil {
		bus, err := r.bus(units, i, state[0])
		if err != nil {
			return err
		}
		g.Spec.Bus, bus.LoadWeight = bus.Name, bus.LoadWeight-shiftMW
	}
	g.Name, g.Spec.MinOutputMW, g.Spec.CapacityMW = r.unitName(i), minMW, &maxMW
	if g.Spec.Cost, err = r.readCost(i, shiftMW); err != nil {
		return err
	}
	if !isConvex(g.Spec.Cost, g.Spec.MinOutputMW, maxMW) {
		r.notConvex++
	}
	r.commit(i, &g.Spec, limits[0] >= 0)
	r.Generators = append(r.Generators, g)
	return nil
}

// commit keeps the costs of starting and stopping, or counts them as left out. A unit in service is on before the run.
func (r *reader) commit(i int, g *v1alpha1.GeneratorSpec, onlySells bool) {
	costs, _ := r.tables["gencost"].numbers(i, costStartUp, costStop) // readCost has read them.
	if !r.commits || !onlySells {
		if costs[0] != 0 || costs[1] != 0 {
			r.startUps++
		}
		return
	}
	r.Note("each unit in service that cannot buy is on before step 1, and may stop")
	if g.Commitment = (&v1alpha1.Commitment{ShutdownCost: costs[1], InitiallyOn: new(true)}); costs[0] != 0 {
		g.Commitment.StartupCosts = []v1alpha1.StartupCost{{Cost: costs[0]}}
	}
	if len(g.Cost.Polynomial) > 3 && g.Cost.Deviation == nil {
		g.Cost.Deviation = &v1alpha1.DeviationCost{Quadratic: g.Cost.Polynomial[2]}
	}
}

// unitName returns the case's name for a unit, or else the number of its row.
func (r *reader) unitName(i int) string {
	if names := r.tables["gen_name"]; len(names.rows) == len(r.tables["gen"].rows) {
		first, _, _ := strings.Cut(names.rows[i].text, "\n")
		if name := strings.Trim(first, `'"`); importer.Name(name) != "" {
			return name
		}
	}
	return strconv.Itoa(i + 1)
}

func (r *reader) warnOfOmissions() {
	rows := func(name string) int { return len(r.tables[name].rows) }
	if r.Grid == nil {
		r.Warn("the network is left out, with its line limits, losses and reactive power: the market has one price; " +
			"--network keeps its lines")
	}
	r.WarnOf(r.outOfService, "unit", "left out %s out of service")
	r.WarnOf(len(r.isolated), "isolated node", "left out the load and units of %s (bus type 4)")
	if r.commits {
		r.WarnOf(r.startUps, "unit", "left out the start-up and shut-down costs of %s that can buy power")
	} else {
		r.WarnOf(r.startUps, "unit", "left out the start-up and shut-down costs of %s: every unit in service runs")
	}
	r.WarnOf(r.ramps, "unit", "left out the ramp rates of %s")
	r.WarnOf(rows("gencost")-rows("gen"), "row", "left out %s of reactive power costs")
	if r.Grid == nil {
		r.WarnOf(rows("dcline"), "DC line", "left out %s")
	}
	r.WarnOf(rows("dclinecost"), "DC line", "left out the costs of %s")
	r.WarnOf(rows("if.lims"), "interface", "left out the limits of %s")
	r.WarnOf(rows("reserves.req"), "zone", "left out the reserves of %s")
	r.WarnOf(rows("storage"), "storage unit", "left out %s: add a Battery for each")
	r.WarnOf(r.notConvex, "unit",
		"the cost of %s is not convex: each bids its convex envelope, and dualityGap shows the loss")
}
