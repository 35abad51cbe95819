package matpower

import (
	"cmp"
	"errors"
	"math"
	"strconv"

	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/solver/grid"
)

// Columns of the grid's tables, from 1. Those of branch and dcline start with the same two.
const (
	busArea                                    = 7
	fromBus, toBus                             = 1, 2
	branchReactance, branchRate, branchTap     = 4, 6, 9
	branchShift, branchStatus                  = 10, 11
	branchLeastAngle, branchMostAngle          = 12, 13
	dcStatus, dcMin, dcMax, dcLoss, dcLossRate = 3, 10, 11, 16, 17
)

// readGrid follows MATPOWER's DC model, that of its makeBdc.
func (r *reader) readGrid(baseMVA float64) error {
	if baseMVA <= 0 {
		return errors.New("the case has no mpc.baseMVA, which its reactances need: give a number above 0, such as 100")
	}
	r.Grid, r.buses = &v1alpha1.GridSpec{}, map[float64]int{}
	if err := r.readBuses(); err != nil {
		return err
	}
	if r.tables["branch"].name == "" && len(r.buses) > 1 {
		return errors.New("the case has no mpc.branch: add its lines, or leave out --network")
	}
	if err := cmp.Or(r.readLines(baseMVA), r.readLinks()); err != nil {
		return err
	}
	r.NoteGrid()
	r.Note("the grid follows MATPOWER's DC model, which has no losses and no reactive power")
	return nil
}

func (r *reader) readBuses() error {
	buses := r.tables["bus"]
	for i, row := range buses.rows {
		cells, err := buses.numbers(i, busNumber, busType, busLoad, busShunt, busArea)
		if err != nil {
			return err
		}
		number, kind, loadMW, area := cells[0], cells[1], cells[2]+cells[3], cells[4]
		_, isTaken := r.buses[number]
		switch {
		case kind == isolatedBus:
			continue
		case number != math.Trunc(number) || math.Abs(number) >= 1e12:
			return row.errorf("a bus has the number %g: give a whole one of up to 12 digits", number)
		case isTaken || r.isolated[number]:
			return row.errorf("bus %s is in the table twice: give each bus a number of its own", nameOf(number))
		case len(r.buses) == v1alpha1.MaxBuses:
			return importer.ErrTooManyBuses
		}
		r.buses[number] = len(r.Grid.Buses)
		r.Grid.Buses = append(r.Grid.Buses, v1alpha1.Bus{Name: nameOf(number), Area: nameOf(area), LoadWeight: loadMW})
	}
	return nil
}

func nameOf(number float64) v1alpha1.Name { return v1alpha1.Name(importer.Number(number)) }

// bus returns the one that row i of a table names.
func (r *reader) bus(m matrix, i int, number float64) (*v1alpha1.Bus, error) {
	at, ok := r.buses[number]
	if !ok {
		return nil, m.rows[i].errorf("this row of %s is at bus %s, which mpc.bus lacks: add the bus, or mend the number",
			m.name, nameOf(number))
	}
	return &r.Grid.Buses[at], nil
}

// eachBranch calls add for the rows of a table that are in service, and names them by a prefix and their number.
func (r *reader) eachBranch(m matrix, statusColumn int, prefix string, add func(int, v1alpha1.Ends) error) error {
	idle := 0
	for i, row := range m.rows {
		cells, err := m.numbers(i, fromBus, toBus, statusColumn)
		if err != nil {
			return err
		}
		if cells[2] <= 0 || r.isolated[cells[0]] || r.isolated[cells[1]] {
			idle++
			continue
		}
		from, errFrom := r.bus(m, i, cells[0])
		to, errTo := r.bus(m, i, cells[1])
		if err := cmp.Or(errFrom, errTo); err != nil {
			return err
		}
		ends := v1alpha1.Ends{Name: v1alpha1.Name(prefix + strconv.Itoa(i+1)), From: from.Name, To: to.Name}
		if err := importer.CheckEnds(ends); err != nil {
			return row.errorf("%s %d: %w", m.name, i+1, err)
		}
		if len(r.Grid.Lines)+len(r.Grid.Links) == v1alpha1.MaxBranches {
			return importer.ErrTooManyBranches
		}
		if err := add(i, ends); err != nil {
			return err
		}
	}
	r.WarnOf(idle, "row", "left out %s of "+m.name+" out of service, or at an isolated bus")
	return nil
}

func (r *reader) readLines(baseMVA float64) error {
	m, angled := r.tables["branch"], 0
	err := r.eachBranch(m, branchStatus, "", func(i int, ends v1alpha1.Ends) error {
		cells, errCells := m.numbers(i, branchReactance, branchTap, branchShift)
		rateMW, errRate := m.limit(i, branchRate)
		if err := cmp.Or(errCells, errRate); err != nil {
			return err
		}
		reactance := cells[0] * cmp.Or(cells[1], 1) * grid.BaseMVA / baseMVA
		line := v1alpha1.Line{Ends: ends, Reactance: reactance, PhaseShiftDegrees: cells[2]}
		switch err := importer.CheckReactance(reactance); {
		case err != nil:
			return m.rows[i].errorf("branch %d: %w", i+1, err)
		case math.Abs(line.PhaseShiftDegrees) > 360:
			return m.rows[i].errorf("branch %d shifts by %g degrees: give an angle from -360 to 360", i+1, cells[2])
		case rateMW < 0:
			return m.rows[i].errorf("branch %d has a rateA of %g MW: give one above 0, or 0 for no limit", i+1, rateMW)
		case rateMW > 0:
			line.CapacityMW = importer.Capacity(rateMW)
		}
		if angleCanBind(m, i, line) {
			angled++
		}
		r.Grid.Lines = append(r.Grid.Lines, line)
		return nil
	})
	r.WarnOf(angled, "line", "left out the limits on the angle (angmin, angmax) of %s, where they are tighter than rateA")
	return err
}

// angleCanBind reports whether a line reaches a limit on its angle before its capacity.
func angleCanBind(m matrix, i int, line v1alpha1.Line) bool {
	swingDegrees := ptr.Deref(line.CapacityMW, math.Inf(1)) * math.Abs(line.Reactance) / grid.BaseMVA * 180 / math.Pi
	least, _ := m.limit(i, branchLeastAngle) // One that cannot be read is 0, which is none.
	most, _ := m.limit(i, branchMostAngle)
	return least != 0 && least > max(-360, line.PhaseShiftDegrees-swingDegrees) ||
		most != 0 && most < min(360, line.PhaseShiftDegrees+swingDegrees)
}

func (r *reader) readLinks() error {
	m, lossy, forced := r.tables["dcline"], 0, 0
	err := r.eachBranch(m, dcStatus, "dc-", func(i int, ends v1alpha1.Ends) error {
		cells, err := m.numbers(i, dcMin, dcMax, dcLoss, dcLossRate)
		if err != nil {
			return err
		}
		minMW, maxMW := cells[0], cells[1]
		if minMW > maxMW {
			return m.rows[i].errorf("dcline %d has a Pmin of %g MW, above its Pmax of %g MW: mend one", i+1, minMW, maxMW)
		}
		if minMW > 0 || maxMW < 0 {
			forced++
		}
		if cells[2] != 0 || cells[3] != 0 {
			lossy++
		}
		link := v1alpha1.Link{Ends: ends, CapacityMW: max(maxMW, 0), ReverseCapacityMW: new(max(-minMW, 0))}
		r.Grid.Links = append(r.Grid.Links, link)
		return nil
	})
	r.WarnOf(lossy, "DC line", "left out the losses of %s: a link has none")
	r.WarnOf(forced, "DC line", "left out the minimum flow of %s: a link can always carry 0 MW")
	return err
}
