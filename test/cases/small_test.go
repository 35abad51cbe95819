package cases

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// answers holds what the first line of each small case states.
var answers = map[string]func(o outcome){
	"carry-over": func(o outcome) {
		o.ready().prices(44, 30, 30)
		o.exactly("stored", o.of("battery").EnergyMWh, 0, 0, 0)
	},
	"cubic": func(o outcome) {
		o.ready().prices(60.3)
		o.exactly("σ price", o.Prices.StdDev, 8)
		o.costs(3040)
	},
	"empty-battery": func(o outcome) {
		o.ready().exactly("plant's σ", o.of("plant").StdDevMW, 10)
		o.exactly("battery's σ", o.of("battery").StdDevMW, 0)
		o.exactly("σ price", o.Prices.StdDev, 8)
	},
	"end-level": func(o outcome) {
		o.ready().prices(30, 30)
		o.exactly("battery", o.of("battery").MeanMW, 0, 0)
	},
	"lost-profit": func(o outcome) {
		o.ready().prices(40)
		o.near("σ price", o.Prices.StdDev, 69.7904)
		o.near("cheap", o.of("cheap").MeanMW, 76.7365)
	},
	"negative-price": func(o outcome) {
		o.ready().prices(-30, 50)
		o.costs(2700)
	},
	"quarter-hour": func(o outcome) {
		o.ready().prices(30)
		o.exactly("σ price", o.Prices.StdDev, 2)
		d := o.of("plant")
		o.exactly("money", of(*o.TotalCost, *o.TotalPayment, d.Revenue, d.Cost, d.Profit), 502.5, 755, 755, 502.5, 252.5)
	},
	"shed-and-curtail": func(o outcome) {
		o.ready().prices(0, 5000)
		o.exactly("surplus", o.SurplusMW, 50, 0)
		o.exactly("unserved", o.UnservedMW, 0, 10)
		o.exactly("uncovered", o.UncoveredStdDevMW)
		o.costs(56500)
	},
	"short": func(o outcome) {
		o.stalled(v1alpha1.ReasonInfeasible, "step 2 is 13.26 MW short: add capacity or set spec.priceLimits.energyCap")
	},
	"surplus": func(o outcome) {
		o.stalled(v1alpha1.ReasonInfeasible, "step 1 has a surplus of 20 MW", "spec.priceLimits.energyFloor")
	},
	"textbook": func(o outcome) {
		o.ready().within(0.0005, "price", o.Prices.Energy, 9.148)
		o.within(0.05, "outputs", of(o.of("unit-1").MeanMW[0], o.of("unit-2").MeanMW[0], o.of("unit-3").MeanMW[0]), 393.2, 334.6, 122.2)
		o.within(0.005, "cost", of(*o.TotalCost), 8194.36)
	},
	"tie": func(o outcome) {
		o.ready().prices(20)
		o.costs(2400)
		o.exactly("twin-a", o.of("twin-a").MeanMW, o.of("twin-b").MeanMW...)
	},
	"walk-through": func(o outcome) {
		o.ready().prices(70)
		o.exactly("σ price", o.Prices.StdDev, 6)
		for name, want := range map[string][]float64{"plant-1": {150, 2, 154}, "plant-2": {100, 3, 106}, "plant-3": {50, 5, 60}} {
			d := o.of(name)
			o.exactly(name, of(d.MeanMW[0], d.StdDevMW[0], d.ActualMW[0]), want...)
		}
		o.exactly("costs", of(*o.TotalCost, *o.ActualCost), 14030, 15430.4)
		o.exactly("unserved and surplus", append(o.UnservedMW, o.SurplusMW...))
	},
}

func TestSmallCases(t *testing.T) { answerCases(t, "small", answers) }

// answerCases holds each case in a folder of testdata to its answer.
func answerCases(t *testing.T, folder string, answers map[string]func(outcome)) {
	t.Helper()
	paths, _ := filepath.Glob("testdata/" + folder + "/*.yaml")
	if len(paths) != len(answers) {
		t.Fatalf("%d cases have %d answers", len(paths), len(answers))
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".yaml")
		t.Run(name, func(t *testing.T) { answers[name](run(t, load(t, path))) })
	}
}
