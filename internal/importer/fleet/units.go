package fleet

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// unit converts a table's numbers.
type unit struct {
	name string
	// factor gives MW, MWh, hours, MW an hour, or a share. For a price or a heat rate, it gives that of a unit of fuel.
	factor float64
	// ofCapacity is true for a share of the plant's capacity.
	ofCapacity bool
	// fuelMWh is the energy in that unit of fuel. It is 0 for a price per MWh that may be one of output.
	fuelMWh float64
}

// spelling is a unit, and how a text that went through plain writes it.
type spelling struct {
	unit
	pattern func() *regexp.Regexp
}

// dimension is the units of one kind of quantity. The first that fits a text counts.
type dimension []spelling

// plain gives a heading the one form that the patterns know: "VOM_usd_per_MWh" is "vom usd/mwh".
func plain(text string) string {
	text = strings.ToLower(importer.Unjoin(keepWhole.Replace(text)))
	return slash.ReplaceAllString(strings.ReplaceAll(text, "_", " "), "/")
}

var (
	keepWhole = strings.NewReplacer("kW", "KW", "kJ", "KJ", "kCal", "KCAL", "kBtu", "KBTU", "WPer", "W Per")
	slash     = regexp.MustCompile(` */ *|(?:^| +)(?:per|pro|je|par) +`)
)

// lazily spares every other command the time that these patterns take to compile.
func lazily(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

func spelt(pattern string, u unit) spelling {
	return spelling{u, lazily(`(?:^|\PL)(` + pattern + `)(?:$|[^\pL/-])`)}
}

// per spells a price, whose slash may follow the letters of a currency.
func per(pattern string, u unit) spelling {
	return spelling{u, lazily(`((?:/|(?:^|\PL)(?:` + currencyWords + `) ?)(?:` + pattern + `))(?:$|[^\pL/-])`)}
}

// The energy in units of fuel.
const mmbtuMWh, gigajouleMWh = 0.29307107, 1 / 3.6

const (
	currencyWords = `usd|eur|euro|euros|gbp|aud|cad|nzd|chf|dollar|dollars|jpy|inr|rs|cny|rmb|zar|brl|sek|nok|dkk|pln`
	perUnit       = `p\.? ?u\.?|per-?unit|fraction|share`
	percent       = `(?:%|pct|percent)(?: of (?:capacity|pmax|max|nameplate))?`
	minute, hour  = `[/ ]min(?:ute)?`, `[/ ](?:h|hr|hour)`
)

var (
	shares = dimension{
		{unit{name: "%", factor: 0.01, ofCapacity: true},
			lazily(`((?:%|\bpct|\bpercent)(?: of \w+)?)(?:$|[^\pL/])`)},
		spelt(perUnit, unit{name: "pu", factor: 1, ofCapacity: true}),
		per(`unit`, unit{name: "pu", factor: 1, ofCapacity: true}),
	}
	power = dimension{
		spelt(`mw(?:e|el|ac|p)?|megawatts?`, unit{name: "MW", factor: 1}),
		spelt(`kw(?:e|el|ac|p)?|kilowatts?`, unit{name: "kW", factor: 1e-3}),
		spelt(`gw(?:e|el|ac|p)?|gigawatts?`, unit{name: "GW", factor: 1e3}),
	}
	powerOrShare = slices.Concat(power, shares)
	energy       = dimension{
		spelt(`mwh`, unit{name: "MWh", factor: 1}),
		spelt(`kwh`, unit{name: "kWh", factor: 1e-3}),
		spelt(`gwh`, unit{name: "GWh", factor: 1e3}),
	}
	duration = dimension{
		spelt(`h|hrs?|hours?`, unit{name: "hours", factor: 1}),
		spelt(`min|minutes`, unit{name: "minutes", factor: 1.0 / 60}),
	}
	ramping = dimension{
		spelt(`mw`+minute, unit{name: "MW/min", factor: 60}),
		spelt(`mw`+hour, unit{name: "MW/h", factor: 1}),
		spelt(`kw`+minute, unit{name: "kW/min", factor: 0.06}),
		spelt(percent+minute, unit{name: "%/min", factor: 0.6, ofCapacity: true}),
		spelt(percent+hour, unit{name: "%/h", factor: 0.01, ofCapacity: true}),
		spelt(`(?:`+perUnit+`)`+minute, unit{name: "pu/min", factor: 60, ofCapacity: true}),
		spelt(`(?:`+perUnit+`)(?:`+hour+`)?`, unit{name: "pu/h", factor: 1, ofCapacity: true}),
	}
	outputPrice = dimension{
		per(`mwh(?: ?e| ?el)?`, unit{name: "per MWh", factor: 1}),
		spelt(`(?:c|ct|cents?|p|pence|¢|€ct)/kwh`, unit{name: "cents per kWh", factor: 10}),
		spelt(`mills?/kwh`, unit{name: "mills per kWh", factor: 1}),
		per(`kwh`, unit{name: "per kWh", factor: 1e3}),
	}
	anyPrice = slices.Concat(dimension{
		per(`mwh[ -]?(?:th|t|thermal|fuel|of fuel)`, unit{name: "per MWh of fuel", factor: 1, fuelMWh: 1}),
		spelt(`(?:c|cents?|¢)/mm?btu`, unit{name: "cents per MMBtu", factor: 0.01, fuelMWh: mmbtuMWh}),
		per(`mm? ?btu|dth`, unit{name: "per MMBtu", factor: 1, fuelMWh: mmbtuMWh}),
		per(`gj`, unit{name: "per GJ", factor: 1, fuelMWh: gigajouleMWh}),
		spelt(`(?:p|pence|c|cents?)/(?:th|therm)`, unit{name: "pence per therm", factor: 0.1, fuelMWh: mmbtuMWh}),
		per(`therm`, unit{name: "per therm", factor: 10, fuelMWh: mmbtuMWh}),
	}, outputPrice)
	btuPerKWh, mmbtuPerMWh = unit{"Btu/kWh", 1e-3, false, mmbtuMWh}, unit{"MMBtu/MWh", 1, false, mmbtuMWh}
	heatRate               = dimension{
		spelt(`mm? ?btu[/ ]mwh|kbtu[/ ]kwh`, mmbtuPerMWh),
		spelt(`btu[/ ]kwh`, btuPerKWh),
		spelt(`gj[/ ]mwh|mj[/ ]kwh`, unit{name: "GJ/MWh", factor: 1, fuelMWh: gigajouleMWh}),
		spelt(`kj[/ ]kwh`, unit{name: "kJ/kWh", factor: 1e-3, fuelMWh: gigajouleMWh}),
		spelt(`kcal[/ ]kwh`, unit{name: "kcal/kWh", factor: 4.1868e-3, fuelMWh: gigajouleMWh}),
	}
	// Units of time are left out of plainUnits, since Min and HR are headings too.
	plainUnits = slices.Concat(ramping, heatRate, anyPrice, energy, powerOrShare)
	everyUnit  = slices.Concat(plainUnits, duration, longDuration, startPrice, hourlyPrice, fuelAmount)
)

var (
	brackets = regexp.MustCompile(`[(\[][^)\]]*[)\]]`)
	currency = regexp.MustCompile(`^(?:\p{Sc}|` + currencyWords + `|us\$|)$`)
)

// phrase is the unit as a note has it.
func (u unit) phrase() string {
	if strings.HasPrefix(u.name, "per ") {
		return u.name
	}
	return "in " + u.name
}

// cut finds a unit in a plain text. It returns the rest, without the brackets around the unit.
func (d dimension) cut(text string) (u unit, rest string, found bool) {
	for _, s := range d {
		at := s.pattern().FindStringSubmatchIndex(text)
		if at == nil || at[2] > 0 && text[at[2]-1] == '/' { // The MW of "$/MW" is not a power.
			continue
		}
		from, to := at[2], at[3]
		for _, bracket := range brackets.FindAllStringIndex(text, -1) {
			if bracket[0] <= from && to <= bracket[1] {
				from, to = bracket[0], bracket[1]
			}
		}
		return s.unit, text[:from] + " " + text[to:], true
	}
	return unit{}, text, false
}

// examples lists the units, for a message.
func (d dimension) examples() string {
	return "one of " + strings.Join(lists.Distinct(lists.Map(d, func(s spelling) string { return s.name })), ", ")
}

// isUnit reports whether a cell has a unit or a currency, and nothing else.
func isUnit(cell string) bool {
	_, rest, _ := everyUnit.cut(plain(cell))
	return currency.MatchString(strings.Trim(rest, " ()[]-–"))
}
