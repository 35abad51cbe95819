// Package matpower reads a MATPOWER case as a market of one step: the units in service, and the buses' total load.
package matpower

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/textfile"
	"github.com/walras-dev/walras/solver/provider"
)

// Columns of the tables, from 1.
const (
	busNumber, busType, busLoad                 = 1, 2, 3
	genBus, genStatus, genMax, genMin           = 1, 8, 9, 10
	genRampAGC, genRamp30                       = 17, 19
	costModel, costStartUp, costStop, costCount = 1, 2, 3, 4
)

const isolatedBus = 4

// reader turns a case's tables into a market, and counts what it leaves out.
type reader struct {
	importer.Market
	tables   map[string]*matrix
	isolated map[float64]bool

	outOfService, loads, negativeMinimum, startUps, ramps, notConvex int
}

// Read returns the case's market.
func Read(data []byte) (*importer.Market, error) {
	market, err := read(data)
	if err == nil {
		limitPricesIfShort(market)
	}
	return market, err
}

// ReadFleet returns the case's units, and no run.
func ReadFleet(data []byte) (*importer.Market, error) {
	market, err := read(data)
	if err == nil {
		market.Run = nil
	}
	return market, err
}

func read(data []byte) (*importer.Market, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	tables, err := parse(text)
	if err != nil {
		return nil, err
	}
	r := &reader{tables: tables, isolated: map[float64]bool{}}
	if err := r.readLoad(); err != nil {
		return nil, err
	}
	if err := r.readUnits(); err != nil {
		return nil, err
	}
	r.warnOfOmissions()
	return &r.Market, nil
}

func (r *reader) readLoad() error {
	buses, totalMW := r.tables["bus"], 0.0
	for i := range buses.rows {
		bus, err := buses.numbers(i, busNumber, busType, busLoad)
		if err != nil {
			return err
		}
		if number, kind, loadMW := bus[0], bus[1], bus[2]; kind == isolatedBus {
			r.isolated[number] = true
		} else {
			totalMW += loadMW
		}
	}
	r.Run = &importer.Run{Step: time.Hour, MeanMW: []float64{totalMW}}
	return nil
}

func (r *reader) readUnits() error {
	units, costs := r.tables["gen"], r.tables["gencost"]
	if costs == nil {
		return errors.New("the case has no mpc.gencost, so its units have nothing to bid: use a case for optimal power flow, or add the costs")
	}
	if n := len(units.rows); len(costs.rows) != n && len(costs.rows) != 2*n {
		return fmt.Errorf("gencost has %s for the %d of gen: give one a unit, or two with reactive costs", importer.Count(len(costs.rows), "row"), n)
	}
	for i := range units.rows {
		if err := r.readUnit(i); err != nil {
			return err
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
	switch {
	case minMW > maxMW:
		return fmt.Errorf("line %d: Pmin is %g MW, above the Pmax of %g MW: mend one of them", units.rows[i].line, minMW, maxMW)
	case minMW < 0 && maxMW <= 0:
		r.loads++
		return nil
	case minMW < 0:
		r.negativeMinimum++
	}
	for column := genRampAGC; column <= genRamp30; column++ {
		if ramp, _ := units.number(i, column); ramp > 0 { // the columns are optional
			r.ramps++
			break
		}
	}
	g := provider.Generator{Name: r.unitName(i), MinOutputMW: max(0, minMW), CapacityMW: maxMW}
	if err := r.readCost(i, &g); err != nil {
		return err
	}
	r.Generators = append(r.Generators, g)
	return nil
}

// unitName returns the case's name for a unit, or else the number of its row.
func (r *reader) unitName(i int) string {
	if names := r.tables["gen_name"]; names != nil && len(names.rows) == len(r.tables["gen"].rows) {
		if name := strings.Trim(names.rows[i].cells[0], `'"`); importer.Name(name) != "" {
			return name
		}
	}
	return strconv.Itoa(i + 1)
}

// limitPricesIfShort lets a case clear that balances only with what is left out, such as its losses.
func limitPricesIfShort(m *importer.Market) {
	var lowMW, highMW float64
	for _, g := range m.Generators {
		lowMW, highMW = lowMW+g.MinOutputMW, highMW+g.CapacityMW
	}
	if loadMW := m.Run.MeanMW[0]; loadMW < lowMW || loadMW > highMW {
		m.Run.LimitPrices = true
		m.Warn("the units give %.6g to %.6g MW, which does not cover the load: the run has price limits, and will show the difference", lowMW, highMW)
	}
}

func (r *reader) warnOfOmissions() {
	rows := func(name string) int {
		if m := r.tables[name]; m != nil {
			return len(m.rows)
		}
		return 0
	}
	r.Note("%s and %.6g MW of load", importer.Count(len(r.Generators), "generator"), r.Run.MeanMW[0])
	r.Warn("the network is left out, with its line limits, losses and reactive power: the market has one price")
	for _, omission := range []struct {
		count      int
		noun, text string
	}{
		{r.outOfService, "unit", "left out %s out of service"},
		{len(r.isolated), "isolated node", "left out the load and units of %s (bus type 4)"},
		{r.loads, "dispatchable load", "left out %s (Pmin below 0, Pmax not above): the load does not include them"},
		{r.negativeMinimum, "unit", "raised the negative Pmin of %s to 0: a Generator does not consume"},
		{r.startUps, "unit", "left out the start-up and shut-down costs of %s: every unit in service runs"},
		{r.ramps, "unit", "left out the ramp rates of %s"},
		{rows("gencost") - rows("gen"), "row", "left out %s of reactive power costs"},
		{rows("dcline"), "DC line", "left out %s"},
		{rows("reserves.req"), "zone", "left out the reserves of %s"},
		{rows("storage"), "storage unit", "left out %s: add a Battery for each"},
		{r.notConvex, "unit", "the cost of %s is not convex: each bids its convex envelope, and dualityGap shows the loss"},
	} {
		if omission.count > 0 {
			r.Warn(omission.text, importer.Count(omission.count, omission.noun))
		}
	}
}
