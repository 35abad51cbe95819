package horizon

import (
	"slices"
	"testing"
)

func TestShiftedPrices(t *testing.T) {
	prices := []float64{1, 2, 3, 10, 20, 30}
	for steps, want := range map[int][]float64{3: {2, 3, 3, 20, 30, 30}, 2: {2, 3, 20, 30}} {
		if got := (Plan{MeanMW: make([]float64, 1+steps), Receding: &Receding{WindowSteps: 3}}).shifted(prices, 1); !slices.Equal(got, want) {
			t.Errorf("%d steps: got %v, want %v", steps, got, want)
		}
	}
}
