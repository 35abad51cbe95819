package importer

import (
	"errors"
	"strconv"
	"strings"
)

// Chance is a flag that takes a risk bound. It is 0 until it is set.
type Chance float64

// Set reads "0.01" or "1%".
func (c *Chance) Set(text string) error {
	text, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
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
