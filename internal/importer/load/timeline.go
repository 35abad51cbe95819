package load

import (
	"cmp"
	"fmt"
	"sort"
	"time"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
)

// timeline is the file's rows in real time.
type timeline struct {
	source *source
	labels []label
	// readings are sorted by their start.
	readings []reading
	convention
	// zone is that of the labels that have none of their own. ownZones has the others, by the labels' index.
	zone     *time.Location
	ownZones []*time.Location
	// zoneKnown is false where nothing names a zone, and the readings are in the one that fits the rows best.
	zoneKnown bool
	// shownIn is the zone of --time-zone, or nil.
	shownIn *time.Location
	// spans is the room for the one series that is being read.
	spans []span
}

// reading is a row at the moment when its time starts.
type reading struct {
	unix   int64
	label  int32
	length seconds
}

func (x reading) start() time.Time { return time.Unix(x.unix, 0) }

func (x reading) endUnix() int64 { return x.unix + int64(x.length) }

func (x reading) end() time.Time { return time.Unix(x.endUnix(), 0) }

func (t *timeline) row(x reading) table.Row { return t.source.rowOf(&t.labels[x.label]) }

func (t *timeline) zoneOf(x reading) *time.Location {
	return cmp.Or(t.ownZones[t.labels[x.label].zone], t.zone)
}

// between returns the readings that cover some of a range.
func (t *timeline) between(r timeRange) []reading {
	first := t.firstFrom(r.from)
	for first > 0 && t.readings[first-1].end().After(r.from) {
		first--
	}
	return t.readings[first:max(first, t.firstFrom(r.to))]
}

func (t *timeline) firstFrom(moment time.Time) int {
	return sort.Search(len(t.readings), func(i int) bool { return t.readings[i].unix >= moment.Unix() })
}

// near returns the first reading from a moment on, or else the last.
func (t *timeline) near(moment time.Time) reading {
	return t.readings[min(t.firstFrom(moment), len(t.readings)-1)]
}

// local shows a moment in --time-zone, or else as the file does around it.
func (t *timeline) local(moment time.Time) time.Time {
	if t.shownIn != nil && t.dated {
		return moment.In(t.shownIn)
	}
	return moment.In(t.zoneOf(t.near(moment)))
}

// shown is a moment as a run's startTime has it. Clock changes that only the rows showed tell nothing of the offset.
func (t *timeline) shown(moment time.Time) time.Time {
	if moment = t.local(moment); !t.zoneKnown {
		return moment.Add(offsetAt(moment, moment.Location())).UTC()
	}
	return moment
}

// format writes a moment as --from and --to read it.
func (t *timeline) format(moment time.Time) string {
	layout := "15:04"
	if moment.Second() != 0 {
		layout += ":05"
	}
	if t.dated {
		layout = "2006-01-02T" + layout
	} else if days := moment.Sub(undated) / stamp.Day; days > 0 {
		return fmt.Sprintf("%s of day %d", moment.UTC().Format(layout), days+1)
	}
	return t.local(moment).Format(layout)
}

// resolve returns the moment that a bound names, on the clock that local shows.
func (t *timeline) resolve(b bound, ifNotGiven time.Time) (time.Time, error) {
	first := t.local(t.readings[0].start())
	day := time.Date(first.Year(), first.Month(), first.Day(), 0, 0, 0, 0, time.UTC)
	if !b.Date.IsZero() {
		day, _ = b.Date.In(stamp.YMD)
	}
	switch wall := day.Add(b.Clock); {
	case !b.given:
		return ifNotGiven, nil
	case !b.Date.IsZero() && !t.dated:
		return wall, fmt.Errorf("%s has a date and the file has none: give --date, or a time such as 18:00", b.flag)
	case b.zone == nil:
		roughly := inZone(wall, t.local(wall).Location())
		return inZone(wall, t.local(roughly).Location()), nil
	case t.zoneKnown:
		return inZone(wall, b.zone), nil
	case offsetAt(undated, b.zone) != 0: // a file with no zone is labelled as UTC, so UTC passes
		zone := importer.Quote(b.zone.String())
		return wall, fmt.Errorf("%s is in %s and the file names no zone: give --time-zone", b.flag, zone)
	default:
		return inZone(wall, first.Location()), nil
	}
}

// clockHint offers the flags for a change of the clocks, where a fault at night could be one.
func (t *timeline) clockHint(moment time.Time) string {
	const lastHourOfChange = 3
	switch {
	case t.zoneKnown || t.monthly || t.local(moment).Hour() > lastHourOfChange:
		return ""
	case !t.dated:
		return "; if the clocks changed then, give --date and --time-zone"
	}
	return "; if the clocks changed then, give --time-zone"
}
