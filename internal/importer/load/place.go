package load

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
)

// placeInTime tries each way in which the rows can be meant, and keeps the first with the fewest faults.
func placeInTime(src *source, labels []label, c convention, o *settings) (t *timeline, err error) {
	t = &timeline{source: src, labels: labels, convention: c, shownIn: o.zone}
	if t.ownZones, err = ownZones(src, labels, o); err != nil {
		return nil, err
	}
	zones, err := statedZones(t, o)
	if err != nil {
		return nil, src.Rows[0].Errorf("%w", err)
	}
	if t.zoneKnown = zones != nil; !t.zoneKnown {
		zones = []*time.Location{time.UTC}
	}
	if !t.zoneKnown && c.dated && c.rowLength < stamp.Day {
		zones = append(zones, clockRules(c.counted != nil && c.rowLength == settlementPeriod)...)
	}
	countings := []bool{false}
	if c.counted != nil { // Periods count elapsed time as a rule, and hours follow the clock.
		countings = []bool{!src.times.has(hourRole), src.times.has(hourRole)}
	}
	bestZone, bestCounting, fewest := zones[0], countings[0], math.MaxInt
	for _, zone := range zones {
		for i := 0; i < len(countings) && fewest > 0; i++ {
			t.zone, t.elapsed = zone, countings[i]
			t.place()
			if faults := t.faults(); faults < fewest {
				bestZone, bestCounting, fewest = t.zone, t.elapsed, faults
			}
		}
	}
	if bestZone != t.zone || bestCounting != t.elapsed {
		t.zone, t.elapsed = bestZone, bestCounting
		t.place()
	}
	if len(t.readings) == 0 {
		return nil, src.rowOf(&labels[0]).Errorf("the clocks skip every time in the file: check --time-zone")
	}
	t.measureRows(o)
	if !t.zoneKnown && t.zone != time.UTC {
		err = t.adoptGuess(o)
	}
	return t, err
}

// place puts the labels in the zone. A time that comes twice as the clocks go back takes its two moments in turn.
func (t *timeline) place() {
	t.readings = slices.Grow(t.readings[:0], len(t.labels))
	taken, days, lag := map[int64]bool{}, steadyDays{zone: t.zone}, int64(t.lag/time.Second)
	for i := range t.labels {
		l, x := &t.labels[i], reading{label: int32(i)}
		l.skipped = false
		offset, steady := days.offset(l.wall())
		if l.zone > 0 {
			offset, steady = int64(offsetAt(undated, t.ownZones[l.zone])/time.Second), true
		}
		if steady && (t.counted == nil || l.zone > 0 || l.clock-t.lag < stamp.Day) {
			x.unix = l.wall() - lag - offset
			t.readings = append(t.readings, x)
			continue
		}
		starts := t.starts(l)
		switch free := slices.IndexFunc(starts, func(start time.Time) bool { return !taken[start.Unix()] }); {
		case free >= 0:
			x.unix = starts[free].Unix()
			taken[x.unix] = true
		case l.empty: // a row kept for the hour that the clocks skip
			continue
		case len(starts) > 0:
			x.unix = starts[len(starts)-1].Unix()
		default:
			x.unix, l.skipped = inZone(time.Unix(l.wall()-lag, 0), t.zone).Unix(), true
		}
		t.readings = append(t.readings, x)
	}
	inOrder := func(a, b reading) int { return cmp.Or(cmp.Compare(a.unix, b.unix), cmp.Compare(a.label, b.label)) }
	if !slices.IsSortedFunc(t.readings, inOrder) {
		slices.SortFunc(t.readings, inOrder)
	}
}

// starts returns the moments at which a row can start, earliest first.
func (t *timeline) starts(l *label) []time.Time {
	if counted, since := t.counted[l.day], l.clock-t.lag; counted != 0 {
		midnight := inZone(l.midnight(), t.zone)
		dayLength := inZone(l.midnight().Add(stamp.Day), t.zone).Sub(midnight)
		switch elapsed := t.elapsed || counted != stamp.Day && counted == dayLength; { // as from 1 to 23 or 25
		case elapsed && since < dayLength:
			return []time.Time{midnight.Add(since)}
		case elapsed || since >= stamp.Day:
			return nil
		}
	}
	wall := time.Unix(l.wall(), 0)
	starts := moments(wall.Add(-t.lag), t.zone)
	if t.lag > 0 { // around a change, some write the start's clock plus a row, and others the clock at the end
		for _, end := range moments(wall, t.zone) {
			starts = append(starts, end.Add(-t.rowLength))
		}
		slices.SortFunc(starts, time.Time.Compare)
	}
	return starts
}

// faults counts what speaks against a zone: holes, repeats, and values at times that it lacks.
func (t *timeline) faults() int {
	var valued, holes, repeats, skipped int
	before, rowSeconds := int64(math.MinInt64), int64(t.rowLength/time.Second)
	for _, x := range t.readings {
		switch l := &t.labels[x.label]; {
		case l.empty:
			continue
		case l.skipped:
			skipped++
		case x.unix == before:
			repeats++
		case valued > 0 && x.unix-before > rowSeconds:
			holes++
		}
		valued, before = valued+1, x.unix
	}
	if 3*repeats > valued { // several series in one column repeat every time, whatever the clocks do
		repeats = 0
	}
	return holes + repeats + 2*skipped
}
