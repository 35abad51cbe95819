package pypsa

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

const snapshotsFile = "snapshots.csv"

// snapshotHeadings are those that a column of times has had, the newest first.
var snapshotHeadings = []string{"timestep", "snapshot", "name"}

// snapshots are the steps of the run.
type snapshots struct {
	steps int
	step  time.Duration
	// start is zero where the snapshots are not the times of the steps.
	start time.Time
	// stepOf finds a step by the label in its first cell.
	stepOf map[string]int
	// storesDiffer is true where storage goes by other weights than costs do.
	storesDiffer bool
}

func (r *reader) readSnapshots() {
	r.steps, r.step, r.stepOf = 1, time.Hour, map[string]int{}
	s := r.open(snapshotsFile, hasCell(append([]string{"objective", "weightings"}, snapshotHeadings...)...))
	if s == nil {
		return
	}
	if r.steps = len(s.rows); r.steps < 1 || r.steps > v1alpha1.MaxSeriesSteps {
		r.fail(s.file, fmt.Errorf("the file has %d snapshots: export 1 to %d", r.steps, v1alpha1.MaxSeriesSteps))
		return
	}
	s.respell()
	for step, row := range s.rows {
		r.stepOf[row.Cell(0)] = step
	}
	if _, has := s.columns["period"]; has {
		r.gaps.add(s.file, "period", "", periods)
	}
	hours := r.weights(s, "objective")
	if hours.varies() {
		r.gaps.add(s.file, "objective", "", unevenWeights)
	}
	r.step = time.Duration(stat.Mean(hours, nil) * float64(time.Hour)).Round(time.Microsecond)
	r.storesDiffer = !slices.Equal(hours, r.weights(s, "stores"))
	r.readStart(s)
}

// weights returns a column of hours. The oldest layout has one for all purposes.
func (r *reader) weights(s *sheet, heading string) series {
	return lists.Map(s.rows, func(row table.Row) float64 {
		cell := cmp.Or(s.cell(row, heading), s.cell(row, "weightings"), "1")
		hours, _ := s.number(cell)
		if !(hours >= time.Second.Hours() && hours <= v1alpha1.MaxSeriesSteps) {
			r.fail(s.file, row.Errorf("the weight in %s is %s: give the snapshot's hours, from a second up to %d",
				heading, importer.Quote(cell), v1alpha1.MaxSeriesSteps))
			return 1
		}
		return hours
	})
}

// readStart keeps the first time only where the steps then fall on the snapshots.
func (r *reader) readStart(s *sheet) {
	column := 0
	for _, heading := range slices.Backward(snapshotHeadings) {
		column = cmp.Or(s.columns[heading], column)
	}
	first, isTime := timeOf(s.rows[0].Cell(column))
	if !isTime {
		r.Note("the snapshots are no times such as 2024-01-31 18:00, so the run has no startTime")
		return
	}
	before := first
	for _, row := range s.rows[1:] {
		at, _ := timeOf(row.Cell(column))
		if at.Sub(before) != r.step.Round(time.Second) {
			r.Warn("%s: %s is not one weight of %s after the snapshot before it: "+
				"the steps go by the weights, as PyPSA's do, and the run has no startTime", s.file, row, importer.Duration(r.step))
			return
		}
		before = at
	}
	r.start = first
}

// timeOf takes a time with no zone for UTC, as PyPSA does. It takes no date whose day and month could be swapped.
func timeOf(cell string) (time.Time, bool) {
	s, ok := stamp.Parse(cell)
	day, isSure := s.Date.Sure()
	if !ok || !isSure {
		return time.Time{}, false
	}
	zone, at := time.UTC, day.Add(s.Clock)
	if s.Zone != "" {
		var err error
		if zone, err = (stamp.Zones{Log: &importer.Log{}}).Offset(s.Zone); err != nil {
			return time.Time{}, false
		}
	}
	_, offset := at.In(zone).Zone()
	return at.Add(-time.Duration(offset) * time.Second).In(zone), true
}
