package fleet

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
)

// costs are what a row says of a plant's cost. Their columns count as used only once they have gone into it.
type costs struct {
	marginal, variable, fuelPrice amount
	burn                          burn
}

// burn is how much fuel a plant takes. It is zero where the row does not tell.
type burn struct {
	// rate is the fuel for one more MWh, on average, in units of fuelMWh.
	rate, fuelMWh float64
	// curve has the fuel an hour at some outputs, where the row gives one.
	curve []fuelPoint
	// note records that its columns were used.
	note         func()
	byEfficiency bool
}

type fuelPoint struct{ mw, fuelPerHour float64 }

func (r *record) readCosts(capacityMW float64) costs {
	read := func(f *field) amount { return r.read(r.columns[f]) }
	return costs{read(fieldCost), read(fieldVariable), read(fieldFuelCost), r.readBurn(capacityMW)}
}

func (r *record) readBurn(capacityMW float64) burn {
	if b := r.burnByCurve(capacityMW); b.curve != nil {
		return b
	}
	if a := r.size(fieldHeatRate); a.value > 0 {
		u := cmp.Or(a.unit, mmbtuPerMWh)
		if a.unit.name == "" && a.value > 1000 {
			u = btuPerKWh
		}
		// Nothing makes more power than its fuel holds, and no plant makes under a hundredth of that.
		if share := 1 / (a.value * u.factor * u.fuelMWh); share > 1.05 || share < 0.01 {
			r.fail("has a heat rate of %g %s, which is an efficiency of %.3g%%: mend it, or give --unit heat-rate=UNIT, with %s",
				a.value, u.name, 100*share, heatRate.examples())
		}
		note := func() { a.from.usedAs("heat rate, in " + u.name) }
		return burn{rate: a.value * u.factor, fuelMWh: u.fuelMWh, note: note}
	}
	if share := r.share(fieldEfficiency); share > 0 {
		note := func() { r.efficiency(fieldEfficiency, "the efficiency with which a plant burns its fuel") }
		return burn{rate: 1 / share, fuelMWh: 1, note: note, byEfficiency: true}
	}
	return burn{}
}

func (r *record) burnByCurve(capacityMW float64) burn {
	b := burn{fuelMWh: mmbtuMWh}
	var last fuelPoint
	for _, columns := range r.curve {
		share, rate := r.read(columns.share), r.read(columns.heatRate)
		mw := share.value * capacityMW
		if !share.given || !rate.given || mw <= last.mw {
			break
		}
		last = fuelPoint{mw, last.fuelPerHour + (mw-last.mw)*rate.value*btuPerKWh.factor}
		b.curve = append(b.curve, last)
	}
	if last.fuelPerHour <= 0 {
		return burn{}
	}
	used := r.curve[:len(b.curve)]
	b.note = func() {
		for _, columns := range used {
			columns.share.usedAs("the points of the cost curve, as shares of capacity")
			columns.heatRate.usedAs("the heat rate up to each point, in " + btuPerKWh.name)
		}
	}
	if len(b.curve) == 1 {
		b.curve = []fuelPoint{{}, last}
	}
	b.rate = (last.fuelPerHour - b.curve[0].fuelPerHour) / (last.mw - b.curve[0].mw)
	return b
}

// perFuel converts a price to the unit of fuel in the plant's burn. ok is false for a price of output.
func (p *plant) perFuel(u unit, mayBeOfOutput bool) (factor float64, ok bool) {
	switch b := p.burn; {
	case b.fuelMWh == 0 || u.name != "" && u.fuelMWh == 0 && mayBeOfOutput:
		return cmp.Or(u.factor, 1), false
	case u.name == "":
		return 1, true
	default:
		return u.factor * b.fuelMWh / cmp.Or(u.fuelMWh, 1), true
	}
}

// describePrice says what a price of fuel was taken to be per.
func (p *plant) describePrice(u unit, isOfFuel bool) string {
	switch {
	case !isOfFuel:
		return cmp.Or(u, outputPrice[0].unit).phrase() + " of output"
	case u.name != "" && u.fuelMWh == 0:
		return u.phrase() + " of fuel"
	case u.name != "":
		return u.phrase()
	}
	i := slices.IndexFunc(anyPrice, func(s spelling) bool { return s.fuelMWh == p.burn.fuelMWh && s.factor == 1 })
	return "taken to be " + anyPrice[i].phrase() + ", to fit the heat rate or efficiency"
}

// settleCost gives the plant its marginal cost or, where the row has none, that of its fuel plus its variable cost.
func (p *plant) settleCost() {
	price := p.fuelPrice
	switch {
	case p.Spec.Cost.AdderPerMWh != nil:
		return
	case p.marginal.given:
		p.Spec.Cost.MarginalCost = new(p.marginal.take(fieldCost, 0))
		return
	case !price.given && p.burn.fuelMWh > 0 && !p.burnsNothing() && (!p.burn.byEfficiency || !p.variable.given):
		p.fail("has a heat rate or an efficiency, and no price for its fuel: " +
			"give one, name its column with --map fuel-price=COLUMN, or give --price")
	case !price.given && !p.variable.given && !p.burnsNothing():
		p.fail("has no cost: give a marginal cost, even of 0, or a heat rate and a fuel price; " +
			"--map cost=COLUMN names a column, and --price a table")
	}
	costOfOutput := price.given && price.from.Says("cost") && !p.burn.byEfficiency // as "Fuel cost ($/MWh)"
	factor, isOfFuel := p.perFuel(price.unit, costOfOutput)
	if price.value != 0 {
		price.from.usedAs("fuel price, " + p.describePrice(price.unit, isOfFuel))
		p.checkBurns(price.unit, isOfFuel)
	}
	p.setCost(price.value*factor, isOfFuel)
}

func (p *plant) checkBurns(priceUnit unit, isOfFuel bool) {
	if !isOfFuel && priceUnit.fuelMWh > 0 {
		p.fail("has a price of fuel %s, and no heat rate or efficiency: "+
			"give one, or name its column with --map heat-rate=COLUMN", priceUnit.phrase())
	}
}

// setCost takes a price for a unit of fuel, or else for a MWh of output.
func (p *plant) setCost(price float64, isOfFuel bool) {
	variable := p.variable.take(fieldVariable, 0)
	if !isOfFuel || price == 0 {
		p.Spec.Cost.MarginalCost = new(price + variable)
		return
	}
	p.burn.note()
	if p.burn.curve == nil {
		p.Spec.Cost.MarginalCost = new(price*p.burn.rate + variable)
		return
	}
	p.Spec.Cost.Deviation = &v1alpha1.DeviationCost{}
	for _, point := range p.burn.curve {
		p.Spec.Cost.Points = append(p.Spec.Cost.Points, v1alpha1.CostPoint{
			MW: importer.Round(point.mw, 8), CostPerHour: importer.Round(price*point.fuelPerHour+variable*point.mw, 8),
		})
	}
}

// followPrices gives the plant a cost for each step, and returns what the prices were taken for.
// A plant's own column replaces its whole marginal cost, unless its unit is one of fuel.
func (p *plant) followPrices(prices []float64, u unit, ownColumn bool) string {
	factor, isOfFuel := p.perFuel(u, false)
	if ownColumn && u.fuelMWh == 0 {
		factor, isOfFuel = cmp.Or(u.factor, 1), false
		p.variable = amount{}
	}
	p.checkBurns(u, isOfFuel)
	if !isOfFuel && !ownColumn && u.name == "" {
		p.Warn("plants with no heat rate or efficiency take the --price of their fuel as a cost per MWh of output, " +
			"in place of their own; if it is per MMBtu or GJ, give them a heat rate")
	}
	// A curve stands at the mean price, and the adder moves all its segments alike.
	base, rate := 0.0, 1.0
	if isOfFuel {
		rate = p.burn.rate
		p.burn.note()
	}
	if isOfFuel && p.burn.curve != nil {
		base = stat.Mean(prices, nil)
		p.Warn("a curve of heat rates is priced at the mean price of its fuel, and each step's difference from that " +
			"is added at the curve's mean slope")
	}
	p.setCost(base*factor, isOfFuel)
	p.Spec.Cost.AdderPerMWh = lists.Map(prices, func(price float64) float64 {
		return importer.Round((price-base)*factor*rate, 8)
	})
	return p.describePrice(u, isOfFuel)
}
