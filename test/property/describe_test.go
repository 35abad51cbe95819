package property

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/test/markets"
)

// describe prints a market with a line for each provider.
func describe(c markets.Case) string {
	text := fmt.Sprintf("load %v ± %v, %s, steps of %g h, limits %s",
		c.MeanMW, c.StdDevMW, c.Distribution.Kind(), c.StepHours, compact(reflect.ValueOf(c.Limits)))
	for _, p := range c.Providers() {
		text += "\n  " + compact(reflect.ValueOf(p))
	}
	return text + describeGrid(c)
}

// compact follows pointers, and leaves out the fields that are not set.
func compact(v reflect.Value) string {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return fmt.Sprint(v)
	}
	var fields []string
	for field, value := range v.Fields() {
		if !value.IsZero() {
			fields = append(fields, field.Name+": "+compact(value))
		}
	}
	return "{" + strings.Join(fields, ", ") + "}"
}

func describeResult(r auction.Result) string {
	text := fmt.Sprintf("cost %.8g, prices %.8g, unserved %.4f, surplus %.4f, uncovered %.4f, %d rounds",
		r.TotalCost, r.Prices, r.UnservedMW, r.SurplusMW, r.UncoveredStdDevMW, r.Rounds)
	for _, d := range slices.Concat(r.Dispatch...) {
		text += fmt.Sprintf("\n  %s: %.4f ± %.4f", d.Name, d.MeanMW, d.StdDevMW)
		if d.ChargeMW != nil {
			text += fmt.Sprintf(", charge %.4f, energy %.4f", d.ChargeMW, d.EnergyMWh)
		}
	}
	return text
}
