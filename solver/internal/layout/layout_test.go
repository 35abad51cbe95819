package layout

import (
	"slices"
	"testing"
)

// The protocol and stored checkpoints hold vectors in this order.
func TestEachIndexIsWhereThePublicOrderPutsIt(t *testing.T) {
	l, energy, stdDev := New(3), []float64{1, 2, 3}, []float64{10, 20, 30}
	vector := l.Join(energy, stdDev)
	if !slices.Equal(vector, []float64{1, 2, 3, 10, 20, 30}) || l.Len() != 6 {
		t.Fatalf("got %v", vector)
	}
	for k := range 3 {
		m, s := l.Energy(k), l.StdDev(k)
		if vector[m] != energy[k] || vector[s] != stdDev[k] || l.Step(m) != k || l.Step(s) != k {
			t.Errorf("step %d is at %d and %d, which are in steps %d and %d", k, m, s, l.Step(m), l.Step(s))
		}
		if !l.IsEnergy(m) || l.IsEnergy(s) {
			t.Errorf("step %d has its products the wrong way round", k)
		}
		if mRow, sRow := Rows(k); mRow != 2*k || sRow != 2*k+1 || l.Row(m) != mRow || l.Row(s) != sRow {
			t.Errorf("step %d has the rows %d and %d, and by index %d and %d", k, mRow, sRow, l.Row(m), l.Row(s))
		}
	}
	first, second := l.Split(vector)
	if first = append(first, 4); !slices.Equal(first, []float64{1, 2, 3, 4}) || !slices.Equal(second, stdDev) {
		t.Errorf("after an append to the energy, the series are %v and %v", first, second)
	}
}
