package status

import (
	"errors"
	"fmt"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/solver/auction"
)

// stallError is an error that carries its reason for Stalled, and says its own remedy.
type stallError struct{ reason, message string }

func (e *stallError) Error() string { return e.message }

// Invalid returns an error whose reason is InvalidSpec. The message names the field and the remedy.
func Invalid(format string, args ...any) error {
	return &stallError{v1alpha1.ReasonInvalidSpec, fmt.Sprintf(format, args...)}
}

// Missing returns an error whose reason is ProvidersMissing. The message says who, and why.
func Missing(format string, args ...any) error {
	return &stallError{v1alpha1.ReasonProvidersMissing, fmt.Sprintf(format, args...)}
}

// TooBig returns an error whose reason is InsufficientMemory. The message names the limit to raise.
func TooBig(format string, args ...any) error {
	return &stallError{v1alpha1.ReasonInsufficientMemory, fmt.Sprintf(format, args...)}
}

var remedies = map[auction.Product]string{
	auction.Supply:   "add capacity or set spec.priceLimits.energyCap",
	auction.Demand:   "lower minimum outputs, loosen ramps or set spec.priceLimits.energyFloor",
	auction.Cover:    "add flexible capacity, loosen riskBounds or set spec.priceLimits.stdDevCap",
	auction.Transfer: "raise its capacity, loosen the Grid's riskBounds or set spec.priceLimits.overloadCap",
}

// Explain returns the reason for Stalled, and a message that says what went wrong, where, and what to do.
// An error that is not the market's own must have come from calling a provider.
func Explain(err error) (reason, message string) {
	if e, ok := errors.AsType[*stallError](err); ok {
		return e.reason, err.Error()
	}
	if e, ok := errors.AsType[*auction.InfeasibleError](err); ok {
		message = fmt.Sprintf("%v: %s", err, remedies[e.Lacks])
		if e.At != nil && len(e.At.Full) > 0 && e.Lacks != auction.Transfer {
			message += "; or raise the capacity of what is full, or set spec.priceLimits.overloadCap"
		}
		if e.Steps > 1 {
			message += fmt.Sprintf(" (%d steps do not balance)", e.Steps)
		}
		if e.Schedules {
			message += ". No choice of plants to run balances. A minimum time in spec.commitment can hold a plant " +
				"on or off: check the initial states, or in a receding horizon raise windowSteps"
		}
		return v1alpha1.ReasonInfeasible, message
	}
	if e, ok := errors.AsType[*auction.ProviderError](err); ok {
		if e.Contradiction {
			return v1alpha1.ReasonInfeasible, err.Error()
		}
		return v1alpha1.ReasonInvalidSpec, err.Error()
	}
	if _, ok := errors.AsType[*auction.TooLargeError](err); ok {
		return v1alpha1.ReasonInsufficientMemory,
			err.Error() + ": clear it in shorter windows, with spec.recedingHorizon.windowSteps. " +
				"The operator allows about a seventh of its memory limit, up to 1024 MiB"
	}
	if _, ok := errors.AsType[*auction.NotConvergedError](err); ok {
		return v1alpha1.ReasonNotConverged, err.Error()
	}
	return v1alpha1.ReasonProviderFailed, err.Error()
}
