package pypsa

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/solver/grid"
)

// smallReactance stands for none, in per unit.
const smallReactance = 1e-6

func (r *reader) readBranches() {
	g, ofLines, ofTransformers := r.Grid, r.readLineTypes(), r.readTransformerTypes()
	r.eachBranch(lines, func(it item, ends v1alpha1.Ends, from *bus) { it.addLine(ends, it.line(ofLines, from)) })
	overland := len(g.Lines)
	r.eachBranch(transformers, func(it item, ends v1alpha1.Ends, _ *bus) {
		it.addLine(ends, it.transformer(ofTransformers))
	})
	r.eachBranch(links, func(it item, ends v1alpha1.Ends, _ *bus) { g.Links = append(g.Links, it.link(ends)) })

	var names []*v1alpha1.Name
	for i := range g.Lines {
		names = append(names, &g.Lines[i].Name)
	}
	for i := range g.Links {
		names = append(names, &g.Links[i].Name)
	}
	r.keepApart(names[:overland], names[overland:len(g.Lines)], transformers)
	r.keepApart(names[:len(g.Lines)], names[len(g.Lines):], links)
}

// keepApart puts their kind before all of some names if one is taken, since a Grid's branches share one set of names.
func (r *reader) keepApart(earlier, names []*v1alpha1.Name, k *kind) {
	taken := map[v1alpha1.Name]bool{}
	for _, name := range earlier {
		taken[*name] = true
	}
	for slices.ContainsFunc(names, func(name *v1alpha1.Name) bool { return taken[*name] }) {
		for _, name := range names {
			*name = v1alpha1.Name(k.noun+" ") + *name
		}
		r.Note("%s share names with other branches, so theirs start with %q", k.list, k.noun)
	}
}

// eachBranch calls add for those between buses that are kept.
func (r *reader) eachBranch(k *kind, add func(it item, ends v1alpha1.Ends, from *bus)) {
	for it := range r.items(k) {
		from, to := it.bus("bus0"), it.bus("bus1")
		if from == nil || to == nil {
			continue
		}
		ends := v1alpha1.Ends{Name: v1alpha1.Name(it.name), From: from.name, To: to.name}
		if err := importer.CheckEnds(ends); err != nil {
			it.fail("%w", err)
		}
		if k != links && (from.carrier == "AC") != (to.carrier == "AC") {
			it.fail("it joins buses of the carriers %s and %s: give them one carrier, or make it a link",
				importer.Quote(from.carrier), importer.Quote(to.carrier))
		}
		add(it, ends, from)
	}
}

// passive is a line or a transformer. Its impedances are in per unit on 1 MVA, as PyPSA has them.
type passive struct{ resistance, reactance, ratingMVA float64 }

func (it item) ratingMVA() float64 {
	attribute := it.nominal("s_nom")
	return max(0, it.within(attribute, it.unbounded(attribute, 0), -solversNoise, math.Inf(1)))
}

func (it item) line(types map[string]lineType, from *bus) passive {
	resistanceOhm, reactanceOhm := it.number("r", 0), it.number("x", 0)
	if t, ok := typeOf(it, types, lineTypes); ok {
		km := it.number("length", 0) / it.parallel()
		resistanceOhm, reactanceOhm = t.resistanceOhmPerKm*km, t.reactanceOhmPerKm*km
	}
	if from.voltageKV <= 0 {
		it.fail("its bus0 has a v_nom of %g: give one above 0 in buses.csv", from.voltageKV)
	}
	baseOhm := from.voltageKV * from.voltageKV
	return passive{resistanceOhm / baseOhm, reactanceOhm / baseOhm, it.ratingMVA()}
}

// transformer takes a type's rating for that of all its parallel units, as PyPSA does.
func (it item) transformer(types map[string]transformerType) passive {
	p := passive{it.number("r", 0), it.number("x", 0), it.ratingMVA()}
	baseMVA, tap, shiftDegrees := it.number("s_nom", 0), it.number("tap_ratio", 1), it.number("phase_shift", 0)
	if t, ok := typeOf(it, types, transformerTypes); ok {
		p.resistance = t.resistancePercent / 100 / it.parallel()
		p.reactance = math.Sqrt(t.impedancePercent*t.impedancePercent-t.resistancePercent*t.resistancePercent) /
			100 / it.parallel()
		if !it.isOn("s_nom_extendable") || it.text("s_nom_opt") == "" {
			p.ratingMVA = t.ratingMVA
		}
		baseMVA, shiftDegrees = t.ratingMVA, t.shiftDegrees
		tap = 1 + (it.number("tap_position", 0)-t.neutralTap)*t.tapStepPercent/100
	}
	if baseMVA <= 0 {
		it.fail("s_nom is %g, and is the base of its reactance: give one above 0", baseMVA)
	}
	if shiftDegrees != 0 {
		it.Warn("%s: left out phase_shift, as the optimiser of PyPSA 1.1 does; to keep one, give the Grid's line "+
			"phaseShiftDegrees", it.sheet.file)
	}
	p.resistance, p.reactance = p.resistance*tap/baseMVA, p.reactance*tap/baseMVA
	return p
}

func (it item) parallel() float64 {
	n := it.number("num_parallel", 1)
	if n <= 0 {
		it.fail("num_parallel is %g: give a number above 0, or set active to False", n)
	}
	return n
}

func (it item) addLine(ends v1alpha1.Ends, p passive) {
	attribute, perUnit := "x", p.reactance
	if it.bus("bus0").carrier != "AC" { // A direct current divides by resistance as the DC model's does by reactance.
		attribute, perUnit = "r", p.resistance
	}
	if perUnit == 0 {
		if it.text("type") != "" {
			attribute = "length"
		}
		it.gap(attribute, noImpedance)
	}
	line := v1alpha1.Line{Ends: ends, Reactance: cmp.Or(perUnit*grid.BaseMVA, smallReactance), CapacityMW: new(0.0)}
	if err := importer.CheckReactance(line.Reactance); err != nil {
		it.fail("%w", err)
	}
	if share := it.within("s_max_pu", it.steady("s_max_pu", 1), 0, math.Inf(1)); share > 0 {
		line.CapacityMW = importer.Capacity(share * p.ratingMVA)
	}
	if !math.IsInf(it.unbounded("v_ang_min", math.Inf(-1)), 0) || !math.IsInf(it.unbounded("v_ang_max", math.Inf(1)), 0) {
		it.Warn("%s: left out v_ang_min and v_ang_max, as the optimiser of PyPSA 1.1 does", it.sheet.file)
	}
	it.Grid.Lines = append(it.Grid.Lines, line)
}

// isPort reports whether an attribute is of a link's third bus, or a later one.
var isPort = regexp.MustCompile(`^(?:bus|efficiency|p)(?:[2-9]|[1-9]\d)$`).MatchString

func (it item) link(ends v1alpha1.Ends) v1alpha1.Link {
	if !it.series("efficiency", 1).is(1) {
		it.gap("efficiency", lossyLink)
	}
	it.mustBeZero(pricedLink, "marginal_cost", "marginal_cost_quadratic")
	it.mustBeZero(boundLink, "delay")
	it.mustBeUnset(boundLink, "p_set", "ramp_limit_up", "ramp_limit_down")
	for _, attribute := range it.furtherBuses {
		if it.text(attribute) != "" {
			it.gap(attribute, manyPorts)
		}
	}
	mw, least, most := it.nominalMW(), it.steady("p_min_pu", 0), it.steady("p_max_pu", 1)
	switch {
	case it.isOn("committable"):
		it.gap("committable", committable)
	case least*mw > 0:
		it.gap("p_min_pu", forcedLink)
	case most*mw < 0:
		it.gap("p_max_pu", forcedLink)
	case most-least > 1 && (it.hasValue("ramp_limit_start_up") || it.hasValue("ramp_limit_shut_down")):
		it.gap("ramp_limit_start_up or ramp_limit_shut_down", boundLink) // Either implies a ramp limit of 1.
	}
	return v1alpha1.Link{Ends: ends, CapacityMW: max(most*mw, 0), ReverseCapacityMW: new(max(-least*mw, 0))}
}
