package fleet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

func followPrices(c seriesColumn) (string, error) {
	prices, err := c.Series(c.index, table.Unit{MW: 1}, c.steps)
	if err != nil {
		return "", err
	}
	var meanings []string
	for _, p := range c.plants {
		meanings = append(meanings, p.followPrices(prices, c.unit, c.by == fieldName))
		if p.err != nil {
			return "", p.err
		}
	}
	whose := "the plant's marginal cost"
	if c.by != fieldName || c.unit.fuelMWh > 0 {
		whose = "the price of fuel"
	}
	return whose + ", " + strings.Join(lists.Distinct(meanings), " or "), nil
}

// mostPerUnit allows for output a little above the rating.
const mostPerUnit = 1.1

// limitOutput shares a column in MW among its plants by their capacity.
func limitOutput(c seriesColumn) (string, error) {
	totalMW := 0.0
	for _, p := range c.group {
		totalMW += *p.Spec.CapacityMW
	}
	u, remedy := c.unit, "--unit available=MW, pu or %"
	meaning := "the available output, in " + u.name
	if u.name == "" {
		u = power[0].unit
		if c.peak <= mostPerUnit && (!c.inMW || c.peak > 0 && totalMW > 2*mostPerUnit) {
			u = shares[1].unit
		}
		meaning = "the available output, taken to be in " + u.name + " (" + remedy + " gives another)"
		if u.ofCapacity && c.inMW {
			c.Warn("column %s never passes 1, and is read as per unit beside others in MW; if it is in MW, give %s",
				c.heading(), "--unit available=MW")
		}
	}
	isEnergy := slices.ContainsFunc(energy, func(s spelling) bool { return s.unit == u })
	values, err := c.Series(c.index, table.Unit{MW: u.factor, Energy: isEnergy}, c.steps)
	if err != nil {
		return "", err
	}
	whole := totalMW
	if u.ofCapacity {
		whole = 1
	}
	if low, high := slices.Min(values), slices.Max(values); high > mostPerUnit*whole || low < 0 {
		c.Warn("column %s runs from %.6g to %.6g, and is kept from 0 to the capacity, which is %.6g; check its unit (%s)",
			c.heading(), low, high, whole, remedy)
	}
	for _, p := range c.plants {
		share := *p.Spec.CapacityMW / cmp.Or(whole, 1)
		p.Spec.AvailableMW = lists.Map(values, func(x float64) float64 {
			return importer.Round(max(0, min(x, whole))*share, 8)
		})
	}
	return meaning, nil
}
