package cases

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
)

// told writes the step in focus as "reason; setter: part + part; …", with the other step or the branch after a part.
func told(t *testing.T, view *export.Run, q explain.Question) (string, explain.Step) {
	t.Helper()
	answer, err := explain.Explain(t.Context(), view, q, nil)
	must(t, err)
	var texts []string
	step := answer.InFocus()
	if step.Provider != nil {
		texts = append(texts, string(step.Provider.Reason))
	}
	for _, p := range step.Prices {
		var parts []string
		for _, part := range p.Parts {
			parts = append(parts, export.Join(" ", fmt.Sprintf("%s %.5g", part.Reason, part.Amount), part.Branch,
				export.When(part.Step > 0, fmt.Sprint("@", part.Step))))
		}
		setter := "nobody"
		if p.Setter != nil {
			setter = p.Setter.Name
		}
		texts = append(texts, setter+": "+strings.Join(parts, " + "))
	}
	return strings.Join(texts, "; "), step
}

func TestPricesAreExplainedAsByHand(t *testing.T) {
	type question = explain.Question
	cheap := generator("cheap", "capacityMW: 100, cost: {marginalCost: 20}")
	dear := generator("dear", "capacityMW: 100, cost: {marginalCost: 50, deviation: {linear: 4}}")
	slow := generator("slow", "capacityMW: 200, ramp: {upMWPerHour: 30}, cost: {marginalCost: 40}") + generator("fast", "capacityMW: 200, cost: {marginalCost: 45}") +
		generator("wind", "capacityMW: 200, availableMW: [100, 0], cost: {marginalCost: 38}")
	store := battery("store", "capacityMWh: 100, maxChargeMW: 50, maxDischargeMW: 50, initialEnergyMWh: 0, chargeEfficiency: 0.8, cost: {perMWhDischarged: 3}")
	kinked := generator("kinked", "capacityMW: 100, cost: {points: [{mw: 0, costPerHour: 0}, {mw: 60, costPerHour: 600}, {mw: 100, costPerHour: 3800}], deviation: {}}")
	loop := grid("buses: [{name: a}, {name: b}, {name: c}], lines: [{name: ab, from: a, to: b, reactance: 0.1}, {name: bc, from: b, to: c, reactance: 0.1}, "+
		"{name: ca, from: c, to: a, reactance: 0.1, capacityMW: 80}]") + loadAt("town", "bus: c, meanMW: [150]") + runOnGrid("") +
		generator("west", "bus: a, capacityMW: 300, cost: {marginalCost: 20}") + generator("east", "bus: b, capacityMW: 300, cost: {marginalCost: 50}")
	for name, c := range map[string]struct {
		market string
		ask    question
		want   string
	}{
		"the manual's example": {cheap + dear + marketRun("netLoad: {meanMW: [140], stdDevMW: [10]}"), question{}, "dear: Offer 50; dear: Offer 4"},
		"at its capacity":      {cheap + dear + marketRun("netLoad: {meanMW: [140]}"), question{Provider: "cheap"}, "Capacity; dear: Offer 20 + Capacity 30"},
		"out of merit":         {cheap + dear + marketRun("netLoad: {meanMW: [40]}"), question{Provider: "dear"}, "Offer; cheap: Offer 50 + Minimum -30"},
		"the last MW":          {cheap + dear + marketRun("netLoad: {meanMW: [100]}"), question{}, "cheap: Offer 20"},
		"a quadratic":          {plant + marketRun("netLoad: {meanMW: [100], stdDevMW: [10]}"), question{Provider: "plant"}, "Marginal; plant: Offer 30; plant: Offer 2"},
		"a kink":               {kinked + dear + marketRun("netLoad: {meanMW: [90]}"), question{Provider: "kinked"}, "Offer; dear: Offer 10 + Kink 40"},
		"headroom sets σ": {
			cheap + generator("stiff", "capacityMW: 100, sellsStdDev: false, cost: {marginalCost: 50}") + marketRun("netLoad: {meanMW: [140], stdDevMW: [10]}"),
			question{}, fmt.Sprintf("stiff: Offer 50; cheap: Offer 0 + Headroom %.5g", 30*z99),
		},
		"headroom sets energy": {
			cheap + marketRun("netLoad: {meanMW: [90], stdDevMW: [10]}, priceLimits: {stdDevCap: 10}"),
			question{}, fmt.Sprintf("cheap: Offer 20 + Headroom %.5g; stdDevCap: PriceLimit 10", 10/z99),
		},
		// A MW more in step 2 needs one more in step 1, where it costs 40 and saves 38.
		"a ramp sets the price": {slow + marketRun("netLoad: {meanMW: [100, 80]}"), question{Step: 2}, "slow: Offer 40 + Ramp 2 @1"},
		"a ramp holds it back":  {slow + marketRun("netLoad: {meanMW: [20, 80]}"), question{Step: 2, Provider: "slow"}, "Ramp; fast: Offer 40 + Ramp 5 @1"},
		"stored energy":         {cheap + dear + store + marketRun("netLoad: {meanMW: [20, 110]}"), question{}, "store: Offer 3 + StoredEnergy 25 @1"},
		"charging sets it":      {cheap + dear + store + marketRun("netLoad: {meanMW: [90, 150]}"), question{Step: 1}, "store: Offer 0 + StoredEnergy 37.6 @2"},
		"a later window": {
			cheap + dear + store + marketRun("netLoad: {meanMW: [100, 100, 90, 150]}, recedingHorizon: {windowSteps: 2}"),
			question{Step: 3}, "store: Offer 0 + StoredEnergy 37.6 @4",
		},
		"redispatch": {
			cheap + dear + marketRun("netLoad: {meanMW: [40], stdDevMW: [10]}, recedingHorizon: {actualMW: [230], redispatch: true}, priceLimits: {energyCap: 9000}"),
			question{}, "cheap: Offer 20; cheap: Offer 0; energyCap: PriceLimit 9000",
		},
		"a floor": {cheap + marketRun("netLoad: {meanMW: [-5]}, priceLimits: {energyFloor: -30}"), question{}, "energyFloor: PriceLimit -30"},
		// A MW from b to c puts a third on the full line, whose price is 90.
		"a loop": {loop, question{Bus: "c"}, "east: Offer 50 + Congestion 30 ca"},
	} {
		t.Run(name, func(t *testing.T) {
			if got, _ := told(t, clearedView(t, parse(t, c.market)), c.ask); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestShedLoadSaysWhereThePowerWent(t *testing.T) {
	_, step := told(t, clearedView(t, parse(t,
		generator("wind", "capacityMW: 100, availableMW: [30], cost: {marginalCost: 0}, sellsStdDev: false"),
		generator("coal", "capacityMW: 200, initialOutputMW: 50, ramp: {upMWPerHour: 20}, cost: {marginalCost: 30}, sellsStdDev: false"),
		generator("gas", "capacityMW: 100, cost: {marginalCost: 60}"),
		battery("store", "capacityMWh: 100, maxChargeMW: 40, maxDischargeMW: 40, initialEnergyMWh: 0"),
		marketRun("netLoad: {meanMW: [300], stdDevMW: [10]}, priceLimits: {energyCap: 9000}"))), explain.Question{})
	const want = "Providers sell 176.74 MW. Of the rest, 70.00 MW are not available, 23.26 MW are kept free for the error, " +
		"130.00 MW are beyond the reach of ramps and 40.00 MW lack stored energy."
	if got := step.Prices[0].Note; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// A bidder's spec may hold costs. They need not be those that it bids by, so no answer may use them.
func TestOfAUsersOwnBidderOnlyTheResultIsTold(t *testing.T) {
	for _, fields := range []string{"", ", recedingHorizon: {}"} {
		view := clearedView(t, parse(t, generator("ours", "capacityMW: 100, cost: {marginalCost: 20}"),
			generator("theirs", "capacityMW: 100, cost: {marginalCost: 50}"), marketRun("netLoad: {meanMW: [140]}%s", fields)))
		resource.Spec(view.Inputs[1]).(*v1alpha1.GeneratorSpec).Provider.Service = &v1alpha1.ProviderService{Name: "bidder", Port: 80}
		in, err := market.Select(view.Resource, view.Inputs)
		must(t, err)
		view.InputsDigest = in.Digest()
		ours := export.When(fields == "", "Capacity; nobody: Offer 20 + Capacity 30") + export.When(fields != "", "Unknown; nobody: Unknown 50")
		for provider, want := range map[string]string{"": "nobody: Unknown 50", "theirs": "Unknown; nobody: Unknown 50", "ours": ours} {
			if got, _ := told(t, view, explain.Question{Provider: provider}); got != want {
				t.Errorf("%q%s: got %s, want %s", provider, fields, got, want)
			}
		}
	}
}

// Both plants are full, with different margins, so neither price is anyone's offer.
func TestTwoPlantsCanSetBothPricesTogether(t *testing.T) {
	_, step := told(t, clearedView(t, parse(t, generator("a", "capacityMW: 100, cost: {marginalCost: 20}, riskBounds: {shortage: 0.1}"),
		generator("b", "capacityMW: 100, cost: {marginalCost: 45}, riskBounds: {shortage: 0.001}"),
		marketRun("netLoad: {meanMW: [180], stdDevMW: [10]}"))), explain.Question{})
	// (λ − 20)·z(0.1) = (λ − 45)·z(0.001) = π
	const za, zb = 1.2815515655, 3.0902323062
	if p, want := step.Prices[0], (45*zb-20*za)/(zb-za); math.Abs(p.Price-want) > 1e-4 || !strings.Contains(p.Text, "is marginal too") {
		t.Errorf("got %+v, want a price of %g", p, want)
	}
}

// The plant that keeps headroom links the two prices, and sets neither.
func TestAPriceThatRestsOnAnUnknownOneHasNoSetter(t *testing.T) {
	view := clearedView(t, parse(t, generator("ours", "capacityMW: 100, cost: {marginalCost: 20}"),
		generator("theirs", "capacityMW: 100, sellsStdDev: false, cost: {marginalCost: 50}"), marketRun("netLoad: {meanMW: [140], stdDevMW: [10]}")))
	view.Inputs = view.Inputs[:1]
	want := fmt.Sprintf("nobody: Offer 20 + Headroom 30; nobody: Offer 0 + Headroom %.5g", 30*z99)
	if got, _ := told(t, view, explain.Question{}); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestADispatchThatIsNoBestResponseIsNotExplainedAway(t *testing.T) {
	view := clearedView(t, parse(t, generator("coal", "capacityMW: 100, cost: {marginalCost: 20}"), marketRun("netLoad: {meanMW: [40]}")))
	view.Prices.Energy[0] = 35
	if got, _ := told(t, view, explain.Question{}); got != "coal: Offer 20 + Unexplained 15" {
		t.Errorf("got %s", got)
	}
}

func TestEveryPriceOfARealGridIsExplained(t *testing.T) {
	t.Parallel()
	view := clearedView(t, load(t, Public(t, "cases/grid/rts.yaml")))
	for _, bus := range []string{"", "101", "207", "306"} {
		answer, err := explain.Explain(t.Context(), view, explain.Question{Bus: bus}, nil)
		must(t, err)
		for _, step := range answer.Steps {
			for _, p := range step.Prices {
				if last := p.Parts[len(p.Parts)-1].Reason; last == explain.Unexplained || !strings.Contains(p.Text, "It is set by") {
					t.Errorf("step %d: %+v", step.Step, p)
				}
			}
		}
	}
}
