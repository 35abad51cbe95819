package horizon

import (
	"reflect"
	"testing"

	"github.com/walras-dev/walras/solver/auction"
)

func TestCaveatsKeepTheEarliestStepAndTheWorstFigures(t *testing.T) {
	window := func(start int) auction.Market {
		return auction.Market{Window: auction.Window{Start: start, StdDevMW: make([]float64, 3)}, MeanMW: []float64{5, -2, 5}}
	}
	shedding := func(name string, stall auction.Stall) auction.Result {
		return auction.Result{Stall: &stall, ShedBeyondLoad: true, UnservedMW: []float64{5, 1, 9}, Dispatch: [][]auction.Dispatch{
			{{ID: auction.ID{Name: "idle"}, MeanMW: []float64{0, -1e-9, -4}}, {ID: auction.ID{Name: name}, MeanMW: []float64{0, -3, 0}}},
		}}
	}
	var got Caveats
	note := func(m auction.Market, r auction.Result) { got.noteWindow(award{window: windowOf(m), cleared: r}, 1e-6) }
	note(window(7), shedding("late", auction.Stall{ImbalanceMW: 2, Gap: 1e-5}))
	note(window(3), shedding("early", auction.Stall{ImbalanceMW: 1, Breach: 1e-4}))
	note(window(5), auction.Result{TiesLeft: true})
	note(window(0), auction.Result{})
	want := Caveats{
		Stalled: Incidence{Count: 2, FirstStep: 4}, WorstStall: auction.Stall{ImbalanceMW: 2, Gap: 1e-5, Breach: 1e-4},
		TiesLeft:       Incidence{Count: 1, FirstStep: 6},
		ShedBeyondLoad: Incidence{Count: 2, FirstStep: 5}, Buyers: []auction.ID{{Name: "early"}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func windowOf(m auction.Market) window { return window{market: m} }
