// Package fleet reads generators and batteries from a table that has a row for each.
package fleet

import (
	"cmp"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// usualSurplusBound keeps idle plants from selling standard deviation that they could not deliver.
const usualSurplusBound = 0.01

// Read returns a market with providers and no run.
func Read(data []byte, options Options) (*importer.Market, error) {
	market := &importer.Market{}
	o, err := options.parse(&market.Log)
	if err != nil {
		return nil, err
	}
	sheet, err := table.Open(data, o.Format, o.Log)
	if err != nil {
		return nil, err
	}
	return market, sheet.Explain(readFleet(market, sheet, o))
}

func readFleet(market *importer.Market, sheet *table.Sheet, o *settings) error {
	whole, err := findTable(sheet, o)
	if err != nil {
		return err
	}
	src, err := newSource(whole, o)
	if err != nil {
		return err
	}
	plants, stores, err := src.readRows(o)
	if err != nil {
		return err
	}
	if err := addSeries(plants, o); err != nil {
		return err
	}
	for _, p := range plants {
		if p.settleCost(); o.Commitment {
			p.commit()
		}
		if p.err != nil {
			return p.err
		}
		p.Spec.RiskBounds.Surplus = cmp.Or(float64(o.SurplusBound), usualSurplusBound)
		market.Generators = append(market.Generators, p.Generator)
	}
	market.Batteries = stores
	src.report()
	summarize(plants, stores, o.Log)
	return nil
}

func (s *source) readRows(o *settings) (plants []*plant, stores []v1alpha1.Battery, err error) {
	var firstAside table.Row
	asides := 0
	for _, row := range s.Rows {
		r := &record{source: s, row: row}
		switch {
		case s.isAside(row):
			if asides++; asides == 1 {
				firstAside = row
			}
		case r.isStore():
			stores = append(stores, r.store(o.StorageHours))
		default:
			plants = append(plants, r.plant())
		}
		if r.err != nil {
			return nil, nil, r.err
		}
		if len(plants)+len(stores) > v1alpha1.MaxProviders {
			return nil, nil, importer.ErrTooManyUnits
		}
	}
	const mostNotes = 10
	quoted := firstAside.Quote()
	if n := len(plants) + len(stores); n == 0 || asides > max(2*n, mostNotes) {
		return nil, nil, firstAside.Errorf("%s is no plant, like most rows: give each a name, a capacity and a cost", quoted)
	}
	if asides > 0 {
		s.Warn("left out %s of totals or of text alone, first on %s: %s",
			importer.Count(asides, "row"), firstAside, quoted)
	}
	return plants, stores, nil
}

// summarize gives the totals, and warns of what would make a result mislead.
func summarize(plants []*plant, stores []v1alpha1.Battery, log *importer.Log) {
	sum := func(some []*plant, mw func(*plant) float64) (total float64) {
		for _, p := range some {
			total += mw(p)
		}
		return total
	}
	capacity, names := func(p *plant) float64 { return *p.Spec.CapacityMW }, func(p *plant) string { return p.Name }
	log.Note("%s with %.8g MW", importer.Count(len(plants), "generator"), sum(plants, capacity))
	summarizeStores(stores, log)
	unlimited := func(p *plant) bool { return (p.weather || p.water) && p.Spec.AvailableMW == nil }
	if some := lists.Filter(plants, unlimited); some != nil {
		log.Warn("wind, sun and water with no column in --available can run flat out day and night: %.8g MW in %s, first %s",
			sum(some, capacity), importer.Count(len(some), "plant"), some[0].title())
	}
	if n := lists.Count(plants, func(p *plant) bool { return p.Spec.Commitment != nil }); n > 0 {
		log.Note("%s can start and stop", importer.Count(n, "generator"))
	}
	if some := lists.Filter(plants, func(p *plant) bool { return p.Spec.MinOutputMW > 0 }); some != nil {
		if some[0].Spec.Commitment == nil {
			log.Warn("a plant never stops, so the minimum of %s is %.8g MW that always runs; --map minimum= leaves it out",
				importer.Count(len(some), "plant"), sum(some, func(p *plant) float64 { return p.Spec.MinOutputMW }))
		}
		if lists.All(some, func(p *plant) bool { return p.Spec.MinOutputMW <= 1 && capacity(p) >= 10 }) {
			log.Warn("no minimum is above 1 MW; if they are shares of capacity, give --unit minimum=pu")
		}
	}
	unpriced := func(p *plant) bool {
		return !p.marginal.given && !p.variable.given && !p.fuelPrice.given && p.Spec.Cost.AdderPerMWh == nil
	}
	log.WarnOf(lists.Count(plants, unpriced), "plant",
		"gave a cost of 0 to %s of wind, sun or water with none in the table")
	storeNames := lists.Map(stores, func(b v1alpha1.Battery) string { return b.Name })
	warnOfNames(append(lists.Map(plants, names), storeNames...), log)
}

func summarizeStores(stores []v1alpha1.Battery, log *importer.Log) {
	var mw, mwh float64
	var empty []string
	for _, b := range stores {
		if mw, mwh = mw+*b.Spec.MaxDischargeMW, mwh+*b.Spec.CapacityMWh; *b.Spec.CapacityMWh == 0 {
			empty = append(empty, b.Name)
		}
	}
	if stores != nil {
		log.Note("%s with %.8g MW and %.8g MWh", importer.Count(len(stores), "store"), mw, mwh)
	}
	if empty != nil {
		log.Warn("the table gives no energy for %s, which can therefore hold none: %s. "+
			"Give --storage-hours, or --map energy=COLUMN", importer.Count(len(empty), "store"), importer.List(empty))
	}
	log.WarnOf(lists.Count(stores, func(b v1alpha1.Battery) bool {
		return b.Spec.ChargeEfficiency == 0 && b.Spec.DischargeEfficiency == 0
	}), "store", "the table gives no efficiency for %s, which will lose nothing")
}

func warnOfNames(names []string, log *importer.Log) {
	valid := lists.Filter(lists.Map(names, importer.Name), func(name string) bool { return name != "" })
	log.WarnOf(len(names)-len(valid), "provider", "numbered %s with no name, or none in Latin letters")
	log.WarnOf(len(valid)-len(lists.Distinct(valid)), "provider",
		"added a number to the name of %s that an earlier row has too")
}
