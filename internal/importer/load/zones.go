package load

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
)

const settlementPeriod = 30 * time.Minute

// halfHourMarkets number the half hours of a day, and change their clocks.
var halfHourMarkets = []string{"Europe/London", "Pacific/Auckland"}

// clockRules has a zone for each common way of changing the clocks.
func clockRules(numbersHalfHours bool) []*time.Location {
	names := []string{"Europe/Berlin", "America/New_York", "Europe/London", "Europe/Athens",
		"Australia/Sydney", "Pacific/Auckland", "America/Santiago"}
	if numbersHalfHours {
		names = lists.Distinct(slices.Concat(halfHourMarkets, names))
	}
	return lists.Map(names, stamp.Region)
}

// ownZones returns the zone of each of the source's zoneNames that a label uses, after nil for a label with none.
func ownZones(src *source, labels []label, o *settings) ([]*time.Location, error) {
	zones, names := make([]*time.Location, 1+len(src.zoneNames)), o.zones(src.zoneNames...)
	for i := range labels {
		if l := &labels[i]; l.zone > 0 && zones[l.zone] == nil {
			var err error
			if zones[l.zone], err = names.Offset(src.zoneNames[l.zone-1]); err != nil {
				return nil, src.rowOf(l).Errorf("%w", err)
			}
		}
	}
	return zones, nil
}

// zoneInTitle finds a remark such as "All times are UTC" or "Time zone: CET". It passes over an offset, which in a
// title is often that of winter alone.
var zoneInTitle = regexp.MustCompile(
	`\b(?i:time ?zone|zeitzone|times(?: are)?(?: in)?):? [A-Z]{3,4}(?:/[A-Z]{3,4})?(?:$|[.,;)]| [^-+])`)

// statedZones returns the zones that the file or --time-zone allows for a time that has none of its own.
func statedZones(t *timeline, o *settings) (zones []*time.Location, err error) {
	src := t.source
	if !t.dated {
		return nil, nil
	}
	for _, text := range []string{
		src.clockHeading().Heading(), src.heading(dateRole).Heading(), zoneInTitle.FindString(strings.Join(src.Titles, " ")),
	} {
		if zones == nil && err == nil {
			zones, err = o.zones(text).In(text)
		}
	}
	if zones == nil && o.zone != nil {
		zones = []*time.Location{o.zone}
	}
	if i := slices.IndexFunc(t.labels, func(l label) bool { return l.zone > 0 }); zones == nil && err == nil && i >= 0 {
		own := t.labels[i].zone
		zones, err = o.zones(src.zoneNames...).In(strings.ToUpper(src.zoneNames[own-1]))
		zones = append(zones, t.ownZones[own])
	}
	if zones != nil && t.rowLength >= stamp.Day { // a day is one step, however long
		_, offset := inZone(time.Unix(t.labels[0].wall(), 0), zones[0]).Zone()
		return []*time.Location{time.FixedZone("", offset)}, err
	}
	return zones, err
}

// namesSummerTime finds the summer time of North America or of Britain, which the other users of CST or BST lack.
var namesSummerTime = regexp.MustCompile(`(?i)\b(?:[acp]dt|gmt)\b`)

// zones returns the reader for the names of zones in some texts of the file.
func (o *settings) zones(texts ...string) stamp.Zones {
	return stamp.Zones{Given: o.zone, Log: o.Log, Usual: slices.ContainsFunc(texts, namesSummerTime.MatchString)}
}

// adoptGuess says that the rows were read in a zone that only their clock change suggests.
// Numbered periods count from a local midnight, which then needs the country itself.
func (t *timeline) adoptGuess(o *settings) error {
	switch name, src := t.zone.String(), t.source; {
	case t.counted == nil || src.times.has(hourRole):
		o.Warn("the file skips or repeats an hour just when the clocks change in %s, and is read so; "+
			"--time-zone names its own zone", name)
	case t.rowLength == settlementPeriod && slices.Contains(halfHourMarkets, name):
		t.zoneKnown = true
		o.Warn("the half hours are numbered, and a day is longer or shorter just when the clocks change in %s, "+
			"so they count from its midnight; --time-zone names another zone", name)
	default:
		i := slices.IndexFunc(t.labels, func(l label) bool {
			return offsetAt(l.midnight().Add(-stamp.Day/2), t.zone) != offsetAt(l.midnight().Add(stamp.Day/2), t.zone)
		})
		l := &t.labels[max(0, i)]
		return src.rowOf(l).Errorf("the clocks change on %s, and column %s counts from a local midnight: "+
			"give --time-zone", l.midnight().Format(time.DateOnly), src.heading(periodRole))
	}
	return nil
}

// inZone returns a moment at which a zone's clock shows wall, or would if it did not skip it.
func inZone(wall time.Time, zone *time.Location) time.Time {
	return append(moments(wall, zone), wall.In(zone).Add(-offsetAt(wall.Add(-stamp.Day), zone)))[0]
}

// moments returns when a zone's clock shows wall: once, or never or twice where it changes.
func moments(wall time.Time, zone *time.Location) (found []time.Time) {
	before, after := offsetAt(wall.Add(-stamp.Day), zone), offsetAt(wall.Add(stamp.Day), zone)
	for _, offset := range slices.Compact([]time.Duration{before, after}) {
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

// steadyDays tells the days around which a zone's clocks stay as they are. It remembers the last.
type steadyDays struct {
	zone               *time.Location
	day, offsetSeconds int64
	known, steady      bool
}

func (s *steadyDays) offset(wall int64) (offsetSeconds int64, steady bool) {
	if day := wall / daySeconds; !s.known || day != s.day {
		before := offsetAt(time.Unix((day-2)*daySeconds, 0), s.zone)
		s.steady = before == offsetAt(time.Unix((day+3)*daySeconds, 0), s.zone)
		s.day, s.offsetSeconds, s.known = day, int64(before/time.Second), true
	}
	return s.offsetSeconds, s.steady
}
