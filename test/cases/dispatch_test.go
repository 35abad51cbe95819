package cases

import (
	"slices"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func TestTieCases(t *testing.T) {
	answerCases(t, "ties", map[string]func(outcome){
		"burn-at-zero": func(o outcome) {
			o.ready().exactly("surplus", o.SurplusMW, 50, 50, 0)
			o.exactly("battery", o.of("battery").MeanMW, 0, 0, 18)
			o.exactly("charge", o.of("battery").ChargeMW, 0, 0, 0)
		},
		"corner-at-floor": func(o outcome) {
			o.ready().prices(0)
			o.edited("ties/corner-at-floor", func(s *v1alpha1.MarketRunSpec) { s.PriceLimits.EnergyFloor = nil }).prices(0)
		},
		"corner-with-battery": func(o outcome) {
			o.ready().prices(30, 30)
			o.exactly("peak", o.of("peak").MeanMW, 0, 0)
		},
		"free-wind": func(o outcome) {
			o.ready().exactly("wind", o.of("wind").MeanMW, 30)
			o.exactly("surplus", o.SurplusMW)
			o.warns()
		},
		"no-load": func(o outcome) { o.ready().prices(25) },
		"outage": func(o outcome) {
			receding := o.edited("ties/outage", func(s *v1alpha1.MarketRunSpec) { s.RecedingHorizon = &v1alpha1.RecedingHorizon{WindowSteps: 2} })
			for _, o := range []outcome{o.ready(), receding} {
				o.exactly("coal", o.of("coal").MeanMW, 0, 0, 70, 80)
				o.costs(13500)
				o.warns(v1alpha1.WarningRampEased)
			}
		},
		"shed-to-charge": func(o outcome) {
			o.ready().exactly("unserved", o.UnservedMW, 2, 1, 20, 2)
			o.exactly("battery", o.of("battery").MeanMW, 0, 0, 0, 0)
			o.exactly("charge", o.of("battery").ChargeMW, 0, 0, 0, 0)
		},
	})
}

func TestSettlementCases(t *testing.T) {
	answerCases(t, "settlement", map[string]func(outcome){
		"pay-for-delivery": func(o outcome) {
			d := o.ready().of("battery")
			o.exactly("σ, its price, and the output", of(d.StdDevMW[0], o.Prices.StdDev[0], d.ActualMW[0]), 5, 1, -5)
			o.prices(50)
			o.exactly("revenue and actualRevenue", of(d.Revenue, *d.ActualRevenue), 5, -245)
		},
		"ramp-bound": func(o outcome) {
			coal := o.ready().of("coal")
			o.exactly("coal", of(coal.MeanMW[0], coal.StdDevMW[0]), 530, 0)
			o.exactly("gas's σ, and its price", of(o.of("gas").StdDevMW[0], o.Prices.StdDev[0]), 10, 1)
		},
		"redispatch": func(o outcome) {
			o.ready().exactly("unserved", o.UnservedMW)
			o.exactly("coal, gas and the actual price", of(o.of("coal").ActualMW[0], o.of("gas").ActualMW[0], o.Prices.ActualEnergy[0]), 100, 30, 50)
			without := o.edited("settlement/redispatch", func(s *v1alpha1.MarketRunSpec) { s.RecedingHorizon.Redispatch = false })
			o.exactly("unserved without redispatch", without.UnservedMW, 30)
		},
	})
}

func TestProviderCases(t *testing.T) {
	answerCases(t, "providers", map[string]func(outcome){
		"buyer": func(o outcome) {
			o.ready().prices(20, 35, 50)
			o.exactly("smelter", o.of("smelter").MeanMW, -40, -20, 0)
		},
		"reservoir": func(o outcome) {
			o.ready().prices(20, 60)
			o.exactly("lake", o.of("lake").MeanMW, 15, 10)
			o.exactly("stored", o.of("lake").EnergyMWh, 10, 0)
		},
	})
}

// Charging at full rate just makes up for the leak at the minimum, so all above it can be sold.
func TestBatteryMayFallToAMinimumThatItCanJustHold(t *testing.T) {
	o := cleared(t, generator("gas", "capacityMW: 200, cost: {marginalCost: 10}"),
		battery("b", "capacityMWh: 100, minEnergyMWh: 20, initialEnergyMWh: 100, maxChargeMW: 10, maxDischargeMW: 50, lossPerHour: 0.5"),
		marketRun("netLoad: {meanMW: %s}", list(slices.Repeat(of(50), 48)...)))
	o.exactly("the first steps", o.of("b").MeanMW[:3], 30, -10, -10)
	o.costs(10 * (48*50 - 30 + 47*10))
}

// edited clears a case with a change to its run.
func (o outcome) edited(name string, edit func(*v1alpha1.MarketRunSpec)) outcome {
	o.t.Helper()
	set := load(o.t, "testdata/"+name+".yaml")
	edit(&set.Runs[0].Spec)
	return run(o.t, set).ready()
}
