package load

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// timeline is the file's rows in real time.
type timeline struct {
	// readings are sorted by their start.
	readings []reading
	// rowLength is the usual time from one row to the next.
	rowLength time.Duration
	// ending is true where a label is the end of its row's time.
	ending, countsFromOne bool
	dated, zoneKnown      bool
}

// reading is a row at the moment when its time starts.
type reading struct {
	*label
	start time.Time
	// skipped is true for a value at a time that the clocks pass over.
	skipped bool
}

// clockRules has a zone for each common way of changing the clocks.
var clockRules = stamp.Regions("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Athens",
	"Australia/Sydney", "Pacific/Auckland", "America/Santiago")

func (r *reader) readTimes() error {
	labels, err := r.readLabels()
	if err != nil {
		return err
	}
	walls := make([]time.Time, len(labels))
	for i, l := range labels {
		walls[i] = l.wall()
	}
	slices.SortFunc(walls, time.Time.Compare)
	if r.rowLength = cmp.Or(r.rowLength, r.Period, usualSpacing(walls), labels[0].Length); r.rowLength == 0 {
		return fmt.Errorf("%s: the file has only one time, which does not show how long a row is: give --period, such as --period 1h", labels[0].row.Place())
	}
	r.ending = r.marksEnds(labels)

	zones := r.statedZones(labels)
	if r.zoneKnown = zones != nil; !r.zoneKnown {
		zones = []*time.Location{time.UTC}
		if r.dated {
			zones = append(zones, clockRules...)
		}
	}
	fewest := 0
	for i, zone := range zones {
		readings := r.place(labels, zone)
		if faults := r.faults(readings); i == 0 || faults < fewest {
			r.readings, fewest = readings, faults
		}
		if fewest == 0 {
			break
		}
	}
	if len(r.readings) == 0 {
		return fmt.Errorf("%s: the clocks skip every time in the file: check --time-zone", labels[0].row.Place())
	}
	if zone := r.readings[0].start.Location(); !r.zoneKnown && zone != time.UTC {
		r.Warn("the file skips or repeats an hour just when the clocks change in %s, and is read so; --time-zone names its own zone", zone)
	}
	return nil
}

// usualSpacing returns the commonest time between sorted moments, the shorter of equals, or 0 where there is none.
func usualSpacing(moments []time.Time) time.Duration {
	counts, usual := map[time.Duration]int{}, time.Duration(0)
	for i := 1; i < len(moments); i++ {
		if d := moments[i].Sub(moments[i-1]); d > 0 {
			if counts[d]++; counts[d] > counts[usual] || counts[d] == counts[usual] && d < usual {
				usual = d
			}
		}
	}
	return usual
}

// timeHeading returns the heading of the column that has the time of day.
func (r *reader) timeHeading() table.Column {
	for _, part := range []role{momentRole, clockRole, hourRole, periodRole, dateRole} {
		if c, ok := r.times.byRole[part]; ok {
			return r.table.Columns[c]
		}
	}
	return table.Column{}
}

// marksEnds reports whether the labels are the ends of their rows' times.
func (r *reader) marksEnds(labels []label) bool {
	heading := r.timeHeading()
	someAt := func(clock time.Duration) bool {
		return slices.ContainsFunc(labels, func(l label) bool { return l.Clock == clock })
	}
	switch {
	case r.times.has(hourRole) || r.times.has(periodRole):
		return r.countsFromOne
	case labels[0].Length > 0:
		return false
	case r.TimeMarks != "":
		return r.TimeMarks == "end"
	case heading.Says(startWords) || r.rowLength >= stamp.Day:
		return false
	case heading.Says(endWords) || heading.Is("settlementdate intervaldatetime") || someAt(stamp.Day) && !someAt(0): // AEMO settles by the end
		return true
	case labels[0].Clock == r.rowLength && labels[len(labels)-1].Clock == 0:
		r.Warn("the times run from %s to a midnight, so each is read as the end of its row; if it is the start, give --time-marks start",
			labels[0].wall().Format("15:04"))
		return true
	}
	return false
}

// statedZones returns the zones that the file or --time-zone allows for a time that has none of its own.
func (r *reader) statedZones(labels []label) []*time.Location {
	if !r.dated {
		return nil
	}
	zones := stamp.ZonesIn(r.timeHeading().Heading())
	if c, ok := r.times.byRole[dateRole]; ok && zones == nil {
		zones = stamp.ZonesIn(r.table.Columns[c].Heading())
	}
	if zones == nil && r.zone != nil {
		zones = []*time.Location{r.zone}
	}
	if i := slices.IndexFunc(labels, func(l label) bool { return l.Zone != "" }); zones == nil && i >= 0 {
		own, _ := stamp.Offset(labels[i].Zone)
		zones = append(stamp.ZonesIn(labels[i].Zone), own)
	}
	if zones != nil && r.rowLength >= stamp.Day { // a day is one step, however long
		_, offset := inZone(labels[0].wall(), zones[0]).Zone()
		return []*time.Location{time.FixedZone("", offset)}
	}
	return zones
}

// place puts the labels in a zone. A time that comes twice as the clocks go back takes its two moments in turn.
func (r *reader) place(labels []label, zone *time.Location) []reading {
	readings := make([]reading, 0, len(labels))
	taken := make(map[int64]bool, len(labels))
	for i := range labels {
		l := &labels[i]
		starts := r.starts(l, zone)
		free := slices.IndexFunc(starts, func(t time.Time) bool { return !taken[t.Unix()] })
		switch {
		case free >= 0:
			taken[starts[free].Unix()] = true
			readings = append(readings, reading{label: l, start: starts[free]})
		case l.empty: // a row kept for the hour that the clocks skip
		case len(starts) > 0:
			readings = append(readings, reading{label: l, start: starts[len(starts)-1]})
		default:
			readings = append(readings, reading{label: l, start: inZone(l.wall().Add(-r.lag()), zone), skipped: true})
		}
	}
	slices.SortStableFunc(readings, func(a, b reading) int { return a.start.Compare(b.start) })
	return readings
}

// lag is how long after its row's start a label lies.
func (r *reader) lag() time.Duration {
	if r.ending {
		return r.rowLength
	}
	return 0
}

// starts returns the moments at which a row can start, earliest first.
func (r *reader) starts(l *label, zone *time.Location) []time.Time {
	if own, ok := stamp.Offset(l.Zone); ok {
		return []time.Time{inZone(l.wall(), own).Add(-r.lag())}
	}
	if l.dayLength != 0 && l.dayLength != stamp.Day {
		midnight := inZone(l.day, zone)
		if inZone(l.day.Add(stamp.Day), zone).Sub(midnight) == l.dayLength { // counted through, from 1 to 23 or 25
			return []time.Time{midnight.Add(l.Clock - r.lag())}
		}
		if l.Clock-r.lag() >= stamp.Day {
			return nil
		}
	}
	starts := moments(l.wall().Add(-r.lag()), zone)
	if r.ending { // around a change, some write the start's clock plus a row, and others the clock at the end
		for _, end := range moments(l.wall(), zone) {
			starts = append(starts, end.Add(-r.rowLength))
		}
		slices.SortFunc(starts, time.Time.Compare)
	}
	return starts
}

// inZone returns a moment at which a zone's clock shows wall, or would if it did not skip it.
func inZone(wall time.Time, zone *time.Location) time.Time {
	return append(moments(wall, zone), wall.In(zone).Add(-offsetAt(wall.Add(-stamp.Day), zone)))[0]
}

// moments returns when a zone's clock shows wall: once, or never or twice where it changes.
func moments(wall time.Time, zone *time.Location) []time.Time {
	var found []time.Time
	for _, offset := range slices.Compact([]time.Duration{offsetAt(wall.Add(-stamp.Day), zone), offsetAt(wall.Add(stamp.Day), zone)}) {
		if t := wall.Add(-offset); offsetAt(t, zone) == offset {
			found = append(found, t.In(zone))
		}
	}
	return found
}

func offsetAt(t time.Time, zone *time.Location) time.Duration {
	_, seconds := t.In(zone).Zone()
	return time.Duration(seconds) * time.Second
}

// faults counts what speaks against a zone: holes, repeats, and values at times that it lacks.
func (r *reader) faults(readings []reading) int {
	valued := slices.DeleteFunc(slices.Clone(readings), func(x reading) bool { return x.empty })
	holes, repeats, skipped := 0, 0, 0
	for i, x := range valued {
		switch {
		case x.skipped:
			skipped++
		case i > 0 && x.start.Equal(valued[i-1].start):
			repeats++
		case i > 0 && x.start.Sub(valued[i-1].start) > r.rowLength:
			holes++
		}
	}
	if 3*repeats > len(valued) { // several series in one column repeat every time, whatever the clocks do
		repeats = 0
	}
	return holes + repeats + 2*skipped
}

// between returns the readings that start in [from, to).
func (t *timeline) between(from, to time.Time) []reading {
	return t.readings[t.firstFrom(from):max(t.firstFrom(from), t.firstFrom(to))]
}

func (t *timeline) firstFrom(moment time.Time) int {
	return sort.Search(len(t.readings), func(i int) bool { return !t.readings[i].start.Before(moment) })
}

// near returns the first reading from a moment on, or else the last.
func (t *timeline) near(moment time.Time) reading {
	return t.readings[min(t.firstFrom(moment), len(t.readings)-1)]
}

// local shows a moment in --time-zone, or else as the file does around it.
func (r *reader) local(t time.Time) time.Time {
	if r.zone != nil && r.dated {
		return t.In(r.zone)
	}
	return t.In(r.near(t).start.Location())
}

// label is local for the run's startTime. Clock changes that only the rows showed tell nothing of the offset.
func (r *reader) label(t time.Time) time.Time {
	if t = r.local(t); r.zoneKnown {
		return t
	}
	return t.Add(offsetAt(t, t.Location())).UTC()
}

// resolve returns the moment that a bound names, on the clock that local shows.
func (r *reader) resolve(bound *stamp.Stamp, flag string) (time.Time, error) {
	first := r.local(r.readings[0].start)
	day := time.Date(first.Year(), first.Month(), first.Day(), 0, 0, 0, 0, time.UTC)
	if !bound.Date.IsZero() {
		if !r.dated {
			return day, fmt.Errorf("%s has a date and the file has none: give --date, or a time such as 18:00", flag)
		}
		day, _ = bound.Date.In(stamp.YMD)
	}
	wall := day.Add(bound.Clock)
	if own, ok := stamp.Offset(bound.Zone); ok {
		if !r.zoneKnown {
			return inZone(wall, first.Location()), r.needsZone(flag, own)
		}
		return inZone(wall, own), nil
	}
	roughly := inZone(wall, r.local(wall).Location())
	return inZone(wall, r.local(roughly).Location()), nil
}

// needsZone refuses an offset where the file has none to set it against. Such a file is labelled as UTC, so UTC passes.
func (r *reader) needsZone(flag string, own *time.Location) error {
	if offsetAt(undated, own) == 0 {
		return nil
	}
	return fmt.Errorf("%s is in %s and the file names no zone: give --time-zone", flag, importer.Quote(own.String()))
}
