package provider

import (
	"math"

	"github.com/walras-dev/walras/solver/internal/ipm"
)

// stage is one step of the factor of a K that a Riccati recursion builds from the last step to the first. Its variables
// are the step's choices, and then the states that it begins with. Once it is finished, the choices' D are inverted.
type stage = ipm.Stage

// forgotten reports whether a covariance has decayed to nothing. Any further, it would be slow and subnormal.
func forgotten(covariance float64) bool { return math.Abs(covariance) < 1e-100 }
