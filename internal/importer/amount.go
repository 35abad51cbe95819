package importer

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Amount is a flag that takes MW, or a percentage of the load.
type Amount struct {
	value          float64
	percent, given bool
}

// Set reads "150", "150MW" or "2.5%".
func (a *Amount) Set(text string) error {
	text, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if !percent {
		text = strings.TrimSuffix(strings.ToUpper(text), "MW")
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(value >= 0 && value <= maxMW) {
		return errors.New("give MW such as 150, or a share of the load such as 2.5%")
	}
	*a = Amount{value: value, percent: percent, given: true}
	return nil
}

func (a *Amount) String() string {
	switch {
	case !a.given:
		return ""
	case a.percent:
		return Number(a.value) + "%"
	}
	return Number(a.value) + " MW"
}

// Type names the flag's value in the help.
func (*Amount) Type() string { return "MW|%" }

// Given reports whether the flag was set.
func (a *Amount) Given() bool { return a.given }

// Of returns the amount in MW at a load.
func (a *Amount) Of(loadMW float64) float64 {
	if a.percent {
		return math.Abs(loadMW) * a.value / 100
	}
	return a.value
}

// Series returns the amount at each load, or nil for an amount of 0.
func (a *Amount) Series(loadMW []float64) []float64 {
	if a.value == 0 {
		return nil
	}
	series := make([]float64, len(loadMW))
	for i, load := range loadMW {
		series[i] = a.Of(load)
	}
	return series
}
