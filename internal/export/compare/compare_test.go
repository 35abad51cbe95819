package compare

import (
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
)

func committed(cost, gap, makeWhole float64) run {
	var r v1alpha1.MarketRun
	r.Status.TotalCost, r.Status.DualityGap, r.Status.TotalMakeWholePayment = &cost, &gap, &makeWhole
	return export.NewRuns([]v1alpha1.MarketRun{r})[0]
}

// Only the dearer run's gap can undo a change.
func TestAChangeWithinTheGapIsCalledSo(t *testing.T) {
	for _, c := range []struct {
		a, b   run
		within bool
	}{
		{committed(1000, 0, 0), committed(1005, 6, 0), true},
		{committed(1000, 6, 0), committed(1005, 4, 0), false},
		{committed(1000, 6, 0), committed(1000, 6, 0), false},
	} {
		for _, notes := range [][]string{cautions(c.a, c.b), cautions(c.b, c.a)} {
			if strings.Contains(strings.Join(notes, " "), "commitmentGap") != c.within {
				t.Errorf("gaps of %v and %v give %q", *c.a.DualityGap, *c.b.DualityGap, notes)
			}
		}
	}
}

func TestMakeWholePaymentsAreCompared(t *testing.T) {
	plain := committed(1000, 0, 0)
	plain.TotalMakeWholePayment = nil
	for _, f := range figures(plain, committed(1100, 0, 70)) {
		if f.Name == "makeWholePayment" && f.Change.Change == 70 {
			return
		}
	}
	t.Error("the payment of 70 is missing")
}
