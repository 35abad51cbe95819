package importer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/lists"
)

// FleetOptions are the flags of the importers that read generators and their run.
type FleetOptions struct {
	ProvidersOnly bool
	Network       bool
	Commitment    bool
	SurplusBound  Chance
	StdDev        Amount
}

// Amount is a flag that takes MW, or a percentage of the load.
type Amount struct {
	value   float64
	percent bool
	// Given is true once the flag is set.
	Given bool
}

// Set reads "150", "150MW" or "2.5%".
func (a *Amount) Set(text string) error {
	value, percent, err := parseQuantity(text, "MW")
	if err != nil || !(value >= 0 && value <= maxMW) {
		return errors.New("give MW such as 150, or a share of the load such as 2.5%")
	}
	*a = Amount{value: value, percent: percent, Given: true}
	return nil
}

func (a *Amount) String() string {
	switch {
	case !a.Given:
		return ""
	case a.percent:
		return Number(a.value) + "%"
	}
	return Number(a.value) + " MW"
}

// Type names the flag's value in the help.
func (*Amount) Type() string { return "MW|%" }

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
	return lists.Map(loadMW, a.Of)
}

// Chance is a flag that takes a risk bound. It is 0 until it is set.
type Chance float64

// Set reads "0.01" or "1%".
func (c *Chance) Set(text string) error {
	value, percent, err := parseQuantity(text, "")
	if percent {
		value /= 100
	}
	if valid := value > 0 && value <= 0.5 || value == 1; err != nil || !valid {
		return errors.New("give a chance above 0 and up to 0.5, such as 0.01 or 1%, or 1 for no bound")
	}
	*c = Chance(value)
	return nil
}

func (c *Chance) String() string { return Number(float64(*c)) }

// Type names the flag's value in the help.
func (*Chance) Type() string { return "CHANCE" }

// parseQuantity reads a number that may end in a unit, or in a percent sign.
func parseQuantity(text, unit string) (value float64, percent bool, err error) {
	if text, percent = strings.CutSuffix(strings.TrimSpace(text), "%"); !percent {
		text = strings.TrimSuffix(strings.ToUpper(text), unit)
	}
	value, err = strconv.ParseFloat(strings.TrimSpace(text), 64)
	return value, percent, err
}

// OneOf checks a flag that is empty, or one of a few values.
func OneOf(flag, value string, values []string) error {
	if value == "" || slices.Contains(values, value) {
		return nil
	}
	return fmt.Errorf("%s is %q: use one of %s", flag, value, strings.Join(values, ", "))
}
