package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Unit is a unit of power, or of the energy in one row's time.
type Unit struct {
	Name string
	// MW is its size in MW, or in MWh.
	MW     float64
	Energy bool
}

var (
	// The groups are a power of ten, a word for one, the unit, and in it a prefix, "hours", and a mark of an average.
	unitPattern = regexp.MustCompile(`(?:(?:^|[(\[×*]|\bx|\bin) ?(10{1,6}|10\^\d|1,000) ?|` +
		`(百万|万|千|億|亿|thousand |million )|^|[^a-zа-я0-9/万千億亿])` +
		`((kilo|mega|giga|tera|[kmgtкмг]|千|兆)(?:watts?|w|вт|瓦)([ ·*-]?(?:hours?|h|ч|时))?(/h|med|avg)?)(?:$|[^a-zа-я])`)
	// Alone, W and Wh are units only in brackets or after an underscore: they also mean west.
	wattPattern = regexp.MustCompile(`[(\[_](?:watts?|w)(h)?(?:[)\]]|$)`)
	gluedUnit   = regexp.MustCompile(`(\p{Ll})(kW|[KMG][Ww])`)
	multiples   = map[string]float64{
		"": 1, "千": 1e3, "thousand ": 1e3, "万": 1e4, "百万": 1e6, "million ": 1e6, "億": 1e8, "亿": 1e8,
	}
	prefixes = map[string]float64{
		"k": 1e-3, "kilo": 1e-3, "к": 1e-3, "千": 1e-3, "m": 1, "mega": 1, "м": 1, "兆": 1,
		"g": 1e3, "giga": 1e3, "г": 1e3, "t": 1e6, "tera": 1e6,
	}
)

// UnitsIn returns the different units that a heading names. A price per MWh names none.
func UnitsIn(heading string) []Unit {
	text := strings.ToLower(gluedUnit.ReplaceAllString(strings.ReplaceAll(clean(heading), "⁴", "^4"), "$1 $2"))
	var units []Unit
	for _, m := range unitPattern.FindAllStringSubmatch(text, -1) {
		size := powerOfTen(m[1]) * multiples[m[2]] * prefixes[m[4]]
		unit := Unit{Name: capitals.Replace(m[1] + m[2] + m[3]), MW: size, Energy: m[5] != "" && m[6] == ""}
		if m[3] != "tw" && !slices.ContainsFunc(units, unit.same) { // TW is Taiwan
			units = append(units, unit)
		}
	}
	if m := wattPattern.FindStringSubmatch(text); m != nil && units == nil {
		units = append(units, Unit{Name: "w" + m[1], MW: 1e-6, Energy: m[1] != ""})
	}
	return units
}

var capitals = strings.NewReplacer("kw", "kW", "mw", "MW", "gw", "GW", "tw", "TW")

// powerOfTen reads 1000, 1,000 or 10^3. Nothing is 1.
func powerOfTen(text string) float64 {
	x, _ := strconv.ParseFloat(strings.NewReplacer("10^", "1e", ",", "").Replace(text), 64)
	return cmp.Or(x, 1)
}

func (u Unit) same(other Unit) bool { return u.MW == other.MW && u.Energy == other.Energy }

func sameUnit(a, b string) bool { return slices.EqualFunc(UnitsIn(a), UnitsIn(b), Unit.same) }

var lastPart = regexp.MustCompile(`^(.+?)(?: ?[(\[]([^(\[]+)[)\]]|[ _]([^ _]+))$`)

// WithoutUnit returns the column's name, less a unit at its end: North for "North (MW)" or "North_MW".
func (c Column) WithoutUnit() string {
	if m := lastPart.FindStringSubmatch(c.Name); m != nil && isUnit(m[2]+m[3]) {
		return m[1]
	}
	return c.Name
}

// isUnit reports whether a cell is a unit and nothing else.
func isUnit(cell string) bool {
	units := UnitsIn(cell)
	return len(units) == 1 && key(units[0].Name) == key(cell)
}
