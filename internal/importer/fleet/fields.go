package fleet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// field is something that a column can hold.
type field struct {
	// name is what --map and --unit call it.
	name string
	// units is nil for a text. usual is the unit of a column that names none.
	units dimension
	usual unit
	// headings are without spaces, units and the words in filler. The earlier of two is taken.
	headings []string
}

// fields are in the order in which they claim a heading.
var fields = []*field{
	fieldName, fieldCapacity, fieldMinimum, fieldRamp, fieldRampUp, fieldRampDown,
	fieldCost, fieldHeatRate, fieldFuelCost, fieldVariable,
	fieldEfficiency, fieldRoundTrip, fieldChargeShare, fieldDischargeShare,
	fieldEnergy, fieldHours, fieldCharge, fieldDischarge,
	fieldFuel, fieldTechnology, fieldOwner, fieldArea, fieldBus,
}

var allFields = slices.Concat(fields, commitmentFields)

func newField(name string, units dimension, usual unit, headings string) *field {
	return &field{name, units, usual, strings.Fields(headings)}
}

// onlyUnit stands in those lists for a heading that is a unit and nothing else.
const onlyUnit = "-"

var (
	fieldName = newField("name", nil, unit{}, `
		name unitname generatorname genuid uid duid plantname stationname assetname resourcename generator unit plant
		powerplant station powerstation asset resource facility project unitid generatorid genid plantid id
		bezeichnung kraftwerksname kraftwerk anlage nom nombre centrale`)
	fieldCapacity = newField("capacity", power, power[0].unit, `
		capacity pmax pnom maxcapacity nameplatecapacity nameplate ratedcapacity ratedpower maxoutput maxpower
		maxgeneration ecomax powercapacity powerrating power rating size max cap maxcap regcap registeredcapacity
		summercapacity summer wintercapacity leistung nettoleistung nennleistung nettonennleistung
		installierteleistung puissance potencia -`)
	fieldMinimum = newField("minimum", powerOrShare, power[0].unit, `
		min pmin minoutput minpower mingeneration mingen minload minstable minstablelevel minstablegeneration
		minstableload minstableoutput msl msg sel ecomin mincapacity mincap mindestlast mindestleistung`)
	fieldCost = newField("cost", outputPrice, outputPrice[0].unit, `
		marginalcost srmc shortrunmarginalcost mc offerprice offer bidprice bid energycost cost price grenzkosten -`)
	fieldHeatRate = newField("heat-rate", heatRate, unit{}, `
		heatrate hr fullloadheatrate incrementalheatrate -`)
	fieldFuelCost = newField("fuel-price", anyPrice, unit{}, `
		fuelprice fuelcost pricefuel brennstoffpreis`)
	fieldVariable = newField("variable-cost", outputPrice, outputPrice[0].unit, `
		variablecost vom variableom varom vomcost variableomcost varomcost variableoandm varcost variableopex
		nonfuelcost nonfuelvariablecost othervariablecost om variablekosten`)
	fieldRamp = newField("ramp", ramping, ramping[1].unit, `
		ramp ramprate ramplimit maxramp maxramprate ramping -`)
	fieldRampUp = newField("ramp-up", ramping, ramping[1].unit, `
		rampup rampuprate ramprateup rampuplimit ramplimitup maxrampup`)
	fieldRampDown = newField("ramp-down", ramping, ramping[1].unit, `
		rampdown rampdownrate rampratedown rampdownlimit ramplimitdown maxrampdown`)
	fieldEnergy = newField("energy", energy, energy[0].unit, `
		energy energycapacity storagecapacity storageenergy storage nameplateenergycapacity storagevolume storagesize
		maxenergy emax enom reservoir reservoircapacity capacity size speicherkapazität -`)
	fieldHours = newField("hours", duration, duration[0].unit, `
		duration storageduration max storage -`)
	fieldCharge = newField("charge", power, power[0].unit, `
		charge maxcharge chargepower chargecapacity chargerate chargingpower pumpload pump pumpcapacity
		pumpingcapacity`)
	fieldDischarge = newField("discharge", power, power[0].unit, `
		discharge maxdischarge dischargepower dischargecapacity dischargerate`)
	fieldEfficiency = newField("efficiency", shares, unit{}, `
		efficiency eff thermalefficiency electricalefficiency eta wirkungsgrad`)
	fieldRoundTrip = newField("round-trip", shares, unit{}, `
		roundtripefficiency storageroundtripefficiency rte roundtrip roundtripeff storageefficiency cycleefficiency`)
	fieldChargeShare = newField("charge-efficiency", shares, unit{}, `
		chargeefficiency chargingefficiency efficiencystore`)
	fieldDischargeShare = newField("discharge-efficiency", shares, unit{}, `
		dischargeefficiency dischargingefficiency efficiencydispatch`)
	fieldBus = newField("bus", nil, unit{}, `
		bus busid busnumber busno busname node nodeid substation knoten`)
	fieldFuel = newField("fuel", nil, unit{}, `
		fuel fueltype primaryfuel mainfuel fuelsource energysource energysource1 fuel1 carrier source energieträger
		brennstoff`)
	fieldTechnology = newField("technology", nil, unit{}, `
		technology tech technologytype unittype planttype type kind primemover category technologie`)
	fieldOwner = newField("owner", nil, unit{}, `
		owner company operator utility utilityname participant betreiber`)
	fieldArea = newField("area", nil, unit{}, `
		area zone region biddingzone pricezone loadzone balancingauthority country state`)

	labelFields = []*field{fieldBus, fieldFuel, fieldTechnology, fieldOwner, fieldArea}
)

var (
	filler   = regexp.MustCompile(`^(?:in|of|net|installed|avg|average|(?:19|20)\d\d|` + currencyWords + `)$`)
	synonyms = map[string]string{"maximum": "max", "minimum": "min", "costs": "cost"}
)

// rank returns the place of a heading among the field's, or -1, and the unit that the heading names.
func (f *field) rank(heading string) (int, unit) {
	if len(heading) > longestHeading {
		return -1, unit{}
	}
	u, rest, hasUnit := f.units.cut(plain(heading))
	if again, shorter, _ := f.units.cut(rest); again == u { // A row of units may repeat it.
		rest = shorter
	}
	if f.units == nil {
		rest = brackets.ReplaceAllString(rest, "")
	}
	key := ""
	for _, word := range importer.Words(rest) {
		if synonym, ok := synonyms[word]; ok {
			key += synonym
		} else if !filler.MatchString(word) {
			key += word
		}
	}
	switch {
	case key == "" && hasUnit:
		key = onlyUnit
	case f == fieldHours && !hasUnit && !strings.Contains(key, "duration"):
		return -1, u
	case heading == "ramp_limit_up" || heading == "ramp_limit_down":
		u = ramping[len(ramping)-1].unit // as in PyPSA
	}
	return slices.Index(f.headings, key), u
}

const longestHeading = 200

// fieldOf returns the one of some fields that a heading names, or nil.
func fieldOf(heading string, among []*field) *field {
	for _, f := range among {
		if rank, _ := f.rank(heading); rank >= 0 {
			return f
		}
	}
	return nil
}

// FieldNames lists the fields of --map.
func FieldNames() []string { return lists.Map(allFields, func(f *field) string { return f.name }) }

// fieldNamed also takes any heading of a field for its name, such as marginalCost.
func fieldNamed(name string) *field {
	if i := slices.Index(FieldNames(), strings.Join(importer.Words(importer.Unjoin(name)), "-")); i >= 0 {
		return allFields[i]
	}
	return fieldOf(name, allFields)
}
