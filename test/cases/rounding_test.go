package cases

import (
	"fmt"
	"testing"
)

// The dear plant stops where its cost is 0 and then rises by about 100,000 a MWh, so that a millionth of a MW would cost ten cents.
func TestPublishedOutputHasThePublishedCost(t *testing.T) {
	const slope = 1e5
	cheap := generator("cheap", "capacityMW: 500, cost: {polynomial: [0, 2]}")
	for _, mw := range []float64{0.0092113689729, 4.6792084007079, 86.0999656995717, 190.8003978134281} {
		rising := fmt.Sprintf("{mw: %v, costPerHour: 0}, {mw: %v, costPerHour: %v}", mw, mw+10, 10*slope)
		for place, fields := range map[string]string{
			"at a corner":    fmt.Sprintf("capacityMW: 200, cost: {deviation: {}, points: [{mw: 0, costPerHour: 0}, %s]}", rising),
			"at its minimum": fmt.Sprintf("capacityMW: 200, minOutputMW: %v, cost: {deviation: {}, points: [%s]}", mw, rising),
			"with no choice": fmt.Sprintf("capacityMW: %v, minOutputMW: %[1]v, cost: {deviation: {}, points: [%s]}", mw, rising),
		} {
			t.Run(fmt.Sprint(mw, " MW ", place), func(t *testing.T) {
				o := cleared(t, cheap, generator("dear", "%s", fields), marketRun("netLoad: {meanMW: [250]}"))
				dear := o.of("dear")
				o.within(1e-6**o.TotalCost, "cost", of(dear.Cost), slope*max(0, dear.MeanMW[0]-mw))
			})
		}
	}
}

func TestADearOfferBringsNoNoiseIntoRoundNumbers(t *testing.T) {
	o := cleared(t,
		generator("base", "capacityMW: 100.25, cost: {polynomial: [0, 10]}"),
		generator("peaker", "capacityMW: 100, cost: {polynomial: [0, 30]}"),
		generator("shedding", "capacityMW: 500, cost: {polynomial: [0, 500000]}"),
		marketRun("netLoad: {meanMW: [154, 60.5]}"))
	o.exactly("base", o.of("base").MeanMW, 100.25, 60.5)
	o.exactly("peaker", o.of("peaker").MeanMW, 53.75, 0)
	o.exactly("shedding", o.of("shedding").MeanMW, 0, 0)
}
