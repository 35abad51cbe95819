package fleet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

var (
	// The "min" of "Min up time" is no unit.
	longDuration = dimension{duration[0], spelt(`mins|minutes|[(\[]min[)\]]`, duration[1].unit)}
	startPrice   = dimension{
		per(`mw(?:[ /-]?start)?`, unit{name: "per MW of capacity", factor: 1, ofCapacity: true}),
		per(`start|stop`, unit{name: "per start or stop", factor: 1}),
	}
	hourlyPrice = dimension{per(`h|hr|hour`, unit{name: "per hour", factor: 1})}
	fuelAmount  = dimension{
		spelt(`mm? ?btu(?:/start)?`, unit{name: "MMBtu", factor: 1, fuelMWh: mmbtuMWh}),
		spelt(`gj(?:/start)?`, unit{name: "GJ", factor: 1, fuelMWh: gigajouleMWh}),
	}

	fieldMinUp = newField("min-up", longDuration, duration[0].unit, `
		minuptime minup minruntime minrun minontime minon mut timeupmin mnzt mindestlaufzeit mindestbetriebszeit`)
	fieldMinDown = newField("min-down", longDuration, duration[0].unit, `
		mindowntime mindown minofftime minoff mdt timedownmin mzt mindeststillstandszeit`)
	fieldStartCost = newField("start-cost", startPrice, startPrice[1].unit, `
		startupcost startcost nonfuelstartcost nonfuelstartupcost startup startkosten anfahrkosten`)
	fieldStopCost = newField("stop-cost", startPrice, startPrice[1].unit, `
		shutdowncost stopcost nonfuelshutdowncost abfahrkosten`)
	fieldNoLoad = newField("no-load-cost", hourlyPrice, hourlyPrice[0].unit, `
		noloadcost noload standbycost`)
	fieldStartLimit = newField("start-limit", powerOrShare, power[0].unit, `
		startuplimit startupramp startupramplimit rampstartuplimit startupcapability`)
	fieldStopLimit = newField("stop-limit", powerOrShare, power[0].unit, `
		shutdownlimit shutdownramp shutdownramplimit rampshutdownlimit shutdowncapability`)
	fieldStartFuel = newField("start-fuel", fuelAmount, fuelAmount[0].unit, `
		startfuel startupfuel startheat startupheat`)
	fieldInitial = newField("initial-output", power, power[0].unit, `
		initialoutput initialpower initialgeneration pinit poweroutputt0`)
	fieldMustRun = newField("must-run", nil, unit{}, `mustrun`)

	temperatures = []temperature{newTemperature("hot", 0), newTemperature("warm", 8), newTemperature("cold", 48)}

	// commitmentFields are read only with --commitment.
	commitmentFields = []*field{
		fieldMinUp, fieldMinDown, fieldStartCost, fieldStartFuel, temperatures[0].cost, temperatures[0].fuel,
		temperatures[1].cost, temperatures[1].fuel, temperatures[1].after,
		temperatures[2].cost, temperatures[2].fuel, temperatures[2].after,
		fieldStopCost, fieldNoLoad, fieldStartLimit, fieldStopLimit, fieldInitial, fieldMustRun,
	}
)

// temperature is a kind of start: what it costs and burns, and after how long off it holds.
type temperature struct {
	name              string
	cost, fuel, after *field
	usualHours        float64
}

func newTemperature(name string, usualHours float64) temperature {
	named := func(suffix string, units dimension, usual unit, headings string) *field {
		return newField(name+suffix, units, usual, strings.ReplaceAll(headings, "*", name))
	}
	return temperature{
		name: name, usualHours: usualHours,
		cost:  named("-start-cost", startPrice, startPrice[1].unit, `*startcost *startupcost startcost* startupcost* *start`),
		fuel:  named("-start-fuel", fuelAmount, fuelAmount[0].unit, `startheat* *startfuel *startheat startfuel*`),
		after: named("-after", longDuration, duration[0].unit, `*after *startafter starttime* timeto*`),
	}
}

// commit lets a plant start and stop, unless its row leaves nothing to decide. Its cost must be settled.
func (p *plant) commit() {
	capacityMW := *p.Spec.CapacityMW
	number := func(f *field) float64 { return p.size(f).take(f, capacityMW) }
	unlessZero := func(f *field) *float64 {
		if mw := number(f); mw > 0 {
			return &mw
		}
		return nil
	}
	c := v1alpha1.Commitment{
		MinUpHours: number(fieldMinUp), MinDownHours: number(fieldMinDown), ShutdownCost: number(fieldStopCost),
		StartupMW: unlessZero(fieldStartLimit), ShutdownMW: unlessZero(fieldStopLimit), MustRun: p.mustRun(),
	}
	c.StartupCosts = p.startupCosts(c.MinDownHours)
	noLoadCost := number(fieldNoLoad)
	if p.Spec.MinOutputMW+noLoadCost+c.ShutdownCost == 0 && c.StartupCosts == nil && p.Spec.Cost.Points == nil {
		return
	}
	if p.Spec.Commitment = &c; p.size(fieldInitial).given {
		p.Spec.InitialOutputMW = new(number(fieldInitial))
	} else {
		c.InitiallyOn = new(true)
		p.Note("a plant with no initial output is taken to run before step 1, and may stop at once")
	}
	cost := &p.Spec.Cost
	for i := range cost.Points {
		cost.Points[i].CostPerHour += noLoadCost
	}
	if cost.MarginalCost != nil && noLoadCost > 0 {
		cost.Polynomial, cost.MarginalCost = []float64{noLoadCost, *cost.MarginalCost}, nil
	}
}

func (p *plant) mustRun() bool {
	text := strings.ToLower(p.text(fieldMustRun))
	if text == "" {
		return false
	}
	column := p.columns[fieldMustRun]
	yes := slices.Contains([]string{"1", "true", "yes", "y", "x", "ja", "wahr"}, text)
	if column.usedAs("must run"); !yes && !slices.Contains([]string{"0", "false", "no", "n", "nein", "falsch"}, text) {
		p.fail("has %s in column %s: write yes or no", importer.Quote(text), column.Column)
	}
	return yes
}

// startupCosts adds the cost of each temperature to that of any start. It leaves out those that no stop can reach.
func (p *plant) startupCosts(minDownHours float64) (tiers []v1alpha1.StartupCost) {
	costOf := func(cost, fuel *field) float64 {
		return p.size(cost).take(cost, *p.Spec.CapacityMW) + p.costOfFuel(fuel)
	}
	ofAny := costOf(fieldStartCost, fieldStartFuel)
	for _, t := range temperatures {
		own := costOf(t.cost, t.fuel)
		tier, last := v1alpha1.StartupCost{Cost: importer.Round(ofAny+own, 8)}, len(tiers)-1
		if own == 0 || last >= 0 && tier.Cost == tiers[last].Cost {
			continue
		} else if last < 0 {
			tiers = append(tiers, tier)
			continue
		}
		if after := p.size(t.after); after.given {
			tier.AfterHours = after.take(t.after, 0)
		} else {
			tier.AfterHours = t.usualHours
			p.Warn("a start is taken to be %s after %g hours off; --map %s=COLUMN gives another time",
				t.name, t.usualHours, t.after.name)
		}
		switch {
		case tier.Cost < tiers[last].Cost:
			p.Warn("a %s start that costs less than a warmer one is left out", t.name)
		case tier.AfterHours <= max(minDownHours, tiers[last].AfterHours):
			tiers[last].Cost = tier.Cost
		default:
			tiers = append(tiers, tier)
		}
	}
	if tiers == nil && ofAny > 0 {
		tiers = []v1alpha1.StartupCost{{Cost: importer.Round(ofAny, 8)}}
	}
	return tiers
}

// costOfFuel prices what a start burns at the row's own price of fuel.
func (p *plant) costOfFuel(f *field) float64 {
	burnt, price := p.size(f), p.fuelPrice
	if burnt.value == 0 {
		return 0
	}
	factor, isOfFuel := p.perFuel(price.unit, price.given && price.from.Says("cost") && !p.burn.byEfficiency)
	if !price.given || !isOfFuel {
		p.Warn("left out the fuel of a start where the row has no price of fuel, or no heat rate or efficiency")
		return 0
	}
	return burnt.take(f, 0) * cmp.Or(burnt.unit, f.usual).fuelMWh / p.burn.fuelMWh * price.value * factor
}
