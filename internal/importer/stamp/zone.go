package stamp

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // Windows and scratch images have no zone files

	"github.com/walras-dev/walras/internal/importer"
)

const offsetText = `([-+])(\d\d?)(?::?(\d\d))?`

var offsetPattern = newPattern(`^(?:utc|gmt)? ?` + offsetText + `$`)

// IsZone reports whether text is an offset or an abbreviation, such as "+09:00", "UTC-5" or "EDT".
func IsZone(text string) bool {
	text = strings.ToLower(text)
	_, ok := offsetSeconds(text)
	return ok || meanings[text] != nil && !meanings[text][0].prevailingOnly
}

func offsetSeconds(text string) (int, bool) {
	m, ok := offsetPattern.find(text)
	hours, minutes := atoi(m[2]), atoi(m[3])
	seconds := hours*3600 + minutes*60
	if m[1] == "-" {
		seconds = -seconds
	}
	return seconds, ok && hours <= 24 && minutes < 60
}

// Zones reads the names of zones. It settles an abbreviation with several meanings by the user's zone, if any.
type Zones struct {
	Given *time.Location
	// Usual is true where the file itself shows that a name has its usual meaning.
	Usual bool
	*importer.Log
}

// Offset returns the fixed zone of a text that IsZone.
func (z Zones) Offset(text string) (*time.Location, error) {
	text = strings.ToLower(text)
	if seconds, ok := offsetSeconds(text); ok {
		return offsetZone(seconds), nil
	}
	m, err := z.meaningOf(text)
	return m.fixed(), err
}

func offsetZone(seconds int) *time.Location { return time.FixedZone(offsetName(seconds), seconds) }

func offsetName(seconds int) string {
	return "UTC" + time.Unix(0, 0).In(time.FixedZone("", seconds)).Format("-07:00")
}

// Named returns the zone of a name such as Europe/Zurich, or of anything that Offset reads.
func (z Zones) Named(name string) (*time.Location, error) {
	if zone, err := time.LoadLocation(name); err == nil && name != "Local" {
		return zone, nil
	}
	if IsZone(name) {
		return z.Offset(name)
	}
	return nil, fmt.Errorf("%q is not a time zone: use a name such as Europe/Zurich, or an offset such as +09:00", name)
}

var (
	zoneWord = regexp.MustCompile(`(?i:utc|gmt) ?` + offsetText + `|[A-Za-z]{3,}`)
	// As in CETTime.
	capitalsThenWord = regexp.MustCompile(`([A-Z]{3})([A-Z][a-z])`)
)

// In returns the zones that a heading such as "Time (CET/CEST)" or "HourUTC" can mean, the likeliest first.
func (z Zones) In(heading string) ([]*time.Location, error) {
	var named []meaning
	for _, word := range zoneWord.FindAllString(capitalsThenWord.ReplaceAllString(importer.Unjoin(heading), "$1 $2"), -1) {
		name := strings.ToLower(word)
		if seconds, ok := offsetSeconds(name); ok {
			return []*time.Location{offsetZone(seconds)}, nil
		}
		if meanings[name] == nil || slices.Contains(alsoWords, name) && word != strings.ToUpper(word) {
			continue
		}
		m, err := z.meaningOf(name)
		if err != nil {
			return nil, err
		}
		named = append(named, m)
	}
	switch {
	case named == nil:
		return nil, nil
	case named[0].prevailingOnly:
		return []*time.Location{named[0].region()}, nil
	case named[0].prevailing || named[len(named)-1].name != named[0].name:
		return []*time.Location{named[0].region(), named[0].fixed()}, nil
	}
	return []*time.Location{named[0].fixed(), named[0].region()}, nil
}

// Region loads a zone whose name is a constant of the program.
func Region(name string) *time.Location {
	zone, _ := time.LoadLocation(name) // the embedded database has it
	return zone
}
