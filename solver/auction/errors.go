package auction

import (
	"errors"
	"fmt"
	"strings"
)

// ProviderError is a provider's refusal of a window. Only a change to the provider or to the run can help.
type ProviderError struct {
	Provider ID
	// Contradiction is true where each of the provider's limits is valid, but no dispatch keeps them all.
	Contradiction bool
	// Message names the field and the remedy.
	Message string
}

func (e *ProviderError) Error() string { return e.Provider.String() + ": " + e.Message }

// Product is something that a market can lack.
type Product int

// What an infeasible market lacks.
const (
	// Supply is short: PriceLimits.EnergyCap would shed load.
	Supply Product = iota
	// Demand is short: PriceLimits.EnergyFloor would curtail the surplus.
	Demand
	// Cover for the standard deviation is short: PriceLimits.StdDevCap would leave it uncovered.
	Cover
	// Transfer is short, whatever the buses do: PriceLimits.OverloadCap would overload a branch.
	Transfer
)

// InfeasibleError says where a market first fails to balance.
type InfeasibleError struct {
	// Step counts from 1 in the run's series.
	Step  int
	Lacks Product
	MW    float64
	// Steps counts the steps of the window that do not balance.
	Steps int
	// At is set on a grid.
	At *Bottleneck
	// Schedules is true where plants have commitment. None of their schedules balance, and these come nearest.
	Schedules bool
}

// Bottleneck is the place of a grid that lacks the most.
type Bottleneck struct {
	// Bus is its name, and MW its part of the lack. A lack of Transfer has no bus, and is that of the first of Full.
	Bus string
	MW  float64
	// Full names the branches that are full, the tightest first.
	Full []string
	// CutOff is true where no branches lead from the bus to a provider.
	CutOff bool
}

func (e *InfeasibleError) Error() string {
	lack := func(mw float64) string {
		return fmt.Sprintf([...]string{
			Supply:   "is %s MW short",
			Demand:   "has a surplus of %s MW",
			Cover:    "has %s MW of standard deviation that no provider can cover",
			Transfer: "is overloaded by %s MW",
		}[e.Lacks], formatMW(mw))
	}
	switch at := e.At; {
	case at == nil:
		return fmt.Sprintf("step %d %s", e.Step, lack(e.MW))
	case e.Lacks == Transfer:
		return fmt.Sprintf("in step %d, %s %s, whatever the dispatch", e.Step, at.Full[0], lack(at.MW))
	case formatMW(at.MW) == formatMW(e.MW):
		return fmt.Sprintf("in step %d, bus %s %s%s", e.Step, at.Bus, lack(e.MW), at.cause())
	default:
		return fmt.Sprintf("step %d %s, %s MW of it at bus %s%s", e.Step, lack(e.MW), formatMW(at.MW), at.Bus, at.cause())
	}
}

func (b *Bottleneck) cause() string {
	const mostNamed = 5
	switch more := len(b.Full) - mostNamed; {
	case b.CutOff:
		return ", on an island with no provider"
	case more > 0:
		return fmt.Sprintf(", behind %s and %d more that are full", strings.Join(b.Full[:mostNamed], ", "), more)
	case len(b.Full) > 1:
		return ", behind " + strings.Join(b.Full, ", ") + ", which are full"
	case len(b.Full) == 1:
		return ", behind " + b.Full[0] + ", which is full"
	}
	return ""
}

// TooLargeError says that so many of a grid's limits are near binding that its system passes Settings.SystemBytes.
type TooLargeError struct {
	Balances int
	Bytes    int64
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("the window's islands and nearly full lines make %d balances, which need more than %d MiB",
		e.Balances, e.Bytes>>20)
}

// NotConvergedError says how far from balance an auction stopped.
type NotConvergedError struct {
	Rounds int
	// Stalled is true where more rounds would not help.
	Stalled bool
	// ImbalanceMW is the largest of any step, and Step, counted from 1 in the run's series, is where.
	ImbalanceMW float64
	Step        int
	// NoSchedule is true where the search found no schedules that balance, and no proof that there are none.
	// Step is then the window's first.
	NoSchedule bool
}

func (e *NotConvergedError) Error() string {
	if e.NoSchedule {
		return fmt.Sprintf("%d rounds found no schedules for the plants that balance every step", e.Rounds)
	}
	how := "had not settled"
	if e.Stalled {
		how = "stalled"
	}
	return fmt.Sprintf("prices %s after %d rounds, with step %d out of balance by %s MW",
		how, e.Rounds, e.Step, formatMW(e.ImbalanceMW))
}

func formatMW(mw float64) string {
	if mw < 1 {
		return fmt.Sprintf("%.3g", mw)
	}
	return fmt.Sprintf("%.10g", float64(int64(mw*100+0.5))/100)
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
