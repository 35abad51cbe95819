package stamp

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/lists"
)

// abbreviations gives, for each region, its hours east of UTC in winter, and the names of its standard time, its
// summer time, and whichever of the two prevails. A name's first row is what it means where nothing else tells.
var abbreviations = []struct {
	region                       string
	hours                        float64
	standard, summer, prevailing string
}{
	{"UTC", 0, "utc z", "", ""},
	{"Europe/London", 0, "gmt wet", "bst west", "wet"},
	{"Europe/Berlin", 1, "cet mez", "cest mesz", "cet mez"},
	{"Europe/Athens", 2, "eet", "eest", "eet"},
	{"America/St_Johns", -3.5, "nst", "ndt", ""},
	{"America/Halifax", -4, "ast", "adt", ""},
	{"America/New_York", -5, "est", "edt", "ept"},
	{"America/Chicago", -6, "cst", "cdt", "cpt"},
	{"America/Denver", -7, "mst", "mdt", "mpt"},
	{"America/Los_Angeles", -8, "pst", "pdt", "ppt"},
	{"America/Anchorage", -9, "akst", "akdt", ""},
	{"Pacific/Honolulu", -10, "hst", "", ""},
	{"America/Sao_Paulo", -3, "brt", "", ""},
	{"America/Argentina/Buenos_Aires", -3, "art", "", ""},
	{"America/Santiago", -4, "clt", "clst", ""},
	{"Africa/Lagos", 1, "wat", "", ""},
	{"Africa/Maputo", 2, "cat", "", ""},
	{"Africa/Johannesburg", 2, "sast", "", ""},
	{"Africa/Nairobi", 3, "eat", "", ""},
	{"Europe/Moscow", 3, "msk", "", ""},
	{"Europe/Istanbul", 3, "trt", "", ""},
	{"Asia/Kolkata", 5.5, "ist", "", ""},
	{"Europe/Dublin", 0, "", "ist", ""},
	{"Asia/Jerusalem", 2, "ist", "idt", ""},
	{"Asia/Riyadh", 3, "ast", "", ""},
	{"Asia/Dubai", 4, "gst", "", ""},
	{"Asia/Karachi", 5, "pkt pst", "", ""},
	{"Asia/Dhaka", 6, "bst", "", ""},
	{"Asia/Bangkok", 7, "ict", "", ""},
	{"Asia/Jakarta", 7, "wib", "", ""},
	{"Asia/Shanghai", 8, "cst", "", ""},
	{"Asia/Hong_Kong", 8, "hkt", "", ""},
	{"Asia/Singapore", 8, "sgt", "", ""},
	{"Asia/Kuala_Lumpur", 8, "myt mst", "", ""},
	{"Asia/Manila", 8, "pht pst", "", ""},
	{"Asia/Tokyo", 9, "jst", "", ""},
	{"Asia/Seoul", 9, "kst", "", ""},
	{"Australia/Perth", 8, "awst", "", ""},
	{"Australia/Adelaide", 9.5, "acst cst", "acdt cdt", ""},
	{"Australia/Sydney", 10, "aest est", "aedt edt", ""},
	{"Pacific/Auckland", 12, "nzst", "nzdt", ""},
}

var (
	// contested names have another meaning in wide use, and undecided ones none that is the usual.
	contested, undecided = []string{"ast", "bst", "cst", "pst"}, []string{"ist"}
	// alsoWords are zones in a heading only in capitals. German tables head what was measured with "Ist".
	alsoWords = []string{"ist", "art", "cat", "eat", "wat", "gst", "ict", "nst"}
)

// meaning is one thing that an abbreviation stands for.
type meaning struct {
	name, regionName string
	seconds          int
	// prevailing is true of a name that is often written for the region's time all year. Some mean nothing else.
	prevailing, prevailingOnly bool
}

func (m meaning) fixed() *time.Location { return time.FixedZone(strings.ToUpper(m.name), m.seconds) }

func (m meaning) region() *time.Location {
	if zone := Region(m.regionName); zone != nil {
		return zone
	}
	return m.fixed()
}

func (m meaning) String() string { return m.regionName + " (" + offsetName(m.seconds) + ")" }

var meanings = func() map[string][]meaning {
	found := map[string][]meaning{}
	for _, a := range abbreviations {
		standard, summer, prevailing := strings.Fields(a.standard), strings.Fields(a.summer), strings.Fields(a.prevailing)
		for _, name := range lists.Distinct(slices.Concat(standard, summer, prevailing)) {
			m := meaning{name: name, regionName: a.region, seconds: int(a.hours * 3600)}
			if slices.Contains(summer, name) {
				m.seconds += 3600
			}
			m.prevailing = slices.Contains(prevailing, name)
			m.prevailingOnly = m.prevailing && !slices.Contains(standard, name)
			found[name] = append(found[name], m)
		}
	}
	return found
}()

// meaningOf takes a name in lower case that has one. It says which it took, where a reader could expect another.
func (z Zones) meaningOf(name string) (meaning, error) {
	all, capitals := meanings[name], strings.ToUpper(name)
	if m, ok := z.meaningInGiven(name); ok && len(all) > 1 {
		if m.seconds != all[0].seconds {
			z.Note("%s is read as %s, to fit --time-zone", capitals, offsetName(m.seconds))
		}
		return m, nil
	}
	others := strings.Join(lists.Map(all[1:], meaning.String), " or ")
	switch {
	case slices.Contains(undecided, name):
		return meaning{}, fmt.Errorf("%s could be the time of %s or %s: name one of them with --time-zone",
			capitals, all[0], others)
	case slices.Contains(contested, name) && !z.Usual:
		z.Warn("%s is read as the time of %s; if it is that of %s, name that with --time-zone", capitals, all[0], others)
	}
	return all[0], nil
}

// meaningInGiven looks for the name that the user's zone itself goes by, and then for a meaning with its offset.
func (z Zones) meaningInGiven(name string) (meaning, bool) {
	if z.Given == nil {
		return meaning{}, false
	}
	var offsets []int
	for _, month := range []time.Month{time.January, time.July} {
		own, seconds := time.Date(2020, month, 1, 0, 0, 0, 0, z.Given).Zone()
		if strings.EqualFold(own, name) {
			return meaning{name: name, regionName: z.Given.String(), seconds: seconds}, true
		}
		offsets = append(offsets, seconds)
	}
	for _, m := range meanings[name] {
		// A zone with summer time shares an offset with its neighbour, as Paris in winter does with Dublin in summer.
		_, winter := time.Date(2020, time.January, 1, 0, 0, 0, 0, m.region()).Zone()
		if slices.Contains(offsets, m.seconds) && (offsets[0] == offsets[1] || offsets[0] == winter) {
			return m, true
		}
	}
	return meaning{}, false
}
