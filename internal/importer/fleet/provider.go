package fleet

import (
	"math"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

// plant is a row that becomes a Generator. Its cost is settled last, since --price may give it.
type plant struct {
	v1alpha1.Generator
	*record
	costs
	// weather is true of wind and sun.
	weather, water bool
}

// burnsNothing is true of a plant that needs no cost.
func (p *plant) burnsNothing() bool { return p.weather || p.water || *p.Spec.CapacityMW == 0 }

func kindOf(words string) func(string) bool {
	pattern := lazily(`(?:^|\PL)(?:` + words + `)(?:\PL|$)`)
	return func(kind string) bool { return pattern().MatchString(kind) }
}

var (
	saysStore = kindOf(`batter(?:y|ies|ie)|storage|store|bess|ess|pumped|pump|phs|psh|phes|caes|flywheel|li-?ion|` +
		`lithium|\pL*speicher`)
	saysWeather = kindOf(`\pL*wind|wnd|solar|sun|pv|rtpv|csp|photovoltaics?|photovoltaik|onshore|offshore`)
	saysWater   = kindOf(`hydro(?:electric|power)?|water|wat|ror|river|reservoir|\pL*wasser|tidal|wave`)
	saysThermal = kindOf(`\pL*gas|ng|lng|\pL*coal|\pL*kohle|lignite|oil|diesel|nuclear|uranium|biomass|waste|[co]cgt|` +
		`cc|ct|gt|st|steam|chp|\pL*thermal`)
)

// kind is the text that says what a row is.
func (r *record) kind() string { return plain(r.text(fieldFuel) + " ; " + r.text(fieldTechnology)) }

// isStore goes by the fuel and the technology, and where those say nothing known, by whether it holds energy.
// A plant's own "energy" is often its yearly output.
func (r *record) isStore() bool {
	switch kind := r.kind(); {
	case saysWeather(kind):
		return false
	case saysStore(kind):
		return true
	case saysWater(kind) || saysThermal(kind) || r.size(fieldHeatRate).value > 0:
		return false
	}
	return r.size(fieldEnergy).value > 0 || r.size(fieldHours).value > 0
}

func (r *record) meta() metav1.ObjectMeta {
	meta := metav1.ObjectMeta{Name: r.text(fieldName), Labels: map[string]string{}}
	if meta.Name != "" {
		r.columns[fieldName].usedAs("name")
	}
	for _, f := range labelFields {
		if value := importer.Name(r.text(f)); value != "" {
			meta.Labels[f.name] = value
			r.columns[f].usedAs("the label " + f.name)
		} else if r.text(f) != "" {
			r.Warn("a label holds only Latin letters and digits, so %s in column %s gives none",
				importer.Quote(r.text(f)), r.columns[f].Column)
		}
	}
	return meta
}

// bus keeps the cell's own spelling, which is the grid's. The label of that name does not.
func (r *record) bus() v1alpha1.Name {
	name := r.text(fieldBus)
	if name != "" {
		r.columns[fieldBus].usedAs("bus")
	}
	return v1alpha1.Name(name)
}

func (r *record) capacityMW(choices ...*field) float64 {
	for _, f := range choices {
		if a := r.size(f); a.given {
			return a.take(f, 0)
		}
	}
	r.fail("has no capacity: give one, or leave the row out with --where")
	return 0
}

func (r *record) plant() *plant {
	p := &plant{record: r}
	capacityMW := r.capacityMW(fieldCapacity, fieldDischarge)
	p.Spec.Bus, p.ObjectMeta, p.Spec.CapacityMW = r.bus(), r.meta(), &capacityMW
	p.Spec.MinOutputMW = r.read(r.columns[fieldMinimum]).take(fieldMinimum, capacityMW)
	if p.Spec.MinOutputMW > capacityMW {
		r.fail("has a minimum of %g MW, above its capacity of %g MW: mend one, or give --unit minimum=%%",
			p.Spec.MinOutputMW, capacityMW)
	}
	p.Spec.Ramp.UpMWPerHour = r.ramp(fieldRampUp, capacityMW)
	p.Spec.Ramp.DownMWPerHour = r.ramp(fieldRampDown, capacityMW)
	kind := r.kind()
	if strings.Trim(kind, " ;") == "" {
		kind = plain(p.Name)
	}
	p.weather, p.water = saysWeather(kind), saysWater(kind)
	p.costs = r.readCosts(capacityMW)
	return p
}

// ramp takes 0 for no limit, as tables that fill every cell mean it.
func (r *record) ramp(direction *field, capacityMW float64) *float64 {
	for _, f := range []*field{direction, fieldRamp} {
		switch a := r.size(f); {
		case a.value > 0 && a.unit.name == "":
			r.Warn("column %s names no unit, and is read as MW an hour; if it is MW a minute, give --unit %s=MW/min",
				a.from.Column, f.name)
			fallthrough
		case a.value > 0:
			return new(a.take(f, capacityMW))
		case a.given && capacityMW > 0:
			r.Warn("a ramp of 0 in column %s is read as no limit", a.from.Column)
		}
	}
	return nil
}

// longestStore is in hours at full power. More than a season's is an output, or in another unit.
const longestStore = 4000

// store is a row that becomes a Battery. usualHours is for one that states no energy.
func (r *record) store(usualHours float64) (b v1alpha1.Battery) {
	dischargeMW := r.capacityMW(fieldDischarge, fieldCapacity)
	chargeMW, energyMWh := dischargeMW, usualHours*dischargeMW
	if a := r.size(fieldCharge); a.given {
		chargeMW = a.take(fieldCharge, 0)
	}
	if a := r.size(fieldEnergy); a.value > 0 {
		energyMWh = a.take(fieldEnergy, 0)
	} else if a := r.size(fieldHours); a.value > 0 {
		energyMWh = dischargeMW * a.take(fieldHours, 0)
	}
	if dischargeMW > 0 && energyMWh > longestStore*dischargeMW {
		r.Warn("%s: %s is read as a store of %.0f hours; if its energy is a yearly output, give --map energy=",
			r.row, r.title(), energyMWh/dischargeMW)
	}
	b.Spec = v1alpha1.BatterySpec{CapacityMWh: &energyMWh, MaxChargeMW: &chargeMW, MaxDischargeMW: &dischargeMW}
	b.Spec.Bus, b.ObjectMeta = r.bus(), r.meta()
	b.Spec.ChargeEfficiency = r.efficiency(fieldChargeShare, "charge efficiency")
	b.Spec.DischargeEfficiency = r.efficiency(fieldDischargeShare, "discharge efficiency")
	for _, f := range []*field{fieldRoundTrip, fieldEfficiency} {
		if b.Spec.ChargeEfficiency == 0 && b.Spec.DischargeEfficiency == 0 {
			eachWay := math.Sqrt(r.efficiency(f, "a store's round-trip efficiency, split evenly between charge and discharge"))
			b.Spec.ChargeEfficiency, b.Spec.DischargeEfficiency = eachWay, eachWay
		}
	}
	wear := fieldCost
	if r.text(fieldCost) == "" {
		wear = fieldVariable
	}
	b.Spec.Cost.PerMWhDischarged = r.size(wear).take(wear, 0)
	return b
}
